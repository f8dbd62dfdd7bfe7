"""Letting a patch of a double end as it would on a real object.

``mock.patch`` and ``monkeypatch`` end by ``del`` unless the old value was in ``__dict__``. On a
plain mock that hides an attribute for good, and leaves a ``return_value`` as it was patched.
"""

from .._compat.mock_state import CHILDREN, RETURN_VALUE, SIDE_EFFECT, state_of

_SETTINGS = {"return_value": RETURN_VALUE, "side_effect": SIDE_EFFECT}


def remember_setting(mock: object, name: str) -> None:
    """Remember the setting that is about to be replaced, if the name is one."""
    if name in _SETTINGS:
        state = state_of(mock)
        state[f"_earlier_{name}"] = state.get(_SETTINGS[name]), state.get(f"_earlier_{name}")


def undo_assignment(mock: object, name: str) -> None:
    """Take back the last assignment to a name."""
    state = state_of(mock)
    if name in _SETTINGS and state.get(f"_earlier_{name}"):
        value, state[f"_earlier_{name}"] = state[f"_earlier_{name}"]
        setattr(mock, _SETTINGS[name], value)
    state.pop(name, None)
    state[CHILDREN].pop(name, None)
