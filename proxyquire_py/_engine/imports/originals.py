"""Find what is really behind a key, and run factories, which may ask for that original.

A key's spelling does not show whether it names a module, as ``"os.path"`` does, or an attribute, as
``"os.environ"`` does. The difference matters: a mapping for a module replaces some of the module's
names, while a mapping for an attribute replaces the whole attribute.
"""

from collections.abc import Collection

from ..._common.errors import module_not_found_error, not_a_module_error
from ..._common.names import ancestors
from ..._common.values import MISSING, is_class, is_module
from ..._state.locks import import_locks
from ..._state.undo import Undo
from ..._stubs.stub import FACTORY, Stub
from .resolver import ModuleResolver
from .shadowing import import_keeping_shadow


class Originals:
    """The modules and attributes that one importer's stubs replace. Each `Importer` makes its own.

    An original module is the real module, or else a copy if that module leads to a global stub.
    """

    def __init__(self, keys: Collection[str], resolver: ModuleResolver) -> None:
        self._keys = keys
        self._resolver = resolver

    def run_factory(self, stub: Stub) -> bool:
        """Call a stub's factory unless it has been called, and make its result the stub's value.

        If another thread is running the factory, wait for it. Return True if the stub has its
        value. Return False if waiting is impossible, as when this call comes from the factory.
        """

        def get_original() -> object:
            return self._resolver.call_while_loading(self.original_of, stub)

        with Undo() as undo:
            # Another thread may have run the factory while this thread waited for the lock.
            if import_locks.acquire_for_module(stub, undo) and stub.kind is FACTORY:
                stub.run_factory(get_original)
        return stub.kind is not FACTORY

    def original_of(self, stub: Stub) -> object:
        """Return the module or attribute that a stub replaces, and import it if need be.

        Raise ModuleNotFoundError for a missing module, and AttributeError for a missing attribute.
        """
        if self.is_attribute(stub):
            parent_name, _, attribute = stub.name.rpartition(".")
            return getattr(self.import_unstubbed(parent_name), attribute)
        module = self.import_unstubbed(stub.name)
        if module is MISSING:
            raise module_not_found_error(stub.name)
        return module

    def is_attribute(self, stub: Stub) -> bool:
        """Return True if a stub's key names an attribute of a module, and False for a module.

        The first call may have to import the module above the key. The stub keeps the answer.
        """
        if stub.usage.is_attribute is None:
            self._classify_key(stub)
        return bool(stub.usage.is_attribute)

    def _classify_key(self, stub: Stub) -> None:
        """Work out whether a key names an attribute or a module, and whether that really exists.

        Both answers are recorded in ``stub.usage``. The module above the key may be imported.

        - A top-level key names a module. It is not searched for, and so is not recorded as real.
        - A dotted key that exists names an attribute, unless it leads to a module.
        - A dotted key that does not exist names an attribute if its parent exists and its stub is a
          callable with call-through, other than a class below a package. Otherwise it is a module.
        """
        usage = stub.usage
        parent_name, _, attribute = stub.name.rpartition(".")
        if not parent_name or self._resolver.exists(stub.name):
            usage.note_kind_of_key(is_attribute=False)
            # A top-level name can only be a module, and has not been searched for.
            usage.note_real(exists=bool(parent_name))
            return

        value = getattr(self.import_unstubbed(parent_name), attribute, MISSING)
        if value is not MISSING:
            usage.note_kind_of_key(is_attribute=not is_module(value))
            usage.note_real(exists=True)
            return

        # Nothing real has this name, so it counts as a module unless the next step corrects that.
        usage.note_kind_of_key(is_attribute=False)
        if stub.calls_through and callable(stub.value):
            # A callable stub is taken for a new attribute, as with the key "time.sleep_ms". But a
            # class below a package may stand for a misspelt submodule.
            parent = self.import_unstubbed(parent_name)
            may_be_for_submodule = is_class(stub.value) and hasattr(parent, "__path__")
            usage.note_kind_of_key(is_attribute=parent is not MISSING and not may_be_for_submodule)
        usage.note_real(exists=False)

    def import_unstubbed(self, name: str) -> object:
        """Import the module at a dotted name, ignoring its stub. Return MISSING if there is none.

        The name may lead through a module's globals: if ``top`` has ``import json as codec``, then
        ``top.codec`` is ``json``. If it leads to something other than a module, as ``sys.stdout``
        does for the key ``"sys.stdout.write"``, raise ProxyquireError and fail the load.
        """
        if self._resolver.exists(name):
            return import_keeping_shadow(name, self._resolver)

        parent_name, _, attribute = name.rpartition(".")
        if not parent_name:
            return MISSING
        value = getattr(self.import_unstubbed(parent_name), attribute, MISSING)
        if value is MISSING or is_module(value):
            return value

        # The error quotes the key that led here, or else the name itself.
        keys_below = (key for key in self._keys if name in ancestors(key))
        error = not_a_module_error(name, next(keys_below, name))
        raise self._resolver.innermost.fail_load_with(error)
