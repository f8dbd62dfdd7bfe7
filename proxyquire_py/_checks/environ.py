"""Give the warning and the notes on a stub for ``os.environ``.

Such a stub misleads in two ways. Most code that reads a variable is a library, which never sees
the stub::

    # paths.py has `HOME = os.path.expanduser("~")`, which reads the real variable.
    proxyquire("paths", {"os.environ": {"HOME": "/x"}})

And the stub replaces the whole mapping, so it hides every variable that it lacks::

    # tools.py has `os.environ["PATH"]`, which raises KeyError.
    proxyquire("tools", {"os.environ": {"DEBUG": "1"}})
"""

import os
from collections.abc import Mapping
from types import FrameType

from .._engine.copies.copies import Copies
from .._stubs.stub import Stub
from .reads import may_read_any_name, uses_key
from .stub_users import scans_that_may_see

SET_THE_VARIABLES = (
    "Libraries read the real environment, and never see this stub. Set the variables themselves "
    "instead, with mock.patch.dict(os.environ, ...) around the load and the calls that read them."
)
_HOME = ("HOME", "USERPROFILE")
_TEMPORARY = ("TMPDIR", "TEMP", "TMP")
# These functions of the standard library read the environment. None stands for any variable.
_VARIABLES_READ_BY = {
    "expanduser": _HOME,
    "home": _HOME,
    "expandvars": None,
    "get_exec_path": ("PATH",),
    "which": ("PATH",),
    "getuser": ("LOGNAME", "USER", "LNAME", "USERNAME"),
    "gettempdir": _TEMPORARY,
    "mkdtemp": _TEMPORARY,
    "mkstemp": _TEMPORARY,
    "get_terminal_size": ("COLUMNS", "LINES"),
}
# Apart from `os` itself, these are where those functions are defined.
_OWNERS_OF_FUNCTIONS = ("os.path", "pathlib", "pathlib.Path", "shutil", "getpass", "tempfile")


def is_for_environment(stub: Stub) -> bool:
    """Return True if a stub replaces ``os.environ`` or ``os.getenv``, by its key or by an item."""
    if stub.name == "os":
        return stub.is_mapping and ("environ" in stub.value or "getenv" in stub.value)
    return stub.name in ("os.environ", "os.getenv")


def warnings_on_environment(copies: Copies) -> dict[Stub, str]:
    """Return a warning, by its stub, if only the standard library would read stubbed variables.

    There is at most one warning, and only if all of these hold:

    - The code mentions the name of a function such as ``expanduser``, which is taken for a call.
    - The stub gives a new value to a variable that the function reads.
    - No stub may replace the function.
    - The code does not seem to read ``os.environ`` itself.
    """
    stub = copies.stubs.get("os.environ") or copies.stubs.get("os")
    if stub is None or not is_for_environment(stub):
        return {}
    variables = _variables_of(stub)
    changed = {name for name in variables if variables[name] != os.environ.get(str(name))}
    scans = scans_that_may_see(copies, stub)

    for function, variables_read in _VARIABLES_READ_BY.items():
        changed_and_read = changed
        if variables_read is not None:
            changed_and_read = changed.intersection(variables_read)
        if not changed_and_read:
            continue
        is_called = any(function in scan.names for scan in scans)
        if not is_called or _may_be_stubbed(copies, function):
            continue
        # If the code may read the variables itself, the stub has an effect after all.
        if any(uses_key(scan, "os.environ") or may_read_any_name(scan, "os") for scan in scans):
            return {}
        cause = f"The code never reads os.environ itself, but calls {function}()."
        return {stub: f"The stub for {stub.key!r} has no effect. {cause} {SET_THE_VARIABLES}"}
    return {}


def note_on_hidden_variable(
    stub: Stub, error: BaseException, frames: list[FrameType]
) -> str | None:
    """Return a note if failing code seems to want a variable that a stub lacks, or else None.

    ``frames`` are those frames of the error whose code sees the stub. `_variables_wanted` guesses
    the variables from them. There is no note if nothing has imported the stub, or if its key is
    ``os.getenv``.
    """
    variables = _variables_of(stub)
    wanted = _variables_wanted(error, frames)
    hidden = [name for name in wanted if name not in variables]
    # A stub for `os.getenv` is a function, so there is no telling which variables it has.
    if not hidden or not stub.usage.importers or stub.name == "os.getenv":
        return None
    return (
        f"The stub for {stub.key!r} replaces all variables, and has no {hidden[0]!r}. To keep "
        "the real ones, write {'os.environ': {**os.environ, ...}}, or use "
        "mock.patch.dict(os.environ, ...) around the load in place of the stub."
    )


def note_on_error_in_library(stub: Stub) -> str:
    """Return the note for an error from a library, which has not seen the stubbed variables."""
    return (
        f"This was raised in a library, while there was a stub for {stub.key!r}. "
        f"{SET_THE_VARIABLES}"
    )


def _variables_of(stub: Stub) -> Mapping[object, object]:
    """Return the mapping that a stub puts in place of ``os.environ``, or else an empty mapping."""
    value = stub.value
    if stub.name == "os":
        value = stub.lookup("environ")
    if isinstance(value, Mapping):
        return value
    return {}


def _may_be_stubbed(copies: Copies, function: str) -> bool:
    """Return True if some stub may replace a standard function, such as ``expanduser``.

    This errs towards yes: a stub for any of `_OWNERS_OF_FUNCTIONS` counts for every function.
    """
    for key, stub in copies.stubs.items():
        if key in _OWNERS_OF_FUNCTIONS or key.endswith(f".{function}"):
            return True
        if key == "os" and (stub.decides_name("path") or stub.decides_name(function)):
            return True
    return False


def _variables_wanted(error: BaseException, frames: list[FrameType]) -> list[str]:
    """Return the environment variables that the code in an error's frames may have asked for.

    These are the key of a KeyError, if the innermost frame uses the name ``environ``, and then each
    string constant in the frames that is the name of a real variable.
    """
    wanted = []
    if isinstance(error, KeyError) and error.args and frames:
        missing = error.args[0]
        if "environ" in frames[-1].f_code.co_names and isinstance(missing, str):
            wanted.append(missing)
    # `os.getenv("PATH")` gives None and the code fails later, so only its strings give a clue.
    for frame in frames:
        for constant in frame.f_code.co_consts:
            if type(constant) is str and constant.isidentifier() and constant in os.environ:
                wanted.append(constant)
    return wanted
