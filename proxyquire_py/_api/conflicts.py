"""Warn if two modules each leave a scope running, with different stubs for the same key.

Test runners import all test modules before they run any test. So in this suite, the tests of both
files get ``board_b``::

    # test_a.py
    replace({"board": board_a}).start()

    # test_b.py
    replace({"board": board_b}).start()
"""

from types import FrameType

from .._common.errors import StubWarning
from .._compat.frames import SourceLine, calling_frames, is_module_body
from .activation import Activation, active_scopes

# Code that uses one of these names is trusted to end the scope that it starts.
_WAYS_TO_STOP = frozenset({"stop", "reset"})


def warn_of_conflicts(activation: Activation) -> None:
    """Warn of each key for which a newly started scope and another have different stubs.

    Only scopes that a module's body leaves running count. If this scope is such a scope, the
    body's line is recorded as its ``left_running_at``.
    """
    frame = _body_that_leaves_scope_running()
    if frame is None:
        return
    line = activation.left_running_at = SourceLine(frame)
    for other in active_scopes():
        if other is activation or not other.left_running_at:
            continue
        for name in activation.stubs.keys() & other.stubs.keys():
            if activation.stubs[name].value is not other.stubs[name].value:
                line.warn(
                    f"The scopes started at {other.left_running_at} and {line} both stub "
                    f"{name!r} and are left running, so the later one wins in every test. "
                    "Start a single scope in conftest.py or tests/__init__.py, or start and stop "
                    "one in each test.",
                    StubWarning,
                )


def _body_that_leaves_scope_running() -> FrameType | None:
    """Return the frame of the module body that is starting a scope, directly or through functions.

    Return None if the body, or a function on the way, uses the name ``stop`` or ``reset``, and so
    may end the scope. Also return None if there is no such body, as when a test starts the scope.
    The body of ``__main__`` counts only if it starts the scope directly.
    """
    for depth, frame in enumerate(calling_frames()):
        if not _WAYS_TO_STOP.isdisjoint(frame.f_code.co_names):
            return None
        if not is_module_body(frame):
            continue
        # Every test function is called, in the end, by the body of the runner's `__main__`.
        if depth > 0 and frame.f_globals["__name__"] == "__main__":
            return None
        return frame
    return None
