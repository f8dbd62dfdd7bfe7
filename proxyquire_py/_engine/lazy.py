"""Imports that happen at first use: PEP 810, importlib's ``LazyLoader`` and ``lazy_loader``.

Whenever that use comes, they yield what a plain import on the same line would have.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from .._common.caller import calling_frame
from .._common.names import top_of
from .._common.values import MISSING, with_globals
from .._state.hooks import LAZY_IMPORT
from .._state.overlay import set_real
from .body import READ_BY_C, LiveBuiltins
from .importer import Importer
from .specs import twin_of
from .statements import import_module, import_statement

__tracebackhide__ = True

GetImporter = Callable[[], Importer]
_NO_MODULE = "<lazy>"
_PUT_OFF = "__lazy_imports__"


def _as_if_loading(get_importer: GetImporter, function: Callable[..., Any], *args: Any) -> Any:
    importer = get_importer()
    return importer.modules.as_if_loading(lambda _: function(importer, *args), "")


def plain_lazy_import(*args: object) -> Any:
    """CPython's ``__lazy_import__``, which must be called from the top level of a module."""
    return eval("lazy(*args)", {"lazy": LAZY_IMPORT, "args": args})


def lazy_import(
    get_importer: GetImporter,
    name: str,
    globals: dict[str, Any],
    fromlist: Sequence[str] | None,
    level: int,
) -> Any:
    """``__lazy_import__``. Its result names no module, or CPython would look in ``sys.modules``."""
    run = partial(_as_if_loading, get_importer, import_statement)
    keep_lazy = getattr(sys, "get_lazy_imports_filter")()  # noqa: B009
    if keep_lazy and not keep_lazy(globals.get("__name__"), name, fromlist):
        return run(name, globals, fromlist, level)
    if not fromlist and "." in name:
        globals.setdefault(_PUT_OFF, []).append(name)

    def resolve(_: str, __: object, ___: object, wanted: Any = None, ____: int = 0) -> Any:
        if not wanted:
            catch_up(get_importer, name, globals)
        return run(name, globals, fromlist and (wanted or fromlist), level)

    owner = {"__name__": globals.get("__name__"), "__builtins__": {"__import__": resolve}}
    try:
        return plain_lazy_import(_NO_MODULE, owner, owner, fromlist, 0)
    except ModuleNotFoundError:  # The filter has turned that name down.
        return run(name, globals, fromlist, level)


def catch_up(get_importer: GetImporter, name: str, globals: dict[str, Any]) -> None:
    """``import a.c`` takes the name ``a`` from ``lazy import a.b``, so it must import that too."""
    for other in globals.get(_PUT_OFF, ()):
        if top_of(other) == top_of(name):
            _as_if_loading(get_importer, import_statement, other, globals, None, 0)


def find_spec(importer: Importer, name: str) -> ModuleSpec | None:
    """``importlib.util.find_spec``. A module that is made from the result sees the stubs."""
    found = importer.spec(name)
    if found is None:
        return None
    spec = twin_of(found)
    if importer.is_stubbed(name) or name in importer.below:
        is_ours = True
    else:
        importer.modules.consider(name)
        is_ours = importer.modules.decide(name) is not None
    # LazyLoader fails at first use if the load has undone the module's entry in sys.modules.
    if is_ours or "LazyLoader" in calling_frame().f_code.co_names:
        get = partial(_as_if_loading, lambda: importer, import_module, name, None)
        spec.loader = _ForwardingLoader(found.loader, get)  # type: ignore[assignment]
    return spec


class _ForwardingLoader:
    def __init__(self, real: object, get: Callable[[], Any]) -> None:
        self._real, self._get = real, get

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return Forwarder(spec.name, self._get)

    def exec_module(self, module: ModuleType) -> None:
        if isinstance(module, Forwarder):
            module._leave_sys_modules()
        self._get()


class Forwarder(ModuleType):
    """What ``module_from_spec`` gives. It is lazy by itself, and stays out of ``sys.modules``."""

    __slots__ = ("_before", "_get")

    def __init__(self, name: str, get: Callable[[], Any]) -> None:
        super().__init__(name)
        object.__setattr__(self, "_get", get)
        object.__setattr__(self, "_before", sys.modules.get(name, MISSING))

    def _leave_sys_modules(self) -> None:
        if sys.modules.get(self.__name__) is self:
            set_real(sys.modules, self.__name__, self._before)

    def __getattr__(self, name: str) -> Any:
        if name in ("__path__", "__file__", "__cached__"):  # module_from_spec is about to set them.
            raise AttributeError(name)
        return getattr(self._get(), name)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "__class__":  # LazyLoader's way to put off the import.
            self._leave_sys_modules()
        elif name.startswith("__"):
            super().__setattr__(name, value)
        else:
            setattr(self._get(), name, value)

    def __dir__(self) -> list[str]:
        return dir(self._get())


def importing_for(get_importer: GetImporter, value: object, hook: Callable[..., Any]) -> object:
    """One of ``lazy_loader``'s functions, importing as the copy that calls it would."""
    if type(value) is not FunctionType:
        return value
    namespace = dict(value.__globals__)
    namespace.update(
        __builtins__=LiveBuiltins(READ_BY_C, __import__=hook),
        importlib=SimpleNamespace(
            import_module=lambda name: _as_if_loading(get_importer, import_module, name, None)
        ),
        sys=SimpleNamespace(**{**vars(sys), "modules": _ModulesSeen(get_importer)}),
    )
    for name, function in namespace.items():
        if type(function) is FunctionType and function.__globals__ is value.__globals__:
            namespace[name] = with_globals(function, namespace)
    return with_globals(value, namespace)


class _ModulesSeen(dict[str, Any]):
    """Its ``sys.modules``. What is not in there, it gets through `find_spec`."""

    def __init__(self, get_importer: GetImporter) -> None:
        self._get_importer = get_importer

    def get(self, name: str, default: Any = None) -> Any:
        module = self._get_importer().modules.copy_of(name)
        return default if module is None or self._get_importer().is_stubbed(name) else module
