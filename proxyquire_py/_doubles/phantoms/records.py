"""Recording the calls of a phantom, in the places where ``unittest.mock`` looks for them.

As with any mock, a call shows on the mock itself and in the ``mock_calls`` of its parents. A
phantom also has *fallbacks*: the mocks of a class, which stand behind those of its instances. A
call shows on these too, so that a test can ask either the instance or the class::

    panel.show()                          # Panel derives from qt.QWidget.
    panel.show.assert_called_once()
    qt.QWidget.show.assert_called_once()
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._compat import mock_state
from ..._compat.mock_state import (
    ATTRIBUTE_PARENT,
    CALLS,
    METHOD_CALLS,
    NAME,
    PARENT,
    State,
    new_call,
)

# The state of a phantom has its `CallRecords` under this key.
_RECORDS_KEY = "_phantom_records"


class CallRecords:
    """The recorder for one phantom. Its behaviour makes it.

    Attributes:
        state: The mock's ``__dict__``, which holds the recorded calls.
        fallbacks: The records of the other mocks on which this mock's calls show.
        result_counter: The count by which `loops` detects an endless loop, or None. It is kept
            here so that clearing the calls also starts the count again.
    """

    __slots__ = ("_cleared_with_this", "_records_to_clear", "fallbacks", "result_counter", "state")

    def __init__(
        self, records_to_clear: set[CallRecords], state: State, fallbacks: Sequence[CallRecords]
    ) -> None:
        """Make the records for a mock, and store them in its ``state``.

        All mocks of one phantom share the set ``records_to_clear``, which lists the records that
        the next reset has to clear.
        """
        self._records_to_clear = records_to_clear
        self.state = state
        self.fallbacks = fallbacks
        self.result_counter: Any = None
        # These other records have a call, and have this object among their fallbacks.
        self._cleared_with_this: list[CallRecords] = []
        state[_RECORDS_KEY] = self

    def mark_for_reset(self) -> None:
        """Have the tree's next reset clear these records, which have or may soon have a call."""
        self._records_to_clear.add(self)

    def _prepare_for_first_call(self) -> None:
        """Arrange for these records to be cleared by a reset of the tree or of any fallback."""
        self.mark_for_reset()
        for fallback in self.fallbacks:
            fallback.mark_for_reset()
            fallback._cleared_with_this.append(self)

    def clear(self) -> None:
        """Empty these records, and those of every mock that has this mock as a fallback."""
        self._clear_own()
        while self._cleared_with_this:
            self._cleared_with_this.pop()._clear_own()

    def _clear_own(self) -> None:
        mock_state.clear_calls(self.state)
        self.result_counter = None

    def add_call(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        """Record a call on this mock, on its parents, and on the fallbacks of each.

        Each of those records is also marked for the tree's next reset to clear.
        """
        call_args = new_call((args, kwargs))
        # An entry of ``mock_calls`` also has the path to the called mock, which is empty here.
        named_call = new_call(("", args, kwargs))
        if not self.state[CALLS]:
            self._prepare_for_first_call()
        for records in (self, *self.fallbacks):
            mock_state.record_call(records.state, call_args, named_call)
        self._add_call_to_parents(args, kwargs)

    def _add_call_to_parents(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        """Add a call to the ``mock_calls`` of each mock above this one, and of its fallbacks.

        Each gets the call under the path that leads down from it, such as ``Window().show``. The
        call is also among the ``method_calls`` for as long as that path has only plain attributes.

        A mock that has no parent takes the name and the parent of its first fallback.
        """
        state = self.state
        fallbacks = self.fallbacks
        path = ""
        is_method_call = True
        while True:
            # A mock with no parent, such as ``Signal()`` in a class body, borrows its fallback's.
            if state[PARENT] is None and fallbacks:
                state = fallbacks[0].state
            parent = state[PARENT]
            if parent is None:
                return

            # A call's result has the name "()", which takes no dot before it.
            if path and path[0] != "(":
                path = f"{state[NAME]}.{path}"
            else:
                path = state[NAME] + path
            if state[ATTRIBUTE_PARENT] is None:
                is_method_call = False
            named_call = new_call((path, args, kwargs))

            # Go up one level. From here on, ``state`` and ``fallbacks`` are the parent's.
            state = mock_state.state_of(parent)
            records = state.get(_RECORDS_KEY)
            if records:
                fallbacks = records.fallbacks
                if not state[CALLS]:
                    records._prepare_for_first_call()
            else:
                # ``attach_mock`` has made a mock that is no phantom the parent.
                fallbacks = ()

            state[CALLS].append(named_call)
            if is_method_call:
                state[METHOD_CALLS].append(named_call)
            for fallback in fallbacks:
                fallback.state[CALLS].append(named_call)
                if is_method_call:
                    fallback.state[METHOD_CALLS].append(named_call)

    def add_await(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        """Record, on this mock and on its fallbacks, that the result of a call was awaited."""
        await_args = new_call((args, kwargs))
        for records in (self, *self.fallbacks):
            records.mark_for_reset()
            mock_state.record_await(records.state, await_args)
