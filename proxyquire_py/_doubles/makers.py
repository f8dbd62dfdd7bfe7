"""Provide ``phantom``, ``automock``, ``spy`` and ``fake``, which make ready-made stubs.

Their docstrings are what ``help()`` shows, so they are written for users. The imports inside the
functions are late because they lead to ``unittest.mock``, which is slow to import.
"""

import os
from types import ModuleType
from typing import Any

from .._api.loader import load_without_stubs
from .._api.original import name_and_script_of, original_with_suite_stubs
from .._api.targets import ModulePath, find_target
from .._checks.advisers import advisers
from .._common.errors import ProxyquireError
from .._common.names import is_path
from .._discovery.files import Disk
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder, file_spec
from .._discovery.target import Target
from .._stubs.flags import NO_CALL_THRU
from .hand_written import find_in_mocks_folder, target_for_path, target_for_source


def phantom(name: str | os.PathLike[str] | None = None, /, **presets: object) -> Any:
    """Return a mock that stands in for a whole library that is not installed.

    Args:
        name: The name by which the library is imported, such as ``"PyQt6"``, or the path of a
            ``.pyi`` file or of a folder of them. The phantom then follows those type hints, and
            runs nothing of the library. For a name, it looks on ``sys.path`` for ``NAME-stubs``,
            then for the library's ``.pyi`` files, and then for its ``.py`` files. A relative path
            starts at the calling file's folder. Leave ``name`` out if there are no hints.
        **presets: Values for the phantom's names, spelt as for ``Mock.configure_mock``. A preset
            outranks the hints.

    Returns:
        A phantom, which covers every submodule too. Configure it and assert on it as you would a
        ``MagicMock``. Unlike a mock's, its names also work as base classes, decorators and
        exceptions. With hints, a call gives the empty value of its type, such as ``0`` or ``""``.

    Raises:
        ProxyquireError: ``name`` is neither a dotted name nor a path. If no hints are found, the
            error comes later: from the load or the scope, or when you first read a name.

    Example:
        rpi = phantom(**{"GPIO.input.return_value": 1})
        pump = proxyquire("pump", {"RPi": rpi})
        pump.run(0)
        rpi.GPIO.output.assert_called_with(17, False)
    """
    from .phantoms import advice, behaviours, tree

    # From here on, an error that a phantom may have caused gets advice.
    advisers.register(*advice.ADVISERS)
    if name is None:
        root = behaviours.Behaviour(tree.PhantomTree(), "phantom")
        root.mock.configure_mock(**presets)
        return root.mock

    from .hints.module_behaviours import RootBehaviour

    path = _path_of_hints(name)
    if path is not None:
        return RootBehaviour(path, is_path=True, presets=presets).mock
    if isinstance(name, str) and all(part.isidentifier() for part in name.split(".")):
        return RootBehaviour(name, is_path=False, presets=presets).mock
    raise ProxyquireError(
        f"phantom() takes the name by which a library is imported, such as 'PyQt6', or the path "
        f"of its type hints, and not {name!r}. Presets are keywords: phantom(**presets)."
    )


def _path_of_hints(argument: object) -> str | None:
    """Return the full path that the argument of `phantom` means, or None if it is not a path.

    A path is an ``os.PathLike``, or a string that has a slash or a backslash or ends in ``.pyi``. A
    relative path starts at the calling file's folder. The path need not exist.
    """
    if not isinstance(argument, str | os.PathLike):
        return None
    spelling = os.fsdecode(argument)
    if not spelling:
        return None
    if isinstance(argument, str) and not is_path(spelling) and not spelling.endswith(".pyi"):
        return None
    path = Disk.path.join(calling_folder(), spelling.replace("\\", "/"))
    return Disk.path.normpath(path)


def automock(module: ModulePath) -> Any:
    """Return a stub that has the names of a real module, with mocks for its functions and classes.

    The real module is imported, and is not altered. To write the stub for ``shop.db`` by hand, put
    it in ``__mocks__/db.py`` beside the real module, or in ``__mocks__/shop/db.py`` in the working
    directory. That file is then run instead, and the real module need not exist.

    Args:
        module: A dotted name, a path or a module object, as for the target of `proxyquire`.

    Returns:
        A new module, which has no call-through. Each function or method is a mock that checks its
        arguments against the real signature, and returns None until you set ``return_value``. All
        calls of a class give one instance, which shares its mocks with the class. A property is
        None, and a list, dict or set is empty. Numbers, strings, tuples, enums and exception
        classes are the real ones. Submodules and other objects are mocked in the same way.

    Raises:
        ProxyquireError: ``module`` is not valid. If the module does not exist, the error is also a
            ``ModuleNotFoundError``.

    Example:
        db = automock("db")
        db.Client.count.return_value = 7
        assert proxyquire("sales", {"db": db}).total() == 7
        db.Client.count.assert_called_once_with(table="orders")
    """
    name, script = name_and_script_of(module)
    real_spec = script.spec if script else Finder().find(name)
    mock_file = find_in_mocks_folder(name, real_spec)
    if mock_file is not None:
        return _load_mock_file(name, mock_file)

    real = original_with_suite_stubs(module)
    from .live.automock import mock_module

    return mock_module(real)


def _load_mock_file(name: str, file: str) -> Any:
    """Run a file from a ``__mocks__`` folder under the real module's name, and return the module.

    The module has no call-through, unless its own code sets that flag.
    """
    target = Target(file_spec(name, file), Finder(), is_importable=True)
    # The packages above the module are not run first, as they might import the real module.
    module = load_without_stubs(target, runs_parents=False)
    vars(module).setdefault(NO_CALL_THRU, True)
    return module


def spy(module: ModulePath) -> Any:
    """Return a stub that behaves as a real module does, and records the calls that it gets.

    The real module is imported. Neither it nor its classes are altered, so calls that the real
    module makes itself are not recorded. Nor are calls of special methods.

    Args:
        module: A dotted name, a path or a module object, as for the target of `proxyquire`.

    Returns:
        A new module. Its functions, classes and methods have the assertions of a ``Mock``, and
        ``returns``, a list of the results of the calls that returned. A method's calls show on the
        instance, and for all instances on the class. Enums, exceptions, protocols, final types and
        classes that pick their own subclass, as ``pathlib.Path`` does, record nothing.

    Raises:
        ProxyquireError: ``module`` is not valid. If the module does not exist, the error is also a
            ``ModuleNotFoundError``.

    Example:
        db = spy("db")
        assert proxyquire("sales", {"db": db}).total() == 6
        db.Client.count.assert_called_once_with("orders")
        assert db.Client.count.returns == [6]
    """
    real = original_with_suite_stubs(module)
    from .live.spy import spy_module

    return spy_module(real)


def fake(path: ModulePath | None = None, *, source: str | None = None) -> Any:
    """Run a file or a text as a new module, and return that module for use as a stub.

    Args:
        path: The path of a file, a dotted name or a module object. A relative path starts at the
            calling file's folder.
        source: The module's code, which may be indented. Give either this or ``path``.

    Returns:
        A new module at each call. As with any stub, call-through takes the names that it lacks
        from the real module.

    Raises:
        ProxyquireError: Both arguments are given, or neither, or the argument is not valid. If
            ``path`` leads to no module, the error is also a ``ModuleNotFoundError``.
        SyntaxError: The code does not compile. An error from running the code is passed on too.

    Example:
        db = fake(source="PAGE = 2")  # Or fake("./fake_db.py").
        assert proxyquire("sales", {"db": db}).db.PAGE == 2
    """
    if (path is None) == (source is None):
        raise ProxyquireError("fake() takes either a file's path or source=, and not both.")
    if isinstance(path, str | os.PathLike):
        target = target_for_path(os.fsdecode(path))
    elif isinstance(path, ModuleType):
        target = find_target(path)
    elif isinstance(source, str):
        target = target_for_source(source)
    else:
        raise ProxyquireError(f"fake() needs a path, or text as source=, not {path or source!r}.")
    return load_without_stubs(target)
