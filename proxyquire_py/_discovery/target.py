"""Describe the module that a load runs, and find it from a path.

``proxyquire("../tools/deploy.py", {})`` names a file that import may know under some name, or not
at all. A `Target` holds the spec to run, with the finder that the file's own imports need.
"""

from importlib.machinery import ModuleSpec
from typing import NamedTuple

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean
from .._common.names import parent_of
from .files import Disk, is_folder, list_folder, same_file
from .finder import Finder
from .paths import (
    IsStubbed,
    editable_names,
    file_at,
    file_spec,
    is_script_in_package,
    root_and_name,
)
from .places import location_of

# A script may have any suffix but these. JSON often compiles as Python, so it has to be refused.
NOT_CODE = (".ipynb", ".json")


class KeyContext(NamedTuple):
    """The place that relative keys start from: a load's target, or the caller of ``replace``."""

    package: str  # What a key such as `.db` is relative to.
    folder: str  # What a key such as `./db` is relative to.
    finder: Finder


class Target:
    """A module that a load is to run, with the finder for its imports.

    Attributes:
        is_importable: True if a plain import of the spec's name finds this module.
        is_by_name: True if the load runs whichever file the dotted name leads to, and not a fixed
            file. The spec is then provisional, since the packages above the module may change their
            ``__path__`` when they run.
    """

    def __init__(
        self, spec: ModuleSpec, finder: Finder, is_importable: bool, is_by_name: bool = False
    ) -> None:
        self.spec = spec
        self.finder = finder
        self.is_importable = is_importable
        self.is_by_name = is_by_name

    def key_context(self) -> KeyContext:
        """Return the package and folder that the load's relative keys start from."""
        folder = location_of(self.spec)
        # The location is a file, unless the target is a namespace package.
        if self.spec.origin:
            folder = Disk.path.dirname(folder)
        return KeyContext(self.spec.parent or "", folder, self.finder)


def target_at_path(spelling: str, base: str, is_stubbed: IsStubbed = None) -> Target:
    """Return the target for the path of a file, or of a package's folder.

    ``spelling`` is the path as the user wrote it, and ``base`` is the folder that a relative path
    starts from. ``is_stubbed`` tells which top-level names have stubs, for `is_script_in_package`.

    The first of these cases applies:

    - A module of an editable installation runs under the name that the installation gives it.
    - A script that lies in a package runs as a top-level module, whose imports search its own
      folder first. If it is ``tool/__main__.py``, it is named ``tool_main``.
    - A module in an importable package runs under its usual name.
    - For any other file, imports first search the folder above its packages, or its own folder if
      it is in no package.

    Raises:
        NoSuchModuleError: Nothing is at the path.
        ProxyquireError: What is at the path cannot be run.
    """
    file = _existing_file(spelling, base)
    for editable_name in editable_names(file):
        target = _importable_target(editable_name, file)
        if target:
            return target

    root, name = root_and_name(file)
    if "." in name and is_script_in_package(file, name, is_stubbed):
        root = Disk.path.dirname(file)
        name = name.rpartition(".")[2]
        # Under the name `__main__`, the file would run its `if __name__ == "__main__":` block.
        if name == "__main__":
            name = f"{Disk.path.basename(root)}_main"

    # If a plain import finds `shop.cart`, the folder above `shop` need not be searched first.
    if "." in name:
        target = _importable_target(name, file)
        if target:
            return target
    return _target_below_root(name, file, root)


def _existing_file(spelling: str, base: str) -> str:
    """Return the file, or namespace package's folder, that a user's path means.

    ``spelling`` is relative to the folder ``base``. It may leave out ``.py``, or name a package's
    folder to mean its ``__init__.py``. Raise `NoSuchModuleError` if there is no such file, and
    `ProxyquireError` if the suffix is ``.json`` or ``.ipynb``.
    """
    path = Disk.path.normpath(Disk.path.join(base, spelling.replace("\\", "/")))
    file = file_at(path)
    if file is None:
        folder, leaf = Disk.path.split(path)
        hint = did_you_mean(leaf, list_folder(folder))
        raise NoSuchModuleError(
            f"No module at {spelling!r}.{hint} Looked for {path}, "
            "as a file, with '.py' added and as a package. A relative path starts at the "
            f"calling file's folder, here {base}.",
            name=spelling,
            path=path,
        )
    if file.lower().endswith(NOT_CODE):
        raise ProxyquireError(
            f"{file} holds JSON, and not Python. Load a .py file. For a notebook, export one: "
            "jupyter nbconvert --to script."
        )
    return file


def _importable_target(name: str, file: str) -> Target | None:
    """Return the target for a file if a plain import of a name finds that file, or else None."""
    finder = Finder()
    spec = finder.find(name)
    if spec is not None and same_file(location_of(spec), file):
        return Target(spec, finder, is_importable=True)
    return None


def _target_below_root(name: str, file: str, root: str) -> Target:
    """Return the target for a file whose imports search the folder ``root`` before ``sys.path``.

    If the name means another module even so, the file runs with ``_script`` added to its name. A
    namespace package cannot do that, and `ProxyquireError` is raised.
    """
    finder = Finder(root)
    spec = finder.find(name)
    if spec is not None and same_file(location_of(spec), file):
        return Target(spec, finder, is_importable=not finder.is_script_local(name))
    if is_folder(file):
        raise ProxyquireError(
            f"The folder {file} has no __init__.py, and {name!r} means another module, so the "
            "folder cannot be loaded as a package."
        )
    # A script such as `bin/shop` often imports the package that it is named after.
    if spec is not None:
        name += "_script"
    return Target(file_spec(name, file), finder, is_importable=False)


def no_such_module_error(name: str, finder: Finder, takes_paths: bool = True) -> NoSuchModuleError:
    """Return the error for a dotted name that cannot be found, with advice on what to write.

    The message says where the first missing part of the name was looked for, and suggests any
    module with a similar name. For a top-level name with no such module, or with a folder in
    ``src``, it says instead how to make the project importable.

    ``takes_paths`` says whether the argument that held the name would accept a path instead. If so,
    that advice also suggests ``./name``.
    """
    missing = finder.first_missing(name)
    parent = parent_of(missing)
    folders = finder.search_path(parent)
    if folders is None:
        where = f"{parent!r} is a module, not a package: give just the module's name."
    elif parent:
        where = f"Looked for {missing!r} in the package {parent!r}: {folders}."
    else:
        where = f"Looked for {missing!r} in sys.path: {folders}."

    hint = ""
    match = finder.closest_name(missing)
    # A function or a data file may have a similar name too.
    if match and finder.exists(match):
        hint = f" Did you mean {match!r}?"
    # A folder of that name in `src` is a better explanation than a similar name.
    if not parent and (not hint or is_folder(Disk.path.join("src", missing))):
        hint = (
            " If it is your project's, install the project (pip install -e .), or put the folder "
            f"that holds {missing!r} on sys.path, with PYTHONPATH or pytest's pythonpath setting."
        )
        if takes_paths and name == missing:
            hint += f" For a file beside the calling file, write './{name}'."
        hint += " To stand in for a library that is not installed, use phantom()."
    return NoSuchModuleError(f"No module named {name!r}.{hint} {where}", name=name)
