"""The values that a line of a frame has used, found without running any code."""

import dis
from types import FrameType
from typing import NamedTuple

from ..._common.values import MISSING, own_attributes
from ..._discovery.bytecode import ATTRIBUTE_LOADS, variables_of
from .behaviours import any_behaviour_of
from .call_sites import line_at
from .loops import is_empty


class Read(NamedTuple):
    """A variable or a dotted name that a line reads. What cannot be found is MISSING."""

    names: tuple[str, ...]
    owner: object  # What has the last name as an attribute.
    value: object
    offset: int  # Of the instruction that reads the last name.


def reads_on(frame: FrameType, *lines: int) -> list[Read]:
    """Return what some lines of a frame read, in their order."""
    code, variables = frame.f_code, {**frame.f_globals, **frame.f_locals}
    reads: list[Read] = []
    for step in dis.get_instructions(code):
        if line_at(code, step.offset) not in lines:
            continue
        if step.opname in ATTRIBUTE_LOADS and reads:
            names, _, owner, _ = reads.pop()
            # An empty value is kept, as it is the suspect in `iface.messageBar()`.
            value = owner if is_empty(owner) else peek(owner, step.argval)
            reads.append(Read((*names, step.argval), owner, value, step.offset))
        elif "LOAD_" in step.opname:
            for name in variables_of(step):
                reads.append(Read((name,), MISSING, variables.get(name, MISSING), step.offset))
    return reads


def peek(owner: object, name: str) -> object:
    """Return an attribute that is stored already, or else MISSING."""
    if behaviour := any_behaviour_of(owner):
        for namespace in (
            *(member.state for member in behaviour.lookup_order),
            behaviour.made_attributes,
        ):
            if name in namespace:
                return namespace[name]
    return own_attributes(owner).get(name, MISSING)
