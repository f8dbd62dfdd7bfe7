"""What the mocks of one phantom share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import RLock
from types import FunctionType, ModuleType
from weakref import WeakValueDictionary

from ..._common.values import is_class
from ..._compat.mock import is_mock
from ..._each_test.resetter import Resetter, active_resetters
from ..._each_test.running_test import Namespace, RunningTest, running_tests
from ..._stubs.stub import phantom_hooks_of
from .records import Records


class Kept(list[object]):
    """The containers that one role has made. Unlike a plain list, it can be held weakly."""


class Family:
    """A phantom and all the mocks that have come from it."""

    def __init__(self) -> None:
        self.key = self.library = ""  # What it is the stub for, and whose hints it follows.
        self.called: set[Records] = set()  # All that may have a call on record.
        self.assigned: set[str] = set()  # The names that were ever set or deleted on any of them.
        self.lock = RLock()  # For drawing from a list that is a side effect.
        self._kept: WeakValueDictionary[int, Kept] = WeakValueDictionary()  # By the id of a role.
        self._resetters: list[Resetter] = []
        self._guests: WeakValueDictionary[int, object] = WeakValueDictionary()  # Mocks set on them.

    def spell(self, path: str, value: str) -> str:
        """How to give this phantom a preset."""
        call = f"phantom({f'{self.library!r}, ' if self.library else ''}**{{{path!r}: {value}}})"
        return f"{call} for the key {self.key!r}" if self.key else call

    def reset_with(self, resetter: Resetter) -> None:
        """Be reset around each test, for as long as a scope lasts."""
        if resetter not in self._resetters:
            self._resetters = [one for one in self._resetters if one in active_resetters] + [
                resetter
            ]
            self._watch(self._kept.values())

    def reset(self) -> list[object]:
        """Be ready for a test. Return the other mocks that were set on these."""
        while self.called:  # `reset_mock` would visit every mock.
            self.called.pop().clear()
        self._watch(self._kept.values())
        return list(self._guests.values())

    def keep(self, role: object, containers: list[object]) -> Kept:
        """Have each test's end put these back, for as long as the role holds the result."""
        kept = self._kept.setdefault(id(role), Kept())
        kept += containers
        self._watch([containers])
        return kept

    def _watch(self, groups: Iterable[list[object]]) -> None:
        if test := self._resetting_test():
            for containers in list(groups):
                test.watch(containers)

    def _resetting_test(self) -> RunningTest | None:
        """Return the running test, if there is one and a suite scope resets this phantom."""
        test = running_tests.innermost
        if test and any(resetter in active_resetters for resetter in self._resetters):
            return test
        return None

    def is_lasting(self) -> bool:
        """Whether what is done now is for later tests too."""
        test = running_tests.innermost
        return test is None or test.is_in_shared_setup()

    def save(self, *namespaces: Namespace) -> bool:
        """Have the running test's end put these back as they are now. Say whether it will."""
        test = self._resetting_test()
        if test is None or test.is_in_shared_setup():
            return False
        for namespace in namespaces:
            test.save(namespace)
        return True

    @contextmanager
    def changing(self, name: str, value: object, *namespaces: Namespace) -> Iterator[None]:
        """Wrap an assignment or a ``del``. One that a test makes is undone; any other stays."""
        self.assigned.add(name)
        is_undone = self.save(*namespaces)
        yield
        if is_undone:
            return
        for test in running_tests.all():
            for namespace in namespaces:
                test.keep(namespace, name)
        if hooks := phantom_hooks_of(value):
            for resetter in self._resetters:
                hooks.reset_with(resetter)
        is_double = is_mock(value) or type(value) in (FunctionType, ModuleType) or is_class(value)
        if is_double and getattr(hooks, "family", None) is not self:
            self._guests[id(value)] = value
