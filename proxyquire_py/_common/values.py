"""Inspect modules and other objects without running any of their code.

``sys.modules`` and a module's globals may hold anything, and the usual ways to ask are not safe:

- ``isinstance`` reads ``__class__``. A ``Mock(spec=os)`` then claims to be a module, and a lazy
  proxy, such as Django's ``settings``, sets itself up.
- ``getattr`` and ``vars`` run the body of a module that ``importlib.util.LazyLoader`` has deferred.

So these functions ask ``type(value)``, and read a ``__dict__`` directly. Every import uses them,
so some repeat the test of `is_module` to save a call.
"""

from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType
from typing import Any


class _Missing:
    """The type of `MISSING`. Its repr shows in ``help()``, as the default of some parameters."""

    __slots__ = ()

    def __repr__(self) -> str:
        return "<missing>"


# This stands for an absent value wherever None is a possible value, as it is in sys.modules.
MISSING: Any = _Missing()

# This getter bypasses any `__getattribute__` or `__dict__` that a subclass of modules defines.
_dict_of_module: Callable[[object], dict[str, Any]] = vars(ModuleType)["__dict__"].__get__


def is_module(value: object) -> bool:
    """Return True if a value is truly a module, whatever its ``__class__`` claims."""
    return issubclass(type(value), ModuleType)


def is_class(value: object) -> bool:
    """Return True if a value is truly a class, whatever its ``__class__`` claims."""
    return issubclass(type(value), type)


def is_exception(value: Any) -> bool:
    """Return True if a value can be raised, because it is an exception or an exception class."""
    if is_class(value):
        return issubclass(value, BaseException)
    return issubclass(type(value), BaseException)


def namespace_of(module: object) -> dict[str, Any]:
    """Return the dict of a module's globals, without running a lazy module.

    For any other object, such as None or a mock, return a new empty dict. Writing to that is
    harmless, so callers need not check what they have.
    """
    if issubclass(type(module), ModuleType):
        return _dict_of_module(module)
    return {}


def own_attributes(value: object) -> Mapping[str, Any]:
    """Return an object's ``__dict__``, or an empty dict if it has none.

    The object's own ``__getattribute__`` and ``__getattr__`` are not called.
    """
    try:
        return object.__getattribute__(value, "__dict__")  # type: ignore[no-any-return]
    except AttributeError:
        return {}


def spec_of(module: object) -> ModuleSpec | None:
    """Return a module's ``__spec__``, or None if it is not a module or has no `ModuleSpec`."""
    if not issubclass(type(module), ModuleType):
        return None
    spec = _dict_of_module(module).get("__spec__")
    if isinstance(spec, ModuleSpec):
        return spec
    return None


def copy_function(function: FunctionType, namespace: dict[str, object]) -> FunctionType:
    """Return a new function with the same code, defaults and closure, and the given globals."""
    new_function = FunctionType(
        function.__code__, namespace, argdefs=function.__defaults__, closure=function.__closure__
    )
    new_function.__kwdefaults__ = function.__kwdefaults__
    return new_function
