"""What the behaviours of modules, classes and instances in the hints have in common.

Each has a set of declared names. Hints are seldom complete, so any other name gives a plain
phantom, which ``explain`` lists as made up. With ``verify=True``, the name raises AttributeError.
"""

from functools import cached_property

from ..._common.errors import did_you_mean
from ..._common.names import is_dunder
from ..phantoms.behaviours import Behaviour
from .values import HintsContextProtocol


class HintedBehaviour(Behaviour):
    """The behaviour of a phantom whose attributes the hints declare. Subclasses say which."""

    is_unhinted = False
    context: HintsContextProtocol

    @cached_property
    def accepted_names(self) -> set[str]:
        """Return the names that need no further check: the declared ones that have been read.

        An undeclared name is checked at each read, since ``verify`` may begin in between.
        """
        return set()

    def declares(self, name: str) -> bool:
        """Return True if the hints declare an attribute of this name."""
        return False

    def declares_all_names(self) -> bool:
        """Return True if the real object has no other names, so that ``verify`` may refuse them."""
        return not self.declares("__getattr__")

    def made_up_attribute(self, name: str) -> object:
        """Return what a name gives unless it is set, and make that value at the first read.

        A list or dict in the value, such as ``handlers.load_post``, is put back after each test.
        """
        if name not in self.made_attributes:
            value = super().made_up_attribute(name)
            self.restore_after_each_test(value)
        return self.made_attributes[name]

    def check_name(self, name: str) -> None:
        """Raise AttributeError for an undeclared name that is reserved, or that ``verify`` refuses.

        - A declared name is allowed, and is added to `accepted_names`, which skips further checks.
          The one exception is the name ``__getattr__``. Hints declare it only to say that any name
          may exist, so it is treated as undeclared, and the next rule refuses it.
        - A name that any phantom refuses (see `refuse_if_reserved`) is refused here too.
        - Any other dunder, and a name that has a preset, are allowed.
        - The rest are refused under ``verify=True``, if the hints declare all names of this object.
          Otherwise they are allowed, and ``explain`` lists them as made up.
        """
        if self.declares(name) and name != "__getattr__":
            self.accepted_names.add(name)
            return
        super().check_name(name)
        if is_dunder(name) or self.has_preset(name):
            return
        path = attribute_path(self, name).replace(".return_value", "")
        if self.context.verifies and self.declares_all_names():
            raise AttributeError(
                f"The type hints do not declare {path!r}, so verify=True refuses it."
                f"{did_you_mean(name, self.attribute_names())} If the real library has it, "
                f"give it a preset: {self.tree.format_preset(path, '...')}."
            )
        self.context.note_undeclared(path)


def attribute_path(owner: Behaviour, name: str) -> str:
    """Return how a preset spells an attribute of a phantom, such as "QtCore.qVersion"."""
    # The path of the root is empty.
    return f"{owner.preset_path}.{name}".lstrip(".")
