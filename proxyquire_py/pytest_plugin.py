"""Connect the library to pytest.

The plugin adds the fixtures ``proxyquire``, ``replace_modules`` and ``install_module``, a section
in the report of a failing test, and a setting that gives phantoms to a whole run::

    [pytest]
    proxyquire_phantoms = bpy maya

pytest loads the plugin for everyone who installs the package. So it uses only what pytest 6.2 has,
and it imports the rest of the library only when a test or the setting needs that. The work that
needs the library is in ``_api/pytest_support.py``.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, TypeVar

import pytest

from ._own_imports import own_importer

if TYPE_CHECKING:
    from ._api.loader import Proxyquire
    from ._api.pytest_support import TestTracker
    from ._api.scopes import Scope

__all__ = ["install_module", "proxyquire", "replace_modules"]
__tracebackhide__ = True

_SETTING = "proxyquire_phantoms"
_Module = TypeVar("_Module")
_HookWrapper = Generator[None, Any, None]


def _pytest_support() -> Any:
    """Import the library if need be, and return its module ``_api.pytest_support``."""
    own_importer.load_library()
    return own_importer.import_module(f"{__package__}._api.pytest_support")


@pytest.fixture
def proxyquire(request: pytest.FixtureRequest) -> Proxyquire:
    """Return a ``proxyquire`` for this test alone. freezegun and pyfakefs can patch its copies."""
    loader: Proxyquire = _pytest_support().FixtureLoader(request.addfinalizer)
    return loader


@pytest.fixture
def replace_modules(request: pytest.FixtureRequest) -> Callable[..., Scope]:
    """Return a function like ``replace``, whose scope starts at once and ends with this test."""
    replace = own_importer.load_library().value_of("replace")

    def start(*args: Any, **kwargs: Any) -> Scope:
        """Start and return ``replace(*args, **kwargs)``, and stop it at the test's teardown."""
        scope: Scope = replace(*args, **kwargs).start()
        request.addfinalizer(scope.stop)
        return scope

    return start


@pytest.fixture
def install_module() -> Iterator[Callable[[_Module], _Module]]:
    """Return a function that keeps a loaded module ``installed`` until this test's teardown.

    That function returns the module that it was given.
    """
    installed = own_importer.load_library().value_of("installed")
    with ExitStack() as stack:
        yield lambda module: stack.enter_context(installed(module))


def pytest_addoption(parser: pytest.Parser) -> None:
    """Declare the setting ``proxyquire_phantoms``."""
    parser.addini(_SETTING, "modules that get a phantom if they are not installed", type="args")


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> _HookWrapper:
    """Put the phantoms in place before ``filterwarnings`` or a ``conftest.py`` imports anything."""
    # pytest calls `pytest_configure` later, which raises the error for a bad setting again.
    with suppress(pytest.UsageError):
        pytest_configure(early_config)
    yield


def pytest_configure(config: pytest.Config) -> None:
    """Start the phantoms that the setting asks for, and register the hooks that follow the tests.

    The hooks start their tracker at once if the library is loaded, and otherwise at its first use.

    Usually `pytest_load_initial_conftests` has done this already, and nothing happens. But a plugin
    that a ``conftest.py`` loads comes too late for that hook.
    """
    if config.pluginmanager.has_plugin(_Run.__name__):
        return
    names = _names_in_setting(config)
    phantom_names = _start_phantoms(names, config)
    real_names = [name for name in names if name not in phantom_names]

    run = _Run(phantom_names, real_names)
    config.pluginmanager.register(run, _Run.__name__)
    if own_importer.is_loaded:
        run.start_tracking()
    else:
        own_importer.add_load_listener(run.start_tracking)
    config.add_cleanup(run.stop_tracking)


def _names_in_setting(config: pytest.Config) -> list[str]:
    """Return the module names in ``proxyquire_phantoms``, in order and without duplicates.

    Raise ``pytest.UsageError`` if the setting is anything but a list of module names.
    """
    example = f'Write {_SETTING} = bpy maya, or in TOML {_SETTING} = ["bpy", "maya"].'
    try:
        words = list(config.getini(_SETTING))
    except (TypeError, ValueError) as error:
        raise pytest.UsageError(f"{_SETTING} must list module names: {error}. {example}") from None

    # pytest has split the setting at spaces and at line ends, but not at commas.
    names: list[str] = []
    for word in words:
        for piece in str(word).split(","):
            name = piece.strip()
            if name and name not in names:
                names.append(name)

    for name in names:
        if not all(part.isidentifier() for part in name.split(".")):
            raise pytest.UsageError(
                f"{_SETTING}: {name!r} is not a module name. Give names as they are imported, "
                f"separated by spaces, commas or lines. {example}"
            )
    return names


def _start_phantoms(names: list[str], config: pytest.Config) -> list[str]:
    """Give a phantom to each named module that is not installed, and return those modules' names.

    The phantoms are in a suite scope that lasts until the end of the run.
    """
    # A run without the setting must not import the library.
    if not names:
        return []
    missing_names: list[str] = _pytest_support().names_not_installed(names)
    if missing_names:
        phantom = own_importer.load_library().value_of("phantom")
        scope = _pytest_support().start_suite_scope(missing_names, phantom)
        config.add_cleanup(scope.stop)
    return missing_names


class _Run:
    """The hooks that follow one pytest run. `pytest_configure` registers an instance as a plugin.

    Until the library is first used, the hooks only record how far the run has come. From then on
    they also pass each event to a `TestTracker`, which resets phantoms between tests and explains
    failures. The first use may come in the middle of a test, so the tracker has to catch up.

    A *wider fixture* is a fixture that serves many tests, such as one with ``scope="module"``.
    Unlike a test's own changes to a phantom, a wider fixture's are not undone after the test.
    """

    def __init__(self, phantom_names: list[str], real_names: list[str]) -> None:
        # The names in the setting: those that got a phantom, and those that are installed.
        self._phantom_names = phantom_names
        self._real_names = real_names
        self._tracker: TestTracker | None = None
        self._running_item: pytest.Item | None = None
        self._running_wider_fixtures = 0  # How many are in their set-up or their teardown.
        # This is True once the test's body has started, or a fixture that is for that test alone.
        # From then on, a phantom's recorded calls may be the test's, and must not be cleared.
        self._has_own_code_run = False
        self._is_tearing_down = False
        self._advice_for_interruption: list[str] = []

    def start_tracking(self) -> None:
        """Make the `TestTracker`, which resets phantoms between tests and explains failures.

        If a test is running, report its start to the tracker, and that of each wider fixture that
        is in its set-up or its teardown.
        """
        tracker = self._tracker = _pytest_support().TestTracker()
        if self._running_item is not None:
            tracker.test_starts(getattr(self._running_item, "cls", None))
            for _ in range(self._running_wider_fixtures):
                tracker.wider_fixture_starts(self._is_tearing_down)

    def stop_tracking(self) -> None:
        """Close the tracker, or stop waiting for the library's first use if that never came."""
        own_importer.remove_load_listener(self.start_tracking)
        if self._tracker:
            self._tracker.close()

    def pytest_report_header(self) -> list[str]:
        """Return a line that says which modules in the setting are phantoms, if it names any."""
        if not self._phantom_names and not self._real_names:
            return []
        line = f"proxyquire phantoms: {', '.join(self._phantom_names) or 'none'}"
        if self._real_names:
            line += f"; installed, so real: {', '.join(self._real_names)}"
        return [line]

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, obj: object) -> list[object] | None:
        """Collect no test from a phantom, and return None to leave any other object to pytest.

        After ``from host import test_connection``, pytest would take that phantom for a test.
        """
        if self._tracker and self._tracker.is_phantom(obj):
            return []
        return None

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> _HookWrapper:
        """Record the start and the end of a test, with its set-up and its teardown in between."""
        self._running_item = item
        self._is_tearing_down = False
        if self._tracker:
            self._tracker.test_starts(getattr(item, "cls", None))
        try:
            yield
        finally:
            self._running_item = None
            if self._tracker:
                self._tracker.test_ends()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self) -> None:
        """Record that a test's set-up is starting, and that none of its own code has run yet.

        If a plugin is running the same test again, the tracker resets the phantoms at this point.
        """
        if self._tracker:
            # A set-up follows the same test's teardown only if a plugin is running the test again.
            self._tracker.setup_starts(is_rerun=self._is_tearing_down)
        self._has_own_code_run = False
        self._is_tearing_down = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_call(self) -> None:
        """Record that the body of a test is starting."""
        self._has_own_code_run = True

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_teardown(self) -> None:
        """Record that the teardown of a test is starting."""
        self._is_tearing_down = True

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> _HookWrapper:
        """Record when a fixture runs. For a wider fixture, that covers its later teardown too.

        A fixture for one test is only noted as the test's own code. For a wider fixture, the start
        and the end of both steps go to the tracker, so that its changes to phantoms are not undone.
        """
        if request.scope == "function":
            self._has_own_code_run = True
            yield
            return
        # No hook wraps a fixture's teardown, so two finalisers do. Finalisers run newest first, so
        # this finaliser runs after the teardown, and the finaliser below runs before it.
        fixturedef.addfinalizer(self._wider_fixture_ends)
        self._wider_fixture_starts()
        try:
            yield
        finally:
            self._wider_fixture_ends()
            fixturedef.addfinalizer(self._wider_fixture_starts)

    def _wider_fixture_starts(self) -> None:
        """Record that the set-up or the teardown of a wider fixture is starting."""
        self._running_wider_fixtures += 1
        if self._tracker:
            self._tracker.wider_fixture_starts(self._is_tearing_down)

    def _wider_fixture_ends(self) -> None:
        """Record that the set-up or the teardown of a wider fixture has ended."""
        self._running_wider_fixtures -= 1
        if self._tracker:
            self._tracker.wider_fixture_ends(self._has_own_code_run)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> _HookWrapper:
        """Add a section to the report of a failing test, which explains its loads and scopes."""
        outcome = yield
        report = outcome.get_result()
        if not report.failed or not self._tracker:
            return
        # A test can fail without an error, as when a strict `xfail` test passes.
        error = None
        if call.excinfo:
            error = call.excinfo.value
        explanation = self._tracker.explain_failure(error)
        if explanation:
            report.sections.append(("proxyquire", explanation))

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        """Save any advice on what went wrong in a test that Ctrl-C has interrupted.

        Such a test gets no report, so `pytest_terminal_summary` prints the advice.
        """
        if self._tracker:
            self._advice_for_interruption = self._tracker.advice_for(excinfo.value)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        """Print the advice for an interrupted test, if there is any."""
        for advice in self._advice_for_interruption:
            terminalreporter.write_line(f"proxyquire: {advice}")
