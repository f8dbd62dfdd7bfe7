"""Run each check at the right moment, and turn its message into a warning, an error or a note.

The checks in the other files mostly just return text. A checker gives it to the user. A warning
points at the test's call of ``proxyquire`` or ``replace``, because that is the line to correct,
even if the mistake only shows later and deep inside other code.

The checks for unused stubs and for failed loads are imported where they are needed, so that a test
run in which nothing is amiss does not pay for importing them.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._common.bounded_cache import BoundedCache
from .._common.errors import NoSuchModuleError, ProxyquireError, StubWarning, UnusedStubWarning
from .._common.values import namespace_of
from .._compat.frames import SourceLine, calling_module_and_code
from .._engine.copies.copies import Copies
from .._engine.imports.copy_hooks import CopyHooks
from .._engine.imports.importer import Importer
from .._stubs.stub import Stub
from .call_through import warning_on_wrong_kind, warnings_on_unknown_names
from .environ import warnings_on_environment
from .interpreter import check_interpreter
from .mocked_definitions import warnings_on_mocked_definitions
from .no_real_module import (
    is_misspelt_attribute,
    no_real_module_error,
    require_real_for_later_import,
    with_guess_from_project,
)
from .notes import add_note, general_notes, last_frame, note_on_hidden_name
from .outlived import SHARE_THE_MODULE
from .patch_style import advice_on_patch_style, is_surely_patch_style
from .re_exports import warnings_on_re_exports
from .second_run import finished_files
from .stub_users import stubs_not_imported
from .stubs import check_factory_result

if TYPE_CHECKING:
    from .._engine.scopes.scope import ScopeLayer

_MOST_CACHED_IMPORT_ERRORS = 256


class Checker:
    """The checks of one load. `ScopeChecker` extends them for a scope.

    The loader makes a checker, and calls `before_run` and then `after_load` or `add_notes_to`.
    The checker also listens to the load's stubs and copies, for as long as code uses them.

    Attributes:
        copies: The load's copies, which also give its stubs and its plan.
        line: The user's line that asked for the load, at which warnings point.
    """

    def __init__(self, copies: Copies, hooks: CopyHooks, line: SourceLine) -> None:
        """Start to listen to a load's stubs and copies.

        ``hooks`` are the import hooks of code that sees all the stubs, and the checks import
        through them. Raises `ProxyquireError` on an interpreter where stubs would not apply.
        """
        check_interpreter()
        self.copies = copies
        self.line = line
        self._hooks = hooks
        self._checked_for_call_through: set[Stub] = set()
        copies.copy_listeners.append(self._copy_ran)
        for stub in copies.stubs.values():
            stub.listener = self

    # The loader calls these methods.

    def before_run(self) -> None:
        """Have phantoms find their type hints, and verify the stubs that have ``verify=True``.

        Raises if hints are missing, or if a stub does not fit its real module.
        """
        for stub in self.copies.stubs.values():
            if stub.verify or stub.phantom_hooks:
                self._bind_and_verify(stub)

    def after_load(self) -> None:
        """Warn of the stubs that cannot have their effect.

        Raises `NoSuchModuleError` if a function will later import a stub that has no real module
        to call through to.
        """
        for stub in stubs_not_imported(self.copies):
            require_real_for_later_import(self.copies, self._hooks, stub)
        self._warn_of_ineffective_stubs()

    def add_notes_to(self, error: BaseException) -> None:
        """Add advice, as notes, to an error of the load or of code in the scope."""
        for note in self._notes_for(error):
            add_note(error, note)

    # A stub calls these methods, which are those of `StubListener`.

    def factory_ran(self, stub: Stub) -> None:
        """Check the value that a factory has returned, as if the test had given it directly.

        Raise `ProxyquireError` if the value cannot be a stub, or is a coroutine, another factory,
        or a stub with a wider visibility. Then give a phantom its key, and apply ``verify``. An
        error from these last two steps ends the load, even if the importing code catches it.
        """
        check_factory_result(stub)
        try:
            self._bind_and_verify(stub)
        except ProxyquireError as error:
            # A factory runs inside an import statement, whose code may catch the error.
            raise self.copies.fail_load_with(error) from None

    def calling_through(self, stub: Stub, real: object) -> None:
        """Warn of a mistake in a stub that lets a read through to the module ``real``.

        The stub may be a function in place of a module, or a mapping with a misspelt name.

        A view calls this before each read from the real module, but a stub is checked only once.
        A read by the test itself does not count as that once, unless it has led to a warning.
        """
        if stub in self._checked_for_call_through:
            return
        module, code = calling_module_and_code()
        # Code that is no copy and has not imported the stub is usually the test itself.
        outside_reader = None
        if module not in stub.usage.importers and module not in self.copies.records:
            outside_reader = code

        # The stub is marked first, because the checks may read from its view too.
        self._checked_for_call_through.add(stub)
        messages = []
        if message := warning_on_wrong_kind(stub):
            messages.append(message)
        messages += warnings_on_unknown_names(self.copies, stub, real, outside_reader, self.line)

        if messages:
            self._warn(messages)
        elif outside_reader is not None:
            # A test's own read rules out some warnings, which a later read may still deserve.
            self._checked_for_call_through.discard(stub)

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Add a note to an error that a stub is about to raise, also after the load has ended."""
        if note := note_on_hidden_name(stub, error):
            add_note(error, note)

    def missing_module_error(self, stub: Stub) -> Exception:
        """Return the error for a stub that would call through to a module which does not exist.

        The load ends with this error, even if a ``try`` around the import catches it.
        """
        return self.copies.fail_load_with(no_real_module_error(stub, self.copies, self.line))

    def _copy_ran(self, name: str, module: object) -> None:
        """Record that a copy's body has finished, and warn of its definitions that are mocks."""
        record = self.copies.records[name]
        finished_files.add(record.spec.origin)
        if messages := warnings_on_mocked_definitions(name, namespace_of(module), record.scan):
            self._warn(messages)

    def _bind_and_verify(self, stub: Stub) -> None:
        """Give a phantom its key, and compare a stub with its real module if ``verify=True``.

        A stub is compared only once. A phantom that follows type hints is not compared, since its
        hints stand for that module. Raise if the hints are missing, or if the stub does not fit.
        """
        phantom = stub.phantom_hooks
        if phantom:
            follows_hints = phantom.bind_to_key(stub.name, stub.verify)
            if follows_hints:
                return
        if stub.verify and not stub.verifier:
            from .verify import verify  # It needs `inspect`, which is slow to import.

            importer = self._hooks.importer()
            importer.resolver.call_while_loading(verify, self.copies, importer, stub)

    def _ineffective_stubs(self) -> dict[Stub, str]:
        """Return each stub that cannot have its effect, with the message that says why.

        Such a stub is one of these:

        - It replaces a name that the code takes from another module, which has the same object.
        - It sets environment variables that only the standard library would read.
        - Nothing has imported it, and `warnings_on_unused_stubs` has a message for it.
        """
        messages = warnings_on_re_exports(self.copies) | warnings_on_environment(self.copies)
        # "Never imported" is the vaguest message, so it goes only to stubs that have no other.
        if not_imported := stubs_not_imported(self.copies):
            from .unused import warnings_on_unused_stubs

            others = [stub for stub in not_imported if stub not in messages]
            messages |= warnings_on_unused_stubs(self.copies, others)
        return messages

    def _warn_of_ineffective_stubs(self) -> None:
        """Give a warning for each stub that cannot have its effect.

        The category is `UnusedStubWarning` if nothing has imported the stub, or else `StubWarning`.
        """
        for stub, message in self._ineffective_stubs().items():
            if stub in stubs_not_imported(self.copies):
                self._warn([message], UnusedStubWarning)
            else:
                self._warn([message])

    def _notes_for(self, error: BaseException) -> list[str]:
        """Return the notes for an error of the load, or of code in the scope. There may be none.

        An ordinary error gets the notes of `FailedLoad`, and then the `general_notes`. A
        KeyboardInterrupt gets only the general notes. A raised warning gets none, and nor does any
        other exception outside ``Exception``, such as SystemExit.
        """
        # The user may have interrupted a loop that waits for a phantom for ever.
        if isinstance(error, KeyboardInterrupt):
            return general_notes(error)
        # A warning that was raised is advice already, and `SystemExit` is no failure.
        if isinstance(error, Warning) or not isinstance(error, Exception):
            return []
        from .failed_load import FailedLoad

        failed_load = FailedLoad(self.copies, error, self.line.file)
        return [*failed_load.notes(self._ineffective_stubs()), *general_notes(error)]

    def _warn(self, messages: Iterable[str], category: type[Warning] = StubWarning) -> None:
        """Give each message as a warning that points at the user's line.

        If a filter makes a warning an error, it is raised here. A load then ends with that error,
        even if the running code catches it.
        """
        for message in messages:
            try:
                self.line.warn(message, category)
            except StubWarning as error:
                self.copies.fail_load_with(error)
                raise


class ScopeChecker(Checker):
    """The checks of one scope, made each time that the scope begins.

    A scope has no target whose imports would show which keys are wrong, and it may rightly have
    more stubs than a test needs. So it checks what it can when it starts, and reports only keys
    that are surely wrong when it ends.
    """

    def __init__(self, scope: ScopeLayer, line: SourceLine) -> None:
        """Start to listen to a scope's stubs, its copies and its failed imports."""
        super().__init__(scope.copies, scope.hooks, line)
        self.scope = scope
        self._notes_cache: BoundedCache[object, list[str]] = BoundedCache(
            _MOST_CACHED_IMPORT_ERRORS
        )
        scope.on_import_error = self._import_failed

    def scope_started(self) -> None:
        """Report the keys that can be seen to be wrong before any import.

        A key that is written as for ``mock.patch`` gets a warning. A stub that has no real module
        to call through to raises `NoSuchModuleError`.
        """
        importer = self._hooks.importer()
        # A stub whose key is a module object may be entered under several names.
        for stub in dict.fromkeys(self.copies.stubs.values()):
            if is_surely_patch_style(self.copies, stub, self.line.file):
                advice = advice_on_patch_style(self.copies, stub)
                self._warn([f"The stub for {stub.key!r} does nothing. {advice}"], UnusedStubWarning)
            elif stub.calls_through:
                self._require_real(importer, stub)

    def scope_ended(self, error: BaseException | None) -> None:
        """Add notes to the error that ended the scope. If there is none, warn of wrong keys."""
        if error is None:
            self._warn_of_ineffective_stubs()
        else:
            self.add_notes_to(error)

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Add notes to an error that a stub is about to raise. Mention if its scope has ended."""
        super().raising(stub, error)
        if self.scope.has_ended:
            add_note(
                error,
                f"This comes from the stub for {stub.name!r} of the scope at {self.line}, which "
                f"has ended. A copy from that scope is still in use. {SHARE_THE_MODULE}",
            )

    def _require_real(self, importer: Importer, stub: Stub) -> None:
        """Raise if a stub's key names no real module, or is a misspelt attribute of a module."""
        if importer.originals.is_attribute(stub):
            if not stub.usage.has_real and is_misspelt_attribute(stub, self.line.file):
                raise no_real_module_error(stub, self.copies, self.line)
            return
        try:
            importer.require_real(stub)
        except NoSuchModuleError as error:
            raise with_guess_from_project(error, stub, self.line.file) from None

    def _ineffective_stubs(self) -> dict[Stub, str]:
        """Return each stub whose key is surely wrong, with the message that says why.

        Either the stub is unused and `warnings_on_misspelt_keys` has advice on its key, or it
        replaces a name that the code takes from another module, which has the same object.
        """
        messages = {}
        if stubs_not_imported(self.copies):
            from .unused_in_scope import warnings_on_misspelt_keys

            messages = warnings_on_misspelt_keys(self.copies)
        return messages | warnings_on_re_exports(self.copies)

    def _import_failed(self, error: Exception) -> None:
        """Add advice, as notes, to the error of an import statement in the scope.

        The notes for an ImportError are cached, and are used again if the same code fails to import
        the same module, as long as no further stub has been imported.
        """
        if not isinstance(error, ImportError):
            self.add_notes_to(error)
            return
        # A function may try an optional import at each of many calls, so the notes are cached.
        # They may change when another stub gets imported.
        cache_key = (error.name, last_frame(error).f_code, len(stubs_not_imported(self.copies)))
        if cache_key not in self._notes_cache:
            self._notes_cache[cache_key] = self._notes_for(error)
        for note in self._notes_cache[cache_key]:
            add_note(error, note)
