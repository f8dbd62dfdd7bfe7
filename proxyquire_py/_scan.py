"""What a module's code imports, found without running it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from opcode import opmap
from types import CodeType
from typing import NamedTuple

from ._bytecode import Instruction, constant_of, instructions, loads_name, name_of, runnable
from ._names import absolute, is_within, top_of

_IMPORT_NAME = opmap["IMPORT_NAME"]
_IMPORT_FUNCTIONS = frozenset({"__import__", "import_module", "find_spec"})
_USES_BUILTINS_OF_GLOBALS = frozenset({"__import__", "__builtins__", "exec", "eval"})
_FUNCTION_FLAG = 0x01  # CO_OPTIMIZED; a module or class body lacks it.


class Import(NamedTuple):
    """One import in the code."""

    module: str
    names: tuple[str, ...]  # After ``from module import``.
    binds: str  # What a plain ``import`` binds: the module or its top-level package.
    deferred: bool  # It is inside a function.
    certain: bool  # It runs whenever the module does.

    def bound(self) -> list[str]:
        """The dotted names of what the importer holds afterwards."""
        return [f"{self.module}.{name}" for name in self.names] or [self.binds]


class Scan:
    """The imports of one module, and what else about its code affects a load."""

    def __init__(self, code: CodeType | None, package: str) -> None:
        self._package = package
        self._code = code
        self._attributes: set[str] | None = None
        self._matches: dict[str, list[Import]] = {}
        parts = [part for part in _all_code(code) if part.co_names]
        self.names: set[str] = set().union(*[part.co_names for part in parts])
        self.imports: list[Import] = []
        self.computed = False  # It imports a name that is only known at run time.
        importing = [part for part in parts if _may_import(part)]
        nested = any(part is not code for part in importing)
        self.functions_import = nested or not self.names.isdisjoint(_USES_BUILTINS_OF_GLOBALS)
        if code and importing:
            self._read(code, deferred=False, descend=nested)
        if "exec" in self.names and any("import " in text for text in self.texts()):
            self.computed = True

    def _read(self, code: CodeType, deferred: bool, descend: bool) -> None:
        inner = [one for one in code.co_consts if type(one) is CodeType] if descend else []
        if _may_import(code):
            steps, defined = instructions(code), set()
            calls = not _IMPORT_FUNCTIONS.isdisjoint(code.co_names)
            for index, unconditional in runnable(code, steps):
                operation, argument, _ = steps[index]
                certain = unconditional and code is self._code
                if operation == "IMPORT_NAME":
                    self._statement(code, steps, index, deferred, certain)
                elif inner and operation == "LOAD_CONST":
                    defined.add(id(code.co_consts[argument]))
                elif calls:
                    self._call(code, steps, index, deferred, certain)
            inner = [one for one in inner if id(one) in defined]
        for part in inner:
            self._read(part, deferred or bool(part.co_flags & _FUNCTION_FLAG), descend)

    def _statement(
        self, code: CodeType, steps: list[Instruction], index: int, deferred: bool, certain: bool
    ) -> None:
        level, names = constant_of(code, steps[index - 2]), constant_of(code, steps[index - 1])
        assert isinstance(level, int)
        module = absolute(name_of(code, steps[index]), level, self._package)
        if module:
            binds = module if steps[index + 1][0] == "IMPORT_FROM" else top_of(module)
            names = names if isinstance(names, tuple) else ()
            self.imports.append(Import(module, names, binds, deferred, certain))

    def _call(
        self, code: CodeType, steps: list[Instruction], index: int, deferred: bool, certain: bool
    ) -> None:
        step = steps[index]
        if step[0] == "IMPORT_FROM" and name_of(code, step) in _IMPORT_FUNCTIONS:
            store = steps[index + 1]
            # Under another name, or as a local, its calls cannot be told apart.
            self.computed |= store[0] != "STORE_NAME" or name_of(code, store) != name_of(code, step)
        elif (function := loads_name(code, step)) in _IMPORT_FUNCTIONS:
            module = constant_of(code, steps[index + 1])
            if isinstance(module, str) and "CALL" in steps[index + 2][0]:
                binds = top_of(module) if function == "__import__" else module
                self.imports.append(
                    Import(module, (), binds, deferred, certain and function != "find_spec")
                )
            else:
                self.computed = True

    def texts(self) -> Iterator[str]:
        """The strings in the code, those in literal lists included."""
        for part in _all_code(self._code):
            for constant in part.co_consts:
                items = constant if isinstance(constant, tuple) else (constant,)
                yield from (item for item in items if isinstance(item, str))

    def attributes(self) -> set[str]:
        """The names that the code may read from a module."""
        if self._attributes is None:
            found = {name for part in _all_code(self._code) for name in _attributes_read(part)}
            if "getattr" in self.names or "hasattr" in self.names:
                found.update(self.texts())
            self._attributes = found
        return self._attributes

    def mentions(self, attribute: str) -> bool:
        """Whether the code may read an attribute of that name from a module."""
        plausible = attribute in self.names or "getattr" in self.names or "hasattr" in self.names
        return plausible and attribute in self.attributes()

    def matches(self, key: str) -> list[Import]:
        """The imports through which the code may get at a dotted name."""
        if key not in self._matches:
            related = (one for one in self.imports if one.module.startswith(top_of(key)))
            self._matches[key] = [one for one in related if self._gets(one, key)]
        return self._matches[key]

    def _gets(self, one: Import, key: str) -> bool:
        if is_within(one.module, key):
            return True
        for bound in one.bound():
            if bound.endswith(".*") and key.rpartition(".")[0] == one.module:
                return True
            if is_within(key, bound):
                rest = key[len(bound) + 1 :]
                if not rest or self.mentions(rest.rpartition(".")[2]):
                    return True
        return False


def _all_code(code: CodeType | None) -> list[CodeType]:
    found = [code] if code else []
    for part in found:
        for constant in part.co_consts:
            if type(constant) is CodeType:
                found.append(constant)
    return found


def _may_import(code: CodeType) -> bool:
    return _IMPORT_NAME in code.co_code[::2] or not _IMPORT_FUNCTIONS.isdisjoint(code.co_names)


def _attributes_read(code: CodeType) -> Iterator[str]:
    steps = instructions(code)
    is_method = code.co_varnames[:1] in (("self",), ("cls",))
    for before, step in pairwise(steps):
        on_self = is_method and before[0].startswith("LOAD_FAST") and before[1] == 0
        if step[0] in ("LOAD_ATTR", "LOAD_METHOD") and not on_self:
            yield name_of(code, step)
