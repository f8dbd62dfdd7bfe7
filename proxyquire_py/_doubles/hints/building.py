"""Make the real class for a class statement in the hints.

A mock cannot be a base class, be caught by ``except`` or be matched by ``case``, so each class
statement gets a real class. Its bases decide of which kind::

    class Mode(enum.Enum): ...          # a real enum
    class Point(NamedTuple): ...        # a real named tuple
    class Info(TypedDict): ...          # a subclass of dict
    class Widget(Base): ...             # a class with a `ClassBehaviour`

In a class of the last kind, each declared member is a `LazyAttribute`, which asks a behaviour for
its value. Such a class may also be a dataclass, an exception or a container.

A *transform* is a decorator, base or metaclass that is marked with ``@dataclass_transform``, and so
makes a dataclass of each class that uses it. Its *defaults* are options such as ``frozen``.
"""

import enum
from collections import namedtuple
from functools import partial
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import is_class
from ..._compat.mock_state import MAGIC_METHODS
from ..class_doubles import LazyAttribute, class_defines
from ..metaclasses import BEHAVIOUR_ATTRIBUTE, PhantomMeta, new_double_class
from ..phantoms.names import is_exception_name
from .class_hooks import HintedClassDouble, get_descriptor_value, make_bit_operator, read_member
from .classes import ClassBehaviour, HintedObject, hinted_mro_of
from .dataclass_hints import (
    DataclassOptions,
    dataclass_options,
    field_declarations,
    fields_of,
    new_with_transform,
    transform_defaults_of,
    turn_into_dataclass,
)
from .enums import make_enum
from .reading.flags import BIT_OPERATORS
from .reading.modules import ClassHints, Definition, ModuleHints, StandardName, resolve_name
from .reading.syntax import last_name
from .reading.types import Hint, hint_of
from .standard import CONTAINERS, safe_base_for, standard_class
from .values import ValueMaker

# The attribute of a TypedDict that has the definition of each key, including those of its bases.
TYPED_DICT_KEYS = "__keys__"

# An empty result from one of these would break the object for any use, so they are never mocks.
_ESSENTIAL_METHODS = {"__eq__", "__ne__", "__hash__", "__str__"}
_MOCKED_MAGIC_METHODS = {*MAGIC_METHODS, "__call__", "__reversed__"} - _ESSENTIAL_METHODS


def make_class(definition: Definition, maker: ValueMaker) -> object:
    """Return a new real class for a class statement, or a plain phantom if it cannot be parsed.

    The bases decide whether the class is an enum, a named tuple, a ``dict`` for a ``TypedDict``, or
    else a class whose members are mocks. ``Generic``, ``Protocol`` and bases for which no class is
    found are left out.

    ``maker.parent`` is the behaviour of the module or the class that has the statement.
    """
    if definition.statement.node is None:
        return maker.plain_phantom()

    # The value of a base that the hints do not describe is a plain phantom, or MISSING.
    base_values = []
    for node in definition.statement.bases:
        if last_name(node) in ("Generic", "Protocol"):
            continue
        base = maker.resolve(Hint(node, definition.namespace)).origin
        if isinstance(base, StandardName):
            base_values.append(standard_class(base.dotted, is_base=True))
        else:
            base_values.append(maker.context.value_of(base))
    bases = [base for base in base_values if is_class(base)]
    base_names = [last_name(node) for node in definition.statement.bases]

    if any(issubclass(base, enum.Enum) for base in bases):
        return make_enum(ClassHints(definition), bases, _name_attributes(definition), maker)
    if "NamedTuple" in base_names:
        return _make_named_tuple(definition, maker)
    # A base that has `__total__` is a TypedDict itself.
    if "TypedDict" in base_names or any(hasattr(base, "__total__") for base in bases):
        return _make_typed_dict(definition, bases)
    return _make_class_with_behaviour(
        definition, bases, maker, lacks_a_base=len(bases) < len(base_values)
    )


def _name_attributes(definition: Definition) -> dict[str, str]:
    """Return the ``__module__`` and the ``__qualname__`` that the real library's class has."""
    qualname = definition.name
    namespace = definition.namespace
    while not isinstance(namespace, ModuleHints):
        qualname = f"{namespace.definition.name}.{qualname}"
        namespace = namespace.definition.namespace
    return {"__module__": namespace.name, "__qualname__": qualname}


def _make_named_tuple(definition: Definition, maker: ValueMaker) -> object:
    """Return a real named tuple with the declared fields and defaults, and with no methods."""
    fields = fields_of(ClassHints(definition))
    defaults = [
        maker.context.make_value(field, maker, hint_of(field))
        for field in fields
        if field.statement.value
    ]
    names = [field.name for field in fields]
    return namedtuple(definition.name, names, rename=True, defaults=defaults)


def _make_typed_dict(definition: Definition, bases: list[type]) -> type:
    """Return a direct subclass of ``dict`` that stands in for a ``TypedDict``.

    Its attribute `TYPED_DICT_KEYS` lists the definitions of all keys, required or not: first those
    of ``bases``, then its own. An empty value of the class is made from that list.
    """
    keys: list[Definition] = []
    for base in bases:
        keys += getattr(base, TYPED_DICT_KEYS, ())
    keys += fields_of(ClassHints(definition))
    namespace = {**_name_attributes(definition), "__total__": True, TYPED_DICT_KEYS: keys}
    return type(definition.name, (dict,), namespace)


def _make_class_with_behaviour(
    definition: Definition, bases: list[type], maker: ValueMaker, *, lacks_a_base: bool
) -> type:
    """Return a class whose members are mocks and empty values, with a new `ClassBehaviour`.

    ``bases`` are the classes that the statement derives from. ``lacks_a_base`` says that it names a
    further base, for which no class was found. Such a base is *unknown*, as is a real base from
    outside ``abc`` and ``builtins``, and the behaviour records if there is any.

    The new class derives from:

    - the bases that are classes of the hints, or `HintedObject` if there are none;
    - a harmless version of each real base, from `_safe_bases`;
    - ``Exception``, if a base is unknown, no real base is left, and some base has a name such as
      ``BaseError``.

    If Python cannot combine these, only the first is used.
    """
    hinted_bases = [base for base in bases if BEHAVIOUR_ATTRIBUTE in vars(base)]
    if not hinted_bases:
        hinted_bases = [HintedObject]
    other_bases = [base for base in bases if not isinstance(base, PhantomMeta)]
    # A base that is missing, or real and not built in, may have members that the hints lack.
    has_unknown_base = lacks_a_base or any(
        base.__module__ not in ("abc", "builtins") for base in other_bases
    )
    behaviour = ClassBehaviour(
        maker.context, definition, maker.parent, has_unknown_base=has_unknown_base
    )

    safe_bases = _safe_bases(other_bases)
    # `class Late(BaseError)` must be an exception, even if the hints lack `BaseError`.
    if has_unknown_base and not safe_bases:
        base_names = map(last_name, definition.statement.bases)
        if any(map(is_exception_name, base_names)):
            safe_bases = [Exception]

    try:
        return _create_class(behaviour, (*hinted_bases, *safe_bases))
    except TypeError:
        # Hints may list bases that Python cannot combine, or not in that order.
        return _create_class(behaviour, (hinted_bases[0],))


def _safe_bases(real_bases: list[type]) -> list[type]:
    """Return harmless classes to derive from, in place of real ones whose methods would run.

    Containers, numbers and exceptions stay real, but ``UserDict`` and ``UserList`` give ``dict``
    and ``list``. Another class, such as ``threading.Thread``, gives a subclass whose members are
    mocks, or is left out if `safe_base_for` has none for it. The unchanged classes come first.
    """
    safe_bases = []
    for base in real_bases:
        safe_base = safe_base_for(base, read_member)
        if safe_base is not None:
            safe_bases.append(safe_base)
    # Unchanged bases come first, so that the mocks of the others hide no method of a container.
    safe_bases.sort(key=lambda base: base not in real_bases)
    return safe_bases


def _create_class(behaviour: ClassBehaviour, bases: tuple[type, ...]) -> type:
    """Create the class for a behaviour, and link the two. Raise TypeError if the bases conflict.

    The class is a dataclass if a decorator or a transform says so. If it is a transform, or has one
    as its metaclass or a base, the behaviour gets the ``transform_defaults``, and a ``__new__``
    makes dataclasses of the user's subclasses.
    """
    definition = behaviour.definition
    namespace = _class_namespace(behaviour, bases)

    # Each of these is the defaults of a transform, or None. Those of the metaclass win.
    from_metaclass = _transform_of_metaclass(definition)
    from_base = _transform_of_bases(bases)
    if from_metaclass is not None:
        inherited: DataclassOptions | None = from_metaclass
    else:
        inherited = from_base
    options = dataclass_options(definition, inherited)

    # A class that is marked as a transform is no dataclass itself, but its subclasses are.
    if inherited is None:
        behaviour.transform_defaults = transform_defaults_of(definition)
    else:
        behaviour.transform_defaults = inherited
    # This `__new__` converts the user's subclasses. A base that is a transform already has it.
    if behaviour.transform_defaults is not None and from_base is None:
        namespace["__new__"] = partial(new_with_transform, behaviour.transform_defaults)

    double = HintedClassDouble(behaviour)
    create = partial(_call_metaclass, behaviour, options)
    cls = new_double_class(double, definition.name, bases, namespace, PhantomMeta, create)
    behaviour.cls = cls
    behaviour.hinted_mro = hinted_mro_of(cls)
    return cls


def _class_namespace(behaviour: ClassBehaviour, bases: tuple[type, ...]) -> dict[str, object]:
    """Return the namespace for a behaviour's class, with a `LazyAttribute` for each member.

    Names that a real container among the bases defines are left out, as are the dunder names that
    are not in `_MOCKED_MAGIC_METHODS`. The namespace also has the class's names, a docstring and
    the behaviour. Some methods really work:

    - the declared bit operators of a subclass of ``int``;
    - ``__get__``, if it is declared;
    - an ``__iter__`` that yields nothing, if there is a ``__getitem__`` and no other ``__iter__``.
    """
    definition = behaviour.definition
    class_hints = behaviour.class_hints
    # If a mock hid a method such as `dict.__setitem__`, what code stores would be lost.
    container_names = _names_from_containers(bases)
    names = [
        name
        for name in behaviour.own_names()
        if name not in container_names and (not is_dunder(name) or name in _MOCKED_MAGIC_METHODS)
    ]
    namespace: dict[str, object] = {
        name: LazyAttribute(read_member, name) for name in names if class_hints.attribute(name)
    }
    namespace.update(_name_attributes(definition))
    namespace[BEHAVIOUR_ATTRIBUTE] = behaviour
    namespace["__doc__"] = f"Stands in for {definition.name}."

    if any(issubclass(base, int) for base in bases):
        for name in BIT_OPERATORS:
            if method := class_hints.attribute(name):
                namespace[name] = make_bit_operator(method, behaviour.context)
    if class_hints.attribute("__get__"):
        namespace["__get__"] = get_descriptor_value
    # Python would iterate by calling `__getitem__` until it raises, which a mock never does.
    if "__getitem__" in names and not any(class_defines(base, "__iter__") for base in bases):
        namespace.setdefault("__iter__", lambda self: iter(()))
    return namespace


def _names_from_containers(bases: tuple[type, ...]) -> set[str]:
    """Return the names that a class with these bases inherits from real containers."""
    names: set[str] = set()
    for base in bases:
        for ancestor in base.__mro__:
            if issubclass(ancestor, CONTAINERS) and not isinstance(ancestor, PhantomMeta):
                names.update(vars(ancestor))
    return names


def _transform_of_metaclass(definition: Definition) -> DataclassOptions | None:
    """Return the defaults of a class's ``metaclass=`` if that is a transform, or else None."""
    for keyword in definition.statement.keywords:
        if keyword.arg == "metaclass":
            return transform_defaults_of(resolve_name(keyword.value, definition.namespace))
    return None


def _transform_of_bases(bases: tuple[type, ...]) -> DataclassOptions | None:
    """Return the defaults of the first base that makes its subclasses dataclasses, or None."""
    for base in bases:
        behaviours = hinted_mro_of(base)
        if behaviours and behaviours[0].transform_defaults is not None:
            return behaviours[0].transform_defaults
    return None


def _call_metaclass(
    behaviour: ClassBehaviour,
    options: DataclassOptions | None,
    metaclass: Any,
    name: str,
    bases: tuple[type, ...],
    namespace: dict[str, object],
) -> Any:
    """Return a new class, as a class statement would. With ``options``, it is a dataclass.

    A dataclass gets its fields from the behaviour's hints, and the behaviour makes up their
    defaults. A field with no plain default keeps its entry from ``namespace`` on the class.
    """
    if options is None:
        return metaclass(name, bases, namespace)

    def make_default(field: Definition) -> object:
        return behaviour.make_declared_member(behaviour.result_behaviour(), field.name)

    fields = field_declarations(behaviour.class_hints, make_default)
    cls = metaclass(name, bases, namespace | fields)
    turn_into_dataclass(cls, options)
    # `dataclass` has removed each field that has no plain default. An instance for which no
    # constructor is called needs those back, to give their empty values.
    for field_name in namespace.keys() - vars(cls).keys():
        setattr(cls, field_name, namespace[field_name])
    return cls
