"""Implement the ``lazy import`` statement of Python 3.15 (PEP 810) for code that sees stubs.

The statement calls ``__lazy_import__``, and binds the placeholder that it returns. At the first use
of the placeholder, Python calls the ``__import__`` from the builtins of the globals that it was
given. We pass made-up globals, and so choose the function that makes the import.

In a copy, the first use gives what a plain import on that line would have, however late it comes::

    lazy import stripe

    def pay():
        stripe.charge()  # This gets the stub, although the load has ended.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..._common.names import package_of, resolve_relative, top_level_of
from ..._state.import_hooks import LAZY_IMPORT
from ..._state.undo import Undo, mutex
from .importer import Importer
from .statements import import_statement

GetImporter = Callable[[], Importer]
Fromlist = Sequence[str] | None
# A function that makes an import at once, given the name, the globals, the fromlist and the level.
RunImport = Callable[[str, dict[str, Any], Fromlist, int], object]

# Before Python 3.15, type checkers do not know the functions for lazy imports in `sys`.
_sys: Any = sys
_MADE_UP_MODULE_NAME = "<lazy>"
# The name of a global that we add to a module, to list the `a.b` of each `lazy import a.b` there.
_LAZY_SUBMODULES = "__lazy_imports__"


def lazy_import(get_importer: GetImporter, *arguments: Any) -> object:
    """Act as ``__lazy_import__`` for a copy. ``get_importer`` returns the copy's importer."""
    name, globals, _, fromlist, level, *_ = arguments
    run_import = partial(_import_for_copy, get_importer)
    return defer_stubbed(run_import, name, globals, fromlist, level)


def before_plain_import(get_importer: GetImporter, name: str, globals: dict[str, Any]) -> None:
    """Carry out a copy's lazy imports from the top-level package of ``name``, without delay.

    The statement ``import name`` is about to overwrite their placeholder in the copy's globals.
    """
    _import_lazy_submodules(partial(_import_for_copy, get_importer), name, globals)


def _import_for_copy(
    get_importer: GetImporter, name: str, globals: dict[str, Any], fromlist: Fromlist, level: int
) -> object:
    """Carry out a copy's lazy import, with global stubs applying as they did during the load."""
    importer = get_importer()
    return importer.resolver.call_while_loading(
        import_statement, importer, name, globals, fromlist, level
    )


def plain_lazy_import(*args: object) -> object:
    """Call CPython's own ``__lazy_import__``, and return its result."""
    # That function must be called from the top level of a module, and `eval` counts as such.
    return eval("lazy(*args)", {"lazy": LAZY_IMPORT, "args": args})


def defer_real(
    run_import: RunImport, name: str, globals: dict[str, Any], fromlist: Fromlist, level: int
) -> object:
    """Return a placeholder for a lazy import that no stub affects so far.

    Unlike with `defer_stubbed`, Python knows the module's name. The first use calls ``run_import``.
    Python would pass ``__import__`` the globals of the code that makes that use, which may be
    ``mock.patch``. ``run_import`` gets the globals of the module that has the statement.
    """

    def on_first_use(
        name: str, _globals: object, _locals: object, fromlist: Fromlist, level: int
    ) -> object:
        return run_import(name, globals, fromlist, level)

    made_up_globals = {**globals, "__builtins__": {"__import__": on_first_use}}
    return plain_lazy_import(name, made_up_globals, made_up_globals, fromlist, level)


def defer_stubbed(
    run_import: RunImport, name: str, globals: dict[str, Any], fromlist: Fromlist, level: int
) -> object:
    """Return a placeholder for a lazy import that may give a stub or a copy.

    Its first use calls ``run_import``. If the filter from ``sys.set_lazy_imports_filter`` refuses
    the import, call ``run_import`` at once and return its result instead.

    The name of a ``lazy import a.b`` is added to a list in ``globals``. The first use of ``a`` also
    imports each listed submodule of ``a``, whose own placeholder may have been overwritten.
    """
    # Another thread may have switched the filter off in `_nameless_placeholder`.
    with mutex:
        lazy_filter = _sys.get_lazy_imports_filter()
    package = ""
    if level:
        package = package_of(globals)
    full_name = resolve_relative(name, level, package)
    if lazy_filter and not lazy_filter(globals.get("__name__"), full_name, fromlist):
        return run_import(name, globals, fromlist, level)

    if not fromlist and "." in name:
        globals.setdefault(_LAZY_SUBMODULES, []).append(name)

    def on_first_use(
        _name: str, _globals: object, _locals: object, used_names: Fromlist = None, _level: int = 0
    ) -> object:
        if fromlist:
            # Each name of `lazy from a import b, c` is imported at its own first use.
            return run_import(name, globals, used_names or fromlist, level)
        # `lazy import a.b as c` does not bind `a`, so it has overwritten no other placeholder.
        if globals.get(top_level_of(name)) is placeholder:
            _import_lazy_submodules(run_import, name, globals)
        return run_import(name, globals, fromlist, level)

    placeholder = _nameless_placeholder(on_first_use, globals, fromlist, lazy_filter)
    return placeholder


def _nameless_placeholder(
    on_first_use: Callable[..., object],
    globals: dict[str, Any],
    fromlist: Fromlist,
    lazy_filter: object,
) -> object:
    """Return a placeholder that calls ``on_first_use`` as its ``__import__``, and names no module.

    If Python knew the module's name, it would answer ``lazy from a import b`` from ``sys.modules``,
    and would bind the result of ``lazy import a.b`` on the real ``a``.

    ``lazy_filter`` is the current filter for lazy imports, or None. It is switched off while the
    placeholder is made.
    """
    made_up_globals = {
        "__name__": globals.get("__name__"),
        "__builtins__": {"__import__": on_first_use},
    }
    with mutex, Undo() as undo:
        # The filter has accepted the true name, and might refuse the made-up name.
        if lazy_filter:
            undo.add(partial(_sys.set_lazy_imports_filter, lazy_filter))
            _sys.set_lazy_imports_filter(None)
        return plain_lazy_import(
            _MADE_UP_MODULE_NAME, made_up_globals, made_up_globals, fromlist, 0
        )


def _import_lazy_submodules(run_import: RunImport, name: str, globals: dict[str, Any]) -> None:
    """Carry out a module's lazy imports of submodules from the top-level package of ``name``.

    Imports from one package all bind the same variable, so the last overwrites the others::

        lazy import a.b
        import a.c  # The placeholder in `a` is gone, but `a.b` must still work.
    """
    for submodule in globals.get(_LAZY_SUBMODULES, ()):
        if top_level_of(submodule) == top_level_of(name):
            run_import(submodule, globals, None, 0)
