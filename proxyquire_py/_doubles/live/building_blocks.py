"""Provide the parts from which both `automock` and `spy` build their doubles.

The main part is a module that makes each double on first use. Making them all at once would be
slow for a package such as numpy, and would need every submodule to be imported.
"""

from collections.abc import Callable
from enum import Enum
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

from ..._api.original import original_with_suite_stubs
from ..._common.errors import no_attribute_error
from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..._compat.mock import is_ending_a_patch
from ..._compat.mock_state import CHILDREN, RESULT_NAME, SEALED, set_parent, state_of
from ..._compat.signatures import is_async, signature_of
from ..._discovery.finder import Finder
from ..._each_test.resetter import MOCKS_ATTRIBUTE
from ..._stubs.flags import NO_CALL_THRU
from ..patches import remember_setting, undo_assignment

# The attributes that a lazy module takes from the real module as soon as it is made.
_MODULE_ATTRIBUTES = ("__doc__", "__file__", "__loader__", "__package__", "__path__", "__spec__")


def must_stay_real(cls: type) -> bool:
    """Return True if no double could do a class's job, because it is an exception or an enum.

    ``except db.Error`` has to catch what real code raises, and ``db.Mode.FAST`` has to be the
    member with which real code compares.
    """
    return issubclass(cls, BaseException | Enum)


def lazy_module(real: Any, make_double: Callable[[Any], Any]) -> ModuleType:
    """Return a new module with a real module's names, whose values are made when first read.

    ``make_double`` takes a real value, and returns either its double or the value itself. Each
    double is made once, even if its value has two names. Dunders keep their real values, and
    reading the name of a submodule imports that real submodule.

    The module has no call-through, and a suite scope clears the calls on its doubles.
    """
    module = ModuleType(real.__name__)
    namespace = vars(module)
    # Two names for one real value must share a double. A value need not be hashable, so the key is
    # its id. The value is kept beside its double, so that no other object can get that id.
    doubles_by_id: dict[int, tuple[object, object]] = {}

    def read_missing_name(name: str) -> object:
        """Return the value for a name that the module lacks. This is its ``__getattr__``.

        A double is stored in the module. A dunder such as ``__version__`` gives the real value.
        """
        # Without `__all__`, a star import would get only the names that have been read so far.
        if name == "__all__" and not hasattr(real, name):
            return [real_name for real_name in vars(real) if not real_name.startswith("_")]
        value = _attribute_or_submodule(real, name)
        if is_dunder(name):
            return value
        if id(value) not in doubles_by_id:
            double = make_double(value)
            if double is value:
                # This is not stored, so that it follows later changes to the real module.
                return value
            doubles_by_id[id(value)] = (value, double)
        _, double = doubles_by_id[id(value)]
        return namespace.setdefault(name, double)

    def mocks_to_reset() -> list[object]:
        """Return the module's current values, and every double, even if a patch has replaced it."""
        doubles = [double for _, double in doubles_by_id.values()]
        return [*namespace.values(), *doubles]

    for name in _MODULE_ATTRIBUTES:
        if name in vars(real):
            namespace[name] = vars(real)[name]
    namespace["__getattr__"] = read_missing_name
    namespace["__dir__"] = lambda: dir(real)
    namespace[NO_CALL_THRU] = True
    namespace[MOCKS_ATTRIBUTE] = mocks_to_reset
    return module


def _attribute_or_submodule(real: Any, name: str) -> Any:
    """Return an attribute of a real module, or else import and return its submodule of that name.

    The submodule's imports get the stubs of suite scopes, but no others. Raise ``AttributeError``
    if there is neither an attribute nor a submodule. A dunder is never taken for a submodule.
    """
    value = getattr(real, name, MISSING)
    if value is not MISSING:
        return value
    submodule_name = f"{real.__name__}.{name}"
    if is_dunder(name) or not name.isidentifier() or Finder().find(submodule_name) is None:
        raise no_attribute_error(real.__name__, name)
    return original_with_suite_stubs(submodule_name)


class PatchableMockMixin:
    """A base of each mock of `automock` and `spy`, which lets a patch of the mock end cleanly.

    It must come before the class from ``unittest.mock`` in the bases. ``patches.py`` shows what
    goes wrong without it.
    """

    def _get_child_mock(self, /, **options: Any) -> Any:
        """Return a plain ``MagicMock`` as a new child, or raise ``AttributeError`` if sealed.

        ``unittest.mock`` would use the parent's class, which needs a real value to imitate.
        """
        if state_of(self)[SEALED]:
            raise AttributeError(options.get("name", "return_value"))
        return MagicMock(**options)

    def __setattr__(self, name: str, value: object) -> None:
        remember_setting(self, name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """Undo the last assignment if a patch is ending, and otherwise delete as a mock does."""
        if is_ending_a_patch() and not is_dunder(name):
            undo_assignment(self, name)
        else:
            super().__delattr__(name)


def link_to_parent(parent: object, name: str, child: object) -> None:
    """Make one mock the child of another, so that its calls show in the parent's ``mock_calls``.

    ``name`` is the parent's attribute for the child, or `RESULT_NAME` if the child is its result.
    """
    set_parent(state_of(child), parent, name)
    if name != RESULT_NAME:
        state_of(parent)[CHILDREN].setdefault(name, child)


def function_mock(
    mock_class: Callable[..., object], function: object, *, skip_first: bool, **options: object
) -> Any:
    """Return a new mock of ``mock_class`` that passes for a function.

    The mock is made with ``options``, and with two more arguments:

    - ``name`` is the function's name, or the name of its class if it has none.
    - ``spec`` is an empty function with the same signature, and not ``function`` itself. It is an
      ``async def`` if ``function`` is, so that `inspect` takes the mock for async too.

    The mock also has the function's ``__name__`` and docstring. Its assertions match arguments by
    the signature, so ``query(4)`` satisfies ``query.assert_called_with(sql=4)``. ``skip_first``
    leaves ``self`` or ``cls`` out of the signature.
    """

    def plain(*args: object, **kwargs: object) -> None: ...

    async def awaitable(*args: object, **kwargs: object) -> None: ...

    # The spec is a function of our own, because the real one may be in C, or have a `self`.
    model: Any = awaitable if is_async(function) else plain
    signature = signature_of(function, skip_first)
    model.__signature__ = signature
    name = getattr(function, "__name__", type(function).__name__)
    mock = mock_class(spec=model, name=name, **options)

    # With that spec, `inspect` and `functools.wraps` take the mock for a function, and read these.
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
