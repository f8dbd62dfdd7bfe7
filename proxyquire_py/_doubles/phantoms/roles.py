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
from ..classes import INTERFACE, Args, Kwargs, bind
from .awaits import note_preset_result
from .decorators import decorated, is_class_body
from .family import Family
from .loops import EndlessLoop, end_for_chain, note_result
from .mocks import Phantom, new_phantom
from .names import PROBED, names_an_exception, new_exception, refuse_if_reserved
from .properties import property_for
from .records import Records
from .results import AWAITED, awaited_result, configured_result, magic_result, wrapped
from .subclasses import Derived, base_for, holder_of, iterate_items

RESULT = "()"  # The name of what a call gives.
_MOST_STEPS = 1_000  # Each call is recorded on all above it, so a longer chain fills the memory.
_GENERATION = "_phantom_generation"  # It changes when reset_mock drops the results.


def role_of(value: object) -> Role | None:
    """The role of a phantom; None for anything else."""
    role = value._phantom_hooks if issubclass(type(value), Phantom) else None  # type: ignore[attr-defined]
    return role if isinstance(role, Role) else None


def role_behind(value: object) -> Role | None:
    """The role of a phantom, or the holder of what an instance inherits; None for anything else."""
    holder = holder_of(value) if issubclass(type(value), Derived) else role_of(value)
    return holder if isinstance(holder, Role) else None


class Role(PhantomHooks):
    """The behaviour of one phantom. This base is that of a name of which nothing is known.

    ``models`` are those whose configuration it follows, nearest first: for ``panel.show`` they
    are ``QWidget.return_value.show`` and ``QWidget.show``. It has a ``parent`` to which its calls
    go, or else it is named in full.
    """

    is_async = False
    is_plain = True  # Nothing is known of it.
    spelling: str | None = None  # For `path`, if its parent is not the way to it.

    def __init__(
        self, family: Family, name: str, parent: Role | None = None, models: Sequence[Role] = ()
    ) -> None:
        self.family, self.name, self.parent, self.models = family, name, parent, models
        self.chain = (self, *models)
        self.depth: int = parent.depth + 1 if parent else 0
        if self.depth > _MOST_STEPS:
            path = end_for_chain(self.above(), calling_frame()).path
            raise EndlessLoop(
                f"Code has gone {_MOST_STEPS:,} steps along {path}, so this loop will not end. "
                f"End the chain with a preset, as in {family.spell(path, 'None')}."
            )
        # What it has made up. That is not configuration, so it outlasts a test's undo.
        self.born: dict[str, object] = {}
        self.results: dict[tuple[object, object], Any] = {}
        self._below: list[Role] = []
        self.mock: MagicMock = new_phantom(self, self.is_async)
        self.state = mock_state.state_of(self.mock)
        mock_state.initialise(self.state, name, parent and parent.mock, self.is_async)
        self.records: Records = Records(family.called, self.state, [one.records for one in models])
        if parent:
            parent._below.append(self)

    def above(self) -> list[Role]:
        """Its parent, that one's parent, and so on."""
        return list(reachable([self], lambda role: [role.parent] if role.parent else ()))[1:]

    @property
    def path(self) -> str:
        """How a preset spells this phantom."""
        if self.spelling is not None:
            return self.spelling
        return self.models[0].path if self.models and not self.parent else self.path_by_parent

    @property
    def path_by_parent(self) -> str:
        """As `path`, by way of its parent."""
        step = "return_value" if self.name == RESULT else self.name
        return f"{self.parent.path}.{step}".lstrip(".") if self.parent else ""

    # Names.

    @cached_property
    def checked(self) -> Container[str]:
        """The names that `check` is sure to pass."""
        return self.born

    def attribute(self, name: str) -> object:
        """Read a name that was not set on the mock itself."""
        for role in self.chain if name in self.family.assigned else ():
            value = role.given(name)
            if value is DELETED:
                raise AttributeError(name)
            if value is not MISSING:
                return value
        if self.state[SPEC] is not None and name not in self.state[SPEC]:
            raise AttributeError(f"Mock object has no attribute {name!r}")
        if name not in self.checked:
            if name in ("__name__", "__qualname__"):
                return self.name if self.name.isidentifier() else "phantom"
            self.check(name)
            is_shut = self._is_sealed() and not is_dunder(name)
            if is_shut and not any(name in one.born for one in self.chain):
                raise AttributeError(f"phantom.{self.path}.{name}".replace("..", "."))
        return self.child(name)

    def given(self, name: str) -> object:
        """What was set under a name: a value, DELETED, or else MISSING."""
        value = self.state.get(name, MISSING)
        if value is MISSING and name in vars(type(self.mock)) and not is_dunder(name):
            return bind(vars(type(self.mock))[name], self.mock, type(self.mock))  # A PropertyMock.
        if value is MISSING and self.state[CHILDREN].get(name) is DELETED:
            return DELETED
        return MISSING if value is self.born.get(name) and is_mock(value) else value

    def check(self, name: str) -> None:
        """Raise AttributeError for a name that is not to be made up."""
        refuse_if_reserved(name)

    def _is_sealed(self) -> bool:
        return any(role.state[SEALED] for role in self.chain)

    def child(self, name: str) -> object:
        """What a name gives unless it is set. It is made once."""
        if name not in self.born:
            self.born.setdefault(name, self.make(name))
        return self.born[name]

    def keep(self, value: object) -> None:
        """Have each test's end put back a value that it has made, if that is a container."""
        if found := list(containers_in(value)):
            self._kept = self.family.keep(self, found)

    def make(self, name: str) -> object:
        """Make up the value for a name."""
        if names_an_exception(name):
            if not self.models:
                return new_exception(name)
            is_inherited = any(isinstance(one, Instance) for one in (self, *self.above()))
            if name[0].isupper() or not is_inherited:
                return self.models[-1].child(name)
            return self._method_for(name)
        kind = Magic if name in mock_state.MAGIC_METHODS else Role
        kind = _AwaitedMagic if name in AWAITED else kind
        return kind(self.family, name, self, self.children_of(self.models, name)).mock

    def _method_for(self, name: str) -> object:
        """`self.showError` is a method, though `Widget.showError` had to be taken for a class."""
        method = Role(self.family, name, self, self.children_of(self.models, name))
        for made in (model.born.get(name) for model in reversed(self.models)):
            settings = vars(made) if is_class(made) else {}
            for setting in settings.keys() & {"return_value", "side_effect"}:
                vars(Phantom)[setting].fset(method.mock, settings[setting])
        return method.mock

    @staticmethod
    def children_of(roles: Sequence[Role], name: str) -> list[Role]:
        """The phantoms that some roles have under a name."""
        return [found for role in roles if (found := role_of(role.child(name)))]

    def names(self) -> list[str]:
        """The names for ``dir``."""
        return [name for name in self.born if name.isidentifier() and not is_dunder(name)]

    def has_preset(self, name: str) -> bool:
        """Whether a name, or anything below it, has been configured."""
        for role in self.chain:
            given, child = role.given(name), role_of(role.born.get(name))
            if given is not MISSING or (child and child._is_configured()):
                return given is not DELETED
        return False

    def _is_configured(self) -> bool:
        return mock_state.is_configured(self.state) or any(map(Role._is_configured, self._below))

    # Calls.

    def call(self, args: Args, kwargs: Kwargs, at: FrameType | None) -> object:
        """Record a call that a frame makes, and give its result."""
        self.records.add_call(args, kwargs)
        if self.is_async:
            return self._awaited(args, kwargs)
        result = configured_result(self.chain, args, kwargs)
        is_made_up = result is DEFAULT
        if is_made_up:
            result = self.make_result(args, kwargs)
        if at is None:
            return result
        if result is not None and (is_made_up or self.is_its_own(result)):
            note_result(self, result, (args, kwargs), at)
        elif not is_made_up:
            note_preset_result(self, result, at)
        # With no argument it is no decorator, and a function's body is no class's.
        may_differ = args or kwargs or not at.f_code.co_flags & CO_OPTIMIZED
        is_open = may_differ and (is_made_up or role_of(result))
        return self.result_where_it_stands(result, args, kwargs, at) if is_open else result

    def result_where_it_stands(
        self, result: object, args: Args, kwargs: Kwargs, at: FrameType
    ) -> object:
        """What a call gives as a decorator, or in a class body."""
        owner = self.parent or (self.models[0].parent if self.models else None)
        maker = owner if owner and self.name in (RESULT, "__call__") else self
        if real := property_for(maker.name, args, kwargs, result):
            return real
        if len(args) == 1 and decorated(args[0], result, at):
            return args[0]
        return self.result_of_its_own(result, args, kwargs) if is_class_body(at) else result

    def result_of_its_own(self, result: object, args: Args, kwargs: Kwargs) -> object:
        """In a class body, `done = Signal(str)` and `failed = Signal(str)` must be two objects."""
        role = role_of(result)
        if role is None or not self.is_its_own(result):
            return result
        return Role(self.family, RESULT, None, role.chain).mock

    def is_its_own(self, result: object) -> bool:
        """Whether a ``return_value`` is only the phantom that reading it has made up."""
        role = role_of(result)
        return role is not None and role.name == RESULT and role.parent in self.chain

    async def _awaited(self, args: Args, kwargs: Kwargs) -> object:
        self.records.add_await(args, kwargs)
        result = await awaited_result(self.chain, args, kwargs)
        if result is DEFAULT and (result := self.make_result(args, kwargs)) is not None:
            note_result(self, result, (args, kwargs), calling_frame())
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """What a call gives if nothing is configured."""
        if self._is_sealed() and not any(role.results for role in self.chain):
            raise AttributeError(f"phantom.{self.path}()")
        return self.result().mock

    def result(self) -> Role:
        """The phantom that stands for what any call gives."""
        key = self.result_key(RESULT)
        role: Role = self.results.get(key) or self.results.setdefault(key, self.make_result_role())
        return role

    def make_result_role(self) -> Role:
        """Make what `result` gives."""
        return Role(self.family, RESULT, self, [model.result() for model in self.models])

    def result_key(self, variant: object) -> tuple[object, object]:
        """Where in `results` to keep one of the results."""
        return self.state.get(_GENERATION), variant

    def return_value(self) -> object:
        """Read ``return_value``. As with any mock, calls give that very object from then on."""
        for role in self.chain:
            if role.state[RETURN_VALUE] is not DEFAULT:
                return role.state[RETURN_VALUE]
        value = self.mock.return_value = self.usual_result()
        return value

    def usual_result(self) -> object:
        """What ``return_value`` is if nothing is configured."""
        return self.make_result((), {})

    def reset(self, visited: list[int], return_value: bool, side_effect: bool) -> None:
        """``reset_mock``."""
        if id(self.mock) in visited:
            return
        visited.append(id(self.mock))
        self.records.clear()
        if return_value and (self.results or self.state[RETURN_VALUE] is not DEFAULT):
            self.mock.return_value = DEFAULT
            setattr(self.mock, _GENERATION, object())
        if side_effect and self.state[SIDE_EFFECT] is not None:
            setattr(self.mock, SIDE_EFFECT, None)
        for role in self._below[:]:
            is_child = role.name != RESULT
            role.reset(visited, return_value and is_child, side_effect and is_child)
        for mock in list(self.state[CHILDREN].values()):
            if mock is not DELETED:
                mock.reset_mock(visited, return_value=return_value, side_effect=side_effect)
        if is_mock(self.state[RETURN_VALUE]):
            self.state[RETURN_VALUE].reset_mock(visited)

    # As a class.

    def as_base(self, bases: tuple[object, ...], at: FrameType | None) -> type:
        """The real class that takes this phantom's place in a class statement."""
        method = self.parent if self.name == RESULT else None
        if method and method.name == "__getitem__" and method.parent:  # As in `Base[int]`.
            return method.parent.as_base(bases, at)
        return base_for(self, bases, at)

    def has_instance(self, instance: object) -> bool:
        """``isinstance``: true of what a call gives, and of an instance of a subclass."""
        is_result = instance is self.state[RETURN_VALUE] is not DEFAULT
        return is_result or self.has_subclass(type(instance))

    def has_subclass(self, cls: Any) -> bool:
        """``issubclass``."""
        if not is_class(cls):
            return cls is self.mock
        role = vars(cls).get("_phantom_hooks")  # Each phantom has a class to itself.
        if isinstance(role, Role):
            return any(one.parent is self and one.name == RESULT for one in role.chain)
        return any(vars(base).get("_phantom_role") is self for base in cls.__mro__)

    def passes_on(self, name: str) -> bool:
        """Whether a subclass inherits a name. ``hasattr(self, "_cache")`` must hear no."""
        if name[:1] != "_":
            return name not in PROBED
        return not is_dunder(name) and any(one.has_preset(name) for one in self.instance_models())

    def instance_models(self) -> list[Role]:
        """The phantoms through which all instances of this class are configured."""
        return [role_of(self.state[RETURN_VALUE]) or self.result(), self]

    def new_instance(self, instance: object, bases: Sequence[Role]) -> Role:
        """The holder of what one instance inherits from those classes, of which this is one."""
        role = Instance(self.family, self.name, None, bases)
        iterators = (vars(base).get("__iter__") for base in type(instance).__mro__)
        role.gives_items = any(one is iterate_items for one in iterators)
        role.records.models = ()  # Its calls show on `QWidget.show`, and not on all of Qt.
        return role

    def make_member(self, holder: Role, name: str) -> object:
        """What an instance inherits under a name, if more is known of it. Otherwise MISSING."""
        return MISSING

    # As a stub.

    def reset_with(self, resetter: Resetter) -> Family:
        """Be reset around each test."""
        self.family.reset_with(resetter)
        return self.family

    def bind_to_key(self, key: str, verify: bool) -> bool:
        """Prepare to be the stub for a key. Say whether there are hints, to verify it by."""
        self.family.key = key
        return False

    def star_names(self, wanted: set[str], taken: set[str]) -> set[str]:
        """What ``import *`` gives to a module that reads some names and defines others."""
        known = {*self.born, *self.family.assigned} - INTERFACE
        presets = {name for name in known if name[0] != "_" and self.has_preset(name)}
        return (wanted - taken) | presets


class Instance(Role):
    """Holds the mocks that one instance inherits from ``bases``."""

    gives_items = False  # Its class has a `__getitem__` of its own, which asks `super()` for them.

    def __init__(
        self,
        family: Family,
        name: str,
        parent: Role | None,
        bases: Sequence[Role],
        models: Sequence[Role] = (),
    ) -> None:
        self.bases = bases
        super().__init__(family, name, parent, [*models, *self.find_models()])

    @property
    def path(self) -> str:
        """A preset for the class holds for all its instances."""
        return self.bases[0].path

    def find_models(self) -> list[Role]:
        """Those that it follows."""
        return [model for base in self.bases for model in base.instance_models()]

    def make(self, name: str) -> object:
        """Ask the classes first."""
        for base in self.bases:
            member = base.make_member(self, name)
            if member is not MISSING:
                return member
        if name == "__getitem__":
            return _Items(self.family, name, self, self.children_of(self.models, name)).mock
        return super().make(name)


class Magic(Role):
    """A magic method, with the results that ``MagicMock`` gives it."""

    def call(self, args: Args, kwargs: Kwargs, at: FrameType | None) -> object:
        """Any iterable may be the result of ``__iter__``."""
        return wrapped(self.name, super().call(args, kwargs, at))

    def result_where_it_stands(
        self, result: object, args: Args, kwargs: Kwargs, at: FrameType
    ) -> object:
        """It is never a decoration."""
        return result

    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        """What a ``MagicMock`` would give."""
        assert self.parent
        owner = self.parent  # What a class body has got for its own is equal to `return_value`.
        if owner.name == RESULT and not owner.parent and owner.models:
            is_compared = self.name in ("__eq__", "__ne__") and owner.models[0].mock is args[-1]
            owner = owner.models[0] if is_compared or self.name == "__hash__" else owner
        result = magic_result(self.name, owner.mock, args)
        return super().make_result(args, kwargs) if result is DEFAULT else result


class _AwaitedMagic(Magic):
    is_async = True


class _Items(Magic):
    def make_result(self, args: Args, kwargs: Kwargs) -> object:
        # Otherwise `for item in widget` would never end.
        if args and type(args[0]) is int and not getattr(self.parent, "gives_items", False):
            preset = self.family.spell(f"{self.path}.return_value", "<an item>")
            raise IndexError(f"It is empty, unless there is a preset for {self.path}: {preset}.")
        return super().make_result(args, kwargs)
