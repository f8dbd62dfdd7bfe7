"""Follow a name through the modules of the hints, to what it means.

Given these two files::

    # host/__init__.pyi                 # host/gui.pyi
    from . import gui                   class Widget: ...
    from .gui import Widget as Widget
    from typing import Any

the module ``host`` has three names, and each means another kind of *declaration*:

- ``gui`` is a `ModuleHints`.
- ``Widget`` is a `Definition`, whose namespace is the module ``host.gui``.
- ``Any`` is a `StandardName`. The standard library is known by name only.

Wherever a declaration is expected, None means that the hints do not say what the name is.
"""

from __future__ import annotations

import ast
import builtins
import sys
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from ...._common.names import is_dunder, parent_of, resolve_relative, top_level_of
from .search import SearchPath, best_file_at, folders_at, module_names_in
from .source import Block, ImportedName, Statement, read_block

# These modules mean what they do in Python, even where a board's hints have a file for them.
_ALWAYS_STANDARD = (
    *("abc", "builtins", "collections", "dataclasses", "enum", "typing"),
    *("typing_extensions", "_typeshed"),
)

# The modules and names that one search has been through. Imports in hints may go in a circle.
_Visited: TypeAlias = "set[tuple[ModuleHints, str]]"


class StandardName(NamedTuple):
    """A module of the standard library or a name in one, such as "builtins.int"."""

    dotted: str


class Definition(NamedTuple):
    """A class, function or variable of the hints, with the module or class that defines it.

    A function has one of the ``statements`` for each overload.
    """

    name: str
    statements: list[Statement]
    namespace: Namespace

    @property
    def statement(self) -> Statement:
        """Return the first statement, which says what kind of thing is defined."""
        return self.statements[0]


class HintsFinder:
    """Finds the modules of the hints for one phantom, and gives each name one `ModuleHints`.

    The modules may belong to several packages: Blender's ``bpy`` imports ``mathutils``.
    """

    def __init__(self, roots: Sequence[str]) -> None:
        self.search_path = SearchPath(roots)
        self.files_read: list[str] = []  # `explain` lists these.
        self.flag_bits_cache: dict[Block, dict[str, int]] = {}  # `numbering.py` fills this.
        self._modules: dict[str, ModuleHints | None] = {}

    def find(self, name: str) -> ModuleHints | None:
        """Return the one module with an absolute name, or None if there are no hints for it.

        A name above an editable package gives an empty namespace package, even if it has no folder.
        """
        if name in self._modules:
            return self._modules[name]
        package_folders = []
        package_name = parent_of(name)
        if package_name and (package := self.find(package_name)):
            package_folders = package.folders
        module = self._module_at(name, self.search_path.places_for(name, package_folders))
        if module is None and self.search_path.is_above_editable_package(name):
            # This is a namespace package that has no folder.
            module = ModuleHints(self, name, file=None, folders=[])
        self._modules[name] = module
        return module

    def add(self, name: str, place: str) -> ModuleHints | None:
        """Make a name mean the module at a path without a suffix. Return that module, or None."""
        module = self._modules[name] = self._module_at(name, [place])
        return module

    def _module_at(self, name: str, places: list[str]) -> ModuleHints | None:
        """Return a new module for the files at some paths, which are given without a suffix.

        Its file is the first ``.pyi`` file, or else the first ``.py`` file. Without either, it is a
        namespace package if the paths are folders that hold modules. Otherwise return None.
        """
        folders = folders_at(places)
        file = best_file_at(places)
        if file or any(module_names_in(folders)):
            return ModuleHints(self, name, file, folders)
        return None

    def resolve_import(self, name: str) -> ModuleHints | StandardName | None:
        """Return the module that ``import name`` means in the hints, or None if it is unknown.

        A module of the standard library gives a `StandardName`. But a ``.pyi`` file outranks that,
        since a board has a ``time`` of its own. The exceptions are the modules that hints
        themselves are written with, such as ``typing`` and ``enum``, which are always standard.
        """
        top_level = top_level_of(name)
        if top_level in _ALWAYS_STANDARD:
            return StandardName(name)
        module = self.find(name)
        if top_level in sys.stdlib_module_names and (module is None or module.is_source):
            return StandardName(name)
        return module


class ModuleHints:
    """One module of the hints. Its file is read when one of its names is first needed.

    ``file`` is None for a namespace package. ``folders`` are where its submodules are.
    """

    def __init__(
        self, finder: HintsFinder, name: str, file: str | None, folders: list[str]
    ) -> None:
        self.finder = finder
        self.name = name
        self.file = file
        self.folders = folders
        self.is_source = file is not None and file.endswith(".py")
        self._attributes_cache: dict[str, Declaration | None] = {}
        self._exports_cache: dict[str, None] | None = None

    @cached_property
    def block(self) -> Block:
        """Read the module's file, and return the names that it binds."""
        if self.file is None:
            return Block("")
        self.finder.files_read.append(self.file)
        return read_block(self.file)

    def submodule(self, name: str) -> ModuleHints | None:
        """Return a direct submodule, or None if there are no hints for it."""
        return self.finder.find(f"{self.name}.{name}")

    def submodule_names(self) -> list[str]:
        """Return the last names of the direct submodules."""
        return [name for name in module_names_in(self.folders) if not is_dunder(name)]

    def declares(self, name: str) -> bool:
        """Return True if the module has a name, even one imported from a module without hints."""
        return name in self.block.bindings or self.attribute(name) is not None

    def attribute(self, name: str) -> Declaration | None:
        """Return what ``module.name`` means, or None if the hints do not say."""
        if name not in self._attributes_cache:
            self._attributes_cache[name] = self._search(name, set(), exports_only=True)
        return self._attributes_cache[name]

    def look_up(self, name: str) -> Declaration | None:
        """Return what a bare name means in this module's code, or None if the hints do not say."""
        if hasattr(builtins, name) and name not in self.block.bindings:
            return StandardName(f"builtins.{name}")
        # Hints often use a name that their `import *` would not really give, such as a private one.
        return self.attribute(name) or self._search(name, set(), exports_only=False)

    def _search(self, name: str, visited: _Visited, *, exports_only: bool) -> Declaration | None:
        """Return what a name means in this module, or None if the hints do not say.

        The module's own definition or import of the name decides. If it has neither, its star
        imports do. If that gives nothing, the result is the submodule of that name, if any.

        ``visited`` gains each module and name that is searched, so that a circle of imports ends.
        Without ``exports_only``, ``from other import *`` is taken to give every name of ``other``.
        """
        binding = self.block.bindings.get(name)
        # A binding is a list of statements for a definition, and an `ImportedName` for an import.
        if isinstance(binding, list):
            return Definition(name, binding, self)

        if (self, name) not in visited:
            visited.add((self, name))
            if binding is None:
                declaration = self._search_star_imports(name, visited, exports_only=exports_only)
            else:
                declaration = self._follow_import(name, binding, visited)
            if declaration is not None:
                return declaration

        if name.isidentifier():
            return self.submodule(name)
        return None

    def _follow_import(
        self, alias: str, imported: ImportedName, visited: _Visited
    ) -> Declaration | None:
        """Return what an import statement of this module binds to ``alias``, or None if unknown.

        A from-import finds any name of its source, exported or not. ``from . import x as y`` in a
        package gives the submodule ``x``, even if a later line binds ``x`` to something else.
        """
        source = self._source_of(imported)
        if source is None or not imported.name:
            return source
        if isinstance(source, StandardName):
            return StandardName(f"{source.dotted}.{imported.name}")
        # The import still gives the submodule, although a later line takes over its name:
        #     from . import version as about
        #     version = about.version
        is_hidden_later = source is self and self._binds_in_order(alias, imported.name)
        if is_hidden_later and (submodule := self.submodule(imported.name)):
            return submodule
        return source._search(imported.name, visited, exports_only=False)

    def _binds_in_order(self, first: str, second: str) -> bool:
        """Return True if the module binds the name ``second`` after ``first``, which it binds."""
        names = list(self.block.bindings)
        return second in names[names.index(first) + 1 :]

    def _search_star_imports(
        self, name: str, visited: _Visited, *, exports_only: bool
    ) -> Declaration | None:
        """Return what the last ``import *`` that gives a name binds it to, or None.

        With ``exports_only``, a module of the hints gives only its `exports`. A module of the
        standard library gives any attribute that it has, but only if it is in ``sys.modules``.
        """
        for star_import in reversed(self.block.star_imports):
            source = self._source_of(star_import)
            if isinstance(source, StandardName):
                if hasattr(sys.modules.get(source.dotted), name):
                    return StandardName(f"{source.dotted}.{name}")
            elif source is not None:
                if exports_only and name not in source.exports():
                    continue
                if declaration := source._search(name, visited, exports_only=exports_only):
                    return declaration
        return None

    def _source_of(self, imported: ImportedName) -> ModuleHints | StandardName | None:
        """Return the module that one of this module's imports names, or None if it is unknown."""
        # A file with a folder of the same name beside it has ``folders``, but is no package.
        is_package = self.folders and (self.file is None or "__init__." in self.file)
        if is_package:
            package_name = self.name
        else:
            package_name = parent_of(self.name)
        name = resolve_relative(imported.module, imported.level, package_name)
        if not name:
            return None
        # A relative import never means the standard library.
        if imported.level:
            return self.finder.find(name)
        return self.finder.resolve_import(name)

    def exports(self) -> dict[str, None]:
        """Return the names that ``import *`` takes from this module, as an ordered set.

        They are those in ``__all__``, or the public names if ``__all__`` is absent or gives none.
        """
        if self._exports_cache is None:
            # The dict is stored before it is filled, so that a circle of star imports ends.
            self._exports_cache = {}
            self._add_listed_names(self._exports_cache)
            if not self._exports_cache:
                self._add_public_names(self._exports_cache)
        return self._exports_cache

    def _add_listed_names(self, exports: dict[str, None]) -> None:
        """Add the names in the module's ``__all__`` to ``exports``.

        The statements are not evaluated. Each constant in them counts as a name, and each
        ``other.__all__`` as that module's `exports`. ``__all__.remove`` takes its name out again.
        """
        statements = self.block.bindings.get("__all__")
        if not isinstance(statements, list):
            return
        for statement in statements:
            if statement.value is None:
                continue
            is_removal = statement.text.startswith("__all__.remove")
            for node in ast.walk(statement.value):
                if isinstance(node, ast.Constant) and is_removal:
                    exports.pop(str(node.value), None)
                elif isinstance(node, ast.Constant):
                    exports[str(node.value)] = None
                elif isinstance(node, ast.Attribute) and node.attr == "__all__":
                    other = resolve_name(node.value, self)
                    if isinstance(other, ModuleHints):
                        exports.update(other.exports())

    def _add_public_names(self, exports: dict[str, None]) -> None:
        """Add to ``exports`` the names that a module without ``__all__`` exports.

        They are its own names that `_is_exported` accepts, and what its star imports take from
        other modules of the hints. Names that start with an underscore are left out.
        """
        exports.update(_public(filter(self._is_exported, self.block.bindings)))
        for star_import in self.block.star_imports:
            source = self._source_of(star_import)
            if isinstance(source, ModuleHints):
                exports.update(_public(source.exports()))

    def _is_exported(self, name: str) -> bool:
        """Return False if the module imports a name only for its own use.

        A ``.pyi`` file exports an import only if it has the form ``x as x`` or ``from . import x``.
        A ``.py`` file also exports its other imports, except for those from the standard library.
        """
        binding = self.block.bindings[name]
        if not isinstance(binding, ImportedName) or binding.is_exported:
            return True
        # A `.py` file exports all that it imports. But `from host import *` must not replace the
        # importing module's `time` with a phantom.
        is_standard = not binding.level and top_level_of(binding.module) in sys.stdlib_module_names
        return self.is_source and not is_standard


def _public(names: Iterable[str]) -> dict[str, None]:
    """Return the names that start with no underscore, as an ordered set."""
    return {name: None for name in names if not name.startswith("_")}


class ClassHints:
    """The namespace of one class statement in the hints. It has none of the inherited names."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.finder: HintsFinder = definition.namespace.finder
        self.block = definition.statement.body

    def attribute(self, name: str) -> Definition | None:
        """Return a member that the class defines or assigns to ``self``, or None."""
        binding = self.block.bindings.get(name)
        if isinstance(binding, list):
            return Definition(name, binding, self)
        if binding is None:
            assignments = self.definition.statement.assignments_to_self
            if name in assignments:
                return Definition(name, [assignments[name]], self)
        return None

    def look_up(self, name: str) -> Declaration | None:
        """Return what a bare name means inside the class, or None if the hints do not say.

        Nested classes and aliases hide the names around the class. Methods and annotated variables
        do not: in ``def list(self) -> list[str]``, the result is the builtin ``list``.
        """
        if name in self.block.bindings:
            member = self.attribute(name)
            if member and member.statement.kind != "def" and not member.statement.annotation:
                return member
        return self.definition.namespace.look_up(name)


Namespace: TypeAlias = ModuleHints | ClassHints
Declaration: TypeAlias = ModuleHints | Definition | StandardName


def definitions_in(namespace: Namespace, kind: str) -> list[Definition]:
    """Return the definitions of one `Statement` kind in a module or a class, in their order."""
    return [
        Definition(name, binding, namespace)
        for name, binding in namespace.block.bindings.items()
        if isinstance(binding, list) and binding[0].kind == kind
    ]


def resolve_name(node: ast.AST | None, namespace: Namespace) -> Declaration | None:
    """Return what a name or a dotted name means in a namespace.

    The result is None if the hints do not say, or if ``node`` is another kind of expression. In
    ``a.b``, an unknown ``a`` is taken for a module that the hints forgot to import. If ``a`` is a
    variable or a function of a module, it is taken for the submodule of that name. If ``a`` is a
    class, its inherited members are not found.
    """
    if isinstance(node, ast.Name):
        return namespace.look_up(node.id)
    if not isinstance(node, ast.Attribute):
        return None

    owner = resolve_name(node.value, namespace)
    if owner is None and isinstance(node.value, ast.Name):
        # Hints may write `host.gui.Widget`, and forget to import `host`.
        owner = namespace.finder.resolve_import(node.value.id)

    if isinstance(owner, Definition):
        if owner.statement.kind == "class":
            return ClassHints(owner).attribute(node.attr)
        if not isinstance(owner.namespace, ModuleHints):
            return None
        # In `version = version.version`, the name means the submodule that it is about to hide.
        if submodule := owner.namespace.submodule(owner.name):
            return submodule.attribute(node.attr)
        return None
    if isinstance(owner, StandardName):
        return StandardName(f"{owner.dotted}.{node.attr}")
    if isinstance(owner, ModuleHints):
        return owner.attribute(node.attr)
    return None
