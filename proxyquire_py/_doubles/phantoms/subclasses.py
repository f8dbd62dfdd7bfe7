"""Classes that derive from a phantom. They are real, and what they inherit is mocks."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import count
from types import FrameType, GenericAlias
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import MISSING
from ..._discovery.bytecode import instructions, nested_code
from ..class_doubles import LazyAttribute, class_defines
from ..metaclasses import PhantomMeta
from .mocks import BehaviourProtocol
from .supers import read_from_super

BEHAVIOUR_ATTRIBUTE = "_phantom_behaviour"  # In the body of a class that stands for a phantom.
_GUESSES = "_phantom_guesses"
_ALWAYS_INHERITED = (
    *("__call__", "__enter__", "__exit__", "__aenter__", "__aexit__"),
    *("__getitem__", "__setitem__", "__delitem__"),
)


class _Hidden(dict[object, object]):
    """What phantoms keep for one instance. A deep copy or a pickle of it starts with nothing."""

    def __reduce__(self) -> tuple[object, ...]:
        return dict, ()


def phantom_storage_of(instance: object) -> dict[object, Any]:
    """The place for an instance's mocks."""
    namespace = object.__getattribute__(instance, "__dict__")
    if type(namespace.get("_phantom_members")) is not _Hidden:
        namespace["_phantom_members"] = _Hidden()
    kept: _Hidden = namespace["_phantom_members"]
    return kept


def base_behaviours_of(cls: type) -> list[BehaviourProtocol]:
    """The behaviours of the phantoms that a class derives from, nearest first."""
    return [
        vars(base)[BEHAVIOUR_ATTRIBUTE] for base in cls.__mro__ if BEHAVIOUR_ATTRIBUTE in vars(base)
    ]


def instance_behaviour_of(instance: object) -> BehaviourProtocol:
    """The behaviour of the one phantom that has all that an instance inherits."""
    kept = phantom_storage_of(instance)
    if BEHAVIOUR_ATTRIBUTE not in kept:
        behaviours = base_behaviours_of(type(instance))
        kept.setdefault(
            BEHAVIOUR_ATTRIBUTE, behaviours[0].new_instance_behaviour(instance, behaviours)
        )
    instance_behaviour: BehaviourProtocol = kept[BEHAVIOUR_ATTRIBUTE]
    return instance_behaviour


def inherited(instance: object, name: str) -> Any:
    """What an instance gets from its phantom bases under a name."""
    instance_behaviour = instance_behaviour_of(instance)
    if not is_dunder(name):
        return getattr(instance_behaviour.mock, name)
    given = instance_behaviour.assigned_value(
        name
    )  # That phantom's own `__call__` and the like are of no use here.
    if given is MISSING and hasattr(type(instance_behaviour.mock), name) and name != "__call__":
        return getattr(instance_behaviour.mock, name)
    return instance_behaviour.default_attribute(name) if given is MISSING else given


def _member_of(base: Any, instance: Any, cls: type, name: str) -> Any:
    """Read a name that must be in the base itself: a magic method, or one for ``super()``."""
    if _is_defined_after(base, cls, name):
        return getattr(super(base, cls if instance is None else instance), name)
    if instance is None:
        if is_dunder(name):
            return lambda it, /, *args, **kwargs: inherited(it, name)(*args, **kwargs)
        return getattr(vars(base)[BEHAVIOUR_ATTRIBUTE].mock, name)
    others = (one for one in cls.__mro__ if one is not PhantomSubclass)
    if _is_a_guess(cls, name) and any("__getattr__" in vars(one) for one in others):
        raise AttributeError(name)
    return inherited(instance, name)


def _is_a_guess(cls: type, name: str) -> bool:
    """Whether a name is only there in case it is read. It gives way to a ``__getattr__``."""
    owner = next((base for base in cls.__mro__ if name in vars(base)), object)
    return name in vars(owner).get(_GUESSES, ())


def _new(base: Any, cls: type, /, *args: Any, **kwargs: Any) -> object:
    """For ``super().__new__(cls, ...)``, whose arguments ``object`` would refuse."""
    following = super(base, cls).__new__
    return following(cls) if following is object.__new__ else following(cls, *args, **kwargs)


def iterate_items(instance: Any) -> Iterator[object]:
    """Iterate as Python does by ``__getitem__``, but have that end where it asks ``super()``."""
    instance_behaviour: Any = instance_behaviour_of(instance)
    for index in count():
        instance_behaviour.gives_items = False
        try:
            item = instance[index]
        except IndexError:
            return
        finally:
            instance_behaviour.gives_items = True
        yield item


def _is_defined_after(base: type, cls: type, name: str) -> bool:
    later = cls.__mro__[cls.__mro__.index(base) + 1 :]
    return any(name in vars(one) for one in later)


class _End:
    """Comes last among the bases, and takes the arguments that a mixin passes on."""

    __slots__ = ()

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        pass


class PhantomSubclass:
    """The base of every class that stands for a phantom."""

    _phantom_behaviour: BehaviourProtocol

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        self._phantom_behaviour.mock(*args, **kwargs)
        if isinstance(self, BaseException):
            self.args = args
            vars(self).update(kwargs)
        following = super().__init__
        if inspect.ismethod(following):  # A real base, which may take the arguments or none.
            if _accepts(following, *args, **kwargs):
                following(*args, **kwargs)
            elif _accepts(following):
                following()

    def __init_subclass__(cls, /, **keywords: object) -> None:
        try:
            super().__init_subclass__(**keywords)
        except TypeError:
            super().__init_subclass__()
        if BEHAVIOUR_ATTRIBUTE in vars(cls) or not base_behaviours_of(cls):
            return
        real = [
            one
            for one in cls.__mro__[:-1]
            if one is not PhantomSubclass and BEHAVIOUR_ATTRIBUTE not in vars(one)
        ]
        base = next(one for one in cls.__mro__ if BEHAVIOUR_ATTRIBUTE in vars(one))
        names = read_from_super(real)
        _add_inherited(base, cls, names)
        if names.get("__new__") and "__new__" not in vars(base):
            type.__setattr__(base, "__new__", staticmethod(partial(_new, base)))
        if names.get("__getitem__") and not _is_defined_after(base, cls, "__iter__"):
            type.__setattr__(base, "__iter__", vars(base).get("__iter__", iterate_items))
        mixins = cls.__mro__[cls.__mro__.index(PhantomSubclass) + 1 :]
        inits = (getattr(vars(mixin).get("__init__"), "__code__", None) for mixin in mixins)
        if _End not in mixins and any(code and "super" in code.co_names for code in inits):
            cls.__bases__ += (_End,)

    def __class_getitem__(cls, parameters: object) -> object:
        following = getattr(super(), "__class_getitem__", None)
        return following(parameters) if following else GenericAlias(cls, parameters)

    def __getattr__(self, name: str) -> object:
        cls = type(self)
        if class_defines(cls, name) and not _is_a_guess(cls, name):  # A property has raised.
            return object.__getattribute__(self, name)
        if hasattr(super(), "__getattr__"):
            return super().__getattr__(name)  # type: ignore[misc]
        if any(behaviour.is_inherited(name) for behaviour in base_behaviours_of(cls)):
            return inherited(self, name)
        message = f"{cls.__name__!r} object has no attribute {name!r}"
        if name[:1] == "_" and not is_dunder(name):
            message += f". {_advice_on_private_name(cls._phantom_behaviour, name)}"
        raise AttributeError(message, name=name, obj=self)


def _advice_on_private_name(base: BehaviourProtocol, name: str) -> str:
    path = f"{base.preset_path}.{name}".lstrip(".")
    if base.is_unhinted:
        for_method = base.tree.format_preset(f"{path}.return_value", "...")
    else:  # A class from type hints has no mock under that name, to be configured.
        for_method = base.tree.format_preset(path, "Mock(return_value=...)")
    return (
        f"A private name is inherited from a phantom only if it has a preset, as in {for_method} "
        f"if it is a method, or {base.tree.format_preset(path, '...')} if it is a variable."
    )


def _accepts(function: Any, /, *args: object, **kwargs: object) -> bool:
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError:
        return False
    return True


def _add_inherited(base: type, cls: type, names: Mapping[str, bool]) -> None:
    """Put names into a base. Each comes with whether the real base is certain to have it."""
    guesses = set(vars(base).get(_GUESSES, ()))
    for name, is_certain in names.items():
        if (
            (is_certain or (name[:1] != "_" and vars(base)[BEHAVIOUR_ATTRIBUTE].is_inherited(name)))
            and name not in ("__getattr__", "__del__")
            and not (class_defines(base, name) or _is_defined_after(base, cls, name))
            and not inspect.isdatadescriptor(vars(type).get(name))  # Such as `__name__`.
        ):
            type.__setattr__(base, name, LazyAttribute(partial(_member_of, base), name))
            guesses.add(name)
    type.__setattr__(base, _GUESSES, {name for name in guesses if not names.get(name)})


def base_for(
    behaviour: BehaviourProtocol, bases: tuple[object, ...], frame: FrameType | None
) -> type:
    """The real class that takes a phantom's place in the class statement that a frame is at."""
    classes = [getattr(one, "__origin__", one) for one in bases]
    others: list[Any] = [one for one in classes if issubclass(type(one), type)]
    has_its_own = frame and _names_a_metaclass(frame)
    metaclass = type if has_its_own else _metaclass_with(*dict.fromkeys(map(type, others)))
    namespace = {BEHAVIOUR_ATTRIBUTE: behaviour, "__module__": __name__}
    base: type = type.__new__(metaclass, behaviour.mock.__name__, (PhantomSubclass,), namespace)
    # Without our metaclass, class attributes have to be there beforehand.
    parts = nested_code(frame.f_code) if frame and metaclass is type else []
    names = {name: False for part in parts for name in part.co_names}
    names |= dict.fromkeys(_ALWAYS_INHERITED, True)
    lacking = (name for name in names if not any(class_defines(one, name) for one in others))
    _add_inherited(base, base, {name: names[name] for name in lacking})
    return base


def _names_a_metaclass(frame: FrameType) -> bool:
    """Whether the statement has a ``metaclass=`` that would conflict with ours."""
    if not any(type(one) is tuple and "metaclass" in one for one in frame.f_code.co_consts):
        return False
    steps = [step for step in instructions(frame.f_code) if step.offset <= frame.f_lasti][-3:]
    constants = frame.f_code.co_consts  # On 3.11, dis does not look up the names of keywords.
    last = [constants[s.arg or 0] if s.opname == "KW_NAMES" else s.argval for s in steps]
    return "ABCMeta" not in last and any(type(one) is tuple and "metaclass" in one for one in last)


@cache
def _metaclass_with(*others: type) -> type:
    found: type = PhantomMeta
    for other in others:
        if issubclass(other, found):
            found = other
        elif not issubclass(found, other):
            found = type(other.__name__, (found, other), {})
    return found
