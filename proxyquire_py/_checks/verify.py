"""``verify=True``: hold a stub against the real module. Imported late, as it needs `inspect`."""

from __future__ import annotations

import inspect
from types import MethodType, SimpleNamespace
from typing import Any

from .._common.errors import NoSuchNameError, ProxyquireError, did_you_mean
from .._common.names import is_dunder, parent_of
from .._common.values import MISSING, is_class, is_module
from .._compat.mock import is_mock
from .._discovery.code import scan_of
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.copies.load_plan import LoadPlan
from .._engine.imports.importer import Importer
from .._stubs.stub import AS_IS, LAYERED, PhantomBase, Stub
from .._stubs.view import VerifiedFunction
from .signatures import is_async, signature_of

_OPT_OUT = "If that is meant, write stub(..., verify=False)."
_OPT_OUT_OF_BOTH = "If that is meant, write stub(..., verify=False, call_thru=False)."


def verify(copies: Copies, importer: Importer, stub: Stub) -> None:
    """Check a stub now, and guard its later use."""
    if stub.kind is not LAYERED and stub.kind is not AS_IS:
        return
    parent, _, leaf = stub.name.rpartition(".")
    try:
        is_attribute = importer.originals.is_attribute(stub)
        real = importer.originals.unstubbed(parent if is_attribute else stub.name)
        holder = importer.originals.unstubbed(parent) if real is MISSING and parent else MISSING
    except ProxyquireError:
        raise
    except Exception as error:
        raise ProxyquireError(
            f"The stub for {stub.key!r} cannot be verified, since importing the real module "
            f"raises {error!r}. For this stub, write stub(..., verify=False)."
        ) from error
    if holder is not MISSING and not stub.if_missing:
        # With verify=False alone, the stub would call through to a module that is not there.
        opt_out = _OPT_OUT_OF_BOTH if stub.calls_through else _OPT_OUT
        raise _lacks(stub, parent, leaf, holder, opt_out)
    if is_attribute:
        stub.verifier = _Guard(copies, stub, real, leaf)
        stub.verifier("", stub.value)
    elif real is not MISSING and (stub.kind is LAYERED or is_mock(stub.value)):
        stub.verifier = _Guard(copies, stub, real, "")
        # Any other object may have helpers of its own.
        is_list = stub.is_mapping or is_mock(stub.value) or type(stub.value) is SimpleNamespace
        plan = copies.plan
        scan = scan_of(plan.target.spec) if isinstance(plan, LoadPlan) else Scan(None)
        for name in stub.names():
            if is_list or name in scan.attributes or any(name in one.names for one in scan.imports):
                stub.verifier(name, stub.lookup(name))


def _lacks(stub: Stub, module: str, name: str, real: object, opt_out: str) -> NoSuchNameError:
    return NoSuchNameError(
        f"The stub for {stub.key!r} supplies {name!r}, which the real {module!r} lacks."
        f"{did_you_mean(name, dir(real))} {opt_out}"
    )


class _Guard:
    """Checks each name that a stub supplies. For an attribute key, ``leaf`` is the one name."""

    def __init__(self, copies: Copies, stub: Stub, real: object, leaf: str) -> None:
        self.copies, self._stub, self._real, self._leaf = copies, stub, real, leaf
        self._module = parent_of(stub.name) if leaf else stub.name
        self._checked: dict[str, tuple[object, object]] = {}

    def __call__(self, name: str, value: object) -> object:
        name = name or self._leaf
        known = self._checked.get(name, (MISSING,))[0]
        if known is not value and not (type(known) is MethodType and known == value):
            self._checked[name] = value, self._check(name, value)
        return self._checked[name][1]

    def _check(self, name: str, value: object) -> object:
        if is_dunder(name) or (is_mock(self._stub.value) and hasattr(type(self._stub.value), name)):
            return value
        real, dotted = getattr(self._real, name, MISSING), f"{self._module}.{name}"
        if real is MISSING:
            is_imported_by_fake = is_module(value) and is_module(self._stub.value)
            if is_imported_by_fake or self.copies.plan.finder.peek(dotted):
                return value
            raise _lacks(self._stub, self._module, name, self._real, _OPT_OUT)
        if is_class(real) or not callable(real) or not callable(value):
            return value
        if inspect.iscoroutinefunction(real) and not _may_be_awaited(value):
            raise ProxyquireError(
                f"{dotted!r} is async, but its stub is not. Use an AsyncMock or an async def. "
                f"{_OPT_OUT}"
            )
        # A callable object has more to it than its signature.
        is_function = inspect.isroutine(real) or hasattr(real, "__wrapped__")
        signature = signature_of(real) if is_function and not is_class(value) else None
        return value if signature is None else _Checked(value, signature, dotted)


def _may_be_awaited(value: Any) -> bool:
    if issubclass(type(value), PhantomBase):
        return True
    if is_mock(value):
        is_async_mock = hasattr(type(value), "assert_awaited") or "assert_awaited" in vars(value)
        return is_async_mock or is_async(value.side_effect)
    return is_async(value) or is_async(type(value).__call__)


class _Checked(VerifiedFunction):
    """A stub's function that refuses the calls which the real one would. The rest is the stub's."""

    __slots__ = ("_name", "_signature")

    def __init__(self, function: Any, signature: inspect.Signature, name: str) -> None:
        for key, value in (("__wrapped__", function), ("_signature", signature), ("_name", name)):
            object.__setattr__(self, key, value)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        try:
            self._signature.bind(*args, **kwargs)
        except TypeError as error:
            message = f"The real {self._name}{self._signature} would refuse this call: {error}"
            raise TypeError(message) from None
        return self.__wrapped__(*args, **kwargs)

    def __get__(self, instance: object, owner: object = None) -> object:
        binds = instance is not None and inspect.isfunction(self.__wrapped__)
        return MethodType(self, instance) if binds else self

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "__wrapped__"), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self.__wrapped__, name, value)

    def __eq__(self, other: object) -> bool:
        return other is self or bool(self.__wrapped__ == other)

    def __hash__(self) -> int:
        return hash(self.__wrapped__)

    def __deepcopy__(self, memo: object) -> _Checked:
        return self

    def __repr__(self) -> str:
        return repr(self.__wrapped__)
