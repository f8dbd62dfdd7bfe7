"""Implement ``from a import b`` and ``from a import *`` on top of an `Importer`.

``__import__`` does not bind the names. It returns an object, and the interpreter then reads each
name from that object. The job here is to import the names that are submodules, as importlib's
``_handle_fromlist`` does, and to return an object on which each read gives the right value.
"""

import builtins
from collections.abc import Sequence
from types import FrameType, SimpleNamespace

from ..._common.errors import ProxyquireError
from ..._common.names import is_dunder
from ..._common.values import MISSING, namespace_of
from ..._compat.frames import calling_frame, calling_frames
from ..._discovery.scan import scan_of_code
from ..._state.overlay import Namespace
from ..._stubs.phantom_hooks import PhantomHooks, phantom_hooks_of
from ..._stubs.stub import ABSENT, stub_for
from ..._stubs.view import VIEW_TYPES, View, contents_of, exported_names
from .importer import Importer
from .submodules import bind_to_copied_parents, import_child

# Code that has any of these names may be testing whether a global is defined.
_NAMES_THAT_PROBE_GLOBALS = ("NameError", "dir", "globals", "locals", "vars")


def import_from(
    importer: Importer, name: str, fromlist: Sequence[str], globals: Namespace | None
) -> object:
    """Return the object that ``from name import ...`` is to read the names in ``fromlist`` from.

    ``name`` is absolute, and ``globals`` are those of the importing module. The names that are
    submodules or keys are imported. Raise ImportError if a statement asks for a name that is
    missing from a module at, above or below a key.

    The package is only passed through, as by `Importer.import_parent_package`, unless one of its
    own names is wanted. A dotted ``name`` is also bound on the copies of its parents.

    The result is what importing ``name`` gives. But a view is left off if the module behind it has
    no stub, and already holds each wanted name as the right submodule. For ``*``, the result is
    that of `_import_star`.
    """
    # With the key "RPi.GPIO", `from RPi import GPIO` must not run `RPi`.
    module = importer.import_parent_package(name)
    if "." in name:
        bind_to_copied_parents(importer, name, globals)
    if "*" in fromlist:
        return _import_star(importer, name, globals)

    # `module` is always what importing `name` gives, and is fetched again if that may have changed.
    # The caller of `__import__("a", fromlist=["b"])` keeps the result, so avoid a needless view.
    # The bare module, which is the module behind any view, suffices if it has no stub, and its own
    # globals hold the very submodules that are imported below.
    bare_module = module
    if type(module) is View:
        bare_module = contents_of(module).base
    bare_module_suffices = name not in importer.stubs

    for attribute in fromlist:
        child = import_child(importer, module, name, attribute, globals)
        if child is MISSING:
            if attribute not in importer.stubbed_children.get(name, ()):
                # The statement wants one of the module's own names, so it is not passing through.
                module = importer.import_module(name)
            # A missing name fails a statement, whose fromlist is a tuple. It does not fail a call
            # with `fromlist=["b"]`.
            if type(fromlist) is tuple and importer.affects(name):
                _require_attribute(importer, module, name, attribute)
        elif module is bare_module and child is not namespace_of(bare_module).get(attribute):
            # The child has just become a copy, so from here on its package needs a view.
            module = importer.import_parent_package(name)
        if bare_module_suffices and child is not namespace_of(bare_module).get(attribute):
            # The bare module holds something other than this child, so any view has to stay.
            bare_module_suffices = False

    if bare_module_suffices:
        return bare_module
    return module


def _require_attribute(importer: Importer, module: object, name: str, attribute: str) -> None:
    """Raise ImportError unless ``module``, which importing ``name`` gave, has an attribute.

    If it were left to find the attribute missing, CPython would fall back on
    ``sys.modules["name.attribute"]``, and so hand over a real module in spite of the stub.

    The error says why the name is missing, and has the advice of the stub that is responsible. In
    two cases another error is raised:

    - If reading the attribute raises a ProxyquireError, that error propagates.
    - If the attribute is a key whose stub is None, and that None stands for a submodule or came
      from a factory, the key is imported, which raises ModuleNotFoundError.
    """
    try:
        getattr(module, attribute)
        return
    except AttributeError as cause:
        if isinstance(cause, ProxyquireError):
            raise
        reason = str(cause)

    # If the stub None stands for a submodule, or came from a factory, importing its key raises a
    # ModuleNotFoundError that says so.
    attribute_stub = importer.stubs.get(f"{name}.{attribute}")
    if attribute_stub is not None and attribute_stub.kind is ABSENT:
        blocks_import = attribute_stub.factory or not importer.originals.is_attribute(
            attribute_stub
        )
        if blocks_import:
            importer.import_module(attribute_stub.name)  # This raises.

    # Views and phantoms explain what they lack. The error from any other value mentions no stub.
    module_stub = importer.stubs.get(name)
    if module_stub is not None and module_stub.value is module and not module_stub.phantom_hooks:
        reason = module_stub.missing_name_message(attribute)

    error = ImportError(f"cannot import name {attribute!r} from {name!r}: {reason}", name=name)
    responsible_stub = attribute_stub or stub_for(name, importer.stubs)
    if responsible_stub is None:
        raise error
    raise responsible_stub.with_advice(error)


def _import_star(importer: Importer, name: str, globals: Namespace | None) -> object:
    """Return the object that ``from name import *`` is to read from.

    A bare module, which is a real module or a copy, is returned itself. For a view or a stub's
    value, the result is a plain namespace with just the names to be bound.

    The exported names that are submodules are imported first. A phantom without ``__all__`` exports
    the names that `_names_wanted_from_phantom` finds for the module with these globals.
    """
    module = importer.import_module(name)
    is_bare_module = type(module) not in VIEW_TYPES and not importer.is_stubbed(name)

    phantom_hooks = _hooks_of_phantom_without_all(module)
    if phantom_hooks is not None:
        return _namespace_with(module, _names_wanted_from_phantom(phantom_hooks, globals))

    if is_bare_module:
        # As in Python, only `__all__` makes a star import run a submodule.
        possible_submodules = list(getattr(module, "__all__", ()))
    else:
        possible_submodules = exported_names(module)
    for attribute in possible_submodules:
        import_child(importer, module, name, attribute, globals)

    # If any of those submodules has become a copy, the package needs a view from here on.
    module = importer.import_module(name)
    if is_bare_module and type(module) not in VIEW_TYPES:
        return module
    return _namespace_with(module, exported_names(module))


def _namespace_with(module: object, names: list[str]) -> SimpleNamespace:
    """Return an object from which ``import *`` takes exactly these attributes of a module."""
    values = {name: getattr(module, name) for name in names}
    return SimpleNamespace(**values, __all__=names)


def _hooks_of_phantom_without_all(module: object) -> PhantomHooks | None:
    """Return the `PhantomHooks` of a phantom that has no ``__all__``, or None for anything else.

    ``module`` may be the phantom itself, or a view that has the phantom as its stub.
    """
    value = module
    if type(module) in VIEW_TYPES:
        stub = contents_of(module).stub  # type: ignore[arg-type]
        if stub is not None:
            value = stub.value
    phantom_hooks = phantom_hooks_of(value)
    if phantom_hooks is None or hasattr(value, "__all__"):
        return None
    return phantom_hooks


def _names_wanted_from_phantom(phantom_hooks: PhantomHooks, globals: Namespace | None) -> list[str]:
    """Return the names that ``import *`` takes from a phantom, for the module with these globals.

    A phantom has every name, so it gives those that the module reads and gets from nowhere else::

        from PyQt6.QtWidgets import *

        label = QLabel(str(1))  # `QLabel` comes from the phantom. `label` and `str` do not.

    The phantom's ``star_names`` makes the final choice, and dunders are left out. A name that the
    module imports only in a branch may come from the phantom too, unless the code seems to test
    which globals are defined.
    """
    frame = _frame_with_globals(globals)
    scan = scan_of_code(frame.f_code)

    assigned = set(scan.assignment_counts)
    # An import in a branch may never run, so the phantom supplies that name too. But code such as
    # `if "json" not in locals(): import json` must not find a phantom there.
    if scan.names.isdisjoint(_NAMES_THAT_PROBE_GLOBALS):
        assigned -= scan.imported_in_branches

    defined_elsewhere = {*assigned, *frame.f_globals, *vars(builtins)}
    names = phantom_hooks.star_names(scan.globals_read, defined_elsewhere)
    return sorted(name for name in names if not is_dunder(name))


def _frame_with_globals(globals: Namespace | None) -> FrameType:
    """Return the innermost frame that has these globals, or else the calling frame.

    The two differ if a test's patch of ``__import__`` lies between the importing module and us.
    """
    for frame in calling_frames():
        if frame.f_globals is globals:
            return frame
    return calling_frame()
