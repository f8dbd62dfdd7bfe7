"""One entry of ``stubs``, and the record of its use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple, Protocol, TypeVar

from .._common.errors import closest_match
from .._common.values import MISSING, is_exception
from .._compat.mock import is_mock
from .._discovery.baseline import Baseline
from .._discovery.finder import Finder
from .flags import Factory, Flagged, Visibility, flags_of, read_flags, wider_visibility
from .usage import StubUsage

_Error = TypeVar("_Error", bound=BaseException)
_PLAIN_TYPES = (str, bytes, bytearray, Number, list, tuple, set, frozenset)


class StubKind(Enum):
    """What an import does with a stub's value."""

    LAYERED = "layered over the real module"
    AS_IS = "handed over as it is"
    ABSENT = "absent"
    RAISING = "raises"
    FACTORY = "made by a factory"


LAYERED, AS_IS, ABSENT, RAISING, FACTORY = StubKind


class StubDefaults(NamedTuple):
    """What a load or a scope says for stubs that have no flags."""

    call_thru: bool = True
    visibility: Visibility = "target"
    verify: bool = False


class StubListener(Protocol):
    """Is told of the moments at which a stub can be checked."""

    def factory_ran(self, stub: Stub) -> None:
        """A factory has given its stub."""

    def calling_through(self, stub: Stub, real: object) -> None:
        """A name is about to come from the real module."""

    def raising(self, stub: Stub, error: BaseException) -> None:
        """The stub is about to raise an error."""

    def missing_module_error(self, stub: Stub) -> Exception:
        """The error for a stub that would call through to a module that is not there."""


class PhantomHooks(Protocol):
    """What a load asks of a phantom."""

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Prepare to be the stub for a key. Say whether there are hints, to verify it by."""

    def submodule(self, name: str) -> object:
        """The phantom for a submodule that an attribute of the same name hides; or MISSING."""
        return MISSING

    def reset_with(self, resetter: Any) -> Any:
        """Be reset around each test. Return the family of mocks that it belongs to."""

    def describe(self) -> dict[str, list[str]]:
        """The facts for `explain`."""
        return {}

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """What ``import *`` gives to a module that reads some names and defines others."""


class PhantomBase:
    """The base of a phantom. It has any name, so all that is ours lies behind this one."""

    _phantom_hooks: PhantomHooks


def phantom_hooks_of(value: Any) -> PhantomHooks | None:
    """What can be asked of a value, if it is a phantom."""
    return value._phantom_hooks if issubclass(type(value), PhantomBase) else None


class Stub:
    """One entry of ``stubs``."""

    value: Any
    kind: StubKind
    is_mapping: bool
    if_missing = False
    factory: object = None
    factory_visibility: Visibility | None = None  # What the flags in a factory's result ask for.
    listener: StubListener | None = None
    on_made: Callable[[Stub], None] | None = None  # Is told when a factory has given the value.
    is_repeat = False  # A scope further out has the same stub, and does all the work.
    baseline: Baseline | None = None  # That of its scope, while the scope is active.
    verifier: Callable[[str, object], object] | None = None  # Verifies each name that it supplies.

    def __init__(self, key: object, name: str, value: object, defaults: StubDefaults) -> None:
        self.key = key
        self.name = name
        self.call_thru, self.visibility, self.verify = defaults
        self.usage = StubUsage()
        if name == "builtins" or name.startswith("builtins."):
            self.visibility = "target"
        self.visibility = self._adopt(value) or self.visibility

    def run_factory(self, original: Callable[[], object]) -> None:
        """Call the factory and take its result. A failure becomes the stub, so it runs once."""
        self.factory = self.value.make
        try:
            self.factory_visibility = self._adopt(self.value.make(original))
            if self.listener:
                self.listener.factory_ran(self)
        except Exception as error:
            self.value, self.kind, self.is_mapping = error, RAISING, False
            self.usage.note_kind_of_key(is_attribute=False)
            raise
        if self.on_made:
            self.on_made(self)

    @property
    def phantom_hooks(self) -> PhantomHooks | None:
        """What can be asked of the value, if it is a phantom."""
        return phantom_hooks_of(self.value)

    def with_advice(self, error: _Error) -> _Error:
        """Return an error that this stub causes, once the listener has seen it."""
        if self.listener:
            self.listener.raising(self, error)
        return error

    def patch_for(self, name: str, finder: Finder) -> object:
        """What a test has put into ``sys.modules`` since, which outranks the stub; or MISSING."""
        if self.baseline is None:
            return MISSING
        return self.baseline.patch_for(name, finder)

    def _adopt(self, given: object) -> Visibility | None:
        """Take a value with its flags, and return the scope that they ask for."""
        flagged = given if type(given) is Flagged else Flagged(given)
        value = self.value = flagged.value
        # Each mock has a new class, about which an abstract class would ask all its subclasses.
        is_dict = issubclass(type(value), dict)
        self.is_mapping = is_dict or (not is_mock(value) and issubclass(type(value), Mapping))
        self.kind = LAYERED if self.is_mapping else _kind_of(value)
        call_thru, scope = flagged.call_thru, flagged.scope
        self.flags = flags_of(value, self.is_mapping)
        if self.flags:
            inner_call_thru, inner_scope = read_flags(self.flags)
            call_thru = inner_call_thru if call_thru is None else call_thru
            scope = wider_visibility(scope, inner_scope)
        self.if_missing = self.if_missing or flagged.if_missing
        if self.if_missing or call_thru is not None:
            self.call_thru = bool(call_thru) and not self.if_missing
        if self.name == "builtins":
            self.call_thru = True  # No code runs without the other builtins.
        if flagged.verify is not None:
            self.verify = bool(flagged.verify)
        return scope

    @property
    def calls_through(self) -> bool:
        """Whether the stub is layered over a real module that it calls through to."""
        return self.kind is LAYERED and self.call_thru

    def lookup(self, attribute: str) -> Any:
        """The stub's own value for a name, or MISSING."""
        if self.is_mapping:
            # Asking first keeps a defaultdict from growing.
            return self.value[attribute] if attribute in self.value else MISSING
        return getattr(self.value, attribute, MISSING)

    def decides_name(self, attribute: str) -> bool:
        """Whether a name of the module is the stub's business, and not left to the real one."""
        return not self.calls_through or self.lookup(attribute) is not MISSING

    def names(self) -> list[str]:
        """The names that the stub itself has."""
        names = self.value if self.is_mapping else own_names(self.value)
        return [name for name in names if isinstance(name, str) and name[:1] != "@"]

    def missing_name_message(self, attribute: str) -> str:
        """The message for a name that the stub lacks while call-through is off."""
        if isinstance(self.value, str):
            return (
                f"The stub for {self.name!r} is a string, which has no {attribute!r}. To use "
                f"another module as the stub, write fake({self.value!r})."
            )
        message = f"The stub for {self.name!r} has no {attribute!r}, and call-through is off."
        if similar := closest_match(attribute, self.names()):
            message += f" It has {similar!r}: is one of the two misspelt?"
        if self.if_missing or self.kind is AS_IS:
            return f"{message} Add it to the stub."
        return f"{message} Add it to the stub, or turn call-through on if the module is installed."


Stubs = dict[str, Stub]  # By absolute dotted name.


def own_names(value: object) -> set[str]:
    """An object's attributes, less those that any object or any mock has."""
    names = set(dir(value)) - set(dir(object))
    return names - set(dir(type(value))) - {"method_calls"} if is_mock(value) else names


def _kind_of(value: Any) -> StubKind:
    kind = type(value)  # Not isinstance: a mock with a spec claims another class.
    if value is None:
        return ABSENT
    if kind is Factory:
        return FACTORY
    if is_exception(value):
        return RAISING
    return AS_IS if is_mock(value) or issubclass(kind, _PLAIN_TYPES) else LAYERED
