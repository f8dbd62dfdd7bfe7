"""The key that was meant, judged from the imports of the code that should have seen it."""

from collections.abc import Iterable

from .._common.errors import closest_match
from .._common.names import ancestors, is_within, next_part_below, parent_of
from .._common.values import is_module
from .._discovery.bindings import real_value_of
from .._discovery.code import scan_of
from .._discovery.finder import Finder
from .._discovery.places import Place, place_of
from .._discovery.scan import Scan

PLACE_OF_USE = "A key names the module that is imported, not the place where it is used"


def patch_style(key: str, finder: Finder) -> tuple[str, str] | None:
    """For a key such as ``mock.patch`` takes: the module that uses the name, and the right key."""
    specs = ((package, finder.peek(package)) for package in ancestors(key))
    user, spec = next(((name, spec) for name, spec in specs if spec), ("", None))
    if spec is None or place_of(spec) is not Place.PROJECT or finder.peek(key):
        return None
    scan = scan_of(spec)
    right = _through_variable(key[len(user) + 1 :], scan.imported_globals)
    # A package that re-exports a name, or a module that only passes it on, is a fine place.
    if (
        right is None
        or is_within(right, user)
        or next_part_below(user, key) not in scan.globals_read
    ):
        return None
    return user, right


def _through_variable(key: str, bindings: Iterable[tuple[str, str]]) -> str | None:
    variable, dot, rest = key.partition(".")
    return next((dotted + dot + rest for name, dotted in bindings if name == variable), None)


def certainly_meant(key: str, scans: Iterable[Scan]) -> str | None:
    """The imported name of which a key is the alias, or a slip of the fingers."""
    scans = list(scans)
    imports = [one for scan in scans for one in scan.imports]
    renamed = [pair for one in imports for pair in one.bindings() if pair[0] != pair[1]]
    names = imported_names(key, scans)
    if key in names:
        return None
    twins = (name for name in sorted(names) if name.lower() == key.lower())
    swapped = (name for name in sorted(names) if is_slip(key.lower(), name.lower()))
    return next(twins, None) or _through_variable(key, renamed) or next(swapped, None)


def is_slip(typed: str, name: str) -> bool:
    """One wrong letter or two swapped, but not as from PyQt5 to PyQt6 or from json to ujson."""
    if len(name) < 5 or typed[:1] != name[:1] or typed.startswith(name) or name.startswith(typed):
        return False
    if len(typed) == len(name):
        wrong = "".join(a + b for a, b in zip(typed, name, strict=True) if a != b)
        return wrong.isalpha() and (len(wrong) == 2 or (len(wrong) == 4 and wrong == wrong[::-1]))
    short, long = sorted((typed, name), key=len)
    return any(long[:at] + long[at + 1 :] == short for at, one in enumerate(long) if one.isalpha())


def imported_names(key: str, scans: Iterable[Scan]) -> set[str]:
    """The dotted names that code imports, and those that it may read from the key's parent."""
    names: set[str] = set()
    for scan in scans:
        for one in scan.imports:
            names.update((one.module, *one.bound_names(), *ancestors(one.module)))
            if one.binds in ancestors(key) and not one.names:
                names.update(f"{parent_of(key)}.{name}" for name in scan.attributes)
    return names


def likely_meant(key: str, scans: Iterable[Scan]) -> str | None:
    """Return the key that was probably meant, or None if no imported name is near it."""
    scans = list(scans)
    if right := certainly_meant(key, scans):
        return right
    names = imported_names(key, scans)
    for name in sorted(names):
        if name.endswith(f".{key}"):
            return name
    bare = key.replace("(", " ").partition(" ")[0]  # As in "numpy as np" and "time.sleep()".
    return bare if bare != key else closest_match(key, names)


def offer_key(key: str, finder: Finder, remark: str = "") -> str:
    """Return the sentence that offers a key, with a remark after its name.

    A key cannot go deeper than a module's attribute. For a name such as ``pathlib.Path.home``,
    the sentence says what works instead.
    """
    module = next((name for name in (key, *ancestors(key)) if finder.peek(name)), key)
    attribute, _, inside = key[len(module) + 1 :].partition(".")
    owner = f"{module}.{attribute}"
    if not inside or is_module(real_value_of(owner)):
        return f"Did you mean {key!r}{remark}?"
    mock = f"Mock({inside}=...)" if inside.isidentifier() else f"Mock(**{{{inside!r}: ...}})"
    return (
        f"The code reads {inside!r} from {owner!r}, and a key cannot reach inside that. Stub it as "
        f"a whole, as in {{{owner!r}: {mock}}}, or use mock.patch({key!r})."
    )
