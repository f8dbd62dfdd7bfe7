"""Our finder. While a window is open, it notices the start and end of each first import."""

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
from .._state.changes import Journal, accept_new_entry, remove_failed_entry, start_body
from .._state.finders import OwnFinder, without_own_finders
from .._state.overlay import is_overlaid
from .._state.undo import Undo
from .first_imports import bind_to_real_parent, recording


class _PerThread(threading.local):
    searching: str | None = None  # The name for which our finder is asking the others.


_per_thread = _PerThread()
# Each may give a spec for a module that its load is about to copy, when real code imports that.
servers: list[Callable[[str], ModuleSpec | None]] = []


class ExecListener(Protocol):
    """Is told of the body of each module that is first imported."""

    def body_starts(self, spec: ModuleSpec, module: object, undo: Undo) -> Journal | None:
        """Give a journal for what it changes, if that may have to be undone."""

    def body_has_run(self, spec: ModuleSpec, module: object) -> None:
        """It has not raised."""


escorts: list[ExecListener] = []


class _Observer(OwnFinder):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        # We swap the loader in the spec, which a caller of `find_spec` might keep or inspect.
        if not is_finder_called_by_import() or target is not None or _per_thread.searching == name:
            return None
        for serve in reversed(servers[:]):
            if served := serve(name):
                return served
        spec = _ask_the_others(name, path)
        for record in recording[:] if spec else ():
            record.module_starts(name)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _ObservedLoader(spec)  # type: ignore[assignment]
        return spec


observer = _Observer()  # First on sys.meta_path, while a copy or an import of ours runs.
lasting_observer = _Observer()  # For the imports in between, while a lasting window is open.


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

    def __init__(self, spec: ModuleSpec) -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> object:
        spec.loader = self._loader
        with Undo() as undo:
            if not is_plain_loader(self._loader):  # An extension module runs now.
                start_body(spec.name, None, undo)
            module = self._loader.create_module(spec)
        spec.loader = self  # type: ignore[assignment]
        return module

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = self._loader
        if namespace_of(module).get("__loader__") is self:
            module.__loader__ = self._loader
        spec, present = self._spec, escorts[:]
        accept_new_entry(spec.name)
        try:
            self._run_body(module, present)
        except BaseException:
            remove_failed_entry(spec.name)
            raise
        if is_overlaid(parent_of(spec.name)):
            bind_to_real_parent(spec.name)
        for escort in present:
            escort.body_has_run(spec, module)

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
            start_body(spec.name, next(filter(None, reversed(journals)), None), undo)
            call_from_importing_line(body)
