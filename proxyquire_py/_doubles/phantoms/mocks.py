"""`Phantom`: the interface of a ``MagicMock``, passed on to a behaviour."""

from __future__ import annotations

import sys
from collections.abc import Generator, Sequence
from itertools import tee
from types import FrameType
from typing import Any, Protocol, cast
from unittest.mock import DEFAULT, AsyncMock, MagicMock, NonCallableMock

from ..._common.values import MISSING
from ..._compat.mock import is_ending_a_patch
from ..._compat.mock_state import CALLS, CHILDREN, DELETED, MAGIC_METHODS, SPEC, State
from ..._compat.typing import is_dispatching
from ..._stubs.stub import PhantomBase, PhantomHooks
from ..class_doubles import Args, Kwargs
from ..metaclasses import PhantomMeta
from ..patches import remember_setting, undo_assignment
from .records import CallRecords
from .tree import PhantomTree

_RETURN_VALUE: Any = MagicMock.return_value
_SIDE_EFFECT: Any = MagicMock.side_effect


def no_effect(*args: object, **kwargs: object) -> object:
    """Stands for ``side_effect = None`` on an instance's mock, where it hides its class's."""
    return DEFAULT


class BehaviourProtocol(PhantomHooks, Protocol):
    """What the files below `behaviours` ask of a `behaviours.Behaviour`."""

    tree: PhantomTree
    name: str
    is_unhinted: bool
    mock: MagicMock
    fallbacks: Sequence[Any]
    lookup_order: tuple[Any, ...]
    records: CallRecords
    state: State

    @property
    def preset_path(self) -> str: ...
    def read_attribute(self, name: str) -> object: ...
    def assigned_value(self, name: str) -> object: ...
    def default_attribute(self, name: str) -> Any: ...
    def attribute_names(self) -> list[str]: ...
    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object: ...
    def read_return_value(self) -> object: ...
    def reset(self, visited: list[int], return_value: bool, side_effect: bool) -> None: ...
    def as_base_class(self, bases: tuple[object, ...], caller: FrameType | None) -> type: ...
    def has_instance(self, instance: object) -> bool: ...
    def has_subclass(self, cls: object) -> bool: ...
    def is_inherited(self, name: str) -> bool: ...
    def new_instance_behaviour(
        self, instance: object, bases: Sequence[Any]
    ) -> BehaviourProtocol: ...


class _OfPhantoms(type):
    """The metaclass of the class that each phantom, like any mock, has to itself."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        # `class Meta(type(QObject), ABCMeta)` must be a metaclass, as with the real library.
        if "__qualname__" in namespace and any("_phantom_hooks" in vars(base) for base in bases):
            kept = [base for base in bases if not isinstance(base, cls)]
            kept = [base for base in kept if not issubclass(PhantomMeta, base)]
            return type(name, (PhantomMeta, *kept), namespace)
        return super().__new__(cls, name, bases, namespace)

    def __setattr__(cls, name: str, value: object) -> None:
        with vars(cls)["_phantom_hooks"].tree.changing_attribute(name, value, cls):
            super().__setattr__(name, value)

    def __delattr__(cls, name: str) -> None:
        with vars(cls)["_phantom_hooks"].tree.changing_attribute(name, None, cls):
            super().__delattr__(name)


class Phantom(PhantomBase, MagicMock, metaclass=_OfPhantoms):
    """A name in a library that is not there."""

    _phantom_hooks: BehaviourProtocol

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Any:
        if issubclass(cls, Phantom):  # As in `type(value)(...)`.
            return cls._phantom_hooks.read_attribute("__class__()")
        return object.__new__(cls)  # A subclass says `QObject.__new__(cls)`.

    def __init__(self, /, *args: object, **kwargs: object) -> None:
        self(*args[1:], **kwargs)  # A subclass says `QWidget.__init__(self, parent)`.

    def __getattr__(self, name: str) -> object:
        if name in ("__mro__", "__bases__", "__subclasses__") and is_dispatching():
            return {"__mro__": (self,), "__bases__": (), "__subclasses__": list}[name]
        if name in vars(type(self)) and name not in MAGIC_METHODS:  # A PropertyMock has raised.
            raise AttributeError(name)
        return self._phantom_hooks.read_attribute(name)

    def __setattr__(self, name: str, value: object) -> None:
        behaviour = self._phantom_hooks
        behaviour.records.mark_for_reset()  # The undo brings back the records too.
        with behaviour.tree.changing_attribute(
            name, value, behaviour.state, behaviour.state[CHILDREN]
        ):
            remember_setting(self, name)
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        behaviour, is_undo = self._phantom_hooks, is_ending_a_patch()
        behaviour.records.mark_for_reset()
        with behaviour.tree.changing_attribute(
            name, None, behaviour.state, behaviour.state[CHILDREN]
        ):
            if is_undo and name not in MAGIC_METHODS:
                undo_assignment(self, name)
            else:
                _give_own_magic(type(self), [name])
                super().__delattr__(name)

    @property
    def __dict__(self) -> State:  # type: ignore[override]
        behaviour = self._phantom_hooks  # Whoever has it may write to it.
        if behaviour.tree.save_for_undo(behaviour.state, behaviour.state[CHILDREN]):
            behaviour.records.mark_for_reset()
        return behaviour.state

    def __dir__(self) -> list[str]:
        behaviour = self._phantom_hooks
        names = (
            name
            for name in behaviour.attribute_names()
            if behaviour.state[CHILDREN].get(name) is not DELETED
        )
        return sorted({*super().__dir__(), *names})

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        is_type = is_dispatching() and self._phantom_hooks.name != "()"
        return type if is_type else vars(NonCallableMock)["__class__"].fget(self)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        return self._phantom_hooks.call(args, kwargs, sys._getframe().f_back)

    return_value = _RETURN_VALUE.getter(lambda self: self._phantom_hooks.read_return_value())

    @property
    def side_effect(self) -> Any:
        """As for any mock. An iterator is made one that can be copied, for the undo of a test."""
        effect = _SIDE_EFFECT.fget(self)
        return None if effect is no_effect else effect

    @side_effect.setter
    def side_effect(self, effect: object) -> None:
        hides_another = effect is None and self._phantom_hooks.fallbacks and not is_ending_a_patch()
        _SIDE_EFFECT.fset(self, no_effect if hides_another else effect)
        if hasattr(type(self.side_effect), "__next__") and not callable(self.side_effect):
            _SIDE_EFFECT.fset(self, tee(self.side_effect, 1)[0])

    @property
    def mock_calls(self) -> Any:
        """As for any mock. A plain mock that was set on this one records its calls through it."""
        self._phantom_hooks.records.mark_for_reset()
        return self._phantom_hooks.state[CALLS]

    @mock_calls.setter
    def mock_calls(self, calls: object) -> None:
        self._phantom_hooks.state[CALLS] = calls

    def reset_mock(
        self, visited: Any = None, *, return_value: bool = False, side_effect: bool = False
    ) -> None:
        """As for any mock."""
        self._phantom_hooks.reset([] if visited is None else visited, return_value, side_effect)

    def mock_add_spec(self, spec: object, spec_set: bool = False) -> None:
        """As for any mock."""
        super(MagicMock, self).mock_add_spec(spec, spec_set)
        lacking = MAGIC_METHODS.difference(self._phantom_hooks.state[SPEC] or MAGIC_METHODS)
        _give_own_magic(type(self), list(lacking))
        for name in lacking.intersection(vars(type(self))):
            delattr(type(self), name)

    def __mro_entries__(self, bases: tuple[object, ...]) -> tuple[type]:
        return (self._phantom_hooks.as_base_class(bases, sys._getframe().f_back),)

    def __instancecheck__(self, instance: object) -> bool:
        return self._phantom_hooks.has_instance(instance)

    def __subclasscheck__(self, cls: object) -> bool:
        return self._phantom_hooks.has_subclass(cls)

    def __await__(self) -> Generator[None, None, Phantom]:
        yield from ()
        return self

    def __copy__(self) -> Phantom:
        return self

    def __deepcopy__(self, memo: object) -> Phantom:
        return self


class _AsyncPhantom(Phantom, AsyncMock):
    """One whose calls are awaited."""


class _Magic:
    """A magic method. ``MagicMock`` makes 80 like this for each mock, which is most of its cost."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: object = None) -> object:
        behaviour = getattr(owner or type(instance), "_phantom_hooks", MISSING)
        return self if behaviour is MISSING else behaviour.read_attribute(self._name)


_MAGIC = {name: _Magic(name) for name in MAGIC_METHODS}
_WITH_MAGIC = {
    is_async: _OfPhantoms("Phantom", (base,), dict(_MAGIC))
    for is_async, base in ((False, Phantom), (True, _AsyncPhantom))
}


def _give_own_magic(cls: type, to_delete: list[str]) -> None:
    """Move the magic methods from the shared base to a phantom's class, if it is to lose one."""
    [base] = cls.__bases__
    if base in _WITH_MAGIC.values() and not MAGIC_METHODS.isdisjoint(to_delete):
        cls.__bases__ = base.__bases__
        for name in MAGIC_METHODS.difference(vars(cls)):
            setattr(cls, name, _MAGIC[name])


def new_phantom(behaviour: BehaviourProtocol, is_async: bool) -> Phantom:
    """The mock for a behaviour, which has yet to give it its state."""
    namespace = {"_phantom_hooks": behaviour, "__doc__": Phantom.__doc__, "__module__": __name__}
    own = type.__new__(_OfPhantoms, "Phantom", (_WITH_MAGIC[is_async],), namespace)
    return object.__new__(cast(type[Phantom], own))
