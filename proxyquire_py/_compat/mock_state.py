"""How ``unittest.mock`` stores a mock. Import this late, as that module is slow to import.

Relies on a mock keeping all its state in its ``__dict__``, under the keys named here.
"""

from collections.abc import Callable
from typing import Any
from unittest.mock import DEFAULT, AsyncMock, MagicMock, Mock, NonCallableMock, call, sentinel

State = dict[str, Any]

RETURN_VALUE, SIDE_EFFECT = "_mock_return_value", "_mock_side_effect"
CALLS, METHOD_CALLS = "_mock_mock_calls", "method_calls"
PARENT, NAME = "_mock_new_parent", "_mock_new_name"  # A result is named "()".
OWNER = "_mock_parent"  # The parent again, if this is its attribute and not a magic method.
CHILDREN, DELETED = "_mock_children", sentinel.DELETED  # ``del mock.x`` leaves that as the child.
SPEC, SEALED = "_mock_methods", "_mock_sealed"
PRIVATE_PREFIX = "_mock_"

# Each mock has a class of its own, on which MagicMock puts its magic methods.
MAGIC_METHODS = frozenset(vars(type(MagicMock()))) - frozenset(vars(type(Mock())))
state_of: Callable[[object], State] = vars(NonCallableMock.__mro__[1])["__dict__"].__get__
_Call: Any = type(call)
_CallList = type(Mock().mock_calls)
_NEW = {False: vars(Mock(unsafe=True)), True: vars(AsyncMock(unsafe=True))}
_RECORDS = {key for key in _NEW[True] if "call" in key or "await" in key}
_OF_A_CALL = vars(_Call(((), {}), two=True))  # No call that is on record changes these.


def initialise(state: State, name: str, parent: object, is_async: bool) -> None:
    """Do what a mock's ``__init__`` does, which is several times slower."""
    state.update(_NEW[is_async])
    state.pop("__name__", None)
    state[CHILDREN], state["_mock_name"] = {}, None if name == "()" else name
    clear_calls(state)
    if parent is not None:
        set_parent(state, parent, name)


def set_parent(state: State, parent: object, name: str) -> None:
    """Have a mock's calls show on another, under a name."""
    is_attribute = name != "()" and name not in MAGIC_METHODS
    state[PARENT], state[NAME], state[OWNER] = parent, name, parent if is_attribute else None


def is_configured(state: State) -> bool:
    """Whether anything has been set on a mock."""
    has_result = state[RETURN_VALUE] is not DEFAULT or state[SIDE_EFFECT] is not None
    return has_result or any(key[:1] != "_" for key in state.keys() - _NEW[True].keys())


def clear_calls(state: State) -> None:
    """Empty one mock's records, and not its children's."""
    state["_mock_called"], state["_mock_call_count"], state["_mock_call_args"] = False, 0, None
    state["_mock_call_args_list"] = _CallList()
    state[CALLS], state[METHOD_CALLS] = _CallList(), _CallList()
    if "_mock_await_count" in state:
        state.update(_mock_await_count=0, _mock_await_args=None, _mock_await_args_list=_CallList())


def clear_own_calls(mock: object) -> list[object]:
    """As `clear_calls`, for a mock that is not ours. Return what hangs from it.

    Relies on the mock of an autospecced function keeping its records on that function.
    """
    state = object.__getattribute__(mock, "__dict__")
    function = state.get("_mock_delegate")
    if state.get(CALLS) or state.get(METHOD_CALLS) or (function and function.mock_calls):
        clear_calls(state)
        for key in _RECORDS.intersection(state) if function else ():
            setattr(function, key.removeprefix(PRIVATE_PREFIX), state[key])
        if "_mock_event" in state:  # That of a ThreadingMock.
            state["_mock_event"].clear()
            state["_mock_calls_events"] = []
    own = vars(type(mock))  # It may have a PropertyMock.
    given = [state[key] for key in state.keys() - _NEW[True].keys()]
    given += [own[key] for key in own.keys() - MAGIC_METHODS]
    result = function.return_value if function else state.get(RETURN_VALUE)
    return [*state.get(CHILDREN, {}).values(), result, state.get(SIDE_EFFECT), *given]


def new_call(parts: tuple[object, ...]) -> object:
    """An entry for the records: ``(args, kwargs)``, with a name first for ``mock_calls``."""
    made = tuple.__new__(_Call, parts)
    made.__dict__ = _OF_A_CALL
    return made


def note_call(state: State, arguments: object, named: object) -> None:
    """Record a call on one mock, and not on its parents."""
    state["_mock_called"], state["_mock_call_args"] = True, arguments
    state["_mock_call_count"] += 1
    state["_mock_call_args_list"].append(arguments)
    state[CALLS].append(named)


def note_await(state: State, arguments: object) -> None:
    """Record an await, if the mock is an async one."""
    if "_mock_await_count" in state:
        state["_mock_await_count"] += 1
        state["_mock_await_args"] = arguments
        state["_mock_await_args_list"].append(arguments)


def note_whole_call(mock: Any, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
    """Record a call, and its await, on a plain mock and its parents, without making it."""
    mock._increment_mock_call(*args, **kwargs)
    note_await(state_of(mock), mock.call_args)
