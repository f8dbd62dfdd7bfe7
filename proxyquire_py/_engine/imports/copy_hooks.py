"""Give a copy its own ``__import__``, and its own versions of importlib's functions.

An import statement calls the ``__import__`` in its module's builtins. A copy has builtins of its
own, so it gets the stubs without any process-wide hook, and its functions get them long after the
load. The other ways to import are swapped as the copy reads them from a view::

    from importlib import import_module  # In a copy, this is `CopyHooks.import_module`.

    stripe = import_module("stripe")     # So this is the stub.
"""

import builtins
import importlib.util
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import __import__ as importlib_import
from importlib.machinery import ModuleSpec
from typing import Any

from ..._compat.frames import calling_globals, drop_own_frames, is_import_from_c
from ..._discovery.scan import LAZY_LOADER_PACKAGE
from ..._state.import_hooks import IMPORTLIB_FUNCTIONS, LAZY_IMPORT, ORIGINAL_IMPORT, import_hooks
from ..._state.overlay import Namespace
from ..copies.body import BUILTINS_READ_BY_C, LiveBuiltins, StubbedBuiltins
from ..copies.layers import LayerStack, active_layers
from . import lazy
from .find_spec import find_spec
from .importer import Importer
from .lazy_loader_package import lazy_loader_function_for_copy
from .patched_import import import_through_patch
from .reload import reload
from .statements import import_module, import_statement

# The functions of `importlib.resources` whose first argument may be the name of a package.
_RESOURCE_FUNCTIONS = ("files", "open_binary", "open_text", "path", "read_binary", "read_text")


class CopyHooks:
    """The functions by which one copy imports. The copy's load or scope makes them.

    The stubs that a copy sees change as scopes start and stop, so the hooks have no fixed importer.
    ``choose_importer`` returns the copy's importer for a given stack of layers.
    """

    def __init__(self, choose_importer: Callable[[LayerStack], Importer]) -> None:
        self._choose_importer = choose_importer
        # The last stack and its importer are one value, so that no thread sees them out of step.
        self._importer_cache: tuple[LayerStack, Importer] | None = None

    def importer(self) -> Importer:
        """Return the copy's importer for the layers that apply at this moment.

        The answer is cached until the layers change. An importer that has no
        ``swap_import_function`` yet is given that of these hooks.
        """
        stack = active_layers.applying()
        if self._importer_cache is not None:
            cached_stack, importer = self._importer_cache
            if cached_stack is stack:
                return importer
        importer = self._choose_importer(stack)
        self._importer_cache = (stack, importer)
        # Copies that see the same stubs share the importer, so the hooks of the first serve all.
        if importer.swap_import_function is None:
            importer.swap_import_function = self._swap_import_function
        return importer

    def builtins(self) -> LiveBuiltins:
        """Return new builtins for the copy, which import through these hooks.

        If the copy sees a stub for ``builtins`` or for a name in it, they read every other name
        from the view of that module. Where Python has lazy imports, those get the stubs too.
        """
        importer = self.importer()
        namespace: LiveBuiltins
        # The key is "builtins" itself, or a name in it such as "builtins.open".
        if "builtins" in importer.stubs or "builtins" in importer.stubbed_children:
            namespace = StubbedBuiltins(BUILTINS_READ_BY_C, __import__=self.import_)
            namespace.view = partial(importer.import_module, "builtins")
        else:
            namespace = LiveBuiltins(BUILTINS_READ_BY_C, __import__=self.import_)
        if LAZY_IMPORT:
            namespace["__lazy_import__"] = partial(lazy.lazy_import, self.importer)
        return namespace

    def import_(
        self,
        name: str,
        globals: Namespace | None = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        """Act as ``__import__``, with the copy's stubs.

        - An import that C code makes gets no stubs.
        - A plain ``import a.c`` first carries out any pending ``lazy import a.b`` of the copy.
        - If a test has patched ``builtins.__import__``, the import goes through that patch first.

        Our own frames are dropped from any traceback.
        """
        if fromlist is not None and is_import_from_c(fromlist, globals, locals):
            # C code ignores the result and reads `sys.modules`, so it needs a real import. Under
            # this module's name, the import gets no stub from a scope either.
            return builtins.__import__(name, {"__name__": __name__}, None, [], level)

        # `import a.c` is about to overwrite the placeholder of any `lazy import a.b`.
        if LAZY_IMPORT and fromlist is None and globals:
            lazy.before_plain_import(self.importer, name, globals)

        try:
            # A test's own patch of `builtins.__import__` gets to see the import first.
            patch = import_hooks.patch_of_import()
            if patch:
                import_with_stubs = partial(
                    import_statement, self.importer(), name, globals, fromlist, level
                )
                return import_through_patch(
                    patch, import_with_stubs, name, globals, locals, fromlist, level
                )
            return import_statement(self.importer(), name, globals, fromlist, level)
        except BaseException as error:
            drop_own_frames(error)
            raise

    def import_module(self, name: str, package: str | None = None) -> object:
        """Act as ``importlib.import_module``, with the copy's stubs."""
        try:
            return import_module(self.importer(), name, package)
        except BaseException as error:
            drop_own_frames(error)
            raise

    def find_spec(self, name: str, package: str | None = None) -> ModuleSpec | None:
        """Act as ``importlib.util.find_spec``, with the copy's stubs."""
        return find_spec(self.importer(), importlib.util.resolve_name(name, package))

    def reload(self, module: object) -> object:
        """Act as ``importlib.reload``, with the copy's stubs."""
        return reload(self.importer(), module)

    def _swap_import_function(self, module_name: str, value: object) -> object:
        """Return the copy's version of a function that imports, and any other value unchanged.

        ``value`` is an attribute that the copy is reading from the view of ``module_name``. These
        functions are swapped: ``__import__``, ``import_module``, ``find_spec``, ``reload``, the
        `_RESOURCE_FUNCTIONS` of ``importlib.resources``, and every function of ``lazy_loader``.
        """
        if module_name == LAZY_LOADER_PACKAGE:
            return lazy_loader_function_for_copy(value, self.importer, self.import_)
        is_from_resources = module_name == "importlib.resources"
        if is_from_resources and getattr(value, "__name__", "") in _RESOURCE_FUNCTIONS:
            return partial(self._call_resource_function, value)
        # Each of importlib's functions has a method of the same name here.
        for function_name, function in IMPORTLIB_FUNCTIONS.items():
            if value is function:
                return getattr(self, function_name)
        if value is ORIGINAL_IMPORT or value is importlib_import or value is builtins.__import__:
            return self.import_
        return value

    def _call_resource_function(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Call a function of ``importlib.resources``, with a package's copy in place of its name.

        Given the name, as in ``files(__package__)``, the function would import the real package,
        which may fail without the stubs.

        Only a first positional argument is replaced, and only if that package has a copy. From
        Python 3.12, a call without arguments is taken to name the calling module.
        """
        # From Python 3.12 on, `files()` means the calling module, which would be this module.
        if not args and not kwargs and sys.version_info >= (3, 12):
            args = (calling_globals()["__name__"],)
        if args and type(args[0]) is str:
            copy = self.importer().resolver.copy_of(args[0])
            if copy is not None:
                args = (copy, *args[1:])
        return function(*args, **kwargs)
