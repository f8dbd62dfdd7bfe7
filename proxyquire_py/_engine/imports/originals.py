"""What is really there behind a key, and factories, which may ask for that."""

from collections.abc import Collection

from ..._common.errors import module_not_found_error, not_a_module_error
from ..._common.names import ancestors
from ..._common.values import MISSING, is_class, is_module
from ..._state.locks import import_locks
from ..._state.undo import Undo
from ..._stubs.stub import FACTORY, Stub
from .resolver import ModuleResolver
from .shadowing import get_keeping_shadow


class Originals:
    """The modules and attributes that the stubs with some ``keys`` stand for."""

    def __init__(self, keys: Collection[str], modules: ModuleResolver) -> None:
        self._keys, self.resolver = keys, modules

    def run_factory(self, stub: Stub) -> bool:
        """Call a stub's factory, unless that has been done or this call comes from inside it."""
        with Undo() as undo:
            if import_locks.acquire_for_module(stub, undo) and stub.kind is FACTORY:
                stub.run_factory(lambda: self.resolver.call_while_loading(self.original_of, stub))
        return stub.kind is not FACTORY

    def original_of(self, stub: Stub) -> object:
        """What importing a stub's name would give without that stub."""
        parent, _, leaf = stub.name.rpartition(".")
        if self.is_attribute(stub):
            return getattr(self.unstubbed(parent), leaf)
        module = self.unstubbed(stub.name)
        if module is MISSING:
            raise module_not_found_error(stub.name)
        return module

    def is_attribute(self, stub: Stub) -> bool:
        """Whether a key names an attribute of a real module, and not a module."""
        if stub.usage.is_attribute is None:
            parent, _, leaf = stub.name.rpartition(".")
            is_a_module = not parent or self.resolver.exists(stub.name)
            value = MISSING if is_a_module else getattr(self.unstubbed(parent), leaf, MISSING)
            stub.usage.note_kind_of_key(is_attribute=value is not MISSING and not is_module(value))
            if value is MISSING and not is_a_module and stub.calls_through and callable(stub.value):
                # It is a new name, as in `time.sleep_ms`, unless it may be a misspelt submodule.
                holder = self.unstubbed(parent)
                is_module_like = is_class(stub.value) and hasattr(holder, "__path__")
                stub.usage.note_kind_of_key(
                    is_attribute=holder is not MISSING and not is_module_like
                )
            stub.usage.note_real(exists=bool(parent) and (is_a_module or value is not MISSING))
        return bool(stub.usage.is_attribute)

    def unstubbed(self, name: str) -> object:
        """The module at a dotted name, which may pass through another's globals; or MISSING."""
        if self.resolver.exists(name):
            return get_keeping_shadow(name, self.resolver)
        parent, _, leaf = name.rpartition(".")
        value = getattr(self.unstubbed(parent), leaf, MISSING) if parent else MISSING
        if value is not MISSING and not is_module(value):
            key = next((key for key in self._keys if name in ancestors(key)), name)
            raise self.resolver.innermost.fail_load_with(not_a_module_error(name, key))
        return value
