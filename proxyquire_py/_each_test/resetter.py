"""Clear the calls that the stubs of a suite scope have recorded, so that each test starts clean.

One walk starts at the stubs, and visits every mock that is attached to them. It finds all three
mocks here::

    replace(
        {"board": Mock(), "time": {"sleep": Mock()}, "bpy": phantom(ops=Mock())},
        reset_each_test=True,
    ).start()

Only the records of calls are cleared here. ``running_test.py`` undoes assignments to phantoms.
"""

from __future__ import annotations

from collections.abc import Iterable
from types import FunctionType, ModuleType
from typing import Any

from .._common.graphs import reachable
from .._common.values import is_class
from .._compat.mock import is_mock
from .._state.undo import Undo
from .._stubs.phantom_hooks import phantom_hooks_of
from .._stubs.stub import Stub

# A double may have mocks that the walk cannot see, such as those of its methods. It then has a
# callable of no arguments under this name, which returns them. For a module or a class, that is a
# function in its namespace. For a mock, it is a method.
MOCKS_ATTRIBUTE = "__parts__"


class Resetter:
    """Clears the calls on the stubs of one scope that has ``reset_each_test=True``.

    Each start of such a scope makes a resetter, which registers itself with each phantom in the
    stubs. A test's changes to a phantom are undone only while one of its resetters is active.
    """

    def __init__(self, stubs: Iterable[Stub]) -> None:
        self._stubs = list(stubs)

    def start(self, undo: Undo) -> None:
        """Make this resetter one of the `active_resetters` until ``undo`` runs.

        It also registers with each phantom in the stubs, and sets each stub's ``on_factory_result``
        so as to register with a phantom that a factory makes later. No calls are cleared yet: the
        start and the end of each `RunningTest` do that.
        """
        active_resetters.add(self, undo)
        for stub in self._stubs:
            # A factory makes its value only at the first import, which may be in any test.
            stub.on_factory_result = self._register_with_phantoms
            self._register_with_phantoms(stub)

    def clear_calls(self) -> None:
        """Clear the calls on the stubs, and on every mock that is attached to them at any depth."""
        values: list[object] = []
        for stub in self._stubs:
            values += _values_of(stub)
        # `reachable` is a generator, so nothing is cleared until `list` has run it.
        list(reachable(values, self._clear_and_list_attached))

    def _register_with_phantoms(self, stub: Stub) -> None:
        """Register this resetter with a stub that is a phantom, or with each phantom in a dict."""
        for value in _values_of(stub):
            if hooks := phantom_hooks_of(value):
                hooks.reset_with(self)

    def _clear_and_list_attached(self, value: Any) -> Iterable[object]:
        """Clear the calls that one value has recorded, and return the values attached to it.

        - A phantom gets this resetter registered, and the calls of its whole tree are cleared. The
          other doubles that were assigned to it are returned.
        - Any other mock is cleared, and its attached values are returned.
        - A function gives its attribute ``mock``, which is None unless ``create_autospec`` made it.
        - A class or a module gives the mocks that its `MOCKS_ATTRIBUTE` lists, if it has that.
        - Any other value is left alone, and has nothing attached.
        """
        if hooks := phantom_hooks_of(value):
            return list(hooks.reset_with(self).reset())
        if type(value) is FunctionType:
            return [vars(value).get("mock")]
        if is_mock(value):
            return _clear_mock(value)
        if is_class(value) or type(value) is ModuleType:
            list_mocks = vars(value).get(MOCKS_ATTRIBUTE)
            if list_mocks:
                return list(list_mocks())
        return ()


def _clear_mock(mock: object) -> list[object]:
    """Clear the calls on a mock that is no phantom, and return the values attached to it.

    If the mock's class has a `MOCKS_ATTRIBUTE`, that is called, and its mocks are returned too.
    A spy's recorder empties its ``returns`` in that call.
    """
    # This import needs unittest.mock, which is slow to import, so it waits until there is a mock.
    from .._compat.mock_state import clear_calls_and_list_values

    attached = clear_calls_and_list_values(mock)
    # The mocks of `automock` and `spy` have this method. A plain mock does not.
    list_mocks = getattr(type(mock), MOCKS_ATTRIBUTE, None)
    if list_mocks is None:
        return attached
    return [*attached, *list_mocks(mock)]


def _values_of(stub: Stub) -> list[object]:
    """Return the values in a stub that is a plain dict, or else the stub's value alone."""
    if type(stub.value) is dict:
        return list(stub.value.values())
    return [stub.value]


class ActiveResetters:
    """The resetters of all active scopes. The only instance is `active_resetters`."""

    def __init__(self) -> None:
        self._resetters: list[Resetter] = []

    def __contains__(self, resetter: Resetter) -> bool:
        return resetter in self._resetters

    def add(self, resetter: Resetter, undo: Undo) -> None:
        """Count a resetter as active until ``undo`` runs."""
        undo.append_item(self._resetters, resetter)

    def clear_calls(self) -> None:
        """Clear the calls on the stubs of every active suite scope."""
        for resetter in self._resetters:
            resetter.clear_calls()


active_resetters = ActiveResetters()
