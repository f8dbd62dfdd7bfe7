"""One load: running its target, and which stubs each of its copies sees."""

import sys
from collections.abc import Iterable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from weakref import WeakValueDictionary

from .._common.names import is_within_any, top_level_of
from .._common.values import MISSING, namespace_of, spec_of
from .._compat.reload import reload_hook_of
from .._discovery.places import Place, place_of
from .._isolation.isolation import run_with_copies_hidden
from .._isolation.observer import import_observer
from .._isolation.window import Window, open_windows
from .._state.bodies import running_bodies
from .._state.import_hooks import import_without_hooks
from .._state.overlay import real_items, real_module, swap_real_modules
from .._state.undo import Undo
from .copies.body import LiveBuiltins, copy_spec
from .copies.copies import Copies, CopyRecord
from .copies.layers import LayerStack
from .copies.load_plan import LoadPlan
from .copies.plan import TARGET
from .imports.copy_hooks import CopyHooks
from .imports.importer import FOR_COPY, Importer
from .imports.importer_cache import ImporterCache, merge_inner_stubs, stubs_of_scopes
from .imports.resolver import ModuleResolver

_by_replacement: WeakValueDictionary[int, Copies] = WeakValueDictionary()


class Load:
    """The engine behind one call of ``proxyquire``."""

    def __init__(self, plan: LoadPlan) -> None:
        self.plan, self.copies = plan, Copies(plan, self._builtins_for)
        self._importers = ImporterCache()
        self.hooks = CopyHooks(
            partial(self._importer_for, plan.target_name, Place.PROJECT, plan.stubs)
        )

    def run(self, name: str | None = None) -> object:
        """Run the target after the packages above it, under its own name or another."""
        plan, copies, modules = self.plan, self.copies, self.hooks.importer().resolver
        try:
            with Undo() as undo:
                if plan.uncached:
                    undo.add(self._drop_uncached)
                window = copies.isolation.begin_running(modules.copy_makers, undo)
                copies.count_as_loading(undo)
                if "." in plan.target_name and plan.runs_parents:
                    self._run_parents(modules, window)
                spec = plan.spec_to_copy(plan.target_name)
                assert spec
                module = copies.run_copy(name or plan.target_name, spec, TARGET, undo)
        except Exception as error:
            if copies.pending_error is None or copies.pending_error is error:
                raise
            raise copies.pending_error from error
        if copies.pending_error:
            raise copies.pending_error
        if copies_of(module) is not copies:  # It has put another object into sys.modules.
            _by_replacement[id(module)] = copies
        return module

    def _run_parents(self, modules: ModuleResolver, window: Window) -> None:
        top = top_level_of(self.plan.target_name)
        if real_module(top) is None and not self.plan.starts_empty(top):
            self._import_if_native(top)
        with Undo() as undo:
            provider = partial(self._serve, modules, window, open_windows.suspended)
            import_observer.add_spec_provider(provider, undo)
            modules.run_parents(self.plan.target_name)

    def _import_if_native(self, top: str) -> None:
        """An installed package with extension modules may not survive a copy as its first run."""
        spec = self.plan.finder.find(top)
        if spec and place_of(spec) is Place.NATIVE_LIBRARY and self.plan.next_step_to_copy(top):
            try:
                run_with_copies_hidden(partial(import_without_hooks, top), self.copies)
            except Exception:
                pass  # The package may need the stubs. If it does not, its copy raises the same.
            finally:
                self.plan.ways_to_copy.clear()  # Modules have been imported since.

    def _serve(
        self, modules: ModuleResolver, window: Window, suspended: tuple[Window, ...], name: str
    ) -> ModuleSpec | None:
        """A package that imports the target by computed name would otherwise run the real one."""
        if name != self.plan.target_name or not self.plan.target.is_importable:
            return None
        if any(
            self.plan.reach.shares(body.name) and not body.journal for body in running_bodies.all()
        ):
            return None

        def run(placeholder: ModuleType) -> None:
            sys.modules.pop(name, None)  # The copy takes its place, and is what import returns.
            with Undo() as undo:
                open_windows.suspend_only(suspended, undo)
                modules.import_module(name)
            window.first_imports.mark_running_as_holders()
            window.show(name)
            window.bind_to_parent(name)  # Import will bind it too, but with no undo.

        spec = copy_spec(self.plan.target.spec)
        spec.loader = SimpleNamespace(create_module=lambda _: None, exec_module=run)  # type: ignore[assignment]
        return spec

    def _drop_uncached(self) -> None:
        uncached = (name for name in real_items() if is_within_any(name, self.plan.uncached))
        swap_real_modules({name: MISSING for name in uncached if not self.plan.reach.shares(name)})

    def _builtins_for(self, record: CopyRecord) -> LiveBuiltins:
        if record.reason is TARGET:
            return self.hooks.builtins()
        name, place = record.spec.name, self.plan.place_of(record.spec)
        return CopyHooks(partial(self._importer_for, name, place, record.keys)).builtins()

    def _importer_for(
        self, name: str, place: Place, keys: Iterable[str], stack: LayerStack
    ) -> Importer:
        """A copy sees those of the load's stubs, and beneath them the stubs of the scopes."""
        stubs = {key: self.plan.stubs[key] for key in keys}
        if stack.scopes:
            stubs = merge_inner_stubs(stubs_of_scopes(stack.scopes, name, place), stubs)
        return self._importers.importer_for(stubs, self.copies, stack.scopes, FOR_COPY)


def copies_of(module: object) -> Copies | None:
    """The copies that a module is one of, if it is."""
    tie = reload_hook_of(spec_of(module))
    owner = (tie and tie.owner) or namespace_of(module).get("__proxyquire_load__")
    return owner if isinstance(owner, Copies) else _by_replacement.get(id(module))
