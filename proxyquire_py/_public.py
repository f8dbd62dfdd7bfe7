"""The public names. The package imports this module when one of them is first used."""

from ._api.activation import reset
from ._api.explain import explain
from ._api.installed import installed
from ._api.loader import Proxyquire
from ._api.original import original
from ._api.scopes import replace
from ._api.wrappers import factory, stub
from ._common.errors import ProxyquireError, StubWarning, UnusedStubWarning
from ._compat.frames import calling_globals
from ._doubles.makers import automock, fake, phantom, spy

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
    "replace",
    "reset",
    "spy",
    "stub",
]


def loader_of_calling_module() -> object:
    """Return the ``proxyquire`` of the module that asks, and make it if there is none yet."""
    return calling_globals().setdefault("__proxyquire__", Proxyquire())
