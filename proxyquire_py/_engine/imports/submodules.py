"""Keep up the link between a package and its submodules, where either may be a stub or a copy.

In Python, importing ``a.b`` binds ``b`` on ``a``, and ``from a import b`` imports ``a.b`` only if
``a`` has no such attribute. Neither rule is enough here. A copy of ``a`` lacks the submodules that
were imported for real, and the ``b`` on a real ``a`` may be a module that has to be copied.
"""

from typing import Any

from ..._common.names import ancestors
from ..._common.values import MISSING, is_module, namespace_of, spec_of
from ..._compat.lazy_imports import is_lazy_submodule
from ..._state.overlay import Namespace, real_module
from ..._stubs.view import VIEW_TYPES, contents_of
from .importer import Importer


def import_child(
    importer: Importer, parent: Any, parent_name: str, attribute: str, globals: Namespace | None
) -> Any:
    """Import one name of ``from parent_name import attribute``, and return its stub or submodule.

    ``parent`` is what importing ``parent_name`` gave, and ``globals`` are those of the importing
    module. A submodule is also bound on those of its packages that are copies. If ``parent`` is a
    view of a package that has not run, the package runs, unless a stub decides the name.

    Return MISSING if there is nothing to import: the name is a plain attribute, or is left to the
    parent's stub, or does not exist.
    """
    name = f"{parent_name}.{attribute}"
    if attribute in importer.stubbed_children.get(parent_name, ()):
        return importer.import_stubbed_child(name)

    # Find the package itself, which may lie behind a view.
    package = parent
    if type(parent) in VIEW_TYPES:
        contents = contents_of(parent)
        if contents.stub is not None and contents.stub.decides_name(attribute):
            return MISSING
        package = contents.base
        if package is MISSING:
            package = contents.call_through_module()
    elif _is_value_from_stub(importer, parent_name, parent):
        # A stub's attributes are read as they are, so there is no submodule to import.
        return MISSING

    namespace = namespace_of(package)
    if "__path__" not in namespace:
        return MISSING

    # Reading a submodule that is imported lazily would import the real module.
    is_lazy = is_lazy_submodule(name, namespace) and importer.resolver.is_found(name)
    if not is_lazy:
        value = getattr(package, attribute, MISSING)
        # As in Python, a variable of the package wins over a submodule of the same name.
        if value is not MISSING and not is_submodule(importer, name, value):
            return MISSING

    try:
        module = importer.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        return MISSING
    bind_to_copied_parents(importer, name, globals)
    return module


def _is_value_from_stub(importer: Importer, name: str, module: object) -> bool:
    """Return True if ``module``, which importing ``name`` gave, was supplied by a stub."""
    if not importer.is_stubbed(name):
        return False
    # Below a key, call-through may have given the real module or a copy.
    resolver = importer.resolver
    return module is not resolver.finder.imported(name) and module is not resolver.copy_of(name)


def is_submodule(importer: Importer, name: str, value: Any) -> bool:
    """Return True if the value of a package's attribute is a version of the submodule ``name``.

    The versions are the real module, any copy and any view. So is the value of a stub that the
    package has imported, and that the importer's code must not see.
    """
    if value is None:
        return False
    if value is real_module(name):
        return True
    if type(value) in VIEW_TYPES:
        return contents_of(value).name == name
    spec = spec_of(value)
    if spec is not None and spec.name == name:
        return True
    hidden_stub = importer.hidden_stubs.get(name)
    return hidden_stub is not None and value is hidden_stub.value


def bind_to_copied_parents(importer: Importer, name: str, globals: Namespace | None) -> None:
    """Bind a module that has been imported on its package, and so on upwards, as import does.

    Only packages that are copies are changed, since Python looks after the real ones. A copy is not
    bound on a package of its own load or scope, which has it already, nor on that of an outer
    scope.

    ``globals`` are those of the importing module, or None if they are not known. They show whether
    a package is making the import itself, since only then does it get a stub or a view.
    """
    resolver = importer.resolver
    # For `a.b.c`, the first step binds `a.b.c` on `a.b`, and the second binds `a.b` on `a`.
    child_name = name
    for parent_name in ancestors(name):
        parent = resolver.copy_of(parent_name)
        if parent is not None and is_module(parent):
            innermost_copies = resolver.innermost.modules
            if parent_name in innermost_copies:
                # A copy is bound on a package of the same load or scope when its body ends.
                is_skipped = child_name in innermost_copies
            else:
                # A load's copy must not be bound on a scope's package, which outlives the load.
                is_skipped = resolver.copy_of(child_name) is not None
            if not is_skipped:
                _bind(importer, child_name, namespace_of(parent), globals)
        child_name = parent_name


def _bind(
    importer: Importer, name: str, package_globals: Namespace, globals: Namespace | None
) -> None:
    """Bind the importer's version of the submodule ``name`` in the globals of its package.

    ``globals`` are those of the importing module, or None. Do nothing in these cases:

    - A stub affects the submodule, and the importing module is not the package itself.
    - The package has something other than the real submodule under that name.
    """
    # The package might see other stubs than the importer does. So it gets a stub or a view only if
    # it is making the import itself.
    if globals is not package_globals and importer.affects(name):
        return
    attribute = name.rpartition(".")[2]
    current_value = package_globals.get(attribute, MISSING)
    if current_value is MISSING or current_value is real_module(name):
        package_globals[attribute] = importer.import_parent_package(name)
