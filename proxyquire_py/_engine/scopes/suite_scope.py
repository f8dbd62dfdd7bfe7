"""Track the real modules that run in a suite scope, so that its end can unimport the holders.

A scope that lasts for a whole test suite gains nothing by copying new modules::

    # conftest.py
    replace({"PyQt6": phantom()}, reset_each_test=True).start()

    # test_window.py
    import app.window  # Python imports this as usual, and the process-wide hooks give it the stub.

``app.window`` is then a real module that holds a stub, and so is ``test_window``. They must be
hidden from `original`, and must leave ``sys.modules`` when the scope stops. `StubHolders` works
that out from what this file reports to it.
"""

from collections.abc import Collection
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
    """One active suite scope.

    `import_observer` calls its `body_starts` and `body_has_run` for each real module that runs.
    """

    purpose = SUITE

    def __init__(self, plan: ScopePlan) -> None:
        super().__init__(plan)
        self.holders = StubHolders(plan.reach, plan.context, plan.rebound)

    def begin(self) -> None:
        """Activate the scope, and listen for the real modules that run from here on.

        The caller must call `end` afterwards, even if this raises. That unimports the holders.
        """
        super().begin()
        self._undo.add(self._drop_holders)
        import_observer.add_exec_listener(self, self._undo)

    def _drop_holders(self) -> None:
        """Unimport the holders for good, and record them as having left with the window."""
        dropped = self.holders.drop(self.window.journal)
        self.window.dropped.update(dropped)

    def note_import(self, caller: str, names: list[str], is_real: bool) -> None:
        """Record that the real module named ``caller`` has imported some dotted names.

        ``is_real`` is True if it got just what it would have got without any layer. Otherwise it is
        taken to hold a stub if any name is a copy of this scope, or is at, above or below a key.

        The module then becomes a holder, as does the innermost module whose body this thread is
        running, and the window puts its marker into ``sys.modules``.
        """
        self.holders.note_import(caller, names)
        if is_real or not self.affects_any(names):
            return
        running = [body.name for body in running_bodies.all() if body.thread == get_ident()]
        self.holders.add(caller)
        # A tool such as mock.patch imports on behalf of the module whose body is running.
        if running:
            self.holders.add(running[-1])
        # A `patch.dict(sys.modules)` that outlasts the scope would put the holder back. The marker
        # comes back with it, and so shows that the holder has to be removed again.
        self.window.ensure_marker()

    def is_holder(self, module: object) -> bool:
        """Return True if a module object is one of this scope's holders."""
        name = namespace_of(module).get("__name__", "")
        return real_module(name) is module and name in self.holders.names()

    def hide_holders(self, name: str, undo: Undo) -> None:
        """Hide the holders until the undo, if a real import of ``name`` might get one of them.

        That is so if the module is a holder, or is not imported yet. An empty name stands for any
        import that a library makes, which needs them hidden only if a library has got a stub.

        Other threads miss the holders while they are hidden, so that is done only where it is
        needed.
        """
        if name:
            is_needed = real_module(name) is None or name in self.holders.names()
        else:
            is_needed = self.holders.has_libraries
        if is_needed:
            self.holders.hide(undo)

    def body_starts(self, spec: ModuleSpec, module: object, undo: Undo) -> Journal | None:
        """Record that a real module starts to run, and return a journal for its changes, or None.

        The journal lets the scope's end undo what a holder did to import state. It is passed to
        `_keep_journal` by the undo, which runs when the body ends.

        - If the scope is hidden, add the module to the baseline and to the holders'
          ``run_without_scope``, and return None.
        - A module whose package is only a copy becomes a holder at once.
        - Project code gets a journal. It also gets a `CopyRecord` for the checks to read, unless it
          is in the plan's ``running_with_stubs``, as a test module is.
        - A pure-Python library gets a journal that watches only lists such as ``sys.path``.
        - No stub can reach any other module, so return None.
        """
        name = spec.name
        plan = self.plan
        if self.window in open_windows.suspended:
            # The scope is hidden, as it is for `original`, so this module gets no stub.
            plan.baseline.add(name, module)
            self.holders.run_without_scope.add(name)
            return None

        parent = parent_of(name)
        if parent in self.copies.modules and real_module(parent) is None:
            # Its package is only a copy, and the module cannot stay without its package.
            self.holders.add(name)

        place = plan.place_of(spec)
        if plan.reach.counts_as_project(name, place):
            scan = scan_of(spec)
            if name not in plan.running_with_stubs:
                # The checks read this record, as they do that of a copy.
                self.copies.records[name] = CopyRecord(plan, spec, CopyReason.NOT_COPIED, scan)
            # Code may add a builtin without naming `builtins`, as `gettext.install()` does.
            journal = self._new_journal({"builtins", *(IMPORT_STATE_NAMES & scan.names)})
            undo.add(partial(self._keep_journal, name, journal, is_project_code=True))
            return journal
        if place is Place.PURE_LIBRARY:
            journal = self._new_journal(watched_names=())
            undo.add(partial(self._keep_journal, name, journal, is_project_code=False))
            return journal
        return None

    def _new_journal(self, watched_names: Collection[str]) -> Journal:
        """Return a journal for the body of one real module.

        Lists such as ``sys.path`` are always watched. ``watched_names`` adds more import state.
        """
        journal = Journal(watched_names, (), self.window.is_from_real_import)
        journal.is_for_copies = False
        return journal

    def _keep_journal(self, name: str, journal: Journal, *, is_project_code: bool) -> None:
        """Keep the journal of a body that has ended, if that body has changed import state.

        A module of the project then becomes a holder, even if it has imported no stub.
        """
        if not journal.changes:
            return
        self.holders.journals.append((name, journal))
        # The project's changes end with the scope, so the module has to run again to redo them.
        if is_project_code:
            self.holders.add(name)

    def body_has_run(self, spec: ModuleSpec, module: object) -> None:
        """Pass a module of the project that has run to the copy listeners, which check it.

        That is done only if `body_starts` made a `CopyRecord` for this very spec. If the scope is
        hidden, add the module's entry in ``sys.modules`` to the baseline instead.
        """
        if self.window in open_windows.suspended:
            # The module may have replaced itself in sys.modules since `body_starts` added it.
            self.plan.baseline.add(spec.name, real_module(spec.name))
            return
        record = self.copies.records.get(spec.name)
        if record and record.spec is spec:
            for listener in self.copies.copy_listeners:
                listener(spec.name, module)
