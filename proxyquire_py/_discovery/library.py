"""What an installed library may import, judged from its text. It may only ever say too much."""

import re
from functools import lru_cache
from importlib.machinery import ModuleSpec

from .._common.bounded_cache import BoundedCache
from .._common.names import top_level_of
from .code import scan_of
from .files import Disk, Stamps, are_unchanged, list_folder, read_bytes, stamp
from .paths import file_spec
from .scan import IMPORT_FUNCTIONS

# These are compiled at first use, since most runs never need them.
_STATEMENT = r"(?:^|[;:])\s*(?:lazy\s+)?(?:from\b([^;:#]+?)\bimport\b|import\b([^;:#]*))"
_STAR = rb"import[\s\\]*\*"
# What follows such a function: a computed name, a literal whose first part is plain, or else.
_ARGUMENT = rb"""[\s)\\]*\(\s*(?:\w+\b(?!['"])|f['"][\w.]*{|['"](\w*)(?:\.|['"]\s*[,)])|(.))"""
_CALLS = [name.encode() + _ARGUMENT for name in IMPORT_FUNCTIONS]


class Library:
    """An outermost regular package, or a lone module."""

    def __init__(self, spec: ModuleSpec) -> None:
        self.name, self.path = spec.name, path_of(spec)
        self.stamps: Stamps = {}
        self.has_all_sources = True
        self.files: dict[str, list[tuple[str, str]]] = {}  # By top-level name: modules and files.
        # These hold as long as the stamps do. After an edit, `library_of` makes a new Library.
        self._answers: BoundedCache[str, bool] = BoundedCache(1024)
        if self.path == spec.origin:
            self._read_file(self.name, self.path)
        else:
            self._read_folder(self.name, self.path)

    def _read_folder(self, package: str, folder: str) -> None:
        count, names = len(self.stamps), list_folder(folder)
        is_locale = package.endswith(".locale") and not any("." in name for name in names)
        if is_locale and names and list_folder(f"{folder}{Disk.sep}{names[0]}") == ["LC_MESSAGES"]:
            return  # Django has two thousand folders of translations.
        for entry in names:
            path = f"{folder}{Disk.sep}{entry}"
            if entry.endswith(".py"):
                self._read_file(f"{package}.{entry[:-3]}".removesuffix(".__init__"), path)
            elif entry.endswith((".pyc", ".pyw")):
                self.has_all_sources = False
            elif entry.isidentifier() and entry != "__pycache__":
                self._read_folder(f"{package}.{entry}", path)
        if len(self.stamps) > count:  # Folders of data would cost each later check too much.
            self.stamps[folder] = stamp(folder)

    def _read_file(self, module: str, file: str) -> None:
        self.stamps[file] = stamp(file)
        try:
            tops = _tops_in(read_bytes(file), self.name)
        except OSError:
            tops, self.has_all_sources = set(), False
        if tops is None:
            tops = {top_level_of(one.module) for one in scan_of(file_spec(module, file)).imports}
        for top in tops:
            self.files.setdefault(top, []).append((module, file))

    def imports(self, dotted: str) -> bool:
        """Return True if any of the library's code may get at a dotted name."""
        answer = self._answers.get(dotted)
        if answer is None:
            answer = self._answers[dotted] = self._search_files(dotted)
        return answer

    def _search_files(self, dotted: str) -> bool:
        """Work out the answer for `imports`. Few files need a full scan for it."""
        word = dotted.rpartition(".")[2].encode()
        for module, file in self.files.get(top_level_of(dotted), ()):
            text = read_bytes(file) if "." in dotted and word.isascii() else word
            may = word in text or any(re.search(one, text) for one in (_STAR, *_CALLS))
            if may and scan_of(file_spec(module, file)).imports_of(dotted):
                return True
        return False


def _tops_in(text: bytes, library: str) -> set[str] | None:
    """The top-level names in what looks like imports; None if only a full scan can tell."""
    text = text.removeprefix(b"\xef\xbb\xbf")
    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
    # A backslash joins two lines, but not at the end of a comment. So read both ways.
    text += b"\n" + text.replace(b"\\\n", b" ") + b"\n" if b"\\\n" in text else b"\n"
    tops, end = set(), 0
    while (at := text.find(b"import", end)) >= 0:
        start, end = text.rfind(b"\n", 0, at) + 1, text.find(b"\n", at)
        tops |= _tops_in_line(text[start:end])
    calls = [found for call in _CALLS for found in re.findall(call, text)]
    tops.update(top.decode() for top, _ in calls if top)
    if any(other for _, other in calls) or not "".join(tops).isascii():
        return None
    if "" in tops and "." in library:  # A relative import may lead to a neighbour in the namespace.
        tops.add(top_level_of(library))
    return tops - {""}


@lru_cache(maxsize=4096)
def _tops_in_line(line: bytes) -> set[str]:
    if line.startswith(b"from .") and b";" not in line:
        return {""}
    found = re.findall(_STATEMENT, line.decode("ascii", "replace"))
    names = [name for source, listed in found for name in (source or listed).split(",")]
    return {top_level_of(word) for name in names for word in name.split()[:1]}


def path_of(spec: ModuleSpec) -> str:
    """The folder of a package, or the file of a module."""
    return (spec.origin or "").removesuffix(f"{Disk.sep}__init__.py")


_known: BoundedCache[tuple[str, str], Library] = BoundedCache(1024)


def library_of(spec: ModuleSpec) -> Library:
    """The library that starts at a spec, as its files are now."""
    key = spec.name, path_of(spec)
    known = _known.get(key)
    if known is None or not are_unchanged(known.stamps):
        known = _known[key] = Library(spec)
    return known
