"""Replace the process-wide import functions while a scope is active, and keep the originals.

A load needs none of this, since each copy has an ``__import__`` of its own. A scope has to reach
the imports of real modules too, such as the test's. The engine supplies the hooks.

``__import__`` is looked up for each statement, so it is enough to rebind that name. But callers
hold importlib's functions from before the scope::

    from importlib import import_module

    def test_billing():
        with replace({"stripe": fake}):
            assert import_module("stripe").Charge is fake.Charge

So these functions are *diverted*: each keeps its identity, and gets new code that calls the hook.
"""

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
LAZY_IMPORT = getattr(builtins, "__lazy_import__", None)  # It is None before Python 3.15.

# The functions to divert, as importlib had them at first. They are not looked up again, so that
# `patch("importlib.import_module")` has its usual effect inside a scope too.
IMPORTLIB_FUNCTIONS: dict[str, Any] = {
    "import_module": import_module,
    "find_spec": find_spec,
    "reload": reload,
}


def _can_divert(function: object) -> bool:
    """Return True if a function can be given the code of `_relay`, which has no closure.

    importlib's own functions can, but another tool may have put a wrapper in their place.
    """
    return type(function) is FunctionType and function.__closure__ is None


def _unhooked_version(function: Any) -> Any:
    """Return a function that still does the work of ``function`` while that is diverted."""
    if _can_divert(function):
        return copy_function(function, function.__globals__)
    return function


# These do what importlib's functions do when there is no scope.
UNHOOKED_FUNCTIONS: dict[str, Any] = {
    name: _unhooked_version(function) for name, function in IMPORTLIB_FUNCTIONS.items()
}

# A cache of the import statements that no active scope affects, so that they run fast next time.
# The `__import__` hook fills it. It is cleared when a scope starts or stops, or a copy is bound.
#   key:   (importing module's name, name, fromlist, level), or a module's name alone, which stands
#          for every absolute import of that module
#   value: (the module's full name, the module, the statement's result or None to compute it again)
unaffected_imports_cache: dict[object, tuple[str, object, object]] = {}


class ImportHooks:
    """The switch that puts the hooks in place for the first scope, and removes them after the last.

    There is one instance, `import_hooks`.
    """

    def __init__(self) -> None:
        self._users = 0  # How many calls of `install` have not been undone yet.
        self._restore_functions = Undo()
        # Our `__import__`, while it is in place, and the function that it has replaced.
        self._import_hook: Callable[..., object] | None = None
        self._replaced_import: Callable[..., object] = ORIGINAL_IMPORT

    def install(self, hooks: Mapping[str, Callable[..., object]], undo: Undo) -> None:
        """Put hooks in place of the import functions, until the undo.

        ``hooks`` maps a function's name, such as ``"__import__"`` or ``"reload"``, to its hook. If
        calls overlap, the hooks of the first call stay until the last of the undos has run.
        """
        undo.add(self._release)
        self._users += 1
        if self._users == 1:
            self._replace_functions(hooks)

    def patch_of_import(self) -> Callable[..., object] | None:
        """Return the function with which a test or a tool has patched ``builtins.__import__``.

        The patch may have begun before the scope or inside it. The result is None if there is no
        patch, or if no scope is active.
        """
        if self._import_hook is None:
            return None
        function: Callable[..., object] = builtins.__import__
        if function is self._import_hook:
            function = self._replaced_import
        if function is ORIGINAL_IMPORT:
            return None
        return function

    def _release(self) -> None:
        """Undo one call of `install`, and restore the import functions after the last."""
        self._users -= 1
        if not self._users:
            self._restore_functions.run()

    def _replace_functions(self, hooks: Mapping[str, Callable[..., object]]) -> None:
        """Put each hook in place, and record how to restore the function that it replaces.

        ``hooks`` maps a function's name to its hook. One of the `IMPORTLIB_FUNCTIONS` is diverted.
        Any other name is overlaid in ``builtins`` and in ``importlib``, wherever it exists.

        The ``__import__`` hook is also given to ``logging.config``, which keeps its own reference
        to that function. The hook and the function that it replaces are saved for
        `patch_of_import`.
        """
        undo = self._restore_functions
        overlay = Overlay()
        undo.add(overlay.close)

        import_hook = hooks["__import__"]
        undo.set_attribute(self, "_replaced_import", builtins.__import__)
        undo.set_attribute(self, "_import_hook", import_hook)
        # This is not a plain restore, as `logging.config` may be first imported during the scope.
        undo.add(partial(set_importer_of_logging, import_hook, ORIGINAL_IMPORT))
        set_importer_of_logging(ORIGINAL_IMPORT, import_hook)

        for name, hook in hooks.items():
            if name in IMPORTLIB_FUNCTIONS:
                _divert(IMPORTLIB_FUNCTIONS[name], hook, undo)
                continue
            # The hook is for a builtin. importlib has an `__import__` too.
            for namespace in (vars(builtins), vars(importlib)):
                if name in namespace:
                    overlay.put(name, hook, namespace)


import_hooks = ImportHooks()


def _divert(function: object, hook: Callable[..., object], undo: Undo) -> None:
    """Make a function pass its calls to a hook until the undo, if its code can be replaced."""
    if _can_divert(function):
        undo.set_attribute(function, "__kwdefaults__", {"_to": hook})
        undo.set_attribute(function, "__code__", _relay.__code__)


def _relay(*args: Any, _to: Any = None, **kwargs: Any) -> Any:
    """Call ``_to`` with the other arguments. A diverted function is given this code.

    The code then runs with importlib's globals, so the hook has to come as a keyword's default.
    """
    __tracebackhide__ = True
    return _to(*args, **kwargs)


def import_beneath_hook() -> Callable[..., object]:
    """Return the function that ``builtins.__import__`` would be without the scopes' hook."""
    function: Callable[..., object] = real_value(vars(builtins), "__import__")
    return function


def import_without_hooks(name: str) -> object:
    """Import a module by its full name, and return that module.

    This one import bypasses the scopes' hook. The import statements in the module's body do not.
    """
    # With an empty fromlist, `__import__` would also import the top-level package, to return it.
    # Every object has `__class__`, so this fromlist imports no submodule.
    import_beneath_hook()(name, None, None, ("__class__",), 0)
    return sys.modules[name]
