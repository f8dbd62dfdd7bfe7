"""Tell the entries that a test has put into ``sys.modules`` from those that imports have made.

A test's entry must stand, as it does for a plain import, so the file behind that name is neither
searched nor copied. But real code also leaves entries that have no spec of their own name::

    sys.modules["serial"] = mock.Mock()       # In a test: a patch.
    sys.modules["os.path"] = path             # In os.py: an alias.
    sys.modules[__name__] = LazySettings()    # In settings.py: a module that replaces itself.

Nothing records who wrote an entry, so these functions judge by the entry and by the module's code.
"""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

from .._common.names import parent_of, top_level_of
from .._common.values import spec_of
from .._compat.mock import is_mock
from .code import scan_of
from .finder import Finder, search_finders
from .scan import Scan


def looks_patched(
    name: str, finder: Finder, get_scan: Callable[[ModuleSpec], Scan] = scan_of
) -> bool:
    """Return True if the entry for a name in ``sys.modules`` seems to be a test's, as a Mock is.

    This is the quick test, and `is_patched_entry` is the thorough test. The first rule that applies
    decides:

    - No entry, or an entry with a spec of that name, is not a patch.
    - A mock is a patch.
    - If no module of that name can be found, the entry is a patch unless its parent is imported and
      has a spec. So ``os.path`` is not a patch.
    - A plain module object without a spec is a patch.
    - Any other entry is a patch unless the module's code may replace its own entry. ``get_scan`` is
      called to read that code.
    """
    entry = finder.imported(name)
    entry_spec = spec_of(entry)
    if entry is None or (entry_spec is not None and entry_spec.name == name):
        return False
    if is_mock(entry):
        return True

    spec = finder.peek(name)
    if spec is None or spec.name != name:
        # No file has this name. A real parent may have added the entry, as `os` adds `os.path`.
        has_real_parent = spec_of(finder.imported(parent_of(name))) is not None
        return not has_real_parent
    # A real file would have given the module a spec, so this is a test's `ModuleType(name)`.
    if entry_spec is None and type(entry) is ModuleType:
        return True
    return not _may_replace_itself(get_scan(spec), entry)


def _may_replace_itself(scan: Scan, entry: object) -> bool:
    """Return True if a module's code may have put an object into ``sys.modules`` in its own place.

    It may if it names ``sys.modules``, or imports the library that defines the object's class.
    """
    class_module = type(entry).__module__
    if class_module not in sys.stdlib_module_names and scan.imports_of(top_level_of(class_module)):
        return True
    return "modules" in scan.names


def is_patched_entry(name: str, finder: Finder) -> bool:
    """Return True if the entry for a name in ``sys.modules`` is a test's, even if it has a spec.

    An entry with a spec of that name counts as real only if a new search gives the same origin.
    That search asks every finder, and is slow. `looks_patched` judges any other entry.
    """
    entry_spec = spec_of(finder.imported(name))
    if entry_spec is None or entry_spec.name != name:
        return looks_patched(name, finder)
    parent = parent_of(name)
    folders = None
    if parent:
        folders = finder.search_path(parent)
    spec = search_finders(name, folders, sys.meta_path[:])
    return spec is None or spec.origin != entry_spec.origin
