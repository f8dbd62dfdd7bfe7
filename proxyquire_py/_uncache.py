"""What a load drops from the import cache when the cache is not preserved."""

from __future__ import annotations

from collections.abc import Iterable

from ._find import Finder
from ._import_state import forget, real_modules
from ._names import ancestors, is_within_any
from ._places import Place, holds_extensions, place_of


def droppable(names: Iterable[str], finder: Finder) -> tuple[str, ...]:
    """Those modules that can safely run a second time."""
    return tuple(name for name in names if _is_droppable(name, finder))


def _is_droppable(name: str, finder: Finder) -> bool:
    spec = finder.find(name)
    if spec is None or finder.is_private(name) or place_of(spec) not in (Place.PROJECT, Place.PURE):
        return False
    packages = filter(None, map(finder.find, [*reversed(ancestors(name)), name]))
    outermost = next((package for package in packages if package.origin), spec)
    return not any(map(holds_extensions, outermost.submodule_search_locations or ()))


def drop(names: tuple[str, ...]) -> None:
    """Unimport modules and their submodules."""
    for name in sorted(real_modules()):  # Parents first, so that they keep their children.
        if is_within_any(name, names):
            forget(name)
