"""Learning when a unittest test starts and ends, which unittest offers no hook for."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from .._state.undo import Undo
from .running_test import RunningTest, running_tests

__unittest = True  # Keeps the wrapper of `run` out of unittest's tracebacks.


class UnittestHook:
    """Wraps ``TestCase.run`` for as long as any suite scope is active."""

    def __init__(self) -> None:
        self._users = 0
        self._wrapper: Callable[..., object] | None = None  # While it is in place.

    def install(self, undo: Undo) -> None:
        """Have each unittest test run as a `RunningTest`, until the last such undo."""
        from unittest import TestCase  # Only now, as it is slow to import.

        undo.add(self._release)
        self._users += 1
        if self._wrapper is None:
            self._wrapper = _wrap_run(TestCase.run)
            TestCase.run = self._wrapper  # type: ignore[method-assign, assignment]

    def _release(self) -> None:
        from unittest import TestCase

        self._users -= 1
        # If another tool has wrapped it since, ours stays beneath, where it is harmless.
        if not self._users and TestCase.run is self._wrapper:
            TestCase.run = vars(self._wrapper)["__wrapped__"]  # type: ignore[method-assign]
            self._wrapper = None


def _wrap_run(plain_run: Callable[..., object]) -> Callable[..., object]:
    @wraps(plain_run)
    def run(self: object, *args: Any, **kwargs: Any) -> object:
        test = running_tests.innermost
        if test and test.case is type(self):  # pytest has begun this test already.
            return plain_run(self, *args, **kwargs)
        with RunningTest(type(self)):
            return plain_run(self, *args, **kwargs)

    return run


unittest_hook = UnittestHook()
