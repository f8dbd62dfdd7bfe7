"""Recognise the modules that may have got at a stub without an import that a suite scope sees.

For example, this module holds a stub if ``shop.pay`` does, and yet it has not imported that::

    KEY = sys.modules["shop.pay"].KEY

The scope cannot tell whether such a *suspect* is safe to keep, so it unimports it when it stops.
The checks are rough, because a needless unimport costs little more than the time to import again.
Each function takes the name of an imported real module.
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
    if spec is None:
        return Scan(None)
    return scan_of(spec)


def reads_sys_modules(name: str) -> bool:
    """Return True if a module's code may take other modules straight from ``sys.modules``."""
    return {"sys", "modules"} <= scan_named(name).names


def finds_modules_by_name(name: str) -> bool:
    """Return True if a module may hand out other modules by name, without an import.

    Django's ``import_string`` imports only what it does not find in ``sys.modules``. The standard
    library's functions of that kind always import, so the scope sees what they hand out.
    """
    if top_level_of(name) in sys.stdlib_module_names:
        return False
    return reads_sys_modules(name) and scan_named(name).has_computed_import


def may_change_import_state(name: str) -> bool:
    """Return True if a module's code names ``sys`` and a part of import state, such as ``path``."""
    names_in_code = scan_named(name).names
    return "sys" in names_in_code and not IMPORT_STATE_NAMES.isdisjoint(names_in_code)


def has_package_among(name: str, packages: Collection[str]) -> bool:
    """Return True if the real module ``name`` has one of the named packages as a global.

    Through that global, the module can reach every submodule that any code has imported. A
    package's own subpackage, under the name that import gave it, does not count.
    """
    for variable, value in list(namespace_of(real_module(name)).items()):
        if not is_module(value):
            continue
        held_name = namespace_of(value).get("__name__")
        # Import binds a subpackage on its parent, whether or not the parent uses it.
        if held_name in packages and held_name != f"{name}.{variable}":
            return True
    return False
