"""Gather the public names, and so import the whole library.

``__init__.py`` would usually do this. It imports this file only when a public name is first used,
so that a pytest run which never uses the library does not pay for it.
"""

from ._api.activation import reset
from ._api.explain import Report, explain
from ._api.installed import installed
from ._api.loader import Proxyquire
from ._api.original import original
from ._api.scopes import Scope, replace
from ._api.wrappers import factory, stub
from ._common.errors import ProxyquireError, StubWarning, UnusedStubWarning
from ._compat.frames import calling_globals
from ._doubles.makers import automock, fake, phantom, spy

__all__ = [
    "Proxyquire",
    "ProxyquireError",
    "Report",
    "Scope",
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
    """Return the `Proxyquire` that the name ``proxyquire`` means in the calling module.

    The first call from a module stores a new instance in that module's global ``__proxyquire__``.
    """
    return calling_globals().setdefault("__proxyquire__", Proxyquire())
