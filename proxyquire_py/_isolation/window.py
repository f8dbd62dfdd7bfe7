"""One stretch of time in which a load's copies are in ``sys.modules``, and its undo."""

import sys
import threading
from collections.abc import Collection
from enum import Enum
from functools import cached_property

from .._common.names import ancestors, parent_of
from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._discovery.finder import Finder, search_finders
from .._state.bodies import running_bodies
from .._state.changes import Journal, KeyChange, ListChange
from .._state.import_hooks import unaffected_imports
from .._state.overlay import Namespace, Overlay, real_module
from .._state.repair import Marker
from .._state.undo import Undo, require_stack_space
from .first_imports import FirstImports
from .observer import import_observer
from .rebound_globals import ReboundGlobals
from .watched_copies import copy_reads


class WindowPurpose(Enum):
    """Why a window is open."""

    RUN = "copies are running"
    IMPORT = "a copy's function is importing a real module"
    SCOPE = "replace"
    SUITE = "replace, with modules that are imported as usual"
    INSTALLED = "installed"


RUN, IMPORT, SCOPE, SUITE, INSTALLED = WindowPurpose


class LoadState:
    """What a load's windows share, and what is left of one for the next."""

    def __init__(
        self, owner: object, copies: Namespace, irreplaceable: set[str], keys: Collection[str]
    ) -> None:
        self.owner, self.copies, self.keys = owner, copies, keys  # The names of its stubs.
        self.irreplaceable = irreplaceable  # The copies that real imports must see too.
        self.watched_names: set[str] = set()  # See `Journal`, also for the next.
        self.package_names: set[str] = set()
        self.path_additions: list[
            ListChange
        ] = []  # To sys.path and so on. Later imports need them.


class Window:
    """Open from its creation until `close`."""

    def __init__(self, holdings: LoadState, purpose: WindowPurpose) -> None:
        require_stack_space(8)
        self.load_state, self.purpose = holdings, purpose
        self.is_process_wide = purpose is not RUN and purpose is not IMPORT
        # While a library is first imported, these copies hide, so that it gets the real modules.
        self.replaceable = Overlay()
        self.irreplaceable = Overlay()  # These stay, as no real module could take their place.
        self.journal = Journal(
            holdings.watched_names, holdings.package_names, self.is_from_real_import
        )
        self.first_imports = FirstImports(holdings.copies, holdings.keys)
        self.dropped: dict[str, object] = {}  # Real modules that leave with it.
        self._marker: Marker | None = None
        self._registrations = Undo()

    @cached_property
    def rebound_globals(self) -> ReboundGlobals:
        """The globals of real modules that a lasting window rebinds."""
        return ReboundGlobals()

    def open(self) -> None:
        """Show the copies that the load has so far."""
        open_windows.add(self, self._registrations)
        import_observer.add_record(self.first_imports, self._registrations)
        copy_reads.add_listener(self.first_imports, self._registrations)
        for name in list(self.load_state.copies):
            # Another thread's load may be running, and an IMPORT must not displace its copies.
            if self.purpose is not IMPORT or name not in sys.modules:
                self.show(name)
        if self.is_process_wide:
            import_observer.watch_in_background(self.rebound_globals.undo)
            self.rebound_globals.keep_lazy_imports()
            for name in list(self.load_state.copies):
                self.bind_to_parent(name)

    def _overlay_for(self, name: str) -> Overlay:
        return self.irreplaceable if name in self.load_state.irreplaceable else self.replaceable

    def show(self, name: str) -> None:
        """Put a copy into ``sys.modules``."""
        self._overlay_for(name).put(name, self.load_state.copies[name])
        if self.is_process_wide:
            self.ensure_marker()

    def ensure_marker(self) -> None:
        """Be able to tell if a patch brings back what leaves ``sys.modules`` with this window."""
        if not (self._marker and self._marker.__name__ in sys.modules):
            self._marker = Marker(self.irreplaceable)

    def current_entry(self, name: str, default: object) -> object:
        """What has become of a copy's entry. Others may replace it, or delete it (MISSING)."""
        return self._overlay_for(name).get(name, default)

    def withdraw(self, name: str) -> None:
        """Take a copy out of ``sys.modules``."""
        self._overlay_for(name).remove(name)

    def bind_to_parent(self, name: str) -> None:
        """Bind a copy as import does, unless the parent uses that name for something else."""
        unaffected_imports.clear()
        copies = self.load_state.copies
        parent_name, _, leaf = name.rpartition(".")
        for parent in (real_module(parent_name), sys.modules.get(parent_name)):
            namespace = namespace_of(parent)
            # The load's own copy of the package keeps the child for good, and needs no overlay.
            is_other = namespace and parent is not copies.get(parent_name)
            if is_other and is_module(namespace.get(leaf, sys)):
                self._overlay_for(name).put(leaf, copies[name], namespace)

    def is_from_real_import(self, name: str, module: object) -> bool:
        """Whether a new entry of ``sys.modules`` may be due to an import that we did not see."""
        spec, parent = spec_of(module), parent_of(name)
        if spec is None or any(module is copy for copy in list(self.load_state.copies.values())):
            return False
        if spec.name != name:  # An alias.
            is_real = real_module(parent) is not None and parent not in self.load_state.copies
            return is_real and threading.active_count() > 1
        found = search_finders(
            name, Finder().search_path(parent) if parent else None, sys.meta_path[:]
        )
        is_orphan = any(real_module(package) is None for package in ancestors(name))
        return found is not None and found.origin == spec.origin and not is_orphan

    def close(self) -> dict[str, object]:
        """Undo all that happened in the window. Return the modules that now belong to the load."""
        try:
            if self.is_process_wide:
                self.rebound_globals.close()
        finally:
            self.irreplaceable.close()
            self.replaceable.close()
            self._registrations.run()
        if self.journal.changes:
            running_bodies.undo_journal(self.journal)
            self._keep_what_copies_need()
        evicted = self.first_imports.drop_holders()
        if self._marker:
            self._marker.record_removal(self.dropped | evicted | self.load_state.copies)
            self._marker = None
        return evicted

    def _keep_what_copies_need(self) -> None:
        changes = self.journal.changes
        self.load_state.path_additions = [one for one in changes if isinstance(one, ListChange)]
        # `gettext.install()` adds the builtin `_`, which is now undone. The copies still call it.
        added = (one for one in changes if isinstance(one, KeyChange) and one.is_builtin)
        builtins = {one.key: one.new for one in added if one.new is not MISSING}
        for name, module in self.load_state.copies.items() if builtins else ():
            namespace = namespace_of(module)
            if real_module(namespace.get("__name__", name)) is not module:
                namespace.update(builtins | namespace)


class _PerThread(threading.local):
    suspended: tuple[Window, ...] = ()  # The lasting windows that do not apply to this thread.


class OpenWindows:
    """The windows that are open, and which of them each thread is ignoring."""

    def __init__(self) -> None:
        self._windows: list[Window] = []
        self._per_thread = _PerThread()

    def all(self) -> list[Window]:
        """Return the open windows of all threads, oldest first."""
        return self._windows.copy()

    def add(self, window: Window, undo: Undo) -> None:
        """Count a window as open until the undo."""
        undo.append_item(self._windows, window)

    @property
    def suspended(self) -> tuple[Window, ...]:
        """The process-wide windows that do not apply to this thread at the moment."""
        return self._per_thread.suspended

    def suspend_only(self, windows: tuple[Window, ...], undo: Undo) -> None:
        """Have this thread ignore these windows, and no others, until the undo."""
        undo.set_attribute(self._per_thread, "suspended", windows)


open_windows = OpenWindows()
