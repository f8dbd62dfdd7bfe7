"""Advice on a stub for ``os.environ``.

Such a stub misleads in two ways. Most code that reads a variable is a library, which never sees
the stub. And the stub replaces the whole mapping, so it hides every variable that it lacks.
"""

import os
from collections.abc import Iterator, Mapping
from types import FrameType

from .._engine.copies.copies import Copies
from .._stubs.stub import Stub
from .audience import scans_that_may_see
from .reads import may_read_any_name, uses_key

SET_THE_VARIABLES = (
    "Libraries read the real environment, and never see this stub. Set the variables themselves "
    "instead, with mock.patch.dict(os.environ, ...) around the load and the calls that read them."
)
_HOME = ("HOME", "USERPROFILE")
_TEMPORARY = ("TMPDIR", "TEMP", "TMP")
# The functions of the standard library that read the environment, each with its variables.
# None stands for any variable.
_READERS = {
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


def is_for_environment(stub: Stub) -> bool:
    """Return True if a stub replaces ``os.environ`` or ``os.getenv``, by any spelling."""
    if stub.name == "os":
        return stub.is_mapping and ("environ" in stub.value or "getenv" in stub.value)
    return stub.name in ("os.environ", "os.getenv")


def _variables_of(stub: Stub) -> Mapping[object, object]:
    """Return the mapping that a stub puts in place of ``os.environ``; an empty one if none."""
    value = stub.lookup("environ") if stub.name == "os" else stub.value
    return value if isinstance(value, Mapping) else {}


def bypassed_by_standard_library(copies: Copies) -> dict[Stub, str]:
    """Return a warning for a stub whose variables only the standard library would read.

    An example is ``{"os.environ": {"HOME": "/x"}}`` for code that only calls ``expanduser``.
    """
    stub = copies.stubs.get("os.environ") or copies.stubs.get("os")
    if stub is None or not is_for_environment(stub):
        return {}
    variables = _variables_of(stub)
    changed = {name for name in variables if variables[name] != os.environ.get(str(name))}
    scans = scans_that_may_see(copies, stub)
    for function, read in _READERS.items():
        if not changed.intersection(read or changed):
            continue
        if not any(function in scan.names for scan in scans) or _has_a_stub(copies, function):
            continue
        if any(uses_key(scan, "os.environ") or may_read_any_name(scan, "os") for scan in scans):
            return {}
        cause = f"The code never reads os.environ itself, but calls {function}()."
        return {stub: f"The stub for {stub.key!r} has no effect. {cause} {SET_THE_VARIABLES}"}
    return {}


def _has_a_stub(copies: Copies, function: str) -> bool:
    """Return True if some stub may stand in for one of the functions that read variables."""
    holders = ("os.path", "pathlib", "pathlib.Path", "shutil", "getpass", "tempfile")
    for key, stub in copies.stubs.items():
        if key in holders or key.endswith(f".{function}"):
            return True
        if key == "os" and (stub.decides_name("path") or stub.decides_name(function)):
            return True
    return False


def notes_on_environment(
    stub: Stub, error: BaseException, seeing: list[FrameType], is_from_library: bool
) -> Iterator[str]:
    """Yield notes for an error, where ``stub`` replaces the environment.

    ``seeing`` are the frames of the error that see the stub. ``is_from_library`` says that the
    error was raised in installed code, which does not.
    """
    variables = _variables_of(stub)
    wanted: list[object] = []
    if isinstance(error, KeyError) and seeing and "environ" in seeing[-1].f_code.co_names:
        wanted += error.args[:1]
    for frame in seeing:
        texts = (text for text in frame.f_code.co_consts if type(text) is str)
        wanted += [text for text in texts if text.isidentifier() and text in os.environ]
    hidden = [name for name in wanted if isinstance(name, str) and name not in variables]

    if hidden and stub.usage.importers and stub.name != "os.getenv":
        yield (
            f"The stub for {stub.key!r} replaces all variables, and has no {hidden[0]!r}. To keep "
            "the real ones, write {'os.environ': {**os.environ, ...}}, or use "
            "mock.patch.dict(os.environ, ...) around the load in place of the stub."
        )
    if is_from_library:
        yield f"This was raised in a library, beside a stub for {stub.key!r}. {SET_THE_VARIABLES}"
