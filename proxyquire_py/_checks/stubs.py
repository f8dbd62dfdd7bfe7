"""Mistakes in the argument ``stubs`` that are certain, and so are errors."""

from collections.abc import Mapping
from itertools import chain
from types import AsyncGeneratorType, CoroutineType, FunctionType

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean, not_a_module_error
from .._common.names import ancestors, is_module_name, parent_of, top_level_of
from .._common.values import MISSING, is_class, is_module
from .._compat.frames import OWN_PACKAGE, SourceLine
from .._compat.mock import is_mock_class, is_patcher
from .._discovery.finder import Finder
from .._discovery.places import Place, place_of
from .._discovery.scan import scan_of_code
from .._discovery.target import KeyContext
from .._engine.copies.copies import Copies
from .._state.overlay import real_attribute, real_module
from .._stubs.flags import FLAGS, Factory, Flagged, wider_visibility
from .._stubs.keys import parse_stubs
from .._stubs.stub import FACTORY, LAYERED, Stub, StubDefaults
from .project import scans_with

_ARGUMENTS_OF_MAKERS = {"fake": "path", "factory": "function", "stub": "value"}
_NEED_THE_REAL_MODULE = ("automock", "spy", "original")


def checked_stubs(stubs: object, origin: KeyContext, defaults: StubDefaults) -> dict[str, Stub]:
    """As `parse_stubs`, but refuse what cannot work."""
    if not isinstance(stubs, Mapping):
        if isinstance(stubs, Flagged):
            raise ProxyquireError(
                "stub() goes around one stub, as in {'requests': stub(...)}. For all of them, "
                "give call_thru= or verify= to proxyquire() or replace(), and scope= to "
                "proxyquire()."
            )
        raise ProxyquireError(
            "stubs must be a mapping from module names to stubs, such as "
            f"{{'requests': {{'get': fake_get}}}} or {{}}, not {type(stubs).__name__}."
        )
    parsed = parse_stubs(stubs, origin, defaults)
    for name, one in parsed.items():
        _check_name(one.key, name)
        check_value(one)
        if top_level_of(name) == "builtins":
            check_builtins_stub(one)
        elif name.count(".") > 1 and parsed.keys().isdisjoint(ancestors(name)):
            _check_depth(name, origin.finder)
    return parsed


def _check_name(key: object, name: str) -> None:
    if name[:1] == "@":
        raise ProxyquireError(
            f"The flag {key!r} is misplaced: it belongs inside a stub, as in "
            f"{{'requests': {{{key!r}: True}}}}."
        )
    if "*" in name:
        start = name.partition("*")[0]
        package = parent_of(start) or start or "PyQt6"
        raise ProxyquireError(
            f"The key {key!r} has a wildcard, but a key is one name. A phantom or a Mock covers "
            f"every submodule, so name the package in full, as in {{{package!r}: phantom()}}."
        )
    if not is_module_name(name):
        raise ProxyquireError(f"The key {key!r} is not a module name. Write it as 'shop.db'.")


def _check_depth(key: str, finder: Finder) -> None:
    for name in ancestors(key)[:-1]:
        parent, _, leaf = name.rpartition(".")
        value = real_attribute(real_module(parent), leaf)
        is_object = value is not MISSING and not is_module(value)
        if is_object and real_module(name) is None and not finder.peek(name):
            raise not_a_module_error(name, key)


def builtins_replaced(stub: Stub) -> list[str]:
    """The names that a stub for ``builtins``, or for one of them, supplies."""
    return stub.names() if stub.name == "builtins" else [stub.name.partition(".")[2]]


def check_builtins_stub(one: Stub) -> None:
    """Refuse what the ``builtins`` key cannot do."""
    if one.visibility != "target":
        raise ProxyquireError(
            f"The stub for {one.name!r} can apply to the target of proxyquire() alone. "
            "To replace a builtin for all code, use mock.patch('builtins.<name>')."
        )
    if one.name == "builtins" and one.kind is not LAYERED:
        raise ProxyquireError(
            "The stub for 'builtins' must name what it replaces, as in "
            "proxyquire(module, {'builtins': {'open': fake_open}})."
        )
    if "__import__" in builtins_replaced(one):
        raise ProxyquireError("__import__ cannot be stubbed, since stubs are applied through it.")


def check_value(stub: Stub) -> None:
    """Refuse a value, given or made by a factory, that would do nothing."""
    for name, item in stub.value.items() if type(stub.value) is dict else ():
        if type(item) is Flagged or type(item) is Factory:
            raise ProxyquireError(
                f"stub() and factory() go around a key's whole value, and not around {name!r} "
                f"inside it. Give that a key of its own: '{stub.name}.{name}'."
            )
    if is_patcher(stub.value):
        raise ProxyquireError(
            f"The stub for {stub.key!r} is a patcher from mock.patch, which nothing would "
            "start. Give the replacement itself, such as a Mock or a dict."
        )
    for flag in stub.flags:
        # An attribute's replacement is data, which may have keys such as `@id`.
        if flag not in FLAGS and not _is_known_attribute(stub.name):
            raise ProxyquireError(
                f"The stub for {stub.name!r} has the unknown flag {flag!r}."
                f"{did_you_mean(flag, FLAGS)} The flags are {', '.join(FLAGS)}."
            )


def check_made(stub: Stub) -> None:
    """Refuse what a factory cannot return."""
    if type(stub.value) in (CoroutineType, AsyncGeneratorType):
        getattr(stub.value, "close", bool)()
        raise async_factory(stub.factory)
    if stub.kind is FACTORY:
        raise ProxyquireError(
            f"The factory for {stub.name!r} returned another factory, which comes too late. "
            "Return the stub itself."
        )
    if wider_visibility(stub.factory_visibility, stub.visibility) != stub.visibility:
        raise ProxyquireError(
            f"The factory for {stub.name!r} returned a scope flag, which comes too late. "
            f"Write stub(factory(fn), scope={stub.factory_visibility!r})."
        )
    check_value(stub)


def async_factory(fn: object) -> ProxyquireError:
    """The error for a factory that would have to be awaited."""
    return ProxyquireError(
        f"The factory {getattr(fn, '__name__', fn)!r} is async, but an import cannot await. Make "
        "it a plain def; the stub that it returns may hold async functions."
    )


def _is_known_attribute(name: str) -> bool:
    parent, finder = parent_of(name), Finder()
    return bool(parent) and finder.peek(parent) is not None and finder.peek(name) is None


def uncalled(stub: Stub, is_installed: bool = True) -> str | None:
    """Return the message for a stub such as ``Mock``, where ``Mock()`` was meant; or else None.

    ``is_installed`` says whether there is a real module behind the stub.
    """
    value = stub.value
    if is_class(value):
        is_maker = is_mock_class(value)
    else:
        is_maker = (
            type(value) is FunctionType and top_level_of(value.__module__ or "") == OWN_PACKAGE
        )
    if not is_maker:
        return None
    name = value.__name__
    arguments = _ARGUMENTS_OF_MAKERS.get(name, "")
    if name in _NEED_THE_REAL_MODULE:
        arguments = repr(stub.name)
    call = f"{name}({arguments})"
    if name in _NEED_THE_REAL_MODULE and not is_installed:
        call = "phantom(), since the real module is not installed"
    return f"The stub for {stub.key!r} is {name} itself, and not what it makes. Write {call}."


def nothing_to_call_through_to(stub: Stub, copies: Copies, line: SourceLine) -> NoSuchModuleError:
    """Return the error for a stub that calls through to a module which is not installed.

    ``line`` is where the load or the scope was asked for.
    """
    return NoSuchModuleError(
        uncalled(stub, is_installed=False)
        or f"The stub for {stub.name!r} calls through to the real module, but there is none."
        f"{_guess_at_typo(stub, copies, line)} If it is not installed here, use phantom(), or "
        "turn call-through off (noCallThru): wrap the stub in stub(..., call_thru=False), or pass "
        "call_thru=False for all stubs.",
        name=stub.name,
    )


def _guess_at_typo(stub: Stub, copies: Copies, line: SourceLine) -> str:
    """Return a sentence that offers the key that was probably meant, or an empty string."""
    finder = copies.plan.finder
    missing = finder.first_missing(stub.name)
    match = finder.closest_name(missing)
    if match is None:
        return ""
    if not _code_imports(missing, stub, copies, line):
        key = match + stub.name.removeprefix(missing)
        return f" Did you mean {key!r}?"
    if _garbles_project_module(missing, match, finder):
        return f" Did you mean {match!r}? Then correct both the import and the key."
    # Code that imports `tomli` means `tomli`, however much that looks like `tomllib`.
    return ""


def _garbles_project_module(typed: str, module: str, finder: Finder) -> bool:
    """Return True if a name is a project module's with letters swapped or doubled: ``shpo``."""
    spec = finder.peek(module)
    if spec is None or place_of(spec) is not Place.PROJECT:
        return False
    return set(typed.rpartition(".")[2]) == set(module.rpartition(".")[2])


def _code_imports(name: str, stub: Stub, copies: Copies, line: SourceLine) -> bool:
    """Return True if code asks for a name, which is the stub's own or a package above it."""
    parent, _, leaf = name.rpartition(".")
    if stub.usage.importers and not parent:
        return True  # The import has run, perhaps with a computed name that no scan shows.
    scans = chain(
        [record.scan for record in list(copies.records.values())],
        map(scan_of_code, list(stub.usage.importers.values())),
        scans_with(leaf, [line.file], ""),
    )
    for scan in scans:
        for statement in scan.imports_of(name):
            # `from shop import *` matches any name in `shop`, also a misspelt one.
            if statement.module != parent or "*" not in statement.names:
                return True
    return False
