"""Recognise the fakes that pyfakefs and freezegun put into the globals of modules.

A copy that runs while such a tool is active imports the fakes, and the tool does not take them out
of that copy when it ends. So a scope has to find the fakes in its copies, and replace them itself.
"""

from types import FunctionType, MethodType

from .._common.names import top_level_of
from .._common.values import is_class

_PACKAGES = ("pyfakefs", "freezegun")


def is_temporary_fake(value: object) -> bool:
    """Return True for a fake module, class or function from pyfakefs or freezegun.

    Relies on each fake, or else its class, being defined inside the tool's own package.
    """
    if is_class(value) or type(value) in (FunctionType, MethodType):
        definition = value
    else:
        definition = type(value)
    defining_module = str(getattr(definition, "__module__", ""))
    return top_level_of(defining_module) in _PACKAGES
