"""Run the copies of one load or scope, and keep them.

For a copy, `Copies.run_copy` does what importlib does for a real module: it takes the module's
lock, creates the module, puts it into ``sys.modules``, executes it, and binds it on its package.
The difference is that `Isolation` takes all of this back when the window closes.

The key of a copy's lock is ``(copies, name)``, since several loads may each copy the same module.
"""

from collections.abc import Callable, Collection
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

from ..._common.errors import module_not_found_error
from ..._common.names import ancestors, is_within_any
from ..._common.values import MISSING, namespace_of
from ..._compat.frames import call_from_importing_line
from ..._compat.reload import ReloadHook, set_reload_hook
from ..._discovery.code import CompiledModule, compile_module
from ..._discovery.scan import Scan
from ..._isolation.isolation import Isolation
from ..._state.bodies import running_bodies
from ..._state.changes import IMPORT_STATE_NAMES
from ..._state.locks import import_locks
from ..._state.overlay import Namespace, real_items, real_module
from ..._state.undo import Undo, require_stack_space
from .body import LiveBuiltins, copy_spec, is_alias, prepare_body
from .plan import TARGET, CopyReason, Plan
from .skip_init import DeferredInit

# Near the recursion limit, a copy starts only if this many frames are left for taking it back.
_FRAMES_FOR_UNDO = 8


class CopyRecord:
    """The facts about one copy that `explain` and the checks need after the copy has run.

    Attributes:
        spec: The spec that the module was copied from. The copy itself has a duplicate.
        keys: The keys of the stubs that the copy sees.
    """

    def __init__(self, plan: Plan, spec: ModuleSpec, reason: CopyReason, scan: Scan) -> None:
        self.spec = spec
        self.reason = reason
        self.scan = scan
        self.keys = plan.keys_seen_by(spec, reason)


class Copies:
    """The copies of one load or scope. Each `Load` and each `ScopeLayer` makes its own.

    Attributes:
        modules: The copies by name, including those whose bodies are still running.
        records: A record for each copy that has started to run, even if it has failed.
        packages_with_copies: The packages above the copies, such as ``shop`` for ``shop.cart``.
        view_assignments: For each module's name, the attributes that code has set on its views.
        copy_listeners: Functions to call with the name and the module when a copy has run.
        pending_error: The error that the load must end with. See `fail_load_with`.
    """

    def __init__(self, plan: Plan, builtins_for: Callable[[CopyRecord], LiveBuiltins]) -> None:
        """Start with no copies. ``builtins_for`` gives the builtins with which a copy runs."""
        self.plan = plan
        self.stubs = plan.stubs
        # The finder has the same dict, so that it searches the `__path__` of a copied package.
        self.modules = plan.finder.copies
        self.records: dict[str, CopyRecord] = {}
        self.packages_with_copies: set[str] = set()
        self.view_assignments: dict[str, Namespace] = {}
        self.isolation = Isolation(self, self.modules, plan.irreplaceable, plan.stubs)
        self.copy_listeners: list[Callable[[str, object], None]] = []
        self.pending_error: BaseException | None = None
        self._builtins_for = builtins_for
        # If the target's body raises, this has the error until the load ends.
        self._target_error: BaseException | None = None

    def fail_load_with(self, error: Exception) -> Exception:
        """Make the load end with an error even if the loaded code catches it, and return the error.

        If this is called several times, the load ends with the first error.
        """
        if not self.pending_error:
            self.pending_error = error
        return error

    def wait_for_copy(self, name: str) -> object:
        """Return a copy once no other thread is running its body, or None if the body has raised.

        In an import cycle, the copy is returned half run, as a real module would be.
        """
        if import_locks.is_module_running((self, name)):
            import_locks.wait_for_module((self, name))
        return self.modules.get(name)

    def follow_sys_modules_entry(self, name: str) -> None:
        """Update a scope's copy to match its entry in ``sys.modules``, which a test may change.

        If the entry was deleted, or is the real module again, forget the copy, so that the next
        import makes another. For None, raise ModuleNotFoundError, as import does. Any other object
        takes the copy's place. Do nothing for the copy of a load, or a copy that is still running.
        """
        window = self.isolation.window
        if window is None or not window.is_process_wide:
            return
        if import_locks.is_module_running((self, name)):
            return
        entry = window.current_entry(name, self.modules.get(name, MISSING))
        if entry is None:
            raise module_not_found_error(name)
        if entry is MISSING or entry is real_module(name):
            self.isolation.forget(name)
        else:
            self.modules[name] = entry

    def run_copy(self, name: str, spec: ModuleSpec, reason: CopyReason, undo: Undo) -> object:
        """Run a module as a copy called ``name``, and return what an import of it would give.

        The copy's lock is held until the undo. A package whose reason is ``SKIP_INIT`` is made
        empty, and its body is put off. A finished copy is bound on the copy of its package, and
        passed to the `copy_listeners`.

        If the copy exists already, return it without running anything. In an import cycle it is
        half run. If its body raises, the error propagates, and the undo forgets the copy. A target
        that has raised does not run again in that load: the same error is raised instead.

        The caller must have called `Isolation.begin_running` with the same undo.
        """
        has_lock = import_locks.acquire_for_module((self, name), undo)
        # Without the lock, as in an import cycle, the copy is half run. With it, the target's
        # package or another thread may have run the module already.
        if not has_lock or name in self.modules:
            return self.modules[name]
        if reason is TARGET and self._target_error:
            # The target's package has imported it and caught the error. It must not run twice.
            raise self._target_error

        require_stack_space(_FRAMES_FOR_UNDO)
        has_finished = False

        def forget_if_unfinished() -> None:
            if not has_finished:
                self.isolation.forget(name)

        undo.add(forget_if_unfinished)
        try:
            if reason is CopyReason.SKIP_INIT:
                record = CopyRecord(self.plan, spec, reason, Scan(None))
                module = self._start_copy(name, record)
                self._defer_init(module, record)
            else:
                compiled = compile_module(spec)
                record = CopyRecord(self.plan, spec, reason, compiled.scan)
                module = self._start_copy(name, record)
                self._execute(module, record, compiled, undo)
        except BaseException as error:
            if reason is TARGET:
                self._target_error = error
            raise
        has_finished = True

        result = self.isolation.copy_ends(name)
        for listener in self.copy_listeners:
            listener(name, result)
        return result

    def _start_copy(self, name: str, record: CopyRecord) -> ModuleType:
        """Create and record the module for a copy, put it into ``sys.modules``, and return it.

        Its body does not run yet. Its spec gets a hook by which ``importlib.reload`` and
        `copies_of` find this object.

        These steps are taken too:

        - If ``name`` is not the spec's name, the module is set up as ``__main__``. Otherwise, if
          `Plan.is_irreplaceable` says so, the name is added to the plan's ``irreplaceable``.
        - The packages above the copy and above the target are added to `packages_with_copies`,
          unless the copy is a target that does not import itself.
        - The copy of an imported package gets the submodules that have run already.
        """
        self.records[name] = record
        spec = record.spec
        own_spec = copy_spec(spec)
        module = module_from_spec(own_spec)
        if not is_alias(module, spec):
            set_reload_hook(own_spec, ReloadHook(module, self, partial(self.reload, name=name)))

        # Only `run_main` runs a module under another name than its own.
        if name != spec.name:
            self._rename_to_main(module)
        elif self.plan.is_irreplaceable(spec, record.reason):
            self.plan.irreplaceable.add(name)

        # After `import shop`, the attribute `shop.cart` must be the copy. So `shop` is listed here,
        # and copies then get a view of it. That is needless while the target is the only copy,
        # unless the target imports itself.
        if record.reason is not TARGET or record.scan.imports_of(name):
            self.packages_with_copies.update(ancestors(name), ancestors(self.plan.target_name))
        is_package = spec.submodule_search_locations is not None
        if is_package and real_module(name) is not None:
            self._bind_existing_submodules(module, name)

        self.isolation.copy_starts(name, module)
        return module

    def _rename_to_main(self, module: ModuleType) -> None:
        """Set a module up as ``python -m`` does, or as ``python file.py`` if it has no package."""
        module.__name__ = "__main__"
        if not module.__package__:
            # Without a spec, the module needs another way to lead `copies_of` to its load.
            vars(module).update(__spec__=None, __package__=None, __proxyquire_load__=self)

    def _bind_existing_submodules(self, package: ModuleType, name: str) -> None:
        """Give a new copy of an imported package the submodules that have run already.

        Import binds a submodule on its package only when the submodule runs. Without this,
        ``shop.cart`` would be missing from a copy of ``shop`` that is made afterwards.

        It gets the finished copies of its submodules, and the real submodules other than the target
        and those that lead to a stub. Nothing is bound if the package is script-local, or if
        ``preserve_cache=False`` applies to it.
        """
        plan = self.plan
        # The real submodules belong to an unrelated package, or are to run anew themselves.
        if plan.finder.is_script_local(name) or is_within_any(name, plan.uncached):
            return

        leading_to_stubs = plan.graph.routes.next_steps if plan.graph else {}
        real_globals = real_items(namespace_of(real_module(name)))
        for attribute, value in real_globals.items():
            submodule = f"{name}.{attribute}"
            stays_real = submodule != plan.target_name and submodule not in leading_to_stubs
            if stays_real and value is not None and value is real_module(submodule):
                setattr(package, attribute, value)

        for submodule, copy in list(self.modules.items()):
            parent, _, attribute = submodule.rpartition(".")
            # A copy that is still running is bound when it ends.
            if parent == name and not import_locks.is_module_running((self, submodule)):
                setattr(package, attribute, copy)

    def _defer_init(self, package: ModuleType, record: CopyRecord) -> None:
        """Leave a package empty, with a ``__getattr__`` that runs ``__init__.py`` when needed."""

        def import_submodule(name: str) -> object:
            import_: Any = self._builtins_for(record)["__import__"]
            # With a fromlist, `__import__` returns the submodule and not the top-level package.
            return import_(name, vars(package), fromlist=("__name__",))

        def run_init() -> None:
            record.scan = compile_module(record.spec).scan
            self.reload(package, record.spec.name)

        deferred_init = DeferredInit(package, self.plan.context, import_submodule, run_init)
        vars(package)["__getattr__"] = deferred_init

    def _execute(
        self, module: ModuleType, record: CopyRecord, compiled: CompiledModule, undo: Undo
    ) -> None:
        """Run a module's body with the stubs, and record its changes to import state.

        The changes go into the journal of the open window, which takes them back when it closes.
        Only the import state that code names is watched, so the names in this module's scan are
        first added to those that the isolation watches. The body counts among the `running_bodies`
        until ``undo`` runs.
        """
        isolation = self.isolation
        assert isolation.window
        body = prepare_body(module, record.spec, compiled, self._builtins_for(record))

        # Watching all import state is slow, so only the parts that the code names are watched.
        scan = compiled.scan
        isolation.watched_names |= IMPORT_STATE_NAMES & scan.names
        if scan.uses_package_path:
            isolation.package_names |= scan.possible_package_names
        # Once any copy uses a `__path__`, the packages that each body names are watched too. The
        # body may pass such a package to a function of that copy, which edits the `__path__`.
        package_names: Collection[str] = ()
        if isolation.package_names:
            package_names = scan.possible_package_names

        running_bodies.start(record.spec.name, isolation.window.journal, undo, package_names)
        call_from_importing_line(body)

    def reload(self, module: ModuleType, name: str, spec: ModuleSpec | None = None) -> None:
        """Run a module's body again in the same module object, with the stubs.

        ``spec`` is given for a module that began as a real module, and so has no record here. Such
        a module sees the global stubs that reach it. If the body is running already, as when a
        module reloads itself, do nothing.

        While the body runs, the copies are in ``sys.modules`` and global stubs reach new imports,
        even if the load has returned.
        """
        if spec is None:
            record = self.records.get(name)
            assert record
        else:
            record = CopyRecord(self.plan, spec, CopyReason.LEADS_TO_STUB, Scan(None))
        with Undo() as undo:
            self.isolation.begin_running([self], undo)
            if import_locks.acquire_for_module((self, name), undo):
                self.count_as_loading(undo)
                self._execute(module, record, compile_module(record.spec), undo)

    def count_as_loading(self, undo: Undo) -> None:
        """Let global stubs reach new imports until the undo, even if the load has returned."""
        self.plan.loading_depth += 1
        undo.add(self._stop_loading)

    def _stop_loading(self) -> None:
        """Undo one `count_as_loading`. After the last, a target that has failed may run again."""
        self.plan.loading_depth -= 1
        if not self.plan.loading_depth:
            self._target_error = None
