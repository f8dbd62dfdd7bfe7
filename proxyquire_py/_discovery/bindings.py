"""Tell which import each global of a real module came from.

A scope cannot run a shared module again, so it rebinds that module's globals instead::

    # shop/bank.py
    from stripe import charge as pay

    with replace({"stripe.charge": fake}, share=["shop"]):
        ...  # `shop.bank.pay` is `fake`.

For that, the scope must know that ``pay`` stands for ``stripe.charge``. The value cannot tell, as
unrelated globals may hold the same object. The module's import statements can.
"""

from importlib.machinery import ModuleSpec
from weakref import WeakKeyDictionary, ref

from .._common.values import MISSING, spec_of
from .._state.overlay import real_attribute, real_module
from .code import scan_of
from .finder import Finder
from .places import PART_OF_PYTHON, place_of
from .scan import Scan


class Bindings:
    """The globals that import statements bind in one module. `bindings_of` makes these.

    Attributes:
        sources: For each such global, the dotted names that are imported into it. There may be
            several, as with a fallback in ``except ImportError:``.
    """

    def __init__(self, scan: Scan) -> None:
        """Fill `sources` from a scan. An ``import *`` counts only if its real module has run."""
        self._scan = scan
        self._from_star_import: set[str] = set()
        self.sources: dict[str, list[str]] = {}
        for name, dotted in scan.imported_globals:
            self.sources.setdefault(name, []).append(dotted)
        for module in scan.star_imports:
            for name in Finder().star_names(module):
                self.sources.setdefault(name, []).append(f"{module}.{name}")
                self._from_star_import.add(name)

    def holds(self, name: str, value: object, imported: object) -> bool:
        """Return True if a global still stands for what an import statement gave it.

        ``value`` is the global's present value, or MISSING if it has none. ``imported`` is the real
        value of the dotted name that the statement imports. The two may differ if a test has
        patched the global. So a different value still counts if the module's code assigns the
        global just once, by an import other than ``import *``.
        """
        if value is MISSING:
            return False
        if value is imported:
            return True
        return self._scan.assignment_counts[name] == 1 and name not in self._from_star_import


_NO_BINDINGS = Bindings(Scan(None))
# The key is the module object, since what counts is the code that ran, and not the file as it is.
# An entry lasts until a reload gives the module a new spec. The spec is held weakly, since a
# copy's spec holds the copy.
_bindings_cache: WeakKeyDictionary[object, tuple[ref[ModuleSpec], Bindings]] = WeakKeyDictionary()


def bindings_of(module: object) -> Bindings:
    """Return the bindings of a module that has run.

    They are empty for an object without a spec, and for a module that is part of Python. The result
    is cached until the module is reloaded, even if its file changes.
    """
    spec = spec_of(module)
    if spec is None:
        return _NO_BINDINGS
    cached = _bindings_cache.get(module)
    if cached is not None:
        spec_ref, bindings = cached
        if spec_ref() is spec:
            return bindings

    if place_of(spec) in PART_OF_PYTHON:
        bindings = _NO_BINDINGS
    else:
        bindings = Bindings(scan_of(spec))
    _bindings_cache[module] = ref(spec), bindings
    return bindings


def real_value_of(dotted: str) -> object:
    """Return the global or module that a dotted name means among the real modules, or MISSING.

    Nothing is imported. A package's global wins over a submodule of the same name.
    """
    parent, _, leaf = dotted.rpartition(".")
    value = real_attribute(real_module(parent), leaf)
    if value is not MISSING:
        return value
    return real_module(dotted) or MISSING
