"""The stack of started scopes."""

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
    """One start of a scope."""

    layer: ScopeLayer
    checker: ScopeChecker
    left_running_at: SourceLine | None = (
        None  # If a module's body started it, and will not stop it.
    )

    def __init__(
        self, stubs: dict[str, Stub], reach: Reach, line: SourceLine, resets: bool
    ) -> None:
        self.stubs, self._reach, self._line = stubs, reach, line
        self.resetter = Resetter(stubs.values()) if resets else None
        self._thread = get_ident()
        self._is_active = False
        self._undo = Undo()  # For what lasts from `start` to `stop`, also if the layer begins anew.

    def start(self) -> None:
        """Put the scope on top of the others."""
        repair_sys_modules()
        try:
            with active_layers.lock:
                self._is_active = True
                import_hooks.install(HOOKS, self._undo)
                self._begin()
            self.checker.scope_started()
            self.checker.before_run()
            if self.resetter:
                unittest_hook.install(self._undo)
                self.resetter.start(self._undo)
            self.layer.after_import()
        except BaseException:
            self.stop()
            raise

    def _begin(self) -> None:
        outer = active_scopes()
        for stub in self.stubs.values():
            self._look_for_repeat(stub, outer)
        # Beneath a scope that makes copies, a new module might be one of those, and outlive this.
        layers = active_layers.current.layers
        is_ordinary = bool(self.resetter) and all(type(one) is SuiteScopeLayer for one in layers)
        plan = ScopePlan(
            self.stubs,
            active_layers.with_inherited_skip_init(self._reach),
            is_ordinary,
            active_layers.has_started_scope,
        )
        self.layer = SuiteScopeLayer(plan) if is_ordinary else ScopeLayer(plan)
        self.layer.started_by = self
        for stub in self.stubs.values():
            stub.baseline = plan.baseline
        self.checker = ScopeChecker(self.layer, self._line)
        running_tests.announce(self.checker, serves_many_tests=self.resetter is not None)
        self.layer.begin()

    def _look_for_repeat(self, stub: Stub, outer: list[Activation]) -> None:
        """Two ``conftest.py`` files may start a suite's scope. Its modules need not run again."""
        near = next((one for one in reversed(outer) if overlaps_any(stub.name, one.stubs)), None)
        same = near.stubs.get(stub.name) if near and (near.resetter or self.resetter) else None
        stub.is_repeat = False
        if not (near and same and same.value is stub.value) or stub.kind is FACTORY:
            return
        is_alike = (same.call_thru, same.verify) == (stub.call_thru, stub.verify)
        is_as_wide = (
            len({(one._reach.extra_packages, one._reach.shared) for one in (near, self)}) == 1
        )
        others = {*near.stubs, *self.stubs} - {stub.name}
        if is_alike and is_as_wide and not overlaps_any(stub.name, others):
            stub.is_repeat = True
            stub.usage.share_records_of(same.usage)

    def __enter__(self) -> None:
        """It has been started already."""

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        if self.stop():
            self.checker.scope_ended(error)

    def stop(self) -> bool:
        """End the scope, and say whether it was active."""
        with active_layers.lock:
            if not self._is_active:
                return False
            inner = self._dependent_scopes()
            self._is_active = False
            for stub in self.stubs.values():
                stub.baseline = None
            # The copies of inner scopes may hold the stubs that end now, so those begin anew.
            steps = Undo()  # It runs the last step first.
            for one in reversed(inner):
                steps.add(one._begin)
            steps.add(self._undo.run)
            for one in (self, *inner):
                steps.add(one._end)
            steps.run()
        for one in inner:
            one.layer.after_import()
        return True

    def _dependent_scopes(self) -> list[Activation]:
        """Return the later scopes that must begin anew when this one ends, oldest first."""
        active = active_scopes()
        if self not in active:  # It has failed to start.
            return []
        ending = [self]
        for later in active[active.index(self) + 1 :]:
            if any(later._may_depend_on(scope) for scope in ending):
                ending.append(later)
        return ending[1:]

    def _may_depend_on(self, outer: Activation) -> bool:
        """Return True if this scope may hold a stub, a copy or a setting of an earlier one.

        A scope has no stubs for a moment while it begins anew. The thread that stops ``outer``
        cannot notice that, but another may be importing, so its scope is spared if possible.
        """
        if self._thread == outer._thread == get_ident() or outer._reach.skip_init:
            return True
        if any(overlaps_any(name, outer.stubs) for name in self.stubs):
            return True
        graph = outer.layer.plan.graph
        for name in self.layer.copies.modules.copy():
            if graph and graph.next_steps_from(name):
                return True
            # The graph lacks imports whose names are computed.
            if any(name in stub.usage.importers for stub in outer.stubs.values()):
                return True
        return False

    def _end(self) -> None:
        if hasattr(self, "layer"):
            self.layer.end()


def active_scopes() -> list[Activation]:
    """Return the scopes that have been started and not stopped, outermost first."""
    starters = (layer.started_by for layer in active_layers.current.scopes)
    return [starter for starter in starters if isinstance(starter, Activation)]


def reset() -> None:
    """End every active `replace` scope, but for those with ``reset_each_test=True``."""
    with active_layers.lock:  # Meanwhile another thread may be restarting some.
        activations = active_scopes()
    for activation in reversed(activations):
        if not activation.resetter:
            activation.stop()


@atexit.register  # A forgotten scope's hooks would outlive the import system.
def _stop_all() -> None:
    for activation in reversed(active_scopes()):
        activation.stop()
