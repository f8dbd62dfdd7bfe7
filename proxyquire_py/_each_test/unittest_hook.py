"""Detect the start and the end of each unittest test, by wrapping ``TestCase.run``.

A suite scope has to reset its stubs between tests, and unittest has no hook for that.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from .._checks.notes import add_note, general_notes
from .._state.undo import Undo
from .running_test import RunningTest, running_tests

# unittest leaves the frames of a module that has this name out of its tracebacks.
__unittest = True


class UnittestHook:
    """Wraps ``TestCase.run`` while any suite scope is active. Its instance is `unittest_hook`."""

    def __init__(self) -> None:
        self._scope_count = 0
        # This is None unless the wrapper is in place.
        self._wrapper: Callable[..., object] | None = None

    def install(self, undo: Undo) -> None:
        """Wrap ``TestCase.run``, so that each test is a `RunningTest`, until ``undo`` runs.

        Several scopes share one wrapper, which stays until the last of them has ended.
        """
        # unittest is slow to import, and only a suite scope needs it.
        from unittest import TestCase

        undo.add(self._release)
        self._scope_count += 1
        if self._wrapper is None:
            self._wrapper = _wrap_run(TestCase.run)
            TestCase.run = self._wrapper  # type: ignore[method-assign, assignment]

    def _release(self) -> None:
        """Take back one call of `install`, and unwrap ``TestCase.run`` if that was the last.

        If another tool has since put its own wrapper over ours, both stay in place.
        """
        from unittest import TestCase

        self._scope_count -= 1
        # If another tool has wrapped `run` since, our wrapper stays beneath, where it is harmless.
        if self._scope_count == 0 and TestCase.run is self._wrapper:
            TestCase.run = vars(self._wrapper)["__wrapped__"]  # type: ignore[method-assign]
            self._wrapper = None


def _wrap_run(plain_run: Callable[..., object]) -> Callable[..., object]:
    """Return a replacement for ``TestCase.run`` that calls ``plain_run`` in a `RunningTest`.

    If the user interrupts the test, the replacement adds advice to the ``KeyboardInterrupt``. But
    it only calls ``plain_run`` if the innermost running test is of the same class, as under pytest.
    """

    @wraps(plain_run)
    def run(self: object, *args: Any, **kwargs: Any) -> object:
        test = running_tests.innermost
        # When pytest runs a TestCase, the plugin has started this test already.
        if test and test.case is type(self):
            return plain_run(self, *args, **kwargs)

        with RunningTest(type(self)):
            try:
                return plain_run(self, *args, **kwargs)
            except KeyboardInterrupt as interrupt:
                # The user may have interrupted a loop that a phantom keeps from ending.
                for note in general_notes(interrupt):
                    add_note(interrupt, note)
                raise

    return run


unittest_hook = UnittestHook()
