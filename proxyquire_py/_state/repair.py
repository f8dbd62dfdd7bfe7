"""Copies that come back into ``sys.modules`` after their scope has ended.

``patch.dict(sys.modules)`` puts back all that it found. If it starts inside a scope and ends after
it, that includes the copies. A marker that comes back with them tells this from a copy that a
test has put there on purpose.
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
    """Is in ``sys.modules`` beside the copies of one scope, or of `installed`."""

    def __init__(self, overlay: Overlay) -> None:
        super().__init__(f"_proxyquire_marker_{id(self):x}")
        self.swaps: list[tuple[str, object, object]] = []  # A name, the copy, and what followed it.
        overlay.put(self.__name__, self)

    def record_removal(self, gone: Mapping[str, object]) -> None:
        """Note that these modules have just left ``sys.modules``, and this marker with them."""
        self.swaps = [(name, gone[name], sys.modules.get(name, MISSING)) for name in gone]
        _retired[self.__name__] = self


_retired: WeakValueDictionary[str, Marker] = WeakValueDictionary()  # A patch holds each of these.


def repair_sys_modules() -> None:
    """Take out the copies that a patch has put back, and put back our modules if it took them."""
    own_importer.restore_sys_modules()
    if _retired:
        with mutex:
            for key, marker in list(_retired.items()):
                for name, copy, later in marker.swaps if sys.modules.pop(key, None) else ():
                    if sys.modules.get(name) is copy:
                        set_or_delete(sys.modules, name, later)
