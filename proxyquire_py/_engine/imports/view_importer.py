"""Where a view gets all that is not in its own stub. See `_stubs.view.ViewSource` for each method."""

from importlib.machinery import ModuleSpec

from ..._common.names import parent_of
from ..._common.values import MISSING, is_module, namespace_of
from ..._compat.lazy_imports import is_lazy_submodule
from ..._compat.reload import ReloadHook, set_reload_hook
from ..._state.overlay import real_module
from ..._stubs.stub import ABSENT, RAISING, Stubs
from ..copies.body import copy_spec
from .importer import FOR_TEST_TOOL, IMPORTING_MODULES, Importer
from .resolver import stub_for


def stubs_environ(stubs: Stubs) -> bool:
    """Whether ``os.environ`` is stubbed, by either spelling. ``os.getenv`` then follows it."""
    return "os.environ" in stubs or ("os" in stubs and "environ" in stubs["os"].names())


class ViewImporter(Importer):
    """An importer that feeds its views."""

    def writes_through(self, name: str, attribute: str) -> bool:
        if name not in self.stubbed_children:
            return True
        is_keyed = attribute in self.stubbed_children[name]
        return self.kind is FOR_TEST_TOOL and not is_keyed and self.resolver.is_found(name)

    def module_behind_view(self, name: str, known: object) -> object:
        above = stub_for(parent_of(name), self.stubs)
        if above and above.kind not in (ABSENT, RAISING):
            value = self.supplied_by_package_stub(name)
            if value is not MISSING:
                return value
        if known is MISSING:
            if name in self.stubs or name in self.postponed_packages:
                return self.resolver.call_while_loading(self.originals.unstubbed, name)
            return self.originals.unstubbed(name)
        # pyfakefs, for one, swaps real modules while a view lives.
        real = None if known is self.resolver.copy_of(name) else real_module(name)
        return known if real is None else real

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        child = f"{name}.{attribute}"
        if is_lazy_submodule(child, namespace_of(base)) and self.resolver.is_found(child):
            return self.import_module(
                child
            )  # Python would import it, and bind it on the real package.
        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_unbound_copy(child):
                raise
            return self.import_module(child)
        if (is_module(value) or self.hidden_stubs) and self.is_submodule(child, value):
            return (
                self.import_parent_package(child)
                if "__path__" in namespace_of(value)
                else self.import_module(child)
            )
        if name in IMPORTING_MODULES and self.swap_import_function:
            return self.swap_import_function(name, value)
        return self._getenv if child == "os.getenv" and stubs_environ(self.stubs) else value

    def _getenv(self, key: str, default: object = None) -> object:
        return self.import_parent_package("os").environ.get(key, default)

    def _is_unbound_copy(self, name: str) -> bool:
        """Whether a submodule that its package lacks would be there after a real import."""
        graph = self.resolver.innermost.plan.graph
        on_path = graph is not None and name in graph.routes.next_steps
        is_imported = on_path and real_module(name) is not None
        return is_imported or self.resolver.copy_of(name) is not None

    def import_attributes(self, name: str) -> dict[str, object]:
        spec = copy_spec(self.resolver.finder.peek(name) or ModuleSpec(name, None, is_package=True))
        found: dict[str, object] = {"__name__": spec.name, "__spec__": spec}
        found |= {"__loader__": spec.loader, "__package__": spec.parent}
        if spec.submodule_search_locations is not None:
            found["__path__"] = spec.submodule_search_locations
        file = spec.origin if spec.has_location else getattr(real_module(name), "__file__", None)
        if file:
            found |= {"__file__": file, "__cached__": spec.cached}
        set_reload_hook(spec, ReloadHook(self.views[name], None, reload=lambda _: None))
        return found
