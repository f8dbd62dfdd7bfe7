"""``skip_init``: a package that starts empty, and runs its ``__init__.py`` only if it is needed."""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

from .._common.errors import no_attribute
from .._common.names import is_dunder, top_of
from .._common.values import namespace_of
from .._common.walks import reachable
from .._compat.frames import caller
from .._compat.pytest import PROBERS
from .._discovery.code import scan_of
from .._discovery.edges import Edges
from .._discovery.finder import Finder
from .._discovery.scan import Import

_Get = Callable[[str], object]
_BINDS_ANY_NAME = ("__getattr__", "exec", "globals", "locals", "modules", "setattr", "vars")


class Init:
    """The ``__getattr__`` of an empty package. ``get`` imports a dotted name as its code would."""

    def __init__(
        self, package: ModuleType, finder: Finder, get: _Get, run: Callable[[], object]
    ) -> None:
        assert package.__spec__
        self.spec: ModuleSpec = package.__spec__
        self._package, self._finder, self._get, self._run = package, finder, get, run
        self._not_asking: set[str] = set()

    def __call__(self, name: str) -> object:
        """A submodule, or else what ``__init__.py`` gives."""
        if not is_dunder(name) and self._finder.has(child := f"{self.spec.name}.{name}"):
            return self._get(child)
        if not self._may_give(name):
            raise no_attribute(self.spec.name, name)
        self.run()
        return getattr(self._package, name)

    def _may_give(self, name: str) -> bool:
        scan = scan_of(self.spec)
        if name in scan.names or name in ("__all__", "*") or scan.code is None:
            return True
        is_probe = is_dunder(name) or caller()[0].startswith(PROBERS)
        return not is_probe and bool(scan.starred or not scan.names.isdisjoint(_BINDS_ANY_NAME))

    def run(self) -> None:
        """Run ``__init__.py``. If that fails, the next to ask tries again, as with any import."""
        namespace = vars(self._package)
        if namespace.pop("__getattr__", None):
            try:
                self._run()
            except BaseException:
                namespace["__getattr__"] = self
                raise

    def run_before(self, module: str) -> None:
        """Run it now if a module is sure to ask: it may import that, and find it half run."""
        edges, package = Edges(self._finder), self.spec.name

        def certain_imports(name: str) -> list[Import]:
            is_new = name not in self._not_asking and name not in sys.modules
            may_run = is_new and top_of(name) == top_of(package) and not edges.starts_empty(name)
            spec = edges.spec(name) if may_run else None
            return [one for one in edges.scan(spec).imports if one.certain] if spec else []

        for name in list(reachable([module], lambda name: edges.named_by(certain_imports(name)))):
            asks = (one for one in certain_imports(name) if one.module == package)
            if any(self._is_own(item) for one in asks for item in one.names):
                return self.run()
            self._not_asking.add(name)
        return None

    def _is_own(self, name: str) -> bool:
        return not self._finder.has(f"{self.spec.name}.{name}") and self._may_give(name)


def init_of(package: object) -> Init | None:
    """That of a package which is still empty."""
    found = namespace_of(package).get("__getattr__")
    return found if type(found) is Init else None
