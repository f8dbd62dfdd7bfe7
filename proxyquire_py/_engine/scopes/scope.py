"""The engine behind a `replace` scope, and what the active scopes answer together."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from ..._common.names import top_level_of
from ..._compat.frames import OWN_PACKAGE
from ..._discovery.places import Place
from ..._isolation.window import SCOPE
from ..._state.bodies import running_bodies
from ..._state.overlay import Namespace, real_module
from ..._state.undo import Undo
from ..copies.body import LiveBuiltins
from ..copies.copies import Copies, CopyRecord
from ..copies.layers import Layer, LayerStack, active_layers
from ..copies.plan import ScopePlan
from ..imports.copy_hooks import CopyHooks
from ..imports.importer import FOR_COPY, FOR_REAL_MODULE, Importer, ImporterKind
from ..imports.importer_cache import ImporterCache, stubs_of_scopes
from .kept_fakes import KeptFakes
from .rebinding import StandIns, rebind


class ScopeLayer(Layer):
    """A scope's copies. Their window stays open from `begin` to `end`."""

    is_scope = True
    purpose = SCOPE
    on_import_error: Callable[[Exception], None]

    def __init__(self, plan: ScopePlan) -> None:
        self.plan, self.copies = plan, Copies(plan, self._builtins_for)
        self.importers = ImporterCache()
        self.hooks = CopyHooks(partial(self._importer_for, "", Place.PROJECT, plan.stubs))
        self.kept_fakes = KeptFakes()
        self.copies.copy_listeners.append(self.kept_fakes.note_copy)
        self.has_ended = False
        self._undo = Undo()
        self._examined: dict[int, object] = {}

    def begin(self) -> None:
        """Have imports see the stubs. `end` is the undo, also if this raises."""
        self.window = self.copies.isolation.keep_window_open(self.purpose, self._undo)
        active_layers.push(self, self._undo)

    def end(self) -> None:
        """Drop the copies, and restore what was rebound."""
        self.has_ended = True
        self._examined.clear()
        self._undo.run()

    def _builtins_for(self, record: CopyRecord) -> LiveBuiltins:
        name, place = record.spec.name, self.plan.place_of(record.spec)
        return CopyHooks(partial(self._importer_for, name, place, record.keys)).builtins()

    def _importer_for(
        self, name: str, place: Place, keys: Iterable[str], stack: LayerStack
    ) -> Importer:
        """While the scope applies, all scopes answer together. Afterwards its own stubs do."""
        if self in stack.scopes:
            return MergedScopes.of(stack).importer(name, place, FOR_COPY)
        return self.importers.importer_for(
            {key: self.plan.stubs[key] for key in keys}, self.copies, (), FOR_COPY
        )

    def after_import(self) -> None:
        """Rebind in the shared modules that have not been examined yet."""
        shared, layers = self.plan.reach.shared, active_layers.applying().layers
        if not shared or self not in layers:
            return
        stack = LayerStack(layers[: layers.index(self) + 1])
        stand_ins = StandIns(self.plan.stubs, MergedScopes.of(stack).importer())
        running = {body.name for body in running_bodies.all()}
        prefixes = tuple(f"{name}." for name in shared)
        names = [*shared, *[name for name in list(sys.modules) if name.startswith(prefixes)]]
        for outer in (None, *stack.scopes[:-1]):  # The real modules, then outer scopes' copies.
            for name in names:
                module = outer.copies.modules.get(name) if outer else real_module(name)
                if module is not None and id(module) not in self._examined and name not in running:
                    self._examined[id(module)] = module
                    if variables := rebind(name, module, stand_ins, self.window.rebound_globals):
                        self.plan.rebound[name] = variables


class ImportingModule(NamedTuple):
    """A real module that imports. A library has an importer only if a suite's scope reaches it."""

    name: str
    importer: Importer | None = None
    is_project_code: bool = False


class MergedScopes:
    """The scopes of one stack. Their stubs are merged once for each module that asks."""

    def __init__(self, stack: LayerStack) -> None:
        self.layers = stack.layers
        self.scope_layers = [one for one in stack.layers if isinstance(one, ScopeLayer)]
        # Kept by a scope, its views outlast inner scopes. It must not keep `installed` loads alive.
        is_plain = len(self.scope_layers) == len(self.layers)
        self._importers = self.scope_layers[-1].importers if is_plain else ImporterCache()
        self.suite_windows = stack.suite_windows
        self.suite_plans = [
            one.plan for one in self.scope_layers if one.plan.baseline.is_suite_scope
        ]
        self.are_all_suite_scopes = len(self.suite_windows) == len(self.layers)
        self._chosen: dict[object, Importer] = {}
        reaches = [one.plan.reach for one in self.scope_layers]
        names = (
            name for r in reaches for name in (*r.keys, *r.extra_packages, *r.shared, *r.skip_init)
        )
        self.top_level_names = set(
            map(top_level_of, names)
        )  # Below these, a statement may differ from Python's.
        self._askers: dict[object, ImportingModule] = {}

    @staticmethod
    def of(stack: LayerStack) -> "MergedScopes":
        """Those of a stack that has any."""
        if not isinstance(stack.merged, MergedScopes):
            stack.merged = MergedScopes(stack)
        return stack.merged

    def importer(
        self, name: str = "", place: Place = Place.PROJECT, who: ImporterKind = FOR_REAL_MODULE
    ) -> Importer:
        """The importer for a module. The default is for any real module of the project."""
        key = name, id(place), id(who)  # To hash an enum is slow.
        if key not in self._chosen:
            stubs = stubs_of_scopes(self.scope_layers, name, place)
            self._chosen[key] = self._importers.importer_for(stubs, None, self.layers, who)
        return self._chosen[key]

    def importing_module(self, namespace: Namespace) -> ImportingModule:
        """The real module with those globals."""
        name, file = str(namespace.get("__name__", "")), namespace.get("__file__")
        key = (name, file) if isinstance(file, str) else name
        if key not in self._askers:
            if top_level_of(name) == OWN_PACKAGE:
                place = Place.NEVER_COPIED
            elif isinstance(file, str):
                place = self.scope_layers[0].plan.place_of_file(file)
            else:  # Typed in, a doctest, or generated by the standard library.
                place = (
                    Place.STANDARD_LIBRARY
                    if top_level_of(name) in sys.stdlib_module_names
                    else Place.PROJECT
                )
            is_own = self.counts_as_project(name, place)
            importer = self.importer(name, place) if is_own else self._for_library(name, place)
            self._askers[key] = ImportingModule(name, importer, is_own)
        return self._askers[key]

    def _for_library(self, name: str, place: Place) -> Importer | None:
        reaching = [plan for plan in self.suite_plans if plan.reach.keys_reaching(name, place)]
        if not reaching:
            return None
        # One that ran earlier could not be dropped, so it gets no stub. What it imports now may.
        is_earlier = any(plan.baseline.ran_without_scope(name) for plan in reaching)
        return self.importer(place=Place.NEVER_COPIED) if is_earlier else self.importer(name, place)

    def counts_as_project(self, name: str, place: Place) -> bool:
        """Whether a module counts as project code for one of the scopes."""
        return any(scope.plan.reach.counts_as_project(name, place) for scope in self.scope_layers)
