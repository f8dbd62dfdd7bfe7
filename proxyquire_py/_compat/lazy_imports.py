"""Helpers for the lazy imports of PEP 810. Before Python 3.15, no import is lazy."""

import sys
import types
from collections.abc import Mapping


def is_unresolved(value: object) -> bool:
    """Return True for the placeholder that a lazy import binds until its first use."""
    return type(value) is getattr(types, "LazyImportType", None)


def is_lazy_submodule(name: str, package_globals: Mapping[str, object]) -> bool:
    """Return True if reading a submodule from its package would make Python import it.

    That is so after ``lazy import a.b`` in any module, and after ``lazy from . import b`` in ``a``.
    Relies on the ``repr`` of a placeholder, as nothing else tells what it imports.
    """
    attribute = name.rpartition(".")[2]
    if attribute not in package_globals:
        return name in getattr(sys, "lazy_modules", ())
    value = package_globals[attribute]
    return is_unresolved(value) and repr(value) == f"<lazy_import '{name}'>"
