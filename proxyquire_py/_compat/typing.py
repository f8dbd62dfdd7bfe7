"""What we rely on in `typing`, `abc` and ``singledispatch``."""

from abc import ABCMeta
from typing import Protocol

from .frames import calling_module_and_code

IS_PROTOCOL = "_is_protocol"  # The metaclass of protocols asks each of its classes for this.
BOOKKEEPING = ("_abc_impl", IS_PROTOCOL, "_is_runtime_protocol")  # Not a class's own members.
ProtocolMeta: type[ABCMeta] = type(Protocol)  # type: ignore[assignment]


def is_dispatching() -> bool:
    """Whether ``singledispatch`` is asking. Relies on its code being in `functools`."""
    return calling_module_and_code()[0] == "functools"
