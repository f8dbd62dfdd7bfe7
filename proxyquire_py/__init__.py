"""Load a module with its imports stubbed, and leak nothing. Start with `proxyquire`.

PYTEST_DONT_REWRITE: pytest would add names here, and warn if this was imported before it started.
"""

import sys as _sys
from typing import cast as _cast

from ._compat.lazy_imports import eager_imports as _eager_imports

with _eager_imports():
    from ._api.active import reset
    from ._api.explain import explain
    from ._api.installed import installed
    from ._api.loader import Proxyquire
    from ._api.original import original
    from ._api.scopes import replace
    from ._api.wrappers import factory, stub
    from ._common.errors import ProxyquireError, StubWarning, UnusedStubWarning
    from ._compat.frames import calling_globals as _calling_globals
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
    return _cast(Proxyquire, _calling_globals().setdefault("__proxyquire__", Proxyquire()))


# Keeps our frames out of pytest's tracebacks. A file that is imported later says so itself.
for _name in [_name for _name in _sys.modules if _name.startswith(f"{__name__}.")]:
    vars(_sys.modules[_name])["__tracebackhide__"] = True

# Set indirectly, so that type checkers still report a misspelt name.
globals().update(__getattr__=_own_loader, __dir__=lambda: sorted({*globals(), *__all__}))
