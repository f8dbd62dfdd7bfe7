"""Where a view gets all that is not in its own stub. See `_stubs.view.Source` for each method."""

from importlib.machinery import ModuleSpec

from .._common.names import parent_of
from .._common.values import MISSING, is_module, namespace_of
from .._compat.lazy_imports import is_lazy_submodule
from .._compat.reload import Tie, set_tie
from .._state.overlay import real_module
from .._stubs.record import ABSENT, BROKEN, Stubs
from .body import twin_of
from .importer import IMPORTING_MODULES, TOOL, Importer
from .modules import stub_for


def stubs_environ(stubs: Stubs) -> bool:
    """Whether ``os.environ`` is stubbed, by either spelling. ``os.getenv`` then follows it."""
    return "os.environ" in stubs or ("os" in stubs and "environ" in stubs["os"].names())


class ViewSource(Importer):
    """An importer that feeds its views."""

    def writes_through(self, name: str, attribute: str) -> bool:
        if name not in self.below:
            return True
        is_keyed = attribute in self.below[name]
        return self.audience is TOOL and not is_keyed and self.modules.is_found(name)

    def behind(self, name: str, known: object) -> object:
        above = stub_for(parent_of(name), self.stubs)
        if above and above.kind not in (ABSENT, BROKEN):
            value = self.inherited(name)
            if value is not MISSING:
                return value
        if known is MISSING:
            if name in self.stubs or name in self.put_off:
                return self.modules.as_if_loading(self.originals.unstubbed, name)
            return self.originals.unstubbed(name)
        # pyfakefs, for one, swaps real modules while a view lives.
        real = None if known is self.modules.copy_of(name) else real_module(name)
        return known if real is None else real

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        child = f"{name}.{attribute}"
        if is_lazy_submodule(child, namespace_of(base)) and self.modules.is_found(child):
            return self.module(child)  # Python would import it, and bind it on the real package.
        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_unbound_copy(child):
                raise
            return self.module(child)
        if (is_module(value) or self.unseen) and self.is_submodule(child, value):
            return self.package(child) if "__path__" in namespace_of(value) else self.module(child)
        if name in IMPORTING_MODULES and self.own_version:
            return self.own_version(name, value)
        return self._getenv if child == "os.getenv" and stubs_environ(self.stubs) else value

    def _getenv(self, key: str, default: object = None) -> object:
        return self.package("os").environ.get(key, default)

    def _is_unbound_copy(self, name: str) -> bool:
        """Whether a submodule that its package lacks would be there after a real import."""
        graph = self.modules.first.plan.graph
        on_path = graph is not None and name in graph.routes.steps
        is_imported = on_path and real_module(name) is not None
        return is_imported or self.modules.copy_of(name) is not None

    def identity(self, name: str) -> dict[str, object]:
        spec = twin_of(self.modules.finder.peek(name) or ModuleSpec(name, None, is_package=True))
        found: dict[str, object] = {"__name__": spec.name, "__spec__": spec}
        found |= {"__loader__": spec.loader, "__package__": spec.parent}
        if spec.submodule_search_locations is not None:
            found["__path__"] = spec.submodule_search_locations
        file = spec.origin if spec.has_location else getattr(real_module(name), "__file__", None)
        if file:
            found |= {"__file__": file, "__cached__": spec.cached}
        set_tie(spec, Tie(self.views[name], None, reload=lambda _: None))
        return found
