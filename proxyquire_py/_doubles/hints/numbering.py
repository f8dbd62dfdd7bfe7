"""Numbers for the constants to which the hints give a type and no value.

A number depends on the constant's place in its file, and not on which constants were read before.
"""

from contextlib import suppress
from itertools import count

from .constants import constant
from .flags import is_flag_class
from .modules import Body, Defined, Module, definitions_in
from .source import Statement, last_name
from .types import Reader, hint_of

_FEW = 16  # So many constants still get a bit each, so that they can be combined.


def is_constant(found: Defined) -> bool:
    """Return True if a variable is a constant, by its name or by ``Final``."""
    starts_with_capital = found.name.lstrip("_")[:1].isupper()
    return starts_with_capital or last_name(found.first.annotation) == "Final"


def number_of(found: Defined) -> int:
    """Return a number that no other constant in the same module or class has.

    A constant of a flag class gets a single bit, however many neighbours it has.
    """
    cls = _class_of(found)
    is_flag = cls is not None and is_flag_class(cls)
    if is_flag and found.name in _bits_in(found.scope):
        return _bits_in(found.scope)[found.name]
    return _numbers_in(found.scope).get(found.name, 0)


def _numbers_in(scope: Module | Body) -> dict[str, int]:
    """Return the number of each constant that has no value, whatever its type."""
    if not scope.block.numbers:
        shared = {}
        if isinstance(scope, Body) and _names_also_outside(scope):
            outer = _numbers_in(scope.owner.scope)
            shared = {name: outer[name] for name in _names_also_outside(scope) if name in outer}
        taken = set(shared.values())
        open_names = []
        for found in definitions_in(scope, "variable"):
            written = _written_numbers(found)
            taken |= written
            if is_constant(found) and not (written or found.name in shared):
                open_names.append(found.name)
        numbers = (1 << n for n in count()) if len(open_names) <= _FEW else count(1)
        free = (number for number in numbers if number not in taken)
        scope.block.numbers = shared | dict(zip(open_names, free, strict=False))
    return scope.block.numbers


def _bits_in(scope: Module | Body) -> dict[str, int]:
    """Return the bit of each flag that has no value. No other constant's number has that bit."""
    known = scope.library.bits  # Not on the block, since the classes may be in other files.
    if scope.block not in known:
        numbers, flags = _numbers_in(scope), _flags_in(scope)
        shared = {}
        if isinstance(scope, Body) and _names_also_outside(scope):
            outer = _bits_in(scope.owner.scope)
            shared = {name: outer[name] for name in flags if name in outer}
        taken = set(shared.values()).union(
            *map(_written_numbers, definitions_in(scope, "variable"))
        )
        highest = max((numbers[name] for name in numbers.keys() - flags), default=0)
        bits = (1 << n for n in count(highest.bit_length()))
        free = (bit for bit in bits if bit not in taken)
        open_names = [name for name in flags if name not in shared]
        known[scope.block] = shared | dict(zip(open_names, free, strict=False))
    return known[scope.block]


def _flags_in(scope: Module | Body) -> list[str]:
    """Return the names of the constants that have no value, and whose type is a flag class."""
    numbers = _numbers_in(scope)
    variables = [found for found in definitions_in(scope, "variable") if found.name in numbers]
    is_flag: dict[Statement, bool] = {}  # By class, since Qt has hundreds of constants of some.
    names = []
    for found in variables:
        # Hints that go in a circle must not spoil the constants beside them.
        with suppress(RecursionError):
            cls = _class_of(found)
            if cls and cls.first not in is_flag:
                is_flag[cls.first] = is_flag_class(cls)
            if cls and is_flag[cls.first]:
                names.append(found.name)
    return names


def _class_of(found: Defined) -> Defined | None:
    """Return the class in the hints that is a variable's type; None for any other type."""
    origin = Reader().main_type(hint_of(found)).origin
    return origin if isinstance(origin, Defined) else None


def _names_also_outside(body: Body) -> set[str]:
    """Return the names that the scope around a class has too. ``Qt.Key.Key_A`` is ``Qt.Key_A``."""
    return body.block.names.keys() & body.owner.scope.block.names.keys()


def _written_numbers(found: Defined) -> set[int]:
    """Return the number that the hints give a variable, by ``= 1`` or ``Literal[1]``, if any."""
    literal = getattr(found.first.annotation, "slice", None)
    return {value for value in map(constant, (found.first.value, literal)) if type(value) is int}
