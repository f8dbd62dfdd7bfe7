"""The only writer of ``sys.modules`` and of parents' attributes.

Every write is a *cover* that belongs to a `Layer`. The real value stays known beneath its
covers, so layers may close in any order and one load never mistakes another's copy for real.
"""

from __future__ import annotations

import builtins
import sys
import threading
from collections.abc import Callable
from itertools import count, islice
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

__tracebackhide__ = True

MISSING: Any = object()
_SHOW_REAL = object()

_Address: TypeAlias = "str | tuple[int, str]"
_Result = TypeVar("_Result")
mutex = threading.RLock()
_clock = count(1)


class _Slot:
    """One covered key of one namespace."""

    __slots__ = ("covers", "key", "namespace", "real", "shows_real")
    namespace: dict[str, Any]
    key: str
    covers: dict[Layer, Any]  # The newest comes last.
    real: Any
    shows_real: bool

    def read_real(self) -> Any:
        # While the real value shows, the import system may write it.
        if self.shows_real:
            self.real = self.namespace.get(self.key, MISSING)
        return self.real

    def show(self, value: Any) -> None:
        real = self.read_real()
        self.shows_real = value is _SHOW_REAL
        write(self.namespace, self.key, real if self.shows_real else value)


def write(namespace: dict[str, Any], key: str, value: Any) -> None:
    """Set a key, or delete it for MISSING."""
    if value is MISSING:
        namespace.pop(key, None)
    else:
        namespace[key] = value


_slots: dict[_Address, _Slot] = {}
_layers: set[Layer] = set()
# The layers that outlast a session, oldest first.
scope_layers: list[Layer] = []
installed_layers: dict[Layer, object] = {}  # Each with the session whose copies it shows.


class Layer:
    """A set of covers that are undone together."""

    __slots__ = ("_held", "born", "hideable")

    def __init__(self) -> None:
        self._held: dict[_Address, _Slot] = {}
        self.hideable: dict[_Address, _Slot] = {}
        self.born = next(_clock)

    def put_attribute(self, owner: ModuleType, name: str, value: Any) -> None:
        """Cover an attribute of a module."""
        self.put(name, value, namespace=vars(owner))

    def put_on_parent(self, parent: Any, name: str, module: Any) -> None:
        """Bind a child as import does, unless the parent uses that name for something else."""
        leaf = name.rpartition(".")[2]
        if isinstance(parent, ModuleType) and isinstance(vars(parent).get(leaf, sys), ModuleType):
            self.put_attribute(parent, leaf, module)

    def put(
        self, key: str, value: Any, hideable: bool = True, namespace: dict[str, Any] | None = None
    ) -> None:
        """Cover a key of ``sys.modules``, or of another namespace.

        Real imports made by the layer's own load still see what is not hideable.
        """
        address: _Address = key
        if namespace is None:
            namespace = sys.modules
        else:
            address = id(namespace), key
        with mutex:
            slot = _slots.get(address)
            if slot is None:
                slot = _Slot()
                slot.namespace, slot.key, slot.covers = namespace, key, {self: value}
                slot.real, slot.shows_real = namespace.get(key, MISSING), False
                self._held[address] = _slots[address] = slot
                namespace[key] = value
            else:
                slot.covers.pop(self, None)
                slot.covers[self] = value
                self._held[address] = slot
                slot.show(value)
            if hideable:
                self.hideable[address] = slot
            _layers.add(self)

    def remove(self, name: str) -> None:
        """Take back the cover of one module."""
        with mutex:
            if name in self._held:
                self._uncover(name, self._held[name])
                del self._held[name]
                self.hideable.pop(name, None)

    def close(self) -> None:
        """Take back every cover."""
        with mutex:
            for address, slot in self._held.items():
                self._uncover(address, slot)
            self._held.clear()
            self.hideable.clear()
            _layers.discard(self)

    def _uncover(self, address: _Address, slot: _Slot) -> None:
        # The write comes first: if the stack runs out there, `close` can still do it.
        if len(slot.covers) > 1:
            slot.show([value for layer, value in slot.covers.items() if layer is not self][-1])
            del slot.covers[self]
        else:
            if not slot.shows_real:
                write(slot.namespace, slot.key, slot.real)
            del _slots[address]

    def shows(self, name: str) -> bool:
        """Whether ``sys.modules[name]`` is this layer's doing right now."""
        with mutex:
            slot = self._held.get(name)
            return slot is not None and next(reversed(slot.covers)) is self


def real_module(name: str) -> Any:
    """The imported module of that name beneath all covers, or None."""
    module = sys.modules.get(name)
    # Reading twice spares the mutex: a cover that came and went in between would show.
    if name not in _slots and (module is None or sys.modules.get(name) is module):
        return module
    with mutex:
        slot = _slots.get(name)
        module = sys.modules.get(name) if slot is None else slot.read_real()
    return None if module is MISSING else module


def real_modules() -> dict[str, Any]:
    """A copy of ``sys.modules`` as it is beneath all covers."""
    with mutex:
        modules = sys.modules.copy()
        for address, slot in _slots.items():
            if isinstance(address, str):
                modules[address] = slot.read_real()
    return {name: module for name, module in modules.items() if module is not MISSING}


def newest_modules(how_many: int) -> list[str]:
    """The names that were last added to ``sys.modules``."""
    return list(islice(reversed(sys.modules), max(0, how_many)))


def real_attribute(owner: Any, name: str) -> Any:
    """An entry of a module's namespace beneath all covers, or MISSING."""
    namespace = getattr(owner, "__dict__", {})
    with mutex:
        slot = _slots.get((id(namespace), name))
        return namespace.get(name, MISSING) if slot is None else slot.read_real()


def _set_real(address: _Address, namespace: dict[str, Any], key: str, value: Any) -> None:
    with mutex:
        slot = _slots.get(address)
        if slot is not None and not slot.shows_real:
            slot.real = value
        else:
            write(namespace, key, value)


def set_real_module(name: str, module: Any) -> None:
    """Write ``sys.modules[name]`` beneath all covers. MISSING deletes."""
    _set_real(name, sys.modules, name, module)


def set_real_attribute(owner: ModuleType, name: str, value: Any) -> None:
    """Write an attribute of a module beneath all covers. MISSING deletes."""
    _set_real((id(vars(owner)), name), vars(owner), name, value)


def forget(name: str) -> None:
    """Make a real module unimported: gone from the cache and from its parent."""
    module = real_module(name)
    parent_name, _, leaf = name.rpartition(".")
    parent = real_module(parent_name)
    set_real_module(name, MISSING)
    if isinstance(parent, ModuleType) and real_attribute(parent, leaf) is module:
        set_real_attribute(parent, leaf, MISSING)


class _Shield(threading.local):
    """Scopes born before ``since`` do not apply to this thread."""

    since = 0


shield = _Shield()
ORIGINAL_IMPORT = builtins.__import__
_IMPORT_ADDRESS = (id(vars(builtins)), "__import__")


def plain_import() -> Callable[..., Any]:
    """``builtins.__import__`` without any scope's hook."""
    slot = _slots.get(_IMPORT_ADDRESS)
    function: Callable[..., Any] = builtins.__import__ if slot is None else slot.read_real()
    return function


def imported(name: str) -> Any:
    """As `real_module`, but wait for another thread that is still running its body."""
    if name in sys.modules and name not in _slots:
        if "." in name:  # As ``from . import`` does, since this spares the top-level package.
            module = ORIGINAL_IMPORT("", {"__package__": name}, None, (), 1)
        else:
            module = ORIGINAL_IMPORT(name)
        if name not in _slots and sys.modules.get(name) is module:
            return module
    return real_module(name)


def require_headroom(frames: int) -> None:
    """Raise RecursionError now, and not in the middle of an undo."""
    if frames:
        require_headroom(frames - 1)


def in_real_world(action: Callable[[], _Result], spare: Layer | None = None) -> _Result:
    """Call something as if no load or scope existed, but for what ``spare`` cannot hide."""
    require_headroom(8)
    curtain, since = Layer(), shield.since
    try:
        shield.since = curtain.born
        with mutex:
            for layer in list(_layers):
                slots = layer.hideable if layer is spare else layer._held
                for address, slot in list(slots.items()):
                    if address != _IMPORT_ADDRESS:
                        namespace = None if isinstance(address, str) else slot.namespace
                        curtain.put(slot.key, _SHOW_REAL, False, namespace)
        return action()
    finally:
        shield.since = since
        curtain.close()


def import_plainly(name: str) -> Any:
    """Import a module through ``builtins.__import__``, past any scope's hook."""
    plain_import()(name, None, None, ("__class__",), 0)  # A fromlist spares the top-level package.
    return sys.modules[name]
