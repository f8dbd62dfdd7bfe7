"""``importlib.reload``, for code that sees stubs."""

from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..._common.values import namespace_of, spec_of
from ..._compat.mock import is_mock
from ..._compat.reload import reload_hook_of
from ..._discovery.places import place_of
from ..._isolation.isolation import run_with_copies_hidden
from ..._state.import_hooks import UNHOOKED_FUNCTIONS
from ..._state.overlay import real_module
from ..._stubs.view import VIEW_TYPES, contents_of
from ..copies.copies import Copies
from ..copies.layers import active_layers
from ..copies.plan import ScopePlan
from .find_spec import Forwarder
from .importer import Importer


def reload(importer: Importer, module: Any) -> Any:
    """A stub is returned, and a copy runs again with its stubs.

    In a scope, a real module in its reach runs with the scope's stubs, until that ends.
    """
    if type(module) in VIEW_TYPES:
        lookup = contents_of(module)
        if lookup.stub is None and spec_of(lookup.call_through_module()) is not None:
            reload(importer, lookup.call_through_module())
        return module
    if _is_stub(importer, module):
        return module
    spec = spec_of(module)
    if (tie := reload_hook_of(spec)) and tie.owner:
        tie.reload(module)
        return module
    if spec is not None and _run_in_a_load(importer, module, spec):
        return module
    # A module of a suite's scope runs again as it ran at first, with that scope's hooks.
    is_ordinary = any(_is_ordinary(module, load) for load in importer.resolver.copy_makers)
    kept = active_layers.applying().suite_windows if is_ordinary else ()
    reloaded = run_with_copies_hidden(partial(UNHOOKED_FUNCTIONS["reload"], module), None, kept)
    active_layers.announce_import()
    return reloaded


def _run_in_a_load(importer: Importer, module: ModuleType, spec: ModuleSpec) -> bool:
    name, loads = spec.name, importer.resolver.copy_makers
    for load in loads:
        if load.modules.get(name) is module:  # It began as a real module, so it has no tie.
            load.reload(module, name, spec)
            return True
    scopes = [one for one in loads if type(one.plan) is ScopePlan and not _is_ordinary(module, one)]
    is_in_reach = any(one.plan.reach.keys_reaching(name, place_of(spec)) for one in scopes)
    window = scopes[0].isolation.window if scopes else None
    if not (window and is_in_reach and real_module(name) is module):
        return False
    window.rebound_globals.restore_at_close(module)
    for left_alone in (one.plan.never_copied for one in scopes):
        if name not in left_alone:  # It has the stubs now, so imports need no copy of it.
            window.rebound_globals.undo.add(partial(left_alone.discard, name))
            left_alone.add(name)
    scopes[0].reload(module, name, spec)
    return True


def _is_ordinary(module: object, load: Copies) -> bool:
    baseline, name = load.plan.baseline, getattr(spec_of(module), "name", "")
    return baseline.is_suite_scope and baseline.modules.get(name) is not module


def _is_stub(importer: Importer, module: object) -> bool:
    if is_mock(module) or isinstance(module, Forwarder):
        return True
    for stub in importer.stubs.values():
        parts = stub.value.values() if stub.is_mapping else namespace_of(stub.value).values()
        if any(module is one for one in (stub.value, *parts)):
            return True
    return False
