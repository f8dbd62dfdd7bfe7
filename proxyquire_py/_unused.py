"""After a load: stubs that nothing can import, and stubs that would call through to nothing."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

from ._caller import calling_frame
from ._errors import UnusedStubWarning, did_you_mean
from ._graph import Graph
from ._import_state import MISSING, real_attribute
from ._load import Load
from ._names import ancestors, is_within, top_of
from ._scan import Import, Scan
from ._stubs import Stub

__tracebackhide__ = True


def check_stubs(load: Load) -> None:
    """Raise or warn for each stub that the load has not imported so far."""
    for key, stub in load.stubs.items():
        if (stub.importers and key != "builtins") or key != stub.name:
            continue
        names = [name for name, one in load.stubs.items() if one is stub]
        if any(_is_imported(scan, name, stub) for name in names for scan in _seers(load, name)):
            if stub.needs_real:
                _require_real(load, stub)
        elif not any(_may_be_imported(load, name) for name in names):
            advice = _advice(load, stub)
            if advice is not None:
                _warn(f"The stub for {stub.key!r} is never imported. {advice}")


def _seers(load: Load, name: str) -> Iterator[Scan]:
    return (scan for copy, (_, scan) in load.copies.records.items() if name in load.sees[copy])


def _is_imported(scan: Scan, name: str, stub: Stub) -> bool:
    if top_of(name) == "builtins":
        return not scan.names.isdisjoint(_builtins_replaced(stub)) or bool(scan.matches(name))
    return bool(scan.matches(name))


def _builtins_replaced(stub: Stub) -> list[str]:
    return stub.names() if stub.name == "builtins" else [stub.name.partition(".")[2]]


def _require_real(load: Load, stub: Stub) -> None:
    """A function will import it, where a guard could hide the mistake; so report it now."""
    if any(one.deferred for scan in _seers(load, stub.name) for one in scan.matches(stub.name)):
        importer = load.importer_for_target()
        if not importer.is_attribute(stub):
            importer.require_real(stub)


def _may_be_imported(load: Load, name: str) -> bool:
    copies, stub = load.copies, load.stubs[name]
    if any(scan.computed or "find_spec" in scan.names for scan in _seers(load, name)):
        return True
    if stub.scope == "target" or copies.graph is None:
        return False
    if stub.scope == "runtime_global" and name in (copies.graph.route(copies.name) or ()):
        return True
    # Call-through may yet run the real module behind another stub.
    behind = (other for other, one in load.stubs.items() if one.call_thru and other != name)
    return any(name in (copies.graph.route(other) or ()) for other in behind)


def _advice(load: Load, stub: Stub) -> str | None:
    """What to do about a stub that the code does not name; None if it may be right as it is."""
    copies, name = load.copies, stub.name
    if name == copies.name or (is_within(name, copies.name) and not copies.finder.find(name)):
        return (
            "A key names a module that the target imports, not the place where it is used. "
            f"To replace a name in {copies.name!r} itself, set it on the loaded module."
        )
    if top_of(name) == "builtins":
        used = copies.records[copies.name][1].names
        wanted = _builtins_replaced(stub)
        hint = next(filter(None, (did_you_mean(one, used) for one in wanted)), "")
        return f"{copies.name!r} uses none of {wanted}.{hint}"
    if advice := _advice_on_dependencies(load, stub):
        return advice
    return None if _is_within_grasp(load, name) else _advice_on_spelling(load, name)


def _is_within_grasp(load: Load, key: str) -> bool:
    """Whether the code holds a package above a real name, and so could pass it on or read it."""
    held = (name for scan in _seers(load, key) for one in scan.imports for name in _held(one))
    if set(ancestors(key)).isdisjoint(held):
        return False
    parent, _, leaf = key.rpartition(".")
    finder = load.copies.finder
    return finder.find(key) is not None or real_attribute(finder.real(parent), leaf) is not MISSING


def _held(one: Import) -> list[str]:
    return one.bound() if one.names else [one.module]


def _advice_on_dependencies(load: Load, stub: Stub) -> str | None:
    copies, name = load.copies, stub.name
    reach = copies.reach.of([name], copies.finder)._replace(counts_computed=False)
    graph = Graph(reach, copies.finder, copies.root)
    way = _way(graph, copies.name, name)
    make_global = "make it global, with stub(..., scope='global') or '@global': True"
    if way and stub.scope == "target":
        return f"Only the dependency {way[-1]!r} imports it: {make_global}."
    if way:
        return (
            f"Only {way[-1]!r} imports it, and a function asks for that after the load: make "
            "it runtime-global, with stub(..., scope='runtime_global') or '@runtimeGlobal': True."
        )
    if not copies.finder.find(top_of(name)) and _near_match(load, name):
        return None  # A plain typo is not worth reading whole libraries for.
    beyond = {top_of(module) for module in graph.answer.out_of_reach}
    wider = reach._replace(named=(*reach.named, *sorted(beyond)))
    way = _way(Graph(wider, copies.finder, copies.root), copies.name, name)
    if not way:
        return None
    packages = list(dict.fromkeys(top_of(module) for module in way if top_of(module) in beyond))
    first = f"{make_global}, and " if stub.scope == "target" else ""
    return (
        f"Only the dependency {way[-1]!r} imports it, which is out of reach: "
        f"{first}pass reach={packages}.{_near_match(load, name)}"
    )


def _way(graph: Graph, start: str, key: str) -> list[str]:
    """The dependencies on the shortest path to one that imports a key."""
    way: list[str] = []
    step = (graph.route(start) or {}).get(key)
    while step is not None and step != key:
        way.append(step)
        step = graph.answer.routes[step][key]
    return way


def _imported_names(load: Load, key: str) -> set[str]:
    names: set[str] = set()
    for scan in _seers(load, key):
        for one in scan.imports:
            names.update((one.module, *one.bound(), *ancestors(one.module)))
            if one.binds in ancestors(key):
                names.update(f"{key.rpartition('.')[0]}.{name}" for name in scan.attributes())
    return names


def _near_match(load: Load, key: str) -> str:
    names = _imported_names(load, key)
    longer = sorted(name for name in names if name.endswith(f".{key}"))
    return f" Did you mean {longer[0]!r}?" if longer else did_you_mean(key, names)


def _advice_on_spelling(load: Load, key: str) -> str:
    imports = sorted({one.module for one in load.copies.records[load.copies.name][1].imports})
    return f"{load.copies.name!r} imports {imports or 'nothing'}.{_near_match(load, key)}"


def _warn(message: str) -> None:
    frame = calling_frame()
    warnings.warn_explicit(
        message,
        UnusedStubWarning,
        frame.f_code.co_filename,
        frame.f_lineno,
        module=frame.f_globals.get("__name__", "<unknown>"),
    )
