"""What a name means to an importer, and getting the copy or real module that it means."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from ..._common.errors import module_not_found_error
from ..._common.names import ancestors, parent_of
from ..._discovery.files import StatCache
from ..._isolation.isolation import run_with_copies_hidden
from ..._state.import_hooks import import_without_hooks
from ..._state.overlay import finished_real_module, real_module
from ..._state.undo import Undo
from ..._stubs.stub import Stub
from ..copies.copies import Copies
from ..copies.layers import Layer, active_layers
from ..copies.plan import CopyReason
from ..copies.skip_init import deferred_init_of

_Result = TypeVar("_Result")


class PlannedCopy(NamedTuple):
    """The answer that a name means a load's copy."""

    copies: Copies
    reason: CopyReason | None  # None if the copy is there already.


def stub_for(name: str, stubs: Mapping[str, Stub]) -> Stub | None:
    """The stub for a name, or for the nearest package above it."""
    if name in stubs:
        return stubs[name]
    for package in ancestors(name):
        if package in stubs:
            return stubs[package]
    return None


class ModuleResolver:
    """The modules behind an importer's stubs: a load's, then those of scopes and `installed`."""

    def __init__(self, load: Copies | None, layers: tuple[Layer, ...]) -> None:
        self._load, self._layers = load, layers
        # Innermost first, each with whether it makes new copies.
        self._chain: list[tuple[Copies, bool]] = [(load, True)] if load else []
        self._chain += [(one.copies, one.is_scope) for one in reversed(layers)]
        self.copy_makers = [one for one, plans in self._chain if plans]
        self.innermost = self.copy_makers[0]
        self.finder = self.innermost.plan.finder
        self._never_copied: dict[str, object] = {}  # Imported modules, such as `os`, by name.

    def resolve(self, name: str) -> PlannedCopy | None:
        """What a name means: a copy, or for None the real module. This runs no code."""
        if name in self._never_copied and self._never_copied[name] is sys.modules.get(name):
            return None
        for load, plans in self._chain:
            if name in load.modules:
                return PlannedCopy(load, None)
            if plans:
                is_empty = load.plan.reach.skip_init and load.plan.starts_empty(name)
                why = CopyReason.SKIP_INIT if is_empty else load.plan.reason_to_copy(name)
                if not why and real_module(name) is None and self.copy_of(name) is None:
                    why = load.plan.reason_to_copy_unimported(name)
                if why:
                    return PlannedCopy(load, why)
        real = None if self._load else real_module(name)  # A load seldom asks twice.
        if real is not None and all(load.plan.leads_to_no_stub(name) for load in self.copy_makers):
            self._never_copied[name] = real
        return None

    def refresh_plan(self, name: str) -> None:
        """Bring what is known of a module up to date, since it is asked for by name."""
        if name in self._never_copied and self._never_copied[name] is sys.modules.get(name):
            return
        look = StatCache()
        for load in self.copy_makers:
            is_empty = load.plan.reach.skip_init and load.plan.starts_empty(name)
            graph = None if is_empty else load.plan.graph and load.plan.active_graph
            if name in load.modules:
                load.follow_sys_modules(name)
            elif graph and name not in graph.routes.visited and name not in load.plan.never_copied:
                graph.next_steps_from(name, look)  # It may be a module that no statement names.

    def refresh_plan_for_parent(self, name: str) -> None:
        """A load need not read a package that is only passed through. Scopes do, all at once."""
        graph = None if self._load else self.innermost.plan.graph
        if graph and name not in graph.routes.visited:
            self.refresh_plan(name)

    def import_module(self, name: str) -> object:
        """The copy or real module of that name."""
        self.refresh_plan(name)
        return self.get_or_import(name, self.resolve(name))

    def get_or_import(self, name: str, answer: PlannedCopy | None) -> object:
        """The module that an answer of `resolve` means, run now if it has not been."""
        module = _present(name, answer)
        if module is None:
            module = self._import(name, answer)
            active_layers.announce_import()
        return module

    def _import(self, name: str, answer: PlannedCopy | None) -> object:
        if self.is_shared(name, answer):
            return self._import_shared(name)
        self.run_parents(name)
        self._require_package(name)
        with Undo() as undo:
            self.innermost.isolation.prepare_import(undo)
            answer = self.resolve(name)  # The parents may have changed that, or imported it.
            module = _present(name, answer)
            if module is not None:
                return module
            spec = answer.copies.plan.spec_to_copy(name) if answer else self.finder.peek(name)
            if any([load.plan.refresh(name, spec) for load in self.copy_makers]):
                answer = self.resolve(name)
            if answer is None:
                # A load's real imports see only a suite's scope. A scope's own see all that are
                # active now, even one that `tests/__init__.py` has started since this import began.
                stack = active_layers.applying()
                kept = (
                    stack.suite_windows if self._load else [layer.window for layer in stack.layers]
                )
                return run_with_copies_hidden(partial(import_without_hooks, name), self._load, kept)
            if spec is None or answer.reason is None:
                raise module_not_found_error(name)
            if spec.name != name:  # An alias, as `os.path` is for `posixpath`.
                return self.import_module(spec.name)
            answer.copies.isolation.begin_running(self.copy_makers, undo)
            return answer.copies.run_copy(name, spec, answer.reason, undo)

    def _require_package(self, name: str) -> None:
        """``mock.patch("app.View.run")`` tries to import ``app.View``. Refuse that at no cost."""
        parent = parent_of(name)
        module = self.copy_of(parent) or self.finder.imported(parent)
        is_plain = type(module) is ModuleType and "__getattr__" not in vars(module)
        if is_plain and "__path__" not in vars(module) and name not in sys.modules:
            message = f"No module named {name!r}; {parent!r} is not a package"
            raise ModuleNotFoundError(message, name=name)

    def run_parents(self, name: str) -> None:
        """Run the packages above a module, unless they have run or are running."""
        plan, parent = self.innermost.plan, parent_of(name)
        if not parent:
            return
        if plan.graph and name in plan.graph.routes.cyclic:
            # `a` and `b` may import each other, and work only if `__init__.py` starts with `a`.
            for package in reversed(ancestors(name)):
                self.refresh_plan(package)
                self._run_unless_started(package)
        else:
            self._run_unless_started(parent)
        for package in reversed(ancestors(name)) if plan.reach.skip_init else ():
            if init := deferred_init_of(self.copy_of(package)):
                init.run_before(name)

    def _run_unless_started(self, name: str) -> None:
        answer = self.resolve(name)
        if answer.reason if answer else real_module(name) is None:
            self.get_or_import(name, answer)

    def is_shared(self, name: str, answer: PlannedCopy | None) -> bool:
        """Whether one of those before the load that would copy a module shares it."""
        for load in self.copy_makers:
            if answer and answer.copies is load:
                return False
            if load.plan.reach.shares(name):
                return True
        return False

    def _import_shared(self, name: str) -> object:
        """Import a module as it would be without those who share it."""
        kept = tuple(one for one in self._layers if not one.copies.plan.reach.shares(name))
        get = (
            ModuleResolver(None, kept).import_module
            if any(one.is_scope for one in kept)
            else import_without_hooks
        )
        return active_layers.run_without_stubs(
            name, partial(get, name), [one.window for one in kept]
        )

    def call_while_loading(self, function: Callable[..., _Result], *args: object) -> _Result:
        """Call a function with global stubs applying, however late it is."""
        with Undo() as undo:
            self.innermost.count_as_loading(undo)
            return function(*args)

    def copy_of(self, name: str) -> object:
        """The copy that stands for a name so far, or None."""
        for load, _ in self._chain:
            if name in load.modules:
                return load.modules[name]
        return None

    def has_copy_below(self, package: str) -> bool:
        """Whether a module below a package is, or would be, a copy."""
        for load in self.copy_makers:
            graph = load.plan.graph
            if package in load.packages_with_copies or (graph and package in graph.routes.packages):
                return True
        return False

    def is_found(self, name: str) -> bool:
        """Whether a name is a module, as far as is known without running any."""
        return self.finder.exists(name) or self.copy_of(name) is not None

    def exists(self, name: str) -> bool:
        """Whether a name is a module. The parent runs only if the answer depends on it."""
        if self.is_found(name):
            return True
        parent = parent_of(name)
        if parent and self.exists(parent):
            self.import_module(parent)  # It may add the name, as `six` adds `six.moves`.
            if self.is_found(name):
                return True
        return self.finder.find(name) is not None


def _present(name: str, answer: PlannedCopy | None) -> Any:
    """The module that an answer means, if nothing has to run for it; otherwise None."""
    if answer is None:
        return finished_real_module(name)
    return None if answer.reason else answer.copies.wait_for_copy(name)
