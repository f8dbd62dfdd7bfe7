"""Which code sees a stub, and which stubs nothing has asked for."""

from .._discovery.baseline import Baseline
from .._discovery.code import scan_of
from .._discovery.context import SearchContext
from .._discovery.finder import Finder
from .._discovery.graph import ImportGraph
from .._discovery.scan import Scan, scan_of_code
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.copies.plan import TARGET
from .._stubs.stub import Stub


def not_imported(copies: Copies) -> list[Stub]:
    """Return the stubs that nothing has asked for so far, and that had to apply."""
    return [
        stub
        for key, stub in copies.stubs.items()
        if (not stub.usage.importers or key == "builtins")
        and key == stub.name
        and not stub.if_missing
    ]


def scans_that_see(copies: Copies, key: str) -> list[Scan]:
    """Return the scans of the copies that see the stub for a key.

    A load's target counts even if the load has failed before the target could start.
    """
    records = list(copies.records.values())
    scans = [record.scan for record in records if key in record.keys]
    if isinstance(copies.plan, LoadPlan) and not any(record.reason is TARGET for record in records):
        scans.append(scan_of(copies.plan.target.spec))
    return scans


def scans_that_may_see(copies: Copies, stub: Stub) -> list[Scan]:
    """Return the scans of all code that sees a stub, or that will see it when it runs."""
    scans = scans_that_see(copies, stub.name)
    graph = copies.plan.graph
    if graph and copies.plan.baseline.is_suite_scope:  # A suite scope has not looked ahead.
        graph = ImportGraph(graph.reach, SearchContext(Finder(), Baseline({})))
        for name in [*copies.records, *stub.usage.importers]:
            graph.next_steps_from(name)
    if graph:
        for name, keys in graph.routes.next_steps.copy().items():
            if stub.name in keys and (spec := copies.plan.finder.peek(name)):
                scans.append(scan_of(spec))
    for name, code in list(stub.usage.importers.items()):
        if name not in copies.records:
            scans.append(scan_of_code(code))
    return scans
