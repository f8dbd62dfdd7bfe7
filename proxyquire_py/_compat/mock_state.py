"""Read and write the private attributes of a mock.

Phantoms have to be made, called and reset far faster than the methods of ``unittest.mock`` allow.
So they work on a mock's *state*, which is its ``__dict__``. The *records* are the part of the
state that lists calls and awaits, such as ``call_args_list``.

The whole file relies on a mock keeping all its state in its ``__dict__``, under the keys that are
named here. Import this file late, because it imports ``unittest.mock``, which is slow to import.
"""

from collections.abc import Callable
from typing import Any
from unittest.mock import DEFAULT, AsyncMock, MagicMock, Mock, NonCallableMock, call, sentinel

# The name that a mock has if it is the result of calling its parent.
RESULT_NAME = "()"

State = dict[str, Any]

# These are keys of a mock's state.
RETURN_VALUE = "_mock_return_value"
SIDE_EFFECT = "_mock_side_effect"
CALLS = "_mock_mock_calls"  # The list behind `mock_calls`.
METHOD_CALLS = "method_calls"
PARENT = "_mock_new_parent"  # The mock in whose `mock_calls` this mock's calls show too.
NAME = "_mock_new_name"  # The mock's name on its parent. A return value is named "()".
ATTRIBUTE_PARENT = "_mock_parent"  # The parent again, or None for a return value or a magic method.
CHILDREN = "_mock_children"  # The child mocks, by the names of their attributes.
SPEC = "_mock_methods"  # The names that `spec=` allows, or None.
SEALED = "_mock_sealed"

PRIVATE_PREFIX = "_mock_"
DELETED = sentinel.DELETED  # `del mock.name` leaves this among the children.

# Each mock has a class of its own, on which MagicMock puts its magic methods.
MAGIC_METHODS = frozenset(vars(type(MagicMock()))) - frozenset(vars(type(Mock())))

# `state_of(mock)` returns a mock's state, even where a subclass overrides `__dict__`. It is the
# getter of `__dict__` itself, which belongs to the private class `unittest.mock.Base`.
_BASE_OF_MOCKS = NonCallableMock.__mro__[1]
state_of: Callable[[object], State] = vars(_BASE_OF_MOCKS)["__dict__"].__get__

_Call: Any = type(call)
_CallList = type(Mock().mock_calls)
# The attributes of a recorded call. They never change, so all the calls that we make share them.
_ATTRIBUTES_OF_A_CALL = vars(_Call(((), {}), two=True))

# The states of unused mocks, which `initialise` copies.
_NEW_STATE = vars(Mock(unsafe=True))
_NEW_ASYNC_STATE = vars(AsyncMock(unsafe=True))
# An AsyncMock has the keys of a plain mock and more. Any further key is something that was set.
_STANDARD_KEYS = _NEW_ASYNC_STATE.keys()
_RECORD_KEYS = {key for key in _STANDARD_KEYS if "call" in key or "await" in key}


def initialise(state: State, name: str, parent: object, is_async: bool) -> None:
    """Fill the state of a new mock as its ``__init__`` would, but several times faster.

    ``name`` is the mock's name on its ``parent``, which is a mock or None. Relies on the states of
    two new mocks differing only in their names, parents, children and records.
    """
    if is_async:
        state.update(_NEW_ASYNC_STATE)
        # An AsyncMock calls itself "AsyncMock", to pass for a function.
        state.pop("__name__", None)
    else:
        state.update(_NEW_STATE)
    state[CHILDREN] = {}
    # A return value keeps the default name, None.
    if name != RESULT_NAME:
        state["_mock_name"] = name
    clear_calls(state)
    if parent is not None:
        set_parent(state, parent, name)


def set_parent(state: State, parent: object, name: str) -> None:
    """Make a mock the child ``name`` of another mock, so that its calls show on that parent too.

    The calls of a return value or a magic method show only in the parent's ``mock_calls``. Relies
    on a call reaching that list through `PARENT`, and ``method_calls`` through `ATTRIBUTE_PARENT`.
    """
    state[PARENT] = parent
    state[NAME] = name
    if name == RESULT_NAME or name in MAGIC_METHODS:
        state[ATTRIBUTE_PARENT] = None
    else:
        state[ATTRIBUTE_PARENT] = parent


def is_configured(state: State) -> bool:
    """Return True if a mock has a return value, a side effect or an assigned public attribute.

    Relies on the return value being ``DEFAULT`` until it is set or first used.
    """
    if state[RETURN_VALUE] is not DEFAULT or state[SIDE_EFFECT] is not None:
        return True
    return any(not key.startswith("_") for key in state.keys() - _STANDARD_KEYS)


def clear_calls(state: State) -> None:
    """Empty the records of one mock, and leave those of its children and its return value.

    Relies on these keys being all that a call or an await changes.
    """
    state["_mock_called"] = False
    state["_mock_call_count"] = 0
    state["_mock_call_args"] = None
    state["_mock_call_args_list"] = _CallList()
    state[CALLS] = _CallList()
    state[METHOD_CALLS] = _CallList()
    if "_mock_await_count" in state:
        state["_mock_await_count"] = 0
        state["_mock_await_args"] = None
        state["_mock_await_args_list"] = _CallList()


def clear_calls_and_list_values(mock: object) -> list[object]:
    """Empty the records of one mock that the user made, and return the values that it holds.

    The values are its children, return value, side effect and assigned attributes. They may be
    further mocks, which the caller can clear in the same way.

    Relies on the mock behind a function from ``create_autospec`` having that function as its
    ``_mock_delegate``, and keeping its records and its return value there.
    """
    state = object.__getattribute__(mock, "__dict__")
    function = state.get("_mock_delegate")
    has_calls = state.get(CALLS) or state.get(METHOD_CALLS) or (function and function.mock_calls)
    if has_calls:
        clear_calls(state)
        if function:
            # The function has the same records under their public names, such as `call_count`.
            for key in _RECORD_KEYS.intersection(state):
                setattr(function, key.removeprefix(PRIVATE_PREFIX), state[key])
        # A ThreadingMock also records its calls in events.
        if "_mock_event" in state:
            state["_mock_event"].clear()
            state["_mock_calls_events"] = []

    assigned = [state[key] for key in state.keys() - _STANDARD_KEYS]
    # A PropertyMock is assigned to the mock's own class.
    class_attributes = vars(type(mock))
    assigned += [class_attributes[key] for key in class_attributes.keys() - MAGIC_METHODS]
    return_value = state.get(RETURN_VALUE)
    if function:
        return_value = function.return_value
    return [*state.get(CHILDREN, {}).values(), return_value, state.get(SIDE_EFFECT), *assigned]


def new_call(parts: tuple[object, ...]) -> object:
    """Return a ``mock.call`` object for the records, faster than its class would make it.

    ``parts`` is ``(args, kwargs)`` for ``call_args``, or ``(name, args, kwargs)`` for
    ``mock_calls``. Relies on the class ``_Call`` being a tuple of those parts.
    """
    recorded_call = tuple.__new__(_Call, parts)
    recorded_call.__dict__ = _ATTRIBUTES_OF_A_CALL
    return recorded_call


def record_call(state: State, call_args: object, named_call: object) -> None:
    """Record a call on one mock, and not on its parents.

    The call is given in both forms that `new_call` makes. ``named_call`` goes into ``mock_calls``.
    """
    state["_mock_called"] = True
    state["_mock_call_args"] = call_args
    state["_mock_call_count"] += 1
    state["_mock_call_args_list"].append(call_args)
    state[CALLS].append(named_call)


def record_await(state: State, call_args: object) -> None:
    """Record that the call ``call_args`` was awaited, if the mock is asynchronous.

    Relies on only an asynchronous mock having the key ``_mock_await_count``.
    """
    if "_mock_await_count" in state:
        state["_mock_await_count"] += 1
        state["_mock_await_args"] = call_args
        state["_mock_await_args_list"].append(call_args)


def record_call_with_parents(
    mock: Any, args: tuple[object, ...], kwargs: dict[str, object]
) -> None:
    """Record a call on a plain mock and on its parents, without running its side effect.

    An asynchronous mock records an await too. Relies on ``_increment_mock_call`` being the step of
    a call that does the recording, and nothing else.
    """
    mock._increment_mock_call(*args, **kwargs)
    record_await(state_of(mock), mock.call_args)
