"""Implement ``importlib.util.find_spec`` for code that sees stubs.

Code calls ``find_spec`` to learn whether a module is installed, so the answer has to agree with the
stubs. Code may also go on to make the module from the spec::

    spec = importlib.util.find_spec("stripe")
    stripe = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(stripe)

The real loader would run the real ``stripe``. So the spec gets a loader of ours, whose module
forwards to what ``import stripe`` gives.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ..._common.names import parent_of
from ..._common.values import MISSING
from ..._compat.frames import calling_module_and_code
from ..._state.overlay import set_real
from ..._stubs.stub import ABSENT, FACTORY, Stub, stub_for
from ..copies.body import copy_spec
from .importer import Importer
from .statements import import_module


def find_spec(importer: Importer, name: str) -> ModuleSpec | None:
    """Return a new spec for an absolute name, or None if the importer has no such module.

    A module that is made from the spec behaves as the result of an import would. As with Python's
    function, the parent package may be imported. The search may also run a stub's factory.
    """
    found_spec = _search(importer, name)
    if found_spec is None:
        return None
    spec = copy_spec(found_spec)
    if _needs_forwarding(importer, name):
        get_module = partial(
            importer.resolver.call_while_loading, import_module, importer, name, None
        )
        spec.loader = _ForwardingLoader(found_spec.loader, get_module)  # type: ignore[assignment]
    return spec


def _search(importer: Importer, name: str) -> ModuleSpec | None:
    """Return the spec for a name, or None if it is absent. The caller must not change the spec.

    - A key whose stub is None is absent. So is a name at or below a key of a scope, if the test has
      since blocked it with None in ``sys.modules``.
    - A key, a package above a stub other than None, and a submodule that its package's stub
      supplies all exist. Each gets its real spec, or else the spec of an empty package.
    - Any other name below a key is searched for only if that stub calls through.
    - For the remaining names, the parent package is imported, and then the finder searches.
    """
    finder = importer.resolver.finder
    stub = stub_for(name, importer.stubs)
    # In a scope, a test may have blocked the name with None in `sys.modules`.
    if stub is not None and stub.patch_for(name, finder) is None:
        return None

    if name in importer.stubs:
        if not _key_exists(importer, importer.stubs[name]):
            return None
        return _real_or_made_up_spec(importer, name)
    if (
        importer.has_present_stub_below(name)
        or importer.supplied_by_package_stub(name) is not MISSING
    ):
        return _real_or_made_up_spec(importer, name)

    if stub is not None and not stub.calls_through:
        return None
    if stub is None and parent_of(name):
        # Python's `find_spec` imports the parent too.
        importer.import_module(parent_of(name))
    return finder.find(name)


def _key_exists(importer: Importer, stub: Stub) -> bool:
    """Return False if a stub makes its module absent, and True otherwise.

    The call counts as an import of the stub: it runs a factory, and raises ModuleNotFoundError if
    the stub has no module to call through to.
    """
    stub.usage.note_import()
    if stub.kind is FACTORY:
        importer.originals.run_factory(stub)
    if stub.kind is ABSENT:
        return False
    if stub.calls_through and not importer.originals.is_attribute(stub):
        importer.require_real(stub)
    return True


def _real_or_made_up_spec(importer: Importer, name: str) -> ModuleSpec:
    """Return the spec of the real module, or else a spec for an empty package."""
    return importer.resolver.finder.peek(name) or ModuleSpec(name, None, is_package=True)


def _needs_forwarding(importer: Importer, name: str) -> bool:
    """Return True if the real loader would not give the calling code what an import gives.

    That is so for a name at, above or below a key, for a module that is or would be a copy, and for
    any name if the calling function or body names ``LazyLoader``. The plans are refreshed for the
    name before they are asked about a copy.
    """
    if importer.affects(name):
        return True
    importer.resolver.refresh_plan(name)
    if importer.resolver.resolve(name) is not None:
        return True
    # A module from `LazyLoader` fails at first use if the load has undone its `sys.modules` entry.
    _, calling_code = calling_module_and_code()
    return "LazyLoader" in calling_code.co_names


class _ForwardingLoader:
    """The loader in a spec from `find_spec`. It imports the module instead of executing a file.

    ``get_module`` makes that import. Other methods, such as ``get_source``, are the real loader's.
    """

    def __init__(self, real_loader: object, get_module: Callable[[], object]) -> None:
        self._real_loader = real_loader
        self._get_module = get_module

    def __getattr__(self, name: str) -> object:
        return getattr(self._real_loader, name)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        """Return a `Forwarder` for the module, without importing anything yet."""
        return Forwarder(spec.name, self._get_module)

    def exec_module(self, module: ModuleType) -> None:
        """Import the module, so that it runs, or fails, where the caller expects it to."""
        if isinstance(module, Forwarder):
            module._leave_sys_modules()
        self._get_module()


class Forwarder(ModuleType):
    """The module that ``module_from_spec`` makes from a spec with a `_ForwardingLoader`.

    It passes reads and writes on to the result of ``get_module``, which imports a stub, a copy or a
    real module. Nothing is imported until then, so a forwarder is lazy without ``LazyLoader``.
    """

    __slots__ = ("_get_forwarded_module", "_previous_entry")

    def __init__(self, name: str, get_module: Callable[[], object]) -> None:
        super().__init__(name)
        object.__setattr__(self, "_get_forwarded_module", get_module)
        object.__setattr__(self, "_previous_entry", sys.modules.get(name, MISSING))

    def _leave_sys_modules(self) -> None:
        """Restore the entry in ``sys.modules``, if the caller has put this forwarder there.

        importlib's recipes do that. If it stayed, other code would get the stub, and the import
        that the forwarder makes would find the forwarder itself.
        """
        if sys.modules.get(self.__name__) is self:
            set_real(sys.modules, self.__name__, self._previous_entry)

    def __getattribute__(self, name: str) -> Any:
        """Return the forwarder's own attribute, or else import the module and read it there.

        ``__path__``, ``__file__`` and ``__cached__`` are never read from the imported module.
        """
        # The lookup of ModuleType is passed over. If any module has said `lazy from dep import x`,
        # Python 3.15 would take a missing `x` for a submodule, and import the real `dep`.
        try:
            return object.__getattribute__(self, name)
        except AttributeError:
            pass
        # `module_from_spec` reads these before it sets them, which must not cause the import.
        if name in ("__path__", "__file__", "__cached__"):
            raise AttributeError(name)
        return getattr(self._get_forwarded_module(), name)

    def __setattr__(self, name: str, value: object) -> None:
        """Keep a name that starts with ``__`` here, or else import the module and set it there.

        An assignment to ``__class__`` sets nothing, and takes the forwarder out of ``sys.modules``.
        """
        if name == "__class__":
            # `LazyLoader` assigns a class in place of calling `exec_module`.
            self._leave_sys_modules()
        elif name.startswith("__"):
            super().__setattr__(name, value)
        else:
            setattr(self._get_forwarded_module(), name, value)

    def __dir__(self) -> list[str]:
        return dir(self._get_forwarded_module())
