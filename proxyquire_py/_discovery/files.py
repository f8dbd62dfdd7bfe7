"""Read the real file system, and tell whether a file or folder has changed.

Tests often fake the file system or the clock, while their modules still lie on the real disk. So
all access goes through `Disk`.

Tests also write modules as they go, and no cache may hide that::

    path.write_text("X = 1")
    assert proxyquire(path, {}).X == 1
    path.write_text("X = 2")  # The same size, perhaps within the same millisecond.
    assert proxyquire(path, {}).X == 2

So a cache keeps a *stamp* of each path that its result depends on, and calls `are_unchanged` before
each use. A stamp is one of three things:

- a tuple that starts with the path's modification time and change time, in nanoseconds;
- the empty tuple, if there is nothing at the path;
- None, if the path changed so recently that a second change might get the same times. Such a stamp
  never counts as unchanged.
"""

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

Stamp = tuple[int, ...] | None
Stamps = dict[str, Stamp]  # By path.

_Result = TypeVar("_Result")

_SECOND = 1_000_000_000
# File times come from a clock that advances in ticks. No tick is taken to be longer than this.
_CLOCK_TICK = _SECOND // 40
# A file system that records only whole seconds may even round them to multiples of two.
_COARSE_TICK = 2 * _SECOND
# On Windows, `st_ctime` is the time of creation.
HAS_CHANGE_TIME = platform != "win32"


class Disk:
    """The real functions for files and for the time, out of the reach of patches.

    Tests patch these names in ``os``, and pyfakefs and freezegun replace them in the globals of
    every module. None of that touches the attributes of a class.
    """

    path = os_path
    sep = sep
    getcwd = getcwd
    listdir = listdir
    stat = stat
    FileIO = FileIO
    time_ns = time_ns


def stamp(path: str) -> Stamp:
    """Return a value that changes when a path does, or when a link on the way is redirected.

    The result is empty if the path is absent, and None if its last change is too recent to be told
    from the next.
    """
    raw_stamp = _raw_stamp(path)
    if not raw_stamp:
        return raw_stamp
    modified, changed = raw_stamp[:2]
    tick = _CLOCK_TICK
    # A time with no fraction of a second is the sign of a file system that records none.
    if changed % _SECOND == 0:
        tick = _COARSE_TICK
    if abs(Disk.time_ns() - max(modified, changed)) < tick:
        return None
    return raw_stamp


def _raw_stamp(path: str) -> tuple[int, ...]:
    """Return a path's stamp, however recent its last change. It is empty if reading fails.

    The parts are the modification time, the change time, the size, the inode, and a hash of the
    content. The hash is 0 except on Windows, where the whole file or folder is read for it.
    """
    try:
        status = Disk.stat(path or ".")
        content_hash = 0
        # Code can set the modification time back, so without a change time the content must tell.
        if not HAS_CHANGE_TIME:
            if S_ISREG(status.st_mode):
                content_hash = hash(read_bytes(path))
            else:
                content_hash = hash(tuple(list_folder(path)))
    except (OSError, ValueError):
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino, content_hash


def stamp_all(paths: Iterable[str]) -> Stamps:
    """Return the stamps of several paths.

    The paths may come from ``sys.path``. So an empty path means the working directory, and an entry
    that is not a string is left out.
    """
    return {path: stamp(path) for path in paths if isinstance(path, str)}


class StatCache(dict[str, tuple[int, ...]]):
    """A cache of stamps by path, so that several checks of one path need only one ``stat``.

    Several calls of `are_unchanged` may share an instance, as long as no code that could edit a
    file runs between them.
    """

    def __missing__(self, path: str) -> tuple[int, ...]:
        self[path] = _raw_stamp(path)
        return self[path]


def are_unchanged(stamps: Stamps, stat_cache: StatCache | None = None) -> bool:
    """Return True if every path is certainly as it was when it was stamped.

    A stamp of None never counts as unchanged. If ``stat_cache`` is given, the present stamps are
    taken from it, and those that it lacks are added to it.
    """
    if stat_cache is None:
        stamps_now = map(_raw_stamp, stamps)
    else:
        stamps_now = map(stat_cache.__getitem__, stamps)
    # A raw stamp is never None, so a path that was stamped too soon after a change never matches.
    return [*stamps_now] == [*stamps.values()]


def last_change_of(file_stamp: tuple[int, ...]) -> int:
    """Return the later of the modification time and the change time in a stamp."""
    return max(file_stamp[:2])


def was_edited_well_after(file_stamp: tuple[int, ...], time: int) -> bool:
    """Return True if a file was edited over two seconds after a time, and over two seconds ago.

    ``time`` is in nanoseconds. Even a clock that counts whole seconds can tell such an edit from
    that time, and from any edit to come.
    """
    modified = file_stamp[0]
    if modified <= time + _COARSE_TICK:
        return False
    return last_change_of(file_stamp) < Disk.time_ns() - _COARSE_TICK


def cached_while_unchanged(read: Callable[[str], _Result]) -> Callable[[str], _Result]:
    """Decorate a function of a path, so that its result is reused until the path's stamp changes.

    Nothing is cached for a path that is absent or has only just changed. A folder's stamp changes
    when an entry is added or removed, but not when a file in it is edited.
    """

    @lru_cache(maxsize=1024)
    def read_for_stamp(path: str, path_stamp: Stamp) -> _Result:
        # The stamp serves only as a part of the cache's key.
        return read(path)

    def read_if_changed(path: str) -> _Result:
        path_stamp = stamp(path)
        if path_stamp:
            return read_for_stamp(path, path_stamp)
        return read(path)

    return read_if_changed


def read_bytes(path: str) -> bytes:
    """Return the content of a file. Raise `OSError` if it cannot be read."""
    with Disk.FileIO(path) as file:
        return file.read()


def is_file(path: str) -> bool:
    """Return True if there is a regular file at a path."""
    return S_ISREG(_mode(path))


def is_folder(path: str) -> bool:
    """Return True if there is a folder at a path."""
    return S_ISDIR(_mode(path))


def _mode(path: str) -> int:
    """Return a path's ``st_mode``, or 0 if the path is absent or not valid."""
    try:
        return Disk.stat(path).st_mode
    except (OSError, ValueError):
        return 0


def list_folder(folder: str) -> list[str]:
    """Return the names in a folder, or an empty list if it cannot be listed."""
    try:
        return Disk.listdir(folder or ".")
    except (OSError, ValueError, TypeError):
        return []


def same_file(first: str, second: str) -> bool:
    """Return True if two paths are spelled alike, or lead to the same file or folder."""
    if first == second:
        return True
    try:
        return Disk.path.samestat(Disk.stat(first or "."), Disk.stat(second or "."))
    except (OSError, ValueError):
        return False


def is_on_sys_path(folder: str) -> bool:
    """Return True if ``sys.path`` has a folder, under any spelling."""
    if folder in sys.path:
        return True
    return any(same_file(folder, entry) for entry in sys.path if isinstance(entry, str))
