"""Find the module that the argument ``module_path`` means, without running any module.

The argument has several forms, and a relative form starts at the calling code::

    proxyquire("shop.billing", {})  # A dotted name.
    proxyquire("..billing", {})  # A relative name.
    proxyquire("../billing.py", {})  # A path.
    proxyquire("billing.py", {})  # A path that looks like a dotted name.
    proxyquire(shop.billing, {})  # A module object.

Names and module objects are resolved here, and paths by `target_at_path`. The result is a `Target`,
which has the module's spec.

A *script* is a file that is written to be run as ``python file.py``. It may import the files beside
it by their bare names, and an import of its own name need not find it.
"""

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

# A package whose code uses one of these names may change where its submodules are found.
_NAMES_THAT_CHANGE_THE_SEARCH = frozenset({"__path__", "meta_path", "path_hooks"})


def find_module(module_path: object, is_stubbed: IsStubbed = None) -> Target:
    """Return a `Target` for a dotted name, a path or a module object, even if it cannot be copied.

    ``is_stubbed(name)`` returns True if a top-level name has a stub that needs no real module. It
    helps to decide whether a file in a package is a script.

    Raise `NoSuchModuleError` if there is no such module, and `ProxyquireError` for a bad argument.
    """
    if isinstance(module_path, str) and not is_path(module_path):
        return _find_by_name(absolute_name(module_path), module_path, is_stubbed)
    if isinstance(module_path, ModuleType):
        return _find_by_object(module_path)
    if isinstance(module_path, str | os.PathLike):
        return target_at_path(os.fsdecode(module_path), calling_folder(), is_stubbed)
    raise _wrong_type_error(module_path)


def find_target(module_path: object, is_stubbed: IsStubbed = None) -> Target:
    """Return a `Target` for the module that ``module_path`` means, which has to be Python code.

    This is `find_module`, except that a built-in or extension module raises `ProxyquireError`.
    """
    target = find_module(module_path, is_stubbed)
    if is_extension(target.spec):
        raise ProxyquireError(
            f"{target.spec.name!r} is a built-in or extension module: it has no Python imports "
            "to stub. Load the Python module that imports it, and stub it there."
        )
    return target


def find_main(module_path: object, is_stubbed: IsStubbed = None) -> Target:
    """Return a `Target` for the module that ``run_main`` runs for ``module_path``.

    This is `find_target`, except that a package stands for its ``__main__.py``. Raise
    `NoSuchModuleError` if the package has no such file.
    """
    target = find_target(module_path, is_stubbed)
    package_folders = target.spec.submodule_search_locations
    if package_folders is None:
        return target

    main_name = f"{target.spec.name}.__main__"
    if target.is_by_name:
        if spec := target.finder.find(main_name):
            return Target(spec, target.finder, is_importable=True, is_by_name=True)
    else:
        # The file is found by its path, since it may be a script that imports its neighbours.
        for folder in package_folders:
            if file := file_at(Disk.path.join(folder, "__main__")):
                return target_at_path(file, base="", is_stubbed=is_stubbed)
    raise NoSuchModuleError(
        f"The package {target.spec.name!r} has no __main__.py, so it cannot be run. Name the "
        "module in it that is the script.",
        name=main_name,
    )


def absolute_name(spelling: str) -> str:
    """Return a dotted name with any leading dots resolved against the calling module's package.

    Raise `ProxyquireError` if the text is not a module name, or if its dots leave the package.
    """
    name = spelling
    if spelling.startswith("."):
        name = _resolve_relative_name(spelling)
    if not name or not is_module_name(name):
        raise ProxyquireError(f"{spelling!r} is not a module name. Write it as 'shop.billing'.")
    return name


def _resolve_relative_name(spelling: str) -> str:
    """Return the absolute name for a name with leading dots. Raise if they leave the package."""
    package = package_of(calling_globals())
    rest, level = split_leading_dots(spelling)
    name = resolve_relative(rest, level, package)
    if name is not None:
        return name
    where = "in no package"
    if package:
        where = f"only in the package {package!r}"
    raise ProxyquireError(
        f"{spelling!r} is relative, but the calling module is {where}. "
        f"Give the full dotted name, or a path such as {_spell_as_path(rest, level)!r}."
    )


def _spell_as_path(name: str, level: int) -> str:
    """Return the path for a name after ``level`` dots: ``..shop.db`` becomes ``../shop/db``."""
    path = name.replace(".", "/")
    if level == 1:
        return f"./{path}"
    return "../" * (level - 1) + path


def _wrong_type_error(module_path: object) -> ProxyquireError:
    """Return the error for a ``module_path`` of the wrong type, with advice on common mistakes."""
    defining_module = getattr(module_path, "__module__", None)
    remedy = ""
    if isinstance(module_path, dict):
        remedy = "The module comes first, and the stubs second."
    elif isinstance(module_path, FunctionType | MethodType | type) and defining_module:
        remedy = f"Load the module that has it: {defining_module!r}."
    return ProxyquireError(
        "module_path must be a dotted name, a path or a module object, "
        f"not {type(module_path).__name__}: {module_path!r}. {remedy}".strip()
    )


def _find_by_name(name: str, spelling: str, is_stubbed: IsStubbed) -> Target:
    """Return a `Target` for an absolute dotted name. ``spelling`` is the text that the user wrote.

    The first of these that exists is used, or else `NoSuchModuleError` is raised:

    1. The module that import finds, if need be after ``importlib.invalidate_caches()``. This does
       not apply to ``"__main__"``, which means the running program.
    2. A file called ``spelling``, beside the calling file.
    3. The module in ``sys.modules``.
    4. A placeholder with an empty spec, if running a package above it might make the name findable.
    """
    finder = Finder()
    spec = finder.find(name)
    if spec is None:
        # The file may be newer than a finder's cached listing of its folder.
        importlib.invalidate_caches()
        spec = finder.find(name)
    # For "__main__", the spec would be that of any `__main__.py` that happens to be on sys.path.
    if spec is not None and name != "__main__":
        return Target(spec, finder, is_importable=True, is_by_name=True)

    if target := _find_by_file_name(name, spelling, finder, is_stubbed):
        return target
    # Code may have put a module into sys.modules under a name that no finder knows.
    imported = real_module(name)
    if isinstance(imported, ModuleType):
        return _find_by_object(imported)
    if any(_may_make_findable(package, name, finder) for package in ancestors(name)):
        # This spec is a placeholder. The load searches again when the packages have run.
        return Target(ModuleSpec(name, None), finder, is_importable=True, is_by_name=True)
    raise no_such_module_error(name, finder)


def _find_by_file_name(
    name: str, spelling: str, finder: Finder, is_stubbed: IsStubbed
) -> Target | None:
    """Return a `Target` for a text such as ``"billing.py"``, as a file beside the calling file.

    ``spelling`` is the text, and ``name`` is that text as an absolute dotted name. Return None
    unless the text ends in ``.py`` or ``.pyc``, or names an existing data file such as a notebook.

    Raise `ProxyquireError` if the file is missing or is not Python. For a module's name with a
    stray suffix, as in ``"shop.billing.py"``, the error offers the name without it.
    """
    folder = calling_folder()
    path = Disk.path.join(folder, spelling)
    # For a notebook or a JSON file, `target_at_path` raises an error that says what to do.
    is_data_file = spelling.endswith(NOT_CODE) and is_file(path)
    if not is_data_file and not spelling.endswith((".py", ".pyc")):
        return None
    # "shop.billing.py" is most likely a dotted name with a stray suffix.
    stem = parent_of(name)
    if "." in stem and finder.peek(stem) and not is_file(path):
        raise NoSuchModuleError(f"No module named {name!r}. Did you mean {stem!r}?", name=name)
    return target_at_path(spelling, folder, is_stubbed)


def _may_make_findable(package: str, name: str, finder: Finder) -> bool:
    """Return True if import might find the missing module ``name`` once ``package`` has run.

    For example, the package's ``__init__.py`` may add folders to the search::

        __path__ = pkgutil.extend_path(__path__, __name__)

    This is a guess, and is False for a package that is missing or is imported already. Either of
    two signs makes it True:

    - The package's code names ``__path__``, ``meta_path`` or ``path_hooks``.
    - The package imports anything at all, and ``name`` does not look like a misspelt module.
    """
    if real_module(package) is not None:
        return False
    spec = finder.peek(package)
    if spec is None:
        return False
    scan = scan_of(spec)
    if not _NAMES_THAT_CHANGE_THE_SEARCH.isdisjoint(scan.names):
        return True
    if not spec.submodule_search_locations or not scan.imports:
        return False
    # A module that the package imports may add an import hook. But if a module with a similar name
    # exists, a typing mistake is more likely.
    similar_name = finder.closest_name(finder.first_missing(name))
    return similar_name is None


def _find_by_object(module: ModuleType) -> Target:
    """Return a `Target` that runs the code of a module object again.

    The first of these that applies is used:

    - The spec that an import of the module's name would find, if that is for the same file.
    - The module's own spec, if it has a loader but no file.
    - The module's ``__file__``, as if the user had given that path.

    Raise `ProxyquireError` if none applies.
    """
    name = getattr(module, "__name__", "?")
    spec = getattr(module, "__spec__", None)
    if isinstance(spec, ModuleSpec):
        finder = Finder()
        # The module's name may lead to another file, as for a script, or to none.
        import_spec = finder.find(spec.name)
        if import_spec is not None and same_file(location_of(import_spec), location_of(spec)):
            return Target(import_spec, finder, is_importable=True)
        # A loader may have the code without any file.
        if not is_file(location_of(spec)) and spec.loader is not None:
            return Target(spec, finder, is_importable=False)

    file = getattr(module, "__file__", None)
    if not isinstance(file, str):
        raise ProxyquireError(
            f"The module {name!r} cannot be run again: it was not loaded from a file."
        )
    return target_at_path(file, Disk.getcwd())
