"""One load: running its target, and which stubs each of its copies sees."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Iterable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

from .._common.errors import ProxyquireError
from .._common.names import ancestors, first_below, is_within_any, top_of
from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._discovery.places import Place, place_of
from .._discovery.reach import Reach
from .._discovery.target import Target
from .._isolation.isolation import run_as_real
from .._isolation.window import Window
from .._state.changes import bodies
from .._state.hooks import import_plainly
from .._state.overlay import Overlay, real_items, real_module, set_real_module
from .._state.undo import Undo
from .._state.windows import Stack, per_thread, suspending
from .._stubs.record import Stub
from .body import LiveBuiltins, check_interpreter
from .copies import Copies, Record
from .hooks import Hooks
from .importer import COPY, Audience, Importer
from .modules import Modules
from .plan import TARGET, Plan, Why
from .specs import load_in, twin_of

__tracebackhide__ = True

_by_replacement: WeakValueDictionary[int, Load] = WeakValueDictionary()


class Load(Copies):
    """The engine behind ``proxyquire``, and the base of that behind ``replace``."""

    @property
    def has_ended(self) -> bool:
        """Whether this is a scope that is over. A load's stubs hold for good."""
        return False

    def __init__(self, plan: Plan, stubs: dict[str, Stub]) -> None:
        check_interpreter()
        super().__init__(plan, stubs)
        self.importers: dict[object, Importer] = {}
        self._target_hooks = Hooks(self.importer_for_target)

    def run(self, name: str | None = None) -> Any:
        """Run the target after the packages above it, under its own name or another."""
        plan, modules = self.plan, self._target_hooks.importer().modules
        try:
            with Undo() as undo:
                if plan.uncached:
                    undo.add(self._drop_uncached)
                self.isolation.enter(modules.loads, undo)
                self.count_as_loading(undo)
                if "." in plan.name and plan.runs_parents:
                    self._run_parents(modules)
                spec = plan.spec(plan.name)
                assert spec
                module = self.run_copy(name or plan.name, spec, TARGET, undo)
        except Exception as error:
            if self.swallowed is None or self.swallowed is error:
                raise
            raise self.swallowed from error
        if self.swallowed:
            raise self.swallowed
        if load_in(spec_of(module)) is not self:  # It has replaced itself.
            _by_replacement[id(module)] = self
        return module

    def _run_parents(self, modules: Modules) -> None:
        plan, top = self.plan, top_of(self.plan.name)
        if real_module(top) is None:
            self._import_if_native(top)
        try:
            self.isolation.serve = partial(self._serve, modules, per_thread.suspended)
            modules.run_parents(plan.name)
        finally:
            self.isolation.serve = None

    def _import_if_native(self, top: str) -> None:
        """An installed package with extension modules may not survive a copy as its first run."""
        spec = self.plan.finder.find(top)
        if spec and place_of(spec) is Place.NATIVE and self.plan.way_to_copy(top):
            try:
                run_as_real(partial(import_plainly, top), self)
            except Exception:
                pass  # It may need the stubs. If it does not, its copy raises the same.
            finally:
                self.plan.forget_ways_to_copy()

    def _serve(self, modules: Modules, suspended: tuple[Window, ...], name: str) -> Any:
        """A package that imports the target by computed name would otherwise run the real one."""
        target = self.plan.target
        if name != self.plan.name or not (target and target.public):
            return None
        if any(self.plan.reach.shares(body.name) and not body.journal for body in bodies[:]):
            return None

        def run() -> Any:
            with suspending(suspended):
                return modules.get(name)

        spec = twin_of(target.spec)
        spec.loader = _ServingLoader(run, self.isolation.window)  # type: ignore[assignment]
        return spec

    def _drop_uncached(self) -> None:
        for name in sorted(real_items()):  # Parents first, so that they keep their children.
            if is_within_any(name, self.plan.uncached) and not self.plan.reach.shares(name):
                set_real_module(name, MISSING)

    def show_under_private_names(self) -> Callable[[], None]:
        """Let tools that patch all of ``sys.modules`` find the copies. Return the undo."""
        overlay = Overlay()
        shown: set[str] = set()

        def show(*_: object) -> None:
            for name in self.modules.keys() - shown:
                module = self.modules.get(name)
                if is_module(module):
                    shown.add(name)
                    overlay.put(f"_proxyquire_{id(self):x}_{name.replace('.', '-')}", module)

        def undo() -> None:
            self.on_copy.remove(show)
            overlay.close()

        self.on_copy.append(show)
        return undo

    def keys_seen_by(self, spec: ModuleSpec, why: Why) -> Collection[str]:
        """The names of the stubs that a copy sees if it starts now."""
        if why is TARGET:
            return self.stubs
        graph = self.plan.active_graph
        return graph.reach.keys_for(spec.name, place_of(spec)) if graph else ()

    def builtins_for(self, record: Record) -> LiveBuiltins:
        """The builtins through which a copy imports."""
        if record.why is TARGET:
            return self._target_hooks.builtins()
        name, place = record.spec.name, place_of(record.spec)
        return Hooks(partial(self.importer_for, name, place, record.keys)).builtins()

    def importer_for_target(self, stack: Stack) -> Importer:
        """The importer for project code that sees all of this load's stubs."""
        return self.importer_for(self.plan.name, Place.PROJECT, self.stubs, stack)

    def importer_for(
        self, name: str, place: Place, keys: Collection[str], stack: Stack
    ) -> Importer:
        """The importer for a copy that sees those stubs, and beneath them those of the scopes."""
        scopes = tuple([one for one in stack.windows if one.is_scope and self.plan.target])
        stubs = {key: self.stubs[key] for key in keys}
        if scopes:
            stubs = _lay_over(merge_stubs(scopes, name, place), stubs)
        return cached_importer(self.importers, stubs, self, scopes, COPY)


def cached_importer(
    cache: dict[object, Importer],
    stubs: dict[str, Stub],
    load: Load | None,
    windows: tuple[Window, ...],
    audience: Audience,
) -> Importer:
    """Modules that see the same stubs share an importer, and so its views."""
    key = (windows, id(audience), *stubs.values())
    if key not in cache:
        cache[key] = Importer(stubs, Modules(load, windows), audience)
    return cache[key]


def merge_stubs(windows: Iterable[Window], name: str, place: Place) -> dict[str, Stub]:
    """The stubs of some scopes, outermost first, that reach a module."""
    stubs: dict[str, Stub] = {}
    for window in windows:
        if window.is_scope:
            keys = window.owner.plan.reach.keys_for(name, place)
            _lay_over(stubs, {key: window.owner.stubs[key] for key in keys})
    return stubs


def _lay_over(outer: dict[str, Stub], inner: dict[str, Stub]) -> dict[str, Stub]:
    """Merge so that the inner stubs win, also over keys for the names that they supply."""
    for name in list(outer):
        for package in filter(inner.__contains__, ancestors(name)):
            if inner[package].decides(first_below(package, name)):
                outer.pop(name, None)
    outer.update(inner)
    return outer


class _ServingLoader:
    """Hands a real import the target's copy."""

    def __init__(self, run: Callable[[], Any], window: Window | None) -> None:
        assert window
        self._run, self._window = run, window

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        name = placeholder.__name__
        sys.modules.pop(name, None)  # The copy takes its place, and is what import returns.
        self._run()
        self._window.newcomers.blame()
        self._window.show(name)
        self._window.bind_to_parent(name)  # Import is about to, with no undo.


def load_plainly(target: Target, runs_parents: bool = True) -> Any:
    """Run a module afresh with no stubs and no checks."""
    plan = Plan(target, {}, Reach(top_of(target.spec.name)))
    plan.runs_parents = runs_parents
    return Load(plan, {}).run()


def load_of(module: object, caller: str) -> Load:
    """The load that made a module."""
    load = load_in(spec_of(module)) or namespace_of(module).get("__proxyquire_load__")
    load = load or _by_replacement.get(id(module))
    if not isinstance(load, Load):
        raise ProxyquireError(
            f"{caller}() needs a module that proxyquire() returned, but no load made {module!r}."
        )
    return load
