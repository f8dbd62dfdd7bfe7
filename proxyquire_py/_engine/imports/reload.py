"""Implement ``importlib.reload`` for code that sees stubs.

Python's ``reload`` refuses a module that is not in ``sys.modules``, and would run a copy without
its stubs. Yet plug-ins often reload their own modules as they start, and tests reload a module to
have it pick up a stub::

    import job

    with replace({"dep": fake}):
        importlib.reload(job)  # `job` has the stub until the scope ends.
"""

from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..._common.values import namespace_of, spec_of
from ..._compat.mock import is_mock
from ..._compat.reload import reload_hook_of
from ..._discovery.places import place_of
from ..._isolation.isolation import run_with_copies_hidden
from ..._isolation.window import Window
from ..._state.import_hooks import UNHOOKED_FUNCTIONS
from ..._state.overlay import real_module
from ..._stubs.view import VIEW_TYPES, contents_of
from ..copies.copies import Copies
from ..copies.layers import active_layers
from ..copies.plan import ScopePlan
from .find_spec import Forwarder
from .importer import Importer


def reload(importer: Importer, module: Any) -> Any:
    """Run a module's body again in the same module object, and return the module.

    - A stub is left as it is, and so is a view of a stub.
    - For a view without a stub, the module behind it is reloaded, and the view is returned.
    - A copy runs with its stubs.
    - A real module that a scope reaches runs with the scope's stubs, and gets its old globals back
      when the scope ends.
    - Any other module is reloaded by Python.
    """
    if type(module) in VIEW_TYPES:
        contents = contents_of(module)
        # A view without a stub stands for the module behind it, unless that was made up.
        if contents.stub is None and spec_of(contents.call_through_module()) is not None:
            reload(importer, contents.call_through_module())
        return module
    if _is_stub(importer, module):
        return module

    spec = spec_of(module)
    reload_hook = reload_hook_of(spec)
    if reload_hook and reload_hook.owner:
        # The module is a copy, and the hook leads to the load or scope that made it.
        reload_hook.reload(module)
        return module
    if spec is not None:
        if _reload_adopted_module(importer, module, spec):
            return module
        if _reload_with_stubs_of_scopes(importer, module, spec):
            return module
    return _reload_as_usual(importer, module)


def _is_stub(importer: Importer, module: object) -> bool:
    """Return True for a mock, a `Forwarder`, a stub's value, or an item or global of a stub."""
    if is_mock(module) or isinstance(module, Forwarder):
        return True
    for stub in importer.stubs.values():
        members = namespace_of(stub.value)
        if stub.is_mapping:
            members = stub.value
        # A member may stand for a submodule, as in {"shop": {"cart": fake_cart}}.
        if any(module is value for value in (stub.value, *members.values())):
            return True
    return False


def _reload_adopted_module(importer: Importer, module: ModuleType, spec: ModuleSpec) -> bool:
    """Reload a module that began as a real module, and has since joined a load's copies.

    That happens to a module which got hold of a copy when it was first imported. Unlike that of a
    true copy, its spec does not lead to the load. Return True if the module was reloaded, and
    False, having done nothing, for any other module.
    """
    for copies in importer.resolver.copy_makers:
        if copies.modules.get(spec.name) is module:
            copies.reload(module, spec.name, spec)
            return True
    return False


def _reload_with_stubs_of_scopes(importer: Importer, module: ModuleType, spec: ModuleSpec) -> bool:
    """Reload a real module with the scopes' stubs, and restore it when the innermost scope ends.

    Until then, the scopes make no copy of the module, since it has their stubs already.

    Return True if the module was reloaded. Return False, having done nothing, if it is not the
    imported module of its name, or if no scope has a stub that reaches it. A suite scope in which
    the module was first imported does not count.
    """
    name = spec.name
    copies_of_scopes = [
        copies
        for copies in importer.resolver.copy_makers
        if type(copies.plan) is ScopePlan and not _was_imported_in_suite_scope(module, copies)
    ]
    plans = [copies.plan for copies in copies_of_scopes]
    if not any(plan.reach.keys_reaching(name, place_of(spec)) for plan in plans):
        return False
    innermost = copies_of_scopes[0]
    window = innermost.isolation.window
    if window is None or real_module(name) is not module:
        return False

    window.rebound_globals.restore_at_close(module)
    # A plan makes no copy of a module in `running_with_stubs`.
    for plan in plans:
        if name not in plan.running_with_stubs:
            window.rebound_globals.undo.add(partial(plan.running_with_stubs.discard, name))
            plan.running_with_stubs.add(name)
    innermost.reload(module, name, spec)
    return True


def _reload_as_usual(importer: Importer, module: object) -> object:
    """Have Python reload a real module while the copies are hidden, and return the result.

    The module gets no stubs, unless it first ran in a suite scope, in which case the suite scopes
    still apply. Afterwards, the scopes rebind any shared modules that the reload has imported.
    """
    kept_windows: tuple[Window, ...] = ()
    copy_makers = importer.resolver.copy_makers
    if any(_was_imported_in_suite_scope(module, copies) for copies in copy_makers):
        kept_windows = active_layers.applying().suite_windows
    python_reload = partial(UNHOOKED_FUNCTIONS["reload"], module)
    reloaded = run_with_copies_hidden(python_reload, None, kept_windows)
    # This has the scopes rebind the shared modules that have just been imported.
    active_layers.announce_import()
    return reloaded


def _was_imported_in_suite_scope(module: object, copies: Copies) -> bool:
    """Return True if ``copies`` belong to a suite scope, and a module is not in its baseline."""
    baseline = copies.plan.baseline
    name = getattr(spec_of(module), "name", "")
    return baseline.is_suite_scope and baseline.modules.get(name) is not module
