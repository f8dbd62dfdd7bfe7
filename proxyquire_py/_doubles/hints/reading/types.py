"""Say which type an annotation means, one level at a time.

One type has many spellings. Given::

    T = TypeVar("T")
    Pair = tuple[T, T]
    size: Final["Pair[int]"]

a `TypeReader` sees through ``Final``, the quotes and the alias, and finds that ``size`` is a tuple
with two arguments. Each argument is again a `Hint`: the name ``T``, with the fact that ``T`` stands
for ``int``. Arguments are read only on demand, since an alias may refer to itself.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .modules import Definition, Namespace, StandardName, resolve_name
from .syntax import last_name, parse_expression, subscript_items

# Each of these means the same type as its first argument.
_QUALIFIERS = ("Annotated", "ClassVar", "Final", "InitVar", "NotRequired", "ReadOnly", "Required")
# One `TypeReader` resolves at most this many hints.
_MOST_STEPS = 2000


class Hint(NamedTuple):
    """An expression from the hints, usually an annotation, with all that gives it its meaning.

    ``node`` is None for an annotation that is absent. Names in the expression are looked up in
    ``type_arguments``, which says what each type variable stands for, and then in ``namespace``.
    """

    node: ast.expr | None
    namespace: Namespace
    type_arguments: Mapping[str, Hint] = {}

    def with_node(self, node: ast.expr | None) -> Hint:
        """Return a hint for another expression in the same place, such as a part of this hint."""
        return Hint(node, self.namespace, self.type_arguments)


def hint_of(definition: Definition) -> Hint:
    """Return the annotation of a variable, or of a function's result."""
    return Hint(definition.statement.annotation, definition.namespace)


class ResolvedType(NamedTuple):
    """The outermost level of a type, as a `TypeReader` finds it. ``name`` tells the cases apart.

    =============== ======================= =============== ==================
    annotation      name                    args            origin
    =============== ======================= =============== ==================
    ``Box[int]``    "class"                 ``int``         Box's `Definition`
    ``list[int]``   "list"                  ``int``         its `StandardName`
    ``int | str``   "Union"                 both members
    ``T``           "TypeVar"               T's bound or
                                            constraints
    ``None``        "None"
    unknown         "Any"
    =============== ======================= =============== ==================
    """

    name: str
    args: list[Hint]
    origin: Definition | StandardName | None = None
    type_variable: str = ""  # This is "T" for the type variable `T`.


ANY = ResolvedType("Any", [])


class TypeReader:
    """Resolves annotations, within a limited number of steps. Each task needs a new reader.

    When the steps are used up, every method raises RecursionError. Python's own limit is not
    enough: sixty aliases such as ``T2 = tuple[T1, T1]`` make a type that is shallow, but huge.
    """

    _steps = 0

    def resolve(self, hint: Hint) -> ResolvedType:
        """Return the outermost type, past any quotes, aliases and qualifiers such as ``Final``.

        A type variable in the hint's ``type_arguments`` gives the type that it stands for. An
        annotation that is absent or is not understood gives ``Any``.
        """
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise RecursionError("This type is too complex.")
        node = hint.node
        if isinstance(node, ast.Constant):
            if isinstance(node.value, str):
                return self.resolve(hint.with_node(parse_expression(node.value)))
            if node.value is None:
                return ResolvedType("None", [])
            return ANY
        if isinstance(node, ast.BinOp):
            return ResolvedType("Union", [hint.with_node(node.left), hint.with_node(node.right)])
        if isinstance(node, ast.Name) and node.id in hint.type_arguments:
            return self.resolve(hint.type_arguments[node.id])
        if isinstance(node, ast.Subscript):
            args = [hint.with_node(item) for item in subscript_items(node)]
            return self._resolve_named(hint.with_node(node.value), args)
        return self._resolve_named(hint, [])

    def _resolve_named(self, name: Hint, args: list[Hint]) -> ResolvedType:
        """Return the type ``name[args]``, where ``name`` may be dotted and ``args`` be empty.

        ``Optional[X]`` gives a union, and a qualifier such as ``Final[X]`` gives ``X``. An unknown
        name is taken for a type variable if it has no dots. Anything else unknown gives ``Any``.
        """
        declaration = resolve_name(name.node, name.namespace)
        if isinstance(declaration, StandardName):
            standard = declaration.dotted.rpartition(".")[2]
            if standard == "Optional":
                return ResolvedType("Union", [*args, name.with_node(ast.Constant(None))])
            if standard not in _QUALIFIERS:
                return ResolvedType(standard, args, declaration)
            if args:
                return self.resolve(args[0])
            # A bare qualifier, as in `size: Final = 3`, names no type.
            return ANY
        if isinstance(declaration, Definition):
            if declaration.statement.kind == "class":
                return ResolvedType("class", args, declaration)
            return self._resolve_variable(declaration, args)
        if isinstance(name.node, ast.Name):
            # An unknown name may be the T of `def first[T](items: list[T]) -> T`.
            return ResolvedType("TypeVar", [], type_variable=name.node.id)
        return ANY

    def _resolve_variable(self, variable: Definition, args: list[Hint]) -> ResolvedType:
        """Return the type ``variable[args]``, for an alias, a ``TypeVar`` or a ``NewType``.

        An alias gives its value, with ``args`` for its type variables. A ``TypeVar`` gives itself,
        and a ``NewType`` its base. A variable that any other call assigns gives ``Any``.
        """
        value = Hint(variable.statement.value, variable.namespace)
        # A value that is no call makes the variable an alias, as in `Pair = tuple[T, T]`.
        if not isinstance(value.node, ast.Call):
            if args:
                parameters = variable.statement.type_parameters or type_variables_in(value)
                value = value._replace(type_arguments=bind_type_arguments(parameters, args))
            return self.resolve(value)

        call = value.node
        if last_name(call) == "TypeVar":
            constraints = call.args[1:]
            bounds = [keyword.value for keyword in call.keywords if keyword.arg == "bound"]
            limits = [value.with_node(node) for node in constraints + bounds]
            return ResolvedType("TypeVar", limits, type_variable=variable.name)
        if last_name(call) == "NewType" and call.args:
            return self.resolve(value.with_node(call.args[-1]))
        return ANY

    def alternatives(self, hint: Hint) -> Iterator[ResolvedType]:
        """Yield each member of a union, however it is nested. Any other type is yielded alone."""
        resolved = self.resolve(hint)
        if resolved.name == "Union":
            for member in resolved.args:
                yield from self.alternatives(member)
        else:
            yield resolved

    def main_type(self, hint: Hint) -> ResolvedType:
        """Return the first member of a union that is not None: ``X`` for ``None | X``.

        A type that is no union is its own main type. The result is the type ``None`` if there is no
        other member, and ``Any`` for a union without members.
        """
        fallback = ANY
        for alternative in self.alternatives(hint):
            if alternative.name != "None":
                return alternative
            fallback = alternative
        return fallback


def bind_type_arguments(parameters: Sequence[str], args: Sequence[Hint]) -> dict[str, Hint]:
    """Pair the type variables of a generic with its arguments. Either may be too few."""
    return dict(zip(parameters, args, strict=False))


def may_be_same_type(first: Hint, second: Hint | None) -> bool:
    """Return True unless a rough comparison shows that two types differ.

    Only the outermost level of each `TypeReader.main_type` is compared, so ``list[int] | None``
    passes for ``list[str]``. Literals must have the same values, and classes of the hints the same
    definition. ``Any``, a type variable and a ``second`` of None pass for any type.
    """
    first_type = TypeReader().main_type(first)
    if second is None:
        return True
    second_type = TypeReader().main_type(second)
    if first_type.name in ("Any", "TypeVar") or second_type.name in ("Any", "TypeVar"):
        return True
    if first_type.name != second_type.name:
        return False
    if first_type.name == "Literal":
        return have_same_args(first_type, second_type)
    if first_type.name == "class":
        return first_type.origin == second_type.origin
    return True


def have_same_args(first: ResolvedType, second: ResolvedType) -> bool:
    """Return True if the arguments of two types are spelt alike."""
    first_args = [ast.dump(arg.node) for arg in first.args if arg.node]
    second_args = [ast.dump(arg.node) for arg in second.args if arg.node]
    return first_args == second_args


def type_variables_in(*hints: Hint) -> list[str]:
    """Return the name of each ``TypeVar`` in some annotations, once, in the order of the text."""
    variables: dict[str, None] = {}  # The dict serves as a set that keeps its order.
    for hint in hints:
        if hint.node is None:
            continue
        names = [node for node in ast.walk(hint.node) if isinstance(node, ast.Name)]
        names.sort(key=lambda name: (name.lineno, name.col_offset))
        for name in names:
            meaning = hint.namespace.look_up(name.id)
            if isinstance(meaning, Definition) and last_name(meaning.statement.value) == "TypeVar":
                variables[meaning.name] = None
    return list(variables)
