"""Limit the size of a cache, so that a long test run does not keep using more memory."""

from typing import TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class BoundedCache(dict[_Key, _Value]):
    """A dict that empties itself when it has ``max_size`` items and another item is assigned.

    It does not track which items are in use, so a read is as fast as with a plain dict. Only
    ``cache[key] = value`` checks the size; ``update`` and ``setdefault`` do not.
    """

    def __init__(self, max_size: int) -> None:
        self._max_size = max_size

    def __setitem__(self, key: _Key, value: _Value) -> None:
        if len(self) >= self._max_size:
            self.clear()
        super().__setitem__(key, value)
