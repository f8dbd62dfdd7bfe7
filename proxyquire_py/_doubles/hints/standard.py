"""The classes of the standard library that hints name."""

import collections
import enum
import io
from collections.abc import Callable
from functools import cache
from typing import Any

from ..._api.original import original
from ..._common.names import top_level_of
from ..._common.values import MISSING, is_class
from ..._compat.mock_state import MAGIC_METHODS
from ..class_doubles import LazyAttribute
from ..metaclasses import PhantomMeta

CONTAINERS = (dict, list, set, frozenset, tuple, str, bytes, bytearray, collections.deque)
# Hints are untrusted, so only the classes of these are taken as they are, and exceptions.
_SAFE_MODULES = ("abc", "builtins", "collections", "collections.abc", "datetime", "enum", "typing")
_ACT_AT_IMPORT = ("antigravity", "idlelib", "this", "turtledemo")
_SIMPLER: dict[type, type] = {collections.UserDict: dict, collections.UserList: list}


class StrEnum(str, enum.Enum):
    """Python 3.10 lacks it."""

    __str__ = str.__str__


def standard_class(dotted: str, is_base: bool = False) -> Any:
    """The real class for a name, if that is harmless or is only wanted as a base; or MISSING."""
    module, _, name = dotted.rpartition(".")
    if name in ("StrEnum", "ReprEnum") and not hasattr(enum, name):
        return StrEnum if name == "StrEnum" else enum.Enum
    is_safe = module in _SAFE_MODULES
    may_be_exception = any(word in name.lower() for word in ("error", "exception", "timeout"))
    if not (is_safe or is_base or may_be_exception) or top_level_of(module) in _ACT_AT_IMPORT:
        return MISSING
    try:
        real: Any = MISSING if "__" in module else getattr(original(module), name, None)
    except Exception:  # It is for another platform, or is no module.
        return MISSING
    real = getattr(real, "__origin__", real)  # As for `typing.List`.
    is_usable = is_class(real) and (is_safe or is_base or issubclass(real, BaseException))
    return real if is_usable else MISSING


def as_base(real: Any, get: Callable[[Any, Any, str], object]) -> type | None:
    """What a class in the hints derives from for a standard base.

    ``get`` is as for `LazyAttribute`.
    """
    if real in _SIMPLER or issubclass(real, (*CONTAINERS, int, float, BaseException)):
        return _SIMPLER.get(real, real)
    # Another `__new__` might open something, or insist on arguments.
    is_inert = real.__new__ is object.__new__ or issubclass(real, io.IOBase)
    is_inert = is_inert or real.__module__ in ("io", "_io", "socket", "ssl")
    is_usable = is_inert and real is not object and real.__module__ != "abc"
    return _disarmed(real, get) if is_usable and issubclass(PhantomMeta, type(real)) else None


@cache
def _disarmed(real: Any, get: Callable[[Any, Any, str], object]) -> type:
    """A subclass in which every member is a mock, so that nothing opens a file or a socket."""
    namespace: dict[str, object] = {"__del__": lambda self: None, "__hash__": object.__hash__}
    for name in {name for base in real.__mro__[:-1] for name in vars(base)}:
        if name in ("__enter__", "__aenter__"):
            namespace[name] = _entered if name == "__aenter__" else lambda self: self
        elif name in ("__init__", "__repr__", "__str__", "__eq__", "__setattr__", "__format__"):
            namespace[name] = getattr(object, name)
        elif name[0] != "_" or name in (*MAGIC_METHODS, "__call__"):
            namespace.setdefault(name, LazyAttribute(get, name))
    made = type(real)(real.__name__, (real,), {})
    for name, value in namespace.items():  # Afterwards, since ABCMeta would read each.
        setattr(made, name, value)
    made.__abstractmethods__ = frozenset()
    return made  # type: ignore[no-any-return]


async def _entered(self: object) -> object:
    return self
