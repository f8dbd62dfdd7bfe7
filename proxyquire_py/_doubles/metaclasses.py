"""Provide the metaclasses of double classes, and of the user's subclasses of a phantom.

A *double class* is a class that can be used as if it were a mock: see ``class_doubles.py``. Python
gives ``Client()`` or ``Client.return_value = 1`` to the class's metaclass, and `_MockClass`
forwards each such use to the class's `ClassDouble`. In this file, "the double" means that object.

Each mock has a type to itself, and the manual of ``unittest.mock`` tells users to rely on that::

    type(db.Client).TIMEOUT = PropertyMock(return_value=3)  # No other class may change.

So each class of `automock` and `spy` gets a *private metaclass*, which no other double has. But
two classes can be bases of a third only if the metaclass of one derives from that of the other::

    class Both(db.Client, db.Cursor, phantom().Base): ...

So all our metaclasses form one chain, in which each derives from the one before it::

    _MockClass, a private metaclass, another private metaclass, ..., PhantomMeta

The classes from type hints, and the subclasses of phantoms, all share `PhantomMeta`.
"""

import inspect
import weakref
from collections.abc import Callable
from types import FunctionType
from typing import Any
from unittest.mock import seal

from .._common.errors import ProxyquireError
from .._common.names import is_dunder
from .._common.values import MISSING
from .._compat.mock import is_attaching, is_ending_a_patch, is_mock
from .._compat.mock_state import SEALED, state_of
from .._compat.signatures import signature_of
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

# A phantom base has the phantom's behaviour in its namespace under this name.
BEHAVIOUR_ATTRIBUTE = "_phantom_behaviour"


class _MetaclassType(type):
    """The type of our metaclasses. It makes ``type(cls).name = value`` affect ``cls`` alone.

    A value that was really set on a private metaclass would be inherited by the rest of the chain.
    So the value is stored on the class that owns the metaclass, as a `_MetaclassAttribute`.
    """

    def __setattr__(cls, name: str, value: object) -> None:
        """Store a value on the class that owns this metaclass, as a `_MetaclassAttribute`.

        If `_class_to_change_instead` gives no class, set the name on the metaclass as usual.
        """
        owner = _class_to_change_instead(cls, name)
        if owner is None:
            super().__setattr__(name, value)
            return
        shadowed = vars(owner).get(name, MISSING)
        type.__setattr__(owner, name, _MetaclassAttribute(value, shadowed))

    def __delattr__(cls, name: str) -> None:
        """Remove what `__setattr__` stored on the owning class, and restore what that shadowed.

        If there is no such value, delete the name from the metaclass as usual.
        """
        owner = _class_to_change_instead(cls, name)
        if owner is None or type(vars(owner).get(name)) is not _MetaclassAttribute:
            super().__delattr__(name)
            return
        shadowed = vars(owner)[name].shadowed
        type.__delattr__(owner, name)
        if shadowed is not MISSING:
            type.__setattr__(owner, name, shadowed)


def _class_to_change_instead(metaclass: type, name: str) -> type | None:
    """Return the class on which to store a name that is set on a metaclass.

    Return None if the metaclass itself is to change: the name is a dunder such as ``__bases__``, or
    no class owns the metaclass. For the shared `PhantomMeta`, any name but a dunder raises
    `ProxyquireError`.
    """
    if is_dunder(name):
        return None
    if metaclass is PhantomMeta:
        raise ProxyquireError(
            f"This metaclass is shared by many classes. Set {name!r} on the class itself."
        )
    return _private_metaclasses.owner_of(metaclass)


class _MetaclassAttribute:
    """A descriptor in a class's namespace that acts as if its value were set on the metaclass.

    So a read from the class gives the value, and a read from an instance does not.

    Attributes:
        value: What the test has set on the metaclass.
        shadowed: What the class had under the name, or MISSING. Instances still get this.
    """

    def __init__(self, value: object, shadowed: object) -> None:
        self.value = value
        self.shadowed = shadowed

    def __get__(self, instance: object, owner: Any = None) -> Any:
        """Return the test's value for the class, and the shadowed value for an instance.

        Either is bound if it is a descriptor. For an instance, raise ``AttributeError`` if nothing
        was shadowed.
        """
        if instance is None:
            return apply_descriptor(self.value, owner, type(owner))
        if self.shadowed is MISSING:
            raise AttributeError(
                "This was set on the type of the class, and not on the class, so instances do not "
                "have it."
            )
        return apply_descriptor(self.shadowed, instance, owner)


class _ConstructorSignature:
    """A descriptor on the metaclass that gives each class its ``__signature__``.

    Without it, `inspect` would report the ``(*args, **kwargs)`` of `_MockClass.__call__`. It is not
    a property, so that a class which defines its own ``__signature__`` keeps that.
    """

    def __get__(self, cls: Any, metaclass: object = None) -> inspect.Signature | None:
        """Return the signature that the double of ``cls`` gives, or else that of its ``__init__``.

        Return None if there is no signature, or if the read is from the metaclass itself.
        """
        if cls is None:
            return None
        double = class_double_of(cls)
        if double is None:
            return signature_of(cls.__init__, skip_first=True)
        return double.constructor_signature()


class _MockClass(ProtocolMeta, metaclass=_MetaclassType):  # type: ignore[misc, valid-type]
    """The base of all our metaclasses. It forwards each use of a class to its `ClassDouble`.

    A user's subclass inherits the metaclass but no `ClassDouble`, so for such a class each method
    does what Python would. Deriving from the metaclass of ``Protocol`` lets that subclass have
    protocols and abstract classes among its other bases.
    """

    __signature__ = _ConstructorSignature()

    def __call__(cls, /, *args: object, **kwargs: object) -> object:
        """Call the mock of the constructor, instead of making an instance."""
        double = class_double_of(cls)
        if double is None:
            return super().__call__(*args, **kwargs)
        return double.mock(*args, **kwargs)

    def __getattr__(cls, name: str) -> object:
        """Return a name that the class lacks, such as ``call_count``, from its double or mock.

        A mock's own name comes from the double if that has it, and otherwise from the mock. Any
        other name is left to the double's ``read_missing_attribute``. A class with no double asks
        the next metaclass, or raises ``AttributeError``.

        Two names are special: the flag that marks a protocol is False, and during ``attach_mock``,
        ``mock`` is the mock of the constructor.
        """
        # The metaclass of protocols reads this flag from each class, even if it is no protocol.
        if name == IS_PROTOCOL:
            return False

        double = class_double_of(cls)
        if double is None:
            # A metaclass that is combined with ours may have a `__getattr__`, as pydantic's has.
            if not hasattr(super(), "__getattr__"):
                raise no_class_attribute_error(cls, name)
            return super().__getattr__(name)

        # See `__class__` for how `attach_mock` comes to read this name.
        if name == "mock" and is_attaching():
            return double.mock
        if not double.is_mock_attribute(name):
            return double.read_missing_attribute(name)
        # The double has its own version of a few methods, such as `configure_mock`.
        if hasattr(double, name):
            return getattr(double, name)
        return getattr(double.mock, name)

    def __setattr__(cls, name: str, value: object) -> None:
        """Set a mock's own name, such as ``return_value``, on the mock, and others on the class.

        A mock that is assigned becomes a child, as it would on any mock. If the test has put a
        property of that name on ``type(cls)``, its setter is called instead. The flag that
        ``mock.seal`` assigns seals the mock, and after that a new name raises ``AttributeError``.
        """
        double = class_double_of(cls)
        if double is None:
            super().__setattr__(name, value)
            return

        if double.is_mock_attribute(name):
            if name == SEALED:
                # `seal(cls)` is running. It follows `dir(cls)`, which does not lead to the mock.
                seal(double.mock)
            else:
                setattr(double.mock, name, value)
            return

        # After `type(cls).name = PropertyMock()`, an assignment calls that property's setter.
        current = vars(cls).get(name)
        if type(current) is _MetaclassAttribute and hasattr(current.value, "__set__"):
            current.value.__set__(cls, value)
            return

        if state_of(double.mock)[SEALED] and not hasattr(cls, name):
            raise AttributeError(f"Cannot set {cls.__name__}.{name}")
        if is_mock(value) and not is_dunder(name):
            # Assigning it to the mock makes its calls show in `cls.mock_calls`. The attribute is
            # removed again, because it belongs on the class alone.
            setattr(double.mock, name, value)
            vars(double.mock).pop(name, None)
        with double.changing_attribute(name, value):
            super().__setattr__(name, value)
        # An earlier `del` may have hidden the name.
        double.set_hidden(name, is_hidden=False)

    def __delattr__(cls, name: str) -> None:
        """Delete a name from the class. For a mock's own name, undo the last assignment instead.

        A class from type hints would make the name up again. So its double hides the name too,
        unless the ``del`` is the end of a patch.
        """
        double = class_double_of(cls)
        if double is None:
            super().__delattr__(name)
            return

        if double.is_mock_attribute(name):
            undo_assignment(double.mock, name)
            return

        # After a patch, the double has to supply the name again. After a test's `del`, it must not.
        has_changed = double.set_hidden(name, is_hidden=not is_ending_a_patch())
        # A name that only the double supplies leaves nothing to delete from the class.
        if has_changed and name not in vars(cls):
            return
        with double.changing_attribute(name, None):
            super().__delattr__(name)

    @property  # type: ignore[misc]
    def __class__(cls) -> type:
        """Return the type that the class claims to have, as for ``isinstance(cls, Mock)``.

        A double class claims to be a function during ``attach_mock``, and otherwise to have the
        type of its mock if ``claims_to_be_a_mock`` is set. In all other cases, this is the
        metaclass.
        """
        double = class_double_of(cls)
        if double is None:
            return type(cls)
        # `manager.attach_mock(cls, "name")` must attach the mock of the constructor. Given a
        # function, it attaches that function's attribute `mock`. So the class poses as a function.
        if is_attaching():
            return FunctionType
        if double.claims_to_be_a_mock:
            return type(double.mock)
        return type(cls)

    def __instancecheck__(cls, instance: object) -> bool:
        """Let the double answer ``isinstance(instance, cls)``."""
        double = class_double_of(cls)
        if double is None:
            return super().__instancecheck__(instance)  # type: ignore[no-any-return]
        return double.has_instance(instance)

    def __subclasscheck__(cls, subclass: type) -> bool:
        """Let the double answer ``issubclass(subclass, cls)``."""
        double = class_double_of(cls)
        if double is None:
            return super().__subclasscheck__(subclass)  # type: ignore[no-any-return]
        return double.has_subclass(subclass)


class PhantomMeta(_MockClass):
    """The shared metaclass at the end of the chain. It lets a class inherit a phantom's names.

    A phantom has every name, so no base class could list them::

        class Panel(qt.QWidget): ...

        assert Panel.show is qt.QWidget.show
    """

    def __getattr__(cls, name: str) -> Any:
        """Return a name that the class lacks, from its double or else from its phantom base."""
        try:
            return super().__getattr__(name)
        except AttributeError:
            if not _inherits_from_phantom(cls, name):
                raise
        return getattr(cls._phantom_behaviour.mock, name)


def _inherits_from_phantom(cls: Any, name: str) -> bool:
    """Return True if a class is a user's subclass of a phantom, and gets a name from it.

    It gets the names that the behaviour's ``is_inherited`` accepts, except those that it annotates
    in its own body, and those that it or one of its bases defines.
    """
    if not class_defines(cls, BEHAVIOUR_ATTRIBUTE):
        return False
    behaviour = cls._phantom_behaviour
    # A class from type hints has a double, which has refused the name already.
    if class_double_of(cls) or not behaviour:
        return False
    if not behaviour.is_inherited(name) or is_annotated_field(cls, name):
        return False
    # If the class defines the name, a descriptor has raised the AttributeError, and that stands.
    return not class_defines(cls, name)


class _MetaclassPool:
    """The private metaclasses, each of which belongs to one class at a time.

    A metaclass stays in the chain for good. To keep the chain short, it is used again once its
    class has been collected. The only instance is `_private_metaclasses`.
    """

    def __init__(self) -> None:
        # This maps each metaclass that is in use to the class that owns it.
        self._owners: weakref.WeakValueDictionary[type, type] = weakref.WeakValueDictionary()
        self._unused: list[type] = []

    def acquire(self) -> type:
        """Return a metaclass that no class owns. If all are taken, add one to the chain."""
        with mutex:
            if not self._unused:
                # The new metaclass goes in just before the end of the chain.
                metaclass = _MetaclassType("MockClass", PhantomMeta.__bases__, {})
                PhantomMeta.__bases__ = (metaclass,)
                self._unused.append(metaclass)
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
    """Make and return the double class for a `ClassDouble`, and store it as ``double.cls``.

    The class is the result of ``make(metaclass, name, bases, namespace)``. If ``metaclass`` is
    None, the class gets a private metaclass. The class also gets two attributes: one leads back to
    ``double``, and the other lets a suite scope find the mocks whose calls it clears.
    """
    chosen_metaclass = metaclass or _private_metaclasses.acquire()
    cls = make(chosen_metaclass, name, bases, namespace)
    double.cls = cls
    # These assignments bypass `_MockClass.__setattr__`, which would take them for a test's.
    type.__setattr__(cls, DOUBLE_ATTRIBUTE, double)
    type.__setattr__(cls, MOCKS_ATTRIBUTE, double.mocks_to_reset)
    if metaclass is None:
        _private_metaclasses.assign(chosen_metaclass, cls)
    return cls
