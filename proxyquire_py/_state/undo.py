"""Collect the steps that take changes back, so that no error or fork leaves a change behind.

A function that makes a temporary change takes an `Undo`, and adds the step that reverses the
change. Its caller thus decides how long the change lasts::

    with Undo() as undo:
        undo.set_attribute(sys, "argv", ["tool.py"])
        add_finder(finder, undo)
        ...  # Both changes end with this block.

Where docstrings say "until the undo", they mean until the `Undo` that was passed in is run.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from threading import RLock, get_ident
from typing import Any, ClassVar

# This guards all import state. It is held for a few writes at a time, never while a module runs.
mutex = RLock()


class Undo:
    """A stack of steps that take changes back, like a lighter ``contextlib.ExitStack``.

    ``add(step)`` adds a function that takes no arguments. The steps run at the end of a ``with``
    block, or when `run` is called.

    A forked child has only the thread that forked, so the ``with`` blocks of other threads would
    never end there. The class therefore keeps track of the open blocks, and the child runs them.
    """

    # Each undo whose `with` block is open, with the ident of its thread, oldest first.
    _open_blocks: ClassVar[dict[Undo, int]] = {}

    def __init__(self) -> None:
        self._steps: list[Callable[[], object]] = []
        self.add = self._steps.append

    def __enter__(self) -> Undo:
        self._open_blocks[self] = get_ident()
        return self

    def set_attribute(self, owner: object, name: str, value: object) -> None:
        """Assign an existing attribute, and add the step that puts its old value back."""
        self.add(partial(setattr, owner, name, getattr(owner, name)))
        setattr(owner, name, value)

    def append_item(self, items: list[Any], item: object) -> None:
        """Append an item to a list, and add the step that removes it."""
        self.add(partial(items.remove, item))
        items.append(item)

    def run(self, *_exc_info: object) -> None:
        """Run and discard every step, newest first. If a step raises, the others still run."""
        try:
            while self._steps:
                self._steps.pop()()
        finally:
            # Steps are left only if one has raised.
            if self._steps:
                self.run()
            self._open_blocks.pop(self, None)

    __exit__ = run

    @classmethod
    def run_for_other_threads(cls) -> None:
        """Run the undos of the ``with`` blocks that other threads have open, newest first."""
        for undo, thread in reversed(list(cls._open_blocks.items())):
            if thread != get_ident():
                undo.run()


def require_stack_space(frames: int) -> None:
    """Raise RecursionError unless the call stack has room for so many more frames.

    Call this before making a change, so that the error does not come in the middle of its undo.
    """
    if frames:
        require_stack_space(frames - 1)


def _clean_up_forked_child() -> None:
    """Take back the changes of the threads that did not survive a fork."""
    # The forking thread acquired the mutex just before the fork, as is registered below.
    mutex.release()
    Undo.run_for_other_threads()


# The mutex is held across a fork, so that the child finds no change half made. A handler cannot be
# unregistered, so it is registered once, together with the lock, as `logging` does for its own.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=mutex.acquire, after_in_parent=mutex.release, after_in_child=_clean_up_forked_child
    )
