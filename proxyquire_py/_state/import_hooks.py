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
_installed = Undo()
_hook: list[Any] = []  # While it is installed: that for `__import__`, and what it has replaced.
# The import statements in which no scope has a part, each with its full name, module and result.
# A name alone as the key means any statement for that module.
unaffected_imports: dict[object, tuple[str, object, object]] = {}


def install(hooks: Mapping[str, Callable[..., object]]) -> None:
    """Put hooks in place of the functions of those names, until `uninstall`."""
    overlay = Overlay()
    _installed.add(overlay.close)
    _installed.add(_hook.clear)
    _hook.extend((hooks["__import__"], builtins.__import__))
    _installed.add(partial(set_importer_of_logging, _hook[0], ORIGINAL_IMPORT))
    set_importer_of_logging(ORIGINAL_IMPORT, _hook[0])
    for name, hook in hooks.items():
        if name in IMPORTLIB_FUNCTIONS:
            # Change the function itself, since callers hold it from `from importlib import ...`.
            if _can_divert(function := IMPORTLIB_FUNCTIONS[name]):
                _installed.set_attribute(function, "__kwdefaults__", {"_to": hook})
                _installed.set_attribute(function, "__code__", _relay.__code__)
        else:
            for namespace in (one for one in (vars(builtins), vars(importlib)) if name in one):
                overlay.put(name, hook, namespace)


uninstall = _installed.run


def _relay(*args: Any, _to: Any = None, **kwargs: Any) -> Any:
    __tracebackhide__ = True
    return _to(*args, **kwargs)


def import_beneath_hook() -> Callable[..., object]:
    """``builtins.__import__`` beneath any scope's hook."""
    function: Callable[..., object] = real_value(vars(builtins), "__import__")
    return function


def patch_of_import() -> Callable[..., object] | None:
    """While a scope is active, what others have put in place of ``__import__``, if anything."""
    if not _hook:
        return None
    found = _hook[1] if builtins.__import__ is _hook[0] else builtins.__import__
    return None if found is ORIGINAL_IMPORT else found


def import_without_hooks(name: str) -> object:
    """Import a module past any scope's hook."""
    import_beneath_hook()(name, None, None, ("__class__",), 0)  # With none, it imports the top too.
    return sys.modules[name]
