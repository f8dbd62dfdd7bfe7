"""Which modules a module needs, judged from its imports."""

import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, ModuleType

from .._common.names import ancestors, parent_of
from .._common.values import MISSING, spec_of
from .._compat.mock import is_mock
from .._state.finders import without_own
from .._state.overlay import real_attribute
from .code import compiled, compiler_of
from .files import Disk, Look, Stamps, stamp, stamp_all, unchanged
from .finder import Finder
from .places import Place, installed_package, is_extension, location, place_of
from .scan import Import, Scan


class Evidence:
    """All that some answers of `Edges` rest on. It holds no module."""

    def __init__(self) -> None:
        self.stamps: Stamps = {}
        self.real_specs: dict[str, ModuleSpec | None] = {}  # Of the modules that were imported.
        self.paths: dict[str, list[str] | None] = {}  # Of the packages that were searched.
        self._means = _means_of_import()

    def holds(self, finder: Finder, look: Look | None) -> bool:
        """Whether the answers would be the same now."""
        return (
            self._means == _means_of_import()
            and all(spec_of(finder.real(name)) is spec for name, spec in self.real_specs.items())
            and all(finder.live_path(package) == path for package, path in self.paths.items())
            and unchanged(self.stamps, look)
        )


def _means_of_import() -> list[object]:
    return [*without_own(sys.meta_path), *sys.path_hooks, compiler_of(SourceFileLoader("", ""))]


class Edges:
    """Looks modules up once each, and keeps the evidence that its answers rest on."""

    def __init__(self, finder: Finder) -> None:
        self.finder = finder
        self.evidence = Evidence()
        self._specs: dict[str, ModuleSpec | None] = {}
        self._scans: dict[str, Scan] = {}
        self._places: dict[object, Place] = {}
        self._children: dict[str, set[str]] = {}
        self._are_children: dict[tuple[str, str], bool] = {}

    def spec(self, name: str) -> ModuleSpec | None:
        """The spec for a name, if there is such a module."""
        if name not in self._specs:
            real = self.finder.real(name)
            spec = self.evidence.real_specs[name] = spec_of(real)
            if spec is None:
                self._note_search(parent_of(name))
            # `sys.modules["serial"] = Mock()` stands, as it does for import, so that is not read.
            # Another object without a spec is what a module has replaced itself with.
            by_hand = spec is None and (type(real) is ModuleType or is_mock(real))
            found = self._specs[name] = None if by_hand else self.finder.peek(name)
            if spec is None and found and found.origin is None:  # A folder may gain __init__.py.
                self._note_search(name)
        return self._specs[name]

    def scan(self, spec: ModuleSpec) -> Scan:
        """The scan of a module's code."""
        if spec.name not in self._scans:
            known = compiled(spec)
            self.evidence.stamps.update(known.stamps)
            self._scans[spec.name] = known.scan
        return self._scans[spec.name]

    def place(self, spec: ModuleSpec) -> Place:
        """The kind of code that a module is."""
        folder = location(spec).rpartition(Disk.sep)[0]
        key = folder if folder and not is_extension(spec) and "." in spec.name else spec.name
        if key not in self._places:
            if package := installed_package(location(spec)):
                self.evidence.stamps[package] = stamp(package)
            self._places[key] = place_of(spec)
        return self._places[key]

    def _note_search(self, package: str) -> None:
        if package not in self.evidence.paths:
            self.evidence.paths[package] = self.finder.live_path(package)
            self.evidence.stamps.update(stamp_all(self.finder.folders(package) or ()))

    def unimported_parent(self, name: str) -> list[str]:
        """The package that importing a name would have to run first, if any."""
        parent = parent_of(name)
        return [parent] if parent and self.spec(parent) and self.finder.real(parent) is None else []

    def named_by(self, imports: Iterable[Import]) -> Iterator[str]:
        """The modules that imports ask for. A package that is only passed through is not one."""
        for one in imports:
            if not one.names:
                yield one.module
                if one.binds != one.module:
                    yield from ancestors(one.module)
            for name in one.names:
                if name == "*":
                    yield from self._named_by_star(one.module)
                else:
                    is_child = self._is_child(one.module, name)
                    if is_child:
                        yield f"{one.module}.{name}"
                    if not is_child or self._answers_lazily(one.module):
                        yield one.module

    def _answers_lazily(self, package: str) -> bool:
        """Whether a project's package has a ``__getattr__``, which is asked before any child."""
        spec = self.spec(package)
        is_project = spec is not None and self.place(spec) is Place.PROJECT
        return spec is not None and is_project and "__getattr__" in self.scan(spec).names

    def _named_by_star(self, package: str) -> Iterator[str]:
        yield package
        spec = self.spec(package)
        if spec and spec.submodule_search_locations and "__all__" in self.scan(spec).names:
            listed = self._children_of(package).intersection(self.scan(spec).texts())
            yield from (f"{package}.{name}" for name in sorted(listed))

    def _is_child(self, package: str, name: str) -> bool:
        if (package, name) not in self._are_children:
            self._are_children[package, name] = self._find_child(package, name)
        return self._are_children[package, name]

    def _find_child(self, package: str, name: str) -> bool:
        spec = self.spec(package)
        if spec is None or spec.submodule_search_locations is None:
            return False
        child = f"{package}.{name}"
        # A library's listing spares a search for each name. A project may have an import hook.
        listed = () if self.place(spec) is Place.PROJECT else self._children_of(package)
        if listed and name not in listed and self.finder.real(child) is None:
            return False
        value = real_attribute(self.finder.real(package), name)
        return (value is MISSING or value is self.finder.real(child)) and bool(self.spec(child))

    def read_as_attributes(self, scan: Scan, named: Iterable[str], place: Place) -> list[str]:
        """Submodules that the code reads off a package, trusting others to have imported them."""
        known = dict.fromkeys(named)
        held, found = list(known), []
        for package in held:
            spec = self.spec(package)
            if spec is None or spec.submodule_search_locations is None:
                continue
            # In a library, read only the functions that name the package: all would take too long.
            parts = scan.parts if place is Place.PROJECT else _parts_that_name(package, scan)
            names = self._children_of(package) & scan.names if parts else ()
            for name in sorted(names):
                child = f"{package}.{name}"
                if (
                    child not in known
                    and scan.mentions(name, parts)
                    and self._is_child(package, name)
                ):
                    held.append(child)
                    found.append(child)
        return found

    def _children_of(self, package: str) -> set[str]:
        if package not in self._children:
            self._note_search(package)
            self._children[package] = self.finder.children(package)
        return self._children[package]


def _parts_that_name(package: str, scan: Scan) -> list[CodeType]:
    variables = {name for name, dotted in scan.imported_globals if dotted == package}
    if any(dotted in ancestors(package) for _, dotted in scan.imported_globals):
        variables.add(package.rpartition(".")[2])
    return (
        [part for part in scan.parts if not variables.isdisjoint(part.co_names)]
        if variables
        else []
    )


def spread(seeds: dict[str, str], importers: dict[str, list[str]]) -> dict[str, str]:
    """Everything that leads to a seed, each with its next step on a shortest way there."""
    reached, queue = dict(seeds), list(seeds)
    for name in queue:
        for importer in importers.get(name, ()):
            if importer not in reached:
                reached[importer] = name
                queue.append(importer)
    return reached
