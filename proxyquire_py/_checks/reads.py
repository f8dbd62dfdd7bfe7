"""Tell which names a module's code reads from the modules that it imports.

`Scan.imports_of` errs towards yes, since copying one module too many is harmless. It takes this
code for a user of ``os.name``::

    import os

    def greet(user):
        return user.name + os.linesep

Advice blames a module by name, so it has to be more exact. The functions here follow the bytecode
from the variable that an import binds to the attributes that are read from it.
"""

from dis import Instruction
from functools import lru_cache
from itertools import pairwise
from types import CodeType

from .._common.names import is_dunder, is_within
from .._common.values import namespace_of
from .._discovery.bytecode import ATTRIBUTE_LOADS, instructions, variables_of
from .._discovery.scan import READ_THROUGH, Scan

_FUNCTIONS_THAT_READ_GLOBALS = ("globals", "vars", "locals", "eval")
_ATTRIBUTE_USES = (*ATTRIBUTE_LOADS, "STORE_ATTR")


def uses_key(scan: Scan, key: str) -> bool:
    """Return True if the code imports a dotted name, or reads it from a package that it imports.

    For ``os.name``, code that has ``import os`` and ``user.name`` does not count, unless it also
    passes ``os`` on, so that ``user`` may be ``os``. For ``os.environ``, ``os.getenv`` counts too.
    """
    imports = scan.imports_of(key)
    if not imports:
        return False
    if any(is_within(statement.module, key) for statement in imports):
        return True
    # The imports are all of packages above the key, so what the code reads from them decides.
    function_that_reads_key = READ_THROUGH.get(key, key)
    for name in (key, function_that_reads_key):
        module, _, leaf = name.rpartition(".")
        if name in dotted_names_ending(scan, leaf):
            return True
        if scan.may_read_attribute(leaf) and may_read_any_name(scan, module):
            return True
    return False


@lru_cache(maxsize=1024)
def dotted_names_ending(scan: Scan, leaf: str) -> frozenset[str]:
    """Return the full dotted names by which the code gets at something called ``leaf``.

    For ``send``, both ``from lib.mail import send`` and ``from lib import mail; mail.send()``
    give ``lib.mail.send``.
    """
    dotted_names: set[str] = set()
    # This maps each variable to the dotted names that imports assign to it.
    imported_as: dict[str, list[str]] = {}
    for statement in scan.imports:
        may_come_from_star = "*" in statement.names and leaf in scan.names
        if leaf in statement.names or may_come_from_star:
            dotted_names.add(f"{statement.module}.{leaf}")
        for variable, dotted in statement.bindings():
            imported_as.setdefault(variable, []).append(dotted)

    for code in scan.code_objects:
        if leaf in code.co_names:
            dotted_names |= _attribute_chains_ending(code, leaf, imported_as)
    return frozenset(dotted_names)


def _attribute_chains_ending(
    code: CodeType, leaf: str, imported_as: dict[str, list[str]]
) -> set[str]:
    """Return the full dotted name of each expression ``variable.a.b.leaf`` in one code object.

    ``imported_as`` gives, for each variable, the dotted names that imports assign to it.
    """
    chains: set[str] = set()
    # These are the dotted names that the value which was loaded last may stand for.
    meanings: list[str] = []
    for step in instructions(code):
        if step.opname in ATTRIBUTE_LOADS:
            meanings = [f"{owner}.{step.argval}" for owner in meanings]
            if step.argval == leaf:
                chains.update(meanings)
        elif "LOAD_" in step.opname and variables_of(step):
            # One instruction may load two variables. The last is then on top of the stack.
            meanings = imported_as.get(variables_of(step)[-1], [])
        else:
            meanings = []
    return chains


def may_read_any_name(scan: Scan, module: str) -> bool:
    """Return True if there is no telling which names the code reads from a module.

    Code that only spells names out, as in ``settings.DEBUG``, gives False. So does code that cannot
    get the module at all. The result is True in each of these cases:

    - The code has ``from settings import *``, and uses ``globals``, ``vars``, ``locals`` or
      ``eval``.
    - It has a computed import, and no import that names the module.
    - It imports the module without binding a variable, as ``import_module("settings")`` does.
    - It passes the module on, as in ``getattr(settings, name)``, or reads a dunder such as
      ``settings.__dict__``.
    """
    if module in scan.star_imports and not scan.names.isdisjoint(_FUNCTIONS_THAT_READ_GLOBALS):
        return True
    imports = scan.imports_of(module)
    if scan.has_computed_import and not imports:
        return True

    variables: set[str] = set()  # The variables that imports bind to the module itself.
    for statement in imports:
        binds_nothing = not statement.names and not statement.variables
        if statement.module == module and binds_nothing:
            return True  # There is no telling where the result of `import_module` goes.
        variables.update(name for name, dotted in statement.bindings() if dotted == module)

    # The module may also be read off its package, as in `shop.settings`.
    attribute = None
    if imports and "." in module:
        attribute = module.rpartition(".")[2]
    return any(_passes_on(code, variables, attribute) for code in scan.code_objects)


def _passes_on(code: CodeType, variables: set[str], attribute: str | None) -> bool:
    """Return True if code uses a module as a value, and not only as in ``module.name``.

    A use of a dunder name, such as ``module.__dict__``, gives True as well. The module is taken to
    be in each of ``variables``, and to be any ``x.<attribute>``. ``attribute`` is None if the code
    cannot get the module from a package.
    """
    for step, next_step in pairwise(instructions(code)):
        if step.opname in ATTRIBUTE_LOADS:
            loads_module = step.argval == attribute
        else:
            loads_module = "LOAD_" in step.opname and not variables.isdisjoint(variables_of(step))
        if not loads_module:
            continue
        # A name such as `__dict__` gives access to all the others.
        if next_step.opname not in _ATTRIBUTE_USES or is_dunder(next_step.argval):
            return True
    return False


def may_read_from_module(scan: Scan, module: str, name: str, real: object) -> bool:
    """Return True if the code may read a name from a module itself, not from something inside it.

    This errs towards yes. Any from-import of the name counts. So does any ``x.name``, unless ``x``
    is known to be a member of the module: ``datetime.datetime.now`` is no read of ``now`` from the
    module ``datetime``. If the module is ``builtins``, or the code has an ``import *``, every
    mention of the name counts. ``real`` is the real module, which shows what its members are.
    """
    if name not in scan.names:
        return False
    if module == "builtins" or scan.star_imports:
        return True
    if any(name in statement.names for statement in scan.imports):
        return True

    module_variables = set()  # `import datetime` binds such a variable.
    member_variables = set()  # `from datetime import datetime` binds such a variable.
    for statement in scan.imports:
        for variable, dotted in statement.bindings():
            if dotted == module:
                module_variables.add(variable)
            elif is_within(dotted, module):
                member_variables.add(variable)

    for code in scan.code_objects:
        if name not in code.co_names:
            continue
        steps = instructions(code)
        # In `x.name`, `step` reads the name, and `owner` is the instruction that loads `x`.
        for before_owner, owner, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_FROM" and step.argval == name:
                return True
            if step.opname not in ATTRIBUTE_LOADS or step.argval != name:
                continue
            if owner.opname in ATTRIBUTE_LOADS:
                # The expression has three parts, as `os.path.name` has.
                starts_at_module = _loads_any(before_owner, module_variables)
                is_owner_a_member = starts_at_module and owner.argval in namespace_of(real)
            else:
                is_owner_a_member = _loads_any(owner, member_variables)
            if not is_owner_a_member:
                return True
    return False


def _loads_any(step: Instruction, variables: set[str]) -> bool:
    """Return True if the last variable that an instruction names is one of ``variables``."""
    return not variables.isdisjoint(variables_of(step)[-1:])
