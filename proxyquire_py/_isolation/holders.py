"""Take the holders of a suite scope's stubs out of ``sys.modules``, for a while or for good.

Holders are real modules, and are in ``sys.modules`` like any other. They are in the way twice::

    with replace({"stripe": fake}, reset_each_test=True):
        import shop.pay       # This is a holder, since it imports `stripe`.
        original("shop.pay")  # The holders are hidden, so that the module runs without stubs.
    import shop.pay           # The holders have been unimported, so this has no stubs either.

A module that is imported while the holders are hidden, in the place of a holder, is called its
*original*. `holder_tracker.py` works out which modules are holders.
"""

import sys
from collections.abc import Collection, Iterable

from .._common.graphs import reachable
from .._common.names import ancestors, is_within_any
from .._common.values import MISSING, spec_of
from .._discovery.context import SearchContext
from .._discovery.places import is_extension
from .._discovery.reach import Reach
from .._state.bodies import running_bodies
from .._state.changes import Journal
from .._state.overlay import Namespace, real_items, real_module, swap_real_modules
from .._state.undo import Undo, mutex
from .holder_tracker import HolderTracker
from .suspects import (
    finds_modules_by_name,
    has_package_among,
    may_change_import_state,
    reads_sys_modules,
    scan_named,
)

# The attributes of `sys` that are lists of import hooks.
_HOOK_LISTS = ("meta_path", "path_hooks")


class StubHolders(HolderTracker):
    """The holders of one suite scope, with the means to hide them and to unimport them.

    The scope's layer makes this, and fills the two attributes as modules run.

    Attributes:
        journals: The name and the journal of each new module whose body has changed import state,
            in the order in which the bodies ended.
        run_without_scope: The names of the modules that were imported while the scope was active
            but did not apply, as happens for `original`.
    """

    def __init__(self, reach: Reach, context: SearchContext, rebound: Collection[str]) -> None:
        super().__init__(reach, context, rebound)
        self.journals: list[tuple[str, Journal]] = []
        self.run_without_scope: set[str] = set()
        # These two take each other's place in sys.modules. MISSING stands for no entry.
        self._originals: Namespace = {}
        self._hidden_holders: Namespace = {}
        self._times_hidden = 0

    def hide(self, undo: Undo) -> None:
        """Take the holders out of ``sys.modules`` until the undo, and show any originals instead.

        Calls may overlap. The holders come back at the last undo.
        """
        with mutex:
            undo.add(self._unhide)
            self._times_hidden += 1
            if self._times_hidden == 1:
                self._hidden_holders = _swap_modules(self.names(), self._originals)

    def _unhide(self) -> None:
        """Undo one call of `hide`. The last puts the holders back, and saves their originals."""
        with mutex:
            self._times_hidden -= 1
            if self._times_hidden:
                return
            holders = self._hidden_holders
            # Whatever has been imported under a holder's name, or below it, is an original.
            original_names = [name for name in real_items() if is_within_any(name, holders)]
            self._originals = _swap_modules(original_names, holders)

    def drop(self, journal_of_copies: Journal) -> Namespace:
        """Unimport the holders for good, and return the modules that have left, by name.

        - First, the modules that are merely suspected of holding a stub become holders too.
        - What the holders' bodies did to import state is undone, and each hook that a holder
          defines is removed from ``sys.meta_path`` and ``sys.path_hooks``.
        - A holder's original takes its place, unless it needs a module that leaves.

        ``journal_of_copies`` has the changes that the scope's copies have made to import state. It
        is only read, to find the suspects.
        """
        # Each suspect becomes a holder, which may make further modules suspects.
        while suspects := self._find_suspects(journal_of_copies):
            self._direct.update(suspects)
            self._cached_names = None
        holders = self.names()

        for name, journal in reversed(self.journals):
            if name in holders:
                self._undo_body(name, journal)
        # An import hook goes with the module that defines it, whichever module added it.
        for list_name in _HOOK_LISTS:
            hooks = getattr(sys, list_name)
            hooks[:] = [hook for hook in hooks if getattr(hook, "__module__", "") not in holders]

        return _without_missing(self._unimport(holders))

    def _find_suspects(self, journal_of_copies: Journal) -> set[str]:
        """Return the project's new modules that are no known holders, but cannot safely stay.

        There are two kinds:

        - A module that may have got at a module with stubs without importing it.
        - A module whose code can change import state, if a holder or a copy that has changed import
          state may have called it. ``journal_of_copies`` shows whether any copy has.
        """
        holders = self.names()
        with_stubs = {*holders, *self._copies, *self._rebound}
        if not with_stubs:
            return set()
        new_modules = {
            name for name in real_items() if self._can_leave(name) and self._is_project_code(name)
        }
        staying = new_modules - holders
        suspects = self._may_reach_unseen(staying, with_stubs)

        # A function such as `hooks.install()` may remember that it has run, and never do so again.
        # So its module must go if the change that it made for a holder or a copy is undone.
        if journal_of_copies.changes:
            # The imports of copies are not recorded, so a copy may have called any module.
            callees = staying
        else:
            callees = staying & self._possible_callees(new_modules & holders)
        suspects.update(filter(may_change_import_state, callees))
        return suspects - self._direct

    def _may_reach_unseen(self, candidates: set[str], with_stubs: set[str]) -> set[str]:
        """Return the candidates that may have got at a module with stubs without importing it.

        A candidate may have if it reads ``sys.modules``, has a package above such a module as a
        global, or has imported a module that hands out other modules by name.
        """
        packages: set[str] = set()
        for name in with_stubs:
            packages.update(ancestors(name))
        suspects = set()
        for name in candidates:
            if reads_sys_modules(name) or has_package_among(name, packages):
                suspects.add(name)
        for imported, importers in list(self._importers.items()):
            if not candidates.isdisjoint(importers) and finds_modules_by_name(imported):
                suspects.update(candidates & importers)
        return suspects

    def _possible_callees(self, holders: set[str]) -> set[str]:
        """Return the modules that some holders may have called in order to change import state.

        A journal does not tell whose function made a change. So for each holder whose body has
        changed import state, the result has every module that it has imported, at any depth.
        """
        with_journal = {name for name, _ in self.journals}
        imported: set[str] = set()
        for name in holders & with_journal:
            imported |= self._with_all_imports(name)
        return imported

    def _undo_body(self, name: str, journal: Journal) -> None:
        """Undo the changes that a holder's body has made to import state, but keep some hooks.

        ``sys.meta_path`` and ``sys.path_hooks`` are each left as they are, unless the code of this
        holder, or of a holder that it has imported, mentions that list.

        The holder may have called ``library.install()``, which adds an import hook at its first
        call only. If that library stays imported, its hook has to stay too, or it would be lost.
        """
        names_in_leaving_code: set[str] = set()
        for leaving in self._with_all_imports(name) & self.names():
            names_in_leaving_code.update(scan_named(leaving).names)
        # If no module that leaves mentions a list, a module that stays must have changed it.
        # The journal is undone as a whole, so such a list is saved here and put back afterwards.
        kept_lists = {}
        for list_name in _HOOK_LISTS:
            if list_name not in names_in_leaving_code:
                kept_lists[list_name] = getattr(sys, list_name)[:]

        running_bodies.undo_journal(journal)
        for list_name, hooks in kept_lists.items():
            getattr(sys, list_name)[:] = hooks

    def _unimport(self, holders: set[str]) -> Namespace:
        """Take the holders out of ``sys.modules``, and put in those originals that can stay.

        The holders' aliases leave too. So does each module in `run_without_scope` that needs a
        module which leaves without an original to take its place.

        Return the previous value of each entry that was changed, or MISSING if it had none.
        """
        originals = _without_missing(self._originals)
        # What `original` has run cannot stay without its package, or a module that it imported.
        # This maps each needed name to the modules that need it.
        needed_by: dict[str, list[str]] = {}
        for name in self.run_without_scope:
            for needed in self._modules_needed_by(name):
                needed_by.setdefault(needed, []).append(name)
        without_original = holders - originals.keys()
        gone = set(reachable(without_original, lambda name: needed_by.get(name, ())))

        staying = {name: module for name, module in originals.items() if name not in gone}
        return _swap_modules({*holders, *gone, *self._aliases_of(holders)}, staying)

    def _modules_needed_by(self, name: str) -> list[str]:
        """Return the names without which a module from `run_without_scope` cannot stay imported.

        They are its packages and, for project code, what its body imports. A shared module needs
        nothing, since it must run only once, and so stays in any case.
        """
        if self._reach.shares(name):
            return []
        needed = list(ancestors(name))
        if self._is_project_code(name):
            for statement in scan_named(name).imports:
                if not statement.is_in_function:
                    needed += [statement.module, *statement.bound_names()]
        return needed

    def _aliases_of(self, holders: set[str]) -> list[str]:
        """Return the names that the holders' modules have in ``sys.modules``, aliases included.

        A name that the scope may not unimport, such as a name in its baseline, is left out.
        A holder that is itself an alias takes nothing along: ``requests.packages.urllib3`` leaves
        with ``requests``, and ``urllib3`` stays.
        """
        leaving_ids = set()
        for name in holders:
            module = real_module(name)
            spec = spec_of(module)
            is_alias = spec and spec.name not in holders and real_module(spec.name) is module
            if module is not None and not is_alias:
                leaving_ids.add(id(module))
        aliases = [name for name, module in real_items().items() if id(module) in leaving_ids]
        return list(filter(self._can_leave, aliases))


def _swap_modules(leaving: Iterable[str], arriving: Namespace) -> Namespace:
    """Unimport some real modules and put others into ``sys.modules``, also on their packages.

    Extension modules and modules whose bodies are running are not unimported. Return the previous
    value of each entry that was changed. There and in ``arriving``, MISSING stands for no entry.
    """
    running = {body.name for body in running_bodies.all()}
    with Undo() as undo:
        # Pretend to run a body that has no journal. Otherwise the swap would go into the journal of
        # a module that is running, and be undone with that module's changes.
        running_bodies.start("", None, undo)
        entries: Namespace = {}
        for name in leaving:
            if name not in running and not is_extension(spec_of(real_module(name))):
                entries[name] = MISSING
        return swap_real_modules(entries | arriving)


def _without_missing(entries: Namespace) -> Namespace:
    """Return the entries whose value is not MISSING."""
    return {name: module for name, module in entries.items() if module is not MISSING}
