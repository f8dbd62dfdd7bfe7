"""The pytest plugin: fixtures, the setting ``proxyquire_phantoms``, and a report section.

pytest loads it for everyone who installs the package, so it uses only what pytest 6.2 has.
"""

from __future__ import annotations

import contextlib as _contextlib
import typing as _t

import pytest as _pytest

from ._api import each_test as _each_test
from ._api.explain import Report as _Report
from ._api.installed import installed as _installed
from ._api.loader import Proxyquire as _Proxyquire
from ._api.scopes import Scope as _Scope
from ._api.scopes import replace as _replace
from ._api.wrappers import factory as _factory
from ._api.wrappers import stub as _stub
from ._checks import stale as _stale
from ._checks.checker import Checker as _Checker
from ._checks.checker import ScopeChecker as _ScopeChecker
from ._checks.failures import general_advice as _general_advice
from ._common.values import is_module as _is_module
from ._discovery.finder import Finder as _Finder
from ._doubles.makers import phantom as _phantom
from ._engine.copies import Copies as _Copies
from ._state.overlay import Overlay as _Overlay
from ._stubs.keys import is_installed as _is_installed
from ._stubs.record import Defaults as _Defaults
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

    def _announce(self, checker: _Checker) -> None:
        super()._announce(checker)
        self._request.addfinalizer(_show_under_private_names(checker.copies))


def _show_under_private_names(copies: _Copies) -> _t.Callable[[], None]:
    """Let tools that patch all of ``sys.modules`` find the copies. Return the undo."""
    overlay = _Overlay()
    shown: set[str] = set()

    def show(*_: object) -> None:
        for name in copies.modules.keys() - shown:
            module = copies.modules.get(name)
            if _is_module(module):
                shown.add(name)
                overlay.put(f"_proxyquire_{id(copies):x}_{name.replace('.', '-')}", module)

    def undo() -> None:
        copies.on_copy.remove(show)
        overlay.close()

    copies.on_copy.append(show)
    return undo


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


@_pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_load_initial_conftests(early_config: _pytest.Config) -> _Wrapper:
    """Put the phantoms in place before ``filterwarnings`` or a ``conftest.py`` imports anything."""
    with _contextlib.suppress(_pytest.UsageError):  # pytest_configure raises it again.
        pytest_configure(early_config)
    yield


def pytest_configure(config: _pytest.Config) -> None:
    """Start the plugin's work for this run, also if a ``conftest.py`` has loaded the plugin."""
    if not config.pluginmanager.has_plugin(_Run.__name__):
        names = _names_in_setting(config)
        real = [name for name in names if _is_installed(name, _Finder())]
        missing = [name for name in names if name not in real]
        if missing:
            # A factory, since a run may never need unittest.mock.
            made = _stub(_factory(lambda original: _phantom()), if_missing=True)
            scope = _Scope(dict.fromkeys(missing, made), _Defaults(), resets=True, package="")
            config.add_cleanup(scope.start().stop)
        config.pluginmanager.register(_Run(missing, real), _Run.__name__)


def _names_in_setting(config: _pytest.Config) -> list[str]:
    example = f'Write {_SETTING} = bpy maya, or in TOML {_SETTING} = ["bpy", "maya"].'
    try:
        words = list(config.getini(_SETTING))
    except (TypeError, ValueError) as error:
        raise _pytest.UsageError(f"{_SETTING} must list module names: {error}. {example}") from None
    names = [name for word in words for name in str(word).split(",") if name.strip()]
    names = list(dict.fromkeys(map(str.strip, names)))
    for name in names:
        if not all(map(str.isidentifier, name.split("."))):
            raise _pytest.UsageError(
                f"{_SETTING}: {name!r} is not a module name. Give names as they are imported, "
                f"separated by spaces, commas or lines. {example}"
            )
    return names


class _Run:
    """The hooks that need the state of one run."""

    def __init__(self, missing: list[str], real: list[str]) -> None:
        self._missing, self._real = missing, real
        self._test: _each_test.Test | None = None
        self._has_own_code_run = False  # The test's body, or a fixture that is for it alone.
        self._is_tearing_down = False
        self._interruption: list[str] = []  # The advice for a test that was interrupted.
        self._scopes: list[_ScopeChecker] = []  # Those that tests have begun, until they end.

    def pytest_report_header(self) -> list[str]:
        line = f"proxyquire phantoms: {', '.join(self._missing) or 'none'}"
        if self._real:
            return [f"{line}; installed, so real: {', '.join(self._real)}"]
        return [line] if self._missing else []

    @_pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, obj: object) -> list[object] | None:
        """An imported phantom whose name starts with ``test`` is no test."""
        return [] if issubclass(type(obj), _OpenEnded) else None

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: _pytest.Item) -> _Wrapper:
        self._is_tearing_down = False
        with _each_test.Test(getattr(item, "cls", None)) as self._test:
            yield
        self._scopes += [one for one in self._test.checkers if isinstance(one, _ScopeChecker)]
        self._test = None
        for one in [one for one in self._scopes if one.scope.has_ended]:
            self._scopes.remove(one)
            _stale.watch(one.copies, one.line)

    @_pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self) -> None:
        if self._test and self._is_tearing_down:  # A plugin is running the test again.
            self._test.undo()
            _each_test.clear_calls()
        _stale.used.clear()
        self._has_own_code_run = self._is_tearing_down = False

    @_pytest.hookimpl(tryfirst=True)
    def pytest_runtest_call(self) -> None:
        self._has_own_code_run = True

    @_pytest.hookimpl(tryfirst=True)
    def pytest_runtest_teardown(self) -> None:
        self._is_tearing_down = True

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: _t.Any, request: _t.Any) -> _Wrapper:
        """What a wider fixture does, in its set-up and its teardown, is for many tests."""
        if request.scope == "function":
            self._has_own_code_run = True
            yield
            return
        fixturedef.addfinalizer(self._wider_fixture_ends)  # Finalizers run last first.
        self._wider_fixture_starts()
        try:
            yield
        finally:
            self._wider_fixture_ends()
            fixturedef.addfinalizer(self._wider_fixture_starts)

    def _wider_fixture_starts(self) -> None:
        if self._test:
            if self._is_tearing_down:  # The test's own fixtures are done.
                self._test.undo()
            self._test.wider_fixtures += 1
            self._test.lasting_starts()

    def _wider_fixture_ends(self) -> None:
        if self._test:
            self._test.wider_fixtures -= 1
            self._test.lasting_ends()
            if not (self._has_own_code_run or self._test.wider_fixtures):
                _each_test.clear_calls()

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, call: _pytest.CallInfo[None]) -> _Wrapper:
        """Explain a failing test's loads and scopes in its report."""
        report = (yield).get_result()
        if report.failed and self._test:
            texts = _advice(call.excinfo.value) if call.excinfo else []
            texts += [_explain(one.copies) for one in self._test.checkers]
            texts += _stale.describe(call.excinfo.value if call.excinfo else None)
            if texts:
                report.sections.append(("proxyquire", "\n\n".join(dict.fromkeys(texts))))

    def pytest_keyboard_interrupt(self, excinfo: _pytest.ExceptionInfo[BaseException]) -> None:
        self._interruption = _advice(excinfo.value)

    def pytest_terminal_summary(self, terminalreporter: _t.Any) -> None:
        for text in self._interruption:
            terminalreporter.write_line(f"proxyquire: {text}")


def _advice(error: BaseException) -> list[str]:
    try:
        return [one for one in _general_advice(error) if one not in getattr(error, "__notes__", ())]
    except Exception:  # As below.
        return []


def _explain(copies: _Copies) -> str:
    try:
        return str(_Report(copies))
    except Exception as error:  # An error in a hook would end the whole run.
        return f"{copies.plan.name or 'replace()'} could not be explained: {error!r}"
