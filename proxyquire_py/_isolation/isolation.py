"""Decide when a load's windows open and close, and let real imports get past the open windows.

A load has a window while its target runs. It may need more, long after `proxyquire` has returned::

    def export():  # In the target.
        import shop.report  # This may have to run another copy, which must find the first copies.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, TypeVar

from .._common.names import parent_of
from .._common.values import MISSING, is_module, namespace_of
from .._state.bodies import running_bodies
from .._state.locks import import_locks
from .._state.overlay import Overlay, hide_overlays
from .._state.undo import Undo, mutex
from .observer import import_observer
from .window import IMPORT, INSTALLED, RUN, SUITE, LoadState, Window, WindowPurpose, open_windows

_Result = TypeVar("_Result")


class Isolation(LoadState):
    """The manager of one load's windows. Each `Copies` makes its own `Isolation`.

    Attributes:
        window: The window in which the load's copies run, or None while that is closed. All
            threads and nested imports share it, and it closes when the last has finished.
    """

    window: Window | None = None
    _window_users = 0

    def begin_running(self, related_loads: Collection[object], undo: Undo) -> Window:
        """Get ready to run copies until the undo, and return the window in which they run.

        ``sys.modules`` holds one module per name, so this waits while another thread runs a load.
        It does not wait for ``related_loads``, the loads on whose behalf this thread is importing.
        """
        import_locks.acquire_for_load(self.owner, related_loads, undo)
        import_observer.observe(undo)
        return self.keep_window_open(RUN, undo)

    def keep_window_open(self, purpose: WindowPurpose, undo: Undo) -> Window:
        """Return the load's window, and keep it open at least until the undo.

        If no window is open, a new window is opened for ``purpose``.
        """
        with mutex:
            is_new = self.window is None
            if self.window is None:
                self.window = Window(self, purpose)
            window = self.window
            # The undo is registered first, so that a window that fails to open is closed too.
            undo.add(self._release_window)
            self._window_users += 1
            if is_new:
                self._open(window)
        return window

    def _release_window(self) -> None:
        """Undo one call of `keep_window_open`, and close the window if that was the last."""
        with mutex:
            self._window_users -= 1
            window = self.window
            if self._window_users or window is None:
                return
            self.window = None
        self._close(window)

    def prepare_import(self, undo: Undo) -> None:
        """Have a window open until the undo, for an import by a copy that may run a real module.

        Do nothing if the load's window is open. Otherwise open a separate window for this import.

        This waits for the load lock only if the copies have edits of ``sys.path`` or the like to
        repeat. For the real module itself, importlib's own locks are enough.
        """
        if self.window is not None:
            return
        # The window will edit sys.path again, which two loads must not do at once.
        if self.path_additions:
            import_locks.acquire_for_load(self.owner, [self.owner], undo)
        window = Window(self, IMPORT)
        undo.add(partial(self._close, window))
        self._open(window)

    def install(self, undo: Undo) -> Window:
        """Open and return a window for `installed`, which closes at the undo.

        It shows the load's copies to the whole process, including those that are made later. If
        such a copy is a package, it also gets the submodules that only a scope or another
        `installed` block has copied, as attributes.
        """
        # No copy counts as irreplaceable here, so a real import hides all of this window's copies.
        state = LoadState(self.owner, self.copies, irreplaceable=set(), keys=self.keys)
        window = Window(state, INSTALLED)
        undo.add(window.close)
        window.open()
        # A scope may have copied `shop.cart` before we show our `shop`, which then lacks `.cart`.
        for other in open_windows.all():
            if not other.is_process_wide:
                continue
            for name in list(other.load_state.copies):
                if parent_of(name) in self.copies and name not in self.copies:
                    other.bind_to_parent(name)
        return window

    def _open(self, window: Window) -> None:
        """Open a window, and repeat what the copies had added to ``sys.path`` and the like."""
        window.open()
        if not self.path_additions:
            return
        with Undo() as undo:
            # This records the additions in the window's journal, so that they end with the window.
            running_bodies.start("", window.journal, undo)
            for change in self.path_additions:
                change.redo()

    def _close(self, window: Window) -> None:
        """Close a window, and keep the real modules that it has unimported as copies of the load.

        The load's later imports then get the same modules that its copies already hold. These
        modules count as irreplaceable, and a package among them gets the load's copies of its
        submodules as attributes. A name for which the load has a copy already keeps that copy.
        """
        unimported = window.close()
        if not unimported:
            return
        adopted = {name: module for name, module in unimported.items() if name not in self.copies}
        self.copies.update(adopted)
        self.irreplaceable.update(adopted)
        # A copy was bound on such a package only by an overlay, which has ended with the window.
        for name, module in list(self.copies.items()):
            parent, _, leaf = name.rpartition(".")
            if parent in adopted:
                namespace_of(adopted[parent]).setdefault(leaf, module)

    def copy_starts(self, name: str, module: object) -> None:
        """Add a copy whose body is about to run to the load, and put it into ``sys.modules``."""
        assert self.window
        self.copies[name] = module
        self.window.show(name)
        self.window.first_imports.add_copy(module)

    def copy_ends(self, name: str) -> Any:
        """Make a finished copy an attribute of its package, and return what importing it gives.

        That is usually the copy. As with a plain import, the body may have replaced its own entry,
        and the replacement then becomes the load's copy::

            sys.modules[__name__] = Settings()

        The load's copy of the package keeps the attribute for good. The real package gets it only
        for the length of a scope or of an `installed` block. Each active `installed` block of this
        load also puts the copy into ``sys.modules``.
        """
        assert self.window
        entry = self.window.current_entry(name, MISSING)
        if entry is not MISSING:
            self.copies[name] = entry

        parent, _, leaf = name.rpartition(".")
        if is_module(self.copies.get(parent)):
            setattr(self.copies[parent], leaf, self.copies[name])
        if self.window.is_process_wide:
            self.window.bind_to_parent(name)

        # An `installed` block also shows the copies that are made while it is active.
        for window in open_windows.all():
            if window.purpose is INSTALLED and window.load_state.owner is self.owner:
                window.show(name)
                window.bind_to_parent(name)
        return self.copies[name]

    def forget(self, name: str) -> None:
        """Remove a copy from the load and from ``sys.modules``, if there is such a copy."""
        self.copies.pop(name, None)
        if self.window:
            self.window.withdraw(name)
        self.irreplaceable.discard(name)


def run_with_copies_hidden(
    action: Callable[[], _Result], importing_load: object = None, kept: Collection[Window] = ()
) -> _Result:
    """Call ``action``, which imports a real module, as if no window were open. Return its result.

    A real module stays imported, so it should get real modules from its own imports. So the
    copies are hidden from ``sys.modules``, as are the stubs that scopes have put into the globals
    of shared modules. The copies of a load that another thread is running stay visible.

    Args:
        action: The function to call.
        importing_load: The `Copies` of the load that needs the module, if any. Its irreplaceable
            copies stay visible. To import the real modules instead might run the target a second
            time, or fail for want of a stub.
        kept: The windows of the scopes that are to apply to this import all the same. Their copies
            stay visible, and so do a suite scope's stubs in shared modules. This thread ignores
            every other scope until ``action`` returns.
    """
    overlays: list[Overlay] = []
    suspended: list[Window] = []
    for window in open_windows.all():
        # Hide the stubs in the globals of shared modules, or the imported module might keep them.
        # Only a suite scope that still applies can allow that, as it unimports such a module later.
        is_kept_suite_scope = window.purpose is SUITE and window in kept
        if window.is_process_wide and not is_kept_suite_scope:
            overlays.append(window.rebound_globals.overlay)
        if window not in kept:
            overlays += _copies_to_hide(window, importing_load)
            if window.is_process_wide:
                suspended.append(window)

    with Undo() as undo:
        open_windows.suspend_only(tuple(suspended), undo)
        import_observer.observe(undo)
        hide_overlays(overlays, undo)
        return action()


def _copies_to_hide(window: Window, importing_load: object) -> list[Overlay]:
    """Return the overlays with those of a window's copies that a real import must not see.

    That is all of them, with two exceptions:

    - If the window belongs to ``importing_load``, the load that needs the real module, its
      irreplaceable copies stay visible. This does not apply to a window for `installed`.
    - If only other threads are running the window's load, nothing is hidden. This does not apply to
      a process-wide window.
    """
    owner = window.load_state.owner
    if owner is importing_load and window.purpose is not INSTALLED:
        return [window.replaceable]
    # Another thread is running this load's copies, and they need their entries in sys.modules.
    if not window.is_process_wide and import_locks.is_held_only_by_other_threads(owner):
        return []
    return [window.replaceable, window.irreplaceable]
