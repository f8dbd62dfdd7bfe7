"""Ready-made stubs: ``automock``, ``spy`` and ``fake``."""

from __future__ import annotations

import linecache
import os
from importlib.machinery import ModuleSpec
from textwrap import dedent
from types import CodeType, ModuleType
from typing import Any

from ._caller import calling_frame, folder_of
from ._code import scanned
from ._errors import ProxyquireError
from ._files import exists, is_file
from ._find import Finder
from ._load import Load
from ._names import is_path, top_of
from ._places import location
from ._scopes import original
from ._stubs import NO_CALL_THRU
from ._target import Target, by_path, file_spec, module_name

__tracebackhide__ = True


def automock(module: str | ModuleType) -> Any:
    """A stand-in for a module, whose functions and methods are signature-checked mocks.

    A file in a ``__mocks__`` folder, if there is one, is loaded instead.
    """
    name = module_name(module)
    file = _manual_mock(name)
    if file is None:
        real = original(name)
        from ._automock import mock_module  # Only now, as unittest.mock is slow to import.

        return mock_module(real)
    # Its packages are not run first, as they might import the real module.
    load = Load(Target(file_spec(name, file), Finder(), public=True), {}, ())
    load.copies.run_parent = False
    mocked = load.run()
    vars(mocked).setdefault(NO_CALL_THRU, True)
    return mocked


def _manual_mock(name: str) -> str | None:
    places = [os.path.join(os.getcwd(), "__mocks__", *name.split("."))]
    spec = Finder().find(name)
    if spec is not None and exists(path := location(spec)):
        if spec.origin and spec.submodule_search_locations is not None:
            path = os.path.dirname(path)
        places.insert(0, os.path.join(os.path.dirname(path), "__mocks__", name.rpartition(".")[2]))
    files = (file for place in places for file in (f"{place}.py", f"{place}{os.sep}__init__.py"))
    return next(filter(is_file, files), None)


def spy(module: str | ModuleType) -> Any:
    """A module that behaves as the real one and records calls.

    Its functions, classes and methods have the ``Mock`` assertions, and ``returns``, a list of
    their results. The real module and its classes are not altered.
    """
    real = original(module)
    from ._spy import spy_module  # Only now, as unittest.mock is slow to import.

    return spy_module(real)


def fake(path: str | os.PathLike[str] | None = None, *, source: str | None = None) -> Any:
    """A new module, run from a file or from text, for use as a stub."""
    if (path is None) == (source is None):
        raise ProxyquireError("fake() takes either a file's path or source=, and not both.")
    if isinstance(path, str | os.PathLike):
        target = _file_target(os.fsdecode(path))
    elif isinstance(source, str):
        target = _text_target(source)
    else:
        raise ProxyquireError(f"fake() needs a path, or text as source=, not {path or source!r}.")
    return Load(target, {}, ()).run()


def _file_target(path: str) -> Target:
    if "\n" in path or (not is_path(path) and not set(path).isdisjoint("=:")):
        raise ProxyquireError("That looks like code and not a path. Write fake(source=...).")
    target = by_path(path, folder_of(calling_frame()))
    spec = target.spec
    is_loose = not target.public and spec.submodule_search_locations is None
    imports = scanned(spec).scan.imports
    # fakes/serial.py means the real one by `import serial`, and not itself.
    if is_loose and spec.origin and any(top_of(one.module) == spec.name for one in imports):
        return Target(file_spec(f"fake_{spec.name}", spec.origin), Finder(), public=False)
    return target


def _text_target(source: str) -> Target:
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
