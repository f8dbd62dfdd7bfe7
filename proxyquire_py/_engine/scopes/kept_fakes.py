"""Fakes that a scope's copy has imported while pyfakefs or freezegun was active.

When such a tool stops, it restores the modules that it patched and those with new names. A copy
is neither, so it would keep the fake ``os`` or ``datetime`` in all later tests. The real module
of the same name has been restored, so the copy takes its values from there.
"""

from ..._common.values import namespace_of
from ..._compat.fakes import is_temporary_fake
from ..._state.overlay import Namespace, real_module


class KeptFakes:
    """The globals of one scope's copies that still hold a fake."""

    def __init__(self) -> None:
        # Each has the copy's namespace, the real module's, and a variable of both.
        self._variables: list[tuple[Namespace, Namespace, str]] = []

    def note_copy(self, name: str, copy: object) -> None:
        """Remember the fakes in a copy whose body has just run."""
        copied, real = namespace_of(copy), namespace_of(real_module(name))
        for variable in copied.keys() & real.keys():
            if is_temporary_fake(copied[variable]):
                self._variables.append((copied, real, variable))

    def restore(self) -> None:
        """Replace each fake that its tool has taken out of the real module by now."""
        pending, self._variables = self._variables, []
        for copied, real, variable in pending:
            if is_temporary_fake(real.get(variable)):  # A wider fixture keeps the tool active.
                self._variables.append((copied, real, variable))
            elif variable in real and is_temporary_fake(copied.get(variable)):
                copied[variable] = real[variable]
