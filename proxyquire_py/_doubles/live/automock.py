"""Build the mocks of `automock`, one name at a time."""

import inspect
from enum import Enum
from functools import cached_property, partial, partialmethod, singledispatchmethod
from numbers import Number
from types import CodeType, GenericAlias, ModuleType, UnionType
from typing import Any
from unittest.mock import AsyncMock, MagicMock, NonCallableMagicMock

from ..._checks.signatures import annotated_names, is_async, signature_of
from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..._compat.mock import is_mock
from ..._compat.mock_state import CHILDREN, DELETED, state_of
from ..._compat.typing import BOOKKEEPING
from ..._discovery.bytecode import instructions
from ..class_doubles import (
    MOCK_INTERFACE,
    ClassDouble,
    LazyAttribute,
    apply_descriptor,
    class_defines,
    class_double_of,
)
from ..metaclasses import new_double_class
from .building_blocks import (
    PatchableMockMixin,
    function_mock,
    is_kept_class,
    lazy_module,
    link_to_parent,
)

_KEPT = (type(None), Number, str, bytes, tuple, Enum, GenericAlias, UnionType)
_EMPTIED = (list, dict, set, frozenset, bytearray)
_INHERITED_MAGIC = {
    *("__call__", "__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__len__"),
    *("__contains__", "__getitem__", "__setitem__", "__delitem__"),
}


def mock_module(real: object) -> ModuleType:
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
    return _mock_object(value)


class _Automatic(PatchableMockMixin):
    """A mock with `_Members`. ``reset_mock(return_value=True)`` goes back to its first results."""

    def __getattr__(self, name: str) -> object:
        members = vars(self).get("_members")
        if members is None or is_dunder(name) or vars(self)[CHILDREN].get(name) is DELETED:
            return super().__getattr__(name)  # type: ignore[misc]
        if members.double:  # What a test has done to the class holds for its instance too.
            cls = members.double.cls
            if name in vars(cls):
                return apply_descriptor(vars(cls)[name], self, cls)
            if name in members.names and name not in BOOKKEEPING:
                raise AttributeError(name)
        return members[name] if name in members.names else super().__getattr__(name)  # type: ignore[misc]

    def __parts__(self) -> list[object]:
        return list(vars(self).get("_members", {}).values())

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        for member in self.__parts__():
            if isinstance(member, _Automatic):
                member.reset_mock(**kwargs)
        if kwargs.get("return_value") and "_set_results" in vars(self):
            vars(self)["_set_results"]()


def _with_results(mock: Any, results: dict[str, Any]) -> Any:
    vars(mock)["_set_results"] = partial(mock.configure_mock, **results)
    mock._set_results()
    return mock


class _Checked(_Automatic):
    """Refuses a call that the real one would, and has ordinary mocks as children."""

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        signature = vars(self).get("__signature__")
        if signature is not None:
            signature.bind(*args, **kwargs)
        return super().__call__(*args, **kwargs)  # type: ignore[misc]


class _Object(_Automatic, NonCallableMagicMock):
    pass


class _Function(_Checked, MagicMock):
    pass


class _AsyncFunction(_Checked, AsyncMock):
    pass


def _mock_function(function: object, skip_first: bool = False) -> object:
    kind = _AsyncFunction if is_async(function) else _Function
    return _with_results(function_mock(kind, function, skip_first), {"return_value": None})


class _Members(dict[str, object]):
    """The mocks for the attributes of a class or object, made on first use."""

    instance: object  # The mock on which their calls show.
    double: ClassDouble | None = None  # For a class. Its static methods show on its constructor.

    def __init__(self, real: object) -> None:
        self.real = real
        self.cls = real if isinstance(real, type) else type(real)
        declared = (name for base in self.cls.__mro__ for name in _instance_attributes(base))
        self.names = {*dir(real), *declared}

    def __missing__(self, name: str) -> object:
        member = self[name] = self._make(name)
        if is_mock(member):
            real = inspect.getattr_static(self.real, name)
            is_static = self.double and isinstance(real, staticmethod | classmethod)
            link_to_parent(
                self.double.mock if self.double and is_static else self.instance, name, member
            )
        return member

    def _make(self, name: str) -> object:
        # Statically, so that no property runs.
        value = inspect.getattr_static(self.real, name, MISSING)
        if self.real is not self.cls and name in getattr(self.real, "__dict__", ()):
            return _mock(value)
        is_computed = isinstance(value, cached_property) or inspect.isdatadescriptor(value)
        if value is MISSING or is_computed:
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
    return [*(step.argval for step in steps if step.opname == "STORE_ATTR"), *annotated_names(cls)]


def _mock_object(real: object) -> Any:
    """The mock of an object, or of all instances of a class."""
    members = _Members(real)
    cls, results = members.cls, dict[str, object]()
    kind: Any = _Function if class_defines(cls, "__call__") else _Object
    # A list as the spec gives the right magic methods without reading every attribute.
    mock = members.instance = kind(spec=sorted(members.names), name=cls.__name__)
    if kind is _Function:
        results["return_value"] = None
        called = cls.__call__ if real is cls else real
        vars(mock)["__signature__"] = signature_of(called, skip_first=real is cls)
    vars(mock)["_members"], mock.__class__ = members, cls
    magic = {"__enter__": mock, "__aenter__": mock, "__aexit__": False, "__anext__": None}
    for name in magic.keys() & members.names:
        if name != "__enter__":
            setattr(mock, name, AsyncMock())
        results[f"{name}.return_value"] = magic[name]
    return _with_results(mock, results)


class _MockedClass(ClassDouble):
    """A class whose calls all give one instance, with which it shares the mocks of its members."""

    claims_to_be_a_mock = True

    def __init__(self, constructor: object, real: type) -> None:
        super().__init__(constructor)
        self.real = real

    def constructor_signature(self) -> inspect.Signature | None:
        return signature_of(self.real)

    def has_instance(self, instance: object) -> bool:
        return self.has_subclass(type(instance)) or isinstance(instance, self.real)

    def has_subclass(self, cls: type) -> bool:
        reals = (getattr(class_double_of(base), "real", base) for base in cls.__mro__)
        return any(self.real in real.__mro__ for real in reals)


def _mock_class(cls: type) -> object:
    instance, signature = _mock_object(cls), signature_of(cls)
    members = vars(instance)["_members"]

    def model(*args: object, **kwargs: object) -> None: ...

    model.__signature__ = signature  # type: ignore[attr-defined]
    constructor = _Function(spec=model, name=cls.__name__)
    state_of(constructor).update(_members=members, __signature__=signature)
    _with_results(constructor, {"return_value": instance})
    link_to_parent(constructor, "()", instance)

    def initialise(self: object, /, *args: object, **kwargs: object) -> None:
        constructor(*args, **kwargs)

    def init_subclass(subclass: type, /, **keywords: object) -> None:
        super(mocked, subclass).__init_subclass__()

    def subscripted(owner: type, parameters: object) -> object:
        return owner if class_double_of(owner) else GenericAlias(owner, parameters)

    def member(_: object, __: type, name: str) -> object:
        return getattr(instance, name) if is_dunder(name) else members[name]

    names = {name for name in members.names if not is_dunder(name) or name in _INHERITED_MAGIC}
    namespace: dict[str, object] = {
        name: LazyAttribute(member, name) for name in names.difference(MOCK_INTERFACE, BOOKKEEPING)
    }
    if hasattr(cls, "__class_getitem__"):
        namespace["__class_getitem__"] = classmethod(subscripted)
    namespace |= {
        "__init__": initialise,
        "__init_subclass__": classmethod(init_subclass),
        "__match_args__": getattr(cls, "__match_args__", ()),
        "__module__": cls.__module__,
        "__qualname__": cls.__qualname__,
    }
    members.double = _MockedClass(constructor, cls)
    mocked: Any = new_double_class(members.double, cls.__name__, (), namespace)
    return mocked
