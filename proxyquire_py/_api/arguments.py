"""Check the arguments that several entry points have."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import ModuleType

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean
from .._common.names import is_module_name, parent_of, top_level_of
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder, root_of_package
from .._discovery.reach import Reach
from .._discovery.target import no_such_module_error
from .._engine.copies.copies import Copies
from .._engine.copies.layers import active_layers
from .._engine.load import copies_of
from .._engine.scopes.suite_scope import SuiteScopeLayer
from .._stubs.flags import VISIBILITIES

Packages = Iterable[str | ModuleType]


def check_switches(**switches: object) -> None:
    """Refuse a setting that is neither on, off nor left open."""
    for name, value in switches.items():
        if value is not None and not isinstance(value, int):
            raise ProxyquireError(f"{name} must be True, False or None, not {value!r}.")


def check_visibility(scope: object) -> None:
    """Refuse an unknown ``scope=``."""
    if scope is not None and scope not in VISIBILITIES:
        raise ProxyquireError(
            f"scope must be one of {VISIBILITIES}, not {scope!r}.{did_you_mean(str(scope), VISIBILITIES)}"
        )


def parse_reach(home: str, finder: Finder, reach: object, share: object, skip: object) -> Reach:
    """The keywords that take names of packages."""
    if reach == share == skip == ():
        return Reach(home)
    named, shared = _parse_names("reach", reach), _parse_names("share", share)
    skipped = _parse_names("skip_init", skip)
    for name in named:
        _require_module("reach", name, finder)
    for name in shared:
        _require_module("share", name, finder)
    for name in skipped:
        _require_package(name, _finder_for_plugin(top_level_of(name), finder))
    return Reach(home, named, shared, skip_init=skipped)


def _parse_names(keyword: str, given: object) -> tuple[str, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        example = given if isinstance(given, str) else getattr(given, "__name__", "shop")
        raise ProxyquireError(f"{keyword} must be a list of package names, such as [{example!r}].")
    names = tuple(one.__name__ if isinstance(one, ModuleType) else one for one in given)
    for name in names:
        if not isinstance(name, str) or not is_module_name(name):
            raise ProxyquireError(f"{keyword} must hold package names, not {name!r}.")
    return names


def _require_module(keyword: str, name: str, finder: Finder) -> None:
    if finder.imported(name) is None and finder.peek(name) is None:
        cause = no_such_module_error(name, finder, takes_paths=False)
        message = f"{keyword} names a package that is not there. {cause}"
        raise NoSuchModuleError(message, name=name)


def _require_package(name: str, finder: Finder) -> None:
    """Refuse a name in ``skip_init`` that has no ``__init__.py`` to skip."""
    _require_module("skip_init", name, finder)
    if finder.search_path(name) is None:
        meant = parent_of(name) or finder.closest_name(name)
        remedy = "It has no __init__.py to skip, so take it out."
        if meant and finder.search_path(meant) is not None:
            remedy = f"Did you mean {meant!r}?"
        raise ProxyquireError(f"skip_init takes packages, but {name!r} is a module. {remedy}")


def _finder_for_plugin(top: str, finder: Finder) -> Finder:
    """Return a finder that sees a top-level package; the given one if there is no better.

    A plug-in's own folder is often on ``sys.path`` while its parent is not. Import cannot find
    that package, but a file in it that is loaded by path still belongs to it.
    """
    if finder.search_path(top) is not None:
        return finder
    root = root_of_package(top, [finder.script_folder, calling_folder(), *sys.path])
    return finder if root is None else Finder(root)


def copies_behind(module: object, caller: str) -> Copies:
    """The copies of the load that made a module, which it must be one of."""
    suites = [
        one
        for one in active_layers.current.scopes
        if isinstance(one, SuiteScopeLayer) and one.has_run(module)
    ]
    copies = copies_of(module) or (suites[-1].copies if suites else None)
    if copies is None:
        raise ProxyquireError(
            f"{caller}() needs a module that proxyquire() returned, but no load made {module!r}."
        )
    return copies
