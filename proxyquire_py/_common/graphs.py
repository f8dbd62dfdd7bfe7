"""Search a graph, either forwards from some nodes or backwards to them.

The graph is most often that of the imports between modules. It may have cycles.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node")


def reachable(
    starts: Iterable[_Node], following: Callable[[_Node], Iterable[_Node]]
) -> Iterator[_Node]:
    """Yield the start nodes and every node that they lead to, nearest first, and each only once.

    ``following(node)`` returns the nodes that a node leads to directly. It is called after that
    node has been yielded. Strings are compared by value. Other nodes are compared by identity,
    since hashing or comparing a mock would record a call on it.
    """
    queue = list(starts)
    seen: set[object] = set()
    # The queue grows during the loop. It also keeps each node alive, so that no id is reused.
    for node in queue:
        identity: object = node
        if type(node) is not str:
            identity = id(node)
        if identity not in seen:
            seen.add(identity)
            yield node
            queue += following(node)


def next_steps_to(seeds: dict[str, str], importers: dict[str, list[str]]) -> dict[str, str]:
    """Map each module whose imports lead to given modules to its next import on a shortest way.

    The keys of ``seeds`` are the modules to be reached, and its items are copied into the result.
    ``importers`` maps a module to the modules that import it. Here ``views`` imports ``billing``,
    which imports ``bank``, which is already known to import ``stripe``:

    >>> next_steps_to({"bank": "stripe"}, {"bank": ["billing"], "billing": ["views"]})
    {'bank': 'stripe', 'billing': 'bank', 'views': 'billing'}
    """
    next_steps = dict(seeds)
    for name in reachable(seeds, lambda name: importers.get(name, ())):
        for importer in importers.get(name, ()):
            next_steps.setdefault(importer, name)
    return next_steps
