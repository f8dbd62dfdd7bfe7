"""What a copy is made of: a spec of its own, and its code with another ``__import__``."""

import builtins
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.machinery import ModuleSpec
from types import FunctionType, ModuleType

from ..._common.errors import ProxyquireError
from ..._compat.reload import set_reload_hook
from ..._discovery.code import CompiledModule, is_plain_loader
from ..._discovery.finder import NamespacePath

_REAL = vars(builtins)
# C code reads these straight from the dict, where __missing__ is not asked.
READ_BY_C = {"iter": iter, "reversed": reversed, "getattr": getattr}


class LiveBuiltins(dict[str, object]):
    """Builtins with another ``__import__``. The rest is read from the real ones at each use."""

    __slots__ = ()
    __missing__ = _REAL.__getitem__
    __contains__ = Mapping.__contains__
    get = Mapping.get  # type: ignore[assignment]
    keys = Mapping.keys  # type: ignore[assignment]
    items = Mapping.items  # type: ignore[assignment]
    values = Mapping.values  # type: ignore[assignment]

    def __iter__(self) -> Iterator[str]:
        return iter({**_REAL, **dict(dict.items(self))})

    def __len__(self) -> int:
        return sum(1 for _ in self)


class StubbedBuiltins(LiveBuiltins):
    """As `LiveBuiltins`, but asks the view of ``builtins``, which has a stub."""

    __slots__ = ("view",)
    view: Callable[[], object]

    def __missing__(self, name: str) -> object:
        try:
            return getattr(self.view(), name)
        except AttributeError:
            raise KeyError(name) from None


def copy_spec(spec: ModuleSpec) -> ModuleSpec:
    """A spec to hand out. The one that was found may be cached, or a real module's."""
    twin = object.__new__(type(spec))
    _ = spec.cached  # It is slow to work out, and the found spec keeps it for the next twin.
    twin.__dict__ = vars(spec).copy()
    set_reload_hook(twin, None)
    if spec.submodule_search_locations is not None:
        kind = list if spec.origin else NamespacePath
        twin.submodule_search_locations = kind(spec.submodule_search_locations)
    return twin


def is_alias(module: object, spec: ModuleSpec) -> bool:
    """Whether a loader has given another module for a name, as those for vendored packages do."""
    return getattr(module, "__name__", None) not in (spec.name, "__main__")


def prepare_body(
    module: ModuleType, spec: ModuleSpec, known: CompiledModule, hooked: LiveBuiltins
) -> Callable[[], object]:
    """A callable that runs the module's code."""
    namespace = module.__dict__
    loader: object = spec.loader
    if not is_alias(module, spec):
        namespace["__builtins__"] = hooked
    is_main = namespace.get("__name__") == "__main__"  # A loader refuses it under that name.
    if hasattr(loader, "exec_module") and not is_main and not is_plain_loader(loader):
        return partial(loader.exec_module, module)
    if known.error:
        raise known.error
    if known.code is None:
        if loader is not None:
            raise ProxyquireError(f"The loader of {spec.name!r} cannot run it in a new module.")
        return lambda: None  # A namespace package.
    body = FunctionType(known.code, namespace)
    # The body has its builtins now, and functions take theirs when they are defined. The real
    # ones are several times faster, so those that import nothing get them.
    if not known.scan.has_import_in_function and type(hooked) is LiveBuiltins:
        namespace["__builtins__"] = _REAL
    return body
