"""Let a class be used as if it were a mock, for `automock`, `spy` and phantoms with type hints.

A mock cannot stand in for a class, because ``case``, ``except`` and a class statement all need an
actual class. Yet a test still wants to treat the class as a mock::

    db = automock("db")

    class Cached(db.Client):  # This needs a class.
        ...

    db.Client.assert_not_called()  # This needs a mock.

So ``db.Client`` is three objects:

- the *double class*, which is an actual class, and is what the test gets;
- a mock of the constructor, which records the calls of the class;
- a `ClassDouble`, which the class keeps in its namespace, and which links the other two.

The metaclass, from ``metaclasses.py``, forwards calls, reads and assignments to the `ClassDouble`.
A subclass such as ``Cached`` has no `ClassDouble`, and behaves as any class does.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import MagicMock

from .._compat.mock_state import PRIVATE_PREFIX
from .._compat.signatures import annotated_names

Args = tuple[Any, ...]
Kwargs = dict[str, Any]

# The name under which a class keeps its `ClassDouble`.
DOUBLE_ATTRIBUTE = "__double__"
# The public names of every mock, such as `return_value` and `assert_called`.
MOCK_INTERFACE = {name for name in dir(MagicMock()) if name[0] != "_"}


class ClassDouble(ABC):
    """The object that decides how one double class behaves as a mock.

    `automock`, `spy` and type hints each have a subclass, and give an instance of it to
    `new_double_class`. A method that is named after one of a mock's, such as `attach_mock`, is
    what a test gets when it reads that name from the class.

    Attributes:
        cls: The double class. `new_double_class` sets this.
        mock: The mock of the constructor, which receives each call of the class.
        mock_interface: The public names that the class takes from ``mock``.
        claims_to_be_a_mock: True if ``isinstance(cls, Mock)`` is to hold.
    """

    cls: type
    mock_interface = MOCK_INTERFACE
    claims_to_be_a_mock = False

    def __init__(self, mock: Any) -> None:
        self.mock = mock

    def constructor_signature(self) -> inspect.Signature | None:
        """Return what ``inspect.signature`` should give for the class, or None if not known."""
        return None

    @abstractmethod
    def has_instance(self, instance: object) -> bool:
        """Return the result of ``isinstance(instance, self.cls)``."""

    @abstractmethod
    def has_subclass(self, cls: type) -> bool:
        """Return the result of ``issubclass(cls, self.cls)``."""

    def read_missing_attribute(self, name: str) -> Any:
        """Return the value of a name that neither the class nor a mock's interface has.

        Raise ``AttributeError`` if there is no such value, which by default is always so.
        """
        raise no_class_attribute_error(self.cls, name)

    def changing_attribute(self, name: str, value: object) -> AbstractContextManager[None]:
        """Return a context manager within which an attribute of the class is set or deleted.

        For a ``del``, ``value`` is None. A phantom's class overrides this, so that a suite scope
        can undo the change after the test.
        """
        return nullcontext()

    def set_hidden(self, name: str, is_hidden: bool) -> bool:
        """Hide a name from `read_missing_attribute`, or show it again if ``is_hidden`` is false.

        A class from type hints makes up its names when they are read, so without this a name would
        come back after ``del cls.name``. Return True if anything changed. By default, nothing can
        be hidden, and the result is False.
        """
        return False

    def is_mock_attribute(self, name: str) -> bool:
        """Return True if reading, setting or deleting a name on the class goes to its mock.

        That is so for a mock's own names, public or private, unless the class defines the name.
        """
        is_name_of_mock = name in self.mock_interface or name.startswith(PRIVATE_PREFIX)
        return is_name_of_mock and not class_defines(self.cls, name)

    def mocks_to_reset(self) -> list[object]:
        """Return the mocks whose calls a suite scope clears. Other values may be among them."""
        return [self.mock, *vars(self.cls).values()]

    def attach_mock(self, mock: object, attribute: str) -> None:
        """Do what ``Mock.attach_mock`` does, and set the attribute on the class as well."""
        self.mock.attach_mock(mock, attribute)
        setattr(self.cls, attribute, mock)

    def configure_mock(self, /, **settings: object) -> None:
        """Do what ``Mock.configure_mock`` does, but read and set the attributes on the class."""
        MagicMock.configure_mock(self.cls, **settings)  # type: ignore[arg-type]


def class_double_of(cls: type) -> ClassDouble | None:
    """Return a class's own `ClassDouble`, or None if it has none. A subclass inherits none."""
    double: ClassDouble | None = vars(cls).get(DOUBLE_ATTRIBUTE)
    return double


class LazyAttribute:
    """A descriptor that stands for one member of a class, so that its mock is made only if read.

    Each read returns ``get(instance, cls, name)``, where ``instance`` is None for a read from the
    class. A ``__getattr__`` could not do this job, because ``super().name`` never calls one.

    A subclass that annotates the name does not inherit it. `is_annotated_field` says why.
    """

    __slots__ = ("_get", "_name")

    def __init__(self, get: Callable[[Any, Any, str], Any], name: str) -> None:
        self._get = get
        self._name = name

    def __get__(self, instance: object, owner: Any = None) -> Any:
        if instance is None and is_annotated_field(owner, self._name):
            raise no_class_attribute_error(owner, self._name)
        return self._get(instance, owner, self._name)


def apply_descriptor(value: Any, instance: object, owner: type) -> Any:
    """Return what Python gives for a read that finds ``value`` in the namespace of ``owner``.

    That is the result of the value's ``__get__``, or the value itself if it is no descriptor.
    ``instance`` is None for a read from the class.
    """
    get = getattr(type(value), "__get__", None)
    if get:
        return get(value, instance, owner)
    return value


def is_annotated_field(cls: type, name: str) -> bool:
    """Return True if a class annotates a name in its own body.

    Such a class must not inherit a mock under that name, or a dataclass would take the mock for
    the field's default::

        @dataclass
        class Row(db.Record):
            key: str  # This stays a required argument, although db.Record.key exists.
    """
    return name in annotated_names(cls)


def class_defines(cls: type, name: str) -> bool:
    """Return True if a name is in the namespace of a class or of one of its bases.

    Unlike ``hasattr``, this runs no descriptor and no ``__getattr__``.
    """
    return any(name in vars(base) for base in cls.__mro__)


def no_class_attribute_error(cls: type, name: str) -> AttributeError:
    """Return the error that CPython raises for a name that a class lacks."""
    return AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")
