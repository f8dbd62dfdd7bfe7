"""Make the real class for a class statement in the hints."""

import collections
import enum
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import is_class
from ..._compat.mock_state import CHILDREN, DELETED, MAGIC_METHODS
from ..classes import ClassDouble, Member, bind, defines, is_field, no_class_attribute
from ..metaclasses import PhantomMeta, new_class
from ..phantoms.names import names_an_exception
from ..phantoms.roles import role_behind, role_of
from ..phantoms.subclasses import ROLE, holder_of, kept_for
from . import kinds
from .classes import (
    AllInstances,
    ClassRole,
    ClassWorld,
    HintedObject,
    bases_in,
    is_property,
    lineage_of,
)
from .functions import Function, FunctionRole
from .modules import Body, Defined, Module, Standard, resolve
from .source import last_name
from .standard import CONTAINERS, as_base, standard_class
from .types import Hint
from .values import Values

__tracebackhide__ = True

# An empty result from one of the others would break the object for any use.
_MAGIC = {*MAGIC_METHODS, "__call__", "__reversed__"} - {"__eq__", "__ne__", "__hash__", "__str__"}


KEYS = "__keys__"  # Of a TypedDict, with those of its bases.


class _HintedClass(ClassDouble):
    def __init__(self, role: ClassRole) -> None:
        super().__init__(role.mock)
        self.role = role

    def has_instance(self, instance: object) -> bool:
        role = role_of(instance)
        return self.has_subclass(
            role.bases[0].cls if type(role) is AllInstances else type(instance)
        )

    def has_subclass(self, cls: type) -> bool:
        """Two phantoms may come to the same hints, as those for ``board`` and ``busio`` do."""
        own, roles = self.role.found.statements[0], lineage_of(cls) if is_class(cls) else []
        return any(one.found.statements[0] is own for one in roles)

    def missing(self, name: str) -> object:
        if not self.role.passes_on(name) or is_field(self.cls, name):
            raise no_class_attribute(self.cls, name)
        return self.role.attribute(name)

    def changing(self, name: str, value: object) -> AbstractContextManager[None]:
        return self.role.family.changing(name, value, self.cls)

    def set_absent(self, name: str, is_absent: bool) -> bool:
        if is_absent or self.role.state[CHILDREN].get(name) is DELETED:
            with self.role.family.changing(name, None, self.role.state[CHILDREN]):
                is_present = self.role.state[CHILDREN].pop(name, None) is not DELETED
                self.role.state[CHILDREN].update({name: DELETED} if is_absent else {})
            return is_present or not is_absent
        return False


def _member(instance: object, cls: type, name: str) -> object:
    if instance is None:
        roles = lineage_of(cls)
        return next((one for one in roles if one.declares(name)), roles[0]).attribute(name)
    value = holder_of(instance).attribute(name)
    return bind(value, instance, cls) if issubclass(type(value), HintedObject) else value


def _get_for_instance(descriptor: object, instance: object, owner: object = None) -> object:
    """``__get__``. A signal, say, gives one value to each instance that reads it."""
    if instance is None:
        return descriptor
    holder = role_behind(descriptor)
    kept = kept_for(instance if hasattr(instance, "__dict__") else descriptor)
    if holder not in kept:
        get = holder and role_of(holder.child("__get__"))
        assert holder and isinstance(get, FunctionRole)
        overload = get.function.choose((instance, owner), {})
        kept.setdefault(holder, get.new_result(overload, [holder]))
    return kept[holder]


def make_class(world: ClassWorld, found: Defined, values: Values) -> object:
    """The class for a definition, whose constructor is the ``values.name`` of ``values.parent``."""
    statement, body = found.statements[0], Body(found)
    if statement.node is None:
        return values.plain()
    names = [last_name(node) for node in bases_in(statement)]
    written = (one for one in bases_in(statement) if last_name(one) not in ("Generic", "Protocol"))
    bases = [
        standard_class(one.dotted, True) if isinstance(one, Standard) else world.value_of(one)
        for one in (values.unfold(Hint(node, found.scope)).origin for node in written)
    ]
    classes = [base for base in bases if is_class(base)]
    identity = dict(zip(("__module__", "__qualname__"), _identity(found), strict=True))
    if any(issubclass(base, enum.Enum) for base in classes):
        return kinds.make_enum(body, classes, identity | _methods_of_enum(world, body, values))
    if "NamedTuple" in names:
        return _named_tuple(world, found, values)
    if "TypedDict" in names or any(hasattr(base, "__total__") for base in classes):
        keys = [one for base in classes for one in getattr(base, KEYS, ())] + kinds.fields(body)
        return type(found.name, (dict,), {**identity, "__total__": True, KEYS: keys})
    role = ClassRole(world, found, values.parent, bases)
    standard = [base for base in classes if not isinstance(base, PhantomMeta)]
    real = list(filter(None, (as_base(base, _member) for base in standard)))
    real.sort(key=lambda base: base not in standard)  # A container's own methods come first.
    role.has_unknown_base |= any(one.__module__ not in ("abc", "builtins") for one in standard)
    if role.has_unknown_base and not real and any(map(names_an_exception, names)):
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


def _new_class(role: ClassRole, bases: tuple[type, ...], identity: dict[str, str]) -> object:
    found, body = role.found, role.body
    names = [name for name in role.own_names() if not is_dunder(name) or name in _MAGIC]
    containers = [one for base in bases for one in base.__mro__ if issubclass(one, CONTAINERS)]
    own = {name for one in containers if not isinstance(one, PhantomMeta) for name in vars(one)}
    names = [name for name in names if name not in own]  # Or what is stored would be lost.
    namespace: dict[str, object] = {name: Member(_member, name) for name in names if body.get(name)}
    namespace |= {**identity, ROLE: role, "__doc__": f"Stands in for {found.name}."}
    if body.get("__get__"):
        namespace["__get__"] = _get_for_instance
    if "__getitem__" in names and not any(defines(base, "__iter__") for base in bases):
        namespace.setdefault("__iter__", lambda self: iter(()))  # Or iteration would never end.
    keywords = getattr(found.statements[0].node, "keywords", [])
    givers = [resolve(one.value, found.scope) for one in keywords if one.arg == "metaclass"]
    inherited = [one.transform for base in bases for one in lineage_of(base)[:1]]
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
    role.lineage = lineage_of(role.cls)
    return role.cls


def _methods_of_enum(world: ClassWorld, body: Body, values: Values) -> dict[str, object]:
    def get(instance: object, cls: type, name: str) -> object:
        if name not in made:
            found = methods[name]
            below = Values(world, values.parent, f"{body.owner.name}.{name}")
            if is_property(found.statements[0]):
                made[name] = world.made(found, below, Hint(found.statements[0].annotation, body))
            else:
                function = Function.declared(world, found, is_method=True)
                made[name] = FunctionRole(function, values.parent, below.name).mock
        return made[name]

    made: dict[str, object] = {}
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
