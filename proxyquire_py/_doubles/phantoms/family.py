"""What the mocks of one phantom share."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Protocol
from weakref import WeakValueDictionary

from ..._api.each_test import Namespace, Resetter, resetters, running
from ..._compat.mock import is_mock

__tracebackhide__ = True


class Called(Protocol):
    """A mock's records."""

    def clear(self) -> None:
        """Empty them."""


class Family:
    """A phantom and all the mocks that have come from it."""

    def __init__(self) -> None:
        self.presets: list[str] = []  # The first part of each.
        self.called: set[Called] = set()  # All that may have a call on record.
        self.assigned: set[str] = set()  # The names that were ever set or deleted on any of them.
        self.lock = RLock()  # For drawing from a list that is a side effect.
        self._resetters: list[Resetter] = []
        self._guests: WeakValueDictionary[int, object] = WeakValueDictionary()  # Mocks set on them.

    def join(self, resetter: Resetter) -> None:
        """Be reset around each test, for as long as a scope lasts."""
        if resetter not in self._resetters:
            self._resetters = [one for one in self._resetters if one in resetters] + [resetter]
            resetter.families.append(self)
            for guest in list(self._guests.values()):
                resetter.adopt(guest)

    def clear_calls(self) -> None:
        """As ``reset_mock``, which would visit every mock, while this visits the called ones."""
        while self.called:
            self.called.pop().clear()

    def _is_in_test(self) -> bool:
        return bool(running) and any(one in resetters for one in self._resetters)

    def save(self, *namespaces: Namespace) -> bool:
        """Have the running test's end put these back as they are now. Say whether it will."""
        if not self._is_in_test() or running[-1].is_lasting():
            return False
        for namespace in namespaces:
            running[-1].save(namespace)
        return True

    @contextmanager
    def changing(
        self, name: str, value: object, *namespaces: dict[str, object] | type
    ) -> Iterator[None]:
        """Wrap an assignment or a ``del``. One that a test makes is undone; any other stays."""
        self.assigned.add(name)
        is_undone = self.save(*namespaces)
        yield
        if is_undone:
            return
        for test in running:
            for namespace in namespaces:
                test.keep(namespace, name)
        if is_mock(value):
            self._guests[id(value)] = value
            for resetter in self._resetters:
                resetter.adopt(value)
