"""Advice for an error in which async code refuses a value that came from a phantom."""

import re
from collections.abc import Iterator
from types import FrameType, TracebackType

from ..._common.names import top_level_of
from ..._compat.frames import user_frames_of
from ..._compat.mock import is_mock
from ..._discovery.bytecode import instructions, variables_of
from .awaits import (
    AWAIT,
    PREPARATIONS,
    AsyncUse,
    PresetCall,
    advice_on_call,
    advice_on_function,
    advice_on_value,
    preset_calls,
    use_of_result,
)
from .behaviours import RESULT_NAME, Behaviour, any_behaviour_of, behaviour_of
from .call_sites import called_name, instructions_after, is_result_used, line_at
from .lines import Read, reads_on

_REFUSED_BY_ASYNCIO = re.compile(r"await|coroutine|unhashable type")  # `gather` hashes first.


def advice_on_awaiting(error: BaseException) -> str | None:
    """Say what to preset if a phantom gave what async code has refused. Otherwise return None."""
    entry = error.__traceback__
    if entry is None or not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    while entry.tb_next:
        entry = entry.tb_next
    if _is_of_asyncio(entry.tb_frame):
        return next(_advice_on_argument(error, entry.tb_frame), None)
    return next(_advice_on_operand(error, entry), None)


def _is_of_asyncio(frame: FrameType) -> bool:
    return top_level_of(str(frame.f_globals.get("__name__"))) == "asyncio"


def _advice_on_operand(error: Exception, entry: TracebackType) -> Iterator[str]:
    """Yield advice for a failing ``await``, ``async with`` or ``async for``."""
    frame, code = entry.tb_frame, entry.tb_frame.f_code
    earlier = [step for step in instructions(code) if step.offset < entry.tb_lasti]
    operand = next((step for step in reversed(earlier) if step.opname not in PREPARATIONS), None)
    use = use_of_result(code, operand.offset) if operand else None
    if operand is None or use is None:
        return
    reads = reads_on(frame, *range(entry.tb_lineno, (line_at(code, operand.offset) or 0) + 1))
    callee = called_name(code, operand.offset)
    values = [read for read in reads if read.offset == operand.offset][-1:]
    for call in preset_calls.last_calls():
        # Python 3.10 does not name the type when `async with` fails.
        if call.result_type not in str(error) and not isinstance(error, AttributeError):
            continue
        is_operand = call.code is code and call.offset == operand.offset
        is_passed_on = call.code.co_name == callee and _is_returned(call)
        if is_operand or is_passed_on or _is_kept_in(call, values, frame):
            yield from _advice_on_preset_call(call, use)
    for read in values:
        if behaviour := _behaviour_with_preset(read):
            yield advice_on_value(behaviour.tree, _path_of(behaviour, read), use)
    for read in reads:  # The preset may be a function, whose calls the phantom does not see.
        if read.names[-1] == callee and (behaviour := _behaviour_with_preset(read)):
            has_effect = not is_mock(read.value)
            yield advice_on_function(behaviour.tree, _path_of(behaviour, read), use, has_effect)


def _advice_on_argument(error: Exception, refusing: FrameType) -> Iterator[str]:
    """Yield advice for a value that was given to a function such as ``asyncio.gather``."""
    callers = [(frame, line) for frame, line in user_frames_of(error) if not _is_of_asyncio(frame)]
    if not callers or not _REFUSED_BY_ASYNCIO.search(str(error)):
        return
    frame, line = callers[-1]
    lines = _lines_of_call(frame, line)
    reads = reads_on(frame, *lines)
    arguments = list(refusing.f_locals.values())
    for call in preset_calls.last_calls():
        if call.result_id in map(id, arguments) and is_result_used(call.code, call.offset):
            is_here = call.code.co_filename == frame.f_code.co_filename
            is_here = is_here and line_at(call.code, call.offset) in lines
            if is_here or _is_kept_in(call, reads, frame):
                yield from _advice_on_preset_call(call, AWAIT)
    # A result that a phantom makes up can be awaited, but `create_task` wants a true coroutine.
    for behaviour in filter(None, map(behaviour_of, arguments)):
        if behaviour.name == RESULT_NAME and behaviour.parent:
            preset = behaviour.tree.format_preset(behaviour.parent.preset_path, "AsyncMock()")
            yield (
                f"asyncio needs a coroutine, and {behaviour.parent.preset_path}() gives a phantom. "
                f"Make it an AsyncMock, from unittest.mock: {preset}."
            )


def _lines_of_call(frame: FrameType, first: int) -> range:
    """Return the lines of a call that starts on a line. Its arguments may be on later ones."""
    code = frame.f_code
    lines = [line_at(code, step.offset) or 0 for step in instructions(code)]
    last_step = len(lines) - lines[::-1].index(first) if first in lines else 0
    return range(first, max(lines[:last_step], default=first) + 1)


def _advice_on_preset_call(call: PresetCall, use: AsyncUse) -> Iterator[str]:
    if behaviour := call.behaviour() or call.fallback():
        yield advice_on_call(behaviour, use)


def _is_returned(call: PresetCall) -> bool:
    return instructions_after(call.code, call.offset)[0].opname == "RETURN_VALUE"


def _is_kept_in(call: PresetCall, reads: list[Read], frame: FrameType) -> bool:
    """Return True if a call's result was stored under a name that is read, and is still there.

    To be the same object is not enough, as every ``None`` is.
    """
    store = instructions_after(call.code, call.offset)[0]
    if call.code is not frame.f_code or not store.opname.startswith("STORE_"):
        return False
    stored = variables_of(store)[:1]
    return any(id(read.value) == call.result_id and read.names[-1] in stored for read in reads)


def _behaviour_with_preset(read: Read) -> Behaviour | None:
    """Return the phantom on which the name that is read was set, or None if there is none."""
    behaviour = any_behaviour_of(read.owner)
    is_set = behaviour and any(read.names[-1] in member.state for member in behaviour.lookup_order)
    return behaviour if is_set and not behaviour_of(read.value) else None


def _path_of(owner: Behaviour, read: Read) -> str:
    return f"{owner.preset_path}.{read.names[-1]}".lstrip(".")
