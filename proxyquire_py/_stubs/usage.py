"""The record of how one stub has been used, which the checks and `explain` read."""

from __future__ import annotations

from collections.abc import Callable
from types import CodeType

from .._compat.frames import calling_module_and_code


class StubUsage:
    """What has happened to one stub since its load or scope began. Other code only reads it."""

    def __init__(self) -> None:
        self.importers: dict[str, CodeType] = {}  # The modules, each with the code that asked.
        self.names_read: dict[str, bool] = {}  # Each with whether the stub had it.
        self.added_names: set[str] = set()  # The names that writes to a view have added.
        self.was_called = False
        self.is_attribute: bool | None = None  # Whether the key names one. None until known.
        self.has_real = False  # Whether a real module or attribute is known to be behind the key.
        self._report_use: Callable[[], object] | None = None

    def note_import(self) -> None:
        """Record that the calling code has asked for the stub."""
        module, code = calling_module_and_code()
        self.importers[module] = code
        if self._report_use:
            self._report_use()

    def note_read(self, name: str, *, from_stub: bool) -> None:
        """Record that a name was read, and whether the stub or the real module gave it."""
        self.names_read[name] = from_stub
        if self._report_use:
            self._report_use()

    def note_call(self) -> None:
        """Record that code has called the stub itself."""
        self.was_called = True

    def note_added(self, name: str) -> None:
        """Record that a write to the view has given the stub a name that it lacked."""
        self.added_names.add(name)

    def note_deleted(self, name: str) -> None:
        """Record that a ``del`` on the view has taken a name from the stub."""
        self.added_names.discard(name)

    def note_kind_of_key(self, *, is_attribute: bool) -> None:
        """Record whether the key names an attribute, such as ``time.sleep``, or a module."""
        self.is_attribute = is_attribute

    def note_real(self, *, exists: bool) -> None:
        """Record whether there is a real module or attribute behind the key."""
        self.has_real = exists

    def share_records_of(self, other: StubUsage) -> None:
        """Keep imports and reads in one record with an outer scope's stub of the same value."""
        self.importers, self.names_read = other.importers, other.names_read

    def report_later_use(self, report: Callable[[], object]) -> None:
        """Call a function at each import of the stub, and each read from its view, from now on."""
        self._report_use = report
