"""Questions to the file system, above all whether something has changed.

The functions of `os` are bound at import, since tests patch them around loads.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from functools import lru_cache
from operator import attrgetter
from os import F_OK, access, listdir, stat
from stat import S_ISDIR, S_ISREG
from time import time_ns
from typing import TypeAlias

Stamp: TypeAlias = "tuple[int, int, int, int] | tuple[()] | None"
Stamps: TypeAlias = "dict[str, Stamp]"

_signature = attrgetter("st_mtime_ns", "st_ctime_ns", "st_size", "st_ino")
_SECOND = 1_000_000_000
_CLOCK_TICK = _SECOND // 40


def stamp(path: str) -> Stamp:
    """A value that changes when the path does: empty if it is absent.

    None means it changed so recently that a second change might get the same timestamps.
    """
    try:
        status = stat(path)
    except (OSError, ValueError):
        return ()
    changed = max(status.st_mtime_ns, status.st_ctime_ns)
    resolution = _CLOCK_TICK if status.st_ctime_ns % _SECOND else 2 * _SECOND
    if abs(time_ns() - changed) < resolution:
        return None
    return _signature(status)


def stamp_all(paths: Iterable[str]) -> Stamps:
    """The stamps of several paths. An empty path is the working directory."""
    return {path or ".": stamp(path or ".") for path in paths if isinstance(path, str)}


def unchanged(stamps: Stamps) -> bool:
    """Whether every path is certainly as it was."""
    for path, known in stamps.items():
        try:
            status = stat(path)
        except (OSError, ValueError):
            if known != ():
                return False
        else:
            if known != _signature(status):
                return False
    return True


def exists(path: str) -> bool:
    """Whether there is anything at a path."""
    return access(path, F_OK)


def is_file(path: str) -> bool:
    """Whether there is a regular file at a path."""
    return S_ISREG(_mode(path))


def is_folder(path: str) -> bool:
    """Whether there is a folder at a path."""
    return S_ISDIR(_mode(path))


def _mode(path: str) -> int:
    try:
        return stat(path).st_mode if exists(path) else 0
    except (OSError, ValueError):
        return 0


def entries(folder: str) -> list[str]:
    """The names in a folder; none if it cannot be listed."""
    try:
        return listdir(folder or ".")
    except (OSError, ValueError, TypeError):
        return []


def resolved(path: str) -> str:
    """A path without links or relative parts."""
    try:
        return _without_links(path) if os.path.isabs(path) else os.path.realpath(path)
    except OSError:  # The working directory is gone.
        return path


_without_links = lru_cache(maxsize=4096)(os.path.realpath)


def same_file(one: str, other: str) -> bool:
    """Whether two spellings name one file."""
    return one == other or resolved(one) == resolved(other)


def is_on_sys_path(folder: str) -> bool:
    """Whether ``sys.path`` has a folder, under any spelling."""
    return folder in sys.path or any(
        isinstance(entry, str) and same_file(folder, entry) for entry in sys.path
    )
