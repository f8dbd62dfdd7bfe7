"""Prepare one copy for running: give it a spec of its own, and builtins that import our way.

An import statement calls the ``__import__`` that it finds in the builtins of its module. So a copy
with builtins of its own gets the stubs without any process-wide hook, even in a function that is
called long after the load.
"""

import builtins
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType

from ..._common.errors import ProxyquireError
from ..._compat.reload import set_reload_hook
from ..._discovery.code import CompiledModule, is_plain_loader
from ..._discovery.finder import NamespacePath

_REAL_BUILTINS = vars(builtins)
# C code reads these builtins straight from the dict, without calling `__missing__`. It does so to
# pickle an iterator or a method, for example.
BUILTINS_READ_BY_C = {"iter": iter, "reversed": reversed, "getattr": getattr}


class LiveBuiltins(dict[str, object]):
    """The ``__builtins__`` of a copy. The dict itself holds little more than ``__import__``.

    Every other name is read from the real builtins at each use, so that a later patch applies::

        report = proxyquire("report", {})
        with mock.patch("builtins.open"):
            report.save()  # This calls the mock.
    """

    __slots__ = ()
    __missing__ = _REAL_BUILTINS.__getitem__
    # The methods of `dict` would see only the stored items. These see the real builtins too.
    __contains__ = Mapping.__contains__
    get = Mapping.get  # type: ignore[assignment]
    keys = Mapping.keys  # type: ignore[assignment]
    items = Mapping.items  # type: ignore[assignment]
    values = Mapping.values  # type: ignore[assignment]

    def __iter__(self) -> Iterator[str]:
        """Iterate over the names of the real builtins and of the stored items, each once."""
        stored = dict(dict.items(self))
        return iter({**_REAL_BUILTINS, **stored})

    def __len__(self) -> int:
        return sum(1 for _ in self)


class StubbedBuiltins(LiveBuiltins):
    """The ``__builtins__`` of a copy that sees a stub such as ``{"builtins": {"open": fake}}``.

    Attributes:
        view: A function that returns the view of ``builtins``. `CopyHooks` sets it.
    """

    __slots__ = ("view",)
    view: Callable[[], object]

    def __missing__(self, name: str) -> object:
        """Return a builtin from the view of ``builtins``. Raise KeyError if there is none."""
        try:
            return getattr(self.view(), name)
        except AttributeError:
            raise KeyError(name) from None


def copy_spec(spec: ModuleSpec) -> ModuleSpec:
    """Return a duplicate of a spec that is safe to change. The duplicate has no reload hook.

    A spec that a finder gave must not be changed, since it may be cached, or be a real module's.
    """
    duplicate = object.__new__(type(spec))
    # This property is slow at its first read. Read on the original, it is kept for all duplicates.
    _ = spec.cached
    duplicate.__dict__ = vars(spec).copy()
    set_reload_hook(duplicate, None)
    folders = spec.submodule_search_locations
    if folders is not None:
        # This list becomes the `__path__` of a package, whose code may edit it.
        if spec.origin:
            duplicate.submodule_search_locations = list(folders)
        else:
            # A package without a file is a namespace package.
            duplicate.submodule_search_locations = NamespacePath(folders)
    return duplicate


def is_alias(module: object, spec: ModuleSpec) -> bool:
    """Return True if the loader of a spec has supplied an existing module of another name.

    Loaders for vendored packages do so. Such a module is not ours to change.
    """
    return getattr(module, "__name__", None) not in (spec.name, "__main__")


def prepare_body(
    module: ModuleType, spec: ModuleSpec, compiled: CompiledModule, copy_builtins: LiveBuiltins
) -> Callable[[], object]:
    """Set a module's ``__builtins__``, and return a function that runs the module's body.

    The body runs with ``copy_builtins``, which hold the copy's ``__import__``. An alias, which is
    an existing module that the loader has supplied, is not given them.

    - An unusual loader runs the body by its own ``exec_module``, except for ``__main__``.
    - For a namespace package, the function does nothing.
    - Otherwise the function runs the compiled code. If only the body has imports and no builtin is
      stubbed, the module is left with the real builtins, which make its functions faster.

    Unless the loader runs the body, raise the error of a module that could not be compiled, and
    raise ProxyquireError if the loader gives no code.
    """
    namespace = module.__dict__
    loader: object = spec.loader
    if not is_alias(module, spec):
        namespace["__builtins__"] = copy_builtins

    # An unusual loader may do more than run the code, so it executes the module itself. But a
    # loader refuses a module that has been renamed to `__main__`.
    is_main = namespace.get("__name__") == "__main__"
    if hasattr(loader, "exec_module") and not is_main and not is_plain_loader(loader):
        return partial(loader.exec_module, module)

    if compiled.error:
        raise compiled.error
    if compiled.code is None:
        if loader is not None:
            raise ProxyquireError(f"The loader of {spec.name!r} cannot run it in a new module.")
        # A namespace package has no body.
        return lambda: None

    body = FunctionType(compiled.code, namespace)
    # A function takes its builtins from its globals when it is made, so `body` keeps ours. The real
    # builtins are several times faster, so the module's functions get those if none has an import.
    if not compiled.scan.may_import_outside_body and type(copy_builtins) is LiveBuiltins:
        namespace["__builtins__"] = _REAL_BUILTINS
    return body
