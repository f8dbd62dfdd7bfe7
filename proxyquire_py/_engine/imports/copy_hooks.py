"""``__import__`` and importlib's functions, as one copy gets them."""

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
from ..copies.body import READ_BY_C, LiveBuiltins, StubbedBuiltins
from ..copies.layers import LayerStack, active_layers
from . import lazy
from .find_spec import find_spec
from .importer import Importer
from .patched_import import ask_patch
from .reload import reload
from .statements import Globals, import_module, import_statement

_REAL_IMPORTS = (ORIGINAL_IMPORT, importlib_import)
_TAKE_A_PACKAGE = ("files", "open_binary", "open_text", "path", "read_binary", "read_text")


class CopyHooks:
    """The ways to import. ``choose`` gives the copy's importer for a stack of scopes."""

    def __init__(self, choose: Callable[[LayerStack], Importer]) -> None:
        self._choose = choose
        self._chosen: tuple[LayerStack, Importer] | None = None

    def importer(self) -> Importer:
        """The importer for the scopes that apply now."""
        stack, chosen = active_layers.applying(), self._chosen
        if chosen is None or chosen[0] is not stack:
            chosen = self._chosen = stack, self._choose(stack)
            chosen[1].swap_import_function = chosen[1].swap_import_function or self._own_version
        return chosen[1]

    def builtins(self) -> LiveBuiltins:
        """Builtins that import through these hooks."""
        importer = self.importer()
        if "builtins" in importer.stubs or "builtins" in importer.stubbed_children:
            hooked: LiveBuiltins = StubbedBuiltins(READ_BY_C, __import__=self.import_)
            hooked.view = partial(importer.import_module, "builtins")  # type: ignore[attr-defined]
        else:
            hooked = LiveBuiltins(READ_BY_C, __import__=self.import_)
        if LAZY_IMPORT:
            hooked["__lazy_import__"] = partial(lazy.lazy_import, self.importer)
        return hooked

    def _own_version(self, module: str, value: object) -> object:
        """This copy's version of a function that imports; any other value as it is."""
        if module == LAZY_LOADER_PACKAGE:
            return lazy.importing_for(self.importer, value, self.import_)
        if module == "importlib.resources" and getattr(value, "__name__", "") in _TAKE_A_PACKAGE:
            return partial(self._with_package, value)
        for name, function in IMPORTLIB_FUNCTIONS.items():
            if value is function:
                return getattr(self, name)
        is_import = any(value is one for one in (*_REAL_IMPORTS, builtins.__import__))
        return self.import_ if is_import else value

    def _with_package(self, function: Any, /, *args: Any, **kwargs: Any) -> Any:
        """Given a name, it would import the real package, which may need the stubs."""
        if not args and not kwargs:
            args = (calling_globals()["__name__"],) if sys.version_info >= (3, 12) else ()
        copy = self.importer().resolver.copy_of(args[0]) if args and type(args[0]) is str else None
        return function(*(args if copy is None else (copy, *args[1:])), **kwargs)

    def import_(
        self,
        name: str,
        globals: Globals = None,
        locals: object = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> object:
        """``__import__``."""
        if fromlist is not None and is_import_from_c(
            fromlist, globals, locals
        ):  # C reads sys.modules.
            return builtins.__import__(name, {"__name__": __name__}, None, [], level)
        if LAZY_IMPORT and fromlist is None and globals:
            lazy.catch_up(self.importer, name, globals)
        try:
            if patch := import_hooks.patch_of_import():
                answer = partial(import_statement, self.importer(), name, globals, fromlist, level)
                return ask_patch(patch, answer, name, globals, locals, fromlist, level)
            return import_statement(self.importer(), name, globals, fromlist, level)
        except BaseException as error:
            drop_own_frames(error)
            raise

    def import_module(self, name: str, package: str | None = None) -> object:
        """``importlib.import_module``."""
        try:
            return import_module(self.importer(), name, package)
        except BaseException as error:
            drop_own_frames(error)
            raise

    def find_spec(self, name: str, package: str | None = None) -> ModuleSpec | None:
        """``importlib.util.find_spec``."""
        return find_spec(self.importer(), importlib.util.resolve_name(name, package))

    def reload(self, module: object) -> object:
        """``importlib.reload``."""
        return reload(self.importer(), module)
