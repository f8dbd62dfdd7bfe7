"""Copies and views that have outlived the test whose scope made them.

A cache or a registry in real code may keep one, and it then serves later tests with the old stubs.
"""

from collections.abc import Iterable
from types import ModuleType
from typing import Any

from .._common.values import namespace_of
from .._compat.frames import SourceLine, user_frames_of
from .._engine.copies.copies import Copies
from .._isolation.first_imports import WatchedCopy, on_use

REMEDY = (
    "A cache or a registry has probably kept it. Name the module that is kept in share=[...], so "
    "that it is never copied."
)
_LABEL = "__proxyquire_outlived__"
used: dict[str, None] = {}  # The labels of those that the running test has used.


@on_use.append
def _note_use(copy: ModuleType) -> None:
    if label := namespace_of(copy).get(_LABEL):
        used[label] = None


class _WatchedRecord(dict[str, Any]):
    """Stands in for a stub's record of use, to which each import and each view's read writes."""

    label: str

    def __setitem__(self, key: str, value: object) -> None:
        used[self.label] = None
        super().__setitem__(key, value)


def watch(copies: Copies, line: SourceLine) -> None:
    """Notice any later use of what an ended scope made."""
    for name, module in copies.modules.items():
        if type(module) is ModuleType:
            vars(module)[_LABEL] = f"the copy of {name!r} from the scope at {line}"
            module.__class__ = WatchedCopy
    for stub in copies.stubs.values():
        stub.supplied = supplied = _WatchedRecord(stub.supplied)
        stub.importers = importers = _WatchedRecord(stub.importers)
        supplied.label = importers.label = f"the stub for {stub.name!r} of the scope at {line}"


def describe(error: BaseException | None) -> Iterable[str]:
    """The lines for the report of a test that has failed with that error."""
    ran = (frame.f_globals.get(_LABEL) for frame, _ in (user_frames_of(error) if error else ()))
    labels = dict.fromkeys([*used, *filter(None, ran)])
    lines = [f"This test used {label}, which ended in an earlier test." for label in labels]
    return ["\n".join([*lines, REMEDY])] if lines else []
