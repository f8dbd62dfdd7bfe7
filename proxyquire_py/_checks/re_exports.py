"""Warn of a stub for one name of an object, when the code gets that object by another name.

A package often re-exports what its submodules define. A stub replaces only the name that it gives::

    # lib/__init__.py has `from .mail import send`.
    # signup.py has `from lib.mail import send`, and so sends a real mail.
    proxyquire("signup", {"lib": {"send": Mock()}})

The warning is certain, because the code holds the very object that the stub replaces, and never
uses the stubbed name.
"""

from collections.abc import Iterator

from .._common.graphs import reachable
from .._common.names import ancestors, is_within, next_part_below, parent_of
from .._common.values import MISSING
from .._discovery.bindings import real_value_of
from .._discovery.dependency_reader import DependencyReader
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._stubs.stub import Stub
from .patch_style import parse_patch_style
from .reads import dotted_names_ending, may_read_any_name
from .stub_users import scans_that_may_see


def warnings_on_re_exports(copies: Copies) -> dict[Stub, str]:
    """Return a warning for each stub that replaces a name which the code takes from elsewhere.

    Only names that no code has read from the stub are examined (see `_unread_names`). A name that
    has been read gets no warning, even if other code takes the real object from elsewhere. A stub
    gets at most one warning, for the first name that qualifies.
    """
    warnings = {}
    for stub in copies.stubs.values():
        for stubbed_name in _unread_names(stub):
            used_name = _name_used_instead(copies, stub, stubbed_name)
            if used_name:
                module, _, leaf = used_name.rpartition(".")
                warnings[stub] = (
                    f"The stub for {stub.key!r} replaces {stubbed_name!r}, but the code takes that "
                    f"same object from {module!r}, and so gets the real one. Write "
                    f"{{{module!r}: {{{leaf!r}: ...}}}}."
                )
                break
    return warnings


def _unread_names(stub: Stub) -> list[str]:
    """Return the dotted names that a stub may replace, and that no code has read from it.

    - A module's stub that calls through gives each of its unread names, as ``{"lib": {"send":
      fake}}`` gives ``lib.send``.
    - Any other stub gives its own key, as ``{"lib.send": fake}`` does. But it gives nothing if it
      has been imported, if its value is None, or if its key has no dot.
    """
    usage = stub.usage
    # Until it is imported, an object that is no mapping may yet prove to stand for an attribute.
    stands_for_module = not usage.is_attribute and (stub.is_mapping or usage.importers)
    if stub.calls_through and stands_for_module:
        return [f"{stub.name}.{name}" for name in stub.names() if name not in usage.names_read]
    # Otherwise the key itself may be the name. A None hides that name, and replaces nothing.
    if "." in stub.name and stub.value is not None and not usage.importers:
        return [stub.name]
    return []


def _name_used_instead(copies: Copies, stub: Stub, stubbed_name: str) -> str | None:
    """Return the dotted name by which the code gets the real object behind a stubbed name.

    Of several such names, the first in sorted order is returned. The result is None in these cases:

    - The copies that see the stub have no other name for the object.
    - Code that sees the stub, now or later, may use the stubbed name too.
    - The stubbed name is a builtin, belongs to the target, or is written as for ``mock.patch``.
    """
    module, _, leaf = stubbed_name.rpartition(".")
    candidates: set[str] = set()
    for record in list(copies.records.values()):
        if stub.name in record.keys:
            candidates.update(_possible_other_names(record.scan, module, leaf))
    # If the stubbed name is among the candidates, the code uses the stub as well.
    if not candidates or stubbed_name in candidates or module == "builtins":
        return None

    other_names = []
    for name in sorted(candidates):
        if _gives_real_object(copies, stub, name, stubbed_name):
            other_names.append(name)
    if not other_names:
        return None
    # A key that is written as for mock.patch has advice of its own.
    if module == copies.plan.target_name or parse_patch_style(stubbed_name, copies.plan.finder):
        return None

    # The stub is of use if any code, even code that has not run yet, may read the stubbed name.
    for scan in scans_that_may_see(copies, stub):
        if stubbed_name in dotted_names_ending(scan, leaf):
            return None
        if scan.imports_of(module) and may_read_any_name(scan, module):
            return None
    return other_names[0]


def _possible_other_names(scan: Scan, module: str, leaf: str) -> Iterator[str]:
    """Yield the dotted names in some code that may mean the same as ``leaf`` in ``module``.

    These are all the names that end in ``leaf``, even ``module.leaf`` itself, and whatever the code
    takes from a submodule of ``module`` by a from-import, under any name.
    """
    if leaf in scan.names:
        yield from dotted_names_ending(scan, leaf)
    # A package may re-export under a new name, so all that comes from its submodules counts.
    for statement in scan.imports_of(module):
        if parent_of(statement.module).startswith(module) and statement.names:
            yield from statement.bound_names()


def _gives_real_object(copies: Copies, stub: Stub, name: str, stubbed_name: str) -> bool:
    """Return True if ``name`` gives the very object that ``stubbed_name`` has without its stub.

    The result is False if a stub decides ``name``, or if ``stubbed_name`` is a module. Otherwise
    any of these is proof, but the last two only for a stub that the target alone sees:

    - Import statements show that ``stubbed_name`` is a re-export of ``name``.
    - They show the reverse, and the stub has been imported.
    - ``name`` lies within the parent of ``stubbed_name``, and both give the same real callable.
    """
    if _is_decided_by_a_stub(copies, name):
        return False
    if copies.plan.finder.peek(stubbed_name):
        return False  # It is a submodule, and no re-exported name.

    # The stubbed name may be the re-export, and `name` the definition.
    reader = DependencyReader(copies.plan.context)
    if name in reachable([stubbed_name], reader.sources_of):
        return True

    # `name` may also be the re-export. But if the stub is global, the module that re-exports may
    # have got the stub itself, so that `name` gives the stub after all.
    if stub.visibility != "target":
        return False
    if stub.usage.importers and stubbed_name in reachable([name], reader.sources_of):
        return True

    # No import statement links the two, so the objects themselves are compared.
    real = real_value_of(stubbed_name)
    if real is MISSING or not is_within(name, parent_of(stubbed_name)):
        return False
    # Equal numbers and strings may be one object by chance, so only callables count.
    return callable(real) and real is real_value_of(name)


def _is_decided_by_a_stub(copies: Copies, name: str) -> bool:
    """Return True if a dotted name has a stub, or the stub of a package above it decides it.

    A package's stub decides the names that it has, and every name if it does not call through.
    """
    if name in copies.stubs:
        return True
    for package in ancestors(name):
        stub = copies.stubs.get(package)
        if stub is not None and stub.decides_name(next_part_below(package, name)):
            return True
    return False
