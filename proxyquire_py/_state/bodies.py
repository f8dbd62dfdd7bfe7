"""Track the module bodies that are running, to decide whose journal gets a change of import state.

A copy's changes are undone with its window. A real module stays imported, so its changes have to
stay too, even if a copy has imported it::

    # plugin.py, which runs as a copy
    sys.path.append("vendor")  # This is undone.
    import six  # This adds a finder to sys.meta_path, and cannot work without it.

So one body at a time is *watched*: the newest that has a journal and is not waiting for the import
of a real module. A `Snapshot` is taken when the watch on a body begins. When the watch ends, the
differences go into that body's journal.

Every copy's body is tracked. A real module's body is tracked only if ``_isolation/observer.py`` has
seen its import, which it can while a window is open.
"""

import sys
from collections.abc import Collection
from functools import partial
from typing import Protocol

from .changes import Journal, RunningBody
from .overlay import real_value, set_or_delete
from .snapshot import Snapshot
from .undo import Undo, mutex


class BodyListener(Protocol):
    """An object that `RunningBodies` calls at the start of each body that it tracks."""

    def body_starts(self, undo: Undo) -> None:
        """Handle the start of a body in this thread. The undo runs when that body ends."""


class RunningBodies:
    """The bodies that are running in all threads. There is one instance, `running_bodies`."""

    def __init__(self) -> None:
        self._bodies: list[RunningBody] = []  # Oldest first.
        self._listeners: list[BodyListener] = []
        self._snapshot: Snapshot | None = None  # It is None while no body is watched.

    def all(self) -> list[RunningBody]:
        """Return the bodies that are running in any thread, oldest first."""
        return self._bodies.copy()

    def add_listener(self, listener: BodyListener, undo: Undo) -> None:
        """Call a listener at the start of each body, until the undo."""
        undo.append_item(self._listeners, listener)

    def start(
        self, name: str, journal: Journal | None, undo: Undo, package_names: Collection[str] = ()
    ) -> None:
        """Count a module's body as running in this thread until the undo, and call the listeners.

        The body's changes to import state go into ``journal``. If that is None, they are permanent.
        ``package_names`` has the words in its code that may name a package, as `Journal` explains.

        This library also starts a body with an empty ``name`` around changes of its own, to choose
        the journal that gets them.
        """
        body = RunningBody(name, journal, package_names)
        with mutex:
            undo.add(partial(self._end, body))
            self._bodies.append(body)
            self._update_watch()
        for listener in self._listeners[:]:
            listener.body_starts(undo)

    def undo_journal(self, journal: Journal) -> None:
        """Take back every change in a journal, newest first."""
        with mutex:
            # Pause the watch, or the undoing would count as changes by the watched body.
            self._end_watch()
            for change in reversed(journal.changes):
                change.undo()
            self._update_watch()

    def ignore_new_entry(self, name: str) -> None:
        """Keep the entry that importlib has just added to ``sys.modules`` out of any journal.

        importlib adds a real module before its body starts, while the importing body is watched.

        The entry is therefore added to the current snapshot, if there is one that watches
        ``sys.modules`` and lacks the name.
        """
        with mutex:
            if self._snapshot is None:
                return
            before = self._snapshot.modules_before()
            # If the snapshot has the name, the watched body has removed a module, to be restored.
            if before is not None and name not in before:
                set_or_delete(before, name, real_value(sys.modules, name))

    def remove_failed_entry(self, name: str) -> None:
        """Take a module whose body has raised out of ``sys.modules``, unseen by any journal.

        importlib would remove it a moment later, but that would count as the importer's change.
        """
        with mutex:
            self._end_watch()
            sys.modules.pop(name, None)
            self._update_watch()

    def _end(self, body: RunningBody) -> None:
        """Stop counting a body as running."""
        with mutex:
            self._bodies.remove(body)
            self._update_watch()

    def _update_watch(self) -> None:
        """Watch the newest body that has a journal and is not waiting for a real module, if any.

        A body is waiting if its thread has a newer body without a journal. If the watch moves or
        ends, the changes of the body that was watched go into its journal, and a new `Snapshot` is
        taken for the next body. The snapshot's ``overlaps_real_import`` is set if another thread
        has a newer body without a journal.
        """
        threads_in_real_modules: set[int] = set()
        for body in reversed(self._bodies):
            if body.journal is None:
                threads_in_real_modules.add(body.thread)
            elif body.thread not in threads_in_real_modules:
                if self._snapshot is None or self._snapshot.body is not body:
                    self._end_watch()
                    self._snapshot = Snapshot(body, body.journal)
                if threads_in_real_modules:
                    self._snapshot.overlaps_real_import = True
                return
        self._end_watch()

    def _end_watch(self) -> None:
        """Record the changes of the watched body in its journal, and watch no body."""
        snapshot = self._snapshot
        if snapshot is not None:
            self._snapshot = None
            snapshot.record_changes()


running_bodies = RunningBodies()
