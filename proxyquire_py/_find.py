"""From a dotted name to a spec, running no module."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from importlib.machinery import (
    BuiltinImporter,
    FrozenImporter,
    ModuleSpec,
    PathFinder,
    all_suffixes,
)
from types import ModuleType
from typing import Any, NamedTuple

from ._errors import did_you_mean
from ._files import (
    Stamp,
    Stamps,
    entries,
    exists,
    is_folder,
    is_on_sys_path,
    same_file,
    stamp,
    stamp_all,
    unchanged,
)
from ._import_state import real_module
from ._places import location

_SUFFIXES = tuple(all_suffixes())
_MOST_REMEMBERED = 4096
_DICT_OF_MODULE: Callable[[object], dict[str, Any]] = vars(ModuleType)["__dict__"].__get__


class Observer:
    """The base of this library's own entry on ``sys.meta_path``, which searches skip."""


def namespace_of(module: object) -> dict[str, Any]:
    """A module's globals, read without waking a lazy module. Any other object has none."""
    return _DICT_OF_MODULE(module) if issubclass(type(module), ModuleType) else {}


def spec_of(module: object) -> ModuleSpec | None:
    """The spec that a module object carries."""
    spec = namespace_of(module).get("__spec__")
    return spec if isinstance(spec, ModuleSpec) else None


def _ask(finders: Sequence[Any], name: str, folders: list[str] | None) -> ModuleSpec | None:
    for finder in finders:
        find_spec = getattr(finder, "find_spec", None)
        try:
            spec: ModuleSpec | None = find_spec(name, folders) if find_spec else None
        except KeyError:  # PathFinder cannot describe a namespace below an unimported parent.
            spec = ModuleSpec(name, None, is_package=True)
            portions = (os.path.join(folder, name.rpartition(".")[2]) for folder in folders or ())
            spec.submodule_search_locations = [p for p in portions if is_folder(p)]
        except ImportError:  # A finder's way to forbid a module.
            return None
        if spec is not None:
            if spec.submodule_search_locations is not None:
                spec.submodule_search_locations = list(spec.submodule_search_locations)
            return spec
    return None


def without_observer(finders: list[Any]) -> list[Any]:
    """A ``sys.meta_path`` as it is when no load is running."""
    return [finder for finder in finders if not isinstance(finder, Observer)]


class _Found(NamedTuple):
    """A spec, and what must still hold for a new search to give the same."""

    spec: ModuleSpec
    searched: list[str]
    finders: list[Any]
    earlier: Stamps  # Of the folders that did not have it.
    rival: str  # A package here would outrank a module beside it.


_found: dict[str, _Found] = {}


def _remembered(name: str, searched: list[str]) -> ModuleSpec | None:
    """What a search of those folders gave before, and would again if its file is still there."""
    if known := _found.get(name):
        spec, were_searched, were_finders, earlier, rival = known
        if (
            were_searched == searched
            and (were_finders == sys.meta_path or were_finders == without_observer(sys.meta_path))
            and not exists(rival)
            and (not earlier or unchanged(earlier))
        ):
            return spec
    return None


def _search(name: str, folders: list[str] | None) -> ModuleSpec | None:
    searched = sys.path if folders is None else folders
    if (spec := _remembered(name, searched)) and exists(spec.origin or ""):
        return spec
    finders = without_observer(sys.meta_path)
    spec = _ask(finders, name, folders)
    if spec is not None and spec.has_location and spec.origin:
        _remember(spec, spec.origin, searched, finders)
    return spec


def _remember(spec: ModuleSpec, origin: str, searched: list[str], finders: list[Any]) -> None:
    holder, rival = origin.rpartition(os.sep)[0], ""
    if spec.submodule_search_locations is None:
        rival = os.sep.join((holder, spec.name.rpartition(".")[2]))
    else:
        holder = holder.rpartition(os.sep)[0]
    places = [holder if folder == "" and same_file(holder, ".") else folder for folder in searched]
    if holder in places:
        if len(_found) >= _MOST_REMEMBERED:
            _found.clear()
        index = places.index(holder)
        # An empty entry is the working directory, so it counts even where it had the module.
        earlier = stamp_all(searched[: index + (searched[index] == "")])
        _found[spec.name] = _Found(spec, list(searched), finders, earlier, rival)


def modules_in(folder: str) -> frozenset[str]:
    """The names that a folder may offer to import."""
    now = stamp(folder or ".") if isinstance(folder, str) else ()
    return _list_modules(folder, now) if now else _list_modules.__wrapped__(folder, now)


@lru_cache(maxsize=256)
def _list_modules(folder: str, stamp: Stamp) -> frozenset[str]:
    names = (name for name in entries(folder) if name.endswith(_SUFFIXES) or "." not in name)
    return frozenset(name.partition(".")[0] for name in names)


class Finder:
    """Finds modules as one load sees them.

    ``folder`` is searched first, as a script's folder is. What it alone provides is *private*:
    the rest of the process would not find it under that name.
    """

    def __init__(self, folder: str | None = None) -> None:
        self.copies: dict[str, Any] = {}
        self.folder = folder
        if folder is not None:
            self._offered = modules_in(folder)
            self._private: dict[str, ModuleSpec | None] = {}
            self._folder_is_public = is_on_sys_path(folder)

    def is_private(self, name: str) -> bool:
        """Whether the name belongs to ``folder`` alone."""
        return self.folder is not None and self._private_top(name.partition(".")[0]) is not None

    def _private_top(self, top: str) -> ModuleSpec | None:
        if top not in self._offered:
            return None
        if top not in self._private:
            self._private[top] = self._in_folder_only(top)
        return self._private[top]

    def _in_folder_only(self, top: str) -> ModuleSpec | None:
        assert self.folder is not None
        real = real_module(top)
        public = spec_of(real) or _search(top, None)
        findable = real is not None or self._folder_is_public
        if public is not None and findable:
            beside = os.path.join(self.folder, top)
            if public.origin == beside + ".py" and not is_folder(beside):  # The usual case.
                return None
        spec = _ask([PathFinder], top, [self.folder])
        if spec is None or top == "__main__" or _ask([BuiltinImporter, FrozenImporter], top, None):
            return None
        if public is None:
            return spec
        if same_file(location(public), location(spec)):
            return None if findable else spec
        # A folder without __init__ yields to any regular module.
        return None if spec.origin is None and public.origin is not None else spec

    def real(self, name: str) -> Any:
        """The imported module that the name means here, or None."""
        return None if self.folder is not None and self.is_private(name) else real_module(name)

    def find(self, name: str) -> ModuleSpec | None:
        """The spec for a name. For an alias such as ``os.path`` it has another name."""
        spec = spec_of(self.real(name)) if name in sys.modules else None
        if spec is not None and spec.name == name:
            return spec
        if "." not in name:
            return (self._private_top(name) if self.folder else None) or _search(name, None) or spec
        folders = self.folders(name.rpartition(".")[0])
        if folders is None:
            return spec
        return (
            _ask([PathFinder], name, folders)
            if self.is_private(name)
            else (_search(name, folders) or spec)
        )

    def guess(self, name: str) -> ModuleSpec | None:
        """As `find`, if that takes no search, and provided that the spec's file is still there."""
        if name in sys.modules:
            return spec_of(real_module(name))
        folders = self.folders(name.rpartition(".")[0]) if "." in name else sys.path
        return _remembered(name, folders) if folders else None

    def folders(self, package: str) -> list[str] | None:
        """Where a package's children are; None if there is no such package."""
        if not package:
            return [self.folder, *sys.path] if self.folder else sys.path
        module = self.copies.get(package) or self.real(package)
        if issubclass(type(module), ModuleType):
            folders = _DICT_OF_MODULE(module).get("__path__")
        else:
            spec = self.find(package) if module is None else None
            folders = spec and spec.submodule_search_locations
        try:
            return None if folders is None else list(folders)
        except KeyError:  # A namespace package whose parent is not in sys.modules.
            return []

    def children(self, package: str) -> set[str]:
        """The names that a package's folders offer."""
        return set().union(*map(modules_in, self.folders(package) or ()))

    def suggestion(self, name: str) -> str:
        """A near match for the first part of a name that does not exist."""
        parent, _, leaf = name.rpartition(".")
        if parent and self.find(parent) is None:
            return self.suggestion(parent)
        known = self.children(parent) | set(getattr(self.real(parent), "__dict__", ()))
        if not parent:
            known |= sys.stdlib_module_names
        return did_you_mean(leaf, known, parent + "." if parent else "")
