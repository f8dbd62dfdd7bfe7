"""The test that is running, and what ``reset_each_test=True`` does around it.

The pytest plugin says when a test starts and ends. Under unittest, a wrapper of ``TestCase.run``
does. A phantom saves a namespace here before it first changes it, and the test's end puts it back.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import count
from threading import get_ident
from typing import Any

from .._checks.checker import Checker
from .._checks.failures import add_note, general_advice
from .._common.values import MISSING
from .._engine.copies.layers import active_layers
from .._engine.scopes.scope import ScopeLayer
from .._state.bodies import running_bodies
from .._state.overlay import set_or_delete
from .._state.repair import repair_sys_modules
from .._state.undo import Undo
from .containers import ContainerSnapshot
from .resetter import active_resetters

Namespace = dict[Any, Any] | type


class RunningTest:
    """One test, from before its set-up until after its teardown. Use it in ``with``."""

    def __init__(self, case: type | None) -> None:
        self.case = case  # Its class, if it has one.
        self.number = 0  # It is given one when it starts.
        self._registrations = Undo()
        self.checkers: list[Checker] = []  # One for each load and scope that began in it.
        self.wider_fixtures = 0  # Those that serve many tests, and are running now.
        self._own: list[Checker] = []  # The loads and scopes that are for this test alone.
        self._outer_bodies = running_bodies.all()
        self._saved: dict[int, tuple[Any, Any]] = {}
        self._contents: dict[
            int, ContainerSnapshot
        ] = {}  # Of the containers that phantoms have made.
        self._lasting = 0  # How many fixtures and bodies are running whose changes stay.
        self._before_lasting: dict[int, ContainerSnapshot] = {}

    def __enter__(self) -> RunningTest:
        self.number = running_tests.add(self, self._registrations)
        running_bodies.add_listener(self, self._registrations)
        active_resetters.clear_calls()
        _restore_kept_fakes()
        return self

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        for note in general_advice(error) if isinstance(error, KeyboardInterrupt) else ():
            add_note(error, note)  # type: ignore[arg-type]
        self._registrations.run()
        self.undo()
        active_resetters.clear_calls()
        _restore_kept_fakes()
        repair_sys_modules()

    def is_in_shared_setup(self) -> bool:
        """Whether what this thread does now is for later tests too.

        That holds for a wider fixture, and for the body of a module that stays imported.
        """
        if self.wider_fixtures:
            return True
        for body in reversed(running_bodies.all()):
            if body.thread == get_ident() and body not in self._outer_bodies:
                windows = (one.copies.isolation.window for one in self._own)
                return not any(one and one.journal is body.journal for one in windows)
        return False

    def watch(self, containers: Iterable[object]) -> None:
        """Have the undo put some containers back as they are now, unless it will already."""
        for one in containers:
            if id(one) not in self._contents:
                self._contents[id(one)] = ContainerSnapshot(one)

    def add_checker(self, checker: Checker, serves_many_tests: bool) -> None:
        """Note a load or a scope that has begun during this test."""
        self.checkers.append(checker)
        if not (serves_many_tests or self.is_in_shared_setup()):
            self._own.append(checker)

    def body_starts(self, undo: Undo) -> None:
        """Keep what a module's body does to containers, if that module stays imported."""
        if self.is_in_shared_setup():
            undo.add(self.shared_setup_ends)
            self.shared_setup_starts()

    def shared_setup_starts(self) -> None:
        """What happens to containers from now until `shared_setup_ends` is for later tests too."""
        self._lasting += 1
        if self._lasting == 1:
            self._before_lasting = {
                key: ContainerSnapshot(c.container) for key, c in self._contents.items()
            }

    def shared_setup_ends(self) -> None:
        """See `shared_setup_starts`."""
        self._lasting -= 1
        for key, saved in () if self._lasting else list(self._contents.items()):
            saved.take_changes(self._before_lasting.get(key, saved))

    def save(self, namespace: Namespace) -> None:
        """Remember a class or a namespace as it is, unless this test has changed it before."""
        if id(namespace) not in self._saved:
            self._saved.setdefault(id(namespace), (namespace, _items_of(namespace)))

    def keep(self, namespace: Namespace, name: str) -> None:
        """Have the undo leave one name as it is now."""
        if id(namespace) in self._saved:
            set_or_delete(
                self._saved[id(namespace)][1], name, _items_of(namespace).get(name, MISSING)
            )

    def undo(self) -> None:
        """Put back all that was saved."""
        while self._saved:
            _restore(*self._saved.popitem()[1])
        for contents in list(self._contents.values()):
            contents.restore()


class RunningTests:
    """The tests that have started and not ended. There are several only if a test runs a suite."""

    def __init__(self) -> None:
        self.innermost: RunningTest | None = None
        self._tests: list[RunningTest] = []
        self._numbers = count(1)

    def all(self) -> list[RunningTest]:
        """Return the running tests, outermost first."""
        return self._tests.copy()

    def add(self, test: RunningTest, undo: Undo) -> int:
        """Count a test as running until the undo. Return a number that no other test has had."""
        undo.add(partial(self._remove, test))
        self._tests.append(test)
        self.innermost = test
        return next(self._numbers)

    def _remove(self, test: RunningTest) -> None:
        self._tests.remove(test)
        self.innermost = self._tests[-1] if self._tests else None

    def announce(self, checker: Checker, serves_many_tests: bool = False) -> None:
        """Tell the running tests of a new load or scope."""
        for test in self._tests:
            test.add_checker(checker, serves_many_tests)


running_tests = RunningTests()


def _restore_kept_fakes() -> None:
    for scope in active_layers.current.scopes:
        if isinstance(scope, ScopeLayer):
            scope.kept_fakes.restore()


def _items_of(namespace: Namespace) -> dict[str, object]:
    if isinstance(namespace, type):
        return {**vars(namespace), "__bases__": namespace.__bases__}
    return namespace.copy()


def _restore(namespace: Any, before: Any) -> None:
    if isinstance(namespace, type):
        now = _items_of(namespace)
        for name in now.keys() - before.keys():
            type.__delattr__(namespace, name)
        for name, value in before.items():
            if now.get(name, MISSING) is not value:
                type.__setattr__(namespace, name, value)
    else:  # It is never empty meanwhile, for other threads' sake.
        namespace.update(before)
        for name in namespace.keys() - before.keys():
            del namespace[name]
