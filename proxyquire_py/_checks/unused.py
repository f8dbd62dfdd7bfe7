"""After a load or a scope: the stubs that nothing can import, and what to write instead."""

import sys
from collections.abc import Iterable

from .._common.errors import did_you_mean
from .._common.names import ancestors, is_within, parent_of, top_level_of
from .._common.values import MISSING
from .._discovery.code import scan_of
from .._discovery.places import Place, place_of
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.copies.skip_init import deferred_init_of
from .._engine.imports.copy_hooks import CopyHooks
from .._engine.imports.resolver import stub_for
from .._state.overlay import real_attribute
from .._stubs.stub import ABSENT, Stub
from .audience import not_imported, scans_that_see
from .dependencies import MAKE_GLOBAL, Dependency, KeySearch, is_standard, scope_to_ask_for
from .environ import SET_THE_VARIABLES, is_for_environment
from .other_names import key_for_same_file
from .reads import may_read_any_name
from .spelling import (
    PLACE_OF_USE,
    certainly_meant,
    imported_names,
    likely_meant,
    offer_key,
    patch_style,
)
from .stubs import builtins_replaced

_RUN_A_FILE = ("exec_module", "load_module", "run_path", "run_module")
_INSTALLED = (Place.PURE_LIBRARY, Place.NATIVE_LIBRARY)
_MOST_LIBRARIES_DEEP = 3  # How far to follow one library into the next, for advice on `reach`.


def never_imported(stub: Stub, advice: str) -> str:
    """Return the whole message for a stub that nothing imports."""
    return f"The stub for {stub.key!r} is never imported. {advice}"


def unused_in_load(copies: Copies, stubs: Iterable[Stub]) -> dict[Stub, str]:
    """Return a message for each of some stubs that no code of the load can import."""
    messages = {}
    for stub in stubs:
        names = [name for name, other in copies.stubs.items() if other is stub]
        if any(_is_named_in_code(copies, stub, name) for name in names):
            continue
        if any(_may_be_imported(copies, name) for name in names):
            continue
        advice = _advice(copies, stub)
        if advice is not None:
            messages[stub] = never_imported(stub, advice)
    return messages


def require_real_for_later_import(copies: Copies, hooks: CopyHooks, stub: Stub) -> None:
    """Raise if a function will import a stub that calls through to a module which is not there.

    A guard around that import could hide the mistake, so it is reported when the load ends.
    """
    if not stub.calls_through:
        return
    scans = scans_that_see(copies, stub.name)
    if any(statement.is_in_function for scan in scans for statement in scan.imports_of(stub.name)):
        importer = hooks.importer()
        if not importer.originals.is_attribute(stub):
            importer.require_real(stub)


def misspelt_in_scope(copies: Copies) -> dict[Stub, str]:
    """Return a message for each key of a scope that is surely not the one that was meant.

    A scope may hold more stubs than a test needs, so an unused one is no mistake in itself.
    """
    plan, graph = copies.plan, copies.plan.graph
    if graph is None:
        return {}
    # A suite's modules are in no walk, so its answers cannot be kept with one.
    answers = (
        graph.last_walk.answers if graph.last_walk and not plan.baseline.is_suite_scope else {}
    )
    messages = {}
    for stub in not_imported(copies):
        imported = [*graph.routes.visited, *copies.records]
        if plan.reach.shared:
            imported += filter(plan.reach.shares, list(sys.modules))
        if right := key_for_same_file(copies, stub.name, imported):
            messages[stub] = never_imported(stub, _same_file_advice(right))
            continue
        if stub.name not in answers:
            answers[stub.name] = _meant_in(copies, stub.name, graph.routes.visited | copies.records)
        right = answers[stub.name]
        if right and not stub_for(right, copies.stubs) and not _exists(copies, stub.name):
            messages[stub] = never_imported(stub, offer_key(right, plan.finder))
    return messages


def advice_on_place_of_use(copies: Copies, stub: Stub) -> str | None:
    """Return what to write for a key that is spelt as for ``mock.patch``; None for any other."""
    found = patch_style(stub.name, copies.plan.finder)
    if found is None:
        return None
    user, right = found
    advice = f"{PLACE_OF_USE}. {offer_key(right, copies.plan.finder)}"
    if user != copies.plan.target_name and isinstance(copies.plan, LoadPlan):
        dependencies = KeySearch(copies, right).dependencies()
        if widen := scope_to_ask_for(stub, dependencies):
            advice += f" Since {user!r} is a dependency, also {widen}."
    return advice


def _same_file_advice(right: str) -> str:
    return f"The code imports the same file under another name. Did you mean {right!r}?"


def _meant_in(copies: Copies, key: str, modules: Iterable[str]) -> str | None:
    """Return the name that some of the project's modules import, and of which a key is a slip."""
    specs = filter(None, map(copies.plan.finder.peek, modules))
    scans = (scan_of(spec) for spec in specs if place_of(spec) is Place.PROJECT)
    return certainly_meant(key, scans)


def _is_named_in_code(copies: Copies, stub: Stub, name: str) -> bool:
    for scan in scans_that_see(copies, name):
        if scan.imports_of(name):
            return True
        if top_level_of(name) == "builtins" and not scan.names.isdisjoint(builtins_replaced(stub)):
            return True
    return False


def _may_be_imported(copies: Copies, name: str) -> bool:
    """Return True if the stub may yet be used, although no code that sees it names the key."""
    graph, stub = copies.plan.graph, copies.stubs[name]
    if any(
        scan.has_computed_import or "find_spec" in scan.names
        for scan in scans_that_see(copies, name)
    ):
        return True
    if name in ancestors(copies.plan.target_name) and not copies.plan.runs_parents:
        return True  # It has done its work: it has kept that package from running.
    if any(_may_run_later(copies, package) for package in list(copies.modules)):
        return True
    if stub.visibility == "target" or graph is None:
        return False

    imports = (each for record in copies.records.values() for each in record.scan.imports)
    all_are_lazy = getattr(sys, "get_lazy_imports", str)() == "all"
    waits = (
        stub.visibility == "runtime_global" or all_are_lazy or any(each.is_lazy for each in imports)
    )
    if waits and name in graph.next_steps_from(copies.plan.target_name):
        return True
    # Call-through may yet run the real module behind another stub.
    behind = (key for key, other in copies.stubs.items() if other.call_thru and key != name)
    return any(name in graph.next_steps_from(key) for key in behind)


def _may_run_later(copies: Copies, package: str) -> bool:
    """Return True if code names something that only a skipped ``__init__.py`` can give."""
    init = deferred_init_of(copies.modules[package])
    if init is None:
        return False
    names = init.visible_names()
    scans = [record.scan for record in list(copies.records.values())]
    return any(scan.imports_of(f"{package}.{name}") for name in names for scan in scans)


def _advice(copies: Copies, stub: Stub) -> str | None:
    """Return what to do about a stub that the code does not name; None if it may be right."""
    plan, key = copies.plan, stub.name
    if advice := advice_on_place_of_use(copies, stub):
        return advice
    if key == plan.target_name or (is_within(key, plan.target_name) and not plan.finder.peek(key)):
        remedy = f"To replace a name in {plan.target_name!r} itself, set it on the loaded module."
        return f"{PLACE_OF_USE}. {remedy}"
    if top_level_of(key) == "builtins":
        wanted = builtins_replaced(stub)
        hints = (did_you_mean(name, _target_scan(copies).names) for name in wanted)
        return f"{plan.target_name!r} uses none of {wanted}.{next(filter(None, hints), '')}"

    # A global None that nothing imports shows that the load does not need the module.
    is_proof = (
        stub.kind is ABSENT and stub.visibility != "target" and not _is_near_an_import(copies, key)
    )
    if is_proof and plan.finder.imported(key) is None:
        return None

    search = KeySearch(copies, key)
    if dependencies := search.dependencies():
        return _advice_on_dependencies(copies, stub, dependencies)
    is_held = _holds_a_package_above(copies, key)
    search = _search_out_of_reach(
        copies, key, search, most_deep=1 if is_held else _MOST_LIBRARIES_DEEP
    )
    if search.is_behind_other_stubs():
        return None  # As `_ssl` is, beside a None for `ssl`. The real module does not run.
    if advice := _advice_on_reach(copies, stub, search):
        return advice
    if is_proof or (is_held and not _is_surely_unread(copies, key, search)):
        return None
    return _advice_on_key(copies, stub)


def _target_scan(copies: Copies) -> Scan:
    assert isinstance(copies.plan, LoadPlan)
    return scan_of(copies.plan.target.spec)


def _advice_on_dependencies(
    copies: Copies, stub: Stub, dependencies: list[Dependency]
) -> str | None:
    """Return what it takes for a stub to reach dependencies that are in reach; None if nothing."""
    shares = copies.plan.reach.shares
    unshared = [each for each in dependencies if not any(map(shares, each.way))]
    if not unshared:
        shared = next(filter(shares, dependencies[0].way))
        widen = scope_to_ask_for(stub, dependencies)
        also = f" and {widen}" if widen else ""
        return (
            f"It is reached only through {shared!r}, which is shared, and so in a load sees real "
            f"modules. Take that out of share={also}. Or use replace(..., share=...)."
        )

    widen = scope_to_ask_for(stub, unshared)
    if widen is None or (stub.kind is ABSENT and stub.visibility != "target"):
        return None  # The import is in a branch that was not taken, or the load got by without it.
    late = [each.name for each in unshared if each.is_late]
    if len(late) == len(unshared):
        return f"Only {late[0]!r} imports it, and a function asks for that after the load: {widen}."
    if late:
        return f"Only dependencies import it, and {late[0]!r} may do so after the load: {widen}."
    return f"{_who_imports(unshared)}: {widen}."


def _who_imports(dependencies: list[Dependency]) -> str:
    nearest = dependencies[0].name
    if len(dependencies) == 1:
        return f"Only the dependency {nearest!r} imports it"
    return f"Only dependencies import it, such as {nearest!r}"


def _search_out_of_reach(copies: Copies, key: str, search: KeySearch, most_deep: int) -> KeySearch:
    """Widen a search into installed libraries, or else into the standard library."""
    is_typo = likely_meant(key, scans_that_see(copies, key))
    if is_typo and not copies.plan.finder.peek(top_level_of(key)):
        return search  # That is not worth reading whole libraries for.
    wider: KeySearch | None = search
    for _ in range(most_deep):
        wider = wider and wider.widened(_INSTALLED)
        if wider and wider.dependencies():
            return wider
    return search.widened([*_INSTALLED, Place.STANDARD_LIBRARY]) or search


def _advice_on_reach(copies: Copies, stub: Stub, search: KeySearch) -> str | None:
    """Return what it takes for a stub to reach the libraries that import it; None if none do."""
    dependencies = search.dependencies()
    if dependencies and is_for_environment(stub):
        return SET_THE_VARIABLES
    if _names_an_attribute(copies, stub.name):
        dependencies = [each for each in dependencies if _may_be_meant(copies, stub, each)]
    if not dependencies:
        return None

    on_the_ways = (top_level_of(name) for dependency in dependencies for name in dependency.way)
    packages = [name for name in dict.fromkeys(on_the_ways) if name in search.more_reach]
    remedy = f"pass reach={packages}"
    if widen := scope_to_ask_for(stub, dependencies[:1]):
        remedy = f"{widen}, and {remedy}"
    hint = _offer_a_near_key(copies, stub.name)
    return f"{_who_imports(dependencies)}, which is out of reach: {remedy}.{hint}"


def _may_be_meant(copies: Copies, stub: Stub, dependency: Dependency) -> bool:
    """Return True if a stub for one attribute is plausibly meant for a dependency.

    Much of the standard library reads ``os.name``, but few tests mean to change it there.
    """
    if not is_standard(copies, dependency.name):
        return True
    is_direct = not any(is_standard(copies, name) for name in dependency.way[:-1])
    return is_direct and callable(stub.value)


def _advice_on_key(copies: Copies, stub: Stub) -> str:
    """Return the advice for a key that no module is known to import."""
    target, key, scan = copies.plan.target_name, stub.name, _target_scan(copies)
    scans = scans_that_see(copies, key)
    if is_for_environment(stub):
        return SET_THE_VARIABLES
    if not scan.names.isdisjoint(_RUN_A_FILE) and not certainly_meant(key, scans):
        return (
            f"{target!r} runs a file by its path, and a load's stubs do not reach such a file. "
            "If that imports it, use a scope, which does: `with replace(stubs):`."
        )
    if right := key_for_same_file(copies, key, imported_names(key, scans)):
        return _same_file_advice(right)

    hint = _offer_a_near_key(copies, key) or _hint_from_dependencies(copies, stub)
    hint = hint or " Correct the key, or remove it."
    if _names_an_attribute(copies, key):
        return f"{target!r} never reads that name.{hint}"
    imports = sorted({statement.module for statement in scan.imports})
    return f"{target!r} imports {imports or 'nothing'}.{hint}"


def _offer_a_near_key(copies: Copies, key: str) -> str:
    """Return a space and a sentence that offers a similar key; an empty string if none is near."""
    right = likely_meant(key, scans_that_see(copies, key))
    return f" {offer_key(right, copies.plan.finder)}" if right else ""


def _hint_from_dependencies(copies: Copies, stub: Stub) -> str:
    """Return a space and a sentence on a dependency that the stub may be meant for, or nothing."""
    finder = copies.plan.finder
    modules = KeySearch(copies, stub.name).graph.routes.visited
    right = key_for_same_file(copies, stub.name, modules) or _meant_in(copies, stub.name, modules)
    if right:
        widen = scope_to_ask_for(stub, KeySearch(copies, right).dependencies())
        also = f" Then also {widen}." if widen else ""
        return f" {offer_key(right, finder, ', which a dependency imports')}{also}"
    if stub.visibility == "target":
        for spec in filter(None, map(finder.peek, modules)):
            if place_of(spec) is Place.PROJECT and scan_of(spec).has_computed_import:
                return (
                    f" The dependency {spec.name!r} imports by computed name. If that asks for "
                    f"this key, {MAKE_GLOBAL}. Otherwise correct the key."
                )
    return ""


def _exists(copies: Copies, key: str) -> bool:
    return copies.plan.finder.peek(key) is not None or _names_an_attribute(copies, key)


def _names_an_attribute(copies: Copies, key: str) -> bool:
    """Return True if a key is a global of an imported module, and is no module itself."""
    parent, _, leaf = key.rpartition(".")
    finder = copies.plan.finder
    return real_attribute(finder.imported(parent), leaf) is not MISSING and finder.peek(key) is None


def _holds_a_package_above(copies: Copies, key: str) -> bool:
    """Return True if the code imports a package above a real name, and so could pass it on."""
    held: set[str] = set()
    for scan in scans_that_see(copies, key):
        for statement in scan.imports:
            held.update(statement.bound_names() if statement.names else [statement.module])
    return not held.isdisjoint(ancestors(key)) and _exists(copies, key)


def _is_surely_unread(copies: Copies, key: str, search: KeySearch) -> bool:
    """Return True if only code that cannot see a stub might read the name that it replaces.

    A stub for a name that nobody reads at all is spare, and does no harm.
    """
    scans = scans_that_see(copies, key)
    return search.has_a_way() and not any(may_read_any_name(scan, parent_of(key)) for scan in scans)


def _is_near_an_import(copies: Copies, key: str) -> bool:
    """Return True if a key names no module, and looks like a slip for one that is imported."""
    if copies.plan.finder.peek(key):
        return False
    search = KeySearch(copies, key)
    if search.has_a_way():
        return False
    scans = scans_that_see(copies, key)
    is_tail = any(name.endswith(f".{key}") for name in imported_names(key, scans))
    return bool(
        is_tail
        or certainly_meant(key, scans)
        or _meant_in(copies, key, search.graph.routes.visited)
    )
