"""Flag classes: subclasses of ``int`` in the hints whose constants are combined with ``|``."""

import re
from collections.abc import Iterator
from functools import lru_cache

from .modules import Defined, Standard
from .source import Block, Statement
from .types import Hint, Reader

BIT_OPERATORS = ("__or__", "__ror__", "__and__", "__rand__", "__xor__", "__rxor__", "__invert__")


def is_flag_class(cls: Defined) -> bool:
    """Return True if a class derives from ``int``, and the hints show that its values combine."""
    ancestry = list(_with_bases(cls, Reader()))
    if Standard("builtins.int") not in ancestry:
        return False
    hinted = [base.first for base in ancestry if isinstance(base, Defined)]
    return any(map(_has_bit_operator, hinted)) or cls.name in _combined_in(cls.scope.block)


def _with_bases(cls: Defined, reader: Reader) -> Iterator[Defined | Standard]:
    yield cls
    for node in cls.first.bases:
        base = reader.unfold(Hint(node, cls.scope)).origin
        if isinstance(base, Defined):
            yield from _with_bases(base, reader)
        elif base:
            yield base


def _has_bit_operator(cls: Statement) -> bool:
    return any(name in cls.body.names for name in BIT_OPERATORS)


@lru_cache(maxsize=16)
def _combined_in(block: Block) -> set[str]:
    """Return the words in the constructors of a block's classes that have bit operators.

    ``Qt.MouseButton`` declares no operator, but ``Qt.MouseButtons`` does, and is made from one.
    """
    words: set[str] = set()
    for bound in block.names.values():
        if isinstance(bound, list) and bound[0].kind == "class" and _has_bit_operator(bound[0]):
            constructor = bound[0].body.names.get("__init__")
            if isinstance(constructor, list):
                words.update(re.findall(r"\w+", " ".join(form.text for form in constructor)))
    return words
