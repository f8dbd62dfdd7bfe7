"""Give the note for a module that fails because it is running a second time.

A SQLAlchemy table or a Prometheus metric registers itself when its module runs, and the registry
refuses the same name from a copy::

    # models.py has `import stripe` and `Table("orders", base.metadata, ...)`.
    with replace({"stripe": Mock()}):
        import models
    with replace({"stripe": Mock()}):
        import models  # Table 'orders' is already defined.

The remedy is ``share=["models"]``. No library is known here by name: the note is for any error
that real code raises when the body of a copy calls it, if that module has run before.
"""

from types import FrameType

from .._common.bounded_cache import BoundedCache
from .._compat.frames import is_module_body, user_frames_of
from .._discovery.places import Place, place_of_file
from .._engine.copies.copies import Copies
from .._engine.copies.plan import TARGET, ScopePlan
from .._state.overlay import real_module

_MOST_FILES = 16384
# These come from everyday mistakes in the code or in a stub, and are no registry's refusal.
_NOT_FROM_A_REGISTRY = (ImportError, AttributeError, NameError, OSError)


class FinishedFiles:
    """The files of which a copy has run to its end, in any load or scope of this process.

    The only instance is `finished_files`. It may forget files, which costs no more than a note.
    """

    def __init__(self) -> None:
        self._files: BoundedCache[str | None, None] = BoundedCache(_MOST_FILES)

    def add(self, file: str | None) -> None:
        """Record that a copy has finished. ``file`` is the origin of its spec."""
        if file not in self._files:
            self._files[file] = None

    def __contains__(self, file: str | None) -> bool:
        return file in self._files


finished_files = FinishedFiles()


def note_on_second_run(copies: Copies, error: BaseException, test_file: str) -> str | None:
    """Return a note that advises ``share=`` if an error seems due to running a module twice.

    The result is None unless all of these hold:

    - The innermost module body in the traceback is a copy's, and that module has run before.
    - The error was raised by a function that `_may_be_registry`. That leaves out ``test_file``, the
      file that asked for the load or scope.
    - The error is no ImportError, AttributeError, NameError or OSError.
    """
    frames = [frame for frame, _ in user_frames_of(error)]
    bodies = [frame for frame in frames if is_module_body(frame)]
    if isinstance(error, _NOT_FROM_A_REGISTRY) or not bodies:
        return None
    if not _may_be_registry(copies, frames[-1], test_file):
        return None
    name = str(bodies[-1].f_globals.get("__name__"))
    record = copies.records.get(name)
    if record is None:
        return None
    has_run_before = record.spec.origin in finished_files or real_module(name) is not None
    if not has_run_before:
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


def _may_be_registry(copies: Copies, frame: FrameType, test_file: str) -> bool:
    """Return True if a frame runs a function of an installed package or a real project module.

    The result is False for a module's body, and for code in a copy, in the standard library, in
    ``test_file`` or in a string given to ``exec``.
    """
    file = frame.f_code.co_filename
    # An error that is raised in the test's file comes from a stub.
    if file == test_file or file.startswith("<") or is_module_body(frame):
        return False
    # A copy starts with empty registries, so it cannot remember a first run.
    is_copy = frame.f_globals.get("__name__") in copies.modules
    return not is_copy and place_of_file(file) is not Place.STANDARD_LIBRARY
