"""Tell which modules lead to a global stub, and reuse the walks that found that out.

An `ImportGraph` grows on demand. Whenever it is asked about a module that it has not visited, it
makes a `Walk` from there, which stops at the modules that are known already. So the result of a
walk depends on all the walks before it. But test after test takes the same walks in the same
order::

    with replace({"stripe": fake}):
        import billing  # The first walk, which is cached under the reach and "billing".
        import reports  # The second, which is cached under the first walk and "reports".

Each walk is therefore cached under the walk before it, which stands for the whole history. A cached
walk is reused only if its `Evidence` shows that nothing which it read has changed. Otherwise a new
walk takes its place, and the walks that were cached under the old walk are not found again.
"""

from importlib.machinery import ModuleSpec
from typing import NamedTuple

from .._common.bounded_cache import BoundedCache
from .._common.values import MISSING
from .._state.undo import mutex
from .context import SearchContext
from .dependency_reader import DependencyReader
from .evidence import Evidence
from .files import StatCache
from .places import Place
from .reach import Reach
from .routes import Routes, Steps, source_of
from .walk import Walk


class _WalkKey(NamedTuple):
    """What the result of a walk depends on, apart from the state that its evidence covers."""

    history: Routes | Reach  # The previous walk, compared by identity. A first walk has the reach.
    script_folder: str | None
    is_suite_scope: bool
    root: str
    root_origin: str | None  # The file of a load's target. It is None for any other root.


_walk_cache: BoundedCache[_WalkKey, tuple[Routes, Evidence]] = BoundedCache(512)


class ImportGraph:
    """The routes to the stubs of one `Reach`, from whichever modules it has been asked about.

    A plan makes a graph for its global stubs. The checks make further graphs, to find out what a
    wider stub would have reached.

    Attributes:
        routes: The findings of all walks so far.
        last_walk: The findings of the latest walk alone, or None before the first. The object is
            shared with every graph that has taken the same walks.
    """

    def __init__(
        self, reach: Reach, context: SearchContext, root: ModuleSpec | None = None
    ) -> None:
        """Make a graph. If ``root`` is given, it is a load's target, and is walked from at once."""
        self.reach = reach
        self.routes = Routes()
        self.last_walk: Routes | None = None
        self._context = context
        if root:
            self._walk_from(root.name, root)

    def next_steps_from(self, name: str, stat_cache: StatCache | None = None) -> Steps:
        """Return the keys that a module leads to, each with the next step towards it.

        The result is empty if the module leads to no stub. A module that has not been visited is
        walked from first, and ``stat_cache`` then speeds up the check of a cached walk.
        """
        if name not in self.routes.visited and not self._context.baseline.is_left_to_python(name):
            self._walk_from(name, stat_cache=stat_cache)
        return self.routes.next_steps.get(name, {})

    def out_of_reach(self) -> dict[str, Place]:
        """Return the modules that walks have met and some stub does not reach, with their places.

        This is slow, since it also searches the libraries that the walks have skipped as dead ends.
        """
        beyond = ImportGraph(self.reach._replace(enters_dead_ends=True), self._context)
        for name in sorted(self.routes.unread):
            beyond.next_steps_from(name)
        return beyond.routes.out_of_reach | self.routes.out_of_reach

    def refresh(self, name: str, spec: ModuleSpec | None) -> bool:
        """Walk from a module again if its name leads to another file now. Return True if it walked.

        ``spec`` is what a search for the name finds now. That may differ from what the walk found,
        since code that has run in between may have edited ``sys.path`` or a ``__path__``. A module
        that has a new loader, or was never visited, is walked from too.
        """
        # `visited` has the source that each module had when it was walked from.
        if self.routes.visited.get(name, MISSING) == source_of(spec):
            return False
        self.routes.next_steps.pop(name, None)
        self._walk_from(name)
        return True

    def _walk_from(
        self, name: str, spec: ModuleSpec | None = None, stat_cache: StatCache | None = None
    ) -> None:
        """Add the routes from a module to the graph, from the cache if possible.

        A new walk is cached, and `last_walk` is updated in either case. ``spec`` is given only for
        a load's target. ``stat_cache`` speeds up the check that a cached walk is up to date.
        """
        context = self._context
        previous_walk = self.last_walk
        origin = None
        if spec:
            origin = spec.origin
        cache_key = _WalkKey(
            history=previous_walk or self.reach,
            script_folder=context.finder.script_folder,
            is_suite_scope=context.baseline.is_suite_scope,
            root=name,
            root_origin=origin,
        )
        walked = _cached_walk(cache_key, context, stat_cache)
        if walked is None:
            reader = DependencyReader(context)
            walked = Walk(self.reach, self.routes, reader, name, spec).run()
            _walk_cache[cache_key] = walked, reader.evidence

        with mutex:
            self.routes.update(walked)
            if self.last_walk is previous_walk:
                self.last_walk = walked
            else:
                # Another thread has walked meanwhile, so `walked` does not stand for the whole
                # history. A new object matches no key in the cache.
                self.last_walk = Routes()


def _cached_walk(
    cache_key: _WalkKey, context: SearchContext, stat_cache: StatCache | None
) -> Routes | None:
    """Return the findings of a cached walk, or None if there is none or it may be out of date."""
    cached = _walk_cache.get(cache_key)
    if cached is None:
        return None
    walked, evidence = cached
    if not evidence.still_holds(context, stat_cache):
        return None
    return walked
