"""Which imported name each global of a module stands for."""

from importlib.machinery import ModuleSpec
from weakref import WeakKeyDictionary, ref

from .._common.values import MISSING, spec_of
from .._state.overlay import real_attribute, real_module
from .code import scan_of
from .finder import Finder
from .places import PART_OF_PYTHON, place_of
from .scan import Scan


class Bindings:
    """The globals that import statements bind in a module, with the dotted names imported."""

    def __init__(self, scan: Scan, spec: ModuleSpec | None = None) -> None:
        self.spec = spec and ref(spec)  # Weakly, as a copy's spec holds the copy.
        self._scan = scan
        self._starred: set[str] = set()
        self.sources: dict[str, list[str]] = {}
        for name, dotted in scan.imported_globals:
            self.sources.setdefault(name, []).append(dotted)
        for source in scan.star_imports:
            for name in Finder().star_names(source):
                self.sources.setdefault(name, []).append(f"{source}.{name}")
                self._starred.add(name)

    def holds(self, name: str, value: object, imported: object) -> bool:
        """Whether a global, which has that value, still is an import's."""
        if value is imported or value is MISSING:
            return value is not MISSING
        # A test may have patched it. It still counts, unless other code of its own assigns it.
        return self._scan.assignment_counts[name] == 1 and name not in self._starred


_NONE = Bindings(Scan(None))
# By imported module, since it is the code that ran which counts, and not the file as it is now.
_known: WeakKeyDictionary[object, Bindings] = WeakKeyDictionary()


def bindings_of(module: object) -> Bindings:
    """Those of a module that has run."""
    spec = spec_of(module)
    if spec is None:
        return _NONE
    known = _known.get(module)
    if known is None or not known.spec or known.spec() is not spec:
        has_source = place_of(spec) not in PART_OF_PYTHON
        known = _known[module] = Bindings(scan_of(spec) if has_source else Scan(None), spec)
    return known


def real_value_of(dotted: str) -> object:
    """What a dotted name means among the imported modules, or MISSING."""
    parent, _, leaf = dotted.rpartition(".")
    value = real_attribute(real_module(parent), leaf)
    return (real_module(dotted) or MISSING) if value is MISSING else value
