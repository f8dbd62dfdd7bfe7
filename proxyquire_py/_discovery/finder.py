"""Find the spec for a dotted name, without running any module.

``importlib.util.find_spec("shop.cart")`` imports ``shop`` in order to read its ``__path__``. A load
cannot allow that, since ``shop/__init__.py`` may need a stub. `Finder` takes the path of a package
that has not run from the package's spec instead.

Two searches are cached here, each with what must still hold for its result to be reused: the search
of folders in `_search_folders`, and the answers of third-party finders in `Finder.peek`.
"""

import sys
from importlib.machinery import (
    BuiltinImporter,
    FrozenImporter,
    ModuleSpec,
    PathFinder,
    all_suffixes,
)
from importlib.util import spec_from_loader
from typing import Any, NamedTuple

from .._common.bounded_cache import BoundedCache
from .._common.errors import closest_match
from .._common.names import parent_of
from .._common.values import namespace_of, spec_of
from .._compat.setuptools import answers_by_importing
from .._state.finders import without_own_finders
from .._state.overlay import real_module
from .files import (
    Disk,
    Stamps,
    are_unchanged,
    cached_while_unchanged,
    is_folder,
    list_folder,
    same_file,
    stamp_all,
)
from .places import Place, location_of, path_as_list, place_of

_STANDARD_FINDERS: list[object] = [BuiltinImporter, FrozenImporter, PathFinder]


class _FolderSearch(NamedTuple):
    """The result of a search of some folders, with what it depends on."""

    spec: ModuleSpec | None
    folders_and_finders: list[object]
    stamps: Stamps  # Of the folders in which a new or removed file would change the result.


class _Peek(NamedTuple):
    """The spec that all finders together gave for a name, with what it depends on."""

    spec: ModuleSpec | None
    standard_spec: ModuleSpec | None  # What Python's own finders gave.
    finders: list[Any]


# Both caches are by module name.
_folder_search_cache: BoundedCache[str, _FolderSearch] = BoundedCache(16384)
# pytest's finder takes longer to pass on a module than the whole standard search takes.
_peek_cache: BoundedCache[str, _Peek] = BoundedCache(16384)


class Finder:
    """Finds modules as one load or scope sees them. It is not a finder for ``sys.meta_path``.

    A script finds the files beside it first, and so does a script that is loaded by its path::

        proxyquire("../tools/deploy.py", {})  # Its `import util` means ../tools/util.py.

    A name is *script-local* if it means a module in the script's folder, which the rest of the
    process would not find under that name.

    Attributes:
        script_folder: The folder that is searched before ``sys.path``, if there is any.
        copies: The copies that the load or scope has made, by name. The engine fills it. A copied
            package's ``__path__`` is used in preference to the real package's.
    """

    def __init__(self, script_folder: str | None = None) -> None:
        self.script_folder = script_folder
        self.copies: dict[str, object] = {}
        # This is by top-level name, with None for a name that is not script-local.
        self._script_local_specs: dict[str, ModuleSpec | None] = {}

    def is_script_local(self, name: str) -> bool:
        """Return True if a name, or its top-level package, is script-local.

        A plain import of such a name would find another module than that in `script_folder`, or
        none at all.
        """
        if self.script_folder is None:
            return False
        top_level = name.partition(".")[0]
        if top_level not in self._script_local_specs:
            self._script_local_specs[top_level] = _script_local_spec(top_level, self.script_folder)
        return self._script_local_specs[top_level] is not None

    def imported(self, name: str) -> object:
        """Return the real module that is imported under a name, or None.

        A script-local name gives None, since any entry for it in ``sys.modules`` is another module.
        """
        if self.script_folder is not None and self.is_script_local(name):
            return None
        return real_module(name)

    def find(self, name: str, finders: list[Any] | None = None) -> ModuleSpec | None:
        """Return the spec that an import of a name would use, or None if there is no such module.

        - A module that is imported under its own name gives its spec, without a search.
        - A script-local name is looked for only in the script's folder.
        - For any other name, ``finders`` are asked, or by default those in ``sys.meta_path``.
        - If none has it, an alias gives its module's spec, as ``os.path`` gives ``posixpath``'s.

        Use `peek` if the module may never be imported.
        """
        imported_spec = spec_of(self.imported(name))
        if imported_spec is not None and imported_spec.name == name:
            return imported_spec

        parent = name.rpartition(".")[0]
        folders = None
        if parent:
            folders = self.search_path(parent)
            # The parent is no package, so the name can only be an alias.
            if folders is None:
                return imported_spec
        if self.is_script_local(name):
            if parent:
                return search_finders(name, folders, [PathFinder])
            return self._script_local_specs[name]
        return search_finders(name, folders, finders or sys.meta_path[:]) or imported_spec

    def peek(self, name: str) -> ModuleSpec | None:
        """Return the spec of a module that may never be imported, or None if there is no module.

        A third-party finder's ``find_spec`` may have side effects, since it expects an import to
        follow. So, unlike `find`, this asks such finders only about project modules, and about
        names that Python's own finders do not know. It never asks the finder of setuptools, which
        answers by importing or by switching itself off.
        """
        standard_spec = self.find(name, _STANDARD_FINDERS)
        all_finders = without_own_finders(sys.meta_path)
        finders = [finder for finder in all_finders if not answers_by_importing(finder)]
        if finders == _STANDARD_FINDERS:
            return standard_spec

        if standard_spec is not None:
            if place_of(standard_spec) is not Place.PROJECT:
                return standard_spec
            # The standard search returns the very same spec for as long as nothing has changed.
            cached = _peek_cache.get(name)
            if cached and cached.standard_spec is standard_spec and cached.finders == finders:
                return cached.spec
        spec = self.find(name, finders)
        _peek_cache[name] = _Peek(spec, standard_spec, finders)
        return spec

    def exists(self, name: str) -> bool:
        """Return True if there is a module of that name, whether or not it is imported."""
        if self.imported(name) is not None:
            return True
        # If the module is in a folder, no third-party finder has to be asked about it.
        return self.find(name, [PathFinder]) is not None or self.peek(name) is not None

    def search_path(self, package: str) -> list[str] | None:
        """Return the folders that hold a package's submodules, or None if it is no package.

        The package need not have run. For ``""`` these are the folders of the top-level modules.
        """
        path = self.live_path(package)
        if path is not None:
            return path
        # A module that has run and has no `__path__` is no package, whatever its spec says.
        module = self.copies.get(package) or self.imported(package)
        if module is not None:
            return None
        spec = self.peek(package)
        if spec is None:
            return None
        return path_as_list(spec.submodule_search_locations)

    def live_path(self, package: str) -> list[str] | None:
        """Return a copy of a package's ``__path__`` as it is now, since code may have edited it.

        The result is None unless the package has run. For ``""`` it is ``sys.path``, after any
        `script_folder`.
        """
        if package:
            module = self.copies.get(package) or self.imported(package)
            return path_as_list(namespace_of(module).get("__path__"))
        if self.script_folder:
            return [self.script_folder, *sys.path]
        return sys.path[:]

    def submodule_names(self, package: str) -> set[str]:
        """Return the names in a package's folders that may be those of submodules."""
        names: set[str] = set()
        for folder in self.search_path(package) or ():
            if type(folder) is str:
                names |= module_names_in(folder)
        return names

    def star_names(self, module: str) -> list[str]:
        """Return the names that ``import *`` takes from a real module, or [] if it has not run.

        They are those in ``__all__``, or the public globals if ``__all__`` is absent or empty.
        """
        namespace = namespace_of(real_module(module))
        exported = namespace.get("__all__")
        if exported:
            return list(exported)
        return [name for name in namespace if name[:1] != "_"]

    def first_missing(self, name: str) -> str:
        """Cut a name that does not exist after its first part that cannot be found.

        For ``shop.bnak.api`` the result is ``shop.bnak``, if there is a package ``shop``.
        """
        parent = parent_of(name)
        if parent and self.peek(parent) is None:
            return self.first_missing(parent)
        return name

    def closest_name(self, name: str) -> str | None:
        """Return a misspelt dotted name with its last part corrected, or None if nothing is close.

        The candidates are the parent's submodules, and its globals if it is imported. For a
        top-level name they are the modules in `script_folder`, on ``sys.path`` and in the standard
        library.
        """
        parent, dot, leaf = name.rpartition(".")
        candidates = self.submodule_names(parent) | namespace_of(self.imported(parent)).keys()
        if not parent:
            candidates |= sys.stdlib_module_names
        match = closest_match(leaf, candidates)
        if match is None:
            return None
        return parent + dot + match


def _script_local_spec(name: str, folder: str) -> ModuleSpec | None:
    """Return the spec of a top-level module in a script's folder, if the name is script-local.

    The result is None if the folder lacks the module, or if a plain import finds the same file
    anyway. It is also None if another module would win: ``__main__``, a built-in or frozen module,
    or a regular module anywhere when the script's folder has only a namespace package.
    """
    if name == "__main__" or name not in module_names_in(folder):
        return None
    local_spec = search_finders(name, [folder], [PathFinder])
    # Built-in and frozen modules come before any folder.
    if local_spec is None or search_finders(name, None, [BuiltinImporter, FrozenImporter]):
        return None
    plain_import_spec = spec_of(real_module(name)) or Finder().peek(name)
    if plain_import_spec is None:
        return local_spec
    if same_file(location_of(plain_import_spec), location_of(local_spec)):
        return None
    # A folder without __init__.py yields to a regular module anywhere on the path.
    if local_spec.origin is None and plain_import_spec.origin is not None:
        return None
    return local_spec


def search_finders(name: str, folders: list[str] | None, finders: list[Any]) -> ModuleSpec | None:
    """Ask finders for a module in order, as import does, and return the first spec, or None.

    ``folders`` is the parent's ``__path__``, or None for a top-level name. The spec may be cached,
    so do not change it.

    A finder that raises ImportError or KeyError forbids the module, and the result is None. But if
    the error only says that the parent package is not imported, the next finder is asked.
    """
    for finder in finders:
        spec = None
        try:
            if finder is PathFinder:
                spec = _search_folders(name, folders)
            elif hasattr(finder, "find_spec"):
                spec = finder.find_spec(name, folders, None)
            elif sys.version_info < (3, 12):
                loader = finder.find_module(name, folders)
                if loader is not None:
                    spec = spec_from_loader(name, loader)
        except (KeyError, ImportError) as error:
            # A finder cannot describe a namespace package whose parent is not imported.
            if _missing_name(error) == parent_of(name):
                continue
            # Any other such error is a finder's way to forbid a module.
            return None
        if spec is not None:
            return spec
    return None


def _missing_name(error: KeyError | ImportError) -> object:
    """Return the module or key that an error reports as missing, or None if it names nothing."""
    if isinstance(error, ImportError):
        return error.name
    return next(iter(error.args), None)


class NamespacePath(list[str]):
    """The ``__path__`` of a namespace package, as a list of fixed folders.

    importlib's own class works only while the package's parent is in ``sys.modules``.
    """

    def __repr__(self) -> str:
        # importlib.resources accepts a path only if its text has this word.
        return f"NamespacePath({list(self)!r})"


def _search_folders(name: str, folders: list[str] | None) -> ModuleSpec | None:
    """Return the spec that `PathFinder` finds in some folders, or in ``sys.path`` for None.

    The parent package need not be imported. The result is None if there is no such module, and is
    cached until the list of folders, their finders or their entries change.

    A namespace package gets a spec whose path is a `NamespacePath`, which is a fixed list.
    """
    if folders is None:
        folders = sys.path
    cached = _folder_search_cache.get(name)
    if (
        cached
        and cached.folders_and_finders == _folders_and_finders(folders)
        and are_unchanged(cached.stamps)
    ):
        return cached.spec

    leaf = name.rpartition(".")[2]
    try:
        spec = PathFinder.find_spec(name, folders)
    except (KeyError, ModuleNotFoundError):
        # This is a namespace package whose parent is not imported. A top-level name needs none.
        spec = PathFinder.find_spec(leaf, folders)
    # A namespace package gets a new spec, with its full name and a path that needs no parent.
    if spec is not None and spec.loader is None:
        portions = NamespacePath(spec.submodule_search_locations or ())
        spec = ModuleSpec(name, None)
        spec.submodule_search_locations = portions

    stamps = stamp_all(_folders_consulted(leaf, folders, spec))
    _folder_search_cache[name] = _FolderSearch(spec, _folders_and_finders(folders), stamps)
    return spec


def _folders_and_finders(folders: list[str]) -> list[object]:
    """Return some folders, followed by the path entry finder that import uses for each."""
    return [*folders, *map(sys.path_importer_cache.get, folders)]


def _folders_consulted(leaf: str, folders: list[str], spec: ModuleSpec | None) -> list[str]:
    """Return the folders in which a new or removed file would change the result of a search.

    They are ``folders`` up to the one in which ``spec`` was found, and any subfolder of those that
    is called ``leaf``, which is the last part of the module's name.
    """
    consulted = []
    for folder in folders:
        if not isinstance(folder, str):
            continue
        consulted.append(folder)
        # A folder with the module's name may gain or lose its __init__.py.
        stem = Disk.path.join(folder, leaf)
        if is_folder(stem):
            consulted.append(stem)
        # The search ended in the folder that has the module.
        if spec and spec.origin and spec.origin.startswith((stem + ".", stem + Disk.sep)):
            break
    return consulted


@cached_while_unchanged
def module_names_in(folder: str) -> frozenset[str]:
    """Return the names in a folder that may be those of modules or packages.

    Any entry without a suffix counts, as it may be a folder.
    """
    suffixes = tuple(all_suffixes())
    entries = [name for name in list_folder(folder) if name.endswith(suffixes) or "." not in name]
    return frozenset(entry.partition(".")[0] for entry in entries)
