"""The project's files that have a word in them. Only a check that is about to warn asks."""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice

from .._discovery.code import scan_of
from .._discovery.files import Disk, list_folder, read_bytes, same_file
from .._discovery.paths import file_spec
from .._discovery.places import Place, place_of_file
from .._discovery.scan import Scan

_MOST_FILES = 20_000
_NOT_SOURCE = frozenset({"__pycache__", "build", "node_modules"})


def scans_with(word: str, files: Iterable[str], but: str) -> Iterator[Scan]:
    """The scans of project modules that have a word, on ``sys.path`` or beside some files."""
    roots = [Disk.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    roots += [_root_of(file) for file in files]
    places = {root: place_of_file(f"{root}{Disk.sep}_") for root in roots}
    own = [root for root, place in places.items() if place is Place.PROJECT]
    for name, file in islice((one for root in own for one in _modules_below(root)), _MOST_FILES):
        try:
            has_word = word.encode() in read_bytes(file)
        except OSError:
            continue
        if has_word and not same_file(file, but):
            yield scan_of(file_spec(name, file))


def _root_of(file: str) -> str:
    folder = Disk.path.dirname(Disk.path.abspath(file))
    while "__init__.py" in list_folder(folder) and Disk.path.basename(folder):
        folder = Disk.path.dirname(folder)
    return folder


def _modules_below(root: str) -> Iterator[tuple[str, str]]:
    folders = [(root, "")]
    for folder, prefix in islice(folders, _MOST_FILES):
        names = list_folder(folder)
        for name in () if "pyvenv.cfg" in names else names:
            path = Disk.path.join(folder, name)
            if name.endswith(".py"):
                yield (prefix + name[:-3]).removesuffix(".__init__"), path
            elif name.isidentifier() and name not in _NOT_SOURCE:
                folders.append((path, f"{prefix}{name}."))
