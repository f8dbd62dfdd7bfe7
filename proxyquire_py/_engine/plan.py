"""Which modules a load or a scope copies, and why. Nothing here runs code."""

import sys
from collections.abc import Collection
from enum import Enum
from importlib.machinery import ModuleSpec
from weakref import WeakSet

from .._common.names import is_within, is_within_any, parent_of, top_of
from .._common.values import is_module, namespace_of
from .._compat.frames import OWN_PACKAGE, running_modules
from .._discovery.by_hand import is_by_hand
from .._discovery.files import Disk
from .._discovery.finder import Finder
from .._discovery.graph import Graph
from .._discovery.places import Place, is_extension, place_of, place_of_file
from .._discovery.reach import Reach
from .._state.overlay import real_items, real_module
from .._stubs.record import Stubs
from .empty import init_of


class Why(Enum):
    """Why a module is copied."""

    TARGET = "the target"
    ON_PATH = "it leads to a stub"
    PRIVATE = "found only beside the target"
    UNCACHED = "the cache is not preserved"
    IN_COPY = "its package is a copy, and is not imported otherwise"
    HOLDS_COPY = "it imports a copy"
    EMPTY = "it starts empty, and its __init__.py has not run"
    ORDINARY = "it is no copy: it was imported as usual"


TARGET = Why.TARGET
_NEVER_RUN = ("__main__", OWN_PACKAGE)


class Plan:
    """What the plans of a load and of a scope share: a module that leads to a stub is copied."""

    runs_parents = True  # Whether the packages above the target run before it.
    uncached: tuple[str, ...] = ()  # Run anew even if they are imported.

    def __init__(self, finder: Finder, stubs: Stubs, reach: Reach, root: ModuleSpec | None) -> None:
        self.finder, self.stubs, self.reach = finder, stubs, reach
        self.name = root.name if root else ""  # The target's.
        finder.starts_empty = self.starts_empty if reach.skipped else None
        self._places: dict[str, Place] = {}
        self.loading = 0  # Above zero while global stubs reach new imports.
        self.irreplaceable: set[str] = set()  # See `is_irreplaceable`.
        self.left_alone: set[str] = set()  # Real modules that have run with a scope's stubs.
        self.graph: Graph | None = None  # To the global stubs, runtime-global ones included.
        self.late_graph: Graph | None = None  # To the runtime-global ones alone.
        wide = [name for name, one in stubs.items() if one.scope != "target" and not one.is_repeat]
        if wide:
            self.reach = reach.of(wide, finder)
            self.graph = self.late_graph = Graph(self.reach, finder, root)
            late = [name for name in wide if stubs[name].scope == "runtime_global"]
            if late != wide:
                self.late_graph = Graph(reach.of(late, finder), finder, root) if late else None
        self.graphs = [*filter(None, dict.fromkeys((self.graph, self.late_graph)))]

    @property
    def active_graph(self) -> Graph | None:
        """The paths to the stubs that reach a module which is first asked for now."""
        return self.graph if self.loading else self.late_graph

    def place_of(self, spec: ModuleSpec) -> Place:
        """The kind of code that a module is. For source files, a folder is asked once."""
        is_source = (spec.origin or "").endswith(".py") and top_of(spec.name) not in _NEVER_RUN
        return self.place_of_file(spec.origin or "") if is_source else place_of(spec)

    def place_of_file(self, file: str) -> Place:
        """As `place_of`."""
        folder = file.rpartition(Disk.sep)[0]
        if folder not in self._places:
            self._places[folder] = place_of_file(file)
        return self._places[folder]

    def refresh(self, name: str, spec: ModuleSpec | None) -> bool:
        """As `Graph.refresh`, for a module that is about to run, now that its packages have."""
        graph = self.active_graph
        if graph is None or name not in graph.routes.seen or name == self.name:
            return False
        return self.finder.real(name) is None and graph.refresh(name, spec)

    def starts_empty(self, name: str) -> bool:
        """Whether a name is a package that ``skip_init`` applies to."""
        if not is_within_any(name, self.reach.skipped) or name == self.name:
            return False
        # What is imported under a private name is another module.
        shown = self if self.finder.is_private(name) else sys.modules.get(name, self)
        if self.finder.real(name) is not None or not (shown is self or init_of(shown)):
            return False
        spec = None if self.reach.shares(name) else self.finder.peek(name)
        is_package = spec and spec.origin and spec.submodule_search_locations is not None
        return bool(spec and is_package and not is_extension(spec))

    def why(self, name: str) -> Why | None:
        """Why a module must be copied, whether or not it is imported."""
        graph = None if self.reach.shares(name) else self.active_graph
        return Why.ON_PATH if graph and graph.route(name) and not self.is_patched(name) else None

    def is_patched(self, name: str) -> bool:
        """Whether a test has put None or a fake into ``sys.modules``, which then stands."""
        entry = sys.modules.get(name, self)
        if entry is self or entry is None:
            return entry is None
        spec = self.finder.peek(name) if is_by_hand(name, self.finder) else None
        return spec is not None and spec.name == name  # Otherwise it is an alias.

    def why_if_unimported(self, name: str) -> Why | None:
        """Why importing a module for real would tie it to these copies."""
        parent = parent_of(name)
        is_in_copy = parent in self.finder.copies and real_module(parent) is None
        if not is_in_copy or self.is_patched(name) or self.reach.shares(name):
            return None
        return None if is_extension(self.finder.peek(name)) else Why.IN_COPY

    def is_off_every_path(self, name: str) -> bool:
        """Whether a module is known to lead to none of the stubs."""
        routes = self.graph and self.graph.routes
        return not routes or (name in routes.seen and name not in routes.steps)

    def keys_seen_by(self, spec: ModuleSpec, why: Why) -> Collection[str]:
        """The names of the stubs that a copy sees if it starts now."""
        if why is TARGET:
            return self.stubs
        if why is Why.EMPTY:  # It runs on the target's behalf.
            keys = (key for key in self.stubs if top_of(key) != "builtins")
            return [key for key in keys if not is_within(spec.name, key)]
        graph = self.active_graph
        return graph.reach.keys_for(spec.name, self.place_of(spec)) if graph else ()

    def is_irreplaceable(self, spec: ModuleSpec, why: Why) -> bool:
        """Whether real imports must get this copy.

        If `board.py` imports hardware, there is no real `board` to give to a library that asks.
        """
        if real_module(spec.name) is not None or why is Why.PRIVATE or why is Why.UNCACHED:
            return False
        is_in_such = why is Why.IN_COPY and parent_of(spec.name) in self.irreplaceable
        is_own = self.loading and self.reach.is_own(spec.name, self.place_of(spec))
        return bool(why in (Why.HOLDS_COPY, Why.EMPTY) or is_in_such or is_own)

    def spec(self, name: str) -> ModuleSpec | None:
        """The spec from which a module is copied. Its packages must have run."""
        return self.finder.find(name)


scope_starters: WeakSet[object] = WeakSet()  # The modules that have started a scope.


class ScopePlan(Plan):
    """The plan of a scope. It never copies the suite's own modules, which hold the stubs."""

    def __init__(self, stubs: Stubs, reach: Reach, is_ordinary: bool) -> None:
        """If it ``is_ordinary``, only modules that ran without the scope are copied."""
        finder = Finder()
        finder.earlier, finder.is_ordinary = real_items(), is_ordinary
        super().__init__(finder, stubs, reach, None)
        self.loading = 1
        self.rebound: dict[str, list[str]] = {}  # Shared module -> its globals that have stubs.

    def why(self, name: str) -> Why | None:
        """Why a module must be copied, whether or not it is imported."""
        is_new = self.finder.is_ordinary and not self.finder.is_earlier(name)
        why = None if is_new or name in self.left_alone else super().why(name)
        return why if why and not self._runs_only_once(name) else None

    def why_if_unimported(self, name: str) -> Why | None:
        """Why importing a module for real would tie it to this scope."""
        why = None if self.finder.is_ordinary else super().why_if_unimported(name)
        return why if why and not self._runs_only_once(name) else None

    def _runs_only_once(self, name: str) -> bool:
        if name.rpartition(".")[2] == "conftest" or name in self.left_alone:
            return True
        real = real_module(name)
        if any(is_module(one) and one in scope_starters for one in (real, sys.modules.get(name))):
            return True
        return real is not None and any(one is namespace_of(real) for one in running_modules())
