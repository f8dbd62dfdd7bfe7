"""Replace Python's import functions for the whole process, so that real modules see the scopes.

`HOOKS` has a function for each way to import, which `ImportHooks` puts in place while any scope is
active. A hook takes the arguments of the function that it replaces. If no scope applies to the
calling thread, it behaves as that function does.

Copies do not import through these hooks, but through their own `CopyHooks`.
"""

import builtins
import importlib.util
import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from typing import Any

from ..._common.names import ancestors, package_of, resolve_relative
from ..._common.values import namespace_of
from ..._compat.frames import calling_globals, drop_own_frames, is_import_from_c
from ..._compat.lazy_imports import is_unresolved
from ..._isolation.window import open_windows
from ..._state.import_hooks import (
    LAZY_IMPORT,
    ORIGINAL_IMPORT,
    UNHOOKED_FUNCTIONS,
    import_beneath_hook,
    unaffected_imports_cache,
)
from ..._state.overlay import is_overlaid
from ..copies.layers import active_layers
from ..imports import lazy
from ..imports.find_spec import find_spec
from ..imports.importer import Importer
from ..imports.patched_import import import_through_patch, take_passed_on_import
from ..imports.reload import reload
from ..imports.statements import import_module, import_statement, names_in_statement
from .cases import ImportRequest, is_left_to_python, is_unstubbed_standard_module
from .dispatch import answer, is_real_result
from .scope import MergedScopes, ScopeLayer, applying_scopes

# `_import` reads this at nearly every import in the process, and so saves an attribute lookup.
_MODULES = sys.modules


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    """Import a module with the scopes that apply. This replaces ``builtins.__import__``.

    Every import statement of every real module calls this, so it first tries the cache that
    `_cache_unaffected_import` fills.

    If a test's patch of ``__import__`` is passing back an import that we gave it, finish that
    import. Our own frames are dropped from the traceback of an error.
    """
    try:
        full_name, module, result = unaffected_imports_cache[
            globals["__name__"], name, fromlist, level
        ]
        # A test may have removed or replaced the module since.
        is_cached = _MODULES[full_name] is module
    except (KeyError, TypeError):
        # The import is not cached, or is a call with no globals or with a list as its fromlist.
        is_cached = False
    try:
        if is_cached:
            # The result is None for a from-import of a package, which Python has to check anew.
            return result or ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
        # A name alone is the key for a standard module that is the same for all code.
        if (
            not level
            and type(name) is str
            and name in unaffected_imports_cache
            and not is_overlaid(name)
        ):
            return ORIGINAL_IMPORT(name, globals, locals, fromlist, level)
        # This looks at the frame that called the hook, so it cannot move into another function.
        is_from_c = is_import_from_c(fromlist, globals, locals)
        # We may have given this import to a test's patch of `__import__`, which passes it back.
        if finish_import := take_passed_on_import(name):
            return finish_import()
        return _import_uncached(name, globals, locals, fromlist, level, is_from_c=is_from_c)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _import_uncached(
    name: str, globals: Any, locals: Any, fromlist: Any, level: int, *, is_from_c: bool
) -> object:
    """Make an import that is not cached, and return its result. Cache it if no scope affects it.

    If no scope applies, the function beneath our hook makes the import. Otherwise `answer` does. If
    a test patched ``__import__`` before the scopes began, the import goes through that patch, and
    is not cached. Nor is a direct call of ``__import__``.

    ``is_from_c`` is True if C code has called ``__import__``. The caller is then unknown, and so
    gets what a library would. The other arguments are Python's.
    """
    arguments = name, globals, locals, fromlist, level
    # `patch("builtins.__import__")` may put our hook back after the last scope has ended.
    if not active_layers.current.scopes:
        return ORIGINAL_IMPORT(*arguments)
    # This is Python's own function, or a patch of it that began before the scopes did.
    underlying_import = import_beneath_hook()
    scopes = applying_scopes()
    if scopes is None or not isinstance(name, str):
        return underlying_import(*arguments)

    # A direct call of `__import__` may give anything as the globals.
    namespace = None
    if isinstance(globals, dict) and "__name__" in globals:
        namespace = globals
    # `namespace` resolves a relative name. `caller_globals` decides which stubs the import sees.
    caller_globals = None
    if not is_from_c:
        caller_globals = namespace or calling_globals()
    full_name = name
    if level:
        full_name = resolve_relative(name, level, package_of(namespace or {})) or ""
    # A statement passes None or a tuple of names, where a call usually has `()` or a list.
    is_statement = fromlist is None or (type(fromlist) is tuple and bool(fromlist))

    def import_through(importer: Importer) -> object:
        """Make the import with an importer's stubs, by way of a test's patch if there is any."""
        if underlying_import is ORIGINAL_IMPORT:
            return import_statement(importer, name, namespace, fromlist, level)
        finish_import = partial(import_statement, importer, name, namespace, fromlist, level)
        return import_through_patch(underlying_import, finish_import, *arguments)

    request = ImportRequest(
        caller_globals,
        full_name,
        fromlist,
        is_by_name=not is_statement,
        import_plainly=partial(underlying_import, *arguments),
        import_through=import_through,
    )
    result = answer(request, scopes)

    # Only a statement with no patch beneath it is cached. What a call gives depends on the call
    # stack, and a patch must be asked each time.
    if namespace and is_statement and underlying_import is ORIGINAL_IMPORT:
        _cache_unaffected_import(namespace["__name__"], name, level, request, result, scopes)
    return result


def _cache_unaffected_import(
    caller: str, name: str, level: int, request: ImportRequest, result: object, scopes: MergedScopes
) -> None:
    """Cache the result of a statement if it is what Python would give. Otherwise do nothing.

    ``caller`` names the module that has the statement. ``name`` and ``level`` are as the statement
    spells them. The cache is cleared when a layer starts or ends, or a scope makes a copy.

    The entry is for that statement in that module. A standard module that no scope names gets a
    second entry, for all callers. Nothing is cached unless ``scopes`` are all the active layers.
    """
    # The cache is for all active layers. This thread may hide some, or the import changed them.
    if scopes is not active_layers.current.merged:
        return
    full_name = request.name
    fromlist = request.fromlist
    if not is_real_result(result, full_name, fromlist):
        return
    # A package may yet lose a submodule that a from-import names. With None as the cached result,
    # the hook calls Python's import each time, which would import the submodule again.
    cached_result = result
    if fromlist and "__path__" in namespace_of(result):
        cached_result = None
    entry = full_name, sys.modules.get(full_name), cached_result
    unaffected_imports_cache[caller, name, fromlist, level] = entry
    if not level and is_unstubbed_standard_module(name, scopes):
        unaffected_imports_cache[name] = entry


def _lazy_import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> object:
    """Return the value for a real module's ``lazy import``. This replaces ``__lazy_import__``.

    The value is usually a placeholder, whose first use imports with the scopes that are active by
    then. There are three special cases:

    - If a scope other than a suite scope may give a stub or a copy, the import is made at once.
    - If the caller sees scopes but none affects the import, the layers record the import now.
    - If the module is running with the scopes hidden, the first use goes through
      `_import_until_scope_ends`, so that the module cannot keep a stub.
    """
    if not isinstance(globals, dict):
        return lazy.plain_lazy_import(name, globals, locals, fromlist, level)
    # This function makes the import at its first use.
    run_import = _import_now
    # A module that runs with the scopes hidden, as a shared module does, outlives them. Yet the
    # first use of its import may come while a scope applies, and give a stub.
    if open_windows.suspended:
        run_import = _import_until_scope_ends

    scopes = applying_scopes()
    if scopes is None:
        return lazy.defer_real(run_import, name, globals, fromlist, level)
    caller = scopes.importing_module(globals)
    full_name: str | None = name
    if level:
        full_name = resolve_relative(name, level, package_of(globals))
    if caller.importer is None or not full_name:
        return lazy.defer_real(run_import, name, globals, fromlist, level)

    imported_names = names_in_statement(full_name, fromlist)
    names = [*imported_names, *ancestors(full_name)]
    for scope in scopes.scope_layers:
        # Unlike a suite scope, this scope may have ended by the first use.
        if scope.window not in scopes.suite_windows and _may_affect_any(scope, names):
            return _import(name, globals, locals, fromlist, level)
    if any(_may_affect_any(scope, names) for scope in scopes.scope_layers):
        return lazy.defer_stubbed(run_import, name, globals, fromlist, level)
    # No hook sees `lazy from a import b` again if `a` is imported, and `a` may hold a stub.
    for layer in scopes.layers:
        layer.note_import(caller.name, imported_names, is_real=True)
    return lazy.defer_real(run_import, name, globals, fromlist, level)


def _may_affect_any(scope: ScopeLayer, names: list[str]) -> bool:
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
    """Make a module's lazy import at its first use, but keep the result only while a scope lasts.

    Python stores the result in the module's globals, and it may be a stub. So the module's lazy
    imports become lazy again when the innermost layer ends.
    """
    scopes = applying_scopes()
    if scopes and scopes.importing_module(globals).importer:
        overlay = scopes.layers[-1].window.rebound_globals.overlay
        # Laying each placeholder over itself changes nothing now. But the import then overwrites
        # only the overlay's entry, and the placeholder is back when the overlay is removed.
        for variable, value in globals.copy().items():
            if is_unresolved(value):
                overlay.put(variable, value, globals)
    return _import_now(name, globals, fromlist, level)


def _import_module(name: str, package: str | None = None) -> object:
    """Import a module with the scopes that apply. This replaces ``importlib.import_module``."""
    import_plainly = partial(UNHOOKED_FUNCTIONS["import_module"], name, package)
    scopes = applying_scopes()
    if scopes is None or not isinstance(name, str):
        return import_plainly()
    full_name = name
    if name.startswith("."):
        if not package:
            # Python's function raises the right error.
            return import_plainly()
        full_name = importlib.util.resolve_name(name, package)
    try:
        request = ImportRequest(
            calling_globals(),
            full_name,
            # Like a from-import, the function gives the module and not its top-level package.
            fromlist=["__name__"],
            is_by_name=True,
            import_plainly=import_plainly,
            import_through=partial(import_module, name=name, package=package),
        )
        return answer(request, scopes)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _find_spec(name: str, package: str | None = None) -> ModuleSpec | None:
    """Return the spec of what the caller would get by importing a name, or None if it is absent.

    This replaces ``importlib.util.find_spec``. Python answers if the caller sees no scope, or if
    `is_left_to_python` says that it can. Otherwise the layers record the call as an import, so
    asking about a stub can make the caller a holder.
    """
    find_plainly: Callable[..., ModuleSpec | None] = UNHOOKED_FUNCTIONS["find_spec"]
    scopes = applying_scopes()
    if scopes is None:
        return find_plainly(name, package)
    caller = scopes.importing_module(calling_globals())
    importer = caller.importer
    if importer is None:
        return find_plainly(name, package)
    full_name = importlib.util.resolve_name(name, package)
    if is_left_to_python(full_name, None, importer, scopes):
        return find_plainly(name, package)
    # The caller may keep what it learns, as in `HAS_QT = find_spec("PyQt6") is not None`.
    for layer in scopes.layers:
        layer.note_import(caller.name, [full_name], is_real=not importer.is_stubbed(full_name))
    return find_spec(importer, full_name)


def _reload(module: object) -> object:
    """Reload a module with the scopes that apply. This replaces ``importlib.reload``."""
    scopes = applying_scopes()
    if scopes is None:
        return UNHOOKED_FUNCTIONS["reload"](module)
    return reload(scopes.importer(), module)


# Each hook is listed under the name of the function that it replaces.
HOOKS: dict[str, Callable[..., object]] = {
    "__import__": _import,
    "import_module": _import_module,
    "find_spec": _find_spec,
    "reload": _reload,
}
if LAZY_IMPORT:
    HOOKS["__lazy_import__"] = _lazy_import
