"""A window: one stretch of time in which a load's copies are in ``sys.modules``.

A window gathers everything that must be taken back when that time ends: the entries for the
copies, the changes that the copies have made to import state, and the real modules that have taken
hold of a copy. `isolation.py` decides when windows open and close.
"""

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
from .._state.import_hooks import unaffected_imports_cache
from .._state.overlay import Namespace, Overlay, real_module
from .._state.repair import Marker
from .._state.undo import Undo, require_stack_space
from .first_imports import FirstImports
from .observer import import_observer
from .rebound_globals import ReboundGlobals
from .watched_copies import copy_reads

# A window opens only if the stack has room for this many more frames, so that it can close again.
_FRAMES_TO_CLOSE = 8


class WindowPurpose(Enum):
    """Why a window is open.

    RUN and IMPORT last for one load or one import. The other three last for as long as the user
    likes, and are called process-wide because they show the copies to all code.
    """

    RUN = "copies are running"
    IMPORT = "a copy's function is importing a real module"
    SCOPE = "replace"
    SUITE = "replace, with modules that are imported as usual"
    INSTALLED = "installed"


# These short names take the members in the order of their definition.
RUN, IMPORT, SCOPE, SUITE, INSTALLED = WindowPurpose


class LoadState:
    """The state of one load that its windows share, and that outlasts each of them.

    Attributes:
        owner: The load's `Copies`. Here it serves only to tell loads apart.
        copies: The copies, by module name.
        irreplaceable: The names of the copies that real imports must see too, because no real
            module could take their place. A module that imports hardware is an example.
        keys: The absolute names of the load's stubs.
        watched_names: The parts of import state that the copies' code names, such as ``modules``.
            Some parts are slow to compare, so the journal watches those only if they are named.
        package_names: The words in the code of each copy that uses a ``__path__``. The journal
            watches the ``__path__`` of any package that these words spell.
        path_additions: The copies' edits of ``sys.path``, ``sys.meta_path`` and the like. They are
            undone with each window, and made again in the next, since later imports need them.
    """

    def __init__(
        self, owner: object, copies: Namespace, irreplaceable: set[str], keys: Collection[str]
    ) -> None:
        self.owner = owner
        self.copies = copies
        self.irreplaceable = irreplaceable
        self.keys = keys
        self.watched_names: set[str] = set()
        self.package_names: set[str] = set()
        self.path_additions: list[ListChange] = []


class Window:
    """One window of one load, from `open` to `close`. The load's `Isolation` makes it.

    Attributes:
        is_process_wide: True for the window of a scope or of `installed`. Such a window also binds
            its copies on the real packages, so that ``shop.cart`` leads to the copy for all code.
        replaceable: The entries for the copies that are hidden while the load imports a real
            module, so that this module gets real modules too.
        irreplaceable: The entries for the copies that stay visible during such an import.
        journal: The changes that the copies themselves have made to import state.
        first_imports: The real modules that have been first imported in this window.
        dropped: The real modules that a suite scope has unimported just before its window closes.
    """

    def __init__(self, load_state: LoadState, purpose: WindowPurpose) -> None:
        """Make an unopened window. Raise RecursionError if the stack lacks the room to close it."""
        require_stack_space(_FRAMES_TO_CLOSE)
        self.load_state = load_state
        self.purpose = purpose
        self.is_process_wide = purpose is not RUN and purpose is not IMPORT
        self.replaceable = Overlay()
        self.irreplaceable = Overlay()
        self.journal = Journal(
            load_state.watched_names, load_state.package_names, self.is_from_real_import
        )
        self.first_imports = FirstImports(load_state.copies, load_state.keys)
        self.dropped: dict[str, object] = {}
        self._marker: Marker | None = None
        self._registrations = Undo()  # This takes the window off the lists that `open` adds it to.

    @cached_property
    def rebound_globals(self) -> ReboundGlobals:
        """Return this window's changes to the globals of real modules.

        Use this only on a process-wide window, since `close` ignores it on any other.
        """
        return ReboundGlobals()

    def open(self) -> None:
        """Put the load's copies into ``sys.modules``, and add this window to `open_windows`.

        An IMPORT window skips each name that ``sys.modules`` has already. Until `close`,
        ``first_imports`` records which real modules are first imported, and which of them read a
        copy's attributes.

        A process-wide window also binds the copies on their packages, keeps the import observer on
        ``sys.meta_path``, and saves the unresolved lazy imports for `close` to restore.
        """
        open_windows.add(self, self._registrations)
        import_observer.add_record(self.first_imports, self._registrations)
        copy_reads.add_listener(self.first_imports, self._registrations)
        for name in list(self.load_state.copies):
            # An IMPORT window does not wait for other threads' loads, so must not displace a copy.
            if self.purpose is IMPORT and name in sys.modules:
                continue
            self.show(name)
        if self.is_process_wide:
            # This window outlasts any single import, so the observer must stay until `close`.
            import_observer.observe_in_background(self.rebound_globals.undo)
            self.rebound_globals.keep_lazy_imports()
            for name in list(self.load_state.copies):
                self.bind_to_parent(name)

    def _overlay_for(self, name: str) -> Overlay:
        """Return the overlay that holds the entries for the copy of this name."""
        if name in self.load_state.irreplaceable:
            return self.irreplaceable
        return self.replaceable

    def show(self, name: str) -> None:
        """Put one of the load's copies into ``sys.modules`` until the window closes."""
        self._overlay_for(name).put(name, self.load_state.copies[name])
        if self.is_process_wide:
            self.ensure_marker()

    def withdraw(self, name: str) -> None:
        """Take one of the load's copies out of ``sys.modules``, if this window shows it."""
        self._overlay_for(name).remove(name)

    def current_entry(self, name: str, default: object) -> object:
        """Return what a copy's entry in ``sys.modules`` holds, since any code may have changed it.

        The result is MISSING if the entry was deleted, and ``default`` if the window has no entry
        for that name.
        """
        return self._overlay_for(name).get(name, default)

    def ensure_marker(self) -> None:
        """Put a `Marker` into ``sys.modules`` until the window closes, unless it is there already.

        A ``patch.dict(sys.modules)`` that starts in this window and ends after it puts the copies
        back. The marker comes back with them, which shows that they must be removed again.
        """
        if self._marker is None or self._marker.__name__ not in sys.modules:
            self._marker = Marker(self.irreplaceable)

    def bind_to_parent(self, name: str) -> None:
        """Make a copy an attribute of its package, as import does, until the window closes.

        Both the real package and the package that ``sys.modules`` shows get the attribute. A
        package is skipped if it is the load's own copy, or uses the name for something that is not
        a module. This also clears `unaffected_imports_cache`.
        """
        # The remembered result of an import statement may be the module that the copy replaces.
        unaffected_imports_cache.clear()
        copies = self.load_state.copies
        parent_name, _, leaf = name.rpartition(".")
        for parent in (real_module(parent_name), sys.modules.get(parent_name)):
            namespace = namespace_of(parent)
            # The load's own copy of the package keeps the child for good, and needs no overlay.
            if not namespace or parent is copies.get(parent_name):
                continue
            # After `from .config import config`, the package uses the name for something else.
            if leaf in namespace and not is_module(namespace.get(leaf)):
                continue
            self._overlay_for(name).put(leaf, copies[name], namespace)

    def is_from_real_import(self, name: str, module: object) -> bool:
        """Return True if a new entry of ``sys.modules`` may come from an import that went unseen.

        The journal leaves such an entry alone. It takes any other new entry to be a copy's own
        write, such as ``sys.modules["yaml"] = Mock()``, and undoes that with the window.

        The module must have a spec, must not be one of the load's copies, and must pass one test:

        - If it is under its spec's name, the finders find the same file for that name, and all the
          packages above it are imported.
        - If it is under another name, its package is a real module that the load has not copied,
          and another thread exists, which may be importing that package.
        """
        spec = spec_of(module)
        if spec is None:
            return False
        if any(module is copy for copy in list(self.load_state.copies.values())):
            return False

        parent = parent_of(name)
        # The entry is an alias. A real package that another thread is importing may have made it.
        if spec.name != name:
            is_parent_real = (
                real_module(parent) is not None and parent not in self.load_state.copies
            )
            return is_parent_real and threading.active_count() > 1

        # An import would have found this very file, and would have imported the packages above it.
        search_path = Finder().search_path(parent) if parent else None
        expected = search_finders(name, search_path, sys.meta_path[:])
        if expected is None or expected.origin != spec.origin:
            return False
        return all(real_module(package) is not None for package in ancestors(name))

    def close(self) -> dict[str, object]:
        """Take back everything that happened in the window.

        The real modules that were first imported in the window stay, unless they depend on a copy
        or a stub. Unimport those that do, and return them by name. Save what the copies will still
        need of their own changes: their edits of ``sys.path``, and the builtins that they added.
        """
        try:
            if self.is_process_wide:
                self.rebound_globals.close()
        finally:
            self.irreplaceable.close()
            self.replaceable.close()
            self._registrations.run()
        if self.journal.changes:
            running_bodies.undo_journal(self.journal)
            self._remember_path_additions()
            self._move_added_builtins_into_copies()
        unimported = self.first_imports.unimport_dependants()
        if self._marker:
            # A `patch.dict(sys.modules)` may yet put these back, and they must then go again.
            self._marker.record_removal(self.dropped | unimported | self.load_state.copies)
            self._marker = None
        return unimported

    def _remember_path_additions(self) -> None:
        """Keep the copies' edits of ``sys.path`` and the like, for the load's next window."""
        self.load_state.path_additions = [
            change for change in self.journal.changes if isinstance(change, ListChange)
        ]

    def _move_added_builtins_into_copies(self) -> None:
        """Give each copy, as globals, the builtins that the copies have added or replaced.

        ``gettext.install()`` adds the builtin ``_``, which the copies' functions go on calling
        after the journal has been undone. A copy keeps any global that it has of the same name. A
        real module that has taken a copy's place is not changed.
        """
        added: Namespace = {}
        for change in self.journal.changes:
            if isinstance(change, KeyChange) and change.is_builtin and change.new is not MISSING:
                added[change.key] = change.new
        if not added:
            return
        for name, module in self.load_state.copies.items():
            namespace = namespace_of(module)
            # A copy may have replaced itself with a real module, which must not be changed.
            if real_module(namespace.get("__name__", name)) is module:
                continue
            for builtin_name, value in added.items():
                namespace.setdefault(builtin_name, value)


class _PerThread(threading.local):
    """The part of `OpenWindows` that differs from thread to thread."""

    suspended: tuple[Window, ...] = ()


class OpenWindows:
    """The windows that are open in the process, and which of them each thread is ignoring."""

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
        """Return the process-wide windows that this thread ignores while it makes a real import."""
        return self._per_thread.suspended

    def suspend_only(self, windows: tuple[Window, ...], undo: Undo) -> None:
        """Have this thread ignore these windows, and no others, until the undo."""
        undo.set_attribute(self._per_thread, "suspended", windows)


open_windows = OpenWindows()
