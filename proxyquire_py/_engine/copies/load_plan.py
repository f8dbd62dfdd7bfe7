"""The plan of a load: it has a target, and modules that must not get hold of that by accident."""

from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec

from ..._common.graphs import next_steps_to, reachable
from ..._common.names import ancestors, is_within_any, parent_of
from ..._discovery.baseline import Baseline
from ..._discovery.dependency_reader import DependencyReader
from ..._discovery.files import same_file
from ..._discovery.places import Place, holds_extensions, location_of, place_of
from ..._discovery.reach import Reach
from ..._discovery.target import Target, no_such_module_error
from ..._state.overlay import real_module
from ..._stubs.stub import FACTORY, LAYERED, Stubs
from .plan import TARGET, CopyReason, Plan


class LoadPlan(Plan):
    """Which modules one call of ``proxyquire`` copies."""

    def __init__(
        self, target: Target, stubs: Stubs, reach: Reach, preserve_cache: bool = True
    ) -> None:
        super().__init__(target.finder, Baseline({}), stubs, reach, target.spec)
        self.target = target
        self.ways_to_copy: dict[str, str | None] = {}  # The answers of `next_step_to_copy`.
        self._is_target_settled = "." not in self.target_name or self._is_imported(
            parent_of(self.target_name)
        )
        if not preserve_cache:
            names = [self.target_name, *stubs] if target.is_importable else stubs
            self.uncached = tuple(name for name in names if self._can_run_again(name))
        for package in stubs.keys() & ancestors(self.target_name):
            # A stub spares a package from running first. But if `shop/__init__.py` imports the
            # target, a later call-through would find that half run.
            calls_through = stubs[package].call_thru and stubs[package].kind in (LAYERED, FACTORY)
            self.runs_parents &= bool(calls_through and self.next_step_to_copy(package))

    def _is_imported(self, name: str) -> bool:
        return self.finder.imported(name) is not None

    def _can_run_again(self, name: str) -> bool:
        spec = self.finder.peek(name)
        if spec is None or self.finder.is_script_local(name) or self.reach.shares(name):
            return False
        packages = filter(None, map(self.finder.peek, [*reversed(ancestors(name)), name]))
        outermost = next((package for package in packages if package.origin), spec)
        is_native = any(map(holds_extensions, outermost.submodule_search_locations or ()))
        return place_of(spec) in (Place.PROJECT, Place.PURE_LIBRARY) and not is_native

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Why a module must be copied, whether or not it is imported."""
        if name == self.target_name:
            return TARGET
        if self.finder.script_folder is not None and self.finder.is_script_local(name):
            return CopyReason.SCRIPT_LOCAL
        if self.uncached and is_within_any(name, self.uncached) and not self.reach.shares(name):
            return CopyReason.UNCACHED
        graph = self.active_graph
        # `from shop import cart` only passes through an imported `shop`, so that is not read.
        if graph is None or (name not in graph.routes.visited and self._is_imported(name)):
            return None
        is_off_path = name in graph.routes.visited and name not in graph.routes.next_steps
        return None if is_off_path else super().reason_to_copy(name)

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Why importing a module for real would tie it to this load."""
        why = super().reason_to_copy_unimported(name)
        if why or self._cannot_lead_to_target(name):
            return why
        return CopyReason.IMPORTS_COPY if self.next_step_to_copy(name) else None

    def _cannot_lead_to_target(self, name: str) -> bool:
        """If the target leads to a stub and a module does not, it does not lead to the target."""
        if not (self.loading_depth and self.graph) or is_within_any(name, self.reach.keys):
            return False
        if self.reach.skip_init:  # It may lead to an empty package, though.
            return False
        return (
            name in self.graph.routes.visited and self.target_name in self.graph.routes.next_steps
        )

    def next_step_to_copy(self, root: str) -> str | None:
        """The module by which importing an unimported one would certainly come to a copy.

        Running it as a copy from the start gives its functions the load's imports too. What
        cannot be foreseen is caught afterwards, in `_isolation.newcomers`.
        """
        ways = self.ways_to_copy
        if root not in ways:
            edges, seeds = DependencyReader(self.context), dict[str, str]()
            importers: dict[str, list[str]] = {}

            def unsettled(name: str) -> Iterator[str]:
                for other in self._certainly_imported_by(name, edges):
                    importers.setdefault(other, []).append(name)
                    if self._real_code_would_get_copy(other) or ways.get(other):
                        seeds.setdefault(name, other)
                    elif other not in ways:
                        yield other

            ways.update(
                dict.fromkeys(reachable([root], unsettled)) | next_steps_to(seeds, importers)
            )
        return ways[root]

    def _certainly_imported_by(self, name: str, edges: DependencyReader) -> Iterable[str]:
        does_not_run = self._is_imported(name) or edges.starts_empty(name)
        spec = None if does_not_run or self.reach.shares(name) else edges.spec(name)
        if spec is None or not self.reach.counts_as_project(name, edges.place(spec)):
            return []
        certain = (one for one in edges.scan(spec).imports if one.is_certain)
        return [*edges.modules_named_by(certain), *edges.unimported_parent(name)]

    def _real_code_would_get_copy(self, name: str) -> bool:
        if name == self.target_name:
            return self.target.is_importable
        is_on_path = bool(
            self.loading_depth and self.graph and name in self.graph.routes.next_steps
        )
        packages = (name, *ancestors(name)) if self.reach.skip_init else ()
        is_in_empty = any(map(self.starts_empty, packages)) and not self._is_imported(name)
        return is_on_path or is_in_empty or name in self.irreplaceable

    def is_irreplaceable(self, spec: ModuleSpec, why: CopyReason) -> bool:
        """As for any plan. A real import of the target would run it a second time."""
        if why is TARGET:
            return self.target.is_importable and real_module(spec.name) is None
        return super().is_irreplaceable(spec, why)

    def spec_to_copy(self, name: str) -> ModuleSpec | None:
        """The spec from which a module is copied. Its packages must have run."""
        if name != self.target_name:
            return super().spec_to_copy(name)
        if not self._is_target_settled and self.target.is_importable and self.runs_parents:
            self._settle(self.target)
        return self.target.spec

    def _settle(self, target: Target) -> None:
        """The target's packages may have changed their ``__path__``, or installed a hook."""
        found = self.finder.find(self.target_name)
        if found is None and target.is_by_name:
            raise no_such_module_error(self.target_name, self.finder)
        if found and (target.is_by_name or same_file(location_of(found), location_of(target.spec))):
            target.spec, self._is_target_settled = found, True
            for graph in self.graphs:
                graph.refresh(self.target_name, self.finder.peek(self.target_name))
