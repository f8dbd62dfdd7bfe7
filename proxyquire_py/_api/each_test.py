"""The test that is running, and what ``reset_each_test=True`` does around it.

The pytest plugin says when a test starts and ends. Under unittest, a wrapper of ``TestCase.run``
does. A phantom saves a namespace here before it first changes it, and the test's end puts it back.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import wraps
from threading import get_ident
from typing import Any, Protocol

from .._checks.checker import Checker
from .._common.values import MISSING
from .._compat.mock import is_mock
from .._state.changes import bodies
from .._state.revivals import remove_revived_copies
from .._stubs.record import OpenEnded, Stub

__unittest = True  # Keeps the wrapper of `run` out of unittest's tracebacks.

Namespace = dict[Any, Any] | list[Any] | set[Any] | type


class Test:
    """One test, from before its set-up until after its teardown. Use it in ``with``."""

    def __init__(self, case: type | None) -> None:
        self.case = case  # Its class, if it has one.
        self.checkers: list[Checker] = []  # One for each load and scope that began in it.
        self.wider_fixtures = 0  # Those that serve many tests, and are running now.
        self._own: list[Checker] = []  # The loads and scopes that are for this test alone.
        self._outer_bodies = bodies[:]
        self._saved: dict[int, tuple[Any, Any]] = {}

    def __enter__(self) -> Test:
        clear_calls()
        running.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        running.remove(self)
        self.undo()
        clear_calls()
        remove_revived_copies()

    def is_lasting(self) -> bool:
        """Whether what this thread does now is for later tests too.

        That holds for a wider fixture, and for the body of a module that stays imported.
        """
        if self.wider_fixtures:
            return True
        for body in reversed(bodies):
            if body.thread == get_ident() and body not in self._outer_bodies:
                windows = (one.copies.isolation.window for one in self._own)
                return not any(one and one.journal is body.journal for one in windows)
        return False

    def save(self, namespace: Namespace) -> None:
        """Remember a class or a container as it is, unless this test has changed it before."""
        if id(namespace) not in self._saved:
            before = _items_of(namespace) if isinstance(namespace, type) else namespace.copy()
            self._saved.setdefault(id(namespace), (namespace, before))

    def keep(self, namespace: dict[str, object] | type, name: str) -> None:
        """Have the undo leave one name as it is now."""
        if id(namespace) in self._saved:
            now = _items_of(namespace) if isinstance(namespace, type) else namespace
            before = self._saved[id(namespace)][1]
            before.pop(name, None)
            before.update({name: now[name]} if name in now else {})

    def undo(self) -> None:
        """Put back all that was saved."""
        while self._saved:
            _restore(*self._saved.popitem()[1])


running: list[Test] = []  # There are several only if a test runs a suite.


def announce(checker: Checker, serves_many_tests: bool = False) -> None:
    """Tell the running test of a new load or scope."""
    for test in running:
        test.checkers.append(checker)
        if not (serves_many_tests or test.is_lasting()):
            test._own.append(checker)


def _items_of(cls: type) -> dict[str, object]:
    return {**vars(cls), "__bases__": cls.__bases__}


def _restore(namespace: Any, before: Any) -> None:
    if isinstance(namespace, type):
        now = _items_of(namespace)
        for name in now.keys() - before.keys():
            type.__delattr__(namespace, name)
        for name, value in before.items():
            if now.get(name, MISSING) is not value:
                type.__setattr__(namespace, name, value)
    elif isinstance(namespace, dict):  # It is never empty meanwhile, for other threads' sake.
        namespace.update(before)
        for name in namespace.keys() - before.keys():
            del namespace[name]
    elif isinstance(namespace, list):
        namespace[:] = before
    else:
        namespace ^= namespace ^ before


class Family(Protocol):
    """A phantom with all the mocks that have come from it."""

    def clear_calls(self) -> None:
        """Empty the records of those that were called."""


class Resetter:
    """Resets the stubs of one scope around each test, from `start` until `stop`."""

    def __init__(self, stubs: Iterable[Stub]) -> None:
        self.families: list[Family] = []  # Each adds itself, in `adopt`.
        self._mocks: dict[int, Any] = {}
        self._stubs = list(stubs)

    def start(self) -> None:
        """Adopt the stubs, and learn of unittest's tests."""
        resetters.append(self)
        _wrap_unittest()
        for stub in self._stubs:
            stub.on_made = self._adopt_stub
            self._adopt_stub(stub)

    def stop(self) -> None:
        """The undo of `start`."""
        if self in resetters:
            resetters.remove(self)
            if not resetters:
                _unwrap_unittest()

    def _adopt_stub(self, stub: Stub) -> None:
        for value in stub.value.values() if type(stub.value) is dict else [stub.value]:
            self.adopt(value)

    def adopt(self, value: Any) -> None:
        """Reset a phantom from now on, or clear the calls of another mock. Ignore anything else."""
        if issubclass(type(value), OpenEnded):
            value._stub_traits.join(self)
        elif is_mock(value):
            self._mocks[id(value)] = value

    def clear_calls(self) -> None:
        """Empty the call records of all that was adopted."""
        for mock in list(self._mocks.values()):
            if mock.mock_calls:
                mock.reset_mock()
        for family in self.families:
            family.clear_calls()


resetters: list[Resetter] = []


def clear_calls() -> None:
    """Empty the call records of the stubs that are reset."""
    for resetter in resetters:
        resetter.clear_calls()


_wrapper_of_run: list[Callable[..., object]] = []  # One, while it is in place.


def _wrap_unittest() -> None:
    from unittest import TestCase  # Only now, as it is slow to import.

    if _wrapper_of_run:
        return
    plain_run = TestCase.run

    @wraps(plain_run)
    def run(self: TestCase, *args: Any, **kwargs: Any) -> Any:
        if running and running[-1].case is type(self):  # pytest has begun this test already.
            return plain_run(self, *args, **kwargs)
        with Test(type(self)):
            return plain_run(self, *args, **kwargs)

    _wrapper_of_run.append(run)
    TestCase.run = run  # type: ignore[method-assign]


def _unwrap_unittest() -> None:
    from unittest import TestCase

    # If another tool has wrapped it since, ours stays beneath, where it is harmless.
    if _wrapper_of_run and TestCase.run is _wrapper_of_run[0]:
        TestCase.run = vars(_wrapper_of_run.pop())["__wrapped__"]  # type: ignore[method-assign]
