"""Clearing the calls that the stubs of a suite scope have recorded."""

from __future__ import annotations

from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from .._common.graphs import reachable
from .._common.values import is_class
from .._compat.mock import is_mock
from .._state.undo import Undo
from .._stubs.stub import Stub, phantom_hooks_of

# In a double that is a module or a class: a function that gives its mocks, to have them cleared.
MOCKS_ATTRIBUTE = "__parts__"


class Resetter:
    """Resets the stubs of one scope around each test."""

    def __init__(self, stubs: Iterable[Stub]) -> None:
        self._stubs = list(stubs)

    def start(self, undo: Undo) -> None:
        """Reset the stubs around each test, until the undo."""
        active_resetters.add(self, undo)
        for stub in self._stubs:
            stub.on_made = self._adopt
            self._adopt(stub)

    def clear_calls(self) -> None:
        """Empty the call records of the stubs, and of all that hangs from those."""
        values = (item for stub in self._stubs for item in _items_in(stub))
        list(reachable(values, self._clear))

    def _adopt(self, stub: Stub) -> None:
        for hooks in filter(None, map(phantom_hooks_of, _items_in(stub))):
            hooks.reset_with(self)

    def _clear(self, value: Any) -> Iterable[object]:
        """Clear what is one value's own, and return its parts."""
        kind = type(value)
        if hooks := phantom_hooks_of(value):
            return list(hooks.reset_with(self).reset())
        if kind is FunctionType:
            return [vars(value).get("mock")]  # It may come from create_autospec.
        parts = vars(value).get(MOCKS_ATTRIBUTE) if is_class(value) or kind is ModuleType else None
        if is_mock(value):
            from .._compat.mock_state import clear_own_calls

            return [*clear_own_calls(value), *getattr(kind, MOCKS_ATTRIBUTE, lambda _: ())(value)]
        return parts() if parts else ()


def _items_in(stub: Stub) -> list[object]:
    return list(stub.value.values()) if type(stub.value) is dict else [stub.value]


class ActiveResetters:
    """The resetters of the suite scopes that are active."""

    def __init__(self) -> None:
        self._resetters: list[Resetter] = []

    def __contains__(self, resetter: Resetter) -> bool:
        return resetter in self._resetters

    def add(self, resetter: Resetter, undo: Undo) -> None:
        """Count a resetter as active until the undo."""
        undo.append_item(self._resetters, resetter)

    def clear_calls(self) -> None:
        """Empty the call records of the stubs of every suite scope."""
        for resetter in self._resetters:
            resetter.clear_calls()


active_resetters = ActiveResetters()
