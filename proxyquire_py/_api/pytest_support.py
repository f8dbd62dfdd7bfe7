"""Do the part of the pytest plugin's work that needs the rest of the library.

pytest imports ``pytest_plugin.py`` in every run, so that file has to stay cheap. It imports this
module only when the library is first used. Scopes and reports are in turn imported only where they
are needed, since many test runs use neither.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from .._checks.checker import Checker, ScopeChecker
from .._checks.notes import general_notes
from .._checks.outlived import OutlivedCopies
from .._common.values import is_module
from .._discovery.finder import Finder
from .._each_test.resetter import active_resetters
from .._each_test.running_test import RunningTest
from .._engine.copies.copies import Copies
from .._isolation.watched_copies import copy_reads
from .._state.overlay import Overlay
from .._state.undo import Undo
from .._stubs.keys import is_installed
from .._stubs.phantom_hooks import PhantomBase
from .._stubs.stub import StubDefaults
from .loader import Proxyquire

if TYPE_CHECKING:
    from .scopes import Scope

# This is the type of pytest's `request.addfinalizer`.
_AddFinalizer = Callable[[Callable[[], object]], None]


class FixtureLoader(Proxyquire):
    """The loader that the ``proxyquire`` fixture gives to one test. Use it as `proxyquire`.

    freezegun and pyfakefs patch only the modules that they find in ``sys.modules``. So this loader
    keeps its copies there, under private names, until the test's teardown.

    Example:
        def test_date(proxyquire):
            clock = proxyquire("clock", {})  # It has `from datetime import date`.
            with freezegun.freeze_time("2020-01-01"):
                assert clock.date.today().year == 2020
    """

    def __init__(self, add_finalizer: _AddFinalizer) -> None:
        super().__init__()
        self._add_finalizer = add_finalizer

    def _register_load(self, checker: Checker) -> None:
        """Record a load, and keep its copies in ``sys.modules`` until the test's teardown."""
        super()._register_load(checker)
        remove_copies = _add_under_private_names(checker.copies)
        self._add_finalizer(remove_copies)


def _add_under_private_names(copies: Copies) -> Callable[[], None]:
    """Start to put a load's copies into ``sys.modules``, under names that no code imports.

    They are added from now on, whenever the load makes a copy. Return a function that stops this,
    and takes the copies out again.
    """
    overlay = Overlay()
    added_names: set[str] = set()

    def add_new_copies(*_: object) -> None:
        for name in copies.modules.keys() - added_names:
            module = copies.modules.get(name)
            if is_module(module):
                added_names.add(name)
                overlay.put(f"_proxyquire_{id(copies):x}_{name.replace('.', '-')}", module)

    def remove_copies() -> None:
        copies.copy_listeners.remove(add_new_copies)
        overlay.close()

    copies.copy_listeners.append(add_new_copies)
    return remove_copies


def names_not_installed(names: list[str]) -> list[str]:
    """Return the module names, out of ``names``, for which no real module is installed."""
    return [name for name in names if not is_installed(name, Finder())]


def start_suite_scope(names: list[str], make_phantom: Callable[[], object]) -> Scope:
    """Start and return the suite scope for the setting ``proxyquire_phantoms``.

    Each of the module names gets a phantom of its own, from a call of ``make_phantom``.
    """
    from .scopes import Scope
    from .wrappers import factory, stub

    # A phantom needs unittest.mock, which is slow to import, so a factory makes it on demand.
    lazy_phantom = stub(factory(lambda original: make_phantom()), if_missing=True)
    stubs = dict.fromkeys(names, lazy_phantom)
    # The caller is pytest, whose package must not count as project code.
    return Scope(stubs, StubDefaults(), reset_each_test=True, package="").start()


class TestTracker:
    """Follows the tests of one pytest run, to reset phantoms and to explain failures.

    The plugin makes a tracker when the library is first used, and calls it from pytest's hooks.
    A *wider fixture* is a fixture for a whole class, module or session. It runs during one test,
    but serves many, so its changes to phantoms have to stay.
    """

    def __init__(self) -> None:
        """Start with no running test, and listen for reads from the copies of ended scopes."""
        # This is None between tests.
        self._test: RunningTest | None = None
        # A scope may outlast the test that started it. Its checker waits here until the scope ends.
        self._scope_checkers: list[ScopeChecker] = []
        self._outlived = OutlivedCopies()
        self._undo = Undo()
        copy_reads.add_listener(self._outlived, self._undo)

    def close(self) -> None:
        """Stop listening for reads from the copies of ended scopes. The run is over."""
        self._undo.run()

    @staticmethod
    def is_phantom(value: object) -> bool:
        """Return True for a phantom, without reading any of its attributes."""
        return issubclass(type(value), PhantomBase)

    def test_starts(self, case: type | None) -> None:
        """Start a `RunningTest`. ``case`` is the test's class, or None for a plain function."""
        test = RunningTest(case)
        test.start()
        self._test = test

    def test_ends(self) -> None:
        """End the `RunningTest`, if there is one, which undoes what the test did to phantoms.

        Then start to watch the copies of each scope that this test or another has started, and that
        has ended. A later test that uses such a copy and fails gets a report that names the scope.
        """
        test = self._test
        if test is None:
            return
        self._test = None
        test.end()
        for checker in test.checkers:
            if isinstance(checker, ScopeChecker):
                self._scope_checkers.append(checker)
        self._watch_ended_scopes()

    def _watch_ended_scopes(self) -> None:
        """Start to record each use of the copies and stubs of the scopes that have ended.

        If a later test fails after such a use, its report names the scope.
        """
        for checker in self._scope_checkers.copy():
            if checker.scope.has_ended:
                self._scope_checkers.remove(checker)
                self._outlived.watch(checker.copies, checker.line)

    def setup_starts(self, is_rerun: bool) -> None:
        """Prepare for a test's set-up, by forgetting which copies of ended scopes have been used.

        ``is_rerun`` is true if a plugin, such as pytest-rerunfailures, is running the same test
        again after its teardown. The phantoms are then reset as they would be between two tests.
        """
        if self._test and is_rerun:
            self._test.undo()
            active_resetters.clear_calls()
        self._outlived.forget_uses()

    def wider_fixture_starts(self, is_tearing_down: bool) -> None:
        """Stop undoing changes to phantoms, because a wider fixture is setting up or tearing down.

        ``is_tearing_down`` is true if the running test has reached its teardown. The test's changes
        are then undone at once.
        """
        if self._test is None:
            return
        # The test's own fixtures are done, so the wider fixture should not see the test's changes.
        if is_tearing_down:
            self._test.undo()
        self._test.wider_fixture_starts()

    def wider_fixture_ends(self, has_own_code_run: bool) -> None:
        """Go back to undoing changes to phantoms, and clear the calls that the fixture has made.

        ``has_own_code_run`` is true if the test's body, or a fixture for this test alone, has run.
        No calls are cleared in that case, because the test's own calls would go too. Nor are any
        cleared while another wider fixture is running.
        """
        if self._test is None:
            return
        self._test.wider_fixture_ends()
        if not has_own_code_run and not self._test.wider_fixtures:
            active_resetters.clear_calls()

    def explain_failure(self, error: BaseException | None) -> str:
        """Return the text to add to the report of the running test, which has failed.

        The text has advice on ``error``, the `Report` of each load and scope that the test began,
        and the copies of ended scopes that it used. It is empty if there is nothing to say.
        """
        if self._test is None:
            return ""
        paragraphs = []
        if error:
            paragraphs += self.advice_for(error)
        paragraphs += [_report_text(checker.copies) for checker in self._test.checkers]
        paragraphs += self._outlived.report_paragraphs(error)
        # A test may have made the same load many times.
        distinct_paragraphs = dict.fromkeys(paragraphs)
        return "\n\n".join(distinct_paragraphs)

    def advice_for(self, error: BaseException) -> list[str]:
        """Return the `general_notes` for an error, apart from those that it has already.

        If working them out raises, return an empty list.
        """
        try:
            notes = getattr(error, "__notes__", ())
            return [advice for advice in general_notes(error) if advice not in notes]
        except Exception:
            # An error in a hook of pytest's would end the whole run.
            return []


def _report_text(copies: Copies) -> str:
    """Return the text of the `Report` on a load or a scope. If that raises, describe the error."""
    from .explain import Report
    from .report_tree import title_of

    try:
        return str(Report(copies))
    except Exception as error:
        # An error in a hook of pytest's would end the whole run.
        return f"{title_of(copies)} could not be explained: {error!r}"
