"""Name the internals of ``typing``, ``abc`` and ``singledispatch`` that doubles have to know.

Code under test may combine a double with any of these::

    class Panel(QWidget, Drawable):  # QWidget is a phantom, and Drawable is a Protocol.
        ...
"""

from abc import ABCMeta
from typing import Protocol

from .frames import calling_module_and_code

# The metaclass of protocols reads this attribute from its classes, to tell which are protocols.
IS_PROTOCOL = "_is_protocol"
# `abc` and `typing` put these names into a class. They are not members that its author wrote.
BOOKKEEPING = ("_abc_impl", IS_PROTOCOL, "_is_runtime_protocol")
# This is the private class `typing._ProtocolMeta`.
ProtocolMeta: type[ABCMeta] = type(Protocol)  # type: ignore[assignment]


def is_dispatching() -> bool:
    """Return True if the calling code may be ``singledispatch``, examining a value or a class.

    A phantom then has to pass for a class, as ``describe.register(qt.QIcon)`` accepts nothing else.
    Relies on ``singledispatch`` being in the module ``functools``. Any other code there counts too.
    """
    module_name, _ = calling_module_and_code()
    return module_name == "functools"
