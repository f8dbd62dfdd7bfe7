"""Decide which modules a load copies. Unlike a scope, a load has a target, which needs more rules.

The target must run once, as a copy with the stubs. A real module that imported it would either run
the real target on the side, or keep hold of the copy after the load. Take this package::

    # shop/__init__.py
    from .billing import charge

If ``shop`` is not imported yet, ``proxyquire("shop.billing", stubs)`` has to run it first. The plan
foresees that ``shop`` imports the target, and has ``shop`` copied too.

Only *certain* imports are foreseen: those that run whenever the module's body does, unlike an
import under an ``if`` or in a function.
"""

from collections.abc import Iterator
from importlib.machinery import ModuleSpec

from ..._common.graphs import next_steps_to, reachable
from ..._common.names import ancestors, is_within_any, parent_of
from ..._discovery.baseline import Baseline
from ..._discovery.dependency_reader import DependencyReader
from ..._discovery.files import same_file
from ..._discovery.places import Place, holds_extensions, location_of, place_of
from ..._discovery.reach import Reach
from ..._discovery.target import Target, no_such_module_error
from ..._state.overlay import real_module
from ..._stubs.stub import FACTORY, LAYERED, Stubs
from .plan import TARGET, CopyReason, Plan


class LoadPlan(Plan):
    """The plan of one call of ``proxyquire``."""

    def __init__(
        self, target: Target, stubs: Stubs, reach: Reach, preserve_cache: bool = True
    ) -> None:
        """Make the plan, and decide whether the packages above the target run before it does.

        None of them does if any has a stub, unless `_must_run_before_target` holds for each that
        has. With ``preserve_cache=False``, the target and the keys are listed in `uncached`, as far
        as they are safe to import again.
        """
        super().__init__(target.finder, Baseline({}), stubs, reach, target.spec)
        self.target = target
        # The answers of `next_step_to_copy`, by module.
        self._step_cache: dict[str, str | None] = {}
        # A package that has yet to run may change where the target is found.
        name = self.target_name
        self._is_target_spec_final = "." not in name or self._is_imported(parent_of(name))
        if not preserve_cache:
            self.uncached = self._names_to_uncache()
        # If a stub spares any package above the target from running, none of them runs first.
        for package in stubs.keys() & ancestors(self.target_name):
            if not self._must_run_before_target(package):
                self.runs_parents = False

    def _is_imported(self, name: str) -> bool:
        return self.finder.imported(name) is not None

    def _must_run_before_target(self, stubbed_package: str) -> bool:
        """Return True if a package above the target has to run first, although it has a stub.

        A stub usually spares the package from running. But if ``shop/__init__.py`` imports the
        target, a later call-through would run that file while the target is half run.
        """
        stub = self.stubs[stubbed_package]
        may_call_through = stub.call_thru and stub.kind in (LAYERED, FACTORY)
        return bool(may_call_through and self.next_step_to_copy(stubbed_package))

    def _names_to_uncache(self) -> tuple[str, ...]:
        """Return the names that ``preserve_cache=False`` applies to.

        These are the target and the keys, except for modules that are not safe to import again.
        """
        names = list(self.stubs)
        if self.target.is_importable:
            names.insert(0, self.target_name)
        return tuple(name for name in names if self._can_import_again(name))

    def _can_import_again(self, name: str) -> bool:
        """Return True if it is safe to drop a module from ``sys.modules``, and import it anew.

        It is safe only for project code and pure-Python installed packages. Even there, the answer
        is False for a module that is missing, script-local or shared, and for any module of a
        package that has extension modules.
        """
        spec = self.finder.peek(name)
        if spec is None or self.finder.is_script_local(name) or self.reach.shares(name):
            return False
        if place_of(spec) not in (Place.PROJECT, Place.PURE_LIBRARY):
            return False
        outermost = self._outermost_regular_package(name) or spec
        folders = outermost.submodule_search_locations or ()
        return not any(map(holds_extensions, folders))

    def _outermost_regular_package(self, name: str) -> ModuleSpec | None:
        """Return the spec of the topmost package above a module that has an ``__init__.py``."""
        for package in reversed(ancestors(name)):
            spec = self.finder.peek(package)
            if spec and spec.origin:
                return spec
        return None

    def reason_to_copy(self, name: str) -> CopyReason | None:
        """Return why a module must be copied even if it is imported, or None if it need not be.

        The first of these reasons that applies is returned:

        - ``TARGET``: the module is the target.
        - ``SCRIPT_LOCAL``: it is found only beside a target that was loaded by its path.
        - ``UNCACHED``: it is at or below a name in `uncached`, and is not shared.
        - ``LEADS_TO_STUB``: it leads to a global stub, by the rules of `Plan.reason_to_copy`. An
          imported module that the graph has not examined is not scanned for this, and gives None.
        """
        if name == self.target_name:
            return TARGET
        if self.finder.script_folder is not None and self.finder.is_script_local(name):
            return CopyReason.SCRIPT_LOCAL
        if self.uncached and is_within_any(name, self.uncached) and not self.reach.shares(name):
            return CopyReason.UNCACHED
        graph = self.active_graph
        if graph is None:
            return None
        if name in graph.routes.visited:
            # The graph has examined the module, and has found that it leads to no stub.
            if name not in graph.routes.next_steps:
                return None
        elif self._is_imported(name):
            # `from shop import cart` only passes through an imported `shop`, which needs no scan.
            return None
        return super().reason_to_copy(name)

    def reason_to_copy_unimported(self, name: str) -> CopyReason | None:
        """Return why a module that is not imported must be copied, or None for a real import.

        A load also copies a module that would certainly import a copy, such as the target.
        """
        reason = super().reason_to_copy_unimported(name)
        if reason:
            return reason
        if self._graph_rules_out_copies(name) or not self.next_step_to_copy(name):
            return None
        return CopyReason.IMPORTS_COPY

    def _graph_rules_out_copies(self, name: str) -> bool:
        """Return True if the graph shows that a module imports no copy, which saves a search.

        Call this only if `reason_to_copy` has returned None, so that the module leads to no stub.
        If the target does lead to a stub, such a module cannot be importing the target.

        The answer is False wherever that reasoning may fail: after the load has returned, with
        ``skip_init``, and for a module that is at or below a global key or has not been examined.
        """
        if not self.loading_depth or self.graph is None:
            return False
        # A module never sees its own stub, so the graph may lack its path to the target.
        if is_within_any(name, self.reach.keys):
            return False
        # A package that starts empty is a copy, even if it leads to no stub.
        if self.reach.skip_init:
            return False
        routes = self.graph.routes
        return name in routes.visited and self.target_name in routes.next_steps

    def next_step_to_copy(self, name: str) -> str | None:
        """Return the import through which an unimported module would certainly come to a copy.

        If ``shop`` imports ``shop.cart``, which imports the target, the answer for ``shop`` is
        ``"shop.cart"``. Return None if there is no such import, or the module is imported already.

        Such a module is copied, so that its functions import the load's copies too. If a real
        module gets hold of a copy in a way that was not foreseen, `FirstImports` unimports it.
        """
        if name not in self._step_cache:
            self._search_for_copies(name)
        return self._step_cache[name]

    def forget_steps_to_copies(self) -> None:
        """Drop the cached answers of `next_step_to_copy`, since modules have been imported."""
        self._step_cache.clear()

    def _search_for_copies(self, root: str) -> None:
        """Cache the answer of `next_step_to_copy` for ``root`` and its certain dependencies."""
        known_steps = self._step_cache
        reader = DependencyReader(self.context)
        # This maps a module to its import of a copy, or of a module known to lead to a copy.
        last_steps: dict[str, str] = {}
        # This maps a module to the searched modules that import it.
        importers: dict[str, list[str]] = {}

        def dependencies_to_search(name: str) -> Iterator[str]:
            """Yield the dependencies that have no answer yet, and fill in the two dicts above."""
            for dependency in self._certain_dependencies(name, reader):
                importers.setdefault(dependency, []).append(name)
                if self._import_would_give_copy(dependency) or known_steps.get(dependency):
                    last_steps.setdefault(name, dependency)
                elif dependency not in known_steps:
                    yield dependency

        # Search forwards for the copies. Each module on the way starts with the answer None.
        steps: dict[str, str | None] = dict.fromkeys(reachable([root], dependencies_to_search))
        # Then go backwards from the copies, and give each module that leads there its next step.
        steps.update(next_steps_to(last_steps, importers))
        known_steps.update(steps)

    def _certain_dependencies(self, name: str, reader: DependencyReader) -> list[str]:
        """Return the modules that a first import of a module of the project always imports.

        They are those of its certain imports, and its package if that has yet to run. The list is
        empty for a library, and for a module that is imported, missing or shared, or that starts
        empty.
        """
        if self._is_imported(name) or reader.starts_empty(name) or self.reach.shares(name):
            return []
        spec = reader.spec(name)
        if spec is None or not self.reach.counts_as_project(name, reader.place(spec)):
            return []
        certain = [statement for statement in reader.scan(spec).imports if statement.is_certain]
        return [*reader.modules_named_by(certain), *reader.unimported_parent(name)]

    def _import_would_give_copy(self, name: str) -> bool:
        """Return True if a module that imports ``name`` for this load has to get a copy.

        That holds for:

        - the target, if it can be imported by its name;
        - a module that is known to lead to a global stub, while the load is running;
        - an unimported module that is, or is in, a package that ``skip_init`` leaves empty;
        - a copy that is in `irreplaceable`.
        """
        if name == self.target_name:
            return self.target.is_importable
        if self.loading_depth and self.graph and name in self.graph.routes.next_steps:
            return True
        if self.reach.skip_init:
            is_in_empty_package = any(map(self.starts_empty, (name, *ancestors(name))))
            if is_in_empty_package and not self._is_imported(name):
                return True
        return name in self.irreplaceable

    def is_irreplaceable(self, spec: ModuleSpec, reason: CopyReason) -> bool:
        """Return True if a new copy must stay in ``sys.modules`` while real modules are imported.

        A target that is not imported has to stay, or a real import would run it a second time.
        """
        if reason is TARGET:
            return self.target.is_importable and real_module(spec.name) is None
        return super().is_irreplaceable(spec, reason)

    def spec_to_copy(self, name: str) -> ModuleSpec | None:
        """Return the spec from which to copy a module, or None if there is no such module.

        The packages above the module must have run, since they decide where it is found. If the
        target's packages have run only since the plan was made, `_find_target_again` updates its
        spec. That raises NoSuchModuleError if the target was given by name, and turns out not to
        exist.
        """
        if name != self.target_name:
            return super().spec_to_copy(name)
        if not self._is_target_spec_final and self.target.is_importable and self.runs_parents:
            self._find_target_again()
        return self.target.spec

    def _find_target_again(self) -> None:
        """Update the target's spec. Its packages may have edited ``__path__`` or added a finder.

        The spec that is found becomes final, and the graphs are refreshed for it.

        Raise NoSuchModuleError if the target was given by name, and is not found. If it was given
        by its path, change nothing unless its name still leads to that same file.
        """
        target = self.target
        spec = self.finder.find(self.target_name)
        if spec is None:
            if target.is_by_name:
                raise no_such_module_error(self.target_name, self.finder)
            return
        # A target that was given by its path stays that file, whatever its name has come to mean.
        if not target.is_by_name and not same_file(location_of(spec), location_of(target.spec)):
            return
        target.spec = spec
        self._is_target_spec_final = True
        for graph in self.graphs:
            graph.refresh(self.target_name, self.finder.peek(self.target_name))
