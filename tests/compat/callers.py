"""Helpers that note which function of another package has made a call."""

import sys


def asker(depth=1):
    """The module and the function from which the calling function was called."""
    frame = sys._getframe(depth + 1)
    return frame.f_globals["__name__"], frame.f_code.co_name


class Witness:
    """Notes who reads or deletes each of its attributes. It has none but those that are set."""

    def __init__(self):
        vars(self).update(read={}, deleted={})

    def __getattr__(self, name):
        self.read[name] = asker()
        if name != "anything":
            raise AttributeError(name)

    def __delattr__(self, name):
        self.deleted[name] = asker()
        del vars(self)[name]
