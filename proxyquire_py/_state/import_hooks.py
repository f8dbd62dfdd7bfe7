"""The process-wide functions that import, with and without a scope's hooks."""

import builtins
import importlib
import sys
from builtins import __import__ as python_import
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module, reload
from importlib.util import find_spec
from types import FunctionType
from typing import Any

from .._common.values import copy_function
from .._compat.logging import set_importer_of_logging
from .overlay import Overlay, real_value
from .undo import Undo

ORIGINAL_IMPORT = python_import
LAZY_IMPORT = getattr(builtins, "__lazy_import__", None)  # From Python 3.15 on.
# As they were at first, so that `patch("importlib.import_module")` stands inside a scope too.
IMPORTLIB_FUNCTIONS: dict[str, Any] = {
    "import_module": import_module,
    "find_spec": find_spec,
    "reload": reload,
}


def _can_divert(function: object) -> bool:
    return type(function) is FunctionType and function.__closure__ is None


UNHOOKED_FUNCTIONS: dict[str, Any] = {
    name: copy_function(function, function.__globals__) if _can_divert(function) else function
    for name, function in IMPORTLIB_FUNCTIONS.items()
}
# The import statements in which no scope has a part, each with its full name, module and result.
# A name alone as the key means any statement for that module.
unaffected_imports: dict[object, tuple[str, object, object]] = {}


class ImportHooks:
    """The hooks that replace the process-wide import functions while any scope is active."""

    def __init__(self) -> None:
        self._users = 0
        self._uninstall = Undo()
        self._import_hook: Callable[..., object] | None = None  # Ours, while it is installed.
        self._replaced_import: Callable[..., object] = ORIGINAL_IMPORT

    def install(self, hooks: Mapping[str, Callable[..., object]], undo: Undo) -> None:
        """Put hooks in place of the functions of those names, until the last such undo."""
        undo.add(self._release)
        self._users += 1
        if self._users == 1:
            self._replace_functions(hooks)

    def patch_of_import(self) -> Callable[..., object] | None:
        """While a scope is active, what others have put in place of ``__import__``, if anything."""
        if self._import_hook is None:
            return None
        found: Callable[..., object] = builtins.__import__
        if found is self._import_hook:
            found = self._replaced_import
        return None if found is ORIGINAL_IMPORT else found

    def _release(self) -> None:
        self._users -= 1
        if not self._users:
            self._uninstall.run()

    def _replace_functions(self, hooks: Mapping[str, Callable[..., object]]) -> None:
        undo, overlay, import_hook = self._uninstall, Overlay(), hooks["__import__"]
        undo.add(overlay.close)
        undo.set_attribute(self, "_replaced_import", builtins.__import__)
        undo.set_attribute(self, "_import_hook", import_hook)
        undo.add(partial(set_importer_of_logging, import_hook, ORIGINAL_IMPORT))
        set_importer_of_logging(ORIGINAL_IMPORT, import_hook)
        for name, hook in hooks.items():
            if name in IMPORTLIB_FUNCTIONS:
                # Change the function itself, since callers hold it from `from importlib import ...`.
                if _can_divert(function := IMPORTLIB_FUNCTIONS[name]):
                    undo.set_attribute(function, "__kwdefaults__", {"_to": hook})
                    undo.set_attribute(function, "__code__", _relay.__code__)
            else:
                for namespace in (vars(builtins), vars(importlib)):
                    if name in namespace:
                        overlay.put(name, hook, namespace)


import_hooks = ImportHooks()


def _relay(*args: Any, _to: Any = None, **kwargs: Any) -> Any:
    __tracebackhide__ = True
    return _to(*args, **kwargs)


def import_beneath_hook() -> Callable[..., object]:
    """``builtins.__import__`` beneath any scope's hook."""
    function: Callable[..., object] = real_value(vars(builtins), "__import__")
    return function


def import_without_hooks(name: str) -> object:
    """Import a module past any scope's hook."""
    import_beneath_hook()(name, None, None, ("__class__",), 0)  # With none, it imports the top too.
    return sys.modules[name]
