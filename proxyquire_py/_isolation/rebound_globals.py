"""Change the globals of real modules for as long as a process-wide window is open.

A shared module is never run again, so it cannot import a scope's stubs. Instead, the globals that
its imports have bound are pointed at the stubs, and restored when the scope stops::

    with replace({"stripe": fake}, share=["shop"]):
        shop.bank.stripe  # This is the stub, though `shop.bank` was imported long before.

A test may patch the same global, and the patch and the scope may end in either order.
"""

from functools import partial
from types import ModuleType

from .._common.values import MISSING, namespace_of, spec_of
from .._compat.lazy_imports import PLACEHOLDER_TYPE
from .._discovery.places import Place, place_of
from .._state.overlay import Overlay, real_items, real_module
from .._state.undo import Undo


class ReboundGlobals:
    """The changes that one window has made to the globals of real modules.

    Attributes:
        overlay: The temporary values of the globals.
        undo: Further steps to run when the window closes, before the overlay is taken back.
    """

    def __init__(self) -> None:
        self.overlay = Overlay()
        self.undo = Undo()
        # The arguments of each call of `rebind`. A NamedTuple would slow the start of a scope.
        self._rebound: list[tuple[ModuleType, str, object, object]] = []

    def keep_lazy_imports(self) -> None:
        """Have `close` make the lazy imports that are still unresolved lazy again.

        ``lazy import stripe`` (PEP 810) stores its result in the global at first use. Inside the
        window, that result may be a stub or a copy. The standard library is left alone.
        """
        if PLACEHOLDER_TYPE is None:
            return
        for module in real_items().values():
            spec = spec_of(module)
            if spec is not None and place_of(spec) is Place.STANDARD_LIBRARY:
                continue
            namespace = namespace_of(module)
            for name, value in real_items(namespace).items():
                if type(value) is PLACEHOLDER_TYPE:
                    # The result will overwrite only the overlay, and leave the value beneath.
                    self.overlay.put(name, value, namespace)

    def restore_at_close(self, module: ModuleType) -> None:
        """Have `close` restore all the present globals of a module that is about to be reloaded."""
        namespace = namespace_of(module)
        self.undo.add(partial(_restore_namespace, namespace, namespace.copy()))

    def rebind(self, module: ModuleType, name: str, stub: object, real: object) -> None:
        """Set a module's global to ``stub`` until `close`.

        ``real`` is the value that the module's own import gave to the global. With that, `close`
        can tell the end of an older patch from the start of a new patch.
        """
        self._rebound.append((module, name, stub, real))
        self.overlay.put(name, stub, namespace_of(module))

    def close(self) -> None:
        """Run the steps in `undo`, and then restore the globals, even if a step raises.

        A value that a patch has written to a rebound global is kept, by `_keep_patched_value`.
        """
        try:
            self.undo.run()
            for module, name, stub, real in self._rebound:
                if namespace_of(module).get(name) is not stub:
                    self._keep_patched_value(module, name, stub, real)
        finally:
            self._rebound.clear()
            self.overlay.close()

    def _keep_patched_value(
        self, module: ModuleType, name: str, stub: object, real: object
    ) -> None:
        """Make the value that a patch has given to a rebound global outlast the overlay.

        ``stub`` and ``real`` are the values that were passed to `rebind`. Do nothing if the overlay
        still has the stub, or if the global has been deleted.

        A value other than ``real`` comes from a patch that is still active, and that will put the
        stub back when it ends. That assignment is intercepted, to restore the value from before the
        overlay instead.
        """
        namespace = namespace_of(module)
        value = self.overlay.get(name, stub, namespace)
        # There is no patch if the stub is only covered by another overlay, or has been deleted.
        if value is stub or value is MISSING:
            return
        value_beneath = self.overlay.pass_value_down(name, namespace)
        # The real value comes from the end of a patch that began before the window.
        if value is real:
            return
        _intercept_end_of_patch(module, name, stub, value_beneath)


def _restore_namespace(namespace: dict[str, object], saved: dict[str, object]) -> None:
    """Make a module's globals equal a saved copy, but keep the submodules imported since."""
    module_name = saved.get("__name__")
    for name in namespace.keys() - saved.keys():
        value = namespace[name]
        is_submodule = value is not None and value is real_module(f"{module_name}.{name}")
        if not is_submodule:
            del namespace[name]
    namespace.update(saved)


def _intercept_end_of_patch(
    module: ModuleType, name: str, stub: object, replacement: object
) -> None:
    """Have the next assignment of ``stub`` to a module's attribute assign ``replacement`` instead.

    A patch that outlasts a scope puts back what it found, which is the scope's stub::

        with replace({"stripe": fake}, share=["shop"]):
            patcher = mock.patch("shop.bank.stripe")
            patcher.start()
        patcher.stop()  # This must restore the real `stripe`.

    Until then, the module has a subclass of its own class, whose ``__setattr__`` waits for that.
    """
    module_class = type(module)

    class Patched(module_class):  # type: ignore[misc, valid-type]
        __slots__ = ()
        is_waiting = True

        def __setattr__(self, key: str, value: object) -> None:
            """Assign an attribute, but swap the stub for its replacement the first time."""
            if Patched.is_waiting and key == name and value is stub:
                Patched.is_waiting = False
                value = replacement
            super().__setattr__(key, value)
            # Each such patch adds a subclass. Remove the finished subclasses from the top.
            while getattr(type(self), "is_waiting", None) is False:
                ModuleType.__setattr__(self, "__class__", type(self).__base__)

    ModuleType.__setattr__(module, "__class__", Patched)
