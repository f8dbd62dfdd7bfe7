"""Lay temporary entries over ``sys.modules`` and over modules' globals, and read beneath them.

To save a value and restore it later is not enough, because scopes may end in any order::

    first = replace({"stripe": fake}).start()
    import shop.billing  # This copy is laid over the real module.
    second = replace({"stripe": other_fake}).start()
    import shop.billing  # This copy is laid over the first copy.
    first.stop()
    second.stop()  # The real module must come back, and not the first copy.

So each key that is overlaid has a stack of entries, with the *real* value at the bottom. The
namespace itself shows the top entry. The functions with ``real`` in their names use the bottom
entry, so that a load never mistakes another load's copy for the real module.

Throughout this file, the value `MISSING` stands for a key that is absent.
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
    """Set a key to a value. If the value is `MISSING`, remove the key if it is there."""
    if value is MISSING:
        namespace.pop(key, None)
    else:
        namespace[key] = value


class _Entry:
    """One value in the stack of a key.

    Any code may write to the namespace. So while the entry is showing, its value is whatever the
    namespace has, and the attribute ``value`` may be out of date.
    """

    times_hidden = 0  # How many calls of `hide_overlays` are hiding the entry.

    def __init__(self, stack: _Stack, value: object) -> None:
        self.stack = stack
        self.value = value

    def get(self) -> object:
        """Return the entry's current value, which is `MISSING` if the key has been deleted."""
        stack = self.stack
        if self is stack.showing:
            return stack.namespace.get(stack.key, MISSING)
        return self.value

    def set(self, value: object) -> None:
        """Change the entry's value, and the namespace too if the entry is showing."""
        self.value = value
        if self is self.stack.showing:
            set_or_delete(self.stack.namespace, self.stack.key, value)


class _Stack:
    """The entries for one key of one namespace, from the ``real`` entry up to the newest.

    ``showing`` is the entry whose value is in the namespace.
    """

    def __init__(self, namespace: Namespace, key: str) -> None:
        self.namespace = namespace
        self.key = key
        # The real entry starts out showing, so it takes its value from the namespace.
        self.real = self.showing = _Entry(self, MISSING)
        self.entries = [self.real]

    def show_top(self) -> None:
        """Write the topmost entry that is not hidden to the namespace.

        Do nothing if that entry is showing already. Otherwise first save the namespace's value in
        the entry that was showing, since other code may have assigned to the key.
        """
        top = self.entries[-1]
        if top.times_hidden:
            # The real entry is never hidden, so this list is never empty.
            visible = [entry for entry in self.entries if not entry.times_hidden]
            top = visible[-1]
        if top is not self.showing:
            self.showing.value = self.namespace.get(self.key, MISSING)
            set_or_delete(self.namespace, self.key, top.value)
            self.showing = top


class _StackTable:
    """The stacks of all overlaid keys in the process. The caller holds the mutex to change it.

    ``by_namespace`` maps the ``id`` of a namespace to its stacks, by key. ``of_sys_modules`` is
    the item for ``sys.modules``, which every import reads.
    """

    def __init__(self) -> None:
        self.of_sys_modules: dict[str, _Stack] = {}
        self.by_namespace = {id(_MODULES): self.of_sys_modules}

    def push(self, namespace: Namespace, key: str, value: object) -> _Entry:
        """Add an entry on top of the stack for a key, and return it. It does not show yet."""
        stacks = self.by_namespace.setdefault(id(namespace), {})
        if key in stacks:
            stack = stacks[key]
        else:
            stack = stacks[key] = _Stack(namespace, key)
        entry = _Entry(stack, value)
        stack.entries.append(entry)
        return entry

    def remove(self, entry: _Entry) -> None:
        """Take an entry out of its stack, and discard the stack if only the real entry is left.

        If the entry was showing, the topmost remaining entry that is not hidden shows instead.
        """
        stack = entry.stack
        stack.entries.remove(entry)
        stack.show_top()
        if len(stack.entries) == 1:
            stacks = self.by_namespace[id(stack.namespace)]
            del stacks[stack.key]
            if not stacks and stacks is not self.of_sys_modules:
                del self.by_namespace[id(stack.namespace)]


_stacks = _StackTable()


class Overlay:
    """A set of temporary entries that are taken back together, such as the copies in a window.

    The methods work on ``sys.modules`` unless they are given another namespace.
    """

    def __init__(self) -> None:
        self._entries: dict[tuple[int, str], _Entry] = {}  # By the namespace's id and the key.

    def put(self, key: str, value: object, namespace: Namespace = _MODULES) -> None:
        """Lay a value over a key, in place of any entry that this overlay has for the key."""
        address = id(namespace), key
        with mutex:
            if address in self._entries:
                self.remove(key, namespace)
            # Store the entry before it shows, so that `close` finds it even after an error.
            entry = self._entries[address] = _stacks.push(namespace, key, value)
            entry.stack.show_top()

    def get(self, key: str, default: object, namespace: Namespace = _MODULES) -> object:
        """Return the current value of this overlay's entry for a key, or ``default`` if none.

        Other code may have assigned to the key since `put`. If the key has been deleted, the
        result is `MISSING`.
        """
        with mutex:
            entry = self._entries.get((id(namespace), key))
            if entry is None:
                return default
            return entry.get()

    def remove(self, key: str, namespace: Namespace = _MODULES) -> None:
        """Take back this overlay's entry for a key, if it has such an entry."""
        with mutex:
            entry = self._entries.pop((id(namespace), key), None)
            if entry is not None:
                _stacks.remove(entry)

    def pass_value_down(self, key: str, namespace: Namespace) -> object:
        """Copy the current value of this overlay's entry for a key to the entry beneath it.

        The value then outlasts this overlay. Return the value that it has replaced.
        """
        with mutex:
            entry = self._entries[id(namespace), key]
            entries = entry.stack.entries
            beneath = entries[entries.index(entry) - 1]
            replaced = beneath.get()
            beneath.set(entry.get())
            return replaced

    def close(self) -> None:
        """Take back every entry, newest first. The overlay can be used again afterwards."""
        with mutex:
            while self._entries:
                _, entry = self._entries.popitem()
                _stacks.remove(entry)


def hide_overlays(overlays: Iterable[Overlay], undo: Undo) -> None:
    """Show what lies beneath the entries of some overlays, until the undo.

    Entries that are put into the overlays afterwards are not hidden.
    """
    with mutex:
        entries: list[_Entry] = []
        for overlay in overlays:
            entries += overlay._entries.values()
        _add_to_times_hidden(entries, 1)
        undo.add(partial(_add_to_times_hidden, entries, -1))


def _add_to_times_hidden(entries: list[_Entry], step: int) -> None:
    """Hide entries once more (1) or once less (-1), and bring their namespaces up to date."""
    with mutex:
        for entry in entries:
            entry.times_hidden += step
            entry.stack.show_top()


def real_module(name: str) -> Any:
    """Return the module of that name beneath all overlays, or None if it is not imported."""
    module = _MODULES.get(name)
    # This fast path takes no lock. The first read may thus have got a copy whose overlay another
    # thread has closed since, but then the second read gives something else.
    if name not in _stacks.of_sys_modules and _MODULES.get(name) is module:
        return module
    module = real_value(_MODULES, name)
    if module is MISSING:
        return None
    return module


def finished_real_module(name: str) -> object:
    """Return the real module for a name, or None if it is not imported.

    If another thread is still running the module's body, wait for it as an import would. A module
    that lies beneath an overlay is returned without waiting.
    """
    module = _MODULES.get(name)
    if module is None or name in _stacks.of_sys_modules:
        return real_module(name)
    # This is `from . import ...` as if inside the module, and makes importlib wait for its body.
    # A plain `import a.b` would wait for `a` too.
    imported = python_import("", {"__package__": name}, None, (), 1)
    if imported is module and name not in _stacks.of_sys_modules:
        return module
    # Another thread has replaced or overlaid the module meanwhile.
    return real_module(name)


def is_overlaid(name: str) -> bool:
    """Return True if some overlay has an entry for ``sys.modules[name]``, even a hidden entry."""
    return name in _stacks.of_sys_modules


def real_value(namespace: Namespace, key: str) -> Any:
    """Return the value of a key beneath all overlays, or `MISSING` if it has none there."""
    with mutex:
        stacks = _stacks.by_namespace.get(id(namespace))
        if stacks and key in stacks:
            return stacks[key].real.get()
        return namespace.get(key, MISSING)


def real_attribute(module: object, name: str) -> Any:
    """Return a module's global beneath all overlays, and run none of the module's code.

    The result is `MISSING` if there is no such global, or if ``module`` is not a module.
    """
    return real_value(namespace_of(module), name)


def real_items(namespace: Namespace = _MODULES) -> Namespace:
    """Return a new dict with the items of a namespace as they are beneath all overlays."""
    with mutex:
        items = namespace.copy()
        stacks = _stacks.by_namespace.get(id(namespace))
        if stacks:
            for key, stack in stacks.items():
                set_or_delete(items, key, stack.real.get())
    return items


def set_real(namespace: Namespace, key: str, value: object) -> None:
    """Set the value of a key beneath all overlays. The value `MISSING` deletes the key."""
    with mutex:
        stacks = _stacks.by_namespace.get(id(namespace))
        if stacks and key in stacks:
            stacks[key].real.set(value)
        else:
            set_or_delete(namespace, key, value)


def swap_real_modules(modules: Namespace) -> Namespace:
    """Put modules in place of the real modules, in ``sys.modules`` and on their parent packages.

    ``modules`` maps each name to its new module, or to `MISSING` to make it unimported. Return the
    old modules in the same form, so that a second call with the result swaps them back.

    A package is left as it is if it is swapped too, or if it uses the name for something else.
    """
    with mutex:
        old_modules = {name: real_value(_MODULES, name) for name in modules}
        for name, module in modules.items():
            set_real(_MODULES, name, module)
            package_name, _, attribute = name.rpartition(".")
            if package_name in modules:
                continue
            package = real_module(package_name)
            bound = real_attribute(package, attribute)
            if bound is MISSING or _is_submodule(bound, name, old_modules[name]):
                set_real(namespace_of(package), attribute, module)
    return old_modules


def _is_submodule(bound: object, name: str, imported: object) -> bool:
    """Return True if ``bound``, a global of a package, is the submodule with the full ``name``.

    ``imported`` is what ``sys.modules`` had for the name. The global may be something else: after
    ``from .config import config``, the package's ``config`` is no longer the submodule.
    """
    if bound is None:
        return False
    # A test may have taken the module out of sys.modules, and left it on its package.
    return bound is imported or namespace_of(bound).get("__name__") == name
