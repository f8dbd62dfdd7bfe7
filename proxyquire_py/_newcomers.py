"""Real modules first imported while copies are in ``sys.modules``.

They stay imported, unless they took hold of a copy. A module's source cannot always show that,
so the copies are watched while a newcomer's body runs.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from itertools import islice
from types import FrameType, ModuleType
from typing import Any

from ._code import scanned
from ._edges import spread
from ._find import Observer, namespace_of, spec_of, without_observer
from ._import_state import (
    MISSING,
    forget,
    newest_modules,
    real_attribute,
    real_module,
    set_real_attribute,
)
from ._names import ancestors, parent_of
from ._places import Place, place_of
from ._view import VIEW_TYPES

__tracebackhide__ = True

Listener = Callable[[str], "ModuleSpec | None"]


class _Doorman(Observer):
    """Sits first on ``sys.meta_path`` while anyone listens, and reports each search.

    Callers of `add` and `remove` hold the mutex of import state.
    """

    def __init__(self) -> None:
        self._listeners: list[Listener] = []
        self._original: list[Any] = []

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        specs = [listener(name) for listener in self._listeners.copy()]
        return next(filter(None, reversed(specs)), None)

    def add(self, listener: Listener) -> None:
        if not self._listeners:
            # A new list: editing the old one would derail another thread's walk over it.
            self._original = sys.meta_path
            sys.meta_path = [self, *sys.meta_path]
        self._listeners.append(listener)

    def remove(self, listener: Listener) -> None:
        self._listeners.remove(listener)
        if not self._listeners:
            if sys.meta_path[1:] != self._original:  # Real modules added finders of their own.
                self._original[:] = without_observer(sys.meta_path)
            sys.meta_path = self._original


doorman = _Doorman()
_watchers: dict[int, Newcomers] = {}


class _Watched(ModuleType):
    """The class of a copy while a newcomer may be using it."""

    __slots__ = ()

    def __getattribute__(self, name: str) -> Any:
        # Code that sweeps sys.modules reads dunders only, and an import reads __spec__.
        if name == "__spec__" or not name.startswith("__"):
            frame, watcher = sys._getframe(1), _watchers.get(id(self))
            # Importing a child reads the parent's spec, which takes no hold of the parent.
            passing = "__path__" in vars(self) and "importlib" in frame.f_code.co_filename
            if watcher is not None and not passing:
                watcher.touched(self, frame)
        return ModuleType.__getattribute__(self, name)


class Newcomers:
    """The record of first imports in one stretch of time, and the eviction at its end."""

    __slots__ = ("_armed", "_copies", "_disarmed", "_holders", "_names", "_size", "_watched")

    def __init__(self, copies: dict[str, Any]) -> None:
        self._copies = copies
        self._names: dict[str, None] = {}
        self._holders: set[str] = set()
        self._watched: dict[int, ModuleType] = {}
        self._disarmed: list[ModuleType] = []
        self._armed = 0
        self._size = len(sys.modules)

    def arriving(self, name: str) -> None:
        """Note that the import system is searching for a module."""
        if real_module(name) is None:
            self._names[name] = None
            fresh = islice(reversed(self._copies.values()), max(0, len(self._copies) - self._armed))
            due, self._disarmed, self._armed = [*self._disarmed, *fresh], [], len(self._copies)
            for module in due:
                if type(module) is ModuleType:
                    self._watched[id(module)], _watchers[id(module)] = module, self
                    module.__class__ = _Watched

    def touched(self, copy: Any, frame: FrameType | None) -> None:
        """Blame the newcomers whose bodies are running."""
        running = set()
        while frame is not None:
            if frame.f_code.co_name == "<module>":
                running.add(frame.f_globals.get("__name__", ""))
            frame = frame.f_back
        blamed = running & self._names.keys()
        self._holders |= blamed
        if not blamed and id(copy) in self._watched:  # Watching is slow; rest until the next one.
            self._disarm(copy)
            self._disarmed.append(copy)

    def _disarm(self, copy: ModuleType) -> None:
        self._watched.pop(id(copy), None)
        _watchers.pop(id(copy), None)
        if type(copy) is _Watched:
            copy.__class__ = ModuleType  # type: ignore[assignment]

    def evict(self) -> dict[str, Any]:
        """Unimport the newcomers that hold a copy, and return them."""
        for copy in list(self._watched.values()):
            self._disarm(copy)
        present = {
            name: module for name in self._names if (module := real_module(name)) is not None
        }
        evicted = {name: present[name] for name in self._tainted(present)}
        if evicted:
            evicted.update(self._aliases_of(evicted))
        for name in sorted(evicted):  # Parents first, so that they keep their children.
            forget(name)
        for name in present.keys() - evicted.keys():
            parent = parent_of(name)
            if parent in self._copies or real_module(parent) is not sys.modules.get(parent):
                _bind_to_every_parent(name, present[name])
        return evicted

    def _tainted(self, present: dict[str, Any]) -> list[str]:
        copies = {id(copy) for copy in self._copies.values() if issubclass(type(copy), ModuleType)}
        seeds = [name for name in present if self._is_tainted(name, present[name], copies)]
        if not seeds:
            return []
        names = {id(module): name for name, module in present.items()}
        importers: dict[str, list[str]] = {}
        for name, module in present.items():
            used = _used_by(module, names) if _can_run_again(module) else set()
            for other in used | {parent_of(name)}:
                importers.setdefault(other, []).append(name)
        return list(spread(dict.fromkeys(seeds, ""), importers))

    def _is_tainted(self, name: str, module: object, copies: set[int]) -> bool:
        # A child kept without its parent would never be bound to the next one.
        is_orphan = "." in name and real_module(parent_of(name)) is None
        if is_orphan and parent_of(name) in self._copies:
            return True
        holds = is_orphan or name in self._holders or _holds_any(module, copies)
        return holds and _can_run_again(module)

    def _aliases_of(self, evicted: dict[str, Any]) -> dict[str, Any]:
        """Entries that evicted modules put into ``sys.modules`` by hand."""
        modules = {id(module) for module in evicted.values()}
        grown = len(sys.modules) - self._size + len(self._copies)
        return {
            name: module
            for name in newest_modules(grown)
            if (module := real_module(name)) is not None
            and (id(module) in modules or not evicted.keys().isdisjoint(ancestors(name)))
        }


def _bind_to_every_parent(name: str, module: Any) -> None:
    """Import bound a child to just one of the real package and the copy that covers it."""
    parent_name, _, leaf = name.rpartition(".")
    for parent in (real_module(parent_name), sys.modules.get(parent_name)):
        if isinstance(parent, ModuleType) and real_attribute(parent, leaf) is MISSING:
            set_real_attribute(parent, leaf, module)


def _can_run_again(module: object) -> bool:
    """Machine code may not survive a second import, which is worse than holding a copy."""
    spec = spec_of(module)
    return spec is None or place_of(spec) not in (Place.NATIVE, Place.FIXED)


def _modules_in(module: object) -> list[object]:
    """The modules among a module's globals. A scope's cover there is not the module's doing."""
    items = list(namespace_of(module).items())
    return [real_attribute(module, key) for key, one in items if issubclass(type(one), ModuleType)]


def _holds_any(module: object, copies: set[int]) -> bool:
    values = [module, *namespace_of(module).values()]
    if copies.isdisjoint(map(id, values)) and VIEW_TYPES.isdisjoint(map(type, values)):
        return False
    return any(
        id(one) in copies or type(one) in VIEW_TYPES for one in (module, *_modules_in(module))
    )


def _used_by(module: object, names: dict[int, str]) -> set[str]:
    """The modules that a module holds or imported while it ran."""
    held = (names[id(value)] for value in _modules_in(module) if id(value) in names)
    # Import binds a child to its parent unasked, and eviction unbinds it.
    used = {name for name in held if parent_of(name) != names[id(module)]}
    spec = spec_of(module)
    for one in scanned(spec).scan.imports if spec else ():
        if not one.deferred:
            used.update((one.module, *one.bound()))
    return used
