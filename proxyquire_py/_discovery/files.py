"""Questions to the real file system, above all whether something has changed."""

import sys
from collections.abc import Callable, Iterable
from functools import lru_cache
from io import FileIO
from os import getcwd, listdir, sep, stat
from os import path as os_path
from stat import S_ISDIR, S_ISREG
from sys import platform
from time import time_ns
from typing import TypeVar

# A stamp starts with the times of modification and change. It is empty for a path that is absent,
# and None for one that changed so recently that a second change might get the same times.
Stamp = tuple[int, ...] | None
Stamps = dict[str, Stamp]

_Answer = TypeVar("_Answer")
_SECOND = 1_000_000_000
_CLOCK_TICK = _SECOND // 40
HAS_CHANGE_TIME = platform != "win32"  # There, st_ctime is the time of creation.


class Disk:
    """Tests patch these in ``os``, and pyfakefs and freezegun in every module's globals."""

    path = os_path
    sep = sep
    getcwd = getcwd
    listdir = listdir
    stat = stat
    FileIO = FileIO
    time_ns = time_ns


def stamp(path: str) -> Stamp:
    """A value that changes when the path does, or what a link on the way points at."""
    found = _signature(path)
    if found:
        modified, changed = found[:2]
        resolution = _CLOCK_TICK if changed % _SECOND else 2 * _SECOND
        if abs(Disk.time_ns() - max(modified, changed)) < resolution:
            return None
    return found


def _signature(path: str) -> tuple[int, ...]:
    try:
        status = Disk.stat(path or ".")
        content = 0
        if not HAS_CHANGE_TIME:
            content = hash(
                read_bytes(path) if S_ISREG(status.st_mode) else tuple(list_folder(path))
            )
    except (OSError, ValueError):
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino, content


def stamp_all(paths: Iterable[str]) -> Stamps:
    """The stamps of several paths. An empty path is the working directory."""
    return {path: stamp(path) for path in paths if isinstance(path, str)}


class StatCache(dict[str, tuple[int, ...]]):
    """The file system at one moment, for several questions between which no code runs."""

    def __missing__(self, path: str) -> tuple[int, ...]:
        self[path] = _signature(path)
        return self[path]


def are_unchanged(stamps: Stamps, look: StatCache | None = None) -> bool:
    """Whether every path is certainly as it was."""
    return [*map(_signature if look is None else look.__getitem__, stamps)] == [*stamps.values()]


def is_settled(stamp: tuple[int, ...], since: int) -> bool:
    """Whether a file's last edit is whole seconds after one time, and whole seconds ago."""
    return since + 2 * _SECOND < stamp[0] and max(stamp[:2]) < Disk.time_ns() - 2 * _SECOND


def read_bytes(path: str) -> bytes:
    """The content of a source file."""
    with Disk.FileIO(path) as file:
        return file.read()


def is_file(path: str) -> bool:
    """Whether there is a regular file at a path."""
    return S_ISREG(_mode(path))


def is_folder(path: str) -> bool:
    """Whether there is a folder at a path."""
    return S_ISDIR(_mode(path))


def _mode(path: str) -> int:
    try:
        return Disk.stat(path).st_mode
    except (OSError, ValueError):
        return 0


def list_folder(folder: str) -> list[str]:
    """The names in a folder; none if it cannot be listed."""
    try:
        return Disk.listdir(folder or ".")
    except (OSError, ValueError, TypeError):
        return []


def same_file(one: str, other: str) -> bool:
    """Whether two spellings name one file."""
    try:
        return one == other or Disk.path.samestat(Disk.stat(one or "."), Disk.stat(other or "."))
    except (OSError, ValueError):
        return False


def is_on_sys_path(folder: str) -> bool:
    """Whether ``sys.path`` has a folder, under any spelling."""
    others = (entry for entry in sys.path if isinstance(entry, str))
    return folder in sys.path or any(same_file(folder, entry) for entry in others)


def cached_while_unchanged(read: Callable[[str], _Answer]) -> Callable[[str], _Answer]:
    """Remember what a function says of a path, for as long as that has the same stamp."""
    kept = lru_cache(maxsize=1024)(lambda path, stamp: read(path))
    return lambda path: kept(path, now) if (now := stamp(path)) else read(path)
