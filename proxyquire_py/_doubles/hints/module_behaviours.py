"""The behaviours of the modules in the hints, and the state that one phantom shares.

``phantom("host")`` is the mock of a `RootBehaviour`. Reading ``host.Widget`` goes like this:

1. `ModuleBehaviour.make_attribute` asks the hints what the name means.
2. If the module only imports it, as by ``from .gui import Widget``, `HintsContext.value_of` reads
   it from the module that defines it. So ``host.Widget`` is ``host.gui.Widget``.
3. There a function gets a `FunctionBehaviour`, and a class or a variable goes to
   `HintsContext.make_value`.
"""

from __future__ import annotations

import enum
from functools import cached_property
from threading import RLock
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._compat.mock_state import RESULT_NAME
from ..._each_test.resetter import Resetter
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.behaviours import Behaviour, behaviour_of
from ..phantoms.loops import is_empty, made_up_values
from ..phantoms.tree import PhantomTree
from .building import TYPED_DICT_KEYS, make_class
from .dataclass_hints import fields_of
from .functions import FunctionBehaviour
from .hinted import HintedBehaviour, attribute_path
from .overloads import Function
from .reading.constants import constant_value
from .reading.modules import ClassHints, Declaration, Definition, ModuleHints, StandardName
from .reading.roots import module_at_path, module_named
from .reading.source import Statement
from .reading.types import Hint, ResolvedType, hint_of
from .standard import standard_class
from .values import ValueMaker


class HintsContext:
    """The state that all behaviours of one phantom share. It gives each declaration one value.

    A `RootBehaviour` makes the context. Other files know it as a `HintsContextProtocol`.
    """

    def __init__(self, tree: PhantomTree) -> None:
        self.tree = tree
        self.verifies = False  # True if the phantom is a stub with `verify=True`.
        self.undeclared_paths: set[str] = set()
        self._module_behaviours: dict[ModuleHints, ModuleBehaviour] = {}
        # Each value that is being made, by its statement and the behaviour that will hold it.
        self._unfinished: set[tuple[Statement, Behaviour]] = set()
        self._lock = RLock()  # Another thread must not take an unfinished value for a circle.

    def note_undeclared(self, path: str) -> None:
        """Record for ``explain`` that code has read a name which the hints do not declare."""
        self.undeclared_paths.add(path)

    def set_root(self, module: ModuleHints, root: RootBehaviour) -> None:
        """Record that the phantom itself stands for a module."""
        self._module_behaviours[module] = root

    def behaviour_for(self, module: ModuleHints) -> ModuleBehaviour:
        """Return the one behaviour of a module. Its parent is the behaviour of its package.

        It is made at the first call. If the module has no package in the hints, it gets a preset
        path such as "<busio>", which marks it as outside the phantom's root.
        """
        if module in self._module_behaviours:
            return self._module_behaviours[module]
        package_name, _, leaf = module.name.rpartition(".")
        parent = None
        if package_name and (package := module.finder.find(package_name)):
            parent = self.behaviour_for(package)
        behaviour = ModuleBehaviour(self, leaf, parent)
        behaviour.module = module
        if parent is None:
            # The module is not below the root, so no preset can name it. The brackets say so.
            behaviour.path_override = f"<{module.name}>"
        return self._module_behaviours.setdefault(module, behaviour)

    def value_of(self, declaration: Declaration | None) -> Any:
        """Return the one value that a declaration has in this phantom, or MISSING if it is unknown.

        The value is the same wherever the name is imported to. A preset for the name is ignored.
        A module gives its phantom, and a standard name gives its `standard_class`. A definition
        gives the attribute of the module or class that holds it, which is made at first use.
        """
        if isinstance(declaration, ModuleHints):
            return self.behaviour_for(declaration).mock
        if isinstance(declaration, StandardName):
            return standard_class(declaration.dotted)
        if declaration is None:
            return MISSING

        name = declaration.name
        namespace = declaration.namespace
        if isinstance(namespace, ModuleHints):
            return self.behaviour_for(namespace).made_up_attribute(name)
        # The name is defined in the body of a class.
        cls = self.value_of(namespace.definition)
        if not is_class(cls):
            return MISSING
        if BEHAVIOUR_ATTRIBUTE in vars(cls):
            return vars(cls)[BEHAVIOUR_ATTRIBUTE].made_up_attribute(name)
        return getattr(cls, name, MISSING)  # The class has no behaviour. It may be an enum.

    def make_value(self, definition: Definition, maker: ValueMaker, hint: Hint) -> object:
        """Make a new value for a class, or for a variable or a property of the type ``hint``.

        Broken hints give a plain phantom. The result is MISSING if this very value is being made
        already, as it is with ``A = B`` and ``B = A``.
        """
        key = (definition.statement, maker.parent)
        with self._lock:
            if key in self._unfinished:
                return MISSING
            self._unfinished.add(key)
            try:
                if definition.statement.kind == "class":
                    return make_class(definition, maker)
                return self._make_variable(definition, maker, hint)
            except (RecursionError, TypeError, ValueError, KeyError):
                return maker.plain_phantom()
            finally:
                self._unfinished.remove(key)

    def _make_variable(self, definition: Definition, maker: ValueMaker, hint: Hint) -> object:
        """Make the value of a variable or a property: the one assigned, or else an empty one.

        If that is None, or is an empty value such as 0 that the hints do not write out, record it
        in `made_up_values`. The advice for a later error can then suggest a preset for it.
        """
        if definition.statement.kind == "def":
            value = maker.empty_value(hint)
        else:
            value = maker.variable_value(definition, hint)
        if not is_empty(value):
            return value
        # A None is logged even if it is written out, as the real library usually replaces it later.
        # Any other value is logged only if it is made up: the 0 in `LOW = 0` needs no preset.
        if value is None or constant_value(definition.statement.value) is MISSING:
            path = attribute_path(maker.parent, definition.name)
            made_up_values.note_empty_variable(definition.name, self.tree, path, type(value))
        return value

    def empty_instance(self, class_type: ResolvedType, maker: ValueMaker) -> object:
        """Return an instance of a class of the hints, to serve as a made-up value of that type.

        - For most classes, the class's own behaviour makes the instance.
        - An enum gives its first member.
        - A named tuple or a TypedDict gives a tuple or a dict with an empty value in each field.
        - An enum with no members, or a class that could not be made, gives a plain phantom.
        """
        definition = class_type.origin
        assert isinstance(definition, Definition)
        cls = self.value_of(definition)
        if not is_class(cls):
            return maker.plain_phantom()
        if BEHAVIOUR_ATTRIBUTE in vars(cls):
            return vars(cls)[BEHAVIOUR_ATTRIBUTE].empty_instance(class_type, maker)
        if issubclass(cls, enum.Enum):
            if not cls.__members__:
                return maker.plain_phantom()
            return next(iter(cls.__members__.values()))

        # Only a TypedDict or a named tuple is left.
        fields = getattr(cls, TYPED_DICT_KEYS, None) or fields_of(ClassHints(definition))
        items = {field.name: maker.empty_value(hint_of(field)) for field in fields}
        if issubclass(cls, dict):
            return items
        return cls(*items.values())

    def empty_callable(self, callable_type: ResolvedType, maker: ValueMaker) -> object:
        """Make a mock for ``Callable[[A], R]``, or a plain phantom for a bare ``Callable``."""
        function = Function.from_callable_type(self, callable_type)
        if function is None:
            return maker.plain_phantom()
        return FunctionBehaviour(function, maker.parent, maker.name, maker.fallbacks).mock


class ModuleBehaviour(HintedBehaviour):
    """The behaviour of one module of the hints. `HintsContext.behaviour_for` makes it."""

    context: HintsContext
    module: ModuleHints

    def __init__(self, context: HintsContext, name: str, parent: Behaviour | None) -> None:
        super().__init__(context.tree, name, parent)
        self.context = context

    def declares(self, name: str) -> bool:
        """Return True if the module has a name. Dunders such as ``__path__`` are left to Python."""
        if is_dunder(name) and name not in ("__version__", "__getattr__"):
            return False
        return self.module.declares(name)

    def attribute_names(self) -> list[str]:
        """Return the names for ``dir``: the module's exports, and its submodules."""
        return [*self.module.exports(), *self.module.submodule_names()]

    def make_attribute(self, name: str) -> object:
        """Make the value that the hints give a name, or else that which a plain phantom would."""
        try:
            value = self._make_declared_attribute(name)
        except RecursionError:  # The hints have a very long chain of imports.
            value = MISSING
        if value is MISSING:
            return super().make_attribute(name)
        return value

    def _make_declared_attribute(self, name: str) -> object:
        """Make the value that the hints give a name, or return MISSING if they give none.

        If the value is imported from elsewhere, advice may spell it by this name from now on.
        """
        if not self.declares(name):
            return MISSING
        declaration = self.module.attribute(name)
        # A submodule, an imported name or an alias is not defined here under this name, so its
        # value is made elsewhere.
        if (
            not isinstance(declaration, Definition)
            or declaration.namespace is not self.module
            or declaration.name != name
        ):
            value = self.context.value_of(declaration)
        elif declaration.statement.kind == "def":
            function = Function.from_definition(self.context, declaration, is_method=False)
            return FunctionBehaviour(function, self, name).mock
        else:
            maker = ValueMaker(self.context, self, name)
            value = self.context.make_value(declaration, maker, hint_of(declaration))
        self._simplify_preset_path(name, value)
        return value

    def _simplify_preset_path(self, name: str, value: object) -> None:
        """Have advice spell a value by its name in this module, if that is simpler than its path.

        pyserial defines ``serialposix.Serial``, but its users know that class as ``Serial``.
        This sets the value's ``path_override`` if the name here has less `_awkwardness`. A value
        that has no behaviour, or is the result of a call, is left alone.
        """
        if is_class(value):
            behaviour = vars(value).get(BEHAVIOUR_ATTRIBUTE)
        else:
            behaviour = behaviour_of(value)
        if behaviour is None or behaviour.name == RESULT_NAME:
            return
        path = attribute_path(self, name)
        if _awkwardness(path) < _awkwardness(behaviour.preset_path):
            behaviour.path_override = path

    def submodule(self, name: str) -> object:
        """Return the phantom for a submodule that an attribute of its name hides, or else MISSING.

        After ``from .Pin import Pin`` in the package ``host``, the attribute ``host.Pin`` is the
        class. But ``from host.Pin import Pin`` still needs the module. If the test has assigned or
        deleted the name, that decides instead, and the result is MISSING.
        """
        submodule = self.module.submodule(name)
        if submodule is None or self.assigned_value(name) is not MISSING:
            return MISSING
        if self.module.attribute(name) is submodule:
            return MISSING
        return self.context.behaviour_for(submodule).mock

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """Return the names that ``import *`` gives: the module's exports, and those with presets.

        Hints may be incomplete. So without ``verify``, the importing module also gets each name
        that it reads (``wanted``), unless it has that name from elsewhere (``taken``).
        """
        if self.context.verifies:
            wanted = set()
        return {*super().star_names(wanted, taken), *self.module.exports()}

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Prepare to be the stub for a key. Return True, as there are hints to verify it by."""
        self.context.verifies = verify
        self.tree.key = key
        return True

    def describe(self) -> dict[str, list[str]]:
        """Return for ``explain`` the files that were read, and the names that were made up."""
        return {
            "follows": sorted(self.module.finder.files_read),
            "made up": sorted(self.context.undeclared_paths),
        }


def _awkwardness(path: str) -> tuple[int, ...]:
    """Return a key that sorts the preset paths of one value from best to worst.

    A path that a preset can use is best. Among those, a short path wins, and then a public one.
    """
    is_outside_root = path.startswith("<")
    is_private = path.startswith("_")
    return is_outside_root, path.count("."), is_private


class RootBehaviour(ModuleBehaviour):
    """The behaviour of the phantom that ``phantom(name)`` returns.

    ``library`` is a dotted name, or an absolute path if ``is_path``. The hints are not looked for
    until they are needed. With ``stub(phantom("rp2"), if_missing=True)`` they may never be, and a
    folder of hints can be searched only when the stub's key is known.
    """

    def __init__(self, library: str, is_path: bool, presets: dict[str, object]) -> None:
        super().__init__(HintsContext(PhantomTree()), "phantom", None)
        self.tree.library = library
        self._is_path = is_path
        self._presets = presets

    @cached_property
    def module(self) -> ModuleHints:  # type: ignore[override]
        """Find the hints and apply the presets, once. Raise ProxyquireError if none are found."""
        if self._is_path:
            module = module_at_path(self.tree.library, self.tree.key)
        else:
            module = module_named(self.tree.library)
        # Applying a preset reads this property, so the result has to be stored first.
        vars(self)["module"] = module
        self.context.set_root(module, self)
        self.mock.configure_mock(**self._presets)
        return module

    def _find_hints(self) -> None:
        """Find the hints and apply the presets now, unless that has been done."""
        _ = self.module

    def read_attribute(self, name: str) -> object:
        """Return the value for a name that is not set on the mock, after applying the presets."""
        # Tools probe any object for dunders, which is no reason to look for the hints.
        if not is_dunder(name) or name in self._presets:
            self._find_hints()
        return super().read_attribute(name)

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Prepare to be the stub for a key, and return True. Raise if there are no hints."""
        self.tree.key = key
        # If the error came later, code that guards its import with `except` could hide it.
        self._find_hints()
        return super().bind_to_key(key, verify)

    def reset_with(self, resetter: Resetter) -> PhantomTree:
        """Have a suite scope reset this phantom around each test, and return the phantom's tree."""
        # If the presets were applied during a test, its end would undo them.
        self._find_hints()
        return super().reset_with(resetter)
