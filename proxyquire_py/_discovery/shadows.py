"""Packages that bind the name of a submodule to something else: ``from .config import config``."""

from typing import NamedTuple

from .._common.graphs import reachable
from .._common.names import is_within, parent_of
from .code import scan_of
from .finder import Finder
from .scan import Scan


class Shadow(NamedTuple):
    """What a package's code does with the name of its submodule."""

    # The submodule's global that the package imports under that name; None for any other value.
    exported: str | None
    is_reassigned: bool  # Whether more than one statement binds the name.


def shadow_of(name: str, finder: Finder) -> Shadow | None:
    """Read from the code how a submodule's package rebinds its name; None if it does not."""
    package, _, leaf = name.rpartition(".")
    scan = scan_of_module(package, finder)
    if not (leaf in scan.names or scan.star_imports) or not finder.exists(name):
        return None
    origins = reachable([name], lambda dotted: _imported_from(dotted, finder))
    exports = [origin.rpartition(".")[2] for origin in origins if parent_of(origin) == name]
    if exports:
        return Shadow(exports[0], scan.assignment_counts[leaf] > 1)
    # After `from . import config`, another assignment is most often a fallback for a failure.
    if not scan.assignment_counts[leaf] or (leaf, name) in scan.imported_globals:
        return None
    # If the submodule is first imported after its package has run, import binds it over the value.
    if any(is_within(item.module, name) and not item.is_in_function for item in scan.imports):
        return Shadow(None, scan.assignment_counts[leaf] > 1)
    return None


def scan_of_module(name: str, finder: Finder) -> Scan:
    """Return the scan of a module's code, which is empty if there is no such module."""
    spec = finder.peek(name) if name else None
    return scan_of(spec) if spec else Scan(None)


def _imported_from(dotted: str, finder: Finder) -> list[str]:
    """Return the dotted names that a module's import statements bind to one of its globals."""
    module, _, variable = dotted.rpartition(".")
    scan = scan_of_module(module, finder)
    sources = [source for bound, source in scan.imported_globals if bound == variable]
    for starred in scan.star_imports:
        if _star_gives(variable, scan_of_module(starred, finder)):
            sources.append(f"{starred}.{variable}")
    return sources


def _star_gives(variable: str, scan: Scan) -> bool:
    """Whether ``import *`` takes a name from the module with that scan."""
    if variable not in scan.names or not scan.assignment_counts[variable]:
        return False
    if "__all__" in scan.names:
        return variable in scan.strings()
    return not variable.startswith("_")
