"""From any form of ``module_path`` to the module that it means."""

from __future__ import annotations

import importlib
import os
import sys
from functools import partial
from importlib.machinery import ModuleSpec, SourceFileLoader, SourcelessFileLoader
from importlib.util import spec_from_file_location
from types import ModuleType
from typing import TypeAlias

from ._caller import calling_frame, folder_of, package_of
from ._code import PLAIN_LOADERS, Compiled, scanned, still_compiled
from ._errors import NoSuchModuleError, ProxyquireError, did_you_mean
from ._files import entries, exists, is_file, is_folder, is_on_sys_path, same_file
from ._find import Finder, modules_in
from ._import_state import import_plainly, in_real_world, real_module
from ._names import absolute, ancestors, is_path, is_well_formed, parent_of, split_dots, top_of
from ._places import is_extension, location

__tracebackhide__ = True

ModulePath: TypeAlias = "str | os.PathLike[str] | ModuleType"


class Target:
    """A module to run, and the finder for its imports."""

    __slots__ = ("compiled", "finder", "public", "spec")

    def __init__(
        self, spec: ModuleSpec, finder: Finder, public: bool, compiled: Compiled | None = None
    ) -> None:
        self.compiled = compiled  # Its code, if finding it has shown that to be current.
        self.spec = spec
        self.finder = finder
        self.public = public  # An ordinary import of its name finds this file.

    @property
    def package(self) -> str:
        """The package that its relative imports start from."""
        return self.spec.parent or ""

    @property
    def folder(self) -> str:
        """The folder that it is in."""
        path = location(self.spec)
        return os.path.dirname(path) if self.spec.origin else path


def find_target(module_path: object) -> Target:
    """Resolve a name, path or module object, relative to the calling code."""
    if isinstance(module_path, str) and is_well_formed(module_path):
        target = _by_name(module_path, module_path)
    elif isinstance(module_path, str) and not is_path(module_path):
        target = _by_name(absolute_name(module_path), module_path)
    elif isinstance(module_path, ModuleType):
        target = _by_object(module_path)
    elif isinstance(module_path, str | os.PathLike):
        target = by_path(os.fsdecode(module_path), folder_of(calling_frame()))
    else:
        raise ProxyquireError(
            "module_path must be a dotted name, a path or a module object, "
            f"not {type(module_path).__name__}: {module_path!r}"
        )
    if type(target.spec.loader) is not SourceFileLoader and is_extension(target.spec):
        raise ProxyquireError(
            f"{target.spec.name!r} is a built-in or extension module: it has no Python imports "
            "to stub. Load the Python module that imports it, and stub it there."
        )
    return target


def absolute_name(spelling: str) -> str:
    """Check a dotted name, and resolve leading dots against the caller's package."""
    name: str | None = spelling
    if spelling[:1] == ".":
        package = package_of(calling_frame().f_globals)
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


def module_name(module: object) -> str:
    """The absolute dotted name for a name or a module object."""
    if isinstance(module, ModuleType):
        return module.__name__
    if not isinstance(module, str) or is_path(module):
        raise ProxyquireError(f"Expected a dotted name or a module object, not {module!r}.")
    return absolute_name(module)


def no_such_module(name: str, finder: Finder) -> NoSuchModuleError:
    """The error for a dotted name that cannot be found."""
    missing = name
    while parent_of(missing) and finder.find(parent_of(missing)) is None:
        missing = parent_of(missing)
    folders = finder.folders(parent_of(missing))
    if folders is None:
        where = f"{parent_of(missing)!r} is a module, not a package: give just the module's name."
    else:
        label = f"the package {parent_of(missing)!r}" if parent_of(missing) else "sys.path"
        where = f"Looked for {missing!r} in {label}: {folders}."
    hint = finder.suggestion(missing)
    if not hint and not parent_of(missing):
        hint = f" For a file beside the calling file, write './{name}'."
    return NoSuchModuleError(f"No module named {name!r}.{hint} {where}", name=name)


def _by_name(name: str, spelling: str) -> Target:
    finder = Finder()
    spec = finder.guess(name)
    if spec is not None and spec.name == name and (known := still_compiled(spec)):
        return Target(spec, finder, True, known)
    spec = finder.find(name)
    if spec is None:
        importlib.invalidate_caches()  # The file may be newer than a finder's listing.
        spec = finder.find(name) or _after_running_parent(name, finder)
    if spec is not None and name != "__main__":
        if (
            name in sys.modules
            and type(spec.loader) in PLAIN_LOADERS
            and not exists(spec.origin or "")
        ):
            raise NoSuchModuleError(
                f"{name!r} is imported, but its file is no longer there: {spec.origin}", name=name
            )
        return Target(spec, finder, True)
    if spelling.endswith((".py", ".pyc")):
        folder, stem = folder_of(calling_frame()), parent_of(name)
        if "." in stem and finder.find(stem) and not exists(os.path.join(folder, spelling)):
            raise NoSuchModuleError(f"No module named {name!r}. Did you mean {stem!r}?", name=name)
        return by_path(spelling, folder)
    if isinstance(real_module(name), ModuleType):
        return _by_object(real_module(name))
    raise no_such_module(name, finder)


def _after_running_parent(name: str, finder: Finder) -> ModuleSpec | None:
    """A package that extends its ``__path__`` has children that only running it reveals."""
    for package in reversed(ancestors(name)):
        spec = finder.find(package)
        names = scanned(spec).scan.names if spec and real_module(package) is None else set()
        if "__path__" in names and names & {"extend_path", "append", "insert", "extend"}:
            in_real_world(partial(import_plainly, package))
    return finder.find(name)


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
    return by_path(file, os.getcwd())


def by_path(spelling: str, base: str) -> Target:
    """Resolve a path to a file or package folder."""
    path = os.path.normpath(os.path.join(base, spelling.replace("\\", "/")))
    file = _file_at(path)
    if file is None:
        folder, leaf = os.path.split(path)
        raise NoSuchModuleError(
            f"No module at {spelling!r}.{did_you_mean(leaf, entries(folder))} Looked for {path}, "
            "as a file, with '.py' added and as a package. A relative path starts at the "
            f"calling file's folder, here {base}.",
            name=spelling,
            path=path,
        )
    root, name = _root_and_name(file)
    finder = Finder(root)
    spec = finder.find(name)
    if spec is not None and same_file(location(spec), file):
        if not finder.is_private(name) and "." in name:
            finder = Finder()
        return Target(spec, finder, not finder.is_private(name))
    if is_folder(file):
        raise ProxyquireError(
            f"The folder {file} has no __init__.py, and {name!r} means another module."
        )
    if spec is not None:  # A script often imports the package that it is named after.
        name += "_script"
    return Target(file_spec(name, file), finder, False)


def file_spec(name: str, file: str) -> ModuleSpec:
    """A spec that runs a file under a name, whatever the file's suffix."""
    spec = spec_from_file_location(name, file)
    if spec is None:
        loader = SourcelessFileLoader if file.endswith(".pyc") else SourceFileLoader
        spec = spec_from_file_location(name, file, loader=loader(name, file))
    assert spec is not None
    return spec


def _init_of(folder: str) -> str | None:
    init = f"{folder}{os.sep}__init__.py"
    return init if is_file(init) else init + "c" if is_file(init + "c") else None


def _file_at(path: str) -> str | None:
    """The file that a path means, or the folder if it is a namespace package."""
    files = filter(is_file, (path, path + ".py", path + ".pyc"))
    if not is_folder(path):
        return next(files, None)
    return _init_of(path) or next(files, path if modules_in(path) - {"__pycache__"} else None)


def _root_and_name(file: str) -> tuple[str, str]:
    """The folder from which a file is imported, and the name that it has from there."""
    root, leaf = os.path.split(file)
    is_module = leaf.endswith((".py", ".pyc", ".pyw", ".so", ".pyd"))
    stem = leaf.rpartition(".")[0] if is_module else leaf
    parts = [] if stem == "__init__" else [stem.replace(".", "_")]
    while _init_of(root) and os.path.basename(root):
        root, package = os.path.split(root)
        parts.insert(0, package.replace(".", "_"))
    if parts == ["__main__"]:  # Under that name it would run as a script.
        parts = [f"{os.path.basename(root)}_main".replace(".", "_")]
    return _through_namespaces(file, root, ".".join(parts))


def _through_namespaces(file: str, root: str, name: str) -> tuple[str, str]:
    """Take folders without ``__init__`` into the name, where something shows them to be packages.

    Any folder below ``sys.path`` could be one, but most only hold scripts.
    """
    above, longer = root, name
    while not is_on_sys_path(above):
        is_package = _init_of(above) is not None
        above, folder = os.path.split(above)
        if not folder.isidentifier():
            break
        longer = f"{folder}.{longer}"
        if is_package and not _init_of(above):
            return above, longer
    else:
        if longer != name and _names_its_namespace(file, name, longer):
            return above, longer
    return root, name


def _names_its_namespace(file: str, name: str, longer: str) -> bool:
    if real_module(longer[: -len(name) - 1]) is not None:
        return True
    # Imports that only make sense under the longer name show up as a difference.
    short, long = (scanned(file_spec(one, file)).scan.imports for one in (name, longer))
    return len(short) < len(long) or any(top_of(one.module) == top_of(longer) for one in short)
