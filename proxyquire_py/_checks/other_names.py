"""A stub under one name, while the code gets the same real thing under another."""

from collections.abc import Iterable, Iterator

from .._common.graphs import reachable
from .._common.names import ancestors, is_within, next_part_below, parent_of
from .._common.values import MISSING
from .._discovery.bindings import real_value_of
from .._discovery.dependency_reader import DependencyReader
from .._discovery.files import Disk, same_file
from .._discovery.places import Place, location_of, place_of
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.imports.resolver import stub_for
from .._stubs.stub import LAYERED, Stub
from .audience import scans_that_may_see, scans_that_see
from .reads import dotted_names_ending, may_read_any_name
from .spelling import patch_style


def bypassed_by_re_export(copies: Copies) -> dict[Stub, str]:
    """Return a warning for each stub that replaces a name which the code takes from elsewhere.

    If ``lib`` re-exports ``send`` from ``lib.mail``, the stub ``{"lib": {"send": ...}}`` does
    nothing for code that has ``from lib.mail import send``.
    """
    warnings = {}
    for stub in copies.stubs.values():
        for replaced in _replaced_but_unread(stub):
            other = _other_name_in_use(copies, stub, replaced)
            if other:
                module, _, leaf = other.rpartition(".")
                warnings[stub] = (
                    f"The stub for {stub.key!r} replaces {replaced!r}, but the code takes that "
                    f"same object from {module!r}, and so gets the real one. Write "
                    f"{{{module!r}: {{{leaf!r}: ...}}}}."
                )
                break
    return warnings


def _replaced_but_unread(stub: Stub) -> list[str]:
    """Return the dotted names that a stub may replace, and that no code has read from it."""
    if (
        stub.calls_through
        and not stub.usage.is_attribute
        and (stub.is_mapping or stub.usage.importers)
    ):
        return [f"{stub.name}.{name}" for name in stub.names() if name not in stub.usage.names_read]
    is_attribute_key = "." in stub.name and stub.value is not None and not stub.usage.importers
    return [stub.name] if is_attribute_key else []


def _other_name_in_use(copies: Copies, stub: Stub, replaced: str) -> str | None:
    """Return the dotted name by which the code gets the real ``replaced``; None if it has none."""
    module, _, leaf = replaced.rpartition(".")
    in_use: set[str] = set()
    for record in list(copies.records.values()):
        if stub.name in record.keys:
            in_use.update(_names_that_may_mean(record.scan, module, leaf))
    if not in_use or replaced in in_use or module == "builtins":
        return None

    others = [name for name in sorted(in_use) if _is_real_one(copies, stub, name, replaced)]
    if not others or module == copies.plan.target_name or patch_style(replaced, copies.plan.finder):
        return None  # A key that is spelt as for mock.patch has advice of its own.
    for scan in scans_that_may_see(copies, stub):
        if replaced in dotted_names_ending(scan, leaf):
            return None
        if scan.imports_of(module) and may_read_any_name(scan, module):
            return None
    return others[0]


def _names_that_may_mean(scan: Scan, module: str, leaf: str) -> Iterator[str]:
    if leaf in scan.names:
        yield from dotted_names_ending(scan, leaf)
    for statement in scan.imports_of(module):  # A package may re-export under a new name.
        if parent_of(statement.module).startswith(module) and statement.names:
            yield from statement.bound_names()


def _is_real_one(copies: Copies, stub: Stub, name: str, replaced: str) -> bool:
    """Return True if ``name`` gives the very object that ``replaced`` means without its stub."""
    if _is_decided_by_a_stub(copies, name) or copies.plan.finder.peek(replaced):
        return False
    edges = DependencyReader(copies.plan.context)
    if name in reachable([replaced], edges.sources_of):
        return True
    if stub.visibility != "target":  # A module that passes the name on may have got the stub.
        return False
    if stub.usage.importers and replaced in reachable([name], edges.sources_of):
        return True
    # Equal numbers and strings may be one object by chance.
    real = real_value_of(replaced)
    is_below = is_within(name, parent_of(replaced))
    return is_below and real is not MISSING and callable(real) and real is real_value_of(name)


def _is_decided_by_a_stub(copies: Copies, name: str) -> bool:
    if name in copies.stubs:
        return True
    for package in ancestors(name):
        stub = copies.stubs.get(package)
        if stub and (stub.kind is not LAYERED or stub.decides_name(next_part_below(package, name))):
            return True
    return False


def key_for_same_file(copies: Copies, key: str, imported: Iterable[str]) -> str | None:
    """Return the key to write, if the code imports a key's file under another dotted name.

    With both the project's root and ``src`` on ``sys.path``, ``src.shop.bank`` and ``shop.bank``
    are one file but two modules. ``imported`` are the names that the code has asked for.
    """
    finder = copies.plan.finder
    # The key may name an attribute, as `src.shop.bank.send` does.
    modules = [key, parent_of(key)] if "." in key else [key]
    leaves = tuple(module.rpartition(".")[2] for module in modules)
    candidates = sorted(name for name in imported if name.endswith(leaves))
    for module in modules:
        for name in candidates:
            right = name + key[len(module) :]
            if _is_same_file(copies, module, name) and not stub_for(right, copies.stubs):
                is_in_use = any(scan.imports_of(key) for scan in scans_that_see(copies, key))
                return None if is_in_use else right
        if finder.peek(module):
            break
    return None


def _is_same_file(copies: Copies, module: str, other: str) -> bool:
    is_longer = module.endswith(f".{other}")
    if not (is_longer or other.endswith(f".{module}")):
        return False
    finder = copies.plan.finder
    other_spec = finder.peek(other)
    if other_spec is None or other_spec.name != other or place_of(other_spec) is not Place.PROJECT:
        return False
    if spec := finder.peek(module):
        return spec.name == module and same_file(location_of(spec), location_of(other_spec))
    # `src` need not be importable for `src.shop.bank` to spell out the path of the file.
    path = location_of(other_spec).removesuffix(".py").removesuffix(f"{Disk.sep}__init__")
    return is_longer and path.endswith(Disk.sep + module.replace(".", Disk.sep))
