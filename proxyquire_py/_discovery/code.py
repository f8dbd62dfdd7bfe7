"""A module's code object and its scan, kept for as long as its file stays as it is."""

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
    is_settled,
    read_bytes,
    stamp_all,
)
from .places import Place, place_of
from .scan import Scan

_UNCHECKED_HASH = b"\1\0\0\0"  # The flags in the header of a .pyc, by PEP 552.


class CompiledModule:
    """What is known of a file."""

    def __init__(self, spec: ModuleSpec) -> None:
        file = getattr(spec.loader, "archive", spec.origin if spec.has_location else None)
        self.stamps: Stamps = stamp_all([file] if file else [])
        self.compiler = compiler_of(spec.loader)
        self.code: CodeType | None = None
        self.error: Exception | None = None
        stamp = self.stamps.get(spec.origin or "")
        is_plain_source = type(spec.loader) is SourceFileLoader and is_plain_loader(spec.loader)
        self.is_from_loader = not is_plain_source or _may_trust_pyc(spec, stamp)
        try:
            self.code = _code_of(spec, stamp, self.is_from_loader)
        except Exception as error:  # It imports nothing, and importing it reports the fault.
            self.error = error
        self.scan = Scan(self.code, spec.parent or "")


_cache: BoundedCache[tuple[str | None, str], CompiledModule] = BoundedCache(16384)


def compile_module(spec: ModuleSpec) -> CompiledModule:
    """The module's code as its file is now."""
    known = cached_compilation(spec)
    if known is None:
        known = CompiledModule(spec)
        if known.stamps and not known.error:
            _cache[spec.origin, spec.name] = known
    return known


def cached_compilation(spec: ModuleSpec) -> CompiledModule | None:
    """As `compile_module`, if that needs no reading."""
    known = _cache.get((spec.origin, spec.name))
    is_current = (
        known and known.compiler == compiler_of(spec.loader) and are_unchanged(known.stamps)
    )
    return known if is_current else None


def scan_of(spec: ModuleSpec) -> Scan:
    """The scan of a module's code."""
    return compile_module(spec).scan


def is_plain_loader(loader: object) -> bool:
    """Whether running the code object is all that a loader's ``exec_module`` would do."""
    return type(loader) in (SourceFileLoader, SourcelessFileLoader) and len(vars(loader)) == 2


def is_plain_source_file(spec: ModuleSpec) -> bool:
    """Whether a module's code is certain to be that in a ``.py`` file."""
    is_usual = compiler_of(spec.loader) == _USUAL_COMPILER or not hasattr(spec.loader, "get_code")
    return is_usual and spec.has_location and (spec.origin or "").endswith(".py")


def compiler_of(loader: object) -> tuple[object, ...]:
    """What turns a file into code. Hy and others replace methods of the standard loader."""
    kind = type(loader)
    return kind, getattr(kind, "source_to_code", None), getattr(kind, "get_code", None)


_USUAL_COMPILER = compiler_of(SourceFileLoader("", ""))


def _code_of(spec: ModuleSpec, stamp: Stamp, from_loader: bool) -> CodeType | None:
    loader: Any = spec.loader
    path = spec.origin or ""
    if stamp == () and is_plain_loader(loader):
        raise NoSuchModuleError(
            f"{spec.name!r} is imported, but its file is no longer there: {path}", name=spec.name
        )
    if not from_loader:
        return loader.source_to_code(read_bytes(path), path)  # type: ignore[no-any-return]
    if hasattr(loader, "get_code"):
        return loader.get_code(spec.name)  # type: ignore[no-any-return]
    if spec.has_location and path.endswith(".py"):  # pytest's loader, for one, gives no code.
        return compile(read_bytes(path), path, "exec", dont_inherit=True)
    return None


def _may_trust_pyc(spec: ModuleSpec, stamp: Stamp) -> bool:
    """A ``.pyc`` records whole seconds, so believe it only if it is younger than any edit."""
    if place_of(spec) is not Place.PROJECT:
        return True  # Unpacking an environment touches every file after its .pyc was written.
    if not stamp or not HAS_CHANGE_TIME or not spec.cached:  # A script has no name for one.
        return False
    try:
        with Disk.FileIO(spec.cached) as file:
            if file.read(8)[4:] == _UNCHECKED_HASH:  # The loader would not look at the source.
                return False
        written = Disk.stat(spec.cached).st_mtime_ns
    except OSError:
        written = 0
    # If it is plainly too old, the loader will see that, and write one for the next process.
    return written > max(stamp[:2]) or is_settled(stamp, written)
