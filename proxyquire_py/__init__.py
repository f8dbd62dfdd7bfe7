"""Load a module with its imports stubbed, and leak nothing. Start with `proxyquire`.

PYTEST_DONT_REWRITE: pytest would add names here, and warn if this was imported before it started.
"""

from ._caller import calling_frame as _calling_frame
from ._doubles import automock, fake, spy
from ._errors import ProxyquireError, UnusedStubWarning
from ._explain import explain
from ._installed import installed
from ._loader import Proxyquire
from ._scopes import original, replace, reset
from ._stubs import factory, stub

__all__ = [
    "Proxyquire",
    "ProxyquireError",
    "UnusedStubWarning",
    "automock",
    "explain",
    "factory",
    "fake",
    "installed",
    "original",
    "proxyquire",
    "replace",
    "reset",
    "spy",
    "stub",
]

proxyquire: Proxyquire
"""The importing module's own loader, so that its settings reach no other file."""


def _own_loader(name: str) -> Proxyquire:
    if name != "proxyquire":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    namespace = _calling_frame().f_globals
    loader: Proxyquire = namespace.setdefault("__proxyquire__", Proxyquire())
    return loader


# Set indirectly, so that type checkers still report a misspelt name.
globals().update(__getattr__=_own_loader, __dir__=lambda: sorted({*globals(), *__all__}))
