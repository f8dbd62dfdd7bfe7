"""Sort the imports in a scope into cases. Nothing here imports a module: `dispatch` does that.

The hooks of a scope see every import in the process, but the same name must give different things
to different code::

    with replace({"requests": fake}):
        import requests  # A test is project code, and gets the stub.
        mock.patch("requests.get")  # mock imports on the test's behalf, and patches the stub.
        library.fetch()  # If this real module imports `requests`, it gets the real library.
"""

import sys
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from ..._common.names import ancestors, is_within, overlaps_any, top_level_of
from ..._common.values import namespace_of, spec_of
from ..._compat.frames import calling_frame
from ..._compat.logging import LOGGING_CONFIG_MODULE
from ..._compat.mock import PATCHING_MODULES
from ..._compat.pytest import IMPORTORSKIP_MODULE, MONKEYPATCH_MODULE, TEST_IMPORTING_MODULES
from ..._discovery.places import PART_OF_PYTHON, place_of
from ..._state.overlay import Namespace, is_overlaid
from ..copies.layers import active_layers
from ..imports.importer import FOR_TEST_TOOL, Importer
from ..imports.statements import names_in_statement
from .scope import ImportingModule, MergedScopes
from .suite_scope import SuiteScopeLayer

# These modules import whatever a string from the test names.
_TEST_TOOLS = (*PATCHING_MODULES, MONKEYPATCH_MODULE, LOGGING_CONFIG_MODULE)


class ImportRequest(NamedTuple):
    """One import that a process-wide hook has been asked to make."""

    # The globals of the code that imports, or None if that is C code.
    caller_globals: Namespace | None
    # The absolute name of the module. It is empty if a relative name cannot be resolved.
    name: str
    fromlist: Sequence[str] | None
    # True for a call such as `import_module(name)` or `__import__(name)`, False for a statement.
    is_by_name: bool
    # Makes the import as Python would without our hooks.
    import_plainly: Callable[[], object]
    # Makes the import with an importer, and so with its stubs and copies.
    import_through: Callable[[Importer], object]


class ImportCase(Enum):
    """The kinds of import that a scope treats differently."""

    # Project code imports. It gets the stubs and the copies.
    PROJECT_CODE = auto()
    # A tool such as `mock.patch` imports a name for the test, and so gets stubs and copies too.
    TEST_TOOL = auto()
    # `pytest.importorskip` is such a tool, but reads its result from `sys.modules`.
    IMPORTORSKIP = auto()
    # A test runner imports a test module, which must not be copied.
    TEST_MODULE = auto()
    # A library such as pickle looks up a module of the project. It gets copies, but no stubs.
    LOOKUP_BY_LIBRARY = auto()
    # The import is by a library that a suite scope reaches. It gets the stubs that reach it.
    LIBRARY_IN_SUITE_SCOPE = auto()
    # The import is by such a library, but there are other layers too, which it must not see.
    LIBRARY_BENEATH_OTHER_LAYERS = auto()
    # The import is by any other library. Python's own import will give it the real module.
    PLAIN_REAL_IMPORT = auto()
    # The import is by any other library, and the scopes must be hidden to get the real module.
    REAL_IMPORT_WITH_SCOPES_HIDDEN = auto()


def classify(request: ImportRequest, caller: ImportingModule, scopes: MergedScopes) -> ImportCase:
    """Return the case of an import that the real module ``caller`` makes.

    The first of these rules that applies decides:

    - Project code sees the scopes.
    - A standard module that no scope names is imported for real.
    - An import by name has a case of its own if a test tool makes it, or if it is for a module of
      the project or a library's holder.
    - A library that no suite scope reaches gets the real module.
    - Any other library sees the suite scopes. It sees the other layers too only for a name that a
      suite scope stubs.
    """
    if caller.is_project_code:
        return ImportCase.PROJECT_CODE

    name = request.name
    if is_unstubbed_standard_module(name, scopes):
        return _case_of_real_import(request, scopes)

    if request.is_by_name:
        library = globals_of_importing_library().get("__name__")
        if library in _TEST_TOOLS:
            return ImportCase.TEST_TOOL
        if library == IMPORTORSKIP_MODULE:
            return ImportCase.IMPORTORSKIP
        if _is_looked_up_in_scopes(name, scopes):
            if library in TEST_IMPORTING_MODULES:
                return ImportCase.TEST_MODULE
            return ImportCase.LOOKUP_BY_LIBRARY

    # A library has an importer only if a suite scope reaches it.
    if caller.importer is None:
        return _case_of_real_import(request, scopes)
    if scopes.are_all_suite_scopes:
        return ImportCase.LIBRARY_IN_SUITE_SCOPE
    # For a name that a suite scope stubs, the other layers apply too, so an inner stub wins.
    if any(overlaps_any(name, plan.stubs) for plan in scopes.suite_plans):
        return ImportCase.LIBRARY_IN_SUITE_SCOPE
    return ImportCase.LIBRARY_BENEATH_OTHER_LAYERS


def _case_of_real_import(request: ImportRequest, scopes: MergedScopes) -> ImportCase:
    """Return the case of an import that must give the real module.

    The scopes have to be hidden if the entry in ``sys.modules`` may be a copy. Outside the standard
    library, they are also hidden if the top-level package has a copy below it, if the module may be
    a library's holder, or if a module may run.
    """
    name = request.name
    # The entry in `sys.modules` may be a copy.
    if is_overlaid(name):
        return ImportCase.REAL_IMPORT_WITH_SCOPES_HIDDEN
    top_level = top_level_of(name)
    if top_level in sys.stdlib_module_names:
        return ImportCase.PLAIN_REAL_IMPORT

    # A scope binds its copy of `shop.cart` on the real `shop`.
    for scope in active_layers.current.scopes:
        if top_level in scope.copies.packages_with_copies:
            return ImportCase.REAL_IMPORT_WITH_SCOPES_HIDDEN
    if _may_be_library_holder(name, scopes) or _may_run_module(request):
        return ImportCase.REAL_IMPORT_WITH_SCOPES_HIDDEN
    return ImportCase.PLAIN_REAL_IMPORT


def _may_run_module(request: ImportRequest) -> bool:
    """Return True if an import may have to run a module, judging by ``sys.modules`` alone.

    That is so if the module is not imported. It is also so if a from-import asks a package for a
    name that the package lacks, since that may be a submodule.
    """
    if request.name not in sys.modules:
        return True
    namespace = namespace_of(sys.modules.get(request.name))
    if "__path__" not in namespace or not request.fromlist:
        return False
    return any(item not in namespace for item in request.fromlist)


def _is_looked_up_in_scopes(name: str, scopes: MergedScopes) -> bool:
    """Return True if a library that imports a module by name must get the scopes' version of it.

    pickle, for example, has to find the very module that a class is from. For the project that may
    be a copy, and for a library it may be a holder.
    """
    if not name:
        return False
    spec = scopes.scope_layers[-1].plan.finder.peek(name)
    if spec is None:
        return False
    return scopes.counts_as_project(name, place_of(spec)) or _may_be_library_holder(name, scopes)


def _may_be_library_holder(name: str, scopes: MergedScopes) -> bool:
    """Return True if a module is a holder of a suite scope that has libraries among its holders."""
    for scope in scopes.scope_layers:
        if isinstance(scope, SuiteScopeLayer):
            holders = scope.holders
            if holders.has_libraries and name in holders.names():
                return True
    return False


def globals_of_importing_library() -> Namespace:
    """Return the globals of the code that is importing by name.

    ``mock.patch`` imports through ``pkgutil.resolve_name``, so the frames of pkgutil are skipped.
    """
    frame = calling_frame()
    while frame.f_globals.get("__name__") == "pkgutil" and frame.f_back:
        frame = frame.f_back
    return frame.f_globals


def is_unstubbed_standard_module(name: str, scopes: MergedScopes) -> bool:
    """Return True for an imported module of the standard library whose package no scope names.

    A scope names a package in a key, or in ``reach=``, ``share=`` or ``skip_init=``. If none does,
    an import of the module gives the same result, whichever code makes it.
    """
    top_level = top_level_of(name)
    if top_level in scopes.top_level_names or top_level not in sys.stdlib_module_names:
        return False
    # A module of the project may have the name of a standard module.
    spec = spec_of(sys.modules.get(name))
    return spec is not None and place_of(spec) in PART_OF_PYTHON


def is_left_to_python(
    name: str, fromlist: Sequence[str] | None, importer: Importer, scopes: MergedScopes
) -> bool:
    """Return True if Python can make an import, although the importing code sees the stubs.

    That is so if all layers are suite scopes, and the import names no stub, no copy and no shared
    module. A module that then runs gets the stubs from the process-wide hooks. The answer is False
    for a test tool's import, and for ``import *`` from a module that is in the baseline or has a
    submodule there.

    To find out, this may bring the plans up to date. It then raises ModuleNotFoundError for a copy
    that a test has blocked with None in ``sys.modules``.
    """
    if not scopes.are_all_suite_scopes or importer.kind is FOR_TEST_TOOL:
        return False
    resolver = importer.resolver
    plan = resolver.innermost.plan
    baseline = plan.baseline.modules
    names = (*names_in_statement(name, fromlist), *ancestors(name))

    # The package's `__all__` may name a submodule that has to be copied.
    if fromlist and "*" in fromlist and any(is_within(module, name) for module in list(baseline)):
        return False
    # Most imports are of new modules, far from any stub, and the plans need not be asked.
    if top_level_of(name) not in scopes.top_level_names and not _is_in_any_baseline(names, scopes):
        return True

    for module in names:
        if importer.affects(module) or resolver.is_shared(module, None):
            return False
        # A suite scope copies no new module, except for `skip_init`.
        if module in baseline or plan.reach.skip_init:
            resolver.refresh_plan(module)
            if resolver.resolve(module):
                return False
    return True


def _is_in_any_baseline(names: Sequence[str], scopes: MergedScopes) -> bool:
    """Return True if any of the named modules has run without one of the suite scopes.

    Each name counts by itself. ``original("shop.pay")`` runs that module without the scopes, even
    if ``shop`` has run with them.
    """
    return any(not plan.baseline.modules.keys().isdisjoint(names) for plan in scopes.suite_plans)
