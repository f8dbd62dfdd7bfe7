"""Finding the values that a line of code has read, without running any code.

An error says what went wrong, but not which value was to blame. Advice finds the suspects by
following the failing line's bytecode through the frame's variables. This line reads two values,
``json.dumps`` and ``host.app.name``::

    json.dumps(host.app.name)

Only stored attributes are followed. To call ``getattr`` might run a property, or make up a mock.
"""

import dis
from types import FrameType
from typing import NamedTuple

from ..._common.values import MISSING, own_attributes
from ..._discovery.bytecode import ATTRIBUTE_LOADS, variables_of
from .behaviours import any_behaviour_of
from .call_sites import line_at
from .loops import is_empty


class Read(NamedTuple):
    """A variable or a dotted name that a line reads.

    Attributes:
        names: The parts of the name, such as ``("host", "app", "name")``.
        owner: The object from which the last part is read, or MISSING for a bare variable.
        value: The value of the whole name, or MISSING if it cannot be found. If a part before the
            last is empty, as ``iface`` may be None in ``iface.bar``, this is that empty value.
        offset: The offset of the instruction that reads the last part.
    """

    names: tuple[str, ...]
    owner: object
    value: object
    offset: int


def reads_on(frame: FrameType, *lines: int) -> list[Read]:
    """Return the variables and dotted names that some lines of a frame's code read, in order.

    ``host.app.name`` gives a single `Read`. The values are as they are now, and are found without
    running any code. The value of a builtin is MISSING.

    An attribute is taken to belong to the name that was read last. That is only a guess:
    ``f(x).y`` gives ``f`` and ``x.y``.
    """
    code = frame.f_code
    variables = {**frame.f_globals, **frame.f_locals}
    reads: list[Read] = []
    for step in dis.get_instructions(code):
        if line_at(code, step.offset) not in lines:
            continue
        if step.opname in ATTRIBUTE_LOADS and reads:
            reads[-1] = _extended_by_attribute(reads[-1], step)
        elif "LOAD_" in step.opname:
            for name in variables_of(step):
                reads.append(Read((name,), MISSING, variables.get(name, MISSING), step.offset))
    return reads


def _extended_by_attribute(read: Read, step: dis.Instruction) -> Read:
    """Return the read of ``a.b``, given the read of ``a`` and the instruction that loads ``b``.

    Its value is the stored attribute, or MISSING. But if ``a`` is empty, such as None or 0, the
    value stays that of ``a``.
    """
    owner = read.value
    names = (*read.names, step.argval)
    # An empty value is kept, as it is the suspect: ``iface.messageBar()`` fails if iface is None.
    if is_empty(owner):
        return Read(names, owner, owner, step.offset)
    return Read(names, owner, stored_attribute(owner, step.argval), step.offset)


def stored_attribute(owner: object, name: str) -> object:
    """Return an attribute from an object's own ``__dict__``, or MISSING if it is not there.

    For a phantom, what was set on it or on its fallbacks comes first, and then what it has made up
    so far. Slots and the attributes of the object's class are not found.
    """
    if behaviour := any_behaviour_of(owner):
        for candidate in behaviour.lookup_order:
            if name in candidate.state:
                return candidate.state[name]
        if name in behaviour.made_attributes:
            return behaviour.made_attributes[name]
    return own_attributes(owner).get(name, MISSING)
