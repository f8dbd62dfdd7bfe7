"""Decide what importing one dotted name gives, for code that sees a given set of stubs.

The answer depends on where the name lies relative to the keys. With the key ``"shop.bank"``::

    import shop.bank        # The key itself: the stub's value, or a view of the stub.
    import shop             # Above the key: a view of `shop`, whose `bank` leads to the stub.
    import shop.bank.cards  # Below the key: the stub's `cards`, or else the real submodule.
    import json             # Apart from the key: a copy or the real module.

Stubs are never put into ``sys.modules``, nor bound on real packages. That is why a package above a
key has to be handed over as a view. If that package does not exist, it is *made up*: its view has
no module behind it, and holds only what leads to the stubs.
"""

import sys
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from ..._common.errors import ProxyquireError, module_not_found_error
from ..._common.names import ancestors
from ..._common.values import MISSING, namespace_of
from ..._compat.frames import calling_module_and_code
from ..._discovery.scan import LAZY_LOADER_PACKAGE
from ..._state.overlay import real_module
from ..._stubs.phantom_hooks import phantom_hooks_of
from ..._stubs.stub import ABSENT, FACTORY, LAYERED, RAISING, Stub, Stubs, stub_for
from ..._stubs.view import View, ViewContents, ViewSource, contents_of, make_view
from .originals import Originals
from .resolver import ModuleResolver

# A copy gets these modules as views, so that their functions that import can see its stubs.
MODULES_WITH_IMPORT_FUNCTIONS = frozenset(
    {"importlib", "importlib.resources", "importlib.util", "builtins", LAZY_LOADER_PACKAGE}
)


class ImporterKind(Enum):
    """The kind of code that an importer serves, which decides what packages it gets as views."""

    # A copy gets a view of each package that has a stub or a copy below it.
    FOR_COPY = auto()
    # A real module outlives the scope, so it gets views only of packages with a stub below them.
    FOR_REAL_MODULE = auto()
    # A tool such as `mock.patch` walks down by attributes, so it gets a view of every package.
    FOR_TEST_TOOL = auto()


FOR_COPY = ImporterKind.FOR_COPY
FOR_REAL_MODULE = ImporterKind.FOR_REAL_MODULE
FOR_TEST_TOOL = ImporterKind.FOR_TEST_TOOL


class Importer(ViewSource):
    """The object that answers the imports of all code that sees one set of stubs.

    For a name that no stub supplies, it gets a copy or the real module from its `ModuleResolver`.
    `ImporterCache` makes importers. Each is a `ViewImporter`, the subclass that adds the methods
    which views call.

    Attributes:
        stubbed_children: For each module above a key, its attributes that are keys or lead to
            keys. The key ``"a.b.c"`` gives ``{"a": {"b"}, "a.b": {"c"}}``.
        hidden_stubs: The load's stubs that this importer's code must not see, although a copied
            package that does see them may have them among its globals.
        views: The views that have been handed over, by name. A second import gets the same view.
        postponed_packages: The packages that were handed over during the load without having run.
            Global stubs still apply when such a package runs.
        swap_import_function: Given a module's name and a value from that module, returns a copy's
            version of a function such as ``import_module``. `CopyHooks` sets it.
    """

    def __init__(self, stubs: Stubs, resolver: ModuleResolver, kind: ImporterKind) -> None:
        self.stubs = stubs
        self.resolver = resolver
        self.kind = kind
        self.originals = Originals(stubs, resolver)
        self.views: dict[str, View] = {}
        self.view_assignments = resolver.innermost.view_assignments
        self.postponed_packages: set[str] = set()
        self.swap_import_function: Callable[[str, object], object] | None = None

        self.hidden_stubs: Stubs = {}
        for key, stub in resolver.innermost.stubs.items():
            if key not in stubs:
                self.hidden_stubs[key] = stub

        self.stubbed_children: dict[str, set[str]] = {}
        for name in stubs:
            # Each step goes up one level, and enters the name's last part under its parent.
            while "." in name:
                name, _, child = name.rpartition(".")
                self.stubbed_children.setdefault(name, set()).add(child)

    def import_module(self, name: str) -> Any:
        """Import an absolute name, and return a stub's value, a view, a copy or a real module."""
        stub = stub_for(name, self.stubs)
        if stub is None:
            self.resolver.refresh_plan(name)
        return self._import(name, stub)

    def import_parent_package(self, name: str) -> Any:
        """Import a package that a statement only passes through, as ``import a.b`` does ``a``.

        Unlike `import_module`, this does not run a package above a key, nor require it to exist.
        The result is then a view, which runs the package when code reads one of its real names.
        Such a package gives a view even if its own stub is None or an exception. With any other
        stub, or with no key below it, the package is imported as usual.
        """
        stub = stub_for(name, self.stubs)
        if name in self.stubbed_children:
            # With the key "RPi.GPIO", `import RPi.GPIO` must work where `RPi` cannot be imported.
            if stub is None and real_module(name) is None:
                return self._view_of(name, MISSING)
            # With {"board": None, "board.pins": pins}, `import board.pins` must still work.
            if name in self.stubs and self.stubs[name].kind in (ABSENT, RAISING):
                return self._view_of(name, MISSING)
        if stub is None:
            self.resolver.refresh_plan_for_parent(name)
        return self._import(name, stub)

    def import_stubbed_child(self, name: str) -> Any:
        """Import a name that is a key or leads to a key, as an attribute of the module above it.

        Return MISSING if there is no such module, as when its stub is None. The result is the
        submodule even if the package binds that name to something else.
        """
        try:
            # A package on the way to a key need not run just because it is read as an attribute.
            if name not in self.stubs and self.resolver.is_found(name):
                return self.import_parent_package(name)
            return self._import(name, stub_for(name, self.stubs))
        except ModuleNotFoundError as error:
            # A mistake in the stubs, or the failure of some other import, has to reach the user.
            if isinstance(error, ProxyquireError) or error.name != name:
                raise
            return MISSING

    def _import(self, name: str, stub: Stub | None) -> object:
        """Return what importing a name gives, by whether it is at, above or below a key, or apart.

        ``stub`` is the name's own stub, or else that of the nearest package above it, or None.

        In a scope, an entry that a test has patched into ``sys.modules`` outranks that stub: it is
        returned, or raises ModuleNotFoundError if it is None. A name that is apart from the keys
        gives its copy or the real module, in a view if `_needs_view` says so.
        """
        if stub is not None:
            # In a scope, a test's `patch.dict(sys.modules, ...)` outranks the stub.
            patched_entry = stub.patch_for(name, self.resolver.finder)
            if patched_entry is None:
                raise module_not_found_error(name)
            if patched_entry is not MISSING:
                return patched_entry

        if name in self.stubs:
            return self._import_key(name)
        if name in self.stubbed_children:
            return self._view_of(name, self._import_above_key(name, stub))
        if stub is not None:
            return self._import_below_key(name, stub)

        module = self.resolver.get_or_import(name, self.resolver.resolve(name))
        if self._needs_view(name, module):
            return self._view_of(name, module)
        return module

    def _import_key(self, name: str) -> object:
        """Return the value or the view of a key's stub, and record that the stub was imported.

        A factory runs at the first import. Raise ModuleNotFoundError if the stub is None, or has no
        module to call through to. If the stub for a module is an exception, raise that exception.

        A stub gets a view, which is kept in `views`, if it calls through, is a mapping, is
        verified, or has keys below it. Any other value is returned as it is. A key that names an
        attribute, such as ``"os.environ"``, gives its value, wrapped if it is verified.

        A factory that imports its own key gets the original.
        """
        stub = self.stubs[name]
        stub.usage.note_import()

        # A factory runs first, because its result decides what kind of stub this is.
        if stub.kind is FACTORY and not self.originals.run_factory(stub):
            # The factory is still running, and has led to an import of its own key.
            return self.originals.original_of(stub)
        if stub.kind is ABSENT:
            raise stub.with_advice(_absent_module_error(name, stub))
        if name in self.views:
            return self.views[name]

        # The value for an attribute, such as "os.environ" or "requests.Timeout", is handed over as
        # it is. For a module, a mapping would get a view, and an exception would be raised.
        if (stub.kind is LAYERED or stub.kind is RAISING) and self.originals.is_attribute(stub):
            return _attribute_value(stub)
        if stub.kind is RAISING:
            raise stub.with_advice(_exception_to_raise(stub))

        if stub.calls_through:
            self.require_real(stub)
        elif stub.verifier and stub.usage.is_attribute:
            # With verify=True, a mock for a key such as "time.sleep" is checked, but needs no view.
            return _attribute_value(stub)
        elif not (stub.is_mapping or stub.verifier or name in self.stubbed_children):
            # A view would add nothing to this value. A mock, for example, is handed over as it is.
            return stub.value
        view = make_view(ViewContents(name, stub, self), stub.value)
        self.views[name] = view
        return view

    def _import_above_key(self, name: str, package_stub: Stub | None) -> object:
        """Return the module for a name that has keys below it, or MISSING if it is to be made up.

        ``package_stub`` is the stub of the nearest package above the name, if there is any. Raise
        ModuleNotFoundError if there is no such module, and all stubs below the name are None.
        """
        if package_stub is None and (name in sys.modules or self.resolver.exists(name)):
            return self.resolver.get_or_import(name, self.resolver.resolve(name))
        try:
            if package_stub is None:
                # The name may be a global: `top.codec`, if `top` has `import json as codec`.
                module = self.originals.import_unstubbed(name)
            else:
                module = self._import_below_key(name, package_stub)
        except ModuleNotFoundError as error:
            is_about_this_name = error.name in (name, *ancestors(name))
            if is_about_this_name and self.has_present_stub_below(name):
                return MISSING
            raise
        if module is MISSING and not self.has_present_stub_below(name):
            raise module_not_found_error(name)
        return module

    def _import_below_key(self, name: str, package_stub: Stub) -> object:
        """Return a submodule of a stubbed package: the stub's attribute, or else by call-through.

        Raise ModuleNotFoundError if the stub lacks the name and does not call through. A stub whose
        factory is still running always calls through. Global stubs apply to that import, even if
        the load has returned. The read is recorded in the stub's usage.
        """
        value = self.supplied_by_package_stub(name)
        if value is not MISSING:
            return value
        # A factory that is still running may import the real package's submodules.
        if package_stub.kind is FACTORY or package_stub.calls_through:
            relative_name = name[len(package_stub.name) + 1 :]
            package_stub.usage.note_read(relative_name, from_stub=False)
            return self.resolver.call_while_loading(self.resolver.import_module, name)
        raise _missing_submodule_error(name, package_stub)

    def supplied_by_package_stub(self, name: str) -> object:
        """Return the value that the stub of a package above a name has for that name.

        With ``{"maya": fake}``, the value for ``maya.api.OpenMaya`` is ``fake.api.OpenMaya``.
        Return MISSING if no package above the name has a stub, or if ``fake`` has no ``api``.
        Raise ModuleNotFoundError if ``fake.api`` has no ``OpenMaya``.

        The call counts as an import of the package's key, so it may run a factory, and raises if
        that stub is None or an exception. While the factory is running, the result is MISSING.
        If the stub has ``api``, the read of that name is recorded in its usage.
        """
        # Go up to the nearest package that has a stub.
        package = name.rpartition(".")[0]
        while package and package not in self.stubs:
            package = package.rpartition(".")[0]
        if not package:
            return MISSING
        stub = self.stubs[package]
        # The result is not needed. This records the import, runs any factory, and may raise.
        self._import_key(package)
        # The factory itself is making this import, so the stub has no value yet.
        if stub.kind is FACTORY:
            return MISSING

        first_part, *other_parts = name[len(package) + 1 :].split(".")
        value = self._shadowed_phantom_submodule(stub.value, first_part)
        if value is MISSING:
            value = stub.lookup(first_part)
        if value is MISSING:
            return MISSING
        stub.usage.note_read(first_part, from_stub=True)

        for part in other_parts:
            parent = value
            value = self._shadowed_phantom_submodule(parent, part)
            if value is MISSING:
                value = getattr(parent, part, MISSING)
            if value is MISSING:
                if stub.phantom_hooks:
                    raise _missing_submodule_error(name, stub)
                raise module_not_found_error(name)
        return value

    def _shadowed_phantom_submodule(self, package: object, attribute: str) -> object:
        """Return a phantom's submodule if an attribute of the same name hides it, or else MISSING.

        If the type hints of ``machine`` have ``from .Pin import Pin``, the attribute ``Pin`` is the
        class, but ``from machine.Pin import Pin`` has to find the submodule.

        An importer for a test tool always returns MISSING, so that the tool gets the attribute:
        ``mock.patch("machine.Pin.on")`` means the class. The result is also MISSING if ``package``
        is not a phantom.
        """
        if self.kind is FOR_TEST_TOOL:
            return MISSING
        phantom_hooks = phantom_hooks_of(package)
        if phantom_hooks is None:
            return MISSING
        return phantom_hooks.submodule(attribute)

    def require_real(self, stub: Stub) -> None:
        """Raise ModuleNotFoundError unless a stub has a module to call through to.

        That module may be real, or may come from the stub of a package above it, whose key then
        counts as imported. The stub's usage records whether the real module exists.
        """
        name = stub.name
        if not stub.usage.has_real:
            stub.usage.note_real(exists=self.resolver.exists(name))
        if stub.usage.has_real or self.supplied_by_package_stub(name) is not MISSING:
            return
        # The listener is the load's checker, whose error says how to mend the stub.
        if stub.listener:
            raise stub.listener.missing_module_error(stub)
        raise module_not_found_error(name)

    def is_stubbed(self, name: str) -> bool:
        """Return True if a name is a key, or lies below a key."""
        return stub_for(name, self.stubs) is not None

    def affects(self, name: str) -> bool:
        """Return True if a name is a key, or lies above or below a key."""
        return name in self.stubbed_children or stub_for(name, self.stubs) is not None

    def has_present_stub_below(self, package: str) -> bool:
        """Return True if a stub other than None lies below a package, which thus has to exist."""
        return any(
            stub.kind is not ABSENT and package in ancestors(key)
            for key, stub in self.stubs.items()
        )

    def _needs_view(self, name: str, module: object) -> bool:
        """Return True if a module must be handed over as a view, although no key affects it.

        A real module never needs such a view, and a test tool needs a view of every package. A copy
        needs a view of:

        - a module in `MODULES_WITH_IMPORT_FUNCTIONS`, but of ``builtins`` only if the calling
          module names ``__import__``;
        - a real package that has a copy below it;
        - a copied package that is above a key in `hidden_stubs`;
        - a copied package, other than the target, that has a copy below it and whose submodules
          some code reads as attributes.
        """
        if self.kind is not FOR_COPY:
            return self.kind is FOR_TEST_TOOL and "__path__" in namespace_of(module)

        copies = self.resolver.innermost
        if name in MODULES_WITH_IMPORT_FUNCTIONS:
            if name != "builtins":
                return True
            # Code hands `builtins` to exec(), which cannot read a view. So only a module that
            # names `__import__` gets the view.
            calling_module, _ = calling_module_and_code()
            record = copies.records.get(calling_module)
            return record is not None and "__import__" in record.scan.names

        if name not in copies.modules:
            # The attributes of a real package may lead to real modules that have copies.
            return self.resolver.has_copy_below(name)

        # The module is a copy. If it is a package, it may hold a stub that this code must not see.
        for key in self.hidden_stubs:
            if name in ancestors(key):
                return True
        # `import shop; shop.cart.add()` relies on other code to have imported `shop.cart`. The copy
        # of `shop` may not have that attribute yet, so the view imports it when it is read.
        graph = copies.plan.graph
        if graph is None or name == copies.plan.target_name:
            return False
        return name in graph.routes.packages_read_through and self.resolver.has_copy_below(name)

    def _view_of(self, name: str, module: object) -> View:
        """Return the view of a module that has no stub of its own, and make that view if need be.

        The view in `views` is reused, unless it has another module behind it. If it has no module
        yet, it gets ``module``.

        ``module`` is MISSING for a package that has not run yet, or does not exist. Any view is
        then reused, and during a load the package is added to `postponed_packages`.
        """
        if module is MISSING and self.resolver.innermost.plan.loading_depth:
            self.postponed_packages.add(name)

        view = self.views.get(name)
        if view is not None:
            contents = contents_of(view)
            if contents.base is MISSING:
                contents.base = module
                return view
            if module is MISSING or module is contents.base:
                return view
        # Either this is the first import, or the name has come to mean another module.
        view = make_view(ViewContents(name, None, self, module), module)
        self.views[name] = view
        return view


def _attribute_value(stub: Stub) -> object:
    """Return the value for a key that names an attribute, wrapped if ``verify`` checks it."""
    if stub.verifier:
        return stub.verifier("", stub.value)
    return stub.value


def _exception_to_raise(stub: Stub) -> BaseException:
    """Return a stub's exception with its traceback cleared, or a new instance if it is a class."""
    error: BaseException = stub.value
    if isinstance(stub.value, type):
        error = stub.value()
    # Each import raises the same instance, whose traceback would otherwise grow.
    return error.with_traceback(None)


def _absent_module_error(name: str, stub: Stub) -> ModuleNotFoundError:
    """Return the error for a stub that is None, with a hint if a factory returned that None."""
    error = module_not_found_error(name)
    if stub.factory:
        error.msg += f": the factory for {stub.key!r} returned None. Is a return missing?"
        error.args = (error.msg,)
    return error


def _missing_submodule_error(name: str, package_stub: Stub) -> Exception:
    """Return a ModuleNotFoundError for a submodule that the stub of its package does not supply.

    The message blames the type hints if the stub is a phantom with ``verify=True``, and otherwise
    says that call-through is off. The stub's listener may add advice.
    """
    if package_stub.verify and package_stub.phantom_hooks:
        reason = "follows type hints that lack it, so verify=True refuses it. Give it a preset"
    else:
        reason = "does not have it, and call-through is off. Add it to that stub"
    cause = f"the stub for {package_stub.name!r} {reason}, or a key of its own."
    error = ModuleNotFoundError(f"No module named {name!r}: {cause}", name=name)
    return package_stub.with_advice(error)
