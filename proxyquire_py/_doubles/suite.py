"""Phantoms for a whole test run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .._api.active import Activation
from .._common.caller import Line, calling_frame
from .._discovery.finder import Finder
from .._discovery.reach import Reach
from .._stubs.flags import stub
from .._stubs.keys import is_installed
from .._stubs.record import Defaults, Stub
from .makers import phantom


class SuitePhantoms:
    """A scope that gives a phantom to each of some names that is not installed."""

    def __init__(self, names: list[str]) -> None:
        self._installed = [name for name in names if is_installed(name, Finder())]
        self._phantoms = {name: phantom() for name in names if name not in self._installed}
        self._families = [one._family for one in self._phantoms.values()]
        defaults = Defaults(scope="runtime_global")
        stubs = {
            name: Stub(name, name, stub(value, if_missing=True), defaults)
            for name, value in self._phantoms.items()
        }
        self._activation = Activation(stubs, Reach(""), Line(calling_frame()))
        self._activation.survives_reset = True
        if stubs:
            self._activation.start()

    def stop(self) -> None:
        """End the scope."""
        self._activation.stop()

    def describe(self) -> list[str]:
        """The lines for the run's header."""
        groups = {"proxyquire phantoms": self._phantoms, "installed, so real": self._installed}
        parts = [f"{label}: {', '.join(names) or 'none'}" for label, names in groups.items()]
        return ["; ".join(parts)] if self._installed else parts[:1] if self._phantoms else []

    def test_starts(self) -> None:
        """Empty the call records, and remember what is set from now on."""
        for family in self._families:
            family.clear_calls()
            family.edits = []

    def test_ends(self) -> None:
        """Undo what the test has set."""
        for family in self._families:
            family.undo_edits()

    @contextmanager
    def outside_test(self) -> Iterator[None]:
        """Let what is set in a block stay, and its calls not count as the test's."""
        edits = [family.edits for family in self._families]
        for family in self._families:
            family.edits = None
        try:
            yield
        finally:
            for family, before in zip(self._families, edits, strict=True):
                family.edits = before
                if not before:
                    family.clear_calls()
