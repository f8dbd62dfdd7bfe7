"""What other threads are doing, read from their stacks."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_IMPORT_SYSTEM = "importlib._bootstrap"
_WAITING_FUNCTIONS = ("acquire", "wait", "join", "_wait_for_tstate_lock")
_mutex = threading.RLock()


@contextmanager
def _stacks() -> Iterator[dict[int, FrameType]]:
    """In CPython 3.11, a collection while another thread's frame is read can corrupt memory."""
    with _mutex:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            yield sys._current_frames()
        finally:
            if was_enabled:
                gc.enable()


def position_of(thread: int) -> tuple[object, bool]:
    """A value that changes as a thread moves on, and whether it is waiting for another."""
    with _stacks() as stacks:
        frame = stacks.get(thread)
        if frame is None:  # It is gone, as in the child of a fork.
            return thread, True
        in_machinery = frame.f_globals.get("__name__") in ("threading", _IMPORT_SYSTEM)
        return (frame, frame.f_lasti), in_machinery and frame.f_code.co_name in _WAITING_FUNCTIONS


def another_is_importing() -> bool:
    """Whether some other thread is in the middle of an import."""
    if threading.active_count() == 1:
        return False
    with _stacks() as stacks:
        del stacks[threading.get_ident()]
        return any(map(_is_importing, stacks.values()))


def _is_importing(frame: FrameType | None) -> bool:
    while frame is not None and frame.f_globals.get("__name__") != _IMPORT_SYSTEM:
        frame = frame.f_back
    return frame is not None
