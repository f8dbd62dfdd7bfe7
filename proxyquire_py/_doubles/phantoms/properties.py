"""Real properties in place of a library's own kind of property, such as Qt's.

The accessors are the user's code, which a test wants to run. A mock would swallow them::

    class Box(QObject):
        @Property(int)
        def size(self): ...

        height = pyqtProperty(int, get_height, set_height)
"""

from ..._common.values import is_class
from ..._compat.mock import is_mock
from ..class_doubles import Args, Kwargs

# In PyGObject's type hints, ``Property`` is another name for the class ``_Property``.
_PROPERTY_FACTORIES = ("Property", "pyqtProperty", "_Property")


class _Property(property):
    """A property that takes any public name it lacks from the result that the call made up."""

    # PyQt also has these spellings, as in ``@size.write``.
    read = property.getter
    write = property.setter

    def __getattr__(self, name: str) -> object:
        mock = None
        if not name.startswith("_"):
            mock = vars(self).get("_mock")
        return getattr(mock, name)


def property_for(factory_name: str, args: Args, kwargs: Kwargs, mock: object) -> property | None:
    """Return a real property for a call that defines a property, or None for any other call.

    A call defines a property if the factory is ``Property``, ``_Property`` or ``pyqtProperty``, and
    a getter or a setter is passed, by position or by keyword. So ``Property(int)`` gives None, and
    the call of its result on the getter gives the property. A deleter is taken only from ``fdel=``.

    Args:
        factory_name: The name of the phantom that is called, or whose result is called.
        mock: What the call would otherwise give. It supplies the names that ``property`` lacks.
    """
    if factory_name not in _PROPERTY_FACTORIES:
        return None
    # The property's type may come before the accessors, as in ``pyqtProperty(int, getter)``.
    starts_with_type = args and args[0] is not None and not _is_accessor(args[0])
    accessors = args
    if starts_with_type:
        accessors = args[1:]
    # An accessor that is not passed is None. A keyword wins over a positional argument.
    getter, setter, *_ = (*accessors, None, None)
    getter = kwargs.get("fget", kwargs.get("getter", getter))
    setter = kwargs.get("fset", kwargs.get("setter", setter))
    if not (_is_accessor(getter) or _is_accessor(setter)):
        return None
    real_property = _Property(getter, setter, kwargs.get("fdel"))
    vars(real_property)["_mock"] = mock
    return real_property


def _is_accessor(value: object) -> bool:
    """Return True for a callable that is neither a class nor a mock. Those two name a type."""
    return callable(value) and not (is_class(value) or is_mock(value))
