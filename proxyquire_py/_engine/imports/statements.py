"""The forms of the import statement, in terms of an `Importer`."""

import builtins
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from ..._common.errors import ProxyquireError
from ..._common.names import (
    ancestors,
    is_dunder,
    package_of,
    resolve_relative,
    split_leading_dots,
    top_level_of,
)
from ..._common.values import MISSING, is_module, namespace_of
from ..._compat.frames import calling_frame, calling_frames
from ..._compat.lazy_imports import is_lazy_submodule
from ..._discovery.scan import scan_of_code
from ..._state.overlay import real_module
from ..._stubs.stub import ABSENT, PhantomHooks, phantom_hooks_of
from ..._stubs.view import VIEW_TYPES, View, contents_of, exported_names
from .importer import Importer
from .resolver import stub_for

Globals = dict[str, object] | None


def resolve_import_name(name: object, level: int, package: str) -> str:
    """The absolute name, or the error that CPython would give."""
    if not isinstance(name, str):
        raise TypeError("module name must be a string")
    if level < 0 or not (name or level):
        raise ValueError("level must be >= 0" if level else "Empty module name")
    resolved = resolve_relative(name, level, package)
    if resolved is None:
        problem = "beyond top-level package" if package else "with no known parent package"
        raise ImportError(f"attempted relative import {problem}")
    return resolved


def names_in_statement(full: str, fromlist: Sequence[str] | None) -> list[str]:
    """The dotted names of what a statement takes."""
    return (
        [full, *[f"{full}.{item}" for item in fromlist]] if fromlist else [full, top_level_of(full)]
    )


def import_module(importer: Importer, name: str, package: str | None) -> object:
    """``importlib.import_module``."""
    if name.startswith(".") and not package:
        raise TypeError(
            f"the 'package' argument is required to perform a relative import for {name!r}"
        )
    full = resolve_import_name(*split_leading_dots(name), package or "")
    module = importer.import_module(full)
    _bind_to_copied_parents(importer, full, None)
    return module


def import_statement(
    importer: Importer, name: str, globals: Globals, fromlist: Sequence[str] | None, level: int
) -> object:
    """``__import__``."""
    full = name
    if level or not name or type(name) is not str:
        full = resolve_import_name(name, level, package_of(globals) if level and globals else "")
    if fromlist:
        return _import_from(importer, full, fromlist, globals)
    module = importer.import_module(full)
    if "." in name:
        # `import a.b as c` only passes through `a`, while `__import__("a.b")` hands `a` over.
        is_passed = fromlist is None or importer.is_stubbed(full)
        for package in ancestors(full)[: name.count(".")]:
            module = (
                importer.import_parent_package(package)
                if is_passed
                else importer.import_module(package)
            )
        _bind_to_copied_parents(importer, full, globals)
    return module


def _import_from(
    importer: Importer, name: str, fromlist: Sequence[str], globals: Globals
) -> object:
    """The object that ``from name import ...`` reads its names from."""
    holder = importer.import_parent_package(name)
    if "." in name:
        _bind_to_copied_parents(importer, name, globals)
    if "*" in fromlist:
        return _import_star(importer, name, globals)
    # `__import__("a", fromlist=["b"])` returns this, so prefer the package itself to its view.
    base = contents_of(holder).base if type(holder) is View else holder
    has_them_all = name not in importer.stubs
    for item in fromlist:
        child = _import_child(importer, holder, name, item, globals)
        if child is MISSING:
            if item not in importer.stubbed_children.get(name, ()):
                holder = importer.import_module(name)
            if type(fromlist) is tuple and importer.affects(name):
                _require(importer, holder, name, item)
        elif holder is base and child is not namespace_of(base).get(item):
            holder = importer.import_parent_package(
                name
            )  # The child has just become a copy, and needs a view.
        has_them_all = has_them_all and child is namespace_of(base).get(item)
    return base if has_them_all else holder


def _import_child(importer: Importer, holder: Any, name: str, item: str, globals: Globals) -> Any:
    """Import ``name.item`` if it has a key or is a submodule. Otherwise return MISSING."""
    child, modules = f"{name}.{item}", importer.resolver
    if item in importer.stubbed_children.get(name, ()):
        return importer.stubbed_child(child)
    if type(holder) in VIEW_TYPES:
        lookup = contents_of(holder)
        if lookup.stub and lookup.stub.decides_name(item):
            return MISSING
        holder = lookup.call_through_module() if lookup.base is MISSING else lookup.base
    elif importer.is_stubbed(name) and not any(
        holder is one for one in (modules.finder.imported(name), modules.copy_of(name))
    ):
        return MISSING  # It is a stub's value, and has no submodules.
    namespace = namespace_of(holder)
    if "__path__" not in namespace:
        return MISSING
    if is_lazy_submodule(child, namespace) and modules.is_found(child):
        value = MISSING  # To read the attribute would import the real module.
    else:
        value = getattr(holder, item, MISSING)
    if value is not MISSING and not importer.is_submodule(child, value):
        return MISSING
    try:
        module = importer.import_module(child)
    except ModuleNotFoundError as error:
        if error.name != child:
            raise
        return MISSING
    _bind_to_copied_parents(importer, child, globals)
    return module


def _require(importer: Importer, holder: object, name: str, item: str) -> None:
    """Fail a from-import here, or CPython would fall back on a real module in ``sys.modules``."""
    try:
        getattr(holder, item)
        return
    except AttributeError as cause:
        if isinstance(cause, ProxyquireError):
            raise
        reason = str(cause)
    stub = importer.stubs.get(f"{name}.{item}")
    if stub and stub.kind is ABSENT and (stub.factory or not importer.originals.is_attribute(stub)):
        importer.import_module(stub.name)
    stub = importer.stubs.get(name)
    if stub is not None and stub.value is holder and not stub.phantom_hooks:
        reason = stub.missing_name_message(item)
    error = ImportError(f"cannot import name {item!r} from {name!r}: {reason}", name=name)
    stub = importer.stubs.get(f"{name}.{item}") or stub_for(name, importer.stubs)
    raise stub.with_advice(error) if stub else error


def _import_star(importer: Importer, name: str, globals: Globals) -> object:
    module = importer.import_module(name)
    is_plain = type(module) not in VIEW_TYPES and not importer.is_stubbed(name)
    stub = contents_of(module).stub if type(module) in VIEW_TYPES else None
    top = stub.value if stub else module
    if (traits := phantom_hooks_of(top)) and not hasattr(top, "__all__"):
        names = _names_wanted(traits, globals)
    else:
        for item in list(getattr(module, "__all__", ())) if is_plain else exported_names(module):
            _import_child(importer, module, name, item, globals)
        module = importer.import_module(name)  # With those children, it may need a view.
        if is_plain and type(module) not in VIEW_TYPES:
            return module
        names = exported_names(module)
    return SimpleNamespace(**{item: getattr(module, item) for item in names}, __all__=names)


def _names_wanted(phantom: PhantomHooks, globals: Globals) -> list[str]:
    """The names that the importing module reads, and gets from nowhere else."""
    # A patch of `__import__` may lie between that module and this code.
    frame = (
        next((one for one in calling_frames() if one.f_globals is globals), None) or calling_frame()
    )
    scan = scan_of_code(frame.f_code)
    # An import in a branch may never run. Code that tests for a name must not find a phantom.
    is_probing = not scan.names.isdisjoint(("NameError", "dir", "globals", "locals", "vars"))
    stored = scan.assignment_counts.keys() - (() if is_probing else scan.imported_in_branches)
    taken = {*stored, *frame.f_globals, *vars(builtins)}
    names = phantom.star_names(scan.globals_read, taken)
    return sorted(name for name in names if not is_dunder(name))


def _bind_to_copied_parents(importer: Importer, name: str, globals: Globals) -> None:
    """Import binds a child to its parent. A real parent has it, and a copy is bound once run."""
    modules = importer.resolver
    for parent_name in ancestors(name):
        parent = modules.copy_of(parent_name)
        if parent is not None and is_module(parent):
            own = modules.innermost.modules
            # The load's copy must not go into a scope's package.
            is_copy = name in own if parent_name in own else modules.copy_of(name) is not None
            namespace, leaf = namespace_of(parent), name[len(parent_name) + 1 :]
            old = namespace.get(leaf, MISSING)
            # A stub goes only to a package that sees it.
            may_see = globals is namespace or not importer.affects(name)
            if not is_copy and may_see and (old is MISSING or old is real_module(name)):
                namespace[leaf] = importer.import_parent_package(name)
        name = parent_name
