"""Advice for an error that comes of computing with a plain phantom."""

import dis
import re
from collections.abc import Iterator
from types import CodeType, FrameType

from ..._checks.failures import advisers
from ..._common.names import is_dunder
from ..._common.values import namespace_of
from ..._compat.frames import frames_of
from ..._discovery.flow import ATTRIBUTE_LOADS
from .roles import RESULT, Magic, Role, recent, role_of
from .subclasses import Derived, roles_in

_WANTS_ANOTHER_TYPE = re.compile(r"\b(expected|must be|is required|BaseException)\b")


def advice_on_phantoms(error: BaseException) -> str | None:
    """What to preset, if a plain phantom seems to be the cause of an error."""
    if not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    message = str(error)
    if base := _base_that_lacks(error, message):
        names, example = [base.path], "<a real class>"
    else:
        names = [*{role.path: None for role in _culprits(error, message) if role.is_plain}][:3]
        example = "<a real value>"
    if not names or not names[0]:
        return None
    if "BaseException" in message:
        names[0] = names[0].removesuffix(".return_value")
        example = f"type({names[0].rpartition('.')[2]!r}, (Exception,), {{}})"
    return (
        f"A plain phantom cannot guess a value, and this code has just used {', '.join(names)}. "
        f"Give it a preset, as in phantom(**{{{names[0]!r}: {example}}}), or have it follow the "
        "library's type hints, with phantom(name)."
    )


advisers.append(advice_on_phantoms)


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
    calls = [(role, code, at) for get, code, at in reversed(recent) if (role := get())]
    is_named = "Phantom" in message
    is_suspect = is_named or bool(_WANTS_ANOTHER_TYPE.search(message))
    for frame, line in reversed(lines if is_suspect else lines[-1:]):
        here = [
            role for role, code, at in calls if code is frame.f_code and _line(code, at) == line
        ]
        used = [_value_of(role) for role in here if is_suspect or isinstance(role, Magic)]
        used += _read_on(frame, line) if is_suspect else []
        if used:
            yield from used
            return
    yield from (_value_of(role) for role, _, _ in calls if is_named)


def _value_of(called: Role) -> Role:
    return called.parent if isinstance(called, Magic) and called.parent else called.result()


def _line(code: CodeType, offset: int) -> int | None:
    return next((line for start, end, line in code.co_lines() if start <= offset < end), None)


def _read_on(frame: FrameType, line: int) -> list[Role]:
    """The phantoms at the ends of the dotted names on a line, found without running any code."""
    code, variables = frame.f_code, {**frame.f_globals, **frame.f_locals}
    values: list[object] = []
    for step in dis.get_instructions(code):
        if _line(code, step.offset) != line:
            continue
        if step.opname in ATTRIBUTE_LOADS and values:
            values[-1] = _peek(values[-1], step.argval)
        elif "LOAD_" in step.opname and step.opname != "LOAD_CONST":
            names = step.argval if type(step.argval) is tuple else (step.argval,)
            values += [variables.get(name) for name in names]
    roles = filter(None, map(role_of, reversed(values)))
    return [role for role in roles if role.name == RESULT or not role.results]  # Not functions.


def _peek(owner: object, name: str) -> object:
    if role := role_of(owner):
        return role.state.get(name, role.born.get(name))
    try:
        return (namespace_of(owner) or object.__getattribute__(owner, "__dict__")).get(name)
    except AttributeError:
        return None
