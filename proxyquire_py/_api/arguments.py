"""Check ``reach=`` and ``share=``."""

from __future__ import annotations

from collections.abc import Iterable
from types import ModuleType

from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import is_well_formed
from .._discovery.finder import Finder
from .._discovery.target import no_such_module

__tracebackhide__ = True

Packages = Iterable[str | ModuleType]


def parse_packages(keyword: str, given: object, finder: Finder) -> tuple[str, ...]:
    """The names in a list of modules or packages, all of which must exist."""
    if given == ():
        return ()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        example = given if isinstance(given, str) else getattr(given, "__name__", "shop")
        raise ProxyquireError(f"{keyword} must be a list of package names, such as [{example!r}].")
    names = tuple(one.__name__ if isinstance(one, ModuleType) else one for one in given)
    for name in names:
        if not isinstance(name, str) or not is_well_formed(name):
            raise ProxyquireError(f"{keyword} must hold package names, not {name!r}.")
        if finder.real(name) is None and finder.peek(name) is None:
            cause = no_such_module(name, finder)
            message = f"{keyword} names a package that is not there. {cause}"
            raise NoSuchModuleError(message, name=name)
    return names
