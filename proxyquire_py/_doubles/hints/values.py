"""The value of a variable in the hints, and the empty value of a type."""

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
from ..._compat.mock_state import RETURN_VALUE, state_of
from ..phantoms.behaviours import RESULT_NAME, Behaviour
from ..phantoms.results import coerce_iterator_result
from ..phantoms.subclasses import BEHAVIOUR_ATTRIBUTE
from .constants import constant
from .modules import Body, Declaration, Defined, Module, Standard, resolve
from .numbering import is_constant, number_of
from .types import Hint, Reader, Type

_BY_NAMES: dict[str, Callable[[], object]] = {
    "int SupportsInt SupportsIndex": int,
    "float SupportsFloat FloatInt": float,
    "complex": complex,
    "bool TypeGuard TypeIs": bool,
    "str Text AnyStr LiteralString StrPath StrOrBytesPath": str,
    "bytes Buffer ReadableBuffer": bytes,
    "bytearray WriteableBuffer": bytearray,
    "memoryview": lambda: memoryview(b""),
    "None NoReturn Never": type(None),
    "list List Sequence MutableSequence Collection Iterable ValuesView ItemsView": list,
    "dict Dict Mapping MutableMapping MappingProxyType": dict,
    "set Set AbstractSet MutableSet KeysView": set,
    "frozenset FrozenSet": frozenset,
    "deque Deque": collections.deque,
    "OrderedDict": collections.OrderedDict,
    "defaultdict DefaultDict": collections.defaultdict,
    "range": lambda: range(0),
    "Iterator Generator": lambda: (item for item in range(0)),
    "AsyncIterator AsyncIterable AsyncGenerator": partial(coerce_iterator_result, "__aiter__", ()),
    # These modules are slow to import, and few hints need them.
    "datetime": lambda: original("datetime").datetime(1970, 1, 1),
    "date": lambda: original("datetime").date(1970, 1, 1),
    "time": lambda: original("datetime").time(),
    "timedelta": lambda: original("datetime").timedelta(),
    "Decimal": lambda: original("decimal").Decimal(),
    "Path PurePath": lambda: original("pathlib").Path(),
}
_EMPTY = {name: make for names, make in _BY_NAMES.items() for name in names.split()}
_AWAITABLE = ("Awaitable", "Coroutine", "Future", "Task")
_LONGEST_WALK = 16


class HintsContextProtocol(Protocol):
    """What the values and behaviours of one phantom ask of its `module_behaviours.HintsContext`."""

    is_strict: bool
    made_up: dict[str, None]

    def made(self, found: Defined, value_maker: ValueMaker, hint: Hint) -> object: ...
    def value_of(self, found: Declaration) -> Any: ...
    def instance(self, kind: Type, value_maker: ValueMaker) -> object: ...
    def callable(self, kind: Type, value_maker: ValueMaker) -> object: ...


class ValueMaker(Reader):
    """Makes the value for one name. A mock in it is the ``name`` of ``parent``, with ``fallbacks``.

    ``receiver`` gives what ``Self`` means, and ``is_open`` says that it is the result of a call.
    """

    is_open = False

    def __init__(
        self,
        context: HintsContextProtocol,
        parent: Behaviour,
        name: str,
        fallbacks: Sequence[Behaviour] = (),
    ) -> None:
        self.context, self.parent, self.name, self.fallbacks = context, parent, name, fallbacks
        self.receiver: Callable[[], object] = self.plain
        self.filling: set[type] = set()  # The subclasses of tuple whose items are being made.

    def plain(self) -> object:
        """A plain phantom, for what the hints do not tell."""
        return Behaviour(self.parent.tree, self.name, self.parent, self.fallbacks).mock

    def empty(self, hint: Hint) -> object:
        """The empty value of a type."""
        kind = self.main_type(hint)
        name, args = kind.name, kind.args
        if self._has_walked_far() and self._may_be_none(hint):
            return None
        if name == "class":
            return self.context.instance(kind, self)
        if name in _EMPTY:
            return _EMPTY[name]()
        if name in ("tuple", "Tuple"):
            is_open_ended = args and getattr(args[-1].node, "value", None) is ...
            return () if is_open_ended else tuple(map(self.empty, args))
        if name == "Callable":
            return self.context.callable(kind, self)
        if name == "Self":
            it = self.receiver()  # With `Self | None`, it is a neighbour, so that a walk ends.
            behaviour = (
                getattr(type(it), BEHAVIOUR_ATTRIBUTE, None) if self._may_be_none(hint) else None
            )
            return behaviour.empty_instance(kind, self) if behaviour else it
        if name in _AWAITABLE:
            return _Awaitable(self.empty(args[-1]) if args else self.plain(), self.plain())
        value = self._wrapping(name, args) if args else MISSING
        if value is MISSING and isinstance(kind.origin, Standard):
            real = self.context.value_of(kind.origin)
            value = real.__new__(real) if is_exception(real) else MISSING
        return self.plain() if value is MISSING else value

    def _has_walked_far(self) -> bool:
        """Whether this member has been followed so often that `while node:` should end."""
        above = self.parent.ancestors() if self.parent.depth >= _LONGEST_WALK else []
        names = [self.name, self.parent.name, *(behaviour.name for behaviour in above)]
        return (
            names.count(self.parent.name if self.name == RESULT_NAME else self.name) > _LONGEST_WALK
        )

    def _may_be_none(self, hint: Hint) -> bool:
        return any(one.name == "None" for one in self.options(hint))

    def _wrapping(self, name: str, args: list[Hint]) -> object:
        if name == "Literal":
            return self.written(args[0])
        if name in ("type", "Type"):
            return self.context.value_of(self.main_type(args[0]).origin)
        if name.endswith("ContextManager"):
            return nullcontext(self.empty(args[0]))
        return self.empty(args[0]) if name == "TypeVar" else MISSING

    def written(self, code: Hint) -> object:
        """The value of a literal, or of a name that the hints declare; otherwise MISSING."""
        node = code.node
        called = self.unfold(code.at(node.func)).name if isinstance(node, ast.Call) else ""
        if called == "class" or called in _EMPTY:
            return self.empty(code.at(getattr(node, "func", None)))
        value = constant(node, partial(self._named, code.scope))
        is_generic = value is MISSING and isinstance(node, ast.Subscript)  # As in `List[int]`.
        return self.written(code.at(getattr(node, "value", None))) if is_generic else value

    def _named(self, scope: Module | Body, node: ast.expr) -> object:
        value = self.context.value_of(resolve(node, scope))
        if value is MISSING and isinstance(node, ast.Attribute) and node.attr in ("name", "value"):
            member = self._named(scope, node.value)
            return getattr(member, node.attr) if isinstance(member, Enum) else MISSING
        return value

    def variable(self, found: Defined, hint: Hint) -> object:
        """The value of a variable or an attribute, whose type is ``hint``."""
        value = self.written(hint.at(found.first.value))
        if value is None and hint.node and not self._may_be_none(hint):
            value = MISSING  # As in `hass: HomeAssistant = None`.
        if value is not MISSING:
            return value
        value = self.empty(hint)
        needs_its_own = is_constant(found) and self.main_type(hint).name != "Literal"
        return _distinct(value, found) if needs_its_own else value


def _distinct(empty: Any, constant: Defined) -> Any:
    """A value of the same type as ``empty``, which none of the constant's neighbours has."""
    kind: Any = type(empty)
    if kind in (str, bytes):
        return constant.name if kind is str else constant.name.encode()
    if kind is bool or not issubclass(kind, int | float | Enum):
        return empty
    number = number_of(constant)
    if issubclass(kind, Enum):
        members = list(kind.__members__.values())
        return kind.__members__.get(constant.name, members[number % len(members)])
    return type(empty).__new__(kind, number)


class _Awaitable(Coroutine[None, None, object]):
    """A coroutine, task or future that is done. What else is read from it is the mock's."""

    def __init__(self, result: object, mock: Any) -> None:
        self._result, self._mock = result, mock
        outcomes = {"result": result, "done": True, "cancelled": False, "exception": None}
        for name, outcome in outcomes.items():
            state_of(getattr(mock, name))[RETURN_VALUE] = outcome  # No test's end must undo it.

    def __getattr__(self, name: str) -> object:
        return getattr(super() if name[:1] == "_" else self._mock, name)

    def __await__(self) -> Generator[None, None, object]:
        yield from ()
        return self._result

    def send(self, value: None) -> None:
        raise StopIteration(self._result)

    def throw(self, *error: Any) -> None:
        self.__await__().throw(*error)

    def close(self) -> None:
        pass
