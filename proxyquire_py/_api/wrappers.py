"""Provide ``stub`` and ``factory``, which wrap a stub's value to say how it is to be used.

Both only check their arguments and return a record, which `Stub` unwraps when a load or a scope
parses its stubs.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

from .._checks.stubs import async_factory_error
from .._common.errors import ProxyquireError
from .._stubs.flags import Factory, Flagged, Visibility, wider_visibility
from .arguments import check_switches, check_visibility

# These flags of code objects are also in `inspect`, which is slow to import.
_CO_VARARGS = 0x04
_CO_COROUTINE = 0x80
_CO_ASYNC_GENERATOR = 0x200


def stub(
    value: object,
    *,
    call_thru: bool | None = None,
    scope: Visibility | None = None,
    verify: bool | None = None,
    if_missing: bool = False,
) -> Flagged:
    """Set keywords for one stub. They overrule the keywords of the load or the scope.

    A keyword that is None is left to the load or the scope. If ``value`` is itself a result of
    `stub`, its keywords stay unless you give them again, but ``scope`` can only be widened and
    ``if_missing`` cannot be turned off.

    Args:
        value: Any stub, including None and the result of `factory`.
        call_thru: If true, the names that the stub lacks come from the real module. If false, the
            real module never runs, and a missing name raises.
        scope: Which modules of a load get the stub. With ``"target"``, only the target does. With
            ``"global"``, so do the modules that are imported during the load. With
            ``"runtime_global"``, so do the modules that a function first imports after it.
            `replace` ignores this keyword.
        verify: If true, check the names and signatures in the stub against the real module.
        if_missing: If true, apply the stub only if the real module is not installed. Such a stub
            never calls through, and is never reported as unused.

    Returns:
        An object to use as a value in the ``stubs`` of `proxyquire` or `replace`.

    Raises:
        ProxyquireError: A keyword has a value that is not valid.

    Example:
        # garden.py imports pump.py, which imports RPi.
        garden = proxyquire("garden", {"RPi": stub(phantom(), scope="global")})
    """
    check_switches(call_thru=call_thru, verify=verify, if_missing=if_missing)
    check_visibility(scope)
    if type(value) is not Flagged:
        return Flagged(value, call_thru, scope, verify, bool(if_missing))

    # In `stub(stub(x, ...), ...)` the outer keywords win, but they cannot narrow the visibility.
    inner = value
    if call_thru is None:
        call_thru = inner.call_thru
    if verify is None:
        verify = inner.verify
    visibility = wider_visibility(scope, inner.scope)
    return Flagged(inner.value, call_thru, visibility, verify, bool(if_missing or inner.if_missing))


def factory(fn: Callable[[Callable[[], Any]], object]) -> Factory:
    """Have a function make a stub, at the time when the stubbed module is first imported.

    The function runs at most once for each load, or for each start of a scope. To make the stub
    global, write ``stub(factory(fn), scope="global")``.

    Args:
        fn: A function that takes one argument, ``original``, and returns the stub. Calling
            ``original()`` returns the real module.

    Returns:
        An object to use as a value in the ``stubs`` of `proxyquire` or `replace`.

    Raises:
        ProxyquireError: ``fn`` is not callable, or is a plain function that is async or takes no
            positional argument.

    Example:
        larger = factory(lambda original: {"PAGE": original().PAGE * 2})
        sales = proxyquire("sales", {"db": larger})
    """
    if not callable(fn) or _takes_no_positional_argument(fn):
        raise ProxyquireError(
            f"factory() needs a function of one argument, `original`, and not {fn!r}."
        )
    if _is_async_function(fn):
        raise async_factory_error(fn)
    return Factory(fn)


def _takes_no_positional_argument(function: object) -> bool:
    """Return True for a plain function with no positional parameter. Other callables give False."""
    if type(function) is not FunctionType:
        return False
    code = function.__code__
    return code.co_argcount == 0 and not code.co_flags & _CO_VARARGS


def _is_async_function(function: object) -> bool:
    """Return True for a plain function that ``async def`` made. Other callables give False."""
    if type(function) is not FunctionType:
        return False
    return bool(function.__code__.co_flags & (_CO_COROUTINE | _CO_ASYNC_GENERATOR))
