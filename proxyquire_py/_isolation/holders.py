"""Real modules that are imported beneath a scope around a whole suite, and may hold its stubs.

They are in ``sys.modules`` like any other. The scope's hooks report who imports what. The holders
are those that came upon a stub, and all that imported a holder. They leave when the scope ends.
"""

import sys
from collections.abc import Collection, Iterable

from .._common.names import ancestors, is_within_any, parent_of
from .._common.values import MISSING, spec_of
from .._common.walks import reachable
from .._discovery.code import scan_of
from .._discovery.finder import Finder
from .._discovery.places import Place, is_extension, place_of
from .._discovery.reach import Reach
from .._state.changes import Journal, bodies, start_body
from .._state.overlay import Namespace, real_items, real_module, swap_real_modules
from .._state.undo import Undo, mutex


class Holders:
    """Those of one scope. The modules that ran without it, as its finder knows, hold nothing.

    ``rebound`` names those of them whose globals the scope has pointed at its stubs.
    """

    def __init__(self, reach: Reach, finder: Finder, rebound: Collection[str]) -> None:
        self._reach, self._is_earlier, self._rebound = reach, finder.is_earlier, rebound
        self.journals: list[tuple[str, Journal]] = []  # Of the bodies that changed import state.
        self.has_libraries = False  # Whether any is installed code, which libraries may ask for.
        self._first: set[str] = set()  # Those that came upon a stub themselves.
        self._importers: dict[str, set[str]] = {}
        self._found: set[str] | None = None
        self._originals: Namespace = {}  # What has been imported in their place, without stubs.
        self._aside: Namespace = {}  # The holders, while the originals show.
        self._times_aside = 0

    def note_import(self, importer: str, names: Iterable[str]) -> None:
        """Note that a module has asked for some others."""
        if not self._is_earlier(importer):
            for name in names:
                self._importers.setdefault(name, set()).add(importer)
            self._found = None

    def add(self, name: str) -> None:
        """Note that a module has come upon a stub, or upon something else of the scope's."""
        if name not in self._first and not self._is_earlier(name):
            spec = spec_of(real_module(name))
            self.has_libraries |= spec is not None and place_of(spec) is not Place.PROJECT
            self._first.add(name)
            self._found = None

    def names(self) -> set[str]:
        """All of them, whether or not a test has them in ``sys.modules`` now."""
        if (found := self._found) is None:
            children: dict[str, list[str]] = {}
            for name in sys.modules.copy() if self._first or self._rebound else ():
                children.setdefault(parent_of(name), []).append(name)

            def leaving_with(name: str) -> Iterable[str]:
                below = () if name in self._rebound else children.get(name, ())
                return filter(self._can_leave, {*self._users_of(name), *below})

            starts = [*filter(self._can_leave, self._first.copy()), *self._rebound]
            found = self._found = set(reachable(starts, leaving_with)).difference(self._rebound)
        return found

    def _users_of(self, name: str) -> Iterable[str]:
        yield from list(self._importers.get(name, ()))
        leaf = name.rpartition(".")[2]
        for package in ancestors(name):  # As in `import shop`, and then `shop.cart.add()`.
            specs = (spec_of(real_module(one)) for one in list(self._importers.get(package, ())))
            yield from (spec.name for spec in specs if spec and leaf in scan_of(spec).names)

    def _can_leave(self, name: str) -> bool:
        spec = spec_of(real_module(name))
        if self._is_earlier(name) or self._reach.shares(name):
            return False
        if spec is None or spec.name != name:  # An entry that its package made, or a test.
            return True
        place = place_of(spec)
        return place is Place.PURE or self._reach.is_own(name, place)

    def step_aside(self, undo: Undo) -> None:
        """Show the originals in their place until the undo, or else nothing."""
        with mutex:
            undo.add(self._come_back)
            self._times_aside += 1
            if self._times_aside == 1:
                self._aside = self._swap_in(self._originals, self.names())

    def _come_back(self) -> None:
        with mutex:
            self._times_aside -= 1
            if not self._times_aside:
                below = [name for name in real_items() if is_within_any(name, self._aside)]
                self._originals = self._swap_in(self._aside, below)

    def _swap_in(self, modules: Namespace, leaving: Iterable[str]) -> Namespace:
        running = {body.name for body in bodies[:]}
        with Undo() as undo:
            start_body("", None, undo)  # So that no running module is charged with this.
            gone = (one for one in leaving if not is_extension(spec_of(real_module(one))))
            return swap_real_modules({one: MISSING for one in gone if one not in running} | modules)

    def drop(self) -> Namespace:
        """Unimport them for good, and undo what their bodies did to import state."""
        names = self.names()
        for name, journal in reversed(self.journals):
            if name in names:
                journal.undo()
        held = {id(real_module(name)) for name in names} - {id(None)}
        aliases = (name for name, module in real_items().items() if id(module) in held)
        dropped = self._swap_in(self._originals, {*names, *filter(self._can_leave, aliases)})
        return {name: module for name, module in dropped.items() if module is not MISSING}
