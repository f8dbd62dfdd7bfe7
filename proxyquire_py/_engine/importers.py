"""Which stubs a module sees beneath several scopes, and one importer for each such set."""

from collections.abc import Iterable

from .._common.names import ancestors, first_below
from .._discovery.places import Place
from .._stubs.record import Stub
from .copies import Copies
from .importer import Audience, Importer
from .modules import Modules
from .sources import ViewSource
from .stack import Layer


class Importers(dict[object, Importer]):
    """Modules that see the same stubs share an importer, and so its views."""

    def of(
        self, stubs: dict[str, Stub], load: Copies | None, layers: tuple[Layer, ...], who: Audience
    ) -> Importer:
        """The importer for those stubs, over the modules of a load and of some layers."""
        key = (layers, id(who), *stubs.values())
        if key not in self:
            self[key] = Importer(stubs, Modules(load, layers), who, ViewSource)
        return self[key]


def merge_stubs(scopes: Iterable[Layer], name: str, place: Place) -> dict[str, Stub]:
    """The stubs of some scopes, outermost first, that reach a module."""
    stubs: dict[str, Stub] = {}
    for plan in [scope.copies.plan for scope in scopes]:
        lay_over(stubs, {key: plan.stubs[key] for key in plan.reach.keys_for(name, place)})
    return stubs


def lay_over(outer: dict[str, Stub], inner: dict[str, Stub]) -> dict[str, Stub]:
    """Merge so that the inner stubs win, also over keys for the names that they supply."""
    for name in list(outer):
        for package in filter(inner.__contains__, ancestors(name)):
            if inner[package].decides(first_below(package, name)):
                outer.pop(name, None)
    outer.update(inner)
    return outer
