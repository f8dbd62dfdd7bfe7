"""A report on what a load did."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from ._copies import Copies, Why
from ._graph import COMPUTED
from ._load import Load, load_of
from ._names import parent_of, top_of
from ._stubs import Kind, Stub

_Tree: TypeAlias = "list[tuple[str, _Tree]]"


class Report:
    """What `explain` returns: a load as it stood at that call. ``str()`` of it is a tree."""

    modules: dict[str, Any]
    """The load's copies by name, the target included."""

    unused: list[Any]
    """The keys, as they were given, that nothing has imported so far."""

    def __init__(self, load: Load) -> None:
        stubs = list(dict.fromkeys(load.stubs.values()))
        self.modules = dict(load.copies.modules)
        self.unused = [stub.key for stub in stubs if not _is_used(stub)]
        sections = [
            ("stubs", [_stub_tree(stub) for stub in stubs]),
            ("copied", _leaves(f"{name}: {_why(load.copies, name)}" for name in self.modules)),
            ("out of reach", _leaves(_out_of_reach(load))),
        ]
        tree = [section for section in sections if section[1]]
        self._text = "\n".join([load.copies.name or "replace()", *_draw(tree, "")])

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__


def explain(module: object) -> Report:
    """Report who imported each stub of a loaded module, what was copied, and why."""
    return Report(load_of(module, "explain"))


def _is_used(stub: Stub) -> bool:
    return any(stub.supplied.values()) if stub.name == "builtins" else bool(stub.importers)


def _leaves(lines: Iterable[str]) -> _Tree:
    return [(line, []) for line in lines]


def _stub_tree(stub: Stub) -> tuple[str, _Tree]:
    traits = [] if stub.scope == "target" else [stub.scope.replace("_", " ")]
    if stub.is_attribute:
        traits.append("attribute")
    elif stub.kind is Kind.LAYERED:
        traits.append("call-through" if stub.call_thru else "no call-through")
    else:
        traits.append(stub.kind.value)
    facts = {
        "imported by": stub.importers,
        "from the stub": sorted(name for name, had in stub.supplied.items() if had),
        "from the real module": sorted(name for name, had in stub.supplied.items() if not had),
    }
    lines = [f"{label}: {', '.join(names)}" for label, names in facts.items() if names]
    return f"{stub.name} ({', '.join(traits)})", _leaves(lines or ["not imported so far"])


def _why(copies: Copies, name: str) -> str:
    reason, _ = copies.records.get(name, (None, None))
    if reason is Why.HOLDS_COPY:
        return f"imports {copies.entangled_through(name)!r}, which is a copy"
    if reason is not Why.ON_PATH:
        return reason.value if reason else "took hold of a copy when it was first imported"
    graphs = filter(None, (copies.graph, copies.late_graph))
    steps = next(filter(None, (graph.answer.routes.get(name) for graph in graphs)))
    return "; ".join(_describe_step(name, key, step) for key, step in steps.items())


def _describe_step(name: str, key: str, step: str) -> str:
    if step == key:
        return f"imports {key!r}"
    if step == COMPUTED:
        return f"imports by computed name, so it may import {key!r}"
    verb = "needs its package" if step == parent_of(name) else "imports"
    return f"{verb} {step!r}, which leads to {key!r}"


def _out_of_reach(load: Load) -> Iterator[str]:
    packages: dict[str, set[str]] = {}
    for graph in filter(None, (load.copies.graph, load.copies.late_graph)):
        for name, place in graph.answer.out_of_reach.items():
            packages.setdefault(place.value, set()).add(top_of(name))
    return (f"{', '.join(sorted(names))}: {place}" for place, names in sorted(packages.items()))


def _draw(tree: _Tree, indent: str) -> Iterator[str]:
    # ASCII only: reports end up on consoles of any encoding.
    for index, (label, children) in enumerate(tree):
        last = index == len(tree) - 1
        yield f"{indent}{'`-' if last else '|-'} {label}"
        yield from _draw(children, indent + ("   " if last else "|  "))
