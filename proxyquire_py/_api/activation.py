"""Start and stop scopes, which may end in any order.

A scope that started later may have copies that hold the stubs of the scope that ends::

    outer = replace({"dep": fake_dep}).start()
    inner = replace({"other": fake_other}).start()
    import app  # It imports both, so the copy holds both stubs.
    outer.stop()
    import app  # This has to be a new copy, with the real `dep`.

So such a scope is *restarted*: its layer ends, which drops its copies, and a new layer begins
with the same stubs.
"""

from __future__ import annotations

import atexit
from threading import get_ident

from .._checks.checker import ScopeChecker
from .._common.names import overlaps_any
from .._compat.frames import SourceLine
from .._discovery.reach import Reach
from .._each_test.resetter import Resetter
from .._each_test.running_test import running_tests
from .._each_test.unittest_hook import unittest_hook
from .._engine.copies.layers import active_layers
from .._engine.copies.plan import ScopePlan
from .._engine.scopes.process_hooks import HOOKS
from .._engine.scopes.scope import ScopeLayer
from .._engine.scopes.suite_scope import SuiteScopeLayer
from .._state.import_hooks import import_hooks
from .._state.repair import repair_sys_modules
from .._state.undo import Undo
from .._stubs.stub import FACTORY, Stub


class Activation:
    """One run of a scope, from a start to the matching stop.

    A `Scope` makes an activation each time that it is started, as for each call of a function that
    it decorates. A started activation can be used in ``with``, which stops it at the end.

    Attributes:
        stubs: The scope's stubs, by absolute name.
        layer: The scope as the engine sees it. `start` sets it, and a restart replaces it.
        checker: What finds mistakes in the stubs, and warns of them. A restart replaces it too.
        resetter: What resets the stubs around each test, or None without ``reset_each_test``.
        left_running_at: The line of the module body that started the scope and shows no sign of
            stopping it, or None if there is no such line. ``conflicts.py`` sets it.
    """

    layer: ScopeLayer
    checker: ScopeChecker
    resetter: Resetter | None = None
    left_running_at: SourceLine | None = None

    def __init__(
        self, stubs: dict[str, Stub], reach: Reach, line: SourceLine, reset_each_test: bool
    ) -> None:
        """Keep a scope's settings, note the calling thread, and make a `Resetter` if asked to.

        Nothing is applied until `start`. ``line`` is the user's call of ``replace``, for warnings.
        """
        self.stubs = stubs
        if reset_each_test:
            self.resetter = Resetter(stubs.values())
        self._reach = reach
        self._line = line
        self._thread = get_ident()
        self._is_active = False
        # This removes the hooks and the resetter at `stop`. A restart leaves them in place.
        self._undo = Undo()

    def __enter__(self) -> None:
        """Do nothing, since `start` has been called already."""

    def __exit__(self, error_type: object, error: BaseException | None, *_: object) -> None:
        self.stop_and_check(error)

    def start(self) -> None:
        """Apply the scope on top of the active scopes, and check its stubs.

        This first mends ``sys.modules``, in case a ``patch.dict`` has put old entries back. It
        installs the process-wide import hooks, and rebinds the globals of shared modules. With
        ``reset_each_test``, it also wraps ``TestCase.run`` and starts the resetter. If any step
        raises, the scope is stopped again.
        """
        repair_sys_modules()
        try:
            with active_layers.lock:
                self._is_active = True
                import_hooks.install(HOOKS, self._undo)
                self._begin_layer()
            self.checker.scope_started()
            self.checker.before_run()
            if self.resetter:
                unittest_hook.install(self._undo)
                self.resetter.start(self._undo)
            # This points the globals of the shared modules that are already imported at the stubs.
            self.layer.after_import()
        except BaseException:
            self.stop()
            raise

    def _begin_layer(self) -> None:
        """Make a new plan, layer and checker, and put the layer on top of the active layers.

        This runs at the start and at each restart. The layer inherits ``skip_init`` from the outer
        layers, and is a `SuiteScopeLayer` if it can import as usual. Each stub gets the plan's
        baseline, and is marked if it repeats an outer scope's stub. The running test, if any, gets
        the checker.
        """
        outer_scopes = active_scopes()
        for stub in self.stubs.values():
            self._mark_if_repeat(stub, outer_scopes)

        is_suite_scope = self._can_import_as_usual()
        reach = active_layers.with_inherited_skip_init(self._reach)
        plan = ScopePlan(self.stubs, reach, is_suite_scope, active_layers.has_started_scope)
        if is_suite_scope:
            self.layer = SuiteScopeLayer(plan)
        else:
            self.layer = ScopeLayer(plan)
        self.layer.started_by = self
        # By the baseline, a stub can tell what a test puts into sys.modules from here on.
        for stub in self.stubs.values():
            stub.baseline = plan.baseline

        self.checker = ScopeChecker(self.layer, self._line)
        running_tests.add_checker(self.checker, serves_many_tests=self.resetter is not None)
        self.layer.begin()

    def _can_import_as_usual(self) -> bool:
        """Return True if this scope is to import new modules as usual, instead of copying them.

        That needs ``reset_each_test=True``, and every active layer has to import as usual too.
        """
        if not self.resetter:
            return False
        # Inside a layer that has copies, a new module might become one of that layer's copies, and
        # so keep this scope's stubs after this scope has ended.
        return all(type(layer) is SuiteScopeLayer for layer in active_layers.current.layers)

    def _mark_if_repeat(self, stub: Stub, outer_scopes: list[Activation]) -> None:
        """Set ``stub.is_repeat`` to say if an outer scope gives imports the same stub already.

        Two ``conftest.py`` files may each start a suite scope with the same phantom. The modules
        that got that phantom from the first scope need not be copied for the second. A repeat
        shares the outer stub's record of use, so that a use of either stub counts for both.
        """
        stub.is_repeat = False
        for outer in reversed(outer_scopes):
            # Only the innermost scope with a related key counts, because its stub wins.
            if overlaps_any(stub.name, outer.stubs):
                if self._repeats_stub_of(outer, stub):
                    stub.is_repeat = True
                    stub.usage.share_records_of(outer.stubs[stub.name].usage)
                return

    def _repeats_stub_of(self, outer: Activation, stub: Stub) -> bool:
        """Return True if ``stub`` gives every import just what the scope ``outer`` gives already.

        All of these have to hold:

        - At least one of the two scopes has ``reset_each_test=True``.
        - Both scopes have the very same value for the key, and that value is no factory.
        - They agree on ``call_thru``, ``verify``, ``reach`` and ``share``.
        - Neither scope has another key above or below the stub's key.
        """
        if not (outer.resetter or self.resetter):
            return False
        outer_stub = outer.stubs.get(stub.name)
        if outer_stub is None or outer_stub.value is not stub.value:
            return False
        # A factory makes a new value for each scope.
        if stub.kind is FACTORY:
            return False
        if outer_stub.call_thru != stub.call_thru or outer_stub.verify != stub.verify:
            return False
        if outer._reach.extra_packages != self._reach.extra_packages:
            return False
        if outer._reach.shared != self._reach.shared:
            return False
        # A key such as "PyQt6.QtCore" changes what the stub for "PyQt6" gives.
        other_keys = {*outer.stubs, *self.stubs} - {stub.name}
        return not overlaps_any(stub.name, other_keys)

    def stop_and_check(self, error: BaseException | None) -> None:
        """Stop the scope, and then warn of its misspelt keys or add advice to ``error``.

        ``error`` is the exception that ends the scope, or None. If the scope has been stopped
        already, as by `reset`, nothing happens.
        """
        if self.stop():
            self.checker.scope_ended(error)

    def stop(self) -> bool:
        """Stop the scope, and restart the inner scopes that may depend on it.

        Return True if the scope was active. Otherwise do nothing, and return False.
        """
        with active_layers.lock:
            if not self._is_active:
                return False
            dependents = self._dependent_scopes()
            self._is_active = False
            for stub in self.stubs.values():
                stub.baseline = None
            self._end_and_restart(dependents)
        # The new layers have yet to rebind the globals of their shared modules.
        for dependent in dependents:
            dependent.layer.after_import()
        return True

    def _end_and_restart(self, dependents: list[Activation]) -> None:
        """End the layers of this scope and its dependents, and begin a layer for each dependent.

        The layers end from the innermost outwards, and begin from the outermost inwards.
        """
        # An Undo runs every step even if one raises. It runs them in reverse, so read upwards.
        steps = Undo()
        for dependent in reversed(dependents):
            steps.add(dependent._begin_layer)
        steps.add(self._undo.run)
        steps.add(self._end_layer)
        for dependent in dependents:
            steps.add(dependent._end_layer)
        steps.run()

    def _end_layer(self) -> None:
        """End the layer, unless `start` has failed before it could make a layer."""
        if hasattr(self, "layer"):
            self.layer.end()

    def _dependent_scopes(self) -> list[Activation]:
        """Return the inner scopes that have to restart when this scope stops, outermost first.

        Those are the scopes that `_may_depend_on` this scope, or on another scope that restarts.
        """
        scopes = active_scopes()
        # A scope that has failed to start may not be on the stack.
        if self not in scopes:
            return []
        dependents: list[Activation] = []
        for inner in scopes[scopes.index(self) + 1 :]:
            # A dependent loses its copies, which the scopes inside it may hold too.
            if any(inner._may_depend_on(outer) for outer in (self, *dependents)):
                dependents.append(inner)
        return dependents

    def _may_depend_on(self, outer: Activation) -> bool:
        """Return True if this scope may hold a stub, a copy or a setting of an outer scope.

        The result is always True if this thread has started both scopes. Otherwise it is True only
        if ``outer`` has ``skip_init``, if the keys of the two scopes overlap, or if a copy of this
        scope imports a key of ``outer``, directly or through other modules.

        That test avoids a needless restart: a scope has no stubs for a moment while it restarts,
        and another thread may be importing at that moment.
        """
        if self._thread == outer._thread == get_ident():
            return True
        # Inner scopes inherit `skip_init`.
        if outer._reach.skip_init:
            return True
        if any(overlaps_any(name, outer.stubs) for name in self.stubs):
            return True
        graph = outer.layer.plan.graph
        for name in self.layer.copies.modules.copy():
            # A copy whose imports lead to a key of the outer scope may hold that stub.
            if graph and graph.next_steps_from(name):
                return True
            # The graph misses an import such as `import_module(name)`, but the stub records it.
            if any(name in stub.usage.importers for stub in outer.stubs.values()):
                return True
        return False


def active_scopes() -> list[Activation]:
    """Return the activations that have been started and not stopped, outermost first."""
    activations = []
    for layer in active_layers.current.scopes:
        if isinstance(layer.started_by, Activation):
            activations.append(layer.started_by)
    return activations


def reset() -> None:
    """End every active scope of `replace`, in any thread, except for suite scopes.

    A suite scope, which has ``reset_each_test=True``, ends only by its own ``stop()``, or at
    the end of its ``with`` block. It is harmless to call this when no scope is active.

    Example:
        class GreeterTest(unittest.TestCase):
            def setUp(self):
                self.addCleanup(reset)
                replace({"getpass.getuser": lambda: "root"}).start()
                replace({"yaml": None}).start()

            def test_user(self):
                import greeter

                self.assertEqual(greeter.getuser(), "root")
    """
    # Without the lock, a scope that another thread is restarting would be missed.
    with active_layers.lock:
        activations = active_scopes()
    for activation in reversed(activations):
        if not activation.resetter:
            activation.stop()


# Exit handlers run last first. This is registered at import, and not when a scope starts, so that
# every handler that the user's code registers from here on still sees the stubs.
@atexit.register
def _stop_all_scopes() -> None:
    """Stop the scopes that are left at exit, whose hooks would outlive the import system."""
    for activation in reversed(active_scopes()):
        activation.stop()
