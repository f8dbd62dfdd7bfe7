"""The classes in the hints that only work if they are real: enums, dataclasses, named tuples."""

import ast
import dataclasses
import enum
from collections.abc import Callable, Hashable
from functools import partial
from itertools import count
from typing import Any

from ..._checks.signatures import annotated_names
from ..._common.values import MISSING, is_class
from ..class_doubles import Args, Kwargs
from ..phantoms.subclasses import BEHAVIOUR_ATTRIBUTE, base_behaviours_of
from .constants import constant
from .modules import Body, Defined, definitions_in, resolve
from .source import last_name

Options = dict[str, bool]  # Keywords for `dataclass`.
_OPTIONS = ("eq", "order", "frozen", "kw_only", "unsafe_hash")
_ATTRS = ("define", "frozen", "mutable", "attrs", "s", "dataclass")


def fields(body: Body) -> list[Defined]:
    """The annotated variables that belong to instances."""
    annotated = [one for one in definitions_in(body, "variable") if one.first.annotation]
    return [one for one in annotated if last_name(one.first.annotation) != "ClassVar"]


def make_enum(body: Body, bases: list[type], namespace: dict[str, object]) -> object:
    """An enum with the declared members. One whose value is not a literal gets a free one."""
    base: Any = next(one for one in bases if issubclass(one, enum.Enum))
    mixins = [one for one in bases if one in (int, str, float) and not issubclass(base, one)][:1]
    public = (one for one in definitions_in(body, "variable") if one.name[0] != "_")
    declared = {one.name: one.first.value for one in public if one.first.node}
    # Beside assignments, a bare `label: str` is no member. Some hints have only those.
    written = {name: node for name, node in declared.items() if node} or declared
    values: dict[str, Any] = {}
    for name, node in written.items():
        values[name] = constant(node, lambda other: values.get(getattr(other, "id", ""), MISSING))
    taken = [value for value in values.values() if value is not MISSING]
    is_flag, is_text = issubclass(base, enum.Flag), any(issubclass(one, str) for one in bases)
    free = (one for one in ((1 << n for n in count()) if is_flag else count()) if one not in taken)
    counts = any(last_name(node) == "auto" for node in written.values())
    members = type(base).__prepare__(body.owner.name, (*mixins, base))
    for name, value in (values | namespace).items():
        if value is MISSING:  # It may be an alias, or be made of members that had no literal.
            value = constant(written[name], lambda other: members.get(last_name(other), MISSING))
        if value is MISSING:
            value = name.lower() if is_text else enum.auto() if counts else next(free)
        members[name] = value
    if len(taken) < len(values) and not (is_flag or counts):  # It must take the host's numbers.
        members["_missing_"] = classmethod(lambda cls, value: next(iter(cls)))  # type: ignore[call-overload]
    return type(base)(body.owner.name, (*mixins, base), members)


def _options_in(keywords: list[ast.keyword], suffix: str = "") -> Options:
    given = {one.arg: constant(one.value) for one in keywords}
    return {name: given[name + suffix] is True for name in _OPTIONS if name + suffix in given}


def transform_of(found: object) -> Options | None:
    """The defaults of a definition that has ``@dataclass_transform``; None for any other."""
    for statement in found.statements if isinstance(found, Defined) else ():
        if mark := statement.decorators.get("dataclass_transform"):
            return _options_in(getattr(mark, "keywords", []), "_default")
    return None


def dataclass_options(found: Defined, inherited: Options | None) -> Options | None:
    """The keywords for ``dataclass``, if a decorator or a transform makes the class one."""
    for name, decorator in found.first.decorators.items():
        function = getattr(decorator, "func", decorator)
        defaults = transform_of(resolve(function, found.scope))
        if defaults is not None or name in _ATTRS:
            defaults = {"frozen": True} if name == "frozen" else defaults or {}
            return defaults | _options_in(getattr(decorator, "keywords", []))
    keywords = getattr(found.first.node, "keywords", [])
    return None if inherited is None else {**inherited, **_options_in(keywords)}


def transformed(defaults: Options, args: Args, kwargs: Kwargs) -> object:
    """The result of calling a decorator that has ``@dataclass_transform``."""
    options = {**defaults, **{name: kwargs[name] for name in _OPTIONS if name in kwargs}}
    decorate = partial(dataclasses.dataclass, **options)
    return decorate(args[0]) if args and is_class(args[0]) else decorate


def declare_fields(body: Body, value_of: Callable[[Defined], object]) -> dict[str, object]:
    """What the body of a dataclass needs, for its fields."""
    namespace: dict[str, Any] = {"__annotations__": {}}
    for one in fields(body):
        is_divider = last_name(one.first.annotation) == "KW_ONLY"
        namespace["__annotations__"][one.name] = dataclasses.KW_ONLY if is_divider else object
        if not is_divider:
            namespace[one.name] = _field(one.first.value, partial(value_of, one))
    return namespace


def _field(value: ast.expr | None, make: Callable[[], object]) -> object:
    given: dict[str | None, ast.expr | None] = {"default": value} if value else {}
    if isinstance(value, ast.Call) and last_name(value).lower() in ("field", "ib"):
        given = {one.arg: one.value for one in value.keywords}
    options: Any = {key: constant(given[key]) is True for key in given.keys() & {"init", "kw_only"}}
    default = constant(given.get("default"))
    if default is not MISSING and isinstance(default, Hashable):
        options["default"] = default
    elif given.keys() & {"default", "default_factory", "factory"}:
        options["default_factory"] = make
    return dataclasses.field(**options)


def make_dataclass(cls: type, options: Options) -> None:
    """Make a class a dataclass, with the frozenness of its bases, which Python insists on."""
    inherited = getattr(cls, "__dataclass_params__", None)
    options = {**options, "frozen": inherited.frozen} if inherited else options
    dataclasses.dataclass(cls, **options)


def new_of_transformed(options: Options, cls: type, /, *_: object, **__: object) -> object:
    """``__new__``. A transform makes subclasses dataclasses too, unless their user has done so."""
    for base in reversed(cls.__mro__):
        is_subclass = BEHAVIOUR_ATTRIBUTE not in vars(base) and base_behaviours_of(base)
        if is_subclass and "__dataclass_fields__" not in vars(base) and annotated_names(base):
            make_dataclass(base, options)
    return object.__new__(cls)
