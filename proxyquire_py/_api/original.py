"""``original``, and the real module from which an automock or a spy is made."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from types import ModuleType
from typing import Any

from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import is_path
from .._discovery.finder import Finder
from .._discovery.target import Target, no_such_module_error
from .._engine.copies.layers import active_layers
from .._engine.scopes.dispatch import import_behind_stubs
from .._isolation.window import Window
from .._state.import_hooks import import_without_hooks
from .._state.overlay import real_module
from .loader import load_plainly
from .targets import ModulePath, absolute_name, find_any


def identify(module_path: object) -> tuple[str, Target | None]:
    """The dotted name for any form of ``module_path``, and its target if import cannot find it."""
    if isinstance(module_path, ModuleType) and real_module(module_path.__name__) is module_path:
        return module_path.__name__, None
    if isinstance(module_path, str) and real_module(module_path) is not None:
        return module_path, None
    if not isinstance(module_path, str | ModuleType) and not hasattr(module_path, "__fspath__"):
        raise ProxyquireError(
            f"Expected a dotted name, a path or a module object, not {module_path!r}."
        )
    try:
        target = find_any(module_path)
    except NoSuchModuleError:
        if not isinstance(module_path, str) or is_path(module_path) or module_path.endswith(".py"):
            raise
        return absolute_name(module_path), None
    return target.spec.name, None if target.is_importable else target


def original(name: ModulePath) -> Any:
    """The real module for a dotted name, a file path or a module object, in spite of any scope.

    A script that no import can find is run anew at each call.
    """
    return _import_real(name, import_without_hooks, kept=())


def original_in_suite(name: ModulePath) -> Any:
    """Return the real module as `original` does, but let its imports see the suite scopes.

    Those stand for libraries that are not installed, without which the module may not run.
    """
    suites = active_layers.applying().suite_windows
    if not suites:
        return original(name)
    return _import_real(name, import_behind_stubs, kept=suites)


def _import_real(
    name: ModulePath, import_module: Callable[[str], object], kept: Collection[Window]
) -> Any:
    """Import a module with all scopes hidden, except those whose windows are ``kept``."""
    full, script = identify(name)
    if script is not None:
        return active_layers.run_without_stubs(full, partial(load_plainly, script), kept)
    try:
        if real_module(full) is None and Finder().find(full) is None:
            find_any(full)  # It raises, unless running a package may reveal the module.
        return active_layers.run_without_stubs(full, partial(import_module, full), kept)
    except ModuleNotFoundError as error:
        if error.name != full or isinstance(error, ProxyquireError):
            raise
        raise no_such_module_error(full, Finder()) from None
    finally:
        active_layers.announce_import()
