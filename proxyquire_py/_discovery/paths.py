"""Work out which file a path means, and under which dotted name that file should run.

``proxyquire("../src/shop/cart.py", {})`` gives only a file. But its ``from . import tax`` works
only if it runs as ``shop.cart``, with ``../src`` as the *root*: the folder from which that name is
imported. The folders around the file, and the file's own imports, show which name is meant.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from importlib.machinery import ModuleSpec, SourceFileLoader, SourcelessFileLoader
from importlib.util import spec_from_file_location
from sys import platform

from .._common.names import top_level_of
from .._compat.frames import calling_file
from .._compat.setuptools import editable_packages
from .._state.overlay import real_module
from .code import scan_of
from .files import Disk, is_file, is_folder, is_on_sys_path, list_folder
from .finder import Finder, module_names_in
from .import_decoder import Import

# Such a function returns True for a top-level name that has a stub, and so needs no real module.
IsStubbed = Callable[[str], bool] | None

_IGNORES_CASE = platform in ("win32", "darwin")
_MODULE_SUFFIXES = (".py", ".pyc", ".pyw", ".so", ".pyd")


def calling_folder() -> str:
    """Return the folder of the calling code's file, or the working directory if it has no file."""
    file = calling_file()
    if is_file(file):
        return Disk.path.dirname(Disk.path.abspath(file))
    return Disk.getcwd()


def file_spec(name: str, file: str) -> ModuleSpec:
    """Return a new spec that runs a file under a name, whatever the file's suffix."""
    spec = spec_from_file_location(name, file)
    # importlib picks no loader for a script such as `bin/my-tool`.
    if spec is None:
        if file.endswith(".pyc"):
            spec = spec_from_file_location(name, file, loader=SourcelessFileLoader(name, file))
        else:
            spec = spec_from_file_location(name, file, loader=SourceFileLoader(name, file))
    assert spec is not None
    return spec


# A spec is slow to make. These are only read, and never given to a module, so they can be shared.
_cached_file_spec = lru_cache(maxsize=256)(file_spec)


def _imports_in(file: str, name: str) -> list[Import]:
    """Return the imports that a file would make if it ran under a dotted name."""
    return scan_of(_cached_file_spec(name, file)).imports


def file_at(path: str) -> str | None:
    """Return the file that a path means, or None if there is no module at the path.

    The first of these that exists is returned:

    - the file with exactly that path;
    - the ``__init__.py`` or ``__init__.pyc`` in the folder with that path;
    - the file with ``.py`` or ``.pyc`` added;
    - the folder itself, as a namespace package, if it may hold any module.

    On Windows and macOS, the result has the upper and lower case that is stored on disk.
    """
    file = _first_match_for(path)
    if file and _IGNORES_CASE:
        return _with_stored_case(file)
    return file


def _first_match_for(path: str) -> str | None:
    """Return the file or folder that `file_at` chooses, in the case in which it was spelt."""
    if is_file(path):
        return path
    # As for import, a regular package wins over a module, which wins over a namespace package.
    has_folder = is_folder(path)
    if has_folder and (init_file := _init_file_in(path)):
        return init_file
    for file in (path + ".py", path + ".pyc"):
        if is_file(file):
            return file
    if has_folder and module_names_in(path) - {"__pycache__"}:
        return path
    return None


def _init_file_in(folder: str) -> str | None:
    """Return the path of a folder's ``__init__.py`` or ``__init__.pyc``, or None if it has none."""
    source = f"{folder}{Disk.sep}__init__.py"
    if is_file(source):
        return source
    compiled = source + "c"
    if is_file(compiled):
        return compiled
    return None


def _with_stored_case(path: str) -> str:
    """Return a path in the upper and lower case that the file system has stored for it.

    Import is strict about case even where the file system is not.
    """
    folder, leaf = Disk.path.split(path)
    if not leaf:
        return path
    names = list_folder(folder)
    if leaf not in names:
        leaf = next((name for name in names if name.lower() == leaf.lower()), leaf)
    return Disk.path.join(_with_stored_case(folder), leaf)


def editable_names(file: str) -> list[str]:
    """Return the dotted names that a file may have by ``pip install -e``, shortest first.

    For such an installation, setuptools adds a finder that can map the package ``shop`` to a folder
    ``lib``. The file's path alone then does not show its name.
    """
    names = []
    stem = file.removesuffix(".py").removesuffix(f"{Disk.sep}__init__")
    for package, folder in editable_packages():
        # Resolving links is slow, so most packages are ruled out by the name of their folder.
        if Disk.path.basename(folder) not in stem:
            continue
        real_folder = Disk.path.realpath(folder)
        real_stem = Disk.path.realpath(stem)
        if (real_stem + Disk.sep).startswith(real_folder + Disk.sep):
            below_package = real_stem.removeprefix(real_folder)
            names.append(package + below_package.replace(Disk.sep, "."))
    return sorted(names, key=len)


def root_and_name(file: str) -> tuple[str, str]:
    """Return the folder from which a file is imported, and the name that it has from there.

    For ``src/shop/cart.py`` these are ``src`` and ``shop.cart``, if ``shop`` has an
    ``__init__.py``. A dot in the name of a file or folder becomes an underscore, and a lone
    ``tool/__main__.py`` is called ``tool_main``.

    The name also takes in the folders that `_add_namespace_packages` finds to be packages.
    """
    root, stem = Disk.path.split(file)
    if stem.endswith(_MODULE_SUFFIXES):
        stem = stem.rpartition(".")[0]
    parts = []  # These are the parts of the dotted name, outermost first.
    if stem != "__init__":
        parts.append(stem.replace(".", "_"))
    # Climb out of each regular package. The top of the file system has no name, and so is none.
    while _init_file_in(root) and Disk.path.basename(root):
        root, package = Disk.path.split(root)
        parts.insert(0, package.replace(".", "_"))
    # Under the name `__main__`, the file would run its `if __name__ == "__main__":` block.
    if parts == ["__main__"]:
        parts = [f"{Disk.path.basename(root)}_main".replace(".", "_")]
    return _add_namespace_packages(file, root, ".".join(parts))


def _add_namespace_packages(file: str, root: str, name: str) -> tuple[str, str]:
    """Return a file's root and name, moved up through any namespace packages above ``root``.

    Any folder below ``sys.path`` could be a namespace package, but most only hold scripts. So a
    folder without ``__init__.py`` counts only if it lies inside a regular package, or if
    it lies below ``sys.path`` and `_needs_namespace` says so. If a folder on the way up is not
    named by an identifier, ``root`` and ``name`` are returned unchanged.
    """
    outer_root = root
    long_name = name
    # Climb towards a folder on sys.path, and put the name of each folder in front of the name.
    while not is_on_sys_path(outer_root):
        is_regular_package = _init_file_in(outer_root) is not None
        outer_root, folder_name = Disk.path.split(outer_root)
        # This also ends the climb at the top of the file system, where the name is empty.
        if not folder_name.isidentifier():
            return root, name
        long_name = f"{folder_name}.{long_name}"
        # The folder just passed is a top-level regular package, so all below it are packages too.
        if is_regular_package and not _init_file_in(outer_root):
            return outer_root, long_name
    if long_name != name and _needs_namespace(file, name, long_name):
        return outer_root, long_name
    return root, name


def _needs_namespace(file: str, short_name: str, long_name: str) -> bool:
    """Return True if a file should run under its long name, as ``acme.cart`` and not as ``cart``.

    It should if the namespace package ``acme`` is imported already, if the file imports from
    ``acme`` by name, or if it has a relative import that works only under the long name.
    """
    namespace = long_name.removesuffix(f".{short_name}")
    if real_module(namespace) is not None:
        return True
    short_imports = _imports_in(file, short_name)
    long_imports = _imports_in(file, long_name)
    # A scan leaves out a relative import that climbs above the top-level package.
    if len(short_imports) < len(long_imports):
        return True
    top_level = top_level_of(long_name)
    return any(top_level_of(statement.module) == top_level for statement in short_imports)


def is_script_in_package(file: str, name: str, is_stubbed: IsStubbed) -> bool:
    """Return True if a file lies in a package, but is written to be run as a script.

    ``name`` is its dotted name in the package. The sign is an import such as ``import util`` that
    can only mean the file beside it, since there is no other ``util`` and no stub for that name.
    An ``__init__.py`` is never a script, and nor is a file that imports from its own package.
    """
    folder, leaf = Disk.path.split(file)
    if leaf.startswith("__init__."):
        return False
    imported = {top_level_of(statement.module) for statement in _imports_in(file, name)}
    # A script would not import from its package, whether by name or by a relative import.
    if top_level_of(name) in imported:
        return False
    own_name = name.rpartition(".")[2]
    neighbours = module_names_in(folder) - {own_name}
    for neighbour in imported & neighbours:
        has_stub = is_stubbed is not None and is_stubbed(neighbour)
        if not has_stub and not Finder().exists(neighbour):
            return True
    return False


def root_of_package(package: str, folders: Iterable[object]) -> str | None:
    """Look upwards from some folders for a regular package, and return the folder that holds it.

    For the package ``shop`` and the folder ``src/shop/tests``, the result is the absolute path of
    ``src``. It is None if none of the folders is, or lies in, a regular package of that name.
    """
    for folder in folders:
        # sys.path may hold anything.
        if not isinstance(folder, str):
            continue
        above, leaf = Disk.path.split(Disk.path.abspath(folder))
        while leaf:
            if leaf == package and _init_file_in(Disk.path.join(above, leaf)):
                return above
            above, leaf = Disk.path.split(above)
    return None
