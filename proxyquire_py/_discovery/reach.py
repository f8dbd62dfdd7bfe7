"""Decide which code a global stub may apply to.

A module gets a stub by running again, which is not safe for all code. So by default:

======================================  ==========================================
a module in                             is reached by
======================================  ==========================================
the project                             every stub
an installed pure-Python package        every stub not for the standard library
a package with extension modules        no stub
the standard library                    no stub
======================================  ==========================================

A global stub for ``time`` thus applies to the project, but not inside ``requests``. With
``reach=["requests"]``, that package counts as project code. By default no stub reaches pytest,
pluggy or setuptools either, although they are pure Python.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NamedTuple

from .._common.names import is_within, is_within_any, top_level_of
from .finder import Finder
from .places import PART_OF_PYTHON, Place, place_of

# A copy of pytest would not be the pytest that is running, and setuptools rewires import for good.
_RUN_ONCE = ("pytest", "_pytest", "pluggy", "setuptools", "pkg_resources")


class Reach(NamedTuple):
    """The keys of some global stubs, with the settings that decide which code they apply to.

    `proxyquire` and `replace` make a reach from their arguments, and a plan adds the keys with
    `for_keys`. A reach holds only names and flags, so it can be part of a cache's key and keeps no
    stub alive.
    """

    home_package: str  # The top-level package of the target, or of a scope's caller.
    extra_packages: tuple[str, ...] = ()  # The value of ``reach=``.
    shared: tuple[str, ...] = ()  # The value of ``share=``.
    rebinds_shared: bool = False  # True if shared modules get the stubs, as they do in a scope.
    skip_init: tuple[str, ...] = ()  # The value of ``skip_init=``.
    keys: tuple[str, ...] = ()
    standard_keys: tuple[str, ...] = ()  # The keys that are in the standard library.
    counts_computed: bool = True  # True if `import_module(name)` counts as importing every key.
    enters_dead_ends: bool = False  # True to walk even through libraries that lead to no stub.

    def for_keys(self, keys: Sequence[str], finder: Finder) -> Reach:
        """Return a reach with the same settings, for the stubs with some keys."""
        standard_keys = [key for key in keys if _is_standard(key, finder)]
        return self._replace(keys=tuple(keys), standard_keys=tuple(standard_keys))

    def shares(self, name: str) -> bool:
        """Return True if ``share=`` keeps a module from being copied."""
        return bool(self.shared) and is_within_any(name, self.shared)

    def counts_as_project(self, name: str, place: Place) -> bool:
        """Return True if stubs treat a module as project code.

        Besides the project's own modules, that goes for the home package even if it is installed,
        and for the packages in ``reach=`` and ``share=``. It never goes for `Place.NEVER_COPIED`:
        built-in and extension modules, ``__main__`` and this library.
        """
        if place is Place.PROJECT:
            return True
        if place is Place.NEVER_COPIED:
            return False
        return (
            top_level_of(name) == self.home_package
            or is_within_any(name, self.extra_packages)
            or self.shares(name)
        )

    def keys_reaching(self, name: str, place: Place) -> list[str]:
        """Return the keys whose stubs apply to a module, whose kind of code is ``place``.

        - A module that counts as project code gets every key.
        - An installed pure-Python package gets the keys that are not in the standard library,
          unless it is one of `_RUN_ONCE`, such as pytest.
        - Any other module gets no key.

        A stubbed module and its submodules never get their own stub.
        """
        if self.counts_as_project(name, place):
            return [key for key in self.keys if not is_within(name, key)]
        if place is not Place.PURE_LIBRARY or top_level_of(name) in _RUN_ONCE:
            return []
        return [
            key for key in self.keys if key not in self.standard_keys and not is_within(name, key)
        ]


def _is_standard(key: str, finder: Finder) -> bool:
    """Return True if a key is in the standard library, and no other module takes that name.

    A module that this platform lacks, such as ``winreg`` on Linux, counts too.
    """
    top_level = top_level_of(key)
    if top_level not in sys.stdlib_module_names:
        return False
    spec = finder.peek(top_level)
    return spec is None or place_of(spec) in PART_OF_PYTHON
