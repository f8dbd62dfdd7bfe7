"""Save and restore the contents of the lists, dicts and other containers that phantoms make.

A phantom notices an assignment to its attributes, but not a change to a list that it has
returned. A module may also hold that list from its import on::

    handlers = bpy.app.handlers.load_post  # The type hints say that this is a list.

    def register():
        handlers.append(on_load)  # No code of the phantom runs here.

So each such container is saved at the start of every test, and compared at the end.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

MUTABLE_CONTAINERS = (list, dict, set, deque, bytearray)

# An entry is `(id(item), item)`, or for a dict `((id(key), id(value)), (key, value))`. Entries are
# compared by their ids, because comparing the items themselves would call the `__eq__` of mocks.
_Entry = tuple[object, Any]


def containers_in(value: Any) -> Iterator[Any]:
    """Yield a value if it is a mutable container, and then each such container nested in it.

    The search enters lists, tuples and the values of dicts.
    """
    value_type = type(value)
    if issubclass(value_type, MUTABLE_CONTAINERS):
        yield value
    if not issubclass(value_type, (list, tuple, dict)):
        return
    items = value
    if isinstance(value, dict):
        items = value.values()
    for item in items:
        yield from containers_in(item)


class ContainerSnapshot:
    """The items that one container held at one moment. A `RunningTest` takes these snapshots."""

    def __init__(self, container: Any) -> None:
        self.container = container
        self._entries = self._current_entries()

    def restore(self) -> None:
        """Put the saved items back into the container, in place, if its items have changed."""
        current_ids = [ids for ids, _ in self._current_entries()]
        saved_ids = [ids for ids, _ in self._entries]
        if current_ids == saved_ids:
            return
        items = [item for _, item in self._entries]
        self.container.clear()
        if isinstance(self.container, dict | set):
            self.container.update(items)
        else:
            self.container.extend(items)

    def keep_changes_since(self, start: ContainerSnapshot) -> None:
        """Update this snapshot, so that `restore` keeps the changes made since ``start`` was taken.

        ``start`` is a snapshot of the same container. The items that the container has gained
        since then are added to this snapshot, and the items that it has lost are removed.
        """
        current_entries = self._current_entries()
        ids_at_start = {ids for ids, _ in start._entries}
        lost_ids = ids_at_start - {ids for ids, _ in current_entries}
        kept = [(ids, item) for ids, item in self._entries if ids not in lost_ids]
        gained = [(ids, item) for ids, item in current_entries if ids not in ids_at_start]
        self._entries = kept + gained

    def _current_entries(self) -> list[_Entry]:
        """Return an `_Entry` for each item that the container holds now."""
        if isinstance(self.container, dict):
            pairs = list(self.container.items())
            return [((id(key), id(value)), (key, value)) for key, value in pairs]
        return [(id(item), item) for item in list(self.container)]
