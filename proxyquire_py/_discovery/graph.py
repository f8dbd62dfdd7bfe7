"""Which modules lie on an import path to a global stub."""

from __future__ import annotations

from importlib.machinery import ModuleSpec
from itertools import chain

from .._common.bounded_cache import BoundedCache
from .._common.graphs import next_steps_to, reachable
from .._common.names import ancestors, is_within, is_within_any, overlaps_any, parent_of
from .._state.undo import mutex
from .code import compiler_of
from .context import SearchContext
from .dead_ends import DeadEnds
from .dependency_reader import DependencyReader, Evidence
from .files import StatCache
from .places import Place
from .reach import Reach
from .scan import Scan

COMPUTED = "a computed name"
Steps = dict[str, str]  # For each stub, the next step towards it.


class Routes:
    """What is known of the ways to some stubs. It holds names only, so loads may share it."""

    def __init__(self) -> None:
        self.visited: dict[str, object] = {}  # Module -> what was read for it.
        self.next_steps: dict[str, Steps] = {}  # By module.
        self.packages: set[str] = set()  # Those with a routed module below them.
        self.packages_read_through: set[str] = (
            set()
        )  # Those whose children are read without an import.
        self.cyclic: set[str] = set()  # Routed modules whose bodies lead into an import cycle.
        self.out_of_reach: dict[str, Place] = {}
        self.dead_ends: set[str] = set()  # The paths of libraries that lead to no stub.
        self.unread: set[str] = set()  # The modules in those that were come upon.
        self.answers: dict[str, str | None] = {}  # What checks have worked out from a last walk.

    def update(self, more: Routes) -> None:
        """Take in what a walk has found."""
        self.next_steps.update(more.next_steps)
        self.packages |= more.packages
        self.packages_read_through |= more.packages_read_through
        self.cyclic |= more.cyclic
        self.out_of_reach.update(more.out_of_reach)
        self.dead_ends |= more.dead_ends
        self.unread |= more.unread
        self.visited.update(
            more.visited
        )  # Last, so that another thread never takes a half-done answer.


# By the walk before it, or by the reach for a first one, and by where it starts. Test after test
# stubs the same keys and imports the same modules, and so takes the same walks in the same order.
_walks: BoundedCache[tuple[object, ...], tuple[Routes, Evidence]] = BoundedCache(512)


class ImportGraph:
    """The paths to some stubs, from whichever modules are asked about."""

    def __init__(
        self, reach: Reach, context: SearchContext, root: ModuleSpec | None = None
    ) -> None:
        self.reach = reach
        self.routes = Routes()
        self.last_walk: Routes | None = None  # What that has added.
        self._context = context
        if root:
            self._add(root.name, root)

    def next_steps_from(self, name: str, look: StatCache | None = None) -> Steps:
        """The stubs that a module leads to, each with the next step."""
        if name not in self.routes.visited and not self._context.baseline.is_left_to_python(name):
            self._add(name, look=look)
        return self.routes.next_steps.get(name, {})

    def out_of_reach(self) -> dict[str, Place]:
        """The modules at which the search has to stop, also those beyond a dead end."""
        whole = ImportGraph(self.reach._replace(enters_dead_ends=True), self._context)
        for name in sorted(self.routes.unread):
            whole.next_steps_from(name)
        return whole.routes.out_of_reach | self.routes.out_of_reach

    def refresh(self, name: str, spec: ModuleSpec | None) -> bool:
        """Read a module again, and say so, if code has changed where it is found."""
        is_stale = self.routes.visited.get(name, ()) != _source_of(spec)
        if is_stale:
            self.routes.next_steps.pop(name, None)
            self._add(name)
        return is_stale

    def _add(
        self, name: str, spec: ModuleSpec | None = None, look: StatCache | None = None
    ) -> None:
        before, context = self.last_walk, self._context
        key = (
            before or self.reach,
            context.finder.script_folder,
            context.baseline.is_suite_scope,
            name,
            spec and spec.origin,
        )
        walked, evidence = _walks.get(key, (None, None))
        if not (walked and evidence and evidence.holds(context, look)):
            edges = DependencyReader(context)
            walked = _Walk(self.reach, self.routes, edges).start(name, spec)
            _walks[key] = walked, edges.evidence
        with mutex:
            self.routes.update(walked)
            # If another thread has walked meanwhile, no later graph will have had this history.
            self.last_walk = walked if self.last_walk is before else Routes()


def _source_of(spec: ModuleSpec | None) -> object:
    return spec and (spec.origin, compiler_of(spec.loader))


class _Walk:
    """One search, breadth first, from a module to all that it leads to and is not ``known``."""

    def __init__(self, reach: Reach, known: Routes, edges: DependencyReader) -> None:
        self._reach, self._known, self._edges = reach, known, edges
        self._routes = Routes()
        self._dead_ends = DeadEnds(reach, edges, known.dead_ends)
        self._routes.dead_ends = self._dead_ends.found

    def start(self, root: str, root_spec: ModuleSpec | None) -> Routes:
        routes, known = self._routes, self._known
        seeds: dict[str, dict[str, str]] = {key: {} for key in self._reach.keys}
        importers: dict[str, dict[str, list[str]]] = {key: {} for key in self._reach.keys}

        def visit(name: str) -> list[str]:
            if self._edges.is_left_out(name):
                return []  # It is not noted as seen, since that may change.
            spec = root_spec if name == root and root_spec else self._edges.spec(name)
            routes.visited[name] = _source_of(spec)
            is_shared = self._reach.shares(name) and spec is not root_spec
            if spec is None or is_shared or not (keys := self._keys_for(name, spec)):
                return []
            if spec is not root_spec and self._dead_ends.has(name, spec):
                routes.unread.add(name)
                return []
            direct, needed = self._read(name, spec, keys)
            for key in keys:
                if key in direct:
                    seeds[key][name] = direct[key]
                for other in needed:
                    importers[key].setdefault(other, []).append(name)
                    if key in known.next_steps.get(other, ()):
                        seeds[key].setdefault(name, other)
            return [other for other in needed if other not in known.visited]

        visited = list(reachable([root], visit))
        for key in self._reach.keys:
            for name, step in next_steps_to(seeds[key], importers[key]).items():
                routes.next_steps.setdefault(name, {})[key] = step
                routes.packages.update(ancestors(name))
        self._find_cycles([name for name in visited if name in routes.next_steps])
        return routes

    def _keys_for(self, name: str, spec: ModuleSpec) -> list[str]:
        place, reach = self._edges.place(spec), self._reach
        keys = reach.keys_reaching(name, place)
        is_exempt = place is Place.NEVER_COPIED or reach.counts_as_project(name, place)
        if len(keys) < len(reach.keys) and not (is_exempt or is_within_any(name, reach.keys)):
            self._routes.out_of_reach[name] = place
        return keys

    def _read(self, name: str, spec: ModuleSpec, keys: list[str]) -> tuple[Steps, list[str]]:
        """The stubs that a module imports itself, and the other modules that it needs."""
        edges, reach = self._edges, self._reach
        if spec.name != name:  # An alias.
            return {}, [spec.name]
        scan = edges.scan(spec)
        direct = {key: key for key in keys if scan.imports_of(key) or self._gets_rebound(scan, key)}
        if (
            scan.has_computed_import
            and reach.counts_computed
            and reach.counts_as_project(name, edges.place(spec))
        ):
            direct = dict.fromkeys(keys, COMPUTED) | direct
        named = [
            one for one in edges.modules_named_by(scan.imports) if not is_within_any(one, direct)
        ]
        read = edges.read_as_attributes(scan, filter(self._may_lead_on, named), edges.place(spec))
        self._routes.packages_read_through.update(map(parent_of, read))
        needed = dict.fromkeys([*named, *read, *edges.unimported_parent(name)])
        if reach.skip_init:  # To hold an empty package does not run it.
            asked = set(edges.modules_named_by(one for one in scan.imports if one.names))
            return direct, [one for one in needed if one in asked or not edges.starts_empty(one)]
        return direct, list(needed)

    def _may_lead_on(self, package: str) -> bool:
        """Whether a stub can reach anything below a package. None reaches below numpy."""
        spec, reach = self._edges.spec(package), self._reach
        if spec is None or any(
            is_within(one, package) for one in (*reach.extra_packages, *reach.shared)
        ):
            return spec is not None
        return spec.origin is None or bool(reach.keys_reaching(package, self._edges.place(spec)))

    def _gets_rebound(self, scan: Scan, key: str) -> bool:
        """Whether the code imports, from a shared module, a global that is rebound to a stub."""
        imports = scan.imports if self._reach.rebinds_shared else ()
        shared = (
            one.bound_names() for one in imports if one.names and self._reach.shares(one.module)
        )
        return overlaps_any(key, reachable(chain.from_iterable(shared), self._edges.sources_of))

    def _find_cycles(self, routed: list[str]) -> None:
        """Peel off the modules whose imports all end; the rest lead into a cycle."""
        waits_for: dict[str, set[str]] = {name: set() for name in routed}
        importers: dict[str, list[str]] = {}
        for name in routed:
            spec = self._edges.spec(name)
            imports = self._edges.scan(spec).imports if spec else ()
            for other in set(
                self._edges.modules_named_by(one for one in imports if not one.is_in_function)
            ):
                if other != name and (other in waits_for or other in self._known.cyclic):
                    waits_for[name].add(other)
                    importers.setdefault(other, []).append(name)
        ended = [name for name in routed if not waits_for[name]]
        for name in ended:
            for importer in importers.get(name, ()):
                waits_for[importer].remove(name)
                if not waits_for[importer]:
                    ended.append(importer)
        self._routes.cyclic.update(name for name in routed if waits_for[name])
