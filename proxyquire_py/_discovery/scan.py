"""What a module's code imports, reads and binds, found without running it."""

import dis
from collections import Counter
from collections.abc import Iterator
from dis import Instruction
from functools import cached_property, lru_cache
from itertools import chain, islice, pairwise
from types import CodeType
from typing import NamedTuple

from .._common.names import is_module_name, is_within, parent_of, resolve_relative, top_level_of
from . import bytecode
from .bytecode import GLOBAL_LOADS, GLOBAL_STORES, IMPORT_NAME, instructions, name_loaded, runnable

IMPORT_FUNCTIONS = frozenset({"__import__", "import_module", "find_spec"})
_USES_BUILTINS_OF_GLOBALS = frozenset({"__import__", "__builtins__", "exec", "eval"})
_OF_GLOBALS = (*GLOBAL_LOADS, *GLOBAL_STORES)
_NEED_A_GLOBAL = (*GLOBAL_LOADS, "DELETE_NAME", "DELETE_GLOBAL")
CO_OPTIMIZED = 0x01  # A function's flag; a module or class body lacks it.
LAZY_LOADER_PACKAGE = (
    "lazy_loader"  # A library whose job is to import for the module that calls it.
)
READ_THROUGH = {"os.environ": "os.getenv"}  # What code may use in place of a stubbed name.


class Import(NamedTuple):
    """One import in the code."""

    module: str
    names: tuple[str, ...]  # After ``from module import``.
    binds: str  # What a plain ``import`` binds: the module or its top-level package.
    is_in_function: bool  # It is inside a function.
    is_certain: bool  # It runs whenever the module does.
    variables: tuple[str, ...] = ()  # For each of `bound_names`, the variable that gets it.
    is_global: bool = False  # Whether those are the module's globals.
    is_lazy: bool = False  # By PEP 810.

    def bound_names(self) -> list[str]:
        """The dotted names of what the importer holds afterwards."""
        return [f"{self.module}.{name}" for name in self.names] or [self.binds]

    def bindings(self) -> Iterator[tuple[str, str]]:
        """Each variable that the statement assigns, with the dotted name that it gets."""
        return zip(self.variables, self.bound_names(), strict=False)


class Scan:
    """The imports of one module, and what else about its code affects a load."""

    def __init__(self, code: CodeType | None, package: str = "") -> None:
        self._package = package
        self._matches: dict[str, list[Import]] = {}
        self._read_in: dict[int, set[str]] = {}  # By the id of a part.
        self.code = code
        self.code_objects = bytecode.nested_code(code)
        self.names: set[str] = set().union(*[part.co_names for part in self.code_objects])
        self._calls_computed = False

    @cached_property
    def _importing(self) -> list[CodeType]:
        parts = (part for part in self.code_objects if part.co_names)
        return [part for part in parts if IMPORT_NAME in part.co_code[::2] or _calls_import(part)]

    @cached_property
    def has_import_in_function(self) -> bool:
        """Whether code other than the body needs the module's own ``__import__``."""
        is_plain = self.names.isdisjoint(_USES_BUILTINS_OF_GLOBALS)
        return not is_plain or any(part is not self.code for part in self._importing)

    @cached_property
    def imports(self) -> list[Import]:
        """Those that can run. Decoding them is the slow part of a scan."""
        importing = set(map(id, self._importing))
        return list(self._read(self.code, importing, False)) if self.code and importing else []

    @cached_property
    def has_computed_import(self) -> bool:
        """Whether it imports a name that is only known at run time."""
        _ = self.imports
        is_lazy = LAZY_LOADER_PACKAGE in self.names and bool(self.imports_of(LAZY_LOADER_PACKAGE))
        is_in_text = "exec" in self.names and any("import " in text for text in self.strings())
        return self._calls_computed or is_lazy or is_in_text

    def _read(self, code: CodeType, importing: set[int], deferred: bool) -> Iterator[Import]:
        inner = bytecode.inner_code(code)
        if id(code) in importing:
            importing.remove(id(code))
            is_simple = "TYPE_CHECKING" not in code.co_names and not _calls_import(code)
            is_body = code is self.code
            steps = bytecode.import_statements(code, is_body) if is_simple else instructions(code)
            inner = inner if is_simple else []
            for index, unconditional in runnable(code, steps):
                step, certain = steps[index], unconditional and is_body
                if step.opname == "IMPORT_NAME":
                    yield from self._statement(code, steps, index, deferred, certain)
                elif type(step.argval) is CodeType and not is_simple:
                    inner.append(step.argval)
                elif type(step.argval) is str and step.argval in IMPORT_FUNCTIONS:
                    yield from self._call(steps[index : index + 3], deferred, certain)
        for part in inner if importing else ():
            yield from self._read(part, importing, deferred or bool(part.co_flags & CO_OPTIMIZED))

    def _statement(
        self, code: CodeType, steps: list[Instruction], at: int, deferred: bool, certain: bool
    ) -> Iterator[Import]:
        level, names, step = steps[at - 2].argval, steps[at - 1].argval, steps[at]
        module = resolve_relative(step.argval, level, self._package)
        if module:
            names = names if isinstance(names, tuple) else ()
            binds = module if steps[at + 1].opname == "IMPORT_FROM" else top_level_of(module)
            is_lazy = step.argrepr.endswith(" + lazy") or "__lazy_modules__" in code.co_names
            certain = certain and not is_lazy
            later = (steps[index] for index in range(at, len(steps)))
            count = 0 if names == ("*",) else len(names) or 1
            stores = list(islice((one for one in later if "STORE_" in one.opname), count))
            variables = tuple(bytecode.variables_of(one)[0] for one in stores)
            is_global = all(one.opname in self._stores_of_globals(code) for one in stores)
            yield Import(module, names, binds, deferred, certain, variables, is_global, is_lazy)

    def _call(self, steps: list[Instruction], deferred: bool, certain: bool) -> Iterator[Import]:
        function = steps[0].argval
        if steps[0].opname == "IMPORT_FROM":
            # After `from importlib import import_module as load`, we cannot follow its calls.
            self._calls_computed |= (steps[1].opname, steps[1].argval) != ("STORE_NAME", function)
        elif name_loaded(steps[0]):
            module = steps[1].argval if steps[1].opname == "LOAD_CONST" else None
            if isinstance(module, str) and "CALL" in steps[2].opname:
                binds = top_level_of(module) if function == "__import__" else module
                certain = certain and function != "find_spec"
                yield Import(module, (), binds, deferred, certain)
            else:
                self._calls_computed = True
                # Further arguments may make it relative, but most such calls mean what they say.
                if isinstance(module, str) and is_module_name(module) and _is_argument(steps[2]):
                    yield Import(module, (), module, deferred, is_certain=False)

    @cached_property
    def imported_globals(self) -> list[tuple[str, str]]:
        """Each global that an import statement assigns, with the dotted name that it gets."""
        return [pair for one in self.imports if one.is_global for pair in one.bindings()]

    @cached_property
    def star_imports(self) -> list[str]:
        """The modules from which it imports ``*``."""
        return [one.module for one in self.imports if "*" in one.names]

    @cached_property
    def definitions(self) -> dict[int, dict[str, CodeType]]:
        """The functions and classes of the module's body and of each class's, by the id of that."""
        bodies = (part for part in self.code_objects if not part.co_flags & CO_OPTIMIZED)
        return {id(b): {defined_name(one): one for one in bytecode.inner_code(b)} for b in bodies}

    def strings(self) -> Iterator[str]:
        """The strings in the code, those in literal lists included."""
        return (text for part in self.code_objects for text in _texts_in(part))

    @cached_property
    def reads_by_name(self) -> bool:
        """Whether any of its strings may be the name of an attribute."""
        return "getattr" in self.names or "hasattr" in self.names

    @cached_property
    def attributes(self) -> set[str]:
        """The names that the code may read from a module."""
        found = {name for part in self.code_objects for name in self._attributes_in(part)}
        return found.union(self.strings()) if self.reads_by_name else found

    @cached_property
    def assignment_counts(self) -> Counter[str]:
        """How many statements assign each global."""
        stores = (stored_by(part, self._stores_of_globals(part)) for part in self.code_objects)
        return Counter(chain.from_iterable(stores))

    def _stores_of_globals(self, part: CodeType) -> tuple[str, ...]:
        return GLOBAL_STORES if part is self.code else ("STORE_GLOBAL",)

    @cached_property
    def globals_read(self) -> set[str]:
        """The globals and builtins that the code reads or deletes."""
        found: set[str] = set()
        for part in self.code_objects:
            read = {one.argval for one in instructions(part) if one.opname in _NEED_A_GLOBAL}
            found |= read if part is self.code else read.difference(stored_by(part))
        return found

    @cached_property
    def imported_in_branches(self) -> set[str]:
        """The globals that only an import assigns, which may not run."""
        steps = pairwise(instructions(self.code) if self.code else ())
        bound = {step.argval for one, step in steps if one.opname in ("IMPORT_NAME", "IMPORT_FROM")}
        certain = {name for one in self.imports if one.is_certain for name in one.variables}
        return {name for name in bound - certain if self.assignment_counts[name] == 1}

    def may_read_attribute(self, attribute: str, parts: list[CodeType] | None = None) -> bool:
        """Whether the code, or some parts of it, may read an attribute of that name."""
        if attribute not in self.names and not self.reads_by_name:
            return False
        return any(
            (attribute in part.co_names and attribute in self._attributes_in(part))
            or (self.reads_by_name and attribute in _texts_in(part))
            for part in parts or self.code_objects
        )

    def _attributes_in(self, part: CodeType) -> set[str]:
        if id(part) not in self._read_in:
            self._read_in[id(part)] = {
                name
                for owner, name in bytecode.attribute_reads(part)
                if not (owner.opname.startswith("LOAD_FAST") and owner.argval in ("self", "cls"))
            }
        return self._read_in[id(part)]

    @cached_property
    def possible_package_names(self) -> set[str]:
        """The names by which the code may get at a package, its own included."""
        dotted = [self._package, *self.names, *self.strings()]
        return {word for name in dotted for word in name.split(".") if word.isidentifier()}

    @cached_property
    def uses_package_path(self) -> bool:
        """Whether it uses ``package.__path__``, and not just the ``__path__`` that is its own."""
        parts = (part for part in self.code_objects if "__path__" in part.co_names)
        steps = (step for part in parts for step in instructions(part))
        return any(step.argval == "__path__" and step.opname not in _OF_GLOBALS for step in steps)

    def imports_of(self, key: str) -> list[Import]:
        """The imports through which the code may get at a dotted name."""
        if key not in self._matches:
            keys = (key, READ_THROUGH[key]) if key in READ_THROUGH else (key,)
            related = (one for one in self.imports if one.module.startswith(top_level_of(key)))
            self._matches[key] = [one for one in related if any(self._gets(one, k) for k in keys)]
        return self._matches[key]

    def _gets(self, one: Import, key: str) -> bool:
        if is_within(one.module, key) or ("*" in one.names and parent_of(key) == one.module):
            return True
        return any(
            key == bound
            or (is_within(key, bound) and self.may_read_attribute(key.rpartition(".")[2]))
            for bound in one.bound_names()
        )


@lru_cache(maxsize=256)
def scan_of_code(code: CodeType, package: str = "") -> Scan:
    """The scan of code that is running, whatever has become of its file."""
    return Scan(code, package)


def defined_name(code: CodeType) -> str:
    """The name of a function or class, also in the form ``<generic parameters of f>``."""
    return code.co_name.rstrip(">").rpartition(" ")[2]


def stored_by(code: CodeType, kinds: tuple[str, ...] = ("STORE_NAME",)) -> list[str]:
    """The name of each assignment in a body. One that the compiler duplicated counts once."""
    stores, line = {}, None
    lines = dict(dis.findlinestarts(code))
    for step in dis.get_instructions(code):
        line = lines.get(step.offset, line)
        if step.opname in kinds:
            stores[line, step.argval] = step.argval
    return list(stores.values())


def _texts_in(code: CodeType) -> Iterator[str]:
    for constant in code.co_consts:
        items = constant if isinstance(constant, tuple | frozenset) else (constant,)
        yield from (item for item in items if isinstance(item, str))


def _is_argument(step: Instruction) -> bool:
    """Return True if a step begins a further argument, as in ``__import__("a", None, ...)``."""
    is_literal = step.opname in ("LOAD_CONST", "LOAD_COMMON_CONSTANT", "BUILD_LIST", "BUILD_MAP")
    return is_literal or step.opname == "KW_NAMES" or name_loaded(step) == "globals"


def _calls_import(code: CodeType) -> bool:
    return not IMPORT_FUNCTIONS.isdisjoint(code.co_names)
