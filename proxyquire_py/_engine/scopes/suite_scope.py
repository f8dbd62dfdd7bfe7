"""A scope around a whole suite. What was not imported when it began is imported as usual."""

from functools import partial
from importlib.machinery import ModuleSpec
from threading import get_ident

from ..._common.names import parent_of
from ..._common.values import namespace_of
from ..._discovery.code import scan_of
from ..._discovery.places import Place
from ..._isolation.holders import StubHolders
from ..._isolation.observer import import_observer
from ..._isolation.window import SUITE, open_windows
from ..._state.bodies import running_bodies
from ..._state.changes import IMPORT_STATE_NAMES, Journal
from ..._state.overlay import real_module
from ..._state.undo import Undo
from ..copies.copies import CopyRecord
from ..copies.plan import CopyReason, ScopePlan
from .scope import ScopeLayer


class SuiteScopeLayer(ScopeLayer):
    """Its modules get the stubs from the process-wide hooks, so it notes which may hold one."""

    purpose = SUITE

    def __init__(self, plan: ScopePlan) -> None:
        super().__init__(plan)
        self.holders = StubHolders(plan.reach, plan.context, plan.rebound)

    def begin(self) -> None:
        """Have imports see the stubs. `end` is the undo, also if this raises."""
        super().begin()
        self._undo.add(self._drop_holders)
        import_observer.add_exec_listener(self, self._undo)

    def _drop_holders(self) -> None:
        self.window.dropped.update(self.holders.drop(self.window.journal))

    def note_import(self, importer: str, names: list[str], is_real: bool) -> None:
        """Learn that a real module has asked for some names, and whether it got only the truth."""
        self.holders.note_import(importer, names)
        if not is_real and self.affects_any(names):
            # A tool, such as mock.patch, asks for the module that is running.
            running = [body.name for body in running_bodies.all() if body.thread == get_ident()]
            for name in (importer, *running[-1:]):
                self.holders.add(name)
            self.window.ensure_marker()

    def has_run(self, module: object) -> bool:
        """Whether a module is one of those that may hold its stubs."""
        name = namespace_of(module).get("__name__", "")
        return real_module(name) is module and name in self.holders.names()

    def hide_holders(self, name: str, undo: Undo) -> None:
        """Hide the real modules that hold its stubs, if importing a name might come upon one.

        An empty name is any that a library asks for.
        """
        if name:
            is_needed = real_module(name) is None or name in self.holders.names()
        else:  # Other threads would miss the holders meanwhile, so do not hide them for nothing.
            is_needed = self.holders.has_libraries
        if is_needed:
            self.holders.hide(undo)

    def body_starts(self, spec: ModuleSpec, module: object, undo: Undo) -> Journal | None:
        """Give a journal for what a new module changes, if a stub can reach that."""
        name, plan = spec.name, self.plan
        if self.window in open_windows.suspended:
            plan.baseline.add(name, module)
            self.holders.run_without_scope.add(name)
            return None
        place, parent = plan.place_of(spec), parent_of(name)
        if parent in self.copies.modules and real_module(parent) is None:
            self.holders.add(name)  # It cannot stay without its package.
        is_own = plan.reach.counts_as_project(name, place)
        if not is_own and place is not Place.PURE_LIBRARY:
            return None
        cues = {"builtins", *IMPORT_STATE_NAMES & scan_of(spec).names} if is_own else ()
        journal = Journal(cues, (), self.window.is_from_real_import)
        journal.is_for_copies = False
        undo.add(partial(self._keep, name, journal, is_own))
        if is_own and name not in plan.never_copied:  # For the checks, which read this record.
            self.copies.records[name] = CopyRecord(plan, spec, CopyReason.NOT_COPIED, scan_of(spec))
        return journal

    def _keep(self, name: str, journal: Journal, is_own: bool) -> None:
        if journal.changes:
            self.holders.journals.append((name, journal))
            if is_own:  # Its changes end with the scope, so it has to make them again afterwards.
                self.holders.add(name)

    def body_has_run(self, spec: ModuleSpec, module: object) -> None:
        """Have a module of the project's checked, as a copy would be."""
        record = self.copies.records.get(spec.name)
        if self.window in open_windows.suspended:
            self.plan.baseline.add(
                spec.name, real_module(spec.name)
            )  # It may have replaced itself.
        elif record and record.spec is spec:
            for listener in self.copies.copy_listeners:
                listener(spec.name, module)
