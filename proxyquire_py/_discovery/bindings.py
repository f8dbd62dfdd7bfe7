"""Which imported name each global of a module stands for."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from typing import Any
from weakref import WeakKeyDictionary

from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._state.overlay import real_attribute, real_module
from .code import scan_of
from .finder import Finder
from .places import Place, place_of
from .scan import Scan

# By imported module, since it is the code that ran which counts, and not the file as it is now.
_scans: WeakKeyDictionary[Any, tuple[ModuleSpec, Scan]] = WeakKeyDictionary()


def _scan_as_imported(module: object) -> Scan | None:
    spec = spec_of(module)
    if spec is None:
        return None
    known = _scans.get(module)
    if known is None or known[0] is not spec:
        has_source = place_of(spec) not in (Place.STANDARD, Place.FIXED)
        known = _scans[module] = spec, scan_of(spec) if has_source else Scan(None)
    return known[1]


def imports_of(module: object) -> list[tuple[str, str]]:
    """Each global that some import statement may have bound, with the dotted name imported."""
    scan = _scan_as_imported(module)
    if scan is None:
        return []
    starred = [(name, f"{source}.{name}") for source in scan.starred for name in _starred(source)]
    return scan.imported_globals + starred


def _starred(name: str) -> list[str]:
    namespace = namespace_of(real_module(name))
    return list(namespace.get("__all__") or [one for one in namespace if one[:1] != "_"])


def holds(module: object, name: str, dotted: str) -> bool:
    """Whether a global of `imports_of` still is that import's. If in doubt, its value decides."""
    scan, value = _scan_as_imported(module), real_attribute(module, name)
    if scan is None or value is MISSING:
        return False
    if value is real_value_of(dotted):
        return True
    return scan.stores[name] == 1 and not any(name in _starred(one) for one in scan.starred)


def real_value_of(dotted: str) -> Any:
    """What a dotted name means among the imported modules, or MISSING."""
    parent, _, leaf = dotted.rpartition(".")
    value = real_attribute(real_module(parent), leaf)
    return (real_module(dotted) or MISSING) if value is MISSING else value


def origins(dotted: str, finder: Finder) -> Iterator[str]:
    """A dotted name, then each one that it was re-exported from."""
    queue = [dotted]
    for one in queue:
        yield one
        parent, _, leaf = one.rpartition(".")
        queue += [found for found in _sources(parent, leaf, finder) if found not in queue]


def _sources(module_name: str, name: str, finder: Finder) -> list[str]:
    module = finder.real(module_name)
    if is_module(module):
        found = (dotted for bound, dotted in imports_of(module) if bound == name)
        return [dotted for dotted in found if holds(module, name, dotted)]
    spec = finder.peek(module_name) if module_name else None
    pairs = scan_of(spec).imported_globals if spec and place_of(spec) is Place.PROJECT else []
    return [dotted for bound, dotted in pairs if bound == name]
