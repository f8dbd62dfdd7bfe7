"""Define the library's errors and warnings, and the wording that several messages share.

The public classes set ``__module__``, so that tracebacks show the name by which users import them.
"""

from collections.abc import Iterable
from typing import Any


class ProxyquireError(Exception):
    """A load, stub or scope was asked for in a way that cannot work.

    If a module does not exist, the error is also a ``ModuleNotFoundError``. If ``verify`` finds a
    name that the real module lacks, the error is also an ``AttributeError``.
    """

    __module__ = "proxyquire_py"


class StubWarning(UserWarning):
    """A stub or a scope probably does not do what was meant. The message says what to write."""

    __module__ = "proxyquire_py"


class UnusedStubWarning(StubWarning):
    """No import can match one of the stubs, so that stub has no effect."""

    __module__ = "proxyquire_py"


class _ShownAsProxyquireError(ProxyquireError):
    """The base class of the private errors that can also be caught as a built-in error.

    Users cannot import these classes. So each takes the name ``proxyquire_py.ProxyquireError``,
    and a traceback shows a name that works in an ``except`` clause.
    """

    _true_name: str  # The name under which this file defines the class.

    def __init_subclass__(cls) -> None:
        """Give a subclass the module and the name of `ProxyquireError`."""
        cls._true_name = cls.__name__
        cls.__module__ = ProxyquireError.__module__
        cls.__name__ = cls.__qualname__ = ProxyquireError.__name__

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle the error by its class's true name, as the shown name leads to another class."""
        recipe: Any = super().__reduce__()
        _, arguments, *state = recipe
        return (_unpickle, (self._true_name, arguments), *state)


def _unpickle(class_name: str, arguments: tuple[object, ...]) -> object:
    """Return a new instance of the error class that this file defines under ``class_name``."""
    return globals()[class_name](*arguments)


class NoSuchModuleError(_ShownAsProxyquireError, ModuleNotFoundError):
    """A target, or the real module behind a stub, does not exist."""


class NoSuchNameError(_ShownAsProxyquireError, AttributeError):
    """A stub has a name that the real module lacks, and ``verify`` makes that an error."""


def module_not_found_error(name: str) -> ModuleNotFoundError:
    """Return the error that CPython raises for the import of a module that does not exist."""
    return ModuleNotFoundError(f"No module named {name!r}", name=name)


def no_attribute_error(module: str, name: str) -> AttributeError:
    """Return the error that CPython raises when a module lacks the attribute ``name``."""
    return AttributeError(f"module {module!r} has no attribute {name!r}")


def not_a_module_error(name: str, key: str) -> ProxyquireError:
    """Return the error for a key that goes deeper than an attribute of a module.

    For the key ``"datetime.datetime.now"``, ``name`` is ``"datetime.datetime"``, which is a class.
    """
    return ProxyquireError(
        f"The key {key!r} reaches inside {name!r}, which is not a module. Stub {name!r} as a "
        "whole. Or replace a name inside it with mock.patch.object, unless it is written in C."
    )


def closest_match(wrong: str, candidates: Iterable[str], cutoff: float = 0.7) -> str | None:
    """Return the candidate that a misspelt name probably means, or None if none is similar enough.

    Case is ignored, so a candidate that differs only in case wins. The misspelt name itself is
    never returned. ``cutoff`` is the least similarity that counts, from 0 to 1.
    """
    # difflib is slow to import, and only a mistake needs it.
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in sorted(candidates) if name != wrong}
    matches = get_close_matches(wrong.lower(), by_lower_case, n=1, cutoff=cutoff)
    if not matches:
        return None
    return by_lower_case[matches[0]]


def did_you_mean(wrong: str, candidates: Iterable[str], prefix: str = "") -> str:
    """Return a sentence that suggests the closest candidate, or ``""`` if none is similar enough.

    The sentence starts with a space, to follow another. ``prefix`` is put before the candidate.
    """
    match = closest_match(wrong, candidates)
    if not match:
        return ""
    return f" Did you mean {prefix + match!r}?"
