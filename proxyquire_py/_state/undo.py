"""The steps that take changes back, and the mutex of all import state."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from threading import RLock, get_ident
from typing import Any

mutex = RLock()  # Held for a few writes at a time, and never while a module runs.
_unfinished: dict[Undo, int] = {}  # Each with its thread.


class Undo:
    """As ``ExitStack``. A forked child also runs the steps of the threads that it has lost."""

    def __init__(self) -> None:
        self._steps: list[Callable[[], object]] = []
        self.add = self._steps.append

    def __enter__(self) -> Undo:
        _unfinished[self] = get_ident()
        return self

    def set_attribute(self, owner: object, name: str, value: object) -> None:
        """Assign an attribute until the undo."""
        self.add(partial(setattr, owner, name, getattr(owner, name)))
        setattr(owner, name, value)

    def append_item(self, items: list[Any], item: object) -> None:
        """Have an item in a list until the undo."""
        self.add(partial(items.remove, item))
        items.append(item)

    def run(self, *_: object) -> None:
        """Run every step, the last first, even if one raises."""
        try:
            while self._steps:
                self._steps.pop()()
        finally:
            if self._steps:
                self.run()
            _unfinished.pop(self, None)

    __exit__ = run


def require_stack_space(frames: int) -> None:
    """Raise RecursionError now, and not in the middle of an undo."""
    if frames:
        require_stack_space(frames - 1)


def _undo_lost_threads() -> None:
    mutex.release()
    for undo, thread in reversed(list(_unfinished.items())):
        if thread != get_ident():
            undo.run()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=mutex.acquire, after_in_parent=mutex.release, after_in_child=_undo_lost_threads
    )
