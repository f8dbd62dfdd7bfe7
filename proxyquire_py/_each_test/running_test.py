"""Track the test that is running, and undo its changes to phantoms when it ends.

The pytest plugin or ``unittest_hook.py`` starts and ends each `RunningTest`. A phantom of a suite
scope calls `RunningTest.save_namespace` before it changes, and `RunningTest.watch_containers` for
each container that it makes.

Some code runs during one test but serves later tests too, so its changes have to stay. Such code is
called *shared set-up*, and there are two kinds. One is a *wider fixture*, meaning a pytest fixture
for a whole class, module or session. The other is the body of a module that stays imported::

    # addon.py
    bpy.app.handlers.load_post.append(on_load)  # This stays, since it will not run again.

    # test_addon.py
    def test_addon():
        import addon
        bpy.app.debug = True  # This is undone.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from itertools import count
from threading import get_ident
from typing import Any

from .._checks.checker import Checker
from .._engine.copies.layers import active_layers
from .._state.bodies import running_bodies
from .._state.changes import RunningBody
from .._state.repair import repair_sys_modules
from .._state.undo import Undo
from .containers import ContainerSnapshot
from .namespaces import NamespaceSnapshot
from .resetter import active_resetters

Namespace = dict[Any, Any] | type


class RunningTest:
    """One test, from before its set-up until after its teardown.

    Call `start` and `end` around the test, or use the object in ``with``.

    Attributes:
        case: The class of which the test is a method, or None for a plain function.
        number: A number that no other test has had, by which a phantom can tell which test made a
            call. It is 0 until the test starts.
        checkers: The `Checker` of each load and scope that began during the test. Each leads to
            its copies, which pytest reports if the test fails.
        wider_fixtures: How many wider fixtures are being set up or torn down at this moment.
    """

    def __init__(self, case: type | None) -> None:
        self.case = case
        self.number = 0
        self.checkers: list[Checker] = []
        self.wider_fixtures = 0
        # This takes the test out of `running_tests`, and out of the listeners of `running_bodies`.
        self._registrations = Undo()
        # These belong to the loads and scopes that serve this test alone.
        self._own_checkers: list[Checker] = []
        # These bodies began before the test, as that of a script which calls `unittest.main()`
        # does. The whole test runs inside them, so they do not count as shared set-up.
        self._outer_bodies = running_bodies.all()
        # Each snapshot is kept under the id of its namespace or container.
        self._namespaces: dict[int, NamespaceSnapshot] = {}
        self._containers: dict[int, ContainerSnapshot] = {}
        self._containers_before_shared_setup: dict[int, ContainerSnapshot] = {}
        # Shared set-ups nest, as when a fixture imports a module.
        self._shared_setup_depth = 0

    def start(self) -> None:
        """Make this the running test, and clear the calls that were recorded before it.

        The copies of active scopes also lose any fakes of a pyfakefs or freezegun that has stopped.
        """
        self.number = running_tests.add(self, self._registrations)
        running_bodies.add_listener(self, self._registrations)
        active_resetters.clear_calls()
        _remove_stale_fakes()

    def end(self, *_: object) -> None:
        """Stop being the running test, undo the test's changes to phantoms, and clear its calls.

        This also cleans up after the test's pyfakefs, freezegun or ``patch.dict(sys.modules)``. The
        arguments are those of ``__exit__``, and are ignored.
        """
        self._registrations.run()
        self.undo()
        active_resetters.clear_calls()
        _remove_stale_fakes()
        repair_sys_modules()

    __enter__ = start
    __exit__ = end

    def add_checker(self, checker: Checker, serves_many_tests: bool) -> None:
        """Record a load or a scope that has begun during this test, by its checker.

        ``serves_many_tests`` is true for a suite scope, whose copies outlast this test.
        """
        self.checkers.append(checker)
        if not serves_many_tests and not self.is_in_shared_setup():
            self._own_checkers.append(checker)

    # Saving and undoing changes.

    def save_namespace(self, namespace: Namespace) -> None:
        """Have `undo` restore a dict or a class as it is now, unless it has been saved already."""
        if id(namespace) not in self._namespaces:
            # If another thread has saved it meanwhile, that older snapshot stands.
            self._namespaces.setdefault(id(namespace), NamespaceSnapshot(namespace))

    def keep_name(self, namespace: Namespace, name: str) -> None:
        """Have `undo` leave one name in a dict or a class as it is now.

        A phantom calls this after a change that has to stay, such as one by shared set-up.
        """
        if id(namespace) in self._namespaces:
            self._namespaces[id(namespace)].keep(name)

    def watch_containers(self, containers: Iterable[object]) -> None:
        """Have `undo` restore each container as it is now, unless it is being watched already."""
        for container in containers:
            if id(container) not in self._containers:
                self._containers[id(container)] = ContainerSnapshot(container)

    def undo(self) -> None:
        """Restore every saved dict and class, and every watched container.

        This may be called more than once in a test. The containers go on being watched.
        """
        while self._namespaces:
            _, namespace_snapshot = self._namespaces.popitem()
            namespace_snapshot.restore()
        for container_snapshot in list(self._containers.values()):
            container_snapshot.restore()

    # Shared set-up, whose changes are not undone.

    def is_in_shared_setup(self) -> bool:
        """Return True if what this thread does now serves later tests too, and so has to stay.

        While a wider fixture is being set up or torn down, the result is always True, whichever
        thread asks and whichever module is running.

        Otherwise the innermost module body that this thread has begun during the test decides. The
        result is True if that module stays imported, which it does unless it is a copy from a load
        or scope that serves only this test. If no such body is running, the result is False.
        """
        if self.wider_fixtures:
            return True
        for body in reversed(running_bodies.all()):
            if body.thread == get_ident() and body not in self._outer_bodies:
                return not self._is_body_of_own_copy(body)
        return False

    def _is_body_of_own_copy(self, body: RunningBody) -> bool:
        """Return True if a body is a copy's, from a load or scope that serves only this test."""
        for checker in self._own_checkers:
            window = checker.copies.isolation.window
            # The body of a copy writes to the journal of the window in which it runs.
            if window and window.journal is body.journal:
                return True
        return False

    def wider_fixture_starts(self) -> None:
        """Keep all changes to phantoms from now until `wider_fixture_ends`."""
        self.wider_fixtures += 1
        self._shared_setup_starts()

    def wider_fixture_ends(self) -> None:
        """Record that the set-up or the teardown of a wider fixture has finished."""
        self.wider_fixtures -= 1
        self._shared_setup_ends()

    def body_starts(self, undo: Undo) -> None:
        """Have a module body's changes to containers stay, if that body is shared set-up.

        `running_bodies` calls this when a body starts, and runs ``undo`` when the body ends.
        """
        if self.is_in_shared_setup():
            undo.add(self._shared_setup_ends)
            self._shared_setup_starts()

    def _shared_setup_starts(self) -> None:
        """Count a shared set-up as running. If it is the outermost, snapshot the containers again.

        Containers change unseen, so only a comparison can tell which changes the set-up has made.
        """
        self._shared_setup_depth += 1
        if self._shared_setup_depth == 1:
            self._containers_before_shared_setup = {
                key: ContainerSnapshot(snapshot.container)
                for key, snapshot in self._containers.items()
            }

    def _shared_setup_ends(self) -> None:
        """Count a shared set-up as ended. After the outermost, its changes to containers stay."""
        self._shared_setup_depth -= 1
        if self._shared_setup_depth:
            return
        for key, snapshot in list(self._containers.items()):
            # A container that was first watched during the set-up has only the one snapshot.
            before_setup = self._containers_before_shared_setup.get(key, snapshot)
            snapshot.keep_changes_since(before_setup)


class RunningTests:
    """The tests that have started and not ended. The only instance is `running_tests`.

    There are several such tests only if one test runs a suite of others.

    Attributes:
        innermost: The running test that started last, or None if no test is running.
    """

    def __init__(self) -> None:
        self.innermost: RunningTest | None = None
        self._tests: list[RunningTest] = []
        self._numbers = count(1)

    def all(self) -> list[RunningTest]:
        """Return the running tests, outermost first."""
        return self._tests.copy()

    def add(self, test: RunningTest, undo: Undo) -> int:
        """Count a test as running until ``undo`` runs. Return a number that no test has had."""
        undo.add(partial(self._remove, test))
        self._tests.append(test)
        self.innermost = test
        return next(self._numbers)

    def _remove(self, test: RunningTest) -> None:
        """Stop counting a test as running, and update `innermost`."""
        self._tests.remove(test)
        if self._tests:
            self.innermost = self._tests[-1]
        else:
            self.innermost = None

    def add_checker(self, checker: Checker, serves_many_tests: bool = False) -> None:
        """Record a new load or scope, by its checker, in every running test.

        ``serves_many_tests`` is true for a suite scope, whose copies outlast those tests.
        """
        for test in self._tests:
            test.add_checker(checker, serves_many_tests)


running_tests = RunningTests()


def _remove_stale_fakes() -> None:
    """Take the fakes of a stopped pyfakefs or freezegun out of the copies of all active scopes."""
    for layer in active_layers.current.scopes:
        layer.restore_kept_fakes()
