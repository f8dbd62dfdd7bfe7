"""The stretch of time in which a load runs code, with its copies in ``sys.modules``."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from threading import get_ident
from types import ModuleType
from typing import Any

from . import _turn
from ._import_state import (
    Layer,
    in_real_world,
    installed_layers,
    mutex,
    real_module,
    require_headroom,
)
from ._names import parent_of
from ._newcomers import Newcomers, doorman
from ._side_effects import SUSPECT_NAMES, Addition, SideEffects, redo

__tracebackhide__ = True


class Session:
    """A load's copies and their hold on import state. Entering it again nests."""

    _effects: SideEffects

    def __init__(self, copies: dict[str, Any]) -> None:
        self.serve: Callable[[str], ModuleSpec | None] | None = None
        self.pinned = False  # The layer outlasts the session, as a scope's does.
        self._error: Exception | None = None
        self._additions: Sequence[Addition] = ()
        self._newcomers: Newcomers | None = None
        self.copies = copies
        self.needed_by_real_code: set[str] = set()  # Copies that real imports must see.
        self.layer = Layer()
        self._turns: list[_turn.Turn] = []

    def __enter__(self) -> None:
        turn = _turn.take()
        try:
            with mutex:
                if not self._turns:
                    self._open()
                self._turns.append(turn)
        except BaseException:
            turn.lock.release()
            raise

    def __exit__(self, kind: type[BaseException] | None, error: object, traceback: object) -> None:
        turns, turn, newcomers = self._turns, None, None
        try:
            with mutex:
                turn = turns.pop() if len(turns) == 1 else self._pop_own_turn()
                if not turns:
                    newcomers, self._newcomers = self._newcomers, None
                    self._close()
        finally:
            try:
                if newcomers:  # Outside the mutex: this may import, and importers take the mutex.
                    self._adopt(newcomers.evict())
            finally:
                if turn:
                    turn.lock.release()
        if self._error and not turns:
            remembered, self._error = self._error, None
            if kind is None or issubclass(kind, Exception):
                raise remembered

    def _pop_own_turn(self) -> _turn.Turn:
        """Another thread may have entered while this one was blocked."""
        at = -1
        while self._turns[at].holder != get_ident():
            at -= 1
        return self._turns.pop(at)

    def remember(self, error: Exception) -> None:
        """Raise an error at the end of the session, in case the code that runs swallows it."""
        if self._turns:
            self._error = self._error or error

    def _open(self) -> None:
        require_headroom(3)
        doorman.add(self._searching)
        try:
            self._effects = SideEffects()
        except BaseException:
            doorman.remove(self._searching)
            raise
        if self.copies:
            self._resume()

    def _resume(self) -> None:
        """Bring back what earlier sessions of this load had."""
        try:
            for name, module in () if self.pinned else self.copies.items():
                self.layer.put(name, module, name not in self.needed_by_real_code)
            redo(self._additions)
        except BaseException:
            self._close()
            raise

    def _close(self) -> None:
        try:
            if not self.pinned:
                self.layer.close()
            undone = self._effects.undo(self.copies)
            if undone:
                self._additions, builtins = undone
                self._hand_over(builtins)
        finally:
            doorman.remove(self._searching)
            del self._effects

    def _hand_over(self, builtins: dict[str, Any]) -> None:
        """Copies keep the builtins that they installed, such as gettext's ``_``, as globals."""
        for module in self.copies.values() if builtins else ():
            namespace = getattr(module, "__dict__", None)
            if isinstance(namespace, dict) and self._is_own(namespace):
                namespace.update(builtins | namespace)

    def _is_own(self, namespace: dict[str, Any]) -> bool:
        return getattr(real_module(namespace.get("__name__", "")), "__dict__", 0) is not namespace

    def _adopt(self, evicted: dict[str, Any]) -> None:
        adopted = {name: one for name, one in evicted.items() if name not in self.copies}
        self.copies.update(adopted)
        self.needed_by_real_code.update(adopted)
        for name in adopted:
            self.publish(name)
        for name, module in self.copies.items() if adopted else ():
            parent, _, leaf = name.rpartition(".")
            if isinstance(adopted.get(parent), ModuleType):
                vars(adopted[parent]).setdefault(leaf, module)

    def _searching(self, name: str) -> ModuleSpec | None:
        """The import system is looking for a module, so real code is about to run."""
        with mutex:  # Any thread may be here, while the session opens or closes.
            if not self._turns:
                return None
            self._effects.real_code_starts(name)
            if get_ident() not in [turn.holder for turn in self._turns]:
                self._effects.others_import = True
                return None
        self.newcomers().arriving(name)
        return self.serve(name) if self.serve else None

    def newcomers(self) -> Newcomers:
        """The record of first imports in this session."""
        if self._newcomers is None:
            self._newcomers = Newcomers(self.copies)
        return self._newcomers

    def copy_starts(self, name: str, module: Any, hideable: bool, names: set[str]) -> None:
        """Show a copy whose body, which uses those names, is about to run."""
        if self._effects.real_since:
            self._effects.real_code_ends()
        if not SUSPECT_NAMES.isdisjoint(names):
            self._effects.expect(names)
        self.copies[name] = module
        self.layer.put(name, module, hideable)

    def copy_ends(self, name: str, hideable: bool) -> Any:
        """Return what import would: a module may replace itself in ``sys.modules``."""
        module = self.copies[name]
        if sys.modules.get(name, module) is not module and self.layer.shows(name):
            module = self.copies[name] = sys.modules[name]
            self.layer.put(name, module, hideable)
        if self.pinned or installed_layers:
            self.publish(name)
        return module

    def copy_fails(self, name: str) -> None:
        """Forget a copy whose body raised."""
        self.copies.pop(name, None)
        self.layer.remove(name)

    def publish(self, name: str) -> None:
        """Show a finished copy wherever the load's copies stay in ``sys.modules``."""
        if self.pinned:
            self.show(self.layer, name)
        for layer, session in list(installed_layers.items()):
            if session is self:
                self.show(layer, name)

    def show(self, layer: Layer, name: str) -> None:
        """Put a copy into ``sys.modules`` and on its parent."""
        module, parent = self.copies[name], parent_of(name)
        if not layer.shows(name):
            layer.put(name, module, name not in self.needed_by_real_code)
        for version in (real_module(parent), sys.modules.get(parent)) if parent else ():
            if version is not self.copies.get(parent):  # The load's own has it for good.
                layer.put_on_parent(version, name, module)

    def run_real(self, function: Callable[..., Any], *args: Any) -> Any:
        """Call code that is not the load's: it sees real modules, and its changes stay."""
        effects = self._effects

        def run() -> Any:
            try:
                return function(*args)
            finally:
                effects.real_code_ends()

        effects.real_code_ends()
        return in_real_world(run, self.layer)
