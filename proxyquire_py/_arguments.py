"""Check ``stubs`` and ``reach``, and turn each key into an absolute dotted name."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import lru_cache
from types import ModuleType
from typing import Protocol

from ._errors import NoSuchModuleError, ProxyquireError, not_a_module
from ._find import Finder, spec_of
from ._import_state import MISSING, real_attribute, real_module, real_modules
from ._names import absolute, ancestors, is_path, is_well_formed, is_within, split_dots
from ._stubs import Kind, Stub
from ._target import by_path, no_such_module

__tracebackhide__ = True


class Origin(Protocol):
    """Where keys are seen from: the target, or the caller of ``replace``."""

    @property
    def package(self) -> str:
        """What a key such as ``.db`` is relative to."""

    @property
    def folder(self) -> str:
        """What a key such as ``./db`` is relative to."""

    @property
    def finder(self) -> Finder:
        """Finds modules as that code would."""


def parse_stubs(stubs: object, origin: Origin, call_thru: bool) -> dict[str, Stub]:
    """Check ``stubs`` and index them by absolute dotted name."""
    if type(stubs) is not dict and not isinstance(stubs, Mapping):
        raise ProxyquireError(
            "stubs must be a mapping from module names to stubs, such as "
            f"{{'requests': {{'get': fake_get}}}} or {{}}, not {type(stubs).__name__}."
        )
    parsed: dict[str, Stub] = {}
    needs_checks = False
    for key, value in stubs.items():
        if type(key) is str and _is_simple(key) and key not in parsed:
            parsed[key] = Stub(key, key, value, call_thru)
        else:
            _add(parsed, key, _names_for(key, origin), value, call_thru)
            needs_checks = True
    if needs_checks:
        _check(parsed, origin.finder)
    return parsed


@lru_cache(maxsize=4096)
def _is_simple(key: str) -> bool:
    """Whether a key is its own absolute name, and `_check` has nothing to say of it."""
    parts = key.split(".")
    return len(parts) < 3 and parts[0] != "builtins" and all(map(str.isidentifier, parts))


def _add(
    parsed: dict[str, Stub], key: object, names: list[str], value: object, call_thru: bool
) -> None:
    one = Stub(key, names[0], value, call_thru)
    for name in names:
        if name in parsed:
            raise ProxyquireError(
                f"The keys {parsed[name].key!r} and {key!r} both name {name!r}. Keep one."
            )
        parsed[name] = one


def _check(parsed: dict[str, Stub], finder: Finder) -> None:
    for name, one in parsed.items():
        if is_within(name, "builtins"):
            check_builtins_stub(one)
        elif parsed.keys().isdisjoint(ancestors(name)):
            _check_depth(name, finder)


def _check_depth(key: str, finder: Finder) -> None:
    for name in ancestors(key)[:-1]:
        parent, _, leaf = name.rpartition(".")
        value = real_attribute(real_module(parent), leaf)
        if value is not MISSING and not isinstance(value, ModuleType) and not finder.find(name):
            raise not_a_module(name, key)


def check_builtins_stub(one: Stub) -> None:
    """Refuse what the ``builtins`` key cannot do."""
    if one.scope != "target":
        raise ProxyquireError(
            f"The stub for {one.name!r} can apply to the target of proxyquire() alone. "
            "To replace a builtin for all code, use mock.patch('builtins.<name>')."
        )
    if one.name == "builtins":
        if one.kind is not Kind.LAYERED:
            raise ProxyquireError(
                "The stub for 'builtins' must name what it replaces, as in {'open': fake_open}."
            )
        one.call_thru = True  # No code runs without the other builtins.
    if one.name == "builtins.__import__" or (
        one.name == "builtins" and "__import__" in one.names()
    ):
        raise ProxyquireError("__import__ cannot be stubbed, since stubs are applied through it.")


def _names_for(key: object, origin: Origin) -> list[str]:
    if isinstance(key, ModuleType):
        return _names_of_module(key)
    if not isinstance(key, str | os.PathLike):
        raise ProxyquireError(
            f"A stub's key must be a module name or a module object, not {key!r}. "
            "To replace one attribute, use its dotted name, as in 'requests.get'."
        )
    if isinstance(key, os.PathLike) or is_path(key):
        name = _name_for_path(os.fsdecode(key), origin)
    elif key[:1] == "@":
        raise ProxyquireError(
            f"The flag {key!r} is misplaced: it belongs inside a stub, as in "
            f"{{'requests': {{{key!r}: True}}}}."
        )
    else:
        name = _name_for_dots(key, origin.package) if key[:1] == "." else key
    if not is_well_formed(name):
        raise ProxyquireError(f"The key {key!r} is not a module name. Write it as 'shop.db'.")
    return [name]


def _names_of_module(module: ModuleType) -> list[str]:
    """A module's own name, then its aliases: ``os.path`` calls itself ``posixpath``."""
    spec = spec_of(module)
    own = spec.name if spec else module.__name__
    if real_module(own) is not module:
        return [own]
    return [own, *(name for name, one in real_modules().items() if one is module and name != own)]


def _name_for_dots(key: str, package: str) -> str:
    name, level = split_dots(key)
    resolved = absolute(name, level, package) if package or level > 1 else name
    if resolved is None:
        raise ProxyquireError(
            f"The key {key!r} climbs above the top-level package of {package or 'a script'!r}. "
            "Give the full dotted name."
        )
    return resolved


def _name_for_path(key: str, origin: Origin) -> str:
    spelling = key.replace("\\", "/")
    parts = origin.package.split(".") if origin.package else []
    steps = os.path.normpath(spelling).replace(os.sep, "/").split("/")
    climb = steps.count("..")
    try:
        if climb or not parts or os.path.isabs(spelling):
            return by_path(spelling, origin.folder).spec.name
    except NoSuchModuleError:
        if climb > len(parts) or os.path.isabs(spelling):
            raise
    # The file need not exist: a stub may stand for a module that is not there.
    steps[-1] = steps[-1].removesuffix(".py")
    rest = [step for step in steps[climb:] if step not in (".", "__init__")]
    return ".".join([*parts[: len(parts) - climb], *rest])


def parse_reach(reach: object, finder: Finder) -> tuple[str, ...]:
    """Check ``reach`` and return the names in it."""
    if isinstance(reach, str | bytes) or not isinstance(reach, Iterable):
        raise ProxyquireError(f"reach must be a list of package names, such as [{reach!r}].")
    names = tuple(one.__name__ if isinstance(one, ModuleType) else one for one in reach)
    for name in names:
        if not isinstance(name, str) or not is_well_formed(name):
            raise ProxyquireError(f"reach must hold package names, not {name!r}.")
        if finder.find(name) is None:
            cause = no_such_module(name, finder)
            raise NoSuchModuleError(f"reach names a package that is not there. {cause}", name=name)
    return names
