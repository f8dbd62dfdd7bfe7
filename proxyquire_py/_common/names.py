"""Arithmetic on dotted module names."""

from collections.abc import Container, Iterable
from functools import lru_cache


def parent_of(name: str) -> str:
    """``a.b`` for ``a.b.c``; empty for a top-level name."""
    return name.rpartition(".")[0]


def top_level_of(name: str) -> str:
    """``a`` for ``a.b.c``."""
    return name.partition(".")[0]


@lru_cache(maxsize=4096)
def ancestors(name: str) -> tuple[str, ...]:
    """The packages above a name, nearest first."""
    parent = parent_of(name)
    return (parent, *ancestors(parent)) if parent else ()


def next_part_below(package: str, name: str) -> str:
    """``b`` for ``a.b.c`` below ``a``."""
    return top_level_of(name[len(package) + 1 :])


def is_within(name: str, package: str) -> bool:
    """Whether a name is that package or lies below it."""
    return name.startswith(package) and (name == package or name[len(package)] == ".")


def is_within_any(name: str, packages: Container[str]) -> bool:
    """Whether a name is one of those packages or lies below one."""
    return name in packages or any(map(packages.__contains__, ancestors(name)))


def overlaps_any(name: str, keys: Iterable[str]) -> bool:
    """Whether a name is one of some keys, lies below one, or has one below it."""
    return any(is_within(name, key) or is_within(key, name) for key in keys)


@lru_cache(maxsize=4096)
def resolve_relative(name: str, level: int, package: str) -> str | None:
    """What ``level`` dots and a name mean inside a package; None if they climb out of it."""
    if not level:
        return name
    parts = package.rsplit(".", level - 1)
    if not package or len(parts) < level:
        return None
    return f"{parts[0]}.{name}" if name else parts[0]


def split_leading_dots(spelling: str) -> tuple[str, int]:
    """``("db", 2)`` for ``..db``."""
    name = spelling.lstrip(".")
    return name, len(spelling) - len(name)


@lru_cache(maxsize=4096)
def is_module_name(name: str) -> bool:
    """Whether a module could have this name. Import allows more than identifiers."""
    is_tidy = name == name.strip() and name.isprintable() and "*" not in name
    return is_tidy and "" not in name.split(".") and not is_path(name)


def is_path(spelling: str) -> bool:
    """Whether a string is a file path and not a dotted name."""
    return "/" in spelling or "\\" in spelling


def is_dunder(name: str) -> bool:
    """Whether a name is one of the interpreter's."""
    return name.startswith("__") and name.endswith("__")


def package_of(namespace: dict[str, object]) -> str:
    """The package that relative imports start from, by the rules of ``__import__``."""
    package = namespace.get("__package__")
    if package is None:
        package = getattr(namespace.get("__spec__"), "parent", None)
    if package is None:
        name = str(namespace.get("__name__", ""))
        package = name if "__path__" in namespace else parent_of(name)
    return str(package)
