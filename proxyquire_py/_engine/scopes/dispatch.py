"""What an import yields in a scope, which depends on who asks.

Project code gets the stubs, and so does a test's tool. A library gets real modules, unless it asks
by name for one of the project's, or the scope is around a whole suite and reaches it.
"""

import sys
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import NamedTuple

from ..._common.names import ancestors, is_within, overlaps_any, top_level_of
from ..._common.values import is_module, namespace_of, spec_of
from ..._compat.frames import calling_frame, calling_frames, is_module_body
from ..._compat.logging import LOGGING_CONFIG_MODULE
from ..._compat.mock import PATCHING_MODULES
from ..._compat.pytest import IMPORTORSKIP_MODULE, MONKEYPATCH_MODULE, TEST_IMPORTING_MODULES
from ..._discovery.places import PART_OF_PYTHON, Place, place_of
from ..._isolation.isolation import run_with_copies_hidden
from ..._isolation.observer import import_observer
from ..._state.bodies import running_bodies
from ..._state.overlay import Namespace, is_overlaid, real_module
from ..._state.undo import Undo
from ..copies.layers import active_layers
from ..imports.importer import FOR_TEST_TOOL, Importer
from ..imports.statements import names_in_statement
from .scope import ImportingModule, MergedScopes
from .suite_scope import SuiteScopeLayer

_TOOLS = (
    *PATCHING_MODULES,
    MONKEYPATCH_MODULE,
    IMPORTORSKIP_MODULE,
    LOGGING_CONFIG_MODULE,
)  # They import what a string names.
Names = Sequence[str] | None


def applying_scopes() -> MergedScopes | None:
    """Those that apply to this thread, if there are any."""
    applying = active_layers.applying()
    return MergedScopes.of(applying) if applying.scopes else None


def _importer_by_name(name: str, scopes: MergedScopes) -> Importer | None:
    """The importer for a library that asks for a module by name; None for a plain import."""
    frame = calling_frame()
    while frame.f_globals.get("__name__") == "pkgutil" and frame.f_back:
        frame = frame.f_back
    asker = frame.f_globals
    if asker.get("__name__") in _TOOLS:
        importer = scopes.importer(who=FOR_TEST_TOOL)
        if asker["__name__"] == IMPORTORSKIP_MODULE:
            its_sys = SimpleNamespace(**{**vars(sys), "modules": _ModulesWithStubs(importer)})
            scopes.layers[-1].window.rebound_globals.overlay.put("sys", its_sys, asker)
        return importer
    importer = scopes.importer(place=Place.NEVER_COPIED)  # It sees copies, and no stub.
    spec = importer.resolver.finder.peek(name) if name else None
    if spec is None or not (
        scopes.counts_as_project(name, place_of(spec)) or _is_holding_library(name, scopes)
    ):
        return None
    if (
        asker.get("__name__") in TEST_IMPORTING_MODULES
    ):  # Test modules get the stubs by these hooks, uncopied.
        fresh = [one for one in (name, *ancestors(name)) if one not in sys.modules]
        for scope in scopes.scope_layers:
            scope.plan.never_copied.update(fresh)
    return importer


def _is_holding_library(name: str, scopes: MergedScopes) -> bool:
    """pickle must find the module that a class is from, even if that holds a suite's stub."""
    holders = (one.holders for one in scopes.scope_layers if isinstance(one, SuiteScopeLayer))
    return any(one.has_libraries and name in one.names() for one in holders)


class _ModulesWithStubs:
    def __init__(self, importer: Importer) -> None:
        self._importer = importer

    def __getitem__(self, name: str) -> object:
        is_ours = applying_scopes() and self._importer.affects(name)
        return self._importer.import_module(name) if is_ours else sys.modules[name]


class Request(NamedTuple):
    """One import, by a statement or by ``import_module``."""

    asker: Namespace | None  # The globals of the code; None if that is C.
    full: str
    fromlist: Sequence[str] | None
    is_by_name: bool
    plain: Callable[[], object]  # Makes it as Python would.
    stubbed: Callable[[Importer], object]


def answer(request: Request, scopes: MergedScopes) -> object:
    """Make an import."""
    asker, name = (
        ImportingModule("") if request.asker is None else scopes.importing_module(request.asker),
        request.full,
    )
    importer = asker.importer if asker.is_project_code else None
    if importer is None and top_level_of(name) not in scopes.top_level_names and is_standard(name):
        return _for_library(request, scopes)
    if importer is None and request.is_by_name:
        importer = _importer_by_name(name, scopes)
    if importer is None:
        importer = asker.importer
        if importer is None:
            return _for_library(request, scopes)
        keys = (key for plan in scopes.suite_plans for key in plan.stubs)
        if not (
            scopes.are_all_suite_scopes or overlaps_any(name, keys)
        ):  # It sees no scope inside the suite's.
            return run_with_copies_hidden(
                lambda: answer(request, applying_scopes() or scopes), None, scopes.suite_windows
            )
    return _for_project(request, scopes, asker, importer)


def _for_project(
    request: Request, scopes: MergedScopes, asker: ImportingModule, importer: Importer
) -> object:
    is_heeded, is_real = (
        bool(running_bodies.all() or scopes.suite_windows),
        False,
    )  # No other module can be dropped.
    try:
        if is_as_usual(request.full, request.fromlist, importer, scopes):
            is_real = True
            with Undo() as undo:
                import_observer.watch(undo)  # Another finder may come before the lasting one.
                return request.plain()
        result = request.stubbed(importer)
        is_real = is_heeded and is_all_real(result, request.full, request.fromlist)
        return result
    except Exception as error:
        is_library = (
            importer is asker.importer and not asker.is_project_code
        )  # Those guard many imports.
        for scope in () if is_library else scopes.scope_layers:
            scope.on_import_error(error)
        raise
    finally:
        if is_heeded:
            names = names_in_statement(request.full, request.fromlist)
            for layer in scopes.layers:
                layer.note_import(asker.name, names, is_real)
            if request.is_by_name:
                note_import_for_callers(names, is_real, scopes)


def note_import_for_callers(names: list[str], is_real: bool, scopes: MergedScopes) -> None:
    """Tell the suite scopes that the project's calling code gets what is imported by name.

    The function that imports, such as ``pkgutil.resolve_name``, only hands the module on.
    """
    suites = [scope for scope in scopes.scope_layers if isinstance(scope, SuiteScopeLayer)]
    if not suites:
        return
    for frame in calling_frames():
        caller = scopes.importing_module(frame.f_globals)
        if caller.is_project_code:
            for suite in suites:
                suite.note_import(caller.name, names, is_real)
        if is_module_body(frame):
            return


def is_as_usual(full: str, fromlist: Names, importer: Importer, scopes: MergedScopes) -> bool:
    """Whether an import is left to Python, since neither a stub nor a copy has a part in it."""
    if not scopes.are_all_suite_scopes or importer.kind is FOR_TEST_TOOL:
        return False
    modules, names = importer.resolver, (*names_in_statement(full, fromlist), *ancestors(full))
    earlier = modules.innermost.plan.baseline.modules
    if "*" in (fromlist or ()) and any(is_within(name, full) for name in list(earlier)):
        return False  # Its `__all__` may name a child that has to be copied.
    # `original("shop.pay")` runs a module without the scope, even if `shop` has run with it.
    are_new = all(plan.baseline.modules.keys().isdisjoint(names) for plan in scopes.suite_plans)
    if are_new and top_level_of(full) not in scopes.top_level_names:
        return True
    for name in names:
        if importer.affects(name) or modules.is_shared(name, None):
            return False
        if name in earlier or modules.innermost.plan.reach.skip_init:
            modules.refresh_plan(name)
            if modules.resolve(name):
                return False
    return True


def import_behind_stubs(name: str) -> object:
    """Import the module of that name as call-through does: it sees the scopes, but is no stub."""
    scopes = MergedScopes.of(active_layers.applying())
    module = scopes.importer().resolver.import_module(name)
    note_import_for_callers([name], module is real_module(name), scopes)
    return module


def _for_library(request: Request, scopes: MergedScopes) -> object:
    """Import the truth. That takes hiding the scopes, if a copy is in the way or code may run."""
    name = request.full
    if top_level_of(name) in sys.stdlib_module_names and not is_overlaid(name):
        return request.plain()
    namespace = namespace_of(sys.modules.get(name))
    has_all = "__path__" not in namespace or all(one in namespace for one in request.fromlist or ())
    tops = (
        top_level_of(name) in scope.copies.packages_with_copies
        for scope in active_layers.current.scopes
    )
    is_in_the_way = is_overlaid(name) or any(tops) or _is_holding_library(name, scopes)
    if name in sys.modules and has_all and not is_in_the_way:
        return request.plain()
    module = active_layers.run_without_stubs("", request.plain)
    active_layers.announce_import()
    return module


def is_standard(name: str) -> bool:
    """Whether a name means an imported module of the standard library."""
    spec = spec_of(sys.modules.get(name)) if top_level_of(name) in sys.stdlib_module_names else None
    return spec is not None and place_of(spec) in PART_OF_PYTHON


def is_all_real(result: object, full: str, fromlist: Sequence[str] | None) -> bool:
    """Whether a statement gave just what a plain import would."""
    names = [top_level_of(full), *names_in_statement(full, fromlist)]
    expected = real_module(full if fromlist else top_level_of(full))
    return is_module(result) and result is expected and not any(map(is_overlaid, names))
