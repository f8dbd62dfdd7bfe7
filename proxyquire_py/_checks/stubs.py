"""Refuse the keys and values in ``stubs`` that can never work.

These mistakes are certain whatever the code imports, so they raise `ProxyquireError` before any
code runs. Each function's docstring shows the mistakes that it catches.
"""

from collections.abc import Mapping
from types import AsyncGeneratorType, CoroutineType, FunctionType
from typing import Any

from .._common.errors import ProxyquireError, did_you_mean, not_a_module_error
from .._common.names import ancestors, is_module_name, parent_of, top_level_of
from .._common.values import MISSING, is_class, is_module
from .._compat.frames import OWN_PACKAGE
from .._compat.mock import is_mock_class, is_patcher
from .._discovery.finder import Finder
from .._discovery.target import KeyContext
from .._state.overlay import real_attribute, real_module
from .._stubs.flags import FLAGS, Factory, Flagged, wider_visibility
from .._stubs.keys import parse_stubs
from .._stubs.stub import FACTORY, LAYERED, Stub, StubDefaults

# A maker is something that a test calls to get a stub, such as `Mock` or `phantom`.
_PARAMETER_OF_MAKER = {"fake": "path", "factory": "function", "stub": "value"}
_MAKERS_THAT_NEED_REAL_MODULE = ("automock", "spy", "original")


def checked_stubs(stubs: object, context: KeyContext, defaults: StubDefaults) -> dict[str, Stub]:
    """Parse a test's ``stubs`` argument, and return its stubs by absolute dotted name.

    ``context`` is what relative keys start from. Raises `ProxyquireError` if the argument is no
    mapping, or has a key or a value that can never work.
    """
    if not isinstance(stubs, Mapping):
        raise _not_a_mapping_error(stubs)
    parsed = parse_stubs(stubs, context, defaults)
    for name, stub in parsed.items():
        _check_name(stub.key, name)
        _check_value(stub)
        if top_level_of(name) == "builtins":
            check_builtins_stub(stub)
        elif name.count(".") > 1 and parsed.keys().isdisjoint(ancestors(name)):
            # If a package above the key has a stub too, that stub decides what is a submodule.
            _check_depth(name, context.finder)
    return parsed


def _not_a_mapping_error(stubs: object) -> ProxyquireError:
    """Return the error for ``stubs`` such as ``["requests"]`` or ``stub({"requests": fake})``."""
    if isinstance(stubs, Flagged):
        return ProxyquireError(
            "stub() goes around one stub, as in {'requests': stub(...)}. For all of them, "
            "give call_thru= or verify= to proxyquire() or replace(), and scope= to "
            "proxyquire()."
        )
    return ProxyquireError(
        "stubs must be a mapping from module names to stubs, such as "
        f"{{'requests': {{'get': fake_get}}}} or {{}}, not {type(stubs).__name__}."
    )


def _check_name(key: object, name: str) -> None:
    """Raise for a key such as ``"@global"``, ``"PyQt6.*"`` or ``"shop..db"``.

    ``key`` is what the test wrote, and ``name`` is the absolute name that was made of it.
    """
    if name.startswith("@"):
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
    """Raise for a key that reaches inside a class or an object, such as ``datetime.datetime.now``.

    This looks only into modules that are imported already. For any other module, the same error
    comes later, when code imports the key.
    """
    # The last ancestor is a top-level name, which can only be a module.
    for name in ancestors(key)[:-1]:
        parent, _, leaf = name.rpartition(".")
        value = real_attribute(real_module(parent), leaf)
        if value is MISSING or is_module(value):
            continue
        # A package may have bound the name of its submodule to an object, and the key is then fine.
        is_submodule = real_module(name) is not None or finder.peek(name)
        if not is_submodule:
            raise not_a_module_error(name, key)


def _check_value(stub: Stub) -> None:
    """Raise for a value that would do nothing, whether a test or a factory has given it.

    These are such values::

        {"requests": {"get": stub(fake, scope="global")}}  # The wrapper is inside the value.
        {"requests": mock.patch("requests.get")}  # Nothing would start the patcher.
        {"requests": {"get": fake, "@globl": True}}  # The flag is misspelt.

    An unknown flag passes if the key may name an attribute, whose replacement is plain data.
    """
    if type(stub.value) is dict:
        for name, item in stub.value.items():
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
    for flag in stub.inline_flags:
        # Only a module's stub is refused. An attribute's is data, and may have keys such as `@id`.
        if flag not in FLAGS and not _may_be_attribute(stub.name):
            raise ProxyquireError(
                f"The stub for {stub.name!r} has the unknown flag {flag!r}."
                f"{did_you_mean(flag, FLAGS)} The flags are {', '.join(FLAGS)}."
            )


def _may_be_attribute(name: str) -> bool:
    """Return True if a dotted name is no module, but its parent is a module."""
    parent = parent_of(name)
    finder = Finder()
    return bool(parent) and finder.peek(parent) is not None and finder.peek(name) is None


def check_builtins_stub(stub: Stub) -> None:
    """Raise if a stub for ``builtins``, or for a single builtin, asks for what cannot be done.

    Such a stub works through the target's own builtins, which also hold our ``__import__``::

        {"builtins.open": stub(fake, scope="global")}  # Only the target can see it.
        {"builtins": Mock()}  # No code runs without the other builtins.
        {"builtins": {"__import__": fake}}  # The stubs are applied through this function.
    """
    if stub.visibility != "target":
        raise ProxyquireError(
            f"The stub for {stub.name!r} can apply to the target of proxyquire() alone. "
            "To replace a builtin for all code, use mock.patch('builtins.<name>')."
        )
    if stub.name == "builtins" and stub.kind is not LAYERED:
        raise ProxyquireError(
            "The stub for 'builtins' must name what it replaces, as in "
            "proxyquire(module, {'builtins': {'open': fake_open}})."
        )
    if "__import__" in builtins_replaced(stub):
        raise ProxyquireError("__import__ cannot be stubbed, since stubs are applied through it.")


def builtins_replaced(stub: Stub) -> list[str]:
    """Return the builtins that a stub replaces. Its key is ``builtins`` or ``builtins.<name>``."""
    if stub.name == "builtins":
        return stub.names()
    return [stub.name.partition(".")[2]]


def check_factory_result(stub: Stub) -> None:
    """Raise if the value that a stub has just got from its factory cannot work.

    A factory runs during an import, when the plan is made and nothing can be awaited::

        factory(lambda original: make_async())  # The result is a coroutine, which is closed here.
        factory(lambda original: factory(make))  # Nothing would call the second factory.
        factory(lambda original: {"@global": True})  # The copies are chosen already.

    The value must also pass `_check_value`, like a value that the test has given directly.
    """
    if type(stub.value) is CoroutineType:
        stub.value.close()  # Otherwise Python would also warn that it was never awaited.
    if type(stub.value) in (CoroutineType, AsyncGeneratorType):
        raise async_factory_error(stub.factory)
    if stub.kind is FACTORY:
        raise ProxyquireError(
            f"The factory for {stub.name!r} returned another factory, which would never be "
            "called. Return the stub itself."
        )
    # `factory_visibility` is what the flags in the factory's result ask for.
    is_widened = wider_visibility(stub.factory_visibility, stub.visibility) != stub.visibility
    if is_widened:
        raise ProxyquireError(
            f"The factory for {stub.name!r} returned a scope flag, which comes too late: the "
            "modules that see the stub are chosen before a factory runs. "
            f"Write stub(factory(fn), scope={stub.factory_visibility!r})."
        )
    _check_value(stub)


def async_factory_error(function: object) -> ProxyquireError:
    """Return the error for a factory whose result would have to be awaited."""
    name = getattr(function, "__name__", function)
    return ProxyquireError(
        f"The factory {name!r} is async, but an import cannot await. Make "
        "it a plain def; the stub that it returns may hold async functions."
    )


def message_on_uncalled_maker(stub: Stub, *, has_real_module: bool = True) -> str | None:
    """Return the message for a stub such as ``Mock``, where ``Mock()`` was meant, or else None.

    Such a value is right for an attribute, as in ``{"requests.Session": Mock}``. So the caller
    must know that the key stands for a module. ``has_real_module`` says whether that exists.
    """
    if not _is_maker(stub.value):
        return None
    maker = stub.value.__name__
    if maker not in _MAKERS_THAT_NEED_REAL_MODULE:
        call = f"{maker}({_PARAMETER_OF_MAKER.get(maker, '')})"
    elif has_real_module:
        call = f"{maker}({stub.name!r})"
    else:
        call = "phantom(), since the real module is not installed"
    return f"The stub for {stub.key!r} is {maker} itself, and not what it makes. Write {call}."


def _is_maker(value: Any) -> bool:
    """Return True for a class of mocks, and for a function of this library, such as `phantom`."""
    if type(value) is FunctionType:
        return top_level_of(value.__module__ or "") == OWN_PACKAGE
    return is_class(value) and is_mock_class(value)
