"""Read a code object's instructions, with whether each can run.

`dis` does this too, but at many times the cost of importing the module.
"""

from __future__ import annotations

from collections.abc import Iterator
from opcode import EXTENDED_ARG, hasjabs, hasjrel, opmap, opname
from types import CodeType
from typing import TypeAlias

# Operation name, argument, offset.
Instruction: TypeAlias = "tuple[str, int, int]"

_CACHE = opmap.get("CACHE", -1)
_PADDING = {opmap[name] for name in ("NOP", "TO_BOOL", "NOT_TAKEN", "PUSH_NULL") if name in opmap}
_ABSOLUTE_JUMPS = {opname[code] for code in hasjabs}
_JUMPS = _ABSOLUTE_JUMPS | {
    opname[code]
    for code in hasjrel
    if "BACKWARD" not in opname[code] and not opname[code].startswith("SETUP_")
}
_RETURNS = {"RETURN_VALUE", "RETURN_CONST"}
_FLOW_ENDS = _RETURNS | {"JUMP_FORWARD", "JUMP_ABSOLUTE", "JUMP_BACKWARD", "RAISE_VARARGS"}
# These keep a flag in the low bit of their argument, from the version that gave them caches.
_SHIFTED = {"LOAD_GLOBAL": _CACHE >= 0, "LOAD_ATTR": "LOAD_SUPER_ATTR" in opmap}
NAME_LOADS = ("LOAD_NAME", "LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD")


def instructions(code: CodeType) -> list[Instruction]:
    """The instructions that mean something, in order."""
    found = []
    raw, carry = code.co_code, 0
    for offset in range(0, len(raw), 2):
        operation = raw[offset]
        if operation == _CACHE or operation in _PADDING:
            continue
        if operation == EXTENDED_ARG:
            carry = (carry | raw[offset + 1]) << 8
        else:
            found.append((opname[operation], carry | raw[offset + 1], offset))
            carry = 0
    return found


def name_of(code: CodeType, instruction: Instruction) -> str:
    """The name that an instruction loads, stores or imports."""
    operation, argument, _ = instruction
    return code.co_names[argument >> 1 if _SHIFTED.get(operation) else argument]


def loads_name(code: CodeType, instruction: Instruction) -> str | None:
    """The global or attribute that an instruction reads, if it reads one."""
    return name_of(code, instruction) if instruction[0] in NAME_LOADS else None


def constant_of(code: CodeType, instruction: Instruction) -> object:
    """The constant that an instruction pushes, or None."""
    operation, argument, _ = instruction
    if operation == "LOAD_SMALL_INT":
        return argument
    return code.co_consts[argument] if operation == "LOAD_CONST" else None


def runnable(code: CodeType, steps: list[Instruction]) -> Iterator[tuple[int, bool]]:
    """Yield the index of each step that can run, and whether no branch can skip it.

    ``TYPE_CHECKING`` counts as false.
    """
    landings: dict[int, bool] = {}  # Where jumps land, and whether one of them can be taken.
    alive, flow_ended, returned, position = True, False, False, 0
    for index, (operation, _, offset) in enumerate(steps):
        if landings or flow_ended:
            arrived = [landings.pop(at) for at in range(position, offset + 1, 2) if at in landings]
            # Where nothing leads, an exception handler starts.
            alive = any(arrived) or (not arrived if flow_ended else alive)
        position = offset + 2
        if alive:
            yield index, not (returned or (landings and any(landings.values())))
        flow_ended = operation in _FLOW_ENDS
        returned = returned or (alive and operation in _RETURNS)
        if operation in _JUMPS:
            guard = "_IF_" in operation and loads_name(code, steps[index - 1]) == "TYPE_CHECKING"
            taken = alive and not (guard and "IF_TRUE" in operation)
            landing = _landing(code, steps[index])
            if landing > offset:
                landings[landing] = taken or landings.get(landing, False)
            alive = alive and not (guard and "IF_FALSE" in operation)


def _landing(code: CodeType, jump: Instruction) -> int:
    operation, argument, offset = jump
    if operation in _ABSOLUTE_JUMPS:
        return 2 * argument
    raw, after = code.co_code, offset + 2
    while after < len(raw) and raw[after] == _CACHE:
        after += 2
    return after + 2 * argument
