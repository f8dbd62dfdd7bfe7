"""Find the keys of a scope that are surely misspelt.

A scope may hold more stubs than a test needs, so an unused stub is no mistake in itself. It is
reported only if the code has imported something for which the key is plainly meant::

    with replace({"reqeusts": Mock(), "boto3": Mock()}):
        import billing  # It imports `requests`. Only the first key is reported.
"""

import sys

from .._discovery.graph import ImportGraph
from .._engine.copies.copies import Copies
from .._stubs.stub import Stub, stub_for
from .same_file import advice_on_same_file, key_for_same_file
from .spelling import certainly_meant_in_project, offer_key
from .stub_users import stubs_not_imported
from .unused_advice import key_exists, never_imported_message


def warnings_on_misspelt_keys(copies: Copies) -> dict[Stub, str]:
    """Return a warning for each stub of a scope that is unused because its key is wrong."""
    graph = copies.plan.graph
    if graph is None:
        return {}
    messages = {}
    for stub in stubs_not_imported(copies):
        if advice := _advice_on_key(copies, graph, stub.name):
            messages[stub] = never_imported_message(stub, advice)
    return messages


def _advice_on_key(copies: Copies, graph: ImportGraph, key: str) -> str | None:
    """Return a sentence that offers the right key in place of an unused key, or else None.

    The right key is another name by which the code imports the same file. Failing that, it is an
    name that project code imports, of which the key is the wrong case, the alias or a typo. Such a
    name is not offered if it has a stub too, or if the key names something real.
    """
    plan = copies.plan
    imported = [*graph.routes.visited, *copies.records]
    if plan.reach.shared:
        # The graph stops at a shared package, so it lacks the modules inside.
        imported += filter(plan.reach.shares, list(sys.modules))
    if right_key := key_for_same_file(copies, key, imported):
        return advice_on_same_file(right_key)

    right_key = _cached_key_meant(copies, graph, key)
    if not right_key:
        return None
    # The key is probably right as it is if both names have stubs, or if it names something real.
    if stub_for(right_key, copies.stubs) or key_exists(copies, key):
        return None
    return offer_key(right_key, plan.finder)


def _cached_key_meant(copies: Copies, graph: ImportGraph, key: str) -> str | None:
    """Return the name that a scope's project modules import and a key surely means, or else None.

    Test after test has the same unused stubs and imports the same modules. So the answer is cached
    on ``graph.last_walk``, the result of the graph's latest search of imports. Later scopes share
    that object only while those modules are unchanged. Nothing is cached for a suite scope.
    """
    # The cache maps a key to the name that it means. This empty one is thrown away.
    cache: dict[str, str | None] = {}
    # Keep the answer, except in a suite scope, whose graph would miss a change in its modules.
    if graph.last_walk and not copies.plan.baseline.is_suite_scope:
        cache = graph.last_walk.meant_names
    if key not in cache:
        modules = graph.routes.visited | copies.records
        cache[key] = certainly_meant_in_project(key, modules, copies.plan.finder)
    return cache[key]
