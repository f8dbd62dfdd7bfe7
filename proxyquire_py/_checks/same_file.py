"""Recognise a key that names the right file by the wrong dotted name.

With both the project's root and ``src`` on ``sys.path``, ``src.shop.bank`` and ``shop.bank`` are
one file but two modules. A stub for one of them does nothing for the other::

    # billing.py has `from shop import bank`.
    proxyquire("shop.billing", {"src.shop.bank": Mock()})
"""

from collections.abc import Iterable

from .._common.names import parent_of
from .._discovery.files import Disk, same_file
from .._discovery.finder import Finder
from .._discovery.places import Place, location_of, place_of
from .._engine.copies.copies import Copies
from .._stubs.stub import stub_for
from .stub_users import any_imports, scans_that_see


def key_for_same_file(copies: Copies, key: str, imported: Iterable[str]) -> str | None:
    """Return the key to write, if the code imports a key's file under another dotted name.

    ``imported`` are the module names that the code asks for. A key that is no module may name an
    attribute of the file, so ``src.shop.bank.send`` can give ``shop.bank.send``.

    The result is None if none of the names is that file, if the corrected key has a stub too, or if
    some code does import the key as it is.
    """
    finder = copies.plan.finder
    # The key means a module, or else an attribute of a module, as `src.shop.bank.send` does.
    modules = [key]
    if "." in key:
        modules.append(parent_of(key))
    leaves = tuple(module.rpartition(".")[2] for module in modules)
    candidates = sorted(name for name in imported if name.endswith(leaves))

    for module in modules:
        for candidate in candidates:
            if not _is_same_file(finder, module, candidate):
                continue
            right_key = candidate + key.removeprefix(module)
            if stub_for(right_key, copies.stubs):
                continue
            # A key that some code imports as it is written is no mistake.
            if any_imports(scans_that_see(copies, key), key):
                return None
            return right_key
        if finder.peek(module):
            break  # The key names a module, and so no attribute of its parent.
    return None


def advice_on_same_file(right_key: str) -> str:
    """Return the sentences that offer a key which `key_for_same_file` has found."""
    return f"The code imports the same file under another name. Did you mean {right_key!r}?"


def _is_same_file(finder: Finder, stubbed: str, imported: str) -> bool:
    """Return True if two module names mean the same project file, and differ only in a prefix.

    An alias in ``sys.modules`` does not count. ``stubbed`` need not be importable if it is the
    longer name and spells out the end of the file's path, as ``src.shop.bank`` may.
    """
    is_stubbed_longer = stubbed.endswith(f".{imported}")
    if not is_stubbed_longer and not imported.endswith(f".{stubbed}"):
        return False
    imported_spec = finder.peek(imported)
    # If the spec has another name, this is only a second name for that module, as `os.path` is.
    if imported_spec is None or imported_spec.name != imported:
        return False
    if place_of(imported_spec) is not Place.PROJECT:
        return False

    imported_file = location_of(imported_spec)
    if spec := finder.peek(stubbed):
        return spec.name == stubbed and same_file(location_of(spec), imported_file)
    # `src` need not be importable for `src.shop.bank` to spell out the path of the file.
    path = imported_file.removesuffix(".py").removesuffix(f"{Disk.sep}__init__")
    return is_stubbed_longer and path.endswith(Disk.sep + stubbed.replace(".", Disk.sep))
