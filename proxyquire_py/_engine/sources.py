"""Where a view gets all that is not in its own stub. See `_stubs.view.Source` for each method."""

from collections.abc import Mapping
from importlib.machinery import ModuleSpec

from .._common.names import parent_of
from .._common.values import MISSING, is_module, namespace_of
from .._compat.reload import Tie, set_tie
from .._state.overlay import real_module
from .._stubs.record import ABSENT, BROKEN, Stub
from .._stubs.view import Source
from .body import twin_of
from .importer import IMPORTING_MODULES, TOOL, Importer
from .modules import stub_for


def stubs_environ(stubs: Mapping[str, Stub]) -> bool:
    """Whether ``os.environ`` is stubbed, by either spelling. ``os.getenv`` then follows it."""
    return "os.environ" in stubs or ("os" in stubs and "environ" in stubs["os"].names())


class ViewSource(Source):
    """Feeds the views of one importer."""

    def __init__(self, importer: Importer) -> None:
        self._importer, self._stubs, self._modules = importer, importer.stubs, importer.modules
        self.below, self.written = importer.below, importer.modules.first.written

    def stubbed_attribute(self, name: str) -> object:
        return self._importer.stubbed_attribute(name)

    def writes_through(self, name: str, attribute: str) -> bool:
        if name not in self.below:
            return True
        is_keyed = attribute in self.below[name]
        return self._importer.audience is TOOL and not is_keyed and self._modules.is_found(name)

    def behind(self, name: str, known: object) -> object:
        above = stub_for(parent_of(name), self._stubs)
        if above and above.kind not in (ABSENT, BROKEN):
            value = self._importer.inherited(name)
            if value is not MISSING:
                return value
        if known is MISSING:
            if name in self._stubs or name in self._importer.put_off:
                return self._modules.as_if_loading(self._importer.originals.unstubbed, name)
            return self._importer.originals.unstubbed(name)
        # pyfakefs, for one, swaps real modules while a view lives.
        real = None if known is self._modules.copy_of(name) else real_module(name)
        return known if real is None else real

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        child = f"{name}.{attribute}"
        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_unbound_copy(child):
                raise
            return self._importer.module(child)
        if (is_module(value) or self._importer.unseen) and self._importer.is_submodule(
            child, value
        ):
            return (
                self._importer.package(child)
                if "__path__" in namespace_of(value)
                else self._importer.module(child)
            )
        if name in IMPORTING_MODULES and self._importer.own_version:
            return self._importer.own_version(name, value)
        return self._getenv if child == "os.getenv" and stubs_environ(self._stubs) else value

    def _getenv(self, key: str, default: object = None) -> object:
        return self._importer.package("os").environ.get(key, default)

    def _is_unbound_copy(self, name: str) -> bool:
        """Whether a submodule that its package lacks would be there after a real import."""
        graph = self._modules.first.plan.graph
        on_path = graph is not None and name in graph.routes.steps
        return self._modules.copy_of(name) is not None or (
            on_path and real_module(name) is not None
        )

    def identity(self, name: str) -> dict[str, object]:
        spec = twin_of(self._modules.finder.peek(name) or ModuleSpec(name, None, is_package=True))
        found = {
            "__name__": spec.name,
            "__spec__": spec,
            "__loader__": spec.loader,
            "__package__": spec.parent,
        }
        if spec.submodule_search_locations is not None:
            found["__path__"] = spec.submodule_search_locations
        file = spec.origin if spec.has_location else getattr(real_module(name), "__file__", None)
        if file:
            found |= {"__file__": file, "__cached__": spec.cached}
        set_tie(spec, Tie(self._importer.views[name], None, reload=lambda _: None))
        return found
