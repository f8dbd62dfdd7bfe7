"""Who is calling. Relative names, paths and warnings refer to that code.

Relies on ``sys._getframe``, and where a function says so, on who calls whom in CPython.
"""

import dis
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from importlib import __import__ as importlib_import
from types import CodeType, FrameType, FunctionType

OWN_PACKAGE = __name__.partition(".")[0]
_IMPORT_SYSTEM = getattr(importlib_import, "__globals__", None)


@cache
def _is_machinery(module: str) -> bool:
    return module.partition(".")[0] in (OWN_PACKAGE, "importlib")


def calling_frame() -> FrameType:
    """The innermost frame that is neither this library's nor importlib's."""
    frame = sys._getframe(2)  # Whoever calls this is ours.
    while _is_machinery(str(frame.f_globals.get("__name__"))) and (back := frame.f_back):
        frame = back
    return frame


def calling_module_and_code() -> tuple[str, CodeType]:
    """The name of the calling module, and its code that is running."""
    frame = calling_frame()
    return str(frame.f_globals.get("__name__", "?")), frame.f_code


def calling_globals() -> dict[str, object]:
    """The globals of the calling code."""
    return calling_frame().f_globals


def calling_frames() -> Iterator[FrameType]:
    """The calling frame, and all those that are waiting for it."""
    frame: FrameType | None = calling_frame()
    while frame is not None:
        yield frame
        frame = frame.f_back


def is_module_body(frame: FrameType) -> bool:
    """Whether a frame runs the top level of a module, and not a text given to ``exec``."""
    return frame.f_code.co_name == "<module>" and not frame.f_code.co_filename.startswith("<")


def globals_of_running_bodies() -> list[dict[str, object]]:
    """The globals of the modules whose bodies this thread is running."""
    return [frame.f_globals for frame in calling_frames() if is_module_body(frame)]


def calling_file() -> str:
    """The file of the calling code. Relies on doctest's ``__run`` having the ``test``."""
    frame = calling_frame()
    if frame.f_code.co_filename.startswith("<doctest "):  # A text file gives it no __file__.
        for runner in (one for one in calling_frames() if one.f_code.co_name == "__run"):
            if file := getattr(runner.f_locals.get("test"), "filename", None):
                return str(file)
    return str(frame.f_globals.get("__file__") or frame.f_code.co_filename)


def is_import_from_c(fromlist: object, globals: object, locals: object) -> bool:
    """Whether C code is calling an ``__import__`` hook, which is what must call this.

    Relies on ``PyImport_Import`` passing an empty list, and its caller's globals as locals too.
    """
    if fromlist is None or fromlist or globals is None or globals is not locals:
        return False
    asker = sys._getframe(1).f_back
    return asker is None or "__import__" not in asker.f_code.co_names


def is_finder_called_by_import() -> bool:
    """Whether a finder, which must call this, is asked by an import, and not by ``find_spec``.

    Relies on the two nearest frames being those of ``importlib._bootstrap`` only then.
    """
    search = sys._getframe(1).f_back
    asker = search and search.f_back
    return bool(search and asker and search.f_globals is asker.f_globals is _IMPORT_SYSTEM)


def is_read_by_importlib() -> bool:
    """Whether importlib is reading an attribute. A ``__getattribute__`` must call this."""
    reader = sys._getframe(1).f_back
    return reader is not None and "importlib" in reader.f_code.co_filename


def drop_own_frames(error: BaseException) -> None:
    """Cut the frames between a hook, which has caught an error, and the code that it imported."""
    first = error.__traceback__
    entry = first and first.tb_next
    while entry and _is_hidden(entry.tb_frame):
        entry = entry.tb_next
    if first and (entry or isinstance(error, ImportError | SyntaxError)):  # Else it may be our bug.
        first.tb_next = entry


def user_frames_of(error: BaseException) -> list[tuple[FrameType, int]]:
    """The frames of an error that are neither ours nor importlib's, each with its line."""
    frames, entry = [], error.__traceback__
    while entry:  # The module `traceback` could do this, but is slow to import.
        frames += [] if _is_hidden(entry.tb_frame) else [(entry.tb_frame, entry.tb_lineno)]
        entry = entry.tb_next
    return frames


def _is_hidden(frame: FrameType) -> bool:
    return _is_machinery(str(frame.f_globals.get("__name__"))) or frame.f_code.co_name == "<import>"


class SourceLine:
    """A line of the user's code, by default the calling one, at which a warning can point."""

    def __init__(self, frame: FrameType | None = None) -> None:
        frame = frame or calling_frame()
        self.file, self.number = frame.f_code.co_filename, frame.f_lineno or 1
        self.module = frame.f_globals.get("__name__", "<unknown>")

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"

    def is_dropping_a_result(self) -> bool:
        """Whether this line is discarding the value of an expression. Relies on ``POP_TOP``."""
        frame = calling_frame()
        is_here = (frame.f_code.co_filename, frame.f_lineno) == (self.file, self.number)
        return is_here and dis.opname[frame.f_code.co_code[frame.f_lasti]] == "POP_TOP"

    def warn(self, message: str, category: type[Warning]) -> None:
        """Give a warning as if this line had."""
        warnings.warn_explicit(message, category, self.file, self.number, module=str(self.module))


def call_from_importing_line(function: Callable[[], object]) -> None:
    """Call a module's body from a frame that stands for the line that imports it.

    ``warnings.warn(..., stacklevel=2)`` skips importlib's frames, but would blame ours.
    """
    frame = calling_frame()
    code = _relay_at(frame.f_code.co_filename, frame.f_lineno or 1)
    FunctionType(code, frame.f_globals)(function, True)


@lru_cache(maxsize=1024)
def _relay_at(file: str, line: int) -> CodeType:
    relay = (lambda function, __tracebackhide__: function()).__code__  # It must be one line.
    return relay.replace(co_filename=file, co_firstlineno=line, co_name="<import>")
