"""The note for code that looks for a stub in ``sys.modules``, where no stub ever is."""

from collections.abc import Iterable

from .._common.names import is_within, overlaps_any
from .._compat.frames import user_frames_of
from .._stubs.stub import ABSENT, RAISING, Stub


def note_on_sys_modules(error: BaseException, stubs: Iterable[Stub]) -> str | None:
    """Return a note if an error seems to come from ``sys.modules[name]``, for a stubbed name."""
    if type(error) is not KeyError or len(error.args) != 1 or type(error.args[0]) is not str:
        return None
    name, frames = error.args[0], user_frames_of(error)
    if not frames or "modules" not in frames[-1][0].f_code.co_names:
        return None
    near = [stub for stub in stubs if overlaps_any(name, [stub.name])]
    failing = [stub for stub in near if stub.kind is ABSENT or stub.kind is RAISING]
    if near == failing or any(is_within(name, stub.name) for stub in failing):
        return None  # There is no stub, or none that an import would give.
    return (
        f"A stub is not in sys.modules, so sys.modules[{name!r}] does not find it. "
        f"Write `import {name}` instead."
    )
