"""The errors and warnings, and the pieces of wording that their messages share."""

from collections.abc import Iterable
from typing import Any


class ProxyquireError(Exception):
    """A load, stub or scope was asked for in a way that cannot work."""

    __module__ = "proxyquire_py"


class StubWarning(UserWarning):
    """A stub or a scope probably does not do what was meant. The message says what to write."""

    __module__ = "proxyquire_py"


class UnusedStubWarning(StubWarning):
    """No import can match one of the stubs."""

    __module__ = "proxyquire_py"


class _ShownAsProxyquireError(ProxyquireError):
    """The base of errors that are also built-in ones. Tracebacks show the name that users catch."""

    def __init_subclass__(cls) -> None:
        cls._true_name = cls.__name__
        cls.__module__ = ProxyquireError.__module__
        cls.__name__ = cls.__qualname__ = ProxyquireError.__name__

    _true_name: str

    def __reduce__(self) -> tuple[object, ...]:
        recipe: Any = super().__reduce__()
        _, arguments, *state = recipe
        return (_unpickle, (self._true_name, arguments), *state)


def _unpickle(name: str, arguments: tuple[object, ...]) -> object:
    return globals()[name](*arguments)


class NoSuchModuleError(_ShownAsProxyquireError, ModuleNotFoundError):
    """A target, or the real module behind a stub, does not exist."""


class NoSuchNameError(_ShownAsProxyquireError, AttributeError):
    """A verified stub has a name that the real module lacks."""


def module_not_found_error(name: str) -> ModuleNotFoundError:
    """The error that CPython gives for a module that is not installed."""
    return ModuleNotFoundError(f"No module named {name!r}", name=name)


def no_attribute_error(module: str, name: str) -> AttributeError:
    """The error that CPython gives for a name that a module lacks."""
    return AttributeError(f"module {module!r} has no attribute {name!r}")


def not_a_module_error(name: str, key: str) -> ProxyquireError:
    """The error for a key that goes deeper than a module's attribute."""
    return ProxyquireError(
        f"The key {key!r} reaches inside {name!r}, which is not a module. Stub {name!r} as a "
        "whole. Unless it is written in C, mock.patch.object can also replace a name inside it."
    )


def closest_match(wrong: str, candidates: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The candidate that was probably meant. One that differs only in case comes first."""
    from difflib import get_close_matches  # Only now, as it is slow to import.

    by_lower = {one.lower(): one for one in sorted(candidates) if one != wrong}
    matches = get_close_matches(wrong.lower(), by_lower, n=1, cutoff=cutoff)
    return by_lower[matches[0]] if matches else None


def did_you_mean(wrong: str, candidates: Iterable[str], prefix: str = "") -> str:
    """A sentence that offers the nearest candidate, or nothing if none is near."""
    match = closest_match(wrong, candidates)
    return f" Did you mean {prefix + match!r}?" if match else ""
