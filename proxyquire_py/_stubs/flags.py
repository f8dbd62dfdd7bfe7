"""`stub` and `factory`, and flags that are written inside a value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any, Literal, NamedTuple, get_args

from .._common.errors import ProxyquireError, did_you_mean
from .._common.names import OWN_PACKAGE
from .._common.values import is_class

__tracebackhide__ = True

Scope = Literal["target", "global", "runtime_global"]
_SCOPES = get_args(Scope)
NO_CALL_THRU = "@noCallThru"
_SCOPE_FLAGS: dict[str, Scope] = {"@global": "global", "@runtimeGlobal": "runtime_global"}
FLAGS = (NO_CALL_THRU, *_SCOPE_FLAGS)
_CO_VARARGS, _CO_ASYNC = 0x04, 0x80 | 0x200


class Flagged(NamedTuple):
    """The result of `stub`. None leaves a flag to the load."""

    value: object
    call_thru: bool | None = None
    scope: Scope | None = None
    verify: bool | None = None
    if_missing: bool = False


class Factory(NamedTuple):
    """The result of `factory`."""

    make: Callable[[Callable[[], Any]], object]


def stub(
    value: object,
    *,
    call_thru: bool | None = None,
    scope: Scope | None = None,
    verify: bool | None = None,
    if_missing: bool = False,
) -> Flagged:
    """Attach flags to any stub value, ``None`` included. They outrank the load's keywords.

    Args:
        value: The stub.
        call_thru: Whether names that the stub lacks come from the real module.
        scope: Who sees the stub: the ``"target"``, also what the load imports (``"global"``),
            or also what its functions import afterwards (``"runtime_global"``).
        verify: Whether to check the stub against the real module.
        if_missing: Apply the stub only where the real module is not installed.
    """
    check_switches(call_thru=call_thru, verify=verify, if_missing=if_missing)
    check_scope(scope)
    inner = value if type(value) is Flagged else Flagged(value)
    return Flagged(
        inner.value,
        inner.call_thru if call_thru is None else call_thru,
        wider(scope, inner.scope),
        inner.verify if verify is None else verify,
        bool(if_missing or inner.if_missing),
    )


def wider(one: Scope | None, other: Scope | None) -> Scope | None:
    """The scope in which more code sees a stub."""
    return max(one, other, key=(None, *_SCOPES).index)


def factory(fn: Callable[[Callable[[], Any]], object]) -> Factory:
    """A stub made by ``fn(original)`` at its first import, at most once per load.

    ``original()`` returns the real module.
    """
    code = fn.__code__ if type(fn) is FunctionType else None
    if not callable(fn) or (code and not (code.co_argcount or code.co_flags & _CO_VARARGS)):
        raise ProxyquireError(
            f"factory() needs a function of one argument, `original`, and not {fn!r}."
        )
    if code and code.co_flags & _CO_ASYNC:
        raise async_factory(fn)
    return Factory(fn)


def async_factory(fn: object) -> ProxyquireError:
    """The error for a factory that would have to be awaited."""
    return ProxyquireError(
        f"The factory {getattr(fn, '__name__', fn)!r} is async, but an import cannot await. Make "
        "it a plain def; the stub that it returns may hold async functions."
    )


def check_switches(**switches: object) -> None:
    """Refuse a setting that is neither on, off nor left open."""
    for name, value in switches.items():
        if value is not None and not isinstance(value, int):
            raise ProxyquireError(f"{name} must be True, False or None, not {value!r}.")


def check_scope(scope: object) -> None:
    """Refuse an unknown ``scope=``."""
    if scope is not None and scope not in _SCOPES:
        raise ProxyquireError(
            f"scope must be one of {_SCOPES}, not {scope!r}.{did_you_mean(str(scope), _SCOPES)}"
        )


def flags_of(value: object, is_mapping: bool) -> dict[str, object]:
    """The ``@`` items of a mapping, or the ``@`` attributes really set on a value or its class."""
    holders: list[Mapping[Any, object]] = [value] if is_mapping else _namespaces_of(value)  # type: ignore[list-item]
    return {
        key: holder[key]
        for holder in holders
        for key in holder
        if isinstance(key, str) and key[:1] == "@"
    }


def _namespaces_of(value: object) -> list[Mapping[Any, object]]:
    classes = value.__mro__ if is_class(value) else type(value).__mro__  # type: ignore[attr-defined]
    found = [
        vars(one) for one in reversed(classes) if not str(one.__module__).startswith(_HAVE_NO_FLAGS)
    ]
    try:
        return [*found, object.__getattribute__(value, "__dict__")]
    except AttributeError:
        return found


_HAVE_NO_FLAGS = ("builtins", "unittest.mock", f"{OWN_PACKAGE}.")


def read_flags(flags: Mapping[str, object]) -> tuple[bool | None, Scope | None]:
    """What ``@`` flags say of ``call_thru`` and ``scope``."""
    scope: Scope | None = None
    for flag, named in _SCOPE_FLAGS.items():
        if flag in flags:
            scope = wider(scope, named if flags[flag] else "target")
    return (not flags[NO_CALL_THRU] if NO_CALL_THRU in flags else None), scope
