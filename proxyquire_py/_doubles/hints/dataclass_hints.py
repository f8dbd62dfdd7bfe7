"""Make real dataclasses for the classes that the hints declare as such.

Code builds these objects and reads their fields back, so they must store their arguments::

    @dataclass(frozen=True)
    class Row:
        key: str
        size: int = 3

Here ``Row("a").key`` is "a". The decorators of attrs count too, and so does a *transform*: a
decorator, base class or metaclass that is marked with ``@dataclass_transform`` (PEP 681). A
transform also makes dataclasses of the user's own classes, if they use it.
"""

import ast
import dataclasses
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

from ..._common.values import MISSING, is_class
from ..._compat.signatures import annotated_names
from ..class_doubles import Args, Kwargs
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.subclasses import base_behaviours_of
from .reading.constants import constant_value
from .reading.modules import ClassHints, Declaration, Definition, definitions_in, resolve_name
from .reading.syntax import last_name

DataclassOptions = dict[str, bool]  # The keywords for `dataclasses.dataclass`.

_OPTION_NAMES = ("eq", "order", "frozen", "kw_only", "unsafe_hash")
# These are the last names of what `dataclasses` and attrs offer, such as `attr.s` and `attr.ib`.
_DATACLASS_DECORATORS = ("dataclass", "define", "frozen", "mutable", "attrs", "s")
_FIELD_FUNCTIONS = ("field", "ib")


def fields_of(class_hints: ClassHints) -> list[Definition]:
    """Return the annotated variables in a class's own body, except for each ``ClassVar``."""
    fields = []
    for variable in definitions_in(class_hints, "variable"):
        annotation = variable.statement.annotation
        if annotation and last_name(annotation) != "ClassVar":
            fields.append(variable)
    return fields


def transform_defaults_of(declaration: Declaration | None) -> DataclassOptions | None:
    """Return the default options of a transform, or None if the declaration is no transform."""
    if not isinstance(declaration, Definition):
        return None
    for statement in declaration.statements:
        if decorator := statement.decorators.get("dataclass_transform"):
            return _options_in(getattr(decorator, "keywords", []), suffix="_default")
    return None


def dataclass_options(
    cls: Definition, inherited_defaults: DataclassOptions | None
) -> DataclassOptions | None:
    """Return the dataclass options of a class in the hints, or None if it is no dataclass.

    A class is a dataclass if its decorator is ``dataclass``, one of those of attrs, or a transform.
    The options are then the decorator's defaults, such as ``frozen`` for attrs' ``@frozen``,
    overridden by its keywords.

    Failing that, it is a dataclass if there are ``inherited_defaults``, which are those of a
    transform among its bases or its metaclass. The keywords of the class statement override those.
    """
    for name, decorator in cls.statement.decorators.items():
        # The decorator may be a name, or a call such as `@model(frozen=True)`.
        function = getattr(decorator, "func", decorator)
        # `defaults` ends up as None for a decorator that makes no dataclass.
        defaults = transform_defaults_of(resolve_name(function, cls.namespace))
        if name == "frozen":
            defaults = {"frozen": True}
        elif defaults is None and name in _DATACLASS_DECORATORS:
            defaults = {}
        if defaults is not None:
            return defaults | _options_in(getattr(decorator, "keywords", []))
    if inherited_defaults is None:
        return None
    return inherited_defaults | _options_in(cls.statement.keywords)


def _options_in(keywords: list[ast.keyword], suffix: str = "") -> DataclassOptions:
    """Return the options that some keywords set. A keyword is an option's name plus ``suffix``."""
    given = {keyword.arg: constant_value(keyword.value) for keyword in keywords}
    return {name: given[name + suffix] is True for name in _OPTION_NAMES if name + suffix in given}


def field_declarations(
    class_hints: ClassHints, make_default: Callable[[Definition], object]
) -> dict[str, object]:
    """Return the entries that declare a class's fields in the namespace of a real dataclass.

    They are ``__annotations__``, in which each field has the type ``object``, and a
    ``dataclasses.field`` under each field's name. A ``KW_ONLY`` marker is only an annotation.

    ``make_default`` is called for each new instance, if a field's default is no plain constant.
    """
    annotations: dict[str, object] = {}
    namespace: dict[str, object] = {"__annotations__": annotations}
    for field in fields_of(class_hints):
        if last_name(field.statement.annotation) == "KW_ONLY":
            annotations[field.name] = dataclasses.KW_ONLY
        else:
            annotations[field.name] = object
            namespace[field.name] = _new_field(field.statement.value, partial(make_default, field))
    return namespace


def _new_field(value: ast.expr | None, default_factory: Callable[[], object]) -> object:
    """Return the ``dataclasses.field`` for a field to which the hints assign ``value``, if any.

    ``value`` is the default, or a call such as ``field(...)`` or ``attr.ib(...)``, from which the
    default, ``init`` and ``kw_only`` are taken. ``default_factory`` takes the place of a factory in
    the hints, and of any default that is no hashable constant.
    """
    # These are the keywords of the `field(...)` call. A plain value counts as `default=value`.
    keywords: dict[str | None, ast.expr] = {}
    if isinstance(value, ast.Call) and last_name(value).lower() in _FIELD_FUNCTIONS:
        keywords = {keyword.arg: keyword.value for keyword in value.keywords}
    elif value is not None:
        keywords = {"default": value}

    options: dict[str, Any] = {}
    for name in ("init", "kw_only"):
        if name in keywords:
            options[name] = constant_value(keywords[name]) is True
    default = constant_value(keywords.get("default"))
    # `dataclass` refuses a default that is mutable, such as a list.
    if default is not MISSING and isinstance(default, Hashable):
        options["default"] = default
    elif keywords.keys() & {"default", "default_factory", "factory"}:
        options["default_factory"] = default_factory
    return dataclasses.field(**options)


def turn_into_dataclass(cls: type, options: DataclassOptions) -> None:
    """Apply ``dataclass`` to a class, in place."""
    # Python insists that a dataclass be frozen exactly if its base is.
    if inherited := getattr(cls, "__dataclass_params__", None):
        options = {**options, "frozen": inherited.frozen}
    dataclasses.dataclass(cls, **options)


def call_transform(defaults: DataclassOptions, args: Args, kwargs: Kwargs) -> object:
    """Return the result of calling a decorator that is a transform.

    For ``@model`` that is the user's class, as a dataclass. For ``@model(frozen=True)`` it is a
    decorator.
    """
    options = defaults | {name: kwargs[name] for name in _OPTION_NAMES if name in kwargs}
    decorate = partial(dataclasses.dataclass, **options)
    if args and is_class(args[0]):
        return decorate(args[0])
    return decorate


def new_with_transform(
    defaults: DataclassOptions, cls: type, /, *_: object, **__: object
) -> object:
    """Act as ``__new__`` for a transform: make dataclasses, and return a bare instance of ``cls``.

    Each of the user's subclasses in the MRO of ``cls`` becomes a dataclass with the options
    ``defaults``, unless it is a dataclass already or annotates no name. That waits for the first
    instance, because the user may still apply ``@dataclass`` after the class statement has run.
    """
    # Bases come first, since a dataclass collects the fields of its bases.
    for base in reversed(cls.__mro__):
        # A user's subclass inherits from a phantom's class, and has no behaviour of its own.
        is_users_subclass = BEHAVIOUR_ATTRIBUTE not in vars(base) and base_behaviours_of(base)
        if is_users_subclass and "__dataclass_fields__" not in vars(base) and annotated_names(base):
            turn_into_dataclass(base, defaults)
    return object.__new__(cls)
