"""Which stubs a module sees beneath several scopes, and one importer for each such set."""

from collections.abc import Iterable

from .._common.names import ancestors, first_below
from .._discovery.places import Place
from .._stubs.record import Stubs
from .copies import Copies
from .importer import Audience, Importer
from .modules import Modules
from .sources import ViewSource
from .stack import Layer, Layers


class Importers(dict[object, Importer]):
    """Modules that see the same stubs share an importer, and so its views."""

    def of(self, stubs: Stubs, load: Copies | None, layers: Layers, who: Audience) -> Importer:
        """The importer for those stubs, over the modules of a load and of some layers."""
        key = (layers, id(who), *stubs.values())
        if key not in self:
            self[key] = ViewSource(stubs, Modules(load, layers), who)
        return self[key]


def merge_stubs(scopes: Iterable[Layer], name: str, place: Place) -> Stubs:
    """The stubs of some scopes, outermost first, that reach a module."""
    stubs: Stubs = {}
    for plan in [scope.copies.plan for scope in scopes]:
        lay_over(stubs, {key: plan.stubs[key] for key in plan.reach.keys_for(name, place)})
    return stubs


def lay_over(outer: Stubs, inner: Stubs) -> Stubs:
    """Merge so that the inner stubs win, also over keys for the names that they supply."""
    for name in list(outer):
        for package in filter(inner.__contains__, ancestors(name)):
            if inner[package].decides(first_below(package, name)):
                outer.pop(name, None)
    outer.update(inner)
    return outer
