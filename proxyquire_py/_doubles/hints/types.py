"""From an annotation to the type that it means, one level at a time."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .modules import Body, Defined, Module, Standard, resolve
from .source import expression, last_name

_WRAPPERS = ("Annotated", "ClassVar", "Final", "InitVar", "NotRequired", "ReadOnly", "Required")
_MOST_STEPS = 2000


class Hint(NamedTuple):
    """An annotation, with where it stands and what its type variables mean."""

    node: ast.expr | None
    scope: Module | Body
    bound: Mapping[str, Hint] = {}

    def at(self, node: ast.expr | None) -> Hint:
        """A part of this annotation."""
        return Hint(node, self.scope, self.bound)


def hint_of(found: Defined) -> Hint:
    """The type of a variable, or of a function's result."""
    return Hint(found.first.annotation, found.scope)


class Type(NamedTuple):
    """A class of the hints, or else a ``name`` such as "int", "Union", "TypeVar" or "Any"."""

    name: str
    args: list[Hint]
    origin: Defined | Standard | None = None
    variable: str = ""  # The name of a type variable, whose ``args`` are its limits.


ANY = Type("Any", [])


class Reader:
    """Reads the types for one name. It gives up as on a deep recursion, since aliases may loop."""

    _steps = 0

    def unfold(self, hint: Hint) -> Type:
        """The outermost type, past quotes, aliases and wrappers such as ``Final``."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise RecursionError("This type is too complex.")
        node = hint.node
        if isinstance(node, ast.Constant):
            if isinstance(node.value, str):
                return self.unfold(hint.at(expression(node.value)))
            return Type("None", []) if node.value is None else ANY
        if isinstance(node, ast.BinOp):
            return Type("Union", [hint.at(node.left), hint.at(node.right)])
        if isinstance(node, ast.Name) and node.id in hint.bound:
            return self.unfold(hint.bound[node.id])
        if isinstance(node, ast.Subscript):
            parts = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
            return self._applied(hint.at(node.value), [hint.at(part) for part in parts])
        return self._applied(hint, [])

    def _applied(self, head: Hint, args: list[Hint]) -> Type:
        found = resolve(head.node, head.scope)
        if isinstance(found, Standard):
            name = found.dotted.rpartition(".")[2]
            if name in _WRAPPERS:
                return self.unfold(args[0]) if args else ANY
            if name == "Optional":
                return Type("Union", [*args, head.at(ast.Constant(None))])
            return Type(name, args, found)
        if not isinstance(found, Defined):  # An unknown name may be the T of `def f[T]`.
            variable = getattr(head.node, "id", "")
            return Type("TypeVar", [], None, variable) if variable else ANY
        if found.first.kind == "class":
            return Type("class", args, found)
        value = Hint(found.first.value, found.scope)
        if isinstance(call := value.node, ast.Call):
            if last_name(call) == "TypeVar":
                limits = call.args[1:] + [one.value for one in call.keywords if one.arg == "bound"]
                return Type("TypeVar", [value.at(one) for one in limits], None, found.name)
            is_new_type = last_name(call) == "NewType" and call.args
            return self.unfold(value.at(call.args[-1])) if is_new_type else ANY
        parameters = (found.first.type_parameters or variables_in(value)) if args else []
        return self.unfold(value._replace(bound=dict(zip(parameters, args, strict=False))))

    def options(self, hint: Hint) -> Iterator[Type]:
        """The members of a union, or the one type."""
        found = self.unfold(hint)
        if found.name == "Union":
            for arg in found.args:
                yield from self.options(arg)
        else:
            yield found

    def main_type(self, hint: Hint) -> Type:
        """``X`` for ``X | None``."""
        found = ANY
        for found in self.options(hint):
            if found.name != "None":
                break
        return found


def may_be_same(one: Hint, other: Hint | None) -> bool:
    """Whether two types are one, as far as their outermost names and literals show."""
    kinds = [Reader().main_type(hint) for hint in (one, other) if hint]
    literals = [[ast.dump(a.node) for a in k.args if a.node and k.name == "Literal"] for k in kinds]
    if len(kinds) < 2 or any(kind.name in ("Any", "TypeVar") for kind in kinds):
        return True
    is_same = kinds[0].name == kinds[1].name and literals[0] == literals[1]
    return is_same and (kinds[0].name != "class" or kinds[0].origin == kinds[1].origin)


def variables_in(*hints: Hint) -> list[str]:
    """The type variables in some annotations, in the order in which they are written."""
    found: list[object] = []
    for hint in hints:
        names = [one for one in ast.walk(hint.node or ast.Pass()) if isinstance(one, ast.Name)]
        names.sort(key=lambda one: (one.lineno, one.col_offset))
        found += [hint.scope.lookup(one.id) for one in names]
    defined = (one for one in found if isinstance(one, Defined))
    return [*{one.name: None for one in defined if last_name(one.first.value) == "TypeVar"}]
