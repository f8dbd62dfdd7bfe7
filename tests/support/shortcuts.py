"""Small functions that tests of several features use."""

import warnings
from contextlib import contextmanager

from proxyquire_py import UnusedStubWarning


@contextmanager
def allow_unused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedStubWarning)
        yield


def finish(coroutine):
    """Run a coroutine that never waits, and return its result."""
    try:
        coroutine.send(None)
    except StopIteration as stop:
        return stop.value


def notes_of(error):
    return "\n".join(getattr(error, "__notes__", ()))
