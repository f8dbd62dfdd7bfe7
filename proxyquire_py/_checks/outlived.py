"""Notice that a test uses a copy or a view from the scope of a previous test.

A cache or a registry in real code may keep a copy after its scope has ended. The copy then serves
later tests with the old stubs::

    # plugins.py has `get = functools.cache(importlib.import_module)`.
    def test_refusal():
        with replace({"stripe": declining}):
            plugins.get("billing").pay()  # The cache keeps this copy of billing.

    def test_payment():
        plugins.get("billing").pay()  # The kept copy still has `declining`.

Such a use may be harmless, so it is only mentioned in pytest's report of a test that has failed.
"""

from functools import partial
from types import ModuleType

from .._common.values import namespace_of
from .._compat.frames import SourceLine, user_frames_of
from .._engine.copies.copies import Copies
from .._isolation.watched_copies import WatchedCopy

SHARE_THE_MODULE = (
    "A cache or a registry has probably kept it. Name the module that is kept in share=[...], so "
    "that it is never copied."
)
# A watched copy has a global of this name, whose value describes the copy in a report.
_LABEL = "__proxyquire_outlived__"


class OutlivedCopies:
    """The record of what the running test has used from scopes that have ended.

    The pytest plugin keeps one instance for a whole run.
    """

    def __init__(self) -> None:
        self._used_labels: dict[str, None] = {}  # The dict serves as an ordered set.

    def watch(self, copies: Copies, line: SourceLine) -> None:
        """Make an ended scope's copies and stubs report any later use to this record.

        Each copy gets the class `WatchedCopy` and a global that describes it, unless it has a class
        of its own. Each stub gets a callback. ``line`` is the line that made the scope.
        """
        for name, module in copies.modules.items():
            # A module that has a class of its own must keep that class.
            if type(module) is ModuleType:
                vars(module)[_LABEL] = f"the copy of {name!r} from the scope at {line}"
                module.__class__ = WatchedCopy
        for stub in copies.stubs.values():
            label = f"the stub for {stub.name!r} of the scope at {line}"
            stub.usage.report_later_use(partial(self._used_labels.setdefault, label))

    def copy_was_read(self, copy: ModuleType) -> None:
        """Record a read from a `WatchedCopy`, unless the copy is watched for another reason."""
        if label := namespace_of(copy).get(_LABEL):
            self._used_labels[label] = None

    def forget_uses(self) -> None:
        """Empty the record, for the next test. The copies and stubs stay watched."""
        self._used_labels.clear()

    def report_paragraphs(self, error: BaseException | None) -> list[str]:
        """Return a list with one paragraph on what a failed test has used from ended scopes.

        The paragraph names each recorded use, and each watched copy whose code is in the traceback
        of ``error``, the test's exception. The list is empty if there is nothing to name.
        """
        labels = dict(self._used_labels)
        if error:
            # A kept function runs without any read from its module, but it shows in the traceback.
            for frame, _ in user_frames_of(error):
                if label := frame.f_globals.get(_LABEL):
                    labels[label] = None
        if not labels:
            return []
        lines = [f"This test used {label}, which ended in an earlier test." for label in labels]
        return ["\n".join([*lines, SHARE_THE_MODULE])]
