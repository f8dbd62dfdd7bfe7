"""Put a phantom back between tests, as it was when modules had been imported."""

from __future__ import annotations

from types import FrameType
from typing import Any
from unittest.mock import NonCallableMock
from weakref import WeakSet

from .._common.values import MISSING
from .._state.changes import bodies


class Family:
    """A phantom and all the mocks that have come from it."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self.presets: list[str] = []
        self.detached: WeakSet[Any] = WeakSet()  # Those that instances of subclasses inherit.
        self.edits: list[tuple[Any, str, Any]] | None = None  # While a test runs, its writes.

    def note_edit(self, mock: Any, name: str, writer: FrameType | None) -> None:
        """Remember the value that a write is about to replace, unless that write should stay."""
        is_mocks_own = (
            writer is not None
            and writer.f_globals.get("__name__")
            in ("unittest.mock", type(mock).__base__.__module__)
            and writer.f_code.co_name != "configure_mock"
        )
        if self.edits is not None and not is_mocks_own and not bodies:  # No module is importing.
            self.edits.append((mock, name, getattr(mock, name, MISSING)))

    def undo_edits(self) -> None:
        """Take back what a test has set, and stop remembering."""
        edits, self.edits = self.edits or [], None
        for mock, name, value in reversed(edits):
            if value is not MISSING:
                setattr(mock, name, value)
            elif hasattr(mock, name):
                delattr(mock, name)

    def clear_calls(self) -> None:
        """As ``reset_mock``, which would visit every mock, while this visits the called ones."""
        mocks = [self.root, *self.detached]
        for mock in mocks:
            if mock.mock_calls:
                below = [*mock._mock_children.values(), mock._mock_return_value]
                below = [one for one in below if issubclass(type(one), NonCallableMock)]
                mock.reset_mock([id(one) for one in below if one is not mock])
                mocks += below
