"""When each check runs, and the line that its warning points at."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from .._common.caller import Line, calling_frame
from .._common.errors import NoSuchModuleError, ProxyquireError, StubWarning, UnusedStubWarning
from .._common.names import first_below, top_of
from .._common.recent import Recent
from .._common.values import namespace_of
from .._discovery.code import scan_of
from .._engine.load import Load
from .._state.windows import applying
from .._stubs.record import Stub
from .failures import add_note, advice_on, last_frame
from .names import unknown_names, wrong_kind
from .project import scans_with
from .spelling import certainly_meant, patch_style
from .stale import REMEDY
from .swallowed import swallowed
from .unused import advice_on_place_of_use, misspelt_in_scope, not_imported, unused_in_load

__tracebackhide__ = True


class Checker:
    """The checks of one load or scope, which was asked for at ``line``."""

    def __init__(self, load: Load, line: Line) -> None:
        self.load, self.line = load, line
        self._advice: Recent[object, list[str]] = Recent(256)
        load.on_copy.append(self._copy_ran)
        for stub in load.stubs.values():
            stub.listener = self

    def before_run(self) -> None:
        """Find the hints of phantoms, and verify the stubs that ask for it."""
        for stub in self.load.stubs.values():
            self._prepare(stub)

    def after_load(self) -> None:
        """Report the stubs that nothing can import."""
        self._warn(unused_in_load(self.load), UnusedStubWarning)

    def scope_started(self) -> None:
        """A scope has no target whose imports would expose a wrong key, so look now."""
        load = self.load
        importer = load.importer_for_target(applying())
        for stub in dict.fromkeys(load.stubs.values()):
            if self._is_place_of_use(stub):
                advice = advice_on_place_of_use(load, stub)
                self._warn([f"The stub for {stub.key!r} does nothing. {advice}"], UnusedStubWarning)
            elif stub.needs_real and not importer.is_attribute(stub):
                try:
                    importer.require_real(stub)
                except NoSuchModuleError as error:
                    raise self._with_alias(error, stub) from None

    def scope_ended(self) -> None:
        """Report the keys that the scope's imports have shown to be slips."""
        self._warn(misspelt_in_scope(self.load), UnusedStubWarning)

    def failed(self, error: BaseException) -> None:
        """Add advice to an error of the load, or of code in the scope."""
        for note in advice_on(self.load, error):
            add_note(error, note)

    def import_failed(self, error: ImportError) -> None:
        """As `failed`, in a scope. The code may well swallow the error, at each of many calls."""
        key = error.name, last_frame(error).f_code, len(not_imported(self.load))
        if key not in self._advice:
            self._advice[key] = advice_on(self.load, error)
        for note in self._advice[key]:
            add_note(error, note)

    def _is_place_of_use(self, stub: Stub) -> bool:
        found = None if stub.if_missing else patch_style(stub.name, self.load.plan.finder)
        if found is None:
            return False
        word = first_below(found[0], stub.name)
        spec = self.load.plan.finder.peek(found[0])
        imports = scan_of(spec).imports if spec else []
        if any(word in one.variables and not one.names for one in imports):
            return True  # Others do not get `time` from a module that has `import time`.
        others = scans_with(word, [spec.origin] if spec and spec.origin else [], self.line.file)
        return not any(
            one.variables for scan in others for one in scan.matches(f"{found[0]}.{word}")
        )

    def _with_alias(self, error: NoSuchModuleError, stub: Stub) -> NoSuchModuleError:
        right = certainly_meant(stub.name, scans_with(top_of(stub.name), [], self.line.file))
        if right is None or repr(right) in str(error):
            return error
        return NoSuchModuleError(f"{error} Or did you mean {right!r}?", name=error.name)

    def factory_ran(self, stub: Stub) -> None:
        """Check what a factory has made."""
        try:
            self._prepare(stub)
        except ProxyquireError as error:
            raise self.load.remember(error) from None

    def _prepare(self, stub: Stub) -> None:
        follows_hints = stub.phantom and stub.phantom.apply(stub.name, stub.verify)
        if stub.verify and not (stub.guard or follows_hints):
            self._verify(stub)

    def calling_through(self, stub: Stub, real: object) -> None:
        """Report a stub that leaves to the real module what it was meant to supply."""
        reader = calling_frame()
        module = reader.f_globals.get("__name__")
        # A test that looks into a view tells less than the code for which the stub was made.
        stranger = (
            None if module in stub.importers or module in self.load.records else reader.f_code
        )
        stub.is_checked = True
        messages = [wrong_kind(stub), *unknown_names(self.load, stub, real, stranger, self.line)]
        stub.is_checked = stranger is None or any(messages)
        self._warn(filter(None, messages))

    def raising(self, stub: Stub, error: BaseException) -> None:
        """Explain an error that comes from a scope which is over."""
        if self.load.has_ended:
            cause = f"This comes from the stub for {stub.name!r} of the scope at {self.line}"
            add_note(error, f"{cause}, which has ended: a copy has outlived it. {REMEDY}")

    def _copy_ran(self, name: str, module: object) -> None:
        self._warn(swallowed(name, namespace_of(module), self.load.records[name].scan))

    def _verify(self, stub: Stub) -> None:
        from .verify import verify

        load, target = self.load, self.load.plan.target
        scan = scan_of(target.spec) if target else None
        names = {*scan.attributes, *(n for one in scan.imports for n in one.names)} if scan else ()
        importer = load.importer_for_target(applying())
        check = partial(verify, load, importer, stub, set(names))
        importer.modules.as_if_loading(lambda _: check(), stub.name)

    def _warn(self, messages: Iterable[str], category: type[Warning] = StubWarning) -> None:
        for message in messages:
            try:
                self.line.warn(message, category)
            except StubWarning as error:  # Warnings are errors, and the code may catch any.
                self.load.remember(error)
                raise
