"""The pytest plugin: fixtures, the setting ``proxyquire_phantoms``, and a report section.

pytest loads it for everyone who installs the package, so it uses only what pytest 6.2 has.
"""

from __future__ import annotations

import contextlib as _contextlib
import typing as _t

import pytest as _pytest

from ._api.explain import Report as _Report
from ._api.installed import installed as _installed
from ._api.loader import Proxyquire as _Proxyquire
from ._api.scopes import Scope as _Scope
from ._api.scopes import replace as _replace
from ._doubles.suite import SuitePhantoms as _SuitePhantoms
from ._engine.load import Load as _Load
from ._state.windows import registry as _registry
from ._stubs.record import OpenEnded as _OpenEnded

__all__ = ["install_module", "proxyquire", "replace_modules"]
__tracebackhide__ = True

_SETTING = "proxyquire_phantoms"
_Module = _t.TypeVar("_Module")
_Wrapper = _t.Generator[None, _t.Any, None]


class _FixtureLoader(_Proxyquire):
    def __init__(self, request: _t.Any) -> None:
        super().__init__()
        self._request = request

    def _announce(self, load: _Load) -> None:
        super()._announce(load)
        self._request.addfinalizer(load.show_under_private_names())


@_pytest.fixture
def proxyquire(request: _pytest.FixtureRequest) -> _Proxyquire:
    """A new loader for this test. freezegun and pyfakefs can find the copies that it makes."""
    return _FixtureLoader(request)


@_pytest.fixture
def replace_modules(request: _pytest.FixtureRequest) -> _t.Callable[..., _Scope]:
    """Takes the arguments of ``replace``, and keeps that scope until this test's teardown."""

    def start(*args: _t.Any, **kwargs: _t.Any) -> _Scope:
        scope = _replace(*args, **kwargs).start()
        request.addfinalizer(scope.stop)
        return scope

    return start


@_pytest.fixture
def install_module() -> _t.Iterator[_t.Callable[[_Module], _Module]]:
    """Keeps a loaded module ``installed`` until this test's teardown, and returns it."""
    with _contextlib.ExitStack() as stack:
        yield lambda module: stack.enter_context(_installed(module))


def pytest_addoption(parser: _pytest.Parser) -> None:
    """Declare the setting."""
    parser.addini(_SETTING, "modules that get a phantom if they are not installed", type="args")


@_pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: _pytest.Config) -> None:
    """Put the phantoms in place before any ``conftest.py`` is imported."""
    pytest_configure(early_config)


def pytest_configure(config: _pytest.Config) -> None:
    """Start the plugin's work for this run, also if a ``conftest.py`` has loaded the plugin."""
    if not config.pluginmanager.has_plugin(_Run.__name__):
        phantoms = _SuitePhantoms(_names_in_setting(config))
        config.add_cleanup(phantoms.stop)
        config.pluginmanager.register(_Run(phantoms), _Run.__name__)


def _names_in_setting(config: _pytest.Config) -> list[str]:
    example = f'Write {_SETTING} = bpy maya, or in TOML {_SETTING} = ["bpy", "maya"].'
    try:
        names = list(config.getini(_SETTING))
    except (TypeError, ValueError) as error:
        raise _pytest.UsageError(f"{_SETTING} must list module names: {error}. {example}") from None
    for name in names:
        if not isinstance(name, str) or not all(map(str.isidentifier, name.split("."))):
            raise _pytest.UsageError(
                f"{_SETTING}: {name!r} is not a module name. Give names as they are imported, "
                f"separated by spaces or lines. {example}"
            )
    return names


class _Run:
    """The hooks that need the state of one run."""

    def __init__(self, phantoms: _SuitePhantoms) -> None:
        self._phantoms = phantoms
        self._loads: list[_Load] = []

    def pytest_report_header(self) -> list[str]:
        return self._phantoms.describe()

    @_pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, obj: object) -> list[object] | None:
        """An imported phantom whose name starts with ``test`` is no test."""
        return [] if issubclass(type(obj), _OpenEnded) else None

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self) -> _Wrapper:
        _registry.load_listeners.append(self._loads.append)
        self._phantoms.test_starts()
        try:
            yield
        finally:
            self._phantoms.test_ends()
            _registry.load_listeners.remove(self._loads.append)
            self._loads.clear()

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: _t.Any) -> _Wrapper:
        """What a fixture of a wider scope does is for more tests than the first."""
        is_wider = fixturedef.scope != "function"
        with self._phantoms.outside_test() if is_wider else _contextlib.nullcontext():
            yield

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self) -> _Wrapper:
        """Add the explanation of a failing test's loads and scopes to its report."""
        report = (yield).get_result()
        if report.failed and self._loads:
            texts = dict.fromkeys(map(_explain, self._loads))
            report.sections.append(("proxyquire", "\n\n".join(texts)))


def _explain(load: _Load) -> str:
    try:
        return str(_Report(load))
    except Exception as error:  # An error in a hook would end the whole run.
        return f"{load.plan.name or 'replace()'} could not be explained: {error!r}"
