"""Decode the instructions of a code object, and tell which of them can run.

We read bytecode because the source may be absent or out of date, while a code object is exactly
what will run. The price is that instructions differ between versions of Python. The tables here
list the names from all supported versions together.

In code that reads bytecode, a *step* is one `dis.Instruction`.
"""

import dis
from bisect import bisect_left
from collections.abc import Iterator
from dis import Instruction
from itertools import pairwise
from types import CodeType

CO_OPTIMIZED = 0x01  # A function's code has this flag, and the body of a module or class lacks it.
IMPORT_NAME = dis.opmap["IMPORT_NAME"]
GLOBAL_LOADS = ("LOAD_NAME", "LOAD_GLOBAL")
GLOBAL_STORES = ("STORE_NAME", "STORE_GLOBAL")
ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")

# Some versions put these between the instructions that matter to us.
_PADDING = frozenset({"EXTENDED_ARG", "NOP", "NOT_TAKEN", "PRECALL", "PUSH_NULL", "TO_BOOL"})
_JUMP_OPCODES = frozenset({*dis.hasjabs, *dis.hasjrel})
_RETURNS = ("RETURN_VALUE", "RETURN_CONST")
_UNCONDITIONAL_JUMPS = ("JUMP_FORWARD", "JUMP_ABSOLUTE", "JUMP_BACKWARD")
_NEVER_FALL_THROUGH = (*_RETURNS, *_UNCONDITIONAL_JUMPS, "RAISE", "RERAISE")

# In `co_code`, each instruction is a byte for the opcode and a byte for the argument. A larger
# argument takes one or more EXTENDED_ARG instructions as a prefix.
_INSTRUCTION_SIZE = 2
_PREFIX = bytes([dis.EXTENDED_ARG])
_CONSTANTS_BEFORE_IMPORT = 2  # They are the level and the names after `import`.
# From IMPORT_NAME to the end of its statement, each instruction's name starts with one of these.
_IMPORT_TAIL_NAMES = (
    *("IMPORT_", "STORE_", "POP_TOP", "SWAP", "ROT_TWO", "CALL_INTRINSIC_1"),
    *("EXTENDED_ARG", "CACHE"),
)
# Opcodes from 256 up are used only inside the compiler.
_IMPORT_TAIL_OPCODES = bytes(
    opcode
    for name, opcode in dis.opmap.items()
    if name.startswith(_IMPORT_TAIL_NAMES) and opcode < 256
)


def inner_code(code: CodeType) -> list[CodeType]:
    """Return the code objects of the functions and classes that a code object defines directly."""
    return [constant for constant in code.co_consts if type(constant) is CodeType]


def nested_code(code: CodeType | None) -> list[CodeType]:
    """Return a code object, followed by those of the functions and classes in it at any depth.

    The result is empty for None.
    """
    if code is None:
        return []
    code_objects = [code]
    # The list grows during the loop.
    for code_object in code_objects:
        code_objects += inner_code(code_object)
    return code_objects


def instructions(code: CodeType) -> list[Instruction]:
    """Return a code object's instructions in order, without padding such as ``NOP``."""
    return [step for step in dis.get_instructions(code) if step.opname not in _PADDING]


def has_import_statement(code: CodeType) -> bool:
    """Return True if a code object itself has an import statement. This decodes nothing."""
    return IMPORT_NAME in code.co_code[::_INSTRUCTION_SIZE]


def import_instructions(code: CodeType, *, from_the_start: bool) -> list[Instruction]:
    """Return only the instructions of a code object's import statements.

    With ``from_the_start``, return all instructions up to the end of the last import statement.
    Their offsets and jumps are then still right, as `runnable` needs them to be.

    `dis` is slow, and imports are a small part of most code. So the statements are cut out of the
    raw bytes, and `dis` gets a code object with nothing else in it.
    """
    raw = code.co_code
    opcodes = raw[::_INSTRUCTION_SIZE]
    kept = b""
    # `start`, `end` and `position` count instructions, and not bytes. Each pass keeps the piece
    # from `start` to `end`, which never begins before the end of the previous piece.
    end = 0
    position = opcodes.find(IMPORT_NAME)
    while position >= 0:
        start = end
        if not from_the_start:
            start = max(_start_of_import(opcodes, position), end)
        end = _end_of_import(opcodes, position)
        kept += raw[start * _INSTRUCTION_SIZE : end * _INSTRUCTION_SIZE]
        position = opcodes.find(IMPORT_NAME, end)
    return instructions(code.replace(co_code=kept, co_linetable=b""))


def _start_of_import(opcodes: bytes, position: int) -> int:
    """Return the index of the first opcode of the statement whose IMPORT_NAME is at a position."""
    # IMPORT_NAME and each of the constants before it may have a prefix.
    before = opcodes[:position].rstrip(_PREFIX)
    for _ in range(_CONSTANTS_BEFORE_IMPORT):
        before = before[:-1].rstrip(_PREFIX)
    return len(before)


def _end_of_import(opcodes: bytes, position: int) -> int:
    """Return the index after the last opcode of the statement with IMPORT_NAME at a position."""
    rest = opcodes[position:].lstrip(_IMPORT_TAIL_OPCODES)
    end = len(opcodes) - len(rest)
    # A prefix at the very end belongs to the next statement.
    return len(opcodes[:end].rstrip(_PREFIX))


def variables_of(step: Instruction) -> tuple[str, ...]:
    """Return the names of the variables or attributes that an instruction loads or stores.

    Most instructions have none. From Python 3.13 on there may be two, as in
    ``LOAD_FAST_LOAD_FAST``. Any ``LOAD_`` or ``STORE_`` other than ``LOAD_CONST`` counts, so an
    item may be no name at all: ``STORE_SUBSCR`` gives ``(None,)``.
    """
    if not step.opname.startswith(("LOAD_", "STORE_")) or step.opname == "LOAD_CONST":
        return ()
    if type(step.argval) is tuple:
        return step.argval
    return (step.argval,)


def name_loaded(step: Instruction) -> str | None:
    """Return the name of the global or attribute that an instruction reads, or else None."""
    if step.opname in GLOBAL_LOADS or step.opname in ATTRIBUTE_LOADS:
        name: str = step.argval
        return name
    return None


def attribute_reads(code: CodeType) -> Iterator[tuple[Instruction, str]]:
    """Yield each read of an attribute, as the instruction before the read and the attribute's name.

    For ``os.sep`` these are the instruction that loads ``os``, and ``"sep"``. The functions and
    classes inside the code object are not searched.
    """
    for owner, step in pairwise(instructions(code)):
        if step.opname in ATTRIBUTE_LOADS:
            yield owner, step.argval


def runnable(code: CodeType, steps: list[Instruction]) -> Iterator[tuple[int, bool]]:
    """Yield the index of each instruction that can run, with True if no branch can skip it.

    ``steps`` are the instructions of ``code``. ``TYPE_CHECKING`` counts as false::

        import a              # Yielded with True.
        if sys.platform == "win32":
            import b          # Yielded with False.
        if TYPE_CHECKING:
            import c          # Not yielded.

    The flag is an estimate. It is False for all that a jump passes over and for all that follows a
    ``return``. An exception that might be raised is not taken for a branch.
    """
    unreachable: set[int] = set()
    if "TYPE_CHECKING" in code.co_names:
        unreachable = _unreachable_at_run_time(code, steps)

    furthest_jump = 0  # A jump may skip any instruction before this offset.
    may_have_returned = False
    for index, step in enumerate(steps):
        if index in unreachable:
            continue
        always_runs = step.offset >= furthest_jump and not may_have_returned
        yield index, always_runs
        # The compiler may end a branch with a return instead of a jump to the end.
        if step.opname in _RETURNS:
            may_have_returned = True
        # On Python 3.10, `try` and `with` start with a SETUP_ jump, which skips nothing.
        is_branch = step.opcode in _JUMP_OPCODES and not step.opname.startswith("SETUP_")
        if is_branch:
            is_never_taken = _tests_type_checking(steps, index) and "IF_FALSE" not in step.opname
            if not is_never_taken:
                furthest_jump = max(furthest_jump, step.argval)


def _tests_type_checking(steps: list[Instruction], index: int) -> bool:
    """Return True if the step at an index is a conditional jump on ``TYPE_CHECKING``."""
    return "_IF_" in steps[index].opname and name_loaded(steps[index - 1]) == "TYPE_CHECKING"


def _unreachable_at_run_time(code: CodeType, steps: list[Instruction]) -> set[int]:
    """Return the indexes of the instructions that cannot run while ``TYPE_CHECKING`` is false.

    Every way through the code is followed from the first instruction, to see what is never reached.
    """
    offsets = [step.offset for step in steps]
    # Python 3.10 has no table of exception handlers. Jumps lead to them instead.
    handlers = getattr(dis.Bytecode(code), "exception_entries", ())
    unreached = set(range(len(steps)))
    queue = [0]  # This has indexes of steps, and grows during the loop.
    for index in queue:
        if index not in unreached:
            continue
        unreached.remove(index)
        step = steps[index]
        if _tests_type_checking(steps, index):
            # The value is false, so the step goes only one way.
            may_jump = "IF_FALSE" in step.opname
            may_fall_through = not may_jump
        else:
            may_jump = step.opcode in _JUMP_OPCODES
            may_fall_through = not step.opname.startswith(_NEVER_FALL_THROUGH)
        if may_jump:
            # A jump may land on padding, and `bisect_left` then finds the next of the steps.
            queue.append(bisect_left(offsets, step.argval))
        if may_fall_through:
            queue.append(index + 1)
        for handler in handlers:
            if handler.start <= step.offset < handler.end:
                queue.append(bisect_left(offsets, handler.target))
    return unreached
