"""Advice that code in the folders above has for any error, whichever load it comes from."""

from typing import Protocol


class Adviser(Protocol):
    """Knows one cause of errors."""

    def __call__(self, error: BaseException, /) -> str | None:
        """Return a note for an error, or None if it does not seem to have that cause."""


class Advisers:
    """The advisers of the process. `phantom` registers those that explain a phantom's errors."""

    def __init__(self) -> None:
        self._advisers: dict[Adviser, None] = {}

    def register(self, *advisers: Adviser) -> None:
        """Ask these advisers from now on. It is harmless to register one twice."""
        self._advisers.update(dict.fromkeys(advisers))

    def notes_for(self, error: BaseException) -> list[str]:
        """Return the note of each adviser that has one."""
        notes = [adviser(error) for adviser in list(self._advisers)]
        return [note for note in notes if note]


advisers = Advisers()
