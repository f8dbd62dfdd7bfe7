"""Pick numbers for the constants to which the hints give a type and no value.

If each were 0, like any other ``int``, then code could not tell them apart. So in::

    IN: int
    OUT: int
    BOTH = 2

``IN`` is 1 and ``OUT`` is 4. A number depends only on the constant's place in its module or class,
and not on which constants were read before, so the order of the tests does not matter.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from .constants import constant_value
from .flags import is_flag_class
from .modules import ClassHints, Definition, Namespace, definitions_in
from .source import Statement
from .syntax import last_name
from .types import TypeReader, hint_of

# Up to this many constants get a bit each, so that they can be combined. More get 1, 2, 3, ...
_MOST_WITH_OWN_BIT = 16


def is_constant(variable: Definition) -> bool:
    """Return True if a variable's name starts with a capital, or its type is ``Final``."""
    starts_with_capital = variable.name.lstrip("_")[:1].isupper()
    return starts_with_capital or last_name(variable.statement.annotation) == "Final"


def number_of(constant: Definition) -> int:
    """Return a number that no other constant in the same module or class has.

    A constant of a flag class gets a single bit, however many constants there are. The result is 0
    for a constant that gets no number, such as ``self.LIMIT: int`` in a method.
    """
    cls = _class_of(constant)
    if cls is not None and is_flag_class(cls):
        bits = _flag_bits_in(constant.namespace)
        if constant.name in bits:
            return bits[constant.name]
    return _numbers_in(constant.namespace).get(constant.name, 0)


def powers_of_two(first_exponent: int = 0) -> Iterator[int]:
    """Yield ever larger numbers that each have a single bit set."""
    for exponent in count(first_exponent):
        yield 1 << exponent


def _numbers_in(namespace: Namespace) -> dict[str, int]:
    """Return a number for each constant that has none in the hints, whatever its type.

    The numbers are 1, 2, 4, ... in the order of the text, or 1, 2, 3, ... if there are more than
    `_MOST_WITH_OWN_BIT` constants. Numbers that the hints use are skipped. A name that also has a
    number in the namespace around a class keeps that number.
    """
    if namespace.block.numbers_cache:
        return namespace.block.numbers_cache

    numbers = {}
    if outer := _outer_namespace_with_same_names(namespace):
        outer_numbers = _numbers_in(outer)
        for name in namespace.block.bindings.keys() & outer_numbers.keys():
            numbers[name] = outer_numbers[name]

    taken = set(numbers.values())
    unnumbered = []
    for variable in definitions_in(namespace, "variable"):
        written = _written_numbers(variable)
        taken |= written
        if is_constant(variable) and not written and variable.name not in numbers:
            unnumbered.append(variable.name)

    candidates: Iterator[int] = count(1)
    if len(unnumbered) <= _MOST_WITH_OWN_BIT:
        candidates = powers_of_two()
    numbers |= _hand_out(candidates, unnumbered, taken)
    namespace.block.numbers_cache = numbers
    return numbers


def _flag_bits_in(namespace: Namespace) -> dict[str, int]:
    """Return a bit for each constant of a flag class that has no number in the hints.

    The bits lie above the numbers that are picked for the other constants, so none overlaps those.
    Numbers that the hints use are skipped. A name that also has a bit in the namespace around a
    class keeps that bit.
    """
    # The cache is not on the block, which phantoms share: the classes may be in other files.
    cache = namespace.finder.flag_bits_cache
    if namespace.block in cache:
        return cache[namespace.block]

    numbers = _numbers_in(namespace)
    flags = _flag_names_in(namespace)
    bits = {}
    if outer := _outer_namespace_with_same_names(namespace):
        outer_bits = _flag_bits_in(outer)
        bits = {name: outer_bits[name] for name in flags if name in outer_bits}

    taken = set(bits.values())
    for variable in definitions_in(namespace, "variable"):
        taken |= _written_numbers(variable)

    other_constants = numbers.keys() - flags
    highest = max((numbers[name] for name in other_constants), default=0)
    unnumbered = [name for name in flags if name not in bits]
    bits |= _hand_out(powers_of_two(highest.bit_length()), unnumbered, taken)
    cache[namespace.block] = bits
    return bits


def _hand_out(candidates: Iterator[int], names: list[str], taken: set[int]) -> dict[str, int]:
    """Give each name the next of the candidates that is not taken."""
    free = (number for number in candidates if number not in taken)
    return dict(zip(names, free, strict=False))


def _flag_names_in(namespace: Namespace) -> list[str]:
    """Return the names of the constants that need a number, and whose type is a flag class."""
    numbers = _numbers_in(namespace)
    # Each class is examined once, since Qt has hundreds of constants of some classes.
    is_flag_cache: dict[Statement, bool] = {}
    names = []
    for variable in definitions_in(namespace, "variable"):
        if variable.name not in numbers:
            continue
        # A type that goes in a circle must not spoil the constants beside it.
        with suppress(RecursionError):
            cls = _class_of(variable)
            if cls is None:
                continue
            if cls.statement not in is_flag_cache:
                is_flag_cache[cls.statement] = is_flag_class(cls)
            if is_flag_cache[cls.statement]:
                names.append(variable.name)
    return names


def _class_of(variable: Definition) -> Definition | None:
    """Return the class in the hints that is a variable's type, or None for any other type."""
    origin = TypeReader().main_type(hint_of(variable)).origin
    if isinstance(origin, Definition):
        return origin
    return None


def _outer_namespace_with_same_names(namespace: Namespace) -> Namespace | None:
    """Return the namespace around a class if the two have a name in common, and otherwise None.

    Such a name gets the same number in both, because ``Qt.Key.Key_A`` is ``Qt.Key_A``.
    """
    if isinstance(namespace, ClassHints):
        outer = namespace.definition.namespace
        if namespace.block.bindings.keys() & outer.block.bindings.keys():
            return outer
    return None


def _written_numbers(variable: Definition) -> set[int]:
    """Return the numbers, if any, that the hints give a variable by ``= 1`` or ``Literal[1]``."""
    assigned = constant_value(variable.statement.value)
    literal = constant_value(getattr(variable.statement.annotation, "slice", None))
    return {value for value in (assigned, literal) if type(value) is int}
