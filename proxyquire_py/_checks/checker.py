"""When each check runs, and the line that its warning points at."""

from collections.abc import Iterable

from .._common.bounded_cache import BoundedCache
from .._common.errors import NoSuchModuleError, ProxyquireError, StubWarning, UnusedStubWarning
from .._common.names import next_part_below, top_level_of
from .._common.values import namespace_of
from .._compat.frames import SourceLine, calling_module_and_code
from .._discovery.code import scan_of
from .._engine.copies.copies import Copies
from .._engine.imports.copy_hooks import CopyHooks
from .._engine.scopes.scope import ScopeLayer
from .._state.overlay import real_module
from .._stubs.stub import Stub
from .audience import not_imported
from .environ import bypassed_by_standard_library
from .failures import Failure, add_note, general_advice, last_frame, note_on_hidden_name
from .interpreter import check_interpreter
from .names import unknown_names, wrong_kind
from .other_names import bypassed_by_re_export
from .outlived import REMEDY
from .project import scans_with
from .reruns import note_finished
from .spelling import certainly_meant, is_slip, patch_style
from .stubs import check_made, nothing_to_call_through_to
from .swallowed import swallowed
from .unused import (
    advice_on_place_of_use,
    misspelt_in_scope,
    require_real_for_later_import,
    unused_in_load,
)


class Checker:
    """The checks of one load or scope, which was asked for at ``line``.

    ``hooks`` are those of project code that sees all its stubs.
    """

    def __init__(self, copies: Copies, hooks: CopyHooks, line: SourceLine) -> None:
        check_interpreter()
        self.copies, self._hooks, self.line = copies, hooks, line
        self._checked_for_call_through: set[Stub] = set()
        copies.copy_listeners.append(self._copy_ran)
        for stub in copies.stubs.values():
            stub.listener = self

    def before_run(self) -> None:
        """Find the hints of phantoms, and verify the stubs that ask for it."""
        for stub in self.copies.stubs.values():
            self._prepare(stub)

    def after_load(self) -> None:
        """Report the stubs that nothing can import, and those that the code goes around."""
        for stub in not_imported(self.copies):
            require_real_for_later_import(self.copies, self._hooks, stub)
        self._warn_of_idle_stubs()

    def _idle_stubs(self) -> dict[Stub, str]:
        """Return a message for each stub that cannot have its effect."""
        bypassed = bypassed_by_re_export(self.copies) | bypassed_by_standard_library(self.copies)
        others = [stub for stub in not_imported(self.copies) if stub not in bypassed]
        return bypassed | unused_in_load(self.copies, others)

    def _warn_of_idle_stubs(self) -> None:
        for stub, message in self._idle_stubs().items():
            is_unused = stub in not_imported(self.copies)
            self._warn([message], UnusedStubWarning if is_unused else StubWarning)

    def failed(self, error: BaseException) -> None:
        """Add advice to an error of the load, or of code in the scope."""
        for note in self._notes_for(error):
            add_note(error, note)

    def _notes_for(self, error: BaseException) -> list[str]:
        if isinstance(error, KeyboardInterrupt):
            return general_advice(error)
        if isinstance(error, Warning) or not isinstance(error, Exception):
            return []
        failure = Failure(self.copies, error, self.line.file)
        return [*failure.notes(self._idle_stubs()), *general_advice(error)]

    def factory_ran(self, stub: Stub) -> None:
        """Check what a factory has made."""
        check_made(stub)
        try:
            self._prepare(stub)
        except ProxyquireError as error:
            raise self.copies.fail_load_with(error) from None

    def _prepare(self, stub: Stub) -> None:
        follows_hints = stub.phantom_hooks and stub.phantom_hooks.bind_to_key(
            stub.name, stub.verify
        )
        if stub.verify and not (stub.verifier or follows_hints):
            from .verify import verify

            importer = self._hooks.importer()
            importer.resolver.call_while_loading(verify, self.copies, importer, stub)

    def calling_through(self, stub: Stub, real: object) -> None:
        """Report a stub that leaves to the real module what it was meant to supply."""
        if stub in self._checked_for_call_through:
            return
        module, code = calling_module_and_code()
        # A test that looks into a view tells less than the code for which the stub was made.
        stranger = None if module in stub.usage.importers or module in self.copies.records else code
        self._checked_for_call_through.add(stub)  # The checks may read from the view too.
        messages = [wrong_kind(stub), *unknown_names(self.copies, stub, real, stranger, self.line)]
        if stranger is not None and not any(messages):
            self._checked_for_call_through.discard(stub)
        self._warn(filter(None, messages))

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Explain an error that a stub causes, also if a function meets it after the load."""
        if note := note_on_hidden_name(stub, error):
            add_note(error, note)

    def missing_module_error(self, stub: Stub) -> Exception:
        """The load ends with this error, even if its code guards the import."""
        return self.copies.fail_load_with(nothing_to_call_through_to(stub, self.copies, self.line))

    def _copy_ran(self, name: str, module: object) -> None:
        record = self.copies.records[name]
        note_finished(record.spec.origin)
        self._warn(swallowed(name, namespace_of(module), record.scan))

    def _warn(self, messages: Iterable[str], category: type[Warning] = StubWarning) -> None:
        for message in messages:
            try:
                self.line.warn(message, category)
            except StubWarning as error:  # Warnings are errors, and the code may catch any.
                self.copies.fail_load_with(error)
                raise


class ScopeChecker(Checker):
    """The further checks of a scope."""

    def __init__(self, scope: ScopeLayer, line: SourceLine) -> None:
        super().__init__(scope.copies, scope.hooks, line)
        self.scope = scope
        self._advice: BoundedCache[object, list[str]] = BoundedCache(256)
        scope.on_import_error = self._import_failed

    def scope_started(self) -> None:
        """A scope has no target whose imports would expose a wrong key, so look now."""
        copies, importer = self.copies, self._hooks.importer()
        for stub in dict.fromkeys(copies.stubs.values()):
            if self._is_place_of_use(stub):
                advice = advice_on_place_of_use(copies, stub)
                self._warn([f"The stub for {stub.key!r} does nothing. {advice}"], UnusedStubWarning)
            elif stub.calls_through and not importer.originals.is_attribute(stub):
                try:
                    importer.require_real(stub)
                except NoSuchModuleError as error:
                    raise self._with_alias(error, stub) from None
            elif stub.calls_through and not stub.usage.has_real and self._is_misspelt(stub):
                raise nothing_to_call_through_to(stub, copies, self.line)

    def scope_ended(self, error: BaseException | None) -> None:
        """Advise on an error, or else report the keys that imports have shown to be slips."""
        if error is None:
            self._warn_of_idle_stubs()
        else:
            self.failed(error)

    def _idle_stubs(self) -> dict[Stub, str]:
        return misspelt_in_scope(self.copies) | bypassed_by_re_export(self.copies)

    def _import_failed(self, error: Exception) -> None:
        """Add advice to the error of an import in the scope."""
        if not isinstance(error, ImportError):
            self.failed(error)
            return
        # The code may well swallow this error at each of many calls, so the notes are kept.
        key = error.name, last_frame(error).f_code, len(not_imported(self.copies))
        if key not in self._advice:
            self._advice[key] = self._notes_for(error)
        for note in self._advice[key]:
            add_note(error, note)

    def _is_place_of_use(self, stub: Stub) -> bool:
        found = None if stub.if_missing else patch_style(stub.name, self.copies.plan.finder)
        if found is None:
            return False
        word = next_part_below(found[0], stub.name)
        spec = self.copies.plan.finder.peek(found[0])
        imports = scan_of(spec).imports if spec else []
        if any(word in one.variables and not one.names for one in imports):
            return True  # Others do not get `time` from a module that has `import time`.
        others = scans_with(word, [spec.origin] if spec and spec.origin else [], self.line.file)
        taking = (one for scan in others for one in scan.imports_of(f"{found[0]}.{word}"))
        return not any(one.variables for one in taking)

    def _is_misspelt(self, stub: Stub) -> bool:
        """Whether a function for a name that its module lacks is meant for one that it has."""
        parent, _, leaf = stub.name.rpartition(".")
        is_near = any(is_slip(leaf, name) for name in namespace_of(real_module(parent)))
        scans = scans_with(leaf, [self.line.file], "")
        return is_near and not any(leaf in scan.names for scan in scans)

    def _with_alias(self, error: NoSuchModuleError, stub: Stub) -> NoSuchModuleError:
        right = certainly_meant(stub.name, scans_with(top_level_of(stub.name), [], self.line.file))
        if right is None or repr(right) in str(error):
            return error
        return NoSuchModuleError(f"{error} Or did you mean {right!r}?", name=error.name)

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Also explain an error that comes from a scope which is over."""
        super().raising(stub, error)
        if self.scope.has_ended:
            cause = f"This comes from the stub for {stub.name!r} of the scope at {self.line}"
            add_note(error, f"{cause}, which has ended: a copy has outlived it. {REMEDY}")
