"""The behaviours of the instances of a class in the hints.

An instance is a real object of a real class, but its members are mocks and empty values. They are
held by a behaviour, of which each instance has its own. So after::

    user, password = Edit(), Edit()
    user.text.return_value = "ann"

``password.text()`` is still "". To configure all instances at once, a test uses ``Edit.text`` or
``Edit.return_value.text``, which are the fallbacks of each instance's ``text``.
"""

from collections.abc import Mapping, Sequence

from ..phantoms.behaviours import Behaviour, InstanceBehaviour
from .hinted import HintedBehaviour
from .members import MembersBehaviour
from .reading.types import Hint


class HintedInstanceBehaviour(HintedBehaviour, InstanceBehaviour):
    """Holds the members of one instance. A `ClassBehaviour` makes it, and sets its attributes.

    ``bases`` also has the behaviour of any plain phantom from which the user's class derives.
    """

    bases: Sequence[MembersBehaviour]
    instance: object = None
    type_arguments: Mapping[str, Hint] = {}  # What the type variables of its class stand for.
    may_be_of_subclass = False  # This is true of a function's result.

    def declares(self, name: str) -> bool:
        """Return True if one of the instance's classes in the hints declares a name."""
        return any(
            isinstance(base, MembersBehaviour) and base.declares(name) for base in self.bases
        )

    def declares_all_names(self) -> bool:
        """Return True if the instance's class is certain, and the hints describe it in full."""
        if self.may_be_of_subclass:
            return False
        return all(
            isinstance(base, MembersBehaviour) and base.declares_all_names() for base in self.bases
        )

    @property
    def preset_path(self) -> str:
        """Return how a preset spells this instance, which is usually by the path of its class."""
        # No preset can name a class of another library, whose path is like "<busio>.I2C". So the
        # path leads through the function or the variable that gave the instance.
        if self.parent and self.bases[0].preset_path.startswith("<"):
            return self.path_through_parent
        return super().preset_path

    def attribute_names(self) -> list[str]:
        """Return the names for ``dir``: all that the instance's classes declare."""
        names = []
        for base in self.bases:
            names += base.attribute_names()
        return names


class AllInstancesBehaviour(HintedInstanceBehaviour):
    """The behaviour of ``Class.return_value``, through which a test configures all instances."""

    def find_fallbacks(self) -> list[Behaviour]:
        """Return the class itself, and then ``Base.return_value`` and ``Base`` for each base."""
        own_class, *bases = self.bases
        fallbacks: list[Behaviour] = [own_class]
        for base in bases:
            fallbacks += base.instance_fallbacks()
        return fallbacks
