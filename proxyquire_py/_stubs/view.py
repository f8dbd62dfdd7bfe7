"""Views: the module objects that imports give in place of stubbed modules.

With the stubs ``{"os.path": {"exists": fake}}``, the target's ``import os.path`` meets two views::

    os.path.exists  # The view of `os.path` answers from its stub.
    os.path.join    # The stub lacks this name, so the view calls through to the real module.
    os.getcwd       # The view of `os` has no stub. It is only there to lead to `os.path`.

A view looks each attribute up when it is read. So a test can still change a stub after the load,
and the real module does not run until a name is needed from it.

The module that a view calls through to is its *base*, or "the module behind the view". It is the
real module or a copy.

Any attribute name may be one of the module's, so a `View` can have no methods of its own. Its
logic is in a `ViewContents`, which `contents_of` returns.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, MutableMapping
from types import ModuleType
from typing import Any, Protocol

from .._common.errors import no_attribute_error
from .._common.values import MISSING
from .flags import FLAGS
from .stub import Stub, own_names

# The attributes that import sets on a module, to say which module it is and where it comes from.
_IDENTITY_ATTRIBUTES = frozenset({"__name__", "__spec__", "__loader__", "__package__"})
_IMPORT_ATTRIBUTES = _IDENTITY_ATTRIBUTES | {"__file__", "__path__", "__cached__"}
# The attributes that a module has from its class, such as `__class__` and `__repr__`.
_MODULE_CLASS_ATTRIBUTES = frozenset(dir(ModuleType)) - {"__doc__", "__annotations__"}


class ViewSource(Protocol):
    """Where a view gets everything that is not in its own stub. The engine implements this.

    In each method, ``name`` is an absolute dotted name.
    """

    # For each package, its attributes that are stubbed or have a stub below them. The key "a.b.c"
    # gives {"a": {"b"}, "a.b": {"c"}}.
    stubbed_children: dict[str, set[str]]
    # For each module, the attributes that were assigned on its views, and are stored neither in a
    # stub nor in the base. The value MISSING marks a name as deleted.
    view_assignments: dict[str, dict[str, object]]

    def writes_through(self, name: str, attribute: str) -> bool:
        """Return True if a write to a view that has no stub should change the module behind it."""

    def stubbed_attribute(self, name: str) -> object:
        """Return the value of an attribute in `stubbed_children`.

        The result is MISSING if a stub hides the attribute, as ``{"os.getcwd": None}`` does.
        """

    def module_behind_view(self, name: str, known: object) -> object:
        """Return the module that a view calls through to, and import it if need be.

        ``known`` is the previous answer, or MISSING if there is none. The result is MISSING for a
        package that does not exist, and was made up to hold the stubs below it.
        """

    def real_attribute(self, name: str, base: object, attribute: str) -> object:
        """Return an attribute of ``base``, the module behind a view, or raise AttributeError.

        If the attribute is a submodule, the result is what importing it with the stubs gives.
        """

    def import_attributes(self, name: str) -> dict[str, object]:
        """Return a module's ``__name__``, ``__file__`` and the like, without running the module."""


class VerifiedFunction:
    """The base class of the wrappers that `Stub.verifier` puts around a stub's functions."""

    __slots__ = ("__wrapped__",)
    __wrapped__: Any


class ViewContents:
    """The attributes of one view. The engine makes this, and passes it to `make_view`.

    A name is looked up in four places, and the first that has it wins:

    1. the view's own assignments and deletions, in `ViewSource.view_assignments`;
    2. the stubs below this module, such as ``"os.getcwd"`` for the view of ``os``;
    3. the view's own stub;
    4. the module behind the view.

    Attributes:
        stub: The stub for this very module. It is None for a module that is not itself stubbed,
            such as a package above a stub or a copy.
        base: The module behind the view. It may be MISSING until `call_through_module` is first
            called, and stays MISSING if there is nothing to call through to.
        stubbed_children: The attributes that are stubbed, or have a stub below them.
    """

    def __init__(
        self, name: str, stub: Stub | None, source: ViewSource, base: Any = MISSING
    ) -> None:
        self.name = name
        self.stub = stub
        self.source = source
        self.base = base
        self.stubbed_children: Collection[str] = source.stubbed_children.get(name, ())
        # The values that were assigned on the view, by name. MISSING marks a name as deleted.
        self._assignments = source.view_assignments.setdefault(name, {})

    def call_through_module(self) -> object:
        """Update and return `base`, importing it if need be. MISSING means that there is none."""
        if self.stub is None or self.stub.calls_through:
            self.base = self.source.module_behind_view(self.name, self.base)
        return self.base

    def get(self, attribute: str) -> object:
        """Return an attribute of the view, or raise AttributeError.

        The view's own assignments come first, then the stubs below this module, then the view's own
        stub, and last the module behind the view. A name that was deleted or hidden ends the
        search.

        This may import the real module. A read from the view's own stub, or through it, is recorded
        in the stub's usage. With ``verify=True``, a function of the stub may come back wrapped.
        """
        if attribute in self._assignments:
            value = self._assignments[attribute]
        elif attribute in self.stubbed_children:
            value = self.source.stubbed_attribute(f"{self.name}.{attribute}")
        else:
            return self._get_from_stub_or_base(attribute)
        # The name was deleted from the view, or is hidden by a stub such as {"os.getcwd": None}.
        if value is MISSING:
            raise no_attribute_error(self.name, attribute)
        return value

    def _get_from_stub_or_base(self, attribute: str) -> object:
        """Return an attribute from the view's own stub if that has it, or else call through.

        The stub is not asked for an ``@`` flag. Nor is it asked for ``__name__``, ``__spec__``,
        ``__loader__`` or ``__package__``, unless it is a mapping. A value from the stub is recorded
        as read, and goes through the stub's ``verifier`` if there is one.
        """
        stub = self.stub
        # A flag such as "@global" is a setting of the stub, and no attribute of the module.
        if stub is None or attribute in FLAGS:
            return self._get_from_base(attribute)
        # If another module stands in for `time`, the view must still be called "time".
        if attribute in _IDENTITY_ATTRIBUTES and not stub.is_mapping:
            return self._get_from_base(attribute)
        value = stub.lookup(attribute)
        if value is MISSING:
            return self._get_from_base(attribute)
        stub.usage.note_read(attribute, from_stub=True)
        if stub.verifier:
            return stub.verifier(attribute, value)
        return value

    def _get_from_base(self, attribute: str) -> object:
        """Return an attribute of the module behind the view, or raise AttributeError.

        This imports that module if need be. If the view has a stub, the stub's listener may check
        the stub first, and the read is recorded in the stub's usage.

        The attributes that import sets, such as ``__file__``, are an exception. Unless the view has
        no stub and has its base already, they come from `ViewSource.import_attributes`.
        """
        stub = self.stub
        # Reading `__name__` or `__file__` must not run the real module, nor need call-through.
        if attribute in _IMPORT_ATTRIBUTES and (stub or self.base is MISSING):
            value = self.source.import_attributes(self.name).get(attribute, MISSING)
            if value is MISSING:
                raise no_attribute_error(self.name, attribute)
            return value

        base = self.call_through_module()
        if base is MISSING:
            raise self._no_base_error(attribute)
        if stub and stub.listener:
            stub.listener.calling_through(stub, base)
        value = self.source.real_attribute(self.name, base, attribute)
        if stub:
            stub.usage.note_read(attribute, from_stub=False)
        return value

    def _no_base_error(self, attribute: str) -> AttributeError:
        """Return the error for a name that no stub has, when there is no module to get it from."""
        if self.stub:
            error = AttributeError(self.stub.missing_name_message(attribute))
            return self.stub.with_advice(error)
        return AttributeError(
            f"{self.name!r} is not installed. A package was made up to hold the stubs for "
            f"{sorted(self.stubbed_children)}, and has no {attribute!r}: "
            f"stub '{self.name}.{attribute}' too."
        )

    def set(self, attribute: str, value: object) -> None:
        """Assign an attribute of the view.

        Where the value goes depends on the view:

        - With a stub, it goes into the user's stub object, unless the name is in
          `stubbed_children`. An assignment that ends a patch takes the name out of the stub again.
        - Without a stub, it goes into the base if `ViewSource.writes_through` says so.
        - Any other value is kept among the view's own assignments.

        An assignment to ``__name__``, ``__spec__``, ``__loader__`` or ``__package__`` is ignored.
        """
        stub = self.stub
        # importlib sets these on whatever it reloads.
        if attribute in _IDENTITY_ATTRIBUTES:
            return
        if stub is None and self.source.writes_through(self.name, attribute):
            setattr(self.call_through_module(), attribute, value)
        elif stub is None or attribute in self.stubbed_children:
            self._assignments[attribute] = value
        elif self._is_end_of_patch(stub, attribute, value):
            self.delete(attribute)
        else:
            self._set_on_stub(stub, attribute, value)

    def _is_end_of_patch(self, stub: Stub, attribute: str, value: object) -> bool:
        """Return True if an assignment puts the real value back for a name that the stub lacked.

        ``mock.patch.object(view, name)`` ends like that. The name must then leave the stub again.
        """
        if attribute not in stub.usage.added_names:
            return False
        return getattr(self.base, attribute, MISSING) is value

    def _set_on_stub(self, stub: Stub, attribute: str, value: Any) -> None:
        """Store a value in the user's stub object, or in the view if that object is read-only.

        A `VerifiedFunction` is unwrapped first. Any older assignment or deletion of the name on
        the view is dropped. A name that the stub lacked is recorded as added in the stub's usage.
        """
        # A patch puts back what it has read from the view, which may be a wrapper of ours.
        if issubclass(type(value), VerifiedFunction):
            value = value.__wrapped__
        self._assignments.pop(attribute, None)
        if stub.lookup(attribute) is MISSING:
            stub.usage.note_added(attribute)
        try:
            if stub.is_mapping:
                stub.value[attribute] = value
            else:
                setattr(stub.value, attribute, value)
        except (TypeError, AttributeError):
            self._assignments[attribute] = value

    def delete(self, attribute: str) -> None:
        """Delete an attribute of the view.

        The name is removed from the place where `set` would store it, which may uncover a value
        from a later place. If it is not there, it is marked as deleted for the view alone.

        Raises:
            AttributeError: The view has no such attribute.
        """
        stub = self.stub
        if stub is None and self.source.writes_through(self.name, attribute):
            delattr(self.call_through_module(), attribute)
            return
        is_assigned_on_view = self._assignments.get(attribute, MISSING) is not MISSING
        if is_assigned_on_view:
            del self._assignments[attribute]
            return
        is_stubbed_child = attribute in self.stubbed_children
        if stub and not is_stubbed_child and stub.lookup(attribute) is not MISSING:
            stub.usage.note_deleted(attribute)
            if stub.is_mapping:
                del stub.value[attribute]
            else:
                delattr(stub.value, attribute)
            return
        # Reading raises AttributeError if there is nothing to hide.
        self.get(attribute)
        self._assignments[attribute] = MISSING

    def names(self, names_of_base: Callable[[object], Iterable[str]] = dir) -> list[str]:
        """Return the names of the view's attributes. This may import the real module.

        They come from all four places, without the names that are deleted or that a stub hides.
        ``names_of_base`` lists the names of the module behind the view. If there is no such module,
        the attributes that import sets, such as ``__name__``, are listed in its place.
        """
        base = self.call_through_module()
        # The dict serves as a set that keeps its order.
        if base is MISSING:
            names = dict.fromkeys(self.source.import_attributes(self.name))
        else:
            names = dict.fromkeys(names_of_base(base))
        if self.stub:
            names.update(dict.fromkeys(self.stub.names()))
        names.update(dict.fromkeys(self._assignments))
        for child in self.stubbed_children:
            if self.source.stubbed_attribute(f"{self.name}.{child}") is MISSING:
                names.pop(child, None)
            else:
                names[child] = None
        # Among the assignments, MISSING marks a deleted name.
        return [name for name in names if self._assignments.get(name) is not MISSING]


def _global_names(module: object) -> Iterable[str]:
    """Return the names in a module's ``__dict__``, which a ``__dir__`` of its own cannot change."""
    return getattr(module, "__dict__", ())


class _ViewNamespace(MutableMapping[str, object], dict[str, object]):  # type: ignore[metaclass, misc]
    """The result of ``vars(view)``: a live mapping that reads and writes the view's attributes.

    Reading one item runs the real module only if the stub lacks that name. The class derives from
    ``dict`` because CPython expects a module's ``__dict__`` to be a dict, but stores nothing there.
    """

    def __init__(self, contents: ViewContents) -> None:
        self._contents = contents

    def __getitem__(self, name: str) -> object:
        try:
            return self._contents.get(name)
        except AttributeError:
            raise KeyError(name) from None

    def __setitem__(self, name: str, value: object) -> None:
        self._contents.set(name, value)

    def __delitem__(self, name: str) -> None:
        # Reading raises KeyError for an unknown name, where `delete` would raise AttributeError.
        self[name]
        self._contents.delete(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._contents.names(_global_names))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(self.copy())

    def copy(self) -> dict[str, object]:
        """Return a plain dict of the view's present attributes."""
        return {name: self[name] for name in self}


class View(ModuleType):
    """A module that passes each access to an attribute on to its `ViewContents`.

    Use `make_view` to make a view.
    """

    __slots__ = ("_contents",)

    def __getattribute__(self, name: str) -> object:
        """Return an attribute from the contents, unless every module has it from its class.

        ``__dict__`` gives a live mapping that reads and writes the contents.
        """
        if name not in _MODULE_CLASS_ATTRIBUTES:
            return contents_of(self).get(name)
        if name == "__dict__":
            return _ViewNamespace(contents_of(self))
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: object) -> None:
        contents_of(self).set(name, value)

    def __delattr__(self, name: str) -> None:
        contents_of(self).delete(name)

    def __dir__(self) -> list[str]:
        return contents_of(self).names()

    def __repr__(self) -> str:
        contents = contents_of(self)
        if contents.stub:
            return f"<module {contents.name!r} (stubbed)>"
        return f"<module {contents.name!r} (wrapped by proxyquire)>"


class _CallableView(View):
    """The view of a stub or a module that can be called, such as a stub that is a class."""

    __slots__ = ()

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Call the stub's value and record that in its usage. Without a stub, call the base."""
        contents = contents_of(self)
        if contents.stub is None:
            return contents.base(*args, **kwargs)
        contents.stub.usage.note_call()
        return contents.stub.value(*args, **kwargs)


# Test for a view with `type(value) in VIEW_TYPES`, which runs none of the value's code.
VIEW_TYPES = frozenset({View, _CallableView})

# `view._contents` would be looked up in the stub, so these two use the slot's descriptor directly.
contents_of: Callable[[View], ViewContents] = vars(View)["_contents"].__get__
_set_contents = vars(View)["_contents"].__set__


def make_view(contents: ViewContents, stub_value_or_base: object) -> View:
    """Return a new view, which is callable if the stub's value is, or without a stub, the base."""
    view_class = _CallableView if callable(stub_value_or_base) else View
    view = view_class(contents.name)
    _set_contents(view, contents)
    return view


def exported_names(module: object) -> list[str]:
    """Return the names that ``from module import *`` takes from a view or from a stub's value.

    A stub's value gives its ``__all__``, or else its own names that start with neither ``_`` nor
    ``@``. For a view, see `_exported_by_view`.
    """
    if isinstance(module, View):
        return _exported_by_view(contents_of(module))
    listed = getattr(module, "__all__", None)
    if listed is None:
        return _public_names(own_names(module))
    return list(listed)


def _exported_by_view(contents: ViewContents) -> list[str]:
    """Return the names that ``import *`` takes from a view.

    - If the stub has an ``__all__``, that is the answer. Otherwise the base may be imported.
    - If the base has an ``__all__``, the answer is that list without the names that stubs hide,
      followed by the public names that only the view's own stub has.
    - If neither has, the answer is all the public names of the view.
    """
    stub = contents.stub
    if stub:
        listed_by_stub = stub.lookup("__all__")
        if listed_by_stub is not MISSING:
            return list(listed_by_stub)

    base = contents.call_through_module()
    listed_by_base = getattr(base, "__all__", None)
    if listed_by_base is None:
        return _public_names(contents.names(_global_names))

    present = set(contents.names())
    # Any other absent name stays in the list, since it may be a submodule that is not imported yet.
    hidden = set(contents.stubbed_children) - present
    only_in_stub = []
    if stub:
        only_in_stub = [name for name in stub.names() if not hasattr(base, name)]
    kept = [name for name in listed_by_base if name not in hidden]
    return kept + _public_names(only_in_stub)


def _public_names(names: Iterable[str]) -> list[str]:
    """Return the names that are neither private nor ``@`` flags."""
    return [name for name in names if name[:1] not in ("_", "@")]
