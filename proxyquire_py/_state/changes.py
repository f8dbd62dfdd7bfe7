"""What a copy does to import state by itself, such as ``sys.path.insert``, and its undo.

Whenever a body starts or ends, what changed since the last such moment is charged to the copy
that had started last, unless that is waiting for a real module's import. A real module stays
imported, and so do its changes: ``six`` cannot work without the finder that it adds.

importlib itself writes just before and after a real module's body, while the importer is being
watched. It adds the entry to ``sys.modules``, removes it if the body raises, and otherwise binds
the module on its package. None of that is charged.
"""

from __future__ import annotations

import builtins
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable, Collection, Iterator
from threading import get_ident

from .._common.graphs import reachable
from .._common.values import MISSING, namespace_of, spec_of
from .finders import OwnFinder, without_own_finders
from .overlay import (
    Namespace,
    real_attribute,
    real_items,
    real_module,
    real_value,
    set_real,
    swap_real_modules,
)

Judge = Callable[[str, object], bool]
_SYS, _BUILTINS = vars(sys), vars(builtins)
_LISTS = ((_SYS, "path"), (_SYS, "meta_path"), (_SYS, "path_hooks"))
# To watch these costs more than a whole load, so each is watched only if a copy's code names it.
_NAMESPACES = {
    "modules": [sys.modules],
    "importlib": [vars(importlib), vars(importlib.util)],
}
_SETTINGS = ("dont_write_bytecode", "pycache_prefix")
_OTHER_CUES = ("path_importer_cache", "SOURCE_SUFFIXES", "builtins")
IMPORT_STATE_NAMES = frozenset(
    {*(key for _, key in _LISTS), *_NAMESPACES, *_SETTINGS, *_OTHER_CUES}
)


class ListChange:
    """An edit of ``sys.path`` or a list like it."""

    def __init__(self, edited: list[object], before: list[object], after: list[object]) -> None:
        self._edited, self._before, self._after = edited, before, after

    def undo(self) -> None:
        """Take back this edit, and leave later ones."""
        now = without_own_finders(self._edited)
        if now == self._after:  # This also restores the order.
            now = self._before[:]
            for index, one in enumerate(self._edited):
                if isinstance(one, OwnFinder):
                    now.insert(index, one)
            self._edited[:] = now
            return
        for _, one in _surplus(self._after, self._before):
            if one in self._edited:
                self._edited.remove(one)
        for index, one in _surplus(self._before, self._after):
            self._edited.insert(index, one)

    def redo(self) -> None:
        """Make the additions again."""
        for index, one in _surplus(self._after, self._before):
            self._edited.insert(index, one)


def _surplus(entries: list[object], others: list[object]) -> Iterator[tuple[int, object]]:
    """The entries that others lack, with their positions. Two loads may add equal ones."""
    others = others[:]
    for index, one in enumerate(entries):
        if one in others:
            others.remove(one)
        else:
            yield index, one


class KeyChange:
    """A write to ``sys.modules``, the builtins or the like."""

    def __init__(self, namespace: Namespace, key: str, old: object, new: object) -> None:
        self.namespace, self.key, self.old, self.new = namespace, key, old, new
        self.is_builtin = namespace is _BUILTINS
        _pending.append(self)

    def undo(self) -> None:
        """Put the old value back, or leave that to a later change of the same key."""
        index = _pending.index(self)
        del _pending[index]
        for later in _pending[index:]:
            if later.namespace is self.namespace and later.key == self.key:
                later.old = self.old
                return
        if self.namespace is not sys.modules:
            set_real(self.namespace, self.key, self.old)
        elif self._was_imported_again():
            swap_real_modules({self.key: self.old})
        elif real_value(self.namespace, self.key) is self.new:
            set_real(self.namespace, self.key, self.old)

    def _was_imported_again(self) -> bool:
        """Whether a module that the copy dropped has a successor, which its package may hold."""
        if self.old is MISSING:
            return False
        if real_value(sys.modules, self.key) is not self.new:
            return True
        package, _, leaf = self.key.rpartition(".")
        return self.new is not MISSING and real_attribute(real_module(package), leaf) is self.new


class _CacheChange(dict[str, object]):
    """``sys.path_importer_cache`` as it was. Path hooks add to it at any time until the undo."""

    def undo(self) -> None:
        sys.path_importer_cache.clear()
        sys.path_importer_cache.update(self)  # type: ignore[arg-type]


class Journal:
    """The changes that are charged to the copies in one window.

    ``cues`` are the `IMPORT_STATE_NAMES` that their code names, and ``words`` the names in those that use a
    package's ``__path__``. ``is_foreign`` tells a new entry of ``sys.modules`` that another thread
    made.
    """

    is_for_copies = True  # Otherwise it is that of one real module, which may be dropped later.

    def __init__(self, cues: Collection[str], words: Collection[str], is_foreign: Judge) -> None:
        self.changes: list[ListChange | KeyChange | _CacheChange] = []
        self.watched_names, self.package_names = cues, words
        self.is_from_real_import = is_foreign
        # The new entries of sys.modules whose imports we do not see, and which may yet fail.
        self.unobserved: Namespace = {}


class RunningBody:
    """A module's body that is running: a copy's, with its journal, or a real module's."""

    def __init__(self, name: str, journal: Journal | None, words: Collection[str]) -> None:
        self.name, self.journal, self.package_names, self.thread = name, journal, words, get_ident()
        self.is_copy = journal is not None and journal.is_for_copies


class Snapshot:
    """Import state at the moment from which a journal is charged."""

    def __init__(self, body: RunningBody, journal: Journal) -> None:
        self.body, self.journal = body, journal
        self.is_alone = True  # No other thread has been importing a real module.
        self._finders = sys.path_importer_cache.copy()
        lists = [*_LISTS]
        if "SOURCE_SUFFIXES" in journal.watched_names:
            lists.append((vars(importlib.machinery), "SOURCE_SUFFIXES"))
        if (
            journal.package_names
        ):  # The body may hand a package of its own to one that uses __path__.
            lists += [
                (one, "__path__")
                for one in _packages_named({*journal.package_names, *body.package_names})
            ]
        self._lists = [(owner, key, owner[key], owner[key][:]) for owner, key in lists]
        has_builtins = journal.is_for_copies or "builtins" in journal.watched_names
        self._namespaces = [(_BUILTINS, real_items(_BUILTINS))] if has_builtins else []
        for cue in journal.watched_names:
            self._namespaces += [(one, real_items(one)) for one in _NAMESPACES.get(cue, ())]
            if cue in _SETTINGS:
                self._namespaces.append((_SYS, {cue: _SYS[cue]}))

    def charge(self) -> None:
        changes, cues = self.journal.changes, self.journal.watched_names
        if not self.is_alone:  # Then the copy answers only for what its code names.
            self._lists = [one for one in self._lists if one[1] in cues or one[1] == "__path__"]
            if "builtins" not in cues:
                self._namespaces = [one for one in self._namespaces if one[0] is not _BUILTINS]
        touched_finders = "path_importer_cache" in cues
        for owner, key, original, before in self._lists:
            if owner.get(key, original) is not original:  # An assignment counts as an edit.
                original[:], owner[key] = owner[key], original
            if original != before:
                changes.append(
                    ListChange(original, without_own_finders(before), without_own_finders(original))
                )
                touched_finders |= key == "path_hooks"
        if touched_finders:
            changes.append(_CacheChange(self._finders))
        for namespace, items in self._namespaces:
            self._charge_keys(namespace, items)

    def _charge_keys(self, namespace: Namespace, before: Namespace) -> None:
        try:  # A scope's hook is an overlay on the builtins, so look beneath it too.
            if namespace == before or real_items(namespace) == before:
                return
        except Exception:  # A new value that cannot be compared.
            pass
        after = real_items(namespace)
        for key in before if namespace is _SYS else {**before, **after}:
            old, new = before.get(key, MISSING), after.get(key, MISSING)
            if old is new:
                continue
            if namespace is sys.modules:
                self._charge_entry(key, old, new)
            elif not self._is_bound_by_import(namespace, key, new):
                self.journal.changes.append(KeyChange(namespace, key, old, new))

    def _charge_entry(self, name: str, old: object, new: object) -> None:
        """Charge a change of ``sys.modules``, unless it is a part of a real module's import."""
        journal = self.journal
        if name == self.body.name and not self.body.is_copy:
            return  # A real module has replaced itself, which its import allows.
        if old is MISSING and journal.is_from_real_import(name, new):
            spec = spec_of(new)
            if spec and spec.origin:  # A namespace package has no body that could raise.
                journal.unobserved[name] = new
            return
        if new is MISSING and journal.unobserved.pop(name, MISSING) is old:
            return
        journal.changes.append(KeyChange(sys.modules, name, old, new))

    def _is_bound_by_import(self, namespace: Namespace, key: str, value: object) -> bool:
        """Whether a package's global is its imported submodule, such as ``importlib.metadata``."""
        child = f"{namespace['__name__']}.{key}"
        return value is real_module(child) and self.journal.is_from_real_import(child, value)

    def modules_before(self) -> Namespace | None:
        """Return ``sys.modules`` as this snapshot has it, or None if that is not watched."""
        for namespace, items in self._namespaces:
            if namespace is sys.modules:
                return items
        return None


def _packages_named(words: set[str]) -> list[Namespace]:
    """The globals of the real packages that code with those words can get at, dot by dot."""

    def named_in(value: object) -> list[object]:
        namespace = namespace_of(value)
        return [real_value(namespace, word) for word in namespace.keys() & words]

    found = reachable(map(real_module, sys.modules.keys() & words), named_in)
    return [one for one in map(namespace_of, found) if type(one.get("__path__")) is list]


_pending: list[KeyChange] = []
