"""A host's own kind of property, such as ``pyqtProperty``. Its accessors are the user's code."""

from ..._common.values import is_class
from ..._compat.mock import is_mock
from ..class_doubles import Args, Kwargs

_MAKERS = ("Property", "pyqtProperty", "_Property")  # PyGObject's hints have the last.


class _Property(property):
    """Names that ``property`` lacks come from what the phantom would have given."""

    read, write = property.getter, property.setter

    def __getattr__(self, name: str) -> object:
        return getattr(vars(self).get("_mock") if name[:1] != "_" else None, name)


def property_for(maker: str, args: Args, kwargs: Kwargs, mock: object) -> property | None:
    """The property for a call of a maker, or of its result, if that has an accessor."""
    if maker not in _MAKERS:
        return None
    has_type = args and args[0] is not None and not _is_accessor(args[0])
    getter, setter, *_ = (*(args[1:] if has_type else args), None, None)
    getter = kwargs.get("fget", kwargs.get("getter", getter))
    setter = kwargs.get("fset", kwargs.get("setter", setter))
    if not (_is_accessor(getter) or _is_accessor(setter)):
        return None
    made = _Property(getter, setter, kwargs.get("fdel"))
    vars(made)["_mock"] = mock
    return made


def _is_accessor(value: object) -> bool:
    return callable(value) and not (is_class(value) or is_mock(value))
