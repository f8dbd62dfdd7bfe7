"""Our own finders on ``sys.meta_path``."""

import sys
from functools import partial
from importlib.machinery import BuiltinImporter, ModuleSpec
from typing import TypeVar

from .undo import Undo, mutex

_Entry = TypeVar("_Entry")


class OwnFinder:
    """The base of this library's finders, so that they can be told from others'."""

    users = 0

    def find_spec(self, name: str, path: object, target: object = None, /) -> ModuleSpec | None:
        """As for any finder."""


def add_finder(finder: OwnFinder, undo: Undo, behind_others: bool = False) -> None:
    """Keep one of our finders on ``sys.meta_path`` until the last such undo.

    One that stays for long goes ``behind_others``, just before CPython's own: a tool that has put
    its finder first, as pyfakefs does, may take out whatever is first when it ends.
    """
    with mutex:
        undo.add(partial(_release_finder, finder))
        finder.users += 1
        if finder not in sys.meta_path:
            is_behind = behind_others and BuiltinImporter in sys.meta_path
            sys.meta_path.insert(sys.meta_path.index(BuiltinImporter) if is_behind else 0, finder)


def _release_finder(finder: OwnFinder) -> None:
    with mutex:
        finder.users -= 1
        if not finder.users and finder in sys.meta_path:
            sys.meta_path.remove(finder)


def without_own_finders(entries: list[_Entry]) -> list[_Entry]:
    """``sys.meta_path``, or any list, as it is without this library."""
    return [one for one in entries if not isinstance(one, OwnFinder)]
