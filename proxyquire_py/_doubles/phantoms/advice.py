"""Advice for an error that comes of using a value which a phantom has made up.

Such an error is raised in the user's code, and says nothing of the preset that is missing. Each of
the three advisers here takes an error, and returns a note that spells the preset, or None::

    host.width() > 1                 # advice_on_phantoms: a plain phantom is no number.
    8 // host.width()                # advice_on_empty_values: type hints gave 0.
    while not bus.ready(): sleep(1)  # advice_on_waiting: the test was interrupted.

They can only guess at the cause. Their evidence is the log of made-up values in `loops`, and the
values that `lines` finds on the failing line.
"""

import dis
import re
from collections.abc import Iterable, Iterator
from types import CodeType, FrameType

from ..._common.graphs import reachable
from ..._common.names import is_dunder
from ..._compat.frames import user_frames_of
from ..._compat.mock_state import RESULT_NAME
from .await_advice import advice_on_awaiting
from .behaviours import Behaviour, MagicMethodBehaviour, behaviour_of
from .call_sites import line_at, names_read_from_result
from .lines import reads_on, stored_attribute
from .loops import MadeUpCall, PresetLocation, is_empty, made_up_values
from .subclasses import PhantomSubclass, base_behaviours_of

_MOST_SUSPECTS_NAMED = 3
# These words in a message show that a function has refused the type of a value.
_WANTS_ANOTHER_TYPE = re.compile(r"\b(expected|must be|is required|BaseException)\b")
_TIMED_OUT = re.compile(r"(?i)time.?out|timed out")
_RUNNER_MODULES = re.compile(r"_?pytest|pluggy|unittest|asyncio|runpy")
# An empty value has the right type, and so is not blamed for these errors, unless it is None.
_UNRELATED_TO_EMPTY_VALUES = (AssertionError, AttributeError, ImportError, NameError, TypeError)


# A plain phantom where the code needs a real value.


def advice_on_phantoms(error: BaseException) -> str | None:
    """Return what to preset if a plain phantom seems to have caused an error, or else None.

    A plain phantom has no type hints. Only a TypeError, ValueError or AttributeError gets advice,
    which is the first of these that applies:

    - the advice of `advice_on_awaiting`, if async code has refused a value;
    - to preset a real class, if a base class is a phantom and lacks what the code needs;
    - to preset a real value for the likeliest of `_suspect_phantoms`, of which a few are named.

    If ``raise`` or ``except`` has refused the phantom, the preset is an exception class. The result
    is None if the likeliest suspect is the root of a phantom, which no preset can replace.
    """
    if not isinstance(error, TypeError | ValueError | AttributeError):
        return None
    if advice := advice_on_awaiting(error):
        return advice

    if base := _base_that_should_be_real(error):
        suspects = [base]
        example = "<a real class>"
    else:
        suspects = [suspect for suspect in _suspect_phantoms(error) if suspect.is_unhinted]
        example = "<a real value>"
    distinct_paths = dict.fromkeys(suspect.preset_path for suspect in suspects)
    paths = list(distinct_paths)[:_MOST_SUSPECTS_NAMED]
    # The root has an empty path, and no preset can replace it.
    if not paths or not paths[0]:
        return None
    if _wants_exception_class(error):
        # In ``raise host.Failed()``, the preset is for the class, and not for its result.
        paths[0] = paths[0].removesuffix(".return_value")
        class_name = paths[0].rpartition(".")[2]
        example = f"type({class_name!r}, (Exception,), {{}})"

    tree = suspects[0].tree
    remedy = f"Give it a preset, as in {tree.format_preset(paths[0], example)}"
    if not tree.library:
        remedy += ", or have it follow the library's type hints, with phantom(name)"
    return (
        f"A plain phantom cannot guess a value, and this code has just used {', '.join(paths)}. "
        f"{remedy}."
    )


def _wants_exception_class(error: Exception) -> bool:
    """Return True if an error seems to say that ``raise`` or ``except`` got no exception."""
    return "BaseException" in str(error)


def _base_that_should_be_real(error: Exception) -> Behaviour | None:
    """Return the plain phantom that is a base of the class which an error is about, or None.

    Such a base lacks private names and a dataclass's fields, so it is blamed for any AttributeError
    on an instance, and for any TypeError about the arguments of a dataclass::

        class Mine(host.Flow): ...
        Mine()._known                        # AttributeError

        @dataclass
        class Row(host.Description): ...
        Row(key="a")                         # TypeError
    """
    classes: list[type] = []
    if isinstance(error, AttributeError):
        classes = [type(error.obj)]
    if isinstance(error, TypeError) and ".__init__() " in str(error):
        classes = _dataclasses_named_by(error)
    for cls in classes:
        for base in base_behaviours_of(cls):
            if isinstance(base, Behaviour) and base.is_unhinted:
                return base
    return None


def _dataclasses_named_by(error: Exception) -> list[type]:
    """Return the dataclasses that derive from a phantom, and whose name starts an error's text."""
    subclasses: Iterable[type] = reachable([PhantomSubclass], type.__subclasses__)
    named = [cls for cls in subclasses if str(error).startswith(f"{cls.__qualname__}.")]
    return [cls for cls in named if "__dataclass_fields__" in vars(cls)]


def _suspect_phantoms(error: Exception) -> list[Behaviour]:
    """Return the behaviours of the phantoms that may have caused an error, the likeliest first.

    - For an AttributeError, the only suspect is a phantom from which a dunder was read.
    - If the message names a phantom or asks for another type, the suspects are the phantoms that
      were obtained or read on the innermost line of the user's code that has any. If no line has
      any, but the message names a phantom, they are the values of all the logged calls.
    - For any other error, they are the phantoms whose magic methods the failing line has called.
    """
    if isinstance(error, AttributeError):
        # A plain phantom has almost every name. A preset can supply a dunder that it lacks.
        behaviour = behaviour_of(error.obj)
        if behaviour and is_dunder(error.name or ""):
            return [behaviour]
        return []

    frames = user_frames_of(error)
    calls = made_up_values.last_calls()
    names_a_phantom = "Phantom" in str(error)
    if not names_a_phantom and not _WANTS_ANOTHER_TYPE.search(str(error)):
        # Nothing points at a phantom, unless the failing line itself has called a magic method,
        # as ``width, height = host.size()`` calls ``__iter__``.
        if not frames:
            return []
        frame, line = frames[-1]
        return [
            _value_obtained_by(call)
            for call in _calls_on_line(calls, frame, line)
            if isinstance(call.behaviour, MagicMethodBehaviour)
        ]

    # The error may come from deep in a library, as with ``json.dumps(host.name)``. So the search
    # goes outwards, to the first line that has used a phantom.
    for frame, line in reversed(frames):
        suspects = [_value_obtained_by(call) for call in _calls_on_line(calls, frame, line)]
        suspects += _phantoms_read_on_line(error, frame, line)
        if suspects:
            return suspects
    if names_a_phantom:
        return [_value_obtained_by(call) for call in calls]
    return []


def _calls_on_line(calls: list[MadeUpCall], frame: FrameType, line: int) -> list[MadeUpCall]:
    """Return the calls that were made on one line of a frame's code."""
    return [
        call
        for call in calls
        if call.code is frame.f_code and line_at(call.code, call.offset) == line
    ]


def _phantoms_read_on_line(error: Exception, frame: FrameType, line: int) -> list[Behaviour]:
    """Return the behaviours of the phantoms that a failing line reads as values, last first.

    An attribute that has been called is a function, and is left out, unless ``error`` says that an
    exception class was needed.
    """
    # ``raise Failed`` calls the phantom, which then looks like a function.
    includes_functions = _wants_exception_class(error)
    behaviours = []
    for read in reversed(reads_on(frame, line)):
        behaviour = behaviour_of(read.value)
        if behaviour and (includes_functions or _is_a_value(behaviour)):
            behaviours.append(behaviour)
    return behaviours


def _is_a_value(behaviour: Behaviour) -> bool:
    """Return True unless a phantom is an attribute that was called, and so is a function."""
    return behaviour.name == RESULT_NAME or not behaviour.made_results


def _value_obtained_by(call: MadeUpCall) -> Behaviour:
    """Return the behaviour of the phantom that the code was after when it made a call.

    - Usually that is the call's default result, which is made up now if it does not exist yet.
    - Attributes that are read from the result are followed, up to the first that is a method or no
      phantom. So ``Window().title`` gives the title.
    - If type hints give a result that is no phantom, the called function stands in for it.
    - For a magic method, as in ``len(rows)``, it is the method's owner.
    """
    called: Behaviour = call.behaviour
    if isinstance(called, MagicMethodBehaviour) and called.parent:
        return called.parent
    if called.is_unhinted:
        value = called.result_behaviour()
    else:
        value = behaviour_of(called.default_return_value()) or called
    for name in names_read_from_result(call.code, call.offset):
        attribute = behaviour_of(stored_attribute(value.mock, name))
        if attribute is None or not _is_a_value(attribute):
            break
        value = attribute
    return value


# An empty value from type hints, where the code needs some other value.


def advice_on_empty_values(error: BaseException) -> str | None:
    """Return what to preset if an empty value from type hints seems to have caused an error.

    The advice is for the innermost line of the user's code that has used such a value. Return None
    if no line has, if the error is no ``Exception``, or if `advice_on_awaiting` explains it. An
    error in `_UNRELATED_TO_EMPTY_VALUES`, such as a TypeError, gets advice only if it mentions
    ``NoneType``.
    """
    # `advice_on_phantoms` explains a refused ``await``, and a second note would only mislead.
    if advice_on_awaiting(error):
        return None
    if isinstance(error, _UNRELATED_TO_EMPTY_VALUES) and "NoneType" not in str(error):
        return None
    if not isinstance(error, Exception):
        return None
    for frame, line in reversed(user_frames_of(error)):
        if location := _empty_value_used_on_line(frame, line):
            return (
                "Type hints give only an empty value, such as 0, '' or None, and this code has "
                f"used the empty value of {location.path}. "
                f"Give it a preset, as in {location.format('<a real value>')}."
            )
    return None


def _empty_value_used_on_line(frame: FrameType, line: int) -> PresetLocation | None:
    """Return where to preset the empty value that a failing line most likely used, or None.

    Only values from type hints count. The result is the first of these that is found:

    - the result of a call on the line;
    - a variable that the line names, if the line also reads an empty value of that type, or names
      the same phantom;
    - the result of a call elsewhere, if the line reads an empty value of that type, or names the
      function that made the call;
    - for a ``raise``, the result of any call in the same function.

    For a ``raise``, what the line above reads counts too.
    """
    code = frame.f_code
    # Code that raises by itself has tested the value before, most often on the line above.
    is_raise = dis.opname[code.co_code[frame.f_lasti]] == "RAISE_VARARGS"
    lines = [line]
    if is_raise:
        lines.append(line - 1)
    reads = reads_on(frame, *lines)
    names: list[str] = []  # Of the variables and attributes that the lines read.
    for read in reads:
        names += read.names
    empty_types = {type(read.value) for read in reads if is_empty(read.value)}
    calls = [
        call
        for call in made_up_values.used_calls()
        if is_empty(call.result) and not call.behaviour.is_unhinted
    ]

    # The line may have made the call itself, as in ``1 / host.width()``.
    if calls_on_line := _calls_on_line(calls, frame, line):
        return calls_on_line[0].preset_location()

    # It may have read a variable, as in ``1 / host.Bus().waiting``. A matching name is not enough:
    # the line must also hold an empty value of that type, or name the same phantom.
    global_behaviours = [behaviour_of(frame.f_globals.get(name)) for name in names]
    named_trees = [behaviour.tree for behaviour in global_behaviours if behaviour]
    for location, empty_type in made_up_values.empty_variables(reversed(names)):
        if empty_type in empty_types or location.tree in named_trees:
            return location

    # It may use the result of a call elsewhere, through a variable or a function that it names.
    for call in calls:
        if type(call.result) in empty_types or call.code.co_name in names:
            return call.preset_location()

    # A ``raise`` may follow from any call in the same function.
    if is_raise:
        for call in calls:
            if call.code is code:
                return call.preset_location()
    return None


# A test that was stopped while it waited for a phantom.


def advice_on_waiting(error: BaseException) -> str | None:
    """Return what to preset if a timeout or Ctrl-C has stopped code that polled a phantom.

    Any error counts as a timeout if its class name or text has words such as "timed out". The
    advice names the first of `_polled_values`. Return None for other errors, or if there is no such
    value.
    """
    has_timed_out = _TIMED_OUT.search(f"{type(error).__name__} {error}")
    if not has_timed_out and not isinstance(error, KeyboardInterrupt):
        return None
    location = next(_polled_values(error), None)
    if location is None:
        return None
    return (
        "This code may be waiting for a value that a phantom never gives. Preset it: "
        f"{location.format('<that value>')}."
    )


def _polled_values(error: BaseException) -> Iterator[PresetLocation]:
    """Yield where to preset each value that the stopped code may wait for, the likeliest first.

    The user's frames in the traceback are taken from the innermost outwards, without those of test
    runners and asyncio. Each gives the calls that `_may_be_polled_by` accepts, and then the empty
    variables from type hints that it names. Last come the values to which any call in those frames
    has led, such as ``busy`` in ``I2C().busy``.
    """
    running_code = [
        frame.f_code
        for frame, _ in user_frames_of(error)
        if not _RUNNER_MODULES.match(str(frame.f_globals.get("__name__")))
    ]
    calls = made_up_values.used_calls()
    for code in reversed(running_code):
        for call in calls:
            if _may_be_polled_by(call, code):
                yield call.preset_location()
        for location, _ in made_up_values.empty_variables(code.co_names):
            yield location

    # The loop may test an attribute of a plain phantom, as in ``while host.I2C().busy``.
    for call in calls:
        if call.code in running_code:
            value = _value_obtained_by(call)
            yield PresetLocation(value.tree, value.preset_path)


def _may_be_polled_by(call: MadeUpCall, code: CodeType) -> bool:
    """Return True if a loop in ``code`` may be waiting for the result of a call to change.

    All of these must hold:

    - The call was made in ``code``, or in a function that ``code`` names.
    - It is not the call of a magic method, and no attribute is read straight from its result.
    - The phantom has no type hints, or the result is empty.
    """
    # The call may be in a function that the loop calls by name.
    if call.code is not code and call.code.co_name not in code.co_names:
        return False
    if isinstance(call.behaviour, MagicMethodBehaviour):
        return False
    # In ``Bus().busy``, the call only leads to the value.
    if names_read_from_result(call.code, call.offset):
        return False
    return call.behaviour.is_unhinted or is_empty(call.result)


# `makers.py` registers these, so that each is asked for a note when the user's code has failed.
ADVISERS = (advice_on_phantoms, advice_on_empty_values, advice_on_waiting)
