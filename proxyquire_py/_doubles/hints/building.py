"""Make the real class for a class statement in the hints."""

import enum
from collections import namedtuple
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._compat.mock_state import CHILDREN, DELETED, MAGIC_METHODS
from ..._state.overlay import set_or_delete
from ..classes import ClassDouble, Member, bind, defines, is_field, no_class_attribute
from ..metaclasses import PhantomMeta, new_class
from ..phantoms.names import names_an_exception
from ..phantoms.roles import role_behind, role_of
from ..phantoms.subclasses import ROLE, holder_of, kept_for
from . import kinds
from .classes import AllInstances, ClassRole, HintedObject, is_property, lineage_of
from .flags import BIT_OPERATORS
from .functions import Function, FunctionRole
from .modules import Body, Defined, Module, Standard, definitions_in, resolve
from .source import last_name
from .standard import CONTAINERS, as_base, standard_class
from .types import Hint, Reader, hint_of
from .values import Values, World

# An empty result from one of the others would break the object for any use.
_MAGIC = {*MAGIC_METHODS, "__call__", "__reversed__"} - {"__eq__", "__ne__", "__hash__", "__str__"}
KEYS = "__keys__"  # Of a TypedDict, with those of its bases.


class _HintedClass(ClassDouble):
    def __init__(self, role: ClassRole) -> None:
        super().__init__(role.mock)
        self.role = role

    def has_instance(self, instance: object) -> bool:
        role = role_of(instance)
        cls = role.bases[0].cls if type(role) is AllInstances else type(instance)
        return self.has_subclass(cls)

    def has_subclass(self, cls: type) -> bool:
        """Two phantoms may come to the same hints, as those for ``board`` and ``busio`` do."""
        own, roles = self.role.found.first, lineage_of(cls) if is_class(cls) else []
        return any(one.found.first is own for one in roles)

    def missing(self, name: str) -> object:
        if not self.role.passes_on(name) or is_field(self.cls, name):
            raise no_class_attribute(self.cls, name)
        return self.role.attribute(name)

    def changing(self, name: str, value: object) -> AbstractContextManager[None]:
        return self.role.family.changing(name, value, self.cls)

    def set_absent(self, name: str, is_absent: bool) -> bool:
        children = self.role.state[CHILDREN]
        if (children.get(name) is DELETED) == is_absent:
            return False
        with self.role.family.changing(name, None, children):
            set_or_delete(children, name, DELETED if is_absent else MISSING)
        return True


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


def _bit_operator(method: Defined, world: World) -> Callable[..., object]:
    """Return an operator for a subclass of ``int``, which computes a result of the declared class.

    With a mock in its place, ``(Control | Shift) & Shift`` would be false.
    """

    def operate(self: int, *operands: object) -> object:
        number = getattr(int, method.name)(self, *operands)
        if number is NotImplemented:  # The other operand is no number.
            mock: Any = _member(self, type(self), method.name)
            return mock(*operands)
        declared = Reader().main_type(hint_of(method))
        cls = world.value_of(declared.origin)
        if is_class(cls) and ROLE in vars(cls):
            return int.__new__(vars(cls)[ROLE].int_class, number)
        return number if cls is int else int.__new__(type(self), number)

    return operate


def make_class(found: Defined, values: Values) -> object:
    """The class for a definition, whose constructor is the ``values.name`` of ``values.parent``."""
    world, body = values.world, Body(found)
    if found.first.node is None:
        return values.plain()
    names = [last_name(node) for node in found.first.bases]
    written = (one for one in found.first.bases if last_name(one) not in ("Generic", "Protocol"))
    bases = [
        standard_class(one.dotted, True) if isinstance(one, Standard) else world.value_of(one)
        for one in (values.unfold(Hint(node, found.scope)).origin for node in written)
    ]
    classes = [base for base in bases if is_class(base)]
    identity = _identity(found)
    if any(issubclass(base, enum.Enum) for base in classes):
        return kinds.make_enum(body, classes, identity | _methods_of_enum(body, values))
    if "NamedTuple" in names:
        fields = kinds.fields(body)
        defaults = [world.made(one, values, hint_of(one)) for one in fields if one.first.value]
        return namedtuple(found.name, [one.name for one in fields], rename=True, defaults=defaults)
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


def _identity(found: Defined) -> dict[str, str]:
    if isinstance(found.scope, Module):
        return {"__module__": found.scope.name, "__qualname__": found.name}
    outer = _identity(found.scope.owner)
    return outer | {"__qualname__": f"{outer['__qualname__']}.{found.name}"}


def _new_class(role: ClassRole, bases: tuple[type, ...], identity: dict[str, str]) -> object:
    found, body = role.found, role.body
    names = [name for name in role.own_names() if not is_dunder(name) or name in _MAGIC]
    containers = [one for base in bases for one in base.__mro__ if issubclass(one, CONTAINERS)]
    own = {name for one in containers if not isinstance(one, PhantomMeta) for name in vars(one)}
    names = [name for name in names if name not in own]  # Or what is stored would be lost.
    namespace: dict[str, object] = {name: Member(_member, name) for name in names if body.get(name)}
    namespace |= {**identity, ROLE: role, "__doc__": f"Stands in for {found.name}."}
    if any(issubclass(base, int) for base in bases):
        for name in BIT_OPERATORS:
            if method := body.get(name):
                namespace[name] = _bit_operator(method, role.world)
    if body.get("__get__"):
        namespace["__get__"] = _get_for_instance
    if "__getitem__" in names and not any(defines(base, "__iter__") for base in bases):
        namespace.setdefault("__iter__", lambda self: iter(()))  # Or iteration would never end.
    keywords = getattr(found.first.node, "keywords", [])
    givers = [resolve(one.value, found.scope) for one in keywords if one.arg == "metaclass"]
    inherited = [one.transform for base in bases for one in lineage_of(base)[:1]]
    transforms = (*map(kinds.transform_of, givers), *inherited)
    transform = next((one for one in transforms if one is not None), None)
    options = kinds.dataclass_options(found, transform)
    role.transform = transform if transform is not None else kinds.transform_of(found)
    if role.transform is not None and not any(one is not None for one in inherited):
        namespace["__new__"] = partial(kinds.new_of_transformed, role.transform)

    def make(metaclass: Any, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> type:
        if options is None:
            return metaclass(name, bases, namespace)  # type: ignore[no-any-return]
        value_of = lambda field: role.make_member(role.result(), field.name)
        cls: type = metaclass(name, bases, namespace | kinds.declare_fields(body, value_of))
        kinds.make_dataclass(cls, options)
        for name in namespace.keys() - vars(cls).keys():  # The fields that have no default.
            setattr(cls, name, namespace[name])
        return cls

    role.cls = new_class(_HintedClass(role), found.name, bases, namespace, PhantomMeta, make)
    role.lineage = lineage_of(role.cls)
    return role.cls


def _methods_of_enum(body: Body, values: Values) -> dict[str, object]:
    @cache
    def make(name: str) -> object:
        world, found = values.world, methods[name]
        below = Values(world, values.parent, f"{body.owner.name}.{name}")
        if is_property(found):
            return world.made(found, below, hint_of(found))
        return FunctionRole(Function.declared(world, found, True), values.parent, below.name).mock

    methods = {one.name: one for one in definitions_in(body, "def")}
    names = (name for name in methods if name[0] != "_" and name not in ("name", "value"))
    return {name: Member(lambda instance, cls, name: make(name), name) for name in names}
