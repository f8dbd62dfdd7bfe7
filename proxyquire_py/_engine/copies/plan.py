"""Which modules a load or a scope copies, and why. Nothing here runs code."""

import sys
from collections.abc import Callable, Collection
from enum import Enum
from importlib.machinery import ModuleSpec

from ..._common.names import is_within, is_within_any, parent_of, top_level_of
from ..._common.values import namespace_of
from ..._compat.frames import OWN_PACKAGE, globals_of_running_bodies
from ..._discovery.baseline import Baseline
from ..._discovery.context import SearchContext
from ..._discovery.files import Disk
from ..._discovery.finder import Finder
from ..._discovery.graph import ImportGraph
from ..._discovery.patched_entries import looks_patched
from ..._discovery.places import Place, is_extension, place_of, place_of_file
from ..._discovery.reach import Reach
from ..._state.overlay import real_items, real_module
from ..._stubs.stub import Stubs
from .skip_init import deferred_init_of


class CopyReason(Enum):
    """Why a module is copied."""

    TARGET = "the target"
    LEADS_TO_STUB = "it leads to a stub"
    SCRIPT_LOCAL = "found only beside the target"
    UNCACHED = "the cache is not preserved"
    IN_COPIED_PACKAGE = "its package is a copy, and is not imported otherwise"
    IMPORTS_COPY = "it imports a copy"
    SKIP_INIT = "it starts empty, and its __init__.py has not run"
    NOT_COPIED = "it is no copy: it was imported as usual"


TARGET = CopyReason.TARGET
_NEVER_RUN = ("__main__", OWN_PACKAGE)


class Plan:
    """What the plans of a load and of a scope share: a module that leads to a stub is copied."""

    runs_parents = True  # Whether the packages above the target run before it.
    uncached: tuple[str, ...] = ()  # Run anew even if they are imported.

    def __init__(
        self,
        finder: Finder,
        baseline: Baseline,
        stubs: Stubs,
        reach: Reach,
        root: ModuleSpec | None,
    ) -> None:
        self.finder, self.stubs, self.reach = finder, stubs, reach
        self.target_name = root.name if root else ""  # The target's.
        self.baseline = baseline
        starts_empty = self.starts_empty if reach.skip_init else None
        self.context = SearchContext(finder, baseline, starts_empty)
        self._places: dict[str, Place] = {}
        self.loading_depth = 0  # Above zero while global stubs reach new imports.
        self.irreplaceable: set[str] = set()  # See `is_irreplaceable`.
        self.never_copied: set[str] = set()  # Real modules that have run with a scope's stubs.
        self.graph: ImportGraph | None = None  # To the global stubs, runtime-global ones included.
        self.runtime_graph: ImportGraph | None = None  # To the runtime-global ones alone.
        wide = [
            name for name, one in stubs.items() if one.visibility != "target" and not one.is_repeat
        ]
        if wide:
            self.reach = reach.for_keys(wide, finder)
            self.graph = self.runtime_graph = ImportGraph(self.reach, self.context, root)
            late = [name for name in wide if stubs[name].visibility == "runtime_global"]
            if late != wide:
                self.runtime_graph = (
                    ImportGraph(reach.for_keys(late, finder), self.context, root) if late else None
                )
        self.graphs = [*filter(None, dict.fromkeys((self.graph, self.runtime_graph)))]

    @property
    def active_graph(self) -> ImportGraph | None:
        """The paths to the stubs that reach a module which is first asked for now."""
        return self.graph if self.loading_depth else self.runtime_graph

    def place_of(self, spec: ModuleSpec) -> Place:
        """The kind of code that a module is. For source files, a folder is asked once."""
        is_source = (spec.origin or "").endswith(".py") and top_level_of(
            spec.name
        ) not in _NEVER_RUN
        return self.place_of_file(spec.origin or "") if is_source else place_of(spec)

    def place_of_file(self, file: str) -> Place:
        """As `place_of`."""
        folder = file.rpartition(Disk.sep)[0]
        if folder not in self._places:
            self._places[folder] = place_of_file(file)
        return self._places[folder]

    def refresh(self, name: str, spec: ModuleSpec | None) -> bool:
        """As `ImportGraph.refresh`, for a module that is about to run, now that its packages have."""
        graph = self.active_graph
        if graph is None or name not in graph.routes.visited or name == self.target_name:
            return False
        return self.finder.imported(name) is None and graph.refresh(name, spec)

    def starts_empty(self, name: str) -> bool:
        """Whether a name is a package that ``skip_init`` applies to."""
        if not is_within_any(name, self.reach.skip_init) or name == self.target_name:
            return False
        # What is imported under a private name is another module.
        shown = self if self.finder.is_script_local(name) else sys.modules.get(name, self)
        if self.finder.imported(name) is not None or not (shown is self or deferred_init_of(shown)):
            return False
        spec = None if self.reach.shares(name) else self.finder.peek(name)
        is_package = spec and spec.origin and spec.submodule_search_locations is not None
        return bool(spec and is_package and not is_extension(spec))

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Why a module must be copied, whether or not it is imported."""
        graph = None if self.reach.shares(name) else self.active_graph
        return (
            CopyReason.LEADS_TO_STUB
            if graph and graph.next_steps_from(name) and not self.is_patched(name)
            else None
        )

    def is_patched(self, name: str) -> bool:
        """Whether a test has put None or a fake into ``sys.modules``, which then stands."""
        entry = sys.modules.get(name, self)
        if entry is self or entry is None:
            return entry is None
        spec = self.finder.peek(name) if looks_patched(name, self.finder) else None
        return spec is not None and spec.name == name  # Otherwise it is an alias.

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Why importing a module for real would tie it to these copies."""
        parent = parent_of(name)
        is_in_copy = parent in self.finder.copies and real_module(parent) is None
        if not is_in_copy or self.is_patched(name) or self.reach.shares(name):
            return None
        return None if is_extension(self.finder.peek(name)) else CopyReason.IN_COPIED_PACKAGE

    def leads_to_no_stub(self, name: str) -> bool:
        """Whether a module is known to lead to none of the stubs."""
        routes = self.graph and self.graph.routes
        return not routes or (name in routes.visited and name not in routes.next_steps)

    def keys_seen_by(self, spec: ModuleSpec, why: CopyReason) -> Collection[str]:
        """The names of the stubs that a copy sees if it starts now."""
        if why is TARGET:
            return self.stubs
        if why is CopyReason.SKIP_INIT:  # It runs on the target's behalf.
            keys = (key for key in self.stubs if top_level_of(key) != "builtins")
            return [key for key in keys if not is_within(spec.name, key)]
        graph = self.active_graph
        return graph.reach.keys_reaching(spec.name, self.place_of(spec)) if graph else ()

    def is_irreplaceable(self, spec: ModuleSpec, why: CopyReason) -> bool:
        """Whether real imports must get this copy.

        If `board.py` imports hardware, there is no real `board` to give to a library that asks.
        """
        if (
            real_module(spec.name) is not None
            or why is CopyReason.SCRIPT_LOCAL
            or why is CopyReason.UNCACHED
        ):
            return False
        is_in_such = (
            why is CopyReason.IN_COPIED_PACKAGE and parent_of(spec.name) in self.irreplaceable
        )
        is_own = self.loading_depth and self.reach.counts_as_project(spec.name, self.place_of(spec))
        return bool(why in (CopyReason.IMPORTS_COPY, CopyReason.SKIP_INIT) or is_in_such or is_own)

    def spec_to_copy(self, name: str) -> ModuleSpec | None:
        """The spec from which a module is copied. Its packages must have run."""
        return self.finder.find(name)


class ScopePlan(Plan):
    """The plan of a scope. It never copies the suite's own modules, which hold the stubs."""

    def __init__(
        self,
        stubs: Stubs,
        reach: Reach,
        is_suite_scope: bool,
        has_started_scope: Callable[[object], bool],
    ) -> None:
        """A suite scope copies only the modules that ran without it."""
        self._has_started_scope = has_started_scope
        super().__init__(Finder(), Baseline(real_items(), is_suite_scope), stubs, reach, None)
        self.loading_depth = 1
        self.rebound: dict[str, list[str]] = {}  # Shared module -> its globals that have stubs.

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Why a module must be copied, whether or not it is imported."""
        is_new = self.baseline.is_suite_scope and not self.baseline.ran_without_scope(name)
        why = None if is_new or name in self.never_copied else super().reason_to_copy(name)
        return why if why and not self._runs_only_once(name) else None

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Why importing a module for real would tie it to this scope."""
        why = None if self.baseline.is_suite_scope else super().reason_to_copy_unimported(name)
        return why if why and not self._runs_only_once(name) else None

    def _runs_only_once(self, name: str) -> bool:
        if name.rpartition(".")[2] == "conftest" or name in self.never_copied:
            return True
        real = real_module(name)
        if any(self._has_started_scope(one) for one in (real, sys.modules.get(name))):
            return True
        return real is not None and any(
            one is namespace_of(real) for one in globals_of_running_bodies()
        )
