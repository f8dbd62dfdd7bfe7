"""Provide ``proxyquire``, which runs a fresh copy of one module with stubs for its imports.

`Proxyquire._load` takes a load through its five steps, and is the place to start reading.

In this file a *loader* is an instance of `Proxyquire`, and not one of importlib's loaders.
"""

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
from .arguments import Packages, check_switches, check_visibility, parse_reach
from .targets import ModulePath, find_main, find_target


# Some editors take the tip for a call from the class, and others from `__call__`. So both
# docstrings describe the call, and a test keeps them the same.
class Proxyquire:
    """A loader. Call it to run a fresh copy of a module, with stubs for the module's imports.

    ``proxyquire`` is a loader. Each module that imports it gets its own, so that settings such as
    `no_call_thru` reach no other file. ``Proxyquire()`` takes no arguments, and makes another.
    The sections below describe a call of a loader.

    Args:
        module_path: The target, which is the module to run. Give a dotted name such as
            ``"shop.billing"``, a path such as ``"./billing.py"``, or a module object. A
            relative name or path starts at the calling module.
        stubs: A mapping from each key to its stub. A key is a module that the target imports,
            such as ``"time"``, or one name in it, such as ``"time.sleep"``. A stub is a mapping
            of names, a mock, a `phantom` or any other object. None makes the module seem not to
            be installed, and an exception makes the import raise it. This argument is required,
            so give ``{}`` for no stubs.
        call_thru: If true, the names that a stub lacks come from the real module. If false, the
            real module never runs, and a missing name raises. None means this loader's setting,
            which starts as true.
        preserve_cache: If false, the target, the stubbed modules and their submodules leave
            ``sys.modules``. None means this loader's setting, which starts as true.
        reach: Further packages that may be copied to give them global stubs, such as a library
            with extension modules.
        share: Modules or packages that are never copied, the target aside.
        skip_init: Packages that start empty. Their ``__init__.py`` runs only when code asks for
            a name that nothing else can give.
        scope: Which modules get the stubs. With ``"target"``, only the target does. With
            ``"global"``, so do the modules that are imported during the load. With
            ``"runtime_global"``, so do the modules that a function first imports after it.
        verify: If true, check the names and signatures in the stubs against the real modules.

    Returns:
        A fresh copy of the target. It is not left in ``sys.modules``.

    Raises:
        ProxyquireError: An argument is not valid, or a stub fails ``verify``. If the target, or
            the real module that a stub calls through to, does not exist, the error is also a
            ``ModuleNotFoundError``. An error from the target's own code reaches you too.

    Example:
        gpio = mock.Mock()
        pump = proxyquire("pump", {"RPi.GPIO": gpio, "time": {"sleep": mock.Mock()}})
        pump.run(60)
        gpio.output.assert_called_with(17, False)
    """

    __module__ = "proxyquire_py"

    def __init__(self) -> None:
        """Make a loader with the default settings: it calls through, and preserves the cache."""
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
        """Run a fresh copy of a module, with stubs for its imports, and return the copy.

        ``proxyquire.load(...)`` is another spelling of ``proxyquire(...)``.

        Args:
            module_path: The target, which is the module to run. Give a dotted name such as
                ``"shop.billing"``, a path such as ``"./billing.py"``, or a module object. A
                relative name or path starts at the calling module.
            stubs: A mapping from each key to its stub. A key is a module that the target imports,
                such as ``"time"``, or one name in it, such as ``"time.sleep"``. A stub is a mapping
                of names, a mock, a `phantom` or any other object. None makes the module seem not to
                be installed, and an exception makes the import raise it. This argument is required,
                so give ``{}`` for no stubs.
            call_thru: If true, the names that a stub lacks come from the real module. If false, the
                real module never runs, and a missing name raises. None means this loader's setting,
                which starts as true.
            preserve_cache: If false, the target, the stubbed modules and their submodules leave
                ``sys.modules``. None means this loader's setting, which starts as true.
            reach: Further packages that may be copied to give them global stubs, such as a library
                with extension modules.
            share: Modules or packages that are never copied, the target aside.
            skip_init: Packages that start empty. Their ``__init__.py`` runs only when code asks for
                a name that nothing else can give.
            scope: Which modules get the stubs. With ``"target"``, only the target does. With
                ``"global"``, so do the modules that are imported during the load. With
                ``"runtime_global"``, so do the modules that a function first imports after it.
            verify: If true, check the names and signatures in the stubs against the real modules.

        Returns:
            A fresh copy of the target. It is not left in ``sys.modules``.

        Raises:
            ProxyquireError: An argument is not valid, or a stub fails ``verify``. If the target, or
                the real module that a stub calls through to, does not exist, the error is also a
                ``ModuleNotFoundError``. An error from the target's own code reaches you too.

        Example:
            gpio = mock.Mock()
            pump = proxyquire("pump", {"RPi.GPIO": gpio, "time": {"sleep": mock.Mock()}})
            pump.run(60)
            gpio.output.assert_called_with(17, False)
        """
        return self._load(
            module_path,
            stubs,
            argv=None,
            call_thru=call_thru,
            preserve_cache=preserve_cache,
            reach=reach,
            share=share,
            skip_init=skip_init,
            visibility=scope,
            verify=verify,
        )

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
        """Run a script or a module as ``__main__``, with stubs for its imports, and return it.

        Each argument but ``argv`` means what it does for `proxyquire`, which says more.

        Args:
            module_path: The target: a dotted name, a path or a module object. A package stands for
                its ``__main__.py``.
            stubs: A mapping from each key to its stub.
            argv: The arguments on the command line. They are ``sys.argv[1:]`` during the run.
            call_thru: If true, the names that a stub lacks come from the real module.
            preserve_cache: If false, the target and the stubbed modules leave ``sys.modules``.
            reach: Further packages that may be copied to give them global stubs.
            share: Modules or packages that are never copied, the target aside.
            skip_init: Packages that start empty, without running their ``__init__.py``.
            scope: Which modules get the stubs: ``"target"``, ``"global"`` or ``"runtime_global"``.
            verify: If true, check the names and signatures in the stubs against the real modules.

        Returns:
            The copy that has run as ``__main__``.

        Raises:
            SystemExit: The script has called ``sys.exit``.
            ProxyquireError: `proxyquire` would raise it, ``argv`` is not a list of strings, or the
                package has no ``__main__.py``.

        Example:
            shutil = mock.Mock()
            proxyquire.run_main("backup", {"shutil": shutil}, argv=["photos"])
            shutil.copytree.assert_called_once_with("photos", "/mnt/backup")
        """
        return self._load(
            module_path,
            stubs,
            argv=_parse_argv(argv),
            call_thru=call_thru,
            preserve_cache=preserve_cache,
            reach=reach,
            share=share,
            skip_init=skip_init,
            visibility=scope,
            verify=verify,
        )

    def call_thru(self) -> Proxyquire:
        """In later loads, take the names that a stub lacks from the real module.

        This is the default, so it only reverses `no_call_thru`. Node's ``callThru`` is the same.

        Returns:
            This loader.

        Example:
            proxyquire.call_thru().load("greeter", {"getpass": {"getuser": lambda: "root"}})
        """
        self._call_thru = True
        return self

    def no_call_thru(self) -> Proxyquire:
        """In later loads, never run the real module behind a stub. A missing name then raises.

        The keyword ``call_thru`` of a load or of `stub` overrules this setting. Node's
        ``noCallThru`` is the same.

        Returns:
            This loader.

        Example:
            proxyquire.no_call_thru().load("greeter", {"getpass": {"getuser": lambda: "root"}})
        """
        self._call_thru = False
        return self

    def preserve_cache(self) -> Proxyquire:
        """In later loads, leave the real target and the real stubbed modules in ``sys.modules``.

        This is the default, so it only reverses `no_preserve_cache`. Node's ``preserveCache`` is
        the same.

        Returns:
            This loader.

        Example:
            proxyquire.preserve_cache().load("greeter", {})
        """
        self._preserve_cache = True
        return self

    def no_preserve_cache(self) -> Proxyquire:
        """In later loads, take the target and the stubbed modules out of ``sys.modules``.

        Their submodules go too, and call-through runs a new real module. The standard library and
        packages with extension modules stay. The keyword ``preserve_cache`` of a load overrules
        this setting. Node's ``noPreserveCache`` is the same.

        Returns:
            This loader.

        Example:
            proxyquire.no_preserve_cache().load("greeter", {})
            assert "greeter" not in sys.modules
        """
        self._preserve_cache = False
        return self

    callThru = call_thru
    noCallThru = no_call_thru
    preserveCache = preserve_cache
    noPreserveCache = no_preserve_cache

    def _load(
        self,
        module_path: ModulePath,
        stubs: Mapping[Any, object],
        *,
        argv: list[str] | None,
        call_thru: bool | None,
        preserve_cache: bool | None,
        reach: Packages,
        share: Packages,
        skip_init: Packages,
        visibility: Visibility,
        verify: bool,
    ) -> Any:
        """Check the arguments of a load, carry it out, and return the copy of the target.

        The target runs as ``__main__`` unless ``argv`` is None. ``visibility`` is the user's
        ``scope=``, and the other arguments are those of `__call__`. A stub that can have no effect
        gives a warning, even after ``SystemExit``. Any other error from the target gets advice.

        The load is recorded for the running test, if any. Before that, ``sys.modules`` is mended,
        in case a ``patch.dict`` has put old entries back.
        """
        check_switches(call_thru=call_thru, preserve_cache=preserve_cache, verify=verify)
        check_visibility(visibility)
        if stubs is MISSING:
            raise _missing_stubs_error(module_path, is_run_main=argv is not None)
        if call_thru is None:
            call_thru = self._call_thru
        if preserve_cache is None:
            preserve_cache = self._preserve_cache
        # A `patch.dict(sys.modules)` that has ended may have brought back an old scope's copies.
        repair_sys_modules()

        # Find the target, without running anything.
        is_stubbed = partial(_has_stub_without_call_through, stubs)
        if argv is None:
            target = find_target(module_path, is_stubbed)
        else:
            target = find_main(module_path, is_stubbed)

        # Parse the stubs. Relative keys start at the target.
        defaults = StubDefaults(call_thru, visibility or "target", bool(verify))
        parsed_stubs = checked_stubs(stubs, target.key_context(), defaults)

        # Plan which modules to copy.
        home_package = top_level_of(target.spec.name)
        own_reach = parse_reach(home_package, target.finder, reach, share, skip_init)
        full_reach = active_layers.with_inherited_skip_init(own_reach)
        load = Load(LoadPlan(target, parsed_stubs, full_reach, preserve_cache))

        # The checker looks for mistakes in the stubs. Its warnings point at the user's line.
        checker = Checker(load.copies, load.hooks, SourceLine())
        self._register_load(checker)

        # Run the target.
        try:
            checker.before_run()
            module = load.run() if argv is None else _run_as_main(load, target, argv)
        except SystemExit:
            # This is the normal end of a script, so it gets the checks of a finished load.
            checker.after_load()
            raise
        except (Exception, KeyboardInterrupt) as error:
            checker.add_notes_to(error)
            raise

        # Check for stubs that can have no effect.
        checker.after_load()
        return module

    def _register_load(self, checker: Checker) -> None:
        """Record that a load, given by its checker, belongs to the test that is running, if any.

        This is called before the target runs. It is a method so that `FixtureLoader` can extend it.
        """
        running_tests.add_checker(checker)


def load_without_stubs(target: Target, runs_parents: bool = True) -> Any:
    """Run a fresh copy of a module, with no stubs of its own and no checks, and return the copy.

    Active scopes still apply. If ``runs_parents`` is false, the packages above the module are not
    imported first.
    """
    home_package = top_level_of(target.spec.name)
    reach = active_layers.with_inherited_skip_init(Reach(home_package))
    plan = LoadPlan(target, {}, reach)
    plan.runs_parents = runs_parents
    return Load(plan).run()


def _missing_stubs_error(module_path: ModulePath, *, is_run_main: bool) -> ProxyquireError:
    """Return the error for a call that has no ``stubs`` argument. It shows the call to write."""
    function = "proxyquire"
    if is_run_main:
        function = "proxyquire.run_main"
    return ProxyquireError(
        f"The stubs are missing. For none at all, write {function}({module_path!r}, {{}})."
    )


def _has_stub_without_call_through(given_stubs: object, top_level_name: str) -> bool:
    """Return True if a top-level name, or a name below it, has a stub that needs no real module.

    The stub may be among ``given_stubs``, which is the load's unchecked argument, or belong to an
    active scope.

    The answer decides whether a file in a package is loaded as a script. Suppose that
    ``hello/app.py`` has ``import util``, and that ``hello/util.py`` exists. If nothing else
    provides ``util``, that import works only when ``app.py`` is run as a script::

        proxyquire("hello/app.py", {})  # A script, named "app".
        proxyquire("hello/app.py", {"util": phantom()})  # The module "hello.app".
    """
    stubs = []
    # `checked_stubs` needs the target, which is still being found. So the keys are taken as spelt.
    if isinstance(given_stubs, Mapping):
        for key, value in given_stubs.items():
            if isinstance(key, str) and top_level_of(key) == top_level_name:
                stubs.append(Stub(key, key, value, StubDefaults()))
    for layer in active_layers.current.scopes:
        stubs.extend(layer.copies.stubs.values())
    return any(
        top_level_of(stub.name) == top_level_name and not stub.calls_through for stub in stubs
    )


def _parse_argv(argv: object) -> list[str]:
    """Return ``argv`` as a list of strings. Raise unless it is an iterable of strings and paths."""
    if isinstance(argv, Iterable) and not isinstance(argv, str | bytes):
        words = list(argv)
        if all(isinstance(word, str | os.PathLike) for word in words):
            return [os.fsdecode(word) for word in words]
    raise ProxyquireError(
        f"argv must be a list of strings, such as ['--count', '2'], not {argv!r}."
    )


def _run_as_main(load: Load, target: Target, argv: list[str]) -> Any:
    """Run a load's target as ``__main__``, and return it.

    During the run, ``sys.argv`` is the target's file followed by ``argv``. All threads share that
    list, so this first waits for any load that another thread is running.
    """
    with Undo() as undo:
        # All threads share sys.argv, so wait for the loads of other threads before setting it.
        load.copies.isolation.begin_running([load.copies], undo)
        program = target.spec.origin or target.spec.name
        undo.set_attribute(sys, "argv", [program, *argv])
        return load.run("__main__")
