"""Load a module with its imports stubbed, and leak nothing. Start with `proxyquire`.

PYTEST_DONT_REWRITE: pytest would add names here, and warn if this was imported before it started.
"""

from ._api.active import reset
from ._api.explain import explain
from ._api.installed import installed
from ._api.loader import Proxyquire
from ._api.original import original
from ._api.scopes import replace
from ._common.caller import calling_frame as _calling_frame
from ._common.errors import ProxyquireError, StubWarning, UnusedStubWarning
from ._doubles.makers import automock, fake, phantom, spy
from ._stubs.flags import factory, stub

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

proxyquire: Proxyquire
"""``proxyquire(module_path, stubs)`` runs a module afresh with stubs over its imports.

Each module that imports this gets a loader of its own, so that its settings reach no other file.
"""


def _own_loader(name: str) -> Proxyquire:
    if name != "proxyquire":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    namespace = _calling_frame().f_globals
    loader: Proxyquire = namespace.setdefault("__proxyquire__", Proxyquire())
    return loader


# Set indirectly, so that type checkers still report a misspelt name.
globals().update(__getattr__=_own_loader, __dir__=lambda: sorted({*globals(), *__all__}))
