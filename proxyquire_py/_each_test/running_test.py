"""The test that is running, and what ``reset_each_test=True`` does around it.

The pytest plugin says when a test starts and ends. Under unittest, a wrapper of ``TestCase.run``
does. A phantom saves a namespace here before it first changes it, and the test's end puts it back.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import wraps
from itertools import count
from threading import get_ident
from types import FunctionType, ModuleType
from typing import Any

from .._checks.checker import Checker
from .._checks.failures import add_note, general_advice
from .._common.graphs import reachable
from .._common.values import MISSING, is_class
from .._compat.mock import is_mock
from .._engine.copies import layers as stack
from .._engine.scopes.scope import ScopeLayer
from .._state.changes import bodies, on_body
from .._state.overlay import set_or_delete
from .._state.repair import repair_sys_modules
from .._state.undo import Undo
from .._stubs.stub import Stub, behaviour_of
from .containers import ContainerSnapshot

__unittest = True  # Keeps the wrapper of `run` out of unittest's tracebacks.
# In a double that is a module or a class: a function that gives its mocks, to have them cleared.
MOCKS_ATTRIBUTE = "__parts__"
_numbers = count(1)
Namespace = dict[Any, Any] | type


class RunningTest:
    """One test, from before its set-up until after its teardown. Use it in ``with``."""

    def __init__(self, case: type | None) -> None:
        self.case = case  # Its class, if it has one.
        self.number = next(_numbers)
        self.checkers: list[Checker] = []  # One for each load and scope that began in it.
        self.wider_fixtures = 0  # Those that serve many tests, and are running now.
        self._own: list[Checker] = []  # The loads and scopes that are for this test alone.
        self._outer_bodies = bodies[:]
        self._saved: dict[int, tuple[Any, Any]] = {}
        self._contents: dict[
            int, ContainerSnapshot
        ] = {}  # Of the containers that phantoms have made.
        self._lasting = 0  # How many fixtures and bodies are running whose changes stay.
        self._before_lasting: dict[int, ContainerSnapshot] = {}

    def __enter__(self) -> RunningTest:
        running.append(self)
        on_body.append(self._body_starts)
        clear_calls()
        _restore_kept_fakes()
        return self

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        for note in general_advice(error) if isinstance(error, KeyboardInterrupt) else ():
            add_note(error, note)  # type: ignore[arg-type]
        running.remove(self)
        on_body.remove(self._body_starts)
        self.undo()
        clear_calls()
        _restore_kept_fakes()
        repair_sys_modules()

    def is_in_shared_setup(self) -> bool:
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

    def watch(self, containers: Iterable[object]) -> None:
        """Have the undo put some containers back as they are now, unless it will already."""
        for one in containers:
            if id(one) not in self._contents:
                self._contents[id(one)] = ContainerSnapshot(one)

    def _body_starts(self, undo: Undo) -> None:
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


running: list[RunningTest] = []  # There are several only if a test runs a suite.


def announce(checker: Checker, serves_many_tests: bool = False) -> None:
    """Tell the running test of a new load or scope."""
    for test in running:
        test.checkers.append(checker)
        if not (serves_many_tests or test.is_in_shared_setup()):
            test._own.append(checker)


def _restore_kept_fakes() -> None:
    for scope in stack.current.scopes:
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


class Resetter:
    """Resets the stubs of one scope around each test, from `start` until `stop`."""

    def __init__(self, stubs: Iterable[Stub]) -> None:
        self._stubs = list(stubs)

    def start(self) -> None:
        """Adopt the stubs, and learn of unittest's tests."""
        resetters.append(self)
        _wrap_unittest()
        for stub in self._stubs:
            stub.on_made = self._adopt
            self._adopt(stub)

    def stop(self) -> None:
        """The undo of `start`."""
        if self in resetters:
            resetters.remove(self)
            if not resetters:
                _unwrap_unittest()

    def _adopt(self, stub: Stub) -> None:
        for traits in filter(None, map(behaviour_of, _items_in(stub))):
            traits.join(self)

    def _clear(self, value: Any) -> Iterable[object]:
        """Clear what is one value's own, and return its parts."""
        kind = type(value)
        if traits := behaviour_of(value):
            return list(traits.join(self).reset())
        if kind is FunctionType:
            return [vars(value).get("mock")]  # It may come from create_autospec.
        parts = vars(value).get(MOCKS_ATTRIBUTE) if is_class(value) or kind is ModuleType else None
        if is_mock(value):
            from .._compat.mock_state import clear_own_calls

            return [*clear_own_calls(value), *getattr(kind, MOCKS_ATTRIBUTE, lambda _: ())(value)]
        return parts() if parts else ()


def _items_in(stub: Stub) -> list[object]:
    return list(stub.value.values()) if type(stub.value) is dict else [stub.value]


resetters: list[Resetter] = []


def clear_calls() -> None:
    """Empty the call records of the stubs that are reset, and of all that hangs from those."""
    for resetter in resetters:
        values = (item for stub in resetter._stubs for item in _items_in(stub))
        list(reachable(values, resetter._clear))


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
        with RunningTest(type(self)):
            return plain_run(self, *args, **kwargs)

    _wrapper_of_run.append(run)
    TestCase.run = run  # type: ignore[method-assign]


def _unwrap_unittest() -> None:
    from unittest import TestCase

    # If another tool has wrapped it since, ours stays beneath, where it is harmless.
    if _wrapper_of_run and TestCase.run is _wrapper_of_run[0]:
        TestCase.run = vars(_wrapper_of_run.pop())["__wrapped__"]  # type: ignore[method-assign]
