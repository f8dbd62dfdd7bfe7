"""Decide which modules a load or a scope copies, and why. Nothing here runs a module.

Suppose that ``shop.billing`` imports ``shop.bank``, which imports ``stripe``::

    with replace({"stripe": fake}):
        import shop.billing

Both modules lead to the stub, so both are copied. Whatever else they import stays real. The
decision is made for one name at a time, when an import asks for it, from an `ImportGraph`.
"""

import sys
from collections.abc import Callable, Collection
from enum import Enum
from importlib.machinery import ModuleSpec

from ..._common.names import is_within, is_within_any, parent_of, top_level_of
from ..._common.values import MISSING, namespace_of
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
    """The reason why a module is copied. `explain` shows the values to the user.

    ``SCRIPT_LOCAL`` is for a module that is found only in the folder of a target that was loaded by
    its path. ``NOT_COPIED`` marks the record of a real module that has run in a suite scope.
    """

    TARGET = "the target"
    LEADS_TO_STUB = "it leads to a stub"
    SCRIPT_LOCAL = "found only beside the target"
    UNCACHED = "the cache is not preserved"
    IN_COPIED_PACKAGE = "its package is a copy, and is not imported otherwise"
    IMPORTS_COPY = "it imports a copy"
    SKIP_INIT = "it starts empty, and its __init__.py has not run"
    NOT_COPIED = "it is no copy: it was imported as usual"


TARGET = CopyReason.TARGET
# These are never copied, whichever folder their files are in.
_NEVER_COPIED_PACKAGES = ("__main__", OWN_PACKAGE)


class Plan:
    """The rules for copying that loads and scopes share. `LoadPlan` and `ScopePlan` add the rest.

    Attributes:
        finder: Finds specs as this load or scope sees them, without running any module.
        context: The finder, the baseline and `starts_empty`, as `_discovery` takes them.
        target_name: The name of the target. It is empty for a scope.
        runs_parents: True if the packages above the target run before the target does.
        uncached: The modules that ``preserve_cache=False`` applies to, with their submodules.
        loading_depth: Above zero while the load is running, and always for a scope. A stub with
            ``scope="global"`` reaches a dependency only if that is first imported in this time.
        irreplaceable: The names of the copies that no real module could take the place of, so that
            real imports get them too. `is_irreplaceable` has the rules.
        running_with_stubs: The names of real modules that run with a scope's stubs, and so need no
            copy: the test modules, and modules that were reloaded in the scope.
        graph: The chains of imports that lead to the global stubs, or None if there are no such
            stubs. Its ``routes.visited`` has the modules that it has examined so far, and its
            ``routes.next_steps`` has those among them that lead to a stub.
        runtime_graph: The same for the stubs with ``scope="runtime_global"`` alone.
        graphs: ``graph`` and ``runtime_graph``, without any None or duplicate.
    """

    runs_parents = True
    uncached: tuple[str, ...] = ()

    def __init__(
        self,
        finder: Finder,
        baseline: Baseline,
        stubs: Stubs,
        reach: Reach,
        target_spec: ModuleSpec | None,
    ) -> None:
        self.finder = finder
        self.baseline = baseline
        self.stubs = stubs
        self.reach = reach
        self.target_name = target_spec.name if target_spec else ""
        if reach.skip_init:
            self.context = SearchContext(finder, baseline, self.starts_empty)
        else:
            self.context = SearchContext(finder, baseline)
        self.loading_depth = 0
        self.irreplaceable: set[str] = set()
        self.running_with_stubs: set[str] = set()
        self.graph: ImportGraph | None = None
        self.runtime_graph: ImportGraph | None = None
        self.graphs: list[ImportGraph] = []
        self._place_cache: dict[str, Place] = {}  # The keys are folders.

        global_keys = []
        for key, stub in stubs.items():
            # A repeat is left out: a scope further out has that stub, and makes the copies for it.
            if stub.visibility != "target" and not stub.is_repeat:
                global_keys.append(key)
        if global_keys:
            self._build_graphs(global_keys, target_spec)

    def _build_graphs(self, global_keys: list[str], target_spec: ModuleSpec | None) -> None:
        """Set `graph`, `runtime_graph` and `graphs`, and replace `reach` by one that has the keys.

        `graph` leads to all of ``global_keys``, and `runtime_graph` only to those whose stubs have
        ``scope="runtime_global"``. The latter stays None if there are no such stubs, and is `graph`
        itself if there are no others. ``target_spec`` is the load's target, or None for a scope.
        """
        self.reach = self.reach.for_keys(global_keys, self.finder)
        self.graph = ImportGraph(self.reach, self.context, target_spec)
        self.graphs.append(self.graph)

        stubs = self.stubs
        runtime_keys = [key for key in global_keys if stubs[key].visibility == "runtime_global"]
        if runtime_keys == global_keys:
            self.runtime_graph = self.graph
        elif runtime_keys:
            runtime_reach = self.reach.for_keys(runtime_keys, self.finder)
            self.runtime_graph = ImportGraph(runtime_reach, self.context, target_spec)
            self.graphs.append(self.runtime_graph)

    @property
    def active_graph(self) -> ImportGraph | None:
        """Return the graph of the stubs that a new copy would get, or None if it would get none.

        After a load has returned, only the stubs with ``scope="runtime_global"`` are left.
        """
        if self.loading_depth:
            return self.graph
        return self.runtime_graph

    def place_of(self, spec: ModuleSpec) -> Place:
        """Return the kind of code that a module is. For a source file, the answer is cached."""
        file = spec.origin or ""
        if file.endswith(".py") and top_level_of(spec.name) not in _NEVER_COPIED_PACKAGES:
            return self.place_of_file(file)
        return place_of(spec)

    def place_of_file(self, file: str) -> Place:
        """Return the kind of code that is in a source file. The answer is cached for its folder."""
        folder = file.rpartition(Disk.sep)[0]
        if folder not in self._place_cache:
            self._place_cache[folder] = place_of_file(file)
        return self._place_cache[folder]

    def rescan_if_moved(self, name: str, spec: ModuleSpec | None) -> bool:
        """Scan a module again, and return True, if the graph read another file than ``spec`` has.

        Call this just before the module runs. Its packages have run by then, and may have changed
        their ``__path__``, so that the name leads to another file. The target and modules that are
        imported are never scanned again here.
        """
        graph = self.active_graph
        if graph is None or name not in graph.routes.visited or name == self.target_name:
            return False
        if self.finder.imported(name) is not None:
            return False
        return graph.refresh(name, spec)

    def starts_empty(self, name: str) -> bool:
        """Return True if a name is a package whose ``__init__.py`` is put off by ``skip_init``.

        That goes for each package that ``skip_init`` names, and for those below it, except for:

        - the target, and a package that is imported or shared;
        - a namespace package or an extension module;
        - a package whose entry in ``sys.modules`` is anything but a package that is still empty,
          unless it is found only in the folder of a target that was loaded by its path.
        """
        if not is_within_any(name, self.reach.skip_init) or name == self.target_name:
            return False
        if self.finder.imported(name) is not None or self.reach.shares(name):
            return False
        # Only for a package beside a script is the entry in `sys.modules` an unrelated module.
        if not self.finder.is_script_local(name):
            # An entry, such as an outer scope's copy, stands unless it is empty too.
            entry = sys.modules.get(name, MISSING)
            if entry is not MISSING and not deferred_init_of(entry):
                return False
        spec = self.finder.peek(name)
        # Only a regular package has an `__init__.py` to put off.
        if spec is None or not spec.origin or spec.submodule_search_locations is None:
            return False
        return not is_extension(spec)

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Return why a module must be copied even if it is imported, or None if it need not be.

        The one reason that loads and scopes share is that the module leads to a global stub. It
        does not hold for a shared module, nor if a test has patched the entry in ``sys.modules``.
        """
        if self.reach.shares(name):
            return None
        graph = self.active_graph
        if graph and graph.next_steps_from(name) and not self._is_patched(name):
            return CopyReason.LEADS_TO_STUB
        return None

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Return why a module that is not imported must be copied, or None for a real import.

        Call this only if `reason_to_copy` has returned None. A real ``shop.cart`` needs a real
        ``shop``, so it is copied if its package exists only as a copy. Shared modules, patched
        modules and extension modules are never copied.
        """
        parent = parent_of(name)
        if parent not in self.finder.copies or real_module(parent) is not None:
            return None
        if self._is_patched(name) or self.reach.shares(name):
            return None
        if is_extension(self.finder.peek(name)):
            return None
        return CopyReason.IN_COPIED_PACKAGE

    def _is_patched(self, name: str) -> bool:
        """Return True if a test seems to have put None or a fake into ``sys.modules`` for a name.

        Imports must give what the test has put there, so such a module is not copied. A fake is an
        entry that `looks_patched`, under the name of a module that exists and is no alias.
        """
        entry = sys.modules.get(name, MISSING)
        if entry is None:
            return True
        if entry is MISSING or not looks_patched(name, self.finder):
            return False
        spec = self.finder.peek(name)
        # An entry whose spec has another name is an alias, as `os.path` is, and not a fake.
        return spec is not None and spec.name == name

    def leads_to_no_stub(self, name: str) -> bool:
        """Return True if a module leads to no global stub. False may mean that it is not known."""
        if self.graph is None:
            return True
        routes = self.graph.routes
        return name in routes.visited and name not in routes.next_steps

    def keys_seen_by(self, spec: ModuleSpec, reason: CopyReason) -> Collection[str]:
        """Return the keys of the stubs that a copy sees, if the copy starts to run now.

        - The target sees all stubs.
        - A package that ``skip_init`` leaves empty sees all but the stubs for builtins, for the
          package itself, and for the packages above it.
        - Any other copy sees the global stubs that reach it. After a load has returned, those are
          only the stubs with ``scope="runtime_global"``.
        """
        if reason is TARGET:
            return self.stubs
        if reason is CopyReason.SKIP_INIT:
            # An `__init__.py` runs on the target's behalf, so it sees even stubs that are not
            # global. But only the target sees a stub for builtins, and no module sees its own stub.
            keys = [key for key in self.stubs if top_level_of(key) != "builtins"]
            return [key for key in keys if not is_within(spec.name, key)]
        graph = self.active_graph
        if graph is None:
            return ()
        return graph.reach.keys_reaching(spec.name, self.place_of(spec))

    def is_irreplaceable(self, spec: ModuleSpec, reason: CopyReason) -> bool:
        """Return True if a new copy must stay in ``sys.modules`` while real modules are imported.

        A copy is usually taken out in that time. But if ``board.py`` imports hardware and was never
        imported, there is no real ``board`` to give to a library that imports it.

        A copy never stays if its real module is imported, or if its reason is ``SCRIPT_LOCAL`` or
        ``UNCACHED``. Any other copy stays if:

        - its reason is ``IMPORTS_COPY`` or ``SKIP_INIT``;
        - it is copied because its package is, and that package stays; or
        - it is project code, and the load or scope is still running.
        """
        if real_module(spec.name) is not None:
            return False
        if reason is CopyReason.SCRIPT_LOCAL or reason is CopyReason.UNCACHED:
            return False
        # A real import would come to another copy, or would run the `__init__.py` that is put off.
        if reason is CopyReason.IMPORTS_COPY or reason is CopyReason.SKIP_INIT:
            return True
        if reason is CopyReason.IN_COPIED_PACKAGE and parent_of(spec.name) in self.irreplaceable:
            return True
        if not self.loading_depth:
            return False
        # A module of the project may be unable to run without the stubs, as `board.py` is.
        return self.reach.counts_as_project(spec.name, self.place_of(spec))

    def spec_to_copy(self, name: str) -> ModuleSpec | None:
        """Return the spec from which to copy a module, or None if there is no such module.

        The packages above the module must have run, since they decide where it is found.
        """
        return self.finder.find(name)


class ScopePlan(Plan):
    """The plan of one scope. It never copies the modules that run the tests and hold the stubs.

    Attributes:
        rebound: For each shared module, the names of its globals that the scope has rebound.
    """

    def __init__(
        self,
        stubs: Stubs,
        reach: Reach,
        is_suite_scope: bool,
        has_started_scope: Callable[[object], bool],
    ) -> None:
        """Make the plan, with the modules that are imported at this moment as its baseline.

        ``has_started_scope`` returns True for a module object whose code has started any scope.
        """
        self._has_started_scope = has_started_scope
        baseline = Baseline(real_items(), is_suite_scope)
        super().__init__(Finder(), baseline, stubs, reach, target_spec=None)
        # The stubs reach new imports for as long as the scope lasts.
        self.loading_depth = 1
        self.rebound: dict[str, list[str]] = {}

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Return ``LEADS_TO_STUB`` if the scope must copy a module for its stubs, or else None.

        The rules are those of `Plan.reason_to_copy`, with two exceptions. No scope copies a module
        that `_must_run_only_once`, and a suite scope copies only the modules of its baseline.
        """
        # A suite scope imports new modules as usual, and copies only those that ran without it.
        if self.baseline.is_suite_scope and not self.baseline.ran_without_scope(name):
            return None
        # `_must_run_only_once` tests this too, but only after the module has been scanned.
        if name in self.running_with_stubs:
            return None
        reason = super().reason_to_copy(name)
        if reason is None or self._must_run_only_once(name):
            return None
        return reason

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Return why a module that is not imported must be copied, or None for a real import.

        The rule is that of `Plan.reason_to_copy_unimported`. But a suite scope copies no such
        module, and no scope copies a module that `_must_run_only_once`.
        """
        if self.baseline.is_suite_scope:
            return None
        reason = super().reason_to_copy_unimported(name)
        if reason is None or self._must_run_only_once(name):
            return None
        return reason

    def _must_run_only_once(self, name: str) -> bool:
        """Return True for a module that no scope may copy, whatever it imports.

        These are a ``conftest.py``, the modules in `running_with_stubs`, a module that has started
        a scope, and a module whose body this thread is running.
        """
        if name.rpartition(".")[2] == "conftest" or name in self.running_with_stubs:
            return True
        real = real_module(name)
        if self._has_started_scope(real) or self._has_started_scope(sys.modules.get(name)):
            return True
        if real is None:
            return False
        namespace = namespace_of(real)
        return any(running is namespace for running in globals_of_running_bodies())
