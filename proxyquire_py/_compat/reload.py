"""Make the real ``importlib.reload`` work on a module that is not in ``sys.modules``.

Outside a scope there is no hook. This relies on ``reload`` reading ``__spec__.name`` before it
refuses: the reload happens at that read, and the name that it gets leads the rest of it to nothing.
"""

import sys
import weakref
from collections.abc import Callable
from importlib import reload as importlib_reload
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import NamedTuple

_RELOAD = getattr(importlib_reload, "__code__", None)
_IDENTITY = ("__name__", "__spec__", "__loader__", "__package__")  # What it overwrites.


class ReloadHook(NamedTuple):
    """What the spec of a copy or a view holds. The ``owner`` thus lives as long as the module."""

    module: ModuleType
    owner: object
    reload: Callable[[ModuleType], object]


class ReloadableSpec(ModuleSpec):
    """A spec that has a `ReloadHook`."""

    @property
    def name(self) -> str:
        """The module's name, for anyone but ``importlib.reload``."""
        reader, tie = sys._getframe().f_back, reload_hook_of(self)
        if tie and reader and reader.f_code is _RELOAD:
            return _RestOfReload(tie).begin()
        return str(vars(self)["name"])

    @name.setter
    def name(self, name: str) -> None:
        vars(self)["name"] = name


ReloadableSpec.__name__ = ModuleSpec.__name__  # For its repr.


def set_reload_hook(spec: ModuleSpec, tie: ReloadHook | None) -> None:
    """Give a spec its tie, or take it away."""
    vars(spec)["_proxyquire"] = tie
    if type(spec) in (ModuleSpec, ReloadableSpec):
        spec.__class__ = ReloadableSpec if tie else ModuleSpec


def reload_hook_of(spec: object) -> ReloadHook | None:
    """The tie that a spec has, if any."""
    return getattr(spec, "_proxyquire", None)


class _Alias(str):
    """Unlike a plain string, it can tell when its last user has let go."""


class _RestOfReload:
    """The finder and the loader for what ``importlib.reload`` does after the true reload."""

    def __init__(self, tie: ReloadHook) -> None:
        self._module, self._name = tie.module, f"<reloaded {id(self):x}>"
        self._error: AttributeError | None = None
        try:
            tie.reload(tie.module)
        except AttributeError as error:  # Raised now, it would be taken for a spec without a name.
            self._error = error

    def begin(self) -> str:
        alias, namespace = _Alias(self._name), object.__getattribute__(self._module, "__dict__")
        identity = {key: namespace.get(key) for key in _IDENTITY}
        self._undo = weakref.finalize(alias, self._end, namespace, identity)
        sys.modules[self._name] = self._module
        sys.meta_path.insert(0, self)
        return alias

    def _end(self, namespace: dict[str, object], identity: dict[str, object]) -> None:
        namespace.update(identity)
        sys.modules.pop(self._name, None)
        sys.meta_path.remove(self)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name == self._name and self._error:
            self._undo()  # The traceback would keep the alias.
            raise self._error
        return ModuleSpec(self._name, self) if name == self._name else None  # type: ignore[arg-type]

    def exec_module(self, module: ModuleType) -> None:
        pass
