"""Ready-made stubs: ``automock``, ``spy``, ``fake`` and ``phantom``."""

import os
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

from .._api.loader import load_plainly
from .._api.original import identify, original_in_suite
from .._api.targets import ModulePath, find_target
from .._checks.advisers import advisers
from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import is_module_name, is_path, top_level_of
from .._discovery.code import scan_of
from .._discovery.files import Disk, is_file
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder, file_spec
from .._discovery.places import location_of
from .._discovery.target import Target, target_at_path
from .._stubs.flags import NO_CALL_THRU


def phantom(name: str | os.PathLike[str] | None = None, /, **presets: object) -> Any:
    """A stand-in for a library that is not installed, with all of its submodules.

    It is a ``MagicMock`` in which a name can also be a base class, a decorator or an exception.

    Args:
        name: The library's import name, or the path of a ``.pyi`` file or of a folder of them.
            The phantom then follows those type hints. Nothing of the library is run.
        presets: Spelled as for ``configure_mock``: ``phantom(**{"app.version": (4, 2)})``.
    """
    from .phantoms import advice, behaviours, tree

    advisers.register(*advice.ADVISERS)
    if name is None:
        root = behaviours.Behaviour(tree.PhantomTree(), "phantom")
        root.mock.configure_mock(**presets)
        return root.mock
    from .hints.module_behaviours import RootBehaviour

    spelling = os.fsdecode(name) if isinstance(name, str | os.PathLike) else ""
    if not isinstance(name, str) or is_path(spelling) or spelling.endswith(".pyi"):
        if spelling:
            path = Disk.path.join(calling_folder(), spelling.replace("\\", "/"))
            return RootBehaviour(Disk.path.normpath(path), True, presets).mock
    elif all(map(str.isidentifier, spelling.split("."))):
        return RootBehaviour(spelling, False, presets).mock
    raise ProxyquireError(
        f"phantom() takes the name by which a library is imported, such as 'PyQt6', or the path "
        f"of its type hints, and not {name!r}. Presets are keywords: phantom(**presets)."
    )


def automock(module: ModulePath) -> Any:
    """A stand-in for a module, whose functions and methods are signature-checked mocks.

    A file in a ``__mocks__`` folder, if there is one, is loaded instead.
    """
    name, script = identify(module)
    file = _manual_mock(name, script.spec if script else Finder().find(name))
    if file is None:
        real = original_in_suite(module)
        from .live.automock import mock_module

        return mock_module(real)
    # Its packages are not run first, as they might import the real module.
    mocked = load_plainly(Target(file_spec(name, file), Finder(), public=True), runs_parents=False)
    vars(mocked).setdefault(NO_CALL_THRU, True)
    return mocked


def _manual_mock(name: str, spec: ModuleSpec | None) -> str | None:
    join, dirname = Disk.path.join, Disk.path.dirname
    places = [join(Disk.getcwd(), "__mocks__", *name.split("."))]
    if spec is not None and Disk.path.isabs(path := location_of(spec)):
        if spec.origin and spec.submodule_search_locations is not None:
            path = dirname(path)
        places.insert(0, join(dirname(path), "__mocks__", name.rpartition(".")[2]))
    files = (file for place in places for file in (f"{place}.py", join(place, "__init__.py")))
    return next(filter(is_file, files), None)


def spy(module: ModulePath) -> Any:
    """A module that behaves as the real one and records calls.

    Its functions, classes and methods have the ``Mock`` assertions, and ``returns``, a list of
    their results. The real module and its classes are not altered.
    """
    real = original_in_suite(module)
    from .live.spy import spy_module

    return spy_module(real)


def fake(path: ModulePath | None = None, *, source: str | None = None) -> Any:
    """A new module for use as a stub, run from a file, a dotted name, a module object or text."""
    if (path is None) == (source is None):
        raise ProxyquireError("fake() takes either a file's path or source=, and not both.")
    if isinstance(path, str | os.PathLike):
        target = _file_target(os.fsdecode(path))
    elif isinstance(path, ModuleType):
        target = find_target(path)
    elif isinstance(source, str):
        target = _text_target(source)
    else:
        raise ProxyquireError(f"fake() needs a path, or text as source=, not {path or source!r}.")
    return load_plainly(target)


def _file_target(path: str) -> Target:
    if "\n" in path or (not is_path(path) and not set(path).isdisjoint("=:")):
        raise ProxyquireError("That looks like code and not a path. Write fake(source=...).")
    try:
        target = target_at_path(path, calling_folder())
    except NoSuchModuleError:
        if not is_module_name(path.lstrip(".")):
            raise
        return find_target(path)
    spec = target.spec
    is_loose = not target.is_importable and spec.submodule_search_locations is None
    imports = scan_of(spec).imports
    # fakes/serial.py means the real one by `import serial`, and not itself.
    if is_loose and spec.origin and any(top_level_of(one.module) == spec.name for one in imports):
        return Target(file_spec(f"fake_{spec.name}", spec.origin), Finder(), public=False)
    return target


def _text_target(source: str) -> Target:
    import linecache  # Only now, as these are slow to import.
    from textwrap import dedent

    source = dedent(source)
    name = f"fake_{hash(source) & 0xFFFFFFFFFFFF:012x}"
    filename = f"<{name}>"
    # Tracebacks and inspect find the lines here. An entry without a time is never discarded.
    linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
    loader = _TextLoader(compile(source, filename, "exec", dont_inherit=True))
    spec = ModuleSpec(name, loader, origin=filename)  # type: ignore[arg-type]
    return Target(spec, Finder(), public=False)


class _TextLoader:
    def __init__(self, code: CodeType) -> None:
        self._code = code

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def get_code(self, name: str) -> CodeType:
        return self._code

    def exec_module(self, module: ModuleType) -> None:
        module.__file__ = self._code.co_filename
        exec(self._code, vars(module))
