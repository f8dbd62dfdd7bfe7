"""The call records of one phantom."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._compat import mock_state
from ..._compat.mock_state import CALLS, METHOD_CALLS, NAME, OWNER, PARENT, State, new_call

KEY = "_phantom_records"  # Of the `CallRecords`, in the state of their mock.


class CallRecords:
    """A call shows on the mock, on its parents, and on the ``fallbacks`` of each.

    ``panel.show`` has ``QWidget.show`` as a fallback, so that one can ask either whether it was
    called. If a mock with no parent has fallbacks, the call goes on up from the first.
    ``records_to_clear`` gathers all those of a phantom tree that may have a call on record.
    """

    __slots__ = ("_followers", "_records_to_clear", "fallbacks", "poll", "state")

    def __init__(
        self, records_to_clear: set[CallRecords], state: State, fallbacks: Sequence[CallRecords]
    ) -> None:
        self._records_to_clear, self.state, self.fallbacks = records_to_clear, state, fallbacks
        self._followers: list[CallRecords] = []  # Those whose calls show here.
        self.poll: Any = None  # For `loops` to count in. The count ends with the calls on record.
        state[KEY] = self

    def mark_for_reset(self) -> None:
        """Note that there is, or soon may be, something to clear."""
        self._records_to_clear.add(self)

    def _open(self) -> None:
        self.mark_for_reset()
        for fallback in self.fallbacks:
            fallback.mark_for_reset()
            fallback._followers.append(self)

    def clear(self) -> None:
        """Empty these records, and those whose calls show in them."""
        self._clear_own()
        while self._followers:
            self._followers.pop()._clear_own()

    def _clear_own(self) -> None:
        mock_state.clear_calls(self.state)
        self.poll = None

    def add_call(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        """Record a call of this mock."""
        arguments, named = new_call((args, kwargs)), new_call(("", args, kwargs))
        if not self.state[CALLS]:
            self._open()
        for records in (self, *self.fallbacks):
            mock_state.note_call(records.state, arguments, named)
        self._tell_parents(args, kwargs)

    def _tell_parents(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        state, fallbacks, path, is_method = self.state, self.fallbacks, "", True
        while True:
            if state[PARENT] is None and fallbacks:
                state = fallbacks[0].state
            if state[PARENT] is None:
                return
            path = f"{state[NAME]}.{path}" if path and path[0] != "(" else state[NAME] + path
            is_method = is_method and state[OWNER] is not None
            named, state = new_call((path, args, kwargs)), mock_state.state_of(state[PARENT])
            records = state.get(KEY)  # A plain mock may be the parent, by attach_mock.
            fallbacks = records.fallbacks if records else ()
            if records and not state[CALLS]:
                records._open()
            state[CALLS].append(named)
            if is_method:
                state[METHOD_CALLS].append(named)
            for fallback in fallbacks:
                fallback.state[CALLS].append(named)
                if is_method:
                    fallback.state[METHOD_CALLS].append(named)

    def add_await(self, args: tuple[object, ...], kwargs: dict[str, object]) -> None:
        """Record that a call's result was awaited."""
        arguments = new_call((args, kwargs))
        for records in (self, *self.fallbacks):
            records.mark_for_reset()
            mock_state.note_await(records.state, arguments)
