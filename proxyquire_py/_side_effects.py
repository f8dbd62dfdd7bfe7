"""Undo what copies do to import state themselves, such as ``sys.path.insert``.

What a real module does on its first import is kept, as that module stays imported: ``six``
cannot work without the finder that it adds.
"""

from __future__ import annotations

import builtins
import sys
from collections.abc import Sequence
from itertools import islice
from operator import is_
from typing import Any

from ._import_state import (
    MISSING,
    newest_modules,
    plain_import,
    real_modules,
    set_real_attribute,
    set_real_module,
    write,
)
from ._other_threads import another_is_importing
from ._stubs import is_mock
from ._view import VIEW_TYPES

_LISTS = ("path", "meta_path")
_BUILTINS = vars(builtins)
SUSPECT_NAMES = frozenset({"modules", "builtins", "__builtins__", "gettext"})

# Which list of `sys`, the position and the entry.
Addition = tuple[str, int, Any]


class _Snapshot:
    """The lists, the builtins and the size of ``sys.modules`` at one moment."""

    def __init__(self) -> None:
        self.lists: dict[str, list[Any]] = {"path": sys.path[:], "meta_path": sys.meta_path[:]}
        self.size = len(sys.modules)
        self.builtins = _BUILTINS.copy()
        self.builtins["__import__"] = plain_import()  # A scope's hook has an undo of its own.


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The new value, or MISSING, of each key that changed."""
    if list(old) == list(new) and all(map(is_, old.values(), new.values())):
        return {}
    changed = {key: value for key, value in new.items() if old.get(key, MISSING) is not value}
    return changed | dict.fromkeys(old.keys() - new.keys(), MISSING)


def _apply(old: list[Any], new: list[Any], other: list[Any]) -> None:
    """Make the changes between two lists in a third."""
    other[:] = [entry for entry in other if entry in new or entry not in old]
    for index, entry in enumerate(new):
        if entry not in old and entry not in other:
            other.insert(index, entry)


class SideEffects:
    """The state to go back to when a session ends.

    Copying ``sys.modules`` or the builtins would cost more than the rest of a load, so that
    waits for a sign of need. A builtin that was added shows without a copy: it comes last.
    """

    def __init__(self) -> None:
        self._path_object = sys.path
        self._lists: tuple[list[Any], ...] = (sys.path[:], sys.meta_path[:])
        self._builtins_count = len(_BUILTINS)
        self._builtins: dict[str, Any] | None = None
        self._modules: dict[str, Any] | None = None
        self._real_names: dict[str, None] = {}
        self.real_since: _Snapshot | None = None
        self.others_import = False  # Whether another thread has been importing meanwhile.

    def expect(self, names: set[str]) -> None:
        """Prepare for code that uses those names."""
        if "modules" in names and self._modules is None:
            self.others_import |= another_is_importing()
            self._modules = real_modules()
        self._original_builtins()

    def _original_builtins(self) -> dict[str, Any]:
        if self._builtins is None:
            self._builtins = dict(islice(_Snapshot().builtins.items(), self._builtins_count))
        return self._builtins

    def real_code_starts(self, name: str) -> None:
        """From here on, changes are a real module's."""
        self._real_names[name] = None
        if self.real_since is None:
            self._original_builtins()
            self.real_since = _Snapshot()

    def real_code_ends(self) -> None:
        """From here on, changes are a copy's."""
        before, self.real_since = self.real_since, None
        if before is None:
            return
        after = _Snapshot()
        if before.lists != after.lists:
            for name, mine in zip(_LISTS, self._lists, strict=True):
                _apply(before.lists[name], after.lists[name], mine)
        builtins = self._original_builtins()
        for name, value in _differences(before.builtins, after.builtins).items():
            write(builtins, name, value)
        if self._modules is not None:  # Real modules add entries by hand too; those come last.
            self._real_names.update(dict.fromkeys(newest_modules(after.size - before.size)))

    def undo(self, copies: dict[str, Any]) -> tuple[list[Addition], dict[str, Any]] | None:
        """Go back, and return what the copies had added to the lists and to builtins, if any."""
        if (
            self._builtins is None
            and len(_BUILTINS) == self._builtins_count
            and sys.path is self._path_object
            and (sys.path, sys.meta_path) == self._lists
        ):
            return None
        self.real_code_ends()
        if self._modules is not None:
            self._restore_modules(self._modules, copies)
        now, added = _Snapshot(), []
        sys.path = self._path_object
        for name, old in zip(_LISTS, self._lists, strict=True):
            added += [(name, at, one) for at, one in enumerate(now.lists[name]) if one not in old]
            getattr(sys, name)[:] = old
        changed = _differences(now.builtins, self._original_builtins())
        for name, value in changed.items():
            set_real_attribute(builtins, name, value)
        return added, {name: now.builtins[name] for name in changed if name in now.builtins}

    def _restore_modules(self, before: dict[str, Any], copies: dict[str, Any]) -> None:
        now, own = real_modules(), set(map(id, copies.values()))
        for name, module in _differences(now, before).items():
            if module is MISSING and name in self._real_names:
                continue
            # Taking an entry from under another thread's import would break that import.
            value = now.get(name)
            is_own = id(value) in own or type(value) in VIEW_TYPES or is_mock(value)
            if is_own or not self.others_import:
                set_real_module(name, module)


def redo(additions: Sequence[Addition]) -> None:
    """Put entries back, for a later import by the same copies. `SideEffects.undo` removes them."""
    for name, index, entry in additions:
        if entry not in getattr(sys, name):
            getattr(sys, name).insert(index, entry)
