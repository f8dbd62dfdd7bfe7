"""What `stub` and `factory` return, and flags that are written inside a value."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple, get_args

from .._common.values import is_class, own_attributes
from .._compat.frames import OWN_PACKAGE

Visibility = Literal["target", "global", "runtime_global"]
VISIBILITIES = get_args(Visibility)
NO_CALL_THRU = "@noCallThru"
_SCOPE_FLAGS: dict[str, Visibility] = {"@global": "global", "@runtimeGlobal": "runtime_global"}
FLAGS = (NO_CALL_THRU, *_SCOPE_FLAGS)
_NO_FLAGS = ("builtins", "unittest.mock", f"{OWN_PACKAGE}.")  # Their classes have none.


class Flagged(NamedTuple):
    """The result of `stub`. None leaves a flag to the load."""

    value: object
    call_thru: bool | None = None
    scope: Visibility | None = None
    verify: bool | None = None
    if_missing: bool = False


class Factory(NamedTuple):
    """The result of `factory`."""

    make: Callable[[Callable[[], object]], object]


def wider_visibility(one: Visibility | None, other: Visibility | None) -> Visibility | None:
    """The scope in which more code sees a stub."""
    return max(one, other, key=(None, *VISIBILITIES).index)


def flags_of(value: Any, is_mapping: bool) -> dict[str, object]:
    """The ``@`` items of a mapping, or the ``@`` attributes really set on a value or its class."""
    holders: list[Any] = [value]
    if not is_mapping:
        classes = reversed((value if is_class(value) else type(value)).__mro__)
        holders = [vars(one) for one in classes if not str(one.__module__).startswith(_NO_FLAGS)]
        holders.append(own_attributes(value))
    return {k: one[k] for one in holders for k in one if isinstance(k, str) and k[:1] == "@"}


def read_flags(flags: Mapping[str, object]) -> tuple[bool | None, Visibility | None]:
    """What ``@`` flags say of ``call_thru`` and ``scope``."""
    scope: Visibility | None = None
    for flag, named in _SCOPE_FLAGS.items():
        if flag in flags:
            scope = wider_visibility(scope, named if flags[flag] else "target")
    return (not flags[NO_CALL_THRU] if NO_CALL_THRU in flags else None), scope
