"""What an import yields, for code that sees a given set of stubs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from enum import Enum
from importlib.machinery import ModuleSpec
from typing import Any

from .._common.caller import calling_frame
from .._common.errors import NoSuchModuleError, ProxyquireError, not_a_module, not_found
from .._common.names import ancestors, parent_of
from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._discovery.scan import LAZY_IMPORTER
from .._state.locks import lock_copy
from .._state.overlay import real_module
from .._state.undo import Undo
from .._stubs.record import ABSENT, BROKEN, FACTORY, LAYERED, Stub
from .._stubs.view import VIEW_TYPES, Lookup, View, lookup_of, make_view
from .modules import Modules, stub_for
from .specs import tie, twin_of

__tracebackhide__ = True

# These hold functions that import, which a copy must get in the load's own version.
_IMPORTING_MODULES = frozenset(
    {"importlib", "importlib.resources", "importlib.util", "builtins", LAZY_IMPORTER}
)


class Audience(Enum):
    """What kind of code imports. It decides which packages are handed over as views."""

    COPY = "a copy: those with a stub or a copy below them"
    REAL = "a real module in a scope, which outlives it: those with a stub below them"
    TOOL = "mock.patch and the like, which walk down from the top: all"


COPY, REAL, TOOL = Audience


class Importer:
    """Lays stubs over `Modules`. It is also the `Source` of its views."""

    def __init__(self, stubs: dict[str, Stub], modules: Modules, audience: Audience) -> None:
        self.stubs = stubs
        self.modules = modules
        self.written = modules.first.written
        self.below: dict[str, set[str]] = {}  # Package -> its attributes that lead to stubs.
        self.own_version: Callable[[str, Any], Any] | None = None  # Of a function that imports.
        self._audience = audience
        self._views: dict[str, View] = {}
        self._put_off: set[str] = set()  # Packages that the load imported but has yet to run.
        # The load's other stubs, which a copied package may hold.
        self._unseen = {k: one for k, one in modules.first.stubs.items() if k not in stubs}
        for name in stubs:
            while "." in name:
                name, _, leaf = name.rpartition(".")
                self.below.setdefault(name, set()).add(leaf)

    def module(self, name: str) -> Any:
        """What importing a dotted name gives."""
        if not self.is_stubbed(name):
            self.modules.consider(name)
        return self._carry_out(name)

    def package(self, name: str) -> Any:
        """As `module`, for a package that an import only passes through."""
        if name in self.below:
            # It need not run for the sake of a stubbed child, whose key outranks its absence.
            if real_module(name) is None and not stub_for(name, self.stubs):
                return self._view(name, MISSING)
            if name in self.stubs and self.stubs[name].kind in (ABSENT, BROKEN):
                return self._view(name, MISSING)
        if not self.is_stubbed(name):
            self.modules.consider_in_passing(name)
        return self._carry_out(name)

    def _carry_out(self, name: str) -> Any:
        answer = self.modules.decide(name, self.stubs)
        if type(answer) is Stub:
            if answer.is_blocked(name):
                raise not_found(name)
            if name in self.stubs:
                return self._stubbed(name)
            if name not in self.below:
                return self._below_stub(name, answer)
        if name in self.below:
            return self._view(name, self._above_stubs(name, answer))
        module = self.modules.carry_out(name, answer)
        return self._view(name, module) if self._needs_view(name, module) else module

    def is_stubbed(self, name: str) -> bool:
        """Whether a stub decides what a name means."""
        return stub_for(name, self.stubs) is not None

    def _needs_view(self, name: str, module: object) -> bool:
        if self._audience is not COPY:
            return self._audience is TOOL and "__path__" in namespace_of(module)
        if name in _IMPORTING_MODULES:
            # Code hands `builtins` to exec(), which cannot read a view.
            asker = self.modules.first.records.get(calling_frame().f_globals.get("__name__", ""))
            return name != "builtins" or (asker is not None and "__import__" in asker.scan.names)
        load = self.modules.first
        if name not in load.modules:
            return self.modules.has_copy_below(name)
        if any(name in ancestors(key) for key in self._unseen):
            return True
        # A copied package has its children bound to it, if it was asked for them.
        read = load.plan.graph.routes.read_through if load.plan.graph else ()
        return name != load.plan.name and name in read and self.modules.has_copy_below(name)

    def _view(self, name: str, base: Any) -> View:
        """The view of a module that has no stub itself. Its base may be left for later."""
        view = self._views.get(name)
        if base is MISSING and self.modules.first.plan.loading:
            self._put_off.add(name)
        if view is not None and lookup_of(view).base is MISSING:
            lookup_of(view).base = base
        elif view is None or (base is not MISSING and lookup_of(view).base is not base):
            view = self._views[name] = make_view(Lookup(name, None, self, base), base)
        return view

    def _stubbed(self, name: str) -> Any:
        stub = self.stubs[name]
        self.note_import(stub)
        if stub.kind is FACTORY and not self.make(stub):  # The factory itself is importing it.
            return self._original(name)
        if stub.kind is ABSENT:
            error = not_found(name)
            if stub.factory:
                error.msg += f": the factory for {stub.key!r} returned None. Is a return missing?"
                error.args = (error.msg,)
            raise stub.raising(error)
        if name in self._views:
            return self._views[name]
        if (stub.kind is LAYERED or stub.kind is BROKEN) and self.is_attribute(stub):
            return stub.guard("", stub.value) if stub.guard else stub.value
        if stub.kind is BROKEN:
            error = stub.value() if isinstance(stub.value, type) else stub.value
            raise stub.raising(error.with_traceback(None))
        if stub.needs_real:
            self.require_real(stub)
        elif stub.guard and stub.is_attribute:
            return stub.guard("", stub.value)
        elif not (stub.is_mapping or stub.guard or name in self.below):
            return stub.value
        view = self._views[name] = make_view(Lookup(name, stub, self), stub.value)
        return view

    @staticmethod
    def note_import(stub: Stub) -> None:
        """Record that the calling code has asked for a stub."""
        frame = calling_frame()
        stub.importers[str(frame.f_globals.get("__name__", "?"))] = frame.f_code

    def make(self, stub: Stub) -> bool:
        """Call a stub's factory, unless that has been done or this call comes from inside it."""
        with Undo() as undo:
            if lock_copy(stub, undo) and stub.kind is FACTORY:
                stub.make(lambda: self.modules.as_if_loading(self._original, stub.name))
        return stub.kind is not FACTORY

    def _original(self, name: str) -> Any:
        parent, _, leaf = name.rpartition(".")
        if self.is_attribute(self.stubs[name]):
            return getattr(self.unstubbed(parent), leaf)
        module = self.unstubbed(name)
        if module is MISSING:
            raise not_found(name)
        return module

    def is_attribute(self, stub: Stub) -> bool:
        """Whether a key names an attribute of a real module, and not a module."""
        if stub.is_attribute is None:
            parent, _, leaf = stub.name.rpartition(".")
            is_a_module = not parent or self.modules.exists(stub.name)
            value = MISSING if is_a_module else getattr(self.unstubbed(parent), leaf, MISSING)
            stub.is_attribute = value is not MISSING and not is_module(value)
            stub.has_real = bool(parent) and (is_a_module or value is not MISSING)
        return stub.is_attribute

    def unstubbed(self, name: str) -> Any:
        """The module at a dotted name, which may pass through another's globals; or MISSING."""
        if self.modules.exists(name):
            return self.modules.get(name)
        parent, _, leaf = name.rpartition(".")
        value = getattr(self.unstubbed(parent), leaf, MISSING) if parent else MISSING
        if value is not MISSING and not is_module(value):
            key = next((key for key in self.stubs if name in ancestors(key)), name)
            raise self.modules.first.remember(not_a_module(name, key))
        return value

    def require_real(self, stub: Stub) -> None:
        """Raise if a stub would call through to nothing."""
        name = stub.name
        stub.has_real = stub.has_real or self.modules.exists(name)
        if not stub.has_real and self._inherited(name) is MISSING:
            raise self.modules.first.remember(
                NoSuchModuleError(
                    stub.uncalled
                    or f"The stub for {name!r} calls through to the real module, but there is none."
                    f"{self.modules.finder.suggestion(name)} If it is not installed here, use "
                    "phantom(), or turn call-through off (noCallThru): wrap the stub in "
                    "stub(..., call_thru=False), or pass call_thru=False for all stubs.",
                    name=name,
                )
            )

    def _inherited(self, name: str) -> Any:
        """The attribute of a stubbed package that stands for a name below it, or MISSING."""
        package = next((one for one in ancestors(name) if one in self.stubs), None)
        if package is None:
            return MISSING
        stub = self.stubs[package]
        self._stubbed(package)
        first, *rest = name[len(package) + 1 :].split(".")
        value = stub.lookup(first)
        if value is MISSING:
            return MISSING
        stub.supplied[first] = True
        for leaf in rest:
            value = getattr(value, leaf, MISSING)
            if value is MISSING:
                raise not_found(name)
        return value

    def _below_stub(self, name: str, stub: Stub) -> Any:
        value = self._inherited(name)
        if value is not MISSING:
            return value
        if stub.kind is FACTORY or stub.needs_real:
            stub.supplied[name[len(stub.name) + 1 :]] = False
            return self.modules.as_if_loading(self.modules.get, name)
        message = (
            f"No module named {name!r}: the stub for {stub.name!r} does not have it, and "
            "call-through is off. Add it to that stub, or give it a key of its own."
        )
        raise stub.raising(ModuleNotFoundError(message, name=name))

    def _above_stubs(self, name: str, answer: object) -> Any:
        """The module behind a name with stubs below it; MISSING if it has to be made up."""
        if type(answer) is not Stub and (name in sys.modules or self.modules.exists(name)):
            return self.modules.carry_out(name, answer)
        try:
            is_stub = isinstance(answer, Stub)
            value = self._below_stub(name, answer) if is_stub else self.unstubbed(name)  # type: ignore[arg-type]
        except ModuleNotFoundError as error:
            if error.name not in (name, *ancestors(name)) or not self._holds_present_stub(name):
                raise
            return MISSING
        if value is MISSING and not self._holds_present_stub(name):
            raise not_found(name)
        return value

    def _holds_present_stub(self, package: str) -> bool:
        present = (name for name, stub in self.stubs.items() if stub.kind is not ABSENT)
        return any(package in ancestors(name) for name in present)

    def is_submodule(self, name: str, value: Any) -> bool:
        """Whether a package's attribute is its child of that name, in anybody's version."""
        if value is None or value is real_module(name):
            return value is not None
        if type(value) in VIEW_TYPES:
            return lookup_of(value).name == name
        spec, unseen = spec_of(value), self._unseen.get(name)
        return (spec is not None and spec.name == name) or bool(unseen and value is unseen.value)

    def spec(self, name: str) -> ModuleSpec | None:
        """What ``find_spec`` says of a name."""
        stub, finder = stub_for(name, self.stubs), self.modules.finder
        if stub is not None and stub.is_blocked(name):
            return None
        if stub is not None and name in self.stubs:
            self.note_import(stub)
            if stub.kind is FACTORY:
                self.make(stub)
            if stub.kind is ABSENT:
                return None
            if stub.needs_real and not self.is_attribute(stub):
                self.require_real(stub)
        elif not self._holds_present_stub(name) and self._inherited(name) is MISSING:
            if stub is None and parent_of(name):
                self.module(parent_of(name))
            return finder.find(name) if stub is None or stub.needs_real else None
        return finder.peek(name) or ModuleSpec(name, None, is_package=True)

    # What follows is the `Source` of this importer's views.

    def writes_through(self, name: str, attribute: str) -> bool:
        """Whether a write to a view that has no stub goes to the module itself."""
        if name not in self.below:
            return True
        is_keyed = attribute in self.below[name]
        return self._audience is TOOL and not is_keyed and self.modules.is_found(name)

    def stubbed_attribute(self, name: str) -> Any:
        """The value for an attribute in `below`, by its dotted name; MISSING if it is hidden."""
        try:
            is_passed = name not in self.stubs and self.modules.is_found(name)
            return self.package(name) if is_passed else self._carry_out(name)
        except ModuleNotFoundError as error:
            if isinstance(error, ProxyquireError) or error.name != name:
                raise
            return MISSING

    def behind(self, name: str, known: Any) -> Any:
        """The module that a view calls through to, given the last answer; MISSING if made up."""
        above = stub_for(parent_of(name), self.stubs)
        if above and above.kind not in (ABSENT, BROKEN):
            value = self._inherited(name)
            if value is not MISSING:
                return value
        if known is MISSING:
            if name in self.stubs or name in self._put_off:
                return self.modules.as_if_loading(self.unstubbed, name)
            return self.unstubbed(name)
        # pyfakefs, for one, swaps real modules while a view lives.
        real = None if known is self.modules.copy_of(name) else real_module(name)
        return known if real is None else real

    def real_attribute(self, name: str, base: Any, attribute: str) -> Any:
        """An attribute of that module, as the load sees it."""
        child = f"{name}.{attribute}"
        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_unbound_copy(child):
                raise
            return self.module(child)
        if (is_module(value) or self._unseen) and self.is_submodule(child, value):
            return self.package(child) if "__path__" in namespace_of(value) else self.module(child)
        if name in _IMPORTING_MODULES and self.own_version:
            return self.own_version(name, value)
        return self._getenv if child == "os.getenv" and self.stubs_environ else value

    @property
    def stubs_environ(self) -> bool:
        """Whether ``os.environ`` is stubbed, by either spelling."""
        stub = self.stubs.get("os")
        return "os.environ" in self.stubs or (bool(stub) and "environ" in stub.names())  # type: ignore[union-attr]

    def _getenv(self, key: str, default: object = None) -> Any:
        return self.package("os").environ.get(key, default)

    def _is_unbound_copy(self, name: str) -> bool:
        """Whether a submodule that its package lacks would be there after a real import."""
        graph = self.modules.first.plan.graph
        on_path = graph is not None and name in graph.routes.steps
        return self.modules.copy_of(name) is not None or (on_path and real_module(name) is not None)

    def identity(self, name: str) -> dict[str, Any]:
        """``__name__``, ``__file__`` and the like, found without running the module."""
        spec = twin_of(self.modules.finder.peek(name) or ModuleSpec(name, None, is_package=True))
        found = {
            "__name__": spec.name,
            "__spec__": spec,
            "__loader__": spec.loader,
            "__package__": spec.parent,
        }
        if spec.submodule_search_locations is not None:
            found["__path__"] = spec.submodule_search_locations
        file = spec.origin if spec.has_location else getattr(real_module(name), "__file__", None)
        if file:
            found |= {"__file__": file, "__cached__": spec.cached}
        tie(spec, self._views.get(name), None, reload=lambda _: None)
        return found
