"""Give a copy's stubs to the imports that it leaves to the third-party package ``lazy_loader``.

Packages such as scikit-image leave their imports to it::

    import lazy_loader

    __getattr__, __dir__, __all__ = lazy_loader.attach(__name__, ["filters"])
    numpy = lazy_loader.load("numpy")

``lazy_loader`` is a real module, so those imports would get no stubs. A copy therefore gets
duplicates of its functions, in whose globals each way to import leads to the copy's importer.
"""

import sys
from collections.abc import Callable
from types import FunctionType, SimpleNamespace

from ..._common.values import copy_function
from ..copies.body import BUILTINS_READ_BY_C, LiveBuiltins
from .lazy import GetImporter
from .statements import import_module


def lazy_loader_function_for_copy(
    value: object, get_importer: GetImporter, import_hook: Callable[..., object]
) -> object:
    """Return a duplicate of a function of ``lazy_loader`` that imports with a copy's stubs.

    The duplicate has globals of its own, with stand-ins for ``__import__``, ``importlib`` and
    ``sys.modules``, and with duplicates of the other functions of its module.

    Any value other than a function is returned unchanged. ``get_importer`` returns the copy's
    importer, and ``import_hook`` is the copy's ``__import__``.
    """
    if type(value) is not FunctionType:
        return value

    def import_module_for_copy(name: str) -> object:
        importer = get_importer()
        return importer.resolver.call_while_loading(import_module, importer, name, None)

    namespace = dict(value.__globals__)
    namespace["__builtins__"] = LiveBuiltins(BUILTINS_READ_BY_C, __import__=import_hook)
    namespace["importlib"] = SimpleNamespace(import_module=import_module_for_copy)
    sys_attributes = {**vars(sys), "modules": _CopiesAsSysModules(get_importer)}
    namespace["sys"] = SimpleNamespace(**sys_attributes)

    # The functions call each other, as `attach_stub` calls `attach`, so all need the new globals.
    for name, function in namespace.items():
        if type(function) is FunctionType and function.__globals__ is value.__globals__:
            namespace[name] = copy_function(function, namespace)
    return copy_function(value, namespace)


class _CopiesAsSysModules(dict[str, object]):
    """The ``sys.modules`` that the duplicated functions see, in which `get` finds only copies.

    For any other module, ``lazy_loader`` goes on to call ``find_spec``, which knows the stubs.
    What it stores here does not reach the real ``sys.modules``.
    """

    def __init__(self, get_importer: GetImporter) -> None:
        self._get_importer = get_importer

    def get(self, name: str, default: object = None) -> object:
        """Return the copy of a module, or ``default`` if the module has no copy or is stubbed."""
        importer = self._get_importer()
        copy = importer.resolver.copy_of(name)
        if copy is None or importer.is_stubbed(name):
            return default
        return copy
