"""Our finder. While a window is open, it notices the start and end of each first import."""

from __future__ import annotations

import builtins
import importlib
import sys
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._common.caller import call_from_importer
from .._common.values import namespace_of
from .._discovery.code import only_runs_its_code, remembered
from .._state.changes import start_body
from .._state.undo import Undo
from .._state.windows import OwnFinder, per_thread, registry, without_own

__tracebackhide__ = True

_IMPORT_SYSTEM = getattr(importlib.__import__, "__globals__", None)


class _Observer(OwnFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        # A spec that others ask for may be kept or changed, so they must get it as it is.
        caller = sys._getframe().f_back
        asker = caller and caller.f_back
        is_import = caller and asker and caller.f_globals is asker.f_globals is _IMPORT_SYSTEM
        if not is_import or target is not None or per_thread.searching == name:
            return None
        for window in reversed(registry.windows):
            served: ModuleSpec | None = window.serve(name)
            if served:
                return served
        spec = _ask_the_others(name, path)
        for window in registry.windows if spec else ():
            window.newcomers.arriving(name)
        if spec and hasattr(spec.loader, "exec_module"):
            spec.loader = _ObservedLoader(spec)  # type: ignore[assignment]
        return spec


observer = _Observer()  # First on sys.meta_path, while a copy or an import of ours runs.
lasting_observer = _Observer()  # For the imports in between, while a lasting window is open.


def _ask_the_others(name: str, path: Any) -> ModuleSpec | None:
    """Import's own walk over ``sys.meta_path`` would skip a finder if ours left meanwhile."""
    outer, per_thread.searching = per_thread.searching, name
    try:
        for finder in without_own(sys.meta_path):
            if not hasattr(finder, "find_spec"):
                break  # Import knows what to do with an old one.
            spec: ModuleSpec | None = finder.find_spec(name, path, None)
            if spec is not None:
                return spec
        return None
    finally:
        per_thread.searching = outer


class _ObservedLoader:
    """Stands in for a spec's loader. The true one is back whenever other code runs."""

    def __init__(self, spec: ModuleSpec) -> None:
        self._spec = spec
        self._loader: Any = spec.loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> Any:
        spec.loader = self._loader
        with Undo() as undo:  # An extension module runs now.
            start_body(spec.name, None, undo)
            module = self._loader.create_module(spec)
        spec.loader = self  # type: ignore[assignment]
        return module

    def exec_module(self, module: ModuleType) -> None:
        self._spec.loader = self._loader
        if namespace_of(module).get("__loader__") is self:
            module.__loader__ = self._loader
        # The search for paths to a stub may have read the code already.
        known = remembered(self._spec) if only_runs_its_code(self._loader) else None
        body = partial(self._loader.exec_module, module)
        if known and known.code and known.is_from_loader:  # Otherwise a .pyc is due.
            vars(module).setdefault("__builtins__", vars(builtins))
            body = partial(exec, known.code, vars(module))
        with Undo() as undo:
            start_body(self._spec.name, None, undo)
            call_from_importer(body)
