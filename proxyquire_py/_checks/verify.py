"""Compare a stub with the real module, for ``verify=True``.

A stub can drift from what it replaces, so that tests pass while the real call would fail. If
``mailer`` has ``def send(to, *, subject)`` and ``async def fetch()``, these are all refused::

    {"mailer": {"post": Mock()}}  # The real module has no such name.
    {"mailer": {"fetch": Mock()}}  # The real function is async.
    {"mailer": {"send": Mock()}}  # The code calls `send(address, "Welcome")`.

The last mistake shows only at the call, so the code gets each stubbed function in a wrapper.
Import this module late, because `inspect` is slow to import.
"""

from __future__ import annotations

import inspect
from types import MethodType, SimpleNamespace
from typing import Any, NamedTuple

from .._common.errors import NoSuchNameError, ProxyquireError, did_you_mean
from .._common.names import is_dunder, parent_of
from .._common.values import MISSING, is_class, is_module
from .._compat.mock import is_mock
from .._compat.signatures import is_async, signature_of
from .._discovery.code import scan_of
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.imports.importer import Importer
from .._stubs.phantom_hooks import PhantomBase
from .._stubs.stub import AS_IS, LAYERED, Stub
from .._stubs.view import VerifiedFunction

_OPT_OUT = "If that is meant, write stub(..., verify=False)."
_OPT_OUT_OF_BOTH = "If that is meant, write stub(..., verify=False, call_thru=False)."


def verify(copies: Copies, importer: Importer, stub: Stub) -> None:
    """Import the real module, check a stub against it, and set ``stub.verifier`` for later reads.

    Raises `ProxyquireError` if `_Verifier` refuses a value, or if importing the real module fails.
    It also raises if the key's parent exists but lacks its last part, unless the stub has
    ``if_missing=True``. These stubs pass, and get no verifier:

    - None, an exception, or a factory that has not run. For these nothing is imported.
    - A stub for a package that is not installed.
    - A module's stub that is handed over as it is, unless it is a mock.
    """
    # None and exceptions supply no names, and a factory's result is verified when it is made.
    if stub.kind is not LAYERED and stub.kind is not AS_IS:
        return
    parent, _, leaf = stub.name.rpartition(".")
    real = _import_real(importer, stub)

    if real.parent_that_lacks_key is not MISSING and not stub.if_missing:
        # With verify=False alone, the stub would call through to a module that is not there.
        opt_out = _OPT_OUT_OF_BOTH if stub.calls_through else _OPT_OUT
        raise _no_such_name_error(stub, parent, leaf, real.parent_that_lacks_key, opt_out)

    if real.key_is_attribute:
        stub.verifier = _Verifier(copies, stub, real.module, attribute=leaf)
        # This call raises for a bad value. The empty name stands for the attribute.
        stub.verifier("", stub.value)
        return

    if real.module is MISSING:
        return
    if stub.kind is not LAYERED and not is_mock(stub.value):
        return  # Plain data, such as a string, has no names to check.
    stub.verifier = _Verifier(copies, stub, real.module)
    for name in _names_to_check_now(copies, stub):
        value = stub.lookup(name)
        # `dir` also lists a slot that is not set, which the stub does not supply.
        if value is not MISSING:
            stub.verifier(name, value)


class _Real(NamedTuple):
    """What a stub's key stands for when there are no stubs.

    Attributes:
        key_is_attribute: True for a key such as ``"time.sleep"``, which is a name in a module.
        module: The module that the key names, or that has the attribute. MISSING if there is none.
        parent_that_lacks_key: The parent module if only that exists, and otherwise MISSING.
    """

    key_is_attribute: bool
    module: object
    parent_that_lacks_key: object


def _import_real(importer: Importer, stub: Stub) -> _Real:
    """Import what a stub replaces, and raise `ProxyquireError` if the real module raises."""
    parent = parent_of(stub.name)
    parent_that_lacks_key = MISSING
    try:
        is_attribute = importer.originals.is_attribute(stub)
        module = importer.originals.import_unstubbed(parent if is_attribute else stub.name)
        if module is MISSING and parent:
            parent_that_lacks_key = importer.originals.import_unstubbed(parent)
    except ProxyquireError:
        raise
    except Exception as error:
        raise ProxyquireError(
            f"The stub for {stub.key!r} cannot be verified, since importing the real module "
            f"raises {error!r}. For this stub, write stub(..., verify=False)."
        ) from error
    return _Real(is_attribute, module, parent_that_lacks_key)


def _names_to_check_now(copies: Copies, stub: Stub) -> list[str]:
    """Return the names of a module's stub that are surely meant as names of the real module.

    For a mapping, a mock or a ``SimpleNamespace``, these are all its names. For any other object
    they are the names that a load's target reads or imports, and in a scope there are none. The
    remaining names are checked only if code reads them.
    """
    if stub.is_mapping or is_mock(stub.value) or type(stub.value) is SimpleNamespace:
        return stub.names()

    # Any other object may have helpers of its own, so only what the target uses counts.
    if not isinstance(copies.plan, LoadPlan):
        return []
    scan = scan_of(copies.plan.target.spec)
    used = set(scan.attributes)
    for statement in scan.imports:
        used.update(statement.names)
    return [name for name in stub.names() if name in used]


def _no_such_name_error(
    stub: Stub, module: str, name: str, real: object, opt_out: str
) -> NoSuchNameError:
    """Return the error for a name that ``real`` lacks. ``opt_out`` is its last sentence."""
    return NoSuchNameError(
        f"The stub for {stub.key!r} supplies {name!r}, which the real {module!r} lacks."
        f"{did_you_mean(name, dir(real))} {opt_out}"
    )


class _Verifier:
    """The ``verifier`` of one stub, through which each value passes on its way to the code.

    A check at the start is not enough: a mock makes up names when they are read, and a test may
    change its stub later.
    """

    def __init__(self, copies: Copies, stub: Stub, real: object, attribute: str = "") -> None:
        """Prepare to verify a stub against the module ``real``.

        For a key such as ``time.sleep``, ``attribute`` is its last part. Otherwise it is empty.
        """
        self._copies = copies
        self._stub = stub
        self._real = real
        self._attribute = attribute
        self._module = parent_of(stub.name) if attribute else stub.name
        # For each name, the cache has the value that was checked last, and the result.
        self._cache: dict[str, tuple[object, object]] = {}

    def __call__(self, name: str, value: object) -> object:
        """Check the value that the stub has for a name, and return what the code is to get.

        An empty name stands for the attribute that the key names. The result is reused until the
        name's value changes, so that ``mailer.send is mailer.send``. Raises `ProxyquireError` if
        `_check` refuses the value.
        """
        name = name or self._attribute
        if name in self._cache:
            last_value, result = self._cache[name]
            # Each read of a method makes a new bound method, which is equal to the last.
            if last_value is value or (type(last_value) is MethodType and last_value == value):
                return result
        result = self._check(name, value)
        self._cache[name] = value, result
        return result

    def _check(self, name: str, value: object) -> object:
        """Check the stub's value for a name against the real module, and return the value.

        Raise `NoSuchNameError` if the real module lacks the name, unless the name is a submodule,
        or a module that a fake module has imported. Raise `ProxyquireError` if the real function is
        async and the value is a callable that is not. Dunder names and a mock's own methods are not
        checked.

        If the real value is a function with a known signature, and the stub's value is callable but
        no class, the value is returned inside a `_CheckedFunction`.
        """
        whole_stub = self._stub.value
        # A name such as `assert_called` belongs to the mock, and not to the module.
        if is_dunder(name) or (is_mock(whole_stub) and hasattr(type(whole_stub), name)):
            return value

        dotted = f"{self._module}.{name}"
        real = getattr(self._real, name, MISSING)
        if real is MISSING:
            # A fake module has imports of its own among its globals.
            if is_module(value) and is_module(whole_stub):
                return value
            # The name may be a submodule that is not imported yet.
            if self._copies.plan.finder.peek(dotted):
                return value
            raise _no_such_name_error(self._stub, self._module, name, self._real, _OPT_OUT)

        if is_class(real) or not callable(real) or not callable(value):
            return value
        if inspect.iscoroutinefunction(real) and not _gives_awaitable(value):
            raise ProxyquireError(
                f"{dotted!r} is async, but its stub is not. Use an AsyncMock or an async def. "
                f"{_OPT_OUT}"
            )
        # A class or a callable object has more to it than its signature, so it is not wrapped.
        is_function = inspect.isroutine(real) or hasattr(real, "__wrapped__")
        if not is_function or is_class(value):
            return value
        signature = signature_of(real)
        if signature is None:
            return value
        return _CheckedFunction(value, signature, dotted)


def _gives_awaitable(function: Any) -> bool:
    """Return True if the result of calling a function, a mock or a phantom can be awaited.

    Nothing is called. A phantom always counts, and a mock counts if it or its side effect is async.
    Anything else counts if it or its ``__call__`` is async.
    """
    if issubclass(type(function), PhantomBase):
        return True
    if is_mock(function):
        # Only an async mock has this method, on its class or as an attribute of its own.
        if hasattr(type(function), "assert_awaited") or "assert_awaited" in vars(function):
            return True
        return is_async(function.side_effect)
    return is_async(function) or is_async(type(function).__call__)


class _CheckedFunction(VerifiedFunction):
    """A wrapper around a stub's function, which refuses the calls that the real function would.

    In all else it passes for the stub's function, so a test can still call ``assert_called_with``
    on it, or compare it with ``==``.
    """

    __slots__ = ("_name", "_signature")

    def __init__(self, function: Any, signature: inspect.Signature, name: str) -> None:
        """Wrap a function. ``signature`` and the dotted ``name`` are the real function's."""
        # A plain assignment would go to the wrapped function.
        object.__setattr__(self, "__wrapped__", function)
        object.__setattr__(self, "_signature", signature)
        object.__setattr__(self, "_name", name)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        """Call the stub's function, or raise TypeError if the real signature refuses the call."""
        try:
            self._signature.bind(*args, **kwargs)
        except TypeError as error:
            message = f"The real {self._name}{self._signature} would refuse this call: {error}"
            raise TypeError(message) from None
        return self.__wrapped__(*args, **kwargs)

    def __get__(self, instance: object, owner: object = None) -> object:
        """Become a method inside a class, if the stub's function would. A mock would not."""
        if instance is not None and inspect.isfunction(self.__wrapped__):
            return MethodType(self, instance)
        return self

    def __getattr__(self, name: str) -> Any:
        """Read an attribute of the stub's function."""
        # Unpickling makes an instance with empty slots, on which a plain read would recurse.
        return getattr(object.__getattribute__(self, "__wrapped__"), name)

    def __setattr__(self, name: str, value: object) -> None:
        """Set an attribute, such as ``return_value``, on the stub's function."""
        setattr(self.__wrapped__, name, value)

    def __eq__(self, other: object) -> bool:
        return other is self or bool(self.__wrapped__ == other)

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __copy__(self) -> _CheckedFunction:
        """Return this same wrapper, as ``copy`` does for a function."""
        return self

    def __deepcopy__(self, memo: object) -> _CheckedFunction:
        """Return this same wrapper, as ``deepcopy`` does for a function."""
        return self

    def __repr__(self) -> str:
        return repr(self.__wrapped__)
