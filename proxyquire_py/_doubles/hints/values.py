"""Make the value of a variable in the hints, and the empty value of a type.

A phantom cannot know what a function returns, so it gives the blandest value of the declared type,
with which code can go on computing. That is the type's *empty value*::

    def width() -> int: ...                 # 0
    def size() -> tuple[int, str]: ...      # (0, "")
    def parent() -> Widget | None: ...      # a Widget, for which no constructor was called
    def anything() -> Any: ...              # a plain phantom

    TIMEOUT = 5                             # 5, since the hints give the value
    MODE: str                               # "MODE", since constants must differ
"""

from __future__ import annotations

import ast
import collections
from collections.abc import Callable, Coroutine, Generator, Sequence
from contextlib import nullcontext
from enum import Enum
from functools import partial
from typing import Any, Protocol

from ..._api.original import original
from ..._common.values import MISSING, is_exception
from ..._compat.mock_state import RESULT_NAME, RETURN_VALUE, state_of
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.behaviours import Behaviour
from ..phantoms.results import coerce_iterator_result
from .reading.constants import constant_value
from .reading.modules import Declaration, Definition, Namespace, StandardName, resolve_name
from .reading.numbering import is_constant, number_of
from .reading.types import Hint, ResolvedType, TypeReader


def _for_types(names: str, factory: Callable[[], object]) -> dict[str, Callable[[], object]]:
    """Map each of some names, which spaces separate, to one factory."""
    return dict.fromkeys(names.split(), factory)


# The function that makes the empty value of a standard type, by the type's last name.
_EMPTY_VALUE_FACTORIES: dict[str, Callable[[], object]] = {
    **_for_types("int SupportsInt SupportsIndex", int),
    **_for_types("float SupportsFloat FloatInt", float),
    **_for_types("bool TypeGuard TypeIs", bool),
    **_for_types("str Text AnyStr LiteralString StrPath StrOrBytesPath", str),
    **_for_types("bytes Buffer ReadableBuffer", bytes),
    **_for_types("bytearray WriteableBuffer", bytearray),
    **_for_types("None NoReturn Never", lambda: None),
    **_for_types("list List Sequence MutableSequence Collection Iterable", list),
    **_for_types("ValuesView ItemsView", list),
    **_for_types("dict Dict Mapping MutableMapping MappingProxyType", dict),
    **_for_types("set Set AbstractSet MutableSet KeysView", set),
    **_for_types("frozenset FrozenSet", frozenset),
    **_for_types("deque Deque", collections.deque),
    **_for_types("defaultdict DefaultDict", collections.defaultdict),
    **_for_types("Iterator Generator", lambda: (item for item in range(0))),
    **_for_types(
        "AsyncIterator AsyncIterable AsyncGenerator",
        partial(coerce_iterator_result, "__aiter__", ()),
    ),
    "complex": complex,
    "memoryview": lambda: memoryview(b""),
    "OrderedDict": collections.OrderedDict,
    "range": lambda: range(0),
    # These modules are slow to import, and few hints need them.
    "datetime": lambda: original("datetime").datetime(1970, 1, 1),
    "date": lambda: original("datetime").date(1970, 1, 1),
    "time": lambda: original("datetime").time(),
    "timedelta": lambda: original("datetime").timedelta(),
    "Decimal": lambda: original("decimal").Decimal(),
    **_for_types("Path PurePath", lambda: original("pathlib").Path()),
}
_AWAITABLE_TYPES = ("Awaitable", "Coroutine", "Future", "Task")
# A member typed `X | None` gives None when code has followed it more often than this.
_LONGEST_WALK = 16


class HintsContextProtocol(Protocol):
    """The state that all behaviours of one phantom share, and the making of values of any kind.

    `module_behaviours.HintsContext` implements this. Hints are recursive: the value for a type may
    be a class, whose members have types in turn. Through this protocol, the files that make simple
    values can ask for classes and functions without importing the files that make those.
    """

    verifies: bool  # True if the phantom is a stub with `verify=True`.

    def note_undeclared(self, path: str) -> None:
        """Record for ``explain`` that code has read a name which the hints do not declare."""

    def value_of(self, declaration: Declaration | None) -> Any:
        """Return the one value that a declaration has in this phantom, or MISSING if unknown."""

    def make_value(self, definition: Definition, maker: ValueMaker, hint: Hint) -> object:
        """Make a new value for a class, or for a variable or a property of the type ``hint``."""

    def empty_instance(self, class_type: ResolvedType, maker: ValueMaker) -> object:
        """Make the empty value of a class of the hints."""

    def empty_callable(self, callable_type: ResolvedType, maker: ValueMaker) -> object:
        """Make the empty value of a type such as ``Callable[[int], str]``."""


class ValueMaker(TypeReader):
    """Makes the value for one attribute, or for the result of one function.

    The value may be a mock or contain mocks. ``parent``, ``name`` and ``fallbacks`` give those
    their place in the phantom, as for any `Behaviour`. ``get_self`` returns the object that the
    type ``Self`` stands for. ``is_result`` says that the value is the result of a call.
    """

    def __init__(
        self,
        context: HintsContextProtocol,
        parent: Behaviour,
        name: str,
        fallbacks: Sequence[Behaviour] = (),
        *,
        get_self: Callable[[], object] | None = None,
        is_result: bool = False,
    ) -> None:
        self.context = context
        self.parent = parent
        self.name = name
        self.fallbacks = fallbacks
        self.is_result = is_result
        self._get_self = get_self or self.plain_phantom
        self._unfinished_tuples: set[type] = set()

    def plain_phantom(self) -> object:
        """Return a new phantom that follows no hints, for a value of which they say nothing."""
        return Behaviour(self.parent.tree, self.name, self.parent, self.fallbacks).mock

    def variable_value(self, variable: Definition, hint: Hint) -> object:
        """Return the value of a variable whose type is ``hint``.

        That is the value that the hints assign, unless it cannot be known, or is a None that the
        type does not allow. Otherwise it is the empty value of the type. But a constant (see
        `is_constant`) whose type is no ``Literal`` then gets a `_distinct_value`.
        """
        assigned = self._evaluate(hint.with_node(variable.statement.value))
        # In `hass: HomeAssistant = None`, the None only holds the place of a later value.
        is_placeholder = assigned is None and hint.node and not self._may_be_none(hint)
        if assigned is not MISSING and not is_placeholder:
            return assigned
        empty = self.empty_value(hint)
        if is_constant(variable) and self.main_type(hint).name != "Literal":
            return _distinct_value(empty, variable)
        return empty

    def empty_value(self, hint: Hint) -> object:
        """Return a new empty value of a type, or a plain phantom if the type has no such value.

        - A standard type gives 0, ``""``, ``[]`` or the like, and a tuple has an empty value for
          each item.
        - A class of the hints, or a standard exception, gives an instance without running
          ``__init__``.
        - ``Callable`` gives a callable, and an awaitable type gives an awaitable that has finished.
        - For ``Self``, see `_value_for_self`. For other generic types, see `_value_from_argument`.

        ``X | None`` gives the empty value of ``X``. It gives None only at the end of a long chain
        such as ``node.parent().parent()``, so that a loop along that chain ends.
        """
        resolved = self.main_type(hint)
        name = resolved.name
        if self._has_walked_far() and self._may_be_none(hint):
            return None
        if name == "class":
            return self.context.empty_instance(resolved, self)
        if name in _EMPTY_VALUE_FACTORIES:
            return _EMPTY_VALUE_FACTORIES[name]()
        if name in ("tuple", "Tuple"):
            return self._empty_tuple(resolved.args)
        if name == "Callable":
            return self.context.empty_callable(resolved, self)
        if name == "Self":
            return self._value_for_self(hint, resolved)
        if name in _AWAITABLE_TYPES:
            return self._finished_awaitable(resolved.args)

        if resolved.args:
            value = self._value_from_argument(name, resolved.args[0])
            if value is not MISSING:
                return value
        if isinstance(resolved.origin, StandardName):
            cls = self.context.value_of(resolved.origin)
            if is_exception(cls):
                return cls.__new__(cls)
        return self.plain_phantom()

    def empty_items(self, cls: type, tuple_base: Hint) -> Any:
        """Return the empty value of each item for ``cls``, which is a subclass of ``tuple``.

        ``tuple_base`` is the base that lists the items' types, such as ``tuple[int, str]``. The
        result is ``()`` if the items of ``cls`` are being made already.
        """
        # In `class Link(tuple[int, "Link"])`, the inner link must have no items.
        if cls in self._unfinished_tuples:
            return ()
        self._unfinished_tuples.add(cls)
        items = self.empty_value(tuple_base)
        self._unfinished_tuples.remove(cls)
        return items

    def _has_walked_far(self) -> bool:
        """Return True if the path to this value has the same member over `_LONGEST_WALK` times.

        The member is the attribute that is read, or the method that is called: ``parent`` in
        ``while node: node = node.parent()``. Such a loop never ends if each result is a node.
        """
        if self.parent.depth < _LONGEST_WALK:
            return False
        member = self.name
        if member == RESULT_NAME:
            member = self.parent.name
        steps = [self.name, self.parent.name]
        steps += [ancestor.name for ancestor in self.parent.ancestors()]
        return steps.count(member) > _LONGEST_WALK

    def _may_be_none(self, hint: Hint) -> bool:
        return any(alternative.name == "None" for alternative in self.alternatives(hint))

    def _empty_tuple(self, item_types: list[Hint]) -> tuple[object, ...]:
        """Return a tuple with an empty value for each item, or ``()`` for ``tuple[int, ...]``."""
        if item_types and getattr(item_types[-1].node, "value", None) is ...:
            return ()
        return tuple(map(self.empty_value, item_types))

    def _value_for_self(self, hint: Hint, resolved: ResolvedType) -> object:
        """Return the instance itself for ``Self``, and another instance for ``Self | None``.

        The instance comes from ``get_self``, or is a plain phantom if that was not given. Another
        is made only if the instance is of a phantom class.
        """
        instance = self._get_self()
        # If `node.parent()` were `node` itself, the path would not grow, and never end in None.
        if self._may_be_none(hint):
            class_behaviour = getattr(type(instance), BEHAVIOUR_ATTRIBUTE, None)
            if class_behaviour:
                return class_behaviour.empty_instance(resolved, self)
        return instance

    def _finished_awaitable(self, args: list[Hint]) -> _Awaitable:
        """Return an awaitable whose result is the empty value of its last type argument."""
        if not args:
            return _Awaitable(self.plain_phantom(), self.plain_phantom())
        return _Awaitable(self.empty_value(args[-1]), self.plain_phantom())

    def _value_from_argument(self, name: str, argument: Hint) -> object:
        """Return the empty value of the type ``name[argument]`` in these cases, or else MISSING:

        - ``Literal[1]`` gives 1.
        - ``type[Widget]`` gives the class ``Widget``.
        - ``ContextManager[X]`` and its relatives give a context manager for the empty value of
          ``X``.
        - A type variable gives the empty value of its bound, or of its first constraint.
        """
        if name == "Literal":
            return self._evaluate(argument)
        if name in ("type", "Type"):
            return self.context.value_of(self.main_type(argument).origin)
        if name.endswith("ContextManager"):
            return nullcontext(self.empty_value(argument))
        if name == "TypeVar":  # The argument is the variable's bound, or its first constraint.
            return self.empty_value(argument)
        return MISSING

    def _evaluate(self, expression: Hint) -> object:
        """Return the value of an expression in the hints, or MISSING if it cannot be known.

        Literals, names and whatever else `constant_value` can work out give their own values. A
        call of a class, such as ``Signal(int)`` or ``list()``, gives that class's empty value. Any
        other subscript is dropped, so ``List[int]`` gives the value of ``List``.
        """
        node = expression.node
        if isinstance(node, ast.Call):
            callee = expression.with_node(node.func)
            name = self.resolve(callee).name
            if name == "class" or name in _EMPTY_VALUE_FACTORIES:
                return self.empty_value(callee)
        value = constant_value(node, partial(self._value_of_name, expression.namespace))
        if value is MISSING and isinstance(node, ast.Subscript):
            # An alias such as `Sizes = List[int]` gives the class without its arguments.
            return self._evaluate(expression.with_node(node.value))
        return value

    def _value_of_name(self, namespace: Namespace, node: ast.expr) -> object:
        """Return the value of a name or a dotted name in the hints, or MISSING if it is unknown.

        The ``name`` and ``value`` of an enum's member are known, though no hint declares them.
        """
        value = self.context.value_of(resolve_name(node, namespace))
        # The hints do not declare the last part of `Unit.METRE.value`.
        if value is MISSING and isinstance(node, ast.Attribute) and node.attr in ("name", "value"):
            member = self._value_of_name(namespace, node.value)
            if isinstance(member, Enum):
                return getattr(member, node.attr)
        return value


def _distinct_value(empty_value: object, constant: Definition) -> object:
    """Return a value of the same class as ``empty_value`` that sets a constant apart from others.

    A string or bytes is the constant's name, and a number comes from `number_of`. An enum gives its
    member of the constant's name, or else the member that the number selects. For a bool or any
    other class, the result is ``empty_value``.
    """
    cls: Any = type(empty_value)
    if cls is str:
        return constant.name
    if cls is bytes:
        return constant.name.encode()
    if cls is bool or not issubclass(cls, int | float | Enum):
        return empty_value
    number = number_of(constant)
    if issubclass(cls, Enum):
        members = list(cls.__members__.values())
        return cls.__members__.get(constant.name, members[number % len(members)])
    return cls.__new__(cls, number)


class _Awaitable(Coroutine[None, None, object]):
    """A coroutine, task or future that has finished with ``result``. It can be awaited many times.

    Its other public attributes, such as ``cancel``, are those of ``mock``. The constructor sets
    that mock's ``result()``, ``done()``, ``cancelled()`` and ``exception()`` to report success.
    """

    def __init__(self, result: object, mock: Any) -> None:
        self._result = result
        self._mock = mock
        outcomes = {"result": result, "done": True, "cancelled": False, "exception": None}
        for method, outcome in outcomes.items():
            # An assignment to `return_value` would be undone at the end of the test.
            state_of(getattr(mock, method))[RETURN_VALUE] = outcome

    def __getattr__(self, name: str) -> object:
        # `copy` reads names before `_mock` is set, and looking for `_mock` would then recurse.
        if name.startswith("_"):
            return getattr(super(), name)
        return getattr(self._mock, name)

    def __await__(self) -> Generator[None, None, object]:
        yield from ()
        return self._result

    def send(self, value: None) -> None:
        """Finish at once with the result, as an event loop expects of a coroutine."""
        raise StopIteration(self._result)

    def throw(self, *error: Any) -> None:
        """Raise the given error, as a coroutine that has not started does."""
        self.__await__().throw(*error)

    def close(self) -> None:
        """Do nothing, as there is nothing to clean up."""
