"""Telling what a test has put into ``sys.modules`` from what an import has."""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

from .._common.names import parent_of
from .._common.values import spec_of
from .._compat.mock import is_mock
from .code import scan_of
from .finder import Finder, search_finders
from .scan import Scan


def looks_patched(name: str, finder: Finder, scan: Callable[[ModuleSpec], Scan] = scan_of) -> bool:
    """Whether an entry that lacks the spec for its name is a test's, as a ``Mock`` is."""
    entry = finder.imported(name)
    own = spec_of(entry)
    if entry is None or (own is not None and own.name == name):
        return False
    if is_mock(entry):
        return True
    spec = finder.peek(name)
    if spec is None or spec.name != name:  # A real package may add such names, as `os` does.
        return spec_of(finder.imported(parent_of(name))) is None
    if own is None and type(entry) is ModuleType:
        return True
    # A module may replace itself, or have a library do that.
    home, code = type(entry).__module__, scan(spec)
    is_of_a_library = home not in sys.stdlib_module_names and code.imports_of(
        home.partition(".")[0]
    )
    return not (is_of_a_library or "modules" in code.names)


def is_patched_entry(name: str, finder: Finder) -> bool:
    """As `looks_patched`, also for an entry that was given a spec. This asks all finders."""
    own, parent = spec_of(finder.imported(name)), parent_of(name)
    if own is None or own.name != name:
        return looks_patched(name, finder)
    found = search_finders(name, finder.search_path(parent) if parent else None, sys.meta_path[:])
    return found is None or found.origin != own.origin
