"""Tell where a call stands: as a decorator, or in a class body."""

import dis
from functools import lru_cache
from itertools import islice, pairwise
from types import CodeType, FrameType, FunctionType
from typing import NamedTuple

from ..._common.names import is_dunder
from ..._compat.frames import calling_frames
from ..._compat.mock import is_mock
from ..._discovery import bytecode
from ..._discovery.bytecode import ATTRIBUTE_LOADS, GLOBAL_LOADS, instructions, variables_of
from ..._discovery.scan import CO_OPTIMIZED, defined_name

_MOST_WRAPPERS = 3  # A project's own decorator may pass the function on.
_VARIABLE_STORES = ("STORE_NAME", "STORE_GLOBAL", "STORE_FAST", "STORE_DEREF")


def is_class_body(frame: FrameType | None) -> bool:
    """Whether a frame runs the body of a class statement."""
    if frame is None or frame.f_code.co_flags & CO_OPTIMIZED:
        return False
    return frame.f_locals is not frame.f_globals and "__qualname__" in frame.f_locals


def decorated(definition: object, result: object, caller: FrameType | None) -> bool:
    """Whether a call decorates its one argument. If so, give that what code will read from it."""
    if not (callable(definition) or hasattr(type(definition), "__get__")) or is_mock(definition):
        return False
    found = _being_defined(definition, caller)
    for name in _attributes_read(*found) if found and type(definition) is FunctionType else ():
        if not hasattr(definition, name) and not is_dunder(name) and hasattr(result, name):
            setattr(definition, name, getattr(result, name))
    return found is not None


def _being_defined(argument: object, caller: FrameType | None) -> tuple[str, CodeType] | None:
    """The name of the definition that is being decorated, and the code that has it."""
    for frame in islice(calling_frames(), 1 + _MOST_WRAPPERS) if caller else ():
        for one in _decorations(frame.f_code):
            if frame.f_lasti in one.offsets and (
                (frame is caller and one.has_at_sign)
                or getattr(argument, "__name__", None) == one.name
            ):
                return one.name, frame.f_code
        if not frame.f_code.co_flags & CO_OPTIMIZED:
            break
        if frame is caller and not _hands_on(frame.f_code, frame.f_lasti):
            break
    return None


class _Decoration(NamedTuple):
    offsets: range
    name: str
    has_at_sign: bool  # Otherwise it may be `job = app.task(job)`, just after `def job`.


@lru_cache(maxsize=512)
def _decorations(code: CodeType) -> list[_Decoration]:
    """The stretches of calls between making a function or class and storing it under its name."""
    found, calls, made, is_stored = [], [], None, False
    for step in dis.get_instructions(code) if len(bytecode.nested_code(code)) > 1 else ():
        if "CALL" in step.opname and "INTRINSIC" not in step.opname:
            calls.append(step)
        elif step.opname != "EXTENDED_ARG":
            if type(step.argval) is CodeType:
                made, is_stored = step.argval, False
            elif made and step.opname.startswith(_VARIABLE_STORES):
                name, stored = defined_name(made), variables_of(step)[0]
                # The first call makes a class, or a definition that has type parameters.
                is_built = not made.co_flags & CO_OPTIMIZED or " " in made.co_name
                if calls and is_built and not is_stored:
                    calls = calls[2 if calls[0].opname == "PRECALL" else 1 :]
                is_mangled = name.startswith("__") and stored.endswith(name)
                if calls and (stored == name or is_mangled):
                    offsets = range(calls[0].offset, step.offset)
                    found.append(_Decoration(offsets, name, not is_stored))
                is_stored = True
            calls = []
    return found


@lru_cache(maxsize=512)
def _hands_on(code: CodeType, offset: int) -> bool:
    """Whether a project's decorator takes the result of its call at an offset for the function.

    It does in ``return app.task(function)``, and not in ``app.watch(function).start()``.
    """
    later = (step for step in instructions(code) if step.offset > offset)
    use = next(step for step in later if "CALL" not in step.opname)
    if not use.opname.startswith(_VARIABLE_STORES):
        return use.opname == "RETURN_VALUE"
    uses = {
        step.opname
        for load, step in pairwise(instructions(code))
        if "LOAD_" in load.opname and variables_of(load)[-1:] == variables_of(use)[:1]
    }
    return "RETURN_VALUE" in uses or uses.isdisjoint((*ATTRIBUTE_LOADS, "STORE_ATTR"))


@lru_cache(maxsize=512)
def _attributes_read(name: str, code: CodeType) -> set[str]:
    """What code reads from a definition, as in ``@value.setter`` or ``job.delay()``."""
    parts = (part for part in bytecode.nested_code(code) if name in part.co_names)
    reads = (pair for part in parts for pair in bytecode.attribute_reads(part))
    return {read for owner, read in reads if owner.opname in GLOBAL_LOADS and owner.argval == name}
