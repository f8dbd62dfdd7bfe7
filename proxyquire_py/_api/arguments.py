"""Check and convert the arguments that several entry points take.

A bad argument raises a `ProxyquireError` that says what to write, before any module has run.
"""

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
from .._stubs.flags import VISIBILITIES

# This is what `reach=`, `share=` and `skip_init=` take.
Packages = Iterable[str | ModuleType]


def check_switches(**switches: object) -> None:
    """Raise `ProxyquireError` unless the value of each keyword is a bool, an int or None."""
    for name, value in switches.items():
        if value is not None and not isinstance(value, int):
            raise ProxyquireError(f"{name} must be True, False or None, not {value!r}.")


def check_visibility(visibility: object) -> None:
    """Raise `ProxyquireError` unless the value of ``scope=`` is a known visibility or None."""
    if visibility is not None and visibility not in VISIBILITIES:
        suggestion = did_you_mean(str(visibility), VISIBILITIES)
        raise ProxyquireError(
            f"scope must be one of {VISIBILITIES}, not {visibility!r}.{suggestion}"
        )


def parse_reach(
    home_package: str, finder: Finder, reach: object, share: object, skip_init: object
) -> Reach:
    """Return the `Reach` that the keywords ``reach``, ``share`` and ``skip_init`` describe.

    ``home_package`` is the top-level package of the target, or of the caller of ``replace``. Raise
    `ProxyquireError` if a keyword is not a list of modules that ``finder`` can find. ``skip_init``
    takes only packages, but also a plug-in's package that ``import`` cannot find.
    """
    # Most loads give none of these keywords.
    if reach == share == skip_init == ():
        return Reach(home_package)

    extra_packages = _parse_names("reach", reach)
    shared = _parse_names("share", share)
    skipped = _parse_names("skip_init", skip_init)
    for name in extra_packages:
        _require_module("reach", name, finder)
    for name in shared:
        _require_module("share", name, finder)
    for name in skipped:
        _require_package(name, _finder_for_plugin(top_level_of(name), finder))
    return Reach(home_package, extra_packages, shared, skip_init=skipped)


def _parse_names(keyword: str, given: object) -> tuple[str, ...]:
    """Return the dotted names in a list of names and module objects that was given for a keyword.

    Raise `ProxyquireError` for any other value. A bare string is the usual mistake.
    """
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        example = given
        if not isinstance(given, str):
            example = getattr(given, "__name__", "shop")
        raise ProxyquireError(f"{keyword} must be a list of package names, such as [{example!r}].")

    names = []
    for item in given:
        name = item
        if isinstance(item, ModuleType):
            name = item.__name__
        if not isinstance(name, str) or not is_module_name(name):
            raise ProxyquireError(f"{keyword} must hold package names, not {name!r}.")
        names.append(name)
    return tuple(names)


def _require_module(keyword: str, name: str, finder: Finder) -> None:
    """Raise `NoSuchModuleError` if a module that a keyword names is neither imported nor found."""
    if finder.imported(name) is None and finder.peek(name) is None:
        cause = no_such_module_error(name, finder, takes_paths=False)
        message = f"{keyword} names a package that is not there. {cause}"
        raise NoSuchModuleError(message, name=name)


def _require_package(name: str, finder: Finder) -> None:
    """Raise `ProxyquireError` if a name in ``skip_init`` is missing, or is not a package."""
    _require_module("skip_init", name, finder)
    if finder.search_path(name) is not None:
        return
    remedy = "It has no __init__.py to skip, so take it out."
    # The user may have meant the module's package or, at the top level, a similar name.
    meant = parent_of(name) or finder.closest_name(name)
    if meant and finder.search_path(meant) is not None:
        remedy = f"Did you mean {meant!r}?"
    raise ProxyquireError(f"skip_init takes packages, but {name!r} is a module. {remedy}")


def _finder_for_plugin(top_level_name: str, finder: Finder) -> Finder:
    """Return a finder that can find a top-level package, even if ``import`` cannot.

    If ``finder`` does not find the package, look for it in and above the script's folder, the
    caller's folder and the folders on ``sys.path``. Return a new finder for the folder that holds
    the package, and in all other cases ``finder`` itself.

    A plug-in's own folder is often on ``sys.path`` while its parent is not. ``import plug`` then
    fails, but a file that is loaded by path still belongs to the package::

        proxyquire("../tools.py", {}, skip_init=["plug"])  # In plug/tests/test_tools.py.
    """
    if finder.search_path(top_level_name) is not None:
        return finder
    root = root_of_package(top_level_name, [finder.script_folder, calling_folder(), *sys.path])
    if root is None:
        return finder
    return Finder(root)


def copies_behind(module: object, function_name: str) -> Copies:
    """Return the `Copies` of the load or scope that ran a module, which is a copy or a holder.

    Raise `ProxyquireError` if no load or scope ran it. ``function_name`` is the public function
    that was given the module, for the message.
    """
    if copies := copies_of(module):
        return copies
    # A suite scope imports modules as usual, so a module that has its stubs may be no copy.
    for layer in reversed(active_layers.current.scopes):
        if layer.is_holder(module):
            return layer.copies
    raise ProxyquireError(
        f"{function_name}() needs a module that proxyquire() returned, but no load made {module!r}."
    )
