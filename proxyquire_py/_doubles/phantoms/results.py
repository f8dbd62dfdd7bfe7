"""What a call gives by the rules of ``unittest.mock``. DEFAULT leaves it to the behaviour."""

import inspect
from collections.abc import AsyncIterator, Sequence
from copy import copy
from typing import Any
from unittest.mock import DEFAULT

from ..._common.values import is_exception
from ..._compat.mock_state import RETURN_VALUE, SIDE_EFFECT
from ..class_doubles import Args, Kwargs
from .mocks import BehaviourProtocol, no_effect

AWAITED = ("__aenter__", "__aexit__", "__anext__")
DEFAULT_MAGIC_RESULTS: dict[str, object] = {
    **dict.fromkeys(("__lt__", "__gt__", "__le__", "__ge__"), NotImplemented),
    **dict.fromkeys(("__contains__", "__exit__", "__aexit__"), False),
    **dict.fromkeys(("__iter__", "__aiter__"), ()),
    **{"__int__": 1, "__index__": 1, "__float__": 1.0, "__complex__": 1j},
    **{"__len__": 0, "__bool__": True},
}


def configured_result(
    behaviours: Sequence[BehaviourProtocol], args: Args, kwargs: Kwargs
) -> object:
    """What the first ``side_effect`` or ``return_value`` among some behaviours gives."""
    has_effects = True
    for behaviour in behaviours:
        state = behaviour.state
        if state[SIDE_EFFECT] is not None and has_effects:
            has_effects = state[SIDE_EFFECT] is not no_effect
            if (result := _effect(behaviour, args, kwargs)) is not DEFAULT:
                return result
        if (result := state[RETURN_VALUE]) is not DEFAULT:
            return result
    return DEFAULT


def _effect(behaviour: BehaviourProtocol, args: Args, kwargs: Kwargs) -> object:
    effect = behaviour.state[SIDE_EFFECT]
    if not is_exception(effect):
        if callable(effect):
            return effect(*args, **kwargs)
        with behaviour.tree.lock:
            if behaviour.tree.save_for_undo(
                behaviour.state
            ):  # The next test draws the same results again.
                behaviour.state[SIDE_EFFECT] = copy(behaviour.state[SIDE_EFFECT])
            effect = next(behaviour.state[SIDE_EFFECT])
    if is_exception(effect):
        raise effect
    return effect


async def awaited_result(
    behaviours: Sequence[BehaviourProtocol], args: Args, kwargs: Kwargs
) -> object:
    """As `configured_result`, for an async function."""
    try:
        result = configured_result(behaviours, args, kwargs)
    except StopIteration:  # It cannot leave a coroutine.
        raise StopAsyncIteration from None
    has_async_effect = any(
        inspect.iscoroutinefunction(behaviour.state[SIDE_EFFECT]) for behaviour in behaviours
    )
    return await result if has_async_effect and inspect.iscoroutine(result) else result


def magic_result(name: str, owner: object, args: Args) -> object:
    """What a ``MagicMock`` gives for one of its magic methods."""
    if name in ("__eq__", "__ne__") and args:
        return (name == "__eq__") if args[-1] is owner else NotImplemented
    if name in ("__hash__", "__str__", "__sizeof__"):
        return getattr(object, name)(owner)
    return (
        f"Phantom/{id(owner)}" if name == "__fspath__" else DEFAULT_MAGIC_RESULTS.get(name, DEFAULT)
    )


def coerce_iterator_result(name: str, result: Any) -> Any:
    """Any iterable may be the result of ``__iter__`` or ``__aiter__``."""
    if name == "__aiter__" and not hasattr(type(result), "__anext__"):
        return _one_by_one(result)
    return iter(result) if name == "__iter__" else result


async def _one_by_one(items: Any) -> AsyncIterator[Any]:
    for item in items:
        yield item
