"""Work out which stubs a module sees in nested scopes, and keep one importer for each such set.

Modules that see the same stubs share an importer, and therefore its views. So ``import stripe``
gives the same object in each of them, as it would without stubs.
"""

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
    """The importers that have been made for one load, one scope or one stack of layers."""

    def importer_for(
        self, stubs: Stubs, own_copies: Copies | None, layers: Layers, kind: ImporterKind
    ) -> Importer:
        """Return the importer for code that sees these stubs, and make it at the first call.

        ``own_copies`` and ``layers`` are passed to the importer's `ModuleResolver`. ``own_copies``
        is not part of the cache's key.
        """
        # Hashing a member of an enum is slow, so the key has its id.
        key = (layers, id(kind), *stubs.values())
        if key not in self:
            self[key] = ViewImporter(stubs, ModuleResolver(own_copies, layers), kind)
        return self[key]


def stubs_of_scopes(scopes: Iterable[Layer], name: str, place: Place) -> Stubs:
    """Return the stubs that a module gets from some scopes, which are given outermost first.

    ``name`` and ``place`` describe the module, and decide which stubs reach it.
    """
    stubs: Stubs = {}
    for scope in scopes:
        plan = scope.copies.plan
        keys = plan.reach.keys_reaching(name, place)
        merge_inner_stubs(stubs, {key: plan.stubs[key] for key in keys})
    return stubs


def merge_inner_stubs(outer: Stubs, inner: Stubs) -> Stubs:
    """Add the stubs of an inner load or scope to ``outer``, and return ``outer``.

    An inner stub replaces an outer stub with the same key. It also removes the outer keys for names
    that it decides: an inner ``{"time": {"sleep": nap}}`` removes an outer ``"time.sleep"``.
    """
    for key in list(outer):
        for package in ancestors(key):
            if package in inner and inner[package].decides_name(next_part_below(package, key)):
                outer.pop(key, None)
    outer.update(inner)
    return outer
