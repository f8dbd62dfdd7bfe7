"""Run the target of one load, and choose the stubs that each of the load's copies sees.

`Load` puts the rest of the engine together: it is given a plan, makes the `Copies` for that plan,
and gives each copy an ``__import__``. `copies_of` leads back from a loaded module to its load.
"""

import sys
from collections.abc import Iterable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from weakref import WeakValueDictionary

from .._common.names import is_within_any, top_level_of
from .._common.values import MISSING, namespace_of, spec_of
from .._compat.reload import reload_hook_of
from .._discovery.places import Place, place_of
from .._isolation.isolation import run_with_copies_hidden
from .._isolation.observer import import_observer
from .._isolation.window import Window, open_windows
from .._state.bodies import running_bodies
from .._state.import_hooks import import_without_hooks
from .._state.overlay import real_items, real_module, swap_real_modules
from .._state.undo import Undo
from .copies.body import LiveBuiltins, copy_spec
from .copies.copies import Copies, CopyRecord
from .copies.layers import LayerStack
from .copies.load_plan import LoadPlan
from .copies.plan import TARGET
from .imports.copy_hooks import CopyHooks
from .imports.importer import FOR_COPY, Importer
from .imports.importer_cache import ImporterCache, merge_inner_stubs, stubs_of_scopes
from .imports.resolver import ModuleResolver


class Load:
    """One call of ``proxyquire``, from the moment that its plan has been made.

    The functions of a copy may import long after `run` has returned, so the builtins of the
    copies keep this object alive.

    Attributes:
        copies: The modules that the load has copied, including the target.
        hooks: ``__import__`` and importlib's functions as the target gets them, with all stubs.
    """

    def __init__(self, plan: LoadPlan) -> None:
        """Make an empty `Copies` for a plan, and the target's import hooks. No module runs yet."""
        self.plan = plan
        self.copies = Copies(plan, self._builtins_for)
        self._importers = ImporterCache()
        choose_importer = partial(self._importer_for, plan.target_name, Place.PROJECT, plan.stubs)
        self.hooks = CopyHooks(choose_importer)

    def run(self, name: str | None = None) -> object:
        """Run the packages above the target and then the target, and return the target's copy.

        The packages run only if the plan says so. All run in the load's window, which waits for
        other threads' loads. When it has closed, the real modules that ``preserve_cache=False``
        applies to are unimported.

        If the target replaces itself in ``sys.modules``, return the replacement, as import does,
        and record it for `copies_of`. Raise what the target raises. An error that was given to
        `Copies.fail_load_with` takes precedence, and is raised even if the target ran to its end.

        ``name`` is ``"__main__"`` for ``run_main``. By default the target has its own name.
        """
        plan = self.plan
        copies = self.copies
        resolver = self.hooks.importer().resolver
        try:
            with Undo() as undo:
                # The first step to be added is the last to run, after the window has closed.
                if plan.uncached:
                    undo.add(self._unimport_uncached)
                window = copies.isolation.begin_running(resolver.copy_makers, undo)
                copies.count_as_loading(undo)
                if "." in plan.target_name and plan.runs_parents:
                    self._run_parents(resolver, window)
                spec = plan.spec_to_copy(plan.target_name)
                assert spec
                module = copies.run_copy(name or plan.target_name, spec, TARGET, undo)
        except Exception as error:
            if copies.pending_error is None or copies.pending_error is error:
                raise
            # The code has swallowed our error, and has then failed in another way.
            raise copies.pending_error from error
        if copies.pending_error:
            raise copies.pending_error
        # If the target has replaced itself, nothing leads from the replacement to this load yet.
        if copies_of(module) is not copies:
            _replaced_targets.add(module, copies)
        return module

    def _run_parents(self, resolver: ModuleResolver, window: Window) -> None:
        """Run the packages above the target that have not run yet, as its import would.

        A top-level package with extension modules may first be imported for real. If a real package
        imports the target meanwhile, it gets the target's copy, and is unimported when ``window``
        closes.
        """
        top_level = top_level_of(self.plan.target_name)
        if real_module(top_level) is None and not self.plan.starts_empty(top_level):
            self._import_if_native(top_level)
        with Undo() as undo:
            # Meanwhile, our finder answers any real import of the target with the target's copy.
            provider = partial(self._spec_for_target_copy, resolver, window, open_windows.suspended)
            import_observer.add_spec_provider(provider, undo)
            resolver.run_parents(self.plan.target_name)

    def _import_if_native(self, package: str) -> None:
        """Import the target's top-level package for real, if it is not safe to copy it first.

        That goes for a library with extension modules whose import would come to a copy. An
        extension module cannot run twice, so the library may never work again if its first run is
        as a copy, which is dropped afterwards. An error from the import is ignored.
        """
        spec = self.plan.finder.find(package)
        if spec is None or place_of(spec) is not Place.NATIVE_LIBRARY:
            return
        if not self.plan.next_step_to_copy(package):
            return
        try:
            run_with_copies_hidden(partial(import_without_hooks, package), self.copies)
        except Exception:
            # The package may need the stubs. If it does not, its copy raises the same error.
            pass
        finally:
            # The plan's cached answers depend on which modules are imported, which has changed.
            self.plan.forget_steps_to_copies()

    def _spec_for_target_copy(
        self, resolver: ModuleResolver, window: Window, suspended: tuple[Window, ...], name: str
    ) -> ModuleSpec | None:
        """Return a spec that gives the target's copy, if a real package is importing the target.

        The plan cannot foresee an import by a computed name, so this package is no copy, and would
        run the real target::

            # shop/__init__.py
            for plugin in PLUGINS:
                importlib.import_module(f"shop.{plugin}")

        The spec's loader runs the copy, and shows it in ``sys.modules`` and on its package until
        ``window`` closes. The real modules that are running are unimported then. ``suspended`` has
        the windows of the layers that were hidden when the load began, and so stay hidden.

        Return None to leave the import to Python's finders. That is done if ``name`` is not the
        target, if the target cannot be imported by name, or if a real shared module is running.
        """
        if name != self.plan.target_name or not self.plan.target.is_importable:
            return None
        for body in running_bodies.all():
            # A shared module must hold no copy, so it gets the real target. A body that has no
            # journal is that of a real module.
            if self.plan.reach.shares(body.name) and not body.journal:
                return None

        def exec_module(placeholder: ModuleType) -> None:
            # Import returns whatever is in sys.modules afterwards, which will be the copy.
            sys.modules.pop(name, None)
            with Undo() as undo:
                # The import of the real package has hidden scopes that the target must see.
                open_windows.suspend_only(suspended, undo)
                resolver.import_module(name)
            # The real package is about to hold the copy, so it must be unimported with the window.
            window.first_imports.mark_running_as_dependants()
            window.show(name)
            # Import will bind the copy on its package too, but would never take that back.
            window.bind_to_parent(name)

        loader = SimpleNamespace(create_module=lambda _: None, exec_module=exec_module)
        spec = copy_spec(self.plan.target.spec)
        spec.loader = loader  # type: ignore[assignment]
        return spec

    def _unimport_uncached(self) -> None:
        """Take the real modules that ``preserve_cache=False`` applies to out of ``sys.modules``.

        Their submodules go too, but any shared module stays.
        """
        # To swap a module for MISSING is to remove its entry.
        leaving = {}
        for name in real_items():
            if is_within_any(name, self.plan.uncached) and not self.plan.reach.shares(name):
                leaving[name] = MISSING
        swap_real_modules(leaving)

    def _builtins_for(self, record: CopyRecord) -> LiveBuiltins:
        """Return the builtins for a copy, whose ``__import__`` gives the stubs that it sees."""
        if record.reason is TARGET:
            return self.hooks.builtins()
        place = self.plan.place_of(record.spec)
        choose_importer = partial(self._importer_for, record.spec.name, place, record.keys)
        return CopyHooks(choose_importer).builtins()

    def _importer_for(
        self, name: str, place: Place, keys: Iterable[str], stack: LayerStack
    ) -> Importer:
        """Return the importer for the copy ``name`` while the layers in ``stack`` apply.

        The copy sees the load's stubs for ``keys``, and also the scopes' stubs that reach code in
        its ``place``. For the same key, the load's stub wins.
        """
        stubs = {key: self.plan.stubs[key] for key in keys}
        if stack.scopes:
            stubs = merge_inner_stubs(stubs_of_scopes(stack.scopes, name, place), stubs)
        return self._importers.importer_for(stubs, self.copies, stack.scopes, FOR_COPY)


class _ReplacedTargets:
    """A registry of the objects that targets have put into ``sys.modules`` in their own place.

    A load returns such an object, and the test may then pass it to `explain` or `installed`::

        sys.modules[__name__] = Settings()  # The last line of the target.

    Unlike a copy, the object has no spec that leads to its load. It may not allow new attributes,
    hashing or weak references either, so it is known here by its ``id``. An entry lasts as long as
    the `Copies`, which holds the object and so keeps that ``id`` in use.
    """

    def __init__(self) -> None:
        self._copies_by_id: WeakValueDictionary[int, Copies] = WeakValueDictionary()

    def add(self, replacement: object, copies: Copies) -> None:
        """Record that the load with these copies has returned ``replacement``."""
        self._copies_by_id[id(replacement)] = copies

    def copies_for(self, replacement: object) -> Copies | None:
        """Return the copies of the load that returned an object, or None if none is recorded."""
        return self._copies_by_id.get(id(replacement))


_replaced_targets = _ReplacedTargets()


def copies_of(module: object) -> Copies | None:
    """Return the `Copies` of the load or scope that made a module, or None if none did.

    ``module`` may be a copy, a script that ``run_main`` has run, or an object that a load has
    returned because its target put that object into ``sys.modules`` in its own place.
    """
    # A copy's spec has a reload hook, whose owner is the `Copies`. A view's hook has no owner.
    reload_hook = reload_hook_of(spec_of(module))
    if reload_hook and reload_hook.owner:
        owner = reload_hook.owner
    else:
        # A script that `run_main` has run has no spec, so it has this global instead.
        owner = namespace_of(module).get("__proxyquire_load__")
    if isinstance(owner, Copies):
        return owner
    return _replaced_targets.copies_for(module)
