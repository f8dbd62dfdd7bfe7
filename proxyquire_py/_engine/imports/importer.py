"""What an import yields, for code that sees a given set of stubs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from enum import Enum
from functools import cached_property
from typing import Any

from ..._common.errors import ProxyquireError, module_not_found_error
from ..._common.names import ancestors
from ..._common.values import MISSING, namespace_of, spec_of
from ..._compat.frames import calling_module_and_code
from ..._discovery.scan import LAZY_LOADER_PACKAGE
from ..._state.overlay import real_module
from ..._stubs.stub import ABSENT, FACTORY, LAYERED, RAISING, Stub, Stubs, phantom_hooks_of
from ..._stubs.view import VIEW_TYPES, View, ViewContents, ViewSource, contents_of, make_view
from .originals import Originals
from .resolver import ModuleResolver, stub_for
from .shadowing import ShadowedChildren, may_be_shadowed

# These hold functions that import, which a copy must get in the load's own version.
IMPORTING_MODULES = frozenset(
    {"importlib", "importlib.resources", "importlib.util", "builtins", LAZY_LOADER_PACKAGE}
)


class ImporterKind(Enum):
    """What kind of code imports. It decides which packages are handed over as views."""

    FOR_COPY = "a copy: those with a stub or a copy below them"
    FOR_REAL_MODULE = "a real module in a scope, which outlives it: those with a stub below them"
    FOR_TEST_TOOL = "mock.patch and the like, which walk down from the top: all"


FOR_COPY, FOR_REAL_MODULE, FOR_TEST_TOOL = ImporterKind


class Importer(ViewSource):
    """Lays stubs over `ModuleResolver`. Its subclass in `sources` has what it takes to feed views."""

    def __init__(self, stubs: Stubs, modules: ModuleResolver, audience: ImporterKind) -> None:
        self.stubs, self.resolver, self.kind = stubs, modules, audience
        self.view_assignments = modules.innermost.view_assignments
        self.originals = Originals(stubs, modules)
        self.stubbed_children: dict[
            str, set[str]
        ] = {}  # Package -> its attributes that lead to stubs.
        # Swaps a function such as `import_module` for one that sees the stubs. `CopyHooks` sets it.
        self.swap_import_function: Callable[[str, object], object] | None = None
        self.views: dict[str, View] = {}
        self.postponed_packages: set[str] = (
            set()
        )  # Packages that the load imported but has yet to run.
        # The load's stubs that this code must not see, though a copied package may hold one.
        self.hidden_stubs = {k: one for k, one in modules.innermost.stubs.items() if k not in stubs}
        for name in stubs:
            while "." in name:
                name, _, leaf = name.rpartition(".")
                self.stubbed_children.setdefault(name, set()).add(leaf)

    @cached_property
    def shadowed(self) -> ShadowedChildren:
        """The stubbed submodules whose packages use their names for something else."""
        return ShadowedChildren(self.stubs, self.stubbed_children, self.resolver)

    def import_module(self, name: str) -> Any:
        """What importing a dotted name gives."""
        stub = stub_for(name, self.stubs)
        if stub is None:
            self.resolver.refresh_plan(name)
        return self._carry_out(name, stub)

    def import_parent_package(self, name: str) -> Any:
        """As `import_module`, for a package that an import only passes through."""
        stub = stub_for(name, self.stubs)
        if name in self.stubbed_children:
            # For the key `RPi.GPIO`, `RPi` need not run, nor exist, and may even have a None stub.
            if stub is None and real_module(name) is None:
                return self._view(name, MISSING)
            if name in self.stubs and self.stubs[name].kind in (ABSENT, RAISING):
                return self._view(name, MISSING)
        if stub is None:
            self.resolver.refresh_plan_for_parent(name)
        return self._carry_out(name, stub)

    def _carry_out(self, name: str, stub: Stub | None) -> object:
        patch = stub.patch_for(name, self.resolver.finder) if stub else MISSING
        if patch is None:
            raise module_not_found_error(name)
        if patch is not MISSING:
            return patch
        if name in self.stubs:
            return self._stubbed(name)
        if name in self.stubbed_children:
            return self._view(name, self._above_stubs(name, stub))
        if stub:
            return self._below_stub(name, stub)
        module = self.resolver.get_or_import(name, self.resolver.resolve(name))
        return self._view(name, module) if self._needs_view(name, module) else module

    def is_stubbed(self, name: str) -> bool:
        """Whether a stub decides what a name means."""
        return stub_for(name, self.stubs) is not None

    def affects(self, name: str) -> bool:
        """As `is_stubbed`, also for a package with a stub below it."""
        return name in self.stubbed_children or self.is_stubbed(name)

    def _needs_view(self, name: str, module: object) -> bool:
        if self.kind is not FOR_COPY:
            return self.kind is FOR_TEST_TOOL and "__path__" in namespace_of(module)
        if name in IMPORTING_MODULES:
            # Code hands `builtins` to exec(), which cannot read a view.
            asker = self.resolver.innermost.records.get(calling_module_and_code()[0])
            return name != "builtins" or (asker is not None and "__import__" in asker.scan.names)
        load = self.resolver.innermost
        if name not in load.modules:
            return self.resolver.has_copy_below(name)
        if any(name in ancestors(key) for key in self.hidden_stubs):
            return True
        # `import shop; shop.cart.add()` relies on others to have imported `shop.cart`.
        read = load.plan.graph.routes.packages_read_through if load.plan.graph else ()
        return name != load.plan.target_name and name in read and self.resolver.has_copy_below(name)

    def _view(self, name: str, base: object) -> View:
        """The view of a module that has no stub itself. Its base may be left for later."""
        view = self.views.get(name)
        if base is MISSING and self.resolver.innermost.plan.loading_depth:
            self.postponed_packages.add(name)
        if view is not None and contents_of(view).base is MISSING:
            contents_of(view).base = base
        elif view is None or (base is not MISSING and contents_of(view).base is not base):
            view = self.views[name] = make_view(ViewContents(name, None, self, base), base)
        return view

    def _stubbed(self, name: str) -> object:
        stub = self.stubs[name]
        stub.usage.note_import()
        if stub.kind is FACTORY and not self.originals.run_factory(stub):
            return self.originals.original_of(stub)  # The factory itself is importing that name.
        if stub.kind is ABSENT:
            error = module_not_found_error(name)
            if stub.factory:
                error.msg += f": the factory for {stub.key!r} returned None. Is a return missing?"
                error.args = (error.msg,)
            raise stub.with_advice(error)
        if name in self.views:
            return self.views[name]
        if (stub.kind is LAYERED or stub.kind is RAISING) and self.originals.is_attribute(stub):
            return stub.verifier("", stub.value) if stub.verifier else stub.value
        if stub.kind is RAISING:
            error = stub.value() if isinstance(stub.value, type) else stub.value
            raise stub.with_advice(error.with_traceback(None))
        if stub.calls_through:
            self.require_real(stub)
        elif stub.verifier and stub.usage.is_attribute:
            return stub.verifier("", stub.value)
        elif not (stub.is_mapping or stub.verifier or name in self.stubbed_children):
            return stub.value
        view = self.views[name] = make_view(ViewContents(name, stub, self), stub.value)
        return view

    def require_real(self, stub: Stub) -> None:
        """Raise if a stub would call through to nothing."""
        name = stub.name
        stub.usage.note_real(exists=stub.usage.has_real or self.resolver.exists(name))
        if not stub.usage.has_real and self.supplied_by_package_stub(name) is MISSING:
            raise (
                stub.listener.missing_module_error(stub)
                if stub.listener
                else module_not_found_error(name)
            )

    def supplied_by_package_stub(self, name: str) -> object:
        """The attribute of a stubbed package that stands for a name below it, or MISSING."""
        package = next((one for one in ancestors(name) if one in self.stubs), None)
        if package is None:
            return MISSING
        stub = self.stubs[package]
        self._stubbed(package)
        first, *rest = name[len(package) + 1 :].split(".")
        value = self._hidden_module(stub.value, first)
        value = stub.lookup(first) if value is MISSING else value
        if value is MISSING:
            return MISSING
        stub.usage.note_read(first, from_stub=True)
        for leaf in rest:
            module = self._hidden_module(value, leaf)
            value = getattr(value, leaf, MISSING) if module is MISSING else module
            if value is MISSING:
                raise (
                    self._lacking(name, stub)
                    if stub.phantom_hooks
                    else module_not_found_error(name)
                )
        return value

    def _hidden_module(self, package: object, name: str) -> object:
        """A submodule behind an attribute of its name. A patch means the attribute."""
        traits = None if self.kind is FOR_TEST_TOOL else phantom_hooks_of(package)
        return traits.submodule(name) if traits else MISSING

    def _below_stub(self, name: str, stub: Stub) -> object:
        value = self.supplied_by_package_stub(name)
        if value is not MISSING:
            return value
        if stub.kind is FACTORY or stub.calls_through:
            stub.usage.note_read(name[len(stub.name) + 1 :], from_stub=False)
            return self.resolver.call_while_loading(self.resolver.import_module, name)
        raise self._lacking(name, stub)

    def _lacking(self, name: str, stub: Stub) -> Exception:
        reason = "does not have it, and call-through is off. Add it to that stub"
        if stub.verify and stub.phantom_hooks:
            reason = "follows type hints that lack it, so verify=True refuses it. Give it a preset"
        cause = f"the stub for {stub.name!r} {reason}, or a key of its own."
        return stub.with_advice(
            ModuleNotFoundError(f"No module named {name!r}: {cause}", name=name)
        )

    def _above_stubs(self, name: str, outer: Stub | None) -> object:
        """The module behind a name with stubs below it; MISSING if it has to be made up."""
        if outer is None and (name in sys.modules or self.resolver.exists(name)):
            return self.resolver.get_or_import(name, self.resolver.resolve(name))
        try:
            value = self._below_stub(name, outer) if outer else self.originals.unstubbed(name)
        except ModuleNotFoundError as error:
            if error.name not in (name, *ancestors(name)) or not self.holds_present_stub(name):
                raise
            return MISSING
        if value is MISSING and not self.holds_present_stub(name):
            raise module_not_found_error(name)
        return value

    def holds_present_stub(self, package: str) -> bool:
        """Whether a package has to exist, since a stub below it does."""
        present = (name for name, stub in self.stubs.items() if stub.kind is not ABSENT)
        return any(package in ancestors(name) for name in present)

    def is_submodule(self, name: str, value: Any) -> bool:
        """Whether a package's attribute is its child of that name, in anybody's version."""
        if value is None or value is real_module(name):
            return value is not None
        if type(value) in VIEW_TYPES:
            return contents_of(value).name == name
        spec, unseen = spec_of(value), self.hidden_stubs.get(name)
        return (spec is not None and spec.name == name) or bool(unseen and value is unseen.value)

    def stubbed_attribute(self, name: str) -> Any:
        """The value for an attribute in `stubbed_children`, by its dotted name; MISSING if it is hidden."""
        child = self.stubbed_child(name)
        if child is MISSING or not may_be_shadowed(name, self.resolver):
            return child
        return self.shadowed.attribute_for(name, child)

    def stubbed_child(self, name: str) -> Any:
        """Like `stubbed_attribute`, but give a submodule even if its package rebinds the name."""
        try:
            if name not in self.stubs and self.resolver.is_found(name):
                return self.import_parent_package(name)
            return self._carry_out(name, stub_for(name, self.stubs))
        except ModuleNotFoundError as error:
            if isinstance(error, ProxyquireError) or error.name != name:
                raise
            return MISSING
