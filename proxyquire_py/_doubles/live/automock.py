"""Make the mocks of `automock`, each in the shape of one real value.

`_mock_value` chooses by the kind of value. A class is the hard case, as it takes four objects:

- the *instance*, one mock that stands for all instances;
- the *constructor*, a mock that receives the calls of the class, and returns the instance;
- the *mocked class*, an actual class that forwards to the constructor, and is what the test gets;
- a `_Members`, which has the mocks of the methods for all three.

So a test can reach one method either way::

    db.Client.count.return_value = 7
    assert db.Client().count("orders") == 7
"""

import inspect
from enum import Enum
from functools import cached_property, partial, partialmethod, singledispatchmethod
from numbers import Number
from types import CodeType, GenericAlias, ModuleType, UnionType
from typing import Any
from unittest.mock import AsyncMock, MagicMock, NonCallableMagicMock

from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..._compat.mock import is_mock
from ..._compat.mock_state import CHILDREN, DELETED, RESULT_NAME, state_of
from ..._compat.signatures import annotated_names, is_async, signature_of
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
    lazy_module,
    link_to_parent,
    must_stay_real,
)

# A value of one of these types is not mocked.
_CONSTANT_TYPES = (type(None), Number, str, bytes, tuple, Enum, GenericAlias, UnionType)
# A value of one of these types is replaced by an empty container.
_CONTAINER_TYPES = (list, dict, set, frozenset, bytearray)
# The special methods that a user's subclass inherits from a mocked class, if the real class has
# them. For others, such as `__eq__` and `__getattribute__`, the subclass keeps those of `object`.
_INHERITED_SPECIAL_METHODS = {
    *("__call__", "__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__len__"),
    *("__contains__", "__getitem__", "__setitem__", "__delitem__"),
}


def mock_module(real: object) -> ModuleType:
    """Return a new module that mocks each name of a real module when the name is first read."""
    return lazy_module(real, _mock_value)


def _mock_value(value: Any) -> Any:
    """Return what `automock` gives in place of a real value.

    - None, a number, a string, bytes, a tuple, an enum or its member, an exception class, a type
      alias or a type variable is returned as it is.
    - A list, dict, set, frozenset or bytearray gives an empty container of that built-in type.
    - A module, class, function or any other object gives a mock of the same shape.
    """
    # `isinstance` would believe a proxy that claims the `__class__` of another object.
    value_type = type(value)
    if issubclass(value_type, _CONSTANT_TYPES):
        return value
    if issubclass(value_type, type):
        if must_stay_real(value):
            return value
        return _mock_class(value)
    # This is a type alias or a type variable.
    if value_type.__module__ == "typing":
        return value
    for container_type in _CONTAINER_TYPES:
        if issubclass(value_type, container_type):
            return container_type()
    if issubclass(value_type, ModuleType):
        return mock_module(value)
    if inspect.isroutine(value):
        return _mock_function(value)
    return _mock_object(value)


class _AutomockMixin(PatchableMockMixin):
    """The base of each mock that `automock` makes.

    Our own state is two entries in the mock's ``__dict__``, either of which may be absent. It is
    kept small, because each entry could hide a real attribute of the same name.

    Attributes:
        _members: The `_Members` that supply the attributes. The mock of a function has none.
        _set_results: A function that gives the mock its default results, such as returning None.
    """

    def __getattr__(self, name: str) -> object:
        """Return the mock for a member of the real object, making it on first use.

        If a test has set or deleted the name on the mocked class, give that value or raise
        ``AttributeError``. Dunders, names deleted from this mock, and names that the real object
        lacks are left to the base class.
        """
        members = vars(self).get("_members")
        if members is None or is_dunder(name) or vars(self)[CHILDREN].get(name) is DELETED:
            return super().__getattr__(name)  # type: ignore[misc]

        # If a test has set or deleted the name on the mocked class, that holds for the instance.
        if members.double:
            cls = members.double.cls
            if name in vars(cls):
                return apply_descriptor(vars(cls)[name], self, cls)
            # The mocked class began with every real name, except those that `abc` and `typing` add
            # for their bookkeeping. So the test has deleted this name.
            if name in members.names and name not in BOOKKEEPING:
                raise AttributeError(name)

        if name in members.names:
            return members[name]
        return super().__getattr__(name)  # type: ignore[misc]

    def __parts__(self) -> list[object]:
        """Return the members that have been made so far.

        A suite scope calls this, to clear their calls too. See `MOCKS_ATTRIBUTE`.
        """
        return list(vars(self).get("_members", {}).values())

    def reset_mock(self, *args: object, **kwargs: object) -> None:
        """Reset the mock and its members. ``return_value=True`` restores the default results."""
        super().reset_mock(*args, **kwargs)  # type: ignore[misc]
        for member in self.__parts__():
            if isinstance(member, _AutomockMixin):
                member.reset_mock(**kwargs)
        if kwargs.get("return_value") and "_set_results" in vars(self):
            vars(self)["_set_results"]()


class _SignatureCheckMixin(_AutomockMixin):
    """The base of each callable mock that `automock` makes."""

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Call the mock, or raise ``TypeError`` if the arguments do not fit its signature."""
        signature = vars(self).get("__signature__")
        if signature is not None:
            signature.bind(*args, **kwargs)
        return super().__call__(*args, **kwargs)  # type: ignore[misc]


# A mock's repr shows the name of its class. These three classes have no docstrings, because a mock
# would take that text as its own `__doc__`.
class _Object(_AutomockMixin, NonCallableMagicMock):
    pass


class _Function(_SignatureCheckMixin, MagicMock):
    pass


class _AsyncFunction(_SignatureCheckMixin, AsyncMock):
    pass


def _set_default_results(mock: Any, results: dict[str, Any]) -> None:
    """Configure a mock, and have ``reset_mock(return_value=True)`` configure it so again.

    ``results`` are keywords for ``configure_mock``.
    """
    set_results = partial(mock.configure_mock, **results)
    vars(mock)["_set_results"] = set_results
    set_results()


def _mock_function(function: object, *, skip_first: bool = False) -> object:
    """Return a mock that checks its arguments against a function's signature, and returns None.

    The mock is async if the function is. ``skip_first`` leaves ``self`` or ``cls`` out.
    """
    mock_class = _AsyncFunction if is_async(function) else _Function
    mock = function_mock(mock_class, function, skip_first=skip_first)
    _set_default_results(mock, {"return_value": None})
    return mock


class _Members(dict[str, object]):
    """The mocks for the attributes of one real class or object, by name. A lookup makes each.

    Attributes:
        real: The real class or object.
        real_class: ``real`` if that is a class, and otherwise its type.
        names: The names of all attributes, whether or not their mocks have been made.
        instance: The mock of the object, or of all instances. Calls of methods show on it.
        double: The `ClassDouble` if ``real`` is a class, and otherwise None.
    """

    instance: object
    double: ClassDouble | None = None

    def __init__(self, real: object) -> None:
        """Gather the names that ``real`` has, or that its instances are likely to. Make no mock."""
        self.real = real
        self.real_class = real if isinstance(real, type) else type(real)
        self.names = set(dir(real))
        for base in self.real_class.__mro__:
            self.names.update(_instance_attributes(base))

    def __missing__(self, name: str) -> object:
        """Make, store and return what stands for an attribute.

        A mock is also linked to a parent, so that its calls show in the parent's ``mock_calls``.
        """
        member = self._make(name)
        self[name] = member
        if is_mock(member):
            link_to_parent(self._parent_for(name), name, member)
        return member

    def _parent_for(self, name: str) -> object:
        """Return the mock in whose ``mock_calls`` the calls of a member show.

        That is the constructor for a static method or a class method, and otherwise the instance.
        """
        real_member = inspect.getattr_static(self.real, name)
        if self.double and isinstance(real_member, staticmethod | classmethod):
            return self.double.mock
        return self.instance

    def _make(self, name: str) -> object:
        """Return what stands for an attribute: a mock of a method, or what `_mock_value` gives.

        The result is None if only running real code could give the value. That goes for a property,
        and for a name that the class only annotates, or assigns in ``__init__``.
        """
        # A static read runs no property.
        value = inspect.getattr_static(self.real, name, MISSING)
        # Python does not bind what an object has in its own `__dict__`, so this is not a method.
        is_instance = self.real is not self.real_class
        if is_instance and name in getattr(self.real, "__dict__", ()):
            return _mock_value(value)

        # The class only annotates this name, or assigns it in `__init__`.
        if value is MISSING:
            return None
        if isinstance(value, cached_property) or inspect.isdatadescriptor(value):
            return None
        # These methods have no signature until they are bound, so their mocks take any arguments.
        if isinstance(value, partialmethod | singledispatchmethod):
            return _mock_function(lambda *args, **kwargs: None)
        if isinstance(value, staticmethod | classmethod):
            return _mock_function(value.__func__, skip_first=isinstance(value, classmethod))

        # A nested class is no descriptor, even if it defines `__get__` for its instances.
        if isinstance(value, type) or not hasattr(value, "__get__"):
            return _mock_value(value)
        # What remains is a descriptor: a method if it is callable, and otherwise like a property.
        if callable(value):
            return _mock_function(value, skip_first=True)
        return None


def _instance_attributes(cls: type) -> list[str]:
    """Return the names that a class annotates, and the attributes that its ``__init__`` assigns.

    Instances are likely to have these names, although ``dir(cls)`` does not list them. Bases are
    not searched, and an assignment to any object counts, not only to ``self``.
    """
    assigned = []
    code = getattr(vars(cls).get("__init__"), "__code__", None)
    if isinstance(code, CodeType):
        assigned = [step.argval for step in instructions(code) if step.opname == "STORE_ATTR"]
    return [*assigned, *annotated_names(cls)]


def _mock_object(real: object) -> Any:
    """Return the mock of an object. For a class, return the mock that stands for its instances.

    The mock passes ``isinstance`` for the real class, and keeps its `_Members` as ``_members``. It
    is callable only if the real object is: a call is checked against the real signature, and
    returns None. If the real object supports ``with`` or ``async with``, entering gives the mock
    itself.
    """
    members = _Members(real)
    real_class = members.real_class
    is_callable = class_defines(real_class, "__call__")
    mock_class = _Function if is_callable else _Object
    # A list as the spec gives the right magic methods without reading every attribute.
    mock: Any = mock_class(spec=sorted(members.names), name=real_class.__name__)
    members.instance = mock

    # These are keywords for `configure_mock`, such as "__enter__.return_value".
    results: dict[str, object] = {}
    if is_callable:
        results["return_value"] = None
        if real is real_class:
            # The mock stands for an instance, so it must not get the constructor's signature.
            vars(mock)["__signature__"] = signature_of(real_class.__call__, skip_first=True)
        else:
            vars(mock)["__signature__"] = signature_of(real)
    vars(mock)["_members"] = members
    mock.__class__ = real_class  # A mock keeps its type, and only reports this to `isinstance`.

    # `with client as entered` gives the mock itself, as it does with most real objects.
    if "__enter__" in members.names:
        results["__enter__.return_value"] = mock
    async_results = {"__aenter__": mock, "__aexit__": False, "__anext__": None}
    for name, result in async_results.items():
        if name in members.names:
            # The child that `PatchableMockMixin` would make cannot be awaited.
            setattr(mock, name, AsyncMock())
            results[f"{name}.return_value"] = result
    _set_default_results(mock, results)
    return mock


class _MockedClass(ClassDouble):
    """The `ClassDouble` of a class that `automock` has made for the class ``real``.

    The mocked class has no bases. So ``isinstance`` and ``issubclass`` follow the real classes::

        assert isinstance(db.PooledClient(), db.Client)  # If the real class derives from Client.
    """

    claims_to_be_a_mock = True

    def __init__(self, constructor: object, real: type) -> None:
        super().__init__(constructor)
        self.real = real

    def constructor_signature(self) -> inspect.Signature | None:
        """Return the signature of the real class, or None if it has none."""
        return signature_of(self.real)

    def has_instance(self, instance: object) -> bool:
        """Return True for an instance of a subclass or of the real class, and for its mock."""
        return self.has_subclass(type(instance)) or isinstance(instance, self.real)

    def has_subclass(self, cls: type) -> bool:
        """Return True if a class derives from the real class, counting mocked classes as real."""
        return any(self.real in _real_class_for(base).__mro__ for base in cls.__mro__)


def _real_class_for(cls: type) -> type:
    """Return the real class for which a mocked class stands. Return any other class as it is."""
    double = class_double_of(cls)
    if isinstance(double, _MockedClass):
        return double.real
    return cls


def _mock_class(real: type) -> object:
    """Return a class that passes for a mock of a real class. All its calls give one instance.

    A user's class can derive from it, and inherits the mocks of the methods. In such a class,
    ``super().__init__(...)`` is recorded as a call of the mocked class, and class keywords are
    ignored. If the real class is generic, ``Box[str]`` is the mocked class itself.
    """
    instance = _mock_object(real)
    members = vars(instance)["_members"]
    constructor = _mock_constructor(real, instance, members)

    # The next three functions become methods, for a user's subclass of the mocked class.
    def initialise(self: object, /, *args: object, **kwargs: object) -> None:
        # This checks and records `super().__init__(...)` as a call of the class.
        constructor(*args, **kwargs)

    def init_subclass(subclass: type, /, **keywords: object) -> None:
        # The real class may take keywords, as in `class Mine(Hook, order=1)`. `object` takes none.
        super(mocked, subclass).__init_subclass__()

    def subscripted(owner: type, parameters: object) -> object:
        # `Box[str]` is the mocked class itself, so that it still passes for a mock.
        if class_double_of(owner):
            return owner
        return GenericAlias(owner, parameters)

    namespace = _lazy_attributes(members)
    if hasattr(real, "__class_getitem__"):
        namespace["__class_getitem__"] = classmethod(subscripted)
    namespace.update(
        __init__=initialise,
        __init_subclass__=classmethod(init_subclass),
        __match_args__=getattr(real, "__match_args__", ()),
        __module__=real.__module__,
        __qualname__=real.__qualname__,
    )
    members.double = _MockedClass(constructor, real)
    mocked: Any = new_double_class(members.double, real.__name__, (), namespace)
    return mocked


def _mock_constructor(real: type, instance: object, members: _Members) -> Any:
    """Return a mock that checks its arguments as a real class would, and returns ``instance``.

    ``instance`` becomes its child, so that calls of methods show in its ``mock_calls``. ``members``
    supplies its attributes, which are thus the same mocks as the instance's.
    """

    def model(*args: object, **kwargs: object) -> None: ...

    # With this function as its spec, the mock's assertions match arguments by the signature.
    signature = signature_of(real)
    model.__signature__ = signature  # type: ignore[attr-defined]
    constructor = _Function(spec=model, name=real.__name__)
    state_of(constructor).update(_members=members, __signature__=signature)
    _set_default_results(constructor, {"return_value": instance})
    link_to_parent(constructor, RESULT_NAME, instance)
    return constructor


def _lazy_attributes(members: _Members) -> dict[str, object]:
    """Return a `LazyAttribute` for each member that a mocked class has in its namespace, by name.

    Left out are the names of a mock's own interface, the bookkeeping of ``abc`` and ``typing``, and
    all dunders but `_INHERITED_SPECIAL_METHODS`. Those few are read from the mock of the instance.
    """

    def read_member(instance: object, cls: type, name: str) -> object:
        # The mock of the instance has the special methods already, as any MagicMock does.
        if is_dunder(name):
            return getattr(members.instance, name)
        return members[name]

    # A real member such as `called` is left out, as it would hide the mock's own attribute.
    names = members.names.difference(MOCK_INTERFACE, BOOKKEEPING)
    return {
        name: LazyAttribute(read_member, name)
        for name in names
        if not is_dunder(name) or name in _INHERITED_SPECIAL_METHODS
    }
