"""What an import yields, for code that sees a given set of stubs."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from . import _turn
from ._caller import calling_frame
from ._copies import Copies
from ._errors import ProxyquireError, no_real_module, not_a_module, not_found
from ._find import spec_of
from ._import_state import MISSING, real_module
from ._names import ancestors, parent_of
from ._stubs import LAYERED, Kind, Stub
from ._view import Layers, View, layers_of, make_view

__tracebackhide__ = True

# These hold functions that import, which code must get in the load's own version.
IMPORTING_MODULES = frozenset({"importlib", "importlib.util", "builtins"})


class Importer:
    """Layers stubs over a load's modules.

    A *visitor* is real code that imports inside a scope. It outlives the scope, so it gets a
    view only where a stub requires one.
    """

    def __init__(
        self,
        stubs: dict[str, Stub],
        unseen: dict[str, Stub],
        copies: Copies,
        substitute: Callable[[Importer, object], object] | None,
    ) -> None:
        self.stubs = stubs
        self.copies = copies
        self.below: dict[str, set[str]] = {}  # Package -> its attributes that lead to stubs.
        self._unseen = unseen  # The load's other stubs, which a copied package may hold.
        self._substitute = substitute  # Swaps the functions that import. None for visitors.
        self._views: dict[str, View] = {}
        self._put_off: dict[str, None] = {}  # Packages that the load imported but has yet to run.
        for name in stubs:
            while "." in name:
                name, _, leaf = name.rpartition(".")
                self.below.setdefault(name, set()).add(leaf)

    def module(self, name: str, passing: bool = False) -> Any:
        """What importing a dotted name gives. ``passing`` says only a child of it is wanted."""
        stub = self.stubs.get(name)
        if stub is not None:
            if passing and stub.kind in (Kind.ABSENT, Kind.BROKEN) and name in self.below:
                return self._view(name, MISSING)  # A key for the child outranks it.
            return self.stubbed(name)
        if name in self.below:
            # A package that has not run need not run for the sake of a stubbed child.
            lazy = passing and real_module(name) is None and self.stub_above(name) is None
            return self._view(name, MISSING if lazy else self._under_stubs(name, passing))
        module = self._unstubbed(name, passing)
        return self._view(name, module) if self._needs_view(name) else module

    def _needs_view(self, name: str) -> bool:
        if self._substitute is None:
            return False
        copies = self.copies
        if name == "builtins":  # Code hands this one to exec(), which cannot read a view.
            record = copies.records.get(calling_frame().f_globals.get("__name__", ""))
            return record is not None and "__import__" in record[1].names
        if name in IMPORTING_MODULES:
            return True
        if self._unseen and name in copies.modules and self._is_above_unseen(name):
            return True
        if not copies.covers_below(name) or self.stub_above(name):
            return False
        if name not in copies.modules:
            return True
        # A copied package has its children bound to it, if it was asked for them.
        return name != copies.name and bool(
            copies.graph and name in copies.graph.answer.read_through
        )

    def _is_above_unseen(self, package: str) -> bool:
        return any(package in ancestors(name) for name in self._unseen)

    def is_submodule(self, name: str, value: object) -> bool:
        """Whether a package's attribute is its child of that name, in anybody's version."""
        if value is None:
            return False
        if isinstance(value, View):
            return layers_of(value).name == name
        spec, unseen = spec_of(value), self._unseen.get(name)
        if spec is not None and spec.name == name:
            return True
        return value is real_module(name) or (unseen is not None and value is unseen.value)

    def stub_above(self, name: str) -> Stub | None:
        """The stub for the nearest package above a name."""
        while name := name.rpartition(".")[0]:
            if name in self.stubs:
                return self.stubs[name]
        return None

    def is_stubbed(self, name: str) -> bool:
        """Whether a stub decides what a name means."""
        return name in self.stubs or self.stub_above(name) is not None

    def _view(self, name: str, base: Any) -> View:
        """The view of a package that has no stub itself. Its base may be left for later."""
        view = self._views.get(name)
        if base is MISSING and self.copies.early:
            self._put_off[name] = None
        if view is not None and base is not MISSING and layers_of(view).base is MISSING:
            layers_of(view).base = base
        elif view is None or (base is not MISSING and layers_of(view).base is not base):
            view = self._views[name] = make_view(Layers(name, None, self, base), base)
        return view

    def stubbed(self, name: str, by: str | None = None) -> Any:
        """What importing a name that has a stub gives."""
        stub = self.stubs[name]
        stub.importers[by or calling_frame().f_globals.get("__name__", "?")] = None
        if stub.kind is LAYERED:
            if name in self._views:
                return self._views[name]
            as_it_is = not (stub.call_thru or stub.is_mapping or name in self.below)
            if as_it_is or ("." in name and self.is_attribute(stub)):
                return stub.value
            if stub.call_thru and name not in sys.modules:
                self.require_real(stub)
        elif stub.kind is Kind.FACTORY:
            # If it is not made, the factory itself is importing it.
            return self.stubbed(name, by) if self._make(stub) else self._original(name)
        elif stub.kind is Kind.ABSENT:
            raise not_found(name)
        elif stub.kind is Kind.BROKEN:
            if "." in name and self.is_attribute(stub):
                return stub.value
            raise stub.value if isinstance(stub.value, type) else stub.value.with_traceback(None)
        elif name not in self.below:
            return stub.value
        elif name in self._views:
            return self._views[name]
        view = self._views[name] = make_view(Layers(name, stub, self), stub.value)
        return view

    def _make(self, stub: Stub) -> bool:
        """Call a stub's factory, unless this import comes from inside it."""
        with _turn.taken():
            if stub.kind is Kind.FACTORY and not stub.is_being_made:
                stub.make(lambda: self.copies.as_if_early(self._original, stub.name))
        return stub.kind is not Kind.FACTORY

    def _original(self, name: str) -> Any:
        parent, _, leaf = name.rpartition(".")
        if parent and self.is_attribute(self.stubs[name]):
            return getattr(self._real(parent), leaf)
        module = self._real(name)
        if module is MISSING:
            raise not_found(name)
        return module

    def is_attribute(self, stub: Stub) -> bool:
        """Whether a key names an attribute of a real module, and not a module."""
        if stub.is_attribute is None:
            parent, _, leaf = stub.name.rpartition(".")
            is_module = not parent or self.copies.exists(stub.name)
            value = MISSING if is_module else getattr(self._real(parent), leaf, MISSING)
            stub.is_attribute = value is not MISSING and not isinstance(value, ModuleType)
        return stub.is_attribute

    def _real(self, name: str) -> Any:
        """The module at a dotted name, which may pass through another's globals; or MISSING."""
        if self.copies.exists(name):
            return self.copies.get(name)
        parent, _, leaf = name.rpartition(".")
        value = getattr(self._real(parent), leaf, MISSING) if parent else MISSING
        if value is not MISSING and not isinstance(value, ModuleType):
            error = not_a_module(name, next(key for key in self.stubs if name in ancestors(key)))
            self.copies.session.remember(error)
            raise error
        return value

    def require_real(self, stub: Stub) -> None:
        """Raise if a stub would call through to nothing."""
        name = stub.name
        if self.copies.exists(name) or self._inherited(name) is not MISSING:
            return
        if self._real(name) is MISSING:
            error = no_real_module(name, self.copies.finder.suggestion(name))
            self.copies.session.remember(error)
            raise error

    def _inherited(self, name: str) -> Any:
        """The attribute of a stubbed package that stands for a name below it, or MISSING."""
        stub = self.stub_above(name)
        if stub is None:
            return MISSING
        self.stubbed(stub.name)
        first, *rest = name[len(stub.name) + 1 :].split(".")
        value = stub.lookup(first)
        if value is MISSING:
            return MISSING
        stub.supplied[first] = True
        for leaf in rest:
            value = getattr(value, leaf, MISSING)
            if value is MISSING:
                raise not_found(name)
        return value

    def _unstubbed(self, name: str, passing: bool) -> Any:
        stub = self.stub_above(name) if "." in name else None
        if stub is None:
            return self.copies.get(name, passing)
        value = self._inherited(name)
        if value is not MISSING:
            return value
        if stub.kind is Kind.FACTORY or stub.needs_real:
            stub.supplied[name[len(stub.name) + 1 :]] = False
            return self.copies.as_if_early(self.copies.get, name)
        raise ModuleNotFoundError(
            f"No module named {name!r}: the stub for {stub.name!r} does not have it, and "
            "call-through is off. Add it to that stub, or give it a key of its own.",
            name=name,
        )

    def _under_stubs(self, name: str, passing: bool) -> Any:
        """The module behind a name with stubs below it; MISSING if it has to be made up."""
        above = self.stub_above(name)
        if above is None and self.copies.exists(name):
            return self.copies.get(name, passing)
        try:
            value = self._real(name) if above is None else self._unstubbed(name, passing)
        except ModuleNotFoundError as error:
            if error.name not in (name, *ancestors(name)) or not self._holds_present_stub(name):
                raise
            return MISSING
        if value is MISSING and not self._holds_present_stub(name):
            raise not_found(name)
        return value

    def _holds_present_stub(self, package: str) -> bool:
        return any(
            stub.kind is not Kind.ABSENT and package in ancestors(name)
            for name, stub in self.stubs.items()
        )

    def spec(self, name: str) -> ModuleSpec | None:
        """What ``find_spec`` says of a name."""
        stub = self.stubs.get(name)
        if stub is not None:
            stub.importers[calling_frame().f_globals.get("__name__", "?")] = None
            if stub.kind is Kind.FACTORY:
                self._make(stub)
            if stub.kind is Kind.ABSENT:
                return None
            if stub.needs_real and not self.is_attribute(stub):
                self.require_real(stub)
        elif not (name in self.below and self._holds_present_stub(name)):
            above = self.stub_above(name)
            if above is None or self._inherited(name) is MISSING:
                if above is not None and not above.needs_real:
                    return None
                if above is None and parent_of(name):
                    self.module(parent_of(name))
                return self.copies.finder.find(name)
        return self.copies.finder.find(name) or ModuleSpec(name, None, is_package=True)

    # What follows is the `Source` of this importer's views.

    def stubbed_attribute(self, name: str) -> Any:
        """The value for an attribute in `below`, by its dotted name; MISSING if it is hidden."""
        stub = self.stubs.get(name)
        try:
            return self.module(name, passing=stub is None and self.copies.is_found(name))
        except ModuleNotFoundError as error:
            if isinstance(error, ProxyquireError) or error.name != name:
                raise
            return MISSING

    def behind(self, name: str) -> Any:
        """The module that a view calls through to; MISSING if it is made up."""
        above = self.stub_above(name)
        inherits = above is not None and above.kind not in (Kind.ABSENT, Kind.BROKEN)
        if inherits and (value := self._inherited(name)) is not MISSING:
            return value
        if name in self.stubs or name in self._put_off:
            return self.copies.as_if_early(self._real, name)
        return self._real(name)

    def real_attribute(self, name: str, base: Any, attribute: str) -> Any:
        """An attribute of that module, as the load sees it."""
        child = f"{name}.{attribute}"
        try:
            value = getattr(base, attribute)
        except AttributeError:
            if not self._is_copy(child):
                raise
            return self.module(child)
        if (isinstance(value, ModuleType) or self._unseen) and self.is_submodule(child, value):
            return self.module(child, passing="__path__" in getattr(value, "__dict__", ()))
        if name in IMPORTING_MODULES and self._substitute:
            return self._substitute(self, value)
        return value

    def _is_copy(self, name: str) -> bool:
        """Whether a submodule that its package lacks would be there after a real import."""
        graph = self.copies.graph
        on_path = graph is not None and name in graph.answer.routes
        return self.copies.copy_of(name) is not None or (on_path and real_module(name) is not None)

    def identity(self, name: str) -> dict[str, Any]:
        """``__name__``, ``__file__`` and the like, found without running the module."""
        spec = self.copies.finder.find(name) or ModuleSpec(name, None, is_package=True)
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
        return found
