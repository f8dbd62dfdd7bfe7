"""`Phantom`, the object that users see.

A phantom is a ``MagicMock``, so that tests configure it and assert on it in the usual way. It
decides little for itself: it passes each attribute read and each call to its behaviour. It also
reports each assignment to its `PhantomTree`, so that a suite scope can undo it after the test.

A phantom answers to almost any name, and a method of ours would hide a name of the library. So
all that is ours lies behind one attribute, ``_phantom_hooks``, which is the behaviour.

As with any mock, each phantom is the only instance of a class of its own. That is what lets
``type(mock).size = PropertyMock()`` affect one mock alone.
"""

from __future__ import annotations

import sys
from collections.abc import Generator
from itertools import tee
from typing import Any, cast
from unittest.mock import DEFAULT, AsyncMock, MagicMock, NonCallableMock

from ..._common.values import MISSING
from ..._compat.mock import is_ending_a_patch
from ..._compat.mock_state import CALLS, CHILDREN, DELETED, MAGIC_METHODS, RESULT_NAME, SPEC, State
from ..._compat.typing import is_dispatching
from ..._stubs.phantom_hooks import PhantomBase
from ..metaclasses import PhantomMeta
from ..patches import remember_setting, undo_assignment
from .behaviour_protocol import BehaviourProtocol

# These are the properties of ``unittest.mock`` on which those of `Phantom` are built.
_RETURN_VALUE_PROPERTY: Any = MagicMock.return_value
_SIDE_EFFECT_PROPERTY: Any = MagicMock.side_effect


def no_effect(*args: object, **kwargs: object) -> object:
    """Do nothing, as a side effect that is stored in place of an explicit None.

    A stored None means "not configured", so the side effect of the class would still apply::

        qt.QWidget.size.side_effect = OSError
        panel.size.side_effect = None         # This one instance does not raise.
    """
    return DEFAULT


class _PhantomClassMeta(type):
    """The metaclass of the class that each phantom has to itself."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Any:
        """Make a class, or a metaclass if a class statement derives from ``type(phantom)``.

        With the real library, ``type(QObject)`` is a metaclass, and code combines it with others::

            class Meta(type(QObject), ABCMeta): ...
        """
        is_class_statement = "__qualname__" in namespace
        derives_from_type_of_phantom = is_class_statement and any(
            "_phantom_hooks" in vars(base) for base in bases
        )
        if not derives_from_type_of_phantom:
            return super().__new__(cls, name, bases, namespace)
        real_bases = [base for base in bases if not isinstance(base, cls)]
        # PhantomMeta derives from ABCMeta and type already.
        extra_bases = [base for base in real_bases if not issubclass(PhantomMeta, base)]
        return type(name, (PhantomMeta, *extra_bases), namespace)

    def __setattr__(cls, name: str, value: object) -> None:
        """Set an attribute on a phantom's class, in a way that the end of a test can undo."""
        with vars(cls)["_phantom_hooks"].tree.changing_attribute(name, value, cls):
            super().__setattr__(name, value)

    def __delattr__(cls, name: str) -> None:
        """Delete an attribute of a phantom's class, in a way that the end of a test can undo."""
        with vars(cls)["_phantom_hooks"].tree.changing_attribute(name, None, cls):
            super().__delattr__(name)


# Users see this docstring as the ``__doc__`` of every phantom. `new_phantom` makes the instances.
class Phantom(PhantomBase, MagicMock, metaclass=_PhantomClassMeta):
    """A name in a library that is not there."""

    _phantom_hooks: BehaviourProtocol

    def __new__(cls, /, *args: Any, **kwargs: Any) -> Any:
        """Return a made-up phantom, or a real instance if ``cls`` is a class of the user's.

        Only the user's code gets here, since `new_phantom` bypasses this method::

            type(value)(3)          # This gives another phantom, the same for every call.
            QObject.__new__(cls)    # In a subclass of QObject, this gives an instance of cls.
        """
        if issubclass(cls, Phantom):
            # The result is kept as an attribute, under a name that no library can have.
            return cls._phantom_hooks.read_attribute("__class__()")
        return object.__new__(cls)

    def __init__(self, /, *args: object, **kwargs: object) -> None:
        """Record a call of this phantom, without the first argument. Nothing is initialised.

        A user's subclass may write ``QWidget.__init__(self, parent)``. Here ``self`` is then the
        phantom ``QWidget``, and ``args[0]`` is the user's instance.
        """
        self(*args[1:], **kwargs)

    # Attributes.

    def __getattr__(self, name: str) -> object:
        """Return what the behaviour gives for a name that is not stored on the mock.

        While ``singledispatch`` is asking, ``__mro__``, ``__bases__`` and ``__subclasses__`` are
        those of a class with no relatives. If a property on the mock's own class has raised
        ``AttributeError``, raise that error again instead of making a value up.
        """
        # For ``singledispatch``, a phantom passes for a class with no bases and no subclasses.
        if name in ("__mro__", "__bases__", "__subclasses__") and is_dispatching():
            return {"__mro__": (self,), "__bases__": (), "__subclasses__": list}[name]
        # Python also comes here when a PropertyMock on the class has raised AttributeError.
        if name in vars(type(self)) and name not in MAGIC_METHODS:
            raise AttributeError(name)
        return self._phantom_hooks.read_attribute(name)

    def __setattr__(self, name: str, value: object) -> None:
        """Set an attribute, in a way that the end of a test or of a patch can undo."""
        behaviour = self._phantom_hooks
        state = behaviour.state
        # The undo restores the whole state, and so brings back the calls that are on record too.
        behaviour.records.mark_for_reset()
        with behaviour.tree.changing_attribute(name, value, state, state[CHILDREN]):
            remember_setting(self, name)
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """Delete an attribute. If a patch is ending, only take back the patch's assignment."""
        behaviour = self._phantom_hooks
        state = behaviour.state
        is_patch_ending = is_ending_a_patch()
        behaviour.records.mark_for_reset()
        with behaviour.tree.changing_attribute(name, None, state, state[CHILDREN]):
            if is_patch_ending and name not in MAGIC_METHODS:
                undo_assignment(self, name)
            else:
                _prepare_to_delete(type(self), [name])
                super().__delattr__(name)

    @property
    def __dict__(self) -> State:  # type: ignore[override]
        """Return the mock's state. Save it for the undo first, as the caller may write to it."""
        behaviour = self._phantom_hooks
        if behaviour.tree.save_for_undo(behaviour.state, behaviour.state[CHILDREN]):
            behaviour.records.mark_for_reset()
        return behaviour.state

    def __dir__(self) -> list[str]:
        """Return the names of any mock, and those of the behaviour that were not deleted."""
        behaviour = self._phantom_hooks
        names = behaviour.attribute_names()
        children = behaviour.state[CHILDREN]
        present = [name for name in names if children.get(name) is not DELETED]
        return sorted({*super().__dir__(), *present})

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Return the class that the mock claims to have, which is ``type`` for ``singledispatch``.

        ``describe.register(qt.QIcon)`` insists on a class. The result of a call, such as
        ``qt.QIcon()``, is a value to dispatch on, and so keeps the class that any mock would have.
        """
        if is_dispatching() and self._phantom_hooks.name != RESULT_NAME:
            return type
        return vars(NonCallableMock)["__class__"].fget(self)  # type: ignore[no-any-return]

    # Calls, and their configuration.

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Pass a call to the behaviour, with the frame that makes it."""
        return self._phantom_hooks.call(args, kwargs, sys._getframe().f_back)

    # Only the getter is ours. Setting and deleting work as for any mock.
    return_value = _RETURN_VALUE_PROPERTY.getter(
        lambda self: self._phantom_hooks.read_return_value()
    )

    @property
    def side_effect(self) -> Any:
        """Return the side effect that was set on this mock, or None."""
        effect = _SIDE_EFFECT_PROPERTY.fget(self)
        if effect is no_effect:
            return None
        return effect

    @side_effect.setter
    def side_effect(self, effect: object) -> None:
        """Set the side effect. On the mock of an instance, None hides the effect of the class.

        The None with which a patch ends hides nothing. A list of results is stored as an iterator
        that can be copied, so that each test can draw the results from the start.
        """
        # When a patch ends, its None only restores "not configured", and must hide nothing.
        if effect is None and self._phantom_hooks.fallbacks and not is_ending_a_patch():
            effect = no_effect
        _SIDE_EFFECT_PROPERTY.fset(self, effect)
        # `unittest.mock` stores a list of results as an iterator, which `tee` makes copyable.
        if hasattr(type(self.side_effect), "__next__") and not callable(self.side_effect):
            [copyable] = tee(self.side_effect, 1)
            _SIDE_EFFECT_PROPERTY.fset(self, copyable)

    @property
    def mock_calls(self) -> Any:
        """Return the calls of this mock and of all the mocks below it."""
        # A ``Mock`` that was set on this phantom reads the list in order to append its calls.
        self._phantom_hooks.records.mark_for_reset()
        return self._phantom_hooks.state[CALLS]

    @mock_calls.setter
    def mock_calls(self, calls: object) -> None:
        self._phantom_hooks.state[CALLS] = calls

    def reset_mock(
        self, visited: Any = None, *, return_value: bool = False, side_effect: bool = False
    ) -> None:
        """Clear the calls of this mock and of those below it, and optionally their results."""
        if visited is None:
            visited = []
        self._phantom_hooks.reset(visited, return_value, side_effect)

    def mock_add_spec(self, spec: object, spec_set: bool = False) -> None:
        """Limit this mock to the attributes and the magic methods that ``spec`` has."""
        # MagicMock's own method is skipped, as it would put its magic methods in place of ours.
        super(MagicMock, self).mock_add_spec(spec, spec_set)
        # Without a spec, every magic method stays.
        allowed = self._phantom_hooks.state[SPEC] or MAGIC_METHODS
        unwanted = MAGIC_METHODS.difference(allowed)
        _prepare_to_delete(type(self), list(unwanted))
        for name in unwanted.intersection(vars(type(self))):
            delattr(type(self), name)

    # Passing for a class.

    def __mro_entries__(self, bases: tuple[object, ...]) -> tuple[type]:
        """Return the real class that takes this phantom's place among the bases of a class."""
        return (self._phantom_hooks.as_base_class(bases, sys._getframe().f_back),)

    def __instancecheck__(self, instance: object) -> bool:
        return self._phantom_hooks.has_instance(instance)

    def __subclasscheck__(self, cls: object) -> bool:
        return self._phantom_hooks.has_subclass(cls)

    # Awaiting or copying a phantom gives the phantom itself.

    def __await__(self) -> Generator[None, None, Phantom]:
        yield from ()
        return self

    def __copy__(self) -> Phantom:
        return self

    def __deepcopy__(self, memo: object) -> Phantom:
        return self


class _AsyncPhantom(Phantom, AsyncMock):
    """A phantom for an async function. It also has assertions such as ``assert_awaited``."""


class _MagicMethod:
    """A descriptor that reads one magic method from the behaviour of a phantom.

    Python looks for magic methods on the class, and does not call ``__getattr__`` for them.
    ``MagicMock`` makes about 80 descriptors for each mock, which is most of its cost. All
    phantoms share one set instead, in a common base class.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: object = None) -> object:
        """Return the method's mock, or this descriptor if it is read from the shared base."""
        behaviour = getattr(owner or type(instance), "_phantom_hooks", MISSING)
        if behaviour is MISSING:
            return self
        return behaviour.read_attribute(self._name)


_MAGIC_DESCRIPTORS = {name: _MagicMethod(name) for name in MAGIC_METHODS}
# The class of each phantom derives from one of these two. The key says if the phantom is async.
_SHARED_BASES = {
    False: _PhantomClassMeta("Phantom", (Phantom,), dict(_MAGIC_DESCRIPTORS)),
    True: _PhantomClassMeta("Phantom", (_AsyncPhantom,), dict(_MAGIC_DESCRIPTORS)),
}


def _prepare_to_delete(own_class: type, names: list[str]) -> None:
    """Let the class of one phantom lose some names, without other phantoms losing them too.

    ``del mock.__len__`` cannot remove an inherited method. So if any of the names is a magic
    method, the class leaves the shared base, and takes all magic methods into its own namespace.
    """
    [base] = own_class.__bases__
    has_left_shared_base = base not in _SHARED_BASES.values()
    if has_left_shared_base or MAGIC_METHODS.isdisjoint(names):
        return
    own_class.__bases__ = base.__bases__
    for name in MAGIC_METHODS.difference(vars(own_class)):
        setattr(own_class, name, _MAGIC_DESCRIPTORS[name])


def new_phantom(behaviour: BehaviourProtocol, is_async: bool) -> Phantom:
    """Make the mock for a behaviour. No ``__init__`` runs, so the caller must fill in its state."""
    namespace = {"_phantom_hooks": behaviour, "__doc__": Phantom.__doc__, "__module__": __name__}
    own_class = type.__new__(_PhantomClassMeta, "Phantom", (_SHARED_BASES[is_async],), namespace)
    return object.__new__(cast(type[Phantom], own_class))
