"""The load behind a `replace` scope, and the rebinding in its shared modules."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection
from functools import partial
from types import ModuleType
from typing import Any

from .._common.names import ancestors, is_within, top_of
from .._common.values import MISSING, is_module
from .._discovery.bindings import holds, imports_of, origins, real_value_of
from .._discovery.places import Place
from .._discovery.reach import Reach
from .._isolation.window import SCOPE, Window
from .._state.changes import bodies
from .._state.overlay import real_module
from .._state.undo import Undo
from .._state.windows import Stack, applying
from .._stubs.record import ABSENT, BROKEN, FACTORY, Stub
from .importer import COPY, REAL, Audience, Importer
from .load import Load, cached_importer, merge_stubs
from .plan import Plan

__tracebackhide__ = True


def scope_importer(stack: Stack, name: str, place: Place, audience: Audience) -> Importer:
    """The importer for a module under a stack of scopes. Their stubs are merged once."""
    key = name, place, audience
    if key not in stack.merged:
        innermost = stack.windows[-1]
        # With the scope, its views outlast inner scopes. It must not keep `installed` loads alive.
        is_plain = all(one.is_scope for one in stack.windows)
        cache = innermost.owner.importers if is_plain else stack.merged
        stubs = merge_stubs(stack.windows, name, place)
        stack.merged[key] = cached_importer(cache, stubs, None, stack.windows, audience)
    importer: Importer = stack.merged[key]
    return importer


class ScopeLoad(Load):
    """A load with no target, whose window stays open from `begin` to `end`."""

    def __init__(self, stubs: dict[str, Stub], reach: Reach) -> None:
        super().__init__(Plan(None, stubs, reach), stubs)
        self.rebound: dict[str, list[str]] = {}  # Shared module -> its globals that have stubs.
        self.on_import_error: Callable[[ImportError], None] | None = None
        self._undo = Undo()
        self._window: Window | None = None
        self._examined: dict[int, ModuleType] = {}
        self._stubbed_as: dict[str, str | None] = {}

    def begin(self) -> None:
        """Have imports see the stubs. `end` is the undo, also if this raises."""
        self._window = self.isolation.hold(SCOPE, self._undo)

    def end(self) -> None:
        """Drop the copies, and restore what was rebound."""
        self._window = None
        self._examined.clear()
        self._undo.run()

    def importer_for(
        self, name: str, place: Place, keys: Collection[str], stack: Stack
    ) -> Importer:
        """While the scope applies, all scopes answer together. Afterwards its own stubs do."""
        if self._window in stack.windows:
            return scope_importer(stack, name, place, COPY)
        return super().importer_for(name, place, keys, stack)

    def after_import(self) -> None:
        """Rebind in the shared modules that have not been examined yet."""
        reach, window = self.plan.reach, self._window
        if not reach.shared or window is None:
            return
        windows = applying().windows
        stack = Stack(windows[: windows.index(window) + 1])
        importer = scope_importer(stack, "", Place.PROJECT, REAL)
        running = {body.name for body in bodies[:]}
        resolved: dict[str, Any] = {}
        for name in [name for name in sys.modules.copy() if name.startswith(reach.shared)]:
            if name not in running and reach.shares(name):
                outer = [one.owner.modules.get(name) for one in stack.windows if one.is_scope]
                for module in (real_module(name), *outer):
                    if is_module(module) and id(module) not in self._examined:
                        self._examined[id(module)] = module
                        self._rebind(window, importer, name, module, resolved)

    def _rebind(
        self,
        window: Window,
        importer: Importer,
        name: str,
        module: ModuleType,
        resolved: dict[str, Any],
    ) -> None:
        for variable, dotted in imports_of(module):
            if dotted not in self._stubbed_as:
                found = filter(
                    partial(self._is_stubbed, importer), origins(dotted, self.plan.finder)
                )
                self._stubbed_as[dotted] = next(found, None)
            origin = self._stubbed_as[dotted]
            if origin is None or self._is_inside_stub(name, origin):
                continue
            if origin not in resolved:
                resolved[origin] = _resolve(importer, origin), real_value_of(origin)
            if resolved[origin][0] is not MISSING and holds(module, variable, dotted):
                window.globals.rebind(module, variable, *resolved[origin])
                self.rebound.setdefault(name, []).append(variable)

    def _is_inside_stub(self, module: str, origin: str) -> bool:
        """A stubbed module and its submodules never see that stub."""
        return any(
            key in self.stubs and is_within(module, key) for key in (origin, *ancestors(origin))
        )

    def _is_stubbed(self, importer: Importer, dotted: str) -> bool:
        if dotted == "os.getenv" and importer.stubs_environ:
            return "os" in self.stubs or "os.environ" in self.stubs
        if any(is_within(key, dotted) for key in self.stubs):
            return True
        package = next((one for one in ancestors(dotted) if one in self.stubs), None)
        if package is None:
            return False
        if self.stubs[package].kind is FACTORY:
            importer.make(self.stubs[package])
        return self.stubs[package].decides(dotted[len(package) + 1 :].partition(".")[0])


def _resolve(importer: Importer, dotted: str) -> Any:
    """What an import of a dotted name would bind now; MISSING if that would raise."""
    stubs = (importer.stubs.get(one) for one in (dotted, *ancestors(dotted)))
    stub = next(filter(None, stubs), None)
    if stub and (stub.kind is ABSENT or (stub.kind is BROKEN and not importer.is_attribute(stub))):
        return MISSING
    value = importer.package(top_of(dotted))
    for leaf in dotted.split(".")[1:]:
        value = getattr(value, leaf, MISSING)
    return value
