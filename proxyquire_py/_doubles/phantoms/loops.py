"""Noting the results that phantoms make up, and ending a loop that waits for another."""

from collections import Counter, deque
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any, NamedTuple
from weakref import ref

from ..._api.each_test import running
from ..._common.recent import Recent
from ..._discovery.flow import instructions
from .family import Family
from .mocks import Decider

__tracebackhide__ = True

_MOST_RESULTS = 100_000
_UNEXAMINED = 1_000  # So many results are only counted, as telling arguments apart takes time.
_OF_AWAIT = ("GET_AWAITABLE", "SEND", "YIELD", "RESUME", "JUMP_BACKWARD_NO", "END_SEND", "CLEANUP")
# Python calls these for itself, and no loop waits for their results.
_NEVER_POLLED = ("__setitem__", "__delitem__", "__hash__", "__str__", "__enter__", "__exit__")
_EMPTY = {int, bool, float, str, bytes, bytearray, list, tuple, dict, set, type(None)}


class EndlessLoop(BaseException):
    """Code that polls often catches ``Exception`` and tries again."""


class _Poll:
    """The count of the results that one mock makes up in one test."""

    def __init__(self, test: int) -> None:
        self.test, self.count = test, 0
        self.by_arguments: Counter[object] = Counter()


class Call(NamedTuple):
    """A call whose result was made up."""

    role: Any
    test: int  # Its number.
    code: CodeType
    offset: int
    result: object  # If it is plain data, which keeps no object of a test's alive.


# For `advice`: the last such calls, and the path and type of each variable with an empty value.
_recent: deque[tuple[Any, ...]] = deque(maxlen=32)
empty_names: Recent[str, tuple[ref[Family], str, type]] = Recent(4096)


def note_result(role: Decider, result: object, arguments: object, at: FrameType) -> None:
    """Count a result that was made up for a frame. Raise if there have been too many alike."""
    poll, test = role.poll, running[-1].number if running else 0
    data = result if type(result) in _EMPTY else ...
    _recent.append((ref(role), ref(role.chain[-1]), test, at.f_code, at.f_lasti, data))
    if poll is None or poll.test != test:
        poll = role.poll = _Poll(test)
    poll.count += 1
    is_examined = poll.count >= _UNEXAMINED and role.name not in _NEVER_POLLED
    if not (is_examined and _is_used(at.f_code, at.f_lasti)):
        return
    key = _key_of(arguments)
    poll.by_arguments[key] += _UNEXAMINED if poll.count == _UNEXAMINED else 1
    if poll.by_arguments[key] % _MOST_RESULTS == 0:
        preset = role.family.spell(f"{role.path}.return_value".lstrip("."), "<that value>")
        raise EndlessLoop(
            f"{role.path} has made up the same result {_MOST_RESULTS:,} times, so this loop "
            f"will not end. Give it the value that the loop waits for: {preset}."
        )


def last_calls() -> list[Call]:
    """The newest first. If an instance is gone, as after ``Bus().read()``, its class stands in."""
    calls = (Call(own() or model(), *rest) for own, model, *rest in reversed(_recent.copy()))
    return [call for call in calls if call.role]


def used_calls() -> list[Call]:
    """As `last_calls`, if they are this test's and their results were used."""
    own = (call for call in last_calls() if not running or call.test == running[-1].number)
    return [call for call in own if _is_used(call.code, call.offset)]


def _key_of(value: Any) -> object:
    """Equal for equal data. To hash anything else would run its code."""
    if type(value) in (list, tuple, bytearray, dict):
        return tuple(map(_key_of, value.items() if type(value) is dict else value))
    return value if type(value) in (int, bool, float, str, bytes) else id(value)


@lru_cache(maxsize=256)
def _is_used(code: CodeType, at: int) -> bool:
    """Whether code takes the result of the call at an offset, once that is awaited."""
    later = [step.opname for step in instructions(code) if step.offset > at]
    if later[:1] == ["GET_AWAITABLE"]:
        later = [name for name in later[2:] if not name.startswith(_OF_AWAIT)]
    return later[:1] != ["POP_TOP"]


def is_empty(value: object) -> bool:
    """Whether a value is such as hints give for a type: zero, nothing, or None."""
    return type(value) in _EMPTY and not (any(value) if type(value) is tuple else value)
