"""Advice for a load that raises, or for an import that fails in a scope."""

import sys
from collections.abc import Callable, Iterator
from types import FrameType

from .._common.errors import ProxyquireError
from .._common.names import ancestors, is_within_any, package_of, top_of
from .._compat.frames import calling_frame, frames_of, is_module_body
from .._discovery.places import Place, place_of_file
from .._discovery.scan import Scan, scan_of_code
from .._engine.copies import Copies
from .._engine.load_plan import LoadPlan
from .._engine.modules import stub_for
from .._stubs.record import ABSENT, BROKEN, Stub
from .spelling import certainly_meant, suggestion
from .unused import advice_on_place_of_use, not_imported, seers

# Each may have a note for any error. The phantoms add theirs when the first one is made.
advisers: list[Callable[[BaseException], str | None]] = []


def general_advice(error: BaseException) -> list[str]:
    """The notes for an error that do not depend on a load."""
    return [note for adviser in advisers if (note := adviser(error))]


def advice_on(copies: Copies, error: BaseException) -> list[str]:
    """The notes for an error, where a stub is known to be the cause or to be misspelt."""
    if isinstance(error, Exception) and not isinstance(error, Warning):
        return [*_advice(copies, error), *general_advice(error)]
    return general_advice(error) if isinstance(error, KeyboardInterrupt) else []


def add_note(error: BaseException, note: str) -> None:
    """Have a traceback show a note, once."""
    notes = vars(error).setdefault("__notes__", [])
    if note not in notes:
        notes.append(note)
        if sys.version_info < (3, 11) and isinstance(error, ImportError):  # It shows no notes.
            error.msg = f"{error.msg}\n{note}"


def _advice(copies: Copies, error: BaseException) -> Iterator[str]:
    frame = last_frame(error)
    is_missing = isinstance(error, ModuleNotFoundError) and not isinstance(error, ProxyquireError)
    asker = scan_of_code(frame.f_code, package_of(frame.f_globals)) if is_missing else Scan(None)
    has_advice, is_load = False, isinstance(copies.plan, LoadPlan)
    if isinstance(error, AttributeError | TypeError) and str(error).startswith("'dict' object"):
        yield from _advice_on_nesting(copies)
    yield from _advice_on_packages(copies, error)
    for stub in not_imported(copies):
        scans = [*seers(copies, stub.name), asker]
        if any(scan.matches(stub.name) for scan in scans) or top_of(stub.name) == "builtins":
            continue
        advice = advice_on_place_of_use(copies, stub)
        if advice is None and copies.plan.finder.peek(stub.name) is None:
            right = certainly_meant(stub.name, scans)
            # For a mere near match, the import that failed must be the one.
            near = suggestion(stub.name, [asker]) if is_missing else ""
            is_cause = f"'{getattr(error, 'name', None)}" in near and is_load
            advice = f"Did you mean {right!r}?" if right else near.strip() if is_cause else None
        if advice:
            has_advice = True
            yield f"The stub for {stub.key!r} is never imported. {advice}"
    if isinstance(error, ModuleNotFoundError) and is_missing and error.name and not has_advice:
        yield from _advice_on_missing(copies, error, asker)


def _advice_on_packages(copies: Copies, error: BaseException) -> Iterator[str]:
    target = copies.plan.name
    running = [one.f_globals.get("__name__") for one, _ in frames_of(error) if is_module_body(one)]
    for package in [name for name in ancestors(target) if name in running][-1:]:
        if is_within_any(package, copies.plan.reach.skipped):
            yield f"The __init__.py of {package!r} ran since code asked it for a name."
        elif target not in running:
            yield (
                f"This happened in the __init__.py of {package!r}, which runs before {target!r}. "
                f"To leave it out, pass skip_init={[package]}."
            )


def _advice_on_nesting(copies: Copies) -> Iterator[str]:
    for stub in copies.stubs.values():
        nested = (name for name, had in stub.supplied.items() if had and stub.is_mapping)
        for name in (name for name in nested if type(stub.lookup(name)) is dict):
            yield (
                f"In the stub for {stub.key!r}, {name!r} is a plain dict. For a submodule, use the "
                f"key '{stub.name}.{name}'. For a class or an object, give a Mock."
            )


def last_frame(error: BaseException) -> FrameType:
    """The innermost frame of an error that is neither this library's nor importlib's."""
    frames = frames_of(error)
    return frames[-1][0] if frames else calling_frame()


def _advice_on_missing(copies: Copies, error: ImportError, asker: Scan) -> Iterator[str]:
    missing, frame = error.name, last_frame(error)
    module = str(frame.f_globals.get("__name__"))
    record = copies.records.get(module)
    for name, stub in copies.stubs.items():
        is_present = stub.kind is not ABSENT and stub.kind is not BROKEN
        is_unseen = record is None or name not in record.keys
        if missing in (name, *ancestors(name)) and is_present and is_unseen and asker.matches(name):
            if remedy := _remedy(copies, stub, module, frame.f_code.co_filename):
                yield f"{module!r} made this import, and did not see the stub {name!r}: {remedy}."
            return
    asked = (one.module for one in asker.imports if not stub_for(one.module, copies.stubs))
    wanted = next((name for name in asked if missing in (name, *ancestors(name))), None)
    if isinstance(copies.plan, LoadPlan) and wanted:
        key = wanted if any(missing in ancestors(name) for name in copies.stubs) else missing
        is_target = module in (copies.plan.name, "__main__")
        value = "phantom()" if is_target else "stub(phantom(), scope='global')"
        yield f"If {key!r} is not to be installed here, add the stub {{{key!r}: {value}}}."


def _remedy(copies: Copies, stub: Stub, module: str, file: str) -> str | None:
    reach, place = copies.plan.reach, place_of_file(file)
    if reach.shares(module):
        return "it is shared, so it is imported with real modules. Take it out of share="
    steps = []
    if stub.scope == "target":
        steps.append("make the stub global, with stub(..., scope='global')")
    is_reached = reach.of([stub.name], copies.plan.finder).keys_for(module, place)
    if place is not Place.FIXED and not is_reached:
        steps.append(f"pass reach={[top_of(module)]}")
    return ", and ".join(steps) or None
