"""Work out which modules an import depends on, without running any of them.

A scan gives the words of a statement, but those do not settle what it means::

    from shop import cart

If ``cart`` is a submodule, the importer depends on ``shop.cart`` alone, and merely passes through
``shop``. If ``cart`` is a variable in ``shop/__init__.py``, it depends on ``shop``. The difference
matters: a package often imports all its submodules, so if passing through it counted, one stub
would have the whole project copied.
"""

from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import ModuleSpec
from types import CodeType
from typing import TypeVar

from .._common.graphs import reachable
from .._common.names import ancestors, is_dunder, parent_of
from .._common.values import spec_of
from .code import compile_module
from .context import SearchContext
from .evidence import (
    Evidence,
    imported_entry,
    left_to_python,
    package_has_other_value,
    package_starts_empty,
    path_and_custom_finders,
    star_names,
)
from .files import Disk, stamp, stamp_all
from .import_decoder import Import
from .patched_entries import looks_patched
from .places import PART_OF_PYTHON, Place, installed_package, is_extension, location_of, place_of
from .scan import Scan

_Answer = TypeVar("_Answer")


class DependencyReader:
    """Works out facts about modules and their dependencies, usually for one walk.

    A reader works out each fact once and never checks it again. So do not keep a reader while code
    runs that could change a file or import state.

    Attributes:
        evidence: The files and import state that the answers so far depend on. The cache of walks
            checks it later.
    """

    def __init__(self, context: SearchContext) -> None:
        """Start with empty caches and empty evidence."""
        self._context = context
        self.finder = context.finder
        self.evidence = Evidence()
        self._specs: dict[str, ModuleSpec | None] = {}
        self._scans: dict[str, Scan] = {}  # By the name in the module's spec.
        self._places: dict[str, Place] = {}  # By folder, or by module name.
        self._submodule_names: dict[str, set[str]] = {}  # By package.
        # The key `(module, name)` has the modules on which `from module import name` depends.
        self._from_imports: dict[tuple[str, str], list[str]] = {}

    # Facts about one module. Each method records in the evidence what its answer depends on.

    def ask(self, question: Callable[[SearchContext, str], _Answer], name: str) -> _Answer:
        """Return ``question(context, name)``, and record the answer in the evidence.

        A *question* is a function that reads import state, such as `evidence.imported_entry`. Every
        such read must go through here, or a cached walk would be reused after the state changed.
        """
        answers = self.evidence.answers
        if (question, name) not in answers:
            answers[question, name] = question(self._context, name)
        answer: _Answer = answers[question, name]
        return answer

    def is_left_to_python(self, name: str) -> bool:
        """Return True if a suite scope imports a module as usual, so that a walk stops there."""
        return self._context.baseline.is_suite_scope and self.ask(left_to_python, name)

    def starts_empty(self, name: str) -> bool:
        """Return True if ``skip_init`` keeps a package's ``__init__.py`` from running at import."""
        return self._context.starts_empty is not None and self.ask(package_starts_empty, name)

    def spec(self, name: str) -> ModuleSpec | None:
        """Return the spec for a name, or None if there is no such module.

        For an alias such as ``os.path``, the spec has another name. If a test has patched the name
        in ``sys.modules``, the result is the spec of the module in the baseline, or else None.
        """
        if name not in self._specs:
            entry = self.ask(imported_entry, name)
            if isinstance(entry, ModuleSpec):
                self._specs[name] = entry
            else:
                self._specs[name] = self._find_spec(name)
        return self._specs[name]

    def _find_spec(self, name: str) -> ModuleSpec | None:
        """Search for the spec of a name that ``sys.modules`` has no spec for, or return None.

        If the name's entry looks like a test's patch, return the spec of the baseline's module, or
        None. The searched folders go into the evidence, as do a namespace package's own folders.
        """
        self._record_search_of(parent_of(name))
        spec = self.finder.peek(name)
        if spec is None:
            return None
        if spec.name == name and looks_patched(name, self.finder, self.scan):
            # The patch hides the file, as it does for import. But it may end before the scope does,
            # and bring back the module that was imported when the scope began.
            baseline_spec = spec_of(self._context.baseline.modules.get(name))
            if baseline_spec and baseline_spec.name == name:
                return baseline_spec
            return None
        # The folder of a namespace package may gain an __init__.py, so it is stamped too.
        if spec.origin is None:
            # `_record_search_of` asks for this very spec, so storing it first ends the recursion.
            self._specs[name] = spec
            self._record_search_of(name)
        return spec

    def _record_search_of(self, package: str) -> None:
        """Record in the evidence which folders a package has, and their stamps.

        ``""`` stands for the top level, whose folders are those of ``sys.path``.
        """
        if (path_and_custom_finders, package) in self.evidence.answers:
            return
        self.ask(path_and_custom_finders, package)
        self.evidence.stamps.update(stamp_all(self.finder.search_path(package) or ()))
        # A package's folders depend on where it is found, so `spec` is called to record that too.
        if package:
            self.spec(package)

    def scan(self, spec: ModuleSpec) -> Scan:
        """Return the scan of a module's code, and record the stamp of its file."""
        if spec.name not in self._scans:
            compiled = compile_module(spec)
            self.evidence.stamps.update(compiled.stamps)
            self._scans[spec.name] = compiled.scan
        return self._scans[spec.name]

    def place(self, spec: ModuleSpec) -> Place:
        """Return the kind of code that a module is, and stamp its package's folder."""
        location = location_of(spec)
        folder = location.rpartition(Disk.sep)[0]
        cache_key = spec.name
        # All Python submodules in one folder are of one kind, so they share an answer.
        if folder and not is_extension(spec) and "." in spec.name:
            cache_key = folder
        if cache_key not in self._places:
            # A new installation changes this folder, and may bring extension modules.
            package_folder = installed_package(location) or folder
            if package_folder:
                self.evidence.stamps[package_folder] = stamp(package_folder)
            self._places[cache_key] = place_of(spec)
        return self._places[cache_key]

    def submodule_names(self, package: str) -> set[str]:
        """Return the names in a package's folders that may be those of submodules."""
        if package not in self._submodule_names:
            self._record_search_of(package)
            self._submodule_names[package] = self.finder.submodule_names(package)
        return self._submodule_names[package]

    # The modules that code depends on.

    def unimported_parent(self, name: str) -> list[str]:
        """Return the nearest package above a name, if it exists and is not imported yet.

        The result is a list of that one name, or else is empty. Packages that ``skip_init`` applies
        to do not run, so the nearest package above them is taken instead.
        """
        for package in ancestors(name):
            if self.starts_empty(package):
                continue
            if self.spec(package) and not self.ask(imported_entry, package):
                return [package]
            break
        return []

    def modules_named_by(self, imports: Iterable[Import]) -> Iterator[str]:
        """Yield the modules that some imports depend on, perhaps with repeats.

        A package that an import only passes through is left out::

            import shop.cart            # shop.cart, and shop, which is bound to a variable.
            import shop.cart as cart    # shop.cart
            from shop import cart       # shop.cart
            from shop import VERSION    # shop

        The second and third forms yield ``shop`` if it may supply another value for ``cart``.
        """
        for statement in imports:
            if statement.names:
                for name in statement.names:
                    yield from self._modules_for_from_import(statement.module, name)
                continue
            yield statement.module
            binds_top_package = statement.binds != statement.module
            if binds_top_package:
                # `import a.b.c` binds `a`, through which the code can read `a` and `a.b` too.
                yield from ancestors(statement.module)
            elif statement.variables and self._is_shadowed(statement.module):
                # `import a.b as c` reads `b` from the package, and so gets the package's value.
                yield parent_of(statement.module)

    def _modules_for_from_import(self, module: str, name: str) -> list[str]:
        """Return the modules that ``from module import name`` may depend on, and cache them."""
        if (module, name) not in self._from_imports:
            self._from_imports[module, name] = self._resolve_from_import(module, name)
        return self._from_imports[module, name]

    def _resolve_from_import(self, module: str, name: str) -> list[str]:
        """Return the modules on which ``from module import name`` depends.

        - If the name is no submodule, or the package's own code binds it to something else, the
          result is the module alone.
        - For ``*``, it is the module and any submodules that its ``__all__`` may list.
        - It is both the submodule and the package if the package may supply another value, through
          an ``import *``, a test's patch or, in the project, a ``__getattr__``.
        - Otherwise it is the submodule alone.
        """
        spec = self.spec(module)
        if spec is None or spec.submodule_search_locations is None:
            return [module]
        if name == "*":
            return [module, *self._submodules_in_all(module, spec)]
        if not self._has_submodule(module, spec, name):
            return [module]
        # The name means a global of the skipped __init__.py, and not the folder of the same name.
        if self.starts_empty(module) and self.hides_folder(spec, name):
            return [module]

        submodule = f"{module}.{name}"
        if self._is_shadowed(submodule):
            if name in self.scan(spec).names:
                return [module]
            # The value may come from an `import *` in the package, or be a test's patch.
            return [submodule, module]
        # Python calls a package's `__getattr__` before it tries to import a submodule.
        runs_project_init = self.place(spec) is Place.PROJECT and not self.starts_empty(module)
        if runs_project_init and "__getattr__" in self.scan(spec).names:
            return [submodule, module]
        return [submodule]

    def _submodules_in_all(self, package: str, spec: ModuleSpec) -> list[str]:
        """Return the submodules that ``from package import *`` may import because of ``__all__``.

        Any string in the package's code is taken for a possible item of ``__all__``.
        """
        scan = self.scan(spec)
        if "__all__" not in scan.names:
            return []
        listed = self.submodule_names(package).intersection(scan.strings())
        return [f"{package}.{name}" for name in sorted(listed)]

    def _has_submodule(self, package: str, spec: ModuleSpec, name: str) -> bool:
        """Return True if the package with that spec has a submodule called ``name``.

        Outside the project, a name that is neither imported nor in the package's folders is taken
        to be absent without a search, unless those folders list nothing at all.
        """
        submodule = f"{package}.{name}"
        # For a library, one listing of its folders rules out most names without a search. That will
        # not do for the project, where an import hook may supply modules that no listing shows.
        if self.place(spec) is not Place.PROJECT:
            listed = self.submodule_names(package)
            if listed and name not in listed and not self.ask(imported_entry, submodule):
                return False
        return self.spec(submodule) is not None

    def _is_shadowed(self, submodule: str) -> bool:
        """Return True if an imported package has bound the name of its submodule to something else.

        ``from .config import config`` in an ``__init__.py`` does that. Another value counts only if
        the package's code uses the name or has an ``import *``. Otherwise it is a test's patch.
        """
        package, _, leaf = submodule.rpartition(".")
        if not package:
            return False
        spec = self.spec(package)
        if spec is None or not self.ask(imported_entry, spec.name):
            return False
        scan = self.scan(spec)
        may_bind_name = leaf in scan.names or bool(scan.star_imports)
        return may_bind_name and self.ask(package_has_other_value, submodule)

    def submodules_read(self, scan: Scan, imported: Iterable[str], place: Place) -> list[str]:
        """Return the submodules, at any depth, that code reads from packages but does not import.

        ``imported`` are the modules that the code does import. This code depends on ``shop.cart``,
        and trusts another module to have imported that::

            import shop
            shop.cart.add("tea")

        Any read of an attribute ``cart`` counts, unless ``shop`` binds that name to something else.
        ``place`` says where the code lies. Outside the project, only the code objects that name the
        package are searched.
        """
        # The dict serves as a set that keeps its order.
        imported_names = dict.fromkeys(imported)
        read = []
        queue = list(imported_names)
        for package in queue:
            spec = self.spec(package)
            if spec is None or spec.submodule_search_locations is None:
                continue
            if place is Place.PROJECT:
                searched_code = scan.code_objects
            else:
                # Decoding all the functions of a library would take too long.
                searched_code = _code_that_names(package, scan)
            if not searched_code:
                continue
            for name in sorted(self.submodule_names(package) & scan.names):
                submodule = f"{package}.{name}"
                if submodule in imported_names or not scan.may_read_attribute(name, searched_code):
                    continue
                # The package may have bound the name to something other than the submodule.
                if submodule in self._modules_for_from_import(package, name):
                    read.append(submodule)
                    # The code may read further, as in `shop.cart.items`.
                    queue.append(submodule)
        return read

    # The globals of a module.

    def hides_folder(self, package: ModuleSpec, name: str) -> bool:
        """Return True if a package's global has the same name as a folder without ``__init__.py``.

        Import takes any folder for a namespace package, even a folder that holds only data. But if
        ``shop/__init__.py`` assigns ``templates``, then ``from shop import templates`` means that
        global, and not the folder ``shop/templates``. A global that only imports the folder, as
        ``from . import templates`` does, hides nothing.
        """
        child = self.spec(f"{package.name}.{name}")
        if child is None or child.origin is not None:
            return False
        # The global is that very namespace package.
        if (name, child.name) in self.scan(package).imported_globals:
            return False
        return name in self.globals_of(package)

    def globals_of(self, spec: ModuleSpec) -> set[str]:
        """Return the globals that a module's code assigns, or may get by ``import *``.

        The second part is an estimate, as no ``__all__`` is evaluated. ``import *`` is followed to
        any depth, and is taken to give every public name that a module assigns. If that module has
        an ``__all__``, any string in its code like ``"__version__"`` counts too.
        """
        scan = self.scan(spec)
        names = set(scan.assignment_counts)
        for source in reachable(scan.star_imports, self._star_imports_of):
            source_spec = self.spec(source)
            if source_spec is None:
                continue
            source_scan = self.scan(source_spec)
            names.update(name for name in source_scan.assignment_counts if not name.startswith("_"))
            # Only `__all__` can export a name such as `__version__`.
            if "__all__" in source_scan.names:
                names.update(filter(is_dunder, source_scan.strings()))
        return names

    def _star_imports_of(self, module: str) -> list[str]:
        """Return the modules from which a module imports ``*``."""
        spec = self.spec(module)
        if spec is None:
            return []
        return self.scan(spec).star_imports

    def sources_of(self, dotted: str) -> list[str]:
        """Return the dotted names that a module imports into the global that ``dotted`` names.

        If ``shop/bank.py`` has ``from stripe import charge``, the source of ``shop.bank.charge`` is
        ``stripe.charge``. An ``import *`` that gives the name counts too. The result is empty if
        the module is missing or is part of Python.
        """
        module, _, name = dotted.rpartition(".")
        if not module:
            return []
        spec = self.spec(module)
        if spec is None or self.place(spec) in PART_OF_PYTHON:
            return []
        scan = self.scan(spec)
        sources = [source for variable, source in scan.imported_globals if variable == name]
        for starred in scan.star_imports:
            if name in self.ask(star_names, starred):
                sources.append(f"{starred}.{name}")
        return sources


def _code_that_names(package: str, scan: Scan) -> list[CodeType]:
    """Return the code objects in a scan that use a name by which the module refers to a package.

    For ``a.b`` that is ``c`` after ``import a.b as c``, and the attribute ``b`` after ``import a``.
    """
    packages_above = ancestors(package)
    names = set()
    for variable, dotted in scan.imported_globals:
        if dotted == package:
            names.add(variable)
        elif dotted in packages_above:
            names.add(package.rpartition(".")[2])
    if not names:
        return []
    return [part for part in scan.code_objects if not names.isdisjoint(part.co_names)]
