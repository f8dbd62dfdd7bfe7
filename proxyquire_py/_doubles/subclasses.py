"""Classes that derive from a phantom. They are real, and what they inherit is mocks."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from types import CodeType, FrameType, FunctionType, GenericAlias
from typing import Any

from .._common.names import is_dunder
from .._common.values import MISSING
from .._discovery.flow import ATTRIBUTE_LOADS, instructions, nested_code
from .stand_in import BaseMeta, is_field

__tracebackhide__ = True

PROBED = frozenset({"pytestmark", "_pytestfixturefunction", "_fields", "_is_protocol"})
_ALWAYS_INHERITED = ("__call__", "__enter__", "__exit__", "__aenter__", "__aexit__")


def _is_inherited(name: str) -> bool:
    """Code asks ``hasattr(self, "_cache")`` about its own private names, and must hear no."""
    return not name.startswith("_") and name not in PROBED


class PhantomMeta(BaseMeta):  # type: ignore[misc]
    """Gives a subclass the phantom's names as class attributes."""

    def __getattr__(cls, name: str) -> Any:
        try:
            return super().__getattr__(name)
        except AttributeError:
            if not _is_inherited(name) or is_field(cls, name) or _defines(cls, name):
                message = f"type object {cls.__name__!r} has no attribute {name!r}"
                raise AttributeError(message) from None
        return getattr(cls._phantom, name)


def _defines(cls: type, name: str) -> bool:
    return any(name in vars(base) for base in cls.__mro__)


class _Members(dict[str, Any]):
    """The inherited mocks of one instance. A copy or a pickle of it starts with none."""

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ()


def _member(instance: object, phantom: Any, name: str) -> Any:
    preset = phantom._preset(name)
    if preset is not MISSING:
        return preset
    namespace = object.__getattribute__(instance, "__dict__")
    members = namespace.get("_phantom_members")
    if type(members) is not _Members:
        members = namespace["_phantom_members"] = _Members()
    if name not in members:
        members[name] = phantom._member_like(name)
    return members[name]


class _Inherited:
    """A name that must be in the base itself, since ``super()`` asks no ``__getattr__``."""

    def __init__(self, base: Any, name: str) -> None:
        self._base, self._name = base, name

    def __get__(self, instance: object, owner: Any = None) -> Any:
        base, name = self._base, self._name
        mro = (owner or type(instance)).__mro__
        if any(name in vars(later) for later in mro[mro.index(base) + 1 :]):
            return getattr(super(base, owner if instance is None else instance), name)
        if instance is not None:
            return _member(instance, base._phantom, name)
        if is_field(owner, name):
            raise AttributeError(name)
        return base._phantom._member_like(name) if is_dunder(name) else getattr(base._phantom, name)


class _Root:
    """What every phantom base has."""

    _phantom: Any

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        self._phantom(*args, **kwargs)
        following = super().__init__
        if inspect.ismethod(following):  # A real base, which may take the arguments or none.
            for positional, keywords in ((args, kwargs), ((), {})):
                if _accepts(following, positional, keywords):
                    following(*positional, **keywords)
                    break

    def __init_subclass__(cls, /, **keywords: Any) -> None:
        try:
            super().__init_subclass__(**keywords)
        except TypeError:
            super().__init_subclass__()
        base = next(one for one in cls.__mro__ if "_phantom" in vars(one))
        _add_inherited(base, _read_from_super(cls))

    def __class_getitem__(cls, parameters: Any) -> Any:
        following = getattr(super(), "__class_getitem__", None)
        return following(parameters) if following else GenericAlias(cls, parameters)

    def __getattr__(self, name: str) -> Any:
        # If the class has the name, a property of its own has raised.
        if _defines(type(self), name):
            return object.__getattribute__(self, name)
        if hasattr(super(), "__getattr__"):
            return super().__getattr__(name)  # type: ignore[misc]
        if not _is_inherited(name):
            return object.__getattribute__(self, name)
        return _member(self, self._phantom, name)


def _accepts(function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError:
        return False
    return True


def _add_inherited(base: type, names: Iterator[str] | tuple[str, ...]) -> None:
    for name in list(names):
        if not _defines(base, name) and name not in ("__getattr__", "__del__"):
            type.__setattr__(base, name, _Inherited(base, name))


def _read_from_super(cls: type) -> Iterator[str]:
    for owner in cls.__mro__:
        is_real = owner is not _Root and "_phantom" not in vars(owner)
        for code in _code_in(list(vars(owner).values()) if is_real else []):
            for part in nested_code(code):
                for before, step in pairwise(
                    instructions(part) if "super" in part.co_names else ()
                ):
                    is_of_call = step.opname in ATTRIBUTE_LOADS and "CALL" in before.opname
                    if is_of_call or step.opname == "LOAD_SUPER_ATTR":
                        yield step.argval


def _code_in(values: list[Any]) -> Iterator[CodeType]:
    """The code of methods, also beneath properties and decorators."""
    seen: set[int] = set()
    for value in values:
        if id(value) in seen:
            continue
        seen.add(id(value))
        if type(value) is FunctionType:
            yield value.__code__
            values += _closed_over(value)
        elif hasattr(type(value), "__get__") and not isinstance(value, type):
            for name in ("__func__", "__wrapped__", "func", "fget", "fset", "fdel"):
                values += [getattr(value, name)] if hasattr(value, name) else []


def _closed_over(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # It is empty so far.
            continue


def base_for(phantom: Any, bases: tuple[object, ...], frame: FrameType | None) -> type:
    """The real class that takes a phantom's place in the class statement that a frame is at."""
    metaclass: type = type
    if frame is None or not _names_a_metaclass(frame):
        classes = (getattr(one, "__origin__", one) for one in bases)
        metaclass = _metaclass_with(*{type(one): None for one in classes if isinstance(one, type)})
    namespace = {"_phantom": phantom, "__module__": __name__}
    base: type = type.__new__(metaclass, phantom.__name__, (_Root,), namespace)
    _add_inherited(base, _ALWAYS_INHERITED)
    if frame and metaclass is type:  # Then class attributes have to be there beforehand.
        names = (name for part in nested_code(frame.f_code) for name in part.co_names)
        _add_inherited(base, filter(_is_inherited, names))
    return base


def _names_a_metaclass(frame: FrameType) -> bool:
    """Whether the statement has a ``metaclass=`` that would conflict with ours."""
    if not any(type(one) is tuple and "metaclass" in one for one in frame.f_code.co_consts):
        return False
    steps = [step for step in instructions(frame.f_code) if step.offset <= frame.f_lasti][-3:]
    constants = frame.f_code.co_consts  # On 3.11, dis does not look up the names of keywords.
    last = [constants[s.arg or 0] if s.opname == "KW_NAMES" else s.argval for s in steps]
    return "ABCMeta" not in last and any(type(one) is tuple and "metaclass" in one for one in last)


@cache
def _metaclass_with(*others: type) -> type:
    found: type = PhantomMeta
    for other in others:
        if issubclass(other, found):
            found = other
        elif not issubclass(found, other):
            found = type(other.__name__, (found, other), {})
    return found
