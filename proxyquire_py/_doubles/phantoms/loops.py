"""Ending a loop that waits for a phantom to give another answer."""

from collections import Counter
from functools import lru_cache
from types import CodeType, FrameType

from ..._api.each_test import running
from ..._discovery.flow import instructions

MOST_RESULTS = 100_000
MOST_STEPS = 1_000  # Each call is recorded on all above it, so a longer chain fills the memory.
_UNEXAMINED = 1_000  # So many results are only counted, as telling arguments apart takes time.
_OF_AWAIT = ("GET_AWAITABLE", "SEND", "YIELD", "RESUME", "JUMP_BACKWARD_NO", "END_SEND", "CLEANUP")
# Python calls these for itself, and no loop waits for their results.
NEVER_POLLED = ("__setitem__", "__delitem__", "__hash__", "__str__", "__enter__", "__exit__")
_EMPTY = (int, bool, float, str, bytes, bytearray, list, tuple, dict, set, type(None))


class EndlessLoop(BaseException):
    """Code that polls often catches ``Exception`` and tries again."""


class Poll:
    """Counts the results that one mock makes up in one test."""

    def __init__(self) -> None:
        self.test = running[-1:]
        self._count = 0
        self._by_arguments: Counter[object] = Counter()

    def is_endless(self, arguments: tuple[object, ...], at: FrameType | None) -> bool:
        """Count a result, and say whether there have been too many for the same arguments."""
        self._count += 1
        if self._count < _UNEXAMINED or (at and use_of_result(at.f_code, at.f_lasti) == "POP_TOP"):
            return False
        key = _key_of(arguments)
        self._by_arguments[key] += _UNEXAMINED if self._count == _UNEXAMINED else 1
        return self._by_arguments[key] % MOST_RESULTS == 0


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
