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
from ..class_doubles import (
    ClassDouble,
    LazyAttribute,
    apply_descriptor,
    class_defines,
    is_annotated_field,
    no_class_attribute_error,
)
from ..metaclasses import PhantomMeta, new_double_class
from ..phantoms.behaviours import any_behaviour_of, behaviour_of
from ..phantoms.names import is_exception_name
from ..phantoms.subclasses import BEHAVIOUR_ATTRIBUTE, instance_behaviour_of, phantom_storage_of
from . import special_classes
from .classes import AllInstancesBehaviour, ClassBehaviour, HintedObject, is_property, lineage_of
from .flags import BIT_OPERATORS
from .functions import Function, FunctionBehaviour
from .modules import Body, Defined, Module, Standard, definitions_in, resolve
from .source import last_name
from .standard import CONTAINERS, as_base, standard_class
from .types import Hint, Reader, hint_of
from .values import HintsContextProtocol, ValueMaker

# An empty result from one of the others would break the object for any use.
_MAGIC = {*MAGIC_METHODS, "__call__", "__reversed__"} - {"__eq__", "__ne__", "__hash__", "__str__"}
KEYS = "__keys__"  # Of a TypedDict, with those of its bases.


class _HintedClass(ClassDouble):
    def __init__(self, behaviour: ClassBehaviour) -> None:
        super().__init__(behaviour.mock)
        self.behaviour = behaviour

    def has_instance(self, instance: object) -> bool:
        behaviour = behaviour_of(instance)
        cls = behaviour.bases[0].cls if type(behaviour) is AllInstancesBehaviour else type(instance)
        return self.has_subclass(cls)

    def has_subclass(self, cls: type) -> bool:
        """Two phantoms may come to the same hints, as those for ``board`` and ``busio`` do."""
        own, behaviours = self.behaviour.found.first, lineage_of(cls) if is_class(cls) else []
        return any(one.found.first is own for one in behaviours)

    def read_missing_attribute(self, name: str) -> object:
        if not self.behaviour.is_inherited(name) or is_annotated_field(self.cls, name):
            raise no_class_attribute_error(self.cls, name)
        return self.behaviour.read_attribute(name)

    def changing_attribute(self, name: str, value: object) -> AbstractContextManager[None]:
        return self.behaviour.tree.changing_attribute(name, value, self.cls)

    def set_deleted(self, name: str, is_deleted: bool) -> bool:
        children = self.behaviour.state[CHILDREN]
        if (children.get(name) is DELETED) == is_deleted:
            return False
        with self.behaviour.tree.changing_attribute(name, None, children):
            set_or_delete(children, name, DELETED if is_deleted else MISSING)
        return True


def _member(instance: object, cls: type, name: str) -> object:
    if instance is None:
        behaviours = lineage_of(cls)
        return next(
            (one for one in behaviours if one.declares(name)), behaviours[0]
        ).read_attribute(name)
    value = instance_behaviour_of(instance).read_attribute(name)
    return (
        apply_descriptor(value, instance, cls) if issubclass(type(value), HintedObject) else value
    )


def _get_for_instance(descriptor: object, instance: object, owner: object = None) -> object:
    """``__get__``. A signal, say, gives one value to each instance that reads it."""
    if instance is None:
        return descriptor
    behaviour = any_behaviour_of(descriptor)
    kept = phantom_storage_of(instance if hasattr(instance, "__dict__") else descriptor)
    if behaviour not in kept:
        get = behaviour and behaviour_of(behaviour.default_attribute("__get__"))
        assert behaviour and isinstance(get, FunctionBehaviour)
        overload = get.function.choose((instance, owner), {})
        kept.setdefault(behaviour, get.new_result(overload, [behaviour]))
    return kept[behaviour]


def _bit_operator(method: Defined, context: HintsContextProtocol) -> Callable[..., object]:
    """Return an operator for a subclass of ``int``, which computes a result of the declared class.

    With a mock in its place, ``(Control | Shift) & Shift`` would be false.
    """

    def operate(self: int, *operands: object) -> object:
        number = getattr(int, method.name)(self, *operands)
        if number is NotImplemented:  # The other operand is no number.
            mock: Any = _member(self, type(self), method.name)
            return mock(*operands)
        declared = Reader().main_type(hint_of(method))
        cls = context.value_of(declared.origin)
        if is_class(cls) and BEHAVIOUR_ATTRIBUTE in vars(cls):
            return int.__new__(vars(cls)[BEHAVIOUR_ATTRIBUTE].int_class, number)
        return number if cls is int else int.__new__(type(self), number)

    return operate


def make_class(found: Defined, value_maker: ValueMaker) -> object:
    """The class for a definition.

    Its constructor is the ``value_maker.name`` of ``value_maker.parent``.
    """
    context, body = value_maker.context, Body(found)
    if found.first.node is None:
        return value_maker.plain()
    names = [last_name(node) for node in found.first.bases]
    written = (one for one in found.first.bases if last_name(one) not in ("Generic", "Protocol"))
    bases = [
        standard_class(one.dotted, True) if isinstance(one, Standard) else context.value_of(one)
        for one in (value_maker.unfold(Hint(node, found.scope)).origin for node in written)
    ]
    classes = [base for base in bases if is_class(base)]
    identity = _identity(found)
    if any(issubclass(base, enum.Enum) for base in classes):
        return special_classes.make_enum(
            body, classes, identity | _methods_of_enum(body, value_maker)
        )
    if "NamedTuple" in names:
        fields = special_classes.fields(body)
        defaults = [
            context.made(one, value_maker, hint_of(one)) for one in fields if one.first.value
        ]
        return namedtuple(found.name, [one.name for one in fields], rename=True, defaults=defaults)
    if "TypedDict" in names or any(hasattr(base, "__total__") for base in classes):
        keys = [
            one for base in classes for one in getattr(base, KEYS, ())
        ] + special_classes.fields(body)
        return type(found.name, (dict,), {**identity, "__total__": True, KEYS: keys})
    behaviour = ClassBehaviour(context, found, value_maker.parent, bases)
    standard = [base for base in classes if not isinstance(base, PhantomMeta)]
    real = list(filter(None, (as_base(base, _member) for base in standard)))
    real.sort(key=lambda base: base not in standard)  # A container's own methods come first.
    behaviour.has_unknown_base |= any(one.__module__ not in ("abc", "builtins") for one in standard)
    if behaviour.has_unknown_base and not real and any(map(is_exception_name, names)):
        real = [Exception]
    hinted = [base for base in classes if BEHAVIOUR_ATTRIBUTE in vars(base)] or [HintedObject]
    try:
        return _new_class(behaviour, (*hinted, *real), identity)
    except TypeError:  # Hints need not have an order of bases that Python can follow.
        return _new_class(behaviour, (hinted[0],), identity)


def _identity(found: Defined) -> dict[str, str]:
    if isinstance(found.scope, Module):
        return {"__module__": found.scope.name, "__qualname__": found.name}
    outer = _identity(found.scope.owner)
    return outer | {"__qualname__": f"{outer['__qualname__']}.{found.name}"}


def _new_class(
    behaviour: ClassBehaviour, bases: tuple[type, ...], identity: dict[str, str]
) -> object:
    found, body = behaviour.found, behaviour.body
    names = [name for name in behaviour.own_names() if not is_dunder(name) or name in _MAGIC]
    containers = [one for base in bases for one in base.__mro__ if issubclass(one, CONTAINERS)]
    own = {name for one in containers if not isinstance(one, PhantomMeta) for name in vars(one)}
    names = [name for name in names if name not in own]  # Or what is stored would be lost.
    namespace: dict[str, object] = {
        name: LazyAttribute(_member, name) for name in names if body.get(name)
    }
    namespace |= {
        **identity,
        BEHAVIOUR_ATTRIBUTE: behaviour,
        "__doc__": f"Stands in for {found.name}.",
    }
    if any(issubclass(base, int) for base in bases):
        for name in BIT_OPERATORS:
            if method := body.get(name):
                namespace[name] = _bit_operator(method, behaviour.context)
    if body.get("__get__"):
        namespace["__get__"] = _get_for_instance
    if "__getitem__" in names and not any(class_defines(base, "__iter__") for base in bases):
        namespace.setdefault("__iter__", lambda self: iter(()))  # Or iteration would never end.
    keywords = getattr(found.first.node, "keywords", [])
    givers = [resolve(one.value, found.scope) for one in keywords if one.arg == "metaclass"]
    inherited = [one.transform for base in bases for one in lineage_of(base)[:1]]
    transforms = (*map(special_classes.transform_of, givers), *inherited)
    transform = next((one for one in transforms if one is not None), None)
    options = special_classes.dataclass_options(found, transform)
    behaviour.transform = (
        transform if transform is not None else special_classes.transform_of(found)
    )
    if behaviour.transform is not None and not any(one is not None for one in inherited):
        namespace["__new__"] = partial(special_classes.new_of_transformed, behaviour.transform)

    def make(metaclass: Any, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> type:
        if options is None:
            return metaclass(name, bases, namespace)  # type: ignore[no-any-return]
        value_of = lambda field: behaviour.make_declared_member(
            behaviour.result_behaviour(), field.name
        )
        cls: type = metaclass(
            name, bases, namespace | special_classes.declare_fields(body, value_of)
        )
        special_classes.make_dataclass(cls, options)
        for name in namespace.keys() - vars(cls).keys():  # The fields that have no default.
            setattr(cls, name, namespace[name])
        return cls

    behaviour.cls = new_double_class(
        _HintedClass(behaviour), found.name, bases, namespace, PhantomMeta, make
    )
    behaviour.lineage = lineage_of(behaviour.cls)
    return behaviour.cls


def _methods_of_enum(body: Body, value_maker: ValueMaker) -> dict[str, object]:
    @cache
    def make(name: str) -> object:
        context, found = value_maker.context, methods[name]
        below = ValueMaker(context, value_maker.parent, f"{body.owner.name}.{name}")
        if is_property(found):
            return context.made(found, below, hint_of(found))
        return FunctionBehaviour(
            Function.declared(context, found, True), value_maker.parent, below.name
        ).mock

    methods = {one.name: one for one in definitions_in(body, "def")}
    names = (name for name in methods if name[0] != "_" and name not in ("name", "value"))
    return {name: LazyAttribute(lambda instance, cls, name: make(name), name) for name in names}
