"""The record of how one stub has been used.

The checks read it to warn of a stub that nothing imports or a name that nothing reads, and
`explain` shows it to the user.
"""

from __future__ import annotations

from collections.abc import Callable
from types import CodeType

from .._compat.frames import calling_module_and_code


class StubUsage:
    """What has happened to one stub since its load or scope began. Each `Stub` makes its own.

    Other code reads the attributes, and changes them only through the methods.

    Attributes:
        importers: The name of each module that has imported the stub, with the code that last did.
        names_read: Each name that was read, with True if the stub gave it and False if the real
            module did.
        added_names: The names that the stub lacked until code assigned them on its view.
        was_called: True if code has called the stub's view, as it would a function.
        is_attribute: True if the key names an attribute, such as ``time.sleep``, and False if it
            names a module. It is None until the engine has found out.
        has_real: True if a real module or attribute is known to exist for the key.
    """

    def __init__(self) -> None:
        self.importers: dict[str, CodeType] = {}
        self.names_read: dict[str, bool] = {}
        self.added_names: set[str] = set()
        self.was_called = False
        self.is_attribute: bool | None = None
        self.has_real = False
        self._report_use: Callable[[], object] | None = None

    def note_import(self) -> None:
        """Record that the stub is being imported, by the nearest caller outside this library."""
        module_name, code = calling_module_and_code()
        self.importers[module_name] = code
        if self._report_use:
            self._report_use()

    def note_read(self, name: str, *, from_stub: bool) -> None:
        """Record that a name was read, and whether the stub or the real module gave it."""
        self.names_read[name] = from_stub
        if self._report_use:
            self._report_use()

    def note_call(self) -> None:
        """Record that code has called the stub's view."""
        self.was_called = True

    def note_added(self, name: str) -> None:
        """Record that an assignment on the view has given the stub a name that it lacked."""
        self.added_names.add(name)

    def note_deleted(self, name: str) -> None:
        """Record that a ``del`` on the view has taken a name from the stub."""
        self.added_names.discard(name)

    def note_kind_of_key(self, *, is_attribute: bool) -> None:
        """Record whether the key names an attribute, such as ``time.sleep``, or a module."""
        self.is_attribute = is_attribute

    def note_real(self, *, exists: bool) -> None:
        """Record whether there is a real module or attribute for the key."""
        self.has_real = exists

    def share_records_of(self, other: StubUsage) -> None:
        """Use the same ``importers`` and ``names_read`` as another stub's record, from here on.

        This is for a stub that repeats an outer scope's stub. A use of either counts for both.
        """
        self.importers = other.importers
        self.names_read = other.names_read

    def report_later_use(self, report: Callable[[], object]) -> None:
        """Have ``report`` called at each later import of the stub, and each later read of a name.

        The checks use this to notice that a test still uses a stub after its scope has ended.
        """
        self._report_use = report
