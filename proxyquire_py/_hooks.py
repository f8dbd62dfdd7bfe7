"""``__import__``, ``import_module`` and ``find_spec``, as code that sees stubs gets them."""

from __future__ import annotations

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any

from ._caller import package_of
from ._import_state import MISSING, real_module, scope_layers
from ._importer import IMPORTING_MODULES, Importer
from ._names import absolute, ancestors, split_dots
from ._stubs import Kind
from ._view import View, exported_names, layers_of, stub_lacks

__tracebackhide__ = True

_REAL_IMPORTS = (builtins.__import__, importlib.__import__)
_REAL_IMPORT_MODULE = importlib.import_module
_REAL_FIND_SPEC = importlib.util.find_spec


def is_from_c(fromlist: object, globals: object, locals: object, depth: int) -> bool:
    """Whether C code is importing, through the ``__import__`` of the frame that called it.

    It reads the result from ``sys.modules``, so a stub cannot serve it.
    """
    return (
        type(fromlist) is list
        and not fromlist
        and globals is locals
        and "__import__" not in sys._getframe(depth + 1).f_code.co_names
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
        if is_from_c(fromlist, globals, locals, 1):
            return builtins.__import__(name, globals, None, [], level)
        full = _resolve(name, level, package_of(globals) if level and globals else "")
        if fromlist and (module := importer.untouched(full, fromlist)) is not None:
            return module
        if fromlist:
            return _import_from(importer, full, fromlist, globals)
        module = importer.module(full)
        if "." not in name:
            return module
        # For a statement, the graph knows whether the code keeps a package or only walks past it.
        passing = fromlist is None or importer.is_stubbed(full)
        for package in ancestors(full)[: name.count(".")]:
            module = importer.module(package, passing)
        _bind_to_copied_parents(importer, full, globals)
        return module

    def import_module(self, name: str, package: str | None = None) -> Any:
        """``importlib.import_module``."""
        if name.startswith(".") and not package:
            raise TypeError(
                f"the 'package' argument is required to perform a relative import for {name!r}"
            )
        importer, full = self._importer, _resolve(*split_dots(name), package or "")
        module = importer.module(full)
        _bind_to_copied_parents(importer, full, None)
        return module

    def find_spec(self, name: str, package: str | None = None) -> ModuleSpec | None:
        """``importlib.util.find_spec``."""
        return self._importer.spec(importlib.util.resolve_name(name, package))


def _import_from(
    importer: Importer, name: str, fromlist: Sequence[str], globals: dict[str, Any] | None
) -> Any:
    module = importer.module(name, passing=True)
    if "." in name:
        _bind_to_copied_parents(importer, name, globals)
    plain = type(module) is ModuleType and not (importer.stubs and importer.is_stubbed(name))
    if plain and "__path__" not in module.__dict__:
        return importer.module(name)
    if "*" in fromlist:
        return _import_star(importer, name, globals)
    only_children = True
    for item in fromlist:
        only_children &= _import_child(importer, module, name, item, globals)
    module = importer.untouched(name, fromlist) or importer.module(name, passing=only_children)
    if type(fromlist) is tuple and (name in importer.below or importer.is_stubbed(name)):
        for item in fromlist:
            _require(importer, module, name, item, globals)
    return module


def _import_star(importer: Importer, name: str, globals: dict[str, Any] | None) -> Any:
    module = importer.module(name)
    special = isinstance(module, View) or importer.is_stubbed(name)
    names = exported_names(module) if special else list(getattr(module, "__all__", ()))
    for item in names:
        _import_child(importer, module, name, item, globals)
    module = importer.module(name)
    if not isinstance(module, View) and not special:
        return module
    names = exported_names(module)
    return SimpleNamespace(**{item: getattr(module, item) for item in names}, **{"__all__": names})


def _import_child(
    importer: Importer, module: Any, name: str, item: str, globals: dict[str, Any] | None
) -> bool:
    """Import ``name.item`` if it is a submodule, and say whether it is."""
    child, copies = f"{name}.{item}", importer.copies
    if child in importer.stubs or item in importer.below.get(name, ()):
        return True
    if isinstance(module, View):
        layers = layers_of(module)
        if layers.stub and layers.stub.lookup(item) is not MISSING:
            return False
        module = layers.real()
        if module is MISSING:
            return False
    elif importer.is_stubbed(name) and not any(
        module is one for one in (copies.finder.real(name), copies.copy_of(name))
    ):
        return False  # It is a stub's value, and has no submodules.
    value = getattr(module, item, MISSING) if hasattr(module, "__path__") else None
    if value is not MISSING and not importer.is_submodule(child, value):
        return False
    try:
        importer.module(child)
    except ModuleNotFoundError as error:
        if error.name != child:
            raise
        return False
    _bind_to_copied_parents(importer, child, globals)
    return True


def _require(
    importer: Importer, module: Any, name: str, item: str, globals: dict[str, Any] | None
) -> None:
    """Fail a from-import here, or CPython would fall back on a real module in ``sys.modules``."""
    try:
        getattr(module, item)
        return
    except AttributeError as error:
        reason = str(error)
    stub = importer.stubs.get(f"{name}.{item}")
    if stub is not None and stub.kind is Kind.ABSENT and not importer.is_attribute(stub):
        importer.module(stub.name)
    stub = importer.stubs.get(name)
    if stub is not None and stub.value is module:
        reason = stub_lacks(stub, item)
    raise ImportError(f"cannot import name {item!r} from {name!r}: {reason}", name=name)


def _bind_to_copied_parents(importer: Importer, name: str, globals: dict[str, Any] | None) -> None:
    """Import binds a child to its parent. A real parent has it already."""
    copies = importer.copies
    for parent_name in ancestors(name):
        parent, leaf = copies.copy_of(parent_name), name[len(parent_name) + 1 :]
        # A copy is bound when it has run, and must not go into another load's package.
        child = copies.modules.get(name) if parent_name in copies.modules else copies.copy_of(name)
        if isinstance(parent, ModuleType) and child is None:
            namespace = vars(parent)
            # A stub goes only to a package that sees it.
            stubbed = importer.is_stubbed(name) or name in importer.below
            old = namespace.get(leaf, MISSING)
            if (globals is namespace or not stubbed) and (
                old is MISSING or old is real_module(name)
            ):
                namespace[leaf] = importer.module(name, passing=True)
        name = parent_name
