"""After a load or a scope: the stubs that nothing can import."""

import sys
from collections.abc import Iterable, Iterator

from .._common.errors import did_you_mean
from .._common.names import ancestors, is_within, top_of
from .._common.values import MISSING
from .._discovery.code import scan_of
from .._discovery.graph import Graph
from .._discovery.places import Place, place_of
from .._discovery.scan import Scan
from .._engine.copies import Copies
from .._engine.empty import init_of
from .._engine.hooks import Hooks
from .._engine.load_plan import LoadPlan
from .._engine.modules import stub_for
from .._engine.plan import TARGET
from .._state.overlay import real_attribute
from .._stubs.record import ABSENT, Stub
from .spelling import PLACE_OF_USE, certainly_meant, imported_names, patch_style, suggestion
from .stubs import builtins_replaced

MAKE_GLOBAL = "make it global, with stub(..., scope='global') or '@global': True"
_RUN_A_FILE = ("exec_module", "load_module", "run_path", "run_module")


def not_imported(copies: Copies) -> list[Stub]:
    """The stubs that nothing has asked for so far, and that had to apply."""
    return [
        stub
        for key, stub in copies.stubs.items()
        if (not stub.importers or key == "builtins") and key == stub.name and not stub.if_missing
    ]


def seers(copies: Copies, name: str) -> list[Scan]:
    """The scans of the copies that see a stub."""
    return [record.scan for record in list(copies.records.values()) if name in record.keys]


def unused_in_load(copies: Copies, hooks: Hooks) -> Iterator[str]:
    """A message for each stub that is never imported. Raise for one that calls through to none."""
    for stub in not_imported(copies):
        names = [name for name, one in copies.stubs.items() if one is stub]
        if any(_is_imported(scan, name, stub) for name in names for scan in seers(copies, name)):
            if stub.needs_real:
                _require_real(copies, hooks, stub)
        elif not any(_may_be_imported(copies, name) for name in names):
            advice = _advice(copies, stub)
            if advice is not None:
                yield f"The stub for {stub.key!r} is never imported. {advice}"


def misspelt_in_scope(copies: Copies) -> Iterator[str]:
    """A scope may hold more than a test needs, so report only a key that is surely a slip."""
    finder, graph = copies.plan.finder, copies.plan.graph
    if graph is None:
        return
    # A suite's modules are in no walk, so its answers cannot be kept with one.
    answers = graph.last_walk.answers if graph.last_walk and not finder.is_ordinary else {}
    for stub in not_imported(copies):
        if stub.name not in answers:
            answers[stub.name] = _meant_in(copies, stub.name, graph.routes.seen | copies.records)
        right = answers[stub.name]
        if right and not stub_for(right, copies.stubs) and not _exists(copies, stub.name):
            yield f"The stub for {stub.key!r} is never imported. Did you mean {right!r}?"


def _meant_in(copies: Copies, key: str, modules: Iterable[str]) -> str | None:
    specs = filter(None, map(copies.plan.finder.peek, modules))
    return certainly_meant(key, (scan_of(s) for s in specs if place_of(s) is Place.PROJECT))


def _is_imported(scan: Scan, name: str, stub: Stub) -> bool:
    is_builtin = top_of(name) == "builtins" and not scan.names.isdisjoint(builtins_replaced(stub))
    return is_builtin or bool(scan.matches(name))


def _require_real(copies: Copies, hooks: Hooks, stub: Stub) -> None:
    """A function will import it, where a guard could hide the mistake; so report it now."""
    if any(one.deferred for scan in seers(copies, stub.name) for one in scan.matches(stub.name)):
        importer = hooks.importer()
        if not importer.originals.is_attribute(stub):
            importer.require_real(stub)


def _may_be_imported(copies: Copies, name: str) -> bool:
    graph, stub = copies.plan.graph, copies.stubs[name]
    if any(scan.computed or "find_spec" in scan.names for scan in seers(copies, name)):
        return True
    if name in ancestors(copies.plan.name) and not copies.plan.runs_parents:
        return True  # It has done its work: it has kept that package from running.
    if any(_may_run_later(copies, package) for package in list(copies.modules)):
        return True
    if stub.scope == "target" or graph is None:
        return False
    imports = (one for record in copies.records.values() for one in record.scan.imports)
    all_are_lazy = getattr(sys, "get_lazy_imports", str)() == "all"
    waits = stub.scope == "runtime_global" or all_are_lazy or any(one.is_lazy for one in imports)
    if waits and name in graph.route(copies.plan.name):
        return True
    # Call-through may yet run the real module behind another stub.
    behind = (other for other, one in copies.stubs.items() if one.call_thru and other != name)
    return any(name in graph.route(other) for other in behind)


def _may_run_later(copies: Copies, package: str) -> bool:
    """Whether code names something that only the ``__init__.py`` of an empty package gives."""
    init = init_of(copies.modules[package])
    if init is None:
        return False
    names = scan_of(init.spec).stores.keys() - copies.plan.finder.children(package)
    scans = [record.scan for record in list(copies.records.values())]
    return any(scan.matches(f"{package}.{name}") for name in names for scan in scans)


def _advice(copies: Copies, stub: Stub) -> str | None:
    """What to do about a stub that the code does not name; None if it may be right as it is."""
    target, name = copies.plan.name, stub.name
    scans = seers(copies, name)
    if advice := advice_on_place_of_use(copies, stub):
        return advice
    if name == target or (is_within(name, target) and not copies.plan.finder.peek(name)):
        remedy = f"To replace a name in {target!r} itself, set it on the loaded module."
        return f"{PLACE_OF_USE}. {remedy}"
    scan = next(record.scan for record in copies.records.values() if record.why is TARGET)
    if top_of(name) == "builtins":
        wanted = builtins_replaced(stub)
        hint = next(filter(None, (did_you_mean(one, scan.names) for one in wanted)), "")
        return f"{target!r} uses none of {wanted}.{hint}"
    is_proof = stub.kind is ABSENT and stub.scope != "target"  # That the load does not need it.
    if is_proof and copies.plan.finder.real(name) is None and not _is_near_an_import(copies, name):
        return None
    if advice := _advice_on_dependencies(copies, stub):
        return advice
    if _is_within_grasp(copies, name) or (is_proof and not _is_near_an_import(copies, name)):
        return None
    if not scan.names.isdisjoint(_RUN_A_FILE) and not certainly_meant(name, scans):
        return (
            f"{target!r} runs a file by its path, and a load's stubs do not reach such a file. "
            "If that imports it, use a scope, which does: `with replace(stubs):`."
        )
    imports = sorted({one.module for one in scan.imports})
    hint = suggestion(name, scans) or _hint_from_dependencies(copies, name)
    return f"{target!r} imports {imports or 'nothing'}.{hint or ' Correct the key, or remove it.'}"


def advice_on_place_of_use(copies: Copies, stub: Stub) -> str | None:
    """What to write for a key that is spelled as for ``mock.patch``."""
    found = patch_style(stub.name, copies.plan.finder)
    if found is None:
        return None
    user, right = found
    needs_global = user != copies.plan.name and stub.scope == "target"
    also = f" Since {user!r} is a dependency, also {MAKE_GLOBAL}." if needs_global else ""
    return f"{PLACE_OF_USE}. Did you mean {right!r}?{also}"


def _exists(copies: Copies, key: str) -> bool:
    parent, _, leaf = key.rpartition(".")
    finder = copies.plan.finder
    return finder.peek(key) is not None or real_attribute(finder.real(parent), leaf) is not MISSING


def _is_within_grasp(copies: Copies, key: str) -> bool:
    """Whether the code holds a package above a real name, and so could pass it on or read it."""
    imports = (one for scan in seers(copies, key) for one in scan.imports)
    held = (name for one in imports for name in (one.bound() if one.names else [one.module]))
    return not set(ancestors(key)).isdisjoint(held) and _exists(copies, key)


def _is_near_an_import(copies: Copies, key: str) -> bool:
    if copies.plan.finder.peek(key) or _graph_to(copies, key).route(copies.plan.name):
        return False
    scans = seers(copies, key)
    is_tail = any(name.endswith(f".{key}") for name in imported_names(key, scans))
    return bool(is_tail or certainly_meant(key, scans) or _hint_from_dependencies(copies, key))


def _graph_to(copies: Copies, key: str, more: tuple[str, ...] = ()) -> Graph:
    plan = copies.plan
    assert isinstance(plan, LoadPlan)
    reach = plan.reach._replace(counts_computed=False, named=plan.reach.named + more, shared=())
    return Graph(reach.of([key], plan.finder), plan.finder, plan.target.spec)


def _hint_from_dependencies(copies: Copies, key: str) -> str:
    right = _meant_in(copies, key, _graph_to(copies, key).routes.seen)
    return f" Did you mean {right!r}, which a dependency imports?" if right else ""


def _advice_on_dependencies(copies: Copies, stub: Stub) -> str | None:
    plan, name = copies.plan, stub.name
    graph = _graph_to(copies, name)
    way = _way(graph, plan.name, name)
    if shared := next(filter(plan.reach.shares, way), None):
        return (
            f"It is reached only through {shared!r}, which is shared, and so in a load sees real "
            "modules. Take it out of share=, or use replace(..., share=...)."
        )
    if way and stub.scope == "target":
        return f"Only the dependency {way[-1]!r} imports it: {MAKE_GLOBAL}."
    if way and stub.kind is ABSENT:
        return None
    if way:
        return (
            f"Only {way[-1]!r} imports it, and a function asks for that after the load: make "
            "it runtime-global, with stub(..., scope='runtime_global') or '@runtimeGlobal': True."
        )
    hint = suggestion(name, seers(copies, name))
    if hint and not plan.finder.peek(top_of(name)):
        return None  # A plain typo is not worth reading whole libraries for.
    beyond = {top_of(module) for module in graph.out_of_reach()}
    way = _way(_graph_to(copies, name, tuple(sorted(beyond))), plan.name, name)
    if not way:
        return None
    packages = list(dict.fromkeys(top_of(module) for module in way if top_of(module) in beyond))
    first = f"{MAKE_GLOBAL}, and " if stub.scope == "target" else ""
    return (
        f"Only the dependency {way[-1]!r} imports it, which is out of reach: "
        f"{first}pass reach={packages}.{hint}"
    )


def _way(graph: Graph, start: str, key: str) -> list[str]:
    """The dependencies on the shortest path to one that imports a key."""
    way: list[str] = []
    step = graph.route(start).get(key)
    while step is not None and step != key:
        way.append(step)
        step = graph.routes.steps[step][key]
    return way
