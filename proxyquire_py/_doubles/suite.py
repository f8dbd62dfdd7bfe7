"""Phantoms for a whole test run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .._api.active import Activation
from .._common.caller import Line, calling_frame
from .._discovery.finder import Finder
from .._discovery.reach import Reach
from .._stubs.flags import factory, stub
from .._stubs.keys import is_installed
from .._stubs.record import Defaults, Stub
from .makers import phantom

if TYPE_CHECKING:
    from .between import Family


class SuitePhantoms:
    """A scope that gives a phantom to each of some names that is not installed."""

    def __init__(self, names: list[str]) -> None:
        self._installed = [name for name in names if is_installed(name, Finder())]
        self._missing = [name for name in names if name not in self._installed]
        self._families: list[Family] = []
        self._is_in_test = False
        made = stub(factory(self._make), if_missing=True)  # A run may never need unittest.mock.
        defaults = Defaults(scope="runtime_global")
        stubs = {name: Stub(name, name, made, defaults) for name in self._missing}
        self._activation = Activation(stubs, Reach(""), Line(calling_frame()))
        self._activation.survives_reset = True
        if stubs:
            self._activation.start()

    def _make(self, original: object) -> object:
        made = phantom()
        made._family.edits = [] if self._is_in_test else None
        self._families.append(made._family)
        return made

    def stop(self) -> None:
        """End the scope."""
        self._activation.stop()

    def describe(self) -> list[str]:
        """The lines for the run's header."""
        line = f"proxyquire phantoms: {', '.join(self._missing) or 'none'}"
        if self._installed:
            return [f"{line}; installed, so real: {', '.join(self._installed)}"]
        return [line] if self._missing else []

    def test_starts(self) -> None:
        """Empty the call records, and remember what is set from now on."""
        self._is_in_test = True
        for family in self._families:
            family.clear_calls()
            family.edits = []

    def test_ends(self) -> None:
        """Undo what the test has set."""
        self._is_in_test = False
        for family in self._families:
            family.undo_edits()

    @contextmanager
    def outside_test(self) -> Iterator[None]:
        """Let what is set in a block stay, and its calls not count as the test's."""
        was_in_test, self._is_in_test = self._is_in_test, False
        edits = {family: family.edits for family in self._families}
        for family in self._families:
            family.edits = None
        try:
            yield
        finally:
            self._is_in_test = was_in_test
            for family in self._families if was_in_test else ():
                family.edits = edits.get(family) or []
                if not family.edits:
                    family.clear_calls()
