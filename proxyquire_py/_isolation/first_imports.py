"""Keep the real modules that are first imported in a window from leaking a copy.

Such a *new module* normally stays imported, because packages such as numpy cannot be imported
twice. But it runs while copies are in ``sys.modules``, and may take something from them::

    # plugin.py, which the target imports.
    RATE = importlib.import_module("tar" + "get").RATE  # This value may come from a stub.

If ``plugin`` stayed, later tests would see that value. It is a *dependant* of the load, as is each
new module that uses it, and the dependants are unimported when the window closes. Neither the
source nor the globals of ``plugin`` show what it did, so the copies are also watched for reads
while the body of a new module runs.
"""

from collections.abc import Collection
from threading import get_ident
from types import ModuleType
from typing import Any

from .._common.graphs import reachable
from .._common.names import is_within_any, overlaps_any, parent_of
from .._common.values import MISSING, is_module, namespace_of, spec_of
from .._discovery.code import scan_of
from .._discovery.places import Place, is_extension, place_of
from .._state.bodies import running_bodies
from .._state.changes import RunningBody
from .._state.overlay import (
    Namespace,
    real_attribute,
    real_items,
    real_module,
    set_real,
    swap_real_modules,
)
from .._stubs.view import VIEW_TYPES, contents_of
from .watched_copies import WatchedCopy


class FirstImports:
    """The record of the real modules that are first imported in one window.

    The window makes this. ``copies`` is the load's own dict, and ``keys`` name the load's stubs.
    """

    def __init__(self, copies: dict[str, Any], keys: Collection[str]) -> None:
        self._copies = copies
        self._keys = keys
        self._new_names: set[str] = set()
        # The new modules that were seen to read from a copy, or to import a stub or a copy.
        self._known_dependants: set[str] = set()
        # Reads from a watched copy are slow, so a copy is watched only once a new module starts.
        self._unwatched_copies = list(copies.values())
        self._watched_copies: dict[int, ModuleType] = {}  # By id.

    def add_copy(self, copy: object) -> None:
        """Have a new copy watched from the moment when the next real module starts."""
        self._unwatched_copies.append(copy)

    def module_starts(self, name: str) -> None:
        """Record that a real module is about to run, and start to watch the copies for reads.

        A copy is watched by changing its class to `WatchedCopy`. A copy that has a class of its own
        is not watched.
        """
        self._new_names.add(name)
        copies = self._unwatched_copies
        self._unwatched_copies = []
        for copy in copies:
            # Watching replaces the class, so a module with a class of its own cannot be watched.
            if type(copy) in (ModuleType, WatchedCopy):
                self._watched_copies[id(copy)] = copy
                copy.__class__ = WatchedCopy

    def copy_was_read(self, copy: ModuleType) -> None:
        """Mark the new modules that this thread is running as dependants, if the copy is watched.

        If no thread is running a new module, stop watching the copy until the next starts. Reads
        from the copies of other loads are reported here too, and are ignored.
        """
        if id(copy) not in self._watched_copies:
            return
        if self.mark_running_as_dependants():
            return
        # Reads from a watched copy are slow, and matter only while a new module runs.
        if not self._running_new_modules():
            self._unwatched_copies.append(copy)
            self._stop_watching(copy)

    def mark_running_as_dependants(self) -> bool:
        """Record that the new modules which this thread is running may hold a copy or a stub.

        Return False if this thread is running no new module.
        """
        thread = get_ident()
        names = [body.name for body in self._running_new_modules() if body.thread == thread]
        self._known_dependants.update(names)
        return bool(names)

    def _running_new_modules(self) -> list[RunningBody]:
        """Return the bodies of this window's new modules that are running, in any thread."""
        bodies = running_bodies.all()
        return [body for body in bodies if not body.is_copy and body.name in self._new_names]

    def _stop_watching(self, copy: ModuleType) -> None:
        """Make a watched copy a plain module again, unless other code has changed its class."""
        self._watched_copies.pop(id(copy), None)
        if type(copy) is WatchedCopy:
            copy.__class__ = ModuleType  # type: ignore[assignment]

    def unimport_dependants(self) -> Namespace:
        """Unimport the new modules that depend on a copy or a stub, and return them by name.

        The window calls this when it has closed. This also ends the watching of the copies, and
        binds each new module that stays on its real package, if import bound it on a copy.
        """
        if not self._new_names:
            return {}
        # There is no dependant if the load has no copies, and no new module has imported a stub.
        if not (self._copies or self._known_dependants or self._watched_copies):
            return {}
        for copy in list(self._watched_copies.values()):
            self._stop_watching(copy)

        new_modules = self._finished_new_modules()
        dependants = {name: new_modules[name] for name in self._find_dependants(new_modules)}
        leaving = _entries_to_remove(dependants)
        swap_real_modules(dict.fromkeys(leaving, MISSING))

        for name in new_modules.keys() - leaving.keys():
            if parent_of(name) in self._copies:
                bind_to_real_parent(name)
        return leaving

    def _finished_new_modules(self) -> Namespace:
        """Return the new modules, by name, whose bodies have ended and that are still imported."""
        running = {body.name for body in self._running_new_modules()}
        modules = {}
        for name in self._new_names - running:
            module = real_module(name)
            if module is not None:
                modules[name] = module
        return modules

    def _find_dependants(self, new_modules: Namespace) -> list[str]:
        """Return the names of the new modules that depend on the load, also through each other."""
        copy_ids = {id(copy) for copy in list(self._copies.values()) if is_module(copy)}
        direct = []
        for name, module in new_modules.items():
            if self._is_direct_dependant(name, module, copy_ids):
                direct.append(name)
        if not direct:
            return []
        users = _users_by_module(new_modules)
        return list(reachable(direct, lambda name: users.get(name, ())))

    def _is_direct_dependant(self, name: str, module: object, copy_ids: set[int]) -> bool:
        """Return True if a new module itself depends on a copy or a stub, and can be unimported.

        ``copy_ids`` has the ``id`` of each copy. There are two ways to qualify:

        - The module's package is only a copy, and the module is no extension module.
        - The module can run again, and has read from a copy, has imported a stub or a copy, or
          holds a copy or a view.
        """
        parent = parent_of(name)
        # If `shop.cart` stayed while `shop` was only a copy, the next `shop` would lack `.cart`.
        if parent in self._copies and real_module(parent) is None:
            return not is_extension(spec_of(module))
        if name in self._known_dependants or self._holds_copy_or_view(module, copy_ids):
            return _can_run_again(module)
        return False

    def _holds_copy_or_view(self, module: object, copy_ids: set[int]) -> bool:
        """Return True if a module is one of the load's copies or views, or has such a global.

        Any view counts as the load's, unless it leads to a stub and is not at, above or below one
        of the load's keys.
        """
        for held in (module, *_modules_in_globals(module)):
            if id(held) in copy_ids:
                return True
            if type(held) in VIEW_TYPES:
                contents = contents_of(held)  # type: ignore[arg-type]
                leads_to_stub = contents.stub or contents.stubbed_children
                # A view for the stubs of a scope further out is for that scope to deal with.
                is_for_outer_scope = leads_to_stub and not overlaps_any(contents.name, self._keys)
                if not is_for_outer_scope:
                    return True
        return False


def bind_to_real_parent(name: str) -> None:
    """Make a real module an attribute of its real package, unless the package has that name.

    Import binds a submodule on the package that ``sys.modules`` shows. If that was a copy, the real
    package would lack the attribute for good, since the submodule is never imported again.
    """
    parent_name, _, leaf = name.rpartition(".")
    parent = real_module(parent_name)
    if real_attribute(parent, leaf) is MISSING:
        # If the module is no longer imported, MISSING leaves the package without the attribute.
        set_real(namespace_of(parent), leaf, real_module(name) or MISSING)


def _entries_to_remove(modules: Namespace) -> Namespace:
    """Return the entries of ``sys.modules`` that must go in order to unimport some modules.

    That includes aliases and entries below their names, which the modules may have made by hand.
    It never includes an extension module.
    """
    if not modules:
        return {}
    module_ids = set(map(id, modules.values()))
    entries = {}
    for name, module in real_items().items():
        is_affected = id(module) in module_ids or is_within_any(name, modules)
        if is_affected and not is_extension(spec_of(module)):
            entries[name] = module
    return entries


def _can_run_again(module: object) -> bool:
    """Return False for an extension module, or a module of a library that has extension modules.

    Machine code may not survive a second import, which is worse than holding a copy.
    """
    spec = spec_of(module)
    return spec is None or place_of(spec) not in (Place.NATIVE_LIBRARY, Place.NEVER_COPIED)


def _modules_in_globals(module: object) -> list[object]:
    """Return the modules that a module has in its globals.

    Where an overlay has put a module there, return the value beneath, which may be MISSING. The
    overlay's value is not something that the module took, and it will go away by itself.
    """
    items = list(namespace_of(module).items())
    return [real_attribute(module, variable) for variable, value in items if is_module(value)]


def _users_by_module(modules: Namespace) -> dict[str, list[str]]:
    """Map each module name to the names in ``modules`` that must leave if that module leaves.

    A module leaves with its package. If it can run again, it also leaves with any module it uses.
    """
    names_by_id = {id(module): name for name, module in modules.items()}
    users: dict[str, list[str]] = {}
    for name, module in modules.items():
        needed = {parent_of(name)}
        if _can_run_again(module):
            needed |= _names_used_by(module, names_by_id)
        for needed_name in needed:
            users.setdefault(needed_name, []).append(name)
    return users


def _names_used_by(module: object, names_by_id: dict[int, str]) -> set[str]:
    """Return the dotted names that a module's body imports, and those of the modules it holds.

    ``names_by_id`` maps the ``id`` of each module of interest, including this module, to its name.
    A module in the globals counts only if it is listed there, and is not this module's own
    submodule.
    """
    own_name = names_by_id[id(module)]
    used = set()
    for held in _modules_in_globals(module):
        held_name = names_by_id.get(id(held))
        # A package does not use a submodule just by holding it: import binds it there in any
        # case, and unimporting it unbinds it.
        if held_name is not None and parent_of(held_name) != own_name:
            used.add(held_name)

    spec = spec_of(module)
    if spec is None:
        return used
    for statement in scan_of(spec).imports:
        if not statement.is_in_function:
            used.add(statement.module)
            used.update(statement.bound_names())
    return used
