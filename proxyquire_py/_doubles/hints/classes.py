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
from ..classes import Args, Kwargs, double_of
from ..phantoms.roles import RESULT, Instance, Role, role_behind, role_of
from ..phantoms.subclasses import ROLE, Derived, holder_of, kept_for, roles_in
from .functions import Function, FunctionRole
from .modules import Body, Defined, Scope, resolve
from .numbering import is_constant
from .source import Statement, last_name
from .types import Hint, Reader, Type, hint_of, may_be_same, variables_in
from .values import Values, World


class Declaring(Role):
    """A role that knows some of its names. Any other gives a plain phantom, or an error."""

    is_plain = False
    world: World

    @cached_property
    def checked(self) -> set[str]:
        """The declared names so far. ``verify`` may begin after another name has been made up."""
        return set()

    def declares(self, name: str) -> bool:
        """Whether the hints have a name."""
        return False

    def is_closed(self) -> bool:
        """Whether ``verify`` refuses other names."""
        return not self.declares("__getattr__")

    def child(self, name: str) -> object:
        """A list such as ``handlers.load_post`` is put back after each test."""
        if name not in self.born:
            self.keep(super().child(name))
        return self.born[name]

    def check(self, name: str) -> None:
        """Note or refuse a name that has to be made up."""
        if self.declares(name) and name != "__getattr__":
            self.checked.add(name)
            return
        super().check(name)
        if is_dunder(name) or self.has_preset(name):
            return
        where = f"{self.path}.{name}".lstrip(".").replace(".return_value", "")
        if self.world.is_strict and self.is_closed():
            raise AttributeError(
                f"The type hints do not declare {where!r}, so verify=True refuses it."
                f"{did_you_mean(name, self.names())} If the real library has it, give it a preset: "
                f"{self.family.spell(where, '...')}."
            )
        self.world.made_up[where] = None


class HintedObject(Derived):
    """The base of the classes in the hints."""

    def __setattr__(self, name: str, value: object) -> None:
        with _changing(self, name, value):
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        with _changing(self, name, None):
            if name in vars(self) or not double_of(type(self)):
                super().__delattr__(name)
            else:
                delattr(holder_of(self).mock, name)


def _changing(instance: object, name: str, value: object) -> AbstractContextManager[None]:
    """A test's change to the host's own objects is undone. Those of a subclass are the user's."""
    role = vars(type(instance)).get(ROLE)
    if role is None:
        return nullcontext()
    holder_of(instance)  # It is in the namespace, and must outlast the undo.
    return role.family.changing(name, value, vars(instance))  # type: ignore[no-any-return]


class HintedInstance(Declaring, Instance):
    """Holds the members of one instance."""

    bases: Sequence[ClassRole]
    bound: Mapping[str, Hint] = {}  # The type variables of its class.
    is_open = False  # It is the result of a call, which may be of any subclass.
    instance: object = None

    def declares(self, name: str) -> bool:
        """Whether one of its classes has a name."""
        return any(isinstance(base, ClassRole) and base.declares(name) for base in self.bases)

    def is_closed(self) -> bool:
        """Whether all its classes are known in full."""
        are_known = all(isinstance(base, ClassRole) and base.is_closed() for base in self.bases)
        return are_known and not self.is_open

    @property
    def path(self) -> str:
        """No preset can name a class of another library, so it must name where this came from."""
        is_foreign = self.parent and self.bases[0].path[:1] == "<"
        return self.path_by_parent if is_foreign else super().path

    def names(self) -> list[str]:
        """Those that its classes declare."""
        return [name for base in self.bases for name in base.names()]


class AllInstances(HintedInstance):
    """``Class.return_value``."""

    def find_models(self) -> list[Role]:
        """The class itself, and then its bases."""
        return [self.bases[0], *(m for base in self.bases[1:] for m in base.instance_models())]


class ClassRole(Declaring):
    """The constructor of a class, and the members that are read from the class itself."""

    cls: Any

    def __init__(self, world: World, found: Defined, parent: Role, bases: list[object]) -> None:
        super().__init__(parent.family, found.name, parent)
        self.world, self.found, self.body = world, found, Body(found)
        self.has_unknown_base = any(not is_class(base) for base in bases)
        self._functions: dict[object, Function] = {}
        self.lineage: list[ClassRole] = [self]
        self.transform: dict[str, bool] | None = None  # If its subclasses become dataclasses.

    def own_names(self) -> list[str]:
        """Those that its own body declares."""
        return [*self.body.block.names, *self.found.first.set_on_self]

    def names(self) -> list[str]:
        """Those that it declares or inherits."""
        return [name for one in self.lineage for name in one.own_names() if not is_dunder(name)]

    def _declaration(self, name: str) -> tuple[ClassRole, Defined] | None:
        return next(((one, found) for one in self.lineage if (found := one.body.get(name))), None)

    def declares(self, name: str) -> bool:
        """Whether it declares or inherits a name."""
        return self._declaration(name) is not None

    def is_closed(self) -> bool:
        """Whether all its bases are known."""
        return super().is_closed() and not any(one.has_unknown_base for one in self.lineage)

    def make(self, name: str) -> object:
        """A member, as it is read from the class."""
        made = self.make_member(self, name)
        if made is MISSING:  # A hole, which is configured through the bases too.
            models = self.children_of(self.lineage[1:], name)
            return Role(self.family, name, self, models).mock if models else super().make(name)
        return made

    def make_member(self, holder: Role, name: str) -> object:
        """A member, for this class or for an instance of it."""
        declaration = self._declaration(name)
        if declaration is None:
            return MISSING
        owner, found = declaration
        models = self.lineage[1:] if holder is self else holder.models
        models = [one for one in models if isinstance(one, Declaring) and one.declares(name)]
        bound = self._bound_in(owner, getattr(holder, "bound", {}))
        receiver = partial(self._receiver, holder)
        if found.first.kind == "def" and not is_property(found):
            function = owner.function(self._fitting(found, owner, bound))
            role = FunctionRole(function, holder, name, self.children_of(models, name))
            role.bound, role.receiver = bound, receiver
            role.owner = self.cls if holder is self and not role.function.is_static else None
            return role.mock
        if holder is not owner and _is_of_the_class(found):
            return owner.child(name)
        behind = filter(None, (role_behind(one.child(name)) for one in models))
        values = Values(self.world, holder, name, list(behind))
        values.receiver = receiver
        return self.world.made(found, values, Hint(_type_of(found), found.scope, bound))

    def function(self, found: Defined) -> Function:
        """One of its own methods."""
        key = tuple(found.statements)
        if key not in self._functions:
            self._functions[key] = Function.declared(self.world, found, is_method=True)
        return self._functions[key]

    def _fitting(self, found: Defined, owner: ClassRole, bound: Mapping[str, Hint]) -> Defined:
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
        cls = self.world.value_of(kind.origin) if kind.name == "class" else None
        role = getattr(cls, ROLE, None)
        if role in self.lineage:
            return all(map(may_be_same, kind.args, given))
        if role is None or "Protocol" not in map(last_name, role.found.first.bases):
            return role is None
        pairs = ((role.body.get(name), self._declaration(name)) for name in role.own_names())
        return all(ours and may_be_same(hint_of(it), hint_of(ours[1])) for it, ours in pairs if it)

    def _receiver(self, holder: Role) -> object:
        instance = getattr(holder, "instance", None)
        return self.blank() if instance is None else instance

    @cached_property
    def parameters(self) -> list[str]:
        """Its type variables."""
        bases = [one for one in self.found.first.bases if isinstance(one, ast.Subscript)]
        bases.sort(key=lambda one: last_name(one) not in ("Generic", "Protocol"))
        hints = (Hint(one, self.found.scope) for one in bases)
        return self.found.first.type_parameters or variables_in(*hints)

    def _bound_in(self, owner: ClassRole, bound: Mapping[str, Hint]) -> Mapping[str, Hint]:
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

    def call(self, args: Args, kwargs: Kwargs, at: FrameType | None) -> object:
        """Each call makes a new instance, unless a result was set."""
        start = self._declaration("__init__") or self._declaration("__new__")
        if self.world.is_strict and start and not hasattr(self.cls, "__dataclass_fields__"):
            start[0].function(start[1]).choose(args, kwargs)
        result = super().call(args, kwargs, at)
        is_model = isinstance(role_of(result), AllInstances)
        return self.make_result(args, kwargs) if is_model else result

    def result_of_its_own(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """Each instance is that already."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """A new instance, unless ``__new__`` is declared to give something else."""
        if (new := self._declaration("__new__")) and self._is_another_type(hint_of(new[1])):
            maker = role_of(self.child("__new__"))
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
        if "__dataclass_fields__" in dir(self.cls) and self.cls.__init__ is not Derived.__init__:
            self.cls.__init__(instance, *args, **kwargs)
        elif isinstance(instance, BaseException):
            instance.args = args
            vars(instance).update(kwargs)
        elif isinstance(instance, MUTABLE) and not self.declares("__init__"):
            super(Derived, instance).__init__(*args, **kwargs)  # type: ignore[misc]
        if isinstance(instance, MUTABLE):
            cast(Role, holder_of(instance)).keep(instance)
        return instance

    def _is_another_type(self, hint: Hint) -> bool:
        kind = Reader().main_type(hint)
        cls = self.world.value_of(kind.origin)
        return is_class(cls) and kind.name != "Any" and not issubclass(self.cls, cls)

    def blank(self) -> Any:
        """An instance for which no constructor was called."""
        if issubclass(self.cls, tuple):
            return self._empty_tuple({}, Values(self.world, self, RESULT))
        return self.cls.__new__(self.cls)

    def _empty_tuple(self, bound: Mapping[str, Hint], values: Values) -> object:
        """Return an instance of this subclass of tuple, with an empty value for each item.

        ``bound`` says what the type variables of the class mean.
        """
        items: Any = ()
        base = self._tuple_base(bound)
        if base and self.cls not in values.filling:  # An item may be of this very class.
            values.filling.add(self.cls)
            items = values.empty(base)
            values.filling.remove(self.cls)
        return tuple.__new__(self.cls, items)

    def _tuple_base(self, bound: Mapping[str, Hint]) -> Hint | None:
        """Return the base that lists the items, such as ``tuple[int, str]`` or a named tuple."""
        for owner in self.lineage:
            for node in owner.found.first.bases:
                hint = Hint(node, owner.found.scope, self._bound_in(owner, bound))
                base = self.world.value_of(Reader().unfold(hint).origin)
                if is_class(base) and issubclass(base, tuple) and not lineage_of(base):
                    return hint
        return None

    def empty_instance(self, kind: Type, values: Values) -> object:
        """The empty value of this class as a type."""
        bound = dict(zip(self.parameters, kind.args, strict=False)) if kind.args else {}
        instance = self._empty_tuple(bound, values) if issubclass(self.cls, tuple) else self.blank()
        name, parent, models = values.name, values.parent, values.models
        holder = HintedInstance(self.family, name, parent, self.lineage, models)
        kept_for(instance)[ROLE] = self._prepare(holder, instance, len(models))
        holder.bound = bound
        holder.is_open = values.is_open
        return instance

    def new_instance(self, instance: object, bases: Sequence[Role]) -> Role:
        """The holder for an instance that a constructor has made."""
        return self._prepare(HintedInstance(self.family, self.name, None, bases), instance, 0)

    def _prepare(self, holder: HintedInstance, instance: object, shown_on: int) -> HintedInstance:
        holder.world, holder.instance = self.world, instance
        # `mock_calls` of the bases would cost each call more than it tells.
        holder.records.models = holder.records.models[: shown_on + 1]
        return holder

    def make_result_role(self) -> Role:
        """``Class.return_value``, through which all instances are configured."""
        role = AllInstances(self.family, RESULT, self, self.lineage)
        role.world, role.records.models = self.world, ()
        return role

    def usual_result(self) -> object:
        """``Class.return_value``."""
        return self.result().mock


def lineage_of(cls: type) -> list[ClassRole]:
    """The roles of the classes in the hints that a class is, or derives from."""
    return [role for role in roles_in(cls) if isinstance(role, ClassRole)]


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
