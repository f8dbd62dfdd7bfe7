"""Mistakes in the argument ``stubs`` that are certain, and so are errors."""

from collections.abc import Mapping
from types import AsyncGeneratorType, CoroutineType, FunctionType

from .._common.errors import NoSuchModuleError, ProxyquireError, did_you_mean, not_a_module
from .._common.names import ancestors, is_well_formed, parent_of, top_of
from .._common.values import MISSING, is_class, is_module
from .._compat.frames import OWN_PACKAGE
from .._compat.mock import is_mock_class, is_patcher
from .._discovery.finder import Finder
from .._discovery.target import Origin
from .._state.overlay import real_attribute, real_module
from .._stubs.flags import FLAGS, Factory, Flagged, wider
from .._stubs.keys import parse_stubs
from .._stubs.record import FACTORY, LAYERED, Defaults, Stub


def checked_stubs(stubs: object, origin: Origin, defaults: Defaults) -> dict[str, Stub]:
    """As `parse_stubs`, but refuse what cannot work."""
    if not isinstance(stubs, Mapping):
        if isinstance(stubs, Flagged):
            raise ProxyquireError(
                "stub() goes around one stub, as in {'requests': stub(...)}. For all of them, "
                "give its keywords to proxyquire()."
            )
        raise ProxyquireError(
            "stubs must be a mapping from module names to stubs, such as "
            f"{{'requests': {{'get': fake_get}}}} or {{}}, not {type(stubs).__name__}."
        )
    parsed = parse_stubs(stubs, origin, defaults)
    for name, one in parsed.items():
        _check_name(one.key, name)
        check_value(one)
        if top_of(name) == "builtins":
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
        package = name.partition("*")[0].rstrip(".") or "PyQt6"
        raise ProxyquireError(
            f"The key {key!r} has a wildcard, but a key is one name. A phantom or a Mock covers "
            f"every submodule: write {{{package!r}: phantom()}}."
        )
    if not is_well_formed(name):
        raise ProxyquireError(f"The key {key!r} is not a module name. Write it as 'shop.db'.")


def _check_depth(key: str, finder: Finder) -> None:
    for name in ancestors(key)[:-1]:
        parent, _, leaf = name.rpartition(".")
        value = real_attribute(real_module(parent), leaf)
        is_object = value is not MISSING and not is_module(value)
        if is_object and real_module(name) is None and not finder.peek(name):
            raise not_a_module(name, key)


def builtins_replaced(stub: Stub) -> list[str]:
    """The names that a stub for ``builtins``, or for one of them, supplies."""
    return stub.names() if stub.name == "builtins" else [stub.name.partition(".")[2]]


def check_builtins_stub(one: Stub) -> None:
    """Refuse what the ``builtins`` key cannot do."""
    if one.scope != "target":
        raise ProxyquireError(
            f"The stub for {one.name!r} can apply to the target of proxyquire() alone. "
            "To replace a builtin for all code, use mock.patch('builtins.<name>')."
        )
    if one.name == "builtins" and one.kind is not LAYERED:
        raise ProxyquireError(
            "The stub for 'builtins' must name what it replaces, as in {'open': fake_open}."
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
    if wider(stub.late_scope, stub.scope) != stub.scope or stub.kind is FACTORY:
        raise ProxyquireError(
            f"The factory for {stub.name!r} returned a scope flag or another factory, "
            "which come too late. Write stub(factory(fn), scope='global')."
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


def uncalled(stub: Stub) -> str | None:
    """The message for a stub that is what should have been called to make one."""
    value = stub.value
    if is_class(value):
        is_maker = is_mock_class(value)
    else:
        is_maker = type(value) is FunctionType and top_of(value.__module__ or "") == OWN_PACKAGE
    if not is_maker:
        return None
    name = value.__name__
    call = f"{name}({stub.name!r})" if name in ("automock", "spy") else f"{name}()"
    return f"The stub for {stub.key!r} is {name} itself, and not what it makes. Write {call}."


def nothing_to_call_through_to(stub: Stub, finder: Finder) -> NoSuchModuleError:
    """The error for a layered stub whose module is not installed."""
    return NoSuchModuleError(
        uncalled(stub)
        or f"The stub for {stub.name!r} calls through to the real module, but there is none."
        f"{finder.suggestion(stub.name)} If it is not installed here, use phantom(), or turn "
        "call-through off (noCallThru): wrap the stub in stub(..., call_thru=False), or pass "
        "call_thru=False for all stubs.",
        name=stub.name,
    )
