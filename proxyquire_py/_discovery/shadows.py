"""Tell from a package's code whether it binds the name of a submodule to something else.

::

    # app/__init__.py
    from .config import config

Here the object ``config`` *shadows* the submodule. ``from app.config import x`` means the
submodule, while ``from app import config`` means the object. A stub with the key ``app.config`` may
have been written for either, so the engine must know of the shadow, without running the package.
"""

from typing import NamedTuple

from .._common.graphs import reachable
from .._common.names import is_within, parent_of
from .code import scan_of
from .finder import Finder
from .scan import Scan


class Shadow(NamedTuple):
    """What a package's code binds to the name of one of its submodules."""

    # If the value is imported from the submodule itself, this is its name there: "load" after
    # `from .config import load as config`. It is None if the value comes from anywhere else.
    exported: str | None
    is_reassigned: bool  # True if more than one statement of the package binds the name.


def shadow_of(name: str, finder: Finder) -> Shadow | None:
    """Return how the package of the submodule ``name`` shadows it, or None if it does not.

    The package shadows the submodule in two cases:

    - It imports one of the submodule's globals under the submodule's name, whether directly or
      through other modules that re-export it.
    - It assigns any other value to that name, and also imports the submodule outside a function.
      This does not count if it also binds the submodule itself, by ``from . import config``.

    The result is None too if there is no such submodule.
    """
    package, _, leaf = name.rpartition(".")
    scan = scan_of_module(package, finder)
    may_bind_name = leaf in scan.names or bool(scan.star_imports)
    if not may_bind_name or not finder.exists(name):
        return None

    # The package may get the submodule's global by way of other modules that re-export it.
    origins = reachable([name], lambda dotted: _imported_from(dotted, finder))
    exports = [origin.rpartition(".")[2] for origin in origins if parent_of(origin) == name]
    assignment_count = scan.assignment_counts[leaf]
    if exports:
        return Shadow(exports[0], is_reassigned=assignment_count > 1)
    if assignment_count == 0:
        return None
    # After `from . import config`, another assignment is most often a fallback for a failure.
    if (leaf, name) in scan.imported_globals:
        return None
    # The package's value lasts only if the package has imported the submodule itself. Otherwise the
    # submodule's first import comes later, and binds the submodule over that value.
    for statement in scan.imports:
        if is_within(statement.module, name) and not statement.is_in_function:
            return Shadow(None, is_reassigned=assignment_count > 1)
    return None


def scan_of_module(name: str, finder: Finder) -> Scan:
    """Return the scan of a module's code, which is empty if there is no such module."""
    if name:
        spec = finder.peek(name)
        if spec is not None:
            return scan_of(spec)
    return Scan(None)


def _imported_from(dotted: str, finder: Finder) -> list[str]:
    """Return the dotted names that a module imports into the global that ``dotted`` names.

    For ``app.config`` in the example above, the result is ``["app.config.config"]``.

    A ``from source import *`` counts too, if it takes a variable of that name.
    """
    module, _, variable = dotted.rpartition(".")
    scan = scan_of_module(module, finder)
    sources = [source for bound, source in scan.imported_globals if bound == variable]
    for starred in scan.star_imports:
        if _star_import_takes(variable, scan_of_module(starred, finder)):
            sources.append(f"{starred}.{variable}")
    return sources


def _star_import_takes(variable: str, scan: Scan) -> bool:
    """Return True if ``import *`` takes a variable from the module with that scan.

    The module must assign the variable. If the module has an ``__all__``, the name must be among
    its string constants, anywhere in the code. Otherwise it must not start with an underscore.
    """
    if variable not in scan.names or not scan.assignment_counts[variable]:
        return False
    if "__all__" in scan.names:
        return variable in scan.strings()
    return not variable.startswith("_")
