"""Logging the values that phantoms make up, and ending a loop that waits for a different value.

A made-up result never changes, so without a preset this loop would hang the test::

    while not bus.try_lock():
        pass

Each mock counts the results that it makes up. When it has given too many for the same arguments,
it raises `EndlessLoop`, with the preset that would end the loop. The log of the latest values
shows which preset that is. `advice` reads the same log to explain other errors.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from types import CodeType, FrameType
from typing import Any, NamedTuple
from weakref import ref

from ..._common.bounded_cache import BoundedCache
from ..._common.names import is_dunder
from ..._compat.mock_state import RESULT_NAME
from ..._each_test.running_test import running_tests
from .behaviour_protocol import BehaviourProtocol
from .call_sites import is_result_used
from .tree import PhantomTree

# A mock raises when it has made up this many results for the same arguments in one test.
_MOST_RESULTS = 100_000
# Up to this many results, a mock ignores the arguments, since telling them apart takes time.
_UNEXAMINED = 1_000
_CALLS_LOGGED = 32
_VARIABLES_LOGGED = 4096
# Python calls these for itself, and no loop waits for their results.
_NEVER_POLLED = ("__setitem__", "__delitem__", "__hash__", "__str__", "__enter__", "__exit__")
# A condition calls one of these on the value that it tests.
_CONDITION_METHODS = (
    "__bool__",
    "__eq__",
    "__ne__",
    "__contains__",
    "__len__",
    "__int__",
    "__float__",
)
_PLAIN_DATA_TYPES = {int, bool, float, str, bytes, bytearray, list, tuple, dict, set, type(None)}
# The log has this in place of any other result, so that it does not keep a test's objects alive.
_NOT_PLAIN_DATA = object()


class EndlessLoop(BaseException):
    """The error that ends a loop which waits for a phantom.

    It is not an ``Exception``, since code that polls often catches that and tries again.
    """


class PresetLocation(NamedTuple):
    """Where a message advises the user to put a preset: which ``phantom()``, and at which path."""

    tree: PhantomTree
    path: str

    def format(self, value: str) -> str:
        """Return the code that puts a preset here. ``value`` is source text."""
        return self.tree.format_preset(self.path, value)


class MadeUpCall(NamedTuple):
    """A call whose result was made up.

    Attributes:
        behaviour: The behaviour of the phantom that was called.
        test_number: The number of the test that was running, or 0 if none was.
        code: The code that made the call.
        offset: The offset of the call in that code.
        result: The result if it is plain data, such as a number or a list. Otherwise a placeholder.
    """

    behaviour: Any
    test_number: int
    code: CodeType
    offset: int
    result: object

    def preset_location(self) -> PresetLocation:
        """Return where a preset would change the result of this call."""
        return PresetLocation(self.behaviour.tree, f"{self.behaviour.preset_path}.return_value")


class _EmptyVariable(NamedTuple):
    """A variable or property to which type hints gave the empty value of the type ``kind``."""

    tree: ref[PhantomTree]
    path: str
    kind: type


class _ResultCounter:
    """The count of the results that one mock has made up in one test, since its last reset."""

    def __init__(self, test_number: int) -> None:
        self.test_number = test_number
        self.total = 0
        self._by_arguments: Counter[object] = Counter()  # The keys come from `_key_of`.

    def count_arguments(self, arguments: object) -> int:
        """Add the latest result to the count for a call's arguments, and return that count.

        The first `_UNEXAMINED` results are not counted one by one. When ``total`` reaches that
        number, they are all added at once, as if they had had these arguments.
        """
        key = _key_of(arguments)
        if self.total == _UNEXAMINED:
            # The results that were not examined are taken to have had the same arguments.
            self._by_arguments[key] += _UNEXAMINED
        else:
            self._by_arguments[key] += 1
        return self._by_arguments[key]


class MadeUpValueLog:
    """The values that all phantoms have made up most recently. It holds phantoms only weakly."""

    def __init__(self) -> None:
        # An entry is added for every call, so it is a plain tuple. It has the fields of
        # `MadeUpCall`, but two weak references for the behaviour: to it, and to its last fallback.
        self._calls: deque[tuple[Any, ...]] = deque(maxlen=_CALLS_LOGGED)
        # The key is the variable's bare name, which is all that bytecode shows.
        self._empty_variables: BoundedCache[str, _EmptyVariable] = BoundedCache(_VARIABLES_LOGGED)

    def note_result(
        self, behaviour: BehaviourProtocol, result: object, arguments: object, caller: FrameType
    ) -> None:
        """Log and count a result that a behaviour has made up for the frame ``caller``.

        Raise `EndlessLoop` each time that the behaviour has made up `_MOST_RESULTS` results for
        equal ``arguments`` in one test. Nothing is raised for a result that the caller throws away,
        or for a method in `_NEVER_POLLED`, such as ``__hash__``.
        """
        test_number = 0
        if test := running_tests.innermost:
            test_number = test.number
        if type(result) not in _PLAIN_DATA_TYPES:
            result = _NOT_PLAIN_DATA
        called = ref(behaviour)
        # The method of an instance may be gone when the log is read. Its class's then stands in.
        fallback = ref(behaviour.lookup_order[-1])
        self._calls.append((called, fallback, test_number, caller.f_code, caller.f_lasti, result))

        counter = behaviour.records.result_counter
        if counter is None or counter.test_number != test_number:
            counter = behaviour.records.result_counter = _ResultCounter(test_number)
        counter.total += 1
        if counter.total < _UNEXAMINED or behaviour.name in _NEVER_POLLED:
            return
        if not is_result_used(caller.f_code, caller.f_lasti):
            return
        if counter.count_arguments(arguments) % _MOST_RESULTS == 0:
            location = self._polled_value(behaviour, result, caller.f_code)
            raise EndlessLoop(
                f"{behaviour.preset_path} has made up the same result {_MOST_RESULTS:,} times, "
                "so this loop will not end. "
                f"Give it the value that the loop waits for: {location.format('<that value>')}."
            )

    def note_empty_variable(self, name: str, tree: PhantomTree, path: str, kind: type) -> None:
        """Record that type hints gave a variable the empty value of the type ``kind``.

        ``name`` is the variable's bare name, and ``path`` is how a preset for ``tree`` names it.
        """
        self._empty_variables[name] = _EmptyVariable(ref(tree), path, kind)

    def empty_variables(self, names: Iterable[str]) -> Iterator[tuple[PresetLocation, type]]:
        """Yield the preset location and the type for each name that hints gave an empty value."""
        for name in names:
            variable = self._empty_variables.get(name)
            if variable is None:
                continue
            if tree := variable.tree():
                yield PresetLocation(tree, variable.path), variable.kind

    def last_calls(self) -> list[MadeUpCall]:
        """Return the last calls whose results were made up, the newest first.

        If an instance is gone, as after ``Bus().read()``, the method of its class stands in.
        """
        calls = []
        for called, fallback, test_number, code, offset, result in reversed(self._calls.copy()):
            behaviour = called() or fallback()
            if behaviour:
                calls.append(MadeUpCall(behaviour, test_number, code, offset, result))
        return calls

    def used_calls(self) -> list[MadeUpCall]:
        """Return the last calls whose made-up results were not thrown away, the newest first.

        If a test is running, only its own calls are returned.
        """
        test = running_tests.innermost
        calls = self.last_calls()
        if test:
            calls = [call for call in calls if call.test_number == test.number]
        return [call for call in calls if is_result_used(call.code, call.offset)]

    def _polled_value(
        self, behaviour: BehaviourProtocol, result: object, code: CodeType
    ) -> PresetLocation:
        """Return a guess at where to preset the value for which the loop in ``code`` waits.

        By default that is the ``return_value`` of ``behaviour``, which has made up too many
        results. But its latest ``result`` may only lead to the value: in ``while I2C().busy()``,
        ``I2C`` raises, and ``busy`` needs the preset. So unless the result is plain data or comes
        from a magic method, two other places are tried first:

        - the earliest value in the loop's previous iteration that a condition tested, or that a
          call other than of a magic method gave as plain data;
        - an empty variable from the same phantom's type hints, which ``code`` names.
        """
        may_only_lead_to_value = result is _NOT_PLAIN_DATA and not is_dunder(behaviour.name)
        if may_only_lead_to_value:
            for call in self._previous_iteration(behaviour):
                if call.behaviour.name in _CONDITION_METHODS:
                    tested = _value_tested_by(call.behaviour)
                    return PresetLocation(tested.tree, tested.preset_path)
                if call.result is not _NOT_PLAIN_DATA and not is_dunder(call.behaviour.name):
                    return call.preset_location()
            # The loop may read a variable from type hints, as in ``while not open_bus().waiting``.
            for location, _ in self.empty_variables(reversed(code.co_names)):
                if location.tree is behaviour.tree:
                    return location
        # The root of a phantom has an empty path, which would leave a dot in front.
        return PresetLocation(behaviour.tree, f"{behaviour.preset_path}.return_value".lstrip("."))

    def _previous_iteration(self, behaviour: BehaviourProtocol) -> list[MadeUpCall]:
        """Return the calls between the two latest calls of a behaviour, the oldest first.

        Only `used_calls` count, and the newest of those must be the behaviour's own. If the log has
        no other call of the behaviour, all the older calls are returned.
        """
        calls = []
        # The first entry is the latest call itself.
        for call in self.used_calls()[1:]:
            if call.behaviour is behaviour:
                break
            calls.append(call)
        calls.reverse()
        return calls


made_up_values = MadeUpValueLog()


def _value_tested_by(method: BehaviourProtocol) -> BehaviourProtocol:
    """Return the behaviour of the value that a magic method such as ``__bool__`` tests.

    Operators are skipped. In ``while status & 1``, the method belongs to the result of
    ``status.__and__``, and the value is ``status``.
    """
    value: BehaviourProtocol = method.parent
    while value.name == RESULT_NAME and value.parent and is_dunder(value.parent.name):
        value = value.parent.parent
    return value


def _key_of(value: Any) -> object:
    """Return a hashable key by which the arguments of two calls can be compared.

    Numbers, strings and bytes go by value, and dicts, lists, tuples and bytearrays by their items.
    Any other object, even a set, goes by its id, since to hash it might run its code.
    """
    if type(value) is dict:
        return tuple(map(_key_of, value.items()))
    if type(value) in (list, tuple, bytearray):
        return tuple(map(_key_of, value))
    if type(value) in (int, bool, float, str, bytes):
        return value
    return id(value)


def is_empty(value: object) -> bool:
    """Return True for a value such as type hints give: 0, "", [], None, or a tuple like (0, 0)."""
    if type(value) is tuple:
        return not any(value)
    return type(value) in _PLAIN_DATA_TYPES and not value
