"""Keep the stack of active scopes and `installed` blocks, which apply to the whole process.

Each of them is a layer. An import looks for a copy in the layers from the innermost outwards::

    with replace({"stripe": fake}):  # The outer layer has a stub, and makes copies.
        with installed(billing):  # The inner layer only shows the copies of a load.
            pickle.dumps(billing.Invoice())
"""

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
from ..._state.import_hooks import unaffected_imports_cache
from ..._state.undo import Undo, mutex
from .copies import Copies

_Result = TypeVar("_Result")


class Layer:
    """One active scope or `installed` block: some copies, and the window that shows them.

    `installed` uses this class as it is, and makes no new copies. Scopes use its subclasses.

    Attributes:
        started_by: For a scope, the object that can stop it.
    """

    is_scope = False
    started_by: object = None

    def __init__(self, copies: Copies, window: Window) -> None:
        self.copies = copies
        self.window = window

    def after_import(self) -> None:
        """Do nothing. A scope overrides this to rebind the shared modules that have just run."""

    def note_import(self, caller: str, names: list[str], is_real: bool) -> None:
        """Record that the real module named ``caller`` has imported some dotted names.

        ``is_real`` is True if the module got just what it would have got without any layer. If it
        may have got a stub or a copy of this layer instead, the new real modules whose bodies this
        thread is running will be unimported when the layer ends.
        """
        if not is_real and self.affects_any(names):
            self.window.first_imports.mark_running_as_dependants()

    def affects_any(self, names: list[str]) -> bool:
        """Return True if any name is a copy of this layer, or is at, above or below a key."""
        keys = self.copies.plan.reach.keys
        return any(name in self.copies.modules or overlaps_any(name, keys) for name in names)

    def restore_kept_fakes(self) -> None:
        """Do nothing. A scope overrides this to take stale fakes out of its copies."""

    def is_holder(self, module: object) -> bool:
        """Return False. A suite scope overrides this to say if a module is one of its holders."""
        return False

    def hide_holders(self, name: str, undo: Undo) -> None:
        """Do nothing. A suite scope overrides this to hide its holders from a real import."""


Layers = tuple[Layer, ...]


class LayerStack:
    """The layers that apply at some moment, outermost first.

    A stack never changes, so other code can cache results for as long as it has the same stack.

    Attributes:
        scopes: The layers that are scopes.
        suite_windows: The windows of the layers that are suite scopes.
        merged: A cache for the stack's `MergedScopes`, which `MergedScopes.of` fills.
    """

    def __init__(self, layers: Layers = ()) -> None:
        self.layers = layers
        self.scopes = tuple([layer for layer in layers if layer.is_scope])
        self.suite_windows = tuple(
            [layer.window for layer in layers if layer.window.purpose is SUITE]
        )
        self.merged: object = None
        # The results of `without`, by the windows that were left out.
        self._substack_cache: dict[tuple[Window, ...], LayerStack] = {}

    def without(self, windows: tuple[Window, ...]) -> "LayerStack":
        """Return a stack without the layers that have these windows. The result is cached."""
        if windows not in self._substack_cache:
            remaining = [layer for layer in self.layers if layer.window not in windows]
            self._substack_cache[windows] = LayerStack(tuple(remaining))
        return self._substack_cache[windows]


class ActiveLayers:
    """The owner of the layers that are active in the process. `active_layers` is its one instance.

    Attributes:
        current: All active layers. A new stack takes its place whenever a layer starts or ends.
        lock: The lock that is held while a scope starts or stops.
    """

    def __init__(self) -> None:
        self.current = LayerStack()
        self.lock = RLock()
        self._scope_starters: WeakSet[object] = WeakSet()

    def applying(self) -> LayerStack:
        """Return the active layers, except those that this thread hides for a real import."""
        if suspended := open_windows.suspended:
            return self.current.without(suspended)
        return self.current

    def push(self, layer: Layer, undo: Undo) -> None:
        """Put a layer on top of the stack until the undo. Layers may end in any order."""
        undo.add(partial(self._remove, layer))
        with mutex:
            self._replace_stack((*self.current.layers, layer))

    def _remove(self, layer: Layer) -> None:
        with mutex:
            others = [other for other in self.current.layers if other is not layer]
            self._replace_stack(tuple(others))

    def _replace_stack(self, layers: Layers) -> None:
        """Make these the active layers, and clear the cache of imports that no layer affects."""
        self.current = LayerStack(layers)
        unaffected_imports_cache.clear()

    def note_scope_starter(self, module: object) -> None:
        """Record that a module has started a scope, so that no copy of it starts another."""
        self._scope_starters.add(module)

    def has_started_scope(self, module: object) -> bool:
        """Return True if an object is a module that is recorded as having started a scope."""
        return is_module(module) and module in self._scope_starters

    def run_without_stubs(
        self, name: str, action: Callable[[], _Result], kept: Collection[Window] = ()
    ) -> _Result:
        """Call ``action`` with the layers' stubs, copies and holders hidden, and return its result.

        Args:
            name: The module that ``action`` imports, which decides if holders have to be hidden.
                It is empty for an import that a library makes.
            action: The function that imports.
            kept: The windows of the layers that still apply.
        """
        with Undo() as undo:
            for layer in reversed(self.applying().layers):
                if layer.window not in kept:
                    layer.hide_holders(name, undo)
            return run_with_copies_hidden(action, None, kept)

    def with_inherited_skip_init(self, reach: Reach) -> Reach:
        """Return the reach of a new load or scope, with the ``skip_init`` of outer scopes added."""
        inherited: list[str] = []
        for scope in self.applying().scopes:
            inherited += scope.copies.plan.reach.skip_init
        if not inherited:
            return reach
        packages = sorted({*reach.skip_init, *inherited})
        return reach._replace(skip_init=tuple(packages))

    def announce_import(self) -> None:
        """Have each scope that applies rebind the globals of shared modules that have just run."""
        for scope in self.applying().scopes:
            scope.after_import()


active_layers = ActiveLayers()
