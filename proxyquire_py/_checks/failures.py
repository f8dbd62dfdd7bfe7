"""Notes for an error of a load, or of code in a scope.

A note costs right code nothing, so these are generous where a warning would have to be certain.
"""

import sys
from collections.abc import Iterator
from types import FrameType

from .._common.errors import ProxyquireError
from .._common.names import ancestors, is_within, is_within_any, package_of, top_level_of
from .._compat.frames import calling_frame, is_module_body, user_frames_of
from .._discovery.code import scan_of
from .._discovery.places import Place, place_of_file
from .._discovery.scan import Scan, scan_of_code
from .._engine.copies.copies import Copies
from .._engine.copies.layers import active_layers
from .._engine.copies.load_plan import LoadPlan
from .._engine.imports.resolver import stub_for
from .._stubs.stub import ABSENT, RAISING, Stub
from .advisers import advisers
from .audience import not_imported, scans_that_see
from .dependencies import MAKE_RUNTIME_GLOBAL, KeySearch, scope_to_ask_for
from .environ import is_for_environment, notes_on_environment
from .reads import uses_key
from .reruns import note_on_second_run
from .spelling import certainly_meant, likely_meant, offer_key
from .sys_modules import note_on_sys_modules
from .unused import advice_on_place_of_use, never_imported


def general_advice(error: BaseException) -> list[str]:
    """Return the notes for an error that do not depend on a load."""
    notes: list[str | None] = [*advisers.notes_for(error)]
    stubs = [
        stub for scope in active_layers.applying().scopes for stub in scope.copies.stubs.values()
    ]
    notes.append(note_on_sys_modules(error, stubs))
    return [note for note in notes if note]


def add_note(error: BaseException, note: str) -> None:
    """Have a traceback show a note, once."""
    notes = vars(error).setdefault("__notes__", [])
    if note not in notes:
        notes.append(note)
        if sys.version_info < (3, 11) and isinstance(error, ImportError):  # It shows no notes.
            error.msg = f"{error.msg}\n{note}"


def last_frame(error: BaseException) -> FrameType:
    """Return the innermost frame of an error that is neither this library's nor importlib's."""
    frames = user_frames_of(error)
    return frames[-1][0] if frames else calling_frame()


def note_on_hidden_name(stub: Stub, error: BaseException) -> str | None:
    """Return a note if an error is about a name that a stub of None hides."""
    module, _, leaf = stub.name.rpartition(".")
    if stub.kind is not ABSENT or stub.factory or not module:
        return None
    is_lookup = type(error) in (ImportError, AttributeError)
    if not (is_lookup and repr(leaf) in str(error) and repr(module) in str(error)):
        return None
    return (
        f"The stub for {stub.key!r} is None, which hides that name. To set it to None, write "
        f"{{{module!r}: {{{leaf!r}: None}}}}."
    )


class Failure:
    """An error of one load or scope, and the notes that explain it."""

    def __init__(self, copies: Copies, error: BaseException, calling_file: str) -> None:
        self._copies, self._error, self._calling_file = copies, error, calling_file
        self._frames = [frame for frame, _ in user_frames_of(error)]
        self._missing: str | None = None  # The module that an import has failed to find.
        self._failed_code = Scan(None)  # The code that made that import.
        if isinstance(error, ModuleNotFoundError) and not isinstance(error, ProxyquireError):
            frame = last_frame(error)
            self._missing = error.name
            self._failed_code = scan_of_code(frame.f_code, package_of(frame.f_globals))

    def notes(self, warnings: dict[Stub, str]) -> list[str]:
        """Return the notes, given the warnings that the load or scope would have ended with."""
        slips = self._notes_on_slips()
        unseen = self._notes_on_unseen_stubs()
        by_stub = warnings | slips | unseen
        notes = [*self._notes_on_nesting(), *self._notes_on_packages(), *by_stub.values()]
        if not slips and not any(self._is_missing(stub.name) for stub in unseen):
            notes += self._notes_on_missing_module()
        for stub in dict.fromkeys(self._copies.stubs.values()):
            notes += self._notes_on_value(stub, has_note=stub in by_stub)
        if note := note_on_sys_modules(self._error, self._copies.stubs.values()):
            notes.append(note)
        if not notes and (
            note := note_on_second_run(self._copies, self._error, self._calling_file)
        ):
            notes.append(note)
        return notes

    def _notes_on_packages(self) -> Iterator[str]:
        plan = self._copies.plan
        running = [_module_of(frame) for frame in self._frames if is_module_body(frame)]
        packages = [name for name in ancestors(plan.target_name) if name in running]
        if not packages:
            return
        outermost = packages[-1]
        if is_within_any(outermost, plan.reach.skip_init):
            yield f"The __init__.py of {outermost!r} ran since code asked it for a name."
        elif plan.target_name not in running:
            yield (
                f"This happened in the __init__.py of {outermost!r}, which runs before "
                f"{plan.target_name!r}. To leave it out, pass skip_init={[outermost]}."
            )

    def _notes_on_nesting(self) -> Iterator[str]:
        error = self._error
        if not (
            isinstance(error, AttributeError | TypeError) and str(error).startswith("'dict' object")
        ):
            return
        for stub in self._copies.stubs.values():
            for name, was_supplied in stub.usage.names_read.items():
                if was_supplied and stub.is_mapping and type(stub.lookup(name)) is dict:
                    yield (
                        f"In the stub for {stub.key!r}, {name!r} is a plain dict. For a submodule, "
                        f"use the key '{stub.name}.{name}'. For a class or an object, give a Mock."
                    )

    def _notes_on_value(self, stub: Stub, has_note: bool) -> Iterator[str]:
        """Yield notes on a stub that does more, or less, than it seems to."""
        if stub.usage.importers and (note := note_on_hidden_name(stub, self._error)):
            yield note
        if is_for_environment(stub) and self._frames and not self._missing:
            seeing = [frame for frame in self._frames if self._sees(frame, stub)]
            place = place_of_file(self._frames[-1].f_code.co_filename)
            is_from_library = (
                place in (Place.PURE_LIBRARY, Place.NATIVE_LIBRARY)
                and self._frames[-1] not in seeing
            )
            yield from notes_on_environment(
                stub, self._error, seeing, is_from_library and not has_note
            )

    def _notes_on_slips(self) -> dict[Stub, str]:
        """Return a note for each key that is surely misspelt, or is near the missing module."""
        copies, notes = self._copies, {}
        for stub in not_imported(copies):
            scans = [*scans_that_see(copies, stub.name), self._failed_code]
            if (
                any(scan.imports_of(stub.name) for scan in scans)
                or top_level_of(stub.name) == "builtins"
            ):
                continue
            advice = advice_on_place_of_use(copies, stub)
            if advice is None and copies.plan.finder.peek(stub.name) is None:
                right = certainly_meant(stub.name, scans) or self._missing_module_near(stub.name)
                advice = right and self._offer(stub, right)
            if advice:
                notes[stub] = never_imported(stub, advice)
        return notes

    def _missing_module_near(self, key: str) -> str | None:
        if self._missing and isinstance(self._copies.plan, LoadPlan):
            right = likely_meant(key, [self._failed_code])
            if right and right.startswith(self._missing):
                return right
        return None

    def _offer(self, stub: Stub, right: str) -> str:
        """Return the advice to write another key, and to make it global if that is needed."""
        copies = self._copies
        advice = offer_key(right, copies.plan.finder)
        is_seen = any(scan.imports_of(right) for scan in scans_that_see(copies, stub.name))
        if isinstance(copies.plan, LoadPlan) and not is_seen:
            dependencies = KeySearch(copies, right).dependencies()
            if widen := scope_to_ask_for(stub, dependencies):
                advice += f" A dependency imports that, so also {widen}."
        return advice

    def _notes_on_unseen_stubs(self) -> dict[Stub, str]:
        """Return a note for each stub that a module in the traceback imports, but does not see."""
        notes = {}
        for key, stub in self._copies.stubs.items():
            if top_level_of(key) == "builtins":
                continue
            for frame in reversed(self._frames):
                if self._sees(frame, stub) or not self._has_used_real(frame, key, stub):
                    continue
                if remedy := self._remedy(stub, frame):
                    did = "made this import" if self._is_missing(key) else f"imports {key!r}"
                    module = _module_of(frame)
                    notes[stub] = f"{module!r} {did}, and did not see the stub {key!r}: {remedy}."
                    break
        return notes

    def _sees(self, frame: FrameType, stub: Stub) -> bool:
        record = self._copies.records.get(_module_of(frame))
        return record is not None and stub.name in record.keys

    def _is_missing(self, key: str) -> bool:
        return self._missing in (key, *ancestors(key))

    def _has_used_real(self, frame: FrameType, key: str, stub: Stub) -> bool:
        """Return True if a frame's module imports a key's real module, and that may matter."""
        module, plan = _module_of(frame), self._copies.plan
        if self._is_missing(key):
            would_succeed = stub.kind is not ABSENT and stub.kind is not RAISING
            is_importing = frame is self._frames[-1] and bool(self._failed_code.imports_of(key))
            return would_succeed and is_importing
        if is_within(module, key) or frame.f_code.co_filename == self._calling_file:
            return False
        # Most libraries import `os` and `time`, and few errors have to do with that.
        place = place_of_file(frame.f_code.co_filename)
        is_standard_key = top_level_of(key) in sys.stdlib_module_names
        if not plan.reach.counts_as_project(module, place) and (
            is_standard_key or place is Place.STANDARD_LIBRARY
        ):
            return False
        spec = plan.finder.peek(module)
        return spec is not None and uses_key(scan_of(spec), key)

    def _remedy(self, stub: Stub, frame: FrameType) -> str | None:
        """Return what it takes for a frame's module to see a stub; None if nothing would help."""
        plan, module = self._copies.plan, _module_of(frame)
        is_load = isinstance(plan, LoadPlan)
        steps = []
        if plan.reach.shares(module):
            if not (is_load or self._is_missing(stub.name)):
                return None  # A scope gives a shared module its stubs.
            steps.append("it is shared, so it is imported with real modules. Take it out of share=")
        if is_load and stub.visibility == "target":
            widen = scope_to_ask_for(stub, KeySearch(self._copies, stub.name).dependencies())
            if widen != MAKE_RUNTIME_GLOBAL:
                widen = "make the stub global, with stub(..., scope='global')"
            steps.append(widen)
        if packages := self._packages_out_of_reach(stub.name, frame):
            steps.append(f"pass reach={packages}")
        return ", and ".join(steps) or None

    def _packages_out_of_reach(self, key: str, importing: FrameType) -> list[str]:
        """Return the packages that a global stub would have to pass through, to reach a frame."""
        plan = self._copies.plan
        reach = plan.reach.for_keys([key], plan.finder)
        on_the_way = self._frames[: self._frames.index(importing)]
        packages = []
        for frame in [*filter(is_module_body, on_the_way), importing]:
            module, place = _module_of(frame), place_of_file(frame.f_code.co_filename)
            if not reach.keys_reaching(module, place) and not is_within(module, key):
                packages.append(top_level_of(module))
        return list(dict.fromkeys(packages))

    def _notes_on_missing_module(self) -> Iterator[str]:
        """Yield the advice to stub a module that is not installed, and has no stub yet."""
        copies, missing = self._copies, self._missing
        if missing is None or not self._frames or not isinstance(copies.plan, LoadPlan):
            return
        asked = [statement.module for statement in self._failed_code.imports]
        wanted = [name for name in asked if self._is_missing(name)]
        wanted = [name for name in wanted if not stub_for(name, copies.stubs)]
        if not wanted:
            return
        # A stub for the package would be in the way of one that a sibling has.
        key = wanted[0] if any(missing in ancestors(name) for name in copies.stubs) else missing
        frame = last_frame(self._error)
        value, also = "phantom()", ""
        if _module_of(frame) not in (copies.plan.target_name, "__main__"):
            value = "stub(phantom(), scope='global')"
            if packages := self._packages_out_of_reach(key, frame):
                also = f", and pass reach={packages}"
        yield f"If {key!r} is not to be installed here, add the stub {{{key!r}: {value}}}{also}."


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
