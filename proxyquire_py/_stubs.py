"""Stub keys, values and flags, parsed once per load."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from enum import Enum
from numbers import Number
from operator import attrgetter
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Literal, NamedTuple, get_args

from ._errors import ProxyquireError, did_you_mean
from ._find import Finder
from ._import_state import MISSING

__tracebackhide__ = True

Scope = Literal["target", "global", "runtime_global"]
_SCOPES = get_args(Scope)
NO_CALL_THRU = "@noCallThru"
_SCOPE_FLAGS: dict[str, Scope] = {"@global": "global", "@runtimeGlobal": "runtime_global"}
FLAGS = (NO_CALL_THRU, *_SCOPE_FLAGS)
_BARE_TYPES = (ModuleType, SimpleNamespace, FunctionType)
_VARARGS_FLAG = 0x04
_name_of = attrgetter("__name__")
_PLAIN_TYPES = (str, bytes, bytearray, Number, list, tuple, set, frozenset)


class Kind(Enum):
    """What an import does with a stub's value."""

    LAYERED = "layered over the real module"
    ITSELF = "handed over as it is"
    ABSENT = "absent"
    BROKEN = "raises"
    FACTORY = "made by a factory"


LAYERED = Kind.LAYERED  # The usual kind. Reading a member off its enum is slow before 3.12.


class Flagged(NamedTuple):
    """The result of `stub`."""

    value: object
    call_thru: bool | None
    scope: Scope


class Factory(NamedTuple):
    """The result of `factory`."""

    make: Callable[[Callable[[], Any]], object]


def stub(value: object, *, call_thru: bool | None = None, scope: Scope = "target") -> Flagged:
    """Attach flags to any stub value, ``None`` included.

    ``call_thru`` says whether names that the stub lacks come from the real module. ``scope``
    says who sees the stub: the ``"target"``, also what the load imports (``"global"``), or
    also what its functions import afterwards (``"runtime_global"``).
    """
    check_switch("call_thru", call_thru)
    if scope not in _SCOPES:
        raise ProxyquireError(
            f"scope must be one of {_SCOPES}, not {scope!r}.{did_you_mean(str(scope), _SCOPES)}"
        )
    if isinstance(value, Flagged):
        call_thru = value.call_thru if call_thru is None else call_thru
        return Flagged(value.value, call_thru, _wider(scope, value.scope))
    return Flagged(value, call_thru, scope)


def _wider(one: Scope, other: Scope) -> Scope:
    return max(one, other, key=_SCOPES.index)


def factory(fn: Callable[[Callable[[], Any]], object]) -> Factory:
    """A stub made by ``fn(original)`` at its first import, at most once per load.

    ``original()`` returns the real module.
    """
    code = fn.__code__ if type(fn) is FunctionType else None
    if not callable(fn) or (code and not (code.co_argcount or code.co_flags & _VARARGS_FLAG)):
        raise ProxyquireError(
            f"factory() needs a function of one argument, `original`, and not {fn!r}."
        )
    return Factory(fn)


def check_switch(name: str, value: object) -> None:
    """Refuse a setting that is neither on, off nor left open."""
    if value is not None and not isinstance(value, int):
        raise ProxyquireError(f"{name} must be True, False or None, not {value!r}.")


def is_mock(value: object) -> bool:
    """Whether a value comes from ``unittest.mock`` or its backport, without importing them."""
    return "NonCallableMock" in map(_name_of, type(value).__mro__)


class Stub:
    """One entry of ``stubs``, and the record of its use."""

    value: Any
    kind: Kind
    is_mapping: bool

    def __init__(self, key: object, name: str, value: object, call_thru: bool) -> None:
        self.scope: Scope = "target"
        self.is_attribute: bool | None = None
        self.is_being_made = False
        self.key = key
        self.name = name
        self.call_thru = call_thru
        self.importers: dict[str, None] = {}
        self.supplied: dict[str, bool] = {}  # The names read, and whether the stub had each.
        self._adopt(value)

    def make(self, original: Callable[[], Any]) -> None:
        """Call the factory and take its result. A failure becomes the stub, so it runs once."""
        scope, self.is_being_made = self.scope, True
        try:
            self._adopt(self.value.make(original))
            if self.scope != scope or self.kind is Kind.FACTORY:
                raise ProxyquireError(
                    f"The factory for {self.name!r} returned a scope flag or another factory, "
                    "which come too late. Write stub(factory(fn), scope='global')."
                )
        except Exception as error:
            self.value, self.kind, self.is_mapping, self.scope = error, Kind.BROKEN, False, scope
            self.is_attribute = False
            raise
        finally:
            self.is_being_made = False

    def _adopt(self, value: Any) -> None:
        """Take a value with its flags: the one given, or a factory's result."""
        flagged, holder = None, value
        if type(value) is dict:
            self.kind, self.is_mapping = LAYERED, True
        else:
            if type(value) is Flagged:
                flagged, value = value, value.value
            self.kind = _kind_of(value)
            self.is_mapping = self.kind is LAYERED and issubclass(type(value), Mapping)
            holder = value if self.is_mapping else _attributes_set_on(value)
        self.value = value
        try:
            may_have_flags = "@" in "".join(holder)
        except TypeError:  # A key that is no string.
            may_have_flags = True
        if may_have_flags:
            self._read_flags(holder)
        if flagged:
            self.scope = _wider(self.scope, flagged.scope)
            if flagged.call_thru is not None:
                self.call_thru = bool(flagged.call_thru)

    def _read_flags(self, holder: Mapping[str, object]) -> None:
        flags = {key: holder[key] for key in holder if isinstance(key, str) and key[:1] == "@"}
        for flag in flags:
            if flag not in FLAGS and not _is_known_attribute(self.name):
                raise ProxyquireError(
                    f"The stub for {self.name!r} has the unknown flag {flag!r}."
                    f"{did_you_mean(flag, FLAGS)} The flags are {', '.join(FLAGS)}."
                )
        if NO_CALL_THRU in flags:
            self.call_thru = not flags[NO_CALL_THRU]
        for flag, scope in _SCOPE_FLAGS.items():
            if flags.get(flag):
                self.scope = _wider(self.scope, scope)

    @property
    def needs_real(self) -> bool:
        """Whether the stub is layered over a real module that it calls through to."""
        return self.kind is LAYERED and self.call_thru

    def lookup(self, attribute: str) -> Any:
        """The stub's own value for a name, or MISSING."""
        if self.is_mapping:
            # Asking first keeps a defaultdict from growing.
            return self.value[attribute] if attribute in self.value else MISSING  # noqa: SIM401
        return getattr(self.value, attribute, MISSING)

    def supplies(self, attributes: Iterable[str]) -> bool:
        """Whether the stub is a mapping that has all of those names."""
        return self.is_mapping and all(map(self.value.__contains__, attributes))

    def names(self) -> list[str]:
        """The names that the stub itself has."""
        names = self.value if self.is_mapping else own_names(self.value)
        return [name for name in names if isinstance(name, str) and name[:1] != "@"]


def own_names(value: object) -> set[str]:
    """An object's attributes, less those that any object or any mock has."""
    names = set(dir(value)) - set(dir(object))
    return names - set(dir(type(value))) - {"method_calls"} if is_mock(value) else names


def _kind_of(value: object) -> Kind:
    kind = type(value)  # Not isinstance: a mock with a spec claims another class.
    if kind in _BARE_TYPES or kind is dict:
        return LAYERED
    if is_mock(value):
        return Kind.ITSELF
    if value is None:
        return Kind.ABSENT
    if kind is Factory:
        return Kind.FACTORY
    if issubclass(value if issubclass(kind, type) else kind, BaseException):  # type: ignore[arg-type]
        return Kind.BROKEN
    return Kind.ITSELF if issubclass(kind, _PLAIN_TYPES) else Kind.LAYERED


def _attributes_set_on(value: object) -> Mapping[str, object]:
    """The attributes really set on a value or its class, and not made up by a mock."""
    if type(value) in _BARE_TYPES:
        return vars(value)
    if is_mock(value) and type(value).__base__.__module__ == "unittest.mock":
        return {**vars(type(value)), **vars(value)}  # Each mock has a class to itself.
    first, *bases = value.__mro__ if isinstance(value, type) else type(value).__mro__
    merged: dict[str, object] = {}
    for base in reversed(bases):
        if base.__module__ not in ("builtins", "unittest.mock"):
            merged.update(vars(base))
    merged.update(vars(first))
    try:
        merged.update(object.__getattribute__(value, "__dict__"))
    except AttributeError:
        pass
    return merged


def _is_known_attribute(name: str) -> bool:
    """An attribute's replacement is data, which may have keys such as ``@id``."""
    parent = name.rpartition(".")[0]
    finder = Finder()
    return bool(parent) and finder.find(parent) is not None and finder.find(name) is None
