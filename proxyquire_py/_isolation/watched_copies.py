"""Noticing that code reads from a copy."""

from types import ModuleType
from typing import Protocol

from .._common.values import namespace_of
from .._compat.frames import is_read_by_importlib
from .._state.undo import Undo


class ReadListener(Protocol):
    """Is told of each read from a `WatchedCopy`."""

    def copy_was_read(self, copy: ModuleType) -> None:
        """Handle a read that is under way in this thread."""


class CopyReads:
    """Passes each read from a `WatchedCopy` on to the listeners."""

    def __init__(self) -> None:
        self._listeners: list[ReadListener] = []

    def add_listener(self, listener: ReadListener, undo: Undo) -> None:
        """Tell a listener of each read, until the undo."""
        undo.append_item(self._listeners, listener)

    def report(self, copy: ModuleType) -> None:
        """Tell the listeners that code is reading from a copy."""
        for listener in self._listeners[:]:
            listener.copy_was_read(copy)


copy_reads = CopyReads()


class WatchedCopy(ModuleType):
    """The class that a copy is given while its use has to be noticed."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> object:
        # freezegun and the like sweep sys.modules, but read only dunders. An import reads __spec__.
        is_use = name == "__spec__" or not name.startswith("__")
        # Importing a child reads the parent's spec, which takes no hold of the parent.
        if is_use and not (is_read_by_importlib() and "__path__" in namespace_of(self)):
            copy_reads.report(self)
        return ModuleType.__getattribute__(self, name)
