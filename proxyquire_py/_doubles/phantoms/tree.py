"""What all the mocks of one ``phantom()`` share, and how they are reset between tests.

In a suite scope, one phantom serves every test, and what a test does to it must not reach the
next test::

    def test_next_version():
        QtCore.qVersion.return_value = "7.0"    # The end of this test undoes the assignment.

A phantom may have thousands of mocks, so a reset does not visit them all. Instead, each mock tells
the tree when it is called or changed.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import RLock
from types import FunctionType, ModuleType
from weakref import WeakValueDictionary

from ..._common.values import is_class
from ..._compat.mock import is_mock
from ..._each_test.resetter import Resetter, active_resetters
from ..._each_test.running_test import Namespace, RunningTest, running_tests
from ..._stubs.phantom_hooks import phantom_hooks_of
from .records import CallRecords


class MadeContainers(list[object]):
    """The lists, dicts and the like that one behaviour has made up.

    Unlike a plain list, it can be held weakly, so that the containers go when the behaviour does.
    """


class PhantomTree:
    """The state that is shared by the result of one ``phantom()`` and all the mocks below it.

    Attributes:
        key: The key for which the phantom is a stub, or "" before it is used as a stub.
        library: The name or path of the type hints that it follows, or "" for a plain phantom.
        records_to_clear: The records of every mock that may have a call on record.
        assigned_names: Every name that was ever set or deleted on any of the mocks. Reading any
            other name can skip the search for an assigned value.
        side_effect_lock: Held while a result is drawn from a list that is a ``side_effect``.
    """

    def __init__(self) -> None:
        self.key = ""
        self.library = ""
        self.records_to_clear: set[CallRecords] = set()
        self.assigned_names: set[str] = set()
        self.side_effect_lock = RLock()
        self._resetters: list[Resetter] = []
        # The key is the id of the behaviour that has made the containers.
        self._containers: WeakValueDictionary[int, MadeContainers] = WeakValueDictionary()
        # These are other doubles that were set on the mocks and that no undo removes, by their ids.
        self._assigned_doubles: WeakValueDictionary[int, object] = WeakValueDictionary()

    def format_preset(self, path: str, value: str) -> str:
        """Return the code that gives this phantom a preset, for use in a message.

        ``value`` is source text. An example of the result is
        ``phantom('serial', **{'Serial.is_open': True}) for the key 'serial'``.
        """
        arguments = f"**{{{path!r}: {value}}}"
        if self.library:
            arguments = f"{self.library!r}, {arguments}"
        if self.key:
            return f"phantom({arguments}) for the key {self.key!r}"
        return f"phantom({arguments})"

    def reset_with(self, resetter: Resetter) -> None:
        """Have the mocks reset around each test, for as long as a suite scope's resetter runs."""
        if resetter not in self._resetters:
            still_active = [known for known in self._resetters if known in active_resetters]
            self._resetters = [*still_active, resetter]
            self._watch_containers(self._containers.values())

    def reset(self) -> list[object]:
        """Clear all recorded calls, and have the running test watch the made-up containers.

        Return the other doubles that were set on the mocks, for the caller to clear in turn.
        """
        while self.records_to_clear:
            self.records_to_clear.pop().clear()
        self._watch_containers(self._containers.values())
        return list(self._assigned_doubles.values())

    def restore_after_each_test(
        self, behaviour: object, containers: list[object]
    ) -> MadeContainers:
        """Have the end of each test restore the contents of containers that a behaviour has made.

        Return all the containers of that behaviour. The tree holds the returned list only weakly,
        so the behaviour must keep it.
        """
        made_containers = self._containers.setdefault(id(behaviour), MadeContainers())
        made_containers.extend(containers)
        self._watch_containers([containers])
        return made_containers

    def _watch_containers(self, groups: Iterable[list[object]]) -> None:
        """Have the end of the running test restore some containers to what they hold now.

        Do nothing if no test is running, or if no suite scope resets this tree.
        """
        if test := self._resetting_test():
            for containers in list(groups):
                test.watch_containers(containers)

    def _resetting_test(self) -> RunningTest | None:
        """Return the running test, or None if there is none or no suite scope resets this tree."""
        test = running_tests.innermost
        if test:
            for resetter in self._resetters:
                if resetter in active_resetters:
                    return test
        return None

    def changes_outlast_test(self) -> bool:
        """Return True if what happens now is meant for later tests too.

        That is so outside any test, in a fixture that serves many tests, and in the body of a
        module that stays imported.
        """
        test = running_tests.innermost
        return test is None or test.is_in_shared_setup()

    def save_for_undo(self, *namespaces: Namespace) -> bool:
        """Have the end of the running test restore some dicts or classes to their present state.

        Return False, and save nothing, if changes that are made now are to stay.
        """
        test = self._resetting_test()
        if test is None or test.is_in_shared_setup():
            return False
        for namespace in namespaces:
            test.save_namespace(namespace)
        return True

    @contextmanager
    def changing_attribute(
        self, name: str, value: object, *namespaces: Namespace
    ) -> Iterator[None]:
        """Wrap an assignment or a ``del``, and arrange for the change to be undone or to stay.

        ``value`` is what is assigned, or None for a ``del``. ``namespaces`` are the dicts and
        classes that the change writes to. The name is always added to `assigned_names`.

        - If a test makes the change, and a suite scope resets this tree, the namespaces are saved
          beforehand, and the end of the test restores them.
        - Any other change stays, as does a change by a test's shared set-up. It is written into the
          snapshots that running tests have taken already. If the value is a double, its calls are
          cleared along with this tree's from then on.
        """
        self.assigned_names.add(name)
        will_be_undone = self.save_for_undo(*namespaces)
        yield
        if will_be_undone:
            return
        # A running test may have saved these namespaces already. Its undo must spare this change.
        for test in running_tests.all():
            for namespace in namespaces:
                test.keep_name(namespace, name)
        self._reset_along_with_tree(value)

    def _reset_along_with_tree(self, value: object) -> None:
        """Have an assigned value reset between tests too, if it is a mock or another double.

        This is for an assignment that no undo takes back, such as the preset ``GPIO=Mock()``.
        Without a reset, the calls of one test would show in the next.

        A phantom is given this tree's resetters. Any mock, function, module or class that is not of
        this tree is held weakly as a possible double, for `reset` to return.
        """
        hooks = phantom_hooks_of(value)
        if hooks:
            for resetter in self._resetters:
                hooks.reset_with(resetter)
        # `automock`, `spy` and ``create_autospec`` make doubles that are not mocks.
        may_be_double = (
            is_mock(value) or type(value) in (FunctionType, ModuleType) or is_class(value)
        )
        # `reset` clears this tree's own mocks already, through `records_to_clear`.
        if may_be_double and getattr(hooks, "tree", None) is not self:
            self._assigned_doubles[id(value)] = value
