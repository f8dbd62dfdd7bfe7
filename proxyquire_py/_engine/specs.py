"""The specs that copies and views carry."""

from importlib.machinery import ModuleSpec

from .._compat.reload import set_tie
from .._discovery.finder import NamespacePath


def twin_of(spec: ModuleSpec) -> ModuleSpec:
    """A spec to hand out. The one that was found may be cached, or a real module's."""
    twin = object.__new__(type(spec))
    _ = spec.cached  # It is slow to work out, and the found spec keeps it for the next twin.
    twin.__dict__ = vars(spec).copy()
    set_tie(twin, None)
    if spec.submodule_search_locations is not None:
        kind = list if spec.origin else NamespacePath
        twin.submodule_search_locations = kind(spec.submodule_search_locations)
    return twin
