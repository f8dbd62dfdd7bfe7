"""The module bodies that are running, and which of them answers for changes to import state."""

import sys
from collections.abc import Collection
from functools import partial
from typing import Protocol

from .changes import Journal, RunningBody, Snapshot
from .overlay import real_value, set_or_delete
from .undo import Undo, mutex


class BodyListener(Protocol):
    """Is told whenever the body of a copy or of an observed real module starts."""

    def body_starts(self, undo: Undo) -> None:
        """Handle the start of a body in this thread. The undo runs when that body ends."""


class RunningBodies:
    """The bodies of all threads. It takes a snapshot whenever one starts or ends."""

    def __init__(self) -> None:
        self._bodies: list[RunningBody] = []  # In the order of their starts.
        self._listeners: list[BodyListener] = []
        self._snapshot: Snapshot | None = None  # There is one while a journal is being charged.

    def all(self) -> list[RunningBody]:
        """Return the bodies that are running now, oldest first."""
        return self._bodies.copy()

    def add_listener(self, listener: BodyListener, undo: Undo) -> None:
        """Tell a listener of each body that starts, until the undo."""
        undo.append_item(self._listeners, listener)

    def start(
        self, name: str, journal: Journal | None, undo: Undo, package_names: Collection[str] = ()
    ) -> None:
        """Charge changes to a journal, or to nobody, until the undo."""
        body = RunningBody(name, journal, package_names)
        with mutex:
            undo.add(partial(self._end, body))
            self._bodies.append(body)
            self._switch_snapshot()
        for listener in self._listeners[:]:
            listener.body_starts(undo)

    def undo_journal(self, journal: Journal) -> None:
        """Take back every change in a journal, and charge no running body with that."""
        with mutex:
            self._charge_snapshot()
            for change in reversed(journal.changes):
                change.undo()
            self._switch_snapshot()

    def accept_new_entry(self, name: str) -> None:
        """Charge nobody with the entry that importlib has just made for a module that is to run."""
        with mutex:
            before = self._snapshot.modules_before() if self._snapshot else None
            # If the name was there before, the importer has dropped that module, and answers for it.
            if before is not None and name not in before:
                set_or_delete(before, name, real_value(sys.modules, name))

    def remove_failed_entry(self, name: str) -> None:
        """Take a module whose body has raised out of ``sys.modules``, and charge nobody.

        importlib would do so a moment later, where it would look like the importer's doing.
        """
        with mutex:
            self._charge_snapshot()
            sys.modules.pop(name, None)
            self._switch_snapshot()

    def _end(self, body: RunningBody) -> None:
        with mutex:
            self._bodies.remove(body)
            self._switch_snapshot()

    def _switch_snapshot(self) -> None:
        """Watch the newest copy that is not waiting for a real module."""
        busy: set[int] = set()  # The threads in which a real module is running.
        for body in reversed(self._bodies):
            if body.journal is None:
                busy.add(body.thread)
            elif body.thread not in busy:
                if self._snapshot is None or self._snapshot.body is not body:
                    self._charge_snapshot()
                    self._snapshot = Snapshot(body, body.journal)
                self._snapshot.is_alone &= not busy
                return
        self._charge_snapshot()

    def _charge_snapshot(self) -> None:
        snapshot, self._snapshot = self._snapshot, None
        if snapshot:
            snapshot.charge()


running_bodies = RunningBodies()
