"""From any form of ``module_path`` to the module that it means."""

from __future__ import annotations

import importlib
import os
from collections.abc import Container
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TypeAlias

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean
from .._common.names import (
    absolute,
    ancestors,
    is_path,
    is_well_formed,
    package_of,
    parent_of,
    split_dots,
)
from .._compat.frames import calling_globals
from .._state.overlay import real_module
from .code import scan_of
from .files import Disk, entries, is_file, is_folder, same_file
from .finder import Finder
from .paths import (
    calling_folder,
    editable_names,
    file_at,
    file_spec,
    needs_its_folder,
    root_and_name,
)
from .places import is_extension, location

ModulePath: TypeAlias = "str | os.PathLike[str] | ModuleType"
_CHANGES_THE_SEARCH = frozenset({"__path__", "meta_path", "path_hooks"})


class Target:
    """A module to run, and the finder for its imports."""

    __slots__ = ("finder", "is_by_name", "public", "spec")

    def __init__(
        self, spec: ModuleSpec, finder: Finder, public: bool, is_by_name: bool = False
    ) -> None:
        self.spec = spec
        self.is_by_name = is_by_name  # Running its packages may yet lead to another file.
        self.finder = finder
        self.public = public  # An ordinary import of its name finds it.

    @property
    def package(self) -> str:
        """The package that its relative imports start from."""
        return self.spec.parent or ""

    @property
    def folder(self) -> str:
        """The folder that it is in."""
        path = location(self.spec)
        return Disk.path.dirname(path) if self.spec.origin else path


def find_any(module_path: object, stubbed: Container[str] = ()) -> Target:
    """Resolve a name, path or module object, relative to the calling code. See `by_path`."""
    if isinstance(module_path, str) and not is_path(module_path):
        return _by_name(absolute_name(module_path), module_path, stubbed)
    if isinstance(module_path, ModuleType):
        return _by_object(module_path)
    if isinstance(module_path, str | os.PathLike):
        return by_path(os.fsdecode(module_path), calling_folder(), stubbed)
    if isinstance(module_path, dict):
        remedy = "The module comes first, and the stubs second."
    else:
        home = getattr(module_path, "__module__", None)
        remedy = f"Load the module that has it: {home!r}." if callable(module_path) else ""
    raise ProxyquireError(
        "module_path must be a dotted name, a path or a module object, "
        f"not {type(module_path).__name__}: {module_path!r}. {remedy}".strip()
    )


def find_target(module_path: object, stubbed: Container[str] = ()) -> Target:
    """As `find_any`, for a module that can be run again."""
    target = find_any(module_path, stubbed)
    if is_extension(target.spec):
        raise ProxyquireError(
            f"{target.spec.name!r} is a built-in or extension module: it has no Python imports "
            "to stub. Load the Python module that imports it, and stub it there."
        )
    return target


def find_main(module_path: object, stubbed: Container[str] = ()) -> Target:
    """As `find_target`, but a package stands for its ``__main__.py``."""
    target = find_target(module_path, stubbed)
    folders = target.spec.submodule_search_locations
    if folders is None:
        return target
    if not target.is_by_name:
        files = (file_at(Disk.path.join(folder, "__main__")) for folder in folders)
        if file := next(filter(None, files), None):
            return by_path(file, "", stubbed)
    elif spec := target.finder.find(f"{target.spec.name}.__main__"):
        return Target(spec, target.finder, True, is_by_name=True)
    raise NoSuchModuleError(
        f"The package {target.spec.name!r} has no __main__.py, so it cannot be run. Name the "
        "module in it that is the script.",
        name=f"{target.spec.name}.__main__",
    )


def absolute_name(spelling: str) -> str:
    """Check a dotted name, and resolve leading dots against the caller's package."""
    name: str | None = spelling
    if spelling[:1] == ".":
        package = package_of(calling_globals())
        name = absolute(*split_dots(spelling), package)
        if name is None:
            where = f"only in the package {package!r}" if package else "in no package"
            raise ProxyquireError(
                f"{spelling!r} is relative, but the calling module is {where}. "
                f"Give the full dotted name, or a path such as './{spelling.lstrip('.')}'."
            )
    if not name or not is_well_formed(name):
        raise ProxyquireError(f"{spelling!r} is not a module name. Write it as 'shop.billing'.")
    return name


def no_such_module(name: str, finder: Finder) -> NoSuchModuleError:
    """The error for a dotted name that cannot be found."""
    missing = name
    while parent_of(missing) and finder.peek(parent_of(missing)) is None:
        missing = parent_of(missing)
    parent = parent_of(missing)
    folders = finder.folders(parent)
    if folders is None:
        where = f"{parent!r} is a module, not a package: give just the module's name."
    else:
        label = f"the package {parent!r}" if parent else "sys.path"
        where = f"Looked for {missing!r} in {label}: {folders}."
    hint = finder.suggestion(missing)
    if not parent and (not hint or is_folder(Disk.path.join("src", missing))):
        hint = (
            " If it is your project's, install the project (pip install -e .), or put the folder "
            f"that holds {missing!r} on sys.path, with PYTHONPATH or pytest's pythonpath setting."
        )
        if name == missing:
            hint += f" For a file beside the calling file, write './{name}'."
        hint += " To stand in for a library that is not installed, use phantom()."
    return NoSuchModuleError(f"No module named {name!r}.{hint} {where}", name=name)


def _by_name(name: str, spelling: str, stubbed: Container[str]) -> Target:
    finder = Finder()
    spec = finder.find(name)
    if spec is None:
        importlib.invalidate_caches()  # The file may be newer than a finder's listing.
        spec = finder.find(name)
    if spec is not None and name != "__main__":
        return Target(spec, finder, True, is_by_name=True)
    if spelling.endswith((".py", ".pyc")):
        folder, stem = calling_folder(), parent_of(name)
        if "." in stem and finder.peek(stem) and not is_file(Disk.path.join(folder, spelling)):
            raise NoSuchModuleError(f"No module named {name!r}. Did you mean {stem!r}?", name=name)
        return by_path(spelling, folder, stubbed)
    if isinstance(real_module(name), ModuleType):
        return _by_object(real_module(name))
    if any(_may_reveal(package, name, finder) for package in ancestors(name)):
        return Target(ModuleSpec(name, None), finder, True, is_by_name=True)
    raise no_such_module(name, finder)


def _may_reveal(package: str, name: str, finder: Finder) -> bool:
    """Whether running a package might make a name findable, as `pkgutil.extend_path` does."""
    spec = finder.peek(package) if real_module(package) is None else None
    if spec is None:
        return False
    scan = scan_of(spec)
    if not _CHANGES_THE_SEARCH.isdisjoint(scan.names):
        return True
    # What it imports may install a hook. A likely typo is not worth running it for.
    return bool(spec.submodule_search_locations and scan.imports) and not finder.suggestion(name)


def _by_object(module: ModuleType) -> Target:
    name, spec = getattr(module, "__name__", "?"), getattr(module, "__spec__", None)
    if isinstance(spec, ModuleSpec):
        finder = Finder()
        public = finder.find(spec.name)
        if public is not None and same_file(location(public), location(spec)):
            return Target(public, finder, True)
        if not is_file(location(spec)) and spec.loader is not None:
            return Target(spec, finder, False)
    file = getattr(module, "__file__", None)
    if not isinstance(file, str):
        raise ProxyquireError(
            f"The module {name!r} cannot be run again: it was not loaded from a file."
        )
    return by_path(file, Disk.getcwd())


def by_path(spelling: str, base: str, stubbed: Container[str] = ()) -> Target:
    """Resolve a path to a file or package folder. Imports of ``stubbed`` need no real module."""
    path = Disk.path.normpath(Disk.path.join(base, spelling.replace("\\", "/")))
    file = file_at(path)
    if file is None:
        folder, leaf = Disk.path.split(path)
        raise NoSuchModuleError(
            f"No module at {spelling!r}.{did_you_mean(leaf, entries(folder))} Looked for {path}, "
            "as a file, with '.py' added and as a package. A relative path starts at the "
            f"calling file's folder, here {base}.",
            name=spelling,
            path=path,
        )
    for name in editable_names(file):
        if (spec := Finder().find(name)) and same_file(location(spec), file):
            return Target(spec, Finder(), True)
    root, name = root_and_name(file)
    if "." in name and needs_its_folder(file, name, stubbed):
        root, name = Disk.path.dirname(file), name.rpartition(".")[2]
        name = f"{Disk.path.basename(root)}_main" if name == "__main__" else name
    # A module in a package that import finds has no use for its root folder.
    for finder in (Finder(), Finder(root)) if "." in name else (Finder(root),):
        spec = finder.find(name)
        if spec is not None and same_file(location(spec), file):
            return Target(spec, finder, not finder.is_private(name))
    if is_folder(file):
        raise ProxyquireError(
            f"The folder {file} has no __init__.py, and {name!r} means another module."
        )
    if spec is not None:  # A script often imports the package that it is named after.
        name += "_script"
    return Target(file_spec(name, file), finder, False)
