"""Get a module's code object and its scan, and cache both until the module's file changes.

A suite loads the same modules in test after test, and reading and scanning them would be most of
the cost of a load.

Python's own cache is not always good enough. A ``.pyc`` records the size of its source and the time
of the last edit in whole seconds. If a test rewrites ``X = 1`` as ``X = 2`` within a second, Python
runs the old code. So project code is compiled from its source whenever its ``.pyc`` is in doubt.
"""

from importlib.machinery import ModuleSpec, SourceFileLoader, SourcelessFileLoader
from types import CodeType
from typing import Any

from .._common.bounded_cache import BoundedCache
from .._common.errors import NoSuchModuleError
from .files import (
    HAS_CHANGE_TIME,
    Disk,
    Stamp,
    Stamps,
    are_unchanged,
    last_change_of,
    read_bytes,
    stamp_all,
    was_edited_well_after,
)
from .places import Place, place_of
from .scan import Scan

# By PEP 552, a .pyc starts with four bytes of magic number and four bytes of flags.
_PYC_FLAGS = slice(4, 8)
_UNCHECKED_HASH = b"\1\0\0\0"
_FILE_LOADERS = (SourceFileLoader, SourcelessFileLoader)
_FILE_LOADER_ATTRIBUTE_COUNT = 2  # They are `name` and `path`.


class CompiledModule:
    """The code of one module, as its file was at one time. `compile_module` makes these.

    Attributes:
        code: The module's body. It is None if the module has no Python code, or if ``error`` is
            set.
        error: The exception that reading or compiling raised. It is raised if the module is run.
        scan: The scan of ``code``, which is empty if there is no code.
        is_from_loader: True if getting the code was left to the loader, which may read and write a
            ``.pyc``. False if the ``.pyc`` was in doubt, so that the source was compiled directly.
        stamps: The stamp of the file or zip archive that the code came from, if there is any.
        compiler: The result of `compiler_of` for the module's loader.
    """

    def __init__(self, spec: ModuleSpec) -> None:
        """Stamp a module's file, then read and scan its code. A failure is kept in ``error``."""
        self.stamps: Stamps = stamp_all(_files_of(spec))
        self.compiler = compiler_of(spec.loader)
        source_stamp = self.stamps.get(spec.origin or "")
        is_plain_source = type(spec.loader) is SourceFileLoader and is_plain_loader(spec.loader)
        self.is_from_loader = not is_plain_source or _may_trust_pyc(spec, source_stamp)

        self.code: CodeType | None = None
        self.error: Exception | None = None
        try:
            self.code = _read_code(spec, source_stamp, from_loader=self.is_from_loader)
        except Exception as error:
            # A broken module may never be imported. Until it is, it counts as importing nothing.
            self.error = error
        self.scan = Scan(self.code, spec.parent or "")


# The key is the spec's origin and name. The name matters because relative imports depend on it.
_compilation_cache: BoundedCache[tuple[str | None, str], CompiledModule] = BoundedCache(16384)


def compile_module(spec: ModuleSpec) -> CompiledModule:
    """Return a module's code as its file is now, from the cache if possible.

    A failure to read or compile the file is not raised, but kept in the result's ``error``. A new
    result is cached, unless it has an error or the module has no file.
    """
    compiled = cached_compilation(spec)
    if compiled is None:
        compiled = CompiledModule(spec)
        # Without a stamp, nothing would show when the code is out of date.
        if compiled.stamps and not compiled.error:
            _compilation_cache[spec.origin, spec.name] = compiled
    return compiled


def cached_compilation(spec: ModuleSpec) -> CompiledModule | None:
    """Return a module's cached code, or None if there is none or it may be out of date.

    It is out of date if the file has changed, or if `compiler_of` differs for the spec's loader.
    """
    compiled = _compilation_cache.get((spec.origin, spec.name))
    if compiled is None or compiled.compiler != compiler_of(spec.loader):
        return None
    if not are_unchanged(compiled.stamps):
        return None
    return compiled


def scan_of(spec: ModuleSpec) -> Scan:
    """Return the scan of a module's code, which is empty if the code cannot be read."""
    return compile_module(spec).scan


def is_plain_loader(loader: object) -> bool:
    """Return True if a loader's ``exec_module`` would do no more than run the code object.

    That is certain for Python's own file loaders, unless a method is patched on the instance.
    """
    return type(loader) in _FILE_LOADERS and len(vars(loader)) == _FILE_LOADER_ATTRIBUTE_COUNT


def is_plain_source_file(spec: ModuleSpec) -> bool:
    """Return True if a module's scan is certain to come from the text of a ``.py`` file.

    That is not so if the module's loader has its own way to make code, which may add imports.
    """
    has_own_compiler = compiler_of(spec.loader) != _STANDARD_COMPILER
    if has_own_compiler and hasattr(spec.loader, "get_code"):
        return False
    return spec.has_location and (spec.origin or "").endswith(".py")


def compiler_of(loader: object) -> tuple[object, ...]:
    """Return a value that is equal for two loaders if they turn a file into code in the same way.

    The loader's class is not enough, since Hy and others replace methods of the standard loader.
    """
    loader_class = type(loader)
    return (
        loader_class,
        getattr(loader_class, "source_to_code", None),
        getattr(loader_class, "get_code", None),
    )


_STANDARD_COMPILER = compiler_of(SourceFileLoader("", ""))


def _files_of(spec: ModuleSpec) -> list[str]:
    """Return the file or zip archive that holds a module, as a list that is empty if none does."""
    file = None
    if spec.has_location:
        file = spec.origin
    # The origin of a zipped module is no real path, but zipimport's loader names the zip file.
    file = getattr(spec.loader, "archive", file)
    if not file:
        return []
    return [file]


def _read_code(spec: ModuleSpec, source_stamp: Stamp, *, from_loader: bool) -> CodeType | None:
    """Return a module's code object, or None if it has no Python code.

    The code comes from the loader's ``get_code``, or from compiling the ``.py`` file if the loader
    lacks that method. With ``from_loader=False``, the source is compiled and any ``.pyc`` is
    ignored.

    Raise `NoSuchModuleError` if the loader is a plain file loader, and ``source_stamp`` shows that
    the file is gone. Any error from reading or compiling is passed on.
    """
    loader: Any = spec.loader
    path = spec.origin or ""
    is_absent = source_stamp == ()
    if is_absent and is_plain_loader(loader):
        raise NoSuchModuleError(
            f"{spec.name!r} is imported, but its file is no longer there: {path}", name=spec.name
        )
    if not from_loader:
        return loader.source_to_code(read_bytes(path), path)  # type: ignore[no-any-return]
    if hasattr(loader, "get_code"):
        return loader.get_code(spec.name)  # type: ignore[no-any-return]
    # Some loaders have no `get_code`, such as pytest's loader for rewriting assertions.
    if spec.has_location and path.endswith(".py"):
        return compile(read_bytes(path), path, "exec", dont_inherit=True)
    return None


def _may_trust_pyc(spec: ModuleSpec, source_stamp: Stamp) -> bool:
    """Return True if the standard loader can be trusted not to use an outdated ``.pyc``.

    Outside the project it is always trusted. In the project, the ``.pyc`` must have been written
    after the source last changed, or else be absent or so old that the loader will not use it. The
    result is False for a project's ``.pyc`` with an unchecked hash, and whenever the time of the
    source's last change or the path of the ``.pyc`` is unknown.
    """
    # Unpacking an environment touches each file after its .pyc, so a library's times say nothing.
    if place_of(spec) is not Place.PROJECT:
        return True
    # A script without the suffix `.py` has no `cached`.
    if not source_stamp or not HAS_CHANGE_TIME or not spec.cached:
        return False
    try:
        with Disk.FileIO(spec.cached) as file:
            header = file.read(_PYC_FLAGS.stop)
        # The loader would use such a .pyc without comparing it with the source.
        if header[_PYC_FLAGS] == _UNCHECKED_HASH:
            return False
        pyc_time = Disk.stat(spec.cached).st_mtime_ns
    except OSError:
        pyc_time = 0  # An absent .pyc counts as a very old one.
    if pyc_time > last_change_of(source_stamp):
        return True
    # If the .pyc is plainly too old, the loader will see that, and replace it for the next process.
    return was_edited_well_after(source_stamp, pyc_time)
