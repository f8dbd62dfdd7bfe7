"""``__import__``, ``import_module`` and ``find_spec``, as code that sees stubs gets them."""

from __future__ import annotations

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from typing import Any

from ._caller import package_of
from ._from_import import bind_to_copied_parents, import_from
from ._import_state import ORIGINAL_IMPORT, scope_layers
from ._importer import IMPORTING_MODULES, Importer
from ._names import absolute, ancestors, split_dots

__tracebackhide__ = True

_REAL_IMPORTS = (ORIGINAL_IMPORT, importlib.__import__)
_REAL_IMPORT_MODULE = importlib.import_module
_REAL_FIND_SPEC = importlib.util.find_spec


def is_from_c(fromlist: object, globals: object, locals: object) -> bool:
    """Whether C code is importing, through the ``__import__`` of the frame that called it.

    It reads the result from ``sys.modules``, so a stub cannot serve it. Only a hook may call this.
    """
    return (
        type(fromlist) is list
        and not fromlist
        and globals is locals
        and "__import__" not in sys._getframe(2).f_code.co_names
    )


def _resolve(name: object, level: int, package: str) -> str:
    if not isinstance(name, str):
        raise TypeError("module name must be a string")
    if level < 0 or not (name or level):
        raise ValueError("level must be >= 0" if level else "Empty module name")
    resolved = absolute(name, level, package)
    if resolved is None:
        problem = "beyond top-level package" if package else "with no known parent package"
        raise ImportError(f"attempted relative import {problem}")
    return resolved


def substitute(importer: Importer, value: object) -> object:
    """The importer's version of a real function that imports; any other value as it is."""
    if value is _REAL_IMPORT_MODULE:
        return Hooks(importer).import_module
    if value is _REAL_FIND_SPEC:
        return Hooks(importer).find_spec
    is_import = any(value is one for one in (*_REAL_IMPORTS, builtins.__import__))
    return Hooks(importer).import_ if is_import else value


class Hooks:
    """The three ways to import. ``in_scope`` gives the importer to use while scopes are active."""

    __slots__ = ("_importer", "_in_scope")

    def __init__(self, importer: Importer, in_scope: Callable[[], Importer] | None = None) -> None:
        self._importer = importer
        self._in_scope = in_scope

    def import_(
        self,
        name: str,
        globals: dict[str, Any] | None = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """``__import__``."""
        importer = self._in_scope() if scope_layers and self._in_scope else self._importer
        if fromlist is None and not level and name and "." not in name:  # As in ``import json``.
            if name in importer.stubs:
                return importer.stubbed(name, globals.get("__name__") if globals else None)
            if name in importer.below or name in IMPORTING_MODULES:
                return importer.module(name)
            return importer.copies.shared(name, False) or importer.module(name)
        if is_from_c(fromlist, globals, locals):
            return builtins.__import__(name, globals, None, [], level)
        full = _resolve(name, level, package_of(globals) if level and globals else "")
        if fromlist:
            return import_from(importer, full, fromlist, globals)
        module = importer.module(full)
        if "." not in name:
            return module
        # For a statement, the graph knows whether the code keeps a package or only walks past it.
        passing = fromlist is None or importer.is_stubbed(full)
        for package in ancestors(full)[: name.count(".")]:
            module = importer.module(package, passing)
        bind_to_copied_parents(importer, full, globals)
        return module

    def import_module(self, name: str, package: str | None = None) -> Any:
        """``importlib.import_module``."""
        if name.startswith(".") and not package:
            raise TypeError(
                f"the 'package' argument is required to perform a relative import for {name!r}"
            )
        importer, full = self._importer, _resolve(*split_dots(name), package or "")
        module = importer.module(full)
        bind_to_copied_parents(importer, full, None)
        return module

    def find_spec(self, name: str, package: str | None = None) -> ModuleSpec | None:
        """``importlib.util.find_spec``."""
        return self._importer.spec(importlib.util.resolve_name(name, package))
