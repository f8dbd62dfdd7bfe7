"""The metaclasses of the classes that pass for mocks, and of those that derive from a phantom."""

import inspect
import weakref
from collections.abc import Callable
from contextlib import nullcontext
from types import FunctionType
from typing import Any
from unittest.mock import seal

from .._checks.signatures import signature_of
from .._common.errors import ProxyquireError
from .._common.names import is_dunder
from .._common.values import MISSING
from .._compat.mock import is_attaching, is_ending_a_patch, is_mock
from .._compat.mock_state import SEALED, state_of
from .._compat.typing import IS_PROTOCOL, ProtocolMeta
from .._each_test.resetter import MOCKS_ATTRIBUTE
from .._state.undo import mutex
from .class_doubles import (
    DOUBLE_ATTRIBUTE,
    ClassDouble,
    apply_descriptor,
    class_defines,
    class_double_of,
    is_annotated_field,
    no_class_attribute_error,
)
from .patches import undo_assignment


class _OfMetaclasses(type):
    """Makes ``type(cls).size = PropertyMock()`` reach that one class, as it does with a mock."""

    def __setattr__(cls, name: str, value: object) -> None:
        owner = _owner_of(cls, name)
        if owner is None:
            return super().__setattr__(name, value)
        return type.__setattr__(owner, name, _OnTheType(value, vars(owner).get(name, MISSING)))

    def __delattr__(cls, name: str) -> None:
        owner = _owner_of(cls, name)
        if owner is None or type(vars(owner).get(name)) is not _OnTheType:
            return super().__delattr__(name)
        hidden = vars(owner)[name].hidden
        type.__delattr__(owner, name)
        return None if hidden is MISSING else type.__setattr__(owner, name, hidden)


def _owner_of(metaclass: type, name: str) -> type | None:
    if metaclass is PhantomMeta and not is_dunder(name):
        raise ProxyquireError(
            f"This metaclass is shared by many classes. Set {name!r} on the class itself."
        )
    return None if is_dunder(name) else _private_metaclasses.owner_of(metaclass)


class _OnTheType:
    """What was set on a metaclass. The class sees it, and its instances see what it has hidden."""

    def __init__(self, value: object, hidden: object) -> None:
        self.value, self.hidden = value, hidden

    def __get__(self, instance: object, owner: Any = None) -> Any:
        if instance is None:
            return apply_descriptor(self.value, owner, type(owner))
        if self.hidden is MISSING:
            raise AttributeError("This was set on the type of the class, and not on the class.")
        return apply_descriptor(self.hidden, instance, owner)


class _Signature:
    """Without it, `inspect` would take that of the metaclass's ``__call__``. A class's own wins."""

    def __get__(self, cls: Any, metaclass: object = None) -> inspect.Signature | None:
        if cls is None:
            return None
        double = class_double_of(cls)
        return (
            double.constructor_signature()
            if double
            else signature_of(cls.__init__, skip_first=True)
        )


class _MockClass(ProtocolMeta, metaclass=_OfMetaclasses):  # type: ignore[misc, valid-type]
    """The behaviour of all these metaclasses. Its base lets classes mix with protocols."""

    def __call__(cls, /, *args: object, **kwargs: object) -> object:
        double = class_double_of(cls)
        return double.mock(*args, **kwargs) if double else super().__call__(*args, **kwargs)

    def __getattr__(cls, name: str) -> object:
        double = class_double_of(cls)
        if name == IS_PROTOCOL:
            return False
        if double is None:
            if not hasattr(super(), "__getattr__"):
                raise no_class_attribute_error(cls, name)
            return super().__getattr__(name)
        if name == "mock" and is_attaching():
            return double.mock
        if not double.is_mock_attribute(name):
            return double.read_missing_attribute(name)
        return getattr(double if hasattr(double, name) else double.mock, name)

    def __setattr__(cls, name: str, value: object) -> None:
        double, present = class_double_of(cls), vars(cls).get(name)
        if double is None:
            super().__setattr__(name, value)
        elif double.is_mock_attribute(name):
            seal(double.mock) if name == SEALED else setattr(double.mock, name, value)
        elif type(present) is _OnTheType and hasattr(present.value, "__set__"):
            present.value.__set__(cls, value)
        elif state_of(double.mock)[SEALED] and not hasattr(cls, name):
            raise AttributeError(f"Cannot set {cls.__name__}.{name}")
        else:
            if is_mock(value) and not is_dunder(name):  # Its calls show on the class.
                setattr(double.mock, name, value)
                vars(double.mock).pop(name, None)
            with double.changing_attribute(name, value):
                super().__setattr__(name, value)
            double.set_deleted(name, False)

    def __delattr__(cls, name: str) -> None:
        double = class_double_of(cls)
        if double and double.is_mock_attribute(name):
            undo_assignment(double.mock, name)
        elif not (double and double.set_deleted(name, not is_ending_a_patch())) or name in vars(
            cls
        ):
            with double.changing_attribute(name, None) if double else nullcontext():
                super().__delattr__(name)

    @property  # type: ignore[misc]
    def __class__(cls) -> type:
        double = class_double_of(cls)
        if double and is_attaching():
            return FunctionType
        return type(double.mock if double and double.claims_to_be_a_mock else cls)

    __signature__ = _Signature()

    def __instancecheck__(cls, instance: object) -> bool:
        double = class_double_of(cls)
        return double.has_instance(instance) if double else super().__instancecheck__(instance)

    def __subclasscheck__(cls, subclass: type) -> bool:
        double = class_double_of(cls)
        return double.has_subclass(subclass) if double else super().__subclasscheck__(subclass)


class PhantomMeta(_MockClass):
    """The shared metaclass. It gives a subclass of a phantom that phantom's names."""

    def __getattr__(cls, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            behaviour = cls._phantom_behaviour if class_defines(cls, "_phantom_behaviour") else None
            is_inherited = not class_double_of(cls) and behaviour and behaviour.is_inherited(name)
            if (
                not (behaviour and is_inherited)
                or is_annotated_field(cls, name)
                or class_defines(cls, name)
            ):
                raise
        return getattr(behaviour.mock, name)


class _MetaclassPool:
    """The private metaclasses, each of which belongs to one class at a time.

    Two classes can be bases of one only if the metaclass of one derives from that of the other. So
    the private metaclasses form a chain from `_MockClass` down to `PhantomMeta`, and are reused.
    """

    def __init__(self) -> None:
        self._owners: weakref.WeakValueDictionary[type, type] = weakref.WeakValueDictionary()
        self._unused: list[type] = []

    def acquire(self) -> type:
        """Return a metaclass that no class has. If all are taken, add one to the chain."""
        with mutex:
            if not self._unused:
                PhantomMeta.__bases__ = (_OfMetaclasses("MockClass", PhantomMeta.__bases__, {}),)
                self._unused.append(PhantomMeta.__bases__[0])
            return self._unused.pop()

    def assign(self, metaclass: type, owner: type) -> None:
        """Record that a metaclass belongs to a class, until that class is collected."""
        self._owners[metaclass] = owner
        weakref.finalize(owner, self._unused.append, metaclass)

    def owner_of(self, metaclass: type) -> type | None:
        """Return the class to which a metaclass belongs, or None if it is shared or unused."""
        return self._owners.get(metaclass)


_private_metaclasses = _MetaclassPool()


def new_double_class(
    double: ClassDouble,
    name: str,
    bases: tuple[type, ...],
    namespace: dict[str, object],
    metaclass: type | None = None,
    make: Callable[..., type] = ProtocolMeta.__new__,
) -> type:
    """The class for a double, by ``make``. Without ``metaclass``, it has one to itself."""
    own = metaclass or _private_metaclasses.acquire()
    double.cls = cls = make(own, name, bases, namespace)
    type.__setattr__(cls, DOUBLE_ATTRIBUTE, double)
    type.__setattr__(cls, MOCKS_ATTRIBUTE, double.mocks_to_reset)
    if metaclass is None:
        _private_metaclasses.assign(own, cls)
    return cls
