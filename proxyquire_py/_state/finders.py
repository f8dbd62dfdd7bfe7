"""Keep this library's finders on ``sys.meta_path`` while they are needed.

Overlapping loads and scopes share the same finders, so a finder stays until the last of them has
ended. Code that searches or compares ``sys.meta_path`` skips ours, with `without_own_finders`.
"""

import sys
from functools import partial
from importlib.machinery import BuiltinImporter, ModuleSpec
from typing import TypeVar

from .undo import Undo, mutex

_Entry = TypeVar("_Entry")


class OwnFinder:
    """The base class of this library's finders, by which they are told from other finders."""

    users = 0  # How many calls of `add_finder` have not been undone yet.

    def find_spec(self, name: str, path: object, target: object = None, /) -> ModuleSpec | None:
        """Return the spec for a module, or None to leave the module to the next finder."""


def add_finder(finder: OwnFinder, undo: Undo, behind_others: bool = False) -> None:
    """Put a finder first on ``sys.meta_path``, unless it is there already, until the undo.

    If the finder is added several times, it stays until the last of the undos has run.

    ``behind_others`` puts it behind the finders of other tools, just before CPython's own. That is
    for a finder that stays for long: a tool that has put its finder first, as pyfakefs does, may
    take out whatever is first when it ends.
    """
    with mutex:
        undo.add(partial(_release_finder, finder))
        finder.users += 1
        if finder in sys.meta_path:
            return
        if behind_others and BuiltinImporter in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(BuiltinImporter), finder)
        else:
            sys.meta_path.insert(0, finder)


def _release_finder(finder: OwnFinder) -> None:
    """Undo one call of `add_finder`, and take the finder off ``sys.meta_path`` after the last."""
    with mutex:
        finder.users -= 1
        if not finder.users and finder in sys.meta_path:
            sys.meta_path.remove(finder)


def without_own_finders(entries: list[_Entry]) -> list[_Entry]:
    """Return a copy of ``sys.meta_path``, or of any other list, without this library's finders."""
    return [entry for entry in entries if not isinstance(entry, OwnFinder)]
