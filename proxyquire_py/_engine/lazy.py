"""Imports that happen at first use: those of PEP 810, and of the package ``lazy_loader``.

Whenever that use comes, they yield what a plain import on the same line would have.
"""

import sys
from collections.abc import Callable
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import Any

from .._common.names import top_of
from .._common.values import with_globals
from .._state.hooks import LAZY_IMPORT
from .body import READ_BY_C, LiveBuiltins
from .importer import Importer
from .statements import import_module, import_statement

GetImporter = Callable[[], Importer]
_NO_MODULE = "<lazy>"
_PUT_OFF = "__lazy_imports__"


def _as_if_loading(
    get_importer: GetImporter, function: Callable[..., object], *args: object
) -> object:
    importer = get_importer()
    return importer.modules.as_if_loading(function, importer, *args)


def plain_lazy_import(*args: object) -> object:
    """CPython's ``__lazy_import__``, which must be called from the top level of a module."""
    return eval("lazy(*args)", {"lazy": LAZY_IMPORT, "args": args})


def lazy_import(get_importer: GetImporter, *arguments: Any) -> object:
    """``__lazy_import__``. Its result names no module, or CPython would look in ``sys.modules``."""
    name, globals, _, fromlist, level, *_ = arguments
    run = partial(_as_if_loading, get_importer, import_statement)
    keep_lazy = getattr(sys, "get_lazy_imports_filter")()  # noqa: B009
    if keep_lazy and not keep_lazy(globals.get("__name__"), name, fromlist):
        return run(name, globals, fromlist, level)
    if not fromlist and "." in name:
        globals.setdefault(_PUT_OFF, []).append(name)

    def resolve(_: str, __: object, ___: object, wanted: object = None, ____: int = 0) -> object:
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


def importing_for(get_importer: GetImporter, value: object, hook: Callable[..., object]) -> object:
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


class _ModulesSeen(dict[str, object]):
    """Its ``sys.modules``. What is not in there, it gets through `find_spec`."""

    def __init__(self, get_importer: GetImporter) -> None:
        self._get_importer = get_importer

    def get(self, name: str, default: object = None) -> object:
        module = self._get_importer().modules.copy_of(name)
        return default if module is None or self._get_importer().is_stubbed(name) else module
