"""Let other folders add notes to the errors of loads, scopes and tests.

Phantoms can explain some errors, for example when code has used a phantom as a real value.
But ``_doubles/`` imports this folder, so the checks cannot import that advice. `phantom` registers
it here instead.
"""

from typing import Protocol


class Adviser(Protocol):
    """A function that recognises one cause of errors."""

    def __call__(self, error: BaseException, /) -> str | None:
        """Return a note for an error, or None if the error does not seem to have that cause."""


class Advisers:
    """The advisers that are registered in this process. The only instance is `advisers`."""

    def __init__(self) -> None:
        self._advisers: dict[Adviser, None] = {}  # The dict serves as an ordered set.

    def register(self, *advisers: Adviser) -> None:
        """Add advisers for the rest of the process. An adviser that is known is not added twice."""
        self._advisers.update(dict.fromkeys(advisers))

    def notes_for(self, error: BaseException) -> list[str]:
        """Return the note of each adviser that recognises an error, in order of registration."""
        notes = [adviser(error) for adviser in list(self._advisers)]
        return [note for note in notes if note]


advisers = Advisers()
