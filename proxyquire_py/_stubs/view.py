"""The layered module that an import of a stubbed name yields."""

from collections.abc import Callable, Collection, Iterable, Iterator, MutableMapping
from types import ModuleType
from typing import Any, Protocol

from .._common.errors import no_attribute_error
from .._common.values import MISSING
from .flags import FLAGS
from .stub import Stub, own_names

_IDENTITY = frozenset({"__name__", "__spec__", "__loader__", "__package__"})
_LOCATION = frozenset({"__file__", "__path__", "__cached__"})
# The names that a view never takes from its stub, by whether that is a mapping. If another module
# stands in for `time`, the view must still be called "time".
_NOT_FROM_STUB = {True: frozenset(FLAGS), False: _IDENTITY.union(FLAGS)}
_OF_EVERY_MODULE = frozenset(dir(ModuleType)) - {"__doc__", "__annotations__"}


class ViewSource(Protocol):
    """Where a view gets all that is not in its own stub."""

    stubbed_children: dict[
        str, set[str]
    ]  # Package -> its attributes that have keys, or lead to some.
    view_assignments: dict[
        str, dict[str, object]
    ]  # Module -> writes that no stub takes; MISSING deletes.

    def writes_through(self, name: str, attribute: str) -> bool:
        """Whether a write to a view that has no stub goes to the module itself."""

    def stubbed_attribute(self, name: str) -> object:
        """The value for an attribute in `stubbed_children`, by its dotted name; MISSING if it is hidden."""

    def module_behind_view(self, name: str, known: object) -> object:
        """The module that a view calls through to, given the last answer; MISSING if made up."""

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        """An attribute of that module, as the load sees it."""

    def import_attributes(self, name: str) -> dict[str, object]:
        """``__name__``, ``__file__`` and the like, found without running the module."""


class VerifiedFunction:
    """The base of what `Stub.verifier` wraps around a stub's function."""

    __slots__ = ("__wrapped__",)
    __wrapped__: Any


class ViewContents:
    """What a view answers from: stubs for its children, its own stub, then the real module."""

    def __init__(
        self, name: str, stub: Stub | None, source: ViewSource, base: Any = MISSING
    ) -> None:
        self.name = name
        self.stub = stub
        self.source = source
        self.base = base
        self.stubbed_children: Collection[str] = source.stubbed_children.get(name, ())
        self._written = source.view_assignments.setdefault(name, {})

    def call_through_module(self) -> object:
        """The real module, run now if need be; MISSING if there is none to call through to."""
        if not self.stub or self.stub.calls_through:
            self.base = self.source.module_behind_view(self.name, self.base)
        return self.base

    def get(self, attribute: str) -> object:
        """Read an attribute, or raise AttributeError."""
        stub = self.stub
        if attribute in self._written:
            value = self._written[attribute]
        elif attribute in self.stubbed_children:
            value = self.source.stubbed_attribute(f"{self.name}.{attribute}")
        elif stub and attribute not in _NOT_FROM_STUB[stub.is_mapping]:
            value = stub.lookup(attribute)
            if value is MISSING:
                return self._from_real(attribute)
            stub.usage.note_read(attribute, from_stub=True)
            return stub.verifier(attribute, value) if stub.verifier else value
        else:
            return self._from_real(attribute)
        if value is MISSING:
            raise no_attribute_error(self.name, attribute)
        return value

    def _from_real(self, attribute: str) -> object:
        stub = self.stub
        if (attribute in _IDENTITY or attribute in _LOCATION) and (stub or self.base is MISSING):
            value = self.source.import_attributes(self.name).get(attribute, MISSING)
            if value is MISSING:
                raise no_attribute_error(self.name, attribute)
            return value
        base = self.call_through_module()
        if base is MISSING:
            error = AttributeError(self._lacks(attribute))
            raise stub.with_advice(error) if stub else error
        if stub and stub.listener:
            stub.listener.calling_through(stub, base)
        value = self.source.real_attribute(self.name, base, attribute)
        if stub:
            stub.usage.note_read(attribute, from_stub=False)
        return value

    def _lacks(self, attribute: str) -> str:
        if self.stub:
            return self.stub.missing_name_message(attribute)
        return (
            f"{self.name!r} is not installed. It was made up to hold the stubs for "
            f"{sorted(self.stubbed_children)}, and has no {attribute!r}: stub '{self.name}.{attribute}' too."
        )

    def set(self, attribute: str, value: object) -> None:
        """Write to the stub. A view with nothing stubbed about it is the module itself."""
        stub = self.stub
        if attribute in _IDENTITY:
            return  # importlib sets these on whatever it reloads.
        if not stub and self.source.writes_through(self.name, attribute):
            setattr(self.call_through_module(), attribute, value)
        elif not stub or attribute in self.stubbed_children:
            self._written[attribute] = value
        elif (
            attribute in stub.usage.added_names and getattr(self.base, attribute, MISSING) is value
        ):
            self.delete(attribute)  # A patch is being undone: leave the stub as it was.
        else:
            self._write_to(stub, attribute, value)

    def _write_to(self, stub: Stub, attribute: str, value: Any) -> None:
        value = value.__wrapped__ if issubclass(type(value), VerifiedFunction) else value
        self._written.pop(attribute, None)
        if stub.lookup(attribute) is MISSING:
            stub.usage.note_added(attribute)
        try:
            if stub.is_mapping:
                stub.value[attribute] = value
            else:
                setattr(stub.value, attribute, value)
        except (TypeError, AttributeError):  # The stub is read-only.
            self._written[attribute] = value

    def delete(self, attribute: str) -> None:
        """Delete from the stub, or else hide the real name."""
        stub = self.stub
        if not stub and self.source.writes_through(self.name, attribute):
            delattr(self.call_through_module(), attribute)
        elif self._written.get(attribute, MISSING) is not MISSING:
            del self._written[attribute]
        elif (
            stub
            and attribute not in self.stubbed_children
            and stub.lookup(attribute) is not MISSING
        ):
            stub.usage.note_deleted(attribute)
            if stub.is_mapping:
                del stub.value[attribute]
            else:
                delattr(stub.value, attribute)
        else:
            self.get(attribute)
            self._written[attribute] = MISSING

    def names(self, of_real: Callable[[object], Iterable[str]] = dir) -> list[str]:
        """The names in all layers. This runs the real module."""
        base = self.call_through_module()
        names = dict.fromkeys(
            self.source.import_attributes(self.name) if base is MISSING else of_real(base)
        )
        names.update(dict.fromkeys([*(self.stub.names() if self.stub else ()), *self._written]))
        for name in self.stubbed_children:
            names[name] = None
            if self.source.stubbed_attribute(f"{self.name}.{name}") is MISSING:
                del names[name]
        return [name for name in names if self._written.get(name) is not MISSING]


def _globals_of(module: object) -> Iterable[str]:
    return getattr(module, "__dict__", ())


class _Namespace(MutableMapping[str, object], dict[str, object]):  # type: ignore[metaclass, misc]
    """``vars(view)``. It is live, and runs the real module only for a name that the stub lacks."""

    def __init__(self, lookup: ViewContents) -> None:
        self._lookup = lookup

    def __getitem__(self, name: str) -> object:
        try:
            return self._lookup.get(name)
        except AttributeError:
            raise KeyError(name) from None

    def __setitem__(self, name: str, value: object) -> None:
        self._lookup.set(name, value)

    def __delitem__(self, name: str) -> None:
        self[name]
        self._lookup.delete(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._lookup.names(_globals_of))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, object]:
        return {name: self[name] for name in self}


class View(ModuleType):
    """A module whose attributes come from `ViewContents`."""

    __slots__ = ("_lookup",)

    def __getattribute__(self, name: str) -> object:
        if name not in _OF_EVERY_MODULE:
            return contents_of(self).get(name)
        if name == "__dict__":
            return _Namespace(contents_of(self))
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        contents_of(self).set(name, value)

    def __delattr__(self, name: str) -> None:
        contents_of(self).delete(name)

    def __dir__(self) -> list[str]:
        return contents_of(self).names()

    def __repr__(self) -> str:
        lookup = contents_of(self)
        return f"<module {lookup.name!r} ({'stubbed' if lookup.stub else 'seen through a load'})>"


class _CallableView(View):
    __slots__ = ()

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        lookup = contents_of(self)
        if lookup.stub is None:
            return lookup.base(*args, **kwargs)
        lookup.stub.usage.note_call()
        return lookup.stub.value(*args, **kwargs)


VIEW_TYPES = frozenset({View, _CallableView})
contents_of: Callable[[View], ViewContents] = vars(View)["_lookup"].__get__
_set_lookup = vars(View)["_lookup"].__set__


def make_view(lookup: ViewContents, top: object) -> View:
    """A view that is callable if its top layer is."""
    view = (_CallableView if callable(top) else View)(lookup.name)
    _set_lookup(view, lookup)
    return view


def exported_names(module: object) -> list[str]:
    """What ``from module import *`` takes from a view or a stub."""
    if not isinstance(module, View):
        listed = getattr(module, "__all__", None)
        return list(listed) if listed is not None else _public(own_names(module))
    lookup = contents_of(module)
    listed = lookup.stub.lookup("__all__") if lookup.stub else MISSING
    if listed is not MISSING:
        return list(listed)
    base = lookup.call_through_module()
    listed = getattr(base, "__all__", None)
    if listed is None:
        return _public(lookup.names(_globals_of))
    present = set(lookup.names())
    extra = [name for name in lookup.stub.names() if not hasattr(base, name)] if lookup.stub else []
    return [
        name for name in listed if name in present or name not in lookup.stubbed_children
    ] + _public(extra)


def _public(names: Iterable[str]) -> list[str]:
    return [name for name in names if name[:1] not in ("_", "@")]
