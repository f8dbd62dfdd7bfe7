"""Real modules that are imported beneath a scope around a whole suite, and may hold its stubs.

They are in ``sys.modules`` like any other. The scope's hooks report who imports what. The holders
are those that came upon a stub, and all that imported a holder. They leave when the scope ends,
and so does each module of the project that may have got at a holder in another way.
"""

import sys
from collections.abc import Collection, Iterable
from itertools import chain

from .._common.graphs import reachable
from .._common.names import ancestors, is_within_any, parent_of
from .._common.values import MISSING, spec_of
from .._discovery.code import scan_of
from .._discovery.context import SearchContext
from .._discovery.places import Place, is_extension, place_of
from .._discovery.reach import Reach
from .._state.bodies import running_bodies
from .._state.changes import Journal
from .._state.overlay import Namespace, real_items, real_module, swap_real_modules
from .._state.undo import Undo, mutex
from .suspects import (
    finds_modules_by_name,
    has_package_among,
    may_change_import_state,
    reads_sys_modules,
    scan_named,
)

_HOOK_LISTS = ("meta_path", "path_hooks")  # In `sys`.


class StubHolders:
    """Those of one scope. The modules that ran without it, as its finder knows, hold nothing.

    ``rebound`` names those of them whose globals the scope has pointed at its stubs.
    """

    def __init__(self, reach: Reach, context: SearchContext, rebound: Collection[str]) -> None:
        self._reach, self._is_earlier, self._rebound = (
            reach,
            context.baseline.ran_without_scope,
            rebound,
        )
        self._copies = context.finder.copies
        self.journals: list[tuple[str, Journal]] = []  # Of the bodies that changed import state.
        self.run_without_scope: set[str] = set()  # While it was active, as for `original`.
        self.has_libraries = False  # Whether any is installed code, which libraries may ask for.
        self._first: set[str] = set()  # Those that came upon a stub themselves.
        self._importers: dict[str, set[str]] = {}
        self._found: set[str] | None = None
        self._originals: Namespace = {}  # What has been imported in their place, without stubs.
        self._aside: Namespace = {}  # The holders, while the originals show.
        self._times_aside = 0

    def note_import(self, importer: str, names: Iterable[str]) -> None:
        """Note that a module has asked for some others."""
        if not self._is_earlier(importer) or self._is_own(importer):
            for name in names:
                self._importers.setdefault(name, set()).add(importer)
            self._found = None

    def add(self, name: str) -> None:
        """Note that a module has come upon a stub, or upon something else of the scope's."""
        if name in self._first:
            return
        if not self._is_earlier(name):
            spec = spec_of(real_module(name))
            self.has_libraries |= spec is not None and place_of(spec) is not Place.PROJECT
        self._first.add(name)
        self._found = None

    def names(self) -> set[str]:
        """All of them, whether or not a test has them in ``sys.modules`` now."""
        if (found := self._found) is None:
            children: dict[str, list[str]] = {}
            starts = [*filter(self._passes_stubs_on, self._first.copy())]
            starts += [*self._rebound, *self._copies]
            if starts:
                for name in sys.modules.copy():
                    children.setdefault(parent_of(name), []).append(name)

            def leaving_with(name: str) -> Iterable[str]:
                yield from filter(self._passes_stubs_on, set(self._users_of(name)))
                if self._can_leave(name):
                    yield from filter(self._can_leave, children.get(name, ()))

            found = self._found = set(filter(self._can_leave, reachable(starts, leaving_with)))
        return found

    def _users_of(self, name: str) -> Iterable[str]:
        yield from list(self._importers.get(name, ()))
        leaf = name.rpartition(".")[2]
        for package in ancestors(name):  # As in `import shop`, and then `shop.cart.add()`.
            yield from list(self._importers.get(f"{package}.*", ()))
            specs = (spec_of(real_module(one)) for one in list(self._importers.get(package, ())))
            yield from (spec.name for spec in specs if spec and leaf in scan_of(spec).names)

    def _is_own(self, name: str) -> bool:
        spec = spec_of(real_module(name))
        return spec is not None and self._reach.counts_as_project(name, place_of(spec))

    def _passes_stubs_on(self, name: str) -> bool:
        """Return True if a module's importers leave when it has come upon a stub or a holder.

        A module of the project from before the scope stays, but its functions may return a stub.
        """
        return self._can_leave(name) or (self._is_earlier(name) and self._is_own(name))

    def _can_leave(self, name: str) -> bool:
        spec = spec_of(real_module(name))
        if self._is_earlier(name) or self._reach.shares(name) or name in self._copies:
            return False
        if spec is None or spec.name != name:  # An entry that its package made, or a test.
            return True
        place = place_of(spec)
        return place is Place.PURE_LIBRARY or self._reach.counts_as_project(name, place)

    def hide(self, undo: Undo) -> None:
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
        running = {body.name for body in running_bodies.all()}
        with Undo() as undo:
            running_bodies.start("", None, undo)  # So that no running module is charged with this.
            gone = (one for one in leaving if not is_extension(spec_of(real_module(one))))
            return swap_real_modules({one: MISSING for one in gone if one not in running} | modules)

    def drop(self, journal_of_copies: Journal) -> Namespace:
        """Unimport them for good, and undo what their bodies did to import state."""
        while suspects := self._suspects(journal_of_copies):
            self._first.update(suspects)
            self._found = None
        names = self.names()
        for name, journal in reversed(self.journals):
            if name in names:
                self._undo_body(name, journal)
        for key in _HOOK_LISTS:  # A hook goes with the module that defines it, whoever added it.
            hooks = getattr(sys, key)
            hooks[:] = [hook for hook in hooks if getattr(hook, "__module__", "") not in names]
        dropped = self._unimport(names)
        return {name: module for name, module in dropped.items() if module is not MISSING}

    def _unimport(self, names: set[str]) -> Namespace:
        """Put the originals in the holders' place, or else nothing. Return what was there."""
        originals = {name: one for name, one in self._originals.items() if one is not MISSING}
        gone = names - originals.keys()
        # What `original` has run cannot stay without its package, or a module that it imported.
        needed_by: dict[str, list[str]] = {}
        for name in self.run_without_scope:
            for needed in self._needs_of(name):
                needed_by.setdefault(needed, []).append(name)
        gone = set(reachable(gone, lambda name: needed_by.get(name, ())))
        staying = {name: module for name, module in originals.items() if name not in gone}
        return self._swap_in(staying, {*names, *gone, *self._aliases_of(names)})

    def _needs_of(self, name: str) -> list[str]:
        """Return the modules whose leaving takes along one that ran without the scope."""
        if self._reach.shares(name):
            return []
        needed = list(ancestors(name))
        if self._is_own(name):
            for statement in scan_named(name).imports:
                if not statement.is_in_function:
                    needed += [statement.module, *statement.bound_names()]
        return needed

    def _suspects(self, journal_of_copies: Journal) -> set[str]:
        """Return the project's modules that are no known holders, but cannot safely stay."""
        holders = self.names()
        with_stubs = {*holders, *self._copies, *self._rebound}
        if not with_stubs:
            return set()
        new = {name for name in real_items() if self._can_leave(name) and self._is_own(name)}
        staying = new - holders
        packages = {*chain.from_iterable(map(ancestors, with_stubs))}
        suspects = {name for name in staying if reads_sys_modules(name)}
        suspects.update(name for name in staying if has_package_among(name, packages))
        for imported, importers in list(self._importers.items()):
            if not staying.isdisjoint(importers) and finds_modules_by_name(imported):
                suspects.update(staying & importers)
        # `hooks.install()` may remember that it has run, so `hooks` goes if its change is undone.
        callees = (
            set(staying) if journal_of_copies.changes else set()
        )  # Their imports are not noted.
        for name in {name for name, _ in self.journals} & holders & new:
            callees |= self._imported_by(name) & staying
        suspects.update(filter(may_change_import_state, callees))
        return suspects - self._first

    def _imported_by(self, name: str) -> set[str]:
        """Return a module's name, and those of all that it has imported, at any depth."""
        imports: dict[str, list[str]] = {}
        for imported, importers in list(self._importers.items()):
            for importer in list(importers):
                imports.setdefault(importer, []).append(imported)
        return set(reachable([name], lambda importer: imports.get(importer, ())))

    def _undo_body(self, name: str, journal: Journal) -> None:
        """Undo a holder's changes, except for hooks that a module which stays has added for it.

        That module may add its hook only once, so the hook would never return.
        """
        leaving = self._imported_by(name) & self.names()
        words = {word for module in leaving for word in scan_named(module).names}
        kept = {key: getattr(sys, key)[:] for key in _HOOK_LISTS if key not in words}
        running_bodies.undo_journal(journal)
        for key, hooks in kept.items():
            getattr(sys, key)[:] = hooks

    def _aliases_of(self, names: set[str]) -> list[str]:
        """Return the other entries of ``sys.modules`` for the modules that leave.

        An entry that is itself an alias takes nothing along: ``requests.packages.urllib3`` leaves
        with ``requests``, and ``urllib3`` stays.
        """
        leaving = set()
        for module in map(real_module, names):
            spec = spec_of(module)
            stays = spec and spec.name not in names and real_module(spec.name) is module
            if module is not None and not stays:
                leaving.add(id(module))
        aliases = (name for name, module in real_items().items() if id(module) in leaving)
        return list(filter(self._can_leave, aliases))
