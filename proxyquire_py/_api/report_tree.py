"""Word the facts about a load or a scope, and draw them as the tree that a `Report` prints.

For example::

    shop.billing
    |- stubs
    |  `- stripe (global, call-through)
    |     |- imported by: shop.bank
    |     `- from the stub: charge
    `- copied
       |- shop.billing: the target
       `- shop.bank: imports 'stripe'
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from .._checks.dependencies import importers_of_real_module
from .._common.names import parent_of, top_level_of
from .._common.values import is_class, namespace_of
from .._discovery.graph import ImportGraph
from .._discovery.routes import COMPUTED
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.copies.plan import CopyReason, Plan, ScopePlan
from .._state.overlay import real_module
from .._stubs.stub import LAYERED, Stub


class _Node(NamedTuple):
    """One line of the tree, with the lines that are indented below it."""

    label: str
    children: Sequence[_Node] = ()


class ReportTree:
    """The facts that one `Report` prints. Each report makes its own tree.

    Most facts are collected at once, so that later imports do not change them. Two may take a long
    search, and are left until `draw`: which modules import a real module in place of its stub, and
    which are out of reach.
    """

    def __init__(self, copies: Copies, stubs: list[Stub], modules: dict[str, Any]) -> None:
        """Describe the stubs, copies, shared modules and duplicate classes as they are now.

        ``stubs`` has each stub once, and ``modules`` has the copies by name.
        """
        self._copies = copies
        self._title = title_of(copies)
        self._graphs = copies.plan.graphs
        self._stub_nodes = {stub: _describe_stub(stub) for stub in stubs}
        reasons = [f"{name}: {_describe_copy_reason(copies, name)}" for name in modules]
        self._copied = _node_with_lines("copied", reasons)
        self._shared = _node_with_lines("shared", _describe_shared(copies.plan))
        self._duplicate_classes = _node_with_lines(
            "classes that the imported module has too", _duplicate_classes(modules)
        )

    def draw(self) -> str:
        """Return the title and the tree as lines of text. Empty sections are left out."""
        sections = [
            self._stubs_section(),
            self._copied,
            self._shared,
            _node_with_lines("out of reach", _describe_out_of_reach(self._graphs)),
            self._duplicate_classes,
        ]
        filled_sections = [section for section in sections if section.children]
        return "\n".join([self._title, *_draw_nodes(filled_sections, indent="")])

    def _stubs_section(self) -> _Node:
        """Return the section on the stubs, with the modules that import the real module instead."""
        nodes = []
        for stub, node in self._stub_nodes.items():
            facts = list(node.children)
            if importers := importers_of_real_module(self._copies, stub):
                facts.append(_Node(f"real module imported instead by: {', '.join(importers)}"))
            nodes.append(_Node(node.label, facts))
        return _Node("stubs", nodes)


def title_of(copies: Copies) -> str:
    """Return the first line of a report: the target's name for a load, or "replace()"."""
    return copies.plan.target_name or "replace()"


def _node_with_lines(label: str, lines: Iterable[str]) -> _Node:
    return _Node(label, [_Node(line) for line in lines])


def _draw_nodes(nodes: Sequence[_Node], indent: str) -> Iterator[str]:
    """Yield a line for each node and for each of its descendants, with ``indent`` before each."""
    # The branches are ASCII, because reports end up on consoles of any encoding.
    for number, node in enumerate(nodes, start=1):
        if number < len(nodes):
            yield f"{indent}|- {node.label}"
            yield from _draw_nodes(node.children, indent + "|  ")
        else:
            yield f"{indent}`- {node.label}"
            yield from _draw_nodes(node.children, indent + "   ")


def _describe_stub(stub: Stub) -> _Node:
    """Return a node that names a stub and its traits, with a line for each fact about its use.

    The facts are the modules that imported the stub, the names that came from the stub and from the
    real module, and for a phantom with type hints, the files of hints and the made-up names. With
    no facts, the only line is "not imported so far".
    """
    label = f"{stub.name} ({', '.join(_traits_of(stub))})"
    names_read = stub.usage.names_read.items()
    # Each entry is the heading of a line, with the names to list after it.
    facts = {
        "imported by": list(stub.usage.importers),
        "from the stub": sorted(name for name, from_stub in names_read if from_stub),
        "from the real module": sorted(name for name, from_stub in names_read if not from_stub),
    }
    if stub.phantom_hooks:
        facts.update(stub.phantom_hooks.describe())
    lines = [f"{fact}: {', '.join(names)}" for fact, names in facts.items() if names]
    return _node_with_lines(label, lines or ["not imported so far"])


def _traits_of(stub: Stub) -> list[str]:
    """Return the words that say how a stub is applied, such as ``["global", "call-through"]``.

    In order, they are:

    - The visibility, unless only the target sees the stub.
    - "attribute" if the key is a name in a module. Otherwise it is "call-through" or "no
      call-through" for a `LAYERED` stub, and the name of its kind for any other stub.
    - "verified", if ``verify`` checks the stub.
    """
    traits = []
    if stub.visibility != "target":
        traits.append(stub.visibility.replace("_", " "))

    # A key such as "time.sleep" names an attribute, and not a module.
    if stub.usage.is_attribute:
        traits.append("attribute")
    elif stub.kind is not LAYERED:
        traits.append(stub.kind.value)
    elif stub.call_thru:
        traits.append("call-through")
    else:
        traits.append("no call-through")

    if _is_verified(stub):
        traits.append("verified")
    return traits


def _is_verified(stub: Stub) -> bool:
    """Return True if ``verify`` checks a stub, against the real module or against type hints."""
    if stub.verifier:
        return True
    if not stub.verify or not stub.phantom_hooks:
        return False
    # A phantom has facts to describe only if it follows type hints.
    return bool(stub.phantom_hooks.describe())


def _describe_copy_reason(copies: Copies, name: str) -> str:
    """Return the phrase that says why a module is one of the copies.

    The phrase is the text of the module's `CopyReason`, unless there is more to say:

    - The module was imported as a real module, and then came to hold a copy.
    - It is a package in ``skip_init`` whose ``__init__.py`` has run after all.
    - It imports a copy, or leads to stubs. The phrase then names the next module on each way.
    """
    # A module with no record was imported as a real module, but came to hold a copy. From then on
    # it has counted as a copy itself.
    if name not in copies.records:
        return "took hold of a copy when it was first imported"
    record = copies.records[name]
    plan = copies.plan

    # A package that starts empty has no code in its scan until its `__init__.py` has run.
    if record.reason is CopyReason.SKIP_INIT and record.scan.code:
        return "it started empty, and code has since asked for its __init__.py"
    if record.reason is CopyReason.IMPORTS_COPY and isinstance(plan, LoadPlan):
        imported = plan.next_step_to_copy(name)
        if imported:
            return f"imports {imported!r}, which is a copy"
    if record.reason is CopyReason.LEADS_TO_STUB:
        for graph in plan.graphs:
            if steps := graph.routes.next_steps.get(name):
                return "; ".join(_describe_step(name, key, step) for key, step in steps.items())
    return record.reason.value


def _describe_step(name: str, key: str, next_step: str) -> str:
    """Return the phrase that says how the module ``name`` leads to the stub for ``key``.

    ``next_step`` is the next module on the way there, or `COMPUTED` if the module has an import
    such as ``import_module(name)``, which may import anything.
    """
    if next_step == key:
        return f"imports {key!r}"
    if next_step == COMPUTED:
        return f"imports by computed name, so it may import {key!r}"
    if next_step == parent_of(name):
        return f"needs its package {next_step!r}, which leads to {key!r}"
    return f"imports {next_step!r}, which leads to {key!r}"


def _describe_shared(plan: Plan) -> list[str]:
    """Return a line for each name in ``share=``, and for each module in which names were rebound.

    Only a scope rebinds names. In a load, a shared module gets no stubs.
    """
    if not isinstance(plan, ScopePlan):
        return [f"{name}: never copied, sees real modules" for name in plan.reach.shared]
    lines = [f"{name}: never copied" for name in plan.reach.shared]
    for name, variables in plan.rebound.items():
        lines.append(f"{name}: rebound {', '.join(variables)}")
    return lines


def _describe_out_of_reach(graphs: list[ImportGraph]) -> Iterator[str]:
    """Yield a line for each kind of code that is out of reach, with its top-level packages."""
    packages_by_place: dict[str, set[str]] = {}
    for graph in graphs:
        for name, place in graph.out_of_reach().items():
            packages_by_place.setdefault(place.value, set()).add(top_level_of(name))
    for description, packages in sorted(packages_by_place.items()):
        yield f"{', '.join(sorted(packages))}: {description}"


def _duplicate_classes(modules: dict[str, Any]) -> Iterator[str]:
    """Yield the dotted name of each class that both a copy and its real module define.

    The two classes are different objects, so an instance of either fails ``isinstance``, ``==``
    and ``except`` against the other.
    """
    for module_name, copy in modules.items():
        real_namespace = namespace_of(real_module(module_name))
        for name, value in list(namespace_of(copy).items()):
            real_value = real_namespace.get(name)
            if not is_class(value) or not is_class(real_value):
                continue
            # A class that the copy has only imported is listed under the module that defines it.
            if value is not real_value and value.__module__ == module_name:
                yield f"{module_name}.{name}"
