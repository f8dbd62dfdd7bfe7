"""``skip_init``: a package that starts empty, and runs its ``__init__.py`` only if it is needed."""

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
from ..._discovery.scan import Import

_Get = Callable[[str], object]
_BINDS_ANY_NAME = ("__getattr__", "exec", "globals", "locals", "modules", "setattr", "vars")
# Code asks for these because it wants them. For other dunders, such as `__wrapped__`, tools probe.
_METADATA = ("__version__", "__version_info__", "__author__", "__copyright__", "__license__")


class DeferredInit:
    """The ``__getattr__`` of an empty package. ``get`` imports a dotted name as its code would."""

    def __init__(
        self, package: ModuleType, context: SearchContext, get: _Get, run: Callable[[], object]
    ) -> None:
        assert package.__spec__
        self.spec: ModuleSpec = package.__spec__
        self._package, self._get, self._run = package, get, run
        self._context, self._finder = context, context.finder
        self._not_asking: set[str] = set()  # Modules that lead to no need for `__init__.py`.
        self._own_globals = dict(vars(package))  # Set by import, or by a run that failed.

    def __call__(self, name: str) -> object:
        """Return the submodule of that name, or else what ``__init__.py`` gives."""
        if self._is_submodule(name):
            return self._get(f"{self.spec.name}.{name}")
        if not self._may_give(name):
            raise no_attribute_error(self.spec.name, name)
        self.run()
        return getattr(self._package, name)

    def visible_names(self) -> set[str]:
        """Return the names that only ``__init__.py`` gives, as far as its code shows them."""
        names = DependencyReader(self._context).globals_of(self.spec)
        return {name for name in names if not self._is_submodule(name)}

    def _is_submodule(self, name: str) -> bool:
        if is_dunder(name) or not self._finder.exists(f"{self.spec.name}.{name}"):
            return False
        return not DependencyReader(self._context).hides_folder(self.spec, name)

    def _may_give(self, name: str) -> bool:
        """Return True if ``__init__.py`` is worth running for a name."""
        scan = scan_of(self.spec)
        if name in scan.names or name in ("__all__", "*") or scan.code is None:
            return True
        binds_any_name = not scan.names.isdisjoint(_BINDS_ANY_NAME)
        if is_dunder(name):
            if binds_any_name and (name in _METADATA or name in scan.strings()):
                return True
            return bool(scan.star_imports) and name in self.visible_names()
        if calling_module_and_code()[0].startswith(PROBING_MODULES):
            return False
        return binds_any_name or bool(scan.star_imports)

    def run(self) -> None:
        """Run ``__init__.py``. If that fails, the next to ask tries again, as with any import.

        What other code has assigned to the package stays. Without ``skip_init`` those assignments
        would have come after the run.
        """
        namespace = vars(self._package)
        if not namespace.pop("__getattr__", None):
            return
        assigned = self._assigned_by_others()
        try:
            self._run()
        except BaseException:
            self._own_globals = {k: v for k, v in namespace.items() if k not in assigned}
            namespace["__getattr__"] = self
            raise
        finally:
            namespace.update(assigned)

    def _assigned_by_others(self) -> dict[str, object]:
        """Return the globals that neither import nor ``__init__.py`` has set."""
        assigned = {}
        for name, value in vars(self._package).copy().items():
            is_own = value is self._own_globals.get(name, MISSING)
            # Import binds submodules, and `from .convert import convert` has to replace one.
            if not is_own and not self._is_bound_submodule(name, value):
                assigned[name] = value
        return assigned

    def _is_bound_submodule(self, name: str, value: object) -> bool:
        child = f"{self.spec.name}.{name}"
        if value is self._finder.copies.get(child, MISSING):
            return True
        if value is sys.modules.get(child, MISSING):
            return True
        return is_module(value) and namespace_of(value).get("__name__") == child

    def run_before(self, module: str) -> None:
        """Run ``__init__.py`` now, if it could be too late once a module has started.

        Say that it has ``from .cart import Cart``, and ``cart`` has ``from . import VERSION``.
        If it ran only when ``cart`` asks, it would find no ``Cart`` there yet.
        """
        edges = DependencyReader(self._context)
        possible = self._imported_with(module, edges, only_certain=False)
        if not any(self._asks(imports) for imports in possible.values()):
            self._not_asking.update(possible)
            return
        certain = self._imported_with(module, edges, only_certain=True)
        if any(self._asks(imports) for imports in certain.values()):
            self.run()
        elif self._may_import(module, edges):
            # The branch that asks may not be taken. If it is, the next run raises the error there.
            with suppress(Exception, SystemExit):
                self.run()

    def _imported_with(
        self, module: str, edges: DependencyReader, only_certain: bool
    ) -> dict[str, list[Import]]:
        """Return a module and those that its body would run, each with the imports of its body."""
        found: dict[str, list[Import]] = {}

        def follow(name: str) -> Iterable[str]:
            if name in self._not_asking or name in sys.modules or edges.starts_empty(name):
                return ()
            imports = self._imports_in_body(name, edges)
            found[name] = [each for each in imports if each.is_certain or not only_certain]
            return edges.modules_named_by(found[name])

        list(reachable([module], follow))
        return found

    def _may_import(self, module: str, edges: DependencyReader) -> bool:
        """Return True if running ``__init__.py`` may import a module, also by way of others."""

        def follow(name: str) -> Iterable[str]:
            return edges.modules_named_by(self._imports_in_body(name, edges))

        return module in reachable([self.spec.name], follow)

    def _imports_in_body(self, module: str, edges: DependencyReader) -> list[Import]:
        """Return the imports that may run as a module does; none if it is another project's."""
        if top_level_of(module) != top_level_of(self.spec.name):
            return []
        spec = edges.spec(module)
        if spec is None:
            return []
        return [
            each for each in edges.scan(spec).imports if not (each.is_in_function or each.is_lazy)
        ]

    def _asks(self, imports: list[Import]) -> bool:
        """Return True if one of some imports takes a name that only ``__init__.py`` can give."""
        names = (name for each in imports if each.module == self.spec.name for name in each.names)
        return any(not self._is_submodule(name) and self._may_give(name) for name in names)


def deferred_init_of(package: object) -> DeferredInit | None:
    """Return the `DeferredInit` of a package that is still empty, and None for anything else."""
    found = namespace_of(package).get("__getattr__")
    return found if type(found) is DeferredInit else None
