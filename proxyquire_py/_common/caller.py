"""Who called the library. Relative names, paths and warnings refer to that code."""

from __future__ import annotations

import dis
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from types import CodeType, FrameType, FunctionType
from typing import Any

from .names import OWN_PACKAGE, top_of

__tracebackhide__ = True


class _IsMachinery(dict[str, bool]):
    """By the name of a module: whether it is this library's or importlib's."""

    def __missing__(self, name: str) -> bool:
        self[name] = top_of(name) in (OWN_PACKAGE, "importlib")
        return self[name]


IS_MACHINERY = _IsMachinery()


def calling_frame() -> FrameType:
    """The innermost frame that is neither this library's nor importlib's."""
    frame = sys._getframe(1)
    while IS_MACHINERY[str(frame.f_globals.get("__name__"))] and (back := frame.f_back):
        frame = back
    return frame


def frames_from(frame: FrameType | None) -> Iterator[FrameType]:
    """A frame and its callers."""
    while frame is not None:
        yield frame
        frame = frame.f_back


def is_module_body(frame: FrameType) -> bool:
    """Whether a frame runs the top level of a module, and not a text given to ``exec``."""
    return frame.f_code.co_name == "<module>" and not frame.f_code.co_filename.startswith("<")


class Line:
    """A line of the user's code, kept so that a later warning can point at it."""

    __slots__ = ("file", "module", "number")

    def __init__(self, frame: FrameType) -> None:
        self.file = frame.f_code.co_filename
        self.number = frame.f_lineno or 1
        self.module = frame.f_globals.get("__name__", "<unknown>")

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"

    def is_dropping_a_result(self, frame: FrameType | None) -> bool:
        """Whether a frame is on this line, and discards the value of an expression statement."""
        if frame is None or (frame.f_code.co_filename, frame.f_lineno) != (self.file, self.number):
            return False
        return dis.opname[frame.f_code.co_code[frame.f_lasti]] == "POP_TOP"

    def warn(self, message: str, category: type[Warning]) -> None:
        """Give a warning as if this line had."""
        warnings.warn_explicit(message, category, self.file, self.number, module=str(self.module))


def call_from_importer(function: Callable[[], object]) -> None:
    """Call a module's body from a frame that stands for the line that imports it.

    ``warnings.warn(..., stacklevel=2)`` skips importlib's frames, but would blame ours.
    """
    frame = calling_frame()
    code = _relay_at(frame.f_code.co_filename, frame.f_lineno or 1)
    FunctionType(code, frame.f_globals)(function, True)


@lru_cache(maxsize=1024)
def _relay_at(file: str, line: int) -> CodeType:
    relay: Any = lambda function, __tracebackhide__: function()  # noqa: E731  It must be one line.
    code: CodeType = relay.__code__
    return code.replace(co_filename=file, co_firstlineno=line, co_name="<import>")
