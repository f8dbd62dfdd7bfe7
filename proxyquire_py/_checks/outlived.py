"""Copies and views that have outlived the test whose scope made them.

A cache or a registry in real code may keep one, and it then serves later tests with the old stubs.
"""

from collections.abc import Iterable
from functools import partial
from types import ModuleType

from .._common.values import namespace_of
from .._compat.frames import SourceLine, user_frames_of
from .._engine.copies.copies import Copies
from .._isolation.watched_copies import WatchedCopy

REMEDY = (
    "A cache or a registry has probably kept it. Name the module that is kept in share=[...], so "
    "that it is never copied."
)
_LABEL = "__proxyquire_outlived__"


class OutlivedCopies:
    """Notices when a test uses something that an ended scope has made."""

    def __init__(self) -> None:
        self._used: dict[str, None] = {}  # The labels of what the running test has used.

    def watch(self, copies: Copies, line: SourceLine) -> None:
        """Notice any later use of the copies and stubs of the ended scope at a line."""
        for name, module in copies.modules.items():
            if type(module) is ModuleType:
                vars(module)[_LABEL] = f"the copy of {name!r} from the scope at {line}"
                module.__class__ = WatchedCopy
        for stub in copies.stubs.values():
            label = f"the stub for {stub.name!r} of the scope at {line}"
            stub.usage.report_later_use(partial(self._used.setdefault, label))

    def copy_was_read(self, copy: ModuleType) -> None:
        """Note a read from a watched copy, if that is one of an ended scope."""
        if label := namespace_of(copy).get(_LABEL):
            self._used[label] = None

    def forget_uses(self) -> None:
        """Start afresh, for the next test."""
        self._used.clear()

    def describe(self, error: BaseException | None) -> Iterable[str]:
        """The lines for the report of a test that has failed with that error."""
        frames = user_frames_of(error) if error else []
        ran = (frame.f_globals.get(_LABEL) for frame, _ in frames)
        labels = dict.fromkeys([*self._used, *filter(None, ran)])
        lines = [f"This test used {label}, which ended in an earlier test." for label in labels]
        return ["\n".join([*lines, REMEDY])] if lines else []
