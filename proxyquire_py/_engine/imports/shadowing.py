"""Decide what a package's attribute is when it shadows a stubbed submodule.

A package *shadows* a submodule if it binds the submodule's name to some other object::

    # app/__init__.py
    from .config import config

The key ``"app.config"`` then spells two things: the submodule, and the object that
``from app import config`` gives. The stub may have been written for either::

    {"app.config": {"config": fake}}  # For the submodule: the import gives `fake`.
    {"app.config": fake}              # For the object: the import gives a view of `fake`.

`ShadowedChildren.attribute_for` tells the two apart. It goes by a `Shadow`, which is read from the
package's code. In this example ``shadow.exported`` is ``"config"``, the global that the package
imports from the submodule. It is None if the package binds some other value.
"""

from collections.abc import Collection, Mapping
from types import ModuleType

from ..._common.names import parent_of
from ..._common.values import MISSING, namespace_of, own_attributes, spec_of
from ..._compat.frames import calling_module_and_code
from ..._compat.mock import is_mock
from ..._discovery.scan import scan_of_code
from ..._discovery.shadows import Shadow, scan_of_module, shadow_of
from ..._state.overlay import real_attribute, set_real
from ..._stubs.stub import LAYERED, Stub, Stubs, stub_for
from ..._stubs.view import VIEW_TYPES, contents_of
from .resolver import ModuleResolver


class ShadowedChildren:
    """The stubbed submodules of one importer whose packages may shadow them.

    A `ViewImporter` makes it on first need. In each method, ``name`` is the full dotted name of a
    submodule, such as ``app.config``.
    """

    def __init__(
        self, stubs: Stubs, stubbed_children: Mapping[str, set[str]], resolver: ModuleResolver
    ) -> None:
        self._stubs = stubs
        self._stubbed_children = stubbed_children
        self._resolver = resolver
        self._shadow_cache: dict[str, Shadow | None] = {}

    def attribute_for(self, name: str, submodule: object) -> object:
        """Return the value of a package's attribute that has the name of a stubbed submodule.

        ``submodule`` is what importing ``name`` gives: a stub's value or a view. It is also the
        result, unless the package shadows it and the stub was written for the submodule. In that
        case the result is the shadowing object, for which the package may have to run.

        A stub counts as written for the submodule if it has the global that the package imports
        from there, or if it has only globals of the submodule, all of which the object lacks.
        """
        shadow = self._shadow_of(name)
        if shadow is None:
            return submodule

        package_name, _, attribute = name.rpartition(".")
        package = _started_package(package_name, self._resolver)
        if real_attribute(package, attribute) is submodule:
            # The package has imported the stub, and has not rebound the name yet.
            return submodule

        if shadow.exported and self._is_global_stubbed(name, shadow.exported):
            return self._value_bound_by_package(name, submodule, shadow)

        stubbed_globals = self._stubbed_globals(name)
        if stubbed_globals is None:
            return submodule
        shadowing_object = self._value_bound_by_package(name, submodule, shadow)
        # If the object has a stubbed name, handing it over would leave that name real.
        if any(hasattr(shadowing_object, variable) for variable in stubbed_globals):
            return submodule
        return shadowing_object

    def _shadow_of(self, name: str) -> Shadow | None:
        """Return how a package's code rebinds the name of its submodule, or None if it does not.

        The result is None too if the key names no submodule, or a stub keeps the package from
        running.
        """
        stub = self._stubs.get(name)
        if stub is not None and stub.usage.is_attribute:
            return None
        package_stub = stub_for(parent_of(name), self._stubs)
        if package_stub is not None and not package_stub.calls_through:
            return None
        if name not in self._shadow_cache:
            self._shadow_cache[name] = shadow_of(name, self._resolver.finder)
        return self._shadow_cache[name]

    def _is_global_stubbed(self, name: str, variable: str) -> bool:
        """Return True if a submodule's global has its own key, or the test has put it in the stub.

        The submodule's stub does not count if the importing code may read one of its names that the
        submodule lacks. It is then taken to be written for the shadowing object.
        """
        if f"{name}.{variable}" in self._stubs:
            return True
        stub = self._stubs.get(name)
        if stub is None or not _was_given_by_test(stub, variable):
            return False
        # A stub for the object may have that name too, as a LoggerAdapter called `logger` has a
        # `logger`. The sign of such a stub is that the importing code reads one of its other names,
        # such as `info`, which the submodule lacks.
        submodule_globals = scan_of_module(name, self._resolver.finder).assignment_counts
        names_only_in_stub = set(stub.names()).difference(submodule_globals)
        return not _calling_code_reads_any(names_only_in_stub)

    def _stubbed_globals(self, name: str) -> Collection[str] | None:
        """Return the globals of a submodule that are stubbed, by its stub or by keys below it.

        Return None if the stubs may have been written for the shadowing object instead:

        - The stub has no call-through, or is a callable or an object without attributes.
        - Some stubbed name is no global of the submodule.
        - The real submodule is not imported, and the calling code reads a stubbed name.
        """
        stubbed_names = set(self._stubbed_children.get(name, ()))
        stub = self._stubs.get(name)
        if stub is not None:
            if not stub.calls_through:
                return None
            # A function, a class or an object without attributes does not look like a module.
            if not stub.is_mapping and (callable(stub.value) or not stub.names()):
                return None
            stubbed_names.update(stub.names())

        finder = self._resolver.finder
        submodule_globals = scan_of_module(name, finder).assignment_counts.keys()
        if not stubbed_names <= submodule_globals:
            return None
        # If the importing code reads a stubbed name, it wants the stub. Do not run the real
        # submodule just to examine the object.
        if finder.imported(name) is None and _calling_code_reads_any(stubbed_names):
            return None
        return stubbed_names

    def _value_bound_by_package(self, name: str, submodule: object, shadow: Shadow) -> object:
        """Return the object that a package binds to ``name`` when its import gives ``submodule``.

        If the package imports that object from the submodule, it is read from ``submodule``. The
        package is run to find out if it binds some other value, or if it assigns the name again and
        the stub is not for the target alone. If there is no shadowing object, return ``submodule``.
        """
        if shadow.exported:
            stub = self._stubs.get(name) or self._stubs.get(f"{name}.{shadow.exported}")
            is_for_target_only = stub is not None and stub.visibility == "target"
            # If the package assigns the name again, as in `config = wrap(config)`, only running it
            # shows the value. That is no help if the package would not see the stub.
            must_run_package = shadow.is_reassigned and not is_for_target_only
            if not must_run_package:
                return getattr(submodule, shadow.exported, submodule)

        package_name, _, attribute = name.rpartition(".")
        package = self._resolver.call_while_loading(self._resolver.import_module, package_name)
        value = real_attribute(package, attribute)
        if _is_shadowing_object(value, name, self._resolver):
            return value
        return submodule


def may_be_shadowed(name: str, resolver: ModuleResolver) -> bool:
    """Return True if a submodule's package has another object under its name, or has yet to run.

    This is a quick test, which spares most imports the scan of the package's code.
    """
    package_name, _, attribute = name.rpartition(".")
    package = _started_package(package_name, resolver)
    if package is None:
        return True
    if attribute not in namespace_of(package):
        return False
    return _is_shadowing_object(real_attribute(package, attribute), name, resolver)


def import_keeping_shadow(name: str, resolver: ModuleResolver) -> object:
    """Import and return the module behind a stub, but leave a shadowing object on its package.

    The package got the stub, so the real submodule may first run long after the package has. Import
    then binds the submodule over the package's own value. That value is put back only if the
    package's code shows that it shadows the submodule.
    """
    if "." not in name or resolver.copy_of(name) is not None:
        return resolver.import_module(name)

    package_name, _, attribute = name.rpartition(".")
    package = _started_package(package_name, resolver)
    old_value = real_attribute(package, attribute)
    module = resolver.import_module(name)

    was_overwritten = old_value is not module and real_attribute(package, attribute) is module
    if not was_overwritten:
        return module
    # To overwrite is right for a fallback such as `fast = None`, so the package's code has to show
    # that it means to shadow the submodule.
    if _is_shadowing_object(old_value, name, resolver) and shadow_of(name, resolver.finder):
        set_real(namespace_of(package), attribute, old_value)
    return module


def _started_package(name: str, resolver: ModuleResolver) -> object:
    """Return a package's copy, or else the real package, or None if neither has started to run."""
    copy = resolver.copy_of(name)
    if copy is not None:
        return copy
    return resolver.finder.imported(name)


def _is_shadowing_object(value: object, name: str, resolver: ModuleResolver) -> bool:
    """Return True if a package's attribute exists, and is no version of its submodule ``name``."""
    if value is MISSING:
        return False
    if value is None:
        # None is no module, although the two lookups below may return it.
        return True
    if value is resolver.finder.imported(name) or value is resolver.copy_of(name):
        return False
    if type(value) in VIEW_TYPES:
        return contents_of(value).name != name  # type: ignore[arg-type]
    spec = spec_of(value)
    return spec is None or spec.name != name


def _calling_code_reads_any(attributes: Collection[str]) -> bool:
    """Return True if the calling code may read an attribute with any of these names."""
    if not attributes:
        return False
    _, code = calling_module_and_code()
    scan = scan_of_code(code)
    return any(scan.may_read_attribute(attribute) for attribute in attributes)


def _was_given_by_test(stub: Stub, attribute: str) -> bool:
    """Return True if a stub has an attribute because the test has put it there.

    An attribute that a phantom or a mock makes up does not count. Nor does any attribute of a plain
    value, such as a string.
    """
    # A phantom or a mock makes up any attribute that is read, so only an assigned value counts.
    if stub.phantom_hooks or (is_mock(stub.value) and not isinstance(stub.value, ModuleType)):
        return attribute in own_attributes(stub.value)
    if stub.kind is LAYERED or is_mock(stub.value):
        return stub.lookup(attribute) is not MISSING
    # The stub is a plain value, such as a string, whose attributes come from its type.
    return False
