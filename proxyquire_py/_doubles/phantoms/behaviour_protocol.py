"""The interface of a behaviour, for the files that cannot import `behaviours`.

`behaviours` imports most of this folder, so importing it in return would make a circle.
"""

from __future__ import annotations

from collections.abc import Sequence
from types import FrameType
from typing import Any, Protocol
from unittest.mock import MagicMock

from ..._compat.mock_state import State
from ..._stubs.phantom_hooks import PhantomHooks
from ..class_doubles import Args, Kwargs
from .records import CallRecords
from .tree import PhantomTree


class BehaviourProtocol(PhantomHooks, Protocol):
    """The part of `behaviours.Behaviour` that other files use. That class explains each name."""

    tree: PhantomTree
    name: str
    parent: Any
    depth: int
    is_unhinted: bool
    mock: MagicMock
    fallbacks: Sequence[Any]
    lookup_order: tuple[Any, ...]
    records: CallRecords
    state: State

    @property
    def preset_path(self) -> str:
        """Return the dotted path by which a preset names this phantom."""

    def read_attribute(self, name: str) -> object:
        """Return the assigned or the made-up value of an attribute, or raise AttributeError."""

    def assigned_value(self, name: str) -> object:
        """Return what was assigned to a name on this very phantom, or DELETED, or MISSING."""

    def made_up_attribute(self, name: str) -> Any:
        """Return the made-up value of an attribute, whatever has been assigned to it."""

    def attribute_names(self) -> list[str]:
        """Return the names that ``dir`` lists beside those of any mock."""

    def call(self, args: Args, kwargs: Kwargs, caller: FrameType | None) -> object:
        """Record a call that the frame ``caller`` makes, and return its result."""

    def read_return_value(self) -> object:
        """Return the phantom's ``return_value``, making it up if none is configured."""

    def reset(self, visited: list[int], return_value: bool, side_effect: bool) -> None:
        """Do the work of ``reset_mock``, unless the mock's id is in ``visited``."""

    def as_base_class(self, bases: tuple[object, ...], caller: FrameType | None) -> type:
        """Return the real class that takes this phantom's place in a class statement."""

    def has_instance(self, instance: object) -> bool:
        """Return the answer to ``isinstance(instance, phantom)``."""

    def has_subclass(self, cls: object) -> bool:
        """Return the answer to ``issubclass(cls, phantom)``."""

    def is_inherited(self, name: str) -> bool:
        """Return True if a class that derives from this phantom inherits a name from it."""

    def new_instance_behaviour(self, instance: object, bases: Sequence[Any]) -> BehaviourProtocol:
        """Make the behaviour that holds the mocks which an instance inherits from ``bases``."""
