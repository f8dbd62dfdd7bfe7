"""One load: its stubs, its copies, and which of the stubs each copy sees."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

from ._copies import Copies
from ._errors import ProxyquireError
from ._execute import READ_BY_C, LiveBuiltins, StubbedBuiltins, check_interpreter
from ._find import spec_of
from ._graph import Graph, bare_reach
from ._hooks import Hooks, substitute
from ._import_state import MISSING, shield
from ._importer import Importer
from ._names import ancestors
from ._places import Place, place_of
from ._stubs import Kind, Stub
from ._target import Target

__tracebackhide__ = True

_replacements: WeakValueDictionary[int, Load] = WeakValueDictionary()


class _Scopes:
    """The loads of the active `replace` scopes, outermost first."""

    def __init__(self) -> None:
        self.loads: tuple[Load, ...] = ()

    def applying(self) -> tuple[Load, ...]:
        """Those that apply to this thread right now."""
        loads = self.loads
        if loads and shield.since:
            return tuple(load for load in loads if load.copies.session.layer.born > shield.since)
        return loads


scopes = _Scopes()


class Load:
    """The engine behind both ``proxyquire`` and ``replace``. A scope's load has no target."""

    def __init__(
        self, target: Target | None, stubs: dict[str, Stub], reach: tuple[str, ...], home: str = ""
    ) -> None:
        check_interpreter()
        self._first_module: object = None  # The target, before it may have replaced itself.
        self.stubs = stubs
        self.sees: dict[str, Collection[str]] = {}  # Copy -> the names of the stubs that it sees.
        self._importers: dict[object, Importer] = {}
        self.copies = Copies(target, bare_reach(target.spec.name if target else home, reach), self)
        for stub in stubs.values():
            if stub.scope != "target":
                self._find_paths()
                break

    def _find_paths(self) -> None:
        copies = self.copies
        root, bare = copies.root, copies.reach
        wide = [name for name, stub in self.stubs.items() if stub.scope != "target"]
        late = [name for name in wide if self.stubs[name].scope == "runtime_global"]
        copies.reach = bare.of(wide, copies.finder)
        copies.graph = Graph(copies.reach, copies.finder, root)
        if late == wide:
            copies.late_graph = copies.graph
        elif late:
            copies.late_graph = Graph(bare.of(late, copies.finder), copies.finder, root)

    def run(self) -> Any:
        """Run the target and return it."""
        copies = self.copies
        if "." in copies.name and not self.stubs.keys().isdisjoint(ancestors(copies.name)):
            copies.run_parent = not any(map(self._stands_in_for, ancestors(copies.name)))
        module = copies.run_target()
        if module is not self._first_module:
            _replacements[id(module)] = self
        return module

    def _stands_in_for(self, package: str) -> bool:
        """Whether a stub spares one of the target's packages from being run first."""
        stub = self.stubs.get(package)
        if stub is None:
            return False
        # One that imports the target cannot wait: later it would find it half run.
        calls_through = stub.call_thru and stub.kind in (Kind.LAYERED, Kind.FACTORY)
        return not (calls_through and self.copies.entangled_through(package))

    def _outer(self) -> tuple[Load, ...]:
        """The scopes whose stubs lie beneath this load's."""
        loads = scopes.applying()
        return loads[: loads.index(self)] if self in loads else loads if self.copies.target else ()

    def beneath(self) -> list[Copies]:
        """The copies of the scopes that apply beneath this load, innermost first."""
        return [load.copies for load in reversed(self._outer())] if scopes.loads else []

    def prepare(self, module: ModuleType, spec: ModuleSpec) -> LiveBuiltins:
        """Tie a new copy to this load, and return its builtins."""
        name, copies = spec.name, self.copies
        # The spec holds the load, so that the load lives exactly as long as its copies.
        module.__spec__._proxyquire_load = self  # type: ignore[union-attr]
        if name == copies.name:
            self._first_module, self.sees[name] = module, self.stubs
            importer = self._importers[None] = Importer(self.stubs, {}, copies, substitute)
            hooks = Hooks(importer, self.importer_for_target)
        else:
            place, graph = place_of(spec), copies.graph if copies.early else copies.late_graph
            seen = self.sees[name] = graph.reach.keys_for(name, place) if graph else []
            importer = self._importer(self._stubs_for(name, place, seen))
            hooks = Hooks(importer, partial(self.importer_for, name, place, seen))
        if "builtins" in importer.stubs or "builtins" in importer.below:
            return StubbedBuiltins(hooks.import_, partial(importer.module, "builtins"))
        return LiveBuiltins(READ_BY_C, __import__=hooks.import_)

    def importer_for_target(self) -> Importer:
        """The importer for project code that sees all of this load's stubs."""
        return self.importer_for(self.copies.name, Place.PROJECT, self.stubs)

    def importer_for(
        self, name: str, place: Place, seen: Collection[str] | None = None, visitor: bool = False
    ) -> Importer:
        """The importer for a module that sees those of this load's stubs, or all in its reach.

        The stubs of the active scopes lie beneath them.
        """
        loads = scopes.applying()
        if self in loads and self is not loads[-1]:  # The innermost scope answers for all.
            return loads[-1].importer_for(name, place, None, visitor)
        stubs: dict[str, Stub] = {}
        for load in self._outer():
            _lay_over(stubs, load._stubs_for(name, place))
        _lay_over(stubs, self._stubs_for(name, place, seen))
        return self._importer(stubs, visitor)

    def _importer(self, stubs: dict[str, Stub], visitor: bool = False) -> Importer:
        """Modules that see the same stubs share an importer, and so its views."""
        key = None if stubs == self.stubs and not visitor else (visitor, *stubs.items())
        if key not in self._importers:
            unseen = {name: stub for name, stub in self.stubs.items() if name not in stubs}
            swap = None if visitor else substitute
            self._importers[key] = Importer(stubs, unseen, self.copies, swap)
        return self._importers[key]

    def _stubs_for(
        self, name: str, place: Place, seen: Collection[str] | None = None
    ) -> dict[str, Stub]:
        keys = self.copies.reach.keys_for(name, place) if seen is None else seen
        return {key: self.stubs[key] for key in keys}


def _lay_over(outer: dict[str, Stub], inner: dict[str, Stub]) -> None:
    """Merge so that the inner stubs win, also over keys for the names that they supply."""
    for name in list(outer):
        for package in ancestors(name):
            stub = inner.get(package)
            if stub is not None and name in outer:
                leaf = name[len(package) + 1 :].partition(".")[0]
                if not stub.needs_real or stub.lookup(leaf) is not MISSING:
                    del outer[name]
    outer.update(inner)


def load_of(module: object, caller: str) -> Load:
    """The load that made a module."""
    load = getattr(spec_of(module), "_proxyquire_load", None) or _replacements.get(id(module))
    if not isinstance(load, Load):
        raise ProxyquireError(
            f"{caller}() needs a module that proxyquire() returned, but no load made {module!r}."
        )
    return load
