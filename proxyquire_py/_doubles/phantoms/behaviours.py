"""What a phantom's names and calls give."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cached_property
from types import FrameType
from typing import Any
from unittest.mock import DEFAULT, MagicMock

from ..._common.graphs import reachable
from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._compat import mock_state
from ..._compat.frames import calling_frame
from ..._compat.mock import is_mock
from ..._compat.mock_state import CHILDREN, DELETED, RETURN_VALUE, SEALED, SIDE_EFFECT, SPEC
from ..._discovery.scan import CO_OPTIMIZED
from ..._each_test.containers import containers_in
from ..._each_test.resetter import Resetter
from ..._stubs.stub import PhantomHooks
from ..class_doubles import MOCK_INTERFACE, Args, Kwargs, apply_descriptor
from .awaits import preset_calls
from .decorators import decorated, is_class_body
from .loops import EndlessLoop, end_for_chain, made_up_values
from .mocks import Phantom, new_phantom
from .names import PROBED, is_exception_name, new_exception, refuse_if_reserved
from .properties import property_for
from .records import CallRecords
from .results import (
    AWAITED,
    awaited_result,
    coerce_iterator_result,
    configured_result,
    magic_result,
)
from .subclasses import PhantomSubclass, base_for, instance_behaviour_of, iterate_items
from .tree import PhantomTree

RESULT_NAME = "()"  # The name of what a call gives.
_MOST_STEPS = 1_000  # Each call is recorded on all above it, so a longer chain fills the memory.
_GENERATION = "_phantom_generation"  # It changes when reset_mock drops the results.


def behaviour_of(value: object) -> Behaviour | None:
    """The behaviour of a phantom; None for anything else."""
    behaviour = value._phantom_hooks if issubclass(type(value), Phantom) else None  # type: ignore[attr-defined]
    return behaviour if isinstance(behaviour, Behaviour) else None


def any_behaviour_of(value: object) -> Behaviour | None:
    """The behaviour of a phantom, or of an instance of a subclass; None for anything else."""
    behaviour = (
        instance_behaviour_of(value)
        if issubclass(type(value), PhantomSubclass)
        else behaviour_of(value)
    )
    return behaviour if isinstance(behaviour, Behaviour) else None


class Behaviour(PhantomHooks):
    """The behaviour of one phantom. This base is that of a name of which nothing is known.

    ``fallbacks`` are those whose configuration it follows, nearest first: for ``panel.show`` they
    are ``QWidget.return_value.show`` and ``QWidget.show``. It has a ``parent`` to which its calls
    go, or else it is named in full.
    """

    is_async = False
    is_unhinted = True  # Nothing is known of it.
    path_override: str | None = None  # For `preset_path`, if its parent is not the way to it.

    def __init__(
        self,
        tree: PhantomTree,
        name: str,
        parent: Behaviour | None = None,
        fallbacks: Sequence[Behaviour] = (),
    ) -> None:
        self.tree, self.name, self.parent, self.fallbacks = tree, name, parent, fallbacks
        self.lookup_order = (self, *fallbacks)
        self.depth: int = parent.depth + 1 if parent else 0
        if self.depth > _MOST_STEPS:
            path = end_for_chain(self.ancestors(), calling_frame()).preset_path
            raise EndlessLoop(
                f"Code has gone {_MOST_STEPS:,} steps along {path}, so this loop will not end. "
                f"End the chain with a preset, as in {tree.format_preset(path, 'None')}."
            )
        # What it has made up. That is not configuration, so it outlasts a test's undo.
        self.made_attributes: dict[str, object] = {}
        self.made_results: dict[tuple[object, object], Any] = {}
        self._below: list[Behaviour] = []
        self.mock: MagicMock = new_phantom(self, self.is_async)
        self.state = mock_state.state_of(self.mock)
        mock_state.initialise(self.state, name, parent and parent.mock, self.is_async)
        self.records: CallRecords = CallRecords(
            tree.records_to_clear, self.state, [one.records for one in fallbacks]
        )
        if parent:
            parent._below.append(self)

    def ancestors(self) -> list[Behaviour]:
        """Its parent, that one's parent, and so on."""
        return list(
            reachable([self], lambda behaviour: [behaviour.parent] if behaviour.parent else ())
        )[1:]

    @property
    def preset_path(self) -> str:
        """How a preset spells this phantom."""
        if self.path_override is not None:
            return self.path_override
        return (
            self.fallbacks[0].preset_path
            if self.fallbacks and not self.parent
            else self.path_through_parent
        )

    @property
    def path_through_parent(self) -> str:
        """As `preset_path`, by way of its parent."""
        step = "return_value" if self.name == RESULT_NAME else self.name
        return f"{self.parent.preset_path}.{step}".lstrip(".") if self.parent else ""

    # Names.

    @cached_property
    def accepted_names(self) -> Container[str]:
        """The names that `check_name` is sure to pass."""
        return self.made_attributes

    def read_attribute(self, name: str) -> object:
        """Read a name that was not set on the mock itself."""
        for behaviour in self.lookup_order if name in self.tree.assigned_names else ():
            value = behaviour.assigned_value(name)
            if value is DELETED:
                raise AttributeError(name)
            if value is not MISSING:
                return value
        if self.state[SPEC] is not None and name not in self.state[SPEC]:
            raise AttributeError(f"Mock object has no attribute {name!r}")
        if name not in self.accepted_names:
            if name in ("__name__", "__qualname__"):
                return self.name if self.name.isidentifier() else "phantom"
            self.check_name(name)
            is_shut = self._is_sealed() and not is_dunder(name)
            if is_shut and not any(name in one.made_attributes for one in self.lookup_order):
                raise AttributeError(f"phantom.{self.preset_path}.{name}".replace("..", "."))
        return self.default_attribute(name)

    def assigned_value(self, name: str) -> object:
        """What was set under a name: a value, DELETED, or else MISSING."""
        value = self.state.get(name, MISSING)
        if value is MISSING and name in vars(type(self.mock)) and not is_dunder(name):
            return apply_descriptor(
                vars(type(self.mock))[name], self.mock, type(self.mock)
            )  # A PropertyMock.
        if value is MISSING and self.state[CHILDREN].get(name) is DELETED:
            return DELETED
        return MISSING if value is self.made_attributes.get(name) and is_mock(value) else value

    def check_name(self, name: str) -> None:
        """Raise AttributeError for a name that is not to be made up."""
        refuse_if_reserved(name)

    def _is_sealed(self) -> bool:
        return any(behaviour.state[SEALED] for behaviour in self.lookup_order)

    def default_attribute(self, name: str) -> object:
        """What a name gives unless it is set. It is made once."""
        if name not in self.made_attributes:
            self.made_attributes.setdefault(name, self.make_attribute(name))
        return self.made_attributes[name]

    def restore_after_each_test(self, value: object) -> None:
        """Have each test's end put back a value that it has made, if that is a container."""
        if found := list(containers_in(value)):
            self._containers = self.tree.restore_after_each_test(self, found)

    def make_attribute(self, name: str) -> object:
        """Make up the value for a name."""
        if is_exception_name(name):
            if not self.fallbacks:
                return new_exception(name)
            is_inherited = any(
                isinstance(one, InstanceBehaviour) for one in (self, *self.ancestors())
            )
            if name[0].isupper() or not is_inherited:
                return self.fallbacks[-1].default_attribute(name)
            return self._method_for(name)
        kind = MagicMethodBehaviour if name in mock_state.MAGIC_METHODS else Behaviour
        kind = _AsyncMagicMethodBehaviour if name in AWAITED else kind
        return kind(self.tree, name, self, self.attribute_behaviours(self.fallbacks, name)).mock

    def _method_for(self, name: str) -> object:
        """`self.showError` is a method, though `Widget.showError` had to be taken for a class."""
        method = Behaviour(self.tree, name, self, self.attribute_behaviours(self.fallbacks, name))
        for made in (fallback.made_attributes.get(name) for fallback in reversed(self.fallbacks)):
            settings = vars(made) if is_class(made) else {}
            for setting in settings.keys() & {"return_value", "side_effect"}:
                vars(Phantom)[setting].fset(method.mock, settings[setting])
        return method.mock

    @staticmethod
    def attribute_behaviours(behaviours: Sequence[Behaviour], name: str) -> list[Behaviour]:
        """The phantoms that some behaviours have under a name."""
        return [
            found
            for behaviour in behaviours
            if (found := behaviour_of(behaviour.default_attribute(name)))
        ]

    def attribute_names(self) -> list[str]:
        """The names for ``dir``."""
        return [
            name for name in self.made_attributes if name.isidentifier() and not is_dunder(name)
        ]

    def has_preset(self, name: str) -> bool:
        """Whether a name, or anything below it, has been configured."""
        for behaviour in self.lookup_order:
            given, child = (
                behaviour.assigned_value(name),
                behaviour_of(behaviour.made_attributes.get(name)),
            )
            if given is not MISSING or (child and child._is_configured()):
                return given is not DELETED
        return False

    def _is_configured(self) -> bool:
        return mock_state.is_configured(self.state) or any(
            map(Behaviour._is_configured, self._below)
        )

    # Calls.

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call that a frame makes, and give its result."""
        self.records.add_call(args, kwargs)
        if self.is_async:
            return self._awaited(args, kwargs)
        result = configured_result(self.lookup_order, args, kwargs)
        is_made_up = result is DEFAULT
        if is_made_up:
            result = self.make_result(args, kwargs)
        if caller is None:
            return result
        if result is not None and (is_made_up or self.is_default_result(result)):
            made_up_values.note_result(self, result, (args, kwargs), caller)
        elif not is_made_up:
            preset_calls.note_result(self, result, caller)
        # With no argument it is no decorator, and a function's body is no class's.
        may_differ = args or kwargs or not caller.f_code.co_flags & CO_OPTIMIZED
        is_open = may_differ and (is_made_up or behaviour_of(result))
        return self.adapt_result_to_call_site(result, args, kwargs, caller) if is_open else result

    def adapt_result_to_call_site(
        self, result: object, args: Args, kwargs: Kwargs, caller: FrameType
    ) -> object:
        """What a call gives as a decorator, or in a class body."""
        owner = self.parent or (self.fallbacks[0].parent if self.fallbacks else None)
        maker = owner if owner and self.name in (RESULT_NAME, "__call__") else self
        if real := property_for(maker.name, args, kwargs, result):
            return real
        if len(args) == 1 and decorated(args[0], result, caller):
            return args[0]
        return self.distinct_result(result, args, kwargs) if is_class_body(caller) else result

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """In a class body, `done = Signal(str)` and `failed = Signal(str)` must be two objects."""
        behaviour = behaviour_of(result)
        if behaviour is None or not self.is_default_result(result):
            return result
        return Behaviour(self.tree, RESULT_NAME, None, behaviour.lookup_order).mock

    def is_default_result(self, result: object) -> bool:
        """Whether a ``return_value`` is only the phantom that reading it has made up."""
        behaviour = behaviour_of(result)
        return (
            behaviour is not None
            and behaviour.name == RESULT_NAME
            and behaviour.parent in self.lookup_order
        )

    async def _awaited(self, args: Args, kwargs: Kwargs) -> object:
        self.records.add_await(args, kwargs)
        result = await awaited_result(self.lookup_order, args, kwargs)
        if result is DEFAULT and (result := self.make_result(args, kwargs)) is not None:
            made_up_values.note_result(self, result, (args, kwargs), calling_frame())
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """What a call gives if nothing is configured."""
        if self._is_sealed() and not any(behaviour.made_results for behaviour in self.lookup_order):
            raise AttributeError(f"phantom.{self.preset_path}()")
        return self.result_behaviour().mock

    def result_behaviour(self) -> Behaviour:
        """The phantom that stands for what any call gives."""
        key = self.result_key(RESULT_NAME)
        behaviour: Behaviour = self.made_results.get(key) or self.made_results.setdefault(
            key, self.make_result_behaviour()
        )
        return behaviour

    def make_result_behaviour(self) -> Behaviour:
        """Make what `result_behaviour` gives."""
        return Behaviour(
            self.tree,
            RESULT_NAME,
            self,
            [fallback.result_behaviour() for fallback in self.fallbacks],
        )

    def result_key(self, variant: object) -> tuple[object, object]:
        """Where in `made_results` to keep one of the results."""
        return self.state.get(_GENERATION), variant

    def read_return_value(self) -> object:
        """Read ``return_value``. As with any mock, calls give that very object from then on."""
        for behaviour in self.lookup_order:
            if behaviour.state[RETURN_VALUE] is not DEFAULT:
                return behaviour.state[RETURN_VALUE]
        value = self.mock.return_value = self.default_return_value()
        return value

    def default_return_value(self) -> object:
        """What ``return_value`` is if nothing is configured."""
        return self.make_result((), {})

    def reset(self, visited: list[int], return_value: bool, side_effect: bool) -> None:
        """``reset_mock``."""
        if id(self.mock) in visited:
            return
        visited.append(id(self.mock))
        self.records.clear()
        if return_value and (self.made_results or self.state[RETURN_VALUE] is not DEFAULT):
            self.mock.return_value = DEFAULT
            setattr(self.mock, _GENERATION, object())
        if side_effect and self.state[SIDE_EFFECT] is not None:
            setattr(self.mock, SIDE_EFFECT, None)
        for behaviour in self._below[:]:
            is_child = behaviour.name != RESULT_NAME
            behaviour.reset(visited, return_value and is_child, side_effect and is_child)
        for mock in list(self.state[CHILDREN].values()):
            if mock is not DELETED:
                mock.reset_mock(visited, return_value=return_value, side_effect=side_effect)
        if is_mock(self.state[RETURN_VALUE]):
            self.state[RETURN_VALUE].reset_mock(visited)

    # As a class.

    def as_base_class(self, bases: tuple[object, ...], caller: FrameType | None) -> type:
        """The real class that takes this phantom's place in a class statement."""
        method = self.parent if self.name == RESULT_NAME else None
        if method and method.name == "__getitem__" and method.parent:  # As in `Base[int]`.
            return method.parent.as_base_class(bases, caller)
        return base_for(self, bases, caller)

    def has_instance(self, instance: object) -> bool:
        """``isinstance``: true of what a call gives, and of an instance of a subclass."""
        is_result = instance is self.state[RETURN_VALUE] is not DEFAULT
        return is_result or self.has_subclass(type(instance))

    def has_subclass(self, cls: Any) -> bool:
        """``issubclass``."""
        if not is_class(cls):
            return cls is self.mock
        behaviour = vars(cls).get("_phantom_hooks")  # Each phantom has a class to itself.
        if isinstance(behaviour, Behaviour):
            return any(
                one.parent is self and one.name == RESULT_NAME for one in behaviour.lookup_order
            )
        return any(vars(base).get("_phantom_behaviour") is self for base in cls.__mro__)

    def is_inherited(self, name: str) -> bool:
        """Whether a subclass inherits a name. ``hasattr(self, "_cache")`` must hear no."""
        if name[:1] != "_":
            return name not in PROBED
        return not is_dunder(name) and any(
            one.has_preset(name) for one in self.instance_fallbacks()
        )

    def instance_fallbacks(self) -> list[Behaviour]:
        """The phantoms through which all instances of this class are configured."""
        return [behaviour_of(self.state[RETURN_VALUE]) or self.result_behaviour(), self]

    def new_instance_behaviour(self, instance: object, bases: Sequence[Behaviour]) -> Behaviour:
        """The behaviour for one instance of those classes, of which this is one."""
        behaviour = InstanceBehaviour(self.tree, self.name, None, bases)
        iterators = (vars(base).get("__iter__") for base in type(instance).__mro__)
        behaviour.gives_items = any(one is iterate_items for one in iterators)
        behaviour.records.fallbacks = ()  # Its calls show on `QWidget.show`, and not on all of Qt.
        return behaviour

    def make_declared_member(self, parent: Behaviour, name: str) -> object:
        """What an instance inherits under a name, if more is known of it. Otherwise MISSING."""
        return MISSING

    # As a stub.

    def reset_with(self, resetter: Resetter) -> PhantomTree:
        """Be reset around each test."""
        self.tree.reset_with(resetter)
        return self.tree

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Prepare to be the stub for a key. Say whether there are hints, to verify it by."""
        self.tree.key = key
        return False

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """What ``import *`` gives to a module that reads some names and defines others."""
        known = {*self.made_attributes, *self.tree.assigned_names} - MOCK_INTERFACE
        presets = {name for name in known if name[0] != "_" and self.has_preset(name)}
        return (wanted - taken) | presets


class InstanceBehaviour(Behaviour):
    """Holds the mocks that one instance inherits from ``bases``."""

    gives_items = False  # Its class has a `__getitem__` of its own, which asks `super()` for them.

    def __init__(
        self,
        tree: PhantomTree,
        name: str,
        parent: Behaviour | None,
        bases: Sequence[Behaviour],
        fallbacks: Sequence[Behaviour] = (),
    ) -> None:
        self.bases = bases
        super().__init__(tree, name, parent, [*fallbacks, *self.find_fallbacks()])

    @property
    def preset_path(self) -> str:
        """A preset for the class holds for all its instances."""
        return self.bases[0].preset_path

    def find_fallbacks(self) -> list[Behaviour]:
        """Those that it follows."""
        return [fallback for base in self.bases for fallback in base.instance_fallbacks()]

    def make_attribute(self, name: str) -> object:
        """Ask the classes first."""
        for base in self.bases:
            member = base.make_declared_member(self, name)
            if member is not MISSING:
                return member
        if name == "__getitem__":
            return _GetItemBehaviour(
                self.tree, name, self, self.attribute_behaviours(self.fallbacks, name)
            ).mock
        return super().make_attribute(name)


class MagicMethodBehaviour(Behaviour):
    """A magic method, with the results that ``MagicMock`` gives it."""

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Any iterable may be the result of ``__iter__``."""
        return coerce_iterator_result(self.name, super().call(args, kwargs, caller))

    def adapt_result_to_call_site(
        self, result: object, args: Args, kwargs: Kwargs, caller: FrameType
    ) -> object:
        """It is never a decoration."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """What a ``MagicMock`` would give."""
        assert self.parent
        owner = self.parent  # What a class body has got for its own is equal to `return_value`.
        if owner.name == RESULT_NAME and not owner.parent and owner.fallbacks:
            is_compared = self.name in ("__eq__", "__ne__") and owner.fallbacks[0].mock is args[-1]
            owner = owner.fallbacks[0] if is_compared or self.name == "__hash__" else owner
        result = magic_result(self.name, owner.mock, args)
        return super().make_result(args, kwargs) if result is DEFAULT else result


class _AsyncMagicMethodBehaviour(MagicMethodBehaviour):
    is_async = True


class _GetItemBehaviour(MagicMethodBehaviour):
    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        # Otherwise `for item in widget` would never end.
        if args and type(args[0]) is int and not getattr(self.parent, "gives_items", False):
            preset = self.tree.format_preset(f"{self.preset_path}.return_value", "<an item>")
            raise IndexError(
                f"It is empty, unless there is a preset for {self.preset_path}: {preset}."
            )
        return super().make_result(args, kwargs)
