"""For one load: is a module shared or copied, and the running of those that are copied."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from enum import Enum
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Protocol

from ._code import PLAIN_LOADERS, Compiled, compiled, scanned
from ._entangled import Entanglement
from ._errors import not_found
from ._execute import LiveBuiltins, body_of, fresh_module
from ._find import Finder
from ._graph import Graph, Reach
from ._import_state import (
    import_plainly,
    imported,
    installed_layers,
    real_attribute,
    real_module,
    scope_layers,
)
from ._names import ancestors, is_within_any, parent_of, top_of
from ._places import Place, is_extension, place_of
from ._scan import Scan
from ._serve import served_spec
from ._session import Session
from ._target import Target

__tracebackhide__ = True


class Why(Enum):
    """Why a module is copied."""

    TARGET = "the target"
    ON_PATH = "on a path to a stub"
    PRIVATE = "found only beside the target"
    UNCACHED = "the cache is not preserved"
    IN_COPY = "its package is a copy, and is not imported otherwise"
    HOLDS_COPY = "it imports a copy"


_TARGET = Why.TARGET


class Owner(Protocol):
    """What the copies need of their load."""

    def prepare(self, module: ModuleType, spec: ModuleSpec) -> LiveBuiltins:
        """Tie a new copy to the load, and return its builtins."""

    def beneath(self) -> Sequence[Copies]:
        """The copies of the scopes that apply beneath the load, innermost first."""


class Copies:
    """The modules behind a load's imports. Stubs are layered over them elsewhere."""

    early: int  # Above zero while global stubs reach the modules that are asked for.

    def __init__(self, target: Target | None, reach: Reach, owner: Owner) -> None:
        self.graph: Graph | None = None  # To the global stubs, runtime-global ones included.
        self.late_graph: Graph | None = None  # To the runtime-global ones alone.
        self.uncached: tuple[str, ...] = ()  # Run anew even if they are imported.
        self.run_parent = True
        self._target_error: BaseException | None = None
        self._entanglement: Entanglement | None = None
        self.target = target
        if target:
            self.name, self.finder, self.early = target.spec.name, target.finder, 0
        else:
            self.name, self.finder, self.early = "", Finder(), 1
        self.modules = self.finder.copies
        self.records: dict[str, tuple[Why, Scan]] = {}  # Of the copies that this load ran.
        self.session = Session(self.modules)
        self.reach = reach
        self.above_copies: set[str] = set()
        self._owner = owner
        self._running: dict[str, None] = {}

    def shared(self, name: str, passing: bool) -> Any:
        """The imported module, if it is plain at a glance that no copy stands for it.

        Unless it is only passed through, there must be no copy below it either.
        """
        if name in self.modules or scope_layers or self.uncached:
            return None
        if self.finder.folder and self.finder.is_private(name):
            return None
        if name in self.above_copies and not passing:
            return None
        if self.graph:
            answer = self.graph.answer
            if name in answer.routes:
                return None
            if not passing and (name in answer.packages or name not in answer.seen):
                return None
        return None if name == self.name else imported(name)

    def get(self, name: str, passing: bool = False) -> Any:
        """The module for a name. ``passing`` says it is only wanted as the parent of another."""
        if installed_layers and self.session.pinned:
            if module := self._installed(name):
                return module
            if name in self.modules and name not in self._running:
                self.session.publish(name)  # Its parent may be an installed one by now.
        if name in self.modules:
            if name not in self._running:
                return self.modules[name]
        elif self._reason(name, passing) is None:
            for scope in self._owner.beneath():
                if name in scope.modules or scope._reason(name, False):
                    return scope.get(name)
            module = imported(name)
            if module is not None:
                return module
        with self.session:
            if "." in name and name not in self.modules and (self.run_parent or name != self.name):
                self._get_parents(name)
            if name in self.modules:
                return self.modules[name]
            reason = self._reason(name, passing) or self._reason_if_unimported(name)
            if reason is None:
                return self.session.run_real(import_plainly, name)
            spec = self.target.spec if self.target and name == self.name else self.finder.find(name)
            if spec is None:
                raise not_found(name)
            return self._run(spec, reason) if spec.name == name else self.get(spec.name)

    def _get_parents(self, name: str) -> None:
        if self.graph and name in self.graph.answer.cyclic:
            # A cycle may work only when entered in the order that its packages set.
            for package in reversed(ancestors(name)):
                self.get(package)
        else:
            self.get(parent_of(name), passing=True)

    @property
    def root(self) -> ModuleSpec | None:
        """The target's spec, which is where import paths start."""
        return self.target.spec if self.target else None

    def run_target(self) -> Any:
        """Run the target, after the packages above it."""
        assert self.target
        with self.session:
            self.early += 1
            try:
                if "." in self.name and self.run_parent:
                    self._run_packages_of_target()
                    if self.name in self.modules:
                        return self.modules[self.name]
                return self._run(self.target.spec, _TARGET, self.target.compiled)
            finally:
                self.early -= 1
                self._target_error = None

    def _run_packages_of_target(self) -> None:
        assert self.target is not None
        if self.graph is None and self.shared(parent_of(self.name), passing=True) is not None:
            return
        self._import_native_package()
        try:
            self.session.serve = self._serve if self.target.public else None
            self._get_parents(self.name)
        finally:
            self.session.serve = None

    def as_if_early(self, function: Callable[[str], Any], name: str) -> Any:
        """Call ``function(name)`` with global stubs applying, however late it is."""
        self.early += 1
        try:
            return function(name)
        finally:
            self.early -= 1

    def covers_below(self, package: str) -> bool:
        """Whether a module below a package is, or would be, a copy."""
        if package in self.above_copies or (self.graph and package in self.graph.answer.packages):
            return True
        return bool(scope_layers) and any(
            one.covers_below(package) for one in self._owner.beneath()
        )

    def copy_of(self, name: str) -> Any:
        """The copy that stands for a name so far, or None. It may be a scope's."""
        if installed_layers and self.session.pinned and (module := self._installed(name)):
            return module
        if name in self.modules:
            return self.modules[name]
        for scope in self._owner.beneath() if scope_layers else ():
            if name in scope.modules:
                return scope.modules[name]
        return None

    def exists(self, name: str) -> bool:
        """Whether a name is a module. The parent runs only if the answer depends on it."""
        if self.is_found(name):
            return True
        parent = parent_of(name)
        if not parent or not self.exists(parent):
            return False
        self.get(parent)  # It may add the name, as `six` adds `six.moves`.
        return self.is_found(name)

    def is_found(self, name: str) -> bool:
        """Whether a name is a module, as far as is known without running any."""
        if self.finder.real(name) is not None or self.copy_of(name) is not None:
            return True
        return self.finder.find(name) is not None

    def _reason(self, name: str, passing: bool) -> Why | None:
        """Why a module must be copied, whether or not it is imported."""
        if name == self.name:
            return Why.TARGET
        if self.finder.folder and self.finder.is_private(name):
            return Why.PRIVATE
        if self.uncached and is_within_any(name, self.uncached):
            return Why.UNCACHED
        graph = self.graph if self.early else self.late_graph
        if graph is None:
            return None
        if passing and self.target and real_module(name) is not None:
            return Why.ON_PATH if name in graph.answer.routes else None
        return Why.ON_PATH if graph.route(name) else None

    def _reason_if_unimported(self, name: str) -> Why | None:
        """Why importing a module for real would tie it to this load."""
        if real_module(name) is not None:
            return None
        parent = parent_of(name)
        if parent in self.modules and real_module(parent) is None:
            spec = self.finder.find(name)
            return None if spec and is_extension(spec) else Why.IN_COPY
        if not self.target or self._is_clear_of_target(name):
            return None
        return Why.HOLDS_COPY if self.entangled_through(name) else None

    def _is_clear_of_target(self, name: str) -> bool:
        """If the target leads to a stub and a module does not, it cannot lead to the target."""
        if not (self.early and self.graph) or is_within_any(name, self.reach.keys):
            return False
        return name in self.graph.answer.seen and self.name in self.graph.answer.routes

    def entangled_through(self, name: str) -> str | None:
        """The module by which importing this one would come to a copy, or None."""
        if self._entanglement is None:
            self._entanglement = Entanglement(self.finder, self.reach.is_own)
        return self._entanglement.through(name, self._real_code_would_hold)

    def _real_code_would_hold(self, name: str) -> bool:
        if name == self.name:
            return bool(self.target and self.target.public)
        if name in self.session.needed_by_real_code:
            return True
        return bool(self.early and self.graph and name in self.graph.answer.routes)

    def _import_native_package(self) -> None:
        """An installed package with extension modules may not survive a copy as its first run."""
        top = top_of(self.name)
        spec = self.finder.find(top) if real_module(top) is None else None
        if spec and place_of(spec) is Place.NATIVE and self.entangled_through(top):
            try:
                self.session.run_real(import_plainly, top)
            except Exception:
                pass  # It may need the stubs. If it does not, its copy raises the same.
            finally:
                self._entanglement = None

    def _run(self, spec: ModuleSpec, reason: Why, known: Compiled | None = None) -> Any:
        name, session = spec.name, self.session
        if self._target_error is not None and name == self.name:
            raise self._target_error  # A parent swallowed it; the target runs only once.
        if known is None:
            known = compiled(spec) if type(spec.loader) in PLAIN_LOADERS else scanned(spec)
        module = fresh_module(spec, known)
        body = body_of(module, spec, known, self._owner.prepare(module, spec))
        self.records[name] = reason, known.scan
        if reason is not _TARGET or "." in name or spec.submodule_search_locations is not None:
            self._join_packages(module, spec, known.scan)
        hideable = self._is_hideable(spec, reason)
        try:
            self._running[name] = None
            session.copy_starts(name, module, hideable, known.scan.names)
            body()
            module = session.copy_ends(name, hideable)
        except BaseException as error:
            session.copy_fails(name)
            if name == self.name:
                self._target_error = error
            raise
        finally:
            self._running.pop(name, None)
        if "." in name:
            parent, _, leaf = name.rpartition(".")
            if isinstance(self.modules.get(parent), ModuleType):
                setattr(self.modules[parent], leaf, module)
        return module

    def _join_packages(self, module: ModuleType, spec: ModuleSpec, scan: Scan) -> None:
        name = spec.name
        if name != self.name:
            self.above_copies.update(ancestors(name), ancestors(self.name))
        elif scan.matches(name):  # Otherwise nothing needs a view to get at the target.
            self.above_copies.update(ancestors(name))
        if spec.submodule_search_locations is not None and real_module(name) is not None:
            self._inherit_children(module, real_module(name))

    def _is_hideable(self, spec: ModuleSpec, reason: Why) -> bool:
        """Whether real imports should get the real module in place of this copy.

        If not, one that wants it becomes the load's too. That beats running the real one, which
        may be the target or may need a stub.
        """
        name, needed = spec.name, self.session.needed_by_real_code
        if name in sys.modules and real_module(name) is not None:
            return True
        if reason is _TARGET:
            if self.target and not self.target.public:
                return True
        elif reason in (Why.PRIVATE, Why.UNCACHED):
            return True
        elif reason is Why.ON_PATH or (reason is Why.IN_COPY and parent_of(name) not in needed):
            return not (self.early and self.reach.is_own(name, place_of(spec)))
        needed.add(name)
        return False

    def _inherit_children(self, package: ModuleType, real: object) -> None:
        """Children that ran before this copy did are not bound to it by their import."""
        name = package.__name__
        if self.finder.is_private(name) or is_within_any(name, self.uncached):
            return
        routes = self.graph.answer.routes if self.graph else {}
        for leaf in list(getattr(real, "__dict__", ())):
            child, value = f"{name}.{leaf}", real_attribute(real, leaf)
            is_shared = child != self.name and child not in routes
            if is_shared and value is not None and value is real_module(child):
                setattr(package, leaf, value)
        for child in self.modules.keys() - self._running.keys():
            if parent_of(child) == name:
                setattr(package, child[len(name) + 1 :], self.modules[child])

    def _serve(self, name: str) -> ModuleSpec | None:
        if name != self.name or self.target is None:
            return None
        return served_spec(self.target.spec, self.session, self.get)

    def _installed(self, name: str) -> Any:
        """What `installed` shows under a name, unless this scope began later and copies it."""
        for layer in list(installed_layers):
            if layer.shows(name) and (
                layer.born > self.session.layer.born or not self._reason(name, False)
            ):
                return sys.modules.get(name)
        return None
