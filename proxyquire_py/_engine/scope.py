"""The engine behind a `replace` scope, and what the active scopes answer together."""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from .._common.names import top_of
from .._compat.frames import OWN_PACKAGE
from .._discovery.places import Place
from .._isolation.window import SCOPE
from .._state.changes import bodies
from .._state.overlay import Namespace, real_module
from .._state.undo import Undo
from .body import LiveBuiltins
from .copies import Copies, Record
from .hooks import Hooks
from .importer import COPY, REAL, Audience, Importer
from .importers import Importers, merge_stubs
from .kept_fakes import KeptFakes
from .plan import ScopePlan
from .rebinding import StandIns, rebind
from .stack import Layer, Stack, applying, push


class ScopeLoad(Layer):
    """A scope's copies. Their window stays open from `begin` to `end`."""

    is_scope = True
    purpose = SCOPE
    on_import_error: Callable[[Exception], None]

    def __init__(self, plan: ScopePlan) -> None:
        self.plan, self.copies = plan, Copies(plan, self._builtins_for)
        self.importers = Importers()
        self.hooks = Hooks(partial(self._importer_for, "", Place.PROJECT, plan.stubs))
        self.kept_fakes = KeptFakes()
        self.copies.on_copy.append(self.kept_fakes.note_copy)
        self.has_ended = False
        self._undo = Undo()
        self._examined: dict[int, object] = {}

    def begin(self) -> None:
        """Have imports see the stubs. `end` is the undo, also if this raises."""
        self.window = self.copies.isolation.hold(self.purpose, self._undo)
        push(self, self._undo)

    def end(self) -> None:
        """Drop the copies, and restore what was rebound."""
        self.has_ended = True
        self._examined.clear()
        self._undo.run()

    def _builtins_for(self, record: Record) -> LiveBuiltins:
        name, place = record.spec.name, self.plan.place_of(record.spec)
        return Hooks(partial(self._importer_for, name, place, record.keys)).builtins()

    def _importer_for(self, name: str, place: Place, keys: Iterable[str], stack: Stack) -> Importer:
        """While the scope applies, all scopes answer together. Afterwards its own stubs do."""
        if self in stack.scopes:
            return Scopes.of(stack).importer(name, place, COPY)
        return self.importers.of({key: self.plan.stubs[key] for key in keys}, self.copies, (), COPY)

    def after_import(self) -> None:
        """Rebind in the shared modules that have not been examined yet."""
        shared, layers = self.plan.reach.shared, applying().layers
        if not shared or self not in layers:
            return
        stack = Stack(layers[: layers.index(self) + 1])
        stand_ins = StandIns(self.plan.stubs, Scopes.of(stack).importer())
        running = {body.name for body in bodies[:]}
        prefixes = tuple(f"{name}." for name in shared)
        names = [*shared, *[name for name in list(sys.modules) if name.startswith(prefixes)]]
        for outer in (None, *stack.scopes[:-1]):  # The real modules, then outer scopes' copies.
            for name in names:
                module = outer.copies.modules.get(name) if outer else real_module(name)
                if module is not None and id(module) not in self._examined and name not in running:
                    self._examined[id(module)] = module
                    if variables := rebind(name, module, stand_ins, self.window.globals):
                        self.plan.rebound[name] = variables


class Asker(NamedTuple):
    """A real module that imports. A library has an importer only if a suite's scope reaches it."""

    name: str
    importer: Importer | None = None
    is_own: bool = False


class Scopes:
    """The scopes of one stack. Their stubs are merged once for each module that asks."""

    def __init__(self, stack: Stack) -> None:
        self.layers = stack.layers
        self.all = [one for one in stack.layers if isinstance(one, ScopeLoad)]
        # Kept by a scope, its views outlast inner scopes. It must not keep `installed` loads alive.
        is_plain = len(self.all) == len(self.layers)
        self._importers = self.all[-1].importers if is_plain else Importers()
        self.suites = stack.suites
        self.ordinary = [one.plan for one in self.all if one.plan.finder.is_ordinary]
        self.are_ordinary = len(self.suites) == len(self.layers)
        self._chosen: dict[object, Importer] = {}
        reaches = [one.plan.reach for one in self.all]
        names = (name for r in reaches for name in (*r.keys, *r.named, *r.shared, *r.skipped))
        self.tops = set(map(top_of, names))  # Below these, a statement may differ from Python's.
        self._askers: dict[object, Asker] = {}

    @staticmethod
    def of(stack: Stack) -> "Scopes":
        """Those of a stack that has any."""
        if not isinstance(stack.merged, Scopes):
            stack.merged = Scopes(stack)
        return stack.merged

    def importer(
        self, name: str = "", place: Place = Place.PROJECT, who: Audience = REAL
    ) -> Importer:
        """The importer for a module. The default is for any real module of the project."""
        key = name, id(place), id(who)  # To hash an enum is slow.
        if key not in self._chosen:
            stubs = merge_stubs(self.all, name, place)
            self._chosen[key] = self._importers.of(stubs, None, self.layers, who)
        return self._chosen[key]

    def asker(self, namespace: Namespace) -> Asker:
        """The real module with those globals."""
        name, file = str(namespace.get("__name__", "")), namespace.get("__file__")
        key = (name, file) if isinstance(file, str) else name
        if key not in self._askers:
            if top_of(name) == OWN_PACKAGE:
                place = Place.FIXED
            elif isinstance(file, str):
                place = self.all[0].plan.place_of_file(file)
            else:  # Typed in, a doctest, or generated by the standard library.
                place = Place.STANDARD if top_of(name) in sys.stdlib_module_names else Place.PROJECT
            is_own = self.owns(name, place)
            importer = self.importer(name, place) if is_own else self._for_library(name, place)
            self._askers[key] = Asker(name, importer, is_own)
        return self._askers[key]

    def _for_library(self, name: str, place: Place) -> Importer | None:
        reaching = [plan for plan in self.ordinary if plan.reach.keys_for(name, place)]
        if not reaching:
            return None
        # One that ran earlier could not be dropped, so it gets no stub. What it imports now may.
        is_earlier = any(plan.finder.is_earlier(name) for plan in reaching)
        return self.importer(place=Place.FIXED) if is_earlier else self.importer(name, place)

    def owns(self, name: str, place: Place) -> bool:
        """Whether a module counts as project code for one of the scopes."""
        return any(scope.plan.reach.is_own(name, place) for scope in self.all)
