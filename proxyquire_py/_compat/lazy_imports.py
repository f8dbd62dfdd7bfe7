"""Recognise the lazy imports of PEP 810 without triggering them.

``lazy import json`` binds a placeholder, and imports the module when that name is first used.
Before Python 3.15 no import is lazy, and these functions return False.
"""

import sys
import types
from collections.abc import Mapping

# This is None before Python 3.15.
PLACEHOLDER_TYPE = getattr(types, "LazyImportType", None)


def is_unresolved(value: object) -> bool:
    """Return True for the placeholder that a lazy import binds until its first use.

    Relies on a read from the dict of a module's globals giving the placeholder itself.
    """
    return type(value) is PLACEHOLDER_TYPE


def is_lazy_submodule(name: str, package_globals: Mapping[str, object]) -> bool:
    """Return True if reading the submodule ``name`` from its package would make Python import it.

    For ``"a.b"``, that is so after ``lazy import a.b`` in any module, and after
    ``lazy from . import b`` in ``a``. Relies on ``sys.lazy_modules`` for the first case. For the
    second it relies on the ``repr`` of the placeholder, as nothing else tells what that imports.
    """
    attribute = name.rpartition(".")[2]
    if attribute not in package_globals:
        return name in getattr(sys, "lazy_modules", ())
    value = package_globals[attribute]
    return is_unresolved(value) and repr(value) == f"<lazy_import '{name}'>"
