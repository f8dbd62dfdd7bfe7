"""Read from bytecode what a call is made on, and what becomes of its result."""

import dis
import sys
from functools import lru_cache
from itertools import takewhile
from types import CodeType

from ..._discovery.bytecode import ATTRIBUTE_LOADS, instructions

_OF_AWAIT = ("GET_AWAITABLE", "SEND", "YIELD", "RESUME", "JUMP_BACKWARD_NO", "END_SEND", "CLEANUP")
_PADDING = ("EXTENDED_ARG", "PRECALL", "PUSH_NULL", "NOP")


def line_at(code: CodeType, offset: int) -> int | None:
    """Return the line of the instruction at an offset, or None if it belongs to no line."""
    return next((line for start, end, line in code.co_lines() if start <= offset < end), None)


def instructions_after(code: CodeType, offset: int) -> list[dis.Instruction]:
    """Return the instructions that follow the one at an offset."""
    return [step for step in instructions(code) if step.offset > offset]


@lru_cache(maxsize=256)
def is_result_used(code: CodeType, offset: int) -> bool:
    """Return True if code takes the result of the call at an offset, once that is awaited."""
    later = [step.opname for step in instructions_after(code, offset)]
    if later[:1] == ["GET_AWAITABLE"]:
        later = [name for name in later[2:] if not name.startswith(_OF_AWAIT)]
    return later[:1] != ["POP_TOP"]


def names_read_from_result(code: CodeType, offset: int) -> list[str]:
    """Return ``["pin", "value"]`` for the call in ``Bus().pin.value``."""
    later = instructions_after(code, offset)
    return [step.argval for step in takewhile(lambda step: step.opname in ATTRIBUTE_LOADS, later)]


@lru_cache(maxsize=256)
def called_name(code: CodeType, offset: int) -> str | None:
    """Return ``"get"`` for the call in ``client.get(url)`` or ``get(url)``.

    None means that the instruction at the offset is no call of a name, or that the arguments have
    a branch in them, which hides where they start.
    """
    *earlier, call = (step for step in dis.get_instructions(code) if step.offset <= offset)
    if not call.opname.startswith("CALL") or "INTRINSIC" in call.opname:
        return None
    # The result replaces the function on the stack. That takes two slots, except on Python 3.10.
    has_one_slot = sys.version_info < (3, 11) and call.opname != "CALL_METHOD"
    effect_from_first_argument = 0 if has_one_slot else -1
    effect, following = dis.stack_effect(call.opcode, call.arg), call
    for step in reversed(earlier):
        if following.is_jump_target:
            return None
        if effect >= effect_from_first_argument and step.opname not in _PADDING:
            is_name = step.opname.startswith("LOAD_") and isinstance(step.argval, str)
            return step.argval if is_name else None
        effect += dis.stack_effect(step.opcode, step.arg)
        following = step
    return None
