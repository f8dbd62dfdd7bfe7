"""Find the module of the hints that the argument of ``phantom(...)`` means, or say why not.

The argument is a name, as in ``phantom("PyQt6")``, or a path, as in ``phantom("typings/rp2.pyi")``.
Each call of a function here starts a new `HintsFinder`, so two phantoms share no modules.
"""

import sys

from ...._common.errors import ProxyquireError, closest_match
from ...._common.names import top_level_of
from ...._discovery.files import Disk, is_file, is_folder
from .modules import HintsFinder, ModuleHints

# The distribution to install for the hints of each well-known library.
_DISTRIBUTIONS = {
    "PyQt5": "PyQt5-stubs",
    "PyQt6": "pyqt6-stubs",
    "PySide6": "types-pyside6",
    "RPi": "types-RPi.GPIO",
    "maya": "maya-stubs",
    "qgis": "qgis-stubs",
    "serial": "types-pyserial",
    **dict.fromkeys(("xbmc", "xbmcaddon", "xbmcgui", "xbmcplugin", "xbmcvfs"), "Kodistubs"),
    **dict.fromkeys(("bpy", "bmesh", "mathutils"), "fake-bpy-module"),
    **dict.fromkeys(("machine", "micropython", "rp2"), "micropython-rp2-stubs"),
    **dict.fromkeys(("board", "busio", "digitalio"), "circuitpython-stubs"),
    **dict.fromkeys(("pywintypes", "win32api", "win32con", "win32gui"), "types-pywin32"),
}


def module_named(name: str) -> ModuleHints:
    """Return the hints for a dotted name on ``sys.path``, or raise ProxyquireError."""
    finder = HintsFinder(sys.path)
    module = finder.find(name)
    if module is not None:
        return module

    top = top_level_of(name)
    if finder.find(top):
        suggestion = _suggest_submodule(finder, name)
        raise ProxyquireError(f"The type hints for {top!r} have no module {name!r}.{suggestion}")
    distribution = _DISTRIBUTIONS.get(top, f"types-{top}, {top}-stubs or the library itself")
    raise ProxyquireError(
        f"phantom({name!r}) found no type hints. Install {distribution}, or give the path of a "
        f".pyi file, or write phantom() for one without hints. Looked for {top}-stubs, then "
        f"for {top}'s own .pyi and .py files, in {finder.search_path.roots}."
    )


def _suggest_submodule(finder: HintsFinder, name: str) -> str:
    """Return a sentence that corrects the last part of a misspelt name, or "" if none is close."""
    package_name, _, leaf = name.rpartition(".")
    package = finder.find(package_name)
    if package and (meant := closest_match(leaf, package.submodule_names())):
        return f" Did you mean {meant!r}? Then write phantom('{package_name}.{meant}')."
    return ""


def module_at_path(path: str, key: str) -> ModuleHints:
    """Return the hints in a file or a folder. Raise ProxyquireError if there are none.

    ``key`` is the key for which the phantom is a stub, or "" if it is no stub yet. A folder is
    taken for the package itself, unless it is a collection with a module of that name. So
    ``{"machine": phantom("./typings")}`` follows ``typings/machine.pyi``.

    The path of an ``__init__`` file means its package. The imports in the hints are looked for in
    the collection, or beside the module's top-level package, and then on ``sys.path``.
    """
    if key and (module := _module_in_collection(path, key)):
        return module

    folder, leaf = Disk.path.split(path)
    if leaf.startswith("__init__."):
        return module_at_path(folder, key="")
    stem = leaf.removesuffix(".pyi").removesuffix(".py")
    root, name = _root_and_full_name(folder, stem)
    module = HintsFinder([root, *sys.path]).add(name, Disk.path.join(folder, stem))
    if module is None:
        raise ProxyquireError(
            f"phantom() found no type hints at {path}. Give a .pyi file, or a folder of them. A "
            "relative path starts at the calling file's folder."
        )
    return module


def _module_in_collection(path: str, name: str) -> ModuleHints | None:
    """Return a module from a folder of top-level modules; None if the path is no such folder.

    The result is also None if that folder lacks the module.
    """
    if not is_folder(path) or is_file(f"{path}/__init__.pyi"):
        return None
    module = HintsFinder([path, *sys.path]).find(name)
    if module is None:
        return None
    # The finder also searches `sys.path`, for the sake of the module's imports.
    location = module.file or next(iter(module.folders), "")
    if location.startswith(path + Disk.sep):
        return module
    return None


def _root_and_full_name(folder: str, stem: str) -> tuple[str, str]:
    """Return the folder above a module's top-level package, and the module's dotted name.

    The module is in ``folder``, and ``stem`` is its file's name without the suffix. A folder counts
    as a package if it has an ``__init__.pyi``, or if its name ends in "-stubs". So for
    ``site/host-stubs`` and "gui", the result is ``site`` and "host.gui". A dot in ``stem`` becomes
    an underscore.
    """
    name = stem.removesuffix("-stubs").replace(".", "_")
    while is_file(f"{folder}/__init__.pyi") or folder.endswith("-stubs"):
        folder, package = Disk.path.split(folder)
        name = f"{package.removesuffix('-stubs')}.{name}"
    return folder, name
