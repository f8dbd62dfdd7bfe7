"""Foresee which unimported modules would take hold of a copy if they were imported.

Running those as copies from the start gives their functions the load's imports too. What
cannot be foreseen is caught afterwards, in `_newcomers`.
"""

from __future__ import annotations

from collections.abc import Callable

from ._edges import Edges, spread
from ._find import Finder
from ._places import Place, place_of


class Entanglement:
    """The forecast for one load."""

    def __init__(self, finder: Finder, is_own: Callable[[str, Place], bool]) -> None:
        self._finder = finder
        self._is_own = is_own
        self._verdicts: dict[str, str | None] = {}

    def through(self, root: str, is_copy: Callable[[str], bool]) -> str | None:
        """The module by which importing ``root`` would come to a copy, or None."""
        if root not in self._verdicts:
            self._walk(root, is_copy)
        return self._verdicts[root]

    def _walk(self, root: str, is_copy: Callable[[str], bool]) -> None:
        edges = Edges(self._finder)
        seeds: dict[str, str] = {}
        importers: dict[str, list[str]] = {}
        queue, queued = [root], {root}
        for name in queue:
            for other in self._needed_by(name, edges):
                importers.setdefault(other, []).append(name)
                if is_copy(other) or self._verdicts.get(other):
                    seeds.setdefault(name, other)
                elif other not in queued and other not in self._verdicts:
                    queued.add(other)
                    queue.append(other)
        self._verdicts.update(dict.fromkeys(queue))
        self._verdicts.update(spread(seeds, importers))

    def _needed_by(self, name: str, edges: Edges) -> list[str]:
        spec = edges.spec(name) if self._finder.real(name) is None else None
        if spec is None or not self._is_own(name, place_of(spec)):
            return []
        certain = (one for one in edges.scan(spec).imports if one.certain)
        return [*edges.named_by(certain), *edges.unimported_parent(name)]
