"""The table of which code each global stub may reach."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NamedTuple

from .._common.names import is_within, is_within_any, top_level_of
from .finder import Finder
from .places import PART_OF_PYTHON, Place, place_of

# A copy of pytest would not be the one that is running, and setuptools rewires import for good.
_RUN_ONCE = ("pytest", "_pytest", "pluggy", "setuptools", "pkg_resources")


class Reach(NamedTuple):
    """Which code some stubs reach. It holds names only."""

    home_package: str  # The top-level package of the target, or of a scope's caller.
    extra_packages: tuple[str, ...] = ()  # By ``reach=``.
    shared: tuple[str, ...] = ()  # By ``share=``.
    rebinds_shared: bool = False  # Whether shared modules get the stubs, as they do in a scope.
    skip_init: tuple[str, ...] = ()  # By ``skip_init=``.
    keys: tuple[str, ...] = ()
    standard_keys: tuple[str, ...] = ()
    counts_computed: bool = True  # Whether an import by computed name is a path.
    enters_dead_ends: bool = False  # Whether to search libraries that cannot lead to a stub.

    def for_keys(self, keys: Sequence[str], finder: Finder) -> Reach:
        """The same reach, for stubs with those names."""
        specs = {
            k: finder.peek(top_level_of(k))
            for k in keys
            if top_level_of(k) in sys.stdlib_module_names
        }
        standard = (
            key for key, spec in specs.items() if not spec or place_of(spec) in PART_OF_PYTHON
        )
        return self._replace(keys=tuple(keys), standard_keys=tuple(standard))

    def shares(self, name: str) -> bool:
        """Whether a module is never to be copied."""
        return bool(self.shared) and is_within_any(name, self.shared)

    def counts_as_project(self, name: str, place: Place) -> bool:
        """Whether a module counts as the project's."""
        if place is Place.PROJECT or place is Place.NEVER_COPIED:
            return place is Place.PROJECT
        return (
            top_level_of(name) == self.home_package
            or is_within_any(name, self.extra_packages)
            or self.shares(name)
        )

    def keys_reaching(self, name: str, place: Place) -> list[str]:
        """The stubs that reach a module."""
        if self.counts_as_project(name, place):
            return [key for key in self.keys if not is_within(name, key)]
        if place is not Place.PURE_LIBRARY or top_level_of(name) in _RUN_ONCE:
            return []
        return [k for k in self.keys if k not in self.standard_keys and not is_within(name, k)]
