"""``stub`` and ``factory``, which go around a stub's value."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from .._checks.stubs import async_factory
from .._common.errors import ProxyquireError
from .._stubs.flags import Factory, Flagged, Visibility, wider_visibility
from .arguments import check_switches, check_visibility

_CO_VARARGS, _CO_ASYNC = 0x04, 0x80 | 0x200  # As in `inspect`, which is slow to import.


def stub(
    value: object,
    *,
    call_thru: bool | None = None,
    scope: Visibility | None = None,
    verify: bool | None = None,
    if_missing: bool = False,
) -> Flagged:
    """Attach flags to any stub value, ``None`` included. They outrank the load's keywords.

    Args:
        value: The stub.
        call_thru: Whether names that the stub lacks come from the real module.
        scope: Who sees the stub: the ``"target"``, also what the load imports (``"global"``),
            or also what its functions import afterwards (``"runtime_global"``).
        verify: Whether to check the stub against the real module.
        if_missing: Apply the stub only where the real module is not installed.
    """
    check_switches(call_thru=call_thru, verify=verify, if_missing=if_missing)
    check_visibility(scope)
    inner = value if type(value) is Flagged else Flagged(value)
    return Flagged(
        inner.value,
        inner.call_thru if call_thru is None else call_thru,
        wider_visibility(scope, inner.scope),
        inner.verify if verify is None else verify,
        bool(if_missing or inner.if_missing),
    )


def factory(fn: Callable[[Callable[[], Any]], object]) -> Factory:
    """A stub made by ``fn(original)`` at its first import, at most once per load.

    ``original()`` returns the real module.
    """
    code = fn.__code__ if type(fn) is FunctionType else None
    if not callable(fn) or (code and not (code.co_argcount or code.co_flags & _CO_VARARGS)):
        raise ProxyquireError(
            f"factory() needs a function of one argument, `original`, and not {fn!r}."
        )
    if code and code.co_flags & _CO_ASYNC:
        raise async_factory(fn)
    return Factory(fn)
