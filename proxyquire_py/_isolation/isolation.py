"""When a load's windows open and close, and importing as if there were none."""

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
from .window import IMPORT, INSTALLED, RUN, LoadState, Window, WindowPurpose, open_windows

_Result = TypeVar("_Result")


class Isolation(LoadState):
    """One load's hold on import state."""

    window: Window | None = None  # The one in which copies run.
    _users = 0  # How many threads and nested imports hold that open.

    def begin_running(self, allies: Collection[object], undo: Undo) -> Window:
        """Take a turn at running copies, with all of them in ``sys.modules``, until the undo."""
        import_locks.acquire_for_load(self.owner, allies, undo)
        import_observer.watch(undo)
        return self.keep_window_open(RUN, undo)

    def keep_window_open(self, purpose: WindowPurpose, undo: Undo) -> Window:
        """Keep the window open until the undo."""
        with mutex:
            is_new = self.window is None
            window = self.window = self.window or Window(self, purpose)
            undo.add(self._release)
            self._users += 1
            if is_new:
                self._open(window)
        return window

    def _release(self) -> None:
        with mutex:
            self._users -= 1
            if self._users or self.window is None:
                return
            window, self.window = self.window, None
        self._close(window)

    def prepare_import(self, undo: Undo) -> None:
        """Be ready for an import that may run a real module. That takes no turn."""
        if self.window is None:
            if self.path_additions:  # Two loads must not edit sys.path at once, so then it does.
                import_locks.acquire_for_load(self.owner, [self.owner], undo)
            window = Window(self, IMPORT)
            undo.add(partial(self._close, window))
            self._open(window)

    def install(self, undo: Undo) -> Window:
        """Show the copies, and those that come later, until the undo."""
        window = Window(LoadState(self.owner, self.copies, set(), self.keys), INSTALLED)
        undo.add(window.close)
        window.open()
        # A scope may have copied `shop.cart` before we show our `shop`, which then lacks `.cart`.
        for other in [one for one in open_windows.all() if one.is_process_wide]:
            for name in list(other.load_state.copies):
                if parent_of(name) in self.copies and name not in self.copies:
                    other.bind_to_parent(name)
        return window

    def _open(self, window: Window) -> None:
        window.open()
        if self.path_additions:
            with Undo() as undo:
                running_bodies.start("", window.journal, undo)
                for change in self.path_additions:
                    change.redo()

    def _close(self, window: Window) -> None:
        evicted = window.close()
        adopted = {name: one for name, one in evicted.items() if name not in self.copies}
        if adopted:
            self.copies.update(adopted)
            self.irreplaceable.update(adopted)
            for name, module in self.copies.items():
                parent, _, leaf = name.rpartition(".")
                namespace_of(adopted.get(parent)).setdefault(leaf, module)

    def copy_starts(self, name: str, module: object) -> None:
        """Show a copy whose body is about to run."""
        assert self.window
        self.copies[name] = module
        self.window.show(name)
        self.window.first_imports.unwatched_copies.append(module)

    def copy_ends(self, name: str) -> Any:
        """Return what import would: a module may replace itself in ``sys.modules``."""
        assert self.window
        shown = self.window.current_entry(name, MISSING)
        if shown is not MISSING:
            self.copies[name] = shown
        parent, _, leaf = name.rpartition(".")
        if is_module(self.copies.get(parent)):
            setattr(self.copies[parent], leaf, self.copies[name])
        if self.window.is_process_wide:
            self.window.bind_to_parent(name)
        for window in open_windows.all():
            if window.purpose is INSTALLED and window.load_state.owner is self.owner:
                window.show(name)
                window.bind_to_parent(name)
        return self.copies[name]

    def forget(self, name: str) -> None:
        """Drop a copy."""
        self.copies.pop(name, None)
        if self.window:
            self.window.withdraw(name)
        self.irreplaceable.discard(name)


def run_with_copies_hidden(
    action: Callable[[], _Result], asker: object = None, kept: Collection[Window] = ()
) -> _Result:
    """Call something as if no window were open, but for those of some scopes.

    The copies of the load ``asker`` for which there is no real module stay too. Running the real
    one instead might run the target on the side, or fail for want of a stub.
    """
    hidden: list[Overlay] = []
    windows = open_windows.all()
    for window in windows:
        owner = window.load_state.owner
        if window.is_process_wide and not (
            window.purpose is WindowPurpose.SUITE and window in kept
        ):
            hidden.append(window.rebound_globals.overlay)
        if owner is asker and window.purpose is not INSTALLED and window not in kept:
            hidden.append(window.replaceable)
        elif window not in kept and (
            window.is_process_wide or not import_locks.is_held_only_by_other_threads(owner)
        ):
            hidden += (window.replaceable, window.irreplaceable)
    with Undo() as undo:
        suspended = tuple([one for one in windows if one.is_process_wide and one not in kept])
        open_windows.suspend_only(suspended, undo)
        import_observer.watch(undo)
        hide_overlays(hidden, undo)
        return action()
