"""Find the imports in a module's bytecode.

Every import statement compiles to the same pattern. ``from ..shop import cart, till as t`` is::

    LOAD_CONST   2                  # The level, which is the number of dots.
    LOAD_CONST   ("cart", "till")   # None for a plain `import`.
    IMPORT_NAME  shop
    IMPORT_FROM  cart
    STORE_NAME   cart
    IMPORT_FROM  till
    STORE_NAME   t

A call such as ``import_module("shop.cart")`` is an import too, and is recognised by the name of the
function. If the argument is no literal, as in ``import_module(name)``, the import is *computed*: it
may be of any module.
"""

from collections.abc import Iterator
from dis import Instruction
from types import CodeType
from typing import NamedTuple

from .._common.names import is_module_name, resolve_relative, top_level_of
from .bytecode import (
    CO_OPTIMIZED,
    GLOBAL_STORES,
    import_instructions,
    inner_code,
    instructions,
    name_loaded,
    runnable,
    variables_of,
)

IMPORT_FUNCTIONS = frozenset({"__import__", "import_module", "find_spec"})
_LITERALS = ("LOAD_CONST", "LOAD_COMMON_CONSTANT", "BUILD_LIST", "BUILD_MAP")


class Import(NamedTuple):
    """One import in a module's code: a statement, or a call such as ``import_module("a")``.

    ========================  ======  ========  =====  =========
    statement                 module  names     binds  variables
    ========================  ======  ========  =====  =========
    ``import a.b``            a.b               a      a
    ``import a.b as c``       a.b               a.b    c
    ``from a import b as c``  a       b         a      c
    ``from a import *``       a       ``*``     a
    ========================  ======  ========  =====  =========
    """

    module: str  # The absolute name, even if the import is relative.
    names: tuple[str, ...]  # What follows ``from module import``.
    binds: str  # The module that a plain `import` or a call gives. It is unused if there are names.
    is_in_function: bool
    is_certain: bool  # True if the import runs whenever the module's body does.
    variables: tuple[str, ...] = ()  # For each of `bound_names`, the variable that gets it.
    is_global: bool = False  # True if the variables are globals of the module.
    is_lazy: bool = False  # True if PEP 810 may put the import off until its first use.

    def bound_names(self) -> list[str]:
        """Return the dotted names of the objects that the import gives to the importing code.

        They are ``["a"]`` for ``import a.b``, and ``["a.b", "a.c"]`` for ``from a import b, c``.
        """
        if not self.names:
            return [self.binds]
        return [f"{self.module}.{name}" for name in self.names]

    def bindings(self) -> Iterator[tuple[str, str]]:
        """Return each variable that the import assigns, with the dotted name that it gets."""
        return zip(self.variables, self.bound_names(), strict=False)


class ImportDecoder:
    """Collects the imports of one module. A `Scan` makes an instance, and calls `decode` once.

    Attributes:
        imports: The imports that can run. Those of a code object come before those of the
            functions and classes in it.
        has_computed_call: True if an import function may be called with a name that is not known.
    """

    def __init__(self, body: CodeType | None, package: str, importing_code: list[CodeType]) -> None:
        """Prepare to decode a module's body, whose relative imports start from ``package``.

        ``importing_code`` are the code objects in the module that may import. No other is decoded.
        """
        self._body = body
        self._package = package
        self._undecoded_ids = set(map(id, importing_code))
        self.imports: list[Import] = []
        self.has_computed_call = False

    def decode(self) -> None:
        """Fill in `imports` and `has_computed_call`."""
        if self._body and self._undecoded_ids:
            self._visit(self._body, is_in_function=False)

    def _visit(self, code: CodeType, *, is_in_function: bool) -> None:
        """Record the imports of a code object, and then of the functions and classes in it."""
        if id(code) in self._undecoded_ids:
            self._undecoded_ids.remove(id(code))
            definitions = self._decode_code(code, is_in_function)
        else:
            definitions = inner_code(code)
        for definition in definitions:
            # Once all the code that imports is decoded, the rest need not be visited.
            if not self._undecoded_ids:
                return
            is_function = bool(definition.co_flags & CO_OPTIMIZED)
            self._visit(definition, is_in_function=is_in_function or is_function)

    def _decode_code(self, code: CodeType, is_in_function: bool) -> list[CodeType]:
        """Record the imports of one code object, and return the code objects that it defines.

        A function or class under ``if TYPE_CHECKING:`` is never defined, and is not returned.
        """
        is_body = code is self._body
        needs_all_steps = "TYPE_CHECKING" in code.co_names or names_import_function(code)
        if needs_all_steps:
            steps = instructions(code)
        else:
            # Only an import in the body can be certain, so only there do the branches matter.
            steps = import_instructions(code, from_the_start=is_body)

        definitions = []
        for index, is_unconditional in runnable(code, steps):
            step = steps[index]
            is_certain = is_unconditional and is_body
            if step.opname == "IMPORT_NAME":
                self._decode_statement(code, steps, index, is_in_function, is_certain)
            elif type(step.argval) is CodeType:
                definitions.append(step.argval)
            elif type(step.argval) is str and step.argval in IMPORT_FUNCTIONS:
                self._decode_call(steps, index, is_in_function, is_certain)
        if needs_all_steps:
            return definitions
        # A partial list of steps may lack some definitions, so the code's constants must tell.
        return inner_code(code)

    def _decode_statement(
        self,
        code: CodeType,
        steps: list[Instruction],
        index: int,
        is_in_function: bool,
        is_certain: bool,
    ) -> None:
        """Add the statement whose IMPORT_NAME is ``steps[index]`` to `imports`.

        ``is_certain`` says that the statement runs whenever the module's body does. A lazy import
        is recorded as uncertain even so. A relative import that climbs out of the top-level package
        is left out.
        """
        step = steps[index]
        # The two steps before IMPORT_NAME load the level, and then the names.
        level = steps[index - 2].argval
        module = resolve_relative(step.argval, level, self._package)
        # A relative import that climbs out of the top-level package can only fail.
        if not module:
            return

        names = steps[index - 1].argval
        if not isinstance(names, tuple):
            names = ()
        # `import a.b as c` goes on to read `b` from `a`, whereas `import a.b` stores `a` at once.
        if steps[index + 1].opname == "IMPORT_FROM":
            binds = module
        else:
            binds = top_level_of(module)
        # `dis` marks a `lazy import`. With `__lazy_modules__`, a plain import may be lazy too.
        is_lazy = step.argrepr.endswith(" + lazy") or "__lazy_modules__" in code.co_names
        stores = _stores_of_statement(steps, index, names)
        global_stores = global_stores_in(code, self._body)
        statement = Import(
            module,
            names,
            binds,
            is_in_function,
            is_certain=is_certain and not is_lazy,
            variables=tuple([variables_of(store)[0] for store in stores]),
            is_global=all(store.opname in global_stores for store in stores),
            is_lazy=is_lazy,
        )
        self.imports.append(statement)

    def _decode_call(
        self, steps: list[Instruction], index: int, is_in_function: bool, is_certain: bool
    ) -> None:
        """Record a use of an import function, such as ``import_module``, at ``steps[index]``.

        - A call with just a literal name is added to `imports`. ``is_certain`` says that the call
          runs whenever the module's body does. A call of ``find_spec`` is never certain.
        - Any other read of the function sets `has_computed_call`. So does importing the function
          under another name, or inside a function.
        - A call with a literal name and further arguments sets that flag. It is also added as an
          uncertain import if the name is absolute, and the next argument starts with a literal or
          ``globals()``.
        """
        step = steps[index]
        function = step.argval
        if step.opname == "IMPORT_FROM":
            # After `from importlib import import_module as load`, we cannot follow its calls.
            store = steps[index + 1]
            if store.opname != "STORE_NAME" or store.argval != function:
                self.has_computed_call = True
            return
        # The name is only being assigned, or is a string constant.
        if not name_loaded(step):
            return

        argument = steps[index + 1]
        module = argument.argval
        if argument.opname != "LOAD_CONST" or not isinstance(module, str):
            self.has_computed_call = True
            return

        after_argument = steps[index + 2]
        is_only_argument = "CALL" in after_argument.opname
        if is_only_argument:
            binds = module
            if function == "__import__":
                binds = top_level_of(module)
            # `find_spec` does not run the module, so it never counts as a certain import.
            is_certain = is_certain and function != "find_spec"
            self.imports.append(Import(module, (), binds, is_in_function, is_certain))
            return

        # The literal is only a part of the name, as in `"shop." + name`, or more arguments follow.
        self.has_computed_call = True
        # Further arguments may make the name relative, but most such calls mean what they say.
        if is_module_name(module) and _starts_argument(after_argument):
            self.imports.append(Import(module, (), module, is_in_function, is_certain=False))


def names_import_function(code: CodeType) -> bool:
    """Return True if a code object itself uses a name such as ``import_module``."""
    return not IMPORT_FUNCTIONS.isdisjoint(code.co_names)


def global_stores_in(code: CodeType, body: CodeType | None) -> tuple[str, ...]:
    """Return the names of the instructions by which a code object assigns a module's globals.

    ``body`` is the module's body. Anywhere else, STORE_NAME assigns an attribute of a class.
    """
    if code is body:
        return GLOBAL_STORES
    return ("STORE_GLOBAL",)


def _stores_of_statement(
    steps: list[Instruction], index: int, names: tuple[str, ...]
) -> list[Instruction]:
    """Return the instructions that assign the variables of the import at ``steps[index]``.

    ``names`` are those after ``from ... import``. A plain ``import`` assigns one variable, and for
    ``*`` the result is empty.
    """
    if names == ("*",):
        return []
    count = len(names) or 1
    stores = []
    for later in range(index + 1, len(steps)):
        if "STORE_" in steps[later].opname:
            stores.append(steps[later])
            if len(stores) == count:
                break
    return stores


def _starts_argument(step: Instruction) -> bool:
    """Return True if a step begins a further argument, as in ``__import__("a", None, ...)``."""
    return step.opname in _LITERALS or step.opname == "KW_NAMES" or name_loaded(step) == "globals"
