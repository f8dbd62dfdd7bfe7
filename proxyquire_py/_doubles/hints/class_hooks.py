"""The parts of a real class for the hints that pass each use on to a behaviour.

A class of the hints is a real class, so Python asks its body and its metaclass, and not a mock.
`building` puts the functions of this file into the body, and gives the metaclass a
`HintedClassDouble` to ask.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from ..._common.values import MISSING, is_class
from ..._compat.mock_state import CHILDREN, DELETED
from ..._state.overlay import set_or_delete
from ..class_doubles import (
    ClassDouble,
    apply_descriptor,
    is_annotated_field,
    no_class_attribute_error,
)
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.behaviours import any_behaviour_of, behaviour_of
from ..phantoms.subclasses import instance_behaviour_of, phantom_storage_of
from .classes import ClassBehaviour, HintedObject, hinted_mro_of
from .functions import FunctionBehaviour
from .instances import AllInstancesBehaviour
from .reading.modules import Definition
from .reading.types import TypeReader, hint_of
from .values import HintsContextProtocol


class HintedClassDouble(ClassDouble):
    """Answers for the metaclass of one class of the hints, by asking that class's behaviour."""

    def __init__(self, behaviour: ClassBehaviour) -> None:
        super().__init__(behaviour.mock)
        self.behaviour = behaviour

    def has_instance(self, instance: object) -> bool:
        """Answer ``isinstance``. ``Class.return_value`` counts as an instance of its class."""
        behaviour = behaviour_of(instance)
        if type(behaviour) is AllInstancesBehaviour:
            return self.has_subclass(behaviour.bases[0].cls)
        return self.has_subclass(type(instance))

    def has_subclass(self, cls: type) -> bool:
        """Answer ``issubclass``: return True if ``cls`` derives from the same class statement.

        Two phantoms may each make a class from one statement, as those for ``board`` and ``busio``
        do for ``busio.I2C``. Those classes count as one.
        """
        if not is_class(cls):
            return False
        statement = self.behaviour.definition.statement
        return any(base.definition.statement is statement for base in hinted_mro_of(cls))

    def read_missing_attribute(self, name: str) -> object:
        """Return the value for a name that the class's body lacks, or raise AttributeError."""
        if not self.behaviour.is_inherited(name) or is_annotated_field(self.cls, name):
            raise no_class_attribute_error(self.cls, name)
        return self.behaviour.read_attribute(name)

    def changing_attribute(self, name: str, value: object) -> AbstractContextManager[None]:
        """Return a context for a change to the class, which a suite scope undoes after the test."""
        return self.behaviour.tree.changing_attribute(name, value, self.cls)

    def set_hidden(self, name: str, is_hidden: bool) -> bool:
        """Mark a name as deleted, or remove that mark. Return False if it was so already.

        Without the mark, a deleted name would be inherited or made up again at its next read. If a
        test makes the change in a suite scope, it is undone after the test.
        """
        children = self.behaviour.state[CHILDREN]
        was_hidden = children.get(name) is DELETED
        if was_hidden == is_hidden:
            return False
        with self.behaviour.tree.changing_attribute(name, None, children):
            if is_hidden:
                set_or_delete(children, name, DELETED)
            else:
                set_or_delete(children, name, MISSING)
        return True


def read_member(instance: object, cls: type, name: str) -> object:
    """Return a member of an instance, or of ``cls`` itself if ``instance`` is None.

    Each `LazyAttribute` in the body of a class of the hints calls this. A read from the class asks
    the behaviour of the nearest class that declares the name, or else that of the nearest class of
    the hints. A read from an instance asks the instance's behaviour. If that gives a descriptor
    from the hints, such as a signal, the result is what its ``__get__`` returns.
    """
    if instance is None:
        behaviours = hinted_mro_of(cls)
        for behaviour in behaviours:
            if behaviour.declares(name):
                return behaviour.read_attribute(name)
        # The name comes from a standard base, as `start` does from `threading.Thread`.
        return behaviours[0].read_attribute(name)

    value = instance_behaviour_of(instance).read_attribute(name)
    # The member may be a descriptor, such as a signal. Python applies only the outer `__get__`.
    if issubclass(type(value), HintedObject):
        return apply_descriptor(value, instance, cls)
    return value


def get_descriptor_value(descriptor: object, instance: object, owner: object = None) -> object:
    """Act as ``__get__`` for a class whose hints declare it. Each instance gets its own value.

    A read from the class gives the descriptor itself. The first read from an instance makes up a
    value of the declared type, and stores it. Instances without a ``__dict__`` share one value.

    With these hints, and ``done = Signal()`` in a user's class, each form has its own ``Bound``, so
    ``form.done.emit`` records only that form's calls::

        class Signal:
            def __get__(self, instance, owner) -> Bound: ...
    """
    if instance is None:
        return descriptor
    behaviour = any_behaviour_of(descriptor)
    # The storage maps the behaviour of each descriptor to the value that it has given.
    if hasattr(instance, "__dict__"):
        storage = phantom_storage_of(instance)
    else:
        # An instance with `__slots__` has no room for the value.
        storage = phantom_storage_of(descriptor)
    if behaviour not in storage:
        assert behaviour
        method = behaviour_of(behaviour.made_up_attribute("__get__"))
        assert isinstance(method, FunctionBehaviour)
        overload = method.function.choose_overload((instance, owner), {})
        storage.setdefault(behaviour, method.new_result(overload, [behaviour]))
    return storage[behaviour]


def make_bit_operator(method: Definition, context: HintsContextProtocol) -> Callable[..., object]:
    """Return an operator such as ``__or__`` for a subclass of ``int``, which really computes.

    With a mock in its place, ``(Control | Shift) & Shift`` would be false.

    The operator's result has the class that ``method`` is declared to return, if that is ``int`` or
    a class of the hints, and otherwise the class of ``self``. If the other operand is no ``int``,
    the operator calls the method's mock instead.
    """

    def operate(self: int, *operands: object) -> object:
        """Compute as ``int`` does, and give the result the class that the hints declare."""
        number = getattr(int, method.name)(self, *operands)
        if number is NotImplemented:  # The other operand is no number.
            mock: Any = read_member(self, type(self), method.name)
            return mock(*operands)
        declared = TypeReader().main_type(hint_of(method))
        cls = context.value_of(declared.origin)
        if is_class(cls) and BEHAVIOUR_ATTRIBUTE in vars(cls):
            return int.__new__(vars(cls)[BEHAVIOUR_ATTRIBUTE].int_class, number)
        if cls is int:
            return number
        return int.__new__(type(self), number)

    return operate
