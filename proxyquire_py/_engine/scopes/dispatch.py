"""Make an import that a real module asks for in a scope, in the way that its case calls for.

Each layer also records what the module got. A real module outlives the scope, so if it may hold a
stub or a copy, it has to be unimported when the scope ends.
"""

import sys
from collections.abc import Sequence
from functools import partial
from types import SimpleNamespace

from ..._common.names import ancestors, top_level_of
from ..._common.values import is_module
from ..._compat.frames import calling_frames, is_module_body
from ..._isolation.isolation import run_with_copies_hidden
from ..._isolation.observer import import_observer
from ..._state.bodies import running_bodies
from ..._state.overlay import is_overlaid, real_module
from ..._state.undo import Undo
from ..copies.layers import active_layers
from ..imports.importer import FOR_TEST_TOOL, Importer
from ..imports.statements import names_in_statement
from .cases import (
    ImportCase,
    ImportRequest,
    classify,
    globals_of_importing_library,
    is_left_to_python,
)
from .scope import UNKNOWN_MODULE, ImportingModule, MergedScopes, applying_scopes
from .suite_scope import SuiteScopeLayer


def answer(request: ImportRequest, scopes: MergedScopes) -> object:
    """Make an import while some scopes apply, and return what the hook is to return.

    `classify` gives the import's case, and `ImportCase` says what each case gets. Two cases also
    change the scopes: a test module is kept from being copied, and ``pytest.importorskip`` gets a
    ``sys.modules`` that shows the stubs.
    """
    if request.caller_globals is None:
        caller = UNKNOWN_MODULE
    else:
        caller = scopes.importing_module(request.caller_globals)

    match classify(request, caller, scopes):
        case ImportCase.PROJECT_CODE | ImportCase.LIBRARY_IN_SUITE_SCOPE:
            assert caller.importer
            importer = caller.importer
        case ImportCase.TEST_TOOL:
            importer = scopes.importer(kind=FOR_TEST_TOOL)
        case ImportCase.IMPORTORSKIP:
            importer = scopes.importer(kind=FOR_TEST_TOOL)
            _show_stubs_to_importorskip(importer, scopes)
        case ImportCase.TEST_MODULE:
            importer = scopes.importer_without_stubs()
            _keep_from_being_copied(request.name, scopes)
        case ImportCase.LOOKUP_BY_LIBRARY:
            importer = scopes.importer_without_stubs()
        case ImportCase.LIBRARY_BENEATH_OTHER_LAYERS:
            answer_again = partial(_answer_with_remaining_scopes, request, scopes)
            return run_with_copies_hidden(answer_again, None, scopes.suite_windows)
        case ImportCase.PLAIN_REAL_IMPORT:
            return request.import_plainly()
        case ImportCase.REAL_IMPORT_WITH_SCOPES_HIDDEN:
            module = active_layers.run_without_stubs("", request.import_plainly)
            active_layers.announce_import()
            return module
    return _import_in_scopes(request, caller, importer, scopes)


def _answer_with_remaining_scopes(request: ImportRequest, all_scopes: MergedScopes) -> object:
    """Answer an import again, once all layers but the suite scopes have been hidden."""
    return answer(request, applying_scopes() or all_scopes)


def _import_in_scopes(
    request: ImportRequest, caller: ImportingModule, importer: Importer, scopes: MergedScopes
) -> object:
    """Make an import for code that sees the scopes, record it in the layers, and return its result.

    ``importer`` makes the import, unless `is_left_to_python` finds that Python can. If the import
    raises, the scopes may add advice to the error, except for a library's own import.

    The record says which names the caller imported, and if it got just what Python would give. It
    is made even if the import fails, but only if a suite scope applies or a module's body is
    running. An import by name is recorded for the project's modules on the call stack too.
    """
    # The record serves to unimport the caller later. That can happen only to a suite scope's
    # holders, and to modules whose bodies are running.
    must_note = bool(scopes.suite_windows or running_bodies.all())
    # This becomes True if the caller gets just what it would have got without any layer.
    is_real = False
    try:
        if is_left_to_python(request.name, request.fromlist, importer, scopes):
            is_real = True
            with Undo() as undo:
                # The suite scope must see each module that runs. Our finder is on sys.meta_path
                # for that already, but another tool may have put its own finder ahead of ours.
                import_observer.observe(undo)
                return request.import_plainly()
        result = request.import_through(importer)
        if must_note:
            is_real = is_real_result(result, request.name, request.fromlist)
        return result
    except Exception as error:
        # Libraries often try optional imports, so the failures of their own imports get no advice.
        # A test tool is a library too, but it imports for the user, through another importer.
        is_library = importer is caller.importer and not caller.is_project_code
        if not is_library:
            for scope in scopes.scope_layers:
                scope.on_import_error(error)
        raise
    finally:
        if must_note:
            names = names_in_statement(request.name, request.fromlist)
            for layer in scopes.layers:
                layer.note_import(caller.name, names, is_real=is_real)
            if request.is_by_name:
                _note_import_for_callers(names, scopes, is_real=is_real)


def _note_import_for_callers(names: list[str], scopes: MergedScopes, *, is_real: bool) -> None:
    """Record in the suite scopes that the project's code on the call stack has imported some names.

    A function that imports by name only hands the module on. Here it is the caller that holds it::

        backend = pkgutil.resolve_name("shop.backend")

    Each module of the project counts, up to and including the nearest body that is running.
    """
    suite_scopes = [scope for scope in scopes.scope_layers if isinstance(scope, SuiteScopeLayer)]
    if not suite_scopes:
        return
    for frame in calling_frames():
        caller = scopes.importing_module(frame.f_globals)
        if caller.is_project_code:
            for scope in suite_scopes:
                scope.note_import(caller.name, names, is_real=is_real)
        if is_module_body(frame):
            return


def is_real_result(result: object, name: str, fromlist: Sequence[str] | None) -> bool:
    """Return True if the result of an import is just what Python would have given.

    It must be the real module, and no module that the statement names may have a copy.
    """
    top_level = top_level_of(name)
    # `import a.b` gives `a`, while `from a.b import c` gives `a.b`.
    expected_name = name if fromlist else top_level
    if not is_module(result) or result is not real_module(expected_name):
        return False
    names = [top_level, *names_in_statement(name, fromlist)]
    return not any(map(is_overlaid, names))


def _keep_from_being_copied(test_module: str, scopes: MergedScopes) -> None:
    """Have the scopes import a test module and its packages as real modules, if they are new.

    They get the stubs from the process-wide hooks.
    """
    new_modules = [
        name for name in (test_module, *ancestors(test_module)) if name not in sys.modules
    ]
    for scope in scopes.scope_layers:
        scope.plan.running_with_stubs.update(new_modules)


def _show_stubs_to_importorskip(importer: Importer, scopes: MergedScopes) -> None:
    """Let ``pytest.importorskip``, which is calling, find stubs until the innermost layer ends.

    It imports a module and then returns ``sys.modules[name]``, but stubs are never in there. So
    its global ``sys`` is replaced by an object with another ``modules``.
    """
    fake_sys = SimpleNamespace(**{**vars(sys), "modules": _ModulesWithStubs(importer)})
    overlay = scopes.layers[-1].window.rebound_globals.overlay
    overlay.put("sys", fake_sys, globals_of_importing_library())


class _ModulesWithStubs:
    """What ``pytest.importorskip`` has in place of ``sys.modules`` in a scope."""

    def __init__(self, importer: Importer) -> None:
        self._importer = importer

    def __getitem__(self, name: str) -> object:
        """Return what the importer gives for a name that a stub affects, or else the real entry."""
        if applying_scopes() and self._importer.affects(name):
            return self._importer.import_module(name)
        return sys.modules[name]


def import_behind_stubs(name: str) -> object:
    """Return a module as call-through gets it: never a stub, though its own imports see the stubs.

    `automock` and `spy` get the real module in this way. At least one scope must apply.
    """
    scopes = MergedScopes.of(active_layers.applying())
    module = scopes.importer().resolver.import_module(name)
    _note_import_for_callers([name], scopes, is_real=module is real_module(name))
    return module
