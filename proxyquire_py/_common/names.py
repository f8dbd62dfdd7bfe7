"""Take dotted module names apart, compare them, and resolve relative names.

These functions work on the names alone. None of them imports a module or checks that it exists.
"""

from collections.abc import Container, Iterable
from functools import lru_cache

_CACHED_NAMES = 4096  # How many results each of the cached functions keeps.


def parent_of(name: str) -> str:
    """Return the package above a module: ``"a.b"`` for ``"a.b.c"``, and ``""`` for ``"a"``."""
    return name.rpartition(".")[0]


def top_level_of(name: str) -> str:
    """Return the first part of a dotted name: ``"a"`` for both ``"a.b.c"`` and ``"a"``."""
    return name.partition(".")[0]


@lru_cache(maxsize=_CACHED_NAMES)
def ancestors(name: str) -> tuple[str, ...]:
    """Return the packages above a module, nearest first: ``("a.b", "a")`` for ``"a.b.c"``."""
    parent = parent_of(name)
    if not parent:
        return ()
    return (parent, *ancestors(parent))


def next_part_below(package: str, name: str) -> str:
    """Return the part of a name that comes straight after a package which the name lies below.

    >>> next_part_below("a", "a.b.c")
    'b'
    """
    return top_level_of(name[len(package) + 1 :])


def is_within(name: str, package: str) -> bool:
    """Return True if a name is the package's own name, or lies below it at any depth."""
    return name.startswith(package) and (name == package or name[len(package)] == ".")


def is_within_any(name: str, packages: Container[str]) -> bool:
    """Return True if a name is among the packages, or lies below any of them."""
    return name in packages or any(map(packages.__contains__, ancestors(name)))


def overlaps_any(name: str, keys: Iterable[str]) -> bool:
    """Return True if a name equals any of the keys, lies below a key, or has a key below it."""
    return any(is_within(name, key) or is_within(key, name) for key in keys)


@lru_cache(maxsize=_CACHED_NAMES)
def resolve_relative(name: str, level: int, package: str) -> str | None:
    """Return the absolute name for an import of ``name``, with ``level`` dots, inside a package.

    With no dots, the result is ``name`` itself. Otherwise it is None if ``package`` is empty, or if
    the dots climb above the top-level package.

    >>> resolve_relative("db", 2, "shop.views")  # from ..db import ...
    'shop.db'
    """
    if not level:
        return name
    # The first dot means the package itself, and each further dot drops one part of its name.
    parts = package.rsplit(".", level - 1)
    if not package or len(parts) < level:
        return None
    base = parts[0]
    if not name:
        return base
    return f"{base}.{name}"


def split_leading_dots(spelling: str) -> tuple[str, int]:
    """Return a name without its leading dots, and their number: ``("db", 2)`` for ``"..db"``."""
    name = spelling.lstrip(".")
    return name, len(spelling) - len(name)


@lru_cache(maxsize=_CACHED_NAMES)
def is_module_name(name: str) -> bool:
    """Return True if a string could be the absolute name of a module.

    The parts need not be identifiers, since ``import_module("migrations.0001_initial")`` works.
    """
    if name != name.strip() or not name.isprintable() or "*" in name:
        return False
    return "" not in name.split(".") and not is_path(name)


def is_path(spelling: str) -> bool:
    """Return True if a string has a slash or a backslash, and so is a path, not a dotted name."""
    return "/" in spelling or "\\" in spelling


def is_dunder(name: str) -> bool:
    """Return True if a name starts and ends with two underscores, as ``__path__`` does."""
    return name.startswith("__") and name.endswith("__")


def package_of(namespace: dict[str, object]) -> str:
    """Return the package from which relative imports start, for the module with these globals.

    This follows the rules of ``__import__``. The result is ``""`` for a module in no package.
    """
    package = namespace.get("__package__")
    if package is None:
        package = getattr(namespace.get("__spec__"), "parent", None)
    if package is not None:
        return str(package)
    name = str(namespace.get("__name__", ""))
    # Only a package has a `__path__`.
    if "__path__" in namespace:
        return name
    return parent_of(name)
