"""The process-wide hooks that make ordinary imports see the active scopes.

What an import yields depends on who asks. Project code gets the stubs, and so does a test's tool.
A library gets real modules, unless it asks by name for one of the project's, or the scope is
around a whole suite and reaches it.
"""

import importlib.util
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import SimpleNamespace
from typing import Any, NamedTuple

from .._common.names import absolute, ancestors, is_near, package_of, top_of
from .._common.values import is_module, namespace_of, spec_of
from .._compat.frames import callers, calling_globals, drop_own_frames, is_from_c
from .._compat.logging import CONFIGURATOR
from .._compat.mock import PATCHERS
from .._compat.pytest import IMPORTORSKIP, MONKEYPATCH, RUNNERS
from .._discovery.places import Place, place_of
from .._isolation.isolation import run_as_real
from .._isolation.observer import observer
from .._state.finders import add_finder
from .._state.hooks import LAZY_IMPORT, ORIGINAL_IMPORT, plain_import, unaffected, unhooked
from .._state.overlay import Namespace, is_overlaid, real_module
from .._state.undo import Undo
from . import lazy, stack
from .find_spec import find_spec
from .importer import TOOL, Importer
from .patched import ask_patch, passed_on
from .reload import reload
from .scope import Asker, Scopes
from .statements import import_module, import_statement, names_asked
from .suite import Suite

_TOOLS = (*PATCHERS, MONKEYPATCH, IMPORTORSKIP, CONFIGURATOR)  # They import what a string names.
_MODULES = sys.modules
Names = Sequence[str] | None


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
    if spec is None or not (scopes.owns(name, place_of(spec)) or _is_holding_library(name, scopes)):
        return None
    if asker.get("__name__") in RUNNERS:  # Test modules get the stubs by these hooks, uncopied.
        fresh = [one for one in (name, *ancestors(name)) if one not in sys.modules]
        for scope in scopes.all:
            scope.plan.left_alone.update(fresh)
    return importer


def _is_holding_library(name: str, scopes: Scopes) -> bool:
    """pickle must find the module that a class is from, even if that holds a suite's stub."""
    holders = (one.holders for one in scopes.all if isinstance(one, Suite))
    return any(one.has_libraries and name in one.names() for one in holders)


class _ModulesWithStubs:
    def __init__(self, importer: Importer) -> None:
        self._importer = importer

    def __getitem__(self, name: str) -> object:
        is_ours = _scopes() and (self._importer.is_stubbed(name) or name in self._importer.below)
        return self._importer.module(name) if is_ours else sys.modules[name]


class _Request(NamedTuple):
    """One import, by a statement or by ``import_module``."""

    asker: Namespace | None  # The globals of the code; None if that is C.
    full: str
    fromlist: Sequence[str] | None
    is_by_name: bool
    plain: Callable[[], object]  # Makes it as Python would.
    stubbed: Callable[[Importer], object]


def _answer(request: _Request, scopes: Scopes) -> object:
    asker, name = Asker("") if request.asker is None else scopes.asker(request.asker), request.full
    importer = asker.importer if asker.is_own else None
    if importer is None and top_of(name) not in scopes.tops and _is_standard(name):
        return _for_library(request, scopes)
    if importer is None and request.is_by_name:
        importer = _importer_by_name(name, scopes)
    if importer is None:
        importer = asker.importer
        if importer is None:
            return _for_library(request, scopes)
        keys = (key for one in scopes.all if one.plan.is_ordinary for key in one.plan.stubs)
        if not (scopes.are_ordinary or is_near(name, keys)):  # It sees no scope inside the suite's.
            return run_as_real(lambda: _answer(request, _scopes() or scopes), None, scopes.suites)
    return _for_project(request, scopes, asker, importer)


def _for_project(request: _Request, scopes: Scopes, asker: Asker, importer: Importer) -> object:
    names, is_real = names_asked(request.full, request.fromlist), False
    try:
        if _is_as_usual(request.full, request.fromlist, importer, scopes):
            is_real = True
            with Undo() as undo:
                add_finder(observer, undo)  # Another finder may come before the lasting one.
                return request.plain()
        result = request.stubbed(importer)
        is_real = _is_all_real(result, request.full, request.fromlist)
        return result
    except ImportError as error:
        for scope in scopes.all if importer is not asker.importer or asker.is_own else ():
            scope.on_import_error(error)
        raise
    finally:
        for layer in scopes.layers:
            layer.note_import(asker.name, names, is_real)


def _is_as_usual(full: str, fromlist: Names, importer: Importer, scopes: Scopes) -> bool:
    """Whether an import is left to Python, since neither a stub nor a copy has a part in it."""
    if not scopes.are_ordinary or importer.audience is TOOL:
        return False
    modules, top = importer.modules, top_of(full)
    if top not in scopes.tops and not any(top in one.plan.earlier for one in scopes.all):
        return True
    if "*" in (fromlist or ()) and full in modules.finder.earlier:
        return False  # Its `__all__` may name a child that has to be copied.
    for name in (*names_asked(full, fromlist), *ancestors(full)):
        if importer.is_stubbed(name) or name in importer.below or modules.is_shared(name, None):
            return False
        if name in modules.finder.earlier or modules.first.plan.reach.skipped:
            modules.consider(name)
            if modules.decide(name):
                return False
    return True


def _for_library(request: _Request, scopes: Scopes) -> object:
    """Import the truth. That takes hiding the scopes, if a copy is in the way or code may run."""
    name = request.full
    if top_of(name) in sys.stdlib_module_names and not is_overlaid(name):
        return request.plain()
    namespace = namespace_of(sys.modules.get(name))
    has_all = "__path__" not in namespace or all(one in namespace for one in request.fromlist or ())
    tops = (top_of(name) in scope.copies.packages for scope in stack.current.scopes)
    is_in_the_way = is_overlaid(name) or any(tops) or _is_holding_library(name, scopes)
    if name in sys.modules and has_all and not is_in_the_way:
        return request.plain()
    module = stack.run_without_stubs("", request.plain)
    stack.announce_import()
    return module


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
        answer = passed_on(name)
        return answer() if answer else _statement(is_c, name, globals, locals, fromlist, level)
    except BaseException as error:
        drop_own_frames(error)
        raise


def _statement(is_c: bool, *arguments: Any) -> object:
    name, globals, _, fromlist, level = arguments
    # `patch("builtins.__import__")` may put this hook back after the last scope has ended.
    beneath, scopes = plain_import() if stack.current.scopes else ORIGINAL_IMPORT, _scopes()
    if scopes is None or not isinstance(name, str):
        return beneath(*arguments)
    namespace = globals if isinstance(globals, dict) and "__name__" in globals else None
    full = absolute(name, level, package_of(namespace or {}) if level else "") or ""

    def stubbed(importer: Importer) -> object:
        answer = partial(import_statement, importer, name, namespace, fromlist, level)
        return answer() if beneath is ORIGINAL_IMPORT else ask_patch(beneath, answer, *arguments)

    is_statement = fromlist is None or (type(fromlist) is tuple and bool(fromlist))
    asker = None if is_c else namespace or calling_globals()
    plain = partial(beneath, *arguments)
    result = _answer(_Request(asker, full, fromlist, not is_statement, plain, stubbed), scopes)
    may_be_kept = is_statement and beneath is ORIGINAL_IMPORT and scopes is stack.current.merged
    if namespace and may_be_kept and _is_all_real(result, full, fromlist):
        # A package may yet lose a child that a from-import names, so import has to look each time.
        is_settled = not fromlist or "__path__" not in namespace_of(result)
        known = full, sys.modules.get(full), result if is_settled else None
        unaffected[namespace["__name__"], name, fromlist, level] = known
        if not level and top_of(name) not in scopes.tops and _is_standard(name):
            unaffected[name] = known  # It is the same for all who ask.
    return result


def _is_standard(name: str) -> bool:
    spec = spec_of(sys.modules.get(name)) if top_of(name) in sys.stdlib_module_names else None
    return spec is not None and place_of(spec) in (Place.STANDARD, Place.FIXED)


def _is_all_real(result: object, full: str, fromlist: Sequence[str] | None) -> bool:
    """Whether a statement gave just what a plain import would."""
    names = [top_of(full), *names_asked(full, fromlist)]
    expected = real_module(full if fromlist else top_of(full))
    return is_module(result) and result is expected and not any(map(is_overlaid, names))


def _lazy_import(name: str, globals: Any, locals: Any, fromlist: Any, level: int, *_: Any) -> Any:
    scopes = _scopes()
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
    scopes, plain = _scopes(), partial(unhooked["import_module"], name, package)
    if scopes is None or not isinstance(name, str) or (name[:1] == "." and not package):
        return plain()
    full = importlib.util.resolve_name(name, package)
    stubbed = partial(import_module, name=name, package=package)
    try:  # Like a from-import, it gives the module itself, and not its top-level package.
        return _answer(
            _Request(calling_globals(), full, ["__name__"], True, plain, stubbed), scopes
        )
    except BaseException as error:
        drop_own_frames(error)
        raise


def _find_spec(name: str, package: str | None = None) -> ModuleSpec | None:
    scopes = _scopes()
    asker, importer, _ = scopes.asker(calling_globals()) if scopes else Asker("")
    if scopes is None or importer is None:
        return unhooked["find_spec"](name, package)  # type: ignore[no-any-return]
    full = importlib.util.resolve_name(name, package)
    if _is_as_usual(full, None, importer, scopes):
        return unhooked["find_spec"](name, package)  # type: ignore[no-any-return]
    for layer in scopes.layers:
        layer.note_import(asker, [full], not importer.is_stubbed(full))
    return find_spec(importer, full)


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
