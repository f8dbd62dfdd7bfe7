"""The active scopes, and the blocks of `installed` among them."""

from collections.abc import Callable, Collection
from functools import partial
from threading import RLock
from typing import TypeVar
from weakref import WeakSet

from ..._common.names import overlaps_any
from ..._common.values import is_module
from ..._discovery.reach import Reach
from ..._isolation.isolation import run_with_copies_hidden
from ..._isolation.window import SUITE, Window, open_windows
from ..._state.import_hooks import unaffected_imports
from ..._state.undo import Undo, mutex
from .copies import Copies

_Result = TypeVar("_Result")


class Layer:
    """Copies that all imports find for a while. This base is for `installed`, which makes none."""

    is_scope = False
    started_by: object = None  # For a scope, the object that can stop it.

    def __init__(self, copies: Copies, window: Window) -> None:
        self.copies, self.window = copies, window

    def after_import(self) -> None:
        """Learn that some module has run."""

    def note_import(self, importer: str, names: list[str], is_real: bool) -> None:
        """Learn that a real module has asked for some names, and whether it got only the truth."""
        if not is_real and self.affects_any(names):
            self.window.first_imports.mark_running_as_holders()  # If it is being imported, it must not outlive this.

    def affects_any(self, names: list[str]) -> bool:
        """Whether any of some names means a stub or a copy of this layer's."""
        keys = self.copies.plan.reach.keys
        return any(name in self.copies.modules or overlaps_any(name, keys) for name in names)

    def hide_holders(self, name: str, undo: Undo) -> None:
        """Hide the real modules that hold its stubs, if importing a name might come upon one."""


Layers = tuple[Layer, ...]


class LayerStack:
    """The layers from one start or stop to the next, outermost first."""

    def __init__(self, layers: Layers = ()) -> None:
        self.layers = layers
        self.scopes = tuple([layer for layer in layers if layer.is_scope])
        self.suite_windows = tuple([one.window for one in layers if one.window.purpose is SUITE])
        self.merged: object = None  # For `scope.MergedScopes` to keep itself in.
        self._parts: dict[tuple[Window, ...], LayerStack] = {}

    def without(self, windows: tuple[Window, ...]) -> "LayerStack":
        """The stack of the other layers."""
        if windows not in self._parts:
            self._parts[windows] = LayerStack(
                tuple(x for x in self.layers if x.window not in windows)
            )
        return self._parts[windows]


class ActiveLayers:
    """The one owner of the scopes and `installed` blocks that are active in the process."""

    def __init__(self) -> None:
        self.current = LayerStack()  # It is replaced at each start and stop, and never changed.
        self.lock = RLock()  # Held while a scope starts or stops.
        self._scope_starters: WeakSet[object] = WeakSet()

    def applying(self) -> LayerStack:
        """Return the layers that apply to this thread right now."""
        if suspended := open_windows.suspended:
            return self.current.without(suspended)
        return self.current

    def push(self, layer: Layer, undo: Undo) -> None:
        """Put a layer on top, until the undo. Layers may end in any order."""
        undo.add(partial(self._remove, layer))
        with mutex:
            self._replace_stack((*self.current.layers, layer))

    def _remove(self, layer: Layer) -> None:
        with mutex:
            others = [other for other in self.current.layers if other is not layer]
            self._replace_stack(tuple(others))

    def _replace_stack(self, layers: Layers) -> None:
        self.current = LayerStack(layers)
        unaffected_imports.clear()

    def note_scope_starter(self, module: object) -> None:
        """Remember that a module has started a scope. A copy of it would start another."""
        self._scope_starters.add(module)

    def has_started_scope(self, module: object) -> bool:
        """Return True for a module that was given to `note_scope_starter`."""
        return is_module(module) and module in self._scope_starters

    def run_without_stubs(
        self, name: str, action: Callable[[], _Result], kept: Collection[Window] = ()
    ) -> _Result:
        """Import a name as it would be without the layers, but for some. See `Layer.hide_holders`."""
        with Undo() as undo:
            for layer in reversed(self.applying().layers):
                if layer.window not in kept:
                    layer.hide_holders(name, undo)
            return run_with_copies_hidden(action, None, kept)

    def with_inherited_skip_init(self, reach: Reach) -> Reach:
        """The reach for a load or a scope that starts now. The scopes' ``skip_init`` holds for it."""
        outer = [
            name for scope in self.applying().scopes for name in scope.copies.plan.reach.skip_init
        ]
        return (
            reach._replace(skip_init=tuple(sorted({*reach.skip_init, *outer}))) if outer else reach
        )

    def announce_import(
        self,
    ) -> None:
        """Tell the active scopes that modules have run."""
        for scope in self.applying().scopes:
            scope.after_import()


active_layers = ActiveLayers()
