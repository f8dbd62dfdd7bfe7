"""``proxyquire`` itself: a loader and its settings."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from .._checks.checker import Checker
from .._checks.stubs import checked_stubs
from .._common.errors import ProxyquireError
from .._common.names import top_level_of
from .._common.values import MISSING
from .._compat.frames import SourceLine
from .._discovery.reach import Reach
from .._discovery.target import Target
from .._each_test.running_test import running_tests
from .._engine.copies.layers import active_layers
from .._engine.copies.load_plan import LoadPlan
from .._engine.load import Load
from .._state.repair import repair_sys_modules
from .._state.undo import Undo
from .._stubs.flags import Visibility
from .._stubs.stub import Stub, StubDefaults
from .activation import active_scopes
from .arguments import Packages, check_switches, check_visibility, parse_reach
from .targets import ModulePath, find_main, find_target

_Options = tuple[bool | None, bool | None, Packages, Packages, Packages, Visibility, bool]


class Proxyquire:
    """A loader with settings of its own. Call it to load a module with stubbed imports.

    Args:
        module_path: The module to run: a dotted name, a file path or a module object.
        stubs: Maps each module that it imports to a stub: a mapping of names, a mock, a
            ``phantom()``, any object, or None for a module that is not installed.
        call_thru: Whether names that a stub lacks come from the real module. By default, yes.
        preserve_cache: If false, the module and the stubbed ones leave ``sys.modules``.
        reach: Further packages that may be copied to give them global stubs.
        share: Modules or packages that are never copied.
        skip_init: Packages that start empty. An ``__init__.py`` runs only if it is needed.
        scope: Who sees stubs that do not say: the ``"target"``, also its dependencies
            (``"global"``), or also those first imported later (``"runtime_global"``).
        verify: Whether to check the stubs' names and signatures against the real modules.
    """

    # Some editors take a call tip from the class, and others from __call__, so both describe it.
    __module__ = "proxyquire_py"

    def __init__(self) -> None:
        self._call_thru = True
        self._preserve_cache = True

    def __call__(
        self,
        module_path: ModulePath,
        stubs: Mapping[Any, object] = MISSING,
        *,
        call_thru: bool | None = None,
        preserve_cache: bool | None = None,
        reach: Packages = (),
        share: Packages = (),
        skip_init: Packages = (),
        scope: Visibility = "target",
        verify: bool = False,
    ) -> Any:
        """Run a module afresh with ``stubs`` layered over its imports, and return it.

        Args:
            module_path: The module to run: a dotted name, a file path or a module object.
            stubs: Maps each module that it imports to a stub: a mapping of names, a mock, a
                ``phantom()``, any object, or None for a module that is not installed.
            call_thru: Whether names that a stub lacks come from the real module. By default, yes.
            preserve_cache: If false, the module and the stubbed ones leave ``sys.modules``.
            reach: Further packages that may be copied to give them global stubs.
            share: Modules or packages that are never copied.
            skip_init: Packages that start empty. An ``__init__.py`` runs only if it is needed.
            scope: Who sees stubs that do not say: the ``"target"``, also its dependencies
                (``"global"``), or also those first imported later (``"runtime_global"``).
            verify: Whether to check the stubs' names and signatures against the real modules.
        """
        options = call_thru, preserve_cache, reach, share, skip_init, scope, verify
        return self._load(module_path, stubs, None, options)

    load = __call__

    def run_main(
        self,
        module_path: ModulePath,
        stubs: Mapping[Any, object] = MISSING,
        *,
        argv: Iterable[str | os.PathLike[str]] = (),
        call_thru: bool | None = None,
        preserve_cache: bool | None = None,
        reach: Packages = (),
        share: Packages = (),
        skip_init: Packages = (),
        scope: Visibility = "target",
        verify: bool = False,
    ) -> Any:
        """Run a script, a module or a package's ``__main__.py`` as ``__main__``, and return it.

        ``sys.argv[1:]`` is ``argv`` meanwhile, and ``SystemExit`` reaches the caller. The other
        arguments are those of a load.
        """
        options = call_thru, preserve_cache, reach, share, skip_init, scope, verify
        return self._load(module_path, stubs, _parse_argv(argv), options)

    def _load(
        self,
        module_path: ModulePath,
        stubs: Mapping[Any, object],
        argv: list[str] | None,
        options: _Options,
    ) -> Any:
        call_thru, preserve_cache, reach, share, skip_init, scope, verify = options
        check_switches(call_thru=call_thru, preserve_cache=preserve_cache, verify=verify)
        check_visibility(scope)
        if stubs is MISSING:
            function = "proxyquire" if argv is None else "proxyquire.run_main"
            raise ProxyquireError(
                f"The stubs are missing. For none at all, write {function}({module_path!r}, {{}})."
            )
        call_thru = self._call_thru if call_thru is None else call_thru
        preserve_cache = self._preserve_cache if preserve_cache is None else preserve_cache

        repair_sys_modules()

        # Find.
        find = find_target if argv is None else find_main
        target = find(module_path, partial(_is_stood_in, stubs))
        # Parse.
        defaults = StubDefaults(call_thru, scope or "target", bool(verify))
        parsed = checked_stubs(stubs, target.key_context(), defaults)
        # Plan.
        reached = parse_reach(
            top_level_of(target.spec.name), target.finder, reach, share, skip_init
        )
        load = Load(
            LoadPlan(
                target, parsed, active_layers.with_inherited_skip_init(reached), preserve_cache
            )
        )
        checker = Checker(load.copies, load.hooks, SourceLine())
        self._announce(checker)
        # Run.
        try:
            checker.before_run()
            module = load.run() if argv is None else _run_as_main(load, target, argv)
        except SystemExit:  # That is how a script ends.
            checker.after_load()
            raise
        except (Exception, KeyboardInterrupt) as error:
            checker.failed(error)
            raise
        # Check.
        checker.after_load()
        return module

    def _announce(self, checker: Checker) -> None:
        running_tests.announce(checker)

    def call_thru(self) -> Proxyquire:
        """In later loads, take the names that a stub lacks from the real module (the default)."""
        self._call_thru = True
        return self

    def no_call_thru(self) -> Proxyquire:
        """In later loads, never run the real module behind a stub."""
        self._call_thru = False
        return self

    def preserve_cache(self) -> Proxyquire:
        """In later loads, leave the import cache as it is (the default)."""
        self._preserve_cache = True
        return self

    def no_preserve_cache(self) -> Proxyquire:
        """In later loads, drop the target and the stubbed modules from the import cache."""
        self._preserve_cache = False
        return self

    callThru = call_thru
    noCallThru = no_call_thru
    preserveCache = preserve_cache
    noPreserveCache = no_preserve_cache


def _is_stood_in(given: object, top: str) -> bool:
    """Whether a top-level name has a stub which needs no real module, here or in a scope."""
    items = given.items() if isinstance(given, Mapping) else ()
    stubs = [
        Stub(k, k, v, StubDefaults())
        for k, v in items
        if isinstance(k, str) and top_level_of(k) == top
    ]
    stubs += [stub for one in active_scopes() for stub in one.stubs.values()]
    return any(top_level_of(stub.name) == top and not stub.calls_through for stub in stubs)


def _parse_argv(argv: object) -> list[str]:
    words = None if isinstance(argv, str | bytes) or not isinstance(argv, Iterable) else list(argv)
    if words is None or not all(isinstance(word, str | os.PathLike) for word in words):
        raise ProxyquireError(
            f"argv must be a list of strings, such as ['--count', '2'], not {argv!r}."
        )
    return list(map(os.fsdecode, words))


def _run_as_main(load: Load, target: Target, argv: list[str]) -> Any:
    with Undo() as undo:
        # sys.argv is the process's, so take the turn first.
        load.copies.isolation.begin_running([load.copies], undo)
        undo.set_attribute(sys, "argv", [target.spec.origin or target.spec.name, *argv])
        return load.run("__main__")


def load_plainly(target: Target, runs_parents: bool = True) -> Any:
    """Run a module afresh with no stubs and no checks."""
    plan = LoadPlan(
        target, {}, active_layers.with_inherited_skip_init(Reach(top_level_of(target.spec.name)))
    )
    plan.runs_parents = runs_parents
    return Load(plan).run()
