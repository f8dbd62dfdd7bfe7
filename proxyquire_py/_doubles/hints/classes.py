"""The classes in the hints, their instances and their members."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from types import FrameType
from typing import Any, cast

from ..._common.errors import did_you_mean
from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._each_test.containers import MUTABLE
from ..class_doubles import Args, Kwargs, class_double_of
from ..phantoms.behaviours import (
    RESULT_NAME,
    Behaviour,
    InstanceBehaviour,
    any_behaviour_of,
    behaviour_of,
)
from ..phantoms.subclasses import (
    BEHAVIOUR_ATTRIBUTE,
    PhantomSubclass,
    base_behaviours_of,
    instance_behaviour_of,
    phantom_storage_of,
)
from .functions import Function, FunctionBehaviour
from .modules import Body, Defined, Scope, resolve
from .numbering import is_constant
from .source import Statement, last_name
from .types import Hint, Reader, Type, hint_of, may_be_same, variables_in
from .values import HintsContextProtocol, ValueMaker


class HintedBehaviour(Behaviour):
    """A behaviour that knows some of its names. Any other gives a plain phantom, or an error."""

    is_unhinted = False
    context: HintsContextProtocol

    @cached_property
    def accepted_names(self) -> set[str]:
        """The declared names so far. ``verify`` may begin after another name has been made up."""
        return set()

    def declares(self, name: str) -> bool:
        """Whether the hints have a name."""
        return False

    def is_closed(self) -> bool:
        """Whether ``verify`` refuses other names."""
        return not self.declares("__getattr__")

    def default_attribute(self, name: str) -> object:
        """A list such as ``handlers.load_post`` is put back after each test."""
        if name not in self.made_attributes:
            self.restore_after_each_test(super().default_attribute(name))
        return self.made_attributes[name]

    def check_name(self, name: str) -> None:
        """Note or refuse a name that has to be made up."""
        if self.declares(name) and name != "__getattr__":
            self.accepted_names.add(name)
            return
        super().check_name(name)
        if is_dunder(name) or self.has_preset(name):
            return
        where = f"{self.preset_path}.{name}".lstrip(".").replace(".return_value", "")
        if self.context.is_strict and self.is_closed():
            raise AttributeError(
                f"The type hints do not declare {where!r}, so verify=True refuses it."
                f"{did_you_mean(name, self.attribute_names())} If the real library has it, "
                f"give it a preset: {self.tree.format_preset(where, '...')}."
            )
        self.context.made_up[where] = None


class HintedObject(PhantomSubclass):
    """The base of the classes in the hints."""

    def __setattr__(self, name: str, value: object) -> None:
        with _changing(self, name, value):
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        with _changing(self, name, None):
            if name in vars(self) or not class_double_of(type(self)):
                super().__delattr__(name)
            else:
                delattr(instance_behaviour_of(self).mock, name)


def _changing(instance: object, name: str, value: object) -> AbstractContextManager[None]:
    """A test's change to the host's own objects is undone. Those of a subclass are the user's."""
    behaviour = vars(type(instance)).get(BEHAVIOUR_ATTRIBUTE)
    if behaviour is None:
        return nullcontext()
    instance_behaviour_of(instance)  # It is in the namespace, and must outlast the undo.
    return behaviour.tree.changing_attribute(name, value, vars(instance))  # type: ignore[no-any-return]


class HintedInstanceBehaviour(HintedBehaviour, InstanceBehaviour):
    """Holds the members of one instance."""

    bases: Sequence[ClassBehaviour]
    bound: Mapping[str, Hint] = {}  # The type variables of its class.
    is_open = False  # It is the result of a call, which may be of any subclass.
    instance: object = None

    def declares(self, name: str) -> bool:
        """Whether one of its classes has a name."""
        return any(isinstance(base, ClassBehaviour) and base.declares(name) for base in self.bases)

    def is_closed(self) -> bool:
        """Whether all its classes are known in full."""
        are_known = all(
            isinstance(base, ClassBehaviour) and base.is_closed() for base in self.bases
        )
        return are_known and not self.is_open

    @property
    def preset_path(self) -> str:
        """No preset can name a class of another library, so it must name where this came from."""
        is_foreign = self.parent and self.bases[0].preset_path[:1] == "<"
        return self.path_through_parent if is_foreign else super().preset_path

    def attribute_names(self) -> list[str]:
        """Those that its classes declare."""
        return [name for base in self.bases for name in base.attribute_names()]


class AllInstancesBehaviour(HintedInstanceBehaviour):
    """``Class.return_value``."""

    def find_fallbacks(self) -> list[Behaviour]:
        """The class itself, and then its bases."""
        return [self.bases[0], *(m for base in self.bases[1:] for m in base.instance_fallbacks())]


class ClassBehaviour(HintedBehaviour):
    """The constructor of a class, and the members that are read from the class itself."""

    cls: Any

    def __init__(
        self, context: HintsContextProtocol, found: Defined, parent: Behaviour, bases: list[object]
    ) -> None:
        super().__init__(parent.tree, found.name, parent)
        self.context, self.found, self.body = context, found, Body(found)
        self.has_unknown_base = any(not is_class(base) for base in bases)
        self._functions: dict[object, Function] = {}
        self.lineage: list[ClassBehaviour] = [self]
        self.transform: dict[str, bool] | None = None  # If its subclasses become dataclasses.

    def own_names(self) -> list[str]:
        """Those that its own body declares."""
        return [*self.body.block.names, *self.found.first.set_on_self]

    def attribute_names(self) -> list[str]:
        """Those that it declares or inherits."""
        return [name for one in self.lineage for name in one.own_names() if not is_dunder(name)]

    def _declaration(self, name: str) -> tuple[ClassBehaviour, Defined] | None:
        return next(((one, found) for one in self.lineage if (found := one.body.get(name))), None)

    def declares(self, name: str) -> bool:
        """Whether it declares or inherits a name."""
        return self._declaration(name) is not None

    def is_closed(self) -> bool:
        """Whether all its bases are known."""
        return super().is_closed() and not any(one.has_unknown_base for one in self.lineage)

    def make_attribute(self, name: str) -> object:
        """A member, as it is read from the class."""
        made = self.make_declared_member(self, name)
        if made is MISSING:  # A hole, which is configured through the bases too.
            fallbacks = self.attribute_behaviours(self.lineage[1:], name)
            return (
                Behaviour(self.tree, name, self, fallbacks).mock
                if fallbacks
                else super().make_attribute(name)
            )
        return made

    def make_declared_member(self, parent: Behaviour, name: str) -> object:
        """A member, for this class or for an instance of it."""
        declaration = self._declaration(name)
        if declaration is None:
            return MISSING
        owner, found = declaration
        fallbacks = self.lineage[1:] if parent is self else parent.fallbacks
        fallbacks = [
            one for one in fallbacks if isinstance(one, HintedBehaviour) and one.declares(name)
        ]
        bound = self._bound_in(owner, getattr(parent, "bound", {}))
        receiver = partial(self._receiver, parent)
        if found.first.kind == "def" and not is_property(found):
            function = owner.function(self._fitting(found, owner, bound))
            behaviour = FunctionBehaviour(
                function, parent, name, self.attribute_behaviours(fallbacks, name)
            )
            behaviour.bound, behaviour.receiver = bound, receiver
            behaviour.owner = (
                self.cls if parent is self and not behaviour.function.is_static else None
            )
            return behaviour.mock
        if parent is not owner and _is_of_the_class(found):
            return owner.default_attribute(name)
        behind = filter(None, (any_behaviour_of(one.default_attribute(name)) for one in fallbacks))
        value_maker = ValueMaker(self.context, parent, name, list(behind))
        value_maker.receiver = receiver
        return self.context.made(found, value_maker, Hint(_type_of(found), found.scope, bound))

    def function(self, found: Defined) -> Function:
        """One of its own methods."""
        key = tuple(found.statements)
        if key not in self._functions:
            self._functions[key] = Function.declared(self.context, found, is_method=True)
        return self._functions[key]

    def _fitting(self, found: Defined, owner: ClassBehaviour, bound: Mapping[str, Hint]) -> Defined:
        """A method with only those overloads whose type for ``self`` is this class's."""
        if len(found.statements) == 1:
            return found
        given = [bound.get(name) for name in owner.parameters]
        fitting = [one for one in found.statements if self._is_self_of(one, found.scope, given)]
        is_any = any("overload" in one.decorators for one in fitting)
        return found._replace(statements=fitting) if is_any else found

    def _is_self_of(self, method: Statement, scope: Scope, given: list[Hint | None]) -> bool:
        spec = getattr(method.node, "args", None)
        first = next(iter([*spec.posonlyargs, *spec.args]), None) if spec else None
        if not (first and first.arg == "self"):
            return True
        kind = Reader().main_type(Hint(first.annotation, scope))
        cls = self.context.value_of(kind.origin) if kind.name == "class" else None
        behaviour = getattr(cls, BEHAVIOUR_ATTRIBUTE, None)
        if behaviour in self.lineage:
            return all(map(may_be_same, kind.args, given))
        if behaviour is None or "Protocol" not in map(last_name, behaviour.found.first.bases):
            return behaviour is None
        pairs = (
            (behaviour.body.get(name), self._declaration(name)) for name in behaviour.own_names()
        )
        return all(ours and may_be_same(hint_of(it), hint_of(ours[1])) for it, ours in pairs if it)

    def _receiver(self, parent: Behaviour) -> object:
        instance = getattr(parent, "instance", None)
        return self.blank() if instance is None else instance

    @cached_property
    def parameters(self) -> list[str]:
        """Its type variables."""
        bases = [one for one in self.found.first.bases if isinstance(one, ast.Subscript)]
        bases.sort(key=lambda one: last_name(one) not in ("Generic", "Protocol"))
        hints = (Hint(one, self.found.scope) for one in bases)
        return self.found.first.type_parameters or variables_in(*hints)

    def _bound_in(self, owner: ClassBehaviour, bound: Mapping[str, Hint]) -> Mapping[str, Hint]:
        """What the type variables of a base mean, given what those of this class do."""
        scope = self.found.scope
        for node in self.found.first.bases if owner is not self else ():
            found = resolve(node.value if isinstance(node, ast.Subscript) else node, scope)
            base = next((one for one in self.lineage[1:] if one.found == found), None)
            if base and owner in base.lineage:
                given = getattr(node, "slice", None)
                args = [Hint(one, scope, bound) for one in getattr(given, "elts", [given]) if one]
                return base._bound_in(owner, dict(zip(base.parameters, args, strict=False)))
        return bound if owner is self else {}

    @cached_property
    def int_class(self) -> Any:
        """Its class if that derives from ``int``, or else a subclass of both, to hold a number."""
        if issubclass(self.cls, int):
            return self.cls
        return type(self.cls)(self.name, (int, self.cls), {"__module__": self.cls.__module__})

    # Instances.

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Each call makes a new instance, unless a result was set."""
        start = self._declaration("__init__") or self._declaration("__new__")
        if self.context.is_strict and start and not hasattr(self.cls, "__dataclass_fields__"):
            start[0].function(start[1]).choose(args, kwargs)
        result = super().call(args, kwargs, caller)
        is_all_instances = isinstance(behaviour_of(result), AllInstancesBehaviour)
        return self.make_result(args, kwargs) if is_all_instances else result

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """Each instance is that already."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """A new instance, unless ``__new__`` is declared to give something else."""
        if (new := self._declaration("__new__")) and self._is_another_type(hint_of(new[1])):
            maker = behaviour_of(self.default_attribute("__new__"))
            assert maker
            return maker.make_result(args, kwargs)
        try:
            instance = self.cls.__new__(self.cls, *args)
        except (TypeError, ValueError):  # It derives from `int`, say, and takes other arguments.
            instance = self.blank()
        if isinstance(instance, tuple) and (new or self.declares("__init__")):
            blank = self.blank()  # The argument of `Version("1.2.3")` is not its items.
            if len(blank) not in (0, len(instance)):
                instance = blank
        if (
            "__dataclass_fields__" in dir(self.cls)
            and self.cls.__init__ is not PhantomSubclass.__init__
        ):
            self.cls.__init__(instance, *args, **kwargs)
        elif isinstance(instance, BaseException):
            instance.args = args
            vars(instance).update(kwargs)
        elif isinstance(instance, MUTABLE) and not self.declares("__init__"):
            super(PhantomSubclass, instance).__init__(*args, **kwargs)  # type: ignore[misc]
        if isinstance(instance, MUTABLE):
            cast(Behaviour, instance_behaviour_of(instance)).restore_after_each_test(instance)
        return instance

    def _is_another_type(self, hint: Hint) -> bool:
        kind = Reader().main_type(hint)
        cls = self.context.value_of(kind.origin)
        return is_class(cls) and kind.name != "Any" and not issubclass(self.cls, cls)

    def blank(self) -> Any:
        """An instance for which no constructor was called."""
        if issubclass(self.cls, tuple):
            return self._empty_tuple({}, ValueMaker(self.context, self, RESULT_NAME))
        return self.cls.__new__(self.cls)

    def _empty_tuple(self, bound: Mapping[str, Hint], value_maker: ValueMaker) -> object:
        """Return an instance of this subclass of tuple, with an empty value for each item.

        ``bound`` says what the type variables of the class mean.
        """
        items: Any = ()
        base = self._tuple_base(bound)
        if base and self.cls not in value_maker.filling:  # An item may be of this very class.
            value_maker.filling.add(self.cls)
            items = value_maker.empty(base)
            value_maker.filling.remove(self.cls)
        return tuple.__new__(self.cls, items)

    def _tuple_base(self, bound: Mapping[str, Hint]) -> Hint | None:
        """Return the base that lists the items, such as ``tuple[int, str]`` or a named tuple."""
        for owner in self.lineage:
            for node in owner.found.first.bases:
                hint = Hint(node, owner.found.scope, self._bound_in(owner, bound))
                base = self.context.value_of(Reader().unfold(hint).origin)
                if is_class(base) and issubclass(base, tuple) and not lineage_of(base):
                    return hint
        return None

    def empty_instance(self, kind: Type, value_maker: ValueMaker) -> object:
        """The empty value of this class as a type."""
        bound = dict(zip(self.parameters, kind.args, strict=False)) if kind.args else {}
        instance = (
            self._empty_tuple(bound, value_maker) if issubclass(self.cls, tuple) else self.blank()
        )
        name, parent, fallbacks = value_maker.name, value_maker.parent, value_maker.fallbacks
        behaviour = HintedInstanceBehaviour(self.tree, name, parent, self.lineage, fallbacks)
        phantom_storage_of(instance)[BEHAVIOUR_ATTRIBUTE] = self._prepare(
            behaviour, instance, len(fallbacks)
        )
        behaviour.bound = bound
        behaviour.is_open = value_maker.is_open
        return instance

    def new_instance_behaviour(self, instance: object, bases: Sequence[Behaviour]) -> Behaviour:
        """The behaviour for an instance that a constructor has made."""
        return self._prepare(
            HintedInstanceBehaviour(self.tree, self.name, None, bases), instance, 0
        )

    def _prepare(
        self, behaviour: HintedInstanceBehaviour, instance: object, shown_on: int
    ) -> HintedInstanceBehaviour:
        behaviour.context, behaviour.instance = self.context, instance
        # `mock_calls` of the bases would cost each call more than it tells.
        behaviour.records.fallbacks = behaviour.records.fallbacks[: shown_on + 1]
        return behaviour

    def make_result_behaviour(self) -> Behaviour:
        """``Class.return_value``, through which all instances are configured."""
        behaviour = AllInstancesBehaviour(self.tree, RESULT_NAME, self, self.lineage)
        behaviour.context, behaviour.records.fallbacks = self.context, ()
        return behaviour

    def default_return_value(self) -> object:
        """``Class.return_value``."""
        return self.result_behaviour().mock


def lineage_of(cls: type) -> list[ClassBehaviour]:
    """The behaviours of the classes in the hints that a class is, or derives from."""
    return [
        behaviour for behaviour in base_behaviours_of(cls) if isinstance(behaviour, ClassBehaviour)
    ]


def is_property(found: Defined) -> bool:
    """Whether a function is one, of any kind."""
    return any(name.lower().endswith("property") for name in found.first.decorators)


def _type_of(found: Defined) -> ast.expr | None:
    """The declared type of a variable or a property."""
    start = found.scope.get("__init__") if isinstance(found.first.value, ast.Name) else None
    if found.first.annotation or not isinstance(start, Defined):
        return found.first.annotation
    parts = ast.walk(start.statements[-1].node or ast.Pass())  # As in `self.hass = hass`.
    types = {one.arg: one.annotation for one in parts if isinstance(one, ast.arg)}
    return types.get(last_name(found.first.value))


def _is_of_the_class(found: Defined) -> bool:
    """Whether instances and subclasses share a member."""
    if found.first.kind != "variable":
        return found.first.kind != "def"
    # `Parent: Node | None` is not shared, or a walk along it would never end.
    is_link = not found.name.isupper() and re.search(r"\bNone\b|Optional", found.first.text)
    return (is_constant(found) and not is_link) or last_name(found.first.annotation) == "ClassVar"
