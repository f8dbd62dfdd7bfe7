"""The interface through which a load or a scope talks to a phantom.

Phantoms are made in `_doubles`, which the engine and the checks must not import. A phantom also
answers to every attribute name, so it cannot be recognised by its attributes, and any method of
ours on it might hide a name of the library. So it has a base class, with one reserved attribute.
"""

from typing import Any, Protocol

from .._common.values import MISSING


class PhantomHooks(Protocol):
    """The operations that the rest of the library needs from one phantom."""

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Record the key that the phantom is the stub for. Return True if it follows type hints.

        With ``verify``, such a phantom is verified against its hints instead of the real module. An
        error is raised if the phantom was made to follow hints that cannot be found.
        """

    def submodule(self, name: str) -> object:
        """Return the phantom for a submodule that an attribute of the same name hides, or MISSING.

        If a package's hints have ``from .Pin import Pin``, its attribute ``Pin`` is the class, but
        ``from package.Pin import x`` needs the module.
        """
        return MISSING

    def reset_with(self, resetter: Any) -> Any:
        """Have a suite scope's `Resetter` reset the phantom around each test.

        Return the `PhantomTree`, which manages all the mocks that stem from one call of `phantom`.
        """

    def describe(self) -> dict[str, list[str]]:
        """Return what `explain` shows about the phantom, as a list of items for each heading."""
        return {}

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """Return the names that ``from phantom import *`` binds in the importing module.

        A phantom has every name, so the answer depends on that module. ``wanted`` are the globals
        that its code reads, and ``taken`` are the names that it gets from somewhere else.
        """


class PhantomBase:
    """The base class of every phantom, by which a phantom is recognised."""

    _phantom_hooks: PhantomHooks


def phantom_hooks_of(value: Any) -> PhantomHooks | None:
    """Return the hooks of a phantom, or None if the value is not a phantom."""
    # `isinstance` would read `__class__`, which wakes a lazy proxy.
    if issubclass(type(value), PhantomBase):
        return value._phantom_hooks  # type: ignore[no-any-return]
    return None
