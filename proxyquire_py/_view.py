"""The layered module that an import of a stubbed name yields."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from types import ModuleType
from typing import Any, Protocol

from ._errors import did_you_mean
from ._import_state import MISSING
from ._stubs import FLAGS, Stub, own_names

__tracebackhide__ = True

_IDENTITY = frozenset({"__name__", "__spec__", "__loader__", "__package__"})
_LOCATION = frozenset({"__file__", "__path__", "__cached__"})
# By whether the stub is a mapping. Another module or a function has a __name__ of its own.
_NOT_FROM_STUB = {True: frozenset(FLAGS), False: _IDENTITY.union(FLAGS)}
_OF_EVERY_MODULE = frozenset(dir(ModuleType)) - {"__doc__", "__annotations__"}


class Source(Protocol):
    """Where a view gets all that is not in its own stub."""

    below: dict[str, set[str]]  # Package -> its attributes that have keys, or lead to some.

    def stubbed_attribute(self, name: str) -> Any:
        """The value for an attribute in `below`, by its dotted name; MISSING if it is hidden."""

    def behind(self, name: str) -> Any:
        """The module that a view calls through to; MISSING if it is made up."""

    def real_attribute(self, name: str, base: Any, attribute: str) -> Any:
        """An attribute of that module, as the load sees it."""

    def identity(self, name: str) -> dict[str, Any]:
        """``__name__``, ``__file__`` and the like, found without running the module."""


class Layers:
    """What a view answers from: stubs for its children, its own stub, then the real module."""

    __slots__ = ("_added", "_local", "base", "below", "name", "source", "stub")

    def __init__(self, name: str, stub: Stub | None, source: Source, base: Any = MISSING) -> None:
        self.name = name
        self.stub = stub
        self.source = source
        self.base = base
        self.below = source.below.get(name, ())
        self._local: dict[str, Any] = {}  # Writes that no stub can take; MISSING for deletions.
        self._added: tuple[str, ...] = ()  # Names that writes put into the stub.

    def real(self) -> Any:
        """The real module, run now if need be; MISSING if there is none to call through to."""
        stub = self.stub
        if self.base is MISSING and (not stub or stub.needs_real):
            self.base = self.source.behind(self.name)
        return self.base

    def get(self, attribute: str) -> Any:
        """Read an attribute, or raise AttributeError."""
        stub = self.stub
        if attribute in self._local:
            value = self._local[attribute]
        elif attribute in self.below:
            value = self.source.stubbed_attribute(f"{self.name}.{attribute}")
        elif stub and attribute not in _NOT_FROM_STUB[stub.is_mapping]:
            value = stub.lookup(attribute)
            if value is MISSING:
                return self._from_real(attribute)
            stub.supplied[attribute] = True
        else:
            return self._from_real(attribute)
        if value is MISSING:
            raise AttributeError(f"module {self.name!r} has no attribute {attribute!r}")
        return value

    def _from_real(self, attribute: str) -> Any:
        stub = self.stub
        if (attribute in _IDENTITY or attribute in _LOCATION) and (stub or self.base is MISSING):
            value = self.source.identity(self.name).get(attribute, MISSING)
            if value is MISSING:
                raise AttributeError(f"module {self.name!r} has no attribute {attribute!r}")
            return value
        base = self.real()
        if base is MISSING:
            raise AttributeError(self.lacks(attribute))
        value = self.source.real_attribute(self.name, base, attribute)
        if stub:
            stub.supplied[attribute] = False
        return value

    def lacks(self, attribute: str) -> str:
        """Why a name is missing where nothing real stands behind the view."""
        if self.stub:
            return stub_lacks(self.stub, attribute)
        return (
            f"{self.name!r} is not installed. It was made up to hold the stubs for "
            f"{sorted(self.below)}, and has no {attribute!r}: stub '{self.name}.{attribute}' too."
        )

    def set(self, attribute: str, value: Any) -> None:
        """Write to the stub. A view with nothing stubbed about it is the module itself."""
        stub = self.stub
        if not stub and not self.below:
            setattr(self.real(), attribute, value)
        elif not stub or attribute in self.below:
            self._local[attribute] = value
        elif attribute in self._added and self._is_real_value(attribute, value):
            self.delete(attribute)  # A patch is being undone: leave the stub as it was.
        else:
            self._local.pop(attribute, None)
            if stub.lookup(attribute) is MISSING:
                self._added += (attribute,)
            try:
                if stub.is_mapping:
                    stub.value[attribute] = value
                else:
                    setattr(stub.value, attribute, value)
            except (TypeError, AttributeError):  # The stub is read-only.
                self._local[attribute] = value

    def _is_real_value(self, attribute: str, value: Any) -> bool:
        return self.base is not MISSING and getattr(self.base, attribute, MISSING) is value

    def delete(self, attribute: str) -> None:
        """Delete from the stub, or else hide the real name."""
        stub = self.stub
        if not stub and not self.below:
            delattr(self.real(), attribute)
        elif self._local.get(attribute, MISSING) is not MISSING:
            del self._local[attribute]
        elif stub and attribute not in self.below and stub.lookup(attribute) is not MISSING:
            self._added = tuple(name for name in self._added if name != attribute)
            if stub.is_mapping:
                del stub.value[attribute]
            else:
                delattr(stub.value, attribute)
        else:
            self.get(attribute)
            self._local[attribute] = MISSING

    def names(self, of_real: Callable[[Any], Any] = dir) -> list[str]:
        """The names in all layers. This runs the real module."""
        base = self.real()
        names = dict.fromkeys(self.source.identity(self.name) if base is MISSING else of_real(base))
        names.update(dict.fromkeys([*(self.stub.names() if self.stub else ()), *self._local]))
        for name in self.below:
            names[name] = None
            if self.source.stubbed_attribute(f"{self.name}.{name}") is MISSING:
                del names[name]
        return [name for name in names if self._local.get(name) is not MISSING]


def stub_lacks(stub: Stub, attribute: str) -> str:
    """The message for a name that a stub lacks while call-through is off."""
    return (
        f"The stub for {stub.name!r} has no {attribute!r}, and call-through is off."
        f"{did_you_mean(attribute, stub.names())} Add it to the stub, or turn call-through on."
    )


class _Namespace(MutableMapping[str, Any], dict[str, Any]):  # type: ignore[metaclass, misc]
    """``vars(view)``. It is live, and runs the real module only for a name that the stub lacks."""

    def __init__(self, layers: Layers) -> None:
        self._layers = layers

    def __getitem__(self, name: str) -> Any:
        try:
            return self._layers.get(name)
        except AttributeError:
            raise KeyError(name) from None

    def __setitem__(self, name: str, value: Any) -> None:
        self._layers.set(name, value)

    def __delitem__(self, name: str) -> None:
        self[name]
        self._layers.delete(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._layers.names(lambda base: getattr(base, "__dict__", ())))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, Any]:
        return {name: self[name] for name in self}


class View(ModuleType):
    """A module whose attributes come from `Layers`."""

    __slots__ = ("_layers",)

    def __getattribute__(self, name: str) -> Any:
        if name not in _OF_EVERY_MODULE:
            return layers_of(self).get(name)
        if name == "__dict__":
            return _Namespace(layers_of(self))
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        layers_of(self).set(name, value)

    def __delattr__(self, name: str) -> None:
        layers_of(self).delete(name)

    def __dir__(self) -> list[str]:
        return layers_of(self).names()

    def __repr__(self) -> str:
        layers = layers_of(self)
        return f"<module {layers.name!r} ({'stubbed' if layers.stub else 'seen through a load'})>"


class _CallableView(View):
    __slots__ = ()

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        layers = layers_of(self)
        return (layers.stub.value if layers.stub else layers.base)(*args, **kwargs)


VIEW_TYPES = frozenset({View, _CallableView})
layers_of: Callable[[View], Layers] = vars(View)["_layers"].__get__
_set_layers = vars(View)["_layers"].__set__


def make_view(layers: Layers, top: object) -> View:
    """A view that is callable if its top layer is."""
    view = (_CallableView if callable(top) else View)(layers.name)
    _set_layers(view, layers)
    return view


def exported_names(module: Any) -> list[str]:
    """What ``from module import *`` takes from a view or a stub."""
    if not isinstance(module, View):
        listed = getattr(module, "__all__", None)
        return list(listed) if listed is not None else _public(own_names(module))
    layers = layers_of(module)
    listed = layers.stub.lookup("__all__") if layers.stub else MISSING
    if listed is not MISSING:
        return list(listed)
    base = layers.real()
    listed = getattr(base, "__all__", None)
    if listed is None:
        return _public(layers.names(lambda base: getattr(base, "__dict__", ())))
    present = set(layers.names())
    extra = [name for name in layers.stub.names() if not hasattr(base, name)] if layers.stub else []
    return [name for name in listed if name in present or name not in layers.below] + _public(extra)


def _public(names: Any) -> list[str]:
    return [name for name in names if name[:1] not in ("_", "@")]
