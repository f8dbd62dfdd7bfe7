"""Walk the imports from one module, and find which of the modules on the way lead to a stub.

Take a global stub for ``stripe``, and these imports::

    billing --> bank --> stripe
       |         |
       +---------+-----> errors

A walk from ``billing`` has three phases.

1. Forwards, it visits each module once, and records who imports whom. ``bank`` imports the key
   itself, which makes it a *seed*.
2. Backwards from the seeds, it gives each importer its *next step* towards the stub. For
   ``billing`` that is ``bank``. ``errors`` is never reached in this direction, so it has no route
   and is not copied.
3. Among the modules with a route, it finds those that lead into an import cycle.

One pass would not do: in a cycle, whether a module leads to a stub may depend on a module that has
not been read to its end.
"""

from importlib.machinery import ModuleSpec

from .._common.graphs import next_steps_to, reachable
from .._common.names import ancestors, is_within, is_within_any, overlaps_any, parent_of
from .dead_ends import DeadEnds
from .dependency_reader import DependencyReader
from .places import Place
from .reach import Reach
from .routes import COMPUTED, Routes, Steps, source_of
from .scan import Scan


class Walk:
    """One breadth-first search from a root module. `ImportGraph` makes it, and calls `run` once."""

    def __init__(
        self,
        reach: Reach,
        known: Routes,
        reader: DependencyReader,
        root: str,
        root_spec: ModuleSpec | None,
    ) -> None:
        """Prepare a walk that stops at the modules which previous walks have put into ``known``.

        ``root_spec`` is given for a load's target, which may not be found under its name, and which
        is read even if it is shared or lies in a library.
        """
        self._reach = reach
        self._known = known
        self._reader = reader
        self._root = root
        self._root_spec = root_spec
        self._dead_ends = DeadEnds(reach, reader, known.dead_ends)
        self._routes = Routes()
        # A module may be within the reach of some stubs and not of others, so each key has its own
        # records. `_seeds[key][module]` is the next step of a seed.
        self._seeds: dict[str, dict[str, str]] = {key: {} for key in reach.keys}
        # `_importers[key][module]` lists the modules that import a module.
        self._importers: dict[str, dict[str, list[str]]] = {key: {} for key in reach.keys}

    def run(self) -> Routes:
        """Follow the imports from the root, and return new `Routes` for the modules on the way.

        The result has each module's next step towards each key that it leads to, the packages above
        those modules, the modules that lead into a cycle, and where the walk stopped. The known
        routes are neither changed nor repeated.
        """
        routes = self._routes
        # Each visit also fills in `routes`, `_seeds` and `_importers`.
        visited = list(reachable([self._root], self._visit))
        routes.dead_ends = self._dead_ends.new_paths

        for key in self._reach.keys:
            for name, step in next_steps_to(self._seeds[key], self._importers[key]).items():
                routes.next_steps.setdefault(name, {})[key] = step
                routes.packages.update(ancestors(name))

        routed = [name for name in visited if name in routes.next_steps]
        routes.cyclic = self._leading_into_cycles(routed)
        return routes

    def _visit(self, name: str) -> list[str]:
        """Mark a module as visited, record its imports, and return those that are not yet known.

        An import is known if a previous walk has visited it. An alias counts as importing just the
        module that it stands for.

        The walk stops, with an empty result, at a module that:

        - is left to Python by a suite scope, in which case it is not marked as visited;
        - does not exist, or is out of every stub's reach;
        - is shared, unless it is the target;
        - lies in a library that is a dead end, unless it is the target. It is then added to
          `Routes.unread`.
        """
        # A module that is left to Python is not marked as visited, as it may yet join the baseline.
        if self._reader.is_left_to_python(name):
            return []
        if name == self._root and self._root_spec:
            spec: ModuleSpec | None = self._root_spec
        else:
            spec = self._reader.spec(name)
        self._routes.visited[name] = source_of(spec)
        if spec is None:
            return []

        is_target = spec is self._root_spec
        if not is_target and self._reach.shares(name):
            return []
        keys = self._keys_reaching(name, spec)
        if not keys:
            return []
        if not is_target and self._dead_ends.contains(name, spec):
            self._routes.unread.add(name)
            return []

        # An alias, such as `requests.packages.urllib3`, leads wherever its module does.
        if spec.name != name:
            direct_steps: Steps = {}
            dependencies = [spec.name]
        else:
            direct_steps = self._direct_steps(spec, keys)
            dependencies = self._dependencies(spec, direct_steps)
        self._record_imports(name, keys, direct_steps, dependencies)
        return [other for other in dependencies if other not in self._known.visited]

    def _keys_reaching(self, name: str, spec: ModuleSpec) -> list[str]:
        """Return the keys whose stubs apply to a module.

        If some stub does not apply, the module is added to `Routes.out_of_reach`, for reports and
        advice. That is done only if naming the module in ``reach=`` would make a difference.
        """
        reach = self._reach
        place = self._reader.place(spec)
        keys = reach.keys_reaching(name, place)
        is_reached_by_all = len(keys) == len(reach.keys)
        if is_reached_by_all or place is Place.NEVER_COPIED:
            return keys
        # `reach=` would not help a module that counts as project code, or is itself stubbed.
        if not reach.counts_as_project(name, place) and not is_within_any(name, reach.keys):
            self._routes.out_of_reach[name] = place
        return keys

    def _direct_steps(self, spec: ModuleSpec, keys: list[str]) -> Steps:
        """Return those of ``keys`` that a module may import directly, each with its next step.

        The next step is the key itself, also if the module imports the stub's value from a shared
        module. It is `COMPUTED` if the module can get the key only by an import such as
        ``import_module(name)``. Such an import counts only in project code, and only if
        `Reach.counts_computed` is set.
        """
        reach = self._reach
        scan = self._reader.scan(spec)
        steps = {}
        # An import of a computed name is a route to every stub, but only in project code.
        if (
            scan.has_computed_import
            and reach.counts_computed
            and reach.counts_as_project(spec.name, self._reader.place(spec))
        ):
            steps = dict.fromkeys(keys, COMPUTED)
        for key in keys:
            if scan.imports_of(key) or self._imports_rebound_global(scan, key):
                steps[key] = key
        return steps

    def _imports_rebound_global(self, scan: Scan, key: str) -> bool:
        """Return True if code imports, from a shared module, a global that is rebound to a stub.

        If the shared ``bank`` has ``from stripe import charge``, a scope rebinds ``bank.charge``. A
        module with ``from bank import charge`` must then be copied in order to get the new value.

        The global is traced back through any number of re-exports, and counts if it comes from the
        key, or from a name above or below it. Without `Reach.rebinds_shared`, none counts.
        """
        if not self._reach.rebinds_shared:
            return False
        from_shared = []  # These are dotted names, such as "bank.charge".
        for statement in scan.imports:
            if statement.names and self._reach.shares(statement.module):
                from_shared += statement.bound_names()
        return overlaps_any(key, reachable(from_shared, self._reader.sources_of))

    def _dependencies(self, spec: ModuleSpec, direct_steps: Steps) -> list[str]:
        """Return the modules that a module depends on, each once.

        These are:

        - the modules that it imports, except the keys of ``direct_steps`` and their submodules, as
          stubs stand for those;
        - the submodules that it reads without importing them, as in ``import shop;
          shop.cart.add()``, if a stub may reach them. Their packages are added to
          `Routes.packages_read_through`;
        - its own package, if that has not run.

        A package under ``skip_init`` counts only if a ``from ... import`` needs it.
        """
        reader = self._reader
        scan = reader.scan(spec)
        named = reader.modules_named_by(scan.imports)
        imported = [name for name in named if not is_within_any(name, direct_steps)]
        worth_reading = filter(self._may_reach_below, imported)
        read = reader.submodules_read(scan, worth_reading, reader.place(spec))
        self._routes.packages_read_through.update(map(parent_of, read))
        dependencies = dict.fromkeys([*imported, *read, *reader.unimported_parent(spec.name)])
        if not self._reach.skip_init:
            return list(dependencies)

        # Under skip_init, `import plug` does not run the package, but `from plug import X` does.
        from_imports = [statement for statement in scan.imports if statement.names]
        needed = set(reader.modules_named_by(from_imports))
        return [name for name in dependencies if name in needed or not reader.starts_empty(name)]

    def _may_reach_below(self, package: str) -> bool:
        """Return True if a stub may reach any submodule of a package.

        That is so if a stub reaches the package itself, if it is a namespace package, or if
        ``reach=`` or ``share=`` names something in it. By default, the result is False for a
        package with extension modules, such as numpy. It is False if the package does not exist.
        """
        reach = self._reach
        spec = self._reader.spec(package)
        if spec is None:
            return False
        for name in (*reach.extra_packages, *reach.shared):
            if is_within(name, package):
                return True
        # A namespace package may hold code of any kind.
        if spec.origin is None:
            return True
        return bool(reach.keys_reaching(package, self._reader.place(spec)))

    def _record_imports(
        self, name: str, keys: list[str], direct_steps: Steps, dependencies: list[str]
    ) -> None:
        """Record a module as an importer of its dependencies, for each key that reaches it.

        It is also a seed if it imports the key, or a module whose route a previous walk has found.
        """
        known_steps = self._known.next_steps
        for key in keys:
            seeds = self._seeds[key]
            importers = self._importers[key]
            if key in direct_steps:
                seeds[name] = direct_steps[key]
            for dependency in dependencies:
                importers.setdefault(dependency, []).append(name)
                if key in known_steps.get(dependency, ()):
                    seeds.setdefault(name, dependency)

    def _leading_into_cycles(self, routed: list[str]) -> set[str]:
        """Return the modules in ``routed`` whose bodies lead into an import cycle.

        ``routed`` are the modules that have a route. Only cycles among such modules count, even
        if a previous walk found them. The engine takes care over these, since a cycle may work only
        if it is entered at the module that its package imports first.

        A module *waits for* those that its body imports. Modules that wait for no other are struck
        off, then those that waited only for them, and so on. Whatever is left waits for a cycle.
        """
        waits_for: dict[str, set[str]] = {name: set() for name in routed}
        # This is the reverse of `waits_for`: for each module, the modules that wait for it.
        importers: dict[str, list[str]] = {}
        for name in routed:
            for other in self._imported_by_body(name):
                # A module in a known cycle is never struck off, so its importers are left too.
                if other != name and (other in waits_for or other in self._known.cyclic):
                    waits_for[name].add(other)
                    importers.setdefault(other, []).append(name)

        struck_off = [name for name in routed if not waits_for[name]]
        # The list grows during the loop.
        for name in struck_off:
            for importer in importers.get(name, ()):
                waits_for[importer].remove(name)
                if not waits_for[importer]:
                    struck_off.append(importer)
        return {name for name in routed if waits_for[name]}

    def _imported_by_body(self, name: str) -> set[str]:
        """Return the modules that a module imports outside its functions."""
        spec = self._reader.spec(name)
        if spec is None:
            return set()
        imports = self._reader.scan(spec).imports
        in_body = [statement for statement in imports if not statement.is_in_function]
        return set(self._reader.modules_named_by(in_body))
