"""Search the project's files for a word.

A scope has no target, so any module of the project may come to use its stubs. Before a check says
that no code uses a name, it therefore has to read them all. That is slow, so a check searches only
as its last step before a warning or an error.
"""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from .._discovery.code import scan_of
from .._discovery.files import Disk, list_folder, read_bytes, same_file
from .._discovery.paths import file_spec
from .._discovery.places import Place, place_of_file
from .._discovery.scan import Scan

# These limits end the search if `sys.path` has something as large as a home folder.
_MOST_FILES = 20_000
_MOST_FOLDERS = 20_000
_FOLDERS_WITHOUT_SOURCE = frozenset({"__pycache__", "build", "node_modules"})


def scans_containing(word: str, *, near: Iterable[str] = (), skip: str = "") -> Iterator[Scan]:
    """Yield the scan of each project module whose text contains a word.

    Unreadable files are skipped, and the search ends silently after `_MOST_FILES` files.

    Args:
        near: Files whose top-level folders are searched, besides the folders on ``sys.path``.
        skip: A file to leave out. That is usually the test's, which has the word in its stubs.
    """
    modules = chain.from_iterable(map(_modules_below, _project_roots(near)))
    for name, file in islice(modules, _MOST_FILES):
        try:
            has_word = word.encode() in read_bytes(file)
        except OSError:
            continue
        if has_word and not same_file(file, skip):
            yield scan_of(file_spec(name, file))


def _project_roots(files: Iterable[str]) -> list[str]:
    """Return the folders to search, leaving out duplicates and the folders of libraries.

    They are the entries of ``sys.path``, and for each of ``files`` the nearest folder above it that
    is no package.
    """
    roots = [Disk.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
    roots += [_root_of(file) for file in files]
    project_roots = []
    for root in dict.fromkeys(roots):
        # `place_of_file` takes a file, so make up a name inside the folder.
        any_file = f"{root}{Disk.sep}_"
        if place_of_file(any_file) is Place.PROJECT:
            project_roots.append(root)
    return project_roots


def _root_of(file: str) -> str:
    """Return the nearest folder above a file that is no package, from which it can be imported."""
    folder = Disk.path.dirname(Disk.path.abspath(file))
    while "__init__.py" in list_folder(folder) and Disk.path.basename(folder):
        folder = Disk.path.dirname(folder)
    return folder


def _modules_below(root: str) -> Iterator[tuple[str, str]]:
    """Yield the dotted name and the path of each ``.py`` file below a folder, nearest first.

    Virtual environments are skipped. So are `_FOLDERS_WITHOUT_SOURCE`, and folders whose names are
    no identifiers. The search ends silently after `_MOST_FOLDERS` folders.
    """
    # Each item is a folder, and the prefix of its modules' names, such as "shop.".
    queue = [(root, "")]
    # The queue grows during the loop.
    for folder, prefix in islice(queue, _MOST_FOLDERS):
        names = list_folder(folder)
        if "pyvenv.cfg" in names:
            continue  # The folder is a virtual environment.
        for name in names:
            path = Disk.path.join(folder, name)
            if name.endswith(".py"):
                module = prefix + name.removesuffix(".py")
                yield module.removesuffix(".__init__"), path
            elif name.isidentifier() and name not in _FOLDERS_WITHOUT_SOURCE:
                # If the path is a file after all, its listing will be empty.
                queue.append((path, f"{prefix}{name}."))
