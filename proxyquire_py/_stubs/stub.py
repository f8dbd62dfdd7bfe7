"""One item of the ``stubs`` argument: its key, its value and its flags.

A user may give almost any object as a stub. This file sorts values into a few kinds, and merges
the flags from all the places where they can be written, so that other code reads plain attributes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple, Protocol, TypeVar

from .._common.errors import closest_match
from .._common.names import ancestors
from .._common.values import MISSING, is_exception
from .._compat.mock import is_mock
from .._discovery.baseline import Baseline
from .._discovery.finder import Finder
from .flags import (
    Factory,
    Flagged,
    Visibility,
    call_thru_from_flags,
    flags_in_attributes,
    flags_in_mapping,
    visibility_from_flags,
    wider_visibility,
)
from .phantom_hooks import PhantomHooks, phantom_hooks_of
from .usage import StubUsage

_Error = TypeVar("_Error", bound=BaseException)
_PLAIN_DATA_TYPES = (str, bytes, bytearray, Number, list, tuple, set, frozenset)


class StubKind(Enum):
    """What an import does with a stub's value.

    For example::

        {"time": {"sleep": Mock()}}  # LAYERED: also a module, a class or any other object.
        {"RPi.GPIO": Mock()}         # AS_IS: also plain data, such as a string or a list.
        {"numpy": None}              # ABSENT
        {"cv2": OSError("libGL")}    # RAISING: an exception, or the class of an exception.
        {"db": factory(make_db)}     # FACTORY, until `make_db` has run.
    """

    LAYERED = "layered over the real module"
    AS_IS = "handed over as it is"
    ABSENT = "absent"
    RAISING = "raises"
    FACTORY = "made by a factory"


# Imports compare kinds all the time, and a global is faster to read than `StubKind.LAYERED`.
LAYERED, AS_IS, ABSENT, RAISING, FACTORY = StubKind


class StubDefaults(NamedTuple):
    """The settings of a load or a scope, which apply to each stub that has no flag for them."""

    call_thru: bool = True
    visibility: Visibility = "target"
    verify: bool = False


class StubListener(Protocol):
    """The events in a stub's life at which it can be checked. `Checker` implements this."""

    def factory_ran(self, stub: Stub) -> None:
        """Check the value that a stub's factory has just returned, and raise if it is unusable."""

    def calling_through(self, stub: Stub, real: object) -> None:
        """Check a stub just before a name that it lacks is read from the module ``real``."""

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Add advice for the user to an error that is about to be raised because of a stub."""

    def missing_module_error(self, stub: Stub) -> Exception:
        """Return the error to raise for a stub that calls through to a module that is not there."""


class Stub:
    """What the user has asked for in one item of ``stubs``.

    `parse_stubs` makes these for one load or scope. What then happens to a stub is recorded apart,
    in ``usage``. The value, its kind and its flags change only when a factory runs: the factory's
    result then takes its place.
    """

    # What the user has asked for.

    key: object  # As it was written, for messages.
    name: str  # The absolute dotted name that the key means.
    value: Any  # Without any `stub(...)` around it.
    kind: StubKind
    is_mapping: bool  # If so, the stub's names are the value's items, and not its attributes.
    inline_flags: dict[str, object]  # The `@` names inside the value, including any unknown flag.
    call_thru: bool
    visibility: Visibility  # For a scope's stub, this is set to "runtime_global", the widest.
    verify: bool  # If so, the stub's names and signatures are checked against the real module.
    if_missing = False  # If so, the stub applies only where the real module is not installed.

    # What `run_factory` leaves behind.

    # The user's function, once it has been called.
    factory: object = None
    # The visibility that the factory's result asks for. The plan has been made by then, so this
    # never applies. It is kept so that the checks can refuse a wider visibility.
    factory_visibility: Visibility | None = None

    # Callbacks, which other parts of the library attach.

    # The `Checker` of the load or scope sets itself here.
    listener: StubListener | None = None
    # A suite scope's `Resetter` sets this, to learn of the phantoms that a factory returns.
    on_factory_result: Callable[[Stub], None] | None = None
    # For verify=True, `_checks.verify` sets this. It takes a name and the stub's value for that
    # name, and returns what to hand out instead. The name is "" if the key names an attribute.
    verifier: Callable[[str, object], object] | None = None

    # For a scope's stub only. The scope's `Activation` sets these whenever the scope begins.

    # The scope's baseline, for `patch_for`. It is None again once the scope has stopped.
    baseline: Baseline | None = None
    # True if an outer scope has the same stub, so that no module has to be copied for this stub.
    is_repeat = False

    def __init__(self, key: object, name: str, value: object, defaults: StubDefaults) -> None:
        """Make the stub for one item, where ``name`` is the absolute name that ``key`` means.

        The value's own flags outrank ``defaults``. A stub for ``builtins``, or for a name in it,
        ignores the default visibility and takes ``"target"``.
        """
        self.key = key
        self.name = name
        self.usage = StubUsage()
        self.call_thru, self.visibility, self.verify = defaults
        # Only the target can see a stub for a builtin, even in a load with scope="global".
        if name == "builtins" or name.startswith("builtins."):
            self.visibility = "target"
        own_visibility = self._set_value(value)
        if own_visibility:
            self.visibility = own_visibility

    def _set_value(self, given: object) -> Visibility | None:
        """Store a value, which may be wrapped by ``stub(...)``, with its kind and its flags.

        The visibility is returned instead of stored, and is None if no flag gives any. Where a
        keyword and an ``@`` flag disagree, the keyword decides call-through, and the wider of the
        two decides visibility.

        Two cases outrank any flag for call-through. It is always on for the stub of ``builtins``,
        and otherwise always off for a stub with ``if_missing``.
        """
        flagged = given if type(given) is Flagged else Flagged(given)
        self.value = flagged.value
        self.is_mapping = _is_mapping(self.value)
        if self.is_mapping:
            self.kind = LAYERED
            self.inline_flags = flags_in_mapping(self.value)
        else:
            self.kind = _kind_of(self.value)
            self.inline_flags = flags_in_attributes(self.value)

        call_thru = flagged.call_thru
        visibility = flagged.scope
        if self.inline_flags:
            inline_call_thru = call_thru_from_flags(self.inline_flags)
            if call_thru is None:
                call_thru = inline_call_thru
            visibility = wider_visibility(visibility, visibility_from_flags(self.inline_flags))

        if flagged.verify is not None:
            self.verify = bool(flagged.verify)
        if flagged.if_missing:
            self.if_missing = True

        if self.name == "builtins":
            # No code runs without the other builtins.
            self.call_thru = True
        elif self.if_missing:
            # The stub applies only where there is no real module to call through to.
            self.call_thru = False
        elif call_thru is not None:
            self.call_thru = bool(call_thru)
        return visibility

    def run_factory(self, original: Callable[[], object]) -> None:
        """Call the user's factory, and make its result the stub's value.

        ``original`` is the factory's argument: a function that returns the real module. The
        result's flags apply too, but its visibility is only kept in `factory_visibility`. The
        listener checks the result, and `on_factory_result` is called last.

        If the factory raises, or the listener refuses its result, the error propagates and also
        becomes the value. Later imports then raise it again, and the factory runs only once.
        """
        self.factory = self.value.make
        try:
            made = self.value.make(original)
            self.factory_visibility = self._set_value(made)
            if self.listener:
                self.listener.factory_ran(self)
        except Exception as error:
            self.value = error
            self.kind = RAISING
            self.is_mapping = False
            # An import raises the stub of a module, but would hand over the stub of an attribute.
            self.usage.note_kind_of_key(is_attribute=False)
            raise
        if self.on_factory_result:
            self.on_factory_result(self)

    @property
    def calls_through(self) -> bool:
        """Return True if names that the stub lacks come from the real module.

        ``call_thru`` alone does not tell, since it has no effect on a mock or on plain data.
        """
        return self.kind is LAYERED and self.call_thru

    @property
    def phantom_hooks(self) -> PhantomHooks | None:
        """Return the hooks of the stub's value, or None if the value is not a phantom."""
        return phantom_hooks_of(self.value)

    def lookup(self, attribute: str) -> Any:
        """Return the stub's own value for a name, or MISSING. This never calls through."""
        if not self.is_mapping:
            return getattr(self.value, attribute, MISSING)
        # Testing first keeps a defaultdict from growing.
        if attribute in self.value:
            return self.value[attribute]
        return MISSING

    def decides_name(self, attribute: str) -> bool:
        """Return True if a name never comes from the real module.

        That is so if the stub has the name, and for every name if the stub does not call through.
        """
        return not self.calls_through or self.lookup(attribute) is not MISSING

    def names(self) -> list[str]:
        """Return the names that the stub itself supplies, without its ``@`` flags."""
        names = self.value if self.is_mapping else own_names(self.value)
        return [name for name in names if isinstance(name, str) and name[:1] != "@"]

    def patch_for(self, name: str, finder: Finder) -> object:
        """Return what a test has put into ``sys.modules`` for a name since the stub's scope began.

        Such a patch outranks the stub::

            with replace({"db": fake_db}), mock.patch.dict(sys.modules, db=other_db):
                import db  # This is other_db.

        The result is None if the patch blocks the import. It is MISSING if there is no patch, or
        if the stub does not belong to an active scope.
        """
        if self.baseline is None:
            return MISSING
        return self.baseline.patch_for(name, finder)

    def with_advice(self, error: _Error) -> _Error:
        """Let the listener add advice to an error that this stub causes, and return the error."""
        if self.listener:
            self.listener.raising(self, error)
        return error

    def missing_name_message(self, attribute: str) -> str:
        """Return the error message for a name that the stub lacks, when call-through is off.

        The message offers any similar name in the stub, and says how to supply the missing name. If
        the stub is a string, it suggests ``fake(...)`` instead.
        """
        if isinstance(self.value, str):
            return (
                f"The stub for {self.name!r} is a string, which has no {attribute!r}. To use "
                f"another module as the stub, write fake({self.value!r})."
            )
        message = f"The stub for {self.name!r} has no {attribute!r}, and call-through is off."
        if similar := closest_match(attribute, self.names()):
            message += f" It has {similar!r}: is one of the two misspelt?"
        # Call-through cannot be turned on for these stubs.
        if self.if_missing or self.kind is AS_IS:
            return f"{message} Add it to the stub."
        return f"{message} Add it to the stub, or turn call-through on if the module is installed."


Stubs = dict[str, Stub]  # By absolute dotted name.


def stub_for(name: str, stubs: Mapping[str, Stub]) -> Stub | None:
    """Return the stub for a name, or else for the nearest package above it, or else None."""
    if name in stubs:
        return stubs[name]
    for package in ancestors(name):
        if package in stubs:
            return stubs[package]
    return None


def own_names(value: object) -> set[str]:
    """Return the names of an object's attributes, without those that every object or mock has."""
    names = set(dir(value)) - set(dir(object))
    if not is_mock(value):
        return names
    # A mock's interface is on its class, except for `method_calls`.
    return names - set(dir(type(value))) - {"method_calls"}


def _is_mapping(value: object) -> bool:
    """Return True if a value really is a mapping, which ``MagicMock(spec=dict)`` is not."""
    if issubclass(type(value), dict):
        return True
    # Each mock has a new class, for which `Mapping` would search all its subclasses. That is slow.
    return not is_mock(value) and issubclass(type(value), Mapping)


def _kind_of(value: Any) -> StubKind:
    """Return the kind of a stub whose value is not a mapping.

    None is ABSENT, a `Factory` is FACTORY, and an exception or its class is RAISING. A mock, a
    string, bytes, a number, a list, a tuple or a set is AS_IS. Anything else is LAYERED.
    """
    # This avoids `isinstance`, because a mock with a spec claims to be of another class.
    value_type = type(value)
    if value is None:
        return ABSENT
    if value_type is Factory:
        return FACTORY
    if is_exception(value):
        return RAISING
    if is_mock(value) or issubclass(value_type, _PLAIN_DATA_TYPES):
        return AS_IS
    return LAYERED
