"""Notice that code reads from a copy.

After ``from target import RATE``, a module's globals do not show that it has used the copy of
``target``. So a copy's ``__class__`` is set to `WatchedCopy` for as long as its use matters: while
a real module is first imported, and under pytest after the copy's scope has ended.
"""

from types import ModuleType
from typing import Protocol

from .._common.values import namespace_of
from .._compat.frames import is_read_by_importlib
from .._state.undo import Undo


class ReadListener(Protocol):
    """An object that needs to know of reads from watched copies."""

    def copy_was_read(self, copy: ModuleType) -> None:
        """Handle a read that this thread is making. The copy may belong to any load or scope."""


class CopyReads:
    """The listeners for reads from watched copies. The only instance is `copy_reads`."""

    def __init__(self) -> None:
        self._listeners: list[ReadListener] = []

    def add_listener(self, listener: ReadListener, undo: Undo) -> None:
        """Report each read to a listener, until the undo."""
        undo.append_item(self._listeners, listener)

    def report(self, copy: ModuleType) -> None:
        """Report to every listener that code is reading from a copy."""
        for listener in self._listeners[:]:
            listener.copy_was_read(copy)


copy_reads = CopyReads()


class WatchedCopy(ModuleType):
    """The class that a copy has while reads from it are reported to `copy_reads`."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> object:
        """Return an attribute as usual, and report the read to `copy_reads`.

        Two kinds of read are not reported: that of a name that starts with ``__``, other than
        ``__spec__``, and any read that importlib makes from a package.
        """
        # Dunders do not count, because freezegun and the like read them from every module. But
        # `__spec__` counts, as its read is the only sign that the copy is being imported.
        if name == "__spec__" or not name.startswith("__"):
            # To import a submodule, importlib reads from the package, and takes no hold of it.
            is_passing_through = is_read_by_importlib() and "__path__" in namespace_of(self)
            if not is_passing_through:
                copy_reads.report(self)
        return ModuleType.__getattribute__(self, name)
