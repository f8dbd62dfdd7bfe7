"""The pytest plugin: fixtures, the setting ``proxyquire_phantoms``, and a report section.

pytest loads it for everyone who installs the package. So it uses only what pytest 6.2 has, and
imports the rest of the library only when a test uses that.
"""

from __future__ import annotations

import contextlib as _contextlib
import typing as _t

import pytest as _pytest

from ._own_imports import own_importer as _own_importer

if _t.TYPE_CHECKING:
    from ._api.loader import Proxyquire as _Proxyquire
    from ._api.pytest_support import TestTracker as _TestTracker
    from ._api.scopes import Scope as _Scope

__all__ = ["install_module", "proxyquire", "replace_modules"]
__tracebackhide__ = True

_SETTING = "proxyquire_phantoms"
_Module = _t.TypeVar("_Module")
_Wrapper = _t.Generator[None, _t.Any, None]


def _support() -> _t.Any:
    """Import the library if need be, and return the module that does the plugin's work."""
    _own_importer.load_library()
    return _own_importer.import_module(f"{__package__}._api.pytest_support")


@_pytest.fixture
def proxyquire(request: _pytest.FixtureRequest) -> _Proxyquire:
    """A new loader for this test. freezegun and pyfakefs can find the copies that it makes."""
    loader: _Proxyquire = _support().FixtureLoader(request.addfinalizer)
    return loader


@_pytest.fixture
def replace_modules(request: _pytest.FixtureRequest) -> _t.Callable[..., _Scope]:
    """Takes the arguments of ``replace``, and keeps that scope until this test's teardown."""
    replace = _own_importer.load_library().replace

    def start(*args: _t.Any, **kwargs: _t.Any) -> _Scope:
        scope: _Scope = replace(*args, **kwargs).start()
        request.addfinalizer(scope.stop)
        return scope

    return start


@_pytest.fixture
def install_module() -> _t.Iterator[_t.Callable[[_Module], _Module]]:
    """Keeps a loaded module ``installed`` until this test's teardown, and returns it."""
    installed = _own_importer.load_library().installed
    with _contextlib.ExitStack() as stack:
        yield lambda module: stack.enter_context(installed(module))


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
    if config.pluginmanager.has_plugin(_Run.__name__):
        return
    names = _names_in_setting(config)
    missing = _support().not_installed(names) if names else []
    if missing:
        scope = _support().start_suite_scope(missing, _own_importer.load_library().phantom)
        config.add_cleanup(scope.stop)

    run = _Run(missing, real=[name for name in names if name not in missing])
    config.pluginmanager.register(run, _Run.__name__)
    if _own_importer.is_loaded:
        run.start_tracking()
    else:
        _own_importer.add_load_listener(run.start_tracking)
    config.add_cleanup(run.stop_tracking)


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
    """The hooks that need the state of one run.

    Until the library is first used, they only note how far the run has come. From then on they
    also tell a `TestTracker`, which may thus begin in the middle of a test.
    """

    def __init__(self, missing: list[str], real: list[str]) -> None:
        self._missing, self._real = missing, real
        self._tracker: _TestTracker | None = None
        self._item: _pytest.Item | None = None  # The test that is running.
        self._wider_fixtures = 0  # How many fixtures that serve many tests are running now.
        self._has_own_code_run = False  # The test's body, or a fixture that is for it alone.
        self._is_tearing_down = False
        self._interruption: list[str] = []  # The advice for a test that was interrupted.

    def start_tracking(self) -> None:
        """Make the tracker, and bring it to the point that the run has reached."""
        tracker = self._tracker = _support().TestTracker()
        if self._item is not None:
            tracker.test_starts(getattr(self._item, "cls", None))
            for _ in range(self._wider_fixtures):
                tracker.wider_fixture_starts(self._is_tearing_down)

    def stop_tracking(self) -> None:
        """End the tracker's work, or else stop waiting for the library's first use."""
        _own_importer.remove_load_listener(self.start_tracking)
        if self._tracker:
            self._tracker.close()

    def pytest_report_header(self) -> list[str]:
        line = f"proxyquire phantoms: {', '.join(self._missing) or 'none'}"
        if self._real:
            return [f"{line}; installed, so real: {', '.join(self._real)}"]
        return [line] if self._missing else []

    @_pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, obj: object) -> list[object] | None:
        """An imported phantom whose name starts with ``test`` is no test."""
        if self._tracker and self._tracker.is_phantom(obj):
            return []
        return None

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: _pytest.Item) -> _Wrapper:
        self._item, self._is_tearing_down = item, False
        if self._tracker:
            self._tracker.test_starts(getattr(item, "cls", None))
        try:
            yield
        finally:
            self._item = None
            if self._tracker:
                self._tracker.test_ends()

    @_pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self) -> None:
        if self._tracker:
            self._tracker.setup_starts(is_rerun=self._is_tearing_down)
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
        self._wider_fixtures += 1
        if self._tracker:
            self._tracker.wider_fixture_starts(self._is_tearing_down)

    def _wider_fixture_ends(self) -> None:
        self._wider_fixtures -= 1
        if self._tracker:
            self._tracker.wider_fixture_ends(self._has_own_code_run)

    @_pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, call: _pytest.CallInfo[None]) -> _Wrapper:
        """Explain a failing test's loads and scopes in its report."""
        report = (yield).get_result()
        if report.failed and self._tracker:
            error = call.excinfo.value if call.excinfo else None
            if text := self._tracker.explain_failure(error):
                report.sections.append(("proxyquire", text))

    def pytest_keyboard_interrupt(self, excinfo: _pytest.ExceptionInfo[BaseException]) -> None:
        if self._tracker:
            self._interruption = self._tracker.advice_for(excinfo.value)

    def pytest_terminal_summary(self, terminalreporter: _t.Any) -> None:
        for text in self._interruption:
            terminalreporter.write_line(f"proxyquire: {text}")
