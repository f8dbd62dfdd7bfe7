"""Make the module that `spy` returns, and choose which of its values are spied on.

The spies are new objects in a new module. The real module is not altered, so only the code that
gets this module as a stub has its calls recorded.
"""

import inspect
from types import ModuleType
from typing import Any

from ..._common.names import is_within
from .building_blocks import lazy_module
from .recorders import new_recorder
from .spied_classes import spy_class


def spy_module(real: Any) -> ModuleType:
    """Return a new module with spies on the functions, classes and submodules of a real module.

    Each spy is made when its name is first read. Any other value is handed over as it is, and so is
    a module that the real module has merely imported.
    """

    def spy_on(value: object) -> object:
        """Return the spy on a value of the real module, or the value itself if it gets none."""
        if isinstance(value, ModuleType):
            # A module that the real one has merely imported, such as `json`, gets no spy.
            if value is not real and is_within(value.__name__, real.__name__):
                return spy_module(value)
            return value
        if isinstance(value, type):
            return spy_class(value)
        if inspect.isroutine(value):
            return new_recorder(value, run=value)
        return value

    return lazy_module(real, spy_on)
