"""``from package import name``, where a name may be a submodule, and children's bindings."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from types import ModuleType, SimpleNamespace
from typing import Any

from ._import_state import MISSING, real_module
from ._importer import IMPORTING_MODULES, Importer
from ._names import ancestors, parent_of
from ._stubs import Kind
from ._view import View, exported_names, layers_of, stub_lacks

__tracebackhide__ = True


def import_from(
    importer: Importer, name: str, fromlist: Sequence[str], globals: dict[str, Any] | None
) -> Any:
    """The object that ``from name import ...`` reads its names from."""
    if name in importer.stubs:
        if name not in importer.below and importer.stubs[name].supplies(fromlist):
            module = importer.stubbed(name, globals.get("__name__") if globals else None)
            bind_to_copied_parents(importer, name, globals)
            return module
    elif (module := _untouched(importer, name, fromlist)) is not None:
        return module
    module = importer.module(name, passing=True)
    bind_to_copied_parents(importer, name, globals)
    plain = type(module) is ModuleType and not importer.is_stubbed(name)
    if plain and "__path__" not in module.__dict__:
        return importer.module(name)
    if "*" in fromlist:
        return _import_star(importer, name, globals)
    only_children = True
    for item in fromlist:
        only_children &= _import_child(importer, module, name, item, globals)
    module = _untouched(importer, name, fromlist) or importer.module(name, passing=only_children)
    if type(fromlist) is tuple and (name in importer.below or importer.is_stubbed(name)):
        for item in fromlist:
            _require(importer, module, name, item, globals)
    return module


def _untouched(importer: Importer, name: str, fromlist: Sequence[str]) -> Any:
    """The module for a from-import that the load plainly has no part in; otherwise None.

    Most imports are such, and this is several times faster than finding it out step by step.
    """
    copies = importer.copies
    if name in importer.stubs or name in importer.below or name in IMPORTING_MODULES:
        return None
    if "." in name and (importer.stub_above(name) or copies.copy_of(parent_of(name)) is not None):
        return None
    module = copies.shared(name, True)
    if type(module) is not ModuleType:
        return None
    namespace = module.__dict__
    for item in fromlist:
        if item not in namespace:
            return None
        # A submodule answers for itself, and any other name for the module that has it.
        child = f"{name}.{item}"
        if child in sys.modules or child == copies.name:
            if copies.shared(child, False) is not namespace[item]:
                return None
        elif copies.graph and copies.shared(name, False) is None:
            return None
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
    bind_to_copied_parents(importer, child, globals)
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


def bind_to_copied_parents(importer: Importer, name: str, globals: dict[str, Any] | None) -> None:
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
