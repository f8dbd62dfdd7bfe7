"""The instructions of a code object that can run, as `dis` gives them."""

import dis
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from types import CodeType

_PADDING = frozenset({"EXTENDED_ARG", "NOP", "NOT_TAKEN", "PRECALL", "PUSH_NULL", "TO_BOOL"})
_JUMPS = frozenset({*dis.hasjabs, *dis.hasjrel})
IMPORT_NAME = dis.opmap["IMPORT_NAME"]
_OF_AN_IMPORT = ("IMPORT_", "STORE_", "POP_TOP", "SWAP", "ROT_TWO", "CALL_INTRINSIC_1")
_PASSED = (*_OF_AN_IMPORT, "EXTENDED_ARG", "CACHE")
_BINDING = bytes(op for name, op in dis.opmap.items() if name.startswith(_PASSED) and op < 256)
_PREFIX = bytes([dis.EXTENDED_ARG])
_RETURNS = ("RETURN_VALUE", "RETURN_CONST")
_PLAIN_JUMPS = ("JUMP_FORWARD", "JUMP_ABSOLUTE", "JUMP_BACKWARD")
_NEVER_FALL_THROUGH = (*_RETURNS, *_PLAIN_JUMPS, "RAISE", "RERAISE")
GLOBAL_LOADS = ("LOAD_NAME", "LOAD_GLOBAL")
GLOBAL_STORES = ("STORE_NAME", "STORE_GLOBAL")
ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")


def inner_code(code: CodeType) -> list[CodeType]:
    """That of the functions and classes which a code object itself defines."""
    return [one for one in code.co_consts if type(one) is CodeType]


def nested_code(code: CodeType | None) -> list[CodeType]:
    """A code object, and those of the functions and classes in it at any depth."""
    found = [code] if code else []
    for part in found:
        found += inner_code(part)
    return found


def instructions(code: CodeType) -> list[dis.Instruction]:
    """The instructions that mean something, in order."""
    return [one for one in dis.get_instructions(code) if one.opname not in _PADDING]


def import_statements(code: CodeType, from_the_start: bool) -> list[dis.Instruction]:
    """As `instructions`, for the import statements alone, or for all up to the end of the last.

    `dis` is slow, so it gets a code object with nothing else in it.
    """
    opcodes, kept, end = code.co_code[::2], b"", 0
    while (start := opcodes.find(IMPORT_NAME, end)) >= 0:
        after = len(opcodes) - len(opcodes[start:].lstrip(_BINDING))
        after = len(opcodes[:after].rstrip(_PREFIX))  # That belongs to the next step.
        for _ in range(3):  # Back over its two constants. Any of the three may have a prefix.
            start = len(opcodes[:start].rstrip(_PREFIX)) - 1
        kept += code.co_code[2 * (end if from_the_start else max(start + 1, end)) : 2 * after]
        end = after
    return instructions(code.replace(co_code=kept, co_linetable=b""))


def variables_of(step: dis.Instruction) -> tuple[str, ...]:
    """Those that a step loads or stores. From 3.13 on, it may have two."""
    if not step.opname.startswith(("LOAD_", "STORE_")) or step.opname == "LOAD_CONST":
        return ()
    return step.argval if type(step.argval) is tuple else (step.argval,)


def attribute_reads(code: CodeType) -> Iterator[tuple[dis.Instruction, str]]:
    """Each attribute that code reads, after the step that gives its owner."""
    pairs = pairwise(instructions(code))
    return ((owner, step.argval) for owner, step in pairs if step.opname in ATTRIBUTE_LOADS)


def name_loaded(step: dis.Instruction) -> str | None:
    """The global or attribute that an instruction reads, if it reads one."""
    return step.argval if step.opname in GLOBAL_LOADS or step.opname in ATTRIBUTE_LOADS else None


def runnable(code: CodeType, steps: list[dis.Instruction]) -> Iterator[tuple[int, bool]]:
    """Yield the index of each step that can run, and whether no branch can skip it.

    ``TYPE_CHECKING`` counts as false.
    """
    dead = _only_for_type_checkers(code, steps) if "TYPE_CHECKING" in code.co_names else ()
    skippable_until, returned = 0, False
    for index, step in enumerate(steps):
        if index in dead:
            continue
        yield index, step.offset >= skippable_until and not returned
        returned = returned or step.opname in _RETURNS
        is_branch = step.opcode in _JUMPS and not step.opname.startswith("SETUP_")
        if is_branch and _outcome(steps, index) is not False:
            skippable_until = max(skippable_until, step.argval)


def _outcome(steps: list[dis.Instruction], index: int) -> bool | None:
    """Whether a jump on ``TYPE_CHECKING`` is taken; None for any other step."""
    if "_IF_" in steps[index].opname and name_loaded(steps[index - 1]) == "TYPE_CHECKING":
        return "IF_FALSE" in steps[index].opname
    return None


def _only_for_type_checkers(code: CodeType, steps: list[dis.Instruction]) -> set[int]:
    at = partial(bisect_left, [step.offset for step in steps])
    handlers = getattr(dis.Bytecode(code), "exception_entries", ())  # On 3.10 they are jumps.
    dead, queue = set(range(len(steps))), [0]
    for index in queue:
        if index in dead:
            dead.remove(index)
            step, outcome = steps[index], _outcome(steps, index)
            if step.opcode in _JUMPS and outcome is not False:
                queue.append(at(step.argval))
            if not outcome and not step.opname.startswith(_NEVER_FALL_THROUGH):
                queue.append(index + 1)
            queue += [at(one.target) for one in handlers if one.start <= step.offset < one.end]
    return dead
