"""What `automock` and `spy` share: a module that makes each name on first use."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from enum import Enum
from types import ModuleType
from typing import Any

from ._find import Finder
from ._import_state import MISSING
from ._scopes import original
from ._stubs import NO_CALL_THRU

__tracebackhide__ = True

_COPIED = ("__doc__", "__file__", "__loader__", "__package__", "__path__", "__spec__")


def is_dunder(name: str) -> bool:
    """Whether a name is one of the interpreter's."""
    return name.startswith("__") and name.endswith("__")


def is_kept_class(cls: type) -> bool:
    """Whether only the class itself can do its job: in ``except``, or as a set of constants."""
    return issubclass(cls, BaseException | Enum)


def lazy_module(real: Any, stand_in_for: Callable[[Any], Any]) -> ModuleType:
    """A module with the real one's names, each made by ``stand_in_for`` when first read."""
    module = ModuleType(real.__name__)
    namespace = vars(module)
    made: dict[int, tuple[Any, Any]] = {}  # So that two names for one thing stay one thing.

    def make(name: str) -> Any:
        value = _real_value(real, name)
        if is_dunder(name):
            return value
        if id(value) not in made:
            stand_in = stand_in_for(value)
            if stand_in is value:
                return value  # Not stored, so that it follows the real module.
            made[id(value)] = value, stand_in
        return namespace.setdefault(name, made[id(value)][1])

    def exported(name: str) -> Any:
        if name == "__all__" and not hasattr(real, name):
            return [one for one in vars(real) if not one.startswith("_")]
        return make(name)

    namespace.update({name: vars(real)[name] for name in _COPIED if name in vars(real)})
    namespace.update({"__getattr__": exported, "__dir__": lambda: dir(real), NO_CALL_THRU: True})
    return module


def _real_value(real: Any, name: str) -> Any:
    value = getattr(real, name, MISSING)
    if value is not MISSING:
        return value
    child = f"{real.__name__}.{name}"
    if is_dunder(name) or not name.isidentifier() or Finder().find(child) is None:
        raise AttributeError(f"module {real.__name__!r} has no attribute {name!r}")
    return original(child)


def signature_of(function: Any, skip_first: bool = False) -> inspect.Signature | None:
    """A callable's signature, if it tells. ``skip_first`` leaves out ``self`` or ``cls``."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError, NameError):
        return None
    parameters = list(signature.parameters.values())
    if skip_first and parameters and parameters[0].kind is not parameters[0].VAR_POSITIONAL:
        return signature.replace(parameters=parameters[1:])
    return signature


def is_async(function: Any) -> bool:
    """Whether a call gives something to await."""
    return inspect.iscoroutinefunction(function) or (
        inspect.isfunction(function) and inspect.iscoroutinefunction(inspect.unwrap(function))
    )


def function_mock(
    kind: Callable[..., Any], function: Any, signature: inspect.Signature | None, **options: Any
) -> Any:
    """A mock that passes for a function, and matches arguments by its signature in assertions."""

    def plain(*args: Any, **kwargs: Any) -> None: ...

    async def awaitable(*args: Any, **kwargs: Any) -> None: ...

    model: Any = awaitable if is_async(function) else plain
    model.__signature__ = signature
    name = getattr(function, "__name__", type(function).__name__)
    mock = kind(spec=model, name=name, **options)
    vars(mock).update(
        __name__=name,
        __qualname__=getattr(function, "__qualname__", name),
        __doc__=getattr(function, "__doc__", None),
        __signature__=signature,
        __code__=model.__code__,
        __annotations__={},
        __type_params__=(),
        __defaults__=None,
        __kwdefaults__=None,
    )
    return mock
