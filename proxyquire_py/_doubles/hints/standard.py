"""Give the real classes for the names of the standard library that hints use.

With ``class Log(io.FileIO): ...`` in the hints, ``isinstance(log, io.IOBase)`` should be true. But
hints are untrusted, and a phantom must not act: ``Log("out.txt", "w")`` may create no file. So only
harmless classes are handed out as they are. Any other base is first made inert.
"""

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

# Gives a member, from the instance or None, the class, and the member's name.
MemberReader = Callable[[Any, Any, str], object]

CONTAINERS = (dict, list, set, frozenset, tuple, str, bytes, bytearray, collections.deque)
_HARMLESS_MODULES = (
    *("abc", "builtins", "collections", "collections.abc"),
    *("datetime", "enum", "typing"),
)
_MODULES_THAT_ACT_AT_IMPORT = ("antigravity", "idlelib", "this", "turtledemo")
# The classes of these modules have a `__new__` of their own, but only `__init__` opens anything.
_MODULES_WITH_HARMLESS_NEW = ("io", "_io", "socket", "ssl")
# These keep their items in an attribute that only their `__init__` creates.
_SIMPLER_CONTAINERS: dict[type, type] = {collections.UserDict: dict, collections.UserList: list}
# An inert subclass takes these from `object`, so that no real code runs and no mock breaks them.
_METHODS_FROM_OBJECT = ("__init__", "__repr__", "__str__", "__eq__", "__setattr__", "__format__")


class StrEnum(str, enum.Enum):
    """Takes the place of ``enum.StrEnum``, which Python 3.10 lacks."""

    __str__ = str.__str__


_NEWER_ENUMS = {"StrEnum": StrEnum, "ReprEnum": enum.Enum}


def standard_class(dotted: str, *, is_base: bool = False) -> Any:
    """Return the real class for a name such as "datetime.date", or MISSING.

    Only the classes of `_HARMLESS_MODULES` are given, and exceptions with "error", "exception" or
    "timeout" in their names. With ``is_base``, any class is, and the caller must pass it through
    `safe_base_for`. Where Python lacks ``StrEnum`` or ``ReprEnum``, a substitute is given.
    """
    module, _, name = dotted.rpartition(".")
    if name in _NEWER_ENUMS and not hasattr(enum, name):
        return _NEWER_ENUMS[name]

    is_any_class_allowed = is_base or module in _HARMLESS_MODULES
    # The name is tested first, so that no module is imported in vain.
    may_be_exception = any(word in name.lower() for word in ("error", "exception", "timeout"))
    if not (is_any_class_allowed or may_be_exception):
        return MISSING
    real = _import_class(module, name)
    if real is not MISSING and (is_any_class_allowed or issubclass(real, BaseException)):
        return real
    return MISSING


def _import_class(module: str, name: str) -> Any:
    """Import a real module, despite any stub, and return its class of a name, or else MISSING.

    A module that acts at import, such as ``antigravity`` or ``unittest.__main__``, is not imported.
    An alias gives the class behind it: ``list`` for ``typing.List``.
    """
    # A module such as `unittest.__main__` runs a program when it is imported.
    if top_level_of(module) in _MODULES_THAT_ACT_AT_IMPORT or "__" in module:
        return MISSING
    try:
        real = getattr(original(module), name, None)
    except Exception:  # The module is for another platform, or the name is not a module's.
        return MISSING
    real = getattr(real, "__origin__", real)  # This gives `list` for `typing.List`.
    if is_class(real):
        return real
    return MISSING


def safe_base_for(real: Any, read_member: MemberReader) -> type | None:
    """Return the class to derive from where the hints name a real base, or None to leave it out.

    - ``UserDict`` and ``UserList`` become ``dict`` and ``list``.
    - Other containers, ``int``, ``float`` and exceptions stay as they are, as do their subclasses.
    - A class is left out if its ``__new__`` is not known to be harmless, if its metaclass would
      conflict with ours, or if it adds nothing, as ``ABC`` does.
    - Any other class is replaced by an inert subclass, whose members come from ``read_member``.
    """
    if real in _SIMPLER_CONTAINERS:
        return _SIMPLER_CONTAINERS[real]
    if issubclass(real, (*CONTAINERS, int, float, BaseException)):
        return real  # type: ignore[no-any-return]

    # Any other `__new__` might open something, or insist on arguments.
    has_harmless_new = (
        real.__new__ is object.__new__
        or issubclass(real, io.IOBase)
        or real.__module__ in _MODULES_WITH_HARMLESS_NEW
    )
    adds_nothing = real is object or real.__module__ == "abc"
    if not has_harmless_new or adds_nothing:
        return None
    if not issubclass(PhantomMeta, type(real)):  # Its metaclass would conflict with ours.
        return None
    return _inert_subclass(real, read_member)


@cache
def _inert_subclass(real: Any, read_member: MemberReader) -> type:
    """Return a subclass in which every public member is a mock, so that nothing real is done.

    ``read_member`` gives those mocks, and those for most magic methods. But ``with`` gives the
    instance itself, ``__del__`` does nothing, and basic methods such as ``__init__``, ``__eq__``
    and ``__repr__`` are those of ``object``. No method is left abstract.
    """
    overrides: dict[str, object] = {"__del__": lambda self: None, "__hash__": object.__hash__}
    names: set[str] = set()
    for base in real.__mro__[:-1]:  # The last is `object`.
        names.update(vars(base))
    for name in names:
        if name == "__enter__":
            overrides[name] = lambda self: self
        elif name == "__aenter__":
            overrides[name] = _return_self
        elif name in _METHODS_FROM_OBJECT:
            overrides[name] = getattr(object, name)
        elif not name.startswith("_") or name in MAGIC_METHODS or name == "__call__":
            # `setdefault` leaves the initial entries, such as `__hash__`, as they are.
            overrides.setdefault(name, LazyAttribute(read_member, name))

    subclass = type(real)(real.__name__, (real,), {})
    # The members are set afterwards, since `ABCMeta` would read each while it makes the class.
    for name, value in overrides.items():
        setattr(subclass, name, value)
    subclass.__abstractmethods__ = frozenset()
    return subclass  # type: ignore[no-any-return]


async def _return_self(self: object) -> object:
    return self
