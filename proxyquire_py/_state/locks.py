"""Loads run one at a time, and a copy has a lock as a module does."""

from collections.abc import Callable, Collection, Hashable
from functools import partial
from threading import Condition, get_ident

from .._compat.frames import SourceLine
from .undo import Undo, mutex

_TURN_SECONDS = 5
_COPY_SECONDS = 30

_changed = Condition(mutex)
_turns: list[tuple[object, int]] = []  # The loads that are running code, each with a thread.
_running: dict[Hashable, int] = {}  # The copies whose bodies are running, each with its thread.
_waiting: dict[int, Hashable] = {}  # What each waiting thread waits for: a copy, or None.


def take_turn(load: object, allies: Collection[object], undo: Undo) -> None:
    """Wait until no other load runs, unless that is one of ``allies`` or this thread's."""
    me = get_ident()
    turn, is_late = (load, me), False
    with mutex:
        while _turns and not (is_late or any(one in allies or by == me for one, by in _turns)):
            is_late = not _wait(None, partial(_is_over, _turns[0]), _TURN_SECONDS)
        undo.add(partial(_release, _turns.remove, turn))
        _turns.append(turn)
    if is_late:
        SourceLine().warn(
            f"Another thread's load has been running for {_TURN_SECONDS} seconds, so this one goes "
            "ahead beside it. If that load waits for this thread, load the module beforehand.",
            RuntimeWarning,
        )


def _is_over(turn: tuple[object, int]) -> bool:
    return not _turns or _turns[0] is not turn


def runs_elsewhere(load: object) -> bool:
    """Whether a load is running, and only in other threads."""
    threads = [thread for one, thread in _turns if one is load]
    return bool(threads) and get_ident() not in threads


def lock_copy(copy: Hashable, undo: Undo) -> bool:
    """Become the thread that runs a copy's body. False if it is running and cannot be awaited."""
    while True:
        with mutex:
            if copy not in _running:
                undo.add(partial(_release, _running.pop, copy))
                _running[copy] = get_ident()
                return True
        if not wait_for_copy(copy):
            return False


def is_running(copy: Hashable) -> bool:
    """Whether some thread is running a copy's body."""
    return copy in _running


def wait_for_copy(copy: Hashable) -> bool:
    """Wait until a copy's body has ended. In an import cycle, return False at once."""
    with mutex:
        thread = _running.get(copy)
        while thread is not None:  # Follow who waits for whom.
            if thread == get_ident():
                return False
            thread = _running.get(_waiting.get(thread))
        if _wait(copy, lambda: copy not in _running, _COPY_SECONDS):
            return True
    # Two threads may wait for each other by `join` or by importlib's locks, where we cannot see.
    SourceLine().warn(
        f"This import has waited {_COPY_SECONDS} seconds for another thread to finish the module, "
        "and takes it half run. Does the module's body wait for this thread?",
        RuntimeWarning,
    )
    return False


def _wait(copy: Hashable, is_done: Callable[[], bool], seconds: float) -> bool:
    with Undo() as undo:
        undo.add(partial(_waiting.pop, get_ident(), None))
        _waiting[get_ident()] = copy
        return _changed.wait_for(is_done, seconds)


def _release(remove: Callable[..., object], held: object) -> None:
    with mutex:
        remove(held)
        if _waiting:
            _changed.notify_all()
