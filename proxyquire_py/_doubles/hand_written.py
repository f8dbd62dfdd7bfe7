"""Find the code of a stub that the user has written as a module.

`fake` takes such code from a file or from text, and `automock` from a ``__mocks__`` folder. Nothing
is run here. ``makers.py`` loads what these functions find.
"""

from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType

from .._api.targets import find_target
from .._common.errors import NoSuchModuleError, ProxyquireError
from .._common.names import is_module_name, is_path, top_level_of
from .._discovery.code import scan_of
from .._discovery.files import Disk, is_file
from .._discovery.finder import Finder
from .._discovery.paths import calling_folder, file_spec
from .._discovery.places import location_of
from .._discovery.target import Target, target_at_path

# The name of a module that is made from text ends in twelve hexadecimal digits of the text's hash.
_HASH_MASK = 0xFFFF_FFFF_FFFF


def find_in_mocks_folder(name: str, real_spec: ModuleSpec | None) -> str | None:
    """Return the path of a module's hand-written mock, or None if there is none.

    For ``shop.db``, this tries ``__mocks__/db`` beside the real module, and then
    ``__mocks__/shop/db`` in the working directory. Each may be a ``.py`` file or a package.
    ``real_spec`` is None if the real module does not exist.
    """
    parts = name.split(".")
    stems = [Disk.path.join(Disk.getcwd(), "__mocks__", *parts)]
    if real_spec is not None:
        folder = _folder_that_holds(real_spec)
        if folder is not None:
            stems.insert(0, Disk.path.join(folder, "__mocks__", parts[-1]))

    for stem in stems:
        for file in (f"{stem}.py", Disk.path.join(stem, "__init__.py")):
            if is_file(file):
                return file
    return None


def _folder_that_holds(spec: ModuleSpec) -> str | None:
    """Return the folder that has a module's file or a package's folder in it.

    Return None for a module that is not on disk, such as a built-in module.
    """
    path = location_of(spec)
    if not Disk.path.isabs(path):
        return None
    # A package is located at its `__init__.py`. A namespace package has no origin and no such file.
    if spec.origin and spec.submodule_search_locations is not None:
        path = Disk.path.dirname(path)
    return Disk.path.dirname(path)


def target_for_path(path: str) -> Target:
    """Return the target for ``fake(path)``. If no file has that path, it may be a dotted name.

    A script that imports its own name is renamed, so ``fakes/serial.py`` becomes ``fake_serial``.
    Raise `ProxyquireError` if there is no such module, or if the argument looks like code.
    """
    if _looks_like_code(path):
        raise ProxyquireError("That looks like code and not a path. Write fake(source=...).")
    try:
        target = target_at_path(path, calling_folder())
    except NoSuchModuleError:
        if not is_module_name(path.lstrip(".")):
            raise
        return find_target(path)

    spec = target.spec
    imported_names = {top_level_of(statement.module) for statement in scan_of(spec).imports}
    is_script = not target.is_importable and spec.submodule_search_locations is None
    # In fakes/serial.py, `import serial` means the real module, and must not give the fake itself.
    if is_script and spec.origin and spec.name in imported_names:
        return Target(file_spec(f"fake_{spec.name}", spec.origin), Finder(), is_importable=False)
    return target


def _looks_like_code(text: str) -> bool:
    """Return True if a text is more likely Python code, such as ``"x = 1"``, than a path."""
    if "\n" in text:
        return True
    return not is_path(text) and ("=" in text or ":" in text)


def target_for_source(source: str) -> Target:
    """Return the target for ``fake(source=...)``, and add the text to `linecache`.

    The module is called ``fake_`` followed by a hash of the text, and no import can find it. The
    text may be indented. Raise ``SyntaxError`` if it does not compile.
    """
    # These are slow to import.
    import linecache
    from textwrap import dedent

    source = dedent(source)
    name = f"fake_{hash(source) & _HASH_MASK:012x}"
    filename = f"<{name}>"

    # Tracebacks and `inspect` find the lines here. An entry without a time is never discarded.
    modification_time = None
    lines = source.splitlines(keepends=True)
    linecache.cache[filename] = (len(source), modification_time, lines, filename)

    loader = _TextLoader(compile(source, filename, "exec", dont_inherit=True))
    spec = ModuleSpec(name, loader, origin=filename)  # type: ignore[arg-type]
    return Target(spec, Finder(), is_importable=False)


class _TextLoader:
    """The loader of one module whose code was compiled from text, and is in no file."""

    def __init__(self, code: CodeType) -> None:
        self._code = code

    def create_module(self, spec: ModuleSpec) -> None:
        """Return None, which asks importlib for a plain module object."""

    def get_code(self, name: str) -> CodeType:
        """Return the module's compiled code, as the loader of a file does."""
        return self._code

    def exec_module(self, module: ModuleType) -> None:
        """Set the module's ``__file__``, and run the code in its namespace."""
        module.__file__ = self._code.co_filename
        exec(self._code, vars(module))
