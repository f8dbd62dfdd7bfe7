"""Load a module with its imports stubbed, and leak nothing. Start with `proxyquire`.

PYTEST_DONT_REWRITE: pytest would add names here, and warn if this was imported before it started.
"""

import typing as _typing

from ._own_imports import own_importer as _own_importer

# At run time these are imported at first use, since pytest imports this package in every run.
if _typing.TYPE_CHECKING:
    from ._public import (
        Proxyquire,
        ProxyquireError,
        StubWarning,
        UnusedStubWarning,
        automock,
        explain,
        factory,
        fake,
        installed,
        original,
        phantom,
        replace,
        reset,
        spy,
        stub,
    )

__all__ = [
    "Proxyquire",
    "ProxyquireError",
    "StubWarning",
    "UnusedStubWarning",
    "automock",
    "explain",
    "factory",
    "fake",
    "installed",
    "original",
    "phantom",
    "proxyquire",
    "replace",
    "reset",
    "spy",
    "stub",
]

proxyquire: "Proxyquire"
"""``proxyquire(module_path, stubs)`` runs a module afresh with stubs over its imports.

Each module that imports this gets a loader of its own, so that its settings reach no other file.
"""


def _get_public_name(name: str) -> object:
    """Import the library if need be, and return one of its public names."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    public = _own_importer.load_library()
    if name == "proxyquire":
        return public.loader_of_calling_module()
    return globals().setdefault(name, getattr(public, name))


# Set indirectly, so that type checkers still report a misspelt name.
globals().update(__getattr__=_get_public_name, __dir__=lambda: sorted({*globals(), *__all__}))
