"""Read signatures and annotations without failing, on each version of Python.

``verify``, ``automock`` and ``spy`` inspect real code, whose annotations may name things that do
not exist at run time. From Python 3.14 on, merely asking for this signature raises NameError::

    if TYPE_CHECKING:
        from decimal import Decimal

    def pay(amount: Decimal): ...

Import this module late, because `inspect` is slow to import.
"""

import inspect
import sys
from typing import Any

# These are the keyword arguments for `inspect.signature`, in the order in which to try them.
_SIGNATURE_OPTIONS: list[dict[str, Any]] = [{}]
if sys.version_info >= (3, 14):
    from annotationlib import Format, get_annotations

    # FORWARDREF tolerates unknown names, but still evaluates what it can, and that may raise.
    _SIGNATURE_OPTIONS = [
        {"annotation_format": Format.FORWARDREF},
        {"annotation_format": Format.STRING},
    ]


def signature_of(function: Any, skip_first: bool = False) -> inspect.Signature | None:
    """Return a callable's signature, or None if it cannot be found.

    ``skip_first`` leaves out the first parameter, such as ``self``, unless that is ``*args``.
    """
    for options in _SIGNATURE_OPTIONS:
        try:
            signature = inspect.signature(function, **options)
        except Exception:
            continue  # A function in C may have no signature, and an annotation may raise anything.
        parameters = list(signature.parameters.values())
        if skip_first and parameters and parameters[0].kind is not inspect.Parameter.VAR_POSITIONAL:
            del parameters[0]
        return signature.replace(parameters=parameters)
    return None


def annotated_names(cls: type) -> list[str]:
    """Return the names that a class's own body annotates, without evaluating the annotations."""
    if sys.version_info >= (3, 14):
        return list(get_annotations(cls, format=Format.STRING))
    return list(vars(cls).get("__annotations__", ()))


def is_async(function: object) -> bool:
    """Return True for an ``async def``, also behind a plain wrapper from ``functools.wraps``."""
    if inspect.iscoroutinefunction(function):
        return True
    return inspect.isfunction(function) and inspect.iscoroutinefunction(inspect.unwrap(function))
