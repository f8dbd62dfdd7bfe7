"""The process-wide hooks that make ordinary imports see the active scopes."""

import importlib.util
import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from typing import Any

from .._common.names import absolute, package_of, top_of
from .._common.values import namespace_of
from .._compat.frames import calling_globals, drop_own_frames, is_from_c
from .._discovery.places import place_of
from .._state.hooks import LAZY_IMPORT, ORIGINAL_IMPORT, plain_import, unaffected, unhooked
from .._state.overlay import is_overlaid
from . import lazy, stack
from .find_spec import find_spec
from .importer import Importer
from .patched import ask_patch, passed_on
from .reload import reload
from .requests import Request, answer, applying_scopes, is_all_real, is_as_usual, is_standard
from .scope import Asker, Scopes
from .statements import import_module, import_statement

_MODULES = sys.modules


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    try:
        full, module, result = unaffected[globals["__name__"], name, fromlist, level]
        if _MODULES[full] is module:
            return result or ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
    except (KeyError, TypeError):
        pass
    try:
        if not level and type(name) is str and name in unaffected and not is_overlaid(name):
            return ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
        is_c = is_from_c(fromlist, globals, locals)
        resume = passed_on(name)
        return resume() if resume else _statement(is_c, name, globals, locals, fromlist, level)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _statement(is_c: bool, *arguments: Any) -> object:
    name, globals, _, fromlist, level = arguments
    # `patch("builtins.__import__")` may put this hook back after the last scope has ended.
    beneath, scopes = plain_import() if stack.current.scopes else ORIGINAL_IMPORT, applying_scopes()
    if scopes is None or not isinstance(name, str):
        return beneath(*arguments)
    namespace = globals if isinstance(globals, dict) and "__name__" in globals else None
    full = absolute(name, level, package_of(namespace or {}) if level else "") or ""

    def stubbed(importer: Importer) -> object:
        run = partial(import_statement, importer, name, namespace, fromlist, level)
        return run() if beneath is ORIGINAL_IMPORT else ask_patch(beneath, run, *arguments)

    is_statement = fromlist is None or (type(fromlist) is tuple and bool(fromlist))
    asker = None if is_c else namespace or calling_globals()
    plain = partial(beneath, *arguments)
    result = answer(Request(asker, full, fromlist, not is_statement, plain, stubbed), scopes)
    may_be_kept = is_statement and beneath is ORIGINAL_IMPORT and scopes is stack.current.merged
    if namespace and may_be_kept and is_all_real(result, full, fromlist):
        # A package may yet lose a child that a from-import names, so import has to look each time.
        is_settled = not fromlist or "__path__" not in namespace_of(result)
        known = full, sys.modules.get(full), result if is_settled else None
        unaffected[namespace["__name__"], name, fromlist, level] = known
        if not level and top_of(name) not in scopes.tops and is_standard(name):
            unaffected[name] = known  # It is the same for all who ask.
    return result


def _lazy_import(name: str, globals: Any, locals: Any, fromlist: Any, level: int, *_: Any) -> Any:
    scopes = applying_scopes()
    if scopes is None or not scopes.asker(globals).importer or _is_left_real(name, level, scopes):
        return lazy.plain_lazy_import(name, globals, locals, fromlist, level)
    return _import(name, globals, locals, fromlist, level)  # Later, the scope may have ended.


def _is_left_real(name: str, level: int, scopes: Scopes) -> bool:
    keys = (key for scope in scopes.all for key in scope.plan.stubs)
    importer = scopes.importer()
    is_near_stub = any(top_of(key) == top_of(name) for key in keys)
    spec = None if level or is_near_stub else importer.modules.finder.peek(top_of(name))
    return spec is not None and not scopes.owns(name, place_of(spec))


def _import_module(name: str, package: str | None = None) -> object:
    scopes, plain = applying_scopes(), partial(unhooked["import_module"], name, package)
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
    asker, importer, _ = scopes.asker(calling_globals()) if scopes else Asker("")
    full = importlib.util.resolve_name(name, package) if importer else name
    if scopes is None or importer is None or is_as_usual(full, None, importer, scopes):
        return unhooked["find_spec"](name, package)  # type: ignore[no-any-return]
    for layer in scopes.layers:
        layer.note_import(asker, [full], not importer.is_stubbed(full))
    return find_spec(importer, full)


def _reload(module: object) -> object:
    scopes = applying_scopes()
    return reload(scopes.importer(), module) if scopes else unhooked["reload"](module)


HOOKS: dict[str, Callable[..., object]] = {
    "__import__": _import,
    "import_module": _import_module,
    "find_spec": _find_spec,
    "reload": _reload,
    **({"__lazy_import__": _lazy_import} if LAZY_IMPORT else {}),
}
