"""Which names a module's code reads from the modules that it imports.

`Scan.imports_of` errs towards yes, since copying one module too many is harmless. Advice blames a
module by name, so it needs the closer look that these functions take.
"""

from functools import lru_cache
from itertools import pairwise

from .._common.names import is_dunder, is_within, parent_of
from .._discovery.bytecode import ATTRIBUTE_LOADS, instructions, variables_of
from .._discovery.scan import READ_THROUGH, Scan


def uses_key(scan: Scan, key: str) -> bool:
    """Return True if the code imports a dotted name, or reads it from a package that it imports.

    For ``os.name``, code that has ``import os`` and ``user.name`` does not count.
    """
    imports = scan.imports_of(key)
    if not imports:
        return False
    if any(is_within(statement.module, key) for statement in imports):
        return True
    for name in (key, READ_THROUGH.get(key, key)):
        leaf = name.rpartition(".")[2]
        if name in dotted_names_ending(scan, leaf):
            return True
        if scan.may_read_attribute(leaf) and may_read_any_name(scan, parent_of(name)):
            return True
    return False


@lru_cache(maxsize=1024)
def dotted_names_ending(scan: Scan, leaf: str) -> frozenset[str]:
    """Return the full dotted names by which the code gets at something called ``leaf``.

    For ``send``, both ``from lib.mail import send`` and ``from lib import mail; mail.send()``
    give ``lib.mail.send``.
    """
    found: set[str] = set()
    imported_as: dict[str, list[str]] = {}
    for statement in scan.imports:
        if leaf in statement.names or ("*" in statement.names and leaf in scan.names):
            found.add(f"{statement.module}.{leaf}")
        for variable, dotted in statement.bindings():
            imported_as.setdefault(variable, []).append(dotted)

    for code in scan.code_objects:
        if leaf not in code.co_names:
            continue
        owners: list[str] = []  # What the value that was loaded last may stand for.
        for step in instructions(code):
            if step.opname in ATTRIBUTE_LOADS:
                owners = [f"{owner}.{step.argval}" for owner in owners]
                if step.argval == leaf:
                    found.update(owners)
            elif "LOAD_" in step.opname and variables_of(step):
                owners = imported_as.get(variables_of(step)[-1], [])
            else:
                owners = []
    return frozenset(found)


def may_read_any_name(scan: Scan, module: str) -> bool:
    """Return True if the code does more with a module than to read names that it spells out.

    To pass it on is enough, as in ``getattr(settings, name)`` or ``text.format(settings)``.
    """
    reads_its_globals = not scan.names.isdisjoint(("globals", "vars", "locals", "eval"))
    if module in scan.star_imports and reads_its_globals:
        return True

    imports = scan.imports_of(module)
    if scan.has_computed_import and not imports:
        return True
    variables: set[str] = set()
    for statement in imports:
        if statement.module == module and not (statement.names or statement.variables):
            return True  # There is no telling where the result of import_module goes.
        variables.update(name for name, dotted in statement.bindings() if dotted == module)

    # The module may also be read off its package, as in `shop.settings`.
    leaf = None
    if imports and "." in module:
        leaf = module.rpartition(".")[2]
    for code in scan.code_objects:
        for step, use in pairwise(instructions(code)):
            if step.opname in ATTRIBUTE_LOADS:
                has_module = step.argval == leaf
            else:
                has_module = "LOAD_" in step.opname and not variables.isdisjoint(variables_of(step))
            is_spelt = use.opname in (*ATTRIBUTE_LOADS, "STORE_ATTR") and not is_dunder(use.argval)
            if has_module and not is_spelt:
                return True
    return False
