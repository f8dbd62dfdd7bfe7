"""Supply a view with the attributes that its stub does not have.

A view knows only its stub. For the module behind the stub, and for submodules, it calls back into
the importer that made it. So an attribute gives what an import would::

    import shop    # With the key "shop.bank", this is a view.

    shop.bank      # The stub, from `stubbed_attribute`.
    shop.cart      # What `import shop.cart` gives, which may be a copy, from `real_attribute`.
    shop.__file__  # From `import_attributes`, if `shop` has not run.
"""

from functools import cached_property
from importlib.machinery import ModuleSpec
from typing import Any

from ..._common.names import parent_of
from ..._common.values import MISSING, is_module, namespace_of
from ..._compat.lazy_imports import is_lazy_submodule
from ..._compat.reload import ReloadHook, set_reload_hook
from ..._state.overlay import real_module
from ..._stubs.stub import ABSENT, RAISING, Stubs, stub_for
from ..copies.body import copy_spec
from .importer import FOR_TEST_TOOL, MODULES_WITH_IMPORT_FUNCTIONS, Importer
from .shadowing import ShadowedChildren, may_be_shadowed
from .submodules import is_submodule


class ViewImporter(Importer):
    """An `Importer` with the methods of `ViewSource`, which its views call."""

    def stubbed_attribute(self, name: str) -> Any:
        """Return the value of a view's attribute that is a key or leads to a key.

        ``name`` is the attribute's full dotted name. Return MISSING if the stub None hides it.
        """
        child = self.import_stubbed_child(name)
        if child is MISSING or not may_be_shadowed(name, self.resolver):
            return child
        return self._shadowed_children.attribute_for(name, child)

    @cached_property
    def _shadowed_children(self) -> ShadowedChildren:
        return ShadowedChildren(self.stubs, self.stubbed_children, self.resolver)

    def module_behind_view(self, name: str, known: object) -> object:
        """Return the module that the view of a name calls through to, and import it if need be.

        If the stub of a package above supplies the name, return that value. Otherwise go by
        ``known``, which is the module that the view has so far:

        - If it is MISSING, import the module, ignoring its stub. Return MISSING if there is no such
          module, because the view stands for a package that was made up.
        - If it is the module's copy, return it.
        - Otherwise return the real module that is imported now, or ``known`` if there is none.
        """
        package_stub = stub_for(parent_of(name), self.stubs)
        if package_stub is not None and package_stub.kind not in (ABSENT, RAISING):
            value = self.supplied_by_package_stub(name)
            if value is not MISSING:
                return value

        if known is MISSING:
            if name in self.stubs or name in self.postponed_packages:
                # The import was put off until this read, and global stubs must still apply to it.
                return self.resolver.call_while_loading(self.originals.import_unstubbed, name)
            return self.originals.import_unstubbed(name)

        if known is self.resolver.copy_of(name):
            return known
        # A tool such as pyfakefs may swap the real module while the view lives.
        current_module = real_module(name)
        if current_module is None:
            return known
        return current_module

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        """Return an attribute of ``base``, which is the module behind the view of ``name``.

        Raise AttributeError if there is no such attribute. Some values are replaced:

        - A submodule is imported with this importer. That includes a lazily imported submodule, and
          a submodule that ``base`` lacks only because of copying.
        - A function such as ``import_module`` gives way to the version for this importer's code.
        - ``os.getenv`` gives way to a function that reads the stub for ``os.environ``, if any.
        """
        child_name = f"{name}.{attribute}"
        if is_lazy_submodule(child_name, namespace_of(base)) and self.resolver.is_found(child_name):
            # Reading the attribute would import the real submodule, and bind it on the package.
            return self.import_module(child_name)

        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_unbound_copy(child_name):
                raise
            return self.import_module(child_name)

        # A value that is no module can stand for a submodule only if it is one of `hidden_stubs`.
        may_be_submodule = is_module(value) or self.hidden_stubs
        if may_be_submodule and is_submodule(self, child_name, value):
            # Code may only be passing through a subpackage, as in `shop.admin.views`.
            if "__path__" in namespace_of(value):
                return self.import_parent_package(child_name)
            return self.import_module(child_name)
        if name in MODULES_WITH_IMPORT_FUNCTIONS and self.swap_import_function:
            return self.swap_import_function(name, value)
        if child_name == "os.getenv" and is_environ_stubbed(self.stubs):
            return self._getenv
        return value

    def _is_unbound_copy(self, name: str) -> bool:
        """Return True if a submodule that its package lacks would be there, but for copying.

        Either the submodule is a copy, or it is to be copied and its real module is imported. In
        both cases it has run, so without stubs it would be an attribute of its package.
        """
        graph = self.resolver.innermost.plan.graph
        leads_to_stub = graph is not None and name in graph.routes.next_steps
        if leads_to_stub and real_module(name) is not None:
            return True
        return self.resolver.copy_of(name) is not None

    def _getenv(self, key: str, default: object = None) -> object:
        """Act as ``os.getenv``, but read the stub for ``os.environ``."""
        return self.import_parent_package("os").environ.get(key, default)

    def import_attributes(self, name: str) -> dict[str, object]:
        """Return ``__name__``, ``__file__`` and the like for a view, without running its module.

        If there is no real module, the attributes are those of an empty package.

        The ``__spec__`` is a new object, which makes ``importlib.reload`` of the view do nothing.
        """
        real_spec = self.resolver.finder.peek(name)
        spec = copy_spec(real_spec or ModuleSpec(name, None, is_package=True))
        attributes: dict[str, object] = {
            "__name__": spec.name,
            "__spec__": spec,
            "__loader__": spec.loader,
            "__package__": spec.parent,
        }
        if spec.submodule_search_locations is not None:
            attributes["__path__"] = spec.submodule_search_locations

        file = spec.origin
        if not spec.has_location:
            # A frozen module, such as `os`, has a file that its spec does not show.
            file = getattr(real_module(name), "__file__", None)
        if file:
            attributes["__file__"] = file
            attributes["__cached__"] = spec.cached

        # Python's own `importlib.reload` is to accept the view, and do nothing.
        set_reload_hook(spec, ReloadHook(self.views[name], None, reload=lambda _: None))
        return attributes

    def writes_through(self, name: str, attribute: str) -> bool:
        """Return True if assigning to a view that has no stub is to change the module behind it.

        That is so if no key lies below the module. It is also so if a tool such as ``mock.patch``
        assigns an attribute that leads to no key, and the module exists. Otherwise the value is
        kept for views alone, and the module stays as it is.
        """
        if name not in self.stubbed_children:
            return True
        # With the key "dep.x", `mock.patch("dep.y")` must patch the real `dep`, as it always does.
        if self.kind is not FOR_TEST_TOOL or attribute in self.stubbed_children[name]:
            return False
        return self.resolver.is_found(name)


def is_environ_stubbed(stubs: Stubs) -> bool:
    """Return True if ``os.environ`` is a key, or the stub for ``os`` has ``environ``.

    The real ``os.getenv`` would ignore such a stub, so it has to be replaced too.
    """
    if "os.environ" in stubs:
        return True
    return "os" in stubs and "environ" in stubs["os"].names()
