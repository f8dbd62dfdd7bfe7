"""The plan of a load: it has a target, and modules that must not get hold of that by accident."""

from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec

from .._common.names import ancestors, is_within_any, parent_of
from .._common.walks import reachable, spread
from .._discovery.edges import Edges
from .._discovery.files import same_file
from .._discovery.places import Place, holds_extensions, location, place_of
from .._discovery.reach import Reach
from .._discovery.target import Target, no_such_module
from .._state.overlay import real_module
from .._stubs.record import FACTORY, LAYERED, Stubs
from .plan import TARGET, Plan, Why


class LoadPlan(Plan):
    """Which modules one call of ``proxyquire`` copies."""

    def __init__(
        self, target: Target, stubs: Stubs, reach: Reach, preserve_cache: bool = True
    ) -> None:
        super().__init__(target.finder, stubs, reach, target.spec)
        self.target = target
        self.ways_to_copy: dict[str, str | None] = {}  # The answers of `way_to_copy`.
        self._is_target_settled = "." not in self.name or self._is_imported(parent_of(self.name))
        if not preserve_cache:
            names = [self.name, *stubs] if target.public else stubs
            self.uncached = tuple(name for name in names if self._can_run_again(name))
        for package in stubs.keys() & ancestors(self.name):
            # A stub spares a package from running first. But if `shop/__init__.py` imports the
            # target, a later call-through would find that half run.
            calls_through = stubs[package].call_thru and stubs[package].kind in (LAYERED, FACTORY)
            self.runs_parents &= bool(calls_through and self.way_to_copy(package))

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

    def why(self, name: str) -> Why | None:
        """Why a module must be copied, whether or not it is imported."""
        if name == self.name:
            return TARGET
        if self.finder.folder is not None and self.finder.is_private(name):
            return Why.PRIVATE
        if self.uncached and is_within_any(name, self.uncached) and not self.reach.shares(name):
            return Why.UNCACHED
        graph = self.active_graph
        # `from shop import cart` only passes through an imported `shop`, so that is not read.
        if graph is None or (name not in graph.routes.seen and self._is_imported(name)):
            return None
        is_off_path = name in graph.routes.seen and name not in graph.routes.steps
        return None if is_off_path else super().why(name)

    def why_if_unimported(self, name: str) -> Why | None:
        """Why importing a module for real would tie it to this load."""
        why = super().why_if_unimported(name)
        if why or self._cannot_lead_to_target(name):
            return why
        return Why.HOLDS_COPY if self.way_to_copy(name) else None

    def _cannot_lead_to_target(self, name: str) -> bool:
        """If the target leads to a stub and a module does not, it does not lead to the target."""
        if not (self.loading and self.graph) or is_within_any(name, self.reach.keys):
            return False
        if self.reach.skipped:  # It may lead to an empty package, though.
            return False
        return name in self.graph.routes.seen and self.name in self.graph.routes.steps

    def way_to_copy(self, root: str) -> str | None:
        """The module by which importing an unimported one would certainly come to a copy.

        Running it as a copy from the start gives its functions the load's imports too. What
        cannot be foreseen is caught afterwards, in `_isolation.newcomers`.
        """
        ways = self.ways_to_copy
        if root not in ways:
            edges, seeds = Edges(self.finder), dict[str, str]()
            importers: dict[str, list[str]] = {}

            def unsettled(name: str) -> Iterator[str]:
                for other in self._certainly_imported_by(name, edges):
                    importers.setdefault(other, []).append(name)
                    if self._real_code_would_get_copy(other) or ways.get(other):
                        seeds.setdefault(name, other)
                    elif other not in ways:
                        yield other

            ways.update(dict.fromkeys(reachable([root], unsettled)) | spread(seeds, importers))
        return ways[root]

    def _certainly_imported_by(self, name: str, edges: Edges) -> Iterable[str]:
        does_not_run = self._is_imported(name) or edges.starts_empty(name)
        spec = None if does_not_run or self.reach.shares(name) else edges.spec(name)
        if spec is None or not self.reach.is_own(name, edges.place(spec)):
            return []
        certain = (one for one in edges.scan(spec).imports if one.certain)
        return [*edges.named_by(certain), *edges.unimported_parent(name)]

    def _real_code_would_get_copy(self, name: str) -> bool:
        if name == self.name:
            return self.target.public
        is_on_path = bool(self.loading and self.graph and name in self.graph.routes.steps)
        packages = (name, *ancestors(name)) if self.reach.skipped else ()
        is_in_empty = any(map(self.starts_empty, packages)) and not self._is_imported(name)
        return is_on_path or is_in_empty or name in self.irreplaceable

    def is_irreplaceable(self, spec: ModuleSpec, why: Why) -> bool:
        """As for any plan. A real import of the target would run it a second time."""
        if why is TARGET:
            return self.target.public and real_module(spec.name) is None
        return super().is_irreplaceable(spec, why)

    def spec(self, name: str) -> ModuleSpec | None:
        """The spec from which a module is copied. Its packages must have run."""
        if name != self.name:
            return super().spec(name)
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
            for graph in self.graphs:
                graph.refresh(self.name, self.finder.peek(self.name))
