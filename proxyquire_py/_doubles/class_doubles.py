"""Real classes that pass for mocks: those of `automock`, of `spy`, and of type hints.

They have to be real for ``case``, for ``except`` and as bases. Each has a `ClassDouble` in its
body, to which its metaclass turns. Their subclasses are ordinary.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest.mock import MagicMock

from .._checks.signatures import annotated_names
from .._compat.mock_state import PRIVATE_PREFIX

Args = tuple[Any, ...]
Kwargs = dict[str, Any]
DOUBLE_ATTRIBUTE = "__double__"
MOCK_INTERFACE = {name for name in dir(MagicMock()) if name[0] != "_"}


class ClassDouble(ABC):
    """What is special about one class. ``mock`` is the mock of its constructor."""

    cls: type
    mock_interface = MOCK_INTERFACE  # The names of the class that are the mock's.
    claims_to_be_a_mock = False  # For ``isinstance(cls, Mock)``.

    def __init__(self, mock: Any) -> None:
        self.mock = mock  # Any of unittest.mock's kinds.

    def constructor_signature(self) -> inspect.Signature | None:
        """That of the constructor."""
        return None

    @abstractmethod
    def has_instance(self, instance: object) -> bool:
        """``isinstance``."""

    @abstractmethod
    def has_subclass(self, cls: type) -> bool:
        """``issubclass``."""

    def read_missing_attribute(self, name: str) -> Any:
        """Read a name that is neither in the class nor in a mock's interface."""
        raise no_class_attribute_error(self.cls, name)

    def changing_attribute(self, name: str, value: object) -> AbstractContextManager[None]:
        """Wrap an assignment to the class, or a ``del``."""
        return nullcontext()

    def set_deleted(self, name: str, is_deleted: bool) -> bool:
        """Hide a name that is not in the class's own body, or stop. Say if that did anything."""
        return False

    def is_mock_attribute(self, name: str) -> bool:
        """Whether a name of the class is passed on to the mock."""
        is_known = name in self.mock_interface or name.startswith(PRIVATE_PREFIX)
        return is_known and not class_defines(self.cls, name)

    def mocks_to_reset(self) -> list[object]:
        """The mocks whose calls are cleared between tests."""
        return [self.mock, *vars(self.cls).values()]

    def attach_mock(self, mock: object, attribute: str) -> None:
        """As for any mock, but the class gets the attribute."""
        self.mock.attach_mock(mock, attribute)
        setattr(self.cls, attribute, mock)

    def configure_mock(self, /, **settings: object) -> None:
        """As for any mock, but the class gets the attributes."""
        MagicMock.configure_mock(self.cls, **settings)  # type: ignore[arg-type]


def class_double_of(cls: type) -> ClassDouble | None:
    """What is special about a class; None for a subclass, or for any other."""
    double: ClassDouble | None = vars(cls).get(DOUBLE_ATTRIBUTE)
    return double


class LazyAttribute:
    """An attribute that is made when it is first read, by ``get(instance, cls, name)``.

    It is in the body of the class, since ``super()`` asks no ``__getattr__``.
    """

    __slots__ = ("_get", "_name")

    def __init__(self, get: Callable[[Any, Any, str], Any], name: str) -> None:
        self._get, self._name = get, name

    def __get__(self, instance: object, owner: Any = None) -> Any:
        if instance is None and is_annotated_field(owner, self._name):
            raise no_class_attribute_error(owner, self._name)
        return self._get(instance, owner, self._name)


def apply_descriptor(value: Any, instance: object, owner: type) -> Any:
    """What an attribute of a class gives when it is read."""
    get = getattr(type(value), "__get__", None)
    return get(value, instance, owner) if get else value


def is_annotated_field(cls: type, name: str) -> bool:
    """Whether a subclass annotates a name. A dataclass would take a mock for its default."""
    return name in annotated_names(cls)


def class_defines(cls: type, name: str) -> bool:
    """Whether a name is in the body of a class or of one of its bases."""
    return any(name in vars(base) for base in cls.__mro__)


def no_class_attribute_error(cls: type, name: str) -> AttributeError:
    """The error that CPython gives for a name that a class lacks."""
    return AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")
