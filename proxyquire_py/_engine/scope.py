"""The load behind a `replace` scope."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection

from .._discovery.places import Place
from .._discovery.reach import Reach
from .._isolation.window import SCOPE, Window
from .._state.changes import bodies
from .._state.overlay import real_module
from .._state.undo import Undo
from .._state.windows import Stack, applying
from .._stubs.record import Stub
from .importer import COPY, REAL, Audience, Importer
from .load import Load, cached_importer, merge_stubs
from .plan import Plan
from .rebinding import StandIns, rebind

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
        self._examined: dict[int, object] = {}

    def begin(self) -> None:
        """Have imports see the stubs. `end` is the undo, also if this raises."""
        self._window = self.isolation.hold(SCOPE, self._undo)

    @property
    def has_ended(self) -> bool:
        """Whether `end` has been called."""
        return self._window is None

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
        stand_ins = StandIns(self.stubs, scope_importer(stack, "", Place.PROJECT, REAL))
        running = {body.name for body in bodies[:]}
        outer_copies = [one.owner.modules for one in stack.windows[:-1] if one.is_scope]
        prefixes = tuple(f"{name}." for name in reach.shared)
        names = [*reach.shared, *[name for name in list(sys.modules) if name.startswith(prefixes)]]
        for get in (real_module, *[copies.get for copies in outer_copies]):
            for name, module in zip(names, map(get, names), strict=True):
                if module is not None and id(module) not in self._examined and name not in running:
                    self._examined[id(module)] = module
                    if variables := rebind(name, module, stand_ins, window.globals):
                        self.rebound[name] = variables
