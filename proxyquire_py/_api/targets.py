"""From any form of the argument ``module_path`` to the module that it means."""

import importlib
import os
from importlib.machinery import ModuleSpec
from types import FunctionType, MethodType, ModuleType

from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import (
    ancestors,
    is_module_name,
    is_path,
    package_of,
    parent_of,
    resolve_relative,
    split_leading_dots,
)
from .._compat.frames import calling_globals
from .._discovery.code import scan_of
from .._discovery.files import Disk, is_file, same_file
from .._discovery.finder import Finder
from .._discovery.paths import IsStubbed, calling_folder, file_at
from .._discovery.places import is_extension, location_of
from .._discovery.target import NOT_CODE, Target, no_such_module_error, target_at_path
from .._state.overlay import real_module

ModulePath = str | os.PathLike[str] | ModuleType
_CHANGES_THE_SEARCH = frozenset({"__path__", "meta_path", "path_hooks"})


def find_any(module_path: object, stubbed: IsStubbed = None) -> Target:
    """Resolve a name, path or module object, relative to the calling code. See `target_at_path`."""
    if isinstance(module_path, str) and not is_path(module_path):
        return _by_name(absolute_name(module_path), module_path, stubbed)
    if isinstance(module_path, ModuleType):
        return _by_object(module_path)
    if isinstance(module_path, str | os.PathLike):
        return target_at_path(os.fsdecode(module_path), calling_folder(), stubbed)
    home = getattr(module_path, "__module__", None)
    remedy = ""
    if isinstance(module_path, dict):
        remedy = "The module comes first, and the stubs second."
    elif isinstance(module_path, FunctionType | MethodType | type) and home:
        remedy = f"Load the module that has it: {home!r}."
    raise ProxyquireError(
        "module_path must be a dotted name, a path or a module object, "
        f"not {type(module_path).__name__}: {module_path!r}. {remedy}".strip()
    )


def find_target(module_path: object, stubbed: IsStubbed = None) -> Target:
    """As `find_any`, for a module that can be run again."""
    target = find_any(module_path, stubbed)
    if is_extension(target.spec):
        raise ProxyquireError(
            f"{target.spec.name!r} is a built-in or extension module: it has no Python imports "
            "to stub. Load the Python module that imports it, and stub it there."
        )
    return target


def find_main(module_path: object, stubbed: IsStubbed = None) -> Target:
    """As `find_target`, but a package stands for its ``__main__.py``."""
    target = find_target(module_path, stubbed)
    folders = target.spec.submodule_search_locations
    if folders is None:
        return target
    if not target.is_by_name:
        files = (file_at(Disk.path.join(folder, "__main__")) for folder in folders)
        if file := next(filter(None, files), None):
            return target_at_path(file, "", stubbed)
    elif spec := target.finder.find(f"{target.spec.name}.__main__"):
        return Target(spec, target.finder, True, by_name=True)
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
        name = resolve_relative(*split_leading_dots(spelling), package)
        if name is None:
            where = f"only in the package {package!r}" if package else "in no package"
            raise ProxyquireError(
                f"{spelling!r} is relative, but the calling module is {where}. "
                f"Give the full dotted name, or a path such as {_as_path(spelling)!r}."
            )
    if not name or not is_module_name(name):
        raise ProxyquireError(f"{spelling!r} is not a module name. Write it as 'shop.billing'.")
    return name


def _as_path(relative_name: str) -> str:
    """Spell a relative name as a path: ``..shop.db`` becomes ``../shop/db``."""
    name, level = split_leading_dots(relative_name)
    start = "../" * (level - 1) or "./"
    return start + name.replace(".", "/")


def _by_name(name: str, spelling: str, stubbed: IsStubbed) -> Target:
    finder = Finder()
    spec = finder.find(name)
    if spec is None:
        importlib.invalidate_caches()  # The file may be newer than a finder's listing.
        spec = finder.find(name)
    if spec is not None and name != "__main__":
        return Target(spec, finder, True, by_name=True)
    folder, stem = calling_folder(), parent_of(name)
    is_data = spelling.endswith(NOT_CODE) and is_file(Disk.path.join(folder, spelling))
    if is_data or spelling.endswith((".py", ".pyc")):
        if "." in stem and finder.peek(stem) and not is_file(Disk.path.join(folder, spelling)):
            raise NoSuchModuleError(f"No module named {name!r}. Did you mean {stem!r}?", name=name)
        return target_at_path(spelling, folder, stubbed)
    if isinstance(real_module(name), ModuleType):
        return _by_object(real_module(name))
    if any(_may_reveal(package, name, finder) for package in ancestors(name)):
        return Target(ModuleSpec(name, None), finder, True, by_name=True)
    raise no_such_module_error(name, finder)


def _may_reveal(package: str, name: str, finder: Finder) -> bool:
    """Whether running a package might make a name findable, as `pkgutil.extend_path` does."""
    spec = finder.peek(package) if real_module(package) is None else None
    if spec is None:
        return False
    scan = scan_of(spec)
    if not _CHANGES_THE_SEARCH.isdisjoint(scan.names):
        return True
    # What it imports may install a hook. A likely typo is not worth running it for.
    if not (spec.submodule_search_locations and scan.imports):
        return False
    return finder.closest_name(finder.first_missing(name)) is None


def _by_object(module: ModuleType) -> Target:
    name, spec = getattr(module, "__name__", "?"), getattr(module, "__spec__", None)
    if isinstance(spec, ModuleSpec):
        finder = Finder()
        public = finder.find(spec.name)
        if public is not None and same_file(location_of(public), location_of(spec)):
            return Target(public, finder, True)
        if not is_file(location_of(spec)) and spec.loader is not None:
            return Target(spec, finder, False)
    file = getattr(module, "__file__", None)
    if not isinstance(file, str):
        raise ProxyquireError(
            f"The module {name!r} cannot be run again: it was not loaded from a file."
        )
    return target_at_path(file, Disk.getcwd())
