"""Prove that an installed library cannot lead to a stub, so that a walk can skip it.

With a global stub for ``shop.bank``, a single ``import django`` in the project would have a walk
decode hundreds of modules, none of which imports ``shop``. It is much faster to search their text
for import statements, as `library` does.

A library is a *dead end* if it imports no key, and neither does any library that it names, directly
or through others. To skip a library wrongly would lose a stub, while to walk through it needlessly
only costs time. So whatever the text cannot settle is left to the walk.
"""

import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec

from .._common.names import ancestors, overlaps_any
from .._common.values import spec_of
from .code import is_plain_source_file
from .context import SearchContext
from .dependency_reader import DependencyReader
from .library import Library, library_of, path_of
from .places import Place
from .reach import Reach


class _MayLeadToStub(Exception):
    """Raised to give up the proof that a library is a dead end."""


class DeadEnds:
    """Finds the dead ends for one walk. A library is identified by its `path_of`.

    Attributes:
        new_paths: The dead ends that have been found, beyond those of previous walks.
    """

    def __init__(self, reach: Reach, reader: DependencyReader, known_paths: set[str]) -> None:
        """Prepare for a walk. ``known_paths`` are the dead ends that previous walks have found."""
        self._reach = reach
        self._reader = reader
        self._known_paths = known_paths
        self.new_paths: set[str] = set()
        self._paths_that_may_lead: set[str] = set()
        # These packages count as project code, even if they are installed.
        packages = (reach.home_package, *reach.extra_packages, *reach.shared)
        self._project_packages = tuple(filter(None, packages))
        # Stubs for the standard library do not reach into libraries.
        self._keys = [key for key in reach.keys if key not in reach.standard_keys]

    def contains(self, name: str, spec: ModuleSpec) -> bool:
        """Return True if a module belongs to a library that is certain to be a dead end.

        The first call for a library tries to prove that, from its text and that of the libraries
        which it names. If the proof succeeds, all of those are dead ends. They are added to
        `new_paths`, and their stamps to the walk's evidence. A failure is remembered too.

        Only a module in the folder of an installed, pure-Python library can give True, and never an
        alias or a namespace package. The result is always False if the reach `enters_dead_ends`.
        """
        if self._reader.place(spec) is not Place.PURE_LIBRARY or self._reach.enters_dead_ends:
            return False
        # An alias or a namespace package has no text of its own.
        if spec.name != name or not spec.origin:
            return False
        library_spec = self._library_spec_for(spec)
        path = path_of(library_spec)
        # A package that extends its `__path__` may have modules outside its folder.
        if path in self._paths_that_may_lead or not spec.origin.startswith(path):
            return False

        try:
            libraries = self._prove_dead_end(library_spec)
        except _MayLeadToStub:
            self._paths_that_may_lead.add(path)
            return False
        for library in libraries:
            self._reader.evidence.stamps.update(library.stamps)
            self.new_paths.add(library.path)
        return True

    def _library_spec_for(self, spec: ModuleSpec) -> ModuleSpec:
        """Return the spec of the outermost regular package above a module, or else its own spec."""
        for package in reversed(ancestors(spec.name)):
            package_spec = self._reader.spec(package)
            if package_spec and package_spec.origin:
                return package_spec
        return spec

    def _prove_dead_end(self, library_spec: ModuleSpec) -> list[Library]:
        """Read a library and all that it leads to, and return the libraries that had to be read.

        Known dead ends, and libraries that no stub reaches, are neither read nor followed. Raise
        `_MayLeadToStub` on meeting a library that may import a key, or code that counts as the
        project's.
        """
        libraries = []
        seen_paths = set()
        # The loop extends the queue with the libraries that each library leads to.
        queue = [library_spec]
        for spec in queue:
            path = path_of(spec)
            place = self._reader.place(spec)
            if path in seen_paths or path in self.new_paths or path in self._known_paths:
                continue
            seen_paths.add(path)
            # More stubs reach project code than reach a library, and its computed imports count.
            if place is Place.PROJECT or overlaps_any(spec.name, self._project_packages):
                raise _MayLeadToStub
            if path in self._paths_that_may_lead:
                raise _MayLeadToStub
            # A walk would stop here too, as it does at the standard library.
            if not self._reach.keys_reaching(spec.name, place):
                continue
            library = self._read_library(spec)
            libraries.append(library)
            queue += self._libraries_named_by(library)
            queue += self._libraries_aliased_by(library)
        return libraries

    def _read_library(self, spec: ModuleSpec) -> Library:
        """Return the `Library` for a spec, or raise `_MayLeadToStub` if it may lead to a stub.

        It may if a key is its name or lies above or below it, if some of its code is not plain
        source, or if its text may import a key. A library that fails after it has been read is
        remembered in `_paths_that_may_lead`.
        """
        # The text shows neither a relative import of a key, nor what an unusual loader would run.
        if overlaps_any(spec.name, self._keys) or not is_plain_source_file(spec):
            raise _MayLeadToStub
        library = library_of(spec)
        if not library.has_all_sources or any(map(library.may_import, self._keys)):
            self._paths_that_may_lead.add(library.path)
            raise _MayLeadToStub
        return library

    def _libraries_named_by(self, library: Library) -> Iterator[ModuleSpec]:
        """Yield the outermost spec of each package or module that a library's text may import.

        A namespace package is replaced by the parts of it that the library may import. A project
        module is yielded only if a scan confirms the import. Names that do not exist are skipped.
        """
        reader = self._reader
        # The keys of `files` are the top-level names that the text may import. The loop extends the
        # queue with the parts of each namespace package.
        queue = list(library.files)
        for name in queue:
            spec = reader.spec(name)
            if spec is None:
                continue
            if spec.origin is None:
                # Libraries share a namespace package, so only the imported parts of it count.
                for leaf in sorted(reader.submodule_names(name)):
                    submodule = f"{name}.{leaf}"
                    if submodule != library.name and library.may_import(submodule):
                        queue.append(submodule)
            # A project module would end the proof, but may only be named in a docstring's example.
            # So a scan has to confirm that import.
            elif reader.place(spec) is not Place.PROJECT or library.may_import(name):
                yield self._library_spec_for(spec)

    def _libraries_aliased_by(self, library: Library) -> Iterator[ModuleSpec]:
        """Yield the outermost spec of each module that is imported under a name in a library.

        ``requests.packages.urllib3`` is such an alias. Raise `_MayLeadToStub` if the library has
        any other imported module whose code its folder does not show.
        """
        reader = self._reader
        for name in reader.ask(_irregular_modules, library.name):
            spec = reader.spec(name)
            if spec is None:
                continue
            if spec.name != name:
                yield self._library_spec_for(spec)
            # A module with neither a file nor a `__path__` hides no code, and so does no harm.
            elif spec.origin or reader.finder.live_path(name):
                raise _MayLeadToStub


def _irregular_modules(context: SearchContext, library_name: str) -> list[str]:
    """Return the imported modules of a library that the source files in its folder do not show.

    Those are aliases, modules with an unusual loader, and modules whose file or ``__path__`` lies
    outside the folder. This is a question for `DependencyReader.ask`.
    """
    finder = context.finder
    library_path = ""
    library_spec = spec_of(finder.imported(library_name))
    if library_spec:
        library_path = path_of(library_spec)
    prefix = f"{library_name}."
    submodules = [name for name in sys.modules.copy() if name.startswith(prefix)]

    names = []
    for name in [library_name, *submodules]:
        spec = spec_of(finder.imported(name))
        if spec is None:
            continue
        is_alias = spec.name != name
        has_unusual_loader = spec.origin is not None and not is_plain_source_file(spec)
        locations = [spec.origin or library_path, *(finder.live_path(name) or ())]
        is_in_folder = all(str(location).startswith(library_path) for location in locations)
        if is_alias or has_unusual_loader or not is_in_folder:
            names.append(name)
    return names
