"""Finding the preset that ends a loop which walks along an endless chain of phantoms.

Each step of such a loop makes a new phantom below the last, so the loop never sees None::

    while node is not None:
        node = node.parent()

`behaviours.Behaviour` raises when the chain gets too long. The error should spell a short preset
that really ends the loop. Here that is a path which ends in ``parent.return_value``. A None for
``parent`` itself would only cause a TypeError.
"""

from collections.abc import Sequence
from types import FrameType

from ..._compat.mock_state import RESULT_NAME
from .behaviour_protocol import BehaviourProtocol

# One iteration of a loop is taken to add fewer names and calls than this to the chain.
_LONGEST_ITERATION = 20
# A pattern counts only if it holds for this many names.
_STEPS_COMPARED = 100
# No preset is advised for the first steps of a chain, as they may only lead to the loop.
_STEPS_BEFORE_LOOP = 8


def where_to_end_chain(chain: Sequence[BehaviourProtocol], frame: FrameType) -> BehaviourProtocol:
    """Guess the behaviour in an endless chain at which a preset of None would end the loop.

    The result is the oldest value of the loop's variable that is at least `_STEPS_BEFORE_LOOP`
    deep. ``chain`` has the newest behaviour first, and ``frame`` is running the loop.
    """
    period = _steps_per_iteration(chain)
    index = _index_of_loop_variable(chain, period, frame)
    # The variable has had one value in each iteration. These run from the newest to the oldest.
    values_of_variable = chain[index::period]
    in_loop = [value for value in values_of_variable if value.depth >= _STEPS_BEFORE_LOOP]
    return in_loop[-1]


def _steps_per_iteration(chain: Sequence[BehaviourProtocol]) -> int:
    """Guess how many behaviours each iteration of a loop adds to a chain.

    It is 2 for ``node = node.parent()``, which adds a name and a result each time.

    The guess is the shortest period at which the newest `_STEPS_COMPARED` names repeat. If no
    period below `_LONGEST_ITERATION` fits, the result is 1.
    """
    names = [behaviour.name for behaviour in chain]
    newest_names = names[:_STEPS_COMPARED]
    for period in range(1, _LONGEST_ITERATION):
        names_one_period_earlier = names[period : period + _STEPS_COMPARED]
        if newest_names == names_one_period_earlier:
            return period
    return 1


def _index_of_loop_variable(
    chain: Sequence[BehaviourProtocol], period: int, frame: FrameType
) -> int:
    """Guess the index in a chain of the phantom that the loop's variable holds now.

    ``chain`` has the newest behaviour first, at index 0. ``period`` is how many behaviours each
    iteration adds. The result is the first of these that exists:

    - The lowest index below `_LONGEST_ITERATION` whose phantom is in a local variable of ``frame``.
    - The lowest index below ``period``, and so in the last iteration, that is the result of a call.
    - 0.
    """
    ids_of_variables = {id(value) for value in frame.f_locals.values()}
    for index, behaviour in enumerate(chain[:_LONGEST_ITERATION]):
        if id(behaviour.mock) in ids_of_variables:
            return index
    for index, behaviour in enumerate(chain[:period]):
        if behaviour.name == RESULT_NAME:
            return index
    return 0
