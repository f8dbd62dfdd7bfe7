"""Find the file and the folders that hold a module's hints, as a type checker does.

Python's own finders cannot do this, because they know neither ``.pyi`` files nor ``-stubs``
packages. For ``serial.tools``, the first of these files that exists counts::

    serial-stubs/tools/__init__.pyi     serial-stubs/tools.pyi
    serial/tools/__init__.pyi           serial/tools.pyi
    (the same four with the suffix .py)

A *place* is a path without a suffix, such as ``serial/tools``. It may be a file or a folder.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from ...._common.names import ancestors, top_level_of
from ...._compat.setuptools import editable_packages
from ...._discovery.files import Disk, is_file, is_folder, list_folder
from ...._discovery.finder import Finder
from ...._discovery.places import location_of

# A folder counts as a package only if it has a module within this many levels.
_DEEPEST_SEARCH = 3


class SearchPath:
    """The places in which one phantom looks for hints.

    ``roots`` are the folders that hold top-level modules, as in ``sys.path``. Packages that are
    installed in editable mode are found too, wherever they are.
    """

    def __init__(self, roots: Sequence[str]) -> None:
        self.roots = [root or Disk.getcwd() for root in roots if isinstance(root, str)]

    @cached_property
    def _editable_places(self) -> dict[str, str]:
        """Map the name of each editable package to its place.

        The folder may have another name than the package, or have only ``.pyi`` files.
        """
        return dict(editable_packages())

    def places_for(self, name: str, package_folders: list[str]) -> list[str]:
        """Return the places at which a module's hints may be, the best first.

        A submodule is looked for in ``package_folders``, the folders of its package. A top-level
        module is looked for in the roots, and where an import would find it. The folder of an
        editable package comes after those. The places of ``-stubs`` packages come before all
        others.
        """
        package_name, _, leaf = name.rpartition(".")
        if package_name:
            places = [Disk.path.join(folder, leaf) for folder in package_folders]
        else:
            places = [Disk.path.join(root, name) for root in self.roots]
            places += _places_from_import_system(name)
        if name in self._editable_places:
            places.append(self._editable_places[name])

        stubs_places = []
        if not package_name:
            stubs_places = [f"{place}-stubs" for place in places]
        top_level = top_level_of(name)
        stubs_name = f"{top_level}-stubs{name.removeprefix(top_level)}"
        if stubs_name in self._editable_places:
            stubs_places.append(self._editable_places[stubs_name])
        return stubs_places + places

    def is_above_editable_package(self, name: str) -> bool:
        """Return True if an editable package lies below a name, as ``a.b`` does below ``a``."""
        return any(name in ancestors(package) for package in self._editable_places)


def _places_from_import_system(name: str) -> list[str]:
    """Return the place where an import would find a top-level module, or no place.

    A finder on ``sys.meta_path`` may know of a module that is outside ``sys.path``.
    """
    spec = Finder().peek(name)
    if spec is None or not spec.has_location:
        return []
    folder = Disk.path.dirname(location_of(spec))
    if spec.submodule_search_locations:
        return [folder]
    return [Disk.path.join(folder, name)]


def best_file_at(places: list[str]) -> str | None:
    """Return the file of hints at the first place that has one, or None.

    A ``.pyi`` file at any of the places outranks every ``.py`` file.
    """
    for suffix in (".pyi", ".py"):
        for place in places:
            for file in (f"{place}{Disk.sep}__init__{suffix}", f"{place}{suffix}"):
                if is_file(file):
                    return file
    return None


def folders_at(places: list[str]) -> list[str]:
    """Return the places that are folders, without repeats."""
    return [place for place in dict.fromkeys(places) if is_folder(place)]


def module_names_in(folders: list[str], depth: int = _DEEPEST_SEARCH) -> Iterator[str]:
    """Yield the name of each module and package in some folders, including "__init__".

    A subfolder needs no ``__init__``. It counts if it has a module within ``depth`` levels.
    """
    if depth == 0:
        return
    for folder in folders:
        for entry in list_folder(folder):
            name, _, suffix = entry.partition(".")
            if suffix in ("pyi", "py"):
                yield name
            elif not suffix:
                subfolder = Disk.path.join(folder, entry)
                if any(module_names_in([subfolder], depth - 1)):
                    yield name
