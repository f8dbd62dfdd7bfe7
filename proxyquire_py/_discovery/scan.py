"""Tell what a module's code imports, reads and assigns, without running it.

A load must know which modules lead to a stub before it runs any of them. Take this module::

    import os
    from shop import bank

    def pay():
        import stripe
        return os.environ["KEY"]

Its scan has three imports, of which the last is in a function. It also has ``environ`` among the
attributes that are read, so a stub for ``os.environ`` concerns this module, and a stub for
``os.getcwd`` does not.

A scan does not follow values. Since the code imports ``os``, any ``x.environ`` counts as a possible
read of ``os.environ``. So a scan errs towards saying that code *may* do something.
"""

import dis
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise
from types import CodeType

from .._common.names import is_within, parent_of, top_level_of
from .bytecode import (
    CO_OPTIMIZED,
    GLOBAL_LOADS,
    GLOBAL_STORES,
    attribute_reads,
    has_import_statement,
    inner_code,
    instructions,
    nested_code,
)
from .import_decoder import Import, ImportDecoder, global_stores_in, names_import_function

# The package lazy_loader imports on behalf of the module that calls it.
LAZY_LOADER_PACKAGE = "lazy_loader"
# Code can use a stubbed name without naming it, by calling a function that reads it. This maps the
# name to that function.
READ_THROUGH = {"os.environ": "os.getenv"}

# With these, code can reach the `__import__` in its module's builtins without an import statement.
_WAYS_TO_BUILTINS = frozenset({"__import__", "__builtins__", "exec", "eval"})
_GLOBAL_LOADS_AND_STORES = (*GLOBAL_LOADS, *GLOBAL_STORES)
_GLOBAL_LOADS_AND_DELETES = (*GLOBAL_LOADS, "DELETE_NAME", "DELETE_GLOBAL")


class Scan:
    """The facts in the bytecode of one module, or of one function.

    `code.scan_of` gives the scan for a spec, and `scan_of_code` for running code. ``Scan(None)`` is
    an empty scan. Code objects never change, so each fact is worked out at its first use and kept.

    Attributes:
        code: The module's body.
        code_objects: The body, and the code of every function and class in it. Each is a *part*.
        names: The names of all globals, attributes and imports in that code. The set needs no
            decoding, so a test against it is cheap, and comes before any other.
    """

    def __init__(self, code: CodeType | None, package: str = "") -> None:
        """Scan a code object whose relative imports start from ``package``."""
        self.code = code
        self.code_objects = nested_code(code)
        self.names: set[str] = set().union(*[part.co_names for part in self.code_objects])
        self._package = package
        self._imports_by_key: dict[str, list[Import]] = {}
        self._attributes_by_code_id: dict[int, set[str]] = {}

    # What the code imports.

    @cached_property
    def imports(self) -> list[Import]:
        """Return the imports that can run, including those in functions and classes."""
        return self._decoder.imports

    @cached_property
    def _decoder(self) -> ImportDecoder:
        """Decode the imports, which is the slow part of a scan, and return the finished decoder."""
        decoder = ImportDecoder(self.code, self._package, self._importing_code)
        decoder.decode()
        return decoder

    @cached_property
    def _importing_code(self) -> list[CodeType]:
        """Return the code objects that have an import statement or name an import function."""
        return [
            part
            for part in self.code_objects
            if part.co_names and (has_import_statement(part) or names_import_function(part))
        ]

    @cached_property
    def may_import_outside_body(self) -> bool:
        """Return True if code other than the body may need the module's own ``__import__``.

        Besides an import in a function, that covers an import in a class body, and any use of
        ``exec``, ``eval``, ``__import__`` or ``__builtins__``.
        """
        if not self.names.isdisjoint(_WAYS_TO_BUILTINS):
            return True
        return any(part is not self.code for part in self._importing_code)

    @cached_property
    def has_computed_import(self) -> bool:
        """Return True if the code may import a name that is known only at run time.

        That is assumed for a call such as ``import_module(name)``, for code that imports
        lazy_loader, and for code that uses ``exec`` and has "import " in any of its strings.
        """
        if self._decoder.has_computed_call:
            return True
        if LAZY_LOADER_PACKAGE in self.names and self.imports_of(LAZY_LOADER_PACKAGE):
            return True
        return "exec" in self.names and any("import " in text for text in self.strings())

    @cached_property
    def imported_globals(self) -> list[tuple[str, str]]:
        """Return each global that an import statement assigns, with the dotted name that it gets.

        For ``from shop import cart as basket`` the pair is ``("basket", "shop.cart")``.
        """
        bindings: list[tuple[str, str]] = []
        for statement in self.imports:
            if statement.is_global:
                bindings += statement.bindings()
        return bindings

    @cached_property
    def star_imports(self) -> list[str]:
        """Return the modules from which the code imports ``*``."""
        return [statement.module for statement in self.imports if "*" in statement.names]

    @cached_property
    def imported_in_branches(self) -> set[str]:
        """Return the globals whose only assignment is an import in the body that may not run."""
        if self.code is None:
            return set()
        # Take the names that the body's imports store, less those of the imports that always run.
        variables = set()
        for previous, step in pairwise(instructions(self.code)):
            # The step after an import is usually the store, whose argument is the variable.
            if previous.opname in ("IMPORT_NAME", "IMPORT_FROM"):
                variables.add(step.argval)
        for statement in self.imports:
            if statement.is_certain:
                variables.difference_update(statement.variables)
        return {name for name in variables if self.assignment_counts[name] == 1}

    def imports_of(self, key: str) -> list[Import]:
        """Return the imports through which the code may get at a dotted name.

        For ``os.environ`` these are ``from os import environ`` and ``from os import *``, and also
        ``import os`` if the code reads any attribute called ``environ``. The same goes for
        ``os.getenv``, by `READ_THROUGH`. The list is cached, so do not change it.
        """
        if key in self._imports_by_key:
            return self._imports_by_key[key]
        top_level = top_level_of(key)
        reader = READ_THROUGH.get(key)
        matches = []
        for statement in self.imports:
            # This cheap test rules out most imports of other packages.
            if not statement.module.startswith(top_level):
                continue
            if self._gives(statement, key) or (reader and self._gives(statement, reader)):
                matches.append(statement)
        self._imports_by_key[key] = matches
        return matches

    def _gives(self, statement: Import, key: str) -> bool:
        """Return True if the code may get at a dotted name through one import.

        It may if it imports the name or anything below it, or ``*`` from the name's parent. It also
        may if it imports a module above the name, and reads the name's last part as an attribute.
        """
        if is_within(statement.module, key):
            return True
        if "*" in statement.names and parent_of(key) == statement.module:
            return True
        leaf = key.rpartition(".")[2]
        for bound in statement.bound_names():
            if bound == key or (is_within(key, bound) and self.may_read_attribute(leaf)):
                return True
        return False

    # What the code reads.

    def strings(self) -> Iterator[str]:
        """Yield the string constants in the code, including those in literal lists and sets."""
        for part in self.code_objects:
            yield from _strings_in(part)

    @cached_property
    def reads_by_name(self) -> bool:
        """Return True if the code uses ``getattr`` or ``hasattr``.

        Any of its strings may then be the name of an attribute.
        """
        return "getattr" in self.names or "hasattr" in self.names

    @cached_property
    def attributes(self) -> set[str]:
        """Return the names of all attributes that the code may read from a module.

        These are all the attributes that it reads, except from ``self`` and ``cls``. If the code
        uses ``getattr`` or ``hasattr``, each of its string constants counts too.
        """
        names: set[str] = set()
        for part in self.code_objects:
            names |= self._attributes_in(part)
        if self.reads_by_name:
            names.update(self.strings())
        return names

    def may_read_attribute(self, attribute: str, parts: list[CodeType] | None = None) -> bool:
        """Return True if the code may read an attribute of that name from a module.

        Any ``x.attribute`` counts, unless ``x`` is ``self`` or ``cls``. So does a string with that
        name, if the code uses ``getattr`` or ``hasattr``.

        ``parts`` limits the question to some of `code_objects`. This is faster than `attributes`,
        since it decodes only the code objects that have the name.
        """
        if attribute not in self.names and not self.reads_by_name:
            return False
        for part in parts or self.code_objects:
            if attribute in part.co_names and attribute in self._attributes_in(part):
                return True
            if self.reads_by_name and attribute in _strings_in(part):
                return True
        return False

    def _attributes_in(self, part: CodeType) -> set[str]:
        """Return the attributes that one part may read from a module. The result is cached."""
        if id(part) not in self._attributes_by_code_id:
            self._attributes_by_code_id[id(part)] = _module_attributes_in(part)
        return self._attributes_by_code_id[id(part)]

    @cached_property
    def globals_read(self) -> set[str]:
        """Return the globals and builtins that the code reads or deletes."""
        names: set[str] = set()
        for part in self.code_objects:
            steps = instructions(part)
            read = {step.argval for step in steps if step.opname in _GLOBAL_LOADS_AND_DELETES}
            # A class body reads its own attributes with the same instruction as it reads globals.
            if part is not self.code:
                read.difference_update(stored_by(part))
            names |= read
        return names

    @cached_property
    def uses_package_path(self) -> bool:
        """Return True if the code uses ``__path__`` in any way other than as its own global.

        ``package.__path__`` and ``from package import __path__`` both count.
        """
        for part in self.code_objects:
            if "__path__" not in part.co_names:
                continue
            for step in instructions(part):
                if step.argval == "__path__" and step.opname not in _GLOBAL_LOADS_AND_STORES:
                    return True
        return False

    @cached_property
    def possible_package_names(self) -> set[str]:
        """Return every word by which the code may name a package, its own package included.

        The words are the parts of its names and strings: ``"shop.cart"`` gives two.
        """
        words: set[str] = set()
        for dotted in (self._package, *self.names, *self.strings()):
            words.update(filter(str.isidentifier, dotted.split(".")))
        return words

    # What the code assigns.

    @cached_property
    def assignment_counts(self) -> Counter[str]:
        """Return the number of lines that assign each global, by import or in any other way."""
        assigned = []
        for part in self.code_objects:
            assigned += stored_by(part, global_stores_in(part, self.code))
        return Counter(assigned)

    @cached_property
    def definitions(self) -> dict[int, dict[str, CodeType]]:
        """Return the functions and classes that the module's body and each class body define.

        ``definitions[id(body)][name]`` is the code of the last definition of a name in that body.
        """
        by_body = {}
        for part in self.code_objects:
            if not part.co_flags & CO_OPTIMIZED:
                by_body[id(part)] = {defined_name(inner): inner for inner in inner_code(part)}
        return by_body


@lru_cache(maxsize=256)
def scan_of_code(code: CodeType, package: str = "") -> Scan:
    """Return the scan of a code object, such as a frame's, whatever has become of its file."""
    return Scan(code, package)


def defined_name(code: CodeType) -> str:
    """Return the name of the function or class that a code object belongs to.

    ``def f[T]()`` is wrapped in code called ``<generic parameters of f>``, which also gives ``f``.
    """
    return code.co_name.rstrip(">").rpartition(" ")[2]


def stored_by(code: CodeType, opnames: tuple[str, ...] = ("STORE_NAME",)) -> list[str]:
    """Return the names that a code object assigns, once for each line that assigns them.

    ``opnames`` are the instructions that count. The default finds the variables of a module's or a
    class's body, and none of a function's. Lines are counted instead of instructions because the
    compiler duplicates some code, such as a ``finally`` block.
    """
    line_starts = dict(dis.findlinestarts(code))
    line = None
    # This maps (line, name) to the name, so that a repeat on the same line counts once.
    assignments = {}
    for step in dis.get_instructions(code):
        line = line_starts.get(step.offset, line)
        if step.opname in opnames:
            assignments[line, step.argval] = step.argval
    return list(assignments.values())


def _module_attributes_in(code: CodeType) -> set[str]:
    """Return the names of the attributes that one code object may read from a module.

    ``self.name`` and ``cls.name`` are left out, since ``self`` and ``cls`` are not modules.
    """
    names = set()
    for owner, name in attribute_reads(code):
        is_own = owner.opname.startswith("LOAD_FAST") and owner.argval in ("self", "cls")
        if not is_own:
            names.add(name)
    return names


def _strings_in(code: CodeType) -> Iterator[str]:
    """Yield the string constants of one code object, including those in literal lists and sets."""
    for constant in code.co_consts:
        if isinstance(constant, str):
            yield constant
        elif isinstance(constant, tuple | frozenset):
            for item in constant:
                if isinstance(item, str):
                    yield item
