"""Reading from bytecode what a call is made on, and what becomes of its result.

A phantom learns only the arguments of a call, and the frame that makes it. The frame's code, and
the offset of the instruction that it is running, tell the rest::

    bus.flush()                  # The result is thrown away, so no loop waits for it.
    Bus().pin.value              # The call only leads to the value that the code wants.
    await client.get(url)        # The name that is called is "get".
"""

import dis
import sys
from functools import lru_cache
from types import CodeType, FrameType

from ..._discovery.bytecode import ATTRIBUTE_LOADS, instructions

# The instructions that make up an ``await`` have names that start with one of these.
_AWAIT_PREFIXES = (
    "GET_AWAITABLE",
    "SEND",
    "YIELD",
    "RESUME",
    "JUMP_BACKWARD_NO",
    "END_SEND",
    "CLEANUP",
)
# These may stand between the instruction that loads a function and its first argument.
_PADDING = ("EXTENDED_ARG", "PRECALL", "PUSH_NULL", "NOP")


def line_at(code: CodeType, offset: int) -> int | None:
    """Return the line of the instruction at an offset, or None if it belongs to no line."""
    for start, end, line in code.co_lines():
        if start <= offset < end:
            return line
    return None


def instructions_after(code: CodeType, offset: int) -> list[dis.Instruction]:
    """Return the instructions that come after an offset, without padding such as ``NOP``."""
    return [step for step in instructions(code) if step.offset > offset]


@lru_cache(maxsize=256)
def is_result_used(code: CodeType, offset: int) -> bool:
    """Return True unless code throws away the result of the call at an offset.

    The result is thrown away in the statements ``bus.flush()`` and ``await bus.flush()``.
    """
    opnames = [step.opname for step in instructions_after(code, offset)]
    if opnames[:1] == ["GET_AWAITABLE"]:
        # The second instruction loads the None that is sent to start the awaitable.
        opnames = [name for name in opnames[2:] if not name.startswith(_AWAIT_PREFIXES)]
    return opnames[:1] != ["POP_TOP"]


def names_read_from_result(code: CodeType, offset: int) -> list[str]:
    """Return the chain of attributes that is read from the result of the call at an offset.

    For the call in ``Bus().pin.value``, that is ``["pin", "value"]``.
    """
    names = []
    for step in instructions_after(code, offset):
        if step.opname not in ATTRIBUTE_LOADS:
            break
        names.append(step.argval)
    return names


@lru_cache(maxsize=256)
def called_name(code: CodeType, offset: int) -> str | None:
    """Return the name that is called at an offset: "get" for ``client.get(url)`` or ``get(url)``.

    None means that the instruction at the offset is no call of a name, or that the arguments have
    a branch in them, which hides where they start.
    """
    *preceding, call = [step for step in dis.get_instructions(code) if step.offset <= offset]
    if not call.opname.startswith("CALL") or "INTRINSIC" in call.opname:
        return None

    # From its first argument to its end, a call replaces the function on the stack by the result.
    # The function takes two slots, so the stack shrinks by one. On Python 3.10, only a method does.
    effect_from_first_argument = -1
    if sys.version_info < (3, 11) and call.opname != "CALL_METHOD":
        effect_from_first_argument = 0

    # Walk back over the arguments, adding up their effects on the stack, to reach the function.
    effect = dis.stack_effect(call.opcode, call.arg)
    next_step = call
    for step in reversed(preceding):
        if next_step.is_jump_target:
            return None
        if effect >= effect_from_first_argument and step.opname not in _PADDING:
            if step.opname.startswith("LOAD_") and isinstance(step.argval, str):
                return step.argval
            return None
        effect += dis.stack_effect(step.opcode, step.arg)
        next_step = step
    return None


def is_passing_other_metaclass(frame: FrameType) -> bool:
    """Return True if the class statement that a frame is running has a ``metaclass=``.

    ``metaclass=ABCMeta`` does not count, as the metaclass of phantoms derives from it. That is
    judged from the bytecode, so it has to be the last keyword, and be spelt ``ABCMeta``.
    """
    code = frame.f_code
    if not any(map(_has_metaclass_keyword, code.co_consts)):
        return False
    # A class statement is a call. Its last three instructions are the last keyword's value, the
    # names of the keywords, and the call itself.
    steps = [step for step in instructions(code) if step.offset <= frame.f_lasti]
    operands = []
    for step in steps[-3:]:
        # On Python 3.11, `dis` does not look up the names of keywords.
        if step.opname == "KW_NAMES":
            operands.append(code.co_consts[step.arg or 0])
        else:
            operands.append(step.argval)
    return "ABCMeta" not in operands and any(map(_has_metaclass_keyword, operands))


def _has_metaclass_keyword(constant: object) -> bool:
    """Return True if a constant may be the names of a call's keywords, with "metaclass" in them."""
    return type(constant) is tuple and "metaclass" in constant
