"""Build the mocks of `automock`, one name at a time."""

from __future__ import annotations

import inspect
from enum import Enum
from functools import cached_property, partialmethod, singledispatchmethod
from numbers import Number
from types import CodeType, GenericAlias, ModuleType, UnionType
from typing import Any
from unittest.mock import AsyncMock, MagicMock, NonCallableMagicMock

from ._bytecode import instructions, name_of
from ._import_state import MISSING
from ._stand_in import (
    function_mock,
    is_async,
    is_dunder,
    is_kept_class,
    lazy_module,
    signature_of,
)

__tracebackhide__ = True

_KEPT = (type(None), Number, str, bytes, tuple, Enum, GenericAlias, UnionType)
_EMPTIED = (list, dict, set, frozenset, bytearray)


def mock_module(real: Any) -> ModuleType:
    """The automatic mock of a module."""
    return lazy_module(real, _mock)


def _mock(value: Any) -> Any:
    kind = type(value)
    if issubclass(kind, _KEPT) or (issubclass(kind, type) and is_kept_class(value)):
        return value
    if kind.__module__ == "typing" and not issubclass(kind, type):  # An alias or a variable.
        return value
    for container in _EMPTIED:
        if issubclass(kind, container):
            return container()
    if issubclass(kind, ModuleType):
        return mock_module(value)
    if issubclass(kind, type):
        return _mock_class(value)
    if inspect.isroutine(value):
        return _mock_function(value)
    return _mock_object(value, kind, _Members(value))


class _Checked:
    """Refuses a call that the real one would, and has ordinary mocks as children."""

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        signature = vars(self).get("__signature__")
        if signature is not None:
            signature.bind(*args, **kwargs)
        return super().__call__(*args, **kwargs)  # type: ignore[misc]


class _Function(_Checked, MagicMock):
    pass


class _AsyncFunction(_Checked, AsyncMock):
    pass


def _mock_function(function: Any, skip_first: bool = False) -> Any:
    kind = _AsyncFunction if is_async(function) else _Function
    return function_mock(kind, function, signature_of(function, skip_first), return_value=None)


class _Members(dict[str, Any]):
    """The mocks for the attributes of a class or object, made on first use."""

    def __init__(self, real: Any) -> None:
        self.real = real
        self.cls = real if isinstance(real, type) else type(real)
        declared = (name for base in self.cls.__mro__ for name in _instance_attributes(base))
        self.names = {*dir(real), *declared}

    def __missing__(self, name: str) -> Any:
        self[name] = self._make(name)
        return self[name]

    def _make(self, name: str) -> Any:
        # Statically, so that no property runs.
        value = inspect.getattr_static(self.real, name, MISSING)
        if self.real is not self.cls and name in getattr(self.real, "__dict__", ()):
            return _mock(value)
        if (
            value is MISSING
            or isinstance(value, cached_property)
            or inspect.isdatadescriptor(value)
        ):
            return None
        if isinstance(value, partialmethod | singledispatchmethod):
            return _mock_function(lambda *args, **kwargs: None)
        if isinstance(value, staticmethod | classmethod):
            return _mock_function(value.__func__, skip_first=isinstance(value, classmethod))
        if callable(value) and not isinstance(value, type) and hasattr(value, "__get__"):
            return _mock_function(value, skip_first=True)
        return _mock(value) if callable(value) or not hasattr(value, "__get__") else None


def _instance_attributes(cls: type) -> list[str]:
    """The names that a class annotates, or that its ``__init__`` assigns."""
    code = getattr(vars(cls).get("__init__"), "__code__", None)
    steps = instructions(code) if isinstance(code, CodeType) else []
    assigned = [name_of(code, step) for step in steps if code and step[0] == "STORE_ATTR"]
    try:
        return [*assigned, *inspect.get_annotations(cls)]
    except NameError:  # From 3.14 on, reading annotations evaluates them.
        return [*assigned, *getattr(cls, "__dataclass_fields__", ())]


class _Lazy:
    """A mock whose attributes come from `_Members`."""

    def __getattr__(self, name: str) -> Any:
        members = vars(self).get("_members")
        if members is None or name not in members.names or is_dunder(name):
            return super().__getattr__(name)  # type: ignore[misc]
        return members[name]

    def reset_mock(self, *args: Any, **kwargs: Any) -> None:
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        for member in list(vars(self).get("_members", {}).values()):
            if isinstance(member, _Checked | _Lazy):
                member.reset_mock(*args, **kwargs)  # type: ignore[union-attr]


class _Object(_Lazy, NonCallableMagicMock):
    pass


class _CallableObject(_Lazy, _Checked, MagicMock):
    pass


class _Class(_CallableObject):
    """A mock that serves as a class in ``isinstance`` and as a base."""

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self._members.real)

    def __mro_entries__(self, bases: tuple[object, ...]) -> tuple[type]:
        members = self._members
        namespace = {name: _Member(members, name) for name in members.names if not is_dunder(name)}
        namespace["__init__"] = _Member({"__init__": self._construct}, "__init__")
        return (type(members.real.__name__, (), namespace),)

    def _construct(self, /, *args: Any, **kwargs: Any) -> None:
        self(*args, **kwargs)

    def __or__(self, other: object) -> Any:
        return self._members.real | other

    def __ror__(self, other: object) -> Any:
        return other | self._members.real


class _Member:
    """An attribute that a subclass inherits from a mocked class."""

    def __init__(self, members: dict[str, Any], name: str) -> None:
        self._members, self._name = members, name

    def __get__(self, instance: object, owner: object = None) -> Any:
        return self._members[self._name]


def _mock_object(real: Any, cls: type, members: _Members) -> Any:
    # A list as the spec gives the right magic methods without reading every attribute.
    options = {"spec": sorted(members.names), "name": cls.__name__}
    if any("__call__" in vars(base) for base in cls.__mro__):
        mock: Any = _CallableObject(return_value=None, **options)
        is_instance = real is not cls
        vars(mock)["__signature__"] = signature_of(
            real if is_instance else cls.__call__, not is_instance
        )
    else:
        mock = _Object(**options)
    vars(mock)["_members"] = members
    mock.__class__ = cls
    if "__enter__" in members.names:
        mock.__enter__.return_value = mock
    for name, result in (("__aenter__", mock), ("__aexit__", False), ("__anext__", None)):
        if name in members.names:
            setattr(mock, name, AsyncMock(return_value=result))
    return mock


def _mock_class(cls: type) -> Any:
    members = _Members(cls)
    signature = signature_of(cls)

    def model(*args: Any, **kwargs: Any) -> None: ...

    model.__signature__ = signature  # type: ignore[attr-defined]
    mock: Any = _Class(spec=model, name=cls.__name__, return_value=_mock_object(cls, cls, members))
    mock.__class__ = type(mock)
    vars(mock).update(
        _members=members,
        __signature__=signature,
        __name__=cls.__name__,
        __qualname__=cls.__qualname__,
    )
    if hasattr(cls, "__class_getitem__"):
        type(mock).__getitem__ = lambda self, parameters: self
    return mock
