"""One load: running its target, and which stubs each of its copies sees."""

import sys
from collections.abc import Iterable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from weakref import WeakValueDictionary

from .._common.names import is_within_any, top_of
from .._common.values import MISSING, namespace_of, spec_of
from .._compat.reload import tie_of
from .._discovery.places import Place, place_of
from .._isolation.isolation import run_as_real
from .._isolation.observer import servers
from .._isolation.window import Window, per_thread
from .._state.changes import bodies
from .._state.hooks import import_plainly
from .._state.overlay import real_items, real_module, swap_real_modules
from .._state.undo import Undo
from .body import LiveBuiltins, twin_of
from .copies import Copies, Record
from .hooks import Hooks
from .importer import COPY, Importer
from .importers import Importers, lay_over, merge_stubs
from .load_plan import LoadPlan
from .modules import Modules
from .plan import TARGET
from .stack import Stack

_by_replacement: WeakValueDictionary[int, Copies] = WeakValueDictionary()


class Load:
    """The engine behind one call of ``proxyquire``."""

    def __init__(self, plan: LoadPlan) -> None:
        self.plan, self.copies = plan, Copies(plan, self._builtins_for)
        self._importers = Importers()
        self.hooks = Hooks(partial(self._importer_for, plan.name, Place.PROJECT, plan.stubs))

    def run(self, name: str | None = None) -> object:
        """Run the target after the packages above it, under its own name or another."""
        plan, copies, modules = self.plan, self.copies, self.hooks.importer().modules
        try:
            with Undo() as undo:
                if plan.uncached:
                    undo.add(self._drop_uncached)
                window = copies.isolation.enter(modules.loads, undo)
                copies.count_as_loading(undo)
                if "." in plan.name and plan.runs_parents:
                    self._run_parents(modules, window)
                spec = plan.spec(plan.name)
                assert spec
                module = copies.run_copy(name or plan.name, spec, TARGET, undo)
        except Exception as error:
            if copies.swallowed is None or copies.swallowed is error:
                raise
            raise copies.swallowed from error
        if copies.swallowed:
            raise copies.swallowed
        if copies_of(module) is not copies:  # It has put another object into sys.modules.
            _by_replacement[id(module)] = copies
        return module

    def _run_parents(self, modules: Modules, window: Window) -> None:
        top = top_of(self.plan.name)
        if real_module(top) is None and not self.plan.starts_empty(top):
            self._import_if_native(top)
        with Undo() as undo:
            undo.append(servers, partial(self._serve, modules, window, per_thread.suspended))
            modules.run_parents(self.plan.name)

    def _import_if_native(self, top: str) -> None:
        """An installed package with extension modules may not survive a copy as its first run."""
        spec = self.plan.finder.find(top)
        if spec and place_of(spec) is Place.NATIVE and self.plan.way_to_copy(top):
            try:
                run_as_real(partial(import_plainly, top), self.copies)
            except Exception:
                pass  # The package may need the stubs. If it does not, its copy raises the same.
            finally:
                self.plan.ways_to_copy.clear()  # Modules have been imported since.

    def _serve(
        self, modules: Modules, window: Window, suspended: tuple[Window, ...], name: str
    ) -> ModuleSpec | None:
        """A package that imports the target by computed name would otherwise run the real one."""
        if name != self.plan.name or not self.plan.target.public:
            return None
        if any(self.plan.reach.shares(body.name) and not body.journal for body in bodies[:]):
            return None

        def run(placeholder: ModuleType) -> None:
            sys.modules.pop(name, None)  # The copy takes its place, and is what import returns.
            with Undo() as undo:
                undo.set(per_thread, "suspended", suspended)
                modules.get(name)
            window.newcomers.blame()
            window.show(name)
            window.bind_to_parent(name)  # Import will bind it too, but with no undo.

        spec = twin_of(self.plan.target.spec)
        spec.loader = SimpleNamespace(create_module=lambda _: None, exec_module=run)  # type: ignore[assignment]
        return spec

    def _drop_uncached(self) -> None:
        uncached = (name for name in real_items() if is_within_any(name, self.plan.uncached))
        swap_real_modules({name: MISSING for name in uncached if not self.plan.reach.shares(name)})

    def _builtins_for(self, record: Record) -> LiveBuiltins:
        if record.why is TARGET:
            return self.hooks.builtins()
        name, place = record.spec.name, self.plan.place_of(record.spec)
        return Hooks(partial(self._importer_for, name, place, record.keys)).builtins()

    def _importer_for(self, name: str, place: Place, keys: Iterable[str], stack: Stack) -> Importer:
        """A copy sees those of the load's stubs, and beneath them the stubs of the scopes."""
        stubs = {key: self.plan.stubs[key] for key in keys}
        if stack.scopes:
            stubs = lay_over(merge_stubs(stack.scopes, name, place), stubs)
        return self._importers.of(stubs, self.copies, stack.scopes, COPY)


def copies_of(module: object) -> Copies | None:
    """The copies that a module is one of, if it is."""
    tie = tie_of(spec_of(module))
    owner = (tie and tie.owner) or namespace_of(module).get("__proxyquire_load__")
    return owner if isinstance(owner, Copies) else _by_replacement.get(id(module))
