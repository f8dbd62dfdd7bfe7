"""Give the note for code that looks for a stub in ``sys.modules``, where no stub ever is.

Stubs are given by import statements, so this fails although the import has worked::

    import host
    version = sys.modules["host"].VERSION  # KeyError: 'host'
"""

from collections.abc import Iterable

from .._common.names import is_within, overlaps_any
from .._compat.frames import user_frames_of
from .._stubs.stub import ABSENT, RAISING, Stub


def note_on_sys_modules(error: BaseException, stubs: Iterable[Stub]) -> str | None:
    """Return a note if an error seems to be from ``sys.modules[name]``, and that name has a stub.

    Otherwise the result is None.
    """
    name = _name_missing_from_sys_modules(error)
    if name is None or not _would_import_give_stub(name, stubs):
        return None
    return (
        f"A stub is not in sys.modules, so sys.modules[{name!r}] does not find it. "
        f"Write `import {name}` instead."
    )


def _name_missing_from_sys_modules(error: BaseException) -> str | None:
    """Return the name in a KeyError, if the code that raised it names ``modules``, or else None."""
    if type(error) is not KeyError or len(error.args) != 1:
        return None
    name = error.args[0]
    if type(name) is not str:
        return None
    frames = user_frames_of(error)
    if not frames:
        return None
    raising_frame, _ = frames[-1]
    if "modules" not in raising_frame.f_code.co_names:
        return None
    return name


def _would_import_give_stub(name: str, stubs: Iterable[Stub]) -> bool:
    """Return True if a name is a stub's key, or lies above or below such a key.

    A None or an exception as a stub makes the import fail. Such a stub does not count, and if it is
    for the name or a package above it, the result is False whatever the other stubs are.
    """
    has_stub = False
    for stub in stubs:
        if stub.kind is ABSENT or stub.kind is RAISING:
            if is_within(name, stub.name):
                return False
        elif overlaps_any(name, [stub.name]):
            has_stub = True
    return has_stub
