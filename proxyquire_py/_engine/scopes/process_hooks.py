"""The process-wide hooks that make ordinary imports see the active scopes."""

import builtins
import importlib.util
import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from typing import Any

from ..._common.names import ancestors, package_of, resolve_relative, top_level_of
from ..._common.values import namespace_of
from ..._compat.frames import calling_globals, drop_own_frames, is_import_from_c
from ..._compat.lazy_imports import is_unresolved
from ..._isolation.window import open_windows
from ..._state.import_hooks import (
    LAZY_IMPORT,
    ORIGINAL_IMPORT,
    UNHOOKED_FUNCTIONS,
    import_beneath_hook,
    unaffected_imports,
)
from ..._state.overlay import is_overlaid
from ..copies.layers import active_layers
from ..imports import lazy
from ..imports.find_spec import find_spec
from ..imports.importer import Importer
from ..imports.patched_import import ask_patch, passed_on
from ..imports.reload import reload
from ..imports.statements import import_module, import_statement, names_in_statement
from .dispatch import Request, answer, applying_scopes, is_all_real, is_as_usual, is_standard
from .scope import ImportingModule, MergedScopes, ScopeLayer

_MODULES = sys.modules


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    try:
        full, module, result = unaffected_imports[globals["__name__"], name, fromlist, level]
        if _MODULES[full] is module:
            return result or ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
    except (KeyError, TypeError):
        pass
    try:
        if not level and type(name) is str and name in unaffected_imports and not is_overlaid(name):
            return ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
        is_c = is_import_from_c(fromlist, globals, locals)
        resume = passed_on(name)
        return resume() if resume else _statement(is_c, name, globals, locals, fromlist, level)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _statement(is_c: bool, *arguments: Any) -> object:
    name, globals, _, fromlist, level = arguments
    # `patch("builtins.__import__")` may put this hook back after the last scope has ended.
    beneath, scopes = (
        import_beneath_hook() if active_layers.current.scopes else ORIGINAL_IMPORT,
        applying_scopes(),
    )
    if scopes is None or not isinstance(name, str):
        return beneath(*arguments)
    namespace = globals if isinstance(globals, dict) and "__name__" in globals else None
    full = resolve_relative(name, level, package_of(namespace or {}) if level else "") or ""

    def stubbed(importer: Importer) -> object:
        run = partial(import_statement, importer, name, namespace, fromlist, level)
        return run() if beneath is ORIGINAL_IMPORT else ask_patch(beneath, run, *arguments)

    is_statement = fromlist is None or (type(fromlist) is tuple and bool(fromlist))
    asker = None if is_c else namespace or calling_globals()
    plain = partial(beneath, *arguments)
    result = answer(Request(asker, full, fromlist, not is_statement, plain, stubbed), scopes)
    may_be_kept = (
        is_statement and beneath is ORIGINAL_IMPORT and scopes is active_layers.current.merged
    )
    if namespace and may_be_kept and is_all_real(result, full, fromlist):
        # A package may yet lose a child that a from-import names, so import has to look each time.
        is_settled = not fromlist or "__path__" not in namespace_of(result)
        known = full, sys.modules.get(full), result if is_settled else None
        unaffected_imports[namespace["__name__"], name, fromlist, level] = known
        if not level and top_level_of(name) not in scopes.top_level_names and is_standard(name):
            unaffected_imports[name] = known  # It is the same for all who ask.
    return result


def _lazy_import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    """``__lazy_import__`` for real modules. A copy has its own."""
    if not isinstance(globals, dict):
        return lazy.plain_lazy_import(name, globals, locals, fromlist, level)
    scopes = applying_scopes()
    # A module that runs without a scope, as a shared one does, may still be first used inside it.
    run = _import_until_scope_ends if open_windows.suspended else _import_now
    asker, importer, _ = scopes.importing_module(globals) if scopes else ImportingModule("")
    full = resolve_relative(name, level, package_of(globals) if level else "")
    if scopes is None or importer is None or not full:
        return lazy.defer_real(run, name, globals, fromlist, level)

    names = [*names_in_statement(full, fromlist), *ancestors(full)]
    if _needs_short_scope(names, scopes):
        # This module outlives that scope, which may have ended by the first use.
        return _import(name, globals, locals, fromlist, level)
    if any(_has_part_in(scope, names) for scope in scopes.scope_layers):
        return lazy.defer_stubbed(run, name, globals, fromlist, level)
    # No hook sees `lazy from a import b` again if `a` is imported, and `a` may hold a stub.
    for layer in scopes.layers:
        layer.note_import(asker, names_in_statement(full, fromlist), True)
    return lazy.defer_real(run, name, globals, fromlist, level)


def _needs_short_scope(names: list[str], scopes: MergedScopes) -> bool:
    """Return True if a scope that is not a suite scope has a part in any of the names."""
    short_scopes = (
        scope for scope in scopes.scope_layers if scope.window not in scopes.suite_windows
    )
    return any(_has_part_in(scope, names) for scope in short_scopes)


def _has_part_in(scope: ScopeLayer, names: list[str]) -> bool:
    """Return True if a scope has a stub or a copy for any of the names, or would make a copy."""
    plan = scope.plan
    is_planned = any(plan.starts_empty(name) or plan.reason_to_copy(name) for name in names)
    return is_planned or scope.affects_any(names)


def _import_now(name: str, globals: dict[str, Any], fromlist: lazy.Fromlist, level: int) -> object:
    """Make a module's lazy import at its first use, with the scopes that are active by then."""
    return builtins.__import__(name, globals, None, fromlist, level)


def _import_until_scope_ends(
    name: str, globals: dict[str, Any], fromlist: lazy.Fromlist, level: int
) -> object:
    """Call `_import_now`, and have the module's imports be lazy again after the innermost scope."""
    scopes = applying_scopes()
    if scopes and scopes.importing_module(globals).importer:
        for variable, value in globals.copy().items():
            if is_unresolved(value):
                scopes.layers[-1].window.rebound_globals.overlay.put(variable, value, globals)
    return _import_now(name, globals, fromlist, level)


def _import_module(name: str, package: str | None = None) -> object:
    scopes, plain = applying_scopes(), partial(UNHOOKED_FUNCTIONS["import_module"], name, package)
    if scopes is None or not isinstance(name, str) or (name[:1] == "." and not package):
        return plain()
    full = importlib.util.resolve_name(name, package)
    stubbed = partial(import_module, name=name, package=package)
    try:  # Like a from-import, it gives the module itself, and not its top-level package.
        return answer(Request(calling_globals(), full, ["__name__"], True, plain, stubbed), scopes)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _find_spec(name: str, package: str | None = None) -> ModuleSpec | None:
    scopes = applying_scopes()
    asker, importer, _ = (
        scopes.importing_module(calling_globals()) if scopes else ImportingModule("")
    )
    full = importlib.util.resolve_name(name, package) if importer else name
    if scopes is None or importer is None or is_as_usual(full, None, importer, scopes):
        return UNHOOKED_FUNCTIONS["find_spec"](name, package)  # type: ignore[no-any-return]
    for layer in scopes.layers:
        layer.note_import(asker, [full], not importer.is_stubbed(full))
    return find_spec(importer, full)


def _reload(module: object) -> object:
    scopes = applying_scopes()
    return reload(scopes.importer(), module) if scopes else UNHOOKED_FUNCTIONS["reload"](module)


HOOKS: dict[str, Callable[..., object]] = {
    "__import__": _import,
    "import_module": _import_module,
    "find_spec": _find_spec,
    "reload": _reload,
    **({"__lazy_import__": _lazy_import} if LAZY_IMPORT else {}),
}
