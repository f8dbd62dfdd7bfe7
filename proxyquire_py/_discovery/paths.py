"""From a path to a file, and from a file to the dotted name that it is imported by."""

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

IsStubbed = Callable[[str], bool] | None  # Says if a top-level name needs no real module.
_IGNORES_CASE = platform in ("win32", "darwin")


def calling_folder() -> str:
    """The folder of the calling code's file, or the working directory if it has none."""
    file = calling_file()
    return Disk.path.dirname(Disk.path.abspath(file)) if is_file(file) else Disk.getcwd()


def file_spec(name: str, file: str) -> ModuleSpec:
    """A spec that runs a file under a name, whatever the file's suffix."""
    spec = spec_from_file_location(name, file)
    if spec is None:
        loader = SourcelessFileLoader if file.endswith(".pyc") else SourceFileLoader
        spec = spec_from_file_location(name, file, loader=loader(name, file))
    assert spec is not None
    return spec


_spec_for_reading = lru_cache(maxsize=256)(file_spec)  # A spec is slow to make.


def file_at(path: str) -> str | None:
    """The file that a path means, or the folder if it is a namespace package."""
    file = next(filter(is_file, (path, path + ".py", path + ".pyc")), None)
    if file != path and is_folder(path):
        file = _init_of(path) or file or (path if module_names_in(path) - {"__pycache__"} else None)
    return _as_stored(file) if file and _IGNORES_CASE else file


def _init_of(folder: str) -> str | None:
    init = f"{folder}{Disk.sep}__init__.py"
    return init if is_file(init) else init + "c" if is_file(init + "c") else None


def _as_stored(path: str) -> str:
    """The path in the case of the file system, as import is strict about that."""
    folder, leaf = Disk.path.split(path)
    if not leaf:
        return path
    names = list_folder(folder)
    if leaf not in names:
        leaf = next((name for name in names if name.lower() == leaf.lower()), leaf)
    return Disk.path.join(_as_stored(folder), leaf)


def editable_names(file: str) -> list[str]:
    """The names that setuptools' editable finders may give a file. Its folders do not show them."""
    names = []
    stem = file.removesuffix(".py").removesuffix(f"{Disk.sep}__init__")
    for package, folder in editable_packages():
        if Disk.path.basename(folder) in stem:  # Resolving links is slow.
            root, rest = Disk.path.realpath(folder), Disk.path.realpath(stem)
            if f"{rest}{Disk.sep}".startswith(root + Disk.sep):
                names.append(package + rest[len(root) :].replace(Disk.sep, "."))
    return sorted(names, key=len)


def root_and_name(file: str) -> tuple[str, str]:
    """The folder from which a file is imported, and the name that it has from there."""
    root, leaf = Disk.path.split(file)
    is_module = leaf.endswith((".py", ".pyc", ".pyw", ".so", ".pyd"))
    stem = leaf.rpartition(".")[0] if is_module else leaf
    parts = [] if stem == "__init__" else [stem.replace(".", "_")]
    while _init_of(root) and Disk.path.basename(root):
        root, package = Disk.path.split(root)
        parts.insert(0, package.replace(".", "_"))
    if parts == ["__main__"]:  # Under that name it would run as a script.
        parts = [f"{Disk.path.basename(root)}_main".replace(".", "_")]
    return _through_namespaces(file, root, ".".join(parts))


def root_of_package(top: str, folders: Iterable[object]) -> str | None:
    """Return the folder above a top-level package that is, or contains, one of some folders.

    The result is None if none of them is in a package of that name.
    """
    for folder in folders:
        if not isinstance(folder, str):  # sys.path may hold anything.
            continue
        above, leaf = Disk.path.split(Disk.path.abspath(folder))
        while leaf:
            if leaf == top and _init_of(Disk.path.join(above, leaf)):
                return above
            above, leaf = Disk.path.split(above)
    return None


def _through_namespaces(file: str, root: str, name: str) -> tuple[str, str]:
    """Take folders without ``__init__`` into the name, where something shows them to be packages.

    Any folder below ``sys.path`` could be one, but most only hold scripts.
    """
    above, longer = root, name
    while not is_on_sys_path(above):
        is_package = _init_of(above) is not None
        above, folder = Disk.path.split(above)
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
    # `from .. import db` climbs out of the shorter name, so that scan has one import fewer.
    short, long = (scan_of(_spec_for_reading(one, file)).imports for one in (name, longer))
    return len(short) < len(long) or any(
        top_level_of(one.module) == top_level_of(longer) for one in short
    )


def needs_its_folder(file: str, name: str, stubbed: IsStubbed) -> bool:
    """Whether a file in a package is a script, since `import util` can only mean its neighbour."""
    folder, leaf = Disk.path.split(file)
    if leaf.startswith("__init__."):
        return False
    tops = {top_level_of(one.module) for one in scan_of(_spec_for_reading(name, file)).imports}
    if top_level_of(name) in tops:  # It imports from its package, perhaps by a relative import.
        return False
    beside = tops & module_names_in(folder) - {name.rpartition(".")[2]}
    return any(not (stubbed and stubbed(top)) and not Finder().exists(top) for top in beside)
