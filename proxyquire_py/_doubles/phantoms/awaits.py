"""Preset results that code uses with ``await``, ``async with`` or ``async for``.

A phantom does not know which of its functions are async, so a call gives its preset as it is.
Python then refuses that value, in an error that says nothing of the phantom::

    client = phantom(**{"get.return_value": b"1"})
    await client.get(url)        # TypeError: bytes cannot be awaited.

This file logs the calls that gave a preset, and words the advice, which here is to preset ``get``
to an ``AsyncMock``. If the result is used on the spot, as above, the call itself raises the error
with that advice. For other cases, `await_advice` searches the log once the error has been raised.
"""

from collections import deque
from collections.abc import Callable, Coroutine
from functools import lru_cache
from inspect import CO_ASYNC_GENERATOR, CO_COROUTINE
from itertools import dropwhile
from types import CodeType, FrameType, GeneratorType
from typing import Any, NamedTuple
from weakref import ref

from ..._checks.notes import add_note
from ..._compat.mock_state import SIDE_EFFECT
from .behaviour_protocol import BehaviourProtocol
from .call_sites import called_name, instructions_after
from .tree import PhantomTree

_CALLS_LOGGED = 32
_ASYNC_CODE_FLAGS = CO_COROUTINE | CO_ASYNC_GENERATOR
# These may stand between the instruction that gives a value and the one that uses it as async.
PREPARING_OPNAMES = ("COPY", "LOAD_FAST_AND_CLEAR", "SWAP", "BUILD_LIST", "BUILD_SET", "BUILD_MAP")


class AsyncUse(NamedTuple):
    """One of the three ways in which async code uses a value.

    Attributes:
        keyword: How the use is written, such as ``"async with"``.
        method: The magic method that the value needs.
        attempt: An async function that uses its argument in this way.
    """

    keyword: str
    method: str
    attempt: Callable[[Any], Coroutine[Any, Any, None]]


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
_USES_BY_OPNAME = {
    "GET_AWAITABLE": AWAIT,
    "BEFORE_ASYNC_WITH": _ASYNC_WITH,
    "GET_AITER": _ASYNC_FOR,
}


class PresetCall(NamedTuple):
    """A call that gave a preset result. It keeps neither the phantom nor the result alive.

    Attributes:
        called: The behaviour of the phantom that was called.
        fallback: The last fallback of that behaviour. For the method of an instance, this is the
            method of its class, which is still there when the instance is gone.
        code: The code that made the call.
        offset: The offset of the call in that code.
        result_id: The id of the result.
        result_type_name: The name of the result's type.
    """

    called: ref[BehaviourProtocol]
    fallback: ref[BehaviourProtocol]
    code: CodeType
    offset: int
    result_id: int
    result_type_name: str

    def behaviour(self) -> BehaviourProtocol | None:
        """Return the behaviour that was called, or else its fallback, or None if both are gone."""
        return self.called() or self.fallback()


class PresetCallLog:
    """The last calls of all phantoms that gave a preset result."""

    def __init__(self) -> None:
        # Each entry has the fields of a `PresetCall`. A plain tuple is faster to make.
        self._calls: deque[tuple[Any, ...]] = deque(maxlen=_CALLS_LOGGED)

    def note_result(self, behaviour: BehaviourProtocol, result: object, caller: FrameType) -> None:
        """Log that a behaviour has given a preset result to the frame ``caller``.

        If the caller is certain to fail in an ``await``, ``async with`` or ``async for`` on the
        result, raise that error now, with advice. This may be the only chance to add a note: under
        unittest, an error that is raised after a load has returned may pass through none of our
        code.
        """
        code = caller.f_code
        offset = caller.f_lasti
        called = ref(behaviour)
        fallback = ref(behaviour.lookup_order[-1])
        self._calls.append((called, fallback, code, offset, id(result), type(result).__name__))
        if code.co_flags & _ASYNC_CODE_FLAGS:
            _raise_if_use_will_fail(behaviour, result, code, offset)

    def last_calls(self) -> list[PresetCall]:
        """Return the last calls that gave a preset result, the newest first."""
        return [PresetCall(*fields) for fields in reversed(self._calls.copy())]


preset_calls = PresetCallLog()


def _raise_if_use_will_fail(
    behaviour: BehaviourProtocol, result: object, code: CodeType, offset: int
) -> None:
    """Raise Python's error, with advice, if async code is about to use a result that it cannot.

    The call that gave the result is at ``offset`` in ``code``. The use fails if the result lacks
    the magic method for the ``await``, ``async with`` or ``async for`` that follows. Nothing is
    raised for a generator, or if the code does not call ``behaviour`` by its own name.
    """
    use = async_use_of(code, offset)
    if use is None or hasattr(type(result), use.method):
        return
    # A generator from ``types.coroutine`` can be awaited, though it has no ``__await__``.
    if type(result) is GeneratorType:
        return
    # In ``await min(tasks, key=host.rank)``, what is awaited is not the phantom's result.
    if called_name(code, offset) != behaviour.name:
        return
    try:
        # This gives Python's own error, in its own words.
        use.attempt(result).send(None)
    except (TypeError, AttributeError) as error:
        add_note(error, advice_on_call(behaviour, use))
        raise


@lru_cache(maxsize=256)
def async_use_of(code: CodeType, offset: int) -> AsyncUse | None:
    """Return how async code uses the value that the instruction at an offset gives.

    None means that the value does not go straight to ``await``, ``async with`` or ``async for``.
    """
    later_steps = instructions_after(code, offset)
    # From Python 3.14, any ``with`` starts by looking up its exit method on a copy of the value.
    if [step.opname for step in later_steps[:2]] == ["COPY", "LOAD_SPECIAL"]:
        if later_steps[1].argrepr == "__aexit__":
            return _ASYNC_WITH
        return None
    # From Python 3.15, a comprehension makes its container before it starts to iterate.
    if later_steps and later_steps[0].opname == "LOAD_FAST_AND_CLEAR":
        later_steps = list(dropwhile(lambda step: step.opname in PREPARING_OPNAMES, later_steps))
    if not later_steps:
        return None
    return _USES_BY_OPNAME.get(later_steps[0].opname)


def advice_on_call(behaviour: BehaviourProtocol, use: AsyncUse) -> str:
    """Return what to write in place of a phantom's ``return_value`` or ``side_effect``.

    ``use`` is the way in which async code has tried to use the result of the call.
    """
    has_side_effect = any(
        candidate.state[SIDE_EFFECT] is not None for candidate in behaviour.lookup_order
    )
    return advice_on_function(behaviour.tree, behaviour.preset_path, use, has_side_effect)


def advice_on_function(tree: PhantomTree, path: str, use: AsyncUse, has_side_effect: bool) -> str:
    """Return what to preset for the function at ``path``, whose result async code has refused.

    For ``await``, the advice is an ``AsyncMock``. It takes a ``side_effect`` if ``has_side_effect``
    says that the result came from a function or a list, and otherwise a ``return_value``. For any
    other ``use``, the advice is that of `advice_on_value` for the function's result.
    """
    if use is not AWAIT:
        return advice_on_value(tree, f"{path}.return_value".lstrip("."), use)
    if has_side_effect:
        async_mock = "AsyncMock(side_effect=<that effect>)"
    else:
        async_mock = "AsyncMock(return_value=<that value>)"
    return (
        f"This code awaits the result of {path}(), but that is a preset, which a phantom does not "
        "make awaitable. If the real function is async, make the preset an AsyncMock, from "
        f"unittest.mock: {tree.format_preset(path, async_mock)}."
    )


def advice_on_value(tree: PhantomTree, path: str, use: AsyncUse) -> str:
    """Return what to write in place of the preset at ``path``, which async code has refused.

    For ``await``, that is the call of an ``AsyncMock``. For any other ``use``, it is a preset for
    the result of ``__aenter__`` or ``__aiter__``.
    """
    if use is AWAIT:
        preset = tree.format_preset(path, "AsyncMock(return_value=<that value>)()")
    else:
        preset = tree.format_preset(f"{path}.{use.method}.return_value", "<that value>")
    return (
        f"This code uses {path} in {use.keyword!r}, which its preset does not support. "
        f"In place of that preset, write {preset}."
    )
