"""Tell which code sees a stub, and which stubs no code has imported.

By default, only a load's target sees a stub. A check may blame only code that sees the stub, and
must consider all such code before calling the stub useless.
"""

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


def stubs_not_imported(copies: Copies) -> list[Stub]:
    """Return the stubs of a load or scope that no code has imported so far, each once.

    A stub with ``if_missing=True`` is left out, since it is only a fallback. A stub for
    ``builtins`` is always listed, since code uses it without an import.
    """
    stubs = []
    for name, stub in copies.stubs.items():
        is_imported = stub.usage.importers and name != "builtins"
        # A module object as a key may be entered under several names.
        is_further_name = name != stub.name
        if not (is_imported or is_further_name or stub.if_missing):
            stubs.append(stub)
    return stubs


def scans_that_see(copies: Copies, key: str) -> list[Scan]:
    """Return the scans of the copies that have run so far, and that see the stub for a key.

    A load's target counts even if the load has failed before the target could start.
    """
    records = list(copies.records.values())
    scans = [record.scan for record in records if key in record.keys]
    if isinstance(copies.plan, LoadPlan):
        has_target_started = any(record.reason is TARGET for record in records)
        if not has_target_started:
            scans.append(scan_of(copies.plan.target.spec))
    return scans


def scans_that_may_see(copies: Copies, stub: Stub) -> list[Scan]:
    """Return the scans of all code that sees a stub, or that will see it when it runs.

    A scan may be listed twice. The code is:

    - the copies that `scans_that_see` gives;
    - the modules whose imports are known to lead to the stub, whether or not they have run;
    - any code that has imported the stub without being a copy, such as a test inside a scope.
    """
    scans = scans_that_see(copies, stub.name)

    for name in _modules_leading_to(copies, stub):
        if spec := copies.plan.finder.peek(name):
            scans.append(scan_of(spec))

    for name, code in list(stub.usage.importers.items()):
        if name not in copies.records:
            scans.append(scan_of_code(code))
    return scans


def _modules_leading_to(copies: Copies, stub: Stub) -> list[str]:
    """Return the modules whose imports lead to a stub, or an empty list if the plan has no graph.

    A suite scope follows no imports in advance, so its graph does not know them. They are followed
    here in a new graph, starting from the copies and from the modules that have imported the stub.
    """
    graph = copies.plan.graph
    if not graph:
        return []
    if copies.plan.baseline.is_suite_scope:
        graph = ImportGraph(graph.reach, SearchContext(Finder(), Baseline({})))
        for name in [*copies.records, *stub.usage.importers]:
            # The result is not needed. The call walks from the module, and adds to `graph.routes`.
            graph.next_steps_from(name)
    return [name for name, steps in graph.routes.next_steps.copy().items() if stub.name in steps]


def any_imports(scans: list[Scan], name: str) -> bool:
    """Return True if any of the scans has an import through which code may get a dotted name."""
    return any(scan.imports_of(name) for scan in scans)
