"""Let a patch of a double end as it would on a real object.

``mock.patch`` ends a patch with ``del`` unless the old value was in the object's ``__dict__``, and
pytest's ``monkeypatch`` does the same for a class. On a plain mock, ``del`` hides an attribute for
good, and does not bring back the previous ``return_value``::

    db.query.return_value = 2
    with mock.patch.object(db.query, "return_value", 3):
        ...
    assert db.query("sql") == 2  # This fails if db.query is a plain mock.

So a double calls `remember_setting` before each assignment, and `undo_assignment` for a ``del``
that ends a patch. A *setting* is ``return_value`` or ``side_effect``.
"""

from .._compat.mock_state import CHILDREN, RETURN_VALUE, SIDE_EFFECT, state_of

# Each setting has two keys in the dict that holds a mock's state: one for its value, and one for
# its history of previous values.
_KEYS_OF_SETTINGS = {
    "return_value": (RETURN_VALUE, "_history_of_return_value"),
    "side_effect": (SIDE_EFFECT, "_history_of_side_effect"),
}


def remember_setting(mock: object, name: str) -> None:
    """Add a setting's current value to its history. Do nothing if ``name`` is not a setting."""
    if name in _KEYS_OF_SETTINGS:
        value_key, history_key = _KEYS_OF_SETTINGS[name]
        state = state_of(mock)
        # The history is nested pairs of `(value, older history)`. A list would be changed in place,
        # which a suite scope could not undo from its shallow copy of the state.
        state[history_key] = (state.get(value_key), state.get(history_key))


def undo_assignment(mock: object, name: str) -> None:
    """Take back the last assignment to an attribute of a mock.

    A setting gets its previous value back, if `remember_setting` has kept any. Any other attribute
    is forgotten, so that the mock answers the next read as if the attribute had never been
    assigned.
    """
    state = state_of(mock)
    if name in _KEYS_OF_SETTINGS:
        value_key, history_key = _KEYS_OF_SETTINGS[name]
        if state.get(history_key):
            previous_value, older_history = state[history_key]
            state[history_key] = older_history
            setattr(mock, value_key, previous_value)
    state.pop(name, None)
    state[CHILDREN].pop(name, None)
