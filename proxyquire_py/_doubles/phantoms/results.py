"""What a call gives by the rules of ``unittest.mock``.

A phantom cannot leave this to ``MagicMock``, since its ``side_effect`` or ``return_value`` may be
set on another mock: ``panel.width()`` follows ``QWidget.width.return_value``. As in
``unittest.mock``, a result of DEFAULT means that nothing is configured. The behaviour then makes
a result up.
"""

import inspect
from collections.abc import AsyncIterator, Sequence
from copy import copy
from typing import Any
from unittest.mock import DEFAULT

from ..._common.values import is_exception
from ..._compat.mock_state import RETURN_VALUE, SIDE_EFFECT
from ..class_doubles import Args, Kwargs
from .behaviour_protocol import BehaviourProtocol
from .mocks import no_effect

# Python awaits the results of these magic methods.
ASYNC_MAGIC_METHODS = ("__aenter__", "__aexit__", "__anext__")
# A ``MagicMock`` gives these results unless it is configured otherwise.
DEFAULT_MAGIC_RESULTS: dict[str, object] = {
    "__lt__": NotImplemented,
    "__gt__": NotImplemented,
    "__le__": NotImplemented,
    "__ge__": NotImplemented,
    "__contains__": False,
    "__exit__": False,
    "__aexit__": False,
    "__iter__": (),
    "__aiter__": (),
    "__int__": 1,
    "__index__": 1,
    "__float__": 1.0,
    "__complex__": 1j,
    "__len__": 0,
    "__bool__": True,
}


def configured_result(
    behaviours: Sequence[BehaviourProtocol], args: Args, kwargs: Kwargs
) -> object:
    """Return the result that is configured for a call, or DEFAULT if there is none.

    ``behaviours`` are those of the called mock and of the mocks that it follows, in order. For
    each, its ``side_effect`` is run, which may raise, and then its ``return_value`` is read. The
    first result that is not DEFAULT is returned, so several side effects may run.

    An explicit ``side_effect = None`` switches off the side effects of the later behaviours, but
    not their return values.
    """
    uses_side_effects = True
    for behaviour in behaviours:
        state = behaviour.state
        if state[SIDE_EFFECT] is not None and uses_side_effects:
            # An explicit `side_effect = None` is stored as `no_effect`, which gives DEFAULT.
            if state[SIDE_EFFECT] is no_effect:
                uses_side_effects = False
            result = _run_side_effect(behaviour, args, kwargs)
            if result is not DEFAULT:
                return result
        result = state[RETURN_VALUE]
        if result is not DEFAULT:
            return result
    return DEFAULT


def _run_side_effect(behaviour: BehaviourProtocol, args: Args, kwargs: Kwargs) -> object:
    """Run a behaviour's ``side_effect`` for one call, and return its result.

    - An exception is raised.
    - A callable is called with the arguments.
    - An iterator gives its next item, which is raised if it is an exception. If the running test's
      changes are to be undone, the iterator is first replaced by a copy, so that the next test gets
      the same items. An iterator that has run out raises StopIteration.
    """
    state = behaviour.state
    effect = state[SIDE_EFFECT]
    if is_exception(effect):
        raise effect
    if callable(effect):
        return effect(*args, **kwargs)

    with behaviour.tree.side_effect_lock:
        # A test draws from a copy. Its undo restores the original, for the next test to draw from.
        is_saved = behaviour.tree.save_for_undo(state)
        if is_saved:
            state[SIDE_EFFECT] = copy(state[SIDE_EFFECT])
        item = next(state[SIDE_EFFECT])
    if is_exception(item):
        raise item
    return item


async def awaited_result(
    behaviours: Sequence[BehaviourProtocol], args: Args, kwargs: Kwargs
) -> object:
    """Return the result that is configured for a call of an async function, or DEFAULT.

    As with an ``AsyncMock``, a side effect that is an async function is awaited, and a list of
    results that has run out raises StopAsyncIteration.
    """
    try:
        result = configured_result(behaviours, args, kwargs)
    except StopIteration:
        # Python would turn a StopIteration that leaves a coroutine into a RuntimeError.
        raise StopAsyncIteration from None
    has_async_effect = any(
        inspect.iscoroutinefunction(behaviour.state[SIDE_EFFECT]) for behaviour in behaviours
    )
    if has_async_effect and inspect.iscoroutine(result):
        return await result
    return result


def magic_result(name: str, owner: object, args: Args) -> object:
    """Return what a ``MagicMock`` gives for the magic method ``name`` of the mock ``owner``.

    DEFAULT means that the method has no special result, and gives a mock as any method does.
    """
    if name in ("__eq__", "__ne__") and args:
        # A mock equals itself. For any other object, Python is left to decide.
        if args[-1] is owner:
            return name == "__eq__"
        return NotImplemented
    if name in ("__hash__", "__str__", "__sizeof__"):
        return getattr(object, name)(owner)
    if name == "__fspath__":
        return f"Phantom/{id(owner)}"
    return DEFAULT_MAGIC_RESULTS.get(name, DEFAULT)


def coerce_iterator_result(name: str, result: Any) -> Any:
    """Turn the result of ``__iter__`` or ``__aiter__`` into the iterator that Python requires.

    This lets a preset be any iterable, such as a list. If ``name`` is that of any other method,
    the result is returned unchanged.
    """
    if name == "__aiter__" and not hasattr(type(result), "__anext__"):
        return _as_async_iterator(result)
    if name == "__iter__":
        return iter(result)
    return result


async def _as_async_iterator(items: Any) -> AsyncIterator[Any]:
    for item in items:
        yield item
