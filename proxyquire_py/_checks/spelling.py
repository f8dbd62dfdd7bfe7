"""Find the key that was meant, from the imports of the code that should have seen the stub.

For code that has ``import numpy as np`` and ``from shop import bank``::

    {"NumPy": ...}  # The case is wrong.
    {"np": ...}  # The key is the alias from `as`.
    {"numyp": ...}  # This is a typo.
    {"bank": ...}  # The package is missing.

`certainly_meant` knows the first three, and is sure enough to be the reason for a warning.
`likely_meant` guesses more freely, so it only adds to a message that is given anyway.
"""

from collections.abc import Iterable, Iterator

from .._common.errors import closest_match
from .._common.names import ancestors, parent_of
from .._common.values import is_module
from .._discovery.bindings import real_value_of
from .._discovery.code import scan_of
from .._discovery.finder import Finder
from .._discovery.places import Place, place_of
from .._discovery.scan import Scan

# Shorter names may be one letter apart by chance, as `gtk` and `gdk` are.
_SHORTEST_NAME_WITH_TYPOS = 5


def certainly_meant(key: str, scans: Iterable[Scan]) -> str | None:
    """Return the imported name of which a key is the wrong case, the alias or a typo.

    The result is None if there is no such name, or if the code imports the key as it is.
    """
    scans = list(scans)
    names = sorted(imported_names(key, scans))
    if key in names:
        return None
    for name in names:
        if name.lower() == key.lower():
            return name
    if without_alias := expand_variable(key, _aliases_in(scans)):
        return without_alias
    for name in names:
        if is_typo(key.lower(), name.lower()):
            return name
    return None


def certainly_meant_in_project(key: str, modules: Iterable[str], finder: Finder) -> str | None:
    """Return the name that a key surely means, judged by the imports of some modules, or None.

    Of the named ``modules``, only the project's are read.
    """
    scans = []
    for name in modules:
        spec = finder.peek(name)
        if spec and place_of(spec) is Place.PROJECT:
            scans.append(scan_of(spec))
    return certainly_meant(key, scans)


def likely_meant(key: str, scans: Iterable[Scan]) -> str | None:
    """Return the key that was probably meant, or None if there is no guess.

    The first of these guesses that applies is returned:

    - The result of `certainly_meant`.
    - An imported name that ends in the key, as ``shop.bank`` does for ``bank``.
    - The key up to its first space or ``(``, even if the code does not import that.
    - The imported name that is spelt most like the key, if any is near enough.
    """
    scans = list(scans)
    if right_key := certainly_meant(key, scans):
        return right_key
    names = imported_names(key, scans)
    for name in sorted(names):
        if name.endswith(f".{key}"):
            return name
    # The key may be a piece of code, such as "numpy as np" or "time.sleep()".
    first_word = key.replace("(", " ").partition(" ")[0]
    if first_word != key:
        return first_word
    return closest_match(key, names)


def imported_names(key: str, scans: Iterable[Scan]) -> set[str]:
    """Return the dotted names that the code imports, with which to compare a key.

    These are the imported modules, the packages above them, and the names in from-imports.

    If a plain ``import`` binds a package above the key, every attribute that the code reads, from
    any object, counts as a name beside the key. So for ``time.slep``,
    ``import time; time.sleep(1)`` also gives ``time.sleep``.
    """
    names: set[str] = set()
    for scan in scans:
        for statement in scan.imports:
            names.add(statement.module)
            names.update(statement.bound_names(), ancestors(statement.module))
            if not statement.names and statement.binds in ancestors(key):
                names.update(f"{parent_of(key)}.{name}" for name in scan.attributes)
    return names


def expand_variable(key: str, bindings: Iterable[tuple[str, str]]) -> str | None:
    """Return a key with its first part replaced by the dotted name that this variable holds.

    ``bindings`` are pairs of a variable and a dotted name. With ``("np", "numpy")``, ``np.load``
    gives ``numpy.load``. The result is None if no pair has the variable.
    """
    first_part, dot, rest = key.partition(".")
    for variable, dotted in bindings:
        if variable == first_part:
            return dotted + dot + rest
    return None


def _aliases_in(scans: list[Scan]) -> Iterator[tuple[str, str]]:
    """Yield each variable that an import binds to a different dotted name, with that name."""
    for scan in scans:
        for statement in scan.imports:
            for variable, dotted in statement.bindings():
                if variable != dotted:
                    yield variable, dotted


def is_typo(typed: str, name: str) -> bool:
    """Return True if ``typed`` is ``name`` with one letter wrong, added or lost, or two swapped.

    Related libraries have similar names, so these differences are no typos:

    - in a character that is no letter, as with ``PyQt5`` and ``PyQt6``;
    - in the first letter, as with ``cprofile`` and ``profile``;
    - an ending that is added or lost, as with ``urllib3`` and ``urllib``;
    - any difference, if ``name`` is shorter than `_SHORTEST_NAME_WITH_TYPOS`.
    """
    if len(name) < _SHORTEST_NAME_WITH_TYPOS or typed[:1] != name[:1]:
        return False
    if typed.startswith(name) or name.startswith(typed):
        return False
    if len(typed) == len(name):
        return _has_wrong_or_swapped_letters(typed, name)

    # A letter was added or lost if dropping one from the longer name gives the shorter.
    shorter, longer = sorted((typed, name), key=len)
    for index, character in enumerate(longer):
        if character.isalpha() and longer[:index] + longer[index + 1 :] == shorter:
            return True
    return False


def _has_wrong_or_swapped_letters(typed: str, name: str) -> bool:
    """Return True if two names of one length differ only in one letter, or in a swap of two."""
    # These gather the characters of each name at the positions where the two differ.
    got = expected = ""
    for typed_character, character in zip(typed, name, strict=True):
        if typed_character != character:
            got += typed_character
            expected += character
    if not (got + expected).isalpha():
        return False
    return len(got) == 1 or (len(got) == 2 and got == expected[::-1])


def offer_key(key: str, finder: Finder, remark: str = "") -> str:
    """Return the sentence "Did you mean ...?" for a key, with ``remark`` after the key.

    A key cannot go deeper than a module's attribute. For a name such as ``pathlib.Path.home``,
    the result says instead to stub ``pathlib.Path`` as a whole, or to use ``mock.patch``.
    """
    # Split the key into the longest name of a module, that module's attribute, and the rest:
    # "pathlib", "Path" and "home".
    module = key
    for name in (key, *ancestors(key)):
        if finder.peek(name):
            module = name
            break
    attribute, _, inside = key[len(module) + 1 :].partition(".")
    owner = f"{module}.{attribute}"
    # An attribute that is itself a module, such as `os.path`, can have keys below it.
    if not inside or is_module(real_value_of(owner)):
        return f"Did you mean {key!r}{remark}?"

    mock = f"Mock({inside}=...)" if inside.isidentifier() else f"Mock(**{{{inside!r}: ...}})"
    return (
        f"The code reads {inside!r} from {owner!r}, and a key cannot reach inside that. Stub it as "
        f"a whole, as in {{{owner!r}: {mock}}}, or use mock.patch({key!r})."
    )
