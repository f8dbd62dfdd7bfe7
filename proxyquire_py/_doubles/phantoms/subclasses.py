"""Classes that derive from a phantom. They are real classes, and what they inherit is mocks.

A class that derives from a ``Mock`` becomes a mock, and its own methods never run. So in a class
statement, a phantom puts a real class in its place, which this file calls a *phantom base*::

    class Panel(qt.QWidget):              # The base is a new subclass of PhantomSubclass.
        def __init__(self):
            super().__init__()            # This is recorded as a call of qt.QWidget.
            self.setWindowTitle("Hi")     # This is a mock that belongs to this one instance.

Each instance keeps its inherited mocks in a hidden phantom of its own. Most names get there through
`PhantomSubclass.__getattr__`. But Python calls no ``__getattr__`` for a magic method, nor for a
name that is read from ``super()``. Those names are put into the phantom base beforehand. Where it
is not certain that a name will be read in that way, the name is marked as a *guess*.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import count
from types import FrameType, GenericAlias
from typing import Any

from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._discovery.bytecode import nested_code
from ..class_doubles import LazyAttribute, class_defines
from ..metaclasses import BEHAVIOUR_ATTRIBUTE, PhantomMeta
from .behaviour_protocol import BehaviourProtocol
from .call_sites import is_passing_other_metaclass
from .supers import names_read_from_super

# A phantom base has the set of its names that are only guesses under this name.
_GUESSES_ATTRIBUTE = "_phantom_guesses"
# An instance has its `_InstanceStorage` under this name.
_STORAGE_ATTRIBUTE = "_phantom_members"
# Each phantom base gets these, so that an instance can be called, entered and indexed.
_ALWAYS_INHERITED = (
    "__call__",
    "__enter__",
    "__exit__",
    "__aenter__",
    "__aexit__",
    "__getitem__",
    "__setitem__",
    "__delitem__",
)
# These never become mocks, as Python would call them for each missing name and each dead instance.
_NEVER_INHERITED = ("__getattr__", "__del__")


class PhantomSubclass:
    """The base of every class that stands for a phantom, and so of the user's subclasses."""

    _phantom_behaviour: BehaviourProtocol

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        """Record the arguments as a call of the phantom, and initialise the next real base.

        An exception also keeps the arguments, as ``args`` and as attributes.

        The next base's ``__init__`` is called only if it is written in Python. It gets the
        arguments if its signature accepts them, and otherwise none. If it accepts neither call, it
        is skipped.
        """
        self._phantom_behaviour.mock(*args, **kwargs)
        if isinstance(self, BaseException):
            self.args = args
            vars(self).update(kwargs)
        next_init = super().__init__
        # The arguments were meant for the library's class, so a real base may not take them.
        if inspect.ismethod(next_init):
            if _accepts_arguments(next_init, *args, **kwargs):
                next_init(*args, **kwargs)
            elif _accepts_arguments(next_init):
                next_init()

    def __init_subclass__(cls, /, **keywords: object) -> None:
        """Change the bases of a user's new class, so that its calls of ``super()`` work.

        The phantom base gets the names that the class reads from ``super()``, and `_ArgumentSink`
        may be added as a last base. Class keywords go to the next base, and are dropped if that
        raises TypeError.
        """
        try:
            super().__init_subclass__(**keywords)
        except TypeError:
            # The keywords were for the library, as in ``class Hero(SQLModel, table=True)``.
            super().__init_subclass__()
        is_users_class = BEHAVIOUR_ATTRIBUTE not in vars(cls) and base_behaviours_of(cls)
        if is_users_class:
            _add_names_for_super(cls)
            _end_chain_of_inits(cls)

    def __class_getitem__(cls, parameters: object) -> object:
        """Allow ``Panel[int]``, since the library's class may be generic."""
        if next_getitem := getattr(super(), "__class_getitem__", None):
            return next_getitem(parameters)
        return GenericAlias(cls, parameters)

    def __getattr__(self, name: str) -> object:
        """Return the inherited mock for a name that the instance lacks, or raise AttributeError.

        Two things come before a mock: a descriptor of the class, which is read again so that its
        own error shows, and the ``__getattr__`` of a later base.

        No mock is given for a dunder, a name that tools probe for, or a private name that has no
        preset. For a private name, the error says which preset to write.
        """
        cls = type(self)
        # If the class has the name, a property has raised AttributeError. Reading it again shows
        # that error, and not a mock.
        if class_defines(cls, name) and not _is_a_guess(cls, name):
            return object.__getattribute__(self, name)
        if hasattr(super(), "__getattr__"):
            return super().__getattr__(name)  # type: ignore[misc]
        if any(behaviour.is_inherited(name) for behaviour in base_behaviours_of(cls)):
            return _inherited_member(self, name)
        message = f"{cls.__name__!r} object has no attribute {name!r}"
        if name.startswith("_") and not is_dunder(name):
            message += f". {_advice_on_private_name(cls._phantom_behaviour, name)}"
        raise AttributeError(message, name=name, obj=self)


def _accepts_arguments(function: Any, /, *args: object, **kwargs: object) -> bool:
    """Return True if the arguments fit the signature of a function, which is not called."""
    try:
        inspect.signature(function).bind(*args, **kwargs)
    except TypeError:
        return False
    return True


def _advice_on_private_name(base: BehaviourProtocol, name: str) -> str:
    """Return the sentence that spells the presets by which a private name would be inherited."""
    path = f"{base.preset_path}.{name}".lstrip(".")
    if base.is_unhinted:
        for_method = base.tree.format_preset(f"{path}.return_value", "...")
    else:
        # A class from type hints has no mock under that name whose result could be configured.
        for_method = base.tree.format_preset(path, "Mock(return_value=...)")
    return (
        f"A private name is inherited from a phantom only if it has a preset, as in {for_method} "
        f"if it is a method, or {base.tree.format_preset(path, '...')} if it is a variable."
    )


# What an instance inherits.


class _InstanceStorage(dict[object, object]):
    """What phantoms keep in one instance. A deep copy or a pickle of it comes out empty."""

    def __reduce__(self) -> tuple[object, ...]:
        return dict, ()


def phantom_storage_of(instance: object) -> dict[object, Any]:
    """Return the dict in which phantoms keep an instance's mocks, adding it at first use."""
    namespace = object.__getattribute__(instance, "__dict__")
    # A deep copy of an instance has a plain dict here.
    if type(namespace.get(_STORAGE_ATTRIBUTE)) is not _InstanceStorage:
        namespace[_STORAGE_ATTRIBUTE] = _InstanceStorage()
    storage: _InstanceStorage = namespace[_STORAGE_ATTRIBUTE]
    return storage


def base_behaviours_of(cls: type) -> list[BehaviourProtocol]:
    """Return the behaviours of the phantoms that a class derives from, nearest first."""
    return [
        vars(base)[BEHAVIOUR_ATTRIBUTE] for base in cls.__mro__ if BEHAVIOUR_ATTRIBUTE in vars(base)
    ]


def instance_behaviour_of(instance: object) -> BehaviourProtocol:
    """Return the behaviour that holds all the mocks an instance inherits. Make it at first use."""
    storage = phantom_storage_of(instance)
    if BEHAVIOUR_ATTRIBUTE not in storage:
        bases = base_behaviours_of(type(instance))
        # If two threads get here at once, the first to store its behaviour wins.
        storage.setdefault(BEHAVIOUR_ATTRIBUTE, bases[0].new_instance_behaviour(instance, bases))
    behaviour: BehaviourProtocol = storage[BEHAVIOUR_ATTRIBUTE]
    return behaviour


def _inherited_member(instance: object, name: str) -> Any:
    """Return what an instance inherits from its phantom bases under a name.

    That is the attribute of the instance's hidden phantom: an assigned value, or else a made-up
    value. A dunder is made up even if a phantom would refuse it.
    """
    behaviour = instance_behaviour_of(instance)
    if not is_dunder(name):
        return getattr(behaviour.mock, name)
    assigned = behaviour.assigned_value(name)
    if assigned is not MISSING:
        return assigned
    if hasattr(type(behaviour.mock), name) and name != "__call__":
        return getattr(behaviour.mock, name)
    # A phantom refuses a dunder that its class lacks, and its own ``__call__`` is not a mock. The
    # instance needs a mock for both, so the behaviour is asked directly.
    return behaviour.made_up_attribute(name)


def iterate_items(instance: Any) -> Iterator[object]:
    """Yield ``instance[0]``, ``instance[1]`` and so on, until an index reaches a phantom base.

    This is the ``__iter__`` of a class whose ``__getitem__`` calls that of ``super()``. The
    phantom would give a mock for every index, so Python's own way of iterating would never end.
    """
    behaviour: Any = instance_behaviour_of(instance)
    for index in count():
        # During this one read, the phantom raises IndexError instead of giving a mock.
        behaviour.gives_items = False
        try:
            item = instance[index]
        except IndexError:
            return
        finally:
            behaviour.gives_items = True
        yield item


# Making a phantom base.


def new_phantom_base(
    behaviour: BehaviourProtocol, bases: tuple[object, ...], frame: FrameType | None
) -> type:
    """Make the real class that takes a phantom's place in a class statement.

    ``bases`` are all the bases as they are written, and ``frame`` is running the statement.

    The class derives from `PhantomSubclass`. It has mocks for the magic methods in
    `_ALWAYS_INHERITED`, except those that a real base defines. Its metaclass combines `PhantomMeta`
    with the metaclasses of the real bases.

    If the statement passes a metaclass that would conflict, the class has plain ``type`` instead.
    Each public name in the frame's code is then added to it as a guess.
    """
    # The class behind a base such as ``Generic[T]`` is its origin.
    origins = [getattr(base, "__origin__", base) for base in bases]
    real_bases: list[Any] = [origin for origin in origins if is_class(origin)]

    # Each name maps to True if it is certain to be inherited, and to False if it is a guess.
    names: dict[str, bool] = {}
    if frame and is_passing_other_metaclass(frame):
        # Our metaclass would conflict with the user's. Without its ``__getattr__``, a class
        # attribute such as ``Panel.Shape`` has to be there beforehand.
        metaclass: type = type
        for code in nested_code(frame.f_code):
            names.update(dict.fromkeys(code.co_names, False))
    else:
        real_metaclasses = dict.fromkeys(map(type, real_bases))
        metaclass = _combined_metaclass(*real_metaclasses)
    names.update(dict.fromkeys(_ALWAYS_INHERITED, True))

    namespace = {BEHAVIOUR_ATTRIBUTE: behaviour, "__module__": __name__}
    base: type = type.__new__(metaclass, behaviour.mock.__name__, (PhantomSubclass,), namespace)
    # A mock must not hide what a real base defines.
    for name in list(names):
        if any(class_defines(real_base, name) for real_base in real_bases):
            del names[name]
    # The user's class does not exist yet, so the base stands in for it.
    _add_inherited_names(base, base, names)
    return base


@cache
def _combined_metaclass(*metaclasses: type) -> type:
    """Return a metaclass that derives from `PhantomMeta` and from all the given metaclasses."""
    combined: type = PhantomMeta
    for metaclass in metaclasses:
        if issubclass(metaclass, combined):
            combined = metaclass
        elif not issubclass(combined, metaclass):
            combined = type(metaclass.__name__, (combined, metaclass), {})
    return combined


# The names that are put into a phantom base beforehand.


def _add_inherited_names(base: type, cls: type, names: Mapping[str, bool]) -> None:
    """Put attributes that give inherited mocks into ``base``, a phantom base of the class ``cls``.

    Each name maps to True if the library's class is certain to have it, and to False for a guess. A
    name is skipped if `_can_add_name` refuses it. A guess is also skipped if it starts with an
    underscore, or if the phantom does not pass that name on to subclasses.

    The base's set of guesses is updated, for `_is_a_guess` to read.
    """
    guesses = set(vars(base).get(_GUESSES_ATTRIBUTE, ()))
    for name, is_certain in names.items():
        # Skip a guess that is private, or that the class would not inherit anyway.
        if not is_certain and (
            name.startswith("_") or not vars(base)[BEHAVIOUR_ATTRIBUTE].is_inherited(name)
        ):
            continue
        if _can_add_name(base, cls, name):
            type.__setattr__(base, name, LazyAttribute(partial(_read_added_name, base), name))
            if not is_certain:
                guesses.add(name)
    # A name that was a guess for one subclass may be certain for this one.
    still_guesses = {name for name in guesses if not names.get(name)}
    type.__setattr__(base, _GUESSES_ATTRIBUTE, still_guesses)


def _can_add_name(base: type, cls: type, name: str) -> bool:
    """Return True if a mock may be put under a name into ``base``, a phantom base of ``cls``.

    These names are refused:

    - ``__getattr__`` and ``__del__``;
    - a name that ``base`` has already, or that a class after it in the MRO of ``cls`` defines;
    - an attribute that ``type`` manages for every class, such as ``__name__``.
    """
    if name in _NEVER_INHERITED:
        return False
    if class_defines(base, name) or _is_defined_after(base, cls, name):
        return False
    # To set a name such as ``__name__`` would change the class itself.
    return not inspect.isdatadescriptor(vars(type).get(name))


def _read_added_name(base: Any, instance: Any, cls: type, name: str) -> Any:
    """Return the value of an attribute that `_add_inherited_names` has put into a phantom base.

    It is read from ``instance``, or from the class ``cls`` if ``instance`` is None.

    - If a class after ``base`` in the MRO defines the name, that definition is used.
    - A class gets the phantom's attribute. For a dunder, it gets a function that takes an instance
      and calls that instance's mock.
    - An instance gets its own inherited mock. But if the name is a guess and the class has its own
      ``__getattr__``, AttributeError is raised, so that Python calls that method.
    """
    # A later subclass may have brought in a real base that defines the name.
    if _is_defined_after(base, cls, name):
        if instance is None:
            return getattr(super(base, cls), name)
        return getattr(super(base, instance), name)

    if instance is None:
        if is_dunder(name):
            # A magic method that is read from the class takes the instance as its first argument.
            return lambda self, /, *args, **kwargs: _inherited_member(self, name)(*args, **kwargs)
        return getattr(vars(base)[BEHAVIOUR_ATTRIBUTE].mock, name)

    # A guess gives way to the user's own ``__getattr__``, which Python calls after this error.
    if _is_a_guess(cls, name) and _has_own_getattr(cls):
        raise AttributeError(name)
    return _inherited_member(instance, name)


def _is_a_guess(cls: type, name: str) -> bool:
    """Return True if a class has a name only because a phantom base got it as a guess."""
    for base in cls.__mro__:
        if name in vars(base):
            return name in vars(base).get(_GUESSES_ATTRIBUTE, ())
    return False


def _has_own_getattr(cls: type) -> bool:
    """Return True if a class has a ``__getattr__`` other than that of `PhantomSubclass`."""
    return any("__getattr__" in vars(base) for base in cls.__mro__ if base is not PhantomSubclass)


def _is_defined_after(base: type, cls: type, name: str) -> bool:
    """Return True if a class that follows ``base`` in the MRO of ``cls`` defines a name."""
    return any(name in vars(later) for later in _classes_after(base, cls))


def _classes_after(base: type, cls: type) -> tuple[type, ...]:
    """Return the classes that follow ``base`` in the MRO of ``cls``."""
    return cls.__mro__[cls.__mro__.index(base) + 1 :]


# Making a subclass's calls of super() work.


def _add_names_for_super(cls: type) -> None:
    """Give the nearest phantom base of a new class all that its methods read from ``super()``.

    The methods of its real bases count too. Most names become mocks. ``__new__`` becomes a real
    method, since it must give an instance. With ``__getitem__``, the base also gets `iterate_items`
    as its ``__iter__``, unless it or a later base has that method.
    """
    phantom_bases = []
    real_classes = []
    # The last class in the MRO is ``object``.
    for ancestor in cls.__mro__[:-1]:
        if BEHAVIOUR_ATTRIBUTE in vars(ancestor):
            phantom_bases.append(ancestor)
        elif ancestor is not PhantomSubclass:
            real_classes.append(ancestor)
    base = phantom_bases[0]

    names = names_read_from_super(real_classes)
    _add_inherited_names(base, cls, names)
    # A name maps to True only if it is certainly read. A guess is not enough for these two.
    if names.get("__new__") and "__new__" not in vars(base):
        type.__setattr__(base, "__new__", staticmethod(partial(_new_instance, base)))
    if names.get("__getitem__") and not _is_defined_after(base, cls, "__iter__"):
        type.__setattr__(base, "__iter__", vars(base).get("__iter__", iterate_items))


def _new_instance(base: Any, cls: type, /, *args: Any, **kwargs: Any) -> object:
    """Serve ``super().__new__(cls, 1, 2)``, dropping the arguments that ``object`` would refuse."""
    next_new = super(base, cls).__new__
    if next_new is object.__new__:
        return next_new(cls)
    return next_new(cls, *args, **kwargs)


class _ArgumentSink:
    """A last base, whose ``__init__`` accepts and ignores any arguments."""

    __slots__ = ()

    def __init__(self, /, *args: Any, **kwargs: Any) -> None:
        pass


def _end_chain_of_inits(cls: type) -> None:
    """Add `_ArgumentSink` to the bases of a class, if a mixin may pass arguments to ``object``.

    In ``class Button(tk.Button, Mixin)``, the mixin gets the arguments that were meant for the
    library. If it passes them to ``super().__init__``, then ``object`` would raise TypeError. Any
    class after the phantom bases is taken to do so if its ``__init__`` mentions ``super``.
    """
    mixins = _classes_after(PhantomSubclass, cls)
    if _ArgumentSink in mixins:
        return
    for mixin in mixins:
        init_code = getattr(vars(mixin).get("__init__"), "__code__", None)
        if init_code and "super" in init_code.co_names:
            cls.__bases__ += (_ArgumentSink,)
            return
