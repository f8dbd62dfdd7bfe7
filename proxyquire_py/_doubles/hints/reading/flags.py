"""Recognise *flag classes*: subclasses of ``int`` whose constants are combined with ``|``.

The hints of PyQt5 give such constants a class, but no value::

    class KeyboardModifier(int):
        def __or__(self, other: KeyboardModifier) -> KeyboardModifiers: ...
    ShiftModifier: KeyboardModifier
    AltModifier: KeyboardModifier

Code tests ``modifiers & ShiftModifier``, so `numbering` must give each of them a bit of its own.
"""

import re
from collections.abc import Iterator
from functools import lru_cache

from .modules import Definition, StandardName
from .source import Block, Statement
from .types import Hint, TypeReader

BIT_OPERATORS = ("__or__", "__ror__", "__and__", "__rand__", "__xor__", "__rxor__", "__invert__")


def is_flag_class(cls: Definition) -> bool:
    """Return True if a class derives from ``int``, and the hints show that its values combine.

    They show that if the class or a base declares a bit operator such as ``__or__``. They also do
    if a class beside it declares such an operator, and names this class in its ``__init__``.
    """
    ancestry = list(_class_and_bases(cls, TypeReader()))
    if StandardName("builtins.int") not in ancestry:
        return False
    for base in ancestry:
        if isinstance(base, Definition) and _has_bit_operator(base.statement):
            return True
    # `Qt.MouseButton` declares no operator, but `Qt.MouseButtons` does, and is made from one.
    return cls.name in _words_in_flag_constructors(cls.namespace.block)


def _class_and_bases(cls: Definition, reader: TypeReader) -> Iterator[Definition | StandardName]:
    """Yield a class and all its known bases. Raise RecursionError if they go in a circle."""
    yield cls
    for node in cls.statement.bases:
        base = reader.resolve(Hint(node, cls.namespace)).origin
        if isinstance(base, Definition):
            yield from _class_and_bases(base, reader)
        elif base is not None:
            yield base


def _has_bit_operator(cls: Statement) -> bool:
    return any(name in cls.body.bindings for name in BIT_OPERATORS)


@lru_cache(maxsize=16)
def _words_in_flag_constructors(block: Block) -> set[str]:
    """Return the words in the ``__init__`` of each class in a block that has a bit operator."""
    words: set[str] = set()
    for binding in block.bindings.values():
        # Only a name that the block defines itself is bound to a list, which has its statements.
        if not isinstance(binding, list):
            continue
        statement = binding[0]
        if statement.kind != "class" or not _has_bit_operator(statement):
            continue
        constructors = statement.body.bindings.get("__init__")
        if isinstance(constructors, list):
            for constructor in constructors:
                words.update(re.findall(r"\w+", constructor.text))
    return words
