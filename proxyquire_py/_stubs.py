"""Stub keys, values and flags, parsed once per load."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from numbers import Number
from typing import Any, Literal, NamedTuple, get_args

from ._errors import ProxyquireError, did_you_mean
from ._find import Finder
from ._import_state import MISSING

__tracebackhide__ = True

Scope = Literal["target", "global", "runtime_global"]
_SCOPES = get_args(Scope)
NO_CALL_THRU = "@noCallThru"
_FLAGS = (NO_CALL_THRU, "@global", "@runtimeGlobal")
_PLAIN_TYPES = (str, bytes, bytearray, Number, list, tuple, set, frozenset)


class Kind(Enum):
    """What an import does with a stub's value."""

    LAYERED = "layered over the real module"
    ITSELF = "handed over as it is"
    ABSENT = "absent"
    BROKEN = "raises"
    FACTORY = "made by a factory"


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
    if not callable(fn):
        raise ProxyquireError(f"factory() needs a function of one argument, not {fn!r}.")
    return Factory(fn)


def check_switch(name: str, value: object) -> None:
    """Refuse a setting that is neither on, off nor left open."""
    if value is not None and not isinstance(value, int):
        raise ProxyquireError(f"{name} must be True, False or None, not {value!r}.")


def is_mock(value: object) -> bool:
    """Whether a value comes from ``unittest.mock`` or its backport, without importing them."""
    return any(base.__name__ == "NonCallableMock" for base in type(value).__mro__)


class Stub:
    """One entry of ``stubs``, and the record of its use."""

    value: Any
    kind: Kind
    is_mapping: bool

    def __init__(self, key: object, name: str, value: object, call_thru: bool) -> None:
        self.key = key
        self.name = name
        self.scope: Scope = "target"
        self.call_thru = call_thru
        self.importers: dict[str, None] = {}
        self.from_stub: set[str] = set()
        self.from_real: set[str] = set()
        self.is_attribute: bool | None = None
        self.is_being_made = False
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
        scope: Scope = "target"
        call_thru = None
        if type(value) is Flagged:
            value, call_thru, scope = value
        self.value = value
        self.is_mapping = type(value) is dict or issubclass(type(value), Mapping)
        self.kind = Kind.LAYERED if self.is_mapping else _kind_of(value)
        flags = self._flags()
        if flags:
            if call_thru is None and NO_CALL_THRU in flags:
                call_thru = not flags[NO_CALL_THRU]
            if flags.get("@runtimeGlobal"):
                scope = "runtime_global"
            elif flags.get("@global") and scope == "target":
                scope = "global"
        if call_thru is not None:
            self.call_thru = bool(call_thru)
        if scope != "target":
            self.scope = _wider(self.scope, scope)

    def _flags(self) -> dict[str, object]:
        holders = [self.value] if self.is_mapping else _namespaces(self.value)
        flags = {
            key: holder[key]
            for holder in holders
            for key in holder
            if isinstance(key, str) and key[:1] == "@"
        }
        for flag in flags:
            if flag not in _FLAGS and not _is_known_attribute(self.name):
                raise ProxyquireError(
                    f"The stub for {self.name!r} has the unknown flag {flag!r}."
                    f"{did_you_mean(flag, _FLAGS)} The flags are {', '.join(_FLAGS)}."
                )
        return flags

    def lookup(self, attribute: str) -> Any:
        """The stub's own value for a name, or MISSING."""
        if self.is_mapping:
            # Asking first keeps a defaultdict from growing.
            return self.value[attribute] if attribute in self.value else MISSING  # noqa: SIM401
        return getattr(self.value, attribute, MISSING)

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
    if value is None:
        return Kind.ABSENT
    if kind is Factory:
        return Kind.FACTORY
    if issubclass(kind, BaseException):
        return Kind.BROKEN
    return Kind.ITSELF if is_mock(value) or issubclass(kind, _PLAIN_TYPES) else Kind.LAYERED


def _namespaces(value: object) -> list[Mapping[str, object]]:
    """Where attributes are really set on a value, weakest first."""
    first, *bases = value.__mro__ if isinstance(value, type) else type(value).__mro__
    bases = [base for base in bases if base.__module__ not in ("builtins", "unittest.mock")]
    found: list[Mapping[str, object]] = [vars(base) for base in reversed([first, *bases])]
    try:
        found.append(object.__getattribute__(value, "__dict__"))
    except AttributeError:
        pass
    return found


def _is_known_attribute(name: str) -> bool:
    """An attribute's replacement is data, which may have keys such as ``@id``."""
    parent = name.rpartition(".")[0]
    finder = Finder()
    return bool(parent) and finder.find(parent) is not None and finder.find(name) is None
