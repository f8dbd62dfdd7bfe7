"""Turn each key of ``stubs`` into an absolute dotted name."""

import os
from collections.abc import Mapping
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
    stubs: Mapping[Any, object], origin: KeyContext, defaults: StubDefaults
) -> dict[str, Stub]:
    """The stubs that apply here, by absolute dotted name."""
    parsed: dict[str, Stub] = {}
    for key, value in stubs.items():
        names = _names_for(key, origin)
        one = Stub(key, names[0], value, defaults)
        if one.if_missing and is_installed(one.name, origin.finder):
            continue
        for name in names:
            if parsed.setdefault(name, one) is not one:
                raise ProxyquireError(
                    f"The keys {parsed[name].key!r} and {key!r} both name {name!r}. Keep one."
                )
    return parsed


def is_installed(name: str, finder: Finder) -> bool:
    """Whether a name is a module, or a module's attribute, as far as shows without running any."""
    if finder.imported(name) is not None:
        return True
    if spec := finder.peek(name):
        # Every folder could be a namespace package, also one of data or one left by an uninstall.
        children = () if spec.origin else filter(None, finder.submodule_names(name))
        return bool(spec.origin) or any(is_installed(f"{name}.{one}", finder) for one in children)
    parent, _, leaf = name.rpartition(".")
    spec = finder.peek(parent) if parent else None
    if spec and any(name in (one.module, *one.bound_names()) for one in scan_of(spec).imports):
        return False  # Its package has `from . import _native`, and that is not built.
    if finder.imported(parent) is not None:
        return real_attribute(finder.imported(parent), leaf) is not MISSING
    return spec is not None and leaf in scan_of(spec).assignment_counts


def _names_for(key: object, origin: KeyContext) -> list[str]:
    if isinstance(key, ModuleType):
        return _names_of_module(key)
    if isinstance(key, str) and not is_path(key):
        return [_name_for_dots(key, origin.package) if key[:1] == "." else key]
    if isinstance(key, str | os.PathLike):
        return [_name_for_path(os.fsdecode(key), origin)]
    raise ProxyquireError(
        f"A stub's key must be a module name or a module object, not {key!r}. "
        "To replace one attribute, use its dotted name, as in 'requests.get'."
    )


def _names_of_module(module: ModuleType) -> list[str]:
    """A module's own name, then its aliases: ``os.path`` calls itself ``posixpath``."""
    spec = spec_of(module)
    own = spec.name if spec else module.__name__
    if real_module(own) is not module:
        return [own]
    return [own, *(name for name, one in real_items().items() if one is module and name != own)]


def _name_for_dots(key: str, package: str) -> str:
    name, level = split_leading_dots(key)
    resolved = resolve_relative(name, level, package) if package or level > 1 else name
    if resolved is None:
        raise ProxyquireError(
            f"The key {key!r} climbs above the top-level package of {package or 'a script'!r}. "
            "Give the full dotted name."
        )
    return resolved


def _name_for_path(key: str, origin: KeyContext) -> str:
    spelling = key.replace("\\", "/")
    parts = origin.package.split(".") if origin.package else []
    steps = Disk.path.normpath(spelling).replace(Disk.sep, "/").split("/")
    climb = steps.count("..")
    try:
        if climb or not parts or Disk.path.isabs(spelling):
            return target_at_path(spelling, origin.folder).spec.name
    except NoSuchModuleError:
        if climb > len(parts) or Disk.path.isabs(spelling):
            raise
    # The file need not exist: a stub may stand for a module that is not there.
    steps[-1] = steps[-1].removesuffix(".py")
    rest = [step for step in steps[climb:] if step not in (".", "__init__")]
    return ".".join([*parts[: len(parts) - climb], *rest])
