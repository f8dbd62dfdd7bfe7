"""The behaviour of a class in the hints, which makes the class's instances.

An instance comes about in one of two ways::

    class Layout: ...
    def layout() -> Layout: ...

``Layout()`` calls the constructor, which is a mock: the call is recorded, and gives a new instance.
``layout()`` gives the empty value of the type ``Layout``: an instance for which no constructor is
called, and whose calls are recorded below ``layout``.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from types import FrameType
from typing import Any, cast

from ..._common.values import is_class
from ..._compat.mock_state import RESULT_NAME
from ..._each_test.containers import MUTABLE_CONTAINERS
from ..class_doubles import Args, Kwargs, class_double_of
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from ..phantoms.behaviours import Behaviour, behaviour_of
from ..phantoms.subclasses import (
    PhantomSubclass,
    base_behaviours_of,
    instance_behaviour_of,
    phantom_storage_of,
)
from .dataclass_hints import DataclassOptions
from .instances import AllInstancesBehaviour, HintedInstanceBehaviour
from .members import MembersBehaviour
from .reading.types import Hint, ResolvedType, TypeReader, bind_type_arguments, hint_of
from .values import ValueMaker


class HintedObject(PhantomSubclass):
    """The base of the real classes for the hints.

    It tracks a test's changes to an instance, so that a suite scope can undo them.
    """

    def __setattr__(self, name: str, value: object) -> None:
        with _changing_attribute(self, name, value):
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """Delete an instance's attribute, in a way that a suite scope can undo after the test.

        A member that was never assigned is hidden instead, as on a mock, except on an instance of
        the user's own subclass.
        """
        with _changing_attribute(self, name, None):
            if name in vars(self) or not class_double_of(type(self)):
                super().__delattr__(name)
            else:
                # As on any mock, `del widget.show` hides a member that was never assigned.
                delattr(instance_behaviour_of(self).mock, name)


def _changing_attribute(instance: object, name: str, value: object) -> AbstractContextManager[None]:
    """Return a context for an assignment or a ``del``, which a suite scope undoes after the test.

    An instance of the user's own subclass is the user's object, so changes to it are left alone.

    ``value`` is what is assigned, or None for a ``del``. An assigned mock that no undo removes is
    reset between tests. The instance is given its behaviour here, if it has none yet.
    """
    class_behaviour: Behaviour | None = vars(type(instance)).get(BEHAVIOUR_ATTRIBUTE)
    if class_behaviour is None:
        return nullcontext()
    # The undo restores the instance's `__dict__`, which also holds its behaviour. So the behaviour
    # is made before that dict is saved, or the undo would drop it.
    instance_behaviour_of(instance)
    return class_behaviour.tree.changing_attribute(name, value, vars(instance))


class ClassBehaviour(MembersBehaviour):
    """The behaviour of one class in the hints. Its mock is the class's constructor.

    If the class makes dataclasses of its subclasses, by ``@dataclass_transform``, then
    ``transform_defaults`` has the default options for those. Otherwise it is None.
    """

    transform_defaults: DataclassOptions | None = None

    @cached_property
    def int_class(self) -> Any:
        """Return a class whose instances are both numbers and instances of this class.

        The result of ``Shift | Control`` must hold a number, even if the hints declare a class for
        it that does not derive from ``int``.
        """
        if issubclass(self.cls, int):
            return self.cls
        return type(self.cls)(self.name, (int, self.cls), {"__module__": self.cls.__module__})

    # Calls of the constructor.

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call of the class, and return a new instance unless a result is configured.

        With ``verify``, raise TypeError if the hints refuse the arguments.
        """
        if self.context.verifies:
            self._check_arguments(args, kwargs)
        result = super().call(args, kwargs, caller)
        # Reading `Class.return_value` has set it, but that mock only stands for all instances.
        if isinstance(behaviour_of(result), AllInstancesBehaviour):
            return self.make_result(args, kwargs)
        return result

    def _check_arguments(self, args: Args, kwargs: Kwargs) -> None:
        """Raise TypeError if some arguments fit no overload of the declared constructor.

        The constructor is ``__init__``, or failing that ``__new__``. Nothing is checked if the
        hints declare neither, or if the class is a dataclass.
        """
        constructor = self.find_member("__init__") or self.find_member("__new__")
        # A dataclass has a real `__init__`, which checks its own arguments.
        if constructor and not hasattr(self.cls, "__dataclass_fields__"):
            function = constructor.owner.function_for(constructor.definition)
            # With `verify`, this raises if no overload accepts the arguments.
            function.choose_overload(args, kwargs)

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """Return ``result`` as it is, since each call in a class body already has its own."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """Return a new instance for a call of the class, with its arguments stored if they can be.

        If the instance is a mutable container, a suite scope restores its contents after each test.
        If ``__new__`` is declared to give another type, the result is that of ``__new__`` instead.
        """
        if self._new_gives_another_type():
            new_method = behaviour_of(self.made_up_attribute("__new__"))
            assert new_method
            return new_method.make_result(args, kwargs)
        instance = self._allocate(args)
        self._store_arguments(instance, args, kwargs)
        if isinstance(instance, MUTABLE_CONTAINERS):
            cast(Behaviour, instance_behaviour_of(instance)).restore_after_each_test(instance)
        return instance

    def _new_gives_another_type(self) -> bool:
        """Return True if ``__new__`` is declared to give a class other than this one or its bases.

        An example is ``def __new__(cls) -> set[str]``. Blender's hints declare its operators, which
        are functions, in that way. ``Any`` does not count as such a class.
        """
        method = self.find_member("__new__")
        if method is None:
            return False
        declared = TypeReader().main_type(hint_of(method.definition))
        result_class = self.context.value_of(declared.origin)
        # `typing.Any` is a class from Python 3.11 on.
        if not is_class(result_class) or declared.name == "Any":
            return False
        return not issubclass(self.cls, result_class)

    def _allocate(self, args: Args) -> Any:
        """Return a new instance. If the class is immutable, the arguments give it its value.

        In two cases the result is a `bare_instance`, which has an empty value instead:

        - The real base, such as ``int``, refuses the arguments.
        - The class is a tuple with a declared constructor and a fixed length, and the arguments
          give another length.
        """
        try:
            instance = self.cls.__new__(self.cls, *args)
        except (TypeError, ValueError):
            # The real base refuses the arguments, as `int` does those of `Pin("led")`.
            instance = self.bare_instance()
        if isinstance(instance, tuple) and (self.declares("__new__") or self.declares("__init__")):
            # `tuple` would split the argument of `Version("1.2.3")` into five characters. If the
            # hints declare another number of items, their empty values are used instead.
            bare = self.bare_instance()
            has_fixed_length = len(bare) > 0
            if has_fixed_length and len(bare) != len(instance):
                return bare
        return instance

    def _store_arguments(self, instance: Any, args: Args, kwargs: Kwargs) -> None:
        """Store a constructor's arguments in a new dataclass, exception or mutable container.

        A container stays empty if the hints declare an ``__init__``, whose arguments need not be
        items. Any other instance stores nothing.
        """
        is_dataclass = "__dataclass_fields__" in dir(self.cls)
        # The `__init__` of `PhantomSubclass` would call this constructor again.
        if is_dataclass and self.cls.__init__ is not PhantomSubclass.__init__:
            self.cls.__init__(instance, *args, **kwargs)
        elif isinstance(instance, BaseException):
            instance.args = args
            vars(instance).update(kwargs)
        elif isinstance(instance, MUTABLE_CONTAINERS) and not self.declares("__init__"):
            # This is the real container's `__init__`, which takes the items.
            super(PhantomSubclass, instance).__init__(*args, **kwargs)  # type: ignore[misc]

    # Instances for which no constructor is called.

    def bare_instance(self) -> Any:
        """Return a new instance of the class, for which no constructor was called."""
        if issubclass(self.cls, tuple):
            return self._empty_tuple({}, ValueMaker(self.context, self, RESULT_NAME))
        return self.cls.__new__(self.cls)

    def empty_instance(self, class_type: ResolvedType, maker: ValueMaker) -> object:
        """Return an instance with a new behaviour, for a value that is declared as ``class_type``.

        No constructor is called. ``class_type`` is this class with any type arguments, as in
        ``Box[int]``, which the instance's members then follow. A tuple gets an empty value for each
        item. ``maker`` gives the behaviour its name, its parent and its fallbacks, and says whether
        the instance is a function's result, which may be of a subclass.
        """
        type_arguments = {}
        if class_type.args:
            type_arguments = bind_type_arguments(self.type_parameters, class_type.args)
        if issubclass(self.cls, tuple):
            instance = self._empty_tuple(type_arguments, maker)
        else:
            instance = self.bare_instance()

        behaviour = HintedInstanceBehaviour(
            self.tree, maker.name, maker.parent, self.hinted_mro, maker.fallbacks
        )
        behaviour.type_arguments = type_arguments
        behaviour.may_be_of_subclass = maker.is_result
        self._link_to_instance(behaviour, instance, own_fallbacks=len(maker.fallbacks))
        phantom_storage_of(instance)[BEHAVIOUR_ATTRIBUTE] = behaviour
        return instance

    def _empty_tuple(self, type_arguments: Mapping[str, Hint], maker: ValueMaker) -> object:
        """Return an instance of this subclass of ``tuple``, with an empty value for each item."""
        items = ()
        if tuple_base := self._tuple_base(type_arguments):
            items = maker.empty_items(self.cls, tuple_base)
        return tuple.__new__(self.cls, items)

    def _tuple_base(self, type_arguments: Mapping[str, Hint]) -> Hint | None:
        """Return the base that lists the items, such as ``tuple[int, str]`` or a named tuple.

        That is the nearest declared base that is a real tuple class, and not a class of the hints.
        The result is None if there is no such base. ``type_arguments`` says what the type variables
        of this class stand for.
        """
        for owner in self.hinted_mro:
            for node in owner.definition.statement.bases:
                owner_arguments = self.type_arguments_for(owner, type_arguments)
                hint = Hint(node, owner.definition.namespace, owner_arguments)
                base = self.context.value_of(TypeReader().resolve(hint).origin)
                if is_class(base) and issubclass(base, tuple) and not hinted_mro_of(base):
                    return hint
        return None

    # The behaviours of instances.

    def new_instance_behaviour(self, instance: object, bases: Sequence[Behaviour]) -> Behaviour:
        """Return a new behaviour for an instance of this class or of a subclass, which has none."""
        behaviour = HintedInstanceBehaviour(self.tree, self.name, None, bases)
        self._link_to_instance(behaviour, instance, own_fallbacks=0)
        return behaviour

    def _link_to_instance(
        self, behaviour: HintedInstanceBehaviour, instance: object, *, own_fallbacks: int
    ) -> None:
        """Give a new behaviour its instance and its context, and limit where its calls show.

        A call on the instance is also recorded in the ``mock_calls`` of its fallbacks, up to and
        including ``Class.return_value``, but not in those of the class's bases.

        ``own_fallbacks`` is the number of its fallbacks that come before ``Class.return_value``.
        The result of ``widget.layout()`` has such fallbacks, as it follows ``Widget.layout()``.
        """
        behaviour.context = self.context
        behaviour.instance = instance
        # Calls show in `mock_calls` as far as `Class.return_value`. To add each call to the lists
        # of all the bases too would be slow, and of little use.
        behaviour.records.fallbacks = behaviour.records.fallbacks[: own_fallbacks + 1]

    def make_result_behaviour(self) -> Behaviour:
        """Make the behaviour of ``Class.return_value``, which stands for all instances."""
        behaviour = AllInstancesBehaviour(self.tree, RESULT_NAME, self, self.hinted_mro)
        behaviour.context = self.context
        behaviour.records.fallbacks = ()
        return behaviour

    def default_return_value(self) -> object:
        """Return ``Class.return_value``: no real instance, but a mock for all the instances."""
        return self.result_behaviour().mock


def hinted_mro_of(cls: type) -> list[ClassBehaviour]:
    """Return the behaviour of each class of the hints in ``cls.__mro__``, nearest first."""
    return [
        behaviour for behaviour in base_behaviours_of(cls) if isinstance(behaviour, ClassBehaviour)
    ]
