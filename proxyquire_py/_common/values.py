"""Questions about a value that run none of its code."""

from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType
from typing import Any

MISSING: Any = object()
_dict_of_module: Callable[[object], dict[str, Any]] = vars(ModuleType)["__dict__"].__get__


def is_module(value: object) -> bool:
    """Unlike ``isinstance``, this neither believes a mock nor wakes a lazy proxy."""
    return issubclass(type(value), ModuleType)


def is_class(value: object) -> bool:
    """As `is_module`, for a class."""
    return issubclass(type(value), type)


def is_exception(value: Any) -> bool:
    """Whether ``raise`` takes a value: it is an exception, or the class of one."""
    return issubclass(value if is_class(value) else type(value), BaseException)


def namespace_of(module: object) -> dict[str, Any]:
    """A module's globals, read without waking a lazy module. Any other object has none."""
    return _dict_of_module(module) if issubclass(type(module), ModuleType) else {}


def own_attributes(value: object) -> Mapping[str, Any]:
    """An object's ``__dict__``, read past any ``__getattr__``. It is empty if there is none."""
    try:
        return object.__getattribute__(value, "__dict__")  # type: ignore[no-any-return]
    except AttributeError:
        return {}


def spec_of(module: object) -> ModuleSpec | None:
    """The spec that a module object carries."""
    spec = namespace_of(module).get("__spec__")
    return spec if isinstance(spec, ModuleSpec) else None


def copy_function(function: FunctionType, namespace: dict[str, object]) -> FunctionType:
    """A twin of a function, which reads its globals from that namespace."""
    twin = FunctionType(
        function.__code__, namespace, None, function.__defaults__, function.__closure__
    )
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin
