"""What `automock` and `spy` share: a module that makes each name on first use."""

from collections.abc import Callable
from enum import Enum
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

from ..._api.original import original_in_suite
from ..._checks.signatures import is_async, signature_of
from ..._common.errors import no_attribute_error
from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..._compat.mock import is_ending_a_patch
from ..._compat.mock_state import CHILDREN, SEALED, set_parent, state_of
from ..._discovery.finder import Finder
from ..._each_test.resetter import MOCKS_ATTRIBUTE
from ..._stubs.flags import NO_CALL_THRU
from ..patches import remember_setting, undo_assignment

_COPIED = ("__doc__", "__file__", "__loader__", "__package__", "__path__", "__spec__")


def is_kept_class(cls: type) -> bool:
    """Whether only the class itself can do its job: in ``except``, or as a set of constants."""
    return issubclass(cls, BaseException | Enum)


def lazy_module(real: Any, stand_in_for: Callable[[Any], Any]) -> ModuleType:
    """A module with the real one's names, each made by ``stand_in_for`` when first read."""
    module = ModuleType(real.__name__)
    namespace = vars(module)
    made: dict[int, tuple[object, object]] = {}  # So that two names for one thing stay one thing.

    def make(name: str) -> object:
        if name == "__all__" and not hasattr(real, name):
            return [one for one in vars(real) if not one.startswith("_")]
        value = _real_value(real, name)
        if is_dunder(name):
            return value
        if id(value) not in made:
            stand_in = stand_in_for(value)
            if stand_in is value:
                return value  # Not stored, so that it follows the real module.
            made[id(value)] = value, stand_in
        return namespace.setdefault(name, made[id(value)][1])

    namespace.update({name: vars(real)[name] for name in _COPIED if name in vars(real)})
    namespace.update({"__getattr__": make, "__dir__": lambda: dir(real), NO_CALL_THRU: True})
    namespace[MOCKS_ATTRIBUTE] = lambda: [*namespace.values(), *(one for _, one in made.values())]
    return module


def _real_value(real: Any, name: str) -> Any:
    value = getattr(real, name, MISSING)
    if value is not MISSING:
        return value
    child = f"{real.__name__}.{name}"
    if is_dunder(name) or not name.isidentifier() or Finder().find(child) is None:
        raise no_attribute_error(real.__name__, name)
    return original_in_suite(child)


class PatchableMockMixin:
    """Comes before a class of ``unittest.mock`` in the bases of each of our mocks."""

    def _get_child_mock(self, /, **options: Any) -> Any:
        if state_of(self)[SEALED]:
            raise AttributeError(options.get("name", "return_value"))
        return MagicMock(**options)

    def __setattr__(self, name: str, value: object) -> None:
        remember_setting(self, name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if is_ending_a_patch() and not is_dunder(name):
            undo_assignment(self, name)
        else:
            super().__delattr__(name)


def link_to_parent(parent: object, name: str, child: object) -> None:
    """Have the calls of a mock show on another, as those of an attribute or a result do."""
    set_parent(state_of(child), parent, name)
    if name != "()":
        state_of(parent)[CHILDREN].setdefault(name, child)


def function_mock(
    kind: Callable[..., object], function: object, skip_first: bool, **options: object
) -> Any:
    """A mock that passes for a function, and matches arguments by its signature in assertions."""

    def plain(*args: object, **kwargs: object) -> None: ...

    async def awaitable(*args: object, **kwargs: object) -> None: ...

    model: Any = awaitable if is_async(function) else plain
    model.__signature__ = signature = signature_of(function, skip_first)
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
