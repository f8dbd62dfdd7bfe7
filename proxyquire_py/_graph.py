"""Which modules lie on an import path to a global stub."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import lru_cache
from importlib.machinery import ModuleSpec
from typing import Any, NamedTuple

from ._edges import Edges, spread
from ._files import Stamps, unchanged
from ._find import Finder, spec_of, without_observer
from ._names import ancestors, is_within, is_within_any, parent_of, top_of
from ._places import Place, place_of

COMPUTED = "a computed name"
_MOST_REMEMBERED = 256


class Reach(NamedTuple):
    """The table of which code each global stub may reach."""

    keys: tuple[str, ...]
    standard_keys: tuple[str, ...]
    home: str  # The target's top-level package.
    named: tuple[str, ...]
    counts_computed: bool = True  # Whether an import by computed name is a path.

    def of(self, keys: Sequence[str], finder: Finder) -> Reach:
        """The same reach, for stubs with those names."""
        standard = tuple(key for key in keys if _is_standard(top_of(key), finder))
        return Reach(tuple(keys), standard, self.home, self.named)

    def is_own(self, name: str, place: Place) -> bool:
        """Whether a module counts as the project's."""
        return place is Place.PROJECT or (
            place is not Place.FIXED
            and (top_of(name) == self.home or is_within_any(name, self.named))
        )

    def keys_for(self, name: str, place: Place) -> list[str]:
        """The stubs that reach a module."""
        if self.is_own(name, place):
            return [key for key in self.keys if not is_within(name, key)]
        if place is not Place.PURE:
            return []
        return [k for k in self.keys if k not in self.standard_keys and not is_within(name, k)]


@lru_cache(maxsize=256)
def bare_reach(target: str, named: tuple[str, ...]) -> Reach:
    """The reach of a load without global stubs."""
    return Reach((), (), top_of(target), named)


def _is_standard(top: str, finder: Finder) -> bool:
    if top not in sys.stdlib_module_names:
        return False
    spec = finder.find(top)
    return spec is None or place_of(spec) in (Place.STANDARD, Place.FIXED)


class _Answer:
    """What a walk has established. It holds names only, so loads may share it."""

    def __init__(self) -> None:
        self.seen: set[str] = set()
        self.routes: dict[str, dict[str, str]] = {}  # Module -> stub -> next step towards it.
        self.packages: set[str] = set()  # Those with a routed module below them.
        self.read_through: set[str] = set()  # Those whose children are read without an import.
        self.cyclic: set[str] = set()  # Routed modules whose bodies lead into an import cycle.
        self.out_of_reach: dict[str, Place] = {}

    def copy(self) -> _Answer:
        twin = _Answer()
        vars(twin).update({name: part.copy() for name, part in vars(self).items()})
        return twin


class _Remembered(NamedTuple):
    answer: _Answer
    search: tuple[list[str], list[Any]]
    stamps: Stamps
    real_specs: dict[str, ModuleSpec | None]


_remembered: dict[tuple[str, str | None, str | None, Reach], _Remembered] = {}


def _search_state() -> tuple[list[str], list[Any]]:
    return list(sys.path), without_observer(sys.meta_path)


class Graph:
    """The paths to some stubs, from whichever modules are asked about."""

    def __init__(self, reach: Reach, finder: Finder, root: ModuleSpec | None = None) -> None:
        self.reach = reach
        self._finder = finder
        self._is_shared = root is not None
        self.answer = _Answer()
        if root is not None:
            self._start_from(root)

    def _start_from(self, root: ModuleSpec) -> None:
        key = (root.name, root.origin, self._finder.folder, self.reach)
        known, search, real = _remembered.get(key), _search_state(), self._finder.real
        if (
            known is not None
            and known.search == search
            and all(spec_of(real(name)) is spec for name, spec in known.real_specs.items())
            and unchanged(known.stamps)
        ):
            self.answer = known.answer
            return
        edges = self._walk(root.name, root)
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = _Remembered(self.answer, search, edges.stamps, edges.real_specs)

    def route(self, name: str) -> dict[str, str] | None:
        """The stubs that a module leads to, each with the next step; None if there are none."""
        if name not in self.answer.seen:
            if self._is_shared:
                self.answer, self._is_shared = self.answer.copy(), False
            self._walk(name, None)
        return self.answer.routes.get(name)

    def _walk(self, root: str, root_spec: ModuleSpec | None) -> Edges:
        answer, edges = self.answer, Edges(self._finder)
        seeds: dict[str, dict[str, str]] = {key: {} for key in self.reach.keys}
        importers: dict[str, dict[str, list[str]]] = {key: {} for key in self.reach.keys}
        queue, queued = [root], {root}
        for name in queue:
            spec = root_spec if name == root and root_spec else edges.spec(name)
            if spec is None or not (keys := self._keys_for(name, spec)):
                continue
            direct, needed = self._read(name, spec, keys, edges)
            for key in keys:
                if key in direct:
                    seeds[key][name] = direct[key]
                for other in needed:
                    importers[key].setdefault(other, []).append(name)
                    if key in answer.routes.get(other, ()):
                        seeds[key].setdefault(name, other)
            fresh = [other for other in needed if other not in queued and other not in answer.seen]
            queued.update(fresh)
            queue += fresh
        for key in self.reach.keys:
            for name, step in spread(seeds[key], importers[key]).items():
                answer.routes.setdefault(name, {})[key] = step
                answer.packages.update(ancestors(name))
        self._find_cycles([name for name in queue if name in answer.routes], edges)
        answer.seen |= queued  # Last, so that another thread never takes a half-done answer.
        return edges

    def _find_cycles(self, routed: list[str], edges: Edges) -> None:
        """Peel off the modules whose imports all end; the rest lead into a cycle."""
        waits_for: dict[str, set[str]] = {name: set() for name in routed}
        importers: dict[str, list[str]] = {}
        for name in routed if len(routed) > 1 else ():
            spec = edges.spec(name)
            at_import = (
                (one for one in edges.scan(spec).imports if not one.deferred) if spec else ()
            )
            for other in set(edges.named_by(at_import)) - {name}:
                if other in waits_for or other in self.answer.cyclic:
                    waits_for[name].add(other)
                    importers.setdefault(other, []).append(name)
        ended = [name for name in routed if not waits_for[name]]
        for name in ended:
            for importer in importers.get(name, ()):
                waits_for[importer].remove(name)
                if not waits_for[importer]:
                    ended.append(importer)
        self.answer.cyclic.update(name for name in routed if waits_for[name])

    def _keys_for(self, name: str, spec: ModuleSpec) -> list[str]:
        place = place_of(spec)
        keys = self.reach.keys_for(name, place)
        if len(keys) < len(self.reach.keys) and place is not Place.FIXED:
            exempt = self.reach.is_own(name, place) or is_within_any(name, self.reach.keys)
            if not exempt:
                self.answer.out_of_reach[name] = place
        return keys

    def _read(
        self, name: str, spec: ModuleSpec, keys: list[str], edges: Edges
    ) -> tuple[dict[str, str], list[str]]:
        """The stubs that a module imports itself, and the other modules that it needs."""
        if spec.name != name:  # An alias.
            return {}, [spec.name]
        scan = edges.scan(spec)
        if not scan.imports and not scan.computed:
            return {}, edges.unimported_parent(name)
        direct = {key: key for key in keys if scan.matches(key)}
        if scan.computed and self.reach.counts_computed and self.reach.is_own(name, place_of(spec)):
            direct = dict.fromkeys(keys, COMPUTED) | direct
        named = dict.fromkeys(edges.named_by(scan.imports))
        if direct:
            named = {other: None for other in named if not is_within_any(other, direct)}
        read = edges.read_as_attributes(scan, named)
        self.answer.read_through.update(map(parent_of, read))
        return direct, list(dict.fromkeys([*named, *read, *edges.unimported_parent(name)]))
