"""What a module may do without an import that a scope's hooks see.

A suite scope cannot tell whether such a module is safe to keep, so it drops it when it stops.
"""

import sys
from collections.abc import Collection

from .._common.names import top_level_of
from .._common.values import is_module, namespace_of, spec_of
from .._discovery.code import scan_of
from .._discovery.scan import Scan
from .._state.changes import IMPORT_STATE_NAMES
from .._state.overlay import real_module


def scan_named(name: str) -> Scan:
    """Return the scan of an imported module. It is empty if there is no such module."""
    spec = spec_of(real_module(name))
    return scan_of(spec) if spec else Scan(None)


def reads_sys_modules(name: str) -> bool:
    """Return True if a module's code may take other modules straight from ``sys.modules``."""
    return {"sys", "modules"} <= scan_named(name).names


def finds_modules_by_name(name: str) -> bool:
    """Return True if a module may hand out others by name, without an import.

    Django's ``import_string`` imports only what it does not find in ``sys.modules``. The standard
    library's functions of that kind always import, so the hooks see them.
    """
    if top_level_of(name) in sys.stdlib_module_names:
        return False
    return reads_sys_modules(name) and scan_named(name).has_computed_import


def may_change_import_state(name: str) -> bool:
    """Return True if a module's code names ``sys`` and a part of import state, such as ``path``."""
    words = scan_named(name).names
    return "sys" in words and not IMPORT_STATE_NAMES.isdisjoint(words)


def has_package_among(name: str, packages: Collection[str]) -> bool:
    """Return True if a module's globals have one of the packages, and so all its submodules."""
    for variable, value in list(namespace_of(real_module(name)).items()):
        if is_module(value):
            held = namespace_of(value).get("__name__")
            # Import binds a subpackage on its parent, which has not asked for it.
            if held in packages and held != f"{name}.{variable}":
                return True
    return False
