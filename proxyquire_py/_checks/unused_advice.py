"""Work out why a load never imports a stub, and say what to write instead.

`advice_on_unused_stub` tries the causes in this order. Here ``billing`` is the target::

    {"billing.stripe": ...}  # The key is written as for mock.patch.
    {"billing.total": ...}  # The name is defined in the target itself.
    {"builtins": {"prnit": ...}}  # The target uses no such builtin.
    {"stripe": ...}  # Only a dependency imports it, so the stub has to be global.
    {"socket": ...}  # Only a library imports it, so that has to be in reach too.
    {"strpie": ...}  # Nothing imports it, so the key is wrong.

The search may also show that the test is right after all, and then there is no warning.
"""

from .._common.errors import did_you_mean
from .._common.names import ancestors, is_within, parent_of, top_level_of
from .._common.values import MISSING
from .._discovery.code import scan_of
from .._discovery.places import PART_OF_PYTHON, Place, place_of
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._state.overlay import real_attribute
from .._stubs.stub import ABSENT, Stub
from .dependencies import MAKE_GLOBAL, Dependency, KeySearch, advice_on_visibility
from .environ import SET_THE_VARIABLES, is_for_environment
from .patch_style import PLACE_OF_USE, advice_on_patch_style
from .reads import may_read_any_name
from .same_file import advice_on_same_file, key_for_same_file
from .spelling import (
    certainly_meant,
    certainly_meant_in_project,
    imported_names,
    likely_meant,
    offer_key,
)
from .stub_users import scans_that_see
from .stubs import builtins_replaced

_FUNCTIONS_THAT_RUN_A_FILE = ("exec_module", "load_module", "run_path", "run_module")
_LIBRARIES = (Place.PURE_LIBRARY, Place.NATIVE_LIBRARY)
# The advice on `reach=` follows one library into the next this many times.
_MOST_LIBRARIES_DEEP = 3


def never_imported_message(stub: Stub, advice: str) -> str:
    """Return the whole message for a stub that nothing imports, ending in the given advice."""
    return f"The stub for {stub.key!r} is never imported. {advice}"


def advice_on_unused_stub(copies: Copies, stub: Stub) -> str | None:
    """Return what to do about a load's stub that no code names, or None if it may be right.

    The advice is for the first cause that applies: the key names a place of use, the target uses no
    such builtin, only a dependency imports the key, only code out of reach does, or the key is
    wrong. The stub may be right in these cases:

    - It is a global None, which shows that the load does not need the module.
    - A dependency that would see it has an import of it that has not run.
    - Other stubs keep the modules that import it from running.
    - It is a precaution, as a stub for ``os.getcwd`` is where the code has ``import os``.
    """
    plan = copies.plan
    key = stub.name
    if advice := advice_on_patch_style(copies, stub):
        return advice
    # A key below the target is one of its globals, unless a submodule has that name.
    if key == plan.target_name or (is_within(key, plan.target_name) and not plan.finder.peek(key)):
        remedy = f"To replace a name in {plan.target_name!r} itself, set it on the loaded module."
        return f"{PLACE_OF_USE}. {remedy}"
    if top_level_of(key) == "builtins":
        return _advice_on_builtins(copies, stub)

    # A test may give a global None to prove that the load does not need a module.
    proves_not_needed = _is_global_none(stub) and not _looks_misspelt(copies, key)
    # If the real module is not imported at all, even code out of reach has done without it.
    if proves_not_needed and plan.finder.imported(key) is None:
        return None

    search = KeySearch(copies, key)
    if dependencies := search.dependencies():
        return _advice_on_dependencies(copies, stub, dependencies)

    # If the code has `import os`, a stub for `os.getcwd` may be just a precaution. That is rarely a
    # mistake, so fewer libraries are searched for it.
    may_be_precaution = _imports_package_above(copies, key) and key_exists(copies, key)
    depth = 1 if may_be_precaution else _MOST_LIBRARIES_DEEP
    wider_search = _search_out_of_reach(copies, key, search, depth)
    if wider_search.is_behind_other_stubs():
        return None  # For example, `_ssl` has a stub, but a None for `ssl` keeps that from running.
    if advice := _advice_on_reach(copies, stub, wider_search):
        return advice

    if proves_not_needed:
        return None
    if may_be_precaution and not _readers_cannot_get_stub(copies, key, wider_search):
        return None  # Either nothing reads the name, or the code that does may get the stub.
    return _advice_on_key(copies, stub)


def key_exists(copies: Copies, key: str) -> bool:
    """Return True if a key names a real module, or a global of a module that is imported."""
    return copies.plan.finder.peek(key) is not None or _names_an_attribute(copies, key)


def _names_an_attribute(copies: Copies, key: str) -> bool:
    """Return True if a key is a global of an imported module, and is no module itself."""
    parent, _, leaf = key.rpartition(".")
    finder = copies.plan.finder
    return real_attribute(finder.imported(parent), leaf) is not MISSING and finder.peek(key) is None


def _scan_of_target(copies: Copies) -> Scan:
    assert isinstance(copies.plan, LoadPlan)
    return scan_of(copies.plan.target.spec)


# The stub may be right, although nothing imports it.


def _is_global_none(stub: Stub) -> bool:
    """Return True if a stub makes a module absent for the target's dependencies too."""
    return stub.kind is ABSENT and stub.visibility != "target"


def _looks_misspelt(copies: Copies, key: str) -> bool:
    """Return True if a key names no module, and seems to be meant for an imported module.

    The key must lack its package, or be the wrong case, the alias or a typo of an imported name.
    The result is False if the target's imports may lead to the key as it is.
    """
    finder = copies.plan.finder
    if finder.peek(key):
        return False
    search = KeySearch(copies, key)
    if search.may_lead_to_key():
        return False
    scans = scans_that_see(copies, key)
    lacks_its_package = any(name.endswith(f".{key}") for name in imported_names(key, scans))
    if lacks_its_package or certainly_meant(key, scans):
        return True
    return bool(certainly_meant_in_project(key, search.graph.routes.visited, finder))


def _imports_package_above(copies: Copies, key: str) -> bool:
    """Return True if code that sees a stub imports a package above its key, and so holds a view."""
    imported: set[str] = set()
    for scan in scans_that_see(copies, key):
        for statement in scan.imports:
            if statement.names:
                imported.update(statement.bound_names())
            else:
                imported.add(statement.module)
    return not imported.isdisjoint(ancestors(key))


def _readers_cannot_get_stub(copies: Copies, key: str, search: KeySearch) -> bool:
    """Return True if some code may read a stubbed name, but none of that code can get the stub.

    For the key ``os.getcwd``, the result is False in two cases. Nothing reads that name, so the
    stub does no harm. Or code that sees the stub passes its ``os`` on, perhaps to a reader.
    """
    if not search.may_lead_to_key():
        return False
    scans = scans_that_see(copies, key)
    return not any(may_read_any_name(scan, parent_of(key)) for scan in scans)


# Only a dependency imports the key.


def _advice_on_dependencies(
    copies: Copies, stub: Stub, dependencies: list[Dependency]
) -> str | None:
    """Return advice on how to make a stub apply to the dependencies in reach that import it.

    The advice is to give a wider ``scope=``, or to change ``share=`` if the way to each dependency
    has a shared module. Unless ``share=`` is the cause, the result is None for a stub that is
    visible enough already, and for a global None.
    """
    shares = copies.plan.reach.shares
    unshared = [dependency for dependency in dependencies if not any(map(shares, dependency.chain))]
    if not unshared:
        return _advice_on_shared_module(copies, stub, dependencies)

    how_to_widen = advice_on_visibility(stub, unshared)
    if how_to_widen is None:
        return None  # The stub is visible enough, so the import is in a branch that was not taken.
    if _is_global_none(stub):
        return None  # The load has got by without the module, which is what the test shows.

    late = [dependency.name for dependency in unshared if dependency.is_late]
    if len(late) == len(unshared):
        cause = f"Only {late[0]!r} imports it, and a function imports that module after the load"
    elif late:
        cause = f"Only dependencies import it, and {late[0]!r} may do so after the load"
    else:
        cause = _name_the_importers(unshared)
    return f"{cause}: {how_to_widen}."


def _advice_on_shared_module(copies: Copies, stub: Stub, dependencies: list[Dependency]) -> str:
    """Return the advice for a stub whose importers are all shared, or lie behind shared modules."""
    shared = next(filter(copies.plan.reach.shares, dependencies[0].chain))
    remedy = "Take that module out of share="
    if how_to_widen := advice_on_visibility(stub, dependencies):
        remedy += f" and {how_to_widen}"
    return (
        f"It is reached only through {shared!r}, which is shared. In a load, a shared module sees "
        f"no stubs. {remedy}. Or use replace(..., share=...)."
    )


def _name_the_importers(dependencies: list[Dependency]) -> str:
    """Return the clause that says that only dependencies import a key, and names the nearest."""
    nearest = dependencies[0].name
    if len(dependencies) == 1:
        return f"Only the dependency {nearest!r} imports it"
    return f"Only dependencies import it, such as {nearest!r}"


# Only code that is out of reach imports the key.


def _search_out_of_reach(copies: Copies, key: str, search: KeySearch, depth: int) -> KeySearch:
    """Return a search that also enters code which a global stub does not reach by default.

    ``search`` is widened into libraries up to ``depth`` times, until it finds a user of the key.
    Failing that, it is widened just once, into both libraries and the standard library.

    The result is ``search`` itself if there is nothing more to enter, or if the key is probably a
    typo: the code imports a similar name, and the key's top-level package does not exist.
    """
    near_name = likely_meant(key, scans_that_see(copies, key))
    if near_name and not copies.plan.finder.peek(top_level_of(key)):
        return search  # A likely typo is not worth reading whole libraries for.

    current = search
    for _ in range(depth):
        wider = current.widened(_LIBRARIES)
        if wider is None:
            break
        if wider.dependencies():
            return wider
        current = wider
    return search.widened([*_LIBRARIES, Place.STANDARD_LIBRARY]) or search


def _advice_on_reach(copies: Copies, stub: Stub, search: KeySearch) -> str | None:
    """Return advice on the ``reach=`` and ``scope=`` that bring a stub to libraries that use it.

    ``search`` is the result of `_search_out_of_reach`. The result is None if it has found no user
    of the key. For a key that names an attribute, only a user that the stub `_may_be_meant_for`
    counts.

    The advice also offers any similar key that the code imports. For a stub of the environment, the
    advice is to set the real variables instead.
    """
    dependencies = search.dependencies()
    if dependencies and is_for_environment(stub):
        return SET_THE_VARIABLES
    if _names_an_attribute(copies, stub.name):
        dependencies = [
            dependency for dependency in dependencies if _may_be_meant_for(copies, stub, dependency)
        ]
    if not dependencies:
        return None

    # The stub has to pass through every package on the way, and not only reach the last.
    packages = []
    for dependency in dependencies:
        for package in map(top_level_of, dependency.chain):
            if package in search.more_reach and package not in packages:
                packages.append(package)
    remedy = f"pass reach={packages}"
    if how_to_widen := advice_on_visibility(stub, dependencies[:1]):
        remedy = f"{how_to_widen}, and {remedy}"

    advice = f"{_name_the_importers(dependencies)}, which is out of reach: {remedy}."
    if offer := _offer_near_key(copies, stub.name):
        advice += f" {offer}"
    return advice


def _may_be_meant_for(copies: Copies, stub: Stub, dependency: Dependency) -> bool:
    """Return True if a stub for one attribute is plausibly meant for a dependency.

    Much of the standard library reads ``os.name``, but few tests mean to change it there. So a
    standard module counts only if the stub is callable, and no other standard module is on the way.
    """
    if not _is_part_of_python(copies, dependency.name):
        return True
    is_direct = not any(_is_part_of_python(copies, name) for name in dependency.chain[:-1])
    return is_direct and callable(stub.value)


def _is_part_of_python(copies: Copies, name: str) -> bool:
    """Return True if a module is in the standard library, is built in, or is an extension."""
    spec = copies.plan.finder.peek(name)
    return spec is not None and place_of(spec) in PART_OF_PYTHON


# No code is known to import the key.


def _advice_on_builtins(copies: Copies, stub: Stub) -> str:
    """Return advice that the target uses none of the builtins in a stub.

    If one of them is spelt much like a name in the target's code, the advice offers that name.
    """
    names = builtins_replaced(stub)
    advice = f"{copies.plan.target_name!r} uses none of {names}."
    for name in names:
        if guess := did_you_mean(name, _scan_of_target(copies).names):
            return advice + guess
    return advice


def _advice_on_key(copies: Copies, stub: Stub) -> str:
    """Return the advice for a key that no module is known to import.

    The first of these cases that applies decides the advice:

    - The stub is for the environment, so the test should set the real variables.
    - The target runs a file by its path, which takes a scope, and the key is no plain misspelling.
    - The code imports the key's file under another name, which is offered.
    - Otherwise the advice says what the target imports, or that it never reads the attribute. It
      then offers a similar key, or says to correct or remove this key.
    """
    if is_for_environment(stub):
        return SET_THE_VARIABLES
    key = stub.name
    target = copies.plan.target_name
    target_scan = _scan_of_target(copies)
    scans = scans_that_see(copies, key)

    runs_a_file = not target_scan.names.isdisjoint(_FUNCTIONS_THAT_RUN_A_FILE)
    if runs_a_file and not certainly_meant(key, scans):
        return (
            f"{target!r} runs a file by its path, and a load's stubs do not reach such a file. "
            "If that file imports the key, use a scope, whose stubs do reach it: "
            "`with replace(stubs):`."
        )
    if right_key := key_for_same_file(copies, key, imported_names(key, scans)):
        return advice_on_same_file(right_key)

    remedy = _offer_near_key(copies, key)
    if remedy is None:
        remedy = _guess_from_dependencies(copies, stub) or "Correct the key, or remove it."
    if _names_an_attribute(copies, key):
        return f"{target!r} never reads that name. {remedy}"
    imports = sorted({statement.module for statement in target_scan.imports})
    return f"{target!r} imports {imports or 'nothing'}. {remedy}"


def _offer_near_key(copies: Copies, key: str) -> str | None:
    """Return a sentence that offers a similar name which the code imports, or else None."""
    if right_key := likely_meant(key, scans_that_see(copies, key)):
        return offer_key(right_key, copies.plan.finder)
    return None


def _guess_from_dependencies(copies: Copies, stub: Stub) -> str | None:
    """Return advice if a stub may be meant for a dependency that does not name its key.

    The first of these cases that applies decides the advice. Otherwise the result is None.

    - A dependency imports the key's file under another name, or the project imports a name that
      the key surely means. That name is offered, with a wider ``scope=`` if it needs one.
    - The stub is not global, and a module of the project imports by computed name. The advice is
      to make the stub global.
    """
    finder = copies.plan.finder
    modules = KeySearch(copies, stub.name).graph.routes.visited
    right_key = key_for_same_file(copies, stub.name, modules)
    if not right_key:
        right_key = certainly_meant_in_project(stub.name, modules, finder)
    if right_key:
        how_to_widen = advice_on_visibility(stub, KeySearch(copies, right_key).dependencies())
        advice = offer_key(right_key, finder, ", which a dependency imports")
        if how_to_widen:
            advice += f" Then also {how_to_widen}."
        return advice

    # A global stub reaches a computed import already.
    if stub.visibility != "target":
        return None
    for name in modules:
        spec = finder.peek(name)
        if spec and place_of(spec) is Place.PROJECT and scan_of(spec).has_computed_import:
            return (
                f"The dependency {spec.name!r} imports by computed name, as in "
                f"import_module(name). If it imports this key that way, {MAKE_GLOBAL}. "
                "Otherwise correct the key."
            )
    return None
