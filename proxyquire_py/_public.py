"""Find the value of each public name, and import its module at the first use.

``__init__.py`` would usually import all of these. It asks this file instead, so that a test run
pays only for what it uses. A run that only makes loads, for example, never imports the scopes.
"""

from ._api.loader import Proxyquire
from ._compat.frames import calling_globals
from ._own_imports import own_importer

_MODULE_OF_NAME = {
    "Proxyquire": "_api.loader",
    "ProxyquireError": "_common.errors",
    "Report": "_api.explain",
    "Scope": "_api.scopes",
    "StubWarning": "_common.errors",
    "UnusedStubWarning": "_common.errors",
    "automock": "_doubles.makers",
    "explain": "_api.explain",
    "factory": "_api.wrappers",
    "fake": "_doubles.makers",
    "installed": "_api.installed",
    "original": "_api.original",
    "phantom": "_doubles.makers",
    "replace": "_api.scopes",
    "reset": "_api.activation",
    "spy": "_doubles.makers",
    "stub": "_api.wrappers",
}


def value_of(name: str) -> object:
    """Return the value of a public name. For ``proxyquire``, that is the caller's own loader."""
    if name == "proxyquire":
        return _loader_of_calling_module()
    module = own_importer.import_module(f"{__package__}.{_MODULE_OF_NAME[name]}")
    return getattr(module, name)


def _loader_of_calling_module() -> object:
    """Return the `Proxyquire` that the name ``proxyquire`` means in the calling module.

    The first call from a module stores a new instance in that module's global ``__proxyquire__``.
    """
    return calling_globals().setdefault("__proxyquire__", Proxyquire())
