"""Make the real ``importlib.reload`` work on a module that is not in ``sys.modules``.

A test may reload the copy that a load has returned::

    settings = proxyquire("settings", {"os.environ": environ})
    environ["DEBUG"] = "1"
    importlib.reload(settings)

Outside a scope ``importlib.reload`` has no hook, and it would refuse, because the copy is not in
``sys.modules``. This file relies on the order of that function's steps:

1. It reads ``module.__spec__.name``. A `ReloadableSpec` runs the module again during that read, and
   returns a made-up name, the *alias*.
2. It checks that ``sys.modules`` has the module under that name, finds a spec for the name, and
   executes that spec. `_RestOfReload` lets each of these steps succeed and run nothing.
3. It returns, and so drops the last reference to the alias. A finaliser then cleans up.
"""

import sys
import weakref
from collections.abc import Callable
from importlib import reload as importlib_reload
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import NamedTuple

_CODE_OF_RELOAD = getattr(importlib_reload, "__code__", None)
# `importlib.reload` overwrites these globals with values from the spec that it finds.
_OVERWRITTEN_GLOBALS = ("__name__", "__spec__", "__loader__", "__package__")


class ReloadHook(NamedTuple):
    """The way to reload one copy or view, which is kept on that module's spec.

    ``reload(module)`` does the work. ``owner`` is the `Copies` that made the copy, or None for a
    view. This reference keeps the owner alive for as long as the copy lives.
    """

    module: ModuleType
    owner: object
    reload: Callable[[ModuleType], object]


class ReloadableSpec(ModuleSpec):
    """The class that `set_reload_hook` gives to a spec, so that ``reload`` runs the spec's hook."""

    @property
    def name(self) -> str:
        """Return the module's name. If ``importlib.reload`` is reading, reload and return an alias.

        Relies on ``importlib.reload`` reading this attribute in its own frame.
        """
        reader = sys._getframe().f_back
        hook = reload_hook_of(self)
        if hook and reader and reader.f_code is _CODE_OF_RELOAD:
            return _reload_and_make_alias(hook)
        return str(vars(self)["name"])

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name


# The repr of a spec shows the name of its class.
ReloadableSpec.__name__ = ModuleSpec.__name__


def set_reload_hook(spec: ModuleSpec, hook: ReloadHook | None) -> None:
    """Store a hook on a spec and make it a `ReloadableSpec`, or reverse both if ``hook`` is None.

    A spec of some other subclass of `ModuleSpec` keeps its class, so reading its name runs no hook.
    """
    vars(spec)["_proxyquire"] = hook
    if type(spec) not in (ModuleSpec, ReloadableSpec):
        return
    if hook:
        spec.__class__ = ReloadableSpec
    else:
        spec.__class__ = ModuleSpec


def reload_hook_of(spec: object) -> ReloadHook | None:
    """Return the hook that `set_reload_hook` has stored on a spec, or None if there is none."""
    return getattr(spec, "_proxyquire", None)


def _reload_and_make_alias(hook: ReloadHook) -> str:
    """Reload a module through its hook, and return the alias for ``importlib.reload`` to use.

    The module is left in ``sys.modules`` under that alias, with a `_RestOfReload` as its finder. If
    the hook raises AttributeError, that finder raises it later. Other errors pass at once.
    """
    try:
        hook.reload(hook.module)
    except AttributeError as error:
        # `importlib.reload` would take this error to mean a spec without a name, and swallow it.
        return _RestOfReload(hook.module, error).begin()
    return _RestOfReload(hook.module, error=None).begin()


class _Alias(str):
    """A string that, unlike a plain string, can have a finaliser."""


class _RestOfReload:
    """The finder and loader that take ``importlib.reload`` through its remaining steps.

    ``error`` is an error that the reload hook has raised, and that `find_spec` is to pass on to the
    user. It is None if the hook has succeeded.
    """

    def __init__(self, module: ModuleType, error: AttributeError | None) -> None:
        self._module = module
        self._error = error
        # This is a plain string, so that sys.modules and the spec do not keep the alias alive.
        self._name = f"<reloaded {id(self):x}>"

    def begin(self) -> str:
        """Put the module into ``sys.modules`` under an alias, and return that alias.

        This finder goes on ``sys.meta_path``. When the alias is freed, both changes are undone, and
        the module gets back the present values of the globals that ``reload`` overwrites.
        """
        alias = _Alias(self._name)
        namespace = object.__getattribute__(self._module, "__dict__")
        saved_globals = {key: namespace.get(key) for key in _OVERWRITTEN_GLOBALS}
        self._finaliser = weakref.finalize(alias, self._end, namespace, saved_globals)
        sys.modules[self._name] = self._module
        sys.meta_path.insert(0, self)
        return alias

    def _end(self, namespace: dict[str, object], saved_globals: dict[str, object]) -> None:
        """Restore the module's globals, and remove the alias and this finder from import state."""
        namespace.update(saved_globals)
        sys.modules.pop(self._name, None)
        sys.meta_path.remove(self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Return a spec for the alias, or raise the hook's error. Return None for other names."""
        if name != self._name:
            return None
        if self._error:
            # The traceback will keep the alias alive, so clean up at once.
            self._finaliser()
            raise self._error
        return ModuleSpec(self._name, self)  # type: ignore[arg-type]

    def exec_module(self, module: ModuleType) -> None:
        """Do nothing, since the module has been reloaded already."""
