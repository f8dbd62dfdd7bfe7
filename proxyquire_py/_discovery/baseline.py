"""Remember which modules ran without a scope.

Such a module holds real objects, so it must be copied if it is to get the scope's stubs. The record
also shows which entries of ``sys.modules`` a test has patched since the scope began::

    with replace({"gpio": phantom()}, reset_each_test=True):
        with mock.patch.dict(sys.modules, gpio=None):
            import gpio  # Raises ImportError: the later patch wins over the stub.
"""

import sys

from .._common.names import ancestors
from .._common.values import MISSING
from .._state.overlay import Namespace, real_module
from .finder import Finder
from .patched_entries import is_patched_entry


class Baseline:
    """The modules that ran without the stubs of one scope.

    Most were imported before the scope began, so its plan makes the baseline from ``sys.modules``.
    Others ran while the scope was set aside, as it is for `original`. A load has an empty baseline.

    Attributes:
        modules: The modules of the baseline, by name.
        is_suite_scope: True for a suite scope, which copies only modules of its baseline.
    """

    def __init__(self, modules: Namespace, is_suite_scope: bool = False) -> None:
        self.modules = modules
        self.is_suite_scope = is_suite_scope
        # `is_patched_entry` is slow, so the entries that it has found to be real are remembered.
        self._unpatched_cache: Namespace = {}

    def add(self, name: str, module: object) -> None:
        """Record a module that runs while the scope is set aside, as it is for `original`."""
        self.modules[name] = module

    def ran_without_scope(self, name: str) -> bool:
        """Return True if the real module that is now imported under a name is in the baseline."""
        return self.modules.get(name, MISSING) is real_module(name)

    def is_left_to_python(self, name: str) -> bool:
        """Return True if this is a suite scope's baseline, and a module is not in it.

        Python imports such a module as usual. It is never copied, so no walk has to read it.
        """
        return self.is_suite_scope and name not in self.modules

    def patch_for(self, name: str, finder: Finder) -> object:
        """Return what a test has put into ``sys.modules`` for a name since the scope began.

        The result is None if the test has blocked the name or a package above it with None, and
        MISSING if there is no patch. A new entry is no patch if `is_patched_entry`, which searches
        with ``finder``, shows it to be the real module. That answer is cached.
        """
        for blocked in (name, *ancestors(name)):
            is_blocked_now = sys.modules.get(blocked, MISSING) is None
            # A None is a patch only if it was not there yet when the scope began.
            if is_blocked_now and self.modules.get(blocked, MISSING) is not None:
                return None
        if name not in sys.modules:
            return MISSING

        entry = real_module(name)
        if entry is None or entry is self.modules.get(name):
            return MISSING
        if entry is self._unpatched_cache.get(name):
            return MISSING
        if is_patched_entry(name, finder):
            return entry
        self._unpatched_cache[name] = entry
        return MISSING
