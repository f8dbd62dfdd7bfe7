"""The active scopes, and the blocks of `installed` among them."""

from functools import partial

from .._isolation.isolation import per_thread
from .._isolation.window import Window
from .._state.hooks import unaffected
from .._state.undo import Undo, mutex
from .copies import Copies


class Layer:
    """Copies that all imports find for a while. This base is for `installed`, which makes none."""

    is_scope = False

    def __init__(self, copies: Copies, window: Window) -> None:
        self.copies, self.window = copies, window

    def after_import(self) -> None:
        """Learn that some module has run."""


class Stack:
    """The layers from one start or stop to the next, outermost first."""

    def __init__(self, layers: tuple[Layer, ...] = ()) -> None:
        self.layers = layers
        self.scopes = tuple([layer for layer in layers if layer.is_scope])
        self.merged: object = None  # For `scope.Scopes` to keep itself in.
        self._parts: dict[tuple[Window, ...], Stack] = {}

    def without(self, windows: tuple[Window, ...]) -> "Stack":
        """The stack of the other layers."""
        if windows not in self._parts:
            self._parts[windows] = Stack(tuple(x for x in self.layers if x.window not in windows))
        return self._parts[windows]


current = Stack()


def applying() -> Stack:
    """The layers that apply to this thread right now."""
    return current.without(per_thread.suspended) if per_thread.suspended else current


def push(layer: Layer, undo: Undo) -> None:
    """Put a layer on top, until the undo. Layers may end in any order."""
    undo.add(partial(_change, layer, False))
    _change(layer, True)


def _change(layer: Layer, is_active: bool) -> None:
    global current
    with mutex:
        others = tuple([one for one in current.layers if one is not layer])
        current = Stack((*others, layer) if is_active else others)
        unaffected.clear()


def announce_import() -> None:
    """Tell the active scopes that modules have run."""
    for scope in applying().scopes:
        scope.after_import()
