"""The part of the pytest plugin that needs the library. The plugin imports it at first use."""

from collections.abc import Callable

from .._checks.checker import Checker, ScopeChecker
from .._checks.failures import general_advice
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
from .._stubs.stub import PhantomBase, StubDefaults
from .explain import Report
from .loader import Proxyquire
from .scopes import Scope
from .wrappers import factory, stub

AddFinalizer = Callable[[Callable[[], object]], None]


class FixtureLoader(Proxyquire):
    """The ``proxyquire`` fixture. Its copies are in ``sys.modules`` until the test's teardown."""

    def __init__(self, add_finalizer: AddFinalizer) -> None:
        super().__init__()
        self._add_finalizer = add_finalizer

    def _announce(self, checker: Checker) -> None:
        super()._announce(checker)
        self._add_finalizer(_show_under_private_names(checker.copies))


def _show_under_private_names(copies: Copies) -> Callable[[], None]:
    """Let tools that patch all of ``sys.modules`` find the copies. Return the undo."""
    overlay = Overlay()
    shown: set[str] = set()

    def show(*_: object) -> None:
        for name in copies.modules.keys() - shown:
            module = copies.modules.get(name)
            if is_module(module):
                shown.add(name)
                overlay.put(f"_proxyquire_{id(copies):x}_{name.replace('.', '-')}", module)

    def undo() -> None:
        copies.copy_listeners.remove(show)
        overlay.close()

    copies.copy_listeners.append(show)
    return undo


def not_installed(names: list[str]) -> list[str]:
    """Return those of the module names that cannot be imported."""
    return [name for name in names if not is_installed(name, Finder())]


def start_suite_scope(names: list[str], make_phantom: Callable[[], object]) -> Scope:
    """Start and return the suite scope that gives each of the module names a phantom."""
    # A factory, since a run may never need unittest.mock.
    value = stub(factory(lambda original: make_phantom()), if_missing=True)
    return Scope(dict.fromkeys(names, value), StubDefaults(), resets=True, package="").start()


class TestTracker:
    """Follows the tests of one pytest run, to reset phantoms and to explain failures."""

    def __init__(self) -> None:
        self._test: RunningTest | None = None
        self._scopes: list[ScopeChecker] = []  # Those that tests have begun, until they end.
        self._outlived = OutlivedCopies()
        self._undo = Undo()
        copy_reads.add_listener(self._outlived, self._undo)

    def close(self) -> None:
        """Stop listening, at the end of the run."""
        self._undo.run()

    @staticmethod
    def is_phantom(value: object) -> bool:
        """Return True for a phantom, without reading any of its attributes."""
        return issubclass(type(value), PhantomBase)

    def test_starts(self, case: type | None) -> None:
        """Begin a test, which is a method of the class ``case`` if it has one."""
        self._test = RunningTest(case).__enter__()

    def test_ends(self) -> None:
        """Undo what the test did to phantoms, and watch the copies of scopes that have ended."""
        test, self._test = self._test, None
        if test is None:
            return
        test.__exit__(None, None)
        self._scopes += [checker for checker in test.checkers if isinstance(checker, ScopeChecker)]
        for checker in self._scopes[:]:
            if checker.scope.has_ended:
                self._scopes.remove(checker)
                self._outlived.watch(checker.copies, checker.line)

    def setup_starts(self, is_rerun: bool) -> None:
        """Prepare for a test's set-up. A plugin may run the same test again after its teardown."""
        if self._test and is_rerun:
            self._test.undo()
            active_resetters.clear_calls()
        self._outlived.forget_uses()

    def wider_fixture_starts(self, is_tearing_down: bool) -> None:
        """Keep the changes that follow, since a fixture for many tests is making them."""
        if self._test:
            if is_tearing_down:  # The test's own fixtures are done.
                self._test.undo()
            self._test.wider_fixtures += 1
            self._test.shared_setup_starts()

    def wider_fixture_ends(self, has_own_code_run: bool) -> None:
        """Undo later changes again. Clear the fixture's calls, unless the test has made some."""
        if self._test:
            self._test.wider_fixtures -= 1
            self._test.shared_setup_ends()
            if not (has_own_code_run or self._test.wider_fixtures):
                active_resetters.clear_calls()

    def explain_failure(self, error: BaseException | None) -> str:
        """Return the report's section for the running test. It is empty if there is no news."""
        if self._test is None:
            return ""
        texts = self.advice_for(error) if error else []
        texts += [_explain(checker.copies) for checker in self._test.checkers]
        texts += self._outlived.describe(error)
        return "\n\n".join(dict.fromkeys(texts))

    def advice_for(self, error: BaseException) -> list[str]:
        """Return the advice for an error that its notes do not have already."""
        try:
            notes = getattr(error, "__notes__", ())
            return [advice for advice in general_advice(error) if advice not in notes]
        except Exception:  # An error in a hook would end the whole run.
            return []


def _explain(copies: Copies) -> str:
    try:
        return str(Report(copies))
    except Exception as error:  # An error in a hook would end the whole run.
        return f"{copies.plan.target_name or 'replace()'} could not be explained: {error!r}"
