"""Noting the results that phantoms make up, and ending a loop that waits for another."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from types import CodeType, FrameType
from typing import Any, NamedTuple
from weakref import ref

from ..._common.bounded_cache import BoundedCache
from ..._common.names import is_dunder
from ..._each_test.running_test import running_tests
from .call_sites import is_result_used
from .mocks import BehaviourProtocol
from .tree import PhantomTree

_MOST_RESULTS = 100_000
_UNEXAMINED = 1_000  # So many results are only counted, as telling arguments apart takes time.
_LONGEST_TURN = 20  # The most names and calls that one turn of a loop is taken to add to a chain.
_STEPS_BEFORE_LOOP = 8  # So many steps of a chain are left, as they may only lead to the loop.
# Python calls these for itself, and no loop waits for their results.
_NEVER_POLLED = ("__setitem__", "__delitem__", "__hash__", "__str__", "__enter__", "__exit__")
_TESTS = ("__bool__", "__eq__", "__ne__", "__contains__", "__len__", "__int__", "__float__")
_EMPTY = {int, bool, float, str, bytes, bytearray, list, tuple, dict, set, type(None)}


class EndlessLoop(BaseException):
    """Code that polls often catches ``Exception`` and tries again."""


class _Poll:
    """The count of the results that one mock makes up in one test, since its last reset."""

    def __init__(self, test: int) -> None:
        self.test, self.count = test, 0
        self.by_arguments: Counter[object] = Counter()


class Call(NamedTuple):
    """A call whose result was made up."""

    behaviour: Any
    test: int  # Its number.
    code: CodeType
    offset: int
    result: object  # If it is plain data, which keeps no object of a test's alive.


class MadeUpValueLog:
    """What phantoms have made up most recently, from which advice guesses the preset to give."""

    def __init__(self) -> None:
        # Each entry is a plain tuple, since one is added for every call. See `last_calls`.
        self._calls: deque[tuple[Any, ...]] = deque(maxlen=32)
        self._empty_variables: BoundedCache[str, tuple[ref[PhantomTree], str, type]]
        self._empty_variables = BoundedCache(4096)

    def note_result(
        self, behaviour: BehaviourProtocol, result: object, arguments: object, caller: FrameType
    ) -> None:
        """Count a result that was made up for a frame. Raise if there have been too many alike."""
        running = running_tests.innermost
        poll, test = behaviour.records.poll, running.number if running else 0
        data = result if type(result) in _EMPTY else ...
        self._calls.append(
            (
                ref(behaviour),
                ref(behaviour.lookup_order[-1]),
                test,
                caller.f_code,
                caller.f_lasti,
                data,
            )
        )
        if poll is None or poll.test != test:
            poll = behaviour.records.poll = _Poll(test)
        poll.count += 1
        is_examined = poll.count >= _UNEXAMINED and behaviour.name not in _NEVER_POLLED
        if not (is_examined and is_result_used(caller.f_code, caller.f_lasti)):
            return
        key = _key_of(arguments)
        poll.by_arguments[key] += _UNEXAMINED if poll.count == _UNEXAMINED else 1
        if poll.by_arguments[key] % _MOST_RESULTS == 0:
            tree, path = _polled_value(behaviour, data, caller.f_code)
            preset = tree.format_preset(path, "<that value>")
            raise EndlessLoop(
                f"{behaviour.preset_path} has made up the same result {_MOST_RESULTS:,} times, "
                "so this loop will not end. "
                f"Give it the value that the loop waits for: {preset}."
            )

    def note_empty_variable(self, name: str, tree: PhantomTree, path: str, kind: type) -> None:
        """Record that type hints gave a variable the empty value of the type ``kind``."""
        self._empty_variables[name] = ref(tree), path, kind

    def empty_variables(self, names: Iterable[str]) -> Iterator[tuple[PhantomTree, str, type]]:
        """Yield the phantom, path and type of each name to which type hints gave an empty value."""
        for get_tree, path, kind in filter(None, map(self._empty_variables.get, names)):
            if tree := get_tree():
                yield tree, path, kind

    def last_calls(self) -> list[Call]:
        """Return the last calls whose results were made up, the newest first.

        If an instance is gone, as after ``Bus().read()``, its class stands in.
        """
        calls = (
            Call(own() or fallback(), *rest)
            for own, fallback, *rest in reversed(self._calls.copy())
        )
        return [call for call in calls if call.behaviour]

    def used_calls(self) -> list[Call]:
        """As `last_calls`, if they are this test's and their results were used."""
        running = running_tests.innermost
        own = (call for call in self.last_calls() if not running or call.test == running.number)
        return [call for call in own if is_result_used(call.code, call.offset)]


made_up_values = MadeUpValueLog()


def _polled_value(
    behaviour: BehaviourProtocol, data: object, code: CodeType
) -> tuple[PhantomTree, str]:
    """Return the phantom and the path of the value for which an endless loop waits.

    The call that reaches the limit is the first in the loop, and may only lead to that value, as
    ``I2C()`` does in ``while I2C().busy()``. The loop's previous turn shows what came of it.
    """
    if data is ... and not is_dunder(behaviour.name):
        previous_turn = takewhile(
            lambda call: call.behaviour is not behaviour, made_up_values.used_calls()[1:]
        )
        for call in reversed(list(previous_turn)):
            if call.behaviour.name in _TESTS:
                tested = _operand_of(call.behaviour)
                return tested.tree, tested.preset_path
            if call.result is not ... and not is_dunder(call.behaviour.name):
                return call.behaviour.tree, f"{call.behaviour.preset_path}.return_value"
        for tree, path, _ in made_up_values.empty_variables(reversed(code.co_names)):
            if tree is behaviour.tree:
                return tree, path
    return behaviour.tree, f"{behaviour.preset_path}.return_value".lstrip(".")


def _operand_of(method: Any) -> Any:
    """Return the behaviour of what a magic method tests: ``status`` for ``status & 1``."""
    value = method.parent
    while value.name == "()" and value.parent and is_dunder(value.parent.name):
        value = value.parent.parent
    return value


def end_for_chain(chain: Sequence[Any], walker: FrameType) -> Any:
    """Return a behaviour near the start of an endless chain, where a preset of None ends it.

    ``chain`` has the newest behaviour first. Its names repeat, and only the step that the loop
    keeps in its variable may be None: in ``node = node.parent()`` that is the result, and not
    ``parent``.
    """
    names = [behaviour.name for behaviour in chain]
    periods = (n for n in range(1, _LONGEST_TURN) if names[:100] == names[n : n + 100])
    period = next(periods, 1)
    variables = {id(value) for value in walker.f_locals.values()}
    kept = [
        index
        for index, behaviour in enumerate(chain[:_LONGEST_TURN])
        if id(behaviour.mock) in variables
    ]
    results = [index for index, name in enumerate(names[:period]) if name == "()"]
    first = [*kept, *results, 0][0]
    return [
        behaviour for behaviour in chain[first::period] if behaviour.depth >= _STEPS_BEFORE_LOOP
    ][-1]


def _key_of(value: Any) -> object:
    """Equal for equal data. To hash anything else would run its code."""
    if type(value) in (list, tuple, bytearray, dict):
        return tuple(map(_key_of, value.items() if type(value) is dict else value))
    return value if type(value) in (int, bool, float, str, bytes) else id(value)


def is_empty(value: object) -> bool:
    """Whether a value is such as hints give for a type: zero, nothing, or None."""
    return type(value) in _EMPTY and not (any(value) if type(value) is tuple else value)
