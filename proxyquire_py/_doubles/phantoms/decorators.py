"""Recognising a call that is part of a definition: a decorator, or a call in a class body.

A mock that is used as a decorator replaces the user's function, which then cannot be tested. A
phantom gives the function back instead. The arguments alone do not show that a call is a
decorator, so the caller's bytecode decides. These three calls decorate ``job``::

    @app.task
    def job(): ...

    def job(): ...
    job = app.task(job)

    def background(function):        # The project's own decorator passes the function on.
        return app.task(function)

    @background
    def job(): ...

``app.connect(job)`` and ``handle = app.task(job)`` do not, and give a mock as usual.
"""

import dis
from functools import lru_cache
from itertools import islice, pairwise
from types import CodeType, FrameType, FunctionType
from typing import NamedTuple

from ..._common.names import is_dunder
from ..._compat.frames import calling_frames
from ..._compat.mock import is_mock
from ..._discovery.bytecode import (
    ATTRIBUTE_LOADS,
    CO_OPTIMIZED,
    GLOBAL_LOADS,
    attribute_reads,
    instructions,
    nested_code,
    variables_of,
)
from ..._discovery.scan import defined_name
from .call_sites import instructions_after

# At most this many of the project's functions may lie between a definition and the phantom's call.
_MOST_WRAPPERS = 3
_VARIABLE_STORES = ("STORE_NAME", "STORE_GLOBAL", "STORE_FAST", "STORE_DEREF")


class Definition(NamedTuple):
    """A ``def`` or ``class`` statement that has decorators."""

    name: str
    # This code contains the statement.
    code: CodeType
    # The instructions that call the decorators lie at these offsets in that code.
    decorator_offsets: range
    # This is False for ``job = app.task(job)`` after ``def job``.
    has_at_sign: bool


def is_class_body(frame: FrameType) -> bool:
    """Return True if a frame is running the body of a class statement."""
    # Only the code of a function has this flag.
    if frame.f_code.co_flags & CO_OPTIMIZED:
        return False
    return frame.f_locals is not frame.f_globals and "__qualname__" in frame.f_locals


def decorated_definition(argument: object, caller: FrameType) -> Definition | None:
    """Return the definition that the running call of a phantom decorates, or None if there is none.

    ``argument`` is the only positional argument of the call, and ``caller`` makes the call. The
    argument must be a callable or a descriptor, and not a mock. There are three forms:

    - The phantom follows the ``@`` of the definition.
    - The result is stored under the name of the latest definition, as in ``job = app.task(job)``.
    - The project's own decorator passes the function to the phantom, through at most
      `_MOST_WRAPPERS` functions, and takes the result for that function.

    In the last two forms, the argument's ``__name__`` must be that of the definition.
    """
    # An inner decorator such as ``property`` gives a descriptor that is not callable.
    can_be_decorated = callable(argument) or hasattr(type(argument), "__get__")
    if not can_be_decorated or is_mock(argument):
        return None

    # Find the frame that is calling a definition's decorators, from the caller outwards.
    for frame in islice(calling_frames(), 1 + _MOST_WRAPPERS):
        for definition in _decorated_definitions_in(frame.f_code):
            if frame.f_lasti not in definition.decorator_offsets:
                continue
            if frame is caller and definition.has_at_sign:
                return definition
            # Without an "@" on the phantom itself, the argument might be some other function.
            if getattr(argument, "__name__", None) == definition.name:
                return definition
        # The search goes on outwards only from a function, which may be the project's decorator.
        if not frame.f_code.co_flags & CO_OPTIMIZED:
            return None
        if frame is caller and not _treats_result_as_function(frame.f_code, frame.f_lasti):
            return None
    return None


def copy_attributes_in_use(definition: Definition, result: object, function: object) -> None:
    """Give a decorated function the attributes that the code around its definition reads from it.

    The real decorator would have added them, as Celery does for ``job.delay()``. They are taken
    from ``result``, which is what the decorator would have given as a mock. Dunders, names that the
    function has already and names that ``result`` lacks are skipped. Nothing is done if
    ``function`` is some other object, such as a class.
    """
    if type(function) is not FunctionType:
        return
    for name in _attributes_read_from(definition.name, definition.code):
        if not hasattr(function, name) and not is_dunder(name) and hasattr(result, name):
            setattr(function, name, getattr(result, name))


@lru_cache(maxsize=512)
def _decorated_definitions_in(code: CodeType) -> list[Definition]:
    """Return the decorated definitions that lie directly in a code object.

    A definition loads the code of its body, calls its decorators one after another, and stores the
    result under its own name. So the decorators are the unbroken run of calls before that store. A
    ``job = app.task(job)`` between ``def job`` and the next definition counts too, and gives a
    `Definition` whose ``has_at_sign`` is False.
    """
    has_definitions = len(nested_code(code)) > 1
    if not has_definitions:
        return []

    definitions = []
    # `body` is the code of the latest definition, and `is_stored` says if its statement has ended.
    body: CodeType | None = None
    is_stored = False
    # This is the unbroken run of calls just before the current instruction.
    calls: list[dis.Instruction] = []
    for step in dis.get_instructions(code):
        if step.opname == "EXTENDED_ARG":
            continue
        # An intrinsic is a helper of the interpreter's own, and so is no decorator.
        if "CALL" in step.opname and "INTRINSIC" not in step.opname:
            calls.append(step)
            continue
        if type(step.argval) is CodeType:
            body = step.argval
            is_stored = False
        elif body and step.opname.startswith(_VARIABLE_STORES):
            # The first store ends the definition. A later store may be `job = app.task(job)`.
            if not is_stored:
                calls = _without_building_call(calls, body)
            name = defined_name(body)
            if calls and _stores_name(step, name):
                offsets = range(calls[0].offset, step.offset)
                definitions.append(Definition(name, code, offsets, has_at_sign=not is_stored))
            is_stored = True
        calls = []
    return definitions


def _without_building_call(calls: list[dis.Instruction], body: CodeType) -> list[dis.Instruction]:
    """Return the calls that end a definition, less the first if it only builds the object.

    A call builds a class, and also a definition with type parameters, such as ``def first[T]``.
    """
    is_class = not body.co_flags & CO_OPTIMIZED
    # The name of such code is "<generic parameters of first>".
    has_type_parameters = " " in body.co_name
    if not calls or not (is_class or has_type_parameters):
        return calls
    # On Python 3.11, each call is two instructions.
    if calls[0].opname == "PRECALL":
        return calls[2:]
    return calls[1:]


def _stores_name(store: dis.Instruction, name: str) -> bool:
    """Return True if an instruction stores to a name. In a class, ``__job`` is ``_Class__job``."""
    variable = variables_of(store)[0]
    is_mangled = name.startswith("__") and variable.endswith(name)
    return variable == name or is_mangled


@lru_cache(maxsize=512)
def _treats_result_as_function(code: CodeType, offset: int) -> bool:
    """Return True if a project's decorator takes the result of a call for the decorated function.

    The call is at ``offset`` in the decorator's ``code``::

        return app.task(function)          # True
        app.watch(function).start()        # False
        task = app.task(function)          # It depends on what follows.

    In the last case, the answer is True if the code returns the variable, or if it neither reads
    nor sets an attribute of it. If the result is neither returned nor stored in a variable, the
    answer is False.
    """
    # Further calls pass the result on, as in ``return log(app.task(function))``.
    use = next(step for step in instructions_after(code, offset) if "CALL" not in step.opname)
    if not use.opname.startswith(_VARIABLE_STORES):
        return use.opname == "RETURN_VALUE"

    # From Python 3.13, one instruction may name two variables. A store's first variable gets the
    # result, and a load's last variable is the value that the next instruction uses.
    variable = variables_of(use)[:1]
    uses_of_variable = set()  # These are the opnames that follow a load of the variable.
    for load, next_step in pairwise(instructions(code)):
        if "LOAD_" in load.opname and variables_of(load)[-1:] == variable:
            uses_of_variable.add(next_step.opname)
    if "RETURN_VALUE" in uses_of_variable:
        return True
    return uses_of_variable.isdisjoint((*ATTRIBUTE_LOADS, "STORE_ATTR"))


@lru_cache(maxsize=512)
def _attributes_read_from(name: str, code: CodeType) -> set[str]:
    """Return the attributes that code, or any code nested in it, reads from a global or class name.

    For the name ``job``, that is ``{"delay"}`` if the code has ``job.delay()``.
    """
    attributes = set()
    for part in nested_code(code):
        if name not in part.co_names:
            continue
        for owner, attribute in attribute_reads(part):
            if owner.opname in GLOBAL_LOADS and owner.argval == name:
                attributes.add(attribute)
    return attributes
