"""Find the files of a library's hints, as a type checker does, and follow a name through them."""

from __future__ import annotations

import ast
import builtins
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple, TypeAlias

from ..._common.names import ancestors, is_dunder, parent_of, resolve_relative, top_level_of
from ..._compat.setuptools import editable_packages
from ..._discovery.files import Disk, is_file, is_folder, list_folder
from ..._discovery.finder import Finder
from ..._discovery.places import location_of
from .source import Block, Import, Statement, block_of

# Their names mean what they do in Python, even where a board's hints have a file for them.
_OF_TYPING = ("abc", "builtins", "collections", "dataclasses", "enum", "typing")
_LIKE_TYPING = ("typing_extensions", "_typeshed")


class Standard(NamedTuple):
    """A name of the standard library, such as ``builtins.int``."""

    dotted: str


class Defined(NamedTuple):
    """A class, function or variable. A function has a statement for each overload."""

    name: str
    statements: list[Statement]
    scope: Module | Body

    @property
    def first(self) -> Statement:
        """The statement that says what kind of thing it is."""
        return self.statements[0]


Scope: TypeAlias = "Module | Body"
Declaration: TypeAlias = "Module | Standard | Defined | None"


class Library:
    """The hints that one phantom has come to. They may span packages, as Blender's do."""

    def __init__(self, roots: Sequence[str]) -> None:
        self.roots = [root or Disk.getcwd() for root in roots if isinstance(root, str)]
        self.modules: dict[str, Module | None] = {}
        self.files: list[str] = []  # Those that were read.
        self.bits: dict[Block, dict[str, int]] = {}  # For flags with no value. See `numbering`.

    def module(self, name: str) -> Module | None:
        """The hints for a dotted name."""
        if name not in self.modules:
            module = self.module_at(name, self._places_for(name))
            if module is None and any(name in ancestors(child) for child in self._editable):
                module = Module(self, name, None, [])  # A namespace package with no folder.
            self.modules[name] = module
        return self.modules[name]

    @cached_property
    def _editable(self) -> dict[str, str]:
        """The path of each editable package. It may have another name, or only ``.pyi`` files."""
        return dict(editable_packages())

    def _places_for(self, name: str) -> list[str]:
        """Return the paths, without a suffix, at which a module's hints may be, the best first."""
        parent, _, leaf = name.rpartition(".")
        if parent:
            package = self.module(parent)
            folders = package.folders if package else []
            places = [Disk.path.join(folder, leaf) for folder in folders]
        else:
            places = [Disk.path.join(root, name) for root in self.roots]
            places += _places_by_finders(name)
        if name in self._editable:
            places.append(self._editable[name])
        stubs = [] if parent else [f"{place}-stubs" for place in places]
        stubs_name = top_level_of(name) + "-stubs" + name.removeprefix(top_level_of(name))
        if stubs_name in self._editable:
            stubs.append(self._editable[stubs_name])
        return stubs + places

    def module_at(self, name: str, places: list[str]) -> Module | None:
        """The module at the first of some paths, which have no suffix. A ``.pyi`` comes first."""
        folders = [place for place in dict.fromkeys(places) if is_folder(place)]
        stems = [stem for place in places for stem in (f"{place}{Disk.sep}__init__", place)]
        files = (stem + suffix for suffix in (".pyi", ".py") for stem in stems)
        file = next(filter(is_file, files), None)
        return Module(self, name, file, folders) if file or any(_children(folders)) else None

    def imported(self, name: str) -> Declaration:
        """What importing a dotted name gives to a file of hints."""
        top = top_level_of(name)
        module = None if top in _OF_TYPING or top in _LIKE_TYPING else self.module(name)
        is_standard = top in sys.stdlib_module_names or top in _LIKE_TYPING
        if is_standard and not (module and module.is_stub_file):
            return Standard(name)
        return module


def _places_by_finders(name: str) -> list[str]:
    """Return where an import would find a top-level module, which may be outside ``sys.path``."""
    spec = Finder().peek(name)
    if spec is None or not spec.has_location:
        return []
    folder = Disk.path.dirname(location_of(spec))
    return [folder] if spec.submodule_search_locations else [Disk.path.join(folder, name)]


def _children(folders: list[str], depth: int = 3) -> Iterator[str]:
    """The modules in some folders. A folder without ``__init__`` counts if hints lie below it."""
    for folder in folders if depth else ():
        for entry in list_folder(folder):
            stem, _, suffix = entry.partition(".")
            below = [] if suffix else [Disk.path.join(folder, entry)]
            if suffix in ("pyi", "py") or any(_children(below, depth - 1)):
                yield stem


class Module:
    """One module of the hints."""

    def __init__(self, library: Library, name: str, file: str | None, folders: list[str]) -> None:
        self.library, self.name, self.file, self.folders = library, name, file, folders
        self.is_stub_file = not (file or ".pyi").endswith(".py")
        self._found: dict[str, Declaration] = {}

    @cached_property
    def block(self) -> Block:
        """What its file declares."""
        self.library.files += [self.file] if self.file else []
        return block_of(self.file) if self.file else Block("")

    def get(self, name: str) -> Declaration:
        """What one of its attributes is."""
        if name not in self._found:
            self._found[name] = self._search(name, set(), is_strict=True)
        return self._found[name]

    def _search(self, name: str, seen: set[tuple[Module, str]], is_strict: bool) -> Declaration:
        bound = self.block.names.get(name)
        if isinstance(bound, list):
            return Defined(name, bound, self)
        if (self, name) not in seen:
            seen.add((self, name))
            for one in [bound] if bound else reversed(self.block.stars):
                source, wanted = self._source_of(one), name if one.name == "*" else one.name
                if source is self and (submodule := self._hidden_later(wanted, name)):
                    return submodule
                if isinstance(source, Module) and wanted:
                    if not bound and is_strict and name not in source.exports:
                        continue
                    source = source._search(wanted, seen, not bound and is_strict)
                elif isinstance(source, Standard) and wanted:
                    is_given = bound or hasattr(sys.modules.get(source.dotted), name)
                    source = Standard(f"{source.dotted}.{wanted}") if is_given else None
                if source:
                    return source
        return self.library.module(f"{self.name}.{name}") if name.isidentifier() else None

    def _hidden_later(self, child: str, alias: str) -> Module | None:
        """Return the submodule for ``from . import child as alias``, if ``child`` is rebound later.

        The result is None if the package has bound that name before, or has no such submodule.
        """
        order = list(self.block.names)
        if alias in order and child in order[order.index(alias) + 1 :]:
            return self.library.module(f"{self.name}.{child}")
        return None

    def _source_of(self, one: Import) -> Declaration:
        is_package = self.folders and (self.file is None or "__init__." in self.file)
        name = resolve_relative(
            one.module, one.level, self.name if is_package else parent_of(self.name)
        )
        if name and one.level:
            return self.library.module(name)
        return self.library.imported(name) if name else None

    def lookup(self, name: str) -> Declaration:
        """What a name means in this module's code. Hints often lean on a name that is private."""
        if hasattr(builtins, name) and name not in self.block.names:
            return Standard(f"builtins.{name}")
        return self.get(name) or self._search(name, set(), is_strict=False)

    def declares(self, name: str) -> bool:
        """Whether it has an attribute, even one that comes from where there are no hints."""
        return name in self.block.names or self.get(name) is not None

    @cached_property
    def exports(self) -> dict[str, None]:
        """What ``import *`` takes from it."""
        names = vars(self)["exports"] = dict[str, None]()  # A circle of imports sees what there is.
        listed = self.block.names.get("__all__")
        for statement in listed if isinstance(listed, list) else ():
            for node in ast.walk(statement.value) if statement.value else ():
                if isinstance(node, ast.Constant) and ".remove" in statement.text[:14]:
                    names.pop(str(node.value), None)
                elif isinstance(node, ast.Constant):
                    names[str(node.value)] = None
                elif isinstance(node, ast.Attribute) and node.attr == "__all__":
                    names.update(getattr(resolve(node.value, self), "exports", {}))
        if not names:
            own = filter(self._is_passed_on, self.block.names)
            starred = (getattr(self._source_of(one), "exports", ()) for one in self.block.stars)
            for group in chain([own], starred):
                names.update({name: None for name in group if name[:1] != "_"})
        return names

    def _is_passed_on(self, name: str) -> bool:
        bound = self.block.names[name]
        if not isinstance(bound, Import) or bound.is_exported:
            return True
        # A source file passes on what it imports, but a phantom must not replace `time`.
        is_standard = not bound.level and top_level_of(bound.module) in sys.stdlib_module_names
        return not (self.is_stub_file or is_standard)

    def children(self) -> list[str]:
        """The names of its submodules."""
        return [name for name in _children(self.folders) if not is_dunder(name)]


class Body:
    """The body of a class."""

    def __init__(self, owner: Defined) -> None:
        self.owner = owner
        self.library: Library = owner.scope.library
        self.block = owner.first.body

    def get(self, name: str) -> Defined | None:
        """A member that this body itself declares."""
        bound = self.block.names.get(name)
        if bound is None and name in self.owner.first.set_on_self:
            bound = [self.owner.first.set_on_self[name]]
        return Defined(name, bound, self) if isinstance(bound, list) else None

    def lookup(self, name: str) -> Declaration:
        """What a name means here. In ``def list(self) -> list[str]`` it is not the method."""
        found = self.get(name) if name in self.block.names else None
        if found and found.first.kind != "def" and not found.first.annotation:
            return found
        return self.owner.scope.lookup(name)


def definitions_in(scope: Module | Body, kind: str) -> list[Defined]:
    """Those of one kind that a module or a class body itself has, in order."""
    bound = scope.block.names.items()
    found = (Defined(name, one, scope) for name, one in bound if isinstance(one, list))
    return [one for one in found if one.first.kind == kind]


def resolve(node: ast.AST | None, scope: Module | Body) -> Declaration:
    """What a dotted name in the hints means."""
    if isinstance(node, ast.Name):
        return scope.lookup(node.id)
    if not isinstance(node, ast.Attribute):
        return None
    owner = resolve(node.value, scope)
    if owner is None and isinstance(node.value, ast.Name):  # Its import has been forgotten.
        owner = scope.library.imported(node.value.id)
    if isinstance(owner, Defined) and owner.first.kind == "class":
        return Body(owner).get(node.attr)
    if isinstance(owner, Defined):
        if not isinstance(owner.scope, Module):
            return None
        # In `version = version.version`, the name means the submodule that it is about to hide.
        owner = scope.library.module(f"{owner.scope.name}.{owner.name}")
    if isinstance(owner, Standard):
        return Standard(f"{owner.dotted}.{node.attr}")
    return owner and owner.get(node.attr)
