"""Make the spy on a class, or *spied class*: a subclass in which each method is a recorder.

A *recorder* is a mock that records a call, and then runs the real code: see ``recorders.py``.

The spy is a subclass because the real class must not be altered, and real code must accept the
instances. Much of this file hides that subclass from the real code. Making it runs neither the real
``__init_subclass__`` nor the real metaclass's ``__new__``, which might add it to a registry. Its
instances compare and pickle as real instances do::

    row = spy("db").Row(2)
    assert row == pickle.loads(pickle.dumps(row)) == original("db").Row(2)
"""

import inspect
from functools import cache
from types import ClassMethodDescriptorType
from typing import Any
from unittest.mock import Mock

from ..._common.names import is_dunder
from ..._compat.mock_state import RESULT_NAME
from ..._compat.signatures import signature_of
from ..._compat.typing import IS_PROTOCOL
from ..._discovery.bytecode import instructions
from ..class_doubles import MOCK_INTERFACE, ClassDouble
from ..metaclasses import PhantomMeta, new_double_class
from .building_blocks import link_to_parent, must_stay_real
from .recorders import RecorderMixin, new_instance_recorder, new_recorder

# This name is in the namespace of each spied class, and not in that of a user's subclass of it.
_IS_SPY = "__spy__"


def spy_class(real: type) -> type:
    """Return a subclass that records calls, or the real class if no subclass could do its job.

    The real class is returned for an exception, an enum, a metaclass, a protocol, a final type,
    and a class whose ``__new__`` seems to pick a subclass, as that of ``pathlib.Path`` does.
    """
    if must_stay_real(real) or issubclass(real, type) or vars(real).get(IS_PROTOCOL):
        return real
    try:
        if _picks_own_subclass(real):
            return real
        return _recording_subclass(real)
    except TypeError:
        # A final type, such as `bool`, cannot be a base.
        return real


def _picks_own_subclass(real: type) -> bool:
    """Return True if a class's ``__new__`` seems to test ``cls is Path`` or the like.

    That test would be false for a spy, so ``Path()`` would not become a ``PosixPath``. The guess
    is that ``__new__`` names its own class, and uses ``is``.
    """
    code = getattr(real.__new__, "__code__", None)
    if code is None or real.__name__ not in code.co_names:
        return False
    return any(step.opname == "IS_OP" for step in instructions(code))


class _SpiedMethod:
    """A descriptor that stands for one real method in a spied class, and gives its recorders.

    The method has one recorder on the class, and one for each instance. A call shows on both::

        client.count("orders")
        client.count.assert_called_once_with("orders")
        db.Client.count.assert_called_once_with("orders")

    A static method or a class method has only the recorder on the class. For every kind of method,
    the calls also show in the ``mock_calls`` of the mock ``parent``.
    """

    def __init__(self, real: Any, name: str, parent: object) -> None:
        self._real = real
        self._name = name
        self._parent = parent
        self._class_recorder: RecorderMixin | None = None
        # These are not stored on the instances, where real code would see them in `vars(self)`. The
        # key is the instance's id. The instance is kept too, so that no other can get that id.
        self._instance_recorders: dict[int, tuple[object, RecorderMixin]] = {}

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        """Return the recorder for an instance, or for the class if ``instance`` is None.

        A static method or a class method always gives the class's recorder, which is bound anew to
        ``owner``. For any other method, a read from the class makes the class's recorder pass a
        call such as ``Client.get(client, 1)`` to the recorder of ``client``.
        """
        class_recorder = self._recorder_for_class()
        if isinstance(self._real, staticmethod | classmethod):
            # This is bound at each read, as a class method may be read through a subclass.
            class_recorder._run = self._real.__get__(instance, owner)
            return class_recorder
        if instance is not None:
            return self._recorder_for_instance(instance)

        def call_on_instance(_: object, *args: object, **kwargs: object) -> object:
            return self._recorder_for_instance(args[0])(*args[1:], **kwargs)

        # `Client.get(client, 1)` must be recorded as `client.get(1)` is. Each mock has a type to
        # itself, so this changes no other recorder.
        type(class_recorder).__call__ = call_on_instance  # type: ignore[method-assign, assignment]
        return class_recorder

    def _recorder_for_class(self) -> RecorderMixin:
        """Return the recorder of the calls on all instances.

        The first call makes it, as a child of the mock ``parent``.
        """
        if self._class_recorder is None:
            function = getattr(self._real, "__func__", self._real)
            is_static = isinstance(self._real, staticmethod)
            # What to run is known only once the method is bound to an instance or a class.
            self._class_recorder = new_recorder(function, run=None, skip_first=not is_static)
            link_to_parent(self._parent, self._name, self._class_recorder)
        return self._class_recorder

    def _recorder_for_instance(self, instance: object) -> RecorderMixin:
        """Return the recorder of the calls on one instance, making it if need be.

        From then on, this descriptor keeps the instance alive.
        """
        if id(instance) not in self._instance_recorders:
            recorder = new_instance_recorder(self._real, instance, self._recorder_for_class())
            self._instance_recorders[id(instance)] = (instance, recorder)
        _, recorder = self._instance_recorders[id(instance)]
        return recorder

    def recorders(self) -> list[RecorderMixin]:
        """Return all recorders of this method that have been made so far."""
        if self._class_recorder is None:
            return []
        of_instances = [recorder for _, recorder in self._instance_recorders.values()]
        return [self._class_recorder, *of_instances]


class _SpiedClass(ClassDouble):
    """The `ClassDouble` of a spied class. Its mock is a recorder that makes a real instance.

    Attributes:
        instances: A mock that is never called. It is the parent of the methods' recorders, so that
            their calls show in the class's ``mock_calls`` as ``call().method()``.
    """

    mock_interface = MOCK_INTERFACE | {"returns"}

    def __init__(self, real: type) -> None:
        super().__init__(new_recorder(real, run=self._construct))
        self._real = real
        self.instances = Mock()
        link_to_parent(self.mock, RESULT_NAME, self.instances)

    def _construct(self, /, *args: object, **kwargs: object) -> object:
        """Return a new instance of the spied class, made as the real metaclass would make it."""
        # `self.cls(...)` would call the recorder again.
        return type(self._real).__call__(self.cls, *args, **kwargs)

    def constructor_signature(self) -> inspect.Signature | None:
        """Return the signature of the real class, or None if it has none."""
        return signature_of(self._real)

    def has_instance(self, instance: object) -> bool:
        """Return True for any instance of the real class, even if the spy did not make it."""
        return isinstance(instance, self._real)

    def has_subclass(self, cls: type) -> bool:
        """Return True if a class is the real class, or derives from it."""
        # With `issubclass`, an abstract class would check its subclasses, and so the spy, again.
        return type.__subclasscheck__(self._real, cls)

    def read_missing_attribute(self, name: str) -> object:
        """Return an attribute of the real class, which its metaclass may compute."""
        return getattr(self._real, name)

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        """Reset the recorders of the constructor and of each method, on every instance too."""
        self.mock.reset_mock(*args, **kwargs)
        self.instances.reset_mock()
        for recorder in self._method_recorders():
            recorder.reset_mock(**kwargs)

    def mocks_to_reset(self) -> list[object]:
        """Return the values whose calls a suite scope clears, with every method's recorders."""
        return [*super().mocks_to_reset(), self.instances, *self._method_recorders()]

    def _method_recorders(self) -> list[RecorderMixin]:
        """Return the recorders that all methods have made so far."""
        recorders = []
        for value in vars(self.cls).values():
            if isinstance(value, _SpiedMethod):
                recorders += value.recorders()
        return recorders


class _InitSubclassGuard:
    """The first base of each spied class. It skips the real ``__init_subclass__`` for that class.

    The real method might add the spy to a registry. It still runs for a user's subclass.
    """

    __slots__ = ()

    def __init_subclass__(cls, **options: object) -> None:
        if _IS_SPY not in vars(cls):
            super().__init_subclass__(**options)


def _recording_subclass(real: type) -> type:
    """Make and return the spied class for a real class. Raise ``TypeError`` for a final type.

    It is a subclass whose constructor and methods record their calls. It has the real class's name
    and abstract methods, and its instances claim the real class, in ``__class__`` and when pickled.
    Neither the real ``__init_subclass__`` nor the real metaclass's ``__new__`` runs for it.
    """
    double = _SpiedClass(real)

    def apparent_class(instance: object) -> type:
        # An instance of a user's subclass keeps its own class.
        if type(instance) is double.cls:
            return real
        return type(instance)

    namespace: dict[str, object] = {_IS_SPY: True, **_spied_methods(real, double)}
    namespace.update(
        # The subclass must not add a `__dict__` to instances that have none.
        __slots__=(),
        __module__=real.__module__,
        __qualname__=real.__qualname__,
        __doc__=real.__doc__,
        # Instances claim the real class, because a dataclass's `__eq__` compares `__class__`.
        __class__=property(apparent_class),
        __reduce_ex__=lambda self, protocol: _reduce_as_real(real, double.cls, self, protocol),
    )
    bases = (_InitSubclassGuard, real)
    metaclass = _combined_metaclass(type(real))
    # The real metaclass's `__new__` is skipped, as it too might add the spy to a registry.
    spied = new_double_class(double, real.__name__, bases, namespace, metaclass, make=type.__new__)
    # That also skips `ABCMeta.__new__`, which is what keeps an abstract class from being called.
    abstract_methods = getattr(real, "__abstractmethods__", frozenset[str]())
    type.__setattr__(spied, "__abstractmethods__", abstract_methods)
    return spied


def _spied_methods(real: type, double: _SpiedClass) -> dict[str, _SpiedMethod]:
    """Return a descriptor for each method that a class defines or inherits, except special ones.

    ``double`` supplies the mocks in whose ``mock_calls`` the calls show: its constructor for a
    static method or a class method, and its ``instances`` for any other.
    """
    # The members by name. Those of a subclass overwrite those of its bases.
    members: dict[str, object] = {}
    for base in reversed(real.__mro__):
        members.update(vars(base))

    methods = {}
    for name, value in members.items():
        if is_dunder(name) or not _is_method(value):
            continue
        if isinstance(value, staticmethod | classmethod):
            methods[name] = _SpiedMethod(value, name, parent=double.mock)
        else:
            methods[name] = _SpiedMethod(value, name, parent=double.instances)
    return methods


def _is_method(value: Any) -> bool:
    """Return True if a value in a class's namespace is a method that `_SpiedMethod` can wrap.

    That is a ``staticmethod`` or ``classmethod`` of a callable, or a function in Python or C that
    binds to instances. A property does not count, nor does a class method in C.
    """
    if isinstance(value, staticmethod | classmethod):
        # A `classmethod` may wrap a property.
        return callable(value.__func__)
    is_routine = callable(value) and inspect.isroutine(value) and hasattr(value, "__get__")
    # A class method in C, such as `dict.fromkeys`, would be mistaken for a method of instances.
    return is_routine and not isinstance(value, ClassMethodDescriptorType)


@cache
def _combined_metaclass(real_metaclass: type) -> type | None:
    """Return a metaclass that derives from both `PhantomMeta` and a real class's metaclass.

    The spy on a pydantic model needs this, for example. If a user's class derives from such a spy,
    the new metaclass has the real metaclass make it, with the real class as its base instead.

    Return None for ``type``, ``ABCMeta`` or any other metaclass from which our metaclasses derive
    already. The result is cached, so that two spied classes with one real metaclass share it.
    """
    if issubclass(PhantomMeta, real_metaclass):
        return None

    def make_subclass(
        _: type, name: str, bases: tuple[type, ...], *rest: object, **options: object
    ) -> object:
        # This runs for a user's subclass. The real metaclass expects only bases that it has made.
        real_bases = tuple(_without_spy(base) for base in bases)
        return real_metaclass(name, real_bases, *rest, **options)

    return type(real_metaclass.__name__, (PhantomMeta, real_metaclass), {"__new__": make_subclass})


def _without_spy(cls: type) -> type:
    """Return the real class from which a spied class derives. Return any other class as it is."""
    if _IS_SPY in vars(cls):
        return cls.__bases__[-1]
    return cls


def _reduce_as_real(real: Any, spied: type, instance: object, protocol: int) -> Any:
    """Return an instance's ``__reduce_ex__`` result, with the real class in place of the spy.

    ``pickle`` stores a class by its name, and refuses the spy, as that name gives the real class.
    Only the result's callable and its direct arguments are replaced, and not the instance's state.
    """
    recipe = real.__reduce_ex__(instance, protocol)
    # A string names a global, and has no class in it.
    if not isinstance(recipe, tuple):
        return recipe

    def replace_spy(value: object) -> object:
        return real if value is spied else value

    make, arguments, *rest = recipe
    return (replace_spy(make), tuple(map(replace_spy, arguments)), *rest)
