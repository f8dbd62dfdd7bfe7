"""Recognise a key that is written as for ``mock.patch``.

``mock.patch`` takes the place where a name is used, but a key names what the code imports::

    # pump.py has `import time`.
    proxyquire("pump", {"pump.time": fake})  # The key should be "time".

Such a key is right if other code has ``from pump import time``, so its shape alone is no proof.
"""

from importlib.machinery import ModuleSpec
from typing import NamedTuple

from .._common.names import is_within, next_part_below, parent_of
from .._discovery.code import scan_of
from .._discovery.finder import Finder
from .._discovery.places import Place, place_of
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._stubs.stub import Stub
from .dependencies import KeySearch, advice_on_visibility
from .project_search import scans_containing
from .spelling import expand_variable, offer_key

PLACE_OF_USE = "A key names the module that is imported, not the place where it is used"


class PatchStyleKey(NamedTuple):
    """The meaning of a key such as ``pump.time.sleep``, as `parse_patch_style` has found it."""

    module: str  # The module that uses the name: `pump`.
    spec: ModuleSpec  # The spec of that module.
    variable: str  # Its global that an import assigns: `time`.
    right_key: str  # The key to write instead: `time.sleep`.


def parse_patch_style(key: str, finder: Finder) -> PatchStyleKey | None:
    """Return the parts of a key that is written as for ``mock.patch``, or else None.

    Such a key is no module, but starts with a project module. Its next part is a global that this
    module gets from an import and also uses, as ``time`` is in ``pump.time.sleep``. A global that a
    package imports from its own submodules does not count.
    """
    # Find the nearest module above the key.
    module = key
    spec = None
    while spec is None and parent_of(module):
        module = parent_of(module)
        spec = finder.peek(module)
    if spec is None or place_of(spec) is not Place.PROJECT or finder.peek(key):
        return None

    scan = scan_of(spec)
    right_key = expand_variable(key.removeprefix(f"{module}."), scan.imported_globals)
    if right_key is None:
        return None
    # A package that re-exports a name, or a module that only passes it on, is a fine place to stub.
    variable = next_part_below(module, key)
    if is_within(right_key, module) or variable not in scan.globals_read:
        return None
    return PatchStyleKey(module, spec, variable, right_key)


def advice_on_patch_style(copies: Copies, stub: Stub) -> str | None:
    """Return what to write for a key that is written as for ``mock.patch``, or else None.

    If the key starts with a dependency of a load's target, the advice also names any ``scope=``
    that the corrected stub needs.
    """
    plan = copies.plan
    parsed = parse_patch_style(stub.name, plan.finder)
    if parsed is None:
        return None
    advice = f"{PLACE_OF_USE}. {offer_key(parsed.right_key, plan.finder)}"
    if parsed.module != plan.target_name and isinstance(plan, LoadPlan):
        dependencies = KeySearch(copies, parsed.right_key).dependencies()
        if how_to_widen := advice_on_visibility(stub, dependencies):
            advice += f" Since {parsed.module!r} is a dependency, also {how_to_widen}."
    return advice


def is_surely_patch_style(copies: Copies, stub: Stub, test_file: str) -> bool:
    """Return True if a scope's key is written as for ``mock.patch``, and no code imports it so.

    For ``pump.time``, that is taken as certain if ``pump`` has a plain ``import time``. If ``pump``
    has the name from a from-import, the whole project is searched for code that imports it from
    ``pump``. The search leaves out ``test_file``, which started the scope.

    A stub with ``if_missing=True`` gives False, since it is never reported as unused.
    """
    if stub.if_missing:
        return False
    parsed = parse_patch_style(stub.name, copies.plan.finder)
    if parsed is None:
        return False

    # Other code would not take `time` from a module that merely has `import time`.
    for statement in scan_of(parsed.spec).imports:
        if parsed.variable in statement.variables and not statement.names:
            return True

    # But other code may well have `from compat import fetch`, and then it gets the stub.
    near = [parsed.spec.origin] if parsed.spec.origin else []
    for scan in scans_containing(parsed.variable, near=near, skip=test_file):
        imports = scan.imports_of(f"{parsed.module}.{parsed.variable}")
        if any(statement.variables for statement in imports):
            return False
    return True
