"""Tell cheaply whether a file or folder has changed."""

from __future__ import annotations

import os
from collections.abc import Iterable
from operator import attrgetter
from os import F_OK, access, stat  # Bound now, since tests patch such functions around loads.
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
    """As ``os.path.exists``, which tests patch."""
    return access(path, F_OK)


def entries(folder: str) -> list[str]:
    """The names in a folder; none if it cannot be listed."""
    try:
        return os.listdir(folder or ".")
    except (OSError, ValueError, TypeError):
        return []


def same_file(one: str | None, other: str | None) -> bool:
    """Whether two spellings name one file."""
    if one is None or other is None:
        return False
    return one == other or os.path.realpath(one) == os.path.realpath(other)
