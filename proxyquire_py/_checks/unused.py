"""Find the stubs of a load that no code can import.

A stub that has not been imported when the load ends is not yet a mistake::

    def pay():
        import stripe  # This gets the stub whenever the test calls pay().

So this file rules out each way in which a stub may still be used. For the stubs that are left,
``unused_advice.py`` looks for the cause, and may yet find that there is nothing to say.
"""

import sys
from collections.abc import Iterable

from .._common.names import ancestors, top_level_of
from .._engine.copies.copies import Copies
from .._engine.copies.skip_init import deferred_init_of
from .._stubs.stub import Stub
from .stub_users import any_imports, scans_that_see
from .stubs import builtins_replaced
from .unused_advice import advice_on_unused_stub, never_imported_message


def warnings_on_unused_stubs(copies: Copies, stubs: Iterable[Stub]) -> dict[Stub, str]:
    """Return a warning for each of the given stubs that no code of a load can ever import.

    The caller passes only stubs that have not been imported so far. A stub gets no warning if
    `advice_on_unused_stub` finds that there is nothing to say.
    """
    messages = {}
    for stub in stubs:
        # A module object as a key has several names, such as `os.path` and `posixpath`.
        keys = [key for key, other in copies.stubs.items() if other is stub]
        if any(_is_named_in_code(copies, key) for key in keys):
            continue
        if any(_may_be_used_unnamed(copies, key) for key in keys):
            continue
        advice = advice_on_unused_stub(copies, stub)
        if advice is not None:
            messages[stub] = never_imported_message(stub, advice)
    return messages


def _is_named_in_code(copies: Copies, key: str) -> bool:
    """Return True if a copy that sees a stub imports its key, or uses a stubbed builtin."""
    stub = copies.stubs[key]
    for scan in scans_that_see(copies, key):
        if scan.imports_of(key):
            return True
        if top_level_of(key) == "builtins" and not scan.names.isdisjoint(builtins_replaced(stub)):
            return True
    return False


def _may_be_used_unnamed(copies: Copies, key: str) -> bool:
    """Return True if a stub may have an effect, although no copy that sees it names its key.

    That is so in these cases:

    - A copy that sees the stub has a computed import, or mentions ``find_spec``.
    - The key is a package above the target, and the load does not run those packages.
    - A skipped ``__init__.py`` may yet run.
    - The stub is global, and a dependency that has not run yet may still get it.
    """
    plan = copies.plan
    for scan in scans_that_see(copies, key):
        # `importlib.util.find_spec` answers from the stubs too.
        if scan.has_computed_import or "find_spec" in scan.names:
            return True
    if key in ancestors(plan.target_name) and not plan.runs_parents:
        return True  # The stub has done its work, which is to keep that package from running.
    if any(_may_run_skipped_init(copies, package) for package in list(copies.modules)):
        return True
    return _may_reach_later_module(copies, key)


def _may_run_skipped_init(copies: Copies, package: str) -> bool:
    """Return True if a copy imports a name that only a package's skipped ``__init__.py`` gives.

    That file then runs on demand, and may import any key. ``package`` is the name of any copy. The
    answer is False if ``skip_init`` has not left that copy empty.
    """
    init = deferred_init_of(copies.modules[package])
    if init is None:
        return False
    names = init.visible_names()
    scans = [record.scan for record in list(copies.records.values())]
    return any(any_imports(scans, f"{package}.{name}") for name in names)


def _may_reach_later_module(copies: Copies, key: str) -> bool:
    """Return True if a stub is global, and a dependency that has not run yet may still get it.

    That can happen in two ways:

    - The target's imports lead to the key, and the stub applies after the load. It does so if its
      visibility is ``"runtime_global"``, or if some import is lazy.
    - Another stub calls through to a real module whose imports lead to the key.
    """
    graph = copies.plan.graph
    stub = copies.stubs[key]
    if stub.visibility == "target" or graph is None:
        return False

    applies_after_load = stub.visibility == "runtime_global" or _has_lazy_imports(copies)
    if applies_after_load and key in graph.next_steps_from(copies.plan.target_name):
        return True

    # Call-through may yet run the real module behind another stub, and that may import the key.
    for other_key, other in copies.stubs.items():
        if other.call_thru and other_key != key and key in graph.next_steps_from(other_key):
            return True
    return False


def _has_lazy_imports(copies: Copies) -> bool:
    """Return True if an import in some copy is lazy (PEP 810), and so may run after the load.

    The answer is also True if the interpreter is set to make all imports lazy.
    """
    get_lazy_imports = getattr(sys, "get_lazy_imports", None)  # It is new in Python 3.15.
    if get_lazy_imports and get_lazy_imports() == "all":
        return True
    for record in copies.records.values():
        if any(statement.is_lazy for statement in record.scan.imports):
            return True
    return False
