"""What was imported before a scope began."""

import sys

from .._common.names import ancestors
from .._common.values import MISSING
from .._state.overlay import Namespace, real_module
from .finder import Finder
from .patched_entries import is_patched_entry


class Baseline:
    """The modules that ran without a scope: before its start, or while it was hidden.

    A load has an empty baseline.
    """

    def __init__(self, modules: Namespace, is_suite_scope: bool = False) -> None:
        self.modules = modules
        self.is_suite_scope = is_suite_scope  # Such a scope copies no module but these.
        self._known_imports: Namespace = {}  # Later entries of sys.modules that are no patches.

    def add(self, name: str, module: object) -> None:
        """Note a module that runs while the scope is hidden, as it does for `original`."""
        self.modules[name] = module

    def ran_without_scope(self, name: str) -> bool:
        """Return True if the real module that is imported under a name is one of these."""
        return self.modules.get(name, MISSING) is real_module(name)

    def is_left_to_python(self, name: str) -> bool:
        """Return True if a suite scope imports a module as usual, and so need not search it."""
        return self.is_suite_scope and name not in self.modules

    def patch_for(self, name: str, finder: Finder) -> object:
        """Return what a test has put into ``sys.modules`` for a name since the scope began.

        The result is None if the test has blocked the name or a package above it with None, and
        MISSING if there is no patch.
        """
        for blocked in (name, *ancestors(name)):
            is_blocked_now = sys.modules.get(blocked, MISSING) is None
            if is_blocked_now and self.modules.get(blocked, MISSING) is not None:
                return None
        entry = real_module(name) if name in sys.modules else None
        if entry is None or entry is self.modules.get(name):
            return MISSING
        if entry is self._known_imports.get(name):
            return MISSING
        if is_patched_entry(name, finder):
            return entry
        self._known_imports[name] = entry
        return MISSING
