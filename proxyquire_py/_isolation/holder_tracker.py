"""Work out which real modules may hold a stub of a suite scope.

A suite scope lets Python import new modules as usual, so real modules get its stubs. With a stub
for ``stripe``, the first two of these modules are *holders*::

    # shop/pay.py
    import stripe  # It has got a stub.

    # shop/cart.py
    from shop.pay import KEY  # It has imported a holder, and may have taken a stub from that.

    # shop/errors.py
    import json

The scope's hooks report each import here. `holders.py` acts on the result. In both files, a *new
module* is a real module that was first imported while the scope applied.
"""

import sys
from collections.abc import Collection, Iterable

from .._common.graphs import reachable
from .._common.names import ancestors, parent_of
from .._common.values import spec_of
from .._discovery.code import scan_of
from .._discovery.context import SearchContext
from .._discovery.places import Place, place_of
from .._discovery.reach import Reach
from .._state.overlay import real_module


class HolderTracker:
    """The record of the imports in one suite scope, from which the holders follow.

    Only a module that can be unimported counts as a holder. That rules out the modules of the
    scope's baseline, shared modules and copies, though stubs may pass through those to a holder.
    ``rebound`` names the shared modules whose globals the scope has pointed at its stubs.

    Attributes:
        has_libraries: True if a new module of a library has got a stub. Until then, the holders
            need not be hidden from the imports that libraries make.
    """

    def __init__(self, reach: Reach, context: SearchContext, rebound: Collection[str]) -> None:
        self.has_libraries = False
        self._reach = reach
        self._is_in_baseline = context.baseline.ran_without_scope
        self._copies = context.finder.copies
        self._rebound = rebound
        # The modules that depend on the scope themselves, and not just through another module.
        self._direct: set[str] = set()
        # For each dotted name, the modules that have imported it. `from a import *` imports "a.*".
        self._importers: dict[str, set[str]] = {}
        # The result of `names`, or None if that has to be worked out again.
        self._cached_names: set[str] | None = None

    def note_import(self, importer: str, names: Iterable[str]) -> None:
        """Record that the module named ``importer`` has imported some dotted names.

        Do nothing for a library's module in the baseline, which is never unimported, and is not
        taken to pass stubs on.
        """
        if self._is_in_baseline(importer) and not self._is_project_code(importer):
            return
        for name in names:
            self._importers.setdefault(name, set()).add(importer)
        self._cached_names = None

    def add(self, name: str) -> None:
        """Record that a module has got a stub, or depends on the scope in another direct way.

        For a new module of a library, also set `has_libraries`.
        """
        if name in self._direct:
            return
        if not self._is_in_baseline(name):
            spec = spec_of(real_module(name))
            if spec is not None and place_of(spec) is not Place.PROJECT:
                self.has_libraries = True
        self._direct.add(name)
        self._cached_names = None

    def names(self) -> set[str]:
        """Return the names of all holders, even those that a test has taken out of sys.modules."""
        names = self._cached_names
        if names is None:
            names = self._cached_names = self._find_holders()
        return names

    def _find_holders(self) -> set[str]:
        """Return the holders, by following imports backwards from the modules that have stubs.

        The search starts from the modules given to `add`, the rebound shared modules and the
        copies. It takes in each module that uses one of those, and the submodules of each holder.
        It goes on only through modules that can be unimported, and through project modules of the
        baseline. Only those that can be unimported are returned.
        """
        # Other threads may be importing, so this file iterates over copies of sets and dicts.
        starts = [name for name in self._direct.copy() if self._passes_stubs_on(name)]
        # These are no holders, but they have stubs, so the modules that import them are.
        starts += self._rebound
        starts += self._copies
        if not starts:
            return set()

        # For each package, the full names of its direct submodules that are imported.
        submodules: dict[str, list[str]] = {}
        for name in sys.modules.copy():
            submodules.setdefault(parent_of(name), []).append(name)

        def affected_by(name: str) -> Iterable[str]:
            """Yield the modules that may get a stub from a module, or that must leave with it."""
            yield from filter(self._passes_stubs_on, self._users_of(name))
            if self._can_leave(name):
                yield from filter(self._can_leave, submodules.get(name, ()))

        return set(filter(self._can_leave, reachable(starts, affected_by)))

    def _users_of(self, name: str) -> set[str]:
        """Return the modules that have imported a module, or may reach it through its packages.

        A module may reach ``shop.cart`` if it has ``from shop import *``, or if it has imported
        ``shop`` and its code mentions ``cart``.
        """
        users = set(self._importers.get(name, ()))
        leaf = name.rpartition(".")[2]
        for package in ancestors(name):
            users.update(self._importers.get(f"{package}.*", ()))
            # A module may say `import shop`, and then `shop.cart.add()`.
            for importer in list(self._importers.get(package, ())):
                spec = spec_of(real_module(importer))
                if spec and leaf in scan_of(spec).names:
                    users.add(spec.name)
        return users

    def _with_all_imports(self, name: str) -> set[str]:
        """Return a module's name and the names that it has imported, directly or through others."""
        # This is the reverse of `_importers`: for each module, the names that it has imported.
        imports: dict[str, list[str]] = {}
        for imported, importers in list(self._importers.items()):
            for importer in list(importers):
                imports.setdefault(importer, []).append(imported)
        return set(reachable([name], lambda importer: imports.get(importer, ())))

    def _is_project_code(self, name: str) -> bool:
        """Return True if a name is that of an imported module which counts as the project's."""
        spec = spec_of(real_module(name))
        return spec is not None and self._reach.counts_as_project(name, place_of(spec))

    def _passes_stubs_on(self, name: str) -> bool:
        """Return True if a module's importers become holders once it has got a stub or a holder.

        A project module of the baseline is no holder itself, but its functions may return a stub.
        """
        if self._can_leave(name):
            return True
        return self._is_in_baseline(name) and self._is_project_code(name)

    def _can_leave(self, name: str) -> bool:
        """Return True if the scope may unimport a module.

        A module of the baseline, a shared module and a copy never leave. Any other module may if it
        is project code, belongs to a pure-Python library, or was put into ``sys.modules`` by hand.
        """
        if self._is_in_baseline(name) or self._reach.shares(name) or name in self._copies:
            return False
        spec = spec_of(real_module(name))
        # No import has made this entry. A package or a test has put it into sys.modules by hand.
        if spec is None or spec.name != name:
            return True
        place = place_of(spec)
        return place is Place.PURE_LIBRARY or self._reach.counts_as_project(name, place)
