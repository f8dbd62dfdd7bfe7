"""Who is asking. A double answers a few functions of other libraries in a way of its own."""

from __future__ import annotations

from .._common.caller import calling_frame

_ENDS_A_PATCH = {("unittest.mock", "__exit__"), ("_pytest.monkeypatch", "undo")}


def _asker() -> tuple[object, str]:
    frame = calling_frame()
    return frame.f_globals.get("__name__"), frame.f_code.co_name


def is_ending_a_patch() -> bool:
    """Whether a ``del`` takes back a patch, and is not meant to hide the name.

    Relies on ``mock.patch`` and ``monkeypatch`` calling ``delattr`` in the methods named above.
    """
    return _asker() in _ENDS_A_PATCH


def is_dispatching() -> bool:
    """Whether ``singledispatch`` is asking. Relies on its code being in ``functools``."""
    return _asker()[0] == "functools"


def is_attaching() -> bool:
    """Whether ``attach_mock`` is asking. Relies on it taking ``.mock`` from what is a function."""
    return _asker() == ("unittest.mock", "_extract_mock")
