"""Which modules one load copies, and why. Nothing here runs code."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from enum import Enum
from importlib.machinery import ModuleSpec

from .._common.caller import frames_from, is_module_body
from .._common.names import ancestors, is_within_any, parent_of
from .._common.values import is_module, namespace_of
from .._discovery.edges import Edges, spread
from .._discovery.files import Look, same_file
from .._discovery.finder import Finder
from .._discovery.graph import Graph
from .._discovery.places import Place, holds_extensions, is_extension, location, place_of
from .._discovery.reach import Reach
from .._discovery.target import Target, no_such_module
from .._state.overlay import real_module
from .._state.windows import registry
from .._stubs.record import FACTORY, LAYERED, Stub

__tracebackhide__ = True


class Why(Enum):
    """Why a module is copied."""

    TARGET = "the target"
    ON_PATH = "it leads to a stub"
    PRIVATE = "found only beside the target"
    UNCACHED = "the cache is not preserved"
    IN_COPY = "its package is a copy, and is not imported otherwise"
    HOLDS_COPY = "it imports a copy"


TARGET = Why.TARGET


class Plan:
    """The plan of a load, or of a scope, which has no target."""

    def __init__(
        self,
        target: Target | None,
        stubs: Mapping[str, Stub],
        reach: Reach,
        preserve_cache: bool = True,
    ) -> None:
        self.target = target
        self.name = target.spec.name if target else ""
        self.finder = target.finder if target else Finder()
        self.reach = reach
        self.loading = 0 if target else 1  # Above zero while global stubs reach new imports.
        self.irreplaceable: set[str] = set()  # The copies that real imports must see too.
        self.left_alone: set[str] = set()  # Real modules that have run with a scope's stubs.
        self.graph: Graph | None = None  # To the global stubs, runtime-global ones included.
        self.late_graph: Graph | None = None  # To the runtime-global ones alone.
        self.uncached: tuple[str, ...] = ()  # Run anew even if they are imported.
        self._ways_to_copy: dict[str, str | None] = {}
        self._is_target_settled = "." not in self.name or self._is_imported(parent_of(self.name))
        if wide := [name for name, stub in stubs.items() if stub.scope != "target"]:
            self._find_paths(wide, [key for key in wide if stubs[key].scope == "runtime_global"])
        if not preserve_cache:
            names = [self.name, *stubs] if target and target.public else stubs
            self.uncached = tuple(name for name in names if self._can_run_again(name))
        self.runs_parents = True
        for package in stubs.keys() & ancestors(self.name):
            self.runs_parents &= not self._stands_in(stubs[package], package)

    def _find_paths(self, wide: list[str], late: list[str]) -> None:
        root = self.target.spec if self.target else None
        self.reach = self.reach.of(wide, self.finder)
        self.graph = Graph(self.reach, self.finder, root)
        if late == wide:
            self.late_graph = self.graph
        elif late:
            self.late_graph = Graph(self.reach.of(late, self.finder), self.finder, root)

    def _is_imported(self, name: str) -> bool:
        return self.finder.real(name) is not None

    def _can_run_again(self, name: str) -> bool:
        spec = self.finder.peek(name)
        if spec is None or self.finder.is_private(name) or self.reach.shares(name):
            return False
        packages = filter(None, map(self.finder.peek, [*reversed(ancestors(name)), name]))
        outermost = next((package for package in packages if package.origin), spec)
        is_native = any(map(holds_extensions, outermost.submodule_search_locations or ()))
        return place_of(spec) in (Place.PROJECT, Place.PURE) and not is_native

    def _stands_in(self, stub: Stub, package: str) -> bool:
        """Whether a stub spares one of the target's packages from being run first."""
        # One that imports the target cannot wait: later it would find it half run.
        calls_through = stub.call_thru and stub.kind in (LAYERED, FACTORY)
        return not (calls_through and self.way_to_copy(package))

    @property
    def active_graph(self) -> Graph | None:
        """The paths to the stubs that reach a module which is first asked for now."""
        return self.graph if self.loading else self.late_graph

    def consider(self, name: str, look: Look) -> None:
        """Make sure of a module that is asked for. It may be one that no statement names."""
        graph = self.active_graph
        if (
            graph
            and name not in graph.routes.seen
            and name != self.name
            and name not in self.left_alone
        ):
            graph.route(name, look)

    def why(self, name: str) -> Why | None:
        """Why a module must be copied, whether or not it is imported."""
        if name == self.name:
            return TARGET
        if self.finder.is_private(name):
            return Why.PRIVATE
        if self.reach.shares(name):
            return None
        if self.uncached and is_within_any(name, self.uncached):
            return Why.UNCACHED
        graph = self.active_graph
        if graph is None or name in self.left_alone:
            return None
        if self.target is None:
            return Why.ON_PATH if graph.route(name) and not self._runs_only_once(name) else None
        # An imported package that the target only passes through is not read.
        if name not in graph.routes.seen and not self._is_imported(name):
            graph.route(name)
        return Why.ON_PATH if name in graph.routes.steps else None

    def is_off_every_path(self, name: str) -> bool:
        """Whether a module is known to lead to none of the stubs."""
        routes = self.graph and self.graph.routes
        return not routes or (name in routes.seen and name not in routes.steps)

    def _runs_only_once(self, name: str) -> bool:
        """The test suite's own modules hold the stubs, and may start scopes."""
        if name.rpartition(".")[2] == "conftest" or name in self.left_alone:
            return True
        real = real_module(name)
        if any(
            is_module(m) and m in registry.scope_starters for m in (real, sys.modules.get(name))
        ):
            return True
        frames = frames_from(sys._getframe()) if real is not None else ()
        return any(one.f_globals is namespace_of(real) and is_module_body(one) for one in frames)

    def why_if_unimported(self, name: str) -> Why | None:
        """Why importing a module for real would tie it to this load."""
        if self.reach.shares(name) or (self.target is None and self._runs_only_once(name)):
            return None
        parent = parent_of(name)
        if parent in self.finder.copies and real_module(parent) is None:
            spec = self.finder.peek(name)
            return None if spec and is_extension(spec) else Why.IN_COPY
        if self.target is None or self._cannot_lead_to_target(name):
            return None
        return Why.HOLDS_COPY if self.way_to_copy(name) else None

    def _cannot_lead_to_target(self, name: str) -> bool:
        """If the target leads to a stub and a module does not, it does not lead to the target."""
        if not (self.loading and self.graph) or is_within_any(name, self.reach.keys):
            return False
        return name in self.graph.routes.seen and self.name in self.graph.routes.steps

    def way_to_copy(self, root: str) -> str | None:
        """The module by which importing an unimported one would certainly come to a copy.

        Running it as a copy from the start gives its functions the load's imports too. What
        cannot be foreseen is caught afterwards, in `_isolation.newcomers`.
        """
        ways = self._ways_to_copy
        if root not in ways:
            edges, queue = Edges(self.finder), [root]
            seeds: dict[str, str] = {}
            importers: dict[str, list[str]] = {root: []}
            for name in queue:
                for other in self._certainly_imported_by(name, edges):
                    if self._real_code_would_get_copy(other) or ways.get(other):
                        seeds.setdefault(name, other)
                    elif other not in importers and other not in ways:
                        queue.append(other)
                    importers.setdefault(other, []).append(name)
            ways.update(dict.fromkeys(queue) | spread(seeds, importers))
        return ways[root]

    def _certainly_imported_by(self, name: str, edges: Edges) -> Iterable[str]:
        spec = None if self._is_imported(name) or self.reach.shares(name) else edges.spec(name)
        if spec is None or not self.reach.is_own(name, edges.place(spec)):
            return []
        certain = (one for one in edges.scan(spec).imports if one.certain)
        return [*edges.named_by(certain), *edges.unimported_parent(name)]

    def _real_code_would_get_copy(self, name: str) -> bool:
        if name == self.name:
            return bool(self.target and self.target.public)
        is_on_path = bool(self.loading and self.graph and name in self.graph.routes.steps)
        return is_on_path or name in self.irreplaceable

    def forget_ways_to_copy(self) -> None:
        """Modules have been imported since those were worked out."""
        self._ways_to_copy.clear()

    def is_irreplaceable(self, spec: ModuleSpec, why: Why) -> bool:
        """Whether real imports must get this copy, there being no real module to give them."""
        if real_module(spec.name) is not None or why is Why.PRIVATE or why is Why.UNCACHED:
            return False
        if why is TARGET:
            return bool(self.target and self.target.public)
        if why is Why.HOLDS_COPY or (
            why is Why.IN_COPY and parent_of(spec.name) in self.irreplaceable
        ):
            return True
        return bool(self.loading) and self.reach.is_own(spec.name, place_of(spec))

    def refresh(self, name: str, spec: ModuleSpec | None) -> bool:
        """As `Graph.refresh`, for a module that is about to run, now that its packages have."""
        graph = self.active_graph
        if graph is None or name not in graph.routes.seen or name == self.name:
            return False
        return not self._is_imported(name) and graph.refresh(name, spec)

    def spec(self, name: str) -> ModuleSpec | None:
        """The spec from which a module is copied. Its packages must have run."""
        if self.target is None or name != self.name:
            return self.finder.find(name)
        if not self._is_target_settled and self.target.public and self.runs_parents:
            self._settle(self.target)
        return self.target.spec

    def _settle(self, target: Target) -> None:
        """The target's packages may have changed their ``__path__``, or installed a hook."""
        found = self.finder.find(self.name)
        if found is None and target.is_by_name:
            raise no_such_module(self.name, self.finder)
        if found and (target.is_by_name or same_file(location(found), location(target.spec))):
            target.spec, self._is_target_settled = found, True
            for graph in filter(None, {self.graph, self.late_graph}):
                graph.refresh(self.name, self.finder.peek(self.name))
