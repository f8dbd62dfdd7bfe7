"""Divert ``import_module`` and ``find_spec``, even for code that already holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FunctionType
from typing import Any


def _trampoline(name: str, package: str | None = None, *, _to: Any = None) -> Any:
    __tracebackhide__ = True
    return _to(name, package)


@contextmanager
def redirected(function: Any, replacement: Callable[[str, str | None], Any]) -> Iterator[None]:
    """Send calls of ``function(name, package)`` elsewhere.

    The function itself is changed, since callers hold it from ``from importlib import ...``.
    """
    code, defaults = function.__code__, function.__kwdefaults__
    try:
        function.__kwdefaults__ = {"_to": replacement}
        function.__code__ = _trampoline.__code__
        yield
    finally:
        function.__code__ = code
        function.__kwdefaults__ = defaults


def unredirected(function: Any) -> Callable[..., Any]:
    """A twin of a function that a later redirection leaves alone."""
    twin = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    twin.__kwdefaults__ = function.__kwdefaults__
    return twin
