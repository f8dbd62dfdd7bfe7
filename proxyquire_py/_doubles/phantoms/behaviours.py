"""What the attributes and calls of a phantom give.

Behind each `mocks.Phantom` is a `Behaviour`. It gives what the test has configured, and otherwise
makes a value up, which is usually another phantom. `Behaviour` itself serves a name of which
nothing is known. The subclasses at the end of this file serve instances and magic methods, and
those in ``hints`` serve the definitions in type hints.

`Behaviour` makes instances of its own subclasses, so they share this file. Its methods come in
five sections: its place in the tree, attributes, calls, use as a class, and use as a stub.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import cached_property
from types import FrameType
from typing import Any
from unittest.mock import DEFAULT, MagicMock

from ..._common.names import is_dunder
from ..._common.values import MISSING, is_class
from ..._compat import mock_state
from ..._compat.frames import calling_frame
from ..._compat.mock import is_mock
from ..._compat.mock_state import (
    CHILDREN,
    DELETED,
    RESULT_NAME,
    RETURN_VALUE,
    SEALED,
    SIDE_EFFECT,
    SPEC,
)
from ..._discovery.bytecode import CO_OPTIMIZED
from ..._each_test.containers import containers_in
from ..._each_test.resetter import Resetter
from ..._stubs.phantom_hooks import PhantomHooks
from ..class_doubles import MOCK_INTERFACE, Args, Kwargs, apply_descriptor
from ..metaclasses import BEHAVIOUR_ATTRIBUTE
from .awaits import preset_calls
from .chains import where_to_end_chain
from .decorators import copy_attributes_in_use, decorated_definition, is_class_body
from .loops import EndlessLoop, made_up_values
from .mocks import Phantom, new_phantom
from .names import PROBED, is_exception_name, new_exception, refuse_if_reserved
from .properties import property_for
from .records import CallRecords
from .results import (
    ASYNC_MAGIC_METHODS,
    awaited_result,
    coerce_iterator_result,
    configured_result,
    magic_result,
)
from .subclasses import PhantomSubclass, instance_behaviour_of, iterate_items, new_phantom_base
from .tree import PhantomTree

# This limits a chain such as ``node.parent().parent()``. Each call is recorded on every mock above
# it, so a longer chain would fill the memory.
_MOST_STEPS = 1_000
# ``reset_mock(return_value=True)`` stores a new token under this key of a mock's state. The token
# is part of each `result_key`, so the results that were made up before are no longer found.
_GENERATION = "_phantom_generation"


def behaviour_of(value: object) -> Behaviour | None:
    """Return the behaviour of a phantom, or None for any other value."""
    if issubclass(type(value), Phantom):
        behaviour = value._phantom_hooks  # type: ignore[attr-defined]
        if isinstance(behaviour, Behaviour):
            return behaviour
    return None


def any_behaviour_of(value: object) -> Behaviour | None:
    """Return the behaviour of a phantom, or of an instance of a class that derives from a phantom.

    An instance gets its behaviour here if it has none yet. Return None for any other value.
    """
    if not issubclass(type(value), PhantomSubclass):
        return behaviour_of(value)
    behaviour = instance_behaviour_of(value)
    if isinstance(behaviour, Behaviour):
        return behaviour
    return None


class Behaviour(PhantomHooks):
    """The object that decides for one phantom. Making a behaviour also makes its phantom.

    ``phantom()`` makes the root. The others are made as code reads names and makes calls.

    A behaviour may have *fallbacks*: other behaviours whose configuration applies where it has
    none of its own. They are how a test configures all instances through their class. If ``Panel``
    derives from ``qt.QWidget``, then ``panel.width()`` gives the first of these that is set::

        panel.width.return_value
        qt.QWidget.return_value.width.return_value
        qt.QWidget.width.return_value

    Attributes:
        tree: What all the mocks of one ``phantom()`` share.
        name: The attribute name under which the parent has this phantom, or RESULT_NAME if it is
            the result of calling the parent.
        parent: The behaviour in whose ``mock_calls`` the calls of this phantom show. It is None
            for the root, for an instance, and for a result that a class body has to itself.
        depth: The number of its ancestors.
        fallbacks: The fallbacks, nearest first.
        lookup_order: This behaviour, followed by its fallbacks.
        mock: The phantom that users see.
        state: The ``__dict__`` of the mock, which holds its configuration and its calls.
        records: The object that records the calls.
        made_attributes: The attributes that were made up so far. They are not configuration, so
            they are kept outside ``state``, where the undo after a test leaves them alone.
        made_results: Likewise, the results that were made up so far, by `result_key`.
        is_async: True if a call gives a coroutine.
        is_unhinted: True if no type hints describe this phantom.
        path_override: A `preset_path` to use in place of the path through the parents, or None.
    """

    is_async = False
    is_unhinted = True
    path_override: str | None = None

    def __init__(
        self,
        tree: PhantomTree,
        name: str,
        parent: Behaviour | None = None,
        fallbacks: Sequence[Behaviour] = (),
    ) -> None:
        """Make a behaviour with its mock and its call records, and add it to the parent's children.

        Raise `EndlessLoop` if it lies more than `_MOST_STEPS` below the root.
        """
        self.tree = tree
        self.name = name
        self.parent = parent
        self.fallbacks = fallbacks
        self.lookup_order = (self, *fallbacks)
        if parent:
            self.depth: int = parent.depth + 1
            parent_mock = parent.mock
        else:
            self.depth = 0
            parent_mock = None
        if self.depth > _MOST_STEPS:
            raise self._endless_chain_error()

        self.made_attributes: dict[str, object] = {}
        # The default result is stored as its behaviour, and not as its mock.
        self.made_results: dict[tuple[object, object], Any] = {}
        self._child_behaviours: list[Behaviour] = []
        self.mock: MagicMock = new_phantom(self, self.is_async)
        self.state = mock_state.state_of(self.mock)
        mock_state.initialise(self.state, name, parent_mock, self.is_async)
        fallback_records = [fallback.records for fallback in fallbacks]
        self.records: CallRecords = CallRecords(tree.records_to_clear, self.state, fallback_records)
        if parent:
            parent._child_behaviours.append(self)

    # ---- Its place in the tree ----

    def ancestors(self) -> list[Behaviour]:
        """Return the parent, the parent's parent, and so on."""
        ancestors = []
        ancestor = self.parent
        while ancestor:
            ancestors.append(ancestor)
            ancestor = ancestor.parent
        return ancestors

    @property
    def preset_path(self) -> str:
        """Return the dotted path by which a preset names this phantom, or "" for the root.

        For ``host.Window().title``, that is ``"Window.return_value.title"``. A ``path_override``
        comes first, and a phantom with no parent has the path of its nearest fallback.
        """
        if self.path_override is not None:
            return self.path_override
        # No path leads to a phantom with no parent, but a preset for its fallback applies to it.
        if self.fallbacks and not self.parent:
            return self.fallbacks[0].preset_path
        return self.path_through_parent

    @property
    def path_through_parent(self) -> str:
        """Return the parent's preset path plus the step to this phantom, or "" with no parent."""
        if not self.parent:
            return ""
        step = self.name
        if step == RESULT_NAME:
            step = "return_value"
        return f"{self.parent.preset_path}.{step}".lstrip(".")

    def _endless_chain_error(self) -> EndlessLoop:
        """Return the error for a loop such as ``while node: node = node.parent()``."""
        path = where_to_end_chain(self.ancestors(), calling_frame()).preset_path
        return EndlessLoop(
            f"Code has gone {_MOST_STEPS:,} steps along {path}, so this loop will not end. "
            f"End the chain with a preset, as in {self.tree.format_preset(path, 'None')}."
        )

    # ---- Attributes ----

    def read_attribute(self, name: str) -> object:
        """Return an attribute: the value assigned here or on a fallback, or else a made-up value.

        ``__name__`` and ``__qualname__`` are strings, as for a real class or function. Raise
        AttributeError if the name was deleted, or if a spec, a seal or `check_name` rules it out.
        """
        # This is a shortcut: most names have been assigned on no phantom of the tree.
        if name in self.tree.assigned_names:
            for behaviour in self.lookup_order:
                value = behaviour.assigned_value(name)
                if value is DELETED:
                    raise AttributeError(name)
                if value is not MISSING:
                    return value
        if self.state[SPEC] is not None and name not in self.state[SPEC]:
            raise AttributeError(f"Mock object has no attribute {name!r}")
        # Such a name has passed the checks below at an earlier read.
        if name in self.accepted_names:
            return self.made_up_attribute(name)

        if name in ("__name__", "__qualname__"):
            if self.name.isidentifier():
                return self.name
            return "phantom"
        self.check_name(name)
        # A sealed mock keeps the attributes that it has, and makes up no others.
        if self._is_sealed() and not is_dunder(name):
            was_made_up = any(name in behaviour.made_attributes for behaviour in self.lookup_order)
            if not was_made_up:
                raise AttributeError(f"phantom.{self.preset_path}.{name}".replace("..", "."))
        return self.made_up_attribute(name)

    def assigned_value(self, name: str) -> object:
        """Return what was assigned to a name on this very phantom, ignoring its fallbacks.

        Return DELETED if the name was deleted. Return MISSING if nothing was assigned, or only the
        mock that was made up for that name. A value on the mock's own class counts too, so this
        may call a ``PropertyMock``.
        """
        value = self.state.get(name, MISSING)
        if value is not MISSING:
            # A test that saves a made-up mock and later assigns it back has configured nothing.
            if value is self.made_attributes.get(name) and is_mock(value):
                return MISSING
            return value
        own_class = type(self.mock)
        if name in vars(own_class) and not is_dunder(name):
            # The test has written ``type(mock).name = PropertyMock()``.
            return apply_descriptor(vars(own_class)[name], self.mock, own_class)
        if self.state[CHILDREN].get(name) is DELETED:
            return DELETED
        return MISSING

    @cached_property
    def accepted_names(self) -> Container[str]:
        """Return the names that `read_attribute` need not check again: those made up so far.

        The result is cached, so it must be a collection that grows as further names are accepted.
        """
        return self.made_attributes

    def check_name(self, name: str) -> None:
        """Raise AttributeError for a name that must not be made up."""
        refuse_if_reserved(name)

    def _is_sealed(self) -> bool:
        """Return True if ``mock.seal`` was applied to this phantom or to a fallback."""
        # This runs for most calls, and a loop is much faster than `any`.
        for behaviour in self.lookup_order:  # noqa: SIM110
            if behaviour.state[SEALED]:
                return True
        return False

    def made_up_attribute(self, name: str) -> object:
        """Return the made-up value of an attribute, whatever is assigned. It is made only once."""
        if name not in self.made_attributes:
            # If two threads get here at once, the first to store its value wins.
            self.made_attributes.setdefault(name, self.make_attribute(name))
        return self.made_attributes[name]

    def make_attribute(self, name: str) -> object:
        """Make up the value of an attribute, and return it without storing it.

        A name such as ``PortError`` is left to `_make_exception_or_method`. Any other name gives a
        new phantom below this one, whose fallbacks are the same attribute of each of this one's
        fallbacks. For a name such as ``__len__``, that phantom behaves as a magic method.
        """
        if is_exception_name(name):
            return self._make_exception_or_method(name)
        behaviour_class = Behaviour
        if name in ASYNC_MAGIC_METHODS:
            behaviour_class = _AsyncMagicMethodBehaviour
        elif name in mock_state.MAGIC_METHODS:
            behaviour_class = MagicMethodBehaviour
        fallbacks = self.attribute_behaviours(self.fallbacks, name)
        return behaviour_class(self.tree, name, self, fallbacks).mock

    def _make_exception_or_method(self, name: str) -> object:
        """Make up the value of an attribute whose name sounds like that of an exception.

        That is a new exception class. A phantom with fallbacks gives what its last fallback gives
        instead, so that an instance shares the exceptions of its class. But a name in lower case
        that is reached through an instance is a method, as in ``self.showError`` or
        ``self.log.error``.
        """
        if not self.fallbacks:
            return new_exception(name)
        is_reached_through_instance = any(
            isinstance(behaviour, InstanceBehaviour) for behaviour in (self, *self.ancestors())
        )
        if is_reached_through_instance and not name[0].isupper():
            return self._make_method_named_like_exception(name)
        # ``panel.NotFoundError`` must be the same class as ``QWidget.NotFoundError``.
        return self.fallbacks[-1].made_up_attribute(name)

    def _make_method_named_like_exception(self, name: str) -> object:
        """Make the mock for a method such as ``self.showError``, with the presets of its class.

        Read from the class, ``QWidget.showError`` is an exception class, because of its name. So a
        preset for ``"QWidget.showError.return_value"`` has only set an attribute of that exception
        class. A class cannot be a fallback, so such attributes are copied to the new mock.
        """
        method = Behaviour(self.tree, name, self, self.attribute_behaviours(self.fallbacks, name))
        # The nearest fallback comes last, so that its settings win.
        for fallback in reversed(self.fallbacks):
            exception_class = fallback.made_attributes.get(name)
            if not is_class(exception_class):
                continue
            settings = vars(exception_class)
            for setting in settings.keys() & {"return_value", "side_effect"}:
                # This bypasses ``Phantom.__setattr__``, which would take it for a test's change.
                vars(Phantom)[setting].fset(method.mock, settings[setting])
        return method.mock

    @staticmethod
    def attribute_behaviours(behaviours: Sequence[Behaviour], name: str) -> list[Behaviour]:
        """Return the behaviour of the made-up attribute ``name`` of each of some behaviours.

        Given the fallbacks of a phantom, this gives the fallbacks of its attribute. An attribute
        is made up here if it is new, and is left out if it is not a phantom.
        """
        attributes = []
        for behaviour in behaviours:
            if attribute := behaviour_of(behaviour.made_up_attribute(name)):
                attributes.append(attribute)
        return attributes

    def restore_after_each_test(self, value: object) -> None:
        """Have the end of each test restore the lists, dicts and the like in a made-up value."""
        if containers := list(containers_in(value)):
            # The tree holds the containers only for as long as this attribute does.
            self._containers = self.tree.restore_after_each_test(self, containers)

    def attribute_names(self) -> list[str]:
        """Return the names that ``dir`` lists beside those of any mock: those made up so far."""
        return [
            name for name in self.made_attributes if name.isidentifier() and not is_dunder(name)
        ]

    def has_preset(self, name: str) -> bool:
        """Return True if a name, or anything below it, is configured here or on a fallback.

        A deleted name has no preset, even if a fallback further on configures it.
        """
        for behaviour in self.lookup_order:
            value = behaviour.assigned_value(name)
            if value is not MISSING:
                return value is not DELETED
            attribute = behaviour_of(behaviour.made_attributes.get(name))
            if attribute and attribute._is_configured():
                return True
        return False

    def _is_configured(self) -> bool:
        """Return True if anything has been set on this phantom, or on any phantom below it."""
        if mock_state.is_configured(self.state):
            return True
        return any(map(Behaviour._is_configured, self._child_behaviours))

    # ---- Calls ----

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call, and return its configured result, or else a made-up result.

        An async function gives a coroutine for that result. A call that is a decorator or is in a
        class body may give something else, as `adapt_result_to_call_site` describes.

        ``caller`` is the frame that makes the call, or None if no Python code does. If there is a
        caller, the result is also logged for later advice. The logs raise `EndlessLoop` if the same
        result has been made up too often, and Python's own error if async code is about to refuse a
        preset.
        """
        self.records.add_call(args, kwargs)
        if self.is_async:
            return self._awaited(args, kwargs)
        result = configured_result(self.lookup_order, args, kwargs)
        is_made_up = result is DEFAULT
        if is_made_up:
            result = self.make_result(args, kwargs)
        if caller is None:
            return result

        # If the result causes an error later, advice searches these two logs for the call.
        if result is not None and (is_made_up or self.is_default_result(result)):
            made_up_values.note_result(self, result, (args, kwargs), caller)
        elif not is_made_up:
            preset_calls.note_result(self, result, caller)

        # This is a shortcut. A call without arguments cannot be a decorator, and a caller with
        # this flag is a function, and so not a class body.
        if not args and not kwargs and caller.f_code.co_flags & CO_OPTIMIZED:
            return result
        # A preset is given as it is, unless it is a phantom, which may be the default result.
        if is_made_up or behaviour_of(result):
            return self.adapt_result_to_call_site(result, args, kwargs, caller)
        return result

    async def _awaited(self, args: Args, kwargs: Kwargs) -> object:
        """Record that a call of an async function is awaited, and return its result."""
        self.records.add_await(args, kwargs)
        result = await awaited_result(self.lookup_order, args, kwargs)
        if result is not DEFAULT:
            return result
        result = self.make_result(args, kwargs)
        if result is not None:
            made_up_values.note_result(self, result, (args, kwargs), calling_frame())
        return result

    def adapt_result_to_call_site(
        self, result: object, args: Args, kwargs: Kwargs, caller: FrameType
    ) -> object:
        """Return ``result``, or what the call must give instead where it is part of a definition.

        There are three such cases::

            size = Property(int, get_size)    # It gives a real property.

            @app.task                         # It gives the function back.
            def job(): ...

            class Job:
                done = Signal()               # It gives a phantom of its own.
        """
        # The factory is the phantom whose name shows if the call makes a property. In
        # ``@Property(int)``, it is the result of ``Property`` that is called on the getter.
        factory = self
        if self.name in (RESULT_NAME, "__call__"):
            if self.parent:
                factory = self.parent
            elif self.fallbacks:
                # A result from `distinct_result` has no parent, but its fallback has.
                factory = self.fallbacks[0].parent or self
        if real_property := property_for(factory.name, args, kwargs, result):
            return real_property

        if len(args) == 1:
            definition = decorated_definition(args[0], caller)
            if definition:
                copy_attributes_in_use(definition, result, args[0])
                return args[0]

        if is_class_body(caller):
            return self.distinct_result(result, args, kwargs)
        return result

    def distinct_result(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """Return a new phantom for a call in a class body, unless ``result`` was configured.

        ``done = Signal(str)`` and ``failed = Signal(str)`` must be two objects. Each has the usual
        result as its fallback, so presets for ``Signal.return_value`` apply to both.
        """
        behaviour = behaviour_of(result)
        if behaviour is None or not self.is_default_result(result):
            return result
        return Behaviour(self.tree, RESULT_NAME, parent=None, fallbacks=behaviour.lookup_order).mock

    def is_default_result(self, result: object) -> bool:
        """Return True if a value is the phantom made up as the result of this call or a fallback's.

        Merely reading ``return_value`` stores that phantom, which then looks like a preset.
        """
        behaviour = behaviour_of(result)
        return (
            behaviour is not None
            and behaviour.name == RESULT_NAME
            and behaviour.parent in self.lookup_order
        )

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """Return what a call gives if nothing is configured: the same phantom for every call.

        Raise AttributeError if the mock was sealed before it had a result.
        """
        if self._is_sealed() and not any(behaviour.made_results for behaviour in self.lookup_order):
            raise AttributeError(f"phantom.{self.preset_path}()")
        return self.result_behaviour().mock

    def result_behaviour(self) -> Behaviour:
        """Return the behaviour of the phantom that calls give by default. It is made only once."""
        key = self.result_key(RESULT_NAME)
        behaviour: Behaviour | None = self.made_results.get(key)
        if behaviour is None:
            behaviour = self.made_results.setdefault(key, self.make_result_behaviour())
        return behaviour

    def make_result_behaviour(self) -> Behaviour:
        """Make the behaviour of the default result. Its fallbacks are the fallbacks' results."""
        fallbacks = [fallback.result_behaviour() for fallback in self.fallbacks]
        return Behaviour(self.tree, RESULT_NAME, self, fallbacks)

    def result_key(self, variant: object) -> tuple[object, object]:
        """Return the key in ``made_results`` for one variant of the result, such as an overload.

        The key changes with ``reset_mock(return_value=True)``, so that new results are made up.
        The old results stay, for the undo after a test to bring back.
        """
        return self.state.get(_GENERATION), variant

    def read_return_value(self) -> object:
        """Return the ``return_value`` that is set here or on a fallback.

        If none is set, make a value up and store it. As with any mock, calls then give that very
        object.
        """
        for behaviour in self.lookup_order:
            if behaviour.state[RETURN_VALUE] is not DEFAULT:
                return behaviour.state[RETURN_VALUE]
        value = self.default_return_value()
        self.mock.return_value = value
        return value

    def default_return_value(self) -> object:
        """Return what ``return_value`` is if nothing is configured."""
        return self.make_result((), {})

    def reset(self, visited: list[int], return_value: bool, side_effect: bool) -> None:
        """Clear the calls of this phantom and of all the mocks below it, for ``reset_mock``.

        ``visited`` gathers the ids of the mocks that are done, as mocks can form a cycle.
        ``return_value`` and ``side_effect`` say if those settings are dropped too, here and on the
        attributes, but not on the result. With ``return_value``, later calls also make up new
        results.
        """
        if id(self.mock) in visited:
            return
        visited.append(id(self.mock))
        self.records.clear()
        # These changes go through the mock, so that the end of a test can undo them.
        if return_value and (self.made_results or self.state[RETURN_VALUE] is not DEFAULT):
            self.mock.return_value = DEFAULT
            setattr(self.mock, _GENERATION, object())
        if side_effect and self.state[SIDE_EFFECT] is not None:
            setattr(self.mock, SIDE_EFFECT, None)

        # As with any mock, the two options reach the attributes, but not the result.
        for child in self._child_behaviours.copy():
            if child.name == RESULT_NAME:
                child.reset(visited, return_value=False, side_effect=False)
            else:
                child.reset(visited, return_value, side_effect)
        for assigned_mock in list(self.state[CHILDREN].values()):
            if assigned_mock is not DELETED:
                assigned_mock.reset_mock(
                    visited, return_value=return_value, side_effect=side_effect
                )
        if is_mock(self.state[RETURN_VALUE]):
            self.state[RETURN_VALUE].reset_mock(visited)

    # ---- Use as a class ----

    def as_base_class(self, bases: tuple[object, ...], caller: FrameType | None) -> type:
        """Make and return a real class that takes this phantom's place in a class statement.

        ``bases`` are all the bases as they are written, and ``caller`` is running the statement.
        Both serve to avoid conflicts with the other bases and the metaclass. The phantom
        ``Base[int]`` gives a class for ``Base`` itself.
        """
        # ``Base[int]`` is the result of ``Base.__getitem__``, and stands for ``Base`` itself.
        if self.name == RESULT_NAME:
            method = self.parent
            if method and method.name == "__getitem__" and method.parent:
                return method.parent.as_base_class(bases, caller)
        return new_phantom_base(self, bases, caller)

    def has_instance(self, instance: object) -> bool:
        """Return the answer to ``isinstance(instance, phantom)``.

        It is True for what a call of the phantom gives, and for an instance of a subclass.
        """
        if instance is not DEFAULT and instance is self.state[RETURN_VALUE]:
            return True
        return self.has_subclass(type(instance))

    def has_subclass(self, cls: Any) -> bool:
        """Return the answer to ``issubclass(cls, phantom)``.

        It is True for the phantom itself, for a class that derives from it, and for the type of
        what a call of it gives.
        """
        # The case of `issubclass(phantom, phantom)`.
        if not is_class(cls):
            return cls is self.mock

        # The case of `issubclass(type(phantom()), phantom)`. Each phantom has a type to itself,
        # which holds its behaviour.
        behaviour = vars(cls).get("_phantom_hooks")
        if isinstance(behaviour, Behaviour):
            return behaviour._is_result_of(self)

        # The case of `class Panel(phantom)`. A real class has taken the phantom's place as the
        # base, and holds the phantom's behaviour.
        return any(vars(base).get(BEHAVIOUR_ATTRIBUTE) is self for base in cls.__mro__)

    def _is_result_of(self, called: Behaviour) -> bool:
        """Return True if this behaviour, or one of its fallbacks, is the result of ``called``."""
        return any(
            behaviour.parent is called and behaviour.name == RESULT_NAME
            for behaviour in self.lookup_order
        )

    def is_inherited(self, name: str) -> bool:
        """Return True if a class that derives from this phantom inherits a name from it.

        A public name is inherited unless tools such as pytest probe for it, and a dunder never is.
        A private name is inherited only if it has a preset. Otherwise the user's own
        ``hasattr(self, "_cache")`` would be true before the user's code has set it.
        """
        if not name.startswith("_"):
            return name not in PROBED
        if is_dunder(name):
            return False
        return any(fallback.has_preset(name) for fallback in self.instance_fallbacks())

    def instance_fallbacks(self) -> list[Behaviour]:
        """Return the fallbacks for any instance: ``Class.return_value``, and then ``Class``."""
        result = behaviour_of(self.state[RETURN_VALUE]) or self.result_behaviour()
        return [result, self]

    def new_instance_behaviour(self, instance: object, bases: Sequence[Behaviour]) -> Behaviour:
        """Make the behaviour that holds the mocks which one instance inherits.

        ``bases`` are the behaviours of all the phantoms that the instance's class derives from.
        This behaviour is the first of them. ``instance`` serves only to decide ``gives_items``,
        which is True if its class has `iterate_items` as an ``__iter__``.
        """
        behaviour = InstanceBehaviour(self.tree, self.name, parent=None, bases=bases)
        behaviour.gives_items = any(
            vars(base).get("__iter__") is iterate_items for base in type(instance).__mro__
        )
        # ``panel.show()`` is recorded on ``QWidget.show``, but not in the ``mock_calls`` of
        # ``QWidget`` or of the modules above it.
        behaviour.records.fallbacks = ()
        return behaviour

    def make_declared_member(self, parent: Behaviour, name: str) -> object:
        """Make the member that this class declares under a name, for the instance ``parent``.

        Return MISSING if it declares none, as is always so without type hints.
        """
        return MISSING

    # ---- Use as a stub ----

    def reset_with(self, resetter: Resetter) -> PhantomTree:
        """Have a suite scope's resetter reset this phantom's tree around each test.

        Return the tree.
        """
        self.tree.reset_with(resetter)
        return self.tree

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Record the key for which this phantom is the stub, so that advice can name it.

        Return True if there are type hints to verify the phantom by. A plain phantom has none.
        """
        self.tree.key = key
        return False

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """Return the names that ``from phantom import *`` gives to a module.

        These are the public names that have presets, and the names that the module reads
        (``wanted``) and does not get from anywhere else (``taken``).
        """
        known = {*self.made_attributes, *self.tree.assigned_names} - MOCK_INTERFACE
        with_presets = {name for name in known if name[0] != "_" and self.has_preset(name)}
        return (wanted - taken) | with_presets


# ---- The subclasses that `Behaviour` makes ----


class InstanceBehaviour(Behaviour):
    """The behaviour that holds the mocks which one instance inherits from phantoms.

    Attributes:
        bases: The behaviours of the phantoms that the instance's class derives from, nearest first.
        gives_items: True if ``instance[0]`` gives a mock. By default it raises IndexError, so that
            a loop over the instance ends. A class that calls ``super().__getitem__`` does get
            mocks, except during a loop, when `subclasses.iterate_items` switches this off.
    """

    gives_items = False

    def __init__(
        self,
        tree: PhantomTree,
        name: str,
        parent: Behaviour | None,
        bases: Sequence[Behaviour],
        fallbacks: Sequence[Behaviour] = (),
    ) -> None:
        """Make the behaviour. Any ``fallbacks`` come before those that the bases supply."""
        self.bases = bases
        super().__init__(tree, name, parent, [*fallbacks, *self.find_fallbacks()])

    @property
    def preset_path(self) -> str:
        """Return the path of the class, since a preset for a class applies to its instances."""
        return self.bases[0].preset_path

    def find_fallbacks(self) -> list[Behaviour]:
        """Return the behaviours through which the bases configure this instance, nearest first."""
        fallbacks = []
        for base in self.bases:
            fallbacks += base.instance_fallbacks()
        return fallbacks

    def make_attribute(self, name: str) -> object:
        """Make the member that a base's type hints declare under a name, or else make a value up.

        A made-up ``__getitem__`` is a `_GetItemBehaviour`, so that a loop over the instance ends.
        """
        for base in self.bases:
            member = base.make_declared_member(self, name)
            if member is not MISSING:
                return member
        if name == "__getitem__":
            fallbacks = self.attribute_behaviours(self.fallbacks, name)
            return _GetItemBehaviour(self.tree, name, self, fallbacks).mock
        return super().make_attribute(name)


class MagicMethodBehaviour(Behaviour):
    """The behaviour of a magic method, such as ``__len__``. Its parent is the method's owner."""

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call and return its result, as an iterator if the method must give one."""
        return coerce_iterator_result(self.name, super().call(args, kwargs, caller))

    def adapt_result_to_call_site(
        self, result: object, args: Args, kwargs: Kwargs, caller: FrameType
    ) -> object:
        """Return the result unchanged, even in a class body. An operator is never a decorator."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """Return what this method of a ``MagicMock`` would give, such as 0 for ``__len__``.

        One case differs: a phantom from `distinct_result` is equal to the usual result of its call,
        and has the same hash.
        """
        assert self.parent
        owner = self.parent
        # Only `distinct_result` makes a result with no parent. Its fallback is the usual result.
        if owner.name == RESULT_NAME and not owner.parent and owner.fallbacks:
            usual = owner.fallbacks[0]
            is_compared_with_usual = self.name in ("__eq__", "__ne__") and usual.mock is args[-1]
            if is_compared_with_usual or self.name == "__hash__":
                owner = usual
        result = magic_result(self.name, owner.mock, args)
        if result is DEFAULT:
            return super().make_result(args, kwargs)
        return result


class _AsyncMagicMethodBehaviour(MagicMethodBehaviour):
    """The behaviour of a magic method whose result Python awaits, such as ``__aenter__``."""

    is_async = True


class _GetItemBehaviour(MagicMethodBehaviour):
    """The behaviour of the ``__getitem__`` that an instance inherits from a phantom."""

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """Return a mock for a key such as ``widget["bg"]``, but raise IndexError for an integer.

        Python iterates by trying 0, 1, 2 and so on, so ``for item in widget`` would never end. An
        integer does give a mock while the instance's ``gives_items`` is True.
        """
        is_index = args and type(args[0]) is int
        if is_index and not getattr(self.parent, "gives_items", False):
            preset = self.tree.format_preset(f"{self.preset_path}.return_value", "<an item>")
            raise IndexError(
                "It is empty, since a phantom has no items unless there is a preset for "
                f"{self.preset_path}: {preset}."
            )
        return super().make_result(args, kwargs)
