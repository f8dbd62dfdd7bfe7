"""A module's code object and its scan, cached per file."""

from __future__ import annotations

import marshal
from importlib.machinery import ModuleSpec, SourceFileLoader, SourcelessFileLoader
from importlib.util import MAGIC_NUMBER
from io import FileIO, open_code  # Unlike builtins.open, tests do not patch these.
from os import fstat
from struct import pack
from types import CodeType
from typing import Any

from ._files import Stamps, stamp, stamp_all, unchanged
from ._places import Place, place_of
from ._scan import Scan

__tracebackhide__ = True

# Running the compiled file is all that these would do.
PLAIN_LOADERS = (SourceFileLoader, SourcelessFileLoader)


_NO_BLANK: Any = (None, {}, {})


class Compiled:
    """What is known of a file, for as long as its stamp holds."""

    __slots__ = ("blank", "code", "scan", "source", "stamps")

    def __init__(self, code: CodeType | None, package: str) -> None:
        self.code = code
        self.scan = Scan(code, package)
        self.stamps: Stamps = {}
        # A spec, a new module's attributes for it, and its own. See `fresh_module`.
        self.blank: tuple[ModuleSpec | None, dict[str, Any], dict[str, Any]] = _NO_BLANK
        self.source: bytes | None = None  # Kept only while the stamp cannot be trusted.


_cache: dict[tuple[str | None, str], Compiled] = {}


def still_compiled(spec: ModuleSpec) -> Compiled | None:
    """The cached code, if the module's file is there and has not changed."""
    known = _cache.get((spec.origin, spec.name))
    return known if known is not None and unchanged(known.stamps) else None


def compiled(spec: ModuleSpec) -> Compiled:
    """The module's code as its file is now. Raises what reading or compiling it raises."""
    if known := still_compiled(spec):
        return known
    path, package = spec.origin or "", spec.parent or ""
    known = _cache.get((path, spec.name))
    if not spec.has_location or (now := stamp(path)) == ():
        return Compiled(_code_from_loader(spec), package)
    source = None
    if path.endswith(".pyc"):
        known = Compiled(_code_from_loader(spec), package)
    elif now and known is None and (code := _code_from_pyc(spec, *now[:3])):
        known = Compiled(code, package)
    else:
        with open_code(path) as file:
            source = file.read()
        if known is None or known.source != source:
            known = Compiled(compile(source, path, "exec", dont_inherit=True), package)
    known.stamps, known.source = {path: now}, source if now is None else None
    _cache[path, spec.name] = known
    return known


def scanned(spec: ModuleSpec) -> Compiled:
    """As `compiled`, but a broken module imports nothing. Importing it reports the fault."""
    try:
        return compiled(spec)
    except Exception:
        broken = Compiled(None, "")
        broken.stamps = stamp_all([spec.origin] if spec.origin else [])
        return broken


def _code_from_loader(spec: ModuleSpec) -> CodeType | None:
    get_code = getattr(spec.loader, "get_code", None)
    code: CodeType | None = get_code(spec.name) if get_code else None
    return code


def _code_from_pyc(spec: ModuleSpec, modified: int, changed: int, size: int) -> CodeType | None:
    """A ``.pyc`` records whole seconds, so believe it only if it is younger than any edit."""
    if type(spec.loader) is not SourceFileLoader or not (cached := spec.cached):
        return None
    try:
        with FileIO(cached) as file:
            written, data = fstat(file.fileno()).st_mtime_ns, file.read()
    except OSError:
        return None
    # Unpacking an environment touches every source file after its .pyc was written.
    if written <= max(modified, changed) and place_of(spec) is Place.PROJECT:
        return None
    header = MAGIC_NUMBER + pack("<III", 0, modified // 10**9 & 0xFFFFFFFF, size & 0xFFFFFFFF)
    if written < modified or not data.startswith(header):  # The layout is PEP 552's.
        return None
    code: CodeType = marshal.loads(data[len(header) :])
    return code if code.co_filename == spec.origin else None  # Otherwise it has been moved.
