"""Undo what copies do to import state themselves, such as ``sys.path.insert``.

What a real module does on its first import is kept, as that module stays imported: ``six``
cannot work without the finder that it adds.
"""

from __future__ import annotations

import builtins
import sys
from collections.abc import Sequence
from itertools import islice
from typing import Any

from ._import_state import (
    MISSING,
    plain_import,
    real_modules,
    scope_layers,
    set_real_attribute,
    set_real_module,
)

_LISTS = ("path", "meta_path")
_BUILTINS = vars(builtins)

# Which list of `sys`, the position and the entry.
Addition = tuple[str, int, Any]


class _Snapshot:
    def __init__(self) -> None:
        self.path_object = sys.path
        self.path = sys.path[:]
        self.meta_path = sys.meta_path[:]
        self.builtins = _BUILTINS.copy()
        if scope_layers:  # A scope's hook has an undo of its own.
            self.builtins["__import__"] = plain_import()

    def is_current(self) -> bool:
        try:
            return (
                self.path_object is sys.path
                and self.path == sys.path
                and self.meta_path == sys.meta_path
                and self.builtins == _BUILTINS
            )
        except Exception:  # A changed builtin may refuse comparison, as arrays do.
            return False

    def accept(self, before: _Snapshot, after: _Snapshot) -> None:
        """Make the changes between two other snapshots part of this one."""
        for name in _LISTS:
            mine, old, new = getattr(self, name), getattr(before, name), getattr(after, name)
            mine[:] = [entry for entry in mine if entry in new or entry not in old]
            for index, entry in enumerate(new):
                if entry not in old and entry not in mine:
                    mine.insert(index, entry)
        for name, value in _differences(before.builtins, after.builtins).items():
            if value is MISSING:
                self.builtins.pop(name, None)
            else:
                self.builtins[name] = value


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """The new value, or MISSING, of each key that changed."""
    changed = {key: value for key, value in new.items() if old.get(key, MISSING) is not value}
    return changed | dict.fromkeys(old.keys() - new.keys(), MISSING)


class SideEffects(_Snapshot):
    """The state to go back to when a session ends."""

    real_since: _Snapshot | None = None
    _size_then = 0
    _modules: dict[str, Any] | None = None
    _real_names: set[str] | None = None

    def guard_modules(self) -> None:
        """Cover ``sys.modules`` too. That takes a copy of it, so it is only done on suspicion."""
        if self._modules is None:
            self._modules = real_modules()

    def real_code_starts(self, name: str) -> None:
        """From here on, changes are a real module's."""
        if self._real_names is None:
            self._real_names = set()
        self._real_names.add(name)
        if self.real_since is None:
            self.real_since, self._size_then = _Snapshot(), len(sys.modules)

    def real_code_ends(self) -> None:
        """From here on, changes are a copy's."""
        before, self.real_since = self.real_since, None
        if before is None:
            return
        if not before.is_current():
            self.accept(before, _Snapshot())
        # Real modules add entries by hand too; those come last.
        if self._modules is not None and self._real_names is not None:
            grown = max(0, len(sys.modules) - self._size_then)
            self._real_names.update(list(islice(reversed(sys.modules), grown)))

    def undo(self) -> tuple[list[Addition], dict[str, Any]] | None:
        """Go back, and return what the copies had added to the lists and to builtins, if any."""
        if self.real_since:
            self.real_code_ends()
        if self._modules is not None:
            for name, module in _differences(real_modules(), self._modules).items():
                if module is not MISSING or name not in (self._real_names or ()):
                    set_real_module(name, module)
        if self.is_current():
            return None
        now, added = _Snapshot(), []
        sys.path = self.path_object
        for name in _LISTS:
            old = getattr(self, name)
            added += [
                (name, at, one) for at, one in enumerate(getattr(now, name)) if one not in old
            ]
            getattr(sys, name)[:] = old
        changed = _differences(now.builtins, self.builtins)
        for name, value in changed.items():
            set_real_attribute(builtins, name, value)
        return added, {name: now.builtins[name] for name in changed if name in now.builtins}


def redo(additions: Sequence[Addition]) -> None:
    """Put entries back, for a later import by the same copies. `SideEffects.undo` removes them."""
    for name, index, entry in additions:
        if entry not in getattr(sys, name):
            getattr(sys, name).insert(index, entry)
