"""Our finder. While a window is open, it notices the start and end of each first import."""

from __future__ import annotations

import builtins
import sys
import threading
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


class _PerThread(threading.local):
    searching: str | None = None  # The name for which our finder is asking the others.


_per_thread = _PerThread()


class SpecProvider(Protocol):
    """Is asked for a module before Python's finders are."""

    def __call__(self, name: str, /) -> ModuleSpec | None:
        """Return the spec that import is to use, or None to leave the module to the finders."""


class ExecListener(Protocol):
    """Is told of the body of each module that is first imported."""

    def body_starts(self, spec: ModuleSpec, module: object, undo: Undo) -> Journal | None:
        """Give a journal for what it changes, if that may have to be undone."""

    def body_has_run(self, spec: ModuleSpec, module: object) -> None:
        """It has not raised."""


class ImportObserver:
    """Notices each first import of a real module, and tells those who have asked for that."""

    def __init__(self) -> None:
        self._spec_providers: list[SpecProvider] = []
        self._exec_listeners: list[ExecListener] = []
        self._records: list[FirstImports] = []
        self._first_finder = _ObservingFinder(self)
        self._background_finder = _ObservingFinder(self)

    def watch(self, undo: Undo) -> None:
        """Be first on ``sys.meta_path`` until the undo, for a copy or an import of ours."""
        add_finder(self._first_finder, undo)

    def watch_in_background(self, undo: Undo) -> None:
        """Be on ``sys.meta_path`` until the undo, but behind the finders of other tools."""
        add_finder(self._background_finder, undo, behind_others=True)

    def add_spec_provider(self, provider: SpecProvider, undo: Undo) -> None:
        """Ask a provider for each module until the undo. The newest provider is asked first."""
        undo.append_item(self._spec_providers, provider)

    def add_exec_listener(self, listener: ExecListener, undo: Undo) -> None:
        """Tell a listener of the body of each real module, until the undo."""
        undo.append_item(self._exec_listeners, listener)

    def add_record(self, record: FirstImports, undo: Undo) -> None:
        """Note each module that is found in a window's record, until the undo."""
        undo.append_item(self._records, record)

    def find_spec(self, name: str, path: object) -> ModuleSpec | None:
        """Return the spec for a module that is being imported, with a loader that reports."""
        for provider in reversed(self._spec_providers[:]):
            if provided := provider(name):
                return provided
        spec = _ask_the_others(name, path)
        if spec is None:
            return None
        for record in self._records[:]:
            record.module_starts(name)
        if hasattr(spec.loader, "exec_module"):
            spec.loader = _ObservedLoader(spec, self._exec_listeners)  # type: ignore[assignment]
        return spec


class _ObservingFinder(OwnFinder):
    def __init__(self, observer: ImportObserver) -> None:
        self._observer = observer

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        # We swap the loader in the spec, which a caller of `find_spec` might keep or inspect.
        if not is_finder_called_by_import() or target is not None or _per_thread.searching == name:
            return None
        return self._observer.find_spec(name, path)


import_observer = ImportObserver()


def _ask_the_others(name: str, path: Any) -> ModuleSpec | None:
    """Import's own walk over ``sys.meta_path`` would skip a finder if ours left meanwhile."""
    outer, _per_thread.searching = _per_thread.searching, name
    try:
        for finder in without_own_finders(sys.meta_path):
            if not hasattr(finder, "find_spec"):
                break  # Leave a finder that has only `find_module` to import.
            spec: ModuleSpec | None = finder.find_spec(name, path, None)
            if spec is not None:
                return spec
        return None
    finally:
        _per_thread.searching = outer


class _ObservedLoader:
    """Stands in for a spec's loader. The true one is back whenever other code runs."""

    def __init__(self, spec: ModuleSpec, listeners: list[ExecListener]) -> None:
        self._spec, self._listeners = spec, listeners
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> object:
        spec.loader = self._loader
        with Undo() as undo:
            if not is_plain_loader(self._loader):  # An extension module runs now.
                running_bodies.start(spec.name, None, undo)
            module = self._loader.create_module(spec)
        spec.loader = self  # type: ignore[assignment]
        return module

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = self._loader
        if namespace_of(module).get("__loader__") is self:
            module.__loader__ = self._loader
        spec, present = self._spec, self._listeners[:]
        running_bodies.accept_new_entry(spec.name)
        try:
            self._run_body(module, present)
        except BaseException:
            running_bodies.remove_failed_entry(spec.name)
            raise
        if is_overlaid(parent_of(spec.name)):
            bind_to_real_parent(spec.name)
        for listener in present:
            listener.body_has_run(spec, module)

    def _run_body(self, module: ModuleType, present: list[ExecListener]) -> None:
        spec = self._spec
        with Undo() as undo:
            journals = [one.body_starts(spec, module, undo) for one in present]
            # The search for paths to a stub may have read the code already.
            known = cached_compilation(spec) if is_plain_loader(self._loader) else None
            body = partial(self._loader.exec_module, module)
            if known and known.code and known.is_from_loader:  # Else the loader must write a .pyc.
                vars(module).setdefault("__builtins__", vars(builtins))
                body = partial(exec, known.code, vars(module))
            running_bodies.start(spec.name, next(filter(None, reversed(journals)), None), undo)
            call_from_importing_line(body)
