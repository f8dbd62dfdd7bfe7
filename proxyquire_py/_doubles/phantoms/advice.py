"""Advice for an error that comes of computing with what a phantom has made up."""

import dis
import re
from collections.abc import Iterable, Iterator
from types import CodeType, FrameType

from ..._checks.failures import advisers
from ..._common.names import is_dunder
from ..._common.values import MISSING, namespace_of
from ..._compat.frames import frames_of
from ..._discovery.flow import ATTRIBUTE_LOADS
from .family import Family
from .loops import empty_names, is_empty, recent, used_calls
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
    message = str(error)
    if base := _base_that_lacks(error, message):
        roles, example = [base], "<a real class>"
    else:
        roles, example = (
            [one for one in _culprits(error, message) if one.is_plain],
            "<a real value>",
        )
    names = [*{role.path: None for role in roles}][:3]
    if not names or not names[0]:
        return None
    if "BaseException" in message:
        names[0] = names[0].removesuffix(".return_value")
        example = f"type({names[0].rpartition('.')[2]!r}, (Exception,), {{}})"
    family = roles[0].family
    hints = (
        "" if family.library else ", or have it follow the library's type hints, with phantom(name)"
    )
    return (
        f"A plain phantom cannot guess a value, and this code has just used {', '.join(names)}. "
        f"Give it a preset, as in {family.spell(names[0], example)}{hints}."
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
    calls = [
        (call, (role.family, f"{role.path}.return_value"))
        for role, call in used_calls()
        if is_empty(call.result) and not role.is_plain
    ]
    here = [(call, preset) for call, preset in calls if call.code is frame.f_code]
    yield from (preset for call, preset in here if _line(call.code, call.offset) == line)
    for family, path, kind in _empty_variables(reversed(names)):
        if kind in kinds or family in families:
            yield family, path
    yield from (
        one for call, one in calls if type(call.result) in kinds or call.code.co_name in names
    )
    yield from (preset for _, preset in here if is_raise)


def _empty_variables(names: Iterable[str]) -> Iterator[tuple[Family, str, type]]:
    known = filter(None, map(empty_names.get, names))
    return ((family, path, kind) for get, path, kind in known if (family := get()))


def advice_on_waiting(error: BaseException) -> str | None:
    """What to preset, if a test was stopped while it waited for a phantom."""
    if not (
        isinstance(error, KeyboardInterrupt) or _GAVE_UP.search(f"{type(error).__name__} {error}")
    ):
        return None
    frames, calls = [frame for frame, _ in frames_of(error)], used_calls()
    codes = [one.f_code for one in frames if not _RUNNERS.match(str(one.f_globals.get("__name__")))]
    for code in reversed(codes):
        for role, call in calls:
            is_here = call.code is code or call.code.co_name in code.co_names
            if is_here and (role.is_plain or is_empty(call.result)) and not isinstance(role, Magic):
                return _on_waiting(role.family, f"{role.path}.return_value")
        for family, path, _ in _empty_variables(code.co_names):
            return _on_waiting(family, path)
    polled = (role.parent for role, call in calls if call.code in codes and role.parent)
    return next((_on_waiting(one.family, one.path) for one in polled), None)


def _on_waiting(family: Family, path: str) -> str:
    preset = family.spell(path, "<that value>")
    return f"This code may be waiting for a value that a phantom never gives. Preset it: {preset}."


advisers += [advice_on_phantoms, advice_on_empty_values, advice_on_waiting]


def _base_that_lacks(error: Exception, message: str) -> Role | None:
    """The phantom base whose private name, or whose field as a dataclass, was wanted."""
    classes = [type(error.obj)] if isinstance(error, AttributeError) else []
    if isinstance(error, TypeError) and ".__init__() " in message:
        named = (one for one in _subclasses(Derived) if message.startswith(f"{one.__qualname__}."))
        classes = [one for one in named if "__dataclass_fields__" in vars(one)]
    bases = (role for cls in classes for role in roles_in(cls))
    return next((role for role in bases if isinstance(role, Role) and role.is_plain), None)


def _subclasses(cls: type) -> Iterator[type]:
    subclasses: list[type] = type.__subclasses__(cls)
    for subclass in subclasses:
        yield subclass
        yield from _subclasses(subclass)


def _culprits(error: Exception, message: str) -> Iterator[Role]:
    """The phantom values that the failing line used, the likeliest first."""
    if isinstance(error, AttributeError):
        role = role_of(error.obj)
        yield from [role] if role and is_dunder(error.name or "") else []
        return
    lines = frames_of(error)
    calls = [(role, code, at) for get, code, at, _ in reversed(recent.copy()) if (role := get())]
    is_named = "Phantom" in message
    is_suspect = is_named or bool(_WANTS_ANOTHER_TYPE.search(message))
    for frame, line in reversed(lines if is_suspect else lines[-1:]):
        here = [
            role for role, code, at in calls if code is frame.f_code and _line(code, at) == line
        ]
        used = [_value_of(role) for role in here if is_suspect or isinstance(role, Magic)]
        read = filter(None, map(role_of, reversed(_used_on(frame, line)[1]))) if is_suspect else ()
        used += [role for role in read if role.name == RESULT or not role.results]  # No functions.
        if used:
            yield from used
            return
    yield from (_value_of(role) for role, _, _ in calls if is_named)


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
        elif "LOAD_" in step.opname and step.opname != "LOAD_CONST":
            names = step.argval if type(step.argval) is tuple else (step.argval,)
            values += [variables.get(name, MISSING) for name in names]
            used += names
    return used, values


def _peek(owner: object, name: str) -> object:
    if (role := role_behind(owner)) and (name in role.state or name in role.born):
        return role.state.get(name, role.born.get(name))
    try:
        return (namespace_of(owner) or object.__getattribute__(owner, "__dict__"))[name]
    except (AttributeError, KeyError):
        return MISSING
