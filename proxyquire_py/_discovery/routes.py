"""Hold what is known of the routes from modules to global stubs.

A *route* is a chain of imports that ends at a stub's key. If ``billing`` imports ``bank``, which
imports the stubbed ``stripe``, each module records only its next step::

    next_steps == {"billing": {"stripe": "bank"}, "bank": {"stripe": "stripe"}}

The modules that have a route are those that must be copied.
"""

from __future__ import annotations

from importlib.machinery import ModuleSpec

from .code import compiler_of
from .places import Place

# This is the next step of a module that calls `import_module(name)`, and so may import any key.
COMPUTED = "a computed name"
# For each key that a module leads to, the next step: a module, the key itself, or COMPUTED.
Steps = dict[str, str]


class Routes:
    """The findings of one walk, or those of all the walks of an `ImportGraph` together.

    An instance holds no stub and no module, so the result of a walk can be cached and shared.

    Attributes:
        visited: Each module that a walk has met, with what `source_of` gave for its spec then.
        next_steps: The steps of each module that has a route. Other modules have no entry.
        packages: The packages above the modules that have a route.
        packages_read_through: The packages from which some module reads a submodule that it does
            not import, as in ``import shop; shop.cart.add()``.
        cyclic: The modules with a route whose bodies lead into a cycle of such modules.
        out_of_reach: The modules that some stub does not reach, each with its kind of code.
        dead_ends: The paths of the installed libraries that are known to lead to no stub.
        unread: The modules in those libraries that were visited, and whose imports were not read.
        meant_names: A cache that the checks fill. It maps a scope's unused key to the name that the
            user meant, or to None. It is kept here so that it is reused exactly when this walk is.
    """

    def __init__(self) -> None:
        self.visited: dict[str, object] = {}
        self.next_steps: dict[str, Steps] = {}
        self.packages: set[str] = set()
        self.packages_read_through: set[str] = set()
        self.cyclic: set[str] = set()
        self.out_of_reach: dict[str, Place] = {}
        self.dead_ends: set[str] = set()
        self.unread: set[str] = set()
        self.meant_names: dict[str, str | None] = {}

    def update(self, walked: Routes) -> None:
        """Merge the findings of one more walk into these, except for its ``meant_names``.

        Where both have an entry for a module, that of ``walked`` wins.
        """
        self.next_steps.update(walked.next_steps)
        self.packages |= walked.packages
        self.packages_read_through |= walked.packages_read_through
        self.cyclic |= walked.cyclic
        self.out_of_reach.update(walked.out_of_reach)
        self.dead_ends |= walked.dead_ends
        self.unread |= walked.unread
        # This comes last. Once a module is in `visited`, another thread may read its other records.
        self.visited.update(walked.visited)


def source_of(spec: ModuleSpec | None) -> object:
    """Return a value that says which file a module's code comes from, and how it is compiled.

    The value is only for comparing. It is None if there is no spec.
    """
    if spec is None:
        return None
    return spec.origin, compiler_of(spec.loader)
