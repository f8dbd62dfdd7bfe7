"""Which modules a module needs, judged from its imports."""

import sys
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import FileFinder, ModuleSpec, SourceFileLoader
from types import CodeType
from typing import Any, TypeVar

from .._common.graphs import reachable
from .._common.names import ancestors, is_dunder, parent_of
from .._common.values import MISSING, spec_of
from .._compat.lazy_imports import is_unresolved
from .._compat.mock import is_mock
from .._state.finders import without_own_finders
from .._state.overlay import real_attribute
from .code import compile_module, compiler_of
from .context import SearchContext
from .files import Disk, Stamps, StatCache, are_unchanged, stamp, stamp_all
from .patched_entries import looks_patched
from .places import PART_OF_PYTHON, Place, installed_package, is_extension, location_of, place_of
from .scan import Import, Scan

_Answer = TypeVar("_Answer")


class Evidence:
    """All that some answers of `DependencyReader` rest on. It holds no module."""

    def __init__(self) -> None:
        self.stamps: Stamps = {}  # Of the files and folders.
        self.facts: dict[
            tuple[Callable[[SearchContext, str], Any], str], Any
        ] = {}  # See `DependencyReader.ask`.
        self._means = _means_of_import()

    def holds(self, context: SearchContext, look: StatCache | None) -> bool:
        """Whether the answers would be the same now."""
        return (
            self._means == _means_of_import()
            and [question(context, name) for question, name in self.facts] == [*self.facts.values()]
            and are_unchanged(self.stamps, look)
        )


def _means_of_import() -> list[object]:
    return [
        *without_own_finders(sys.meta_path),
        *sys.path_hooks,
        compiler_of(SourceFileLoader("", "")),
    ]


def _entry(context: SearchContext, name: str) -> object:
    """All that matters of a name's entry in ``sys.modules``."""
    module = context.finder.imported(name)
    spec = spec_of(module)
    if module is None or (spec is not None and spec.name == name):
        return spec
    return spec, is_mock(module) or type(module), spec_of(context.baseline.modules.get(name))


def _starts_empty(context: SearchContext, name: str) -> bool:
    return context.starts_empty is not None and context.starts_empty(name)


def _is_left_to_python(context: SearchContext, name: str) -> bool:
    return context.baseline.is_left_to_python(name)


def _star_names(context: SearchContext, module: str) -> list[str]:
    return context.finder.star_names(module)


def _search_path(context: SearchContext, package: str) -> object:
    """A package's live path, and the folders on it that import does not simply list."""
    path, known = context.finder.live_path(package), sys.path_importer_cache
    others = (one for one in path or () if type(one) is str and one in known)
    return path, {one: known[one] for one in others if type(known[one]) is not FileFinder}


def _is_hidden(context: SearchContext, child: str) -> bool:
    """Whether a package has something else under the name of its submodule."""
    package, _, leaf = child.rpartition(".")
    value = real_attribute(context.finder.imported(package), leaf)
    if is_unresolved(value):  # As `lazy from . import child` leaves it.
        return False
    return value is not MISSING and value is not context.finder.imported(child)


class DependencyReader:
    """Looks modules up once each, and keeps the evidence that its answers rest on."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self.finder = context, context.finder
        self.evidence = Evidence()
        self._specs: dict[str, ModuleSpec | None] = {}
        self._scans: dict[str, Scan] = {}
        self._places: dict[object, Place] = {}
        self._children: dict[str, set[str]] = {}
        self._named: dict[tuple[str, str], list[str]] = {}

    def ask(self, question: Callable[[SearchContext, str], _Answer], name: str) -> _Answer:
        """Read import state. All such reads go through here, so that the evidence has them."""
        if (question, name) not in self.evidence.facts:
            self.evidence.facts[question, name] = question(self._context, name)
        answer: _Answer = self.evidence.facts[question, name]
        return answer

    def is_left_out(self, name: str) -> bool:
        """Whether a search stops before a module."""
        return self._context.baseline.is_suite_scope and self.ask(_is_left_to_python, name)

    def starts_empty(self, name: str) -> bool:
        """Whether importing a package does not run its ``__init__.py``."""
        return self._context.starts_empty is not None and self.ask(_starts_empty, name)

    def spec(self, name: str) -> ModuleSpec | None:
        """The spec for a name, if there is such a module."""
        if name not in self._specs:
            entry = self.ask(_entry, name)
            self._specs[name] = entry if isinstance(entry, ModuleSpec) else self._search(name)
        return self._specs[name]

    def _search(self, name: str) -> ModuleSpec | None:
        self._note_search(parent_of(name))
        spec = self.finder.peek(name)
        if spec and spec.name == name and looks_patched(name, self.finder, self.scan):
            # It stands, as it does for import. But a patch may end before the scope does.
            spec = spec_of(self._context.baseline.modules.get(name))
            return spec if spec and spec.name == name else None
        if spec and spec.origin is None:  # A folder may gain __init__.py.
            self._specs[name] = spec
            self._note_search(name)
        return spec

    def scan(self, spec: ModuleSpec) -> Scan:
        """The scan of a module's code."""
        if spec.name not in self._scans:
            known = compile_module(spec)
            self.evidence.stamps.update(known.stamps)
            self._scans[spec.name] = known.scan
        return self._scans[spec.name]

    def place(self, spec: ModuleSpec) -> Place:
        """The kind of code that a module is."""
        folder = location_of(spec).rpartition(Disk.sep)[0]
        key = folder if folder and not is_extension(spec) and "." in spec.name else spec.name
        if key not in self._places:
            if package := installed_package(location_of(spec)) or folder:
                self.evidence.stamps[package] = stamp(package)
            self._places[key] = place_of(spec)
        return self._places[key]

    def _note_search(self, package: str) -> None:
        if (_search_path, package) not in self.evidence.facts:
            self.ask(_search_path, package)
            self.evidence.stamps.update(stamp_all(self.finder.search_path(package) or ()))
            if package:  # Where its folders are depends on where it is found.
                self.spec(package)

    def unimported_parent(self, name: str) -> list[str]:
        """The package that importing a name would have to run first, if any."""
        parent = next((one for one in ancestors(name) if not self.starts_empty(one)), "")
        return [parent] if parent and self.spec(parent) and not self.ask(_entry, parent) else []

    def modules_named_by(self, imports: Iterable[Import]) -> Iterator[str]:
        """The modules that imports ask for. A package that is only passed through is not one."""
        for one in imports:
            if not one.names:
                yield one.module
                if one.binds != one.module:
                    yield from ancestors(one.module)
                elif one.variables and self._is_shadowed(one.module):
                    yield parent_of(one.module)  # `import a.b as c` reads `b` from the package.
            for name in one.names:
                yield from self._named_by_item(one.module, name)

    def _named_by_item(self, package: str, name: str) -> list[str]:
        """The modules that ``from package import name`` may ask for."""
        if (package, name) not in self._named:
            self._named[package, name] = self._find_item(package, name)
        return self._named[package, name]

    def _find_item(self, package: str, name: str) -> list[str]:
        spec, child = self.spec(package), f"{package}.{name}"
        if spec is None or spec.submodule_search_locations is None:
            return [package]
        if name == "*":
            texts = self.scan(spec).strings() if "__all__" in self.scan(spec).names else ()
            in_all = sorted(self.children_of(package).intersection(texts)) if texts else ()
            return [package, *(f"{package}.{one}" for one in in_all)]
        # A library's listing spares a search for each name. A project may have an import hook.
        listed = () if self.place(spec) is Place.PROJECT else self.children_of(package)
        if (listed and name not in listed and not self.ask(_entry, child)) or not self.spec(child):
            return [package]
        if self.starts_empty(package) and self.hides_folder(spec, name):
            return [package]
        if self._is_shadowed(child):
            return [package] if name in self.scan(spec).names else [child, package]
        # A `__getattr__` of a project's package is asked before any child.
        may_ask = self.place(spec) is Place.PROJECT and not self.starts_empty(package)
        return [child, package] if may_ask and "__getattr__" in self.scan(spec).names else [child]

    def hides_folder(self, package: ModuleSpec, name: str) -> bool:
        """Return True if a package has both a global and a folder without ``__init__.py`` so named.

        Import takes any folder for a namespace package, even one that holds only data.
        """
        child = self.spec(f"{package.name}.{name}")
        if child is None or child.origin is not None:
            return False
        if (name, child.name) in self.scan(package).imported_globals:
            return False  # The global is that namespace package.
        return name in self.globals_of(package)

    def globals_of(self, spec: ModuleSpec) -> set[str]:
        """Return the globals that a module's code assigns, or may get by ``import *``."""

        def starred_by(module: str) -> list[str]:
            source = self.spec(module)
            return self.scan(source).star_imports if source else []

        names = set(self.scan(spec).assignment_counts)
        for source in map(self.spec, reachable(self.scan(spec).star_imports, starred_by)):
            if source is not None:
                scan = self.scan(source)
                names.update(name for name in scan.assignment_counts if not name.startswith("_"))
                if "__all__" in scan.names:  # Only that can export a name like `__version__`.
                    names.update(filter(is_dunder, scan.strings()))
        return names

    def _is_shadowed(self, child: str) -> bool:
        """Whether an imported package has bound the name of its submodule to something else."""
        package, _, leaf = child.rpartition(".")
        spec = self.spec(package) if package else None
        if spec is None or not self.ask(_entry, spec.name):
            return False
        scan = self.scan(spec)
        # If the package's code has no say in that name, the other value is a test's patch.
        return (leaf in scan.names or bool(scan.star_imports)) and self.ask(_is_hidden, child)

    def sources_of(self, dotted: str) -> list[str]:
        """The dotted names that one may have been re-exported from."""
        parent, _, name = dotted.rpartition(".")
        spec = self.spec(parent) if parent else None
        if spec is None or self.place(spec) in PART_OF_PYTHON:
            return []
        scan = self.scan(spec)
        starred = [f"{m}.{name}" for m in scan.star_imports if name in self.ask(_star_names, m)]
        return [source for bound, source in scan.imported_globals if bound == name] + starred

    def read_as_attributes(self, scan: Scan, named: Iterable[str], place: Place) -> list[str]:
        """Submodules that the code reads off a package, trusting others to have imported them."""
        known = dict.fromkeys(named)
        held = list(known)
        for package in held:
            spec = self.spec(package)
            if spec is None or spec.submodule_search_locations is None:
                continue
            # In a library, read only the functions that name the package: all would take too long.
            parts = scan.code_objects if place is Place.PROJECT else _parts_that_name(package, scan)
            names = self.children_of(package) & scan.names if parts else ()
            for name in sorted(names):
                child = f"{package}.{name}"
                is_read = child not in known and scan.may_read_attribute(name, parts)
                if is_read and child in self._named_by_item(package, name):
                    held.append(child)
        return held[len(known) :]

    def children_of(self, package: str) -> set[str]:
        """The names that a package's folders offer."""
        if package not in self._children:
            self._note_search(package)
            self._children[package] = self.finder.submodule_names(package)
        return self._children[package]


def _parts_that_name(package: str, scan: Scan) -> list[CodeType]:
    variables = {name for name, dotted in scan.imported_globals if dotted == package}
    if any(dotted in ancestors(package) for _, dotted in scan.imported_globals):
        variables.add(package.rpartition(".")[2])
    parts = scan.code_objects if variables else ()
    return [part for part in parts if not variables.isdisjoint(part.co_names)]
