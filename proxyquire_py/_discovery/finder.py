"""From a dotted name to a spec, running no module."""

import sys
from collections.abc import Iterator
from importlib.machinery import (
    BuiltinImporter,
    FrozenImporter,
    ModuleSpec,
    PathFinder,
    all_suffixes,
)
from importlib.util import spec_from_loader
from typing import Any

from .._common.bounded_cache import BoundedCache
from .._common.errors import closest_match
from .._common.values import namespace_of, spec_of
from .._compat.setuptools import answers_by_importing
from .._state.finders import without_own_finders
from .._state.overlay import real_module
from . import files
from .files import Disk, Stamps, are_unchanged, is_folder, list_folder, same_file, stamp_all
from .places import Place, location_of, path_as_list, place_of

_STANDARD_FINDERS: list[object] = [BuiltinImporter, FrozenImporter, PathFinder]


class NamespacePath(list[str]):
    """A namespace package's ``__path__``. importlib's own needs the parent in ``sys.modules``."""

    def __repr__(self) -> str:
        return f"NamespacePath({list(self)!r})"  # importlib.resources looks for this name.


def search_finders(name: str, folders: list[str] | None, finders: list[Any]) -> ModuleSpec | None:
    """Ask finders for a module, as import does. The spec may be shared, so do not change it."""
    for finder in finders:
        try:
            if finder is PathFinder:
                spec = _search_folders(name, sys.path if folders is None else folders)
            elif hasattr(finder, "find_spec"):
                spec = finder.find_spec(name, folders, None)
            else:
                loader = finder.find_module(name, folders) if sys.version_info < (3, 12) else None
                spec = None if loader is None else spec_from_loader(name, loader)
        except (KeyError, ImportError) as error:
            missing = error.name if isinstance(error, ImportError) else next(iter(error.args), None)
            if missing != name.rpartition(".")[0]:
                return None  # A finder's way to forbid a module.
            continue  # It cannot describe a namespace package whose parent is not imported.
        if spec is not None:
            return spec
    return None


# A spec, then what must still hold for a new search to give the same.
_found: BoundedCache[str, tuple[ModuleSpec | None, list[object], Stamps]] = BoundedCache(16384)


def _search_folders(name: str, folders: list[str]) -> ModuleSpec | None:
    known = _found.get(name)
    if known and known[1] == _means_of_search(folders) and are_unchanged(known[2]):
        return known[0]
    leaf = name.rpartition(".")[2]
    try:
        spec = PathFinder.find_spec(name, folders)
    except (KeyError, ModuleNotFoundError):  # A namespace package whose parent is not imported.
        spec = PathFinder.find_spec(leaf, folders)
    if spec is not None and spec.loader is None:
        portions = NamespacePath(spec.submodule_search_locations or ())
        spec = ModuleSpec(name, None)
        spec.submodule_search_locations = portions
    _found[name] = spec, _means_of_search(folders), stamp_all(_consulted(leaf, folders, spec))
    return spec


def _means_of_search(folders: list[str]) -> list[object]:
    return [*folders, *map(sys.path_importer_cache.get, folders)]


def _consulted(leaf: str, folders: list[str], spec: ModuleSpec | None) -> Iterator[str]:
    """The folders in which a change would change the result of a search."""
    for folder in folders:
        if isinstance(folder, str):
            yield folder
            beside = Disk.path.join(folder, leaf)
            if is_folder(beside):
                yield beside
            if spec and (spec.origin or "").startswith((beside + ".", beside + Disk.sep)):
                return


@files.cached_while_unchanged
def module_names_in(folder: str) -> frozenset[str]:
    """The names that a folder may offer to import."""
    suffixes = tuple(all_suffixes())
    names = (name for name in list_folder(folder) if name.endswith(suffixes) or "." not in name)
    return frozenset(name.partition(".")[0] for name in names)


# What the standard finders gave, the other finders, and what those made of the same file. pytest's
# finder takes longer to pass on a module than the whole standard search takes.
_peeked: BoundedCache[str, tuple[ModuleSpec | None, list[Any], ModuleSpec | None]] = BoundedCache(
    16384
)


class Finder:
    """Finds modules as one load sees them.

    ``folder`` is searched first, as a script's folder is. What it alone provides is *private*:
    the rest of the process would not find it under that name.
    """

    def __init__(self, folder: str | None = None) -> None:
        self.copies: dict[str, object] = {}
        self.script_folder = folder
        self._private: dict[str, ModuleSpec | None] = {}

    def is_script_local(self, name: str) -> bool:
        """Whether the name belongs to ``folder`` alone."""
        if self.script_folder is None:
            return False
        if (top := name.partition(".")[0]) not in self._private:
            self._private[top] = self._in_folder_only(top, self.script_folder)
        return self._private[top] is not None

    def _in_folder_only(self, top: str, folder: str) -> ModuleSpec | None:
        if top == "__main__" or top not in module_names_in(folder):
            return None
        spec = search_finders(top, [folder], [PathFinder])
        if spec is None or search_finders(top, None, [BuiltinImporter, FrozenImporter]):
            return None
        public = spec_of(real_module(top)) or Finder().peek(top)
        if public is None:
            return spec
        if same_file(location_of(public), location_of(spec)):
            return None
        # A folder without __init__ yields to any regular module.
        return None if spec.origin is None and public.origin is not None else spec

    def imported(self, name: str) -> object:
        """The imported module that the name means here, or None."""
        return (
            None
            if self.script_folder is not None and self.is_script_local(name)
            else real_module(name)
        )

    def find(self, name: str, finders: list[Any] | None = None) -> ModuleSpec | None:
        """The spec that an import would use. For an alias such as ``os.path`` its name differs."""
        spec = spec_of(self.imported(name))
        if spec is not None and spec.name == name:
            return spec
        parent = name.rpartition(".")[0]
        folders = self.search_path(parent) if parent else None
        if parent and folders is None:
            return spec
        if self.is_script_local(name):
            return search_finders(name, folders, [PathFinder]) if parent else self._private[name]
        return search_finders(name, folders, finders or sys.meta_path[:]) or spec

    def peek(self, name: str) -> ModuleSpec | None:
        """As `find`, for a module that may never be imported.

        A finder may take a question for an import, so others are asked only about what may be the
        project's. setuptools' answers by importing or by switching itself off, so it never is.
        """
        spec = self.find(name, _STANDARD_FINDERS)
        finders = [
            one for one in without_own_finders(sys.meta_path) if not answers_by_importing(one)
        ]
        if finders == _STANDARD_FINDERS or (spec and place_of(spec) is not Place.PROJECT):
            return spec
        known = _peeked.get(name)
        if spec is None or known is None or known[0] is not spec or known[1] != finders:
            known = _peeked[name] = spec, finders, self.find(name, finders)
        return known[2]

    def exists(self, name: str) -> bool:
        """Whether there is such a module, imported or not."""
        return self.imported(name) is not None or bool(
            self.find(name, [PathFinder]) or self.peek(name)
        )

    def search_path(self, package: str) -> list[str] | None:
        """Where a package's children are; None if there is no such package."""
        path = self.live_path(package)
        if path is not None or (self.copies.get(package) or self.imported(package)) is not None:
            return path
        spec = self.peek(package)
        return path_as_list(spec.submodule_search_locations) if spec else None

    def live_path(self, package: str) -> list[str] | None:
        """``sys.path``, or the ``__path__`` of a package that has run. Code may edit these."""
        if not package:
            return [self.script_folder, *sys.path] if self.script_folder else sys.path[:]
        return path_as_list(
            namespace_of(self.copies.get(package) or self.imported(package)).get("__path__")
        )

    def submodule_names(self, package: str) -> set[str]:
        """The names that a package's folders offer."""
        folders = (one for one in self.search_path(package) or () if type(one) is str)
        return set().union(*map(module_names_in, folders))

    def star_names(self, module: str) -> list[str]:
        """What ``import *`` has taken from an imported module."""
        namespace = namespace_of(real_module(module))
        return list(namespace.get("__all__") or [one for one in namespace if one[:1] != "_"])

    def first_missing(self, name: str) -> str:
        """Cut a name that does not exist after its first part that cannot be found.

        For ``shop.bnak.api`` the result is ``shop.bnak``, if there is a package ``shop``.
        """
        parent = name.rpartition(".")[0]
        if parent and self.peek(parent) is None:
            return self.first_missing(parent)
        return name

    def closest_name(self, name: str) -> str | None:
        """Return the module or attribute beside a dotted name that is spelled most like it.

        The result is None if no spelling is close.
        """
        parent, dot, leaf = name.rpartition(".")
        known = self.submodule_names(parent) | namespace_of(self.imported(parent)).keys()
        if not parent:
            known |= sys.stdlib_module_names
        match = closest_match(leaf, known)
        if match is None:
            return None
        return parent + dot + match
