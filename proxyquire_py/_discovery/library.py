"""Tell what an installed library may import, from the text of its files.

Searching text is much faster than getting and decoding bytecode, and it is all that `dead_ends`
needs. The search may find too much, such as an ``import shop`` in a docstring, but it must never
miss an import. So it has two stages:

1. Each file is searched once for the top-level names in whatever resembles an import.
2. When `Library.may_import` is asked about a dotted name, it scans the bytecode of just those files
   whose text allows for that name.

A file whose text is too odd for the first stage, as ``import_module("d" + "ep")`` is, gets a full
scan at once. Imports of computed names are ignored, as they are for any library.
"""

import re
from functools import lru_cache
from importlib.machinery import ModuleSpec

from .._common.bounded_cache import BoundedCache
from .._common.names import top_level_of
from .code import scan_of
from .files import Disk, Stamps, are_unchanged, list_folder, read_bytes, stamp
from .import_decoder import IMPORT_FUNCTIONS
from .paths import file_spec

# The patterns are compiled at their first use, since most runs never need them.
_STATEMENT = (
    r"(?:^|[;:])\s*"  # A statement starts a line, or follows `x = 1;` or `try:`.
    r"(?:lazy\s+)?"
    r"(?:from\b([^;:#]+?)\bimport\b"  # Group 1 is the module after `from`.
    r"|import\b([^;:#]*))"  # Group 2 is the list of modules after a plain `import`.
)
_STAR_IMPORT = rb"import[\s\\]*\*"
_FIRST_ARGUMENT = (
    rb"[\s)\\]*\(\s*"  # The call's opening bracket is followed by one of these:
    rb"""(?:\w+\b(?!['"])"""  # a variable,
    rb"""|f['"][\w.]*{"""  # an f-string,
    rb"""|['"](\w*)(?:\.|['"]\s*[,)])"""  # a plain literal, with its top-level name as group 1,
    rb"|(.))"  # or anything else, which sets group 2.
)
_IMPORT_CALLS = [function.encode() + _FIRST_ARGUMENT for function in IMPORT_FUNCTIONS]

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_RELATIVE = ""  # This stands for the top-level name of a relative import.


class Library:
    """The imports in an outermost regular package, or in a lone module. `library_of` makes these.

    Attributes:
        name: The dotted name, which has a dot only inside a namespace package.
        path: The package's folder, or the module's file.
        files: For each top-level name that may be imported, the name and the path of each module
            that may import it.
        has_all_sources: False if some module's text could not be read, so that `files` may be
            incomplete.
        stamps: The stamps of the files that were read, and of the folders that hold them.
    """

    def __init__(self, spec: ModuleSpec) -> None:
        """Read and stamp every source file of the package or module, and fill in `files`."""
        self.name = spec.name
        self.path = path_of(spec)
        self.files: dict[str, list[tuple[str, str]]] = {}
        self.has_all_sources = True
        self.stamps: Stamps = {}
        # This needs no check of its own: after an edit, `library_of` makes a new Library.
        self._imports_cache: BoundedCache[str, bool] = BoundedCache(1024)
        if self.path == spec.origin:
            self._read_file(self.name, self.path)
        else:
            self._read_folder(self.name, self.path)

    def _read_folder(self, package: str, folder: str) -> None:
        """Read the modules in the folder of a package, and in all folders below it.

        Folders of translations are skipped, as are those whose names are not identifiers. A folder
        is stamped if there are modules in or below it. A ``.pyc`` or ``.pyw`` file outside
        ``__pycache__`` is not read, and sets `has_all_sources` to False.
        """
        entries = list_folder(folder)
        if _looks_like_translations(package, folder, entries):
            return
        stamps_before = len(self.stamps)
        for entry in entries:
            path = f"{folder}{Disk.sep}{entry}"
            if entry.endswith(".py"):
                module = f"{package}.{entry.removesuffix('.py')}"
                self._read_file(module.removesuffix(".__init__"), path)
            elif entry.endswith((".pyc", ".pyw")):
                self.has_all_sources = False
            elif entry.isidentifier() and entry != "__pycache__":
                self._read_folder(f"{package}.{entry}", path)
        # Stamps of folders that hold only data would make each later check too slow.
        has_modules = len(self.stamps) > stamps_before
        if has_modules:
            self.stamps[folder] = stamp(folder)

    def _read_file(self, module: str, file: str) -> None:
        """Stamp a module's file, and add it to `files` under each name that it may import.

        The names are the top-level names in the file's text, or in its bytecode if the text cannot
        tell. A file that cannot be read sets `has_all_sources` to False.
        """
        self.stamps[file] = stamp(file)
        try:
            top_levels = _top_levels_in(read_bytes(file), self.name)
        except OSError:
            self.has_all_sources = False
            return
        if top_levels is None:
            imports = scan_of(file_spec(module, file)).imports
            top_levels = {top_level_of(statement.module) for statement in imports}
        for top_level in top_levels:
            self.files.setdefault(top_level, []).append((module, file))

    def may_import(self, dotted: str) -> bool:
        """Return True if any of the library's code may get at a dotted name by an import."""
        answer = self._imports_cache.get(dotted)
        if answer is None:
            answer = self._imports_cache[dotted] = self._search_files(dotted)
        return answer

    def _search_files(self, dotted: str) -> bool:
        """Scan the files that may import a dotted name, and return True if any of them does."""
        for module, file in self.files.get(top_level_of(dotted), ()):
            if not _text_may_import(file, dotted):
                continue
            if scan_of(file_spec(module, file)).imports_of(dotted):
                return True
        return False


# The key is the library's name and path.
_library_cache: BoundedCache[tuple[str, str], Library] = BoundedCache(1024)


def library_of(spec: ModuleSpec) -> Library:
    """Return the `Library` for the spec of an outermost regular package, or of a lone module.

    The result is cached until any of the library's source files or their folders changes.
    """
    cache_key = spec.name, path_of(spec)
    library = _library_cache.get(cache_key)
    if library is None or not are_unchanged(library.stamps):
        library = _library_cache[cache_key] = Library(spec)
    return library


def path_of(spec: ModuleSpec) -> str:
    """Return the folder of a regular package, or the file of a module."""
    return (spec.origin or "").removesuffix(f"{Disk.sep}__init__.py")


def _looks_like_translations(package: str, folder: str, entries: list[str]) -> bool:
    """Return True if a folder seems to hold only gettext's catalogues, and so no code.

    ``package`` is the folder's dotted name, and ``entries`` are the names in it. The signs are that
    it is called ``locale``, that no entry has a dot as a file would, and that the first entry holds
    just ``LC_MESSAGES``. The others are not opened, since Django has two thousand such folders.
    """
    if not package.endswith(".locale") or not entries:
        return False
    if any("." in entry for entry in entries):
        return False
    return list_folder(f"{folder}{Disk.sep}{entries[0]}") == ["LC_MESSAGES"]


def _text_may_import(file: str, dotted: str) -> bool:
    """Return True unless a file's text shows that it cannot use a dotted name.

    The file is known to import the top-level package. To use ``a.b``, it also needs the word ``b``,
    an ``import *`` or a call of an import function.
    """
    _, dot, leaf = dotted.rpartition(".")
    # The bytes of a word that is not ASCII depend on the file's encoding.
    if not dot or not leaf.isascii():
        return True
    text = read_bytes(file)
    if leaf.encode() in text:
        return True
    return any(re.search(pattern, text) for pattern in (_STAR_IMPORT, *_IMPORT_CALLS))


def _top_levels_in(source: bytes, library_name: str) -> set[str] | None:
    """Return the top-level names that a source file may import, or None if only a scan can tell.

    The result is None if a name is not ASCII, or if an import function has an odd argument such as
    ``"d" + "ep"``. A relative import counts only if ``library_name`` has a dot, and so lies in a
    namespace package. It then gives the top-level name of that package.
    """
    text = _as_plain_lines(source)
    top_levels: set[str] = set()
    # Only the lines that have the word "import" are searched for statements.
    position = text.find(b"import")
    while position >= 0:
        line_start = text.rfind(b"\n", 0, position) + 1
        line_end = text.find(b"\n", position)
        top_levels |= _top_levels_in_line(text[line_start:line_end])
        position = text.find(b"import", line_end)

    for pattern in _IMPORT_CALLS:
        for top_level, odd_argument in re.findall(pattern, text):
            if odd_argument:
                return None
            if top_level:
                top_levels.add(top_level.decode())
    # Python normalises identifiers, so a name that is not ASCII may mean a name spelled otherwise.
    if not "".join(top_levels).isascii():
        return None
    # Inside a namespace package, a relative import may lead to another library.
    if _RELATIVE in top_levels and "." in library_name:
        top_levels.add(top_level_of(library_name))
    return top_levels - {_RELATIVE}


def _as_plain_lines(source: bytes) -> bytes:
    """Return source text that can be searched for imports one line at a time.

    Each line ends with a line feed. If a backslash continues any line, the result has the text
    twice: first as it is, and then with such lines joined. Only the names in brackets after ``from
    ... import`` may still be on later lines.
    """
    text = source.removeprefix(_BYTE_ORDER_MARK)
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # A backslash joins two lines, but not at the end of a comment. So the text is given both ways.
    if b"\\\n" in text:
        text += b"\n" + text.replace(b"\\\n", b" ")
    return text + b"\n"


@lru_cache(maxsize=4096)
def _top_levels_in_line(line: bytes) -> set[str]:
    """Return the top-level names in whatever resembles an import in a line, even in a string.

    A relative import gives `_RELATIVE`. The set is cached, so do not change it.
    """
    # This is a shortcut for the commonest kind of line.
    if line.startswith(b"from .") and b";" not in line:
        return {_RELATIVE}
    top_levels = set()
    for from_module, module_list in re.findall(_STATEMENT, line.decode("ascii", "replace")):
        for item in (from_module or module_list).split(","):
            # An item may have further words, as in `a.b as c`.
            words = item.split()
            if words:
                top_levels.add(top_level_of(words[0]))
    return top_levels
