"""Real modules that are first imported while copies are in ``sys.modules``.

They stay imported, unless they took hold of a copy. A module's source cannot always show that,
so the copies are watched while a newcomer's body runs.
"""

from collections.abc import Collection
from threading import get_ident
from types import ModuleType
from typing import Any

from .._common.graphs import next_steps_to
from .._common.names import is_within_any, overlaps_any, parent_of
from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._discovery.code import scan_of
from .._discovery.places import Place, is_extension, place_of
from .._state.bodies import running_bodies
from .._state.changes import RunningBody
from .._state.overlay import real_attribute, real_items, real_module, set_real, swap_real_modules
from .._stubs.view import VIEW_TYPES, contents_of
from .watched_copies import WatchedCopy


class FirstImports:
    """The record of first imports in one window, and the eviction at its end."""

    def __init__(self, copies: dict[str, Any], keys: Collection[str]) -> None:
        self._copies, self._keys = copies, keys
        self._names: dict[str, None] = {}
        self._holders: set[str] = set()
        self._watched: dict[int, ModuleType] = {}
        self.unwatched_copies = list(copies.values())  # To be watched from the next arrival on.

    def module_starts(self, name: str) -> None:
        """Note that a real module is about to run."""
        self._names[name] = None
        due, self.unwatched_copies = self.unwatched_copies, []
        for module in due:
            if type(module) in (ModuleType, WatchedCopy):
                self._watched[id(module)] = module
                module.__class__ = WatchedCopy

    def copy_was_read(self, copy: ModuleType) -> None:
        """Note that code has read from a copy."""
        # Watching is slow, so rest until the next newcomer.
        if id(copy) in self._watched and not self.mark_running_as_holders() and not self._running():
            self.unwatched_copies.append(copy)
            self._stop_watching(copy)

    def mark_running_as_holders(self) -> bool:
        """Note that the newcomers which this thread is running hold something of the load's."""
        blamed = [body.name for body in self._running() if body.thread == get_ident()]
        self._holders.update(blamed)
        return bool(blamed)

    def _running(self) -> list[RunningBody]:
        return [
            body for body in running_bodies.all() if not body.is_copy and body.name in self._names
        ]

    def _stop_watching(self, copy: ModuleType) -> None:
        self._watched.pop(id(copy), None)
        if type(copy) is WatchedCopy:
            copy.__class__ = ModuleType  # type: ignore[assignment]

    def drop_holders(self) -> dict[str, object]:
        """Unimport the newcomers that hold a copy, and return them."""
        if not self._names or not (self._copies or self._holders or self._watched):
            return {}
        for copy in list(self._watched.values()):
            self._stop_watching(copy)
        finished = self._names.keys() - {body.name for body in self._running()}
        present = {name: one for name in finished if (one := real_module(name)) is not None}
        evicted = {name: present[name] for name in self._tainted(present)}
        if evicted:  # They may have put entries into sys.modules by hand.
            ids = set(map(id, evicted.values()))
            items = real_items().items()
            evicted = {k: one for k, one in items if id(one) in ids or is_within_any(k, evicted)}
        evicted = {name: one for name, one in evicted.items() if not is_extension(spec_of(one))}
        swap_real_modules(dict.fromkeys(evicted, MISSING))
        for name in present.keys() - evicted.keys():
            if parent_of(name) in self._copies:
                bind_to_real_parent(name)
        return evicted

    def _tainted(self, present: dict[str, object]) -> list[str]:
        copies = {id(copy) for copy in list(self._copies.values()) if is_module(copy)}
        seeds = [name for name in present if self._is_tainted(name, present[name], copies)]
        if not seeds:
            return []
        names = {id(module): name for name, module in present.items()}
        importers: dict[str, list[str]] = {}
        for name, module in present.items():
            used = _used_by(module, names) if _can_run_again(module) else set()
            for other in used | {parent_of(name)}:
                importers.setdefault(other, []).append(name)
        return list(next_steps_to(dict.fromkeys(seeds, ""), importers))

    def _is_tainted(self, name: str, module: object, copies: set[int]) -> bool:
        # If `shop.cart` stayed while `shop` was only a copy, the next `shop` would lack `.cart`.
        if parent_of(name) in self._copies and real_module(parent_of(name)) is None:
            return not is_extension(spec_of(module))
        return (name in self._holders or self._holds(module, copies)) and _can_run_again(module)

    def _holds(self, module: object, copies: set[int]) -> bool:
        for held in (module, *_modules_in(module)):
            view = contents_of(held) if type(held) in VIEW_TYPES else None  # type: ignore[arg-type]
            # A view for the stubs of a scope further out is for that scope to deal with.
            is_ours = view and (
                not (view.stub or view.stubbed_children) or overlaps_any(view.name, self._keys)
            )
            if is_ours or id(held) in copies:
                return True
        return False


def bind_to_real_parent(name: str) -> None:
    """Import binds a child to the copy of its package, if that is what ``sys.modules`` shows."""
    parent, _, leaf = name.rpartition(".")
    if real_attribute(real_module(parent), leaf) is MISSING:
        set_real(namespace_of(real_module(parent)), leaf, real_module(name) or MISSING)


def _can_run_again(module: object) -> bool:
    """Machine code may not survive a second import, which is worse than holding a copy."""
    spec = spec_of(module)
    return spec is None or place_of(spec) not in (Place.NATIVE_LIBRARY, Place.NEVER_COPIED)


def _modules_in(module: object) -> list[object]:
    """The modules among a module's globals. An overlay there is not the module's doing."""
    items = list(namespace_of(module).items())
    return [real_attribute(module, key) for key, one in items if is_module(one)]


def _used_by(module: object, names: dict[int, str]) -> set[str]:
    """The modules that a module holds or imported while it ran."""
    held = (names[id(value)] for value in _modules_in(module) if id(value) in names)
    # Import binds a child to its parent unasked, and eviction unbinds it.
    used = {name for name in held if parent_of(name) != names[id(module)]}
    spec = spec_of(module)
    for one in scan_of(spec).imports if spec else ():
        if not one.is_in_function:
            used.update((one.module, *one.bound_names()))
    return used
