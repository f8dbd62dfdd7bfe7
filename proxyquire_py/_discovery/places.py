"""Where a module's code lives, which decides whether it may run a second time."""

import functools
from collections.abc import Iterable
from enum import Enum
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec

from .._common.names import top_level_of
from .._compat.frames import OWN_PACKAGE
from .files import Disk, cached_while_unchanged, is_file, list_folder, read_bytes

_INSTALL_FOLDERS = ("site-packages", "dist-packages")
_DATA = ("__pycache__", "locale", "static", "templates")
_EXTENSIONS = tuple(EXTENSION_SUFFIXES)
# A folder or a zip file. `os.__file__` would not tell, as `os` is frozen.
_STANDARD_LIBRARY = Disk.path.dirname(functools.__file__) + Disk.sep


class Place(Enum):
    """The kinds of code in the table of what a global stub reaches."""

    PROJECT = "project code"
    PURE_LIBRARY = "an installed pure-Python package"
    NATIVE_LIBRARY = "an installed package with extension modules"
    STANDARD_LIBRARY = "the standard library"
    NEVER_COPIED = "a built-in or extension module"


PART_OF_PYTHON = (Place.STANDARD_LIBRARY, Place.NEVER_COPIED)


def is_extension(spec: ModuleSpec | None) -> bool:
    """Whether the module is machine code, built in or loaded from a file."""
    origin = (spec and spec.origin) or ""
    return origin == "built-in" or origin.endswith(_EXTENSIONS)


def location_of(spec: ModuleSpec) -> str:
    """A path that stands for the module: its file, or the folder of a namespace package."""
    return spec.origin or next(iter(path_as_list(spec.submodule_search_locations) or ()), "")


def path_as_list(path: Iterable[str] | None) -> list[str] | None:
    """A ``__path__`` as a list. That of a namespace package fails if its parent is not imported."""
    try:
        return None if path is None else list(path)
    except (KeyError, ModuleNotFoundError):
        return []


def place_of(spec: ModuleSpec) -> Place:
    """The kind of code that a spec describes."""
    if is_extension(spec) or spec.name == "__main__" or top_level_of(spec.name) == OWN_PACKAGE:
        return Place.NEVER_COPIED
    return Place.STANDARD_LIBRARY if spec.origin == "frozen" else place_of_file(location_of(spec))


def place_of_file(path: str) -> Place:
    """The kind of code in a source file."""
    package = installed_package(path)
    if package is None:
        return Place.STANDARD_LIBRARY if path.startswith(_STANDARD_LIBRARY) else Place.PROJECT
    return Place.NATIVE_LIBRARY if package and holds_extensions(package) else Place.PURE_LIBRARY


def installed_package(path: str) -> str | None:
    """The folder of the installed package that has a file: empty for a lone module, else None."""
    folder = path.rpartition(Disk.sep)[0]
    folders = _folders_below_site(folder)
    if folders is None:
        return None if path.startswith(_STANDARD_LIBRARY) else _native_package_above(folder)
    if not folders:
        return ""
    # Distributions share namespace packages, so each regular package answers for itself.
    return next((one for one in folders if is_file(f"{one}/__init__.py")), folders[-1])


@functools.lru_cache(maxsize=4096)
def _folders_below_site(folder: str) -> tuple[str, ...] | None:
    parts = folder.replace("\\", "/").split("/")
    sites = [index for index, part in enumerate(parts) if part in _INSTALL_FOLDERS]
    if not sites:
        return None
    return tuple("/".join(parts[: end + 1]) for end in range(sites[-1] + 1, len(parts)))


@cached_while_unchanged
def _native_package_above(folder: str) -> str | None:
    """The installed package with extension modules that a plain folder is part of, if any.

    ``pip install --target`` leaves such packages anywhere, with a ``.dist-info`` beside them.
    """
    root, name = Disk.path.split(folder)
    while name.isidentifier():
        if name in _native_packages_in(root):
            return Disk.path.join(root, name)
        root, name = Disk.path.split(root)
    return None


@cached_while_unchanged
def _native_packages_in(root: str) -> set[str]:
    records = (f"{root}/{one}/RECORD" for one in list_folder(root) if one.endswith(".dist-info"))
    rows = (row for one in filter(is_file, records) for row in read_bytes(one).splitlines())
    files = (row.partition(b",")[0].decode(errors="replace") for row in rows)
    return {file.partition("/")[0] for file in files if file.endswith(_EXTENSIONS)}


@cached_while_unchanged  # Any new installation changes the folder's stamp.
def holds_extensions(folder: str) -> bool:
    """Whether there is an extension module anywhere below a folder."""
    folders = [folder]
    for one in folders:
        names = list_folder(one)
        if any(name.endswith(_EXTENSIONS) for name in names):
            return True
        # Django has two thousand folders of translations, and botocore five hundred named by date.
        undated = (name for name in names if name[4:5] + name[7:8] != "--")
        folders += [f"{one}/{name}" for name in undated if "." not in name and name not in _DATA]
    return False
