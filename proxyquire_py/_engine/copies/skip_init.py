"""Put off a package's ``__init__.py`` until some code needs it, for ``skip_init=``.

The ``__init__.py`` of a plug-in often cannot run outside its host::

    # plug/__init__.py
    VERSION = (1, 2)
    register_with_host()

With ``skip_init=["plug"]``, the package starts as an empty module, and ``plug.maths`` can be
imported from it as usual. Only an import such as ``from plug import VERSION`` runs the file.
"""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.machinery import ModuleSpec
from types import ModuleType

from ..._common.errors import no_attribute_error
from ..._common.graphs import reachable
from ..._common.names import is_dunder, top_level_of
from ..._common.values import MISSING, is_module, namespace_of
from ..._compat.frames import calling_module_and_code
from ..._compat.pytest import PROBING_MODULES
from ..._discovery.code import scan_of
from ..._discovery.context import SearchContext
from ..._discovery.dependency_reader import DependencyReader
from ..._discovery.import_decoder import Import

# Code that uses one of these names may define globals that its scan does not show.
_BINDS_ANY_NAME = ("__getattr__", "exec", "globals", "locals", "modules", "setattr", "vars")
# Code that reads these dunders needs them. Others, such as `__wrapped__`, are only probed by tools.
_METADATA = ("__version__", "__version_info__", "__author__", "__copyright__", "__license__")


class DeferredInit:
    """The module-level ``__getattr__`` of one package that starts empty. `Copies` makes it.

    It removes itself from the package when it runs ``__init__.py``.
    """

    def __init__(
        self,
        package: ModuleType,
        context: SearchContext,
        import_submodule: Callable[[str], object],
        run_init: Callable[[], object],
    ) -> None:
        """Prepare to answer for an empty package.

        Args:
            package: The new module, which has only the globals that import sets.
            context: How the load or scope finds modules.
            import_submodule: Imports a full dotted name as the package's own code would.
            run_init: Executes ``__init__.py`` in the package.
        """
        assert package.__spec__
        self.spec: ModuleSpec = package.__spec__
        self._package = package
        self._context = context
        self._finder = context.finder
        self._import_submodule = import_submodule
        self._run_init = run_init
        # A cache of the modules that `run_before` has found not to need `__init__.py`.
        self._independent_modules: set[str] = set()
        # The globals that import has set, or a failed run of `__init__.py`. Any other global of the
        # package was assigned from outside, and must survive the run.
        self._own_globals = dict(vars(package))

    def __call__(self, name: str) -> object:
        """Return an attribute that the package lacks: a submodule, or a global of ``__init__.py``.

        A submodule is imported without running ``__init__.py``. For any other name that file runs
        first, unless it cannot define the name. Raise AttributeError if the name does not exist.
        """
        if self._is_submodule(name):
            return self._import_submodule(f"{self.spec.name}.{name}")
        if not self._is_worth_running_for(name):
            raise no_attribute_error(self.spec.name, name)
        self.run()
        return getattr(self._package, name)

    def visible_names(self) -> set[str]:
        """Return the names that only ``__init__.py`` can give, as far as its scan shows them."""
        names = DependencyReader(self._context).globals_of(self.spec)
        return {name for name in names if not self._is_submodule(name)}

    def _is_submodule(self, name: str) -> bool:
        """Return True if an attribute of the package means a submodule.

        A submodule wins over a global of the same name. A folder without ``__init__.py`` does not.
        """
        if is_dunder(name) or not self._finder.exists(f"{self.spec.name}.{name}"):
            return False
        return not DependencyReader(self._context).hides_folder(self.spec, name)

    def _is_worth_running_for(self, name: str) -> bool:
        """Return True if ``__init__.py`` should be run because some code asks for a name.

        This is a guess at whether the file defines the name. The first case that applies decides:

        - True for ``"*"``, ``__all__`` or a name that the file uses, or if the code cannot be read.
        - A dunder must be known to come from a star import. In a file that can bind any name, as
          with ``globals()``, metadata such as ``__version__`` and the file's strings count too.
        - False if the caller is a test runner, which probes for names such as ``setUpModule``.
        - True if the file has a star import, or can bind any name.
        """
        scan = scan_of(self.spec)
        if name in scan.names or name in ("__all__", "*"):
            return True
        # Without the code, nothing can be ruled out.
        if scan.code is None:
            return True

        binds_any_name = not scan.names.isdisjoint(_BINDS_ANY_NAME)
        if is_dunder(name):
            if binds_any_name and (name in _METADATA or name in scan.strings()):
                return True
            return bool(scan.star_imports) and name in self.visible_names()
        # Test runners look in each package for names such as `setUpModule`.
        caller, _ = calling_module_and_code()
        if caller.startswith(PROBING_MODULES):
            return False
        return binds_any_name or bool(scan.star_imports)

    def run(self) -> None:
        """Run ``__init__.py``, unless it has run or is running.

        If it raises, the error propagates, and the next use tries again, as with any import.

        What other code has assigned to the package, as in ``plug.DEBUG = True``, stays. Without
        ``skip_init`` such an assignment would have come after the run.
        """
        namespace = vars(self._package)
        # This object is the package's `__getattr__` only until a run begins.
        is_pending = namespace.pop("__getattr__", None)
        if not is_pending:
            return
        assigned = self._assigned_by_others()
        try:
            self._run_init()
        except BaseException:
            # The next try may replace what this run has set, so none of that counts as assigned.
            self._own_globals = {
                name: value for name, value in namespace.items() if name not in assigned
            }
            namespace["__getattr__"] = self
            raise
        finally:
            namespace.update(assigned)

    def _assigned_by_others(self) -> dict[str, object]:
        """Return the package's globals that neither import nor ``__init__.py`` has set."""
        assigned = {}
        for name, value in vars(self._package).copy().items():
            is_own = value is self._own_globals.get(name, MISSING)
            # Import binds a submodule, but `from .convert import convert` has to replace it.
            if not is_own and not self._is_bound_submodule(name, value):
                assigned[name] = value
        return assigned

    def _is_bound_submodule(self, name: str, value: object) -> bool:
        """Return True if the package's global ``name`` holds the submodule of that name.

        ``value`` may be the submodule's copy, its entry in ``sys.modules``, or any module that has
        its full name.
        """
        submodule = f"{self.spec.name}.{name}"
        if value is self._finder.copies.get(submodule, MISSING):
            return True
        if value is sys.modules.get(submodule, MISSING):
            return True
        return is_module(value) and namespace_of(value).get("__name__") == submodule

    def run_before(self, module: str) -> None:
        """Run ``__init__.py`` now if a submodule, which is about to run, may import from it.

        Waiting until the submodule asks could be too late::

            # plug/__init__.py
            VERSION = (1, 2)
            from .cart import Cart

            # plug/cart.py
            from . import VERSION
            class Cart: ...

        If ``__init__.py`` ran only at the first line of ``cart``, it would find no ``Cart`` yet.

        The imports of the modules that the submodule would run count too. There are three cases:

        - If an import is certain to need the file, it runs, and any error propagates.
        - If an import only may need it, it runs only if it may itself import the submodule. An
          error is then suppressed.
        - If no import needs it, the modules are remembered, so that later searches skip them.
        """
        reader = DependencyReader(self._context)
        possible = self._imports_caused_by(module, reader, only_certain=False)
        if not any(map(self._needs_init, possible.values())):
            self._independent_modules.update(possible)
            return
        certain = self._imports_caused_by(module, reader, only_certain=True)
        if any(map(self._needs_init, certain.values())):
            self.run()
        elif self._init_may_import(module, reader):
            # The submodule's import from the package is in a branch that may not be taken. If it
            # is taken, `__init__.py` runs again, and raises its error there.
            with suppress(Exception, SystemExit):
                self.run()

    def _imports_caused_by(
        self, module: str, reader: DependencyReader, *, only_certain: bool
    ) -> dict[str, list[Import]]:
        """Return the imports in the body of a module, and of each module that it would run.

        The result maps each module's name to its imports. With ``only_certain``, imports that may
        be skipped, such as those under an ``if``, are neither listed nor followed.

        A module is left out if it is in ``sys.modules``, starts empty, or is already known not to
        need ``__init__.py``.
        """
        imports_by_module: dict[str, list[Import]] = {}

        def dependencies_of(name: str) -> Iterable[str]:
            if name in self._independent_modules:
                return ()
            # The body of such a module would not run.
            if name in sys.modules or reader.starts_empty(name):
                return ()
            imports = self._imports_in_body(name, reader)
            if only_certain:
                imports = [statement for statement in imports if statement.is_certain]
            imports_by_module[name] = imports
            return reader.modules_named_by(imports)

        # `reachable` is lazy. Running it to its end makes `dependencies_of` fill the result.
        list(reachable([module], dependencies_of))
        return imports_by_module

    def _init_may_import(self, module: str, reader: DependencyReader) -> bool:
        """Return True if running ``__init__.py`` may import a module, directly or indirectly."""

        def dependencies_of(name: str) -> Iterable[str]:
            return reader.modules_named_by(self._imports_in_body(name, reader))

        return module in reachable([self.spec.name], dependencies_of)

    def _imports_in_body(self, module: str, reader: DependencyReader) -> list[Import]:
        """Return the imports that may run while a module's body does.

        The list is empty for a module that is missing, or is outside the top-level package.
        """
        if top_level_of(module) != top_level_of(self.spec.name):
            return []
        spec = reader.spec(module)
        if spec is None:
            return []
        return [
            statement
            for statement in reader.scan(spec).imports
            if not (statement.is_in_function or statement.is_lazy)
        ]

    def _needs_init(self, imports: list[Import]) -> bool:
        """Return True if any of the imports takes a name that only ``__init__.py`` can give."""
        for statement in imports:
            if statement.module != self.spec.name:
                continue
            for name in statement.names:
                if not self._is_submodule(name) and self._is_worth_running_for(name):
                    return True
        return False


def deferred_init_of(package: object) -> DeferredInit | None:
    """Return the `DeferredInit` of a package that is still empty, and None for anything else."""
    module_getattr = namespace_of(package).get("__getattr__")
    if type(module_getattr) is DeferredInit:
        return module_getattr
    return None
