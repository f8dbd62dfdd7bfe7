"""The installed libraries that cannot lead to a stub, and so need no search."""

import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec

from .._common.names import ancestors, overlaps_any
from .._common.values import spec_of
from .code import is_plain_source_file
from .context import SearchContext
from .dependency_reader import DependencyReader
from .library import Library, library_of, path_of
from .places import Place
from .reach import Reach


class _MayLead(Exception):
    """Only the search can tell."""


class DeadEnds:
    """Asks for one walk. ``known`` are the paths of those that earlier walks have found."""

    def __init__(self, reach: Reach, edges: DependencyReader, known: set[str]) -> None:
        self._reach, self._edges, self._known = reach, edges, known
        self._own = tuple(filter(None, (reach.home_package, *reach.extra_packages, *reach.shared)))
        self._keys = [key for key in reach.keys if key not in reach.standard_keys]
        self._leading: set[str] = set()
        self.found: set[str] = set()

    def has(self, name: str, spec: ModuleSpec) -> bool:
        """Whether neither a module's library, nor any that it names, imports a key anywhere."""
        is_library = (
            self._edges.place(spec) is Place.PURE_LIBRARY and spec.name == name and spec.origin
        )
        if not is_library or self._reach.enters_dead_ends:
            return False
        top = self._top_of(spec)
        path = path_of(top)
        if path in self._leading or not (spec.origin or "").startswith(path):
            return False
        try:
            libraries = self._closure(top)
        except _MayLead:
            self._leading.add(path)
            return False
        for library in libraries:
            self._edges.evidence.stamps.update(library.stamps)
            self.found.add(library.path)
        return True

    def _top_of(self, spec: ModuleSpec) -> ModuleSpec:
        packages = map(self._edges.spec, reversed(ancestors(spec.name)))
        return next((one for one in packages if one and one.origin), spec)

    def _closure(self, first: ModuleSpec) -> list[Library]:
        queue, met, libraries = [first], set(), []
        for spec in queue:
            path, place = path_of(spec), self._edges.place(spec)
            if path in met or path in self.found or path in self._known:
                continue
            met.add(path)
            if (
                place is Place.PROJECT
                or overlaps_any(spec.name, self._own)
                or path in self._leading
            ):
                raise _MayLead
            if not self._reach.keys_reaching(spec.name, place):
                continue
            if overlaps_any(spec.name, self._keys) or not is_plain_source_file(spec):
                raise _MayLead
            libraries.append(library := library_of(spec))
            if not library.has_all_sources or any(map(library.imports, self._keys)):
                self._leading.add(library.path)
                raise _MayLead
            queue += self._named_by(library)
        return libraries

    def _named_by(self, library: Library) -> Iterator[ModuleSpec]:
        """The specs at which the libraries start that one may ask for."""
        edges, names = self._edges, list(library.files)
        for name in names:
            spec = edges.spec(name)
            if spec and spec.origin is None:  # A namespace package, which libraries share.
                children = (f"{name}.{child}" for child in sorted(edges.children_of(name)))
                names += [one for one in children if one != library.name and library.imports(one)]
            # A sample in a docstring may name one of the project's modules.
            elif spec and (edges.place(spec) is not Place.PROJECT or library.imports(name)):
                yield self._top_of(spec)
        for name in edges.ask(_strays, library.name):
            spec = edges.spec(name)
            if spec and spec.name != name:
                yield self._top_of(spec)
            elif spec and (spec.origin or edges.finder.live_path(name)):
                raise _MayLead


def _strays(context: SearchContext, library: str) -> list[str]:
    """The imported modules of a library that are more than the files in its folder show."""
    finder = context.finder
    found, prefix, top = [], f"{library}.", spec_of(finder.imported(library))
    path = path_of(top) if top else ""
    for name in [library, *[one for one in sys.modules.copy() if one.startswith(prefix)]]:
        if spec := spec_of(finder.imported(name)):
            places = [spec.origin or path, *(finder.live_path(name) or ())]
            is_usual = spec.name == name and (spec.origin is None or is_plain_source_file(spec))
            if not (is_usual and all(str(one).startswith(path) for one in places)):
                found.append(name)
    return found
