"""Find the dependencies that import a key, and say what it takes for them to see its stub.

The commonest mistake is a stub for something that only a dependency imports::

    # billing.py has `import bank`, and bank.py has `import stripe`.
    proxyquire("billing", {"stripe": fake})  # Only billing sees the stub.

The load's own plan never followed that import, since the stub is not global. So the advice needs a
search of its own, which finds ``bank``, and tells whether the stub must be global or
runtime-global.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from .._common.names import ancestors, is_within, top_level_of
from .._discovery.code import scan_of
from .._discovery.dependency_reader import DependencyReader
from .._discovery.graph import ImportGraph
from .._discovery.places import Place
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._stubs.stub import FACTORY, Stub, stub_for
from .reads import uses_key

MAKE_GLOBAL = "make it global, with stub(..., scope='global') or '@global': True"
MAKE_RUNTIME_GLOBAL = (
    "make it runtime-global, with stub(..., scope='runtime_global') or '@runtimeGlobal': True"
)


class Dependency(NamedTuple):
    """A module that uses a key, as `KeySearch` has found it.

    Attributes:
        chain: The chain of imports, from a module that the target imports down to this module.
        is_late: True if only an import inside a function leads to the module, so that it may first
            run after the load.
    """

    chain: list[str]
    is_late: bool

    @property
    def name(self) -> str:
        """Return the dotted name of the module that uses the key."""
        return self.chain[-1]


class KeySearch:
    """A search from a load's target for the modules that import one key.

    It searches as if the key had a runtime-global stub, nothing were shared, and ``reach=`` also
    named the packages in ``more_reach``. It reads files and runs nothing. A scope has no target,
    and so cannot be searched.
    """

    def __init__(self, copies: Copies, key: str, more_reach: tuple[str, ...] = ()) -> None:
        """Build ``graph``, the graph of the imports that lead from the target to the key.

        ``more_reach`` names packages to enter besides those in the load's reach. Computed imports
        are ignored.
        """
        plan = copies.plan
        assert isinstance(plan, LoadPlan)
        self._copies = copies
        self._key = key
        self._target = plan.target_name
        self._target_spec = plan.target.spec
        self._reader = DependencyReader(plan.context)
        self.more_reach = more_reach
        # A computed import may lead to any key, which is too vague a reason to name a module.
        reach = plan.reach._replace(
            counts_computed=False, extra_packages=plan.reach.extra_packages + more_reach, shared=()
        )
        self.graph = ImportGraph(reach.for_keys([key], plan.finder), plan.context, plan.target.spec)

    def may_lead_to_key(self) -> bool:
        """Return True if the target leads to a module that may use the key, however unlikely."""
        return self._key in self.graph.next_steps_from(self._target)

    def is_behind_other_stubs(self) -> bool:
        """Return True if the key is imported only by way of modules that other stubs replace."""
        reached = self._shortest_chains(follow_functions=True)
        return self.may_lead_to_key() and not any(map(self._may_use_key, reached))

    def dependencies(self) -> list[Dependency]:
        """Return the target's dependencies that use the key, nearest first.

        A module that cannot run, because other stubs replace every way to it, is left out.
        """
        chains_in_bodies = self._shortest_chains(follow_functions=False)
        dependencies = []
        for name, chain in self._shortest_chains(follow_functions=True).items():
            if name == self._target or not self._uses_key(name):
                continue
            if name in chains_in_bodies:
                dependencies.append(Dependency(chains_in_bodies[name], is_late=False))
            else:
                dependencies.append(Dependency(chain, is_late=True))
        return dependencies

    def widened(self, places: Collection[Place]) -> KeySearch | None:
        """Return a new search that also enters the packages at which this search had to stop.

        Only packages whose kind of code is in ``places`` are added. The result is None if there
        are no such packages.
        """
        stops = self.graph.out_of_reach()
        packages = {top_level_of(name) for name, place in stops.items() if place in places}
        if not packages:
            return None
        return KeySearch(self._copies, self._key, (*self.more_reach, *sorted(packages)))

    def _may_use_key(self, name: str) -> bool:
        """Return True if a module may import the key directly. The answer errs towards yes."""
        return self.graph.next_steps_from(name).get(self._key) == self._key

    def _uses_key(self, name: str) -> bool:
        """Return True if a module uses the key surely enough to be named in advice."""
        spec = self._reader.spec(name)
        if spec is None:
            return False
        return self._may_use_key(name) and uses_key(scan_of(spec), self._key)

    def _shortest_chains(self, *, follow_functions: bool) -> dict[str, list[str]]:
        """Return each module that leads to the key, with the shortest chain of imports to it.

        The target is included, with an empty chain. Imports inside functions count only if
        ``follow_functions`` is true. No chain enters a module that another stub keeps from running.
        """
        chains: dict[str, list[str]] = {self._target: []}
        queue = [self._target]
        # The queue grows during the loop. The search is breadth first, so short chains come first.
        for importer in queue:
            for name in self._modules_imported_by(importer, follow_functions=follow_functions):
                leads_to_key = self._key in self.graph.routes.next_steps.get(name, ())
                if leads_to_key and name not in chains and not self._is_replaced(name, importer):
                    chains[name] = [*chains[importer], name]
                    queue.append(name)
        return chains

    def _modules_imported_by(self, name: str, *, follow_functions: bool) -> Iterator[str]:
        """Yield the modules that a module imports in its body, and if asked, in its functions.

        Two more modules may follow, which no import statement names: the module's own package, if
        that has yet to run, and the graph's next step towards the key. A name may come twice.
        """
        spec = self._target_spec if name == self._target else self._reader.spec(name)
        if spec is None:
            return
        imports = scan_of(spec).imports
        in_functions = [statement for statement in imports if statement.is_in_function]
        in_body = [statement for statement in imports if not statement.is_in_function]
        needed_by_functions = list(self._reader.modules_named_by(in_functions))

        yield from self._reader.modules_named_by(in_body)
        yield from self._reader.unimported_parent(name)
        if follow_functions:
            yield from needed_by_functions
        # The graph also knows steps that no import statement names, such as `shop.cart` in
        # `import shop; shop.cart.add()`. A step that a function imports is left to the test of
        # `follow_functions` above.
        next_step = self.graph.next_steps_from(name).get(self._key)
        if next_step and next_step not in needed_by_functions:
            yield next_step

    def _is_replaced(self, name: str, importer: str) -> bool:
        """Return True if ``importer`` gets a stub for ``name``, and so never runs that module.

        A stub that calls through, or a factory, may still run the module, and so gives False.
        """
        stub = stub_for(name, self._copies.stubs)
        # Call-through may run the real module, and so may a factory that asks for the original.
        if stub is None or stub.calls_through or stub.kind is FACTORY:
            return False
        return stub.visibility != "target" or importer == self._target


def advice_on_visibility(stub: Stub, dependencies: list[Dependency]) -> str | None:
    """Return the clause that says which ``scope=`` lets all the given dependencies see a stub.

    The advice is runtime-global if any dependency is late, and otherwise global. The result is None
    if the stub's visibility is wide enough already.
    """
    has_late_dependency = any(dependency.is_late for dependency in dependencies)
    if has_late_dependency and stub.visibility != "runtime_global":
        return MAKE_RUNTIME_GLOBAL
    if stub.visibility == "target":
        return MAKE_GLOBAL
    return None


def importers_of_real_module(copies: Copies, stub: Stub) -> list[str]:
    """Return the sorted names of the modules that have run, and import a key without its stub.

    That may be intended, so only `explain` shows them. Of the code that is out of reach, only the
    modules that are imported directly are read.
    """
    if top_level_of(stub.name) == "builtins":
        return []
    candidates = _modules_that_may_miss_stub(copies, stub.name)
    return sorted({name for name in candidates if _got_real_module(copies, name, stub.name)})


def _modules_that_may_miss_stub(copies: Copies, key: str) -> list[str]:
    """Return the modules of a load or scope that might import a key without seeing its stub.

    For a load, this makes a `KeySearch` from the target and the packages above it. The result has
    each project module that the search visits, and each module that leads to the key. For both a
    load and a scope, it has the imported modules that are out of the stub's reach. A name may come
    twice, and `_got_real_module` has to confirm each.
    """
    plan = copies.plan
    if isinstance(plan, LoadPlan):
        graph = KeySearch(copies, key).graph
        # The packages above the target run too, although it need not import them. Asking the graph
        # about a module adds that module and its imports to the graph.
        for package in ancestors(plan.target_name):
            graph.next_steps_from(package)
        candidates = [name for name in graph.routes.visited if _is_in_project(copies, name)]
        # The keys of `next_steps` are the modules that lead to the key.
        candidates += graph.routes.next_steps
    elif plan.graph:
        # All code that is in a scope's reach gets its stubs.
        graph = plan.graph
        candidates = []
    else:
        return []

    for name, place in graph.out_of_reach().items():
        if key not in graph.reach.keys_reaching(name, place):
            candidates.append(name)
    return candidates


def _got_real_module(copies: Copies, name: str, key: str) -> bool:
    """Return True if the module ``name`` has run, and imports a key whose stub it does not see.

    A computed import counts if the module has the key as a string. The result is False for the
    target, for the stubbed module and its submodules, and for a second name such as ``os.path``.
    """
    plan = copies.plan
    record = copies.records.get(name)
    sees_stub = record is not None and key in record.keys
    if sees_stub or is_within(name, key):
        return False
    has_run = name in copies.modules or plan.finder.imported(name) is not None
    if not has_run:
        return False
    spec = plan.finder.peek(name)
    # `os.path` is only a second name for `posixpath`, whose spec it has.
    if spec is None or spec.name != name:
        return False
    # The target sees every stub.
    if name == plan.target_name:
        return False

    scan = scan_of(spec)
    # The code may have `for name in ("chardet", "charset_normalizer"): import_module(name)`.
    if scan.has_computed_import and key in scan.strings():
        return True
    return uses_key(scan, key)


def _is_in_project(copies: Copies, name: str) -> bool:
    """Return True if a module exists, and global stubs treat it as project code."""
    plan = copies.plan
    spec = plan.finder.peek(name)
    return spec is not None and plan.reach.counts_as_project(name, plan.place_of(spec))
