"""Which modules lie on an import path to a global stub."""

from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec
from typing import Any

from .._common.names import ancestors, is_within, is_within_any, parent_of
from .._common.values import spec_of
from .._state.undo import mutex
from .._state.windows import without_own
from .bindings import origins
from .code import compiler_of
from .edges import Edges, spread
from .files import unchanged
from .finder import Finder
from .places import Place
from .reach import Reach
from .scan import Scan

COMPUTED = "a computed name"
_MOST_REMEMBERED = 256


class Routes:
    """What walks have established. It holds names only, so loads may share it."""

    def __init__(self) -> None:
        self.seen: dict[str, object] = {}  # Module -> what was read for it.
        self.steps: dict[str, dict[str, str]] = {}  # Module -> stub -> next step towards it.
        self.packages: set[str] = set()  # Those with a routed module below them.
        self.read_through: set[str] = set()  # Those whose children are read without an import.
        self.cyclic: set[str] = set()  # Routed modules whose bodies lead into an import cycle.
        self.out_of_reach: dict[str, Place] = {}

    def copy(self) -> Routes:
        """One that can be added to."""
        twin = Routes()
        vars(twin).update({name: part.copy() for name, part in vars(self).items()})
        return twin


_remembered: dict[tuple[object, ...], tuple[Routes, list[Any], Edges]] = {}


class Graph:
    """The paths to some stubs, from whichever modules are asked about."""

    def __init__(self, reach: Reach, finder: Finder, root: ModuleSpec | None = None) -> None:
        self.reach = reach
        self._finder = finder
        self._is_remembered = root is not None
        self.routes = Routes() if root is None else self._routes_from(root)

    def _routes_from(self, root: ModuleSpec) -> Routes:
        key = (root.name, root.origin, self._finder.folder, self.reach)
        means = [*sys.path, *without_own(sys.meta_path), *sys.path_hooks]
        if key in _remembered:
            routes, old_means, edges = _remembered[key]
            specs = map(spec_of, map(self._finder.real, edges.real_specs))
            same_modules = list(map(id, specs)) == list(map(id, edges.real_specs.values()))
            if old_means == means and same_modules and unchanged(edges.stamps):
                return routes
        # A finder of its own, so that what is remembered holds none of the load's copies.
        routes, edges = Routes(), Edges(Finder(self._finder.folder))
        _Walk(self.reach, routes, edges).start(root.name, root)
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = routes, means, edges
        return routes

    def route(self, name: str) -> dict[str, str]:
        """The stubs that a module leads to, each with the next step."""
        if name not in self.routes.seen:
            self._add(name)
        return self.routes.steps.get(name, {})

    def refresh(self, name: str) -> None:
        """Read a module again if it is now found elsewhere: code may have changed the search."""
        if self.routes.seen.get(name, ()) != _source_of(self._finder.peek(name)):
            self._add(name)

    def _add(self, name: str) -> None:
        with mutex:
            if self._is_remembered:
                self.routes, self._is_remembered = self.routes.copy(), False
            self.routes.steps.pop(name, None)
        _Walk(self.reach, self.routes, Edges(self._finder)).start(name, None)


def _source_of(spec: ModuleSpec | None) -> object:
    return spec and (spec.origin, compiler_of(spec.loader))


class _Walk:
    """One search, breadth first, from a module to all that it leads to."""

    def __init__(self, reach: Reach, routes: Routes, edges: Edges) -> None:
        self._reach, self._routes, self._edges = reach, routes, edges

    def start(self, root: str, root_spec: ModuleSpec | None) -> None:
        routes = self._routes
        seeds: dict[str, dict[str, str]] = {key: {} for key in self._reach.keys}
        importers: dict[str, dict[str, list[str]]] = {key: {} for key in self._reach.keys}
        queue: list[str] = [root]
        seen: dict[str, object] = {root: None}
        for name in queue:
            spec = root_spec if name == root and root_spec else self._edges.spec(name)
            seen[name] = _source_of(spec)
            is_shared = self._reach.shares(name) and spec is not root_spec
            if spec is None or is_shared or not (keys := self._keys_for(name, spec)):
                continue
            direct, needed = self._read(name, spec, keys)
            for key in keys:
                if key in direct:
                    seeds[key][name] = direct[key]
                for other in needed:
                    importers[key].setdefault(other, []).append(name)
                    if key in routes.steps.get(other, ()):
                        seeds[key].setdefault(name, other)
            fresh = [other for other in needed if other not in seen and other not in routes.seen]
            seen.update(dict.fromkeys(fresh))
            queue += fresh
        for key in self._reach.keys:
            for name, step in spread(seeds[key], importers[key]).items():
                routes.steps[name] = {**routes.steps.get(name, {}), key: step}
                routes.packages.update(ancestors(name))
        self._find_cycles([name for name in queue if name in routes.steps])
        routes.seen.update(seen)  # Last, so that another thread never takes a half-done answer.

    def _keys_for(self, name: str, spec: ModuleSpec) -> list[str]:
        place, reach = self._edges.place(spec), self._reach
        keys = reach.keys_for(name, place)
        is_exempt = place is Place.FIXED or reach.is_own(name, place)
        if len(keys) < len(reach.keys) and not (is_exempt or is_within_any(name, reach.keys)):
            self._routes.out_of_reach[name] = place
        return keys

    def _read(
        self, name: str, spec: ModuleSpec, keys: list[str]
    ) -> tuple[dict[str, str], list[str]]:
        """The stubs that a module imports itself, and the other modules that it needs."""
        edges, reach = self._edges, self._reach
        if spec.name != name:  # An alias.
            return {}, [spec.name]
        scan = edges.scan(spec)
        direct = {key: key for key in keys if scan.matches(key) or self._gets_rebound(scan, key)}
        if scan.computed and reach.counts_computed and reach.is_own(name, edges.place(spec)):
            direct = dict.fromkeys(keys, COMPUTED) | direct
        named = [
            other for other in edges.named_by(scan.imports) if not is_within_any(other, direct)
        ]
        read = edges.read_as_attributes(scan, named, edges.place(spec))
        self._routes.read_through.update(map(parent_of, read))
        return direct, list(dict.fromkeys([*named, *read, *edges.unimported_parent(name)]))

    def _gets_rebound(self, scan: Scan, key: str) -> bool:
        """Whether the code imports, from a shared module, a global that is rebound to a stub."""
        return self._reach.rebinds and any(
            is_within(origin, key) or is_within(key, origin)
            for one in scan.imports
            if one.names and self._reach.shares(one.module)
            for dotted in one.bound()
            for origin in origins(dotted, self._edges.finder)
        )

    def _find_cycles(self, routed: list[str]) -> None:
        """Peel off the modules whose imports all end; the rest lead into a cycle."""
        waits_for: dict[str, set[str]] = {name: set() for name in routed}
        importers: dict[str, list[str]] = {}
        for name in routed:
            spec = self._edges.spec(name)
            imports = self._edges.scan(spec).imports if spec else ()
            for other in set(self._edges.named_by(one for one in imports if not one.deferred)):
                if other != name and (other in waits_for or other in self._routes.cyclic):
                    waits_for[name].add(other)
                    importers.setdefault(other, []).append(name)
        ended = [name for name in routed if not waits_for[name]]
        for name in ended:
            for importer in importers.get(name, ()):
                waits_for[importer].remove(name)
                if not waits_for[importer]:
                    ended.append(importer)
        self._routes.cyclic.update(name for name in routed if waits_for[name])
