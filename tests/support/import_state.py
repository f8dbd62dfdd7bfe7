"""A snapshot of import state, which finds what a test has leaked."""

import builtins
import importlib
import importlib.util
import sys
import types

from proxyquire_py import ProxyquireError, explain


def is_copy(value):
    try:
        explain(value)
    except ProxyquireError:
        return False
    return True


def is_view(value):
    kind = type(value)
    return issubclass(kind, types.ModuleType) and kind.__module__.startswith("proxyquire_py")


class ImportState:
    """A snapshot of everything that a load must leave alone."""

    def __init__(self):
        self.modules = dict(sys.modules)
        self.lists = {name: getattr(sys, name) for name in ("path", "meta_path", "path_hooks")}
        self.contents = {name: list(value) for name, value in self.lists.items()}
        self.builtins = self._builtins()
        self.children = self._children()
        self.functions = self._functions()

    @staticmethod
    def _builtins():
        return {name: value for name, value in vars(builtins).items() if name != "_"}

    @staticmethod
    def _functions():
        functions = (importlib.import_module, importlib.util.find_spec, importlib.reload)
        return [(one, one.__code__) for one in functions], importlib.__import__

    @staticmethod
    def _children():
        found = {}
        for name in list(sys.modules):
            parent, _, leaf = name.rpartition(".")
            package = sys.modules.get(parent)
            if type(package) is types.ModuleType:
                found[name] = package.__dict__.get(leaf)
        return found

    def leaks(self, may_drop=(), finders_may_grow=False):
        found = [
            f"sys.modules[{name!r}] changed"
            for name, module in self.modules.items()
            if sys.modules.get(name, self) is not module and name not in may_drop
        ]
        for name, value in self.lists.items():
            now = getattr(sys, name)
            if finders_may_grow and name == "meta_path":
                now[:] = [one for one in now if one in self.contents[name] or not _is_real(one)]
            if now is not value or now != self.contents[name]:
                found.append(f"sys.{name} changed")
        if self._builtins() != self.builtins or self._functions() != self.functions:
            found.append("builtins or importlib changed")
        children = self._children()
        found += [
            f"the attribute {name} changed"
            for name, child in self.children.items()
            if children.get(name) is not child and name not in may_drop
        ]
        for name in sys.modules.keys() - self.modules.keys():
            found += _leaks_in_newcomer(name)
        return found


def _is_real(finder):
    return type(finder).__module__ in sys.modules and "proxyquire" not in type(finder).__module__


def _leaks_in_newcomer(name):
    module = sys.modules[name]
    if is_copy(module) or is_view(module):
        yield f"{name} is a copy or a view"
    elif type(module) is types.ModuleType:
        parent = sys.modules.get(name.rpartition(".")[0])
        for holder in filter(None, (module, parent)):
            for key, value in list(vars(holder).items()):
                if is_view(value) or (type(value) is types.ModuleType and is_copy(value)):
                    yield f"{holder.__name__}.{key} holds a copy or a view"
