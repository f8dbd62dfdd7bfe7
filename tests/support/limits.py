"""Shortcuts past the library's waits and limits. Only this file names its private constants."""

import threading
import time
from contextlib import contextmanager
from unittest import mock

_PHANTOMS = "proxyquire_py._doubles.phantoms"
_FILE_CLOCK = "proxyquire_py._discovery.files.Disk.time_ns"

# Under `low_loop_limits`, a mock raises when it has made up the same result so many times.
MOST_RESULTS = 1_000


@contextmanager
def low_loop_limits():
    """Have a phantom end an endless loop much sooner than it does for a user."""
    with (
        mock.patch(f"{_PHANTOMS}.loops._MOST_RESULTS", MOST_RESULTS),
        mock.patch(f"{_PHANTOMS}.loops._UNEXAMINED", MOST_RESULTS // 100),
        mock.patch(f"{_PHANTOMS}.behaviours._MOST_STEPS", 200),
    ):
        yield


@contextmanager
def short_lock_waits():
    """Have a load give up waiting for another after a hundredth of the time that it means to."""
    wait_for = threading.Condition.wait_for

    def wait_briefly(condition, predicate, timeout=None):
        return wait_for(condition, predicate, timeout and timeout / 100)

    with mock.patch.object(threading.Condition, "wait_for", wait_briefly):
        yield


def settle():
    """Wait for the file system's clock to tick. Until then, nothing of a new file is cached."""
    time.sleep(0.03)


@contextmanager
def aged_files():
    """Have all files seem a minute old. Call `settle` before an edit, or it may go unnoticed."""
    with mock.patch(_FILE_CLOCK, lambda: time.time_ns() + 60 * 10**9):
        yield
