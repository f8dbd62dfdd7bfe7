"""Refuse a stub that would call through to a module which does not exist.

A mapping takes the names that it lacks from the real module, so that module has to exist::

    replace({"RPi.GPIO": {"setup": Mock()}})  # It is not installed here, so use a phantom.
    replace({"shop.bnak": {"pay": Mock()}})  # The key is misspelt.

The error has to tell these two cases apart. A similar name is offered only if the key is likely to
be wrong, and not merely because another module happens to be spelt like it.
"""

from itertools import chain

from .._common.errors import NoSuchModuleError
from .._common.names import top_level_of
from .._common.values import namespace_of
from .._compat.frames import SourceLine
from .._discovery.finder import Finder
from .._discovery.places import Place, place_of
from .._discovery.scan import scan_of_code
from .._engine.copies.copies import Copies
from .._engine.imports.copy_hooks import CopyHooks
from .._state.overlay import real_module
from .._stubs.stub import Stub
from .project_search import scans_containing
from .spelling import certainly_meant, is_typo
from .stub_users import scans_that_see
from .stubs import message_on_uncalled_maker


def require_real_for_later_import(copies: Copies, hooks: CopyHooks, stub: Stub) -> None:
    """Raise if a function will import a stub that calls through to a module which does not exist.

    An ``except ImportError`` around that import could hide the mistake, so it is reported when the
    load ends. A key that names an attribute, such as ``time.sleep``, needs no module of its own.
    """
    if not stub.calls_through or not _is_imported_in_function(copies, stub.name):
        return
    importer = hooks.importer()
    if not importer.originals.is_attribute(stub):
        importer.require_real(stub)


def _is_imported_in_function(copies: Copies, key: str) -> bool:
    """Return True if a copy that sees the stub for a key has a function that imports the key."""
    for scan in scans_that_see(copies, key):
        for statement in scan.imports_of(key):
            if statement.is_in_function:
                return True
    return False


def is_misspelt_attribute(stub: Stub, test_file: str) -> bool:
    """Return True if the last part of a stub's key is a typo for an attribute of its module.

    The caller knows that the module lacks the name as it is written. ``time.monotonnic`` is a
    typo, unless some project file really uses that name. ``time.sleep_ms`` is no typo, and adds a
    name. ``test_file`` shows where the project is.
    """
    module, _, attribute = stub.name.rpartition(".")
    real_names = namespace_of(real_module(module))
    if not any(is_typo(attribute, name) for name in real_names):
        return False
    scans = scans_containing(attribute, near=[test_file])
    return not any(attribute in scan.names for scan in scans)


def no_real_module_error(stub: Stub, copies: Copies, line: SourceLine) -> NoSuchModuleError:
    """Return the error for a stub that calls through to a module which does not exist.

    The message offers a similar name, if the key seems misspelt, and ways to do without the real
    module. If the stub is a maker such as ``Mock`` itself, the message says to call it instead.
    ``line`` is the user's line that asked for the load or scope.
    """
    message = message_on_uncalled_maker(stub, has_real_module=False)
    if message is None:
        message = (
            f"The stub for {stub.name!r} calls through to the real module, but there is none."
            f"{_guess_at_typo(stub, copies, line)} If it is not installed here, use phantom(), or "
            "turn call-through off (noCallThru): wrap the stub in stub(..., call_thru=False), or "
            "pass call_thru=False for all stubs."
        )
    return NoSuchModuleError(message, name=stub.name)


def with_guess_from_project(
    error: NoSuchModuleError, stub: Stub, test_file: str
) -> NoSuchModuleError:
    """Return an error that also offers the key which the project's imports show to be meant.

    For the key ``np``, a file with ``import numpy as np`` gives ``numpy``. If there is nothing new
    to offer, the result is ``error`` itself. ``test_file`` is left out of the search.
    """
    scans = scans_containing(top_level_of(stub.name), skip=test_file)
    right_key = certainly_meant(stub.name, scans)
    if right_key is None or repr(right_key) in str(error):
        return error
    return NoSuchModuleError(f"{error} Or did you mean {right_key!r}?", name=error.name)


def _guess_at_typo(stub: Stub, copies: Copies, line: SourceLine) -> str:
    """Return a space and a sentence that offers an existing name like the key, or else ``""``.

    If code imports the missing name just as the key spells it, the key is taken to be right. The
    exception is a name with the same letters as a project module, such as ``shpo`` for ``shop``.
    The sentence then says to correct the import too.
    """
    finder = copies.plan.finder
    missing = finder.first_missing(stub.name)
    match = finder.closest_name(missing)
    if match is None:
        return ""
    if not _is_imported_by_code(missing, stub, copies, line):
        right_key = match + stub.name.removeprefix(missing)
        return f" Did you mean {right_key!r}?"
    if _garbles_project_module(missing, match, finder):
        return f" Did you mean {match!r}? Then correct both the import and the key."
    # Code that imports `tomli` means `tomli`, however much that looks like `tomllib`.
    return ""


def _is_imported_by_code(name: str, stub: Stub, copies: Copies, line: SourceLine) -> bool:
    """Return True if any code imports ``name``, which is a stub's key or a package above that.

    The code that is searched is the copies, the code that has imported the stub, and the project's
    files, which ``line`` helps to find. ``from package import *`` does not count. A top-level name
    needs no search if the stub has been imported.
    """
    parent, _, leaf = name.rpartition(".")
    if stub.usage.importers and not parent:
        return True  # The import has run, perhaps with a computed name that no scan shows.

    scans_of_copies = [record.scan for record in list(copies.records.values())]
    scans_of_importers = map(scan_of_code, list(stub.usage.importers.values()))
    scans_of_project = scans_containing(leaf, near=[line.file])
    for scan in chain(scans_of_copies, scans_of_importers, scans_of_project):
        for statement in scan.imports_of(name):
            # `from shop import *` matches any name in `shop`, even if it is misspelt.
            is_star_from_parent = statement.module == parent and "*" in statement.names
            if not is_star_from_parent:
                return True
    return False


def _garbles_project_module(typed: str, module: str, finder: Finder) -> bool:
    """Return True if ``module`` is the project's, and ``typed`` is spelt with the same letters.

    Their order and number may differ, so ``shpo`` and ``shopp`` both garble ``shop``.
    """
    spec = finder.peek(module)
    if spec is None or place_of(spec) is not Place.PROJECT:
        return False
    return set(typed.rpartition(".")[2]) == set(module.rpartition(".")[2])
