"""The copies of one load, and the running of each."""

from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

from ..._common.errors import module_not_found_error
from ..._common.names import ancestors, is_within_any, parent_of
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


class CopyRecord:
    """What is kept of a copy that the load ran."""

    def __init__(self, plan: Plan, spec: ModuleSpec, why: CopyReason, scan: Scan) -> None:
        self.spec, self.reason, self.scan = spec, why, scan
        self.keys = plan.keys_seen_by(spec, why)  # The names of the stubs that the copy sees.


class Copies:
    """The copies of one load or scope, and the record of them that the checks read."""

    def __init__(self, plan: Plan, builtins_for: Callable[[CopyRecord], LiveBuiltins]) -> None:
        self.plan, self.stubs, self._builtins_for = plan, plan.stubs, builtins_for
        self.modules = plan.finder.copies
        self.records: dict[str, CopyRecord] = {}
        self.packages_with_copies: set[str] = set()  # `shop`, once `shop.cart` is a copy.
        self.view_assignments: dict[
            str, Namespace
        ] = {}  # What code has assigned to views, by module.
        self.isolation = Isolation(self, self.modules, plan.irreplaceable, plan.stubs)
        self.copy_listeners: list[Callable[[str, object], None]] = []  # Called when one has run.
        self.pending_error: BaseException | None = None  # An error that the load must end with.
        self._target_error: BaseException | None = None

    def fail_load_with(self, error: Exception) -> Exception:
        """Have the load end with an error, even if the code that runs swallows it."""
        self.pending_error = self.pending_error or error
        return error

    def wait_for_copy(self, name: str) -> object:
        """A copy, once no other thread is running its body; None if that failed."""
        if import_locks.is_module_running((self, name)):
            import_locks.wait_for_module((self, name))
        return self.modules.get(name)

    def follow_sys_modules(self, name: str) -> None:
        """In a scope, tests may delete or replace a copy's entry, as they would any other."""
        window = self.isolation.window
        if window and window.is_process_wide and not import_locks.is_module_running((self, name)):
            shown = window.current_entry(name, self.modules.get(name, MISSING))
            if shown is None:
                raise module_not_found_error(name)
            if shown is MISSING or shown is real_module(name):
                self.isolation.forget(name)
            else:
                self.modules[name] = shown

    def run_copy(self, name: str, spec: ModuleSpec, why: CopyReason, undo: Undo) -> object:
        """Run a module afresh under a name, unless another thread gets there first.

        The caller has entered the load's isolation with that undo.
        """
        if not import_locks.acquire_for_module((self, name), undo) or name in self.modules:
            return self.modules[name]
        if why is TARGET and self._target_error:
            raise self._target_error  # Its package has imported it, and caught the error.
        require_stack_space(8)
        unfinished = [name]
        undo.add(lambda: self.isolation.forget(name) if unfinished else None)
        try:
            known = None if why is CopyReason.SKIP_INIT else compile_module(spec)
            scan = known.scan if known else Scan(None)
            record = self.records[name] = CopyRecord(self.plan, spec, why, scan)
            module = self._new_module(name, record)
            self.isolation.copy_starts(name, module)
            if known:
                self._execute(module, record, known, undo)
            else:
                self._leave_empty(module, record)
        except BaseException as error:
            self._target_error = error if why is TARGET else self._target_error
            raise
        unfinished.clear()
        module = self.isolation.copy_ends(name)
        for listener in self.copy_listeners:
            listener(name, module)
        return module

    def _new_module(self, name: str, record: CopyRecord) -> ModuleType:
        spec, why = record.spec, record.reason
        own_spec = copy_spec(spec)
        module = module_from_spec(own_spec)
        if not is_alias(module, spec):
            set_reload_hook(own_spec, ReloadHook(module, self, partial(self.reload, name=name)))
        if name != spec.name:
            # As `python -m` has it, or for a module in no package, as `python file` has.
            module.__name__ = "__main__"
            if not module.__package__:
                vars(module).update(__spec__=None, __package__=None, __proxyquire_load__=self)
        elif self.plan.is_irreplaceable(spec, why):
            self.plan.irreplaceable.add(name)
        # `import shop` must lead to this copy as `shop.cart`. Few targets ask for themselves.
        if why is not TARGET or record.scan.imports_of(name):
            self.packages_with_copies.update(ancestors(name), ancestors(self.plan.target_name))
        if spec.submodule_search_locations is not None and real_module(name) is not None:
            self._inherit_children(module, name)
        return module

    def _leave_empty(self, package: ModuleType, record: CopyRecord) -> None:
        def get(child: str) -> object:
            import_: Any = self._builtins_for(record)["__import__"]
            return import_(child, vars(package), None, ("__name__",), 0)

        def run() -> None:
            record.scan = compile_module(record.spec).scan
            self.reload(package, record.spec.name)

        vars(package)["__getattr__"] = DeferredInit(package, self.plan.context, get, run)

    def _execute(
        self, module: ModuleType, record: CopyRecord, known: CompiledModule, undo: Undo
    ) -> None:
        assert self.isolation.window
        body = prepare_body(module, record.spec, known, self._builtins_for(record))
        self.isolation.watched_names |= IMPORT_STATE_NAMES & known.scan.names
        if known.scan.uses_package_path:
            self.isolation.package_names |= known.scan.possible_package_names
        words = known.scan.possible_package_names if self.isolation.package_names else ()
        running_bodies.start(record.spec.name, self.isolation.window.journal, undo, words)
        call_from_importing_line(body)

    def reload(self, module: ModuleType, name: str, spec: ModuleSpec | None = None) -> None:
        """Run a module's code in the module as it is, with the load's stubs: a reload."""
        record = self.records.get(name) if spec is None else None
        if record is None:
            assert spec
            record = CopyRecord(self.plan, spec, CopyReason.LEADS_TO_STUB, Scan(None))
        with Undo() as undo:
            self.isolation.begin_running([self], undo)
            if import_locks.acquire_for_module(
                (self, name), undo
            ):  # A module that reloads itself is left to finish.
                self.count_as_loading(undo)
                self._execute(module, record, compile_module(record.spec), undo)

    def count_as_loading(self, undo: Undo) -> None:
        """Have global stubs reach new imports until the undo, however late it is."""
        self.plan.loading_depth += 1
        undo.add(self._stop_loading)

    def _stop_loading(self) -> None:
        self.plan.loading_depth -= 1
        if not self.plan.loading_depth:
            self._target_error = None

    def _inherit_children(self, package: ModuleType, name: str) -> None:
        """Children that ran before this copy did are not bound to it by their import."""
        plan = self.plan
        if plan.finder.is_script_local(name) or is_within_any(name, plan.uncached):
            return
        routed = plan.graph.routes.next_steps if plan.graph else {}
        for leaf, value in real_items(namespace_of(real_module(name))).items():
            child = f"{name}.{leaf}"
            is_shared = child != plan.target_name and child not in routed
            if is_shared and value is not None and value is real_module(child):
                setattr(package, leaf, value)
        for child, module in list(self.modules.items()):
            if parent_of(child) == name and not import_locks.is_module_running((self, child)):
                setattr(package, child[len(name) + 1 :], module)
