"""Globals of real modules that are rebound for as long as a window lasts."""

import types
from functools import partial
from types import ModuleType

from .._common.values import MISSING, namespace_of, spec_of
from .._discovery.places import Place, place_of
from .._state.overlay import Overlay, real_items, real_module
from .._state.undo import Undo

_LAZY_IMPORT_TYPE = getattr(types, "LazyImportType", None)  # From Python 3.15 on.


class ReboundGlobals:
    """The rebound globals of one window."""

    def __init__(self) -> None:
        self.overlay = Overlay()
        self.undo = Undo()
        self._rebound: list[tuple[ModuleType, str, object, object]] = []

    def keep_lazy_imports(self) -> None:
        """A lazy import stores its result at first use, which may be a stub or a copy."""
        for module in real_items().values() if _LAZY_IMPORT_TYPE else ():
            spec, namespace = spec_of(module), namespace_of(module)
            if spec is None or place_of(spec) is not Place.STANDARD_LIBRARY:
                for name, value in real_items(namespace).items():
                    if type(value) is _LAZY_IMPORT_TYPE:
                        self.overlay.put(name, value, namespace)

    def restore_at_close(self, module: ModuleType) -> None:
        """Have all of a module's globals restored, since it is about to be reloaded."""
        self.undo.add(partial(_restore, namespace_of(module), namespace_of(module).copy()))

    def rebind(self, module: ModuleType, name: str, stub: object, real: object) -> None:
        """Give a global, which an import bound to ``real``, another value."""
        self._rebound.append((module, name, stub, real))
        self.overlay.put(name, stub, namespace_of(module))

    def close(self) -> None:
        """Restore the globals. What a patch has written to one in the meantime stands."""
        try:
            self.undo.run()
            for module, name, stub, real in self._rebound:
                namespace = namespace_of(module)
                shows = namespace.get(name) is stub
                now = stub if shows else self.overlay.get(name, stub, namespace)
                if now is not stub and now is not MISSING:
                    before = self.overlay.pass_value_down(name, namespace)
                    if now is not real:
                        _expect_end_of_patch(module, name, stub, before)
        finally:
            self._rebound.clear()
            self.overlay.close()


def _restore(namespace: dict[str, object], before: dict[str, object]) -> None:
    for name in namespace.keys() - before.keys():
        value = namespace[name]
        # A child that was imported meanwhile is still imported.
        if value is None or value is not real_module(f"{before.get('__name__')}.{name}"):
            del namespace[name]
    namespace.update(before)


def _expect_end_of_patch(module: ModuleType, name: str, stub: object, before: object) -> None:
    """A patch that outlasts the window will put back the stub that it found. Put back `before`."""
    original = type(module)

    class Patched(original):  # type: ignore[misc, valid-type]
        __slots__ = ()
        is_waiting = True

        def __setattr__(self, key: str, value: object) -> None:
            if Patched.is_waiting and key == name and value is stub:
                Patched.is_waiting, value = False, before
            super().__setattr__(key, value)
            while getattr(type(self), "is_waiting", None) is False:
                ModuleType.__setattr__(self, "__class__", type(self).__base__)

    ModuleType.__setattr__(module, "__class__", Patched)
