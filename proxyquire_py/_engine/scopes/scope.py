"""Keep the state of the active scopes: of each scope alone, and of all that apply together.

Scopes nest, and an import sees the stubs of all of them. For the same key, the inner stub wins::

    with replace({"stripe": fake_stripe, "smtplib": fake_smtp}):
        with replace({"stripe": failing_stripe}):
            import shop.billing  # It gets failing_stripe and fake_smtp.

So each scope has a `ScopeLayer` with its own plan and copies, but importers come from the
`MergedScopes` of the whole stack.
"""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from ..._common.names import top_level_of
from ..._compat.frames import OWN_PACKAGE
from ..._discovery.places import Place
from ..._isolation.window import SCOPE
from ..._state.bodies import running_bodies
from ..._state.overlay import Namespace, real_module
from ..._state.undo import Undo
from ..copies.body import LiveBuiltins
from ..copies.copies import Copies, CopyRecord
from ..copies.layers import Layer, LayerStack, active_layers
from ..copies.plan import ScopePlan
from ..imports.copy_hooks import CopyHooks
from ..imports.importer import FOR_COPY, FOR_REAL_MODULE, Importer, ImporterKind
from ..imports.importer_cache import ImporterCache, stubs_of_scopes
from .kept_fakes import KeptFakes
from .rebinding import Substitutions, rebind


class ScopeLayer(Layer):
    """One active scope, whose window is open from `begin` to `end`.

    A new layer is made each time that a ``replace`` scope starts, by `_api.activation`.

    Attributes:
        purpose: The mark on the scope's window, by which other code tells a suite scope apart.
        on_import_error: A function that adds advice to the error of an import that has failed in
            the scope. The scope's checker sets it before `begin`.
        hooks: The import functions of a copy that sees all stubs. The checker imports with them.
        importers: The importers for the stacks in which this scope is the innermost.
    """

    is_scope = True
    purpose = SCOPE
    on_import_error: Callable[[Exception], None]

    def __init__(self, plan: ScopePlan) -> None:
        # `Layer.__init__` is not called, since there is no window until `begin`.
        self.plan = plan
        self.copies = Copies(plan, self._builtins_for)
        self.importers = ImporterCache()
        self.hooks = CopyHooks(partial(self._importer_for, "", Place.PROJECT, plan.stubs))
        self._kept_fakes = KeptFakes()
        self.copies.copy_listeners.append(self._kept_fakes.note_copy)
        self.has_ended = False
        self._undo = Undo()
        # The shared modules that `after_import` has handled, by id. This keeps their ids in use.
        self._examined: dict[int, object] = {}

    def begin(self) -> None:
        """Open the scope's window, and put the scope on top of the active layers.

        The caller must call `end` afterwards, even if this raises.
        """
        self.window = self.copies.isolation.keep_window_open(self.purpose, self._undo)
        active_layers.push(self, self._undo)

    def end(self) -> None:
        """Take the scope off the active layers, drop its copies, and restore what it rebound."""
        self.has_ended = True
        self._examined.clear()
        self._undo.run()

    def _builtins_for(self, record: CopyRecord) -> LiveBuiltins:
        """Return the builtins for a copy, whose ``__import__`` gives the stubs that it sees."""
        place = self.plan.place_of(record.spec)
        choose_importer = partial(self._importer_for, record.spec.name, place, record.keys)
        return CopyHooks(choose_importer).builtins()

    def _importer_for(
        self, name: str, place: Place, keys: Iterable[str], stack: LayerStack
    ) -> Importer:
        """Return the importer for the copy ``name`` while the layers in ``stack`` apply.

        While this scope applies, the copy sees the stubs of all scopes. If the scope has ended or
        is hidden, the copy still sees this scope's stubs for ``keys``.
        """
        if self in stack.scopes:
            return MergedScopes.of(stack).importer(name, place, FOR_COPY)
        stubs = {key: self.plan.stubs[key] for key in keys}
        return self.importers.importer_for(stubs, self.copies, (), FOR_COPY)

    def restore_kept_fakes(self) -> None:
        """Take the fakes of a stopped pyfakefs or freezegun out of this scope's copies."""
        self._kept_fakes.restore()

    def after_import(self) -> None:
        """Point the imported globals of shared modules at the stubs, until the scope ends.

        This applies to real modules and to the copies of outer scopes, and uses the stubs of this
        scope and of those outside it. The changed globals are listed in the plan's ``rebound``.

        Each module is handled once, at the first call after its body has ended. While the scope is
        hidden, do nothing.
        """
        if not self.plan.reach.shared:
            return
        layers = active_layers.applying().layers
        if self not in layers:
            return

        # Scopes further in may end first, so the values must not depend on their stubs.
        stack = LayerStack(layers[: layers.index(self) + 1])
        substitutions = Substitutions(self.plan.stubs, MergedScopes.of(stack).importer())
        names = self._finished_shared_modules()
        # A module that this scope shares may be a real module, or the copy of an outer scope.
        module_getters: list[Callable[[str], object]] = [real_module]
        module_getters += [outer.copies.modules.get for outer in stack.scopes[:-1]]
        for get_module in module_getters:
            for name in names:
                module = get_module(name)
                if module is None or id(module) in self._examined:
                    continue
                self._examined[id(module)] = module
                if variables := rebind(name, module, substitutions, self.window.rebound_globals):
                    self.plan.rebound[name] = variables

    def _finished_shared_modules(self) -> list[str]:
        """Return the names in ``share=``, and the names of their imported submodules.

        The names in ``share=`` are listed even if they are not imported. Any module whose body is
        still running is left out.
        """
        shared = self.plan.reach.shared
        prefixes = tuple(f"{name}." for name in shared)
        names = [*shared, *[name for name in list(sys.modules) if name.startswith(prefixes)]]
        if running := {body.name for body in running_bodies.all()}:
            return [name for name in names if name not in running]
        return names


class ImportingModule(NamedTuple):
    """A real module whose code is making an import, as the scopes see it.

    Attributes:
        importer: The importer with the stubs that the module sees. Project code always has an
            importer. For a library this is None, unless a suite scope reaches the library.
    """

    name: str
    importer: Importer | None = None
    is_project_code: bool = False


# This stands for C code, which has no globals to tell its module by.
UNKNOWN_MODULE = ImportingModule("")


class MergedScopes:
    """The scopes of one `LayerStack`, taken together. `of` makes an instance for each stack.

    It gives each module an importer with the merged stubs that reach that module.

    Attributes:
        layers: All layers of the stack, outermost first, including `installed` blocks.
        scope_layers: The layers that are scopes. There is at least one.
        suite_plans: The plans of the suite scopes.
        suite_windows: The windows of the suite scopes.
        are_all_suite_scopes: True if every layer is a suite scope.
        top_level_names: The top-level packages of the scopes' keys, and of their ``reach=``,
            ``share=`` and ``skip_init=``. An import from these may differ from Python's own.
    """

    def __init__(self, stack: LayerStack) -> None:
        self.layers = stack.layers
        self.scope_layers = [layer for layer in stack.layers if isinstance(layer, ScopeLayer)]
        self.suite_windows = stack.suite_windows
        self.are_all_suite_scopes = len(self.suite_windows) == len(self.layers)
        self.suite_plans: list[ScopePlan] = []
        self.top_level_names: set[str] = set()
        for scope in self.scope_layers:
            if scope.plan.baseline.is_suite_scope:
                self.suite_plans.append(scope.plan)
            reach = scope.plan.reach
            names = (*reach.keys, *reach.extra_packages, *reach.shared, *reach.skip_init)
            self.top_level_names.update(map(top_level_of, names))

        if len(self.scope_layers) == len(self.layers):
            # The scope keeps its importers, so its views stay the same after an inner scope.
            self._importers = self.scope_layers[-1].importers
        else:
            # A scope that kept these would keep the load of an `installed` block alive.
            self._importers = ImporterCache()
        # The key is a module's name, with the ids of its `Place` and of an `ImporterKind`.
        self._importer_by_module_cache: dict[object, Importer] = {}
        # The key is a module's `__name__` and `__file__`.
        self._importing_module_cache: dict[object, ImportingModule] = {}

    @staticmethod
    def of(stack: LayerStack) -> "MergedScopes":
        """Return the merged scopes of a stack, which must have at least one scope."""
        if not isinstance(stack.merged, MergedScopes):
            stack.merged = MergedScopes(stack)
        return stack.merged

    def importer(
        self, name: str = "", place: Place = Place.PROJECT, kind: ImporterKind = FOR_REAL_MODULE
    ) -> Importer:
        """Return the importer with the stubs that reach the module with this name and place.

        ``kind`` says whether it is for a real module, a copy or a test tool, and so which packages
        it gives as views. With no arguments, return the importer for a real module of the project
        that sees all stubs.
        """
        # Hashing the member of an enum is slow, so the key has its id.
        key = name, id(place), id(kind)
        if key not in self._importer_by_module_cache:
            stubs = stubs_of_scopes(self.scope_layers, name, place)
            importer = self._importers.importer_for(stubs, None, self.layers, kind)
            self._importer_by_module_cache[key] = importer
        return self._importer_by_module_cache[key]

    def importer_without_stubs(self) -> Importer:
        """Return an importer that gives the copies of the layers, but no stub."""
        # No stub reaches code in this place.
        return self.importer(place=Place.NEVER_COPIED)

    def importing_module(self, namespace: Namespace) -> ImportingModule:
        """Return the name and the importer of the real module that has these globals.

        The module is judged by its ``__name__`` and ``__file__`` alone. The result also says if it
        counts as project code. A library has no importer unless a suite scope reaches it.
        """
        name = str(namespace.get("__name__", ""))
        file = namespace.get("__file__")
        if not isinstance(file, str):
            file = None
        key = name, file
        if key not in self._importing_module_cache:
            place = self._place_of_module(name, file)
            if self.counts_as_project(name, place):
                module = ImportingModule(name, self.importer(name, place), is_project_code=True)
            else:
                module = ImportingModule(name, self._importer_for_library(name, place))
            self._importing_module_cache[key] = module
        return self._importing_module_cache[key]

    def _place_of_module(self, name: str, file: str | None) -> Place:
        """Return the kind of code that a module is, from its ``__name__`` and ``__file__``.

        Our own modules are never copied. A module without a file is project code, unless its name
        is in the standard library.
        """
        top_level = top_level_of(name)
        if top_level == OWN_PACKAGE:
            return Place.NEVER_COPIED
        if file is not None:
            return self.scope_layers[0].plan.place_of_file(file)
        # Code without a file was generated by the standard library, typed in, or is a doctest.
        if top_level in sys.stdlib_module_names:
            return Place.STANDARD_LIBRARY
        return Place.PROJECT

    def _importer_for_library(self, name: str, place: Place) -> Importer | None:
        """Return the importer for a library's module, or None if no suite scope reaches it.

        A module in the baseline of such a scope gets an importer without stubs.
        """
        reaching = [plan for plan in self.suite_plans if plan.reach.keys_reaching(name, place)]
        if not reaching:
            return None
        # A module from before the scope is not unimported at the end, so it must hold no stub.
        # The new modules that it imports may still get stubs.
        if any(plan.baseline.ran_without_scope(name) for plan in reaching):
            return self.importer_without_stubs()
        return self.importer(name, place)

    def counts_as_project(self, name: str, place: Place) -> bool:
        """Return True if any of the scopes treats a module as project code."""
        return any(scope.plan.reach.counts_as_project(name, place) for scope in self.scope_layers)


def applying_scopes() -> MergedScopes | None:
    """Return the scopes that apply to this thread at the moment, or None if there are none."""
    stack = active_layers.applying()
    if not stack.scopes:
        return None
    return MergedScopes.of(stack)
