"""Run a module with stubs in place of its imports, and leave Python's import state as it was.

``mock.patch`` comes too late for a module that imports hardware, or that does work when it is
imported. `proxyquire` runs a fresh copy of the module, whose imports get your stubs::

    # pump.py
    import time

    import RPi.GPIO as GPIO

    def run(seconds):
        GPIO.output(17, True)
        time.sleep(seconds)
        GPIO.output(17, False)

    # test_pump.py
    from unittest import mock

    from proxyquire_py import proxyquire

    def test_stops_after_the_wait():
        gpio = mock.Mock()
        pump = proxyquire("pump", {"RPi.GPIO": gpio, "time.sleep": mock.Mock()})
        pump.run(60)
        gpio.output.assert_called_with(17, False)

A key is the module that your code imports, not the place where it is used. So write "time" or
"time.sleep", and never "pump.time". Names that a stub lacks come from the real module.

To apply stubs:
    proxyquire(module, stubs)   Run a copy of one module with the stubs, and return the copy.
    replace(stubs)              Apply the stubs to plain import statements, as in a with block.
    installed(module)           Put a loaded copy into sys.modules for a while.
    original(name)              Get the real module, even while replace() is active.
    reset()                     End the replace() scopes that a test has left active.
    Proxyquire()                Make a loader like proxyquire, with settings of its own.

To make stubs, where a dict or a mock is not enough:
    stub(value, ...)            Set options for one stub. With scope="global", the module's
                                dependencies get the stub too.
    phantom()                   Stand in for a whole library that is not installed.
    automock(module)            Mock a module's functions and classes, and check their signatures.
    spy(module)                 Behave as the real module does, and record the calls.
    fake(path)                  Run a file, or the text in source=, as a module for use as a stub.
    factory(fn)                 Make the stub at its first import, perhaps from the real module.

To find mistakes:
    explain(module)             Report which modules imported each stub, and which were copied.
    StubWarning                 A stub probably has no effect. The message says what to write.
    UnusedStubWarning           The StubWarning for a stub that no import can match.
    ProxyquireError             A load, stub or scope cannot work as it was asked for.

To annotate your fixtures and helpers:
    Scope                       The class of what replace() returns.
    Report                      The class of what explain() returns.

Under pytest there are also the fixtures proxyquire, replace_modules and install_module.

(PYTEST_DONT_REWRITE: this marker tells pytest to leave the package as it is.)
"""

# Without the marker above, pytest would add names to this module, and would warn if the package
# was imported before pytest started.

# These imports have private names, so that `dir()` shows no public name beyond those in `__all__`.
import typing as _typing

from ._own_imports import own_importer as _own_importer

# pytest imports this package in every run, so at run time each name is imported at its first use.
if _typing.TYPE_CHECKING:
    from ._api.activation import reset
    from ._api.explain import Report, explain
    from ._api.installed import installed
    from ._api.loader import Proxyquire
    from ._api.original import original
    from ._api.scopes import Scope, replace
    from ._api.wrappers import factory, stub
    from ._common.errors import ProxyquireError, StubWarning, UnusedStubWarning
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
    "proxyquire",
    "replace",
    "reset",
    "spy",
    "stub",
]

proxyquire: "Proxyquire"
"""``proxyquire(module_path, stubs)`` runs a copy of a module with stubs, and returns the copy.

Each module that imports this name gets a `Proxyquire` of its own, so that settings which are made
on it affect no other file.
"""


def _get_public_name(name: str) -> object:
    """Return the value of a public name, and import the code behind it if need be.

    For ``proxyquire``, return the calling module's own loader. Any other value is also kept among
    the package's globals. This is the package's ``__getattr__``, so it raises AttributeError for a
    name that is not public.
    """
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = _own_importer.load_library().value_of(name)
    # This value differs from one module to the next, so it cannot be kept among the globals.
    if name == "proxyquire":
        return value
    return globals().setdefault(name, value)


def _list_names() -> list[str]:
    """Return the names for ``dir()``, including the public names that are not imported yet."""
    return sorted({*globals(), *__all__})


# A type checker that saw `def __getattr__` would accept any misspelt name, so it is set indirectly.
globals().update(__getattr__=_get_public_name, __dir__=_list_names)
