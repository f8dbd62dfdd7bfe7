"""What a package's attribute is when it shadows a stubbed submodule.

If ``app/__init__.py`` has ``from .config import config``, the key ``"app.config"`` spells two
things: the submodule, and the object that ``from app import config`` gives. A stub that was
written for the submodule is read as the package would read it. One that was written for the
object is handed over in its place.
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
from ..._stubs.stub import LAYERED, Stub, Stubs
from ..._stubs.view import VIEW_TYPES, contents_of
from .resolver import ModuleResolver, stub_for


class ShadowedChildren:
    """Answers for one importer. ``below`` maps a module to its names that lead to stubs."""

    def __init__(
        self, stubs: Stubs, below: Mapping[str, set[str]], modules: ModuleResolver
    ) -> None:
        self._stubs, self._below, self._modules = stubs, below, modules
        self._shadows: dict[str, Shadow | None] = {}

    def attribute_for(self, name: str, child: object) -> object:
        """Return what a package has under a dotted name, for which import gives ``child``."""
        shadow = self._shadow_of(name)
        if shadow is None:
            return child
        package_name, _, leaf = name.rpartition(".")
        if real_attribute(_started(package_name, self._modules), leaf) is child:
            return child  # The package has imported the stub, and has not rebound the name yet.
        if shadow.exported and self._supplies(name, shadow.exported):
            return self._bound_by_package(name, child, shadow)
        stubbed_names = self._names_stubbed_in_module(name)
        if stubbed_names is None:
            return child
        value = self._bound_by_package(name, child, shadow)
        # The object has such a name too, and handing it over would leave that name real.
        if any(hasattr(value, stubbed) for stubbed in stubbed_names):
            return child
        return value

    def _shadow_of(self, name: str) -> Shadow | None:
        """Return how the package rebinds a name; None if it does not, or does not run."""
        stub = self._stubs.get(name)
        if stub and stub.usage.is_attribute:
            return None
        package_stub = stub_for(parent_of(name), self._stubs)
        if package_stub and not package_stub.calls_through:
            return None
        if name not in self._shadows:
            self._shadows[name] = shadow_of(name, self._modules.finder)
        return self._shadows[name]

    def _supplies(self, name: str, variable: str) -> bool:
        """Whether a global of a module has a key of its own, or is in the module's stub."""
        if f"{name}.{variable}" in self._stubs:
            return True
        stub = self._stubs.get(name)
        if stub is None or not _was_given(stub, variable):
            return False
        # The object may have its own name as an attribute, as a LoggerAdapter has `logger`.
        module_globals = scan_of_module(name, self._modules.finder).assignment_counts
        return not _importer_reads(set(stub.names()).difference(module_globals))

    def _names_stubbed_in_module(self, name: str) -> Collection[str] | None:
        """Return the module's globals that have stubs; None if the stub may be for the object."""
        names = set(self._below.get(name, ()))
        if stub := self._stubs.get(name):
            if not stub.calls_through:
                return None
            if not stub.is_mapping and (callable(stub.value) or not stub.names()):
                return None
            names.update(stub.names())
        finder = self._modules.finder
        if not names <= scan_of_module(name, finder).assignment_counts.keys():
            return None
        # Do not run the real module to look at the object, if the importer reads such a name.
        if finder.imported(name) is None and _importer_reads(names):
            return None
        return names

    def _bound_by_package(self, name: str, child: object, shadow: Shadow) -> object:
        """Return the value that the package binds, given ``child`` as its submodule."""
        package_name, _, leaf = name.rpartition(".")
        if shadow.exported:
            stub = self._stubs.get(name) or self._stubs.get(f"{name}.{shadow.exported}")
            # Only a package that sees the stub can show what its other statements make of it.
            if not shadow.is_reassigned or (stub and stub.visibility == "target"):
                return getattr(child, shadow.exported, child)
        package = self._modules.call_while_loading(self._modules.import_module, package_name)
        value = real_attribute(package, leaf)
        return value if _is_shadow(value, name, self._modules) else child


def may_be_shadowed(name: str, modules: ModuleResolver) -> bool:
    """Whether a submodule's package has yet to start, or has something else under its name."""
    package_name, _, leaf = name.rpartition(".")
    package = _started(package_name, modules)
    if package is None:
        return True
    if leaf not in namespace_of(package):
        return False
    return _is_shadow(real_attribute(package, leaf), name, modules)


def get_keeping_shadow(name: str, modules: ModuleResolver) -> object:
    """Return the module behind a stub, and leave what its package has bound to its name.

    The package got the stub, so the real submodule may first run long after the package has.
    Import would then bind it over the package's own value.
    """
    if "." not in name or modules.copy_of(name) is not None:
        return modules.import_module(name)
    package_name, _, leaf = name.rpartition(".")
    package = _started(package_name, modules)
    value = real_attribute(package, leaf)
    module = modules.import_module(name)
    is_overwritten = value is not module and real_attribute(package, leaf) is module
    if is_overwritten and _is_shadow(value, name, modules) and shadow_of(name, modules.finder):
        set_real(namespace_of(package), leaf, value)
    return module


def _started(package: str, modules: ModuleResolver) -> object:
    """Return a package's copy, or else the real one; None if neither has started to run."""
    copy = modules.copy_of(package)
    return modules.finder.imported(package) if copy is None else copy


def _is_shadow(value: object, name: str, modules: ModuleResolver) -> bool:
    """Whether a package's value is something else than a version of its submodule."""
    if value is MISSING:
        return False
    if value is modules.finder.imported(name) or value is modules.copy_of(name):
        return value is None  # For those two, None means that there is no such module.
    if type(value) in VIEW_TYPES:
        return contents_of(value).name != name  # type: ignore[arg-type]
    spec = spec_of(value)
    return spec is None or spec.name != name


def _importer_reads(attributes: Collection[str]) -> bool:
    """Whether the calling code may read an attribute with one of those names."""
    return any(
        scan_of_code(calling_module_and_code()[1]).may_read_attribute(attribute)
        for attribute in attributes
    )


def _was_given(stub: Stub, variable: str) -> bool:
    """Whether a stub has a name by the test's wish. A mock makes up any that is read."""
    if stub.phantom_hooks or (is_mock(stub.value) and not isinstance(stub.value, ModuleType)):
        return variable in own_attributes(stub.value)
    if stub.kind is LAYERED or is_mock(stub.value):
        return stub.lookup(variable) is not MISSING
    return False  # It is a plain value, such as a string.
