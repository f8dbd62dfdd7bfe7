"""Provide ``original``, which imports a real module in spite of the active scopes.

``automock`` and ``spy`` get the modules that they imitate from here too.
"""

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
from .loader import load_without_stubs
from .targets import ModulePath, absolute_name, find_module


def original(name: ModulePath) -> Any:
    """Return a real module, in spite of any active scope. It is imported if need be.

    Args:
        name: A dotted name, a path or a module object, as for the target of `proxyquire`.

    Returns:
        The module that a plain ``import`` would give if there were no stubs. A script that no
        import can find is run anew at each call.

    Raises:
        ProxyquireError: ``name`` is not valid. If the module does not exist, the error is also a
            ``ModuleNotFoundError``.

    Example:
        with replace({"time": {"sleep": mock.Mock()}}):
            original("time").sleep(0.01)  # This really waits.
    """
    return _import_real(name, import_without_hooks, kept_windows=())


def original_with_suite_stubs(name: ModulePath) -> Any:
    """Return a real module as `original` does, but let its imports get the suite scopes' stubs.

    Those stubs stand for libraries that are not installed, without which the module may not run::

        replace({"bpy": phantom()}, reset_each_test=True).start()
        automock("addon")  # addon.py has `import bpy`.
    """
    suite_windows = active_layers.applying().suite_windows
    if not suite_windows:
        return original(name)
    return _import_real(name, import_behind_stubs, kept_windows=suite_windows)


def name_and_script_of(module_path: object) -> tuple[str, Target | None]:
    """Return ``(name, script)`` for the module that a name, a path or a module object means.

    ``name`` is the absolute dotted name. ``script`` is None, unless an import of that name would
    not give the module. In that case it is the `Target` by which to run the module.

    A dotted name need not exist. For a missing file or a bad argument, raise `ProxyquireError`.
    """
    # A real module that is imported already needs no search.
    if isinstance(module_path, ModuleType) and real_module(module_path.__name__) is module_path:
        return module_path.__name__, None
    if isinstance(module_path, str) and real_module(module_path) is not None:
        return module_path, None
    if not isinstance(module_path, str | ModuleType) and not hasattr(module_path, "__fspath__"):
        raise ProxyquireError(
            f"Expected a dotted name, a path or a module object, not {module_path!r}."
        )

    try:
        target = find_module(module_path)
    except NoSuchModuleError:
        # Only a dotted name may be missing. A module object, a path or a file name must exist.
        if not isinstance(module_path, str) or is_path(module_path) or module_path.endswith(".py"):
            raise
        # `automock` needs no real module if a `__mocks__` folder has a file for the name.
        return absolute_name(module_path), None
    if target.is_importable:
        return target.spec.name, None
    return target.spec.name, target


def _import_real(
    module_path: ModulePath,
    import_module: Callable[[str], object],
    kept_windows: Collection[Window],
) -> Any:
    """Import and return a real module, while the stubs and copies of the active layers are hidden.

    A layer whose window is in ``kept_windows`` still applies. ``import_module(name)`` does the
    import, except that a script which no import can find is run anew. Raise `NoSuchModuleError` if
    the module does not exist.

    After an import, even a failed one, the active scopes rebind the names in any shared module that
    it has run.
    """
    name, script = name_and_script_of(module_path)
    if script is not None:
        return active_layers.run_without_stubs(
            name, partial(load_without_stubs, script), kept_windows
        )
    try:
        if real_module(name) is None and Finder().find(name) is None:
            # This call is made only for its error, which comes before any package has run. It
            # raises none if running a package might make the module findable.
            find_module(name)
        return active_layers.run_without_stubs(name, partial(import_module, name), kept_windows)
    except ModuleNotFoundError as error:
        # Only Python's own error for this very module is replaced, by an error with advice.
        if error.name != name or isinstance(error, ProxyquireError):
            raise
        raise no_such_module_error(name, Finder()) from None
    finally:
        # The import may have run a shared module, in which a scope has to rebind names.
        active_layers.announce_import()
