"""Tell a decoration from any other call that has a function or a class as its argument."""

from __future__ import annotations

import dis
from functools import lru_cache
from itertools import islice, pairwise
from types import CodeType, FrameType

from .._common.caller import frames_from
from .._discovery.flow import ATTRIBUTE_LOADS, GLOBAL_LOADS, instructions, nested_code
from .._discovery.scan import CO_OPTIMIZED, defined_name

_MOST_WRAPPERS = 3  # A project's own decorator may pass the function on.


def being_defined(argument: object, caller: FrameType | None) -> tuple[str, CodeType] | None:
    """If a call decorates its argument: the name being defined, and the code that defines it."""
    for frame in islice(frames_from(caller), 1 + _MOST_WRAPPERS):
        for start, end, name in _decorations(frame.f_code):
            if start <= frame.f_lasti < end and (
                frame is caller or getattr(argument, "__name__", None) == name
            ):
                return name, frame.f_code
        if not frame.f_code.co_flags & CO_OPTIMIZED:
            break
    return None


@lru_cache(maxsize=512)
def _decorations(code: CodeType) -> list[tuple[int, int, str]]:
    """The stretches of calls between making a function or class and storing it."""
    found, calls, made = [], [], None
    for step in dis.get_instructions(code) if len(nested_code(code)) > 1 else ():
        if "CALL" in step.opname and "INTRINSIC" not in step.opname:
            calls.append(step)
        elif step.opname != "EXTENDED_ARG":
            if type(step.argval) is CodeType:
                made = step.argval
            elif made and calls and step.opname.startswith("STORE_"):
                name = defined_name(made)
                stored = step.argval if isinstance(step.argval, str) else (step.argval or [""])[0]
                # The first call makes a class, or a definition that has type parameters.
                if not made.co_flags & CO_OPTIMIZED or " " in made.co_name:
                    calls = calls[2 if calls[0].opname == "PRECALL" else 1 :]
                if calls and stored.endswith(name):
                    found.append((calls[0].offset, step.offset, name))
            calls = []
    return found


@lru_cache(maxsize=512)
def attributes_read(name: str, code: CodeType) -> set[str]:
    """What code reads from a definition, as in ``@value.setter`` or ``job.delay()``."""
    return {
        step.argval
        for part in nested_code(code)
        if name in part.co_names
        for owner, step in pairwise(instructions(part))
        if owner.opname in GLOBAL_LOADS and owner.argval == name and step.opname in ATTRIBUTE_LOADS
    }
