"""Save and restore the dicts and classes in which a phantom keeps its attributes.

Each is saved just before a test first changes it, as by ``bpy.app.debug = True``. So the end of a
test costs only as much as the test has changed, however large the phantom is.
"""

from typing import Any

from .._common.values import MISSING
from .._state.overlay import set_or_delete


class NamespaceSnapshot:
    """The items of one dict, or the attributes and bases of one class, at one moment.

    A `RunningTest` takes these snapshots.
    """

    def __init__(self, namespace: dict[Any, Any] | type) -> None:
        self._namespace = namespace
        self._items = _copy_items(namespace)

    def keep(self, name: str) -> None:
        """Update this snapshot, so that `restore` gives one name the value that it has now.

        If the namespace lacks the name now, `restore` deletes it.
        """
        value = _copy_items(self._namespace).get(name, MISSING)
        set_or_delete(self._items, name, value)

    def restore(self) -> None:
        """Put the saved values back into the namespace, and delete the names that are new."""
        namespace = self._namespace
        if isinstance(namespace, type):
            self._restore_class(namespace)
            return
        # Another thread may be reading the dict, so it is never cleared.
        namespace.update(self._items)
        for name in namespace.keys() - self._items.keys():
            del namespace[name]

    def _restore_class(self, cls: type) -> None:
        """Restore a class through ``type``, past any ``__setattr__`` of a double's metaclass."""
        current_items = _copy_items(cls)
        for name in current_items.keys() - self._items.keys():
            type.__delattr__(cls, name)
        for name, value in self._items.items():
            if current_items.get(name, MISSING) is not value:
                type.__setattr__(cls, name, value)


def _copy_items(namespace: dict[Any, Any] | type) -> dict[str, object]:
    """Return a new dict with the items of a dict, or a class's own attributes and ``__bases__``."""
    if isinstance(namespace, type):
        return {**vars(namespace), "__bases__": namespace.__bases__}
    return namespace.copy()
