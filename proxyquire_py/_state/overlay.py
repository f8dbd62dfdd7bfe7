"""Temporary entries of ``sys.modules`` and of modules' globals.

Each key that has any keeps a stack of them, with its real value at the bottom. So overlays may
close in any order, and one load never mistakes another's copy for the real module.
"""

from __future__ import annotations

from builtins import __import__ as python_import
from collections.abc import Iterable
from functools import partial
from sys import modules as _MODULES
from typing import Any

from .._common.values import MISSING, namespace_of
from .undo import Undo, mutex

Namespace = dict[str, Any]


def set_or_delete(namespace: Namespace, key: str, value: object) -> None:
    """Set a key, or delete it for MISSING."""
    if value is MISSING:
        namespace.pop(key, None)
    else:
        namespace[key] = value


class _Entry:
    """One value of a key. While it shows, the namespace has the value, since anyone may write."""

    def __init__(self, stack: _Stack, value: object) -> None:
        self.stack, self.value = stack, value
        self.hidden = 0  # By how many real imports that are running.

    def get(self) -> object:
        stack = self.stack
        return stack.namespace.get(stack.key, MISSING) if self is stack.showing else self.value

    def set(self, value: object) -> None:
        self.value = value
        if self is self.stack.showing:
            set_or_delete(self.stack.namespace, self.stack.key, value)


class _Stack:
    """The entries of one key, from the real one up."""

    def __init__(self, namespace: Namespace, key: str) -> None:
        self.namespace, self.key = namespace, key
        self.real = self.showing = _Entry(self, MISSING)
        self.entries = [self.real]

    def show_top(self) -> None:
        for top in reversed(self.entries):
            if not top.hidden:
                break
        if top is not self.showing:
            self.showing.value = self.namespace.get(self.key, MISSING)
            set_or_delete(self.namespace, self.key, top.value)
            self.showing = top

    def drop(self, entry: _Entry) -> None:
        self.entries.remove(entry)
        self.show_top()
        if len(self.entries) == 1:
            stacks = _stacks[id(self.namespace)]
            del stacks[self.key]
            if not stacks and stacks is not _module_stacks:
                del _stacks[id(self.namespace)]


_module_stacks: dict[str, _Stack] = {}
_stacks: dict[int, dict[str, _Stack]] = {id(_MODULES): _module_stacks}  # By namespace, then key.


class Overlay:
    """Entries that are taken back together."""

    def __init__(self) -> None:
        self._held: dict[tuple[int, str], _Entry] = {}

    def put(self, key: str, value: object, namespace: Namespace = _MODULES) -> None:
        """Lay a value over a key of ``sys.modules``, or of another namespace."""
        address = id(namespace), key
        with mutex:
            if address in self._held:
                self.remove(key, namespace)
            stacks = _stacks.setdefault(address[0], {})
            stack = stacks[key] = stacks.get(key) or _Stack(namespace, key)
            entry = self._held[address] = _Entry(stack, value)
            stack.entries.append(entry)
            stack.show_top()

    def get(self, name: str, default: object, namespace: Namespace = _MODULES) -> object:
        """What has become of a value that was put here: others may replace or delete it."""
        with mutex:
            entry = self._held.get((id(namespace), name))
            return entry.get() if entry else default

    def remove(self, key: str, namespace: Namespace = _MODULES) -> None:
        """Take back one entry, if it is there."""
        with mutex:
            entry = self._held.pop((id(namespace), key), None)
            if entry:
                entry.stack.drop(entry)

    def pass_value_down(self, key: str, namespace: Namespace) -> object:
        """Give an entry's present value to the one beneath it, and return what that one had."""
        with mutex:
            entry = self._held[id(namespace), key]
            beneath = entry.stack.entries[entry.stack.entries.index(entry) - 1]
            had = beneath.get()
            beneath.set(entry.get())
            return had

    def close(self) -> None:
        """Take back every entry."""
        with mutex:
            while self._held:
                entry = self._held.popitem()[1]
                entry.stack.drop(entry)


def hide_overlays(overlays: Iterable[Overlay], undo: Undo) -> None:
    """Show what lies beneath the present entries of some overlays."""
    with mutex:
        entries = [entry for overlay in overlays for entry in overlay._held.values()]
        _hide(entries, 1)
        undo.add(partial(_hide, entries, -1))


def _hide(entries: list[_Entry], change: int) -> None:
    with mutex:
        for entry in entries:
            entry.hidden += change
            entry.stack.show_top()


def real_module(name: str) -> Any:
    """The imported module of that name beneath all overlays, or None."""
    module = _MODULES.get(name)
    # Reading twice spares the mutex: an entry that came and went in between would show.
    if name not in _module_stacks and _MODULES.get(name) is module:
        return module
    module = real_value(_MODULES, name)
    return None if module is MISSING else module


def finished_real_module(name: str) -> object:
    """As `real_module`, but wait for another thread that is still running its body."""
    module = _MODULES.get(name)
    if module is None or name in _module_stacks:
        return real_module(name)
    # A relative import waits for this module alone, where `import a.b` would wait for `a` too.
    is_stable = python_import("", {"__package__": name}, None, (), 1) is module
    return module if is_stable and name not in _module_stacks else real_module(name)


def is_overlaid(name: str) -> bool:
    """Whether ``sys.modules[name]`` has a temporary entry."""
    return name in _module_stacks


def real_value(namespace: Namespace, key: str) -> Any:
    """The value of a key beneath all overlays, or MISSING."""
    with mutex:
        stacks = _stacks.get(id(namespace))
        return stacks[key].real.get() if stacks and key in stacks else namespace.get(key, MISSING)


def real_attribute(module: object, name: str) -> Any:
    """A module's global beneath all overlays, or MISSING."""
    return real_value(namespace_of(module), name)


def real_items(namespace: Namespace = _MODULES) -> Namespace:
    """A copy of ``sys.modules``, or of another namespace, as it is beneath all overlays."""
    with mutex:
        items = namespace.copy()
        for key, stack in _stacks.get(id(namespace), {}).items():
            set_or_delete(items, key, stack.real.get())
    return items


def set_real(namespace: Namespace, key: str, value: object) -> None:
    """Write a key beneath all overlays. MISSING deletes."""
    with mutex:
        stack = _stacks.get(id(namespace), {}).get(key)
        if stack is None:
            set_or_delete(namespace, key, value)
        else:
            stack.real.set(value)


def swap_real_modules(modules: Namespace) -> Namespace:
    """Put modules in place of the real ones, also on their parents. Return what undoes that.

    MISSING makes one unimported. A package that leaves too keeps its children.
    """
    with mutex:
        before = {name: real_value(_MODULES, name) for name in modules}
        for name, module in modules.items():
            set_real(_MODULES, name, module)
            package, _, leaf = name.rpartition(".")
            parent = None if package in modules else real_module(package)
            bound = real_attribute(parent, leaf)
            # A test may have taken a module out of sys.modules, and left it on its parent.
            is_child = bound is before[name] or namespace_of(bound).get("__name__") == name
            if bound is MISSING or (is_child and bound is not None):
                set_real(namespace_of(parent), leaf, module)
    return before
