"""The fakes that pyfakefs and freezegun put into the globals of modules."""

from types import FunctionType, MethodType

from .._common.names import top_level_of
from .._common.values import is_class

_PACKAGES = ("pyfakefs", "freezegun")


def is_temporary_fake(value: object) -> bool:
    """Return True for a fake module, class or function from one of these tools.

    Relies on each being defined inside the tool's own package.
    """
    is_definition = is_class(value) or type(value) in (FunctionType, MethodType)
    definition = value if is_definition else type(value)
    return top_level_of(str(getattr(definition, "__module__", ""))) in _PACKAGES
