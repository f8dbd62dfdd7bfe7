"""Add notes to an exception, and give the notes that do not depend on a particular load.

A note is how advice reaches the user when code has failed: the exception keeps its type and its
message, and the traceback shows the note below it. The notes that need the record of a load are in
``failed_load.py``.
"""

import sys
from types import FrameType

from .._compat.frames import calling_frame, user_frames_of
from .._engine.copies.layers import active_layers
from .._stubs.stub import ABSENT, Stub
from .advisers import advisers
from .sys_modules import note_on_sys_modules


def add_note(error: BaseException, note: str) -> None:
    """Add a note to an exception, unless it has that note already.

    Python 3.10 keeps the note but does not print it. So there, the note is also appended to the
    message of an ImportError.
    """
    notes = vars(error).setdefault("__notes__", [])
    if note in notes:
        return
    notes.append(note)
    if sys.version_info < (3, 11) and isinstance(error, ImportError):
        error.msg = f"{error.msg}\n{note}"


def general_notes(error: BaseException) -> list[str]:
    """Return the notes that can be given for any error, even if a test's own code raised it.

    They come from the registered advisers. One more note is added if the code has looked in
    ``sys.modules`` for a name that an active scope stubs.
    """
    notes = advisers.notes_for(error)
    stubs: list[Stub] = []
    for scope in active_layers.applying().scopes:
        stubs += scope.copies.stubs.values()
    if note := note_on_sys_modules(error, stubs):
        notes.append(note)
    return notes


def note_on_hidden_name(stub: Stub, error: BaseException) -> str | None:
    """Return a note if an error is about a name that a stub of None hides, or else None.

    The error must be a plain ImportError or AttributeError whose message quotes both the name and
    its module. A None that a factory has returned gets no note.

    As the value of a key, None means that the name does not exist::

        proxyquire("app", {"config.DSN": None})  # `from config import DSN` raises ImportError.
        proxyquire("app", {"config": {"DSN": None}})  # This sets DSN to None.
    """
    module, _, attribute = stub.name.rpartition(".")
    if stub.kind is not ABSENT or stub.factory or not module:
        return None
    # The subclass ModuleNotFoundError is about an absent submodule, which is what None is for.
    if type(error) not in (ImportError, AttributeError):
        return None
    if repr(attribute) not in str(error) or repr(module) not in str(error):
        return None
    return (
        f"The stub for {stub.key!r} is None, which hides that name. To set it to None, write "
        f"{{{module!r}: {{{attribute!r}: None}}}}."
    )


def last_frame(error: BaseException) -> FrameType:
    """Return the innermost frame of an error that is neither this library's nor importlib's.

    If the error has not passed through such a frame yet, the result is the calling code's frame.
    """
    frames = user_frames_of(error)
    if not frames:
        return calling_frame()
    frame, _ = frames[-1]
    return frame
