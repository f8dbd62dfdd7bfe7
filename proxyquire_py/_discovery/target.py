"""`Target`, the module that a load runs, and finding it from a path."""

from importlib.machinery import ModuleSpec
from typing import NamedTuple

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean
from .._common.names import parent_of
from .files import Disk, is_folder, list_folder, same_file
from .finder import Finder
from .paths import IsStubbed, editable_names, file_at, file_spec, needs_its_folder, root_and_name
from .places import location_of

NOT_CODE = (".ipynb", ".json")  # Any other suffix may be a script's. These would even compile.


class KeyContext(NamedTuple):
    """Where keys are seen from: the target, or the caller of ``replace``."""

    package: str  # What a key such as `.db` is relative to.
    folder: str  # What a key such as `./db` is relative to.
    finder: Finder


class Target:
    """A module to run, and the finder for its imports."""

    def __init__(
        self, spec: ModuleSpec, finder: Finder, public: bool, by_name: bool = False
    ) -> None:
        self.spec, self.finder = spec, finder
        self.is_by_name = by_name  # Running its packages may yet lead to another file.
        self.is_importable = public  # An ordinary import of its name finds it.

    def key_context(self) -> KeyContext:
        """For the keys of its stubs."""
        path = location_of(self.spec)
        folder = Disk.path.dirname(path) if self.spec.origin else path
        return KeyContext(self.spec.parent or "", folder, self.finder)


def no_such_module_error(name: str, finder: Finder, takes_paths: bool = True) -> NoSuchModuleError:
    """Return the error for a dotted name that cannot be found.

    ``takes_paths`` says whether the argument that held the name would accept a path instead.
    """
    missing = finder.first_missing(name)
    parent = parent_of(missing)
    folders = finder.search_path(parent)
    if folders is None:
        where = f"{parent!r} is a module, not a package: give just the module's name."
    else:
        label = f"the package {parent!r}" if parent else "sys.path"
        where = f"Looked for {missing!r} in {label}: {folders}."
    match = finder.closest_name(missing)
    hint = ""
    if match and finder.exists(match):  # A function or a data file may have a similar name too.
        hint = f" Did you mean {match!r}?"
    if not parent and (not hint or is_folder(Disk.path.join("src", missing))):
        hint = (
            " If it is your project's, install the project (pip install -e .), or put the folder "
            f"that holds {missing!r} on sys.path, with PYTHONPATH or pytest's pythonpath setting."
        )
        if takes_paths and name == missing:
            hint += f" For a file beside the calling file, write './{name}'."
        hint += " To stand in for a library that is not installed, use phantom()."
    return NoSuchModuleError(f"No module named {name!r}.{hint} {where}", name=name)


def target_at_path(spelling: str, base: str, stubbed: IsStubbed = None) -> Target:
    """Resolve a path to a file or package folder."""
    path = Disk.path.normpath(Disk.path.join(base, spelling.replace("\\", "/")))
    file = file_at(path)
    if file is None:
        folder, leaf = Disk.path.split(path)
        raise NoSuchModuleError(
            f"No module at {spelling!r}.{did_you_mean(leaf, list_folder(folder))} Looked for {path}, "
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
    for name in editable_names(file):
        if (spec := Finder().find(name)) and same_file(location_of(spec), file):
            return Target(spec, Finder(), True)
    root, name = root_and_name(file)
    if "." in name and needs_its_folder(file, name, stubbed):
        root, name = Disk.path.dirname(file), name.rpartition(".")[2]
        name = f"{Disk.path.basename(root)}_main" if name == "__main__" else name
    # If import finds `shop.cart` as it is, the folder above `shop` need not be searched first.
    for finder in map(Finder, (None, root) if "." in name else (root,)):
        spec = finder.find(name)
        if spec is not None and same_file(location_of(spec), file):
            return Target(spec, finder, not finder.is_script_local(name))
    if is_folder(file):
        raise ProxyquireError(
            f"The folder {file} has no __init__.py, and {name!r} means another module."
        )
    if spec is not None:  # A script often imports the package that it is named after.
        name += "_script"
    return Target(file_spec(name, file), finder, False)
