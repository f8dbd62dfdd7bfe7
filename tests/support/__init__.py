"""What the tests of several folders share. Start with `ProjectTest`, in ``base.py``."""

from tests.support.base import COUNT, ROOT, ProjectTest, imported_or_not
from tests.support.import_state import ImportState, is_copy, is_view
from tests.support.requirements import needs, needs_plugin, only_where, slow
from tests.support.shortcuts import allow_unused, finish, notes_of

__all__ = [
    "COUNT",
    "ROOT",
    "ImportState",
    "ProjectTest",
    "allow_unused",
    "finish",
    "imported_or_not",
    "is_copy",
    "is_view",
    "needs",
    "needs_plugin",
    "notes_of",
    "only_where",
    "slow",
]
