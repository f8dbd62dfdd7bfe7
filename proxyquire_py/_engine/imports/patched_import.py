"""Let a test's own patch of ``builtins.__import__`` refuse or answer an import in a scope.

Such a patch passes most imports on to the function that it has replaced::

    def blocker(name, *args, **kwargs):
        if name == "numpy":
            raise ImportError(name)
        return replaced_import(name, *args, **kwargs)

    with replace(stubs), mock.patch("builtins.__import__", blocker):
        ...

An import that is passed on must still get the stubs. It goes one of three ways:

- The replaced function is the scope's hook, which calls `take_passed_on_import` and finishes the
  import.
- It is Python's own, and begins to search. Our finder stops the search before any module runs.
- It is Python's own, and finds the module in ``sys.modules``. That result is discarded.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from ..._common.names import ancestors, package_of, resolve_relative, top_level_of
from ..._isolation.observer import import_observer
from ..._state.undo import Undo
from .statements import names_in_statement


class _PendingImport(NamedTuple):
    """An import that `import_through_patch` has handed to a patch.

    Attributes:
        name: The first argument of ``__import__``, which may be a relative name.
        module_names: The absolute names that Python may search for in making this import.
        import_with_stubs: Makes the import as if there were no patch.
    """

    name: str
    module_names: list[str]
    import_with_stubs: Callable[[], object]


class _ThreadState(threading.local):
    """The import that a patch is handling in this thread, until the patch passes it on."""

    pending: _PendingImport | None = None

    def set_pending(self, pending: _PendingImport, undo: Undo) -> None:
        """Make an import the pending import of this thread, until the undo."""
        undo.set_attribute(self, "pending", pending)

    def clear_pending(self) -> None:
        self.pending = None


class _SearchStopped(BaseException):
    """Python's own import has begun to search for a module of the pending import.

    It is no `Exception`, so that a patch's ``except Exception`` lets it through.
    """


_thread_state = _ThreadState()


def import_through_patch(
    patch: Callable[..., object], import_with_stubs: Callable[[], object], *arguments: Any
) -> object:
    """Call a patch with the five ``arguments`` of ``__import__``, and return the import's result.

    If the patch passes the import on, ``import_with_stubs`` makes it in place of Python. For that,
    the import is marked as pending in this thread, and our finder stops any search for it. A patch
    that returns the module from ``sys.modules`` counts as having passed the import on.
    """
    name, globals, _, fromlist, level = arguments
    full_name = resolve_relative(str(name), level, package_of(globals or {})) or ""
    name_of_result = full_name
    if not fromlist:
        # `import a.b` gives `a`.
        name_of_result = top_level_of(full_name)

    with Undo() as undo:
        import_observer.observe(undo)
        import_observer.add_spec_provider(_stop_search, undo)
        module_names = [*names_in_statement(full_name, fromlist), *ancestors(full_name)]
        _thread_state.set_pending(_PendingImport(name, module_names, import_with_stubs), undo)
        try:
            result = patch(*arguments)
        except _SearchStopped:
            pass  # The patch has passed the import on to Python. It is made below instead.
        else:
            has_reached_our_hook = _thread_state.pending is None
            is_made_by_patch = result is not sys.modules.get(name_of_result)
            if has_reached_our_hook or is_made_by_patch:
                return result
    return import_with_stubs()


def take_passed_on_import(name: str) -> Callable[[], object] | None:
    """Return the function that finishes an import which a patch has passed on to the scope's hook.

    The import is then no longer pending. Return None if no patch is handling an import of ``name``.
    """
    pending = _thread_state.pending
    if pending is None or pending.name != name:
        return None
    _thread_state.clear_pending()
    return pending.import_with_stubs


def _stop_search(name: str) -> None:
    """Raise `_SearchStopped` if Python is searching for a module of the pending import."""
    pending = _thread_state.pending
    if pending is not None and name in pending.module_names:
        raise _SearchStopped
