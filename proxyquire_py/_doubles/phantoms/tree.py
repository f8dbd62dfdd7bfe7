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
from .records import CallRecords


class MadeContainers(list[object]):
    """The containers that one behaviour has made. Unlike a plain list, it can be held weakly."""


class PhantomTree:
    """A phantom and all the mocks that have come from it."""

    def __init__(self) -> None:
        self.key = self.library = ""  # What it is the stub for, and whose hints it follows.
        self.records_to_clear: set[CallRecords] = set()  # All that may have a call on record.
        # The names that were ever set or deleted on any of them.
        self.assigned_names: set[str] = set()
        self.lock = RLock()  # For drawing from a list that is a side effect.
        # By the id of a behaviour.
        self._containers: WeakValueDictionary[int, MadeContainers] = WeakValueDictionary()
        self._resetters: list[Resetter] = []
        # Mocks set on them.
        self._assigned_doubles: WeakValueDictionary[int, object] = WeakValueDictionary()

    def format_preset(self, path: str, value: str) -> str:
        """How to give this phantom a preset."""
        call = f"phantom({f'{self.library!r}, ' if self.library else ''}**{{{path!r}: {value}}})"
        return f"{call} for the key {self.key!r}" if self.key else call

    def reset_with(self, resetter: Resetter) -> None:
        """Be reset around each test, for as long as a scope lasts."""
        if resetter not in self._resetters:
            self._resetters = [one for one in self._resetters if one in active_resetters] + [
                resetter
            ]
            self._watch(self._containers.values())

    def reset(self) -> list[object]:
        """Be ready for a test. Return the other mocks that were set on these."""
        while self.records_to_clear:  # `reset_mock` would visit every mock.
            self.records_to_clear.pop().clear()
        self._watch(self._containers.values())
        return list(self._assigned_doubles.values())

    def restore_after_each_test(
        self, behaviour: object, containers: list[object]
    ) -> MadeContainers:
        """Have each test's end put these back, for as long as the behaviour holds the result."""
        made = self._containers.setdefault(id(behaviour), MadeContainers())
        made += containers
        self._watch([containers])
        return made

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

    def changes_outlast_test(self) -> bool:
        """Whether what is done now is for later tests too."""
        test = running_tests.innermost
        return test is None or test.is_in_shared_setup()

    def save_for_undo(self, *namespaces: Namespace) -> bool:
        """Have the running test's end put these back as they are now. Say whether it will."""
        test = self._resetting_test()
        if test is None or test.is_in_shared_setup():
            return False
        for namespace in namespaces:
            test.save(namespace)
        return True

    @contextmanager
    def changing_attribute(
        self, name: str, value: object, *namespaces: Namespace
    ) -> Iterator[None]:
        """Wrap an assignment or a ``del``. One that a test makes is undone; any other stays."""
        self.assigned_names.add(name)
        is_undone = self.save_for_undo(*namespaces)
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
        if is_double and getattr(hooks, "tree", None) is not self:
            self._assigned_doubles[id(value)] = value
