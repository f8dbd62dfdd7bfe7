"""Turn the ``stubs`` argument into `Stub` objects, each under an absolute dotted name.

An import is matched by its absolute name, but a user may write a key in several forms. For the
target ``shop.billing``, all of these mean ``"shop.bank"``::

    "shop.bank"    ".bank"    "./bank.py"    Path("bank.py")    sys.modules["shop.bank"]
"""

import os
from collections.abc import Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import is_path, resolve_relative, split_leading_dots
from .._common.values import MISSING, spec_of
from .._discovery.code import scan_of
from .._discovery.files import Disk
from .._discovery.finder import Finder
from .._discovery.target import KeyContext, target_at_path
from .._state.overlay import real_attribute, real_items, real_module
from .stub import Stub, StubDefaults


def parse_stubs(
    stubs: Mapping[Any, object], context: KeyContext, defaults: StubDefaults
) -> dict[str, Stub]:
    """Return a `Stub` for each item of the user's mapping, by absolute dotted name.

    Relative keys are resolved from ``context``. A module object as a key may have several names,
    which then share one `Stub`. A stub with ``if_missing`` is left out if its module is installed.

    Raises:
        ProxyquireError: A key cannot be resolved, or two keys mean the same name.
    """
    parsed: dict[str, Stub] = {}
    for key, value in stubs.items():
        names = _names_for_key(key, context)
        stub = Stub(key, names[0], value, defaults)
        if stub.if_missing and is_installed(stub.name, context.finder):
            continue
        for name in names:
            if name in parsed:
                raise ProxyquireError(
                    f"The keys {parsed[name].key!r} and {key!r} both name {name!r}. Keep one."
                )
            parsed[name] = stub
    return parsed


def _names_for_key(key: object, context: KeyContext) -> list[str]:
    """Return the absolute names that a key stands for. Only a module object can have several.

    A key may be a module object, a dotted name, a name with leading dots, or a path. The last two
    are resolved from ``context``. Raise ProxyquireError for any other key.
    """
    if isinstance(key, ModuleType):
        return _names_of_module(key)
    if isinstance(key, str) and not is_path(key):
        if key.startswith("."):
            return [_name_for_relative_key(key, context.package)]
        return [key]
    if isinstance(key, str | os.PathLike):
        return [_name_for_path(os.fsdecode(key), context)]
    raise ProxyquireError(
        f"A stub's key must be a module name or a module object, not {key!r}. "
        "To replace one attribute, use its dotted name, as in 'requests.get'."
    )


def _names_of_module(module: ModuleType) -> list[str]:
    """Return a module's own name and, if it is a real module, its other names in ``sys.modules``.

    For example, ``os.path`` calls itself ``posixpath``, and code may import it by either name.
    """
    spec = spec_of(module)
    own_name = spec.name if spec else module.__name__
    names = [own_name]
    if real_module(own_name) is module:
        for name, imported in real_items().items():
            if imported is module and name != own_name:
                names.append(name)
    return names


def _name_for_relative_key(key: str, package: str) -> str:
    """Return the absolute name for a key such as ``"..db"``, as seen from inside a package.

    ``package`` is empty for a script or a top-level module, where ``".db"`` means ``"db"``.

    Raises:
        ProxyquireError: The dots climb above the top-level package.
    """
    name, level = split_leading_dots(key)
    if not package and level == 1:
        return name
    resolved = resolve_relative(name, level, package)
    if resolved is None:
        raise ProxyquireError(
            f"The key {key!r} climbs above the top-level package of {package or 'a script'!r}. "
            "Give the full dotted name."
        )
    return resolved


def _name_for_path(key: str, context: KeyContext) -> str:
    """Return the absolute name for a key that is a path, such as ``"../db.py"``.

    A path that only leads down from the context's package is read like a relative import. For any
    other path, the folders around the file give the name. If there is no such file, that path too
    is read like a relative import, since a stub may stand for a module that is not there.

    Raises:
        NoSuchModuleError: There is no such file, and the path does not tell the name either,
            because it is absolute or climbs beyond the folder that holds the top-level package.
    """
    path = key.replace("\\", "/")
    package_parts = context.package.split(".") if context.package else []
    steps = Disk.path.normpath(path).replace(Disk.sep, "/").split("/")
    levels_up = steps.count("..")
    is_absolute = Disk.path.isabs(path)

    may_end_in_any_package = levels_up or is_absolute or not package_parts
    if may_end_in_any_package:
        try:
            return target_at_path(path, context.folder).spec.name
        except NoSuchModuleError:
            if is_absolute or levels_up > len(package_parts):
                raise

    # Read the path as a relative import: from the package `a.b`, "../c/d.py" is `a.c.d`.
    steps[-1] = steps[-1].removesuffix(".py")
    parts_above = package_parts[: len(package_parts) - levels_up]
    parts_below = [step for step in steps[levels_up:] if step not in (".", "__init__")]
    return ".".join(parts_above + parts_below)


def is_installed(name: str, finder: Finder) -> bool:
    """Return True if a dotted name is an existing module, or an attribute of such a module.

    No module is run to find out, so a module that is not imported is judged by its scan.

    A namespace package that is not imported counts only if there is a module somewhere in it.
    """
    if finder.imported(name) is not None:
        return True
    spec = finder.peek(name)
    if spec is None:
        return _is_attribute_of_parent(name, finder)
    if spec.origin:
        return True
    # Any folder passes for a namespace package, even if it holds only data or was left behind by
    # an uninstall. It counts only if there is a module in it. The filter drops the empty name that
    # is listed for a hidden file such as `.#db.py`.
    children = filter(None, finder.submodule_names(name))
    return any(is_installed(f"{name}.{child}", finder) for child in children)


def _is_attribute_of_parent(name: str, finder: Finder) -> bool:
    """Return True if a name such as ``os.sep``, which is no module, is a global of its parent.

    If the parent is not imported, it is enough that its scan shows an assignment to the name. A
    name that the parent tries to import as its own submodule never counts.
    """
    parent, _, leaf = name.rpartition(".")
    parent_spec = finder.peek(parent) if parent else None
    # A package may have `from . import _native`, although that extension has not been built.
    if parent_spec and _imports_name(parent_spec, name):
        return False
    parent_module = finder.imported(parent)
    if parent_module is not None:
        return real_attribute(parent_module, leaf) is not MISSING
    return parent_spec is not None and leaf in scan_of(parent_spec).assignment_counts


def _imports_name(spec: ModuleSpec, name: str) -> bool:
    """Return True if a module's code has an import statement for an absolute dotted name."""
    return any(
        name == statement.module or name in statement.bound_names()
        for statement in scan_of(spec).imports
    )
