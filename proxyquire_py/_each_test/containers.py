"""Putting back the lists, dicts and the like that phantoms have made.

Code may hold one from its import on, and change it unseen, so each is looked at around each test.
"""

from collections import deque
from collections.abc import Iterator
from typing import Any

MUTABLE = (list, dict, set, deque, bytearray)


def containers_in(value: Any) -> Iterator[Any]:
    """A value that can be changed in place, and those inside it."""
    if issubclass(type(value), MUTABLE):
        yield value
    if issubclass(type(value), (list, tuple, dict)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers_in(item)


class ContainerSnapshot:
    """What a container holds at one moment."""

    def __init__(self, container: Any) -> None:
        self.container = container
        self._items = self._now()

    def _now(self) -> list[tuple[object, Any]]:
        """Each item after its mark. To compare the items themselves would call mocks."""
        if isinstance(self.container, dict):
            return [((id(item[0]), id(item[1])), item) for item in list(self.container.items())]
        return [(id(item), item) for item in list(self.container)]

    def restore(self) -> None:
        """Have the container hold the same again."""
        if [mark for mark, _ in self._now()] != [mark for mark, _ in self._items]:
            self.container.clear()
            add = "update" if isinstance(self.container, dict | set) else "extend"
            getattr(self.container, add)([item for _, item in self._items])

    def take_changes(self, since: "ContainerSnapshot") -> None:
        """Gain and lose what the container has since another moment."""
        before, now = dict(since._items), self._now()
        lost = before.keys() - dict(now).keys()
        self._items = [one for one in self._items if one[0] not in lost]
        self._items += [one for one in now if one[0] not in before]
