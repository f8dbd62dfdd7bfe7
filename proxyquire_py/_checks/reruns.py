"""Advice for a module that fails because it is running a second time.

A SQLAlchemy table or a Prometheus metric registers itself when its module runs, and the registry
refuses the same name from a copy.
"""

from types import FrameType

from .._common.bounded_cache import BoundedCache
from .._compat.frames import is_module_body, user_frames_of
from .._discovery.places import Place, place_of_file
from .._engine.copies.copies import Copies
from .._engine.copies.plan import TARGET, ScopePlan
from .._state.overlay import real_module

# The files whose modules have run to their end in some load or scope.
_finished_files: BoundedCache[str | None, None] = BoundedCache(16384)
# These are ordinary mistakes in the code or in a stub, and no registry's refusal.
_NOT_FROM_A_REGISTRY = (ImportError, AttributeError, NameError, OSError)


def note_finished(file: str | None) -> None:
    """Remember that the module in a file has run to its end."""
    if file not in _finished_files:
        _finished_files[file] = None


def note_on_second_run(copies: Copies, error: BaseException, calling_file: str) -> str | None:
    """Return a note if real code has refused something from a copy that has run before.

    ``calling_file`` is the test's. An error that is raised there comes from a stub.
    """
    frames = [frame for frame, _ in user_frames_of(error)]
    bodies = [frame for frame in frames if is_module_body(frame)]
    if isinstance(error, _NOT_FROM_A_REGISTRY) or not bodies:
        return None
    if not _is_real_code(copies, frames[-1], calling_file):
        return None
    name = str(bodies[-1].f_globals.get("__name__"))
    record = copies.records.get(name)
    if record is None or (record.spec.origin not in _finished_files and real_module(name) is None):
        return None

    share = f"share={[name]}"
    if record.reason is TARGET:
        remedy = f"A load always runs its target, so use a scope: replace(stubs, {share})."
    elif isinstance(copies.plan, ScopePlan):
        remedy = f"Have it run only once: pass {share} to each scope that imports it."
    else:
        remedy = (
            f"Have it run only once: pass {share} to each load that imports it. If it needs the "
            f"stubs too, use a scope: replace(stubs, {share})."
        )
    return f"{name!r} is running a second time, and so registers the same things again. {remedy}"


def _is_real_code(copies: Copies, frame: FrameType, calling_file: str) -> bool:
    """Return True for a frame of a library, or of a project's module that is not run again."""
    file = frame.f_code.co_filename
    if file == calling_file or file.startswith("<") or is_module_body(frame):
        return False
    is_copy = frame.f_globals.get("__name__") in copies.modules
    return not is_copy and place_of_file(file) is not Place.STANDARD_LIBRARY
