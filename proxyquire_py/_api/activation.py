"""The stack of started scopes."""

from __future__ import annotations

import atexit
from threading import RLock, get_ident

from .._checks.checker import ScopeChecker
from .._common.names import overlaps_any
from .._compat.frames import SourceLine
from .._discovery.reach import Reach
from .._each_test.running_test import Resetter, announce
from .._engine.copies import layers as stack
from .._engine.copies.plan import ScopePlan
from .._engine.scopes.process_hooks import HOOKS
from .._engine.scopes.scope import ScopeLayer
from .._engine.scopes.suite_scope import SuiteScopeLayer
from .._state import import_hooks as hooks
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

    def start(self) -> None:
        """Put the scope on top of the others."""
        repair_sys_modules()
        try:
            with _lock:
                if not active:
                    hooks.install(HOOKS)
                active.append(self)
                self._begin()
            self.checker.scope_started()
            self.checker.before_run()
            if self.resetter:
                self.resetter.start()
            self.layer.after_import()
        except BaseException:
            self.stop()
            raise

    def _begin(self) -> None:
        outer = active[: active.index(self)]
        for stub in self.stubs.values():
            self._look_for_repeat(stub, outer)
        # Beneath a scope that makes copies, a new module might be one of those, and outlive this.
        layers = stack.current.layers
        is_ordinary = bool(self.resetter) and all(type(one) is SuiteScopeLayer for one in layers)
        plan = ScopePlan(self.stubs, stack.with_inherited_skip_init(self._reach), is_ordinary)
        self.layer = SuiteScopeLayer(plan) if is_ordinary else ScopeLayer(plan)
        for stub in self.stubs.values():
            stub.earlier = plan.finder.earlier
        self.checker = ScopeChecker(self.layer, self._line)
        announce(self.checker, serves_many_tests=self.resetter is not None)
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
            stub.is_repeat, stub.importers, stub.supplied = True, same.importers, same.supplied

    def __enter__(self) -> None:
        """It has been started already."""

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        if self.stop():
            self.checker.scope_ended(error)

    def stop(self) -> bool:
        """End the scope, and say whether it was active."""
        with _lock:
            if self not in active:
                return False
            inner = self._dependent_scopes()
            active.remove(self)
            for stub in self.stubs.values():
                stub.earlier = None
            # The copies of inner scopes may hold the stubs that end now, so those begin anew.
            steps = Undo()  # It runs the last step first.
            for one in reversed(inner):
                steps.add(one._begin)
            if not active:
                steps.add(hooks.uninstall)
            if self.resetter:
                steps.add(self.resetter.stop)
            for one in (self, *inner):
                steps.add(one._end)
            steps.run()
        for one in inner:
            one.layer.after_import()
        return True

    def _dependent_scopes(self) -> list[Activation]:
        """Return the later scopes that must begin anew when this one ends, oldest first."""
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
        if not (hasattr(self, "layer") and hasattr(outer, "layer")):
            return False  # One of the two has failed to start.
        if any(overlaps_any(name, outer.stubs) for name in self.stubs):
            return True
        graph = outer.layer.plan.graph
        for name in self.layer.copies.modules.copy():
            if graph and graph.next_steps_from(name):
                return True
            # The graph lacks imports whose names are computed.
            if any(name in stub.importers for stub in outer.stubs.values()):
                return True
        return False

    def _end(self) -> None:
        if hasattr(self, "layer"):
            self.layer.end()


active: list[Activation] = []  # Oldest first.
_lock = RLock()  # Held while a scope starts or stops.


def reset() -> None:
    """End every active `replace` scope, but for those with ``reset_each_test=True``."""
    for one in reversed(active[:]):
        if not one.resetter:
            one.stop()


@atexit.register  # A forgotten scope's hooks would outlive the import system.
def _stop_all() -> None:
    for one in reversed(active[:]):
        one.stop()
