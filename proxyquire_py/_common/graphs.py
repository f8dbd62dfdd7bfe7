"""The two searches of a graph: forwards from some starts, and backwards from some seeds."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node")


def reachable(
    starts: Iterable[_Node], following: Callable[[_Node], Iterable[_Node]]
) -> Iterator[_Node]:
    """Some nodes and all that they lead to, nearest first, each once.

    Nodes other than strings go by identity, since to hash or compare one might call a mock.
    """
    queue, seen = list(starts), set()
    for node in queue:
        if (mark := node if type(node) is str else id(node)) not in seen:
            seen.add(mark)
            yield node
            queue += following(node)


def next_steps_to(seeds: dict[str, str], importers: dict[str, list[str]]) -> dict[str, str]:
    """Everything that leads to a seed, each with its next step on a shortest way there."""
    reached = dict(seeds)
    for name in reachable(seeds, lambda name: importers.get(name, ())):
        for importer in importers.get(name, ()):
            reached.setdefault(importer, name)
    return reached
