"""Advice for an error that comes of computing with what a phantom has made up."""

import dis
import re
from collections.abc import Iterable, Iterator
from types import CodeType, FrameType

from ..._checks.failures import advisers
from ..._common.names import is_dunder
from ..._common.values import MISSING, own_attributes
from ..._common.walks import reachable
from ..._compat.frames import frames_of
from ..._discovery.flow import ATTRIBUTE_LOADS, variables_of
from .family import Family
from .loops import Call, empty_names, is_empty, last_calls, used_calls
from .roles import RESULT, Magic, Role, role_behind, role_of
from .subclasses import Derived, roles_in

_WANTS_ANOTHER_TYPE = re.compile(r"\b(expected|must be|is required|BaseException)\b")
_GAVE_UP = re.compile(r"(?i)time.?out|timed out")
_RUNNERS = re.compile(r"_?pytest|pluggy|unittest|asyncio|runpy")
_NOT_OF_A_VALUE = (AssertionError, AttributeError, ImportError, NameError, TypeError)


def advice_on_phantoms(error: BaseException) -> str | None:
    """What to preset, if a plain phantom seems to be the cause of an error."""
    if not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    base = _base_that_lacks(error)
    roles = [base] if base else [one for one in _culprits(error) if one.is_plain]
    example = "<a real class>" if base else "<a real value>"
    names = [*{role.path: None for role in roles}][:3]
    if not names or not names[0]:
        return None
    if "BaseException" in str(error):
        names[0] = names[0].removesuffix(".return_value")
        example = f"type({names[0].rpartition('.')[2]!r}, (Exception,), {{}})"
    preset = roles[0].family.spell(names[0], example)
    hints = ", or have it follow the library's type hints, with phantom(name)"
    return (
        f"A plain phantom cannot guess a value, and this code has just used {', '.join(names)}. "
        f"Give it a preset, as in {preset}{'' if roles[0].family.library else hints}."
    )


def advice_on_empty_values(error: BaseException) -> str | None:
    """What to preset, if a value that type hints gave seems to be the cause of an error."""
    is_other = isinstance(error, _NOT_OF_A_VALUE) and "NoneType" not in str(error)
    lines = [] if is_other or not isinstance(error, Exception) else frames_of(error)
    for family, path in (one for line in reversed(lines) for one in _empty_values_at(*line)):
        return (
            "Type hints give only an empty value, such as 0, '' or None, and this code has used "
            f"that of {path}. Give it a preset, as in {family.spell(path, '<a real value>')}."
        )
    return None


def _empty_values_at(frame: FrameType, line: int) -> Iterator[tuple[Family, str]]:
    """Those that a line may have used, the likeliest first, each as a preset spells it."""
    # Code that raises by itself has looked at the value before, most often just before.
    is_raise = dis.opname[frame.f_code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
    names, values = _used_on(frame, line, line - is_raise)
    kinds = {type(value) for value in values if is_empty(value)}
    families = [role.family for name in names if (role := role_of(frame.f_globals.get(name)))]
    calls = [call for call in used_calls() if is_empty(call.result) and not call.role.is_plain]
    here = [call for call in calls if call.code is frame.f_code]
    yield from (_result_of(call) for call in here if _line(call.code, call.offset) == line)
    for family, path, kind in _empty_variables(reversed(names)):
        if kind in kinds or family in families:
            yield family, path
    alike = [call for call in calls if type(call.result) in kinds or call.code.co_name in names]
    yield from map(_result_of, alike + here if is_raise else alike)


def _result_of(call: Call) -> tuple[Family, str]:
    return call.role.family, f"{call.role.path}.return_value"


def _empty_variables(names: Iterable[str]) -> Iterator[tuple[Family, str, type]]:
    known = filter(None, map(empty_names.get, names))
    return ((family, path, kind) for get, path, kind in known if (family := get()))


def advice_on_waiting(error: BaseException) -> str | None:
    """What to preset, if a test was stopped while it waited for a phantom."""
    gave_up = _GAVE_UP.search(f"{type(error).__name__} {error}")
    is_stopped = gave_up or isinstance(error, KeyboardInterrupt)
    for family, path in _awaited_values(error) if is_stopped else ():
        return (
            "This code may be waiting for a value that a phantom never gives. Preset it: "
            f"{family.spell(path, '<that value>')}."
        )
    return None


def _awaited_values(error: BaseException) -> Iterator[tuple[Family, str]]:
    frames, calls = [frame for frame, _ in frames_of(error)], used_calls()
    codes = [one.f_code for one in frames if not _RUNNERS.match(str(one.f_globals.get("__name__")))]
    for code in reversed(codes):
        for call in calls:
            is_here = call.code is code or call.code.co_name in code.co_names
            is_suspect = call.role.is_plain or is_empty(call.result)
            if is_here and is_suspect and not isinstance(call.role, Magic):
                yield _result_of(call)
        yield from ((family, path) for family, path, _ in _empty_variables(code.co_names))
    polled = filter(None, (call.role.parent for call in calls if call.code in codes))
    yield from ((role.family, role.path) for role in polled)


advisers += [advice_on_phantoms, advice_on_empty_values, advice_on_waiting]


def _base_that_lacks(error: Exception) -> Role | None:
    """The phantom base whose private name, or whose field as a dataclass, was wanted."""
    classes = [type(error.obj)] if isinstance(error, AttributeError) else []
    if isinstance(error, TypeError) and ".__init__() " in str(error):
        subclasses: Iterable[type] = reachable([Derived], type.__subclasses__)
        named = (one for one in subclasses if str(error).startswith(f"{one.__qualname__}."))
        classes = [one for one in named if "__dataclass_fields__" in vars(one)]
    bases = (role for cls in classes for role in roles_in(cls))
    return next((role for role in bases if isinstance(role, Role) and role.is_plain), None)


def _culprits(error: Exception) -> Iterator[Role]:
    """The phantom values that the failing line used, the likeliest first."""
    if isinstance(error, AttributeError):
        role = role_of(error.obj)
        yield from [role] if role and is_dunder(error.name or "") else []
        return
    lines, calls = frames_of(error), last_calls()
    is_named = "Phantom" in str(error)
    is_suspect = is_named or bool(_WANTS_ANOTHER_TYPE.search(str(error)))
    for frame, line in reversed(lines if is_suspect else lines[-1:]):
        here = [c.role for c in calls if c.code is frame.f_code and _line(c.code, c.offset) == line]
        used = [_value_of(role) for role in here if is_suspect or isinstance(role, Magic)]
        read = filter(None, map(role_of, reversed(_used_on(frame, line)[1]))) if is_suspect else ()
        used += [role for role in read if role.name == RESULT or not role.results]  # No functions.
        if used:
            yield from used
            return
    yield from (_value_of(call.role) for call in calls if is_named)


def _value_of(called: Role) -> Role:
    if isinstance(called, Magic) and called.parent:
        return called.parent
    return called.result() if called.is_plain else role_of(called.usual_result()) or called


def _line(code: CodeType, offset: int) -> int | None:
    return next((line for start, end, line in code.co_lines() if start <= offset < end), None)


def _used_on(frame: FrameType, *lines: int) -> tuple[list[str], list[object]]:
    """The names on some lines, and the values of dotted ones, found without running any code."""
    code, variables = frame.f_code, {**frame.f_globals, **frame.f_locals}
    values: list[object] = []
    used: list[str] = []
    for step in dis.get_instructions(code):
        if _line(code, step.offset) not in lines:
            continue
        if step.opname in ATTRIBUTE_LOADS and values:
            values[-1] = values[-1] if is_empty(values[-1]) else _peek(values[-1], step.argval)
            used.append(step.argval)
        elif "LOAD_" in step.opname:
            values += [variables.get(name, MISSING) for name in variables_of(step)]
            used += variables_of(step)
    return used, values


def _peek(owner: object, name: str) -> object:
    if (role := role_behind(owner)) and (name in role.state or name in role.born):
        return role.state.get(name, role.born.get(name))
    return own_attributes(owner).get(name, MISSING)
