"""Threads take turns at running copies, because ``sys.modules`` holds one module per name.

A plain lock would deadlock when the holder waits for a thread that needs a turn. So a waiter
that sees the holder blocked leaves it its lock and starts a new one.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from threading import get_ident

from ._other_threads import position_of

_POLL_SECONDS = 0.02
# How many polls the holder must stand still for. Unless it waits for a thread, it may just be slow.
_POLLS_IF_WAITING = 2
_POLLS_OTHERWISE = 100


class Turn:
    """A re-entrant lock that knows its holder."""

    __slots__ = ("holder", "lock")

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.holder = 0


_current = Turn()
_succession = threading.Lock()


def take() -> Turn:
    """Wait for this thread's turn. The caller releases ``lock`` on the result."""
    while True:
        turn = _current
        if turn.lock.acquire(False) or _wait_for(turn):
            turn.holder = get_ident()
            return turn


@contextmanager
def taken() -> Iterator[None]:
    """Hold this thread's turn for a block."""
    turn = take()
    try:
        yield
    finally:
        turn.lock.release()


def _wait_for(turn: Turn) -> bool:
    global _current
    last_position, polls = None, 0
    while turn is _current:
        if turn.lock.acquire(timeout=_POLL_SECONDS):
            return True
        position, is_waiting = position_of(turn.holder)
        polls = polls + 1 if position == last_position else 1
        last_position = position
        if polls >= (_POLLS_IF_WAITING if is_waiting else _POLLS_OTHERWISE):
            with _succession:
                if turn is _current:
                    _current = Turn()
    return False
