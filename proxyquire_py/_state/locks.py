"""Loads run one at a time, and a copy has a lock as a module does."""

from collections.abc import Callable, Collection, Hashable
from functools import partial
from threading import Condition, get_ident

from .._compat.frames import SourceLine
from .undo import Undo, mutex

_TURN_SECONDS = 5
_COPY_SECONDS = 30


class ImportLocks:
    """The lock that loads share, and one lock for each copy that is running."""

    def __init__(self) -> None:
        self._changed = Condition(mutex)
        # The loads that are running code, each with a thread.
        self._turns: list[tuple[object, int]] = []
        # The copies whose bodies are running, each with its thread.
        self._running: dict[Hashable, int] = {}
        # What each waiting thread waits for: a copy, or None.
        self._waiting: dict[int, Hashable] = {}

    def acquire_for_load(self, load: object, allies: Collection[object], undo: Undo) -> None:
        """Wait until no other load runs, unless that is one of ``allies`` or this thread's."""
        me = get_ident()
        turn, is_late = (load, me), False
        with mutex:
            while self._turns and not (
                is_late or any(one in allies or by == me for one, by in self._turns)
            ):
                is_late = not self._wait(
                    None, partial(self._is_over, self._turns[0]), _TURN_SECONDS
                )
            undo.add(partial(self._release, self._turns.remove, turn))
            self._turns.append(turn)
        if is_late:
            SourceLine().warn(
                f"Another thread's load has been running for {_TURN_SECONDS} seconds, so this one goes "
                "ahead beside it. If that load waits for this thread, load the module beforehand.",
                RuntimeWarning,
            )

    def _is_over(self, turn: tuple[object, int]) -> bool:
        return not self._turns or self._turns[0] is not turn

    def is_held_only_by_other_threads(self, load: object) -> bool:
        """Whether a load is running, and only in other threads."""
        threads = [thread for one, thread in self._turns if one is load]
        return bool(threads) and get_ident() not in threads

    def acquire_for_module(self, copy: Hashable, undo: Undo) -> bool:
        """Become the thread that runs a copy's body. False if it is running and cannot be awaited."""
        while True:
            with mutex:
                if copy not in self._running:
                    undo.add(partial(self._release, self._running.pop, copy))
                    self._running[copy] = get_ident()
                    return True
            if not self.wait_for_module(copy):
                return False

    def is_module_running(self, copy: Hashable) -> bool:
        """Whether some thread is running a copy's body."""
        return copy in self._running

    def wait_for_module(self, copy: Hashable) -> bool:
        """Wait until a copy's body has ended. In an import cycle, return False at once."""
        with mutex:
            thread = self._running.get(copy)
            while thread is not None:  # Follow who waits for whom.
                if thread == get_ident():
                    return False
                thread = self._running.get(self._waiting.get(thread))
            if self._wait(copy, lambda: copy not in self._running, _COPY_SECONDS):
                return True
        # Two threads may wait for each other by `join` or by importlib's locks, where we cannot see.
        SourceLine().warn(
            f"This import has waited {_COPY_SECONDS} seconds for another thread to finish the module, "
            "and takes it half run. Does the module's body wait for this thread?",
            RuntimeWarning,
        )
        return False

    def _wait(self, copy: Hashable, is_done: Callable[[], bool], seconds: float) -> bool:
        with Undo() as undo:
            undo.add(partial(self._waiting.pop, get_ident(), None))
            self._waiting[get_ident()] = copy
            return self._changed.wait_for(is_done, seconds)

    def _release(self, remove: Callable[..., object], held: object) -> None:
        with mutex:
            remove(held)
            if self._waiting:
                self._changed.notify_all()


import_locks = ImportLocks()
