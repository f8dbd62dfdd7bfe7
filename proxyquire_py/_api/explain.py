"""A report on what a load or a scope did."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from .._checks.dependencies import importers_of_real_module
from .._common.names import parent_of, top_level_of
from .._common.values import is_class, namespace_of
from .._discovery.graph import COMPUTED, ImportGraph
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.copies.plan import CopyReason, ScopePlan
from .._state.overlay import real_module
from .._stubs.stub import LAYERED, Stub
from .arguments import copies_behind
from .scopes import Scope

_Tree: TypeAlias = "list[tuple[str, _Tree]]"


class Report:
    """What `explain` returns: a load as it stood at that call. ``str()`` of it is a tree."""

    modules: dict[str, Any]
    """The load's copies by name, the target included."""

    unused: list[Any]
    """The keys, as they were given, that nothing has imported so far."""

    def __init__(self, copies: Copies) -> None:
        stubs = list(dict.fromkeys(copies.stubs.values()))
        self.modules = dict(copies.modules)
        self.unused = [stub.key for stub in stubs if not (_is_used(stub) or stub.if_missing)]
        self._title, self._graphs = copies.plan.target_name or "replace()", copies.plan.graphs
        self._copies = copies
        self._stub_trees = {stub: _stub_tree(stub) for stub in stubs}
        self._sections = [
            ("copied", _leaves(f"{name}: {_why(copies, name)}" for name in self.modules)),
            ("shared", _leaves(_shared(copies))),
            ("classes that the imported module has too", _leaves(_twin_classes(self.modules))),
        ]

    def __str__(self) -> str:
        # It may take a long search to tell who does not see a stub, so that is left until now.
        stubs = []
        for stub, (label, facts) in self._stub_trees.items():
            if names := importers_of_real_module(self._copies, stub):
                facts = [*facts, (f"real module imported instead by: {', '.join(names)}", [])]
            stubs.append((label, facts))
        *first, last = self._sections
        out_of_reach = _leaves(_out_of_reach(self._graphs))
        sections = [("stubs", stubs), *first, ("out of reach", out_of_reach), last]
        return "\n".join([self._title, *_draw([one for one in sections if one[1]], "")])

    __repr__ = __str__


def explain(module: object) -> Report:
    """Report who imported each stub, what was copied, and why.

    It takes a module that ``proxyquire`` returned, or a scope of ``replace``.
    """
    return Report(
        module._copies() if isinstance(module, Scope) else copies_behind(module, "explain")
    )


def _is_used(stub: Stub) -> bool:
    return (
        any(stub.usage.names_read.values())
        if stub.name == "builtins"
        else bool(stub.usage.importers)
    )


def _leaves(lines: Iterable[str]) -> _Tree:
    return [(line, []) for line in lines]


def _stub_tree(stub: Stub) -> tuple[str, _Tree]:
    traits = [] if stub.visibility == "target" else [stub.visibility.replace("_", " ")]
    if stub.usage.is_attribute:
        traits.append("attribute")
    elif stub.kind is LAYERED:
        traits.append("call-through" if stub.call_thru else "no call-through")
    else:
        traits.append(stub.kind.value)
    if stub.verifier or (stub.verify and stub.phantom_hooks and stub.phantom_hooks.describe()):
        traits.append("verified")
    facts = {
        "imported by": list(stub.usage.importers),
        "from the stub": sorted(name for name, had in stub.usage.names_read.items() if had),
        "from the real module": sorted(
            name for name, had in stub.usage.names_read.items() if not had
        ),
        **(stub.phantom_hooks.describe() if stub.phantom_hooks else {}),
    }
    lines = [f"{label}: {', '.join(names)}" for label, names in facts.items() if names]
    return f"{stub.name} ({', '.join(traits)})", _leaves(lines or ["not imported so far"])


def _why(copies: Copies, name: str) -> str:
    if name not in copies.records:
        return "took hold of a copy when it was first imported"
    why = copies.records[name].reason
    if why is CopyReason.SKIP_INIT and copies.records[name].scan.code:
        return "it started empty, and code has since asked for its __init__.py"
    plan = copies.plan
    if (
        why is CopyReason.IMPORTS_COPY
        and isinstance(plan, LoadPlan)
        and (way := plan.next_step_to_copy(name))
    ):
        return f"imports {way!r}, which is a copy"
    found = (
        graph.routes.next_steps.get(name)
        for graph in plan.graphs
        if why is CopyReason.LEADS_TO_STUB
    )
    steps = next(filter(None, found), {})
    return "; ".join(_describe_step(name, key, step) for key, step in steps.items()) or why.value


def _describe_step(name: str, key: str, step: str) -> str:
    if step == key:
        return f"imports {key!r}"
    if step == COMPUTED:
        return f"imports by computed name, so it may import {key!r}"
    verb = "needs its package" if step == parent_of(name) else "imports"
    return f"{verb} {step!r}, which leads to {key!r}"


def _shared(copies: Copies) -> Iterator[str]:
    plan = copies.plan
    rebound = plan.rebound if isinstance(plan, ScopePlan) else {}
    sight = "" if isinstance(plan, ScopePlan) else ", sees real modules"
    yield from (f"{name}: never copied{sight}" for name in plan.reach.shared)
    yield from (f"{name}: rebound {', '.join(names)}" for name, names in rebound.items())


def _out_of_reach(graphs: list[ImportGraph]) -> Iterator[str]:
    packages: dict[str, set[str]] = {}
    for graph in graphs:
        for name, place in graph.out_of_reach().items():
            packages.setdefault(place.value, set()).add(top_level_of(name))
    return (f"{', '.join(sorted(names))}: {place}" for place, names in sorted(packages.items()))


def _twin_classes(copies: dict[str, Any]) -> Iterator[str]:
    """An instance of one fails ``isinstance``, ``==`` and ``except`` against the other."""
    for module, copy in copies.items():
        real = namespace_of(real_module(module))
        for name, value in list(namespace_of(copy).items()):
            are_classes = is_class(value) and is_class(real.get(name))
            if are_classes and value is not real[name] and value.__module__ == module:
                yield f"{module}.{name}"


def _draw(tree: _Tree, indent: str) -> Iterator[str]:
    # ASCII only: reports end up on consoles of any encoding.
    for index, (label, children) in enumerate(tree):
        last = index == len(tree) - 1
        yield f"{indent}{'`-' if last else '|-'} {label}"
        yield from _draw(children, indent + ("   " if last else "|  "))
