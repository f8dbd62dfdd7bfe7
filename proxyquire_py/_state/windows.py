"""The open windows, and what is known of the scopes among them.

A *window* is a stretch of time in which a load's copies are in ``sys.modules``. A finder
of ours is on ``sys.meta_path`` for as long as any is open.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.machinery import BuiltinImporter
from typing import Any
from weakref import WeakSet

from .undo import Undo, mutex


class OwnFinder:
    """The base of this library's finders, which its own searches skip."""

    users = 0


class Stack:
    """The lasting windows, of `replace` and `installed`, from one start or stop to the next."""

    def __init__(self, windows: tuple[Any, ...] = ()) -> None:
        self.windows = windows  # Outermost first.
        self.has_scope = any(window.is_scope for window in windows)
        self.merged: dict[Any, Any] = {}  # What the engine has worked out for this stack.


class _Registry:
    def __init__(self) -> None:
        self.windows: tuple[Any, ...] = ()  # All that are open, oldest first.
        self.stack = Stack()
        self.scopes_lock = threading.RLock()  # Held while a scope starts or stops.
        self.activations: list[Any] = []  # Of `replace` scopes, oldest first.
        self.scope_starters: WeakSet[Any] = WeakSet()  # The modules that have started one.
        self.unaffected: dict[Any, Any] = {}  # Import statements in which no scope has a part.


class _PerThread(threading.local):
    suspended: tuple[Any, ...] = ()  # The lasting windows that do not apply to this thread.
    searching: str | None = None  # The name for which our finder is asking the others.


registry = _Registry()
per_thread = _PerThread()


def add_window(window: object, lasting: bool) -> None:
    """Register an open window. `remove_window` is the undo."""
    with mutex:
        registry.windows += (window,)
        if lasting:
            _set_stack((*registry.stack.windows, window))


def remove_window(window: object) -> None:
    """Forget a window."""
    with mutex:
        registry.windows = tuple([one for one in registry.windows if one is not window])
        if window in registry.stack.windows:
            _set_stack(tuple(one for one in registry.stack.windows if one is not window))


def _set_stack(windows: tuple[Any, ...]) -> None:
    registry.stack = Stack(windows)
    registry.unaffected.clear()


def add_finder(finder: Any, undo: Undo, behind_others: bool = False) -> None:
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


def _release_finder(finder: Any) -> None:
    with mutex:
        finder.users -= 1
        if not finder.users and finder in sys.meta_path:
            sys.meta_path.remove(finder)


def without_own(entries: list[Any]) -> list[Any]:
    """``sys.meta_path``, or any list, as it is without this library."""
    return [one for one in entries if not isinstance(one, OwnFinder)]


def applying() -> Stack:
    """The lasting windows that apply to this thread right now."""
    stack, suspended = registry.stack, per_thread.suspended
    if not suspended:
        return stack
    if suspended not in stack.merged:
        stack.merged[suspended] = Stack(tuple(w for w in stack.windows if w not in suspended))
    part: Stack = stack.merged[suspended]
    return part


@contextmanager
def suspending(windows: tuple[Any, ...]) -> Iterator[None]:
    """Have exactly those lasting windows not apply to this thread."""
    before, per_thread.suspended = per_thread.suspended, windows
    try:
        yield
    finally:
        per_thread.suspended = before
