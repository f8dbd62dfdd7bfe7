"""Noting the results that phantoms make up, and ending a loop that waits for another."""

from __future__ import annotations

from collections import Counter, deque
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any, NamedTuple, Protocol
from weakref import ref

from ..._api.each_test import running
from ..._common.recent import Recent
from ..._discovery.flow import instructions
from .family import Family

__tracebackhide__ = True

MOST_STEPS = 1_000  # Each call is recorded on all above it, so a longer chain fills the memory.
_MOST_RESULTS = 100_000
_UNEXAMINED = 1_000  # So many results are only counted, as telling arguments apart takes time.
_OF_AWAIT = ("GET_AWAITABLE", "SEND", "YIELD", "RESUME", "JUMP_BACKWARD_NO", "END_SEND", "CLEANUP")
# Python calls these for itself, and no loop waits for their results.
_NEVER_POLLED = ("__setitem__", "__delitem__", "__hash__", "__str__", "__enter__", "__exit__")
_EMPTY = {int, bool, float, str, bytes, bytearray, list, tuple, dict, set, type(None)}


class EndlessLoop(BaseException):
    """Code that polls often catches ``Exception`` and tries again."""


class Polled(Protocol):
    """What this file asks of a `roles.Role`."""

    family: Family
    name: str
    depth: int
    parent: Any
    poll: Poll | None

    @property
    def path(self) -> str: ...


class Poll:
    """The count of the results that one mock makes up in one test."""

    def __init__(self) -> None:
        self.test = running[-1] if running else None
        self.count = 0
        self.by_arguments: Counter[object] = Counter()


class Call(NamedTuple):
    """A call whose result was made up."""

    role: ref[Any]
    code: CodeType
    offset: int
    result: object  # If it is plain data, which keeps no object of a test's alive.


# For `advice`: the last such calls, and the path and type of each variable with an empty value.
recent: deque[tuple[ref[Any], CodeType, int, object]] = deque(maxlen=32)
empty_names: Recent[str, tuple[ref[Family], str, type]] = Recent(4096)


def note_result(role: Polled, result: object, arguments: object, at: FrameType) -> None:
    """Count a result that was made up for a frame. Raise if there have been too many alike."""
    recent.append((ref(role), at.f_code, at.f_lasti, result if type(result) in _EMPTY else ...))
    poll = role.poll
    if poll is None or poll.test is not (running[-1] if running else None):
        poll = role.poll = Poll()
    poll.count += 1
    if poll.count < _UNEXAMINED or role.name in _NEVER_POLLED:
        return
    if use_of_result(at.f_code, at.f_lasti) != "POP_TOP":
        key = _key_of(arguments)
        poll.by_arguments[key] += _UNEXAMINED if poll.count == _UNEXAMINED else 1
        if poll.by_arguments[key] % _MOST_RESULTS == 0:
            preset = role.family.spell(f"{role.path}.return_value".lstrip("."), "<that value>")
            raise EndlessLoop(
                f"{role.path} has made up the same result {_MOST_RESULTS:,} times, so this loop "
                f"will not end. Give it the value that the loop waits for: {preset}."
            )


def used_calls() -> list[tuple[Any, Call]]:
    """This test's last calls with their roles, newest first, if their results were used."""
    calls = ((call.role(), call) for call in map(Call._make, reversed(recent.copy())))
    return [
        (role, call)
        for role, call in calls
        if role and (not running or role.poll.test is running[-1])
        if use_of_result(call.code, call.offset) != "POP_TOP"
    ]


def endless_walk(role: Polled) -> EndlessLoop:
    """The error for code that follows names and calls from one phantom to the next for ever."""
    while role.depth > 8:
        role = role.parent
    return EndlessLoop(
        f"Code has gone {MOST_STEPS:,} steps along {role.path}, so this loop will not end. "
        f"End the chain with a preset, as in {role.family.spell(role.path, 'None')}."
    )


def _key_of(value: object) -> object:
    """Equal for equal data. To hash anything else would run its code."""
    if type(value) in (list, tuple, bytearray, dict):
        items = value.items() if isinstance(value, dict) else value
        return tuple(map(_key_of, items))  # type: ignore[call-overload]
    return value if type(value) in (int, bool, float, str, bytes) else id(value)


@lru_cache(maxsize=256)
def use_of_result(code: CodeType, at: int) -> str:
    """The instruction that takes the result of the call at an offset, once that is awaited."""
    later = [step.opname for step in instructions(code) if step.offset > at]
    if later[:1] == ["GET_AWAITABLE"]:
        later = [name for name in later[2:] if not name.startswith(_OF_AWAIT)]
    return later[0] if later else ""


def is_empty(value: object) -> bool:
    """Whether a value is such as hints give for a type: zero, nothing, or None."""
    return type(value) in _EMPTY and not (any(value) if type(value) is tuple else value)
