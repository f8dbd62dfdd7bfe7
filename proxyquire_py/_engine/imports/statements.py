"""Implement ``__import__`` and ``importlib.import_module`` on top of an `Importer`.

An importer answers for one absolute name. This file does the rest of Python's job: it resolves
relative names, imports each name that a statement involves, and picks the object to return.
The compiler turns statements into these calls::

    import a.b           # __import__("a.b", globals(), locals(), None, 0) returns `a`.
    from a.b import c    # __import__("a.b", globals(), locals(), ("c",), 0) returns `a.b`.
    from . import c      # __import__("", globals(), locals(), ("c",), 1) returns the package.

So a ``fromlist`` of None is the mark of a plain ``import`` statement, and a tuple with names in it
is the mark of a from-import.
"""

from collections.abc import Sequence

from ..._common.names import (
    ancestors,
    package_of,
    resolve_relative,
    split_leading_dots,
    top_level_of,
)
from ..._state.overlay import Namespace
from .from_imports import import_from
from .importer import Importer
from .submodules import bind_to_copied_parents


def import_statement(
    importer: Importer,
    name: str,
    globals: Namespace | None,
    fromlist: Sequence[str] | None,
    level: int,
) -> object:
    """Do what ``__import__`` does with these arguments, but with the importer's stubs.

    With a ``fromlist``, return the named module, and otherwise its top-level package. The packages
    that are copies get the imported submodules as attributes.

    The statement ``import a.b`` puts off running a package ``a`` that lies above a key. The call
    ``__import__("a.b")`` runs it, unless ``a.b`` itself is stubbed.
    """
    full_name = name
    # Only a relative or invalid name needs this work, and most names are neither.
    if level or not name or type(name) is not str:
        package = ""
        if level and globals:
            package = package_of(globals)
        full_name = _absolute_name(name, level, package)

    if fromlist:
        return import_from(importer, full_name, fromlist, globals)

    module = importer.import_module(full_name)
    if "." not in name:
        return module

    # `import a.b` returns `a`, so climb one package for each dot. A statement only passes through
    # those packages. A call of `__import__("a.b")` runs them too, unless `a.b` is stubbed.
    only_passes_through = fromlist is None or importer.is_stubbed(full_name)
    for package in ancestors(full_name)[: name.count(".")]:
        if only_passes_through:
            module = importer.import_parent_package(package)
        else:
            module = importer.import_module(package)
    bind_to_copied_parents(importer, full_name, globals)
    return module


def import_module(importer: Importer, name: str, package: str | None) -> object:
    """Do what ``importlib.import_module`` does, but with the importer's stubs.

    The packages above the module that are copies get the imported submodules as attributes.
    """
    if name.startswith(".") and not package:
        raise TypeError(
            f"the 'package' argument is required to perform a relative import for {name!r}"
        )
    name_without_dots, level = split_leading_dots(name)
    full_name = _absolute_name(name_without_dots, level, package or "")
    module = importer.import_module(full_name)
    bind_to_copied_parents(importer, full_name, globals=None)
    return module


def names_in_statement(full_name: str, fromlist: Sequence[str] | None) -> list[str]:
    """Return the dotted names of the module that a statement imports, and of what it binds.

    ``import a.b`` gives ``["a.b", "a"]``, and ``from a import b, c`` gives ``["a", "a.b", "a.c"]``.
    """
    if not fromlist:
        return [full_name, top_level_of(full_name)]
    names = [full_name]
    for attribute in fromlist:
        names.append(f"{full_name}.{attribute}")
    return names


def _absolute_name(name: object, level: int, package: str) -> str:
    """Return the absolute form of a name that follows ``level`` dots in a module of ``package``.

    For bad arguments, raise the same error as CPython.
    """
    if not isinstance(name, str):
        raise TypeError("module name must be a string")
    if level < 0:
        raise ValueError("level must be >= 0")
    if not name and not level:
        raise ValueError("Empty module name")
    full_name = resolve_relative(name, level, package)
    if full_name is not None:
        return full_name
    if package:
        raise ImportError("attempted relative import beyond top-level package")
    raise ImportError("attempted relative import with no known parent package")
