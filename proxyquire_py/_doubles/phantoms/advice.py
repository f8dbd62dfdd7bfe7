"""Advice for an error that comes of computing with what a phantom has made up."""

import dis
import re
from collections.abc import Iterable, Iterator
from types import FrameType

from ..._common.graphs import reachable
from ..._common.names import is_dunder
from ..._compat.frames import user_frames_of
from .await_advice import advice_on_awaiting
from .behaviours import RESULT_NAME, Behaviour, MagicMethodBehaviour, behaviour_of
from .call_sites import line_at, names_read_from_result
from .lines import peek, reads_on
from .loops import Call, is_empty, made_up_values
from .subclasses import PhantomSubclass, base_behaviours_of
from .tree import PhantomTree

_WANTS_ANOTHER_TYPE = re.compile(r"\b(expected|must be|is required|BaseException)\b")
_GAVE_UP = re.compile(r"(?i)time.?out|timed out")
_RUNNERS = re.compile(r"_?pytest|pluggy|unittest|asyncio|runpy")
_NOT_OF_A_VALUE = (AssertionError, AttributeError, ImportError, NameError, TypeError)


def advice_on_phantoms(error: BaseException) -> str | None:
    """What to preset, if a plain phantom seems to be the cause of an error."""
    if not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    if advice := advice_on_awaiting(error):
        return advice
    base = _base_that_lacks(error)
    behaviours = [base] if base else [one for one in _culprits(error) if one.is_unhinted]
    example = "<a real class>" if base else "<a real value>"
    names = [*{behaviour.preset_path: None for behaviour in behaviours}][:3]
    if not names or not names[0]:
        return None
    if "BaseException" in str(error):
        names[0] = names[0].removesuffix(".return_value")
        example = f"type({names[0].rpartition('.')[2]!r}, (Exception,), {{}})"
    preset = behaviours[0].tree.format_preset(names[0], example)
    hints = ", or have it follow the library's type hints, with phantom(name)"
    return (
        f"A plain phantom cannot guess a value, and this code has just used {', '.join(names)}. "
        f"Give it a preset, as in {preset}{'' if behaviours[0].tree.library else hints}."
    )


def advice_on_empty_values(error: BaseException) -> str | None:
    """What to preset, if a value that type hints gave seems to be the cause of an error."""
    if advice_on_awaiting(error):
        return None
    is_other = isinstance(error, _NOT_OF_A_VALUE) and "NoneType" not in str(error)
    lines = [] if is_other or not isinstance(error, Exception) else user_frames_of(error)
    for tree, path in (one for line in reversed(lines) for one in _empty_values_at(*line)):
        return (
            "Type hints give only an empty value, such as 0, '' or None, and this code has used "
            f"that of {path}. Give it a preset, as in {tree.format_preset(path, '<a real value>')}."
        )
    return None


def _empty_values_at(frame: FrameType, line: int) -> Iterator[tuple[PhantomTree, str]]:
    """Those that a line may have used, the likeliest first, each as a preset spells it."""
    # Code that raises by itself has looked at the value before, most often just before.
    is_raise = dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
    reads = reads_on(frame, line, line - is_raise)
    names = [name for read in reads for name in read.names]
    kinds = {type(read.value) for read in reads if is_empty(read.value)}
    trees = [
        behaviour.tree for name in names if (behaviour := behaviour_of(frame.f_globals.get(name)))
    ]
    calls = [
        call
        for call in made_up_values.used_calls()
        if is_empty(call.result) and not call.behaviour.is_unhinted
    ]
    here = [call for call in calls if call.code is frame.f_code]
    yield from (_result_of(call) for call in here if line_at(call.code, call.offset) == line)
    for tree, path, kind in made_up_values.empty_variables(reversed(names)):
        if kind in kinds or tree in trees:
            yield tree, path
    alike = [call for call in calls if type(call.result) in kinds or call.code.co_name in names]
    yield from map(_result_of, alike + here if is_raise else alike)


def _result_of(call: Call) -> tuple[PhantomTree, str]:
    return call.behaviour.tree, f"{call.behaviour.preset_path}.return_value"


def advice_on_waiting(error: BaseException) -> str | None:
    """What to preset, if a test was stopped while it waited for a phantom."""
    gave_up = _GAVE_UP.search(f"{type(error).__name__} {error}")
    is_stopped = gave_up or isinstance(error, KeyboardInterrupt)
    for tree, path in _awaited_values(error) if is_stopped else ():
        return (
            "This code may be waiting for a value that a phantom never gives. Preset it: "
            f"{tree.format_preset(path, '<that value>')}."
        )
    return None


def _awaited_values(error: BaseException) -> Iterator[tuple[PhantomTree, str]]:
    frames, calls = [frame for frame, _ in user_frames_of(error)], made_up_values.used_calls()
    codes = [one.f_code for one in frames if not _RUNNERS.match(str(one.f_globals.get("__name__")))]
    for code in reversed(codes):
        for call in calls:
            is_here = call.code is code or call.code.co_name in code.co_names
            is_suspect = call.behaviour.is_unhinted or is_empty(call.result)
            is_a_step = names_read_from_result(call.code, call.offset)  # As in `Bus().busy`.
            if (
                is_here
                and is_suspect
                and not is_a_step
                and not isinstance(call.behaviour, MagicMethodBehaviour)
            ):
                yield _result_of(call)
        yield from ((tree, path) for tree, path, _ in made_up_values.empty_variables(code.co_names))
    for call in calls:
        if call.code in codes and (polled := _value_of(call)):
            yield polled.tree, polled.preset_path


ADVISERS = (advice_on_phantoms, advice_on_empty_values, advice_on_waiting)


def _base_that_lacks(error: Exception) -> Behaviour | None:
    """The phantom base whose private name, or whose field as a dataclass, was wanted."""
    classes = [type(error.obj)] if isinstance(error, AttributeError) else []
    if isinstance(error, TypeError) and ".__init__() " in str(error):
        subclasses: Iterable[type] = reachable([PhantomSubclass], type.__subclasses__)
        named = (one for one in subclasses if str(error).startswith(f"{one.__qualname__}."))
        classes = [one for one in named if "__dataclass_fields__" in vars(one)]
    bases = (behaviour for cls in classes for behaviour in base_behaviours_of(cls))
    return next(
        (
            behaviour
            for behaviour in bases
            if isinstance(behaviour, Behaviour) and behaviour.is_unhinted
        ),
        None,
    )


def _culprits(error: Exception) -> Iterator[Behaviour]:
    """The phantom values that the failing line used, the likeliest first."""
    if isinstance(error, AttributeError):
        behaviour = behaviour_of(error.obj)
        yield from [behaviour] if behaviour and is_dunder(error.name or "") else []
        return
    lines, calls = user_frames_of(error), made_up_values.last_calls()
    is_named = "Phantom" in str(error)
    is_suspect = is_named or bool(_WANTS_ANOTHER_TYPE.search(str(error)))
    for frame, line in reversed(lines if is_suspect else lines[-1:]):
        here = [call for call in calls if call.code is frame.f_code]
        here = [call for call in here if line_at(call.code, call.offset) == line]
        used = [
            _value_of(call)
            for call in here
            if is_suspect or isinstance(call.behaviour, MagicMethodBehaviour)
        ]
        if is_suspect:
            behaviours = (behaviour_of(read.value) for read in reversed(reads_on(frame, line)))
            wants_a_class = "BaseException" in str(error)  # `raise Failed()` has called that.
            used += [
                behaviour
                for behaviour in filter(None, behaviours)
                if wants_a_class or _is_a_value(behaviour)
            ]
        if used:
            yield from used
            return
    yield from (_value_of(call) for call in calls if is_named)


def _is_a_value(behaviour: Behaviour) -> bool:
    """Return False for a phantom that has been called, and so is a function."""
    return behaviour.name == RESULT_NAME or not behaviour.made_results


def _value_of(call: Call) -> Behaviour:
    """Return the phantom that code has got by a call: for ``Window().title``, the title."""
    called: Behaviour = call.behaviour
    if isinstance(called, MagicMethodBehaviour) and called.parent:
        return called.parent
    value = (
        called.result_behaviour()
        if called.is_unhinted
        else behaviour_of(called.default_return_value()) or called
    )
    for name in names_read_from_result(call.code, call.offset):
        attribute = behaviour_of(peek(value.mock, name))
        if attribute is None or not _is_a_value(attribute):
            break
        value = attribute
    return value
