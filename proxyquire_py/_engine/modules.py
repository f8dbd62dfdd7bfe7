"""What a name means to an importer, and getting the copy or real module that it means."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from .._common.errors import not_found
from .._common.names import ancestors, parent_of
from .._discovery.files import Look
from .._isolation.isolation import run_as_real
from .._state.hooks import import_plainly
from .._state.overlay import imported, real_module
from .._state.undo import Undo
from .._stubs.record import Stub
from .copies import Copies
from .empty import init_of
from .plan import Why
from .stack import Layer, announce_import, applying, run_without_stubs

_Result = TypeVar("_Result")


class Copy(NamedTuple):
    """The answer that a name means a load's copy."""

    load: Copies
    why: Why | None  # None if the copy is there already.


def stub_for(name: str, stubs: Mapping[str, Stub]) -> Stub | None:
    """The stub for a name, or for the nearest package above it."""
    if name in stubs:
        return stubs[name]
    for package in ancestors(name):
        if package in stubs:
            return stubs[package]
    return None


class Modules:
    """The modules behind an importer's stubs: a load's, then those of scopes and `installed`."""

    def __init__(self, load: Copies | None, layers: tuple[Layer, ...]) -> None:
        self._load, self._layers = load, layers
        # Innermost first, each with whether it makes new copies.
        self._chain: list[tuple[Copies, bool]] = [(load, True)] if load else []
        self._chain += [(one.copies, one.is_scope) for one in reversed(layers)]
        self.loads = [one for one, plans in self._chain if plans]
        self.first = self.loads[0]
        self.finder = self.first.plan.finder
        self._never_copied: dict[str, object] = {}  # Imported modules, such as `os`, by name.

    def decide(self, name: str) -> Copy | None:
        """What a name means: a copy, or for None the real module. This runs no code."""
        if name in self._never_copied and self._never_copied[name] is sys.modules.get(name):
            return None
        for load, plans in self._chain:
            if name in load.modules:
                return Copy(load, None)
            if plans:
                is_empty = load.plan.reach.skipped and load.plan.starts_empty(name)
                why = Why.EMPTY if is_empty else load.plan.why(name)
                if not why and real_module(name) is None and self.copy_of(name) is None:
                    why = load.plan.why_if_unimported(name)
                if why:
                    return Copy(load, why)
        real = None if self._load else real_module(name)  # A load seldom asks twice.
        if real is not None and all(load.plan.is_off_every_path(name) for load in self.loads):
            self._never_copied[name] = real
        return None

    def consider(self, name: str) -> None:
        """Bring what is known of a module up to date, since it is asked for by name."""
        if name in self._never_copied and self._never_copied[name] is sys.modules.get(name):
            return
        look = Look()
        for load in self.loads:
            is_empty = load.plan.reach.skipped and load.plan.starts_empty(name)
            graph = None if is_empty else load.plan.graph and load.plan.active_graph
            if name in load.modules:
                load.follow_sys_modules(name)
            elif graph and name not in graph.routes.seen and name not in load.plan.left_alone:
                graph.route(name, look)  # It may be a module that no statement names.

    def consider_in_passing(self, name: str) -> None:
        """A load need not read a package that is only passed through. Scopes do, all at once."""
        graph = None if self._load else self.first.plan.graph
        if graph and name not in graph.routes.seen:
            self.consider(name)

    def get(self, name: str) -> object:
        """The copy or real module of that name."""
        self.consider(name)
        return self.carry_out(name, self.decide(name))

    def carry_out(self, name: str, answer: Copy | None) -> object:
        """The module that an answer of `decide` means, run now if it has not been."""
        module = _present(name, answer)
        if module is None:
            module = self._import(name, answer)
            announce_import()
        return module

    def _import(self, name: str, answer: Copy | None) -> object:
        if self.is_shared(name, answer):
            return self._import_shared(name)
        self.run_parents(name)
        self._require_package(name)
        with Undo() as undo:
            self.first.isolation.prepare_import(undo)
            answer = self.decide(name)  # The parents may have changed that, or imported it.
            module = _present(name, answer)
            if module is not None:
                return module
            spec = answer.load.plan.spec(name) if answer else self.finder.peek(name)
            if any([load.plan.refresh(name, spec) for load in self.loads]):  # noqa: C419
                answer = self.decide(name)
            if answer is None:
                # A load's real imports see only a suite's scope. A scope's own see all that are
                # active now, even one that `tests/__init__.py` has started since this import began.
                stack = applying()
                kept = stack.suites if self._load else [layer.window for layer in stack.layers]
                return run_as_real(partial(import_plainly, name), self._load, kept)
            if spec is None or answer.why is None:
                raise not_found(name)
            if spec.name != name:  # An alias, as `os.path` is for `posixpath`.
                return self.get(spec.name)
            answer.load.isolation.enter(self.loads, undo)
            return answer.load.run_copy(name, spec, answer.why, undo)

    def _require_package(self, name: str) -> None:
        """``mock.patch("app.View.run")`` tries to import ``app.View``. Refuse that at no cost."""
        parent = parent_of(name)
        module = self.copy_of(parent) or self.finder.real(parent)
        is_plain = type(module) is ModuleType and "__getattr__" not in vars(module)
        if is_plain and "__path__" not in vars(module) and name not in sys.modules:
            message = f"No module named {name!r}; {parent!r} is not a package"
            raise ModuleNotFoundError(message, name=name)

    def run_parents(self, name: str) -> None:
        """Run the packages above a module, unless they have run or are running."""
        plan, parent = self.first.plan, parent_of(name)
        if not parent:
            return
        if plan.graph and name in plan.graph.routes.cyclic:
            # `a` and `b` may import each other, and work only if `__init__.py` starts with `a`.
            for package in reversed(ancestors(name)):
                self.consider(package)
                self._run_unless_started(package)
        else:
            self._run_unless_started(parent)
        for package in reversed(ancestors(name)) if plan.reach.skipped else ():
            if init := init_of(self.copy_of(package)):
                init.run_before(name)

    def _run_unless_started(self, name: str) -> None:
        answer = self.decide(name)
        if answer.why if answer else real_module(name) is None:
            self.carry_out(name, answer)

    def is_shared(self, name: str, answer: Copy | None) -> bool:
        """Whether one of those before the load that would copy a module shares it."""
        for load in self.loads:
            if answer and answer.load is load:
                return False
            if load.plan.reach.shares(name):
                return True
        return False

    def _import_shared(self, name: str) -> object:
        """Import a module as it would be without those who share it."""
        kept = tuple(one for one in self._layers if not one.copies.plan.reach.shares(name))
        get = Modules(None, kept).get if any(one.is_scope for one in kept) else import_plainly
        return run_without_stubs(name, partial(get, name), [one.window for one in kept])

    def as_if_loading(self, function: Callable[..., _Result], *args: object) -> _Result:
        """Call a function with global stubs applying, however late it is."""
        with Undo() as undo:
            self.first.count_as_loading(undo)
            return function(*args)

    def copy_of(self, name: str) -> object:
        """The copy that stands for a name so far, or None."""
        for load, _ in self._chain:
            if name in load.modules:
                return load.modules[name]
        return None

    def has_copy_below(self, package: str) -> bool:
        """Whether a module below a package is, or would be, a copy."""
        for load in self.loads:
            graph = load.plan.graph
            if package in load.packages or (graph and package in graph.routes.packages):
                return True
        return False

    def is_found(self, name: str) -> bool:
        """Whether a name is a module, as far as is known without running any."""
        return self.finder.has(name) or self.copy_of(name) is not None

    def exists(self, name: str) -> bool:
        """Whether a name is a module. The parent runs only if the answer depends on it."""
        if self.is_found(name):
            return True
        parent = parent_of(name)
        if parent and self.exists(parent):
            self.get(parent)  # It may add the name, as `six` adds `six.moves`.
            if self.is_found(name):
                return True
        return self.finder.find(name) is not None


def _present(name: str, answer: Copy | None) -> Any:
    """The module that an answer means, if nothing has to run for it; otherwise None."""
    if answer is None:
        return imported(name)
    return None if answer.why else answer.load.finished(name)
