"""Advice for an error in which async code has refused a value that came from a phantom.

`awaits` catches a preset that is awaited on the spot. Here the error has been raised already, and
the value has to be traced back to its preset. With ``get.return_value`` set to ``b"1"``, each of
these gets advice::

    pending = host.get()
    await pending                           # The result was stored first.

    def fetch(): return host.get()
    await fetch()                           # The result was passed on.

    await asyncio.gather(host.get())        # It is asyncio that refuses the result.

A value that merely looks like the preset gets none, as in ``host.get(); await None``.
"""

import dis
import re
from collections.abc import Iterator
from types import FrameType, TracebackType

from ..._common.names import top_level_of
from ..._compat.frames import user_frames_of
from ..._compat.mock import is_mock
from ..._compat.mock_state import RESULT_NAME
from ..._discovery.bytecode import instructions, variables_of
from .awaits import (
    AWAIT,
    PREPARING_OPNAMES,
    PresetCall,
    advice_on_call,
    advice_on_function,
    advice_on_value,
    async_use_of,
    preset_calls,
)
from .behaviours import Behaviour, any_behaviour_of, behaviour_of
from .call_sites import called_name, instructions_after, is_result_used, line_at
from .lines import Read, reads_on

# ``gather`` hashes its arguments first, so for a list it complains of an unhashable type.
_REFUSED_BY_ASYNCIO = re.compile(r"await|coroutine|unhashable type")


def advice_on_awaiting(error: BaseException) -> str | None:
    """Return what to preset if a phantom gave a value that async code has refused, or else None.

    Only a TypeError, a ValueError or an AttributeError gets advice. It must have been raised
    inside asyncio, or by an ``await``, ``async with`` or ``async for`` itself.
    """
    entry = error.__traceback__
    if entry is None or not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    while entry.tb_next:
        entry = entry.tb_next
    if _is_asyncio_frame(entry.tb_frame):
        return _advice_on_asyncio_argument(error, entry.tb_frame)
    return _advice_on_operand(error, entry)


def _is_asyncio_frame(frame: FrameType) -> bool:
    return top_level_of(str(frame.f_globals.get("__name__"))) == "asyncio"


# A value that ``await``, ``async with`` or ``async for`` has refused.


def _advice_on_operand(error: Exception, entry: TracebackType) -> str | None:
    """Return advice if an ``await``, ``async with`` or ``async for`` has failed on a preset.

    ``entry`` is the innermost entry of the error's traceback. The refused value is traced back to
    the first of these, and the result is None if it is none of them:

    - the preset result of a call, used on the spot, returned by a function, or stored under a name;
    - a preset attribute;
    - the result of a function or a ``Mock`` that is itself a preset.

    This is a guess from the bytecode. Of the calls, it considers only those that are still in the
    log `preset_calls`, and whose result is of the type that the error names.
    """
    frame = entry.tb_frame
    code = frame.f_code
    operand = _operand_instruction(entry)
    if operand is None:
        return None
    use = async_use_of(code, operand.offset)
    if use is None:
        return None
    # The operand may end on a later line than the one that the traceback names.
    last_line = line_at(code, operand.offset) or 0
    reads = reads_on(frame, *range(entry.tb_lineno, last_line + 1))
    # If the operand is a call, this is the name that is called: "get" for ``await host.get()``.
    callee = called_name(code, operand.offset)
    # This list has one item if the operand is a variable or an attribute, and is otherwise empty.
    operand_reads = [read for read in reads if read.offset == operand.offset][-1:]

    # The operand may be the preset result of a call.
    for call in _preset_calls_that_fit(error):
        is_operand = call.code is code and call.offset == operand.offset
        is_passed_on = call.code.co_name == callee and _is_result_returned(call)
        if is_operand or is_passed_on or _is_result_stored_in(call, operand_reads, frame):
            called = call.behaviour()
            if called:
                return advice_on_call(called, use)

    # The operand may itself be a preset, as in ``async for row in host.rows``.
    for read in operand_reads:
        if owner := _owner_of_preset(read):
            return advice_on_value(owner.tree, _preset_path_of(owner, read), use)

    # The preset may be a function or a ``Mock``, whose calls the phantom does not see.
    for read in reads:
        if read.names[-1] != callee:
            continue
        if owner := _owner_of_preset(read):
            path = _preset_path_of(owner, read)
            return advice_on_function(
                owner.tree, path, use, has_side_effect=not is_mock(read.value)
            )
    return None


def _operand_instruction(entry: TracebackType) -> dis.Instruction | None:
    """Return the instruction that computed the operand of a failed instruction, or None.

    ``entry`` points at the failure. For ``await host.get()``, the result is the call of ``get``.
    """
    # It is the last instruction before the failure, other than those that only prepare the use.
    operand = None
    for step in instructions(entry.tb_frame.f_code):
        if step.offset < entry.tb_lasti and step.opname not in PREPARING_OPNAMES:
            operand = step
    return operand


def _preset_calls_that_fit(error: Exception) -> Iterator[PresetCall]:
    """Yield the last calls whose preset result is of the type that an error names, newest first."""
    for call in preset_calls.last_calls():
        # On Python 3.10, ``async with`` raises an AttributeError that names no type.
        if call.result_type_name in str(error) or isinstance(error, AttributeError):
            yield call


def _is_result_returned(call: PresetCall) -> bool:
    """Return True if a call is the value of a ``return`` statement."""
    return instructions_after(call.code, call.offset)[0].opname == "RETURN_VALUE"


def _is_result_stored_in(call: PresetCall, reads: list[Read], frame: FrameType) -> bool:
    """Return True if a frame stored a call's result under a name in ``reads``, which still has it.

    To be the same object is not enough, as every ``None`` is the same object.
    """
    store = instructions_after(call.code, call.offset)[0]
    if call.code is not frame.f_code or not store.opname.startswith("STORE_"):
        return False
    stored_names = variables_of(store)[:1]
    return any(
        id(read.value) == call.result_id and read.names[-1] in stored_names for read in reads
    )


def _owner_of_preset(read: Read) -> Behaviour | None:
    """Return the behaviour of the phantom from which a preset attribute is read.

    Return None if what is read is not a preset, or if the preset is itself a phantom.
    """
    owner = any_behaviour_of(read.owner)
    if owner is None or behaviour_of(read.value):
        return None
    if any(read.names[-1] in candidate.state for candidate in owner.lookup_order):
        return owner
    return None


def _preset_path_of(owner: Behaviour, read: Read) -> str:
    """Return the path by which a preset names the attribute that is read from ``owner``."""
    return f"{owner.preset_path}.{read.names[-1]}".lstrip(".")


# A value that a function of asyncio has refused.


def _advice_on_asyncio_argument(error: Exception, asyncio_frame: FrameType) -> str | None:
    """Return advice if a function such as ``asyncio.gather`` has refused a phantom's result.

    ``asyncio_frame`` has raised the error, and has the refused value among its variables. The
    advice is to preset an ``AsyncMock``. It is given in two cases:

    - The value is the preset result of a call, which the user's code made among the arguments, or
      stored under a name that they read.
    - The value is a phantom that was made up as a result, which is no true coroutine.

    Return None otherwise, and if the message does not match `_REFUSED_BY_ASYNCIO`.
    """
    callers = [
        (frame, line) for frame, line in user_frames_of(error) if not _is_asyncio_frame(frame)
    ]
    if not callers or not _REFUSED_BY_ASYNCIO.search(str(error)):
        return None
    frame, first_line = callers[-1]
    lines = _lines_of_call(frame, first_line)
    reads = reads_on(frame, *lines)
    # It is not known which of asyncio's variables holds the refused value.
    suspects = list(asyncio_frame.f_locals.values())

    # Many calls may give the same object, such as None, so the place of the call must match too.
    for call in preset_calls.last_calls():
        if call.result_id not in map(id, suspects) or not is_result_used(call.code, call.offset):
            continue
        # The file is compared, and not the code, as the call may be in a comprehension.
        is_in_same_file = call.code.co_filename == frame.f_code.co_filename
        is_argument = is_in_same_file and line_at(call.code, call.offset) in lines
        if is_argument or _is_result_stored_in(call, reads, frame):
            called = call.behaviour()
            if called:
                return advice_on_call(called, AWAIT)

    # A result that a phantom makes up can be awaited, but ``create_task`` wants a true coroutine.
    for suspect in suspects:
        behaviour = behaviour_of(suspect)
        if behaviour and behaviour.name == RESULT_NAME and behaviour.parent:
            path = behaviour.parent.preset_path
            preset = behaviour.tree.format_preset(path, "AsyncMock()")
            return (
                f"asyncio needs a coroutine, and {path}() gives a phantom. "
                f"Make it an AsyncMock, from unittest.mock: {preset}."
            )
    return None


def _lines_of_call(frame: FrameType, first_line: int) -> range:
    """Return the lines of the call that starts on a line. Its arguments may be on later lines."""
    code = frame.f_code
    last_line = first_line
    highest_so_far = 0
    # The instruction that makes the call belongs to the first line, and follows the arguments. So
    # the call ends on the highest line that the code has reached when it last returns to the first.
    for step in instructions(code):
        line = line_at(code, step.offset) or 0
        highest_so_far = max(highest_so_far, line)
        if line == first_line:
            last_line = highest_so_far
    return range(first_line, last_line + 1)
