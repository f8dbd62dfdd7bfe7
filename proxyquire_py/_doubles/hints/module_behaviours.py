"""The root of a phantom that follows type hints, and the phantoms for its modules."""

from __future__ import annotations

import enum
import sys
from functools import cached_property
from threading import RLock
from typing import Any

from ..._common.errors import ProxyquireError, closest_match
from ..._common.names import is_dunder, parent_of, top_level_of
from ..._common.values import MISSING, is_class
from ..._discovery.files import Disk, is_file, is_folder
from ..._each_test.resetter import Resetter
from ..phantoms.behaviours import RESULT_NAME, Behaviour, behaviour_of
from ..phantoms.loops import is_empty, made_up_values
from ..phantoms.subclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.tree import PhantomTree
from . import special_classes
from .building import KEYS, make_class
from .classes import HintedBehaviour
from .constants import constant
from .functions import Function, FunctionBehaviour
from .modules import Body, Declaration, Defined, Library, Module, Standard
from .standard import standard_class
from .types import Hint, Type, hint_of
from .values import ValueMaker

_PACKAGES = {
    "PyQt5": "PyQt5-stubs",
    "PyQt6": "pyqt6-stubs",
    "PySide6": "types-pyside6",
    "RPi": "types-RPi.GPIO",
    "maya": "maya-stubs",
    "qgis": "qgis-stubs",
    "serial": "types-pyserial",
    **dict.fromkeys(("xbmc", "xbmcaddon", "xbmcgui", "xbmcplugin", "xbmcvfs"), "Kodistubs"),
    **dict.fromkeys(("bpy", "bmesh", "mathutils"), "fake-bpy-module"),
    **dict.fromkeys(("machine", "micropython", "rp2"), "micropython-rp2-stubs"),
    **dict.fromkeys(("board", "busio", "digitalio"), "circuitpython-stubs"),
    **dict.fromkeys(("pywintypes", "win32api", "win32con", "win32gui"), "types-pywin32"),
}


class HintsContext:
    """What the behaviours of one phantom share. It gives each declaration its one value."""

    def __init__(self, tree: PhantomTree) -> None:
        self.tree = tree
        self.is_strict = False  # By ``verify``.
        self.made_up: dict[str, None] = {}
        self.modules: dict[Module, ModuleBehaviour] = {}
        self._unfinished: set[object] = set()
        self._lock = RLock()

    def behaviour_for(self, module: Module) -> ModuleBehaviour:
        """That of a module. Calls show on the root if the module is below it."""
        if module not in self.modules:
            above = module.library.module(parent_of(module.name)) if "." in module.name else None
            parent = self.behaviour_for(above) if above else None
            behaviour = ModuleBehaviour(self, module.name.rpartition(".")[2], parent)
            behaviour.module = module
            # No preset can name it.
            behaviour.path_override = None if parent else f"<{module.name}>"
            self.modules.setdefault(module, behaviour)
        return self.modules[module]

    def value_of(self, found: Declaration) -> Any:
        """What a declaration stands for, wherever it is imported to; MISSING if that is unknown."""
        if isinstance(found, Module):
            return self.behaviour_for(found).mock
        if isinstance(found, Standard):
            return standard_class(found.dotted)
        if not isinstance(found, Defined):
            return MISSING
        if isinstance(found.scope, Module):
            return self.behaviour_for(found.scope).default_attribute(found.name)
        owner = self.value_of(found.scope.owner)
        if is_class(owner) and BEHAVIOUR_ATTRIBUTE in vars(owner):
            return vars(owner)[BEHAVIOUR_ATTRIBUTE].default_attribute(found.name)
        return getattr(owner, found.name, MISSING) if is_class(owner) else MISSING

    def made(self, found: Defined, value_maker: ValueMaker, hint: Hint) -> object:
        """The value for a class, a variable or a property. Broken hints give a plain phantom."""
        statement, key = found.first, (found.first, value_maker.parent)
        with self._lock:
            if key in self._unfinished:  # It is being made, and so is defined by itself.
                return MISSING
            self._unfinished.add(key)
            try:
                if statement.kind == "class":
                    return make_class(found, value_maker)
                is_property = statement.kind == "def"
                value = (
                    value_maker.empty(hint) if is_property else value_maker.variable(found, hint)
                )
                if is_empty(value) and (value is None or constant(statement.value) is MISSING):
                    path = f"{value_maker.parent.preset_path}.{found.name}".lstrip(".")
                    made_up_values.note_empty_variable(found.name, self.tree, path, type(value))
                return value
            except (RecursionError, TypeError, ValueError, KeyError):
                return value_maker.plain()
            finally:
                self._unfinished.remove(key)

    def instance(self, kind: Type, value_maker: ValueMaker) -> object:
        """The empty value of a class in the hints."""
        assert isinstance(kind.origin, Defined)
        cls = self.value_of(kind.origin)
        if not is_class(cls):
            return value_maker.plain()
        if BEHAVIOUR_ATTRIBUTE in vars(cls):
            return vars(cls)[BEHAVIOUR_ATTRIBUTE].empty_instance(kind, value_maker)
        if issubclass(cls, enum.Enum):
            return next(iter(cls.__members__.values())) if cls.__members__ else value_maker.plain()
        fields = getattr(cls, KEYS, None) or special_classes.fields(Body(kind.origin))
        items = {one.name: value_maker.empty(hint_of(one)) for one in fields}
        return items if issubclass(cls, dict) else cls(*items.values())

    def callable(self, kind: Type, value_maker: ValueMaker) -> object:
        """The empty value of ``Callable[[A], R]``."""
        function = Function.of_type(self, kind)
        if function is None:
            return value_maker.plain()
        return FunctionBehaviour(
            function, value_maker.parent, value_maker.name, value_maker.fallbacks
        ).mock


def _awkwardness(path: str) -> tuple[int, ...]:
    return path[:1] == "<", path.count("."), path[:1] == "_"


class ModuleBehaviour(HintedBehaviour):
    """The phantom for a module."""

    context: HintsContext
    module: Module

    def __init__(self, context: HintsContext, name: str, parent: Behaviour | None) -> None:
        super().__init__(context.tree, name, parent)
        self.context = context

    def declares(self, name: str) -> bool:
        """Whether the module has a name. What Python sets on every module is left out."""
        is_reserved = is_dunder(name) and name not in ("__version__", "__getattr__")
        return not is_reserved and self.module.declares(name)

    def attribute_names(self) -> list[str]:
        """Those that it declares."""
        return [*self.module.exports, *self.module.children()]

    def make_attribute(self, name: str) -> object:
        """What the hints say of a name, or else a plain phantom."""
        try:
            found = self.module.get(name) if self.declares(name) else None
            if type(found) is not Defined or found.scope is not self.module or found.name != name:
                value = self.context.value_of(found)
            elif found.first.kind == "def":
                return FunctionBehaviour(
                    Function.declared(self.context, found, False), self, name
                ).mock
            else:
                value = self.context.made(
                    found, ValueMaker(self.context, self, name), hint_of(found)
                )
            self._offer_path(name, value)
        except RecursionError:  # A very long chain of imports.
            value = MISSING
        return super().make_attribute(name) if value is MISSING else value

    def _offer_path(self, name: str, value: object) -> None:
        """Advice should say `Serial`, and not `serialposix.Serial`, which this passes on."""
        behaviour = vars(value).get(BEHAVIOUR_ATTRIBUTE) if is_class(value) else behaviour_of(value)
        spelling = f"{self.preset_path}.{name}".lstrip(".")
        if (
            behaviour
            and behaviour.name != RESULT_NAME
            and _awkwardness(spelling) < _awkwardness(behaviour.preset_path)
        ):
            behaviour.path_override = spelling

    def submodule(self, name: str) -> object:
        """After ``from .Pin import Pin``, the attribute is the class, and this is the module."""
        module = self.module.library.module(f"{self.module.name}.{name}")
        is_hidden = (
            module and self.assigned_value(name) is MISSING and self.module.get(name) is not module
        )
        return self.context.behaviour_for(module).mock if module and is_hidden else MISSING

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """All that the module exports, and those that the hints may have left out."""
        holes = set() if self.context.is_strict else wanted
        return {*super().star_names(holes, taken), *self.module.exports}

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """The hints stand for the real module."""
        self.context.is_strict, self.tree.key = verify, key
        return True

    def describe(self) -> dict[str, list[str]]:
        """Which files it follows, and which names it had to make up."""
        return {
            "follows": sorted(self.module.library.files),
            "made up": sorted(self.context.made_up),
        }


class RootBehaviour(ModuleBehaviour):
    """What `phantom` returns for a library. It looks for the hints when they are first needed."""

    def __init__(self, library: str, is_path: bool, presets: dict[str, object]) -> None:
        super().__init__(HintsContext(PhantomTree()), "phantom", None)
        self.tree.library, self._is_path, self._presets = library, is_path, presets

    @cached_property
    def module(self) -> Module:  # type: ignore[override]
        """The hints. The presets need them, and are applied now."""
        library = self.tree.library
        module = _at_path(library, self.tree.key) if self._is_path else _named(library)
        vars(self)["module"], self.context.modules[module] = module, self
        self.mock.configure_mock(**self._presets)
        return module

    def read_attribute(self, name: str) -> object:
        """Tools probe for dunders, which is no reason to look."""
        if not is_dunder(name) or name in self._presets:
            _ = self.module
        return super().read_attribute(name)

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Look now, so that code which guards its import cannot hide the error."""
        self.tree.key = key
        return bool(self.module) and super().bind_to_key(key, verify)

    def reset_with(self, resetter: Resetter) -> PhantomTree:
        """The presets must come first, or a test's end might undo them."""
        _ = self.module
        return super().reset_with(resetter)


def _named(name: str) -> Module:
    library = Library(sys.path)
    module, top = library.module(name), top_level_of(name)
    if module is not None:
        return module
    if library.module(top):
        package_name, _, leaf = name.rpartition(".")
        parent = library.module(package_name)
        hint = ""
        if meant := closest_match(leaf, parent.children() if parent else ()):
            hint = f" Did you mean {meant!r}? Then write phantom('{package_name}.{meant}')."
        raise ProxyquireError(f"The type hints for {top!r} have no module {name!r}.{hint}")
    package = _PACKAGES.get(top, f"types-{top}, {top}-stubs or the library itself")
    raise ProxyquireError(
        f"phantom({name!r}) found no type hints. Install {package}, or give the path of a .pyi "
        f"file, or write phantom() for one that follows none. Looked for {top}-stubs, then for "
        f"{top}'s own .pyi and .py files, in {library.roots}."
    )


def _at_path(path: str, key: str) -> Module:
    """A folder is the package, unless it is a collection that has the key in it."""
    folder, leaf = Disk.path.split(path)
    collection = Library([path, *sys.path])
    if key and is_folder(path) and not is_file(f"{path}/__init__.pyi"):
        module = collection.module(key)
        if module and (module.file or next(iter(module.folders), "")).startswith(path + Disk.sep):
            return module
    if leaf.startswith("__init__."):
        return _at_path(folder, "")
    stem = leaf.removesuffix(".pyi").removesuffix(".py")
    name = stem.removesuffix("-stubs").replace(".", "_")
    root, package = folder, name
    while is_file(f"{root}/__init__.pyi") or root.endswith("-stubs"):  # Its imports need these.
        root, above = Disk.path.split(root)
        package = f"{above.removesuffix('-stubs')}.{package}"
    library = Library([root, *sys.path])
    module = library.modules[package] = library.module_at(package, [Disk.path.join(folder, stem)])
    if module is None:
        raise ProxyquireError(
            f"phantom() found no type hints at {path}. Give a .pyi file, or a folder of them. A "
            "relative path starts at the calling file's folder."
        )
    return module
