"""Where a module's code lives, which decides whether it may run a second time."""

from __future__ import annotations

import os
from enum import Enum
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec

from ._files import is_file
from ._names import OWN_PACKAGE, top_of

_INSTALL_FOLDERS = ("site-packages", "dist-packages")
_EXTENSIONS = tuple(EXTENSION_SUFFIXES)
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep


class Place(Enum):
    """The kinds of code in the table of what a global stub reaches."""

    PROJECT = "project code"
    PURE = "an installed pure-Python package"
    NATIVE = "an installed package with extension modules"
    STANDARD = "the standard library"
    FIXED = "a built-in or extension module"


def is_extension(spec: ModuleSpec) -> bool:
    """Whether the module is machine code, built in or loaded from a file."""
    return spec.origin == "built-in" or (spec.origin or "").endswith(_EXTENSIONS)


def location(spec: ModuleSpec) -> str:
    """A path that stands for the module: its file, or the folder of a namespace package."""
    return spec.origin or next(iter(spec.submodule_search_locations or ()), "")


def place_of(spec: ModuleSpec) -> Place:
    """The kind of code that a spec describes."""
    if is_extension(spec) or spec.name == "__main__" or top_of(spec.name) == OWN_PACKAGE:
        return Place.FIXED
    return Place.STANDARD if spec.origin == "frozen" else place_of_file(location(spec))


def place_of_file(path: str) -> Place:
    """The kind of code in a source file."""
    folder = path.rpartition(os.sep)[0]
    return _place_of_folder(folder) if folder else Place.PROJECT


@lru_cache(maxsize=4096)
def _place_of_folder(folder: str) -> Place:
    parts = folder.replace("\\", "/").split("/")
    depth = next((n for n, part in enumerate(reversed(parts)) if part in _INSTALL_FOLDERS), None)
    if depth is None:
        standard = (folder + os.sep).startswith(_STANDARD_LIBRARY)
        return Place.STANDARD if standard else Place.PROJECT
    # Distributions share namespace packages, so each regular package answers for itself.
    for end in range(len(parts) - depth + 1, len(parts) + 1):
        package = "/".join(parts[:end])
        if is_file(f"{package}/__init__.py") or end == len(parts):
            return Place.NATIVE if _installed_with_extensions(package) else Place.PURE
    return Place.PURE


def holds_extensions(folder: str) -> bool:
    """Whether there is an extension module anywhere below a folder."""
    return any(name.endswith(_EXTENSIONS) for _, _, names in os.walk(folder) for name in names)


_installed_with_extensions = lru_cache(maxsize=None)(holds_extensions)
