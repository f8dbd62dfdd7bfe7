"""``importlib.reload``, for code that sees stubs."""

from __future__ import annotations

from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._common.values import is_mock, namespace_of, spec_of
from .._discovery.places import place_of
from .._isolation.isolation import run_as_real
from .._state.hooks import unhooked
from .._state.overlay import real_module
from .._stubs.view import VIEW_TYPES, lookup_of
from .importer import Importer
from .lazy import Forwarder
from .modules import announce_import
from .specs import load_in, reload_tied

__tracebackhide__ = True


def reload(importer: Importer, module: Any) -> Any:
    """A stub is returned, and a copy runs again with its stubs.

    In a scope, a real module in its reach runs with the scope's stubs, until that ends.
    """
    if type(module) in VIEW_TYPES:
        lookup = lookup_of(module)
        if lookup.stub is None and spec_of(lookup.real()) is not None:
            reload(importer, lookup.real())
        return module
    spec = spec_of(module)
    if _is_stub(importer, module):
        return module
    if load_in(spec):
        reload_tied(spec, module)
        return module
    if spec is not None and _run_in_a_load(importer, module, spec):
        return module
    reloaded = run_as_real(partial(unhooked["reload"], module))
    announce_import()
    return reloaded


def _run_in_a_load(importer: Importer, module: ModuleType, spec: ModuleSpec) -> bool:
    name, loads = spec.name, importer.modules.loads
    for load in loads:
        if load.modules.get(name) is module:  # It was adopted, and so has a plain spec.
            load.run_again(module, name, spec)
            return True
    scopes = [load for load in loads if load.plan.target is None and load.isolation.window]
    is_in_reach = any(scope.plan.reach.keys_for(name, place_of(spec)) for scope in scopes)
    if not is_in_reach or real_module(name) is not module:
        return False
    window = scopes[0].isolation.window
    assert window
    window.globals.keep(module)
    for scope in scopes:  # It has the stubs now, so imports need no copy of it.
        if name not in scope.plan.left_alone:
            window.globals.undo.add(partial(scope.plan.left_alone.discard, name))
            scope.plan.left_alone.add(name)
    scopes[0].run_again(module, name, spec)
    return True


def _is_stub(importer: Importer, module: object) -> bool:
    if is_mock(module) or isinstance(module, Forwarder):
        return True
    for stub in importer.stubs.values():
        parts = stub.value.values() if stub.is_mapping else namespace_of(stub.value).values()
        if any(module is one for one in (stub.value, *parts)):
            return True
    return False
