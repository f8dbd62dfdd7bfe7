"""The mock behind `phantom`."""

from __future__ import annotations

import functools
import sys
from collections.abc import Generator
from types import FrameType, FunctionType
from typing import Any
from unittest.mock import DEFAULT, AsyncMock, MagicMock, NonCallableMock

from .._common.errors import nearest
from .._common.names import is_dunder
from .._common.values import MISSING, is_class, is_mock
from .._stubs.record import OpenEnded
from .between import Family
from .decorators import attributes_read, being_defined
from .subclasses import PROBED, PhantomMeta, base_for

__tracebackhide__ = True

_ASSERTIONS = [name for name in dir(AsyncMock) if name.startswith("assert_")]
_EXCEPTIONS = {"Error": Exception, "Exception": Exception, "Warning": Warning}


def make_phantom(presets: dict[str, object]) -> Phantom:
    """A new phantom, configured."""
    root = Phantom(name="phantom")
    family = root.__dict__["_family"] = Family(root)
    family.presets = [name.partition(".")[0] for name in presets]
    root.configure_mock(**presets)
    return root


class _OfPhantoms(type):
    """Makes ``class Meta(type(QObject), ABCMeta)`` a metaclass, as it is with the real library."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        if "__qualname__" in namespace and any(isinstance(base, cls) for base in bases):
            kept = [base for base in bases if not isinstance(base, cls)]
            kept = [base for base in kept if not issubclass(PhantomMeta, base)]
            return type(name, (PhantomMeta, *kept), namespace)
        return super().__new__(cls, name, bases, namespace)


class Phantom(OpenEnded, MagicMock, metaclass=_OfPhantoms):
    """A name in a library that is not there."""

    _family: Family | None = None
    _origin: tuple[Phantom | None, str] = (None, "phantom")  # Its parent, and its name there.

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Any:
        # A subclass may say QObject.__new__(cls).
        return super().__new__(cls) if issubclass(cls, Phantom) else object.__new__(cls)

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        if self.__dict__:  # A subclass says QWidget.__init__(self, parent).
            self(*args[1:], **kwargs)
        else:
            super().__init__(*args, unsafe=True, **kwargs)

    def _get_child_mock(self, /, **options: Any) -> Any:
        child = super()._get_child_mock(**options)
        name = options.get("_new_name", "")
        if isinstance(child, Phantom):
            child.__dict__.update(_family=self._family, _origin=(self, name))
        elif name in ("__aenter__", "__anext__"):
            child.return_value = self._get_child_mock(_new_name="()")
        return child

    def _preset_names(self) -> list[str]:
        return self._family.presets if self._family and self._family.root is self else []

    def __getattr__(self, name: str) -> Any:
        if name in ("__name__", "__qualname__"):
            return self._origin[1] if self._origin[1].isidentifier() else "phantom"
        if name == "__version__":
            return self.__dict__.setdefault(name, self._get_child_mock(name=name, _new_name=name))
        if name in ("__mro__", "__bases__", "__subclasses__") and _is_dispatching():
            return {"__mro__": (self,), "__bases__": (), "__subclasses__": list}[name]
        if name in PROBED or is_dunder(name):
            raise AttributeError(name)
        if _names_an_exception(name):
            return self.__dict__.setdefault(name, _exception(name))
        if name.startswith(("ass", "aser", "aseer")) and name not in self._mock_children:
            meant = name if name in _ASSERTIONS else nearest(name, _ASSERTIONS, cutoff=0.87)
            if meant:
                usable = f" Did you mean {meant!r}?" if hasattr(MagicMock, meant) else ""
                raise AttributeError(f"{name!r} is not an assertion of a phantom.{usable}")
        return super().__getattr__(name)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type if _is_dispatching() and self._origin[1] != "()" else type(self)

    def __setattr__(self, name: str, value: object) -> None:
        if self._family is not None and self._family.edits is not None:
            self._family.note_edit(self, name, sys._getframe().f_back)
        if name == "__version__" or _names_an_exception(name):
            self.__dict__[name] = value
        else:
            super().__setattr__(name, value)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        result = super().__call__(*args, **kwargs)
        if len(args) == 1 and isinstance(result, Phantom) and _may_be_a_definition(args[0]):
            return _decorated(args[0], result, sys._getframe().f_back)
        return result

    def __mro_entries__(self, bases: tuple[object, ...]) -> tuple[type]:
        return (base_for(self._unsubscripted(), bases, sys._getframe().f_back),)

    def _unsubscripted(self) -> Phantom:
        method, name = self._origin
        owner, method_name = method._origin if method is not None else (None, "")
        is_subscript = owner is not None and (name, method_name) == ("()", "__getitem__")
        return owner._unsubscripted() if is_subscript and owner is not None else self

    def __instancecheck__(self, instance: object) -> bool:
        result = self._mock_return_value
        is_result = result is not DEFAULT and instance is result
        return is_result or self.__subclasscheck__(type(instance))

    def __subclasscheck__(self, cls: object) -> bool:
        result = self._mock_return_value
        if cls is self or (isinstance(result, Phantom) and cls is type(result)):
            return True  # Each mock has a class to itself.
        bases = cls.__mro__ if is_class(cls) else ()  # type: ignore[attr-defined]
        return any(vars(base).get("_phantom") is self for base in bases)

    def __await__(self) -> Generator[None, None, Phantom]:
        yield from ()
        return self

    def __copy__(self) -> Phantom:
        return self

    def __deepcopy__(self, memo: object) -> Phantom:
        return self

    def _preset(self, name: str) -> Any:
        """The plain value that was set under a name on this class or its instance, or MISSING."""
        for holder in (self._mock_return_value, self):
            value = vars(holder).get(name, MISSING) if isinstance(holder, Phantom) else MISSING
            if value is not MISSING and name != "method_calls" and not isinstance(value, Phantom):
                is_made_up = getattr(value, "__module__", None) == __name__
                return MISSING if is_made_up else value
        return MISSING

    def _member_like(self, name: str) -> Any:
        """A new mock for an instance of a subclass, configured as this class's own is."""
        member: Any = AsyncMock() if name in ("__aenter__", "__aexit__") else Phantom(name=name)
        vars(member).update(_family=self._family, _origin=(None, name))
        if name in ("__exit__", "__aexit__"):
            member.return_value = False
        for holder in (self, self._mock_return_value):
            model = holder._mock_children.get(name) if isinstance(holder, Phantom) else None
            if isinstance(model, NonCallableMock):
                member.return_value, member.side_effect = (
                    model._mock_return_value,
                    model.side_effect,
                )
        if self._family is not None:
            self._family.detached.add(member)
        return member


def _is_dispatching() -> bool:
    """Whether ``functools.singledispatch`` is asking. It alone must take a phantom for a class."""
    asker = sys._getframe(1).f_back
    return asker is not None and asker.f_globals is vars(functools)


def _names_an_exception(name: str) -> bool:
    return name.endswith(tuple(_EXCEPTIONS)) or name == "error"


def _exception(name: str) -> type:
    def __init__(self: BaseException, /, *args: object, **kwargs: object) -> None:
        BaseException.__init__(self, *args)
        self.__dict__.update(kwargs)

    base = next((kind for suffix, kind in _EXCEPTIONS.items() if name.endswith(suffix)), Exception)
    return type(name, (base,), {"__init__": __init__, "__module__": __name__})


def _may_be_a_definition(value: object) -> bool:
    return not is_mock(value) and (callable(value) or hasattr(type(value), "__get__"))


def _decorated(definition: Any, result: Phantom, caller: FrameType | None) -> Any:
    """The argument of a call that is a decoration; otherwise the call's result."""
    found = being_defined(definition, caller)
    if found is None:
        return result
    for name in attributes_read(*found) if type(definition) is FunctionType else ():
        if not hasattr(definition, name) and not is_dunder(name):
            setattr(definition, name, getattr(result, name))
    return definition
