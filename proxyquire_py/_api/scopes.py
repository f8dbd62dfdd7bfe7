"""Provide ``replace``, which applies stubs to ordinary ``import`` statements for a time.

The `Scope` that it returns only holds the arguments, so that it can be started any number of
times. Each start makes an `Activation`, which does the work.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast

from .._checks.stubs import check_builtins_stub, checked_stubs
from .._common.errors import ProxyquireError, StubWarning
from .._common.names import package_of, top_level_of
from .._common.values import namespace_of
from .._compat.frames import SourceLine, calling_globals, globals_of_running_bodies
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder
from .._discovery.target import KeyContext
from .._engine.copies.copies import Copies
from .._engine.copies.layers import active_layers
from .._state.overlay import real_module
from .._stubs.stub import Stub, StubDefaults
from .activation import Activation
from .arguments import Packages, check_switches, parse_reach
from .conflicts import warn_of_conflicts

_Function = TypeVar("_Function", bound=Callable[..., Any])


def replace(
    stubs: Mapping[Any, object],
    *,
    call_thru: bool = True,
    reach: Packages = (),
    share: Packages = (),
    skip_init: Packages = (),
    verify: bool = False,
    reset_each_test: bool = False,
) -> Scope:
    """Return a scope in which ordinary ``import`` statements get your stubs.

    Import your module inside the scope. If it imports a stubbed module, directly or through
    others, you get a fresh copy of it, which is dropped when the scope ends. Names that were bound
    before the scope began do not change.

    A scope applies to all threads. Scopes nest, and the inner scope wins.

    Args:
        stubs: A mapping from each key to its stub, as for `proxyquire`. A relative key starts at
            the calling module. The key ``"builtins"`` is refused. Every stub is global, so the
            ``scope=`` of a single `stub` is ignored.
        call_thru: If true, the names that a stub lacks come from the real module. If false, the
            real module never runs, and a missing name raises.
        reach: Further packages that get the stubs as your project does, such as a library with
            extension modules.
        share: Modules or packages that are never copied, because they must not run twice. The
            names that their imports have bound point at the stubs until the scope ends.
        skip_init: Packages that start empty. Their ``__init__.py`` runs only when code asks for a
            name that nothing else can give. This also holds for the loads and scopes inside.
        verify: If true, check the names and signatures in the stubs against the real modules.
        reset_each_test: If true, make a suite scope, which lasts for a whole test suite. Each test
            starts with no calls recorded on the phantoms and mocks, and what it does to a phantom
            is undone after it. New modules are imported as usual, instead of being copied.

    Returns:
        A `Scope` that has not started yet. Use it in ``with`` or as a decorator, or call its
        ``start()`` and ``stop()``.

    Raises:
        ProxyquireError: An argument is not valid. `Scope.start` lists the errors that come when
            the scope starts.

    Example:
        with replace({"getpass": {"getuser": lambda: "root"}}):
            import greeter  # It has `from getpass import getuser`.

            assert greeter.getuser() == "root"
    """
    check_switches(call_thru=call_thru, verify=verify, reset_each_test=reset_each_test)
    if call_thru is None:
        call_thru = True
    return Scope(
        stubs,
        StubDefaults(call_thru, "runtime_global", bool(verify)),
        reach=reach,
        share=share,
        skip_init=skip_init,
        reset_each_test=bool(reset_each_test),
    )


class Scope:
    """A set of stubs that ordinary ``import`` statements get while the scope is active.

    `replace` returns a scope. The class is public so that you can name it in annotations: do not
    call it yourself.

    Use a scope in ``with`` or as a decorator, or call `start` and `stop`. A scope that has ended
    can be started again, and then makes new copies.

    Example:
        scope: Scope = replace({"getpass.getuser": lambda: "root"})
        with scope:
            import greeter
        print(explain(scope))
    """

    __module__ = "proxyquire_py"

    # This is True from the end of `__init__` until the scope is started, explained or used as a
    # decorator. `__del__` needs the default, because it also runs if `__init__` has raised.
    _is_unused = False

    def __init__(
        self,
        stubs: Mapping[Any, object],
        defaults: StubDefaults,
        *,
        reach: Packages = (),
        share: Packages = (),
        skip_init: Packages = (),
        reset_each_test: bool = False,
        package: str | None = None,
    ) -> None:
        """Check and keep the arguments of `replace`. These parameters are not public.

        Relative keys start at ``package``, and its top-level package counts as project code. None
        means the package of the calling module.
        """
        finder = Finder()
        if package is None:
            package = package_of(calling_globals())
        self._line = SourceLine()
        self._key_context = KeyContext(package, calling_folder(), finder)
        self._given_stubs = stubs
        self._defaults = defaults
        self._reset_each_test = reset_each_test
        parsed_reach = parse_reach(top_level_of(package), finder, reach, share, skip_init)
        # Unlike a load, a scope gives its stubs to shared modules, by rebinding their globals.
        self._reach = parsed_reach._replace(rebinds_shared=True)
        # These are the activations from `start` and `with` that are still to be stopped.
        self._started: list[Activation] = []
        # The latest activation is kept even after it has stopped, for `explain`.
        self._latest: Activation | None = None
        # A bad stub raises here, at the user's call of `replace`, and not only at the start.
        self._parse_stubs()
        self._is_unused = True

    def start(self) -> Scope:
        """Start the scope. It is active until `stop` is called.

        If two modules each leave a scope running from their top level, with different stubs for the
        same key, the second start gives a `StubWarning`.

        Returns:
            This scope.

        Raises:
            ProxyquireError: A stub fails ``verify``, or it calls through to a module that does not
                exist. In the second case the error is also a ``ModuleNotFoundError``.

        Example:
            scope = replace({"yaml": None}).start()
            self.addCleanup(scope.stop)
        """
        activation = self._activate()
        try:
            warn_of_conflicts(activation)
        except BaseException:
            # The user may have turned warnings into errors.
            activation.stop()
            raise
        self._started.append(activation)
        return self

    def stop(self) -> None:
        """End the scope, and drop its copies. This does nothing if the scope is not active.

        Scopes may end in any order. If this scope was started several times, each call ends the
        latest start. A key that the imports have shown to be misspelt gives a `StubWarning`.

        Example:
            scope = replace({"yaml": None}).start()
            try:
                import greeter
            finally:
                scope.stop()
        """
        self.__exit__(None, None, None)

    def __enter__(self) -> Scope:
        """Start the scope for a ``with`` block, and return it. It raises as `start` does."""
        # A `with` block never leaves its scope running, so there is no conflict to warn of.
        self._started.append(self._activate())
        return self

    def __exit__(self, kind: object = None, error: BaseException | None = None, *_: object) -> None:
        """End the scope, as `stop` does. An error from the block propagates, with added advice."""
        if self._started:
            self._started.pop().stop_and_check(error)

    def __call__(self, function: _Function) -> _Function:
        """Decorate a function, so that the scope is active during each of its calls.

        Args:
            function: A plain function, an async function or a generator function.

        Returns:
            A function of the same kind, with the same name and signature.

        Raises:
            ProxyquireError: ``function`` is a class or an async generator function.

        Example:
            @replace({"getpass.getuser": lambda: "root"})
            def test_user():
                import greeter

                assert greeter.getuser() == "root"
        """
        # inspect is slow to import, and only decorators need it.
        import inspect

        self._is_unused = False
        if inspect.isasyncgenfunction(function):
            raise ProxyquireError(
                f"replace() cannot decorate {function!r}, which is an async generator. Write "
                "`with replace(...):` inside it."
            )
        if isinstance(function, type):
            raise ProxyquireError(
                f"replace() cannot decorate {function!r}. Decorate its functions, or use "
                "start() and stop(), as in self.addCleanup(replace(...).start().stop)."
            )
        _note_scope_starters()

        # Calls may overlap, so each call ends its own activation, and not the latest.
        def call(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return function(*args, **kwargs)

        async def call_async(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return await function(*args, **kwargs)

        def generate(*args: Any, **kwargs: Any) -> Any:
            with self._activate():
                return (yield from function(*args, **kwargs))

        wrapper = call
        if inspect.iscoroutinefunction(function):
            wrapper = call_async
        elif inspect.isgeneratorfunction(function):
            wrapper = generate
        return cast(_Function, functools.wraps(function)(wrapper))

    def __del__(self) -> None:
        """Warn if ``replace(...)`` stood alone on a line, so that its scope was never started."""
        # A fixture may return a scope that only some tests start. So an unused scope is a mistake
        # only if the line that made it drops it at once.
        if self._is_unused and self._line.is_dropping_a_result():
            self._line.warn(
                "This replace() scope was never started, so its stubs did nothing. Write "
                "`with replace(...):`, use it as a decorator, or call start() on it.",
                StubWarning,
            )

    def _parse_stubs(self) -> dict[str, Stub]:
        """Return new `Stub` objects for the user's stubs, by absolute name.

        Each stub is made runtime-global, whatever ``stub(scope=...)`` says. Raise `ProxyquireError`
        for a bad stub, and for any stub of ``builtins`` or of a name in it.
        """
        stubs = checked_stubs(self._given_stubs, self._key_context, self._defaults)
        for name, stub in stubs.items():
            # A scope has no target, so each stub is global, whatever `stub(scope=...)` says.
            stub.visibility = "runtime_global"
            if top_level_of(name) == "builtins":
                # This always raises, since only a target can have its builtins stubbed.
                check_builtins_stub(stub)
        return stubs

    def _activate(self) -> Activation:
        """Start a new activation of this scope, and return it. The caller has to stop it.

        The activation gets newly parsed stubs, and is kept as the latest, for `explain`. The scope
        then counts as used, and no scope will copy the modules that are starting it.
        """
        self._is_unused = False
        _note_scope_starters()
        # The stubs are parsed again, so that a factory runs once for each start.
        stubs = self._parse_stubs()
        activation = Activation(stubs, self._reach, self._line, self._reset_each_test)
        self._latest = activation
        activation.start()
        return activation

    def _latest_copies(self) -> Copies:
        """Return the copies of the latest start, for `explain`. Raise if there was no start."""
        self._is_unused = False
        if self._latest is None:
            raise ProxyquireError("explain() needs a scope that has been started.")
        return self._latest.layer.copies


def _note_scope_starters() -> None:
    """Record which modules are starting a scope, so that no scope ever copies them.

    They are the calling module, and each module whose body this thread is running. A copy of any of
    them might start a second scope.
    """
    for namespace in (calling_globals(), *globals_of_running_bodies()):
        name = str(namespace.get("__name__"))
        # The code may belong to the real module, or to a copy that is in its place.
        for module in (real_module(name), sys.modules.get(name)):
            if namespace_of(module) is namespace:
                active_layers.note_scope_starter(module)
