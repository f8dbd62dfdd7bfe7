"""The classes in the hints, their instances and their members."""

from __future__ import annotations

import ast
import collections
import enum
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from types import FrameType
from typing import Any, Protocol

from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._compat.mock_state import MAGIC_METHODS
from ..classes import ClassDouble, Member, bind, defines, double_of, is_field, no_class_attribute
from ..metaclasses import PhantomMeta, new_class
from ..phantoms.names import names_an_exception
from ..phantoms.results import Args, Kwargs
from ..phantoms.roles import RESULT, Instance, Role, role_of
from ..phantoms.subclasses import ROLE, Derived, holder_of, kept_for, role_behind, roles_in
from . import kinds
from .functions import Function, FunctionRole, StrictWorld
from .modules import Body, Defined, Module, resolve
from .source import Statement, last_name
from .types import Hint, Type, variables_in
from .values import Values, is_constant

__tracebackhide__ = True

# An empty result from one of the others would break the object for any use.
_MAGIC = {*MAGIC_METHODS, "__call__", "__reversed__"} - {"__eq__", "__ne__", "__hash__", "__str__"}
_CONTAINERS = (dict, list, set, frozenset, tuple, str, bytes, bytearray, int, float)


class ClassWorld(StrictWorld, Protocol):
    """What a class asks of `roles.Hints`."""

    def check(self, role: Role, name: str, declared: Callable[[], list[str]] | None) -> None: ...
    def made(self, found: Defined, values: Values, hint: Hint) -> Any: ...


class Declaring(Role):
    """A role that knows some of its names. Any other gives a plain phantom, or an error."""

    is_plain = False
    world: ClassWorld
    checked: set[str]

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.checked = (
            set()
        )  # Only declared ones, since `verify` may come after a name was made up.

    def declares(self, name: str) -> bool:
        """Whether the hints have a name."""
        return False

    def is_closed(self) -> bool:
        """Whether ``verify`` refuses other names."""
        return not self.declares("__getattr__")

    def attribute(self, name: str) -> Any:
        """A list such as ``handlers.load_post`` is put back after a test that has read it."""
        value = super().attribute(name)
        if type(value) in (list, dict, set):
            self.family.save(value)
        return value

    def check(self, name: str) -> None:
        """Note or refuse a name that has to be made up."""
        if self.declares(name) and name != "__getattr__":
            self.checked.add(name)
            return
        super().check(name)
        if not is_dunder(name) and not self.has_preset(name):
            self.world.check(self, name, self.names if self.is_closed() else None)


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
    """Holds the members of one instance. ``Class.return_value`` is one too, with no instance."""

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

    def names(self) -> list[str]:
        """Those that its classes declare."""
        return [name for base in self.bases for name in base.names()]


class _AllInstances(HintedInstance):
    def find_models(self) -> list[Role]:
        return [self.bases[0], *(m for base in self.bases[1:] for m in base.instance_models())]


class ClassRole(Declaring):
    """The constructor of a class, and the members that are read from the class itself."""

    cls: Any

    def __init__(self, world: ClassWorld, found: Defined, parent: Role, bases: list[Any]) -> None:
        super().__init__(parent.family, found.name, parent)
        self.world, self.found, self.body = world, found, Body(found)
        self._has_unknown_base = any(not is_class(base) for base in bases)
        self._functions: dict[str, Function] = {}
        self.lineage: list[ClassRole] = [self]
        self.transform: dict[str, bool] | None = None  # If its subclasses become dataclasses.

    def own_names(self) -> list[str]:
        """Those that its own body declares."""
        return [*self.body.block.names, *self.found.statements[0].set_on_self]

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
        return super().is_closed() and not any(one._has_unknown_base for one in self.lineage)

    def make(self, name: str) -> Any:
        """A member, as it is read from the class."""
        made = self.make_member(self, name)
        if made is MISSING:  # A hole, which is configured through the bases too.
            models = self.children_of(self.lineage[1:], name)
            return Role(self.family, name, self, models).mock if models else super().make(name)
        return made

    def make_member(self, holder: Role, name: str) -> Any:
        """A member, for this class or for an instance of it."""
        declaration = self._declaration(name)
        if declaration is None:
            return MISSING
        owner, found = declaration
        statement, is_own = found.statements[0], holder is owner
        models = self.lineage[1:] if holder is self else holder.models
        models = [one for one in models if isinstance(one, Declaring) and one.declares(name)]
        bound = self._bound_in(owner, getattr(holder, "bound", {}))
        if statement.kind == "def" and not _is_property(statement):
            role = FunctionRole(owner.function(found), holder, name, self.children_of(models, name))
            role.bound, role.receiver = bound, partial(self._receiver, holder)
            role.owner = self.cls if holder is self and not role.function.is_static else None
            return role.mock
        if not is_own and _is_of_the_class(found):
            return owner.child(name)
        behind = filter(None, (role_behind(one.child(name)) for one in models))
        values = Values(self.world, holder, name, list(behind))
        values.receiver = partial(self._receiver, holder)
        return self.world.made(found, values, Hint(self._type_of(found), found.scope, bound))

    def function(self, found: Defined) -> Function:
        """One of its own methods."""
        if found.name not in self._functions:
            self._functions[found.name] = Function.declared(self.world, found, is_method=True)
        return self._functions[found.name]

    def _receiver(self, holder: Role) -> object:
        instance = getattr(holder, "instance", None)
        return self.blank() if instance is None else instance

    @staticmethod
    def _type_of(found: Defined) -> ast.expr | None:
        statement = found.statements[0]
        if statement.kind == "def":
            return getattr(statement.node, "returns", None)
        start = found.scope.get("__init__") if isinstance(statement.value, ast.Name) else None
        if statement.annotation or not isinstance(start, Defined):
            return statement.annotation
        parameters = ast.walk(start.statements[-1].node or ast.Pass())  # As in `self.hass = hass`.
        name = last_name(statement.value)
        return next(
            (p.annotation for p in parameters if isinstance(p, ast.arg) and p.arg == name), None
        )

    @cached_property
    def parameters(self) -> list[str]:
        """Its type variables."""
        statement = self.found.statements[0]
        bases = sorted(
            _bases_in(statement), key=lambda one: last_name(one) not in ("Generic", "Protocol")
        )
        hints = (Hint(one, self.found.scope) for one in bases if isinstance(one, ast.Subscript))
        return statement.type_parameters or [
            *{name: 0 for one in hints for name in variables_in(one)}
        ]

    def _bound_in(self, owner: ClassRole, bound: Mapping[str, Hint]) -> Mapping[str, Hint]:
        """What the type variables of a base mean, given what those of this class do."""
        for node in _bases_in(self.found.statements[0]) if owner is not self else ():
            found = resolve(
                node.value if isinstance(node, ast.Subscript) else node, self.found.scope
            )
            base = next((one for one in self.lineage[1:] if one.found == found), None)
            if base and owner in base.lineage:
                given = getattr(node, "slice", None)
                args = [
                    Hint(one, self.found.scope, bound) for one in getattr(given, "elts", [given])
                ]
                return base._bound_in(
                    owner, dict(zip(base.parameters, args, strict=False)) if given else {}
                )
        return bound if owner is self else {}

    # Instances.

    def call(self, args: Args, kwargs: Kwargs, at: FrameType | None) -> Any:
        """Each call makes a new instance, unless a result was set."""
        start = self._declaration("__init__") or self._declaration("__new__")
        if self.world.is_strict and start and not hasattr(self.cls, "__dataclass_fields__"):
            start[0].function(start[1]).choose(args, kwargs)
        result = super().call(args, kwargs, at)
        is_model = any(result is role.mock for role in self.results.values())
        return self.make_result(args, kwargs) if is_model else result

    def result_of_its_own(self, result: object, args: Args, kwargs: Kwargs) -> Any:
        """Each instance is that already."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> Any:
        """A new instance."""
        try:
            instance = self.cls.__new__(self.cls, *args)
        except (TypeError, ValueError):  # It derives from `int`, say, and takes other arguments.
            instance = self.blank()
        if "__dataclass_fields__" in dir(self.cls) and self.cls.__init__ is not Derived.__init__:
            self.cls.__init__(instance, *args, **kwargs)
        elif isinstance(instance, BaseException):
            instance.args = args
            vars(instance).update(kwargs)
        return instance

    def blank(self) -> Any:
        """An instance for which no constructor was called."""
        return self.cls.__new__(self.cls)

    def empty_instance(self, kind: Type, values: Values) -> Any:
        """The empty value of this class as a type."""
        instance = self.blank()
        holder = HintedInstance(
            self.family, values.name, values.parent, self.lineage, values.models
        )
        kept_for(instance)[ROLE] = self._prepare(holder, instance, len(values.models))
        holder.bound = dict(zip(self.parameters, kind.args, strict=False)) if kind.args else {}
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
        role = _AllInstances(self.family, RESULT, self, self.lineage)
        role.world, role.records.models = self.world, ()
        return role

    def usual_result(self) -> Any:
        """``Class.return_value``."""
        return self.result().mock


class _HintedClass(ClassDouble):
    def __init__(self, role: ClassRole) -> None:
        super().__init__(role.mock)
        self.role = role

    def has_instance(self, instance: object) -> bool:
        role = role_of(instance)
        return self.has_subclass(
            role.bases[0].cls if type(role) is _AllInstances else type(instance)
        )

    def has_subclass(self, cls: type) -> bool:
        """Two phantoms may come to the same hints, as those for ``board`` and ``busio`` do."""
        own, roles = self.role.found.statements[0], roles_in(cls) if is_class(cls) else []
        return any(isinstance(one, ClassRole) and one.found.statements[0] is own for one in roles)

    def missing(self, name: str) -> Any:
        if not self.role.passes_on(name) or is_field(self.cls, name):
            raise no_class_attribute(self.cls, name)
        return self.role.attribute(name)

    def changing(self, name: str, value: object) -> AbstractContextManager[None]:
        return self.role.family.changing(name, value, self.cls)


def _member(instance: Any, cls: type, name: str) -> Any:
    if instance is None:
        return next(
            one for one in roles_in(cls) if isinstance(one, ClassRole) and one.declares(name)
        ).attribute(name)
    value = holder_of(instance).attribute(name)
    return bind(value, instance, cls) if issubclass(type(value), HintedObject) else value


def _get_for_instance(descriptor: object, instance: object, owner: object = None) -> Any:
    """``__get__``. A signal, say, gives one value to each instance that reads it."""
    if instance is None:
        return descriptor
    holder: Any = holder_of(descriptor)
    kept = kept_for(instance if hasattr(instance, "__dict__") else descriptor)
    if holder not in kept:
        get: Any = role_of(holder.child("__get__"))
        kept.setdefault(
            holder, get.new_result(get.function.choose((instance, owner), {}), [holder])
        )
    return kept[holder]


def _is_property(statement: Statement) -> bool:
    return any(name.lower().endswith("property") for name in statement.decorators)


def _is_of_the_class(found: Defined) -> bool:
    """Whether instances and subclasses share a member."""
    statement = found.statements[0]
    is_marked = is_constant(found) or last_name(statement.annotation) == "ClassVar"
    return statement.kind in ("class", "type") or (statement.kind == "variable" and is_marked)


def _bases_in(statement: Statement) -> list[ast.expr]:
    return list(getattr(statement.node, "bases", ()))


def make_class(world: ClassWorld, found: Defined, values: Values) -> Any:
    """The class for a definition, whose constructor is the ``values.name`` of ``values.parent``."""
    statement, body = found.statements[0], Body(found)
    if statement.node is None:
        return values.plain()
    names = [last_name(node) for node in _bases_in(statement)]
    hints = (Hint(node, found.scope) for node in _bases_in(statement))
    bases = [
        world.value_of(values.unfold(one).origin)
        for one in hints
        if last_name(one.node) not in ("Generic", "Protocol")
    ]
    classes = [base for base in bases if is_class(base)]
    identity = dict(zip(("__module__", "__qualname__"), _identity(found), strict=True))
    if any(issubclass(base, enum.Enum) for base in classes):
        return kinds.make_enum(body, classes, identity | _methods_of_enum(world, body, values))
    if "NamedTuple" in names:
        return _named_tuple(world, found, values)
    if "TypedDict" in names or any(hasattr(base, "__total__") for base in classes):
        return type(found.name, (dict,), {**identity, "__total__": True})
    role = ClassRole(world, found, values.parent, bases)
    real = [base for base in classes if base in _CONTAINERS or base.__module__ == "builtins"]
    real = [base for base in real if issubclass(base, (*_CONTAINERS, BaseException))]
    if role._has_unknown_base and not real and any(map(names_an_exception, names)):
        real = [Exception]
    hinted = [base for base in classes if ROLE in vars(base)] or [HintedObject]
    try:
        return _new_class(role, (*hinted, *real), identity)
    except TypeError:  # Hints need not have an order of bases that Python can follow.
        return _new_class(role, (hinted[0],), identity)


def _identity(found: Defined) -> tuple[str, str]:
    if isinstance(found.scope, Module):
        return found.scope.name, found.name
    module, outer = _identity(found.scope.owner)
    return module, f"{outer}.{found.name}"


def _new_class(role: ClassRole, bases: tuple[type, ...], identity: dict[str, str]) -> Any:
    found, body = role.found, role.body
    names = [name for name in role.own_names() if not is_dunder(name) or name in _MAGIC]
    namespace: dict[str, Any] = {name: Member(_member, name) for name in names if body.get(name)}
    namespace |= {**identity, ROLE: role, "__doc__": f"Stands in for {found.name}."}
    if body.get("__get__"):
        namespace["__get__"] = _get_for_instance
    if "__getitem__" in names and not any(defines(base, "__iter__") for base in bases):
        namespace.setdefault("__iter__", lambda self: iter(()))  # Or iteration would never end.
    keywords = getattr(found.statements[0].node, "keywords", [])
    givers = [resolve(one.value, found.scope) for one in keywords if one.arg == "metaclass"]
    inherited = [one.transform for base in bases for one in roles_in(base)[:1]]
    transform = next(
        (one for one in (*map(kinds.transform_of, givers), *inherited) if one is not None), None
    )
    options = kinds.dataclass_options(found, transform)
    role.transform = transform if transform is not None else kinds.transform_of(found)
    if role.transform is not None and not any(one is not None for one in inherited):
        namespace["__new__"] = partial(kinds.new_of_transformed, role.transform, ROLE)

    def make(metaclass: Any, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> type:
        if options is None:
            return metaclass(name, bases, namespace)  # type: ignore[no-any-return]
        value_of = lambda field: role.make_member(role.result(), field.name)  # noqa: E731
        cls: type = metaclass(name, bases, namespace | kinds.declare_fields(body, value_of))
        kinds.make_dataclass(cls, options)
        for name in namespace.keys() - vars(cls).keys():  # The fields that have no default.
            setattr(cls, name, namespace[name])
        return cls

    role.cls = new_class(_HintedClass(role), found.name, bases, namespace, PhantomMeta, make)
    role.lineage = roles_in(role.cls)
    return role.cls


def _methods_of_enum(world: ClassWorld, body: Body, values: Values) -> dict[str, Any]:
    def get(instance: object, cls: type, name: str) -> Any:
        if name not in made:
            found = methods[name]
            below = Values(world, values.parent, f"{body.owner.name}.{name}")
            if _is_property(found.statements[0]):
                made[name] = world.made(found, below, Hint(ClassRole._type_of(found), body))
            else:
                function = Function.declared(world, found, is_method=True)
                made[name] = FunctionRole(function, values.parent, below.name).mock
        return made[name]

    made: dict[str, Any] = {}
    methods = {one.name: one for one in _functions_in(body) if one.name not in ("name", "value")}
    return {name: Member(get, name) for name in methods if name[0] != "_"}


def _functions_in(body: Body) -> Iterator[Defined]:
    found = filter(None, map(body.get, body.block.names))
    return (one for one in found if one.statements[0].kind == "def")


def _named_tuple(world: ClassWorld, found: Defined, values: Values) -> type:
    fields = kinds.fields(Body(found))
    defaults = [
        world.made(one, values, Hint(one.statements[0].annotation, one.scope))
        for one in fields
        if one.statements[0].value
    ]
    names = [one.name for one in fields]
    return collections.namedtuple(found.name, names, rename=True, defaults=defaults)
