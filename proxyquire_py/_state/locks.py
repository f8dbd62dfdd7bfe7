"""Keep threads from disturbing each other's loads.

There are two kinds of lock:

- ``sys.modules`` holds one module for each name, so two loads cannot both show their copies there.
  A load therefore holds the *load lock* while it runs code.
- Each copy has a *module lock* while its body runs, as a real module has in importlib. Another
  thread that imports the copy waits until the body has ended.

A body can wait for a thread in ways that these locks cannot see::

    # worker.py, which is the target of a load
    thread = threading.Thread(target=proxyquire, args=("other", {}))
    thread.start()
    thread.join()

That would be a deadlock, so every wait has a time limit. After it, the thread warns and goes on.
"""

from collections.abc import Callable, Collection, Hashable
from functools import partial
from threading import Condition, get_ident

from .._compat.frames import SourceLine
from .undo import Undo, mutex

_TURN_SECONDS = 5  # How long a thread waits for the load lock.
_COPY_SECONDS = 30  # How long a thread waits for a module lock.

_Hold = tuple[object, int]  # A load that holds the load lock, and the ident of its thread.


class ImportLocks:
    """The load lock and all module locks. There is one instance, `import_locks`.

    A module lock is identified by any hashable ``key``, such as a load's copies and a module name.
    """

    def __init__(self) -> None:
        self._lock_released = Condition(mutex)
        # The load lock is free when this list is empty. Each call of `acquire_for_load` adds a
        # hold, so a nested load or a thread that shares the lock makes it longer. Oldest first.
        self._holds: list[_Hold] = []
        # The key of each module lock that is held, with the thread that holds it.
        self._module_threads: dict[Hashable, int] = {}
        # Each waiting thread, with the key of the module lock that it wants, or None for a load.
        self._awaited_keys: dict[int, Hashable] = {}

    def acquire_for_load(self, load: object, related_loads: Collection[object], undo: Undo) -> None:
        """Wait for the load lock, and hold it for a load until the undo.

        ``load`` is any object that identifies the load. ``related_loads`` are the loads on whose
        behalf this thread is importing. The lock is shared at once if any of them holds it, or if
        this thread does. A thread that a running load has started can thus import for that load.

        If one other load keeps the lock beyond the time limit, give a RuntimeWarning and share the
        lock anyway.
        """
        hold = (load, get_ident())
        has_timed_out = False
        with mutex:
            while self._holds and not self._may_share_load_lock(related_loads):
                # The time limit starts again whenever the oldest hold ends.
                has_ended = partial(self._is_no_longer_oldest, self._holds[0])
                if not self._wait_until(has_ended, _TURN_SECONDS, key=None):
                    has_timed_out = True
                    break
            undo.add(partial(self._release, self._holds.remove, hold))
            self._holds.append(hold)
        if has_timed_out:
            SourceLine().warn(
                f"Another thread's load has been running for {_TURN_SECONDS} seconds, so this one "
                "goes ahead without waiting for it. If that load is waiting for this thread, "
                "load the module beforehand.",
                RuntimeWarning,
            )

    def _may_share_load_lock(self, related_loads: Collection[object]) -> bool:
        """Return True if the load lock is held by this thread, or for any of ``related_loads``."""
        this_thread = get_ident()
        return any(load in related_loads or thread == this_thread for load, thread in self._holds)

    def _is_no_longer_oldest(self, hold: _Hold) -> bool:
        """Return True if a hold that was the oldest on the load lock has ended."""
        return not self._holds or self._holds[0] is not hold

    def is_held_only_by_other_threads(self, load: object) -> bool:
        """Return True if a load holds the load lock in some thread, but not in this thread."""
        threads = [thread for holding_load, thread in self._holds if holding_load is load]
        return bool(threads) and get_ident() not in threads

    def acquire_for_module(self, key: Hashable, undo: Undo) -> bool:
        """Wait for a module lock, hold it until the undo, and return True.

        Return False without the lock if `wait_for_module` gives up, as it does in an import cycle.
        """
        while True:
            with mutex:
                if key not in self._module_threads:
                    undo.add(partial(self._release, self._module_threads.pop, key))
                    self._module_threads[key] = get_ident()
                    return True
            if not self.wait_for_module(key):
                return False

    def is_module_running(self, key: Hashable) -> bool:
        """Return True if some thread holds a module lock, and so is running the copy's body."""
        return key in self._module_threads

    def wait_for_module(self, key: Hashable) -> bool:
        """Wait until a module lock is free, and return True. This does not acquire the lock.

        Return False at once in an import cycle, and with a RuntimeWarning after the time limit.
        The caller then has to use the copy half run, as Python does with a module in a cycle.
        """
        with mutex:
            if self._would_deadlock(key):
                return False
            if self._wait_until(lambda: key not in self._module_threads, _COPY_SECONDS, key):
                return True
        # Two threads may wait for each other through `join` or importlib's locks, unseen by us.
        SourceLine().warn(
            f"This import has waited {_COPY_SECONDS} seconds for another thread to finish the "
            "module, and now uses it partially initialized. Does the module's top-level code "
            "wait for this thread?",
            RuntimeWarning,
        )
        return False

    def _would_deadlock(self, key: Hashable) -> bool:
        """Return True if waiting for a module lock would mean that this thread waits for itself.

        This thread may hold the lock, or the thread that holds it may be waiting, through any chain
        of threads, for a module lock that this thread holds.
        """
        thread = self._module_threads.get(key)
        while thread is not None:
            if thread == get_ident():
                return True
            awaited_key = self._awaited_keys.get(thread)
            thread = self._module_threads.get(awaited_key)
        return False

    def _wait_until(self, is_done: Callable[[], bool], seconds: float, key: Hashable) -> bool:
        """Wait until ``is_done()`` is true, and return False if ``seconds`` pass first.

        ``key`` is the module lock that this thread is waiting for, or None for the load lock. The
        caller holds the mutex, which is released during the wait.
        """
        with Undo() as undo:
            undo.add(partial(self._awaited_keys.pop, get_ident(), None))
            self._awaited_keys[get_ident()] = key
            return self._lock_released.wait_for(is_done, seconds)

    def _release(self, remove: Callable[..., object], held: object) -> None:
        """Release a lock by calling ``remove(held)``, and wake the threads that are waiting."""
        with mutex:
            remove(held)
            if self._awaited_keys:
                self._lock_released.notify_all()


import_locks = ImportLocks()
