"""Imports that happen at first use: those of PEP 810, and of the package ``lazy_loader``.

Whenever that use comes, those of a copy yield what a plain import on that line would have.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from types import FunctionType, SimpleNamespace
from typing import Any

from ..._common.names import package_of, resolve_relative, top_level_of
from ..._common.values import copy_function
from ..._state.import_hooks import LAZY_IMPORT
from ..._state.undo import Undo, mutex
from ..copies.body import READ_BY_C, LiveBuiltins
from .importer import Importer
from .statements import import_module, import_statement

GetImporter = Callable[[], Importer]
Fromlist = Sequence[str] | None
RunImport = Callable[[str, dict[str, Any], Fromlist, int], object]  # Name, globals, names, level.
_sys: Any = sys  # The functions for lazy imports are there only from Python 3.15 on.
_NO_MODULE = "<lazy>"
_LAZY_SUBMODULES = "__lazy_imports__"  # A global that lists the `a.b` of each `lazy import a.b`.


def _as_if_loading(
    get_importer: GetImporter, function: Callable[..., object], *args: object
) -> object:
    importer = get_importer()
    return importer.resolver.call_while_loading(function, importer, *args)


def plain_lazy_import(*args: object) -> object:
    """CPython's ``__lazy_import__``, which must be called from the top level of a module."""
    return eval("lazy(*args)", {"lazy": LAZY_IMPORT, "args": args})


def lazy_import(get_importer: GetImporter, *arguments: Any) -> object:
    """``__lazy_import__`` for a copy."""
    name, globals, _, fromlist, level, *_ = arguments
    run = partial(_as_if_loading, get_importer, import_statement)
    return defer_stubbed(run, name, globals, fromlist, level)


def defer_real(
    run: RunImport, name: str, globals: dict[str, Any], fromlist: Fromlist, level: int
) -> object:
    """Return Python's own lazy import, except that its first use calls ``run``.

    Python would pass ``__import__`` the globals of whoever makes that use, such as ``mock.patch``.
    ``run`` gets those of the module that has the statement.
    """

    def resolve(name: str, _: object, __: object, fromlist: Fromlist, level: int) -> object:
        return run(name, globals, fromlist, level)

    owner = {**globals, "__builtins__": {"__import__": resolve}}
    return plain_lazy_import(name, owner, owner, fromlist, level)


def defer_stubbed(
    run: RunImport, name: str, globals: dict[str, Any], fromlist: Fromlist, level: int
) -> object:
    """Return a lazy import that may yield a stub or a copy. Its first use calls ``run``.

    Python is not told the module's name. It would answer ``lazy from a import b`` from
    ``sys.modules``, and would bind the result of ``lazy import a.b`` on the real ``a``.
    """
    with mutex:
        keep_lazy = _sys.get_lazy_imports_filter()
    full_name = resolve_relative(name, level, package_of(globals) if level else "")
    if keep_lazy and not keep_lazy(globals.get("__name__"), full_name, fromlist):
        return run(name, globals, fromlist, level)
    if not fromlist and "." in name:
        globals.setdefault(_LAZY_SUBMODULES, []).append(name)

    def resolve(_: str, __: object, ___: object, wanted: Fromlist = None, ____: int = 0) -> object:
        # `lazy import a.b as c` does not bind `a`, so it owes nothing to other imports from `a`.
        if not fromlist and globals.get(top_level_of(name)) is placeholder:
            import_lazy_submodules(run, name, globals)
        return run(name, globals, fromlist and (wanted or fromlist), level)

    owner = {"__name__": globals.get("__name__"), "__builtins__": {"__import__": resolve}}
    with mutex, Undo() as undo:
        if keep_lazy:  # It has passed the true name, and might turn down the made-up one.
            undo.add(partial(_sys.set_lazy_imports_filter, keep_lazy))
            _sys.set_lazy_imports_filter(None)
        placeholder = plain_lazy_import(_NO_MODULE, owner, owner, fromlist, 0)
    return placeholder


def import_lazy_submodules(run: RunImport, name: str, globals: dict[str, Any]) -> None:
    """Make a module's lazy imports of submodules from the top-level package of ``name``.

    ``import a.c`` takes the variable ``a`` from ``lazy import a.b``, and ``a.b`` must still work.
    """
    for submodule in globals.get(_LAZY_SUBMODULES, ()):
        if top_level_of(submodule) == top_level_of(name):
            run(submodule, globals, None, 0)


def catch_up(get_importer: GetImporter, name: str, globals: dict[str, Any]) -> None:
    """Call `import_lazy_submodules` for a plain ``import name`` in a copy."""
    import_lazy_submodules(partial(_as_if_loading, get_importer, import_statement), name, globals)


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
            namespace[name] = copy_function(function, namespace)
    return copy_function(value, namespace)


class _ModulesSeen(dict[str, object]):
    """Its ``sys.modules``. What is not in there, it gets through `find_spec`."""

    def __init__(self, get_importer: GetImporter) -> None:
        self._get_importer = get_importer

    def get(self, name: str, default: object = None) -> object:
        module = self._get_importer().resolver.copy_of(name)
        return default if module is None or self._get_importer().is_stubbed(name) else module
