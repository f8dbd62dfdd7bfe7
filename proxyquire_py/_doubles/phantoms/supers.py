"""Finding the names that the methods of a class read from ``super()``.

``super()`` looks only in the namespaces of the bases, and never calls ``__getattr__``. So a base
that stands for a phantom needs such names in its namespace before any method runs. They are read
from the bytecode of the methods::

    def show(self):
        super().show()           # "show" is certain to be read from the base.

    def close(self):
        parent = super()         # What is read is unclear, so every name in the method is a guess.
        parent.close()
"""

import dis
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType

from ..._common.graphs import reachable
from ..._discovery.bytecode import ATTRIBUTE_LOADS, GLOBAL_LOADS, nested_code

# Descriptors such as classmethod, cached_property and property keep their functions under these.
_WRAPPED_FUNCTION_ATTRIBUTES = ("__func__", "__wrapped__", "func", "fget", "fset", "fdel")


def names_read_from_super(classes: Iterable[type]) -> dict[str, bool]:
    """Return the names that the methods of some classes may read from ``super()``.

    A name maps to True if some method certainly reads it, and to False if it is only a guess.
    """
    names: dict[str, bool] = {}
    for code in _code_of_methods(classes):
        if "super" in code.co_names:
            for name, is_certain in _super_reads_in(code):
                if is_certain or name not in names:
                    names[name] = is_certain
    return names


def _code_of_methods(classes: Iterable[type]) -> Iterator[CodeType]:
    """Yield the code of the classes' own methods, even beneath decorators, and all nested code."""
    members: list[object] = []
    for cls in classes:
        members.extend(vars(cls).values())
    for value in reachable(members, _values_wrapped_by):
        if type(value) is FunctionType:
            yield from nested_code(value.__code__)


def _values_wrapped_by(value: object) -> Iterator[object]:
    """Yield what a decorator's wrapper or a descriptor holds, as the method may be among it.

    A function gives the values in its closure. A descriptor gives those of the attributes in
    `_WRAPPED_FUNCTION_ATTRIBUTES` that it has. Any other value gives nothing.
    """
    if type(value) is FunctionType:
        for cell in value.__closure__ or ():
            # A cell is empty if its variable is only assigned after the class statement.
            with suppress(ValueError):
                yield cell.cell_contents
    elif hasattr(type(value), "__get__") and not isinstance(value, type):
        for name in _WRAPPED_FUNCTION_ATTRIBUTES:
            # A ``__getattr__`` is bypassed, as it might give new objects without end.
            with suppress(AttributeError, ValueError):
                yield object.__getattribute__(value, name)


@lru_cache(maxsize=1024)
def _super_reads_in(code: CodeType) -> list[tuple[str, bool]]:
    """Return each name that one code object may read from ``super()``, and if that is certain.

    The name in ``super().show`` is certain. Any other use of ``super`` makes a guess of every
    global name, attribute name and identifier-like string in the code.
    """
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    reads = []
    for index, step in enumerate(steps):
        if step.opname not in GLOBAL_LOADS or step.argval != "super":
            continue
        if name := _attribute_read_from_call(steps[index:]):
            reads.append((name, True))
            continue
        # The code may be ``parent = super()`` or ``getattr(super(), "close")``.
        for word in (*code.co_names, *code.co_consts):
            if isinstance(word, str) and word.isidentifier():
                reads.append((word, False))
    return reads


def _attribute_read_from_call(steps: list[dis.Instruction]) -> str | None:
    """Return ``"show"`` for ``super(...).show``, given the instructions from ``super`` onwards.

    None means that ``super`` is not called, or that no attribute is read from its result at once.
    """
    stack_depth = 0  # How many values the instructions so far have left on the stack.
    for index, step in enumerate(steps[:-1]):
        stack_depth += dis.stack_effect(step.opcode, step.arg, jump=False)
        # From Python 3.12, one instruction usually does both the call and the read.
        if step.opname == "LOAD_SUPER_ATTR":
            return str(step.argval)
        # The call of ``super`` leaves one value. A call among its arguments, as in
        # ``super(type(self), self)``, leaves more.
        if stack_depth == 1 and step.opname.startswith("CALL"):
            next_step = steps[index + 1]
            if next_step.opname in ATTRIBUTE_LOADS:
                return str(next_step.argval)
            return None
        # Something other than a call has used ``super`` up, as in ``alias = super``.
        if stack_depth < 1:
            return None
    return None
