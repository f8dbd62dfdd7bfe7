"""Which stubs a module sees beneath several scopes, and one importer for each such set."""

from collections.abc import Iterable

from ..._common.names import ancestors, next_part_below
from ..._discovery.places import Place
from ..._stubs.stub import Stubs
from ..copies.copies import Copies
from ..copies.layers import Layer, Layers
from .importer import Importer, ImporterKind
from .resolver import ModuleResolver
from .view_importer import ViewImporter


class ImporterCache(dict[object, Importer]):
    """Modules that see the same stubs share an importer, and so its views."""

    def importer_for(
        self, stubs: Stubs, load: Copies | None, layers: Layers, who: ImporterKind
    ) -> Importer:
        """The importer for those stubs, over the modules of a load and of some layers."""
        key = (layers, id(who), *stubs.values())
        if key not in self:
            self[key] = ViewImporter(stubs, ModuleResolver(load, layers), who)
        return self[key]


def stubs_of_scopes(scopes: Iterable[Layer], name: str, place: Place) -> Stubs:
    """The stubs of some scopes, outermost first, that reach a module."""
    stubs: Stubs = {}
    for plan in [scope.copies.plan for scope in scopes]:
        merge_inner_stubs(
            stubs, {key: plan.stubs[key] for key in plan.reach.keys_reaching(name, place)}
        )
    return stubs


def merge_inner_stubs(outer: Stubs, inner: Stubs) -> Stubs:
    """Merge so that the inner stubs win, also over keys for the names that they supply."""
    for name in list(outer):
        for package in filter(inner.__contains__, ancestors(name)):
            if inner[package].decides_name(next_part_below(package, name)):
                outer.pop(name, None)
    outer.update(inner)
    return outer
