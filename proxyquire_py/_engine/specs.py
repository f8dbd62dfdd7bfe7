"""The specs that copies and views carry, and new module objects."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._common.values import namespace_of
from .._discovery.finder import NamespacePath
from .._state.hooks import unhooked
from .._state.overlay import Overlay
from .._state.undo import Undo
from .._state.windows import OwnFinder, add_finder

__tracebackhide__ = True

_RELOAD = getattr(unhooked["reload"], "__code__", None)


def twin_of(spec: ModuleSpec) -> ModuleSpec:
    """A spec to hand out. The one that was found may be cached, or a real module's."""
    twin = object.__new__(ModuleSpec if type(spec) is _OwnSpec else type(spec))
    _ = spec.cached  # It is slow to work out, and the found spec keeps it for the next twin.
    twin.__dict__ = {**vars(spec), "_proxyquire": None}
    if spec.submodule_search_locations is not None:
        kind = list if spec.origin else NamespacePath
        twin.submodule_search_locations = kind(spec.submodule_search_locations)
    return twin


def tie(spec: Any, module: object, load: object, reload: Callable[[ModuleType], object]) -> None:
    """Have a spec hold its load, which then lives as long as its copies, and survive a reload."""
    spec._proxyquire = module, load, reload
    if type(spec) is ModuleSpec:
        spec.__class__ = _OwnSpec


def load_in(spec: object) -> Any:
    """The load that `tie` gave a spec, or None."""
    tied = getattr(spec, "_proxyquire", None)
    return tied and tied[1]


def reload_tied(spec: Any, module: ModuleType) -> None:
    """Reload a module in the way that `tie` gave its spec."""
    spec._proxyquire[2](module)


class _OwnSpec(ModuleSpec):
    """Makes the real ``importlib.reload`` work on a module that is not in ``sys.modules``.

    Outside a scope there is no hook, and reading the spec's name is all that it does before it
    refuses. So the reload happens then, and the name leads the rest of it to nothing.
    """

    _proxyquire: tuple[ModuleType, object, Callable[[ModuleType], object]]

    @property
    def name(self) -> str:
        caller = sys._getframe().f_back
        if caller is not None and caller.f_code is _RELOAD:
            return _FinishedReload(self._proxyquire[0]).after(self._proxyquire[2])
        return self.__dict__["name"]  # type: ignore[no-any-return]

    @name.setter
    def name(self, name: str) -> None:
        self.__dict__["name"] = name


_OwnSpec.__name__ = ModuleSpec.__name__  # For its repr.


class _Alias(str):
    """Unlike a plain string, it can tell when its last user has let go."""


class _FinishedReload(OwnFinder):
    """The finder and loader for the rest of an ``importlib.reload`` whose work is done."""

    def __init__(self, module: ModuleType) -> None:
        self._module = module
        self._name = f"<reloaded {id(self):x}>"
        self._undo = Undo()
        self._error: AttributeError | None = None

    def after(self, reload: Callable[[ModuleType], object]) -> str:
        try:
            reload(self._module)
        except AttributeError as error:  # Here it would be taken for a spec without a name.
            self._error = error
        alias, overlay, namespace = _Alias(self._name), Overlay(), namespace_of(self._module)
        weakref.finalize(alias, self._undo.run)
        self._undo.add(overlay.close)
        overlay.put(self._name, self._module)
        for key in ("__name__", "__spec__", "__loader__", "__package__"):
            overlay.put(key, namespace.get(key), namespace)
        add_finder(self, self._undo)
        return alias

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name != self._name:
            return None
        if self._error:
            self._undo.run()
            raise self._error
        return ModuleSpec(self._name, self)  # type: ignore[arg-type]

    def exec_module(self, module: ModuleType) -> None:
        pass
