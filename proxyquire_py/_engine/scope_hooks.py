"""The process-wide hooks that make ordinary imports see the active scopes.

What an import yields depends on who asks. Project code gets the stubs, and so does a test's tool.
A library gets real modules, unless it asks by name for one of the project's.
"""

import importlib.util
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import SimpleNamespace
from typing import Any

from .._common.names import absolute, ancestors, package_of, top_of
from .._common.values import is_module, namespace_of
from .._compat.frames import callers, calling_globals, is_from_c
from .._compat.mock import PATCHERS
from .._compat.pytest import IMPORTORSKIP, MONKEYPATCH, RUNNERS
from .._discovery.places import Place, place_of
from .._isolation.isolation import run_as_real
from .._state.hooks import LAZY_IMPORT, ORIGINAL_IMPORT, plain_import, unaffected, unhooked
from .._state.overlay import is_overlaid, real_module
from . import lazy, stack
from .find_spec import find_spec
from .importer import TOOL, Importer
from .reload import reload
from .scope import Scopes
from .statements import import_module, import_statement

_TOOLS = (*PATCHERS, MONKEYPATCH, IMPORTORSKIP)  # These import what a test names in a string.
_MODULES = sys.modules


def _scopes() -> Scopes | None:
    applying = stack.applying()
    return Scopes.of(applying) if applying.scopes else None


def _importer_by_name(name: str, scopes: Scopes) -> Importer | None:
    """The importer for a library that asks for a module by name; None for a plain import."""
    askers = (frame.f_globals for frame in callers())
    asker = next((one for one in askers if one.get("__name__") != "pkgutil"), {})
    if asker.get("__name__") in _TOOLS:
        importer = scopes.importer(who=TOOL)
        if asker["__name__"] == IMPORTORSKIP:
            its_sys = SimpleNamespace(**{**vars(sys), "modules": _ModulesWithStubs(importer)})
            scopes.layers[-1].window.globals.overlay.put("sys", its_sys, asker)
        return importer
    importer = scopes.importer(place=Place.FIXED)  # It sees copies, and no stub.
    spec = importer.modules.finder.peek(name) if name else None
    if spec is None or not scopes.owns(name, place_of(spec)):
        return None
    if asker.get("__name__") in RUNNERS:  # Test modules get the stubs by these hooks, uncopied.
        fresh = [one for one in (name, *ancestors(name)) if one not in sys.modules]
        for scope in scopes.all:
            scope.plan.left_alone.update(fresh)
    return importer


class _ModulesWithStubs:
    def __init__(self, importer: Importer) -> None:
        self._importer = importer

    def __getitem__(self, name: str) -> object:
        is_ours = _scopes() and (self._importer.is_stubbed(name) or name in self._importer.below)
        return self._importer.module(name) if is_ours else sys.modules[name]


def _for_project(scopes: Scopes, action: Callable[[], object]) -> object:
    try:
        return action()
    except ImportError as error:
        for scope in scopes.all:
            scope.on_import_error(error)
        raise


def _for_library(name: str, fromlist: Sequence[str] | None, action: Callable[[], object]) -> object:
    """Import the truth. That takes hiding the scopes, if a copy is in the way or code may run."""
    if top_of(name) in sys.stdlib_module_names and not is_overlaid(name):
        return action()
    namespace = namespace_of(sys.modules.get(name))
    has_all = "__path__" not in namespace or all(one in namespace for one in fromlist or ())
    tops = (top_of(name) in scope.copies.packages for scope in stack.current.scopes)
    if name in sys.modules and has_all and not is_overlaid(name) and not any(tops):
        return action()
    module = run_as_real(action)
    stack.announce_import()
    return module


def _blame_newcomers(scopes: Scopes) -> None:
    """A real module that gets a stub or a copy while it first runs must not outlive the scope."""
    for layer in scopes.layers:
        layer.window.newcomers.blame()


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    try:
        full, module, result = unaffected[globals["__name__"], name, fromlist, level]
        if _MODULES[full] is module:
            return result or ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
    except (KeyError, TypeError):
        pass
    scopes = _scopes()
    # `patch("builtins.__import__")` may put this hook back after the last scope has ended.
    is_hooked = stack.current.scopes
    plain = partial(
        plain_import() if is_hooked else ORIGINAL_IMPORT, name, globals, locals, fromlist, level
    )
    if scopes is None or not isinstance(name, str):
        return plain()
    namespace = globals if isinstance(globals, dict) and "__name__" in globals else None
    full = absolute(name, level, package_of(namespace or {})) or ""
    importer = None
    if not is_from_c(fromlist, globals, locals):
        importer = scopes.importer_in(namespace or calling_globals())
    if importer is None and fromlist is not None and not (fromlist and type(fromlist) is tuple):
        importer = _importer_by_name(full, scopes)
    if importer is None:
        result = _for_library(full, fromlist, plain)
    else:
        statement = partial(import_statement, importer, name, namespace, fromlist, level)
        result = _for_project(scopes, statement)
    if _is_all_real(result, full, fromlist):
        if (
            namespace
            and scopes is stack.current.merged
            and (fromlist is None or type(fromlist) is tuple)
        ):
            _remember(namespace, name, fromlist, level, full, result)
    elif importer:
        _blame_newcomers(scopes)
    return result


def _is_all_real(result: object, full: str, fromlist: Sequence[str] | None) -> bool:
    """Whether a statement gave just what a plain import would."""
    names = [full, top_of(full), *(f"{full}.{item}" for item in fromlist or ())]
    expected = real_module(full if fromlist else top_of(full))
    return is_module(result) and result is expected and not any(map(is_overlaid, names))


def _remember(
    namespace: dict[str, object], name: str, fromlist: object, level: int, full: str, result: object
) -> None:
    # A package may yet lose a child that a from-import names, so import has to look each time.
    is_settled = not fromlist or "__path__" not in namespace_of(result)
    if fromlist != () and plain_import() is ORIGINAL_IMPORT:
        answer = full, sys.modules.get(full), result if is_settled else None
        unaffected[namespace["__name__"], name, fromlist, level] = answer


def _lazy_import(name: str, globals: Any, locals: Any, fromlist: Any, level: int, *_: Any) -> Any:
    scopes = _scopes()
    if scopes is None or scopes.importer_in(globals) is None or _is_left_real(name, level, scopes):
        return lazy.plain_lazy_import(name, globals, locals, fromlist, level)
    return _import(name, globals, locals, fromlist, level)  # Later, the scope may have ended.


def _is_left_real(name: str, level: int, scopes: Scopes) -> bool:
    keys = (key for scope in scopes.all for key in scope.plan.stubs)
    importer = scopes.importer()
    is_near_stub = any(top_of(key) == top_of(name) for key in keys)
    spec = None if level or is_near_stub else importer.modules.finder.peek(top_of(name))
    return spec is not None and not scopes.owns(name, place_of(spec))


def _import_module(name: str, package: str | None = None) -> object:
    scopes, plain = _scopes(), partial(unhooked["import_module"], name, package)
    if scopes is None or not isinstance(name, str) or (name[:1] == "." and not package):
        return plain()
    full = importlib.util.resolve_name(name, package)
    importer = scopes.importer_in(calling_globals()) or _importer_by_name(full, scopes)
    if importer is None:
        return _for_library(full, (), plain)
    module = _for_project(scopes, partial(import_module, importer, name, package))
    if module is not real_module(full):
        _blame_newcomers(scopes)
    return module


def _find_spec(name: str, package: str | None = None) -> ModuleSpec | None:
    scopes = _scopes()
    importer = scopes.importer_in(calling_globals()) if scopes else None
    if importer is None:
        return unhooked["find_spec"](name, package)  # type: ignore[no-any-return]
    return find_spec(importer, importlib.util.resolve_name(name, package))


def _reload(module: object) -> object:
    scopes = _scopes()
    if scopes is None:
        return unhooked["reload"](module)
    return reload(scopes.importer(), module)


HOOKS: dict[str, Callable[..., object]] = {
    "__import__": _import,
    "import_module": _import_module,
    "find_spec": _find_spec,
    "reload": _reload,
    **({"__lazy_import__": _lazy_import} if LAZY_IMPORT else {}),
}
