"""The names that a class reads from ``super()``, which asks no ``__getattr__``."""

import dis
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType

from ..._common.graphs import reachable
from ..._discovery.bytecode import ATTRIBUTE_LOADS, GLOBAL_LOADS, nested_code

_WRAPPED_AS = ("__func__", "__wrapped__", "func", "fget", "fset", "fdel")


def read_from_super(classes: Iterable[type]) -> dict[str, bool]:
    """The names that methods may read from ``super()``, each with whether that is certain."""
    found: dict[str, bool] = {}
    members = [value for cls in classes for value in vars(cls).values()]
    for function in (one for one in reachable(members, _wrapped_by) if type(one) is FunctionType):
        for part in nested_code(function.__code__):
            for name, is_certain in _read_in(part) if "super" in part.co_names else ():
                found[name] = is_certain or found.get(name, False)
    return found


@lru_cache(maxsize=1024)
def _read_in(code: CodeType) -> list[tuple[str, bool]]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    found = []
    for index, step in enumerate(steps):
        if step.opname in GLOBAL_LOADS and step.argval == "super":
            if name := _attribute_of_call(steps[index:]):
                found.append((name, True))
            else:  # As in `parent = super()` or `getattr(super(), "close")`.
                words = (one for one in (*code.co_names, *code.co_consts) if isinstance(one, str))
                found += [(word, False) for word in words if word.isidentifier()]
    return found


def _attribute_of_call(steps: list[dis.Instruction]) -> str | None:
    """The attribute that is read from the result of calling what the first step loads."""
    depth = 0
    for index, step in enumerate(steps[:-1]):
        depth += dis.stack_effect(step.opcode, step.arg, jump=False)
        if step.opname == "LOAD_SUPER_ATTR":
            return str(step.argval)
        if depth == 1 and step.opname.startswith("CALL"):
            use = steps[index + 1]
            return str(use.argval) if use.opname in ATTRIBUTE_LOADS else None
        if depth < 1:
            break
    return None


def _wrapped_by(value: object) -> Iterator[object]:
    """What may be a method beneath a property or a decorator."""
    places: list[tuple[object, str]] = []
    if type(value) is FunctionType:
        places = [(cell, "cell_contents") for cell in value.__closure__ or ()]
    elif hasattr(type(value), "__get__") and not isinstance(value, type):
        places = [(value, name) for name in _WRAPPED_AS]
    for owner, name in places:
        with suppress(AttributeError, ValueError):  # A cell may be empty so far.
            yield object.__getattribute__(owner, name)  # A __getattr__ might never end.
