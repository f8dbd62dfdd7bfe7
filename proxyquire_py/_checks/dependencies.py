"""Which dependencies of a load import a key, and what it takes for them to see its stub."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from .._common.names import ancestors, is_within, top_level_of
from .._discovery.code import scan_of
from .._discovery.dependency_reader import DependencyReader
from .._discovery.graph import ImportGraph
from .._discovery.places import PART_OF_PYTHON, Place, place_of
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.imports.resolver import stub_for
from .._stubs.stub import FACTORY, Stub
from .reads import uses_key

MAKE_GLOBAL = "make it global, with stub(..., scope='global') or '@global': True"
MAKE_RUNTIME_GLOBAL = (
    "make it runtime-global, with stub(..., scope='runtime_global') or '@runtimeGlobal': True"
)


class Dependency(NamedTuple):
    """A module that imports a key, and that the target leads to."""

    way: list[str]  # The modules from one that the target imports down to this one.
    is_late: bool  # Only an import inside a function leads to it, so the load may not run it.

    @property
    def name(self) -> str:
        return self.way[-1]


class KeySearch:
    """A search from a load's target for the modules that import one key.

    It searches as if the key had a runtime-global stub, nothing were shared, and ``reach=`` also
    named ``more_reach``. It reads files and runs nothing.
    """

    def __init__(self, copies: Copies, key: str, more_reach: tuple[str, ...] = ()) -> None:
        plan = copies.plan
        assert isinstance(plan, LoadPlan)
        self._copies, self._key, self._target = copies, key, plan.target_name
        self._target_spec = plan.target.spec
        self._edges = DependencyReader(plan.context)
        self.more_reach = more_reach
        reach = plan.reach._replace(
            counts_computed=False, extra_packages=plan.reach.extra_packages + more_reach, shared=()
        )
        self.graph = ImportGraph(reach.for_keys([key], plan.finder), plan.context, plan.target.spec)

    def has_a_way(self) -> bool:
        """Return True if any module on the way may use the key, however unlikely that is."""
        return self._key in self.graph.next_steps_from(self._target)

    def is_behind_other_stubs(self) -> bool:
        """Return True if only modules that other stubs keep from running lead to the key."""
        reached = self._ways(follow_functions=True)
        return self.has_a_way() and not any(map(self._may_use_key, reached))

    def dependencies(self) -> list[Dependency]:
        """Return the dependencies that use the key, nearest first."""
        early = self._ways(follow_functions=False)
        found = []
        for name, way in self._ways(follow_functions=True).items():
            if name != self._target and self._uses_key(name):
                found.append(Dependency(early.get(name, way), is_late=name not in early))
        return found

    def widened(self, places: Collection[Place]) -> "KeySearch | None":
        """Return a search that also enters the packages of some kinds at which this one stopped.

        The result is None if there are no such packages.
        """
        stops = self.graph.out_of_reach()
        packages = {top_level_of(name) for name, place in stops.items() if place in places}
        if not packages:
            return None
        return KeySearch(self._copies, self._key, (*self.more_reach, *sorted(packages)))

    def _may_use_key(self, name: str) -> bool:
        return self.graph.next_steps_from(name).get(self._key) == self._key

    def _uses_key(self, name: str) -> bool:
        spec = self._edges.spec(name)
        return bool(spec and self._may_use_key(name) and uses_key(scan_of(spec), self._key))

    def _ways(self, follow_functions: bool) -> dict[str, list[str]]:
        """Return the shortest way to each module that leads on to the key."""
        ways: dict[str, list[str]] = {self._target: []}
        queue = [self._target]
        for name in queue:
            for other in self._imported_by(name, follow_functions):
                leads_to_key = self._key in self.graph.routes.next_steps.get(other, ())
                if leads_to_key and other not in ways and not self._is_replaced(other, name):
                    ways[other] = [*ways[name], other]
                    queue.append(other)
        return ways

    def _imported_by(self, name: str, follow_functions: bool) -> Iterator[str]:
        spec = self._target_spec if name == self._target else self._edges.spec(name)
        if spec is None:
            return
        imports = scan_of(spec).imports
        in_functions = list(
            self._edges.modules_named_by(each for each in imports if each.is_in_function)
        )
        yield from self._edges.modules_named_by(each for each in imports if not each.is_in_function)
        yield from self._edges.unimported_parent(name)
        if follow_functions:
            yield from in_functions
        # The graph also knows of aliases, and of submodules that are only read off a package.
        step = self.graph.next_steps_from(name).get(self._key)
        if step and step not in in_functions:
            yield step

    def _is_replaced(self, name: str, importer: str) -> bool:
        """Return True if an import of ``name`` gets a stub, and so never runs that module."""
        stub = stub_for(name, self._copies.stubs)
        if stub is None or stub.calls_through or stub.kind is FACTORY:
            return False
        return stub.visibility != "target" or importer == self._target


def scope_to_ask_for(stub: Stub, dependencies: list[Dependency]) -> str | None:
    """Return the advice that widens a stub's ``scope=`` to all of some dependencies.

    The result is None if the stub's scope is wide enough already.
    """
    if any(dependency.is_late for dependency in dependencies):
        return None if stub.visibility == "runtime_global" else MAKE_RUNTIME_GLOBAL
    return MAKE_GLOBAL if stub.visibility == "target" else None


def importers_of_real_module(copies: Copies, stub: Stub) -> list[str]:
    """Return the modules of a load or scope that have run, and that import a key without its stub.

    Of the code that no stub reaches, only the modules at its border are read.
    """
    plan, key = copies.plan, stub.name
    if top_level_of(key) == "builtins":
        return []
    if isinstance(plan, LoadPlan):
        graph = KeySearch(copies, key).graph
        for package in ancestors(plan.target_name):
            graph.next_steps_from(package)
        candidates = [name for name in graph.routes.visited if _is_in_project(copies, name)]
        candidates += graph.routes.next_steps
    elif plan.graph:
        graph, candidates = plan.graph, []  # All that a scope reaches gets its stubs.
    else:
        return []
    for name, place in graph.out_of_reach().items():
        if key not in graph.reach.keys_reaching(name, place):
            candidates.append(name)

    found = set()
    for name in candidates:
        record = copies.records.get(name)
        if is_within(name, key) or (record and key in record.keys):
            continue
        has_run = name in copies.modules or plan.finder.imported(name) is not None
        spec = plan.finder.peek(name) if has_run else None
        if spec is None or spec.name != name or name == plan.target_name:
            continue
        scan = scan_of(spec)
        # As in `for name in ("chardet", "charset_normalizer"): import_module(name)`.
        is_by_call = scan.has_computed_import and key in scan.strings()
        if is_by_call or uses_key(scan, key):
            found.add(name)
    return sorted(found)


def _is_in_project(copies: Copies, name: str) -> bool:
    spec = copies.plan.finder.peek(name)
    return spec is not None and copies.plan.reach.counts_as_project(
        name, copies.plan.place_of(spec)
    )


def is_standard(copies: Copies, name: str) -> bool:
    """Return True if a module is part of Python itself."""
    spec = copies.plan.finder.peek(name)
    return spec is not None and place_of(spec) in PART_OF_PYTHON
