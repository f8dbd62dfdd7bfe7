"""Tell what kind of code a module is, from where its file lies.

That kind is the module's *place*, and decides whether the module may run a second time. Project
code may. A package such as numpy may not, since its extension modules cannot be initialised twice.
`reach` has the exact rules.
"""

import functools
from collections.abc import Iterable
from enum import Enum
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec

from .._common.names import top_level_of
from .._compat.frames import OWN_PACKAGE
from .files import Disk, cached_while_unchanged, is_file, list_folder, read_bytes

_SITE_FOLDERS = ("site-packages", "dist-packages")
_DATA_FOLDERS = ("__pycache__", "locale", "static", "templates")
_EXTENSIONS = tuple(EXTENSION_SUFFIXES)
# This is a folder or a zip file. `os.__file__` would not tell, as `os` is frozen.
_STANDARD_LIBRARY = Disk.path.dirname(functools.__file__) + Disk.sep


class Place(Enum):
    """A kind of code. The values are the words that reports use.

    ``NEVER_COPIED`` also covers ``__main__`` and the modules of this library.
    """

    PROJECT = "project code"
    PURE_LIBRARY = "an installed pure-Python package"
    NATIVE_LIBRARY = "an installed package with extension modules"
    STANDARD_LIBRARY = "the standard library"
    NEVER_COPIED = "a built-in or extension module"


PART_OF_PYTHON = (Place.STANDARD_LIBRARY, Place.NEVER_COPIED)


def is_extension(spec: ModuleSpec | None) -> bool:
    """Return True if a module is machine code, whether built in or loaded from a file."""
    if spec is None:
        return False
    origin = spec.origin or ""
    return origin == "built-in" or origin.endswith(_EXTENSIONS)


def location_of(spec: ModuleSpec) -> str:
    """Return a module's origin, or the first folder of a namespace package, or else ``""``."""
    if spec.origin:
        return spec.origin
    folders = path_as_list(spec.submodule_search_locations)
    if folders:
        return folders[0]
    return ""


def path_as_list(path: Iterable[str] | None) -> list[str] | None:
    """Return a package's ``__path__`` as a new list, or None if ``path`` is None.

    importlib cannot list the path of a namespace package whose parent is not imported. The result
    is then empty.
    """
    if path is None:
        return None
    try:
        return list(path)
    except (KeyError, ModuleNotFoundError):
        return []


def place_of(spec: ModuleSpec) -> Place:
    """Return the kind of code that a spec describes.

    Built-in and extension modules, ``__main__`` and this library are ``NEVER_COPIED``. A frozen
    module is in the standard library. Any other module is judged by `place_of_file`.
    """
    if is_extension(spec) or spec.name == "__main__" or top_level_of(spec.name) == OWN_PACKAGE:
        return Place.NEVER_COPIED
    if spec.origin == "frozen":
        return Place.STANDARD_LIBRARY
    return place_of_file(location_of(spec))


def place_of_file(path: str) -> Place:
    """Return the kind of code in a source file, judging by where the file lies.

    An installed file is in a ``NATIVE_LIBRARY`` if its package has any extension module, and
    otherwise in a ``PURE_LIBRARY``. Any other file is ``PROJECT`` code, unless it lies in the
    folder of the standard library.
    """
    package_folder = installed_package(path)
    if package_folder is None:
        if path.startswith(_STANDARD_LIBRARY):
            return Place.STANDARD_LIBRARY
        return Place.PROJECT
    # The folder is "" for a lone module such as `six.py`.
    if package_folder and holds_extensions(package_folder):
        return Place.NATIVE_LIBRARY
    return Place.PURE_LIBRARY


def installed_package(path: str) -> str | None:
    """Return the folder of the installed package that a file belongs to.

    The result is ``""`` for a lone module such as ``site-packages/six.py``, and None for a file of
    the project or of the standard library. Outside ``site-packages`` and ``dist-packages``, a
    package counts as installed only if a ``.dist-info`` lists an extension module in it.

    In a namespace package such as ``google``, the result is the outermost regular package above the
    file, or failing that the file's own folder.
    """
    folder = path.rpartition(Disk.sep)[0]
    candidates = _folders_below_site(folder)
    if candidates is None:
        if path.startswith(_STANDARD_LIBRARY):
            return None
        return _native_package_above(folder)
    # The file lies directly in `site-packages`.
    if not candidates:
        return ""
    # Distributions share namespace packages such as `google`, so the first regular package counts.
    for candidate in candidates:
        if is_file(f"{candidate}/__init__.py"):
            return candidate
    return candidates[-1]


@functools.lru_cache(maxsize=4096)
def _folders_below_site(folder: str) -> tuple[str, ...] | None:
    """Return each folder on the way from ``site-packages`` down to a folder, outermost first.

    For ``/site-packages/a/b`` these are ``/site-packages/a`` and ``/site-packages/a/b``. The result
    is None if the folder is not in ``site-packages`` or ``dist-packages``.
    """
    parts = folder.replace("\\", "/").split("/")
    site_indexes = [index for index, part in enumerate(parts) if part in _SITE_FOLDERS]
    if not site_indexes:
        return None
    below_site = range(site_indexes[-1] + 1, len(parts))
    return tuple("/".join(parts[: index + 1]) for index in below_site)


@cached_while_unchanged
def _native_package_above(folder: str) -> str | None:
    """Return the folder of the installed package with extension modules that contains a folder.

    This is for folders outside ``site-packages``: ``pip install --target`` leaves packages
    anywhere, with a ``.dist-info`` beside them. The search goes upwards from the folder itself, and
    gives None at the first folder whose name is no identifier.
    """
    parent, name = Disk.path.split(folder)
    while name.isidentifier():
        if name in _native_packages_in(parent):
            return Disk.path.join(parent, name)
        parent, name = Disk.path.split(parent)
    return None


@cached_while_unchanged
def _native_packages_in(folder: str) -> set[str]:
    """Return the top-level packages for which a ``.dist-info`` in a folder lists an extension."""
    packages = set()
    for name in list_folder(folder):
        record = f"{folder}/{name}/RECORD"
        if not name.endswith(".dist-info") or not is_file(record):
            continue
        # Each row is "path,hash,size".
        for row in read_bytes(record).splitlines():
            file = row.partition(b",")[0].decode(errors="replace")
            if file.endswith(_EXTENSIONS):
                packages.add(file.partition("/")[0])
    return packages


# Only the outermost folder is stamped. That is enough, since any new installation changes it.
@cached_while_unchanged
def holds_extensions(folder: str) -> bool:
    """Return True if there is an extension module anywhere below a folder.

    Folders of data, such as ``locale`` and ``static``, and folders with a dot in their names are
    not searched. The result is cached until the entries of the outermost folder change.
    """
    # The queue grows during the loop.
    queue = [folder]
    for current in queue:
        for name in list_folder(current):
            if name.endswith(_EXTENSIONS):
                return True
            if "." not in name and not _is_data_folder(name):
                queue.append(f"{current}/{name}")
    return False


def _is_data_folder(name: str) -> bool:
    """Return True if a folder's name shows that it is not worth searching for modules.

    Django has two thousand folders of translations, and botocore has five hundred with names such
    as ``2016-11-15``.
    """
    is_date = name[4:5] == "-" and name[7:8] == "-"
    return is_date or name in _DATA_FOLDERS
