"""Describe the changes that a copy makes to import state by itself, so that they can be undone.

A module's body may edit import state, as many scripts and plug-ins do::

    sys.path.insert(0, os.path.join(HERE, "vendor"))
    sys.modules["legacy_name"] = sys.modules[__name__]
    gettext.install("shop")  # This adds the builtin `_`.

A copy runs anew for each load, so such changes would pile up and reach other tests. Each is
therefore recorded in the `Journal` of the copy's window, and undone when the window closes.

The tables below say which parts of import state are watched. ``snapshot.py`` does the watching.
"""

from __future__ import annotations

import builtins
import importlib.util
import sys
from collections.abc import Callable, Collection, Iterator
from threading import get_ident
from typing import Any

from .._common.values import MISSING
from .finders import OwnFinder, without_own_finders
from .overlay import (
    Namespace,
    real_attribute,
    real_module,
    real_value,
    set_real,
    swap_real_modules,
)

BUILTINS = vars(builtins)

# These lists in `sys` are always watched.
SYS_LISTS = ("path", "meta_path", "path_hooks")
# To watch everything would cost more than a whole load. So each of the following is watched only
# if its name occurs in a copy's code.
NAMESPACES_BY_NAME = {
    "modules": [sys.modules],
    "importlib": [vars(importlib), vars(importlib.util)],
}
SYS_SETTINGS = ("dont_write_bytecode", "pycache_prefix")
# `Snapshot` treats each of these in a way of its own.
_SPECIAL_NAMES = ("path_importer_cache", "SOURCE_SUFFIXES", "builtins")

# The names in a module's code which suggest that the module changes import state.
IMPORT_STATE_NAMES = frozenset({*SYS_LISTS, *NAMESPACES_BY_NAME, *SYS_SETTINGS, *_SPECIAL_NAMES})


class ListChange:
    """An edit of ``sys.path`` or of a list like it.

    ``edited`` is the list itself. ``before`` and ``after`` are its contents on either side of the
    edit, without this library's finders, which come and go on their own.
    """

    def __init__(self, edited: list[object], before: list[object], after: list[object]) -> None:
        self._edited = edited
        self._before = before
        self._after = after

    def undo(self) -> None:
        """Take back this edit, and keep any edits that other code has made since.

        If there are no such edits, the old order is restored exactly. Otherwise the entries that
        this edit added are removed, and those that it removed are inserted at their old indexes.
        """
        is_unchanged_since = without_own_finders(self._edited) == self._after
        if is_unchanged_since:
            self._restore_contents()
            return
        for _, added in _extra_entries(self._after, self._before):
            if added in self._edited:
                self._edited.remove(added)
        for index, removed in _extra_entries(self._before, self._after):
            self._edited.insert(index, removed)

    def _restore_contents(self) -> None:
        """Give the list its old entries in their old order, and leave our finders in place."""
        contents = self._before[:]
        for index, entry in enumerate(self._edited):
            if isinstance(entry, OwnFinder):
                contents.insert(index, entry)
        self._edited[:] = contents

    def redo(self) -> None:
        """Insert the entries that this edit added again. Its removals are not repeated."""
        for index, added in _extra_entries(self._after, self._before):
            self._edited.insert(index, added)


def _extra_entries(entries: list[object], others: list[object]) -> Iterator[tuple[int, object]]:
    """Yield the index and the value of each item of ``entries`` that ``others`` lacks.

    Duplicates count, since two loads may add the same folder: ``["a", "a"]`` has one more entry
    than ``["a"]``.
    """
    unmatched = others[:]
    for index, entry in enumerate(entries):
        if entry in unmatched:
            unmatched.remove(entry)
        else:
            yield index, entry


class KeyChange:
    """A write to one key of ``sys.modules``, of the builtins, or of another watched namespace.

    ``old`` is `MISSING` if the key was added, and ``new`` is `MISSING` if it was deleted. A new
    instance adds itself to the process-wide `_KeyChangesInEffect`, and stays there until `undo`.
    """

    def __init__(self, namespace: Namespace, key: str, old: object, new: object) -> None:
        """Describe a write that has been made, and add it to the changes that are in effect."""
        self.namespace = namespace
        self.key = key
        self.old = old
        self.new = new
        self.is_builtin = namespace is BUILTINS
        _key_changes_in_effect.add(self)

    def undo(self) -> None:
        """Put the old value back, beneath any overlays, and stop counting as in effect.

        There are three special cases:

        - If a later change of the same key is still in effect, nothing is written. That change
          takes over this change's old value, and restores it at its own undo.
        - If the module that this change took out of ``sys.modules`` has been imported again, the
          old module is put back on its package too.
        - An entry that this change added to ``sys.modules`` stays if other code has replaced it.
        """
        later_change = _key_changes_in_effect.remove(self)
        if later_change is not None:
            later_change.old = self.old
        elif self.namespace is not sys.modules:
            set_real(self.namespace, self.key, self.old)
        elif self._was_imported_again():
            # The new module may be bound on its package too.
            swap_real_modules({self.key: self.old})
        elif real_value(self.namespace, self.key) is self.new:
            # No other code has replaced the entry since.
            set_real(self.namespace, self.key, self.old)

    def _was_imported_again(self) -> bool:
        """Return True if this change removed a module, and another has been imported in its place.

        For example, a copy may force a fresh import::

            del sys.modules["shop.settings"]
            import shop.settings

        Either of two signs counts as such an import: the entry in ``sys.modules`` is no longer what
        this change left there, or the module that it left there is bound on its package too.
        """
        # This change added the entry, so it removed no module.
        if self.old is MISSING:
            return False
        if real_value(sys.modules, self.key) is not self.new:
            return True
        # The module was removed, and is still absent.
        if self.new is MISSING:
            return False
        # The removal and the import may show as one change. Only an import binds the module too.
        package_name, _, attribute = self.key.rpartition(".")
        return real_attribute(real_module(package_name), attribute) is self.new


class _KeyChangesInEffect:
    """The key changes of all journals that have not been undone yet, oldest first.

    Two windows may change the same key, and close in either order. With this list, whichever
    closes last restores the value from before both.
    """

    def __init__(self) -> None:
        self._changes: list[KeyChange] = []

    def add(self, change: KeyChange) -> None:
        self._changes.append(change)

    def remove(self, change: KeyChange) -> KeyChange | None:
        """Remove a change, and return the next change of the same key, or None if there is none."""
        index = self._changes.index(change)
        del self._changes[index]
        for later_change in self._changes[index:]:
            if later_change.namespace is change.namespace and later_change.key == change.key:
                return later_change
        return None


_key_changes_in_effect = _KeyChangesInEffect()


class ImporterCacheChange:
    """A change of ``sys.path_importer_cache``, or of the path hooks that fill it.

    A path hook may add to the cache at any time until the undo, so the whole cache is restored.
    """

    def __init__(self, before: dict[str, Any]) -> None:
        self._before = before

    def undo(self) -> None:
        """Give the cache the contents that it had before the change."""
        sys.path_importer_cache.clear()
        sys.path_importer_cache.update(self._before)


class Journal:
    """The changes to import state that the copies in one window have made, oldest first.

    A suite scope also keeps a journal for a single real module that it may have to unimport. It
    sets ``is_for_copies`` to False on such a journal.

    The window passes three things. It may add to the two collections as more copies run.

    - ``watched_names`` has the `IMPORT_STATE_NAMES` that occur in the copies' code.
    - ``package_names`` has the words in the code of each copy that uses a ``__path__``. The
      ``__path__`` of any package that they spell is watched. For ``shop.plugins.__path__.append``,
      the words include ``shop`` and ``plugins``.
    - ``is_from_real_import(name, module)`` returns True if a new entry of ``sys.modules`` may come
      from the import of a real module, for example in another thread, and not from a copy.
    """

    is_for_copies = True

    def __init__(
        self,
        watched_names: Collection[str],
        package_names: Collection[str],
        is_from_real_import: Callable[[str, object], bool],
    ) -> None:
        self.changes: list[ListChange | KeyChange | ImporterCacheChange] = []
        self.watched_names = watched_names
        self.package_names = package_names
        self.is_from_real_import = is_from_real_import
        # The modules that real imports have added to sys.modules unseen by our finder, by name. If
        # such an import fails, importlib removes the module again, which is not a copy's doing.
        self.unobserved_imports: Namespace = {}


class RunningBody:
    """One execution of a module's body, which has started in ``thread`` and has not ended.

    ``journal`` gets the body's changes to import state. It is None if the changes are to stay, as
    for most real modules. ``package_names`` has the words in the body's code that may name a
    package. They add to the journal's ``package_names`` while this body is watched.
    """

    def __init__(self, name: str, journal: Journal | None, package_names: Collection[str]) -> None:
        self.name = name
        self.journal = journal
        self.package_names = package_names
        self.thread = get_ident()
        self.is_copy = journal is not None and journal.is_for_copies
