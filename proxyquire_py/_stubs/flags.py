"""The flags that change how one stub applies, in the two ways that a user can write them.

These two stubs mean the same. The second spelling comes from proxyquire for Node::

    stub({"KEY": "test"}, call_thru=False, scope="global")
    {"KEY": "test", "@noCallThru": True, "@global": True}
"""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, get_args

from .._common.values import is_class, own_attributes
from .._compat.frames import OWN_PACKAGE

# Which modules see a stub. Users give this as `scope=`. From the narrowest to the widest, they are:
# the target alone; also the modules that are imported during the load; also the modules that a
# function first imports after the load has returned.
Visibility = Literal["target", "global", "runtime_global"]
VISIBILITIES = get_args(Visibility)
_NARROWEST_FIRST = (None, *VISIBILITIES)

NO_CALL_THRU = "@noCallThru"
_VISIBILITY_FLAGS: dict[str, Visibility] = {"@global": "global", "@runtimeGlobal": "runtime_global"}
FLAGS = (NO_CALL_THRU, *_VISIBILITY_FLAGS)

# Built-in classes, and those of mock and of this library, have no flags and are not searched.
_MODULES_WITHOUT_FLAGS = ("builtins", "unittest.mock", f"{OWN_PACKAGE}.")


class Flagged(NamedTuple):
    """A stub's value together with its flags, as the public function `stub` returns it.

    The flags are the keywords of `stub`, which explains them. A flag that is None was not given, so
    the setting of the load or scope applies.
    """

    value: object
    call_thru: bool | None = None
    scope: Visibility | None = None
    verify: bool | None = None
    if_missing: bool = False


class Factory(NamedTuple):
    """A stub whose value is made at its first import, as the public function `factory` returns it.

    ``make`` is the user's function. Its argument is a function that returns the real module.
    """

    make: Callable[[Callable[[], object]], object]


def wider_visibility(first: Visibility | None, second: Visibility | None) -> Visibility | None:
    """Return the visibility under which more modules see a stub.

    None means "not given", and is returned only if both arguments are None.
    """
    return max(first, second, key=_NARROWEST_FIRST.index)


def flags_in_mapping(mapping: Mapping[Any, object]) -> dict[str, object]:
    """Return the items of a mapping whose keys start with ``@``, including unknown flags."""
    flags = {}
    for key in mapping:
        if isinstance(key, str) and key[:1] == "@":
            flags[key] = mapping[key]
    return flags


def flags_in_attributes(value: Any) -> dict[str, object]:
    """Return the attributes whose names start with ``@`` that are set on a value or its classes.

    The value wins over its class, and a class over its bases. Built-in classes, and those of mock
    and of this library, are skipped. This reads namespaces directly, because ``getattr`` would find
    every flag on a mock.
    """
    value_class = value if is_class(value) else type(value)
    flags = {}
    # Later namespaces win, so go from the base classes to the value itself.
    for base in reversed(value_class.__mro__):
        if not str(base.__module__).startswith(_MODULES_WITHOUT_FLAGS):
            flags.update(flags_in_mapping(vars(base)))
    flags.update(flags_in_mapping(own_attributes(value)))
    return flags


def call_thru_from_flags(flags: Mapping[str, object]) -> bool | None:
    """Return the ``call_thru`` setting that ``@`` flags ask for, or None if they do not say."""
    if NO_CALL_THRU not in flags:
        return None
    return not flags[NO_CALL_THRU]


def visibility_from_flags(flags: Mapping[str, object]) -> Visibility | None:
    """Return the widest visibility that ``@`` flags ask for, or None if they do not say.

    A flag that is false asks for ``"target"``.
    """
    widest: Visibility | None = None
    for flag, visibility in _VISIBILITY_FLAGS.items():
        if flag not in flags:
            continue
        if flags[flag]:
            widest = wider_visibility(widest, visibility)
        else:
            # `"@global": False` keeps this stub to the target in a load with scope="global".
            widest = wider_visibility(widest, "target")
    return widest
