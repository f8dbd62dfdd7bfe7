"""Decide whether a name means a copy or the real module, and import the module that it means.

This is the part of an import that lies beneath the stubs. It has two steps, so that callers can ask
what would happen without running anything: `ModuleResolver.resolve` decides, and
`ModuleResolver.get_or_import` acts.
"""

import sys
from collections.abc import Callable, Collection
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from ..._common.errors import module_not_found_error
from ..._common.names import ancestors, parent_of
from ..._discovery.files import StatCache
from ..._isolation.isolation import run_with_copies_hidden
from ..._isolation.window import Window
from ..._state.import_hooks import import_without_hooks
from ..._state.overlay import finished_real_module, real_module
from ..._state.undo import Undo
from ..copies.copies import Copies
from ..copies.layers import Layer, active_layers
from ..copies.plan import CopyReason
from ..copies.skip_init import deferred_init_of

_Result = TypeVar("_Result")


class PlannedCopy(NamedTuple):
    """The decision of `ModuleResolver.resolve` that a name means a copy.

    Attributes:
        copies: The copies of the load or scope that has the copy, or is to make it.
        reason: Why the copy has to be made. It is None if the copy exists already.
    """

    copies: Copies
    reason: CopyReason | None


class ModuleResolver:
    """The object from which one importer gets every module that is not a stub.

    It looks in ``own_copies``, then in the copies of each layer from the innermost outwards, and
    then takes the real module. `ImporterCache` makes a resolver for each importer.

    Args:
        own_copies: If the importing code is a load's copy, the copies of that load. If it is the
            copy of a scope that has ended or is hidden, the copies of that scope. Otherwise None.
        layers: The layers to search, outermost first.

    Attributes:
        copy_makers: The copies of the load and of each scope, innermost first. Those of
            `installed` blocks are left out, since such a block makes no new copies.
        innermost: The first of the ``copy_makers``.
    """

    def __init__(self, own_copies: Copies | None, layers: tuple[Layer, ...]) -> None:
        self._own_copies = own_copies
        self._layers = layers
        self.copy_makers: list[Copies] = []
        # Each item is a `Copies`, and whether new copies may be added to it.
        self._search_order: list[tuple[Copies, bool]] = []
        if own_copies is not None:
            self._search_order.append((own_copies, True))
            self.copy_makers.append(own_copies)
        for layer in reversed(layers):
            self._search_order.append((layer.copies, layer.is_scope))
            if layer.is_scope:
                self.copy_makers.append(layer.copies)
        self.innermost = self.copy_makers[0]
        self.finder = self.innermost.plan.finder
        # A cache, by name, of the real modules that lead to no stub, such as `os`. An entry is good
        # for as long as `sys.modules` has the same module.
        self._real_cache: dict[str, object] = {}

    def import_module(self, name: str) -> object:
        """Import an absolute name, and return a copy or the real module, but never a stub."""
        self.refresh_plan(name)
        return self.get_or_import(name, self.resolve(name))

    def refresh_plan(self, name: str) -> None:
        """Update what `resolve` goes by, for a module that is about to be imported.

        A module that is new to a plan is scanned. If a test has changed the entry of a scope's copy
        in ``sys.modules``, the scope follows that change, or raises ModuleNotFoundError for None.
        """
        if name in self._real_cache and self._real_cache[name] is sys.modules.get(name):
            return
        stat_cache = StatCache()
        for copies in self.copy_makers:
            if name in copies.modules:
                # A test may have deleted or replaced the copy's entry.
                copies.follow_sys_modules_entry(name)
                continue
            plan = copies.plan
            # A plan without global stubs has no graph, and so nothing to scan for.
            if plan.graph is None:
                continue
            graph = plan.active_graph
            if graph is None or name in graph.routes.visited or name in plan.running_with_stubs:
                continue
            if plan.reach.skip_init and plan.starts_empty(name):
                continue
            # No scan has led to this module, as happens with `import_module(computed_name)`. Asking
            # the graph about it adds it to the graph.
            graph.next_steps_from(name, stat_cache)

    def refresh_plan_for_parent(self, name: str) -> None:
        """Call `refresh_plan` for a package that an import passes through, if it is new to a scope.

        A load needs no such step, as its plan has followed the imports from the target onwards.
        """
        if self._own_copies is not None:
            return
        graph = self.innermost.plan.graph
        if graph is not None and name not in graph.routes.visited:
            self.refresh_plan(name)

    def resolve(self, name: str) -> PlannedCopy | None:
        """Return the copy that a name means, or None if it means the real module. No module runs.

        The innermost load or layer that has a copy, or has a reason to make a copy, wins. For a
        scope, a real module that leads to no stub is cached, to speed up the next call.
        """
        if name in self._real_cache and self._real_cache[name] is sys.modules.get(name):
            return None

        for copies, makes_copies in self._search_order:
            if name in copies.modules:
                return PlannedCopy(copies, None)
            if not makes_copies:
                continue
            plan = copies.plan
            if plan.reach.skip_init and plan.starts_empty(name):
                return PlannedCopy(copies, CopyReason.SKIP_INIT)
            reason = plan.reason_to_copy(name)
            # Further reasons apply to a module that has not run at all, for real or as a copy.
            if reason is None and real_module(name) is None and self.copy_of(name) is None:
                reason = plan.reason_to_copy_unimported(name)
            if reason is not None:
                return PlannedCopy(copies, reason)

        # Only scopes fill the cache, because a load seldom imports a name twice.
        if self._own_copies is None:
            self._cache_if_always_real(name)
        return None

    def _cache_if_always_real(self, name: str) -> None:
        """Cache the real module of a name, if it is imported and is known to lead to no stub."""
        module = real_module(name)
        if module is None:
            return
        for copies in self.copy_makers:
            if not copies.plan.leads_to_no_stub(name):
                return
        self._real_cache[name] = module

    def get_or_import(self, name: str, planned_copy: PlannedCopy | None) -> object:
        """Return the module that `resolve` has chosen for a name, and run it if it has not run.

        ``planned_copy`` is the result of `resolve`, and so is None for the real module. After
        running a module, have the scopes rebind any shared modules that were imported with it.
        """
        module = _existing_module(name, planned_copy)
        if module is None:
            module = self._import(name, planned_copy)
            active_layers.announce_import()
        return module

    def _import(self, name: str, planned_copy: PlannedCopy | None) -> object:
        """Run a module that has not run yet, as a copy or for real, and return it.

        A shared module is left to `_import_shared`. For any other, the packages above it run first,
        and a window is opened if need be. The packages may change what the name means, so it is
        then resolved again, which overrules ``planned_copy``, and scanned again if it has moved.

        A real module runs with the load's copies hidden. If the name of a copy is an alias, the
        module that it stands for is imported instead.
        """
        if self.is_shared(name, planned_copy):
            return self._import_shared(name)

        self.run_parents(name)
        self._require_parent_to_be_package(name)

        with Undo() as undo:
            # If a copy's function imports after the load has returned, no window is open yet.
            self.innermost.isolation.prepare_import(undo)

            # The parents may have imported the module, or have changed whether it is to be copied.
            planned_copy = self.resolve(name)
            module = _existing_module(name, planned_copy)
            if module is not None:
                return module

            if planned_copy is None:
                spec = self.finder.peek(name)
            else:
                spec = planned_copy.copies.plan.spec_to_copy(name)
            # After a change to `sys.path` or `__path__`, this is not the file that was scanned.
            if self._rescan_if_moved(name, spec):
                planned_copy = self.resolve(name)

            if planned_copy is None:
                import_real = partial(import_without_hooks, name)
                kept_windows = self._windows_seen_by_real_import()
                return run_with_copies_hidden(import_real, self._own_copies, kept_windows)

            copies, reason = planned_copy
            if spec is None or reason is None:
                raise module_not_found_error(name)
            if spec.name != name:
                # The name is an alias, as `os.path` is for `posixpath`.
                return self.import_module(spec.name)
            copies.isolation.begin_running(self.copy_makers, undo)
            return copies.run_copy(name, spec, reason, undo)

    def is_shared(self, name: str, planned_copy: PlannedCopy | None) -> bool:
        """Return True if ``share=`` keeps this module from being copied.

        ``planned_copy`` is the result of `resolve`. The ``share=`` of an inner load or scope
        overrules the copy that an outer scope would make, but not the other way round.
        """
        for copies in self.copy_makers:
            if planned_copy is not None and planned_copy.copies is copies:
                return False
            if copies.plan.reach.shares(name):
                return True
        return False

    def _import_shared(self, name: str) -> object:
        """Import a shared module as if the load, and the scopes that share it, were not there."""
        other_layers = tuple(
            layer for layer in self._layers if not layer.copies.plan.reach.shares(name)
        )
        if any(layer.is_scope for layer in other_layers):
            import_shared = partial(ModuleResolver(None, other_layers).import_module, name)
        else:
            import_shared = partial(import_without_hooks, name)
        kept_windows = [layer.window for layer in other_layers]
        return active_layers.run_without_stubs(name, import_shared, kept_windows)

    def run_parents(self, name: str) -> None:
        """Run the packages above a module, unless they have run or are running.

        Usually only the parent is checked. If the module leads into an import cycle, each package
        is scanned and checked in turn, from the top down.

        A package that starts empty runs its ``__init__.py`` only if the module may import from it.
        """
        parent = parent_of(name)
        if not parent:
            return

        plan = self.innermost.plan
        if plan.graph is not None and name in plan.graph.routes.cyclic:
            # Modules that import each other may work only in the order in which some `__init__.py`
            # imports them. So every package gets its chance to go first, from the top down.
            for package in reversed(ancestors(name)):
                self.refresh_plan(package)
                self._run_unless_started(package)
        else:
            # The import of the parent runs the packages above that.
            self._run_unless_started(parent)

        if plan.reach.skip_init:
            # An empty package's `__init__.py` may have to run before this module is half run.
            for package in reversed(ancestors(name)):
                deferred_init = deferred_init_of(self.copy_of(package))
                if deferred_init is not None:
                    deferred_init.run_before(name)

    def _run_unless_started(self, name: str) -> None:
        """Import a module that has not started to run. Do not wait for a module that has."""
        planned_copy = self.resolve(name)
        if planned_copy is None:
            has_started = real_module(name) is not None
        else:
            has_started = planned_copy.reason is None
        if not has_started:
            self.get_or_import(name, planned_copy)

    def _require_parent_to_be_package(self, name: str) -> None:
        """Raise Python's own ModuleNotFoundError if the parent of a name has no ``__path__``.

        Nothing is raised if the name is in ``sys.modules``, or if the parent has not run, has a
        class of its own or has a ``__getattr__``.

        ``mock.patch("app.View.run")`` tries to import ``app.View``. Failing here spares each such
        patch the cost of a real import.
        """
        parent_name = parent_of(name)
        parent = self.copy_of(parent_name) or self.finder.imported(parent_name)
        # A subclass of ModuleType, or a module's `__getattr__`, may supply `__path__` on demand.
        if type(parent) is not ModuleType or "__getattr__" in vars(parent):
            return
        # `os` is no package, but it puts `os.path` into `sys.modules`.
        if "__path__" not in vars(parent) and name not in sys.modules:
            message = f"No module named {name!r}; {parent_name!r} is not a package"
            raise ModuleNotFoundError(message, name=name)

    def _rescan_if_moved(self, name: str, spec: ModuleSpec | None) -> bool:
        """Scan a module again if a plan has read another file for it, and return True if so."""
        has_moved = False
        for copies in self.copy_makers:
            if copies.plan.rescan_if_moved(name, spec):
                has_moved = True
        return has_moved

    def _windows_seen_by_real_import(self) -> Collection[Window]:
        """Return the windows of the layers that still apply while a real module is imported.

        If this resolver has copies of its own, as that of a load does, only the suite scopes still
        apply. Otherwise every layer that applies now does.
        """
        stack = active_layers.applying()
        if self._own_copies is not None:
            return stack.suite_windows
        # The stack may have more than `self._layers`: a parent such as `tests/__init__.py` may have
        # started a scope since this import began.
        return [layer.window for layer in stack.layers]

    def call_while_loading(self, function: Callable[..., _Result], *args: object) -> _Result:
        """Return ``function(*args)``, which is called as if the load were still running.

        The modules that it imports then get the stubs with ``scope="global"``. This is for an
        import that the load has put off, such as that of the module behind a view.
        """
        with Undo() as undo:
            self.innermost.count_as_loading(undo)
            return function(*args)

    def copy_of(self, name: str) -> object:
        """Return the innermost copy that has been made of a module, or None if there is none."""
        for copies, _ in self._search_order:
            if name in copies.modules:
                return copies.modules[name]
        return None

    def has_copy_below(self, package: str) -> bool:
        """Return True if some module below a package is a copy, or is known to lead to a stub.

        Modules that no plan has scanned yet do not count.
        """
        for copies in self.copy_makers:
            if package in copies.packages_with_copies:
                return True
            graph = copies.plan.graph
            if graph is not None and package in graph.routes.packages:
                return True
        return False

    def is_found(self, name: str) -> bool:
        """Return True if a name can be shown to be a module without running any module."""
        return self.finder.exists(name) or self.copy_of(name) is not None

    def exists(self, name: str) -> bool:
        """Return True if a name is a module, even if other modules have to run to find out.

        If `is_found` fails, this imports the parent and tries again. Last, it asks the finders that
        may answer by importing.
        """
        if self.is_found(name):
            return True
        parent = parent_of(name)
        if parent and self.exists(parent):
            # The parent may add the module, as `six` adds `six.moves`.
            self.import_module(parent)
            if self.is_found(name):
                return True
        # `is_found` skips finders that answer by importing, as that of setuptools does.
        return self.finder.find(name) is not None


def _existing_module(name: str, planned_copy: PlannedCopy | None) -> Any:
    """Return the module that `ModuleResolver.resolve` has chosen, or None if it has yet to run.

    If another thread is running the module's body, wait for that to end.
    """
    if planned_copy is None:
        return finished_real_module(name)
    if planned_copy.reason is None:
        return planned_copy.copies.wait_for_copy(name)
    return None
