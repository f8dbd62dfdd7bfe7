"""Make a real enum for an enum in the hints, so that its members compare, combine and iterate.

Hints often leave the values out, and then each member gets a free one::

    class Align(enum.IntFlag):
        Left = ...                      # 1
        Right = ...                     # 2
        Both = Left | Right             # 3
        def label(self) -> str: ...     # a mock, which all members share
"""

import ast
import enum
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any

from ..._common.values import MISSING
from ..class_doubles import LazyAttribute
from .functions import FunctionBehaviour
from .overloads import Function
from .reading.constants import constant_value
from .reading.modules import ClassHints, definitions_in
from .reading.numbering import powers_of_two
from .reading.syntax import last_name
from .reading.types import hint_of
from .values import ValueMaker


def make_enum(
    class_hints: ClassHints, bases: list[type], name_attributes: dict[str, str], maker: ValueMaker
) -> object:
    """Return a real enum with the members and the methods that a class statement declares.

    One of ``bases`` is an enum. Of the others, only ``int``, ``str`` or ``float`` is kept.
    ``name_attributes`` holds ``__module__`` and ``__qualname__``, and ``maker`` gives the mocks for
    the methods their place in the phantom.

    A member whose value the hints leave out gets its name in lower case if the enum is a ``str``,
    ``auto()`` if any member uses that, and otherwise a free number. If a value is left out, a
    lookup of an unknown value gives the first member, unless the enum is a flag or uses ``auto()``.
    """
    name = class_hints.definition.name
    enum_base: Any = next(base for base in bases if issubclass(base, enum.Enum))
    real_bases = _real_bases(enum_base, bases)

    expressions = _member_expressions(class_hints)
    written_values = _written_values(expressions)
    is_flag = issubclass(enum_base, enum.Flag)
    uses_auto = any(last_name(node) == "auto" for node in expressions.values())
    is_text = any(issubclass(base, str) for base in bases)
    free_numbers = _free_numbers(list(written_values.values()), is_flag=is_flag)

    # The enum's own kind of namespace turns each `auto()` into a number as it is assigned.
    namespace = type(enum_base).__prepare__(name, real_bases)

    def value_of_member(node: ast.expr) -> object:
        return namespace.get(last_name(node), MISSING)

    for member, value in written_values.items():
        if value is MISSING:
            # It may be an alias of a member that had no value, or be computed from such members.
            value = constant_value(expressions[member], value_of_member)
        if value is not MISSING:
            namespace[member] = value
        elif is_text:
            namespace[member] = member.lower()
        elif uses_auto:
            namespace[member] = enum.auto()
        else:
            namespace[member] = next(free_numbers)

    other_attributes = name_attributes | _lazy_methods(class_hints, maker)
    for attribute, value in other_attributes.items():
        namespace[attribute] = value

    # Code may look a member up by the real library's value, as in `Key(65)`. Where the values are
    # made up, that gives the first member instead of an error.
    if MISSING in written_values.values() and not (is_flag or uses_auto):
        namespace["_missing_"] = classmethod(_first_member)
    return type(enum_base)(name, real_bases, namespace)


def _real_bases(enum_base: type, bases: list[type]) -> tuple[type, ...]:
    """Return ``enum_base``, after the first ``int``, ``str`` or ``float`` base that it lacks."""
    for base in bases:
        if base in (int, str, float) and not issubclass(enum_base, base):
            return (base, enum_base)
    return (enum_base,)


def _first_member(cls: Any, value: object) -> object:
    return next(iter(cls))


def _member_expressions(class_hints: ClassHints) -> dict[str, ast.expr | None]:
    """Map the name of each member of an enum to the expression that is assigned to it, or None.

    The members are the public variables that are assigned a value. If there are none, they are the
    public variables that only have an annotation.
    """
    variables = {}
    for variable in definitions_in(class_hints, "variable"):
        if not variable.name.startswith("_") and variable.statement.node:
            variables[variable.name] = variable.statement.value
    # Beside assignments, a bare `label: str` is no member. But some hints have only such lines.
    if any(variables.values()):
        return {name: node for name, node in variables.items() if node}
    return variables


def _written_values(expressions: dict[str, ast.expr | None]) -> dict[str, Any]:
    """Map the name of each member to the value that the hints give it, or to MISSING.

    A value may be computed from the members before it, as in ``Both = Left | Right``. It is MISSING
    for ``...``, and for any expression that cannot be worked out from the hints alone.
    """
    values: dict[str, Any] = {}

    def value_of_member(node: ast.expr) -> object:
        return values.get(getattr(node, "id", ""), MISSING)

    for name, expression in expressions.items():
        values[name] = constant_value(expression, value_of_member)
    return values


def _free_numbers(taken: list[object], *, is_flag: bool) -> Iterator[int]:
    """Return an endless series of numbers that are not taken. For a flag, each is a single bit."""
    candidates: Iterator[int] = count()
    if is_flag:
        candidates = powers_of_two()
    return (number for number in candidates if number not in taken)


def _lazy_methods(class_hints: ClassHints, maker: ValueMaker) -> dict[str, object]:
    """Map the name of each public method and property of an enum to a lazy class attribute.

    At its first read, a method becomes a mock, and a property the value for its type hint. All
    members share that object. ``name`` and ``value`` are left out, since every enum has its own.
    """
    methods = {method.name: method for method in definitions_in(class_hints, "def")}

    @cache
    def make_method(name: str) -> object:
        """Return the mock for a method, or the empty value for a property."""
        method = methods[name]
        # An enum has no behaviour, so its mocks hang below the module or the class around it.
        path = f"{class_hints.definition.name}.{name}"
        if method.statement.is_property:
            property_maker = ValueMaker(maker.context, maker.parent, path)
            return maker.context.make_value(method, property_maker, hint_of(method))
        function = Function.from_definition(maker.context, method, is_method=True)
        return FunctionBehaviour(function, maker.parent, path).mock

    return {
        name: LazyAttribute(lambda instance, cls, name: make_method(name), name)
        for name in methods
        if not name.startswith("_") and name not in ("name", "value")
    }
