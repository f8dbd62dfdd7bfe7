"""The names that a class reads from ``super()``, which asks no ``__getattr__``."""

import dis
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import CodeType, FunctionType

from ..._discovery.flow import ATTRIBUTE_LOADS, GLOBAL_LOADS, nested_code


def read_from_super(classes: Iterable[type]) -> dict[str, bool]:
    """The names that methods may read from ``super()``, each with whether that is certain."""
    found: dict[str, bool] = {}
    for code in _code_in([value for cls in classes for value in vars(cls).values()]):
        for part in nested_code(code):
            for name, is_certain in _read_in(part) if "super" in part.co_names else ():
                found[name] = is_certain or found.get(name, False)
    return found


@lru_cache(maxsize=1024)
def _read_in(code: CodeType) -> list[tuple[str, bool]]:
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    found = []
    for index, step in enumerate(steps):
        if step.opname in GLOBAL_LOADS and step.argval == "super":
            name = _attribute_of_call(steps[index:])
            if name:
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


def _code_in(values: list[object]) -> Iterator[CodeType]:
    """The code of methods, also beneath properties and decorators."""
    seen: set[int] = set()
    for value in values:
        if id(value) in seen:
            continue
        seen.add(id(value))
        if type(value) is FunctionType:
            yield value.__code__
            values += _closed_over(value)
        elif hasattr(type(value), "__get__") and not isinstance(value, type):
            for name in ("__func__", "__wrapped__", "func", "fget", "fset", "fdel"):
                try:  # Past any __getattr__, which might make names up for ever.
                    values.append(object.__getattribute__(value, name))
                except AttributeError:
                    continue


def _closed_over(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # It is empty so far.
            continue
