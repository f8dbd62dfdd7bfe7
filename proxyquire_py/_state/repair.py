"""Remove the copies that come back into ``sys.modules`` after their scope has ended.

When ``patch.dict(sys.modules)`` ends, it puts back all that it found at its start. If it starts
inside a scope and ends after the scope, that includes the scope's copies::

    with replace({"stripe": fake}):
        import shop.billing
        patch = mock.patch.dict(sys.modules, yaml=None)
        patch.start()
    patch.stop()  # The copy of shop.billing is in sys.modules again.

A test may also put a copy there on purpose, and that copy has to stay. To tell the two cases apart,
each scope keeps a `Marker` in ``sys.modules``. Only a patch brings the marker back too.
"""

import sys
from collections.abc import Mapping
from types import ModuleType
from weakref import WeakValueDictionary

from .._common.values import MISSING
from .._own_imports import own_importer
from .overlay import Overlay, set_or_delete
from .undo import mutex


class Marker(ModuleType):
    """An empty module that is in ``sys.modules`` beside the copies of a scope or of `installed`.

    A window makes the marker, which adds itself to the given overlay under a unique name.
    """

    def __init__(self, overlay: Overlay) -> None:
        super().__init__(f"_proxyquire_marker_{id(self):x}")
        self._removed: dict[str, object] = {}  # The modules that left sys.modules with the marker.
        self._successors: dict[str, object] = {}  # What took the place of each, or MISSING.
        overlay.put(self.__name__, self)

    def record_removal(self, removed: Mapping[str, object]) -> None:
        """Record that some modules have just left ``sys.modules``, together with this marker.

        From now on, `repair_sys_modules` removes them again if the marker comes back.
        """
        self._removed = dict(removed)
        self._successors = {name: sys.modules.get(name, MISSING) for name in removed}
        _removed_markers.add(self)

    def repeat_removal(self) -> None:
        """Remove each recorded module that is back, and restore what had taken its place."""
        for name, module in self._removed.items():
            if sys.modules.get(name) is module:
                set_or_delete(sys.modules, name, self._successors[name])


class _RemovedMarkers:
    """The markers whose windows have closed, and which a patch may yet bring back."""

    def __init__(self) -> None:
        # A patch that could bring a marker back holds it, so weak references are enough.
        self._by_name: WeakValueDictionary[str, Marker] = WeakValueDictionary()

    def add(self, marker: Marker) -> None:
        """Watch for a marker's return, for as long as anything else refers to the marker."""
        self._by_name[marker.__name__] = marker

    def remove_returned(self) -> None:
        """Repair ``sys.modules`` for each `Marker` of a closed window that a patch has put back.

        Remove the marker, and the modules that have come back with it. Each such name gets back
        what it had just after the window closed, which is usually the real module or nothing.
        """
        if not self._by_name:
            return
        with mutex:
            for name, marker in list(self._by_name.items()):
                if sys.modules.pop(name, None):
                    marker.repeat_removal()


_removed_markers = _RemovedMarkers()


def repair_sys_modules() -> None:
    """Mend what the end of a ``patch.dict(sys.modules)`` has done.

    Put back this library's modules if the patch took them out, and remove the copies of ended
    scopes if it brought them back.
    """
    own_importer.restore_sys_modules()
    _removed_markers.remove_returned()
