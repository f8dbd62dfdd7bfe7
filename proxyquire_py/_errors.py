"""The errors and the warning, and the pieces of wording that their messages share."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches


class ProxyquireError(Exception):
    """A load, stub or scope was asked for in a way that cannot work."""

    __module__ = "proxyquire_py"


class UnusedStubWarning(UserWarning):
    """No import of a load could match one of its stubs."""

    __module__ = "proxyquire_py"


class NoSuchModuleError(ProxyquireError, ModuleNotFoundError):
    """A target, or the real module behind a stub, does not exist."""


def not_found(name: str) -> ModuleNotFoundError:
    """The error that CPython gives for a module that is not installed."""
    return ModuleNotFoundError(f"No module named {name!r}", name=name)


def no_real_module(name: str, hint: str = "") -> NoSuchModuleError:
    """The error for a stub that would call through to nothing."""
    return NoSuchModuleError(
        f"The stub for {name!r} calls through to the real module, but there is none.{hint} "
        "If it is not installed here, turn call-through off (noCallThru): wrap the stub in "
        "stub(..., call_thru=False), or pass call_thru=False for all stubs.",
        name=name,
    )


def not_a_module(name: str, key: str) -> ProxyquireError:
    """The error for a key that goes deeper than a module's attribute."""
    return ProxyquireError(
        f"The key {key!r} reaches inside {name!r}, which is not a module. Stub {name!r} as a "
        "whole, or use mock.patch.object for what lies inside it."
    )


def did_you_mean(wrong: str, candidates: Iterable[str], prefix: str = "") -> str:
    """A sentence that offers the nearest candidate, or nothing if none is near."""
    matches = get_close_matches(wrong, sorted(set(candidates) - {wrong}), n=1, cutoff=0.7)
    return f" Did you mean {prefix + matches[0]!r}?" if matches else ""
