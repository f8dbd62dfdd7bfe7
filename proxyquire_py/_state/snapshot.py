"""Find what a module's body has changed in import state, by comparing before with after.

Python reports no writes to ``sys.path`` or ``sys.modules``, so a comparison is the only way.

Not every difference is the body's doing. When the body imports a real module, importlib adds that
module to ``sys.modules``, and later binds it on its package, or removes it if it has raised::

    import importlib.metadata  # This binds `metadata` in the globals of `importlib`.

To undo such a write would break a module that stays imported, so it is kept out of the journal.
"""

import importlib.machinery
import sys

from .._common.graphs import reachable
from .._common.values import MISSING, namespace_of, spec_of
from .changes import (
    BUILTINS,
    NAMESPACES_BY_NAME,
    SYS_LISTS,
    SYS_SETTINGS,
    ImporterCacheChange,
    Journal,
    KeyChange,
    ListChange,
    RunningBody,
)
from .finders import without_own_finders
from .overlay import Namespace, real_items, real_module, real_value

_SYS = vars(sys)
_ALWAYS_WATCHED_LISTS = tuple((_SYS, key) for key in SYS_LISTS)


class Snapshot:
    """The watched parts of import state at a moment when a body starts or resumes.

    `RunningBodies` takes the snapshot, and calls `record_changes` when the body ends or pauses for
    an import. It sets ``overlaps_real_import`` if another thread runs a real module in between.
    """

    def __init__(self, body: RunningBody, journal: Journal) -> None:
        """Copy the parts of import state that are watched for a body.

        Those are ``sys.path_importer_cache``, the lists from `_lists_to_watch`, and the namespaces
        and settings in the journal's ``watched_names``. For copies, the builtins are included too.
        """
        self.body = body
        self.journal = journal
        self.overlaps_real_import = False
        self._importer_cache = sys.path_importer_cache.copy()

        # Each watched list, as its namespace, its key there, the list and a copy of its contents.
        self._lists: list[tuple[Namespace, str, list[object], list[object]]] = []
        for namespace, key in _lists_to_watch(body, journal):
            watched = namespace[key]
            self._lists.append((namespace, key, watched, watched[:]))

        # Each watched namespace, with a copy of its items.
        self._namespaces: list[tuple[Namespace, Namespace]] = []
        # A copy may add a builtin without naming `builtins`, as `gettext.install()` does.
        if journal.is_for_copies or "builtins" in journal.watched_names:
            self._namespaces.append((BUILTINS, real_items(BUILTINS)))
        for name in journal.watched_names:
            for namespace in NAMESPACES_BY_NAME.get(name, ()):
                self._namespaces.append((namespace, real_items(namespace)))
            if name in SYS_SETTINGS:
                self._namespaces.append((_SYS, {name: _SYS[name]}))

    def modules_before(self) -> Namespace | None:
        """Return this snapshot's own copy of ``sys.modules``, or None if that is not watched."""
        for namespace, items in self._namespaces:
            if namespace is sys.modules:
                return items
        return None

    def record_changes(self) -> None:
        """Add everything that has changed since the snapshot was taken to the journal.

        If the body has assigned a new list, as in ``sys.path = [...]``, the old list is put back
        with the new contents. The change can then be undone like any other edit.

        If another thread has run a real module meanwhile, only the state that the copies' code
        names is compared. The old ``sys.path_importer_cache`` is recorded, whether or not it
        differs, if the code names it or ``sys.path_hooks`` has changed.
        """
        if self.overlaps_real_import:
            self._watch_only_named_state()

        changes = self.journal.changes
        affects_importer_cache = "path_importer_cache" in self.journal.watched_names
        for namespace, key, watched, before in self._lists:
            if namespace.get(key, watched) is not watched:
                watched[:] = namespace[key]
                namespace[key] = watched
            if watched != before:
                after = without_own_finders(watched)
                changes.append(ListChange(watched, without_own_finders(before), after))
                if key == "path_hooks":
                    affects_importer_cache = True
        if affects_importer_cache:
            changes.append(ImporterCacheChange(self._importer_cache))

        for namespace, items in self._namespaces:
            self._record_key_changes(namespace, items)

    def _watch_only_named_state(self) -> None:
        """Stop watching the lists and the builtins, except where the copies' code names them.

        This is for when a real module has run in another thread. A change may then be that
        module's, which has to stay, so a copy is blamed only for what its code names.
        """
        names = self.journal.watched_names
        self._lists = [
            (namespace, key, watched, before)
            for namespace, key, watched, before in self._lists
            # A package's `__path__` is watched only if the code names it.
            if key in names or key == "__path__"
        ]
        if "builtins" not in names:
            self._namespaces = [
                (namespace, items)
                for namespace, items in self._namespaces
                if namespace is not BUILTINS
            ]

    def _record_key_changes(self, namespace: Namespace, before: Namespace) -> None:
        """Add a change to the journal for each key whose real value is not that in ``before``.

        Added and deleted keys count too, but in the globals of ``sys`` only the keys of ``before``
        are compared. What a real import has written is left out: its entry in ``sys.modules``, and
        the submodule that it binds on a package. Nothing is recorded if the namespace as a whole
        still equals ``before``.
        """
        try:
            # A scope's hook is an overlay on the builtins, so compare beneath overlays too.
            if namespace == before or real_items(namespace) == before:
                return
        except Exception:
            # The comparison may raise for a new value, such as a numpy array.
            pass

        after = real_items(namespace)
        keys = before.copy()
        # Of the globals of `sys`, only the setting that is in `before` is watched.
        if namespace is not _SYS:
            keys.update(after)
        for key in keys:
            old = before.get(key, MISSING)
            new = after.get(key, MISSING)
            if old is new:
                continue
            if namespace is sys.modules:
                self._record_module_change(key, old, new)
            elif not self._is_bound_by_import(namespace, key, new):
                self.journal.changes.append(KeyChange(namespace, key, old, new))

    def _record_module_change(self, name: str, old: object, new: object) -> None:
        """Add a change of ``sys.modules[name]`` to the journal, unless a real import made it.

        ``old`` or ``new`` is MISSING where there is no entry. Three changes count as a real
        import's:

        - The watched body is a real module's, and has changed its own entry.
        - The entry is new, and `Journal.is_from_real_import` accepts it. Unless it is a namespace
          package, the module is then noted in the journal's ``unobserved_imports``.
        - A module that was noted there has been removed, as its import has failed. The note goes
          too.
        """
        journal = self.journal
        # A real module may replace itself in sys.modules as a part of its import.
        if name == self.body.name and not self.body.is_copy:
            return
        if old is MISSING and journal.is_from_real_import(name, new):
            spec = spec_of(new)
            # A namespace package has no origin, and no body that could raise.
            if spec and spec.origin:
                journal.unobserved_imports[name] = new
            return
        if new is MISSING:
            noted_module = journal.unobserved_imports.pop(name, MISSING)
            if noted_module is old:
                return
        journal.changes.append(KeyChange(sys.modules, name, old, new))

    def _is_bound_by_import(self, namespace: Namespace, key: str, value: object) -> bool:
        """Return True if a package's global is a real submodule, as ``importlib.metadata`` is."""
        name = f"{namespace['__name__']}.{key}"
        return value is real_module(name) and self.journal.is_from_real_import(name, value)


def _lists_to_watch(body: RunningBody, journal: Journal) -> list[tuple[Namespace, str]]:
    """Return the namespace and the key of each list that is watched for a body's edits.

    - ``sys.path``, ``sys.meta_path`` and ``sys.path_hooks`` are always watched.
    - importlib's ``SOURCE_SUFFIXES`` is watched if the copies' code names it.
    - A real package's ``__path__`` is watched if some copy uses a ``__path__``, and the
      ``package_names`` of the journal and of the body spell the package's name.
    """
    lists = [*_ALWAYS_WATCHED_LISTS]
    if "SOURCE_SUFFIXES" in journal.watched_names:
        lists.append((vars(importlib.machinery), "SOURCE_SUFFIXES"))
    if journal.package_names:
        # The body may pass a package that it names to another copy, which edits the `__path__`.
        names = {*journal.package_names, *body.package_names}
        lists += [(package, "__path__") for package in _packages_reached_by(names)]
    return lists


def _packages_reached_by(names: set[str]) -> list[Namespace]:
    """Return the globals of each real package that a dotted chain of the given names leads to.

    For example, ``{"shop", "plugins"}`` leads to ``shop`` and to ``shop.plugins``. A package whose
    ``__path__`` is not a plain list, such as a namespace package, is left out.
    """

    def named_globals(module: object) -> list[object]:
        namespace = namespace_of(module)
        return [real_value(namespace, name) for name in namespace.keys() & names]

    top_level_modules = map(real_module, sys.modules.keys() & names)
    namespaces = map(namespace_of, reachable(top_level_modules, named_globals))
    return [namespace for namespace in namespaces if type(namespace.get("__path__")) is list]
