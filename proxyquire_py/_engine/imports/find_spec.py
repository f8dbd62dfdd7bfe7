"""``importlib.util.find_spec``, for code that sees stubs."""

import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..._common.names import parent_of
from ..._common.values import MISSING
from ..._compat.frames import calling_module_and_code
from ..._state.overlay import set_real
from ..._stubs.stub import ABSENT, FACTORY
from ..copies.body import copy_spec
from .importer import Importer
from .resolver import stub_for
from .statements import import_module


def find_spec(importer: Importer, name: str) -> ModuleSpec | None:
    """A module that is made from the result is the one that an import would give."""
    found, modules = _found(importer, name), importer.resolver
    if found is None:
        return None
    spec, is_ours = copy_spec(found), importer.affects(name)
    if not is_ours:
        modules.refresh_plan(name)
    # LazyLoader fails at first use if the load has undone the module's entry in sys.modules.
    if is_ours or modules.resolve(name) or "LazyLoader" in calling_module_and_code()[1].co_names:
        get = partial(modules.call_while_loading, import_module, importer, name, None)
        spec.loader = _ForwardingLoader(found.loader, get)  # type: ignore[assignment]
    return spec


def _found(importer: Importer, name: str) -> ModuleSpec | None:
    stub, finder = stub_for(name, importer.stubs), importer.resolver.finder
    if stub and stub.patch_for(name, finder) is None:
        return None
    if stub and name in importer.stubs:
        stub.usage.note_import()
        if stub.kind is FACTORY:
            importer.originals.run_factory(stub)
        if stub.kind is ABSENT:
            return None
        if stub.calls_through and not importer.originals.is_attribute(stub):
            importer.require_real(stub)
    elif (
        not importer.holds_present_stub(name) and importer.supplied_by_package_stub(name) is MISSING
    ):
        if stub is None and parent_of(name):
            importer.import_module(parent_of(name))
        return finder.find(name) if stub is None or stub.calls_through else None
    return finder.peek(name) or ModuleSpec(name, None, is_package=True)


class _ForwardingLoader:
    def __init__(self, real: object, get: Callable[[], object]) -> None:
        self._real, self._get = real, get

    def __getattr__(self, name: str) -> object:
        return getattr(self._real, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return Forwarder(spec.name, self._get)

    def exec_module(self, module: ModuleType) -> None:
        if isinstance(module, Forwarder):
            module._leave_sys_modules()
        self._get()


class Forwarder(ModuleType):
    """What ``module_from_spec`` gives. It is lazy by itself, and stays out of ``sys.modules``."""

    __slots__ = ("_before", "_get")

    def __init__(self, name: str, get: Callable[[], object]) -> None:
        super().__init__(name)
        object.__setattr__(self, "_get", get)
        object.__setattr__(self, "_before", sys.modules.get(name, MISSING))

    def _leave_sys_modules(self) -> None:
        if sys.modules.get(self.__name__) is self:
            set_real(sys.modules, self.__name__, self._before)

    def __getattr__(self, name: str) -> Any:
        if name in ("__path__", "__file__", "__cached__"):  # module_from_spec is about to set them.
            raise AttributeError(name)
        return getattr(self._get(), name)

    def __setattr__(self, name: str, value: object) -> None:
        if name == "__class__":  # LazyLoader's way to put off the import.
            self._leave_sys_modules()
        elif name.startswith("__"):
            super().__setattr__(name, value)
        else:
            setattr(self._get(), name, value)

    def __dir__(self) -> list[str]:
        return dir(self._get())
