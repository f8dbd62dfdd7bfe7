"""Who called the library: relative names, paths and warnings refer to that code."""

from __future__ import annotations

import os
import sys
from types import FrameType
from typing import Any

from ._files import is_file
from ._names import OWN_PACKAGE

_MACHINERY = {OWN_PACKAGE, "importlib"}


def calling_frame() -> FrameType:
    """The innermost frame that is neither this library's nor importlib's."""
    frame = sys._getframe(1)
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] in _MACHINERY:
        frame = frame.f_back
    return frame


def package_of(namespace: dict[str, Any]) -> str:
    """The package that relative imports start from, by the rules of ``__import__``."""
    package = namespace.get("__package__")
    if package is None:
        package = getattr(namespace.get("__spec__"), "parent", None)
    if package is None:
        name = namespace.get("__name__", "")
        package = name if "__path__" in namespace else name.rpartition(".")[0]
    return str(package)


def folder_of(frame: FrameType) -> str:
    """The folder of a frame's file, or the working directory if it has none."""
    file = _doctest_file(frame) or frame.f_globals.get("__file__") or frame.f_code.co_filename
    return os.path.dirname(os.path.abspath(file)) if is_file(file) else os.getcwd()


def _doctest_file(frame: FrameType | None) -> str | None:
    """An example in a text file has no ``__file__``; only the runner knows where it is."""
    if frame is None or not frame.f_code.co_filename.startswith("<doctest "):
        return None
    while frame is not None and frame.f_code.co_name != "__run":
        frame = frame.f_back
    return getattr(frame and frame.f_locals.get("test"), "filename", None)
