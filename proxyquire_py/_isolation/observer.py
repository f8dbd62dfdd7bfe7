"""Notice the start and the end of each first import of a real module, while a window is open.

Python has no hook for that. So a finder of ours on ``sys.meta_path`` asks the other finders for the
spec, and puts an `_ObservedLoader` in the place of its loader. This serves three purposes:

- A window learns which modules are new, so that it can unimport those that hold a copy.
- What a real module's body does to import state is told apart from what the importing copy does.
  The finder that ``six`` adds must stay, but a copy's ``sys.path.insert`` must be undone.
- The engine can supply a spec of its own, or follow the bodies that run in a suite scope.
"""

from __future__ import annotations

import builtins
import sys
import threading
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Protocol

from .._common.names import parent_of
from .._common.values import namespace_of
from .._compat.frames import call_from_importing_line, is_finder_called_by_import
from .._discovery.code import cached_compilation, is_plain_loader
from .._state.bodies import running_bodies
from .._state.changes import Journal
from .._state.finders import OwnFinder, add_finder, without_own_finders
from .._state.overlay import is_overlaid
from .._state.undo import Undo
from .first_imports import FirstImports, bind_to_real_parent


class SpecProvider(Protocol):
    """A function that may supply a module's spec before Python's finders are asked."""

    def __call__(self, name: str, /) -> ModuleSpec | None:
        """Return the spec that import is to use, or None to leave the module to the finders."""


class ExecListener(Protocol):
    """An object that follows the body of each real module that is first imported."""

    def body_starts(self, spec: ModuleSpec, module: object, undo: Undo) -> Journal | None:
        """Handle a body that is about to run. The undo runs when the body ends, even by an error.

        Return a journal to record the body's changes to import state, or None if those changes will
        never have to be undone.
        """

    def body_has_run(self, spec: ModuleSpec, module: object) -> None:
        """Handle a body that has run to its end without an error."""


class _PerThread(threading.local):
    """The part of `ImportObserver` that differs from thread to thread."""

    searching: str | None = None  # The name for which the other finders are being asked.


class ImportObserver:
    """The object that takes part in each first import, on behalf of windows and of the engine.

    It first asks each `SpecProvider` for a spec. If the module is found by another finder instead,
    it reports the name to each window's `FirstImports`, and the body to each `ExecListener`.

    The only instance is `import_observer`. It sees imports only while a call of `observe` or
    `observe_in_background` is in force.
    """

    def __init__(self) -> None:
        self._spec_providers: list[SpecProvider] = []
        self._exec_listeners: list[ExecListener] = []
        self._records: list[FirstImports] = []
        self._per_thread = _PerThread()
        self._first_finder = _ObservingFinder(self)
        self._background_finder = _ObservingFinder(self)

    def observe(self, undo: Undo) -> None:
        """Put a finder first on ``sys.meta_path`` until the undo, for one load or one import."""
        add_finder(self._first_finder, undo)

    def observe_in_background(self, undo: Undo) -> None:
        """Put a finder on ``sys.meta_path`` until the undo, behind the finders of other tools.

        This is for a window that stays open for long. A tool such as pyfakefs may end meanwhile,
        and take out whichever finder is first.
        """
        add_finder(self._background_finder, undo, behind_others=True)

    def add_spec_provider(self, provider: SpecProvider, undo: Undo) -> None:
        """Ask a provider for each module until the undo. The newest provider is asked first."""
        undo.append_item(self._spec_providers, provider)

    def add_exec_listener(self, listener: ExecListener, undo: Undo) -> None:
        """Report the body of each real module to a listener, until the undo."""
        undo.append_item(self._exec_listeners, listener)

    def add_record(self, record: FirstImports, undo: Undo) -> None:
        """Report each real module that is about to run to a window's record, until the undo."""
        undo.append_item(self._records, record)

    def find_spec(self, name: str, path: object) -> ModuleSpec | None:
        """Return the spec for a module that is being imported, or None if none is found.

        A provider's spec is returned as it is. Any other spec is reported to each `FirstImports`,
        and gets a loader that reports the module's body.

        The result is also None if a finder that this thread is asking for the name has called back
        here. A loader without ``exec_module`` is left in its spec, so that body goes unreported.
        """
        # A finder that we are asking may search sys.meta_path itself, and so come back here.
        if self._per_thread.searching == name:
            return None
        for provider in reversed(self._spec_providers[:]):
            if provided := provider(name):
                return provided
        spec = self._ask_other_finders(name, path)
        if spec is None:
            return None
        for record in self._records[:]:
            record.module_starts(name)
        if hasattr(spec.loader, "exec_module"):
            spec.loader = _ObservedLoader(spec, self._exec_listeners)  # type: ignore[assignment]
        return spec

    def _ask_other_finders(self, name: str, path: Any) -> ModuleSpec | None:
        """Return the first spec that a finder other than ours has for a name, or None.

        ``path`` is the ``__path__`` of the module's package, or None at the top level. The search
        gives up at the first old-style finder, which has no ``find_spec``. While it lasts, the name
        is marked as being searched for by this thread, so that `find_spec` does not recurse.
        """
        outer_search = self._per_thread.searching
        self._per_thread.searching = name
        try:
            # This is a new list. A walk over sys.meta_path would skip a finder if ours left.
            for finder in without_own_finders(sys.meta_path):
                # Leave a finder that has only `find_module`, and those after it, to import.
                if not hasattr(finder, "find_spec"):
                    return None
                spec: ModuleSpec | None = finder.find_spec(name, path, None)
                if spec is not None:
                    return spec
            return None
        finally:
            self._per_thread.searching = outer_search


class _ObservingFinder(OwnFinder):
    """An entry of ``sys.meta_path`` that passes first imports on to the `ImportObserver`."""

    def __init__(self, observer: ImportObserver) -> None:
        self._observer = observer

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return the observer's spec for a first import, and None for any other search."""
        # We swap the loader in the spec, which a caller of `find_spec` might keep or inspect.
        if not is_finder_called_by_import():
            return None
        # Only a reload passes a target.
        if target is not None:
            return None
        return self._observer.find_spec(name, path)


import_observer = ImportObserver()


class _ObservedLoader:
    """A stand-in for the loader of one spec, which reports when the module's body starts and ends.

    The *true loader* is the loader that the spec was found with. It is back in the spec whenever
    code other than importlib's runs, so that no module sees this stand-in.
    """

    def __init__(self, spec: ModuleSpec, listeners: list[ExecListener]) -> None:
        self._spec = spec
        self._listeners = listeners
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> object:
        """Return the module that the true loader creates, or None for a plain new module.

        Unless the true loader is one of Python's plain file loaders, the call counts as a running
        body of a real module. Its changes to import state thus go into no journal.
        """
        spec.loader = self._loader
        with Undo() as undo:
            # An extension module runs its code at this point, which counts as its body.
            if not is_plain_loader(self._loader):
                running_bodies.start(spec.name, None, undo)
            module = self._loader.create_module(spec)
        # importlib reads the loader from the spec again, to call `exec_module`.
        spec.loader = self  # type: ignore[assignment]
        return module

    def exec_module(self, module: ModuleType) -> None:
        """Put the true loader back for good, run the module's body, and report to the listeners.

        importlib's own writes for this import are kept out of the importer's journal. For that, a
        module whose body raises is taken out of ``sys.modules`` here. If a copy covers the module's
        package, a module that has run is bound on the real package.
        """
        spec = self._spec
        spec.loader = self._loader
        if namespace_of(module).get("__loader__") is self:
            module.__loader__ = self._loader

        # A listener that the body adds has missed the start, so it is not given the end either.
        listeners = self._listeners[:]
        # importlib has just added the module to sys.modules, and will remove it if the body raises.
        # If a copy is importing the module, neither write belongs in that copy's journal.
        running_bodies.ignore_new_entry(spec.name)
        try:
            self._run_body(module, listeners)
        except BaseException:
            running_bodies.remove_failed_entry(spec.name)
            raise

        # importlib is about to bind the module on a copy of its package, not on the real package.
        if is_overlaid(parent_of(spec.name)):
            bind_to_real_parent(spec.name)
        for listener in listeners:
            listener.body_has_run(spec, module)

    def _run_body(self, module: ModuleType, listeners: list[ExecListener]) -> None:
        """Report the start of a module's body to every listener, and then run the body.

        Its changes to import state go into the journal of the newest listener that returns a
        journal. If none does, they are permanent.
        """
        with Undo() as undo:
            journal = None
            for listener in listeners:
                journal = listener.body_starts(self._spec, module, undo) or journal
            body = self._body_runner(module)
            running_bodies.start(self._spec.name, journal, undo)
            call_from_importing_line(body)

    def _body_runner(self, module: ModuleType) -> Callable[[], object]:
        """Return a function that runs a module's body, as the true loader would.

        That is usually the loader's ``exec_module``. But if one of Python's plain file loaders has
        supplied the code already, for a scan, the function executes that cached code. In that case
        the module is given the real ``__builtins__`` here, unless it has builtins already.
        """
        if is_plain_loader(self._loader):
            # The plan may have read the code already, in its search for imports of a stub.
            compiled = cached_compilation(self._spec)
            # If the loader did not supply that code, it must still run, to write a .pyc file.
            if compiled and compiled.code and compiled.is_from_loader:
                # Otherwise `exec` would pass on the importer's builtins, which may be a copy's.
                vars(module).setdefault("__builtins__", vars(builtins))
                return partial(exec, compiled.code, vars(module))
        return partial(self._loader.exec_module, module)
