"""Putting back the lists, dicts and the like that phantoms have made.

Code may hold one from its import on, and change it unseen, so each is looked at around each test.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

MUTABLE = (list, dict, set, deque, bytearray)


def containers_in(value: Any) -> Iterator[Any]:
    """A value that can be changed in place, and those inside it."""
    if issubclass(type(value), MUTABLE):
        yield value
    if issubclass(type(value), (list, tuple, dict)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers_in(item)


class Contents:
    """What a container holds at one moment."""

    def __init__(self, container: Any) -> None:
        self.container = container
        self._items = list(container.items() if isinstance(container, dict) else container)

    def _marks(self, items: Iterable[Any]) -> list[object]:
        """To compare the items themselves would call mocks."""
        is_dict = isinstance(self.container, dict)
        return [(id(one[0]), id(one[1])) if is_dict else id(one) for one in items]

    def restore(self) -> None:
        """Have the container hold the same again."""
        now = Contents(self.container)._items
        if (now or self._items) and self._marks(now) != self._marks(self._items):
            self.container.clear()
            is_keyed = isinstance(self.container, dict | set)
            (self.container.update if is_keyed else self.container.extend)(self._items)

    def take_changes(self, since: "Contents") -> None:
        """Gain and lose what the container has since another moment."""
        now = Contents(self.container)._items
        before = set(self._marks(since._items))
        lost = before.difference(self._marks(now))
        self._items = [one for one in self._items if self._marks([one])[0] not in lost]
        self._items += [one for one in now if self._marks([one])[0] not in before]
