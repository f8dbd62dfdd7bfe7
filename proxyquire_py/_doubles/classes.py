"""What the real classes among the doubles share."""

from __future__ import annotations

from typing import Any, Protocol

from .._checks.signatures import annotated_names

__tracebackhide__ = True

# The base of metaclasses whose classes must mix with abstract bases and protocols.
BaseMeta: Any = type(Protocol)


def is_field(cls: type, name: str) -> bool:
    """Whether a subclass annotates a name. A dataclass would take a mock for its default."""
    return name in annotated_names(cls)


def defines(cls: type, name: str) -> bool:
    """Whether a name is in the body of a class or of one of its bases."""
    return any(name in vars(base) for base in cls.__mro__)


def no_class_attribute(cls: type, name: str) -> AttributeError:
    """The error that CPython gives for a name that a class lacks."""
    return AttributeError(f"type object {cls.__name__!r} has no attribute {name!r}")


class PhantomMeta(BaseMeta):  # type: ignore[misc]
    """Gives a class that derives from a phantom that phantom's names, as class attributes."""

    def __getattr__(cls, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            role = cls._phantom_role if defines(cls, "_phantom_role") else None
            if not (role and role.passes_on(name)) or is_field(cls, name) or defines(cls, name):
                raise no_class_attribute(cls, name) from None
        return getattr(role.mock, name)
