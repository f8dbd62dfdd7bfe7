"""Preset results that code uses with ``await``, ``async with`` or ``async for``.

A phantom does not know which of its functions are async, so a call gives its preset as it is.
Python then refuses that value, in an error that says nothing of the phantom.
"""

from collections import deque
from collections.abc import Callable, Coroutine
from functools import lru_cache
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE
from itertools import dropwhile
from types import CodeType, FrameType, GeneratorType
from typing import Any, NamedTuple
from weakref import ref

from ..._checks.failures import add_note
from ..._compat.mock_state import SIDE_EFFECT
from .call_sites import called_name, instructions_after
from .mocks import BehaviourProtocol
from .tree import PhantomTree


class AsyncUse(NamedTuple):
    """One of the three ways in which async code uses a value."""

    keyword: str
    method: str  # The special method that the value needs.
    attempt: Callable[[Any], Coroutine[Any, Any, None]]  # Uses a value in this way.


async def _await(value: Any) -> None:
    await value


async def _enter(value: Any) -> None:
    async with value:
        pass


async def _iterate(value: Any) -> None:
    async for _ in value:
        pass


AWAIT = AsyncUse("await", "__await__", _await)
_ASYNC_WITH = AsyncUse("async with", "__aenter__", _enter)
_ASYNC_FOR = AsyncUse("async for", "__aiter__", _iterate)
_USES = {"GET_AWAITABLE": AWAIT, "BEFORE_ASYNC_WITH": _ASYNC_WITH, "GET_AITER": _ASYNC_FOR}
# These may stand between the instruction that gives a value and the one that uses it as async.
PREPARATIONS = ("COPY", "LOAD_FAST_AND_CLEAR", "SWAP", "BUILD_LIST", "BUILD_SET", "BUILD_MAP")


class PresetCall(NamedTuple):
    """A call that gave a preset result. It keeps neither the phantom nor the result alive."""

    behaviour: ref[BehaviourProtocol]
    fallback: ref[BehaviourProtocol]  # Stands in for the behaviour of an instance that is gone.
    code: CodeType
    offset: int
    result_id: int
    result_type: str


class PresetCallLog:
    """The last calls that gave a preset result, among which advice seeks a refused value."""

    def __init__(self) -> None:
        # Each entry has the fields of a `PresetCall`. A plain tuple is faster to make.
        self._calls: deque[tuple[Any, ...]] = deque(maxlen=32)

    def note_result(self, behaviour: BehaviourProtocol, result: object, caller: FrameType) -> None:
        """Remember a call for the advice on an error, and raise now if that error is certain.

        After a load, and without pytest, this is the last moment at which a note can be added.
        """
        code, offset = caller.f_code, caller.f_lasti
        behaviours = ref(behaviour), ref(behaviour.lookup_order[-1])
        self._calls.append((*behaviours, code, offset, id(result), type(result).__name__))
        if not code.co_flags & (CO_COROUTINE | CO_ASYNC_GENERATOR):
            return
        use = use_of_result(code, offset)
        if use is None or hasattr(type(result), use.method) or type(result) is GeneratorType:
            return
        # In `await min(tasks, key=host.rank)`, what is awaited is not the phantom's result.
        if called_name(code, offset) != behaviour.name:
            return
        try:
            use.attempt(result).send(None)  # This gives Python's own error, in its own words.
        except (TypeError, AttributeError) as error:
            add_note(error, advice_on_call(behaviour, use))
            raise

    def last_calls(self) -> list[PresetCall]:
        """Return the last calls that gave a preset result, the newest first."""
        return [PresetCall(*fields) for fields in reversed(self._calls.copy())]


preset_calls = PresetCallLog()


@lru_cache(maxsize=256)
def use_of_result(code: CodeType, offset: int) -> AsyncUse | None:
    """Return how the value of the instruction at an offset is used, or None if not as async."""
    later = instructions_after(code, offset)
    # From Python 3.14, `async with` starts by looking up its methods on a copy of the value.
    if [step.opname for step in later[:2]] == ["COPY", "LOAD_SPECIAL"]:
        return _ASYNC_WITH if later[1].argrepr == "__aexit__" else None
    # From Python 3.15, a comprehension makes its container before it starts to iterate.
    if later and later[0].opname == "LOAD_FAST_AND_CLEAR":
        later = list(dropwhile(lambda step: step.opname in PREPARATIONS, later))
    return _USES.get(later[0].opname) if later else None


def advice_on_call(behaviour: BehaviourProtocol, use: AsyncUse) -> str:
    """Say what to write in place of the ``return_value`` or ``side_effect`` of a phantom."""
    has_effect = any(member.state[SIDE_EFFECT] is not None for member in behaviour.lookup_order)
    return advice_on_function(behaviour.tree, behaviour.preset_path, use, has_effect)


def advice_on_function(tree: PhantomTree, path: str, use: AsyncUse, has_effect: bool) -> str:
    """Say what to write in place of the preset for a function whose result was refused."""
    if use is not AWAIT:
        return advice_on_value(tree, f"{path}.return_value".lstrip("."), use)
    setting = "side_effect=<that effect>" if has_effect else "return_value=<that value>"
    return (
        f"This code awaits the result of {path}(), and a phantom gives its preset as it is. "
        "If the real function is async, make the preset an AsyncMock, from unittest.mock: "
        f"{tree.format_preset(path, f'AsyncMock({setting})')}."
    )


def advice_on_value(tree: PhantomTree, path: str, use: AsyncUse) -> str:
    """Say what to write in place of the preset for a value that was refused."""
    if use is AWAIT:
        preset = tree.format_preset(path, "AsyncMock(return_value=<that value>)()")
    else:
        preset = tree.format_preset(f"{path}.{use.method}.return_value", "<that value>")
    return (
        f"This code uses {path} in {use.keyword!r}, which its preset does not support. "
        f"In place of that preset, write {preset}."
    )
