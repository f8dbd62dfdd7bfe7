"""What a callable accepts, and whether it is async. Import this late: `inspect` is slow to."""

import inspect
import sys
from typing import Any

_OPTIONS: dict[str, object] = {}
if sys.version_info >= (3, 14):
    import annotationlib

    # An annotation may name what is only imported under TYPE_CHECKING.
    _OPTIONS = {"annotation_format": annotationlib.Format.FORWARDREF}


def signature_of(function: object, skip_first: bool = False) -> inspect.Signature | None:
    """A callable's signature, if it tells. ``skip_first`` leaves out ``self`` or ``cls``."""
    signature = _signature(function, _OPTIONS)
    if signature is None and sys.version_info >= (3, 14):  # Even that evaluates what it can.
        signature = _signature(function, {"annotation_format": annotationlib.Format.STRING})
    parameters = list(signature.parameters.values()) if signature else []
    has_first = parameters and parameters[0].kind is not parameters[0].VAR_POSITIONAL
    if signature and skip_first and has_first:
        return signature.replace(parameters=parameters[1:])
    return signature


def _signature(function: Any, options: dict[str, Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function, **options)
    except Exception:  # A function in C may have none, and an annotation may raise anything.
        return None


def annotated_names(cls: type) -> list[str]:
    """The names that a class itself annotates."""
    if sys.version_info >= (3, 14):
        return list(annotationlib.get_annotations(cls, format=annotationlib.Format.STRING))
    return list(vars(cls).get("__annotations__", ()))


def is_async(function: object) -> bool:
    """Whether a call gives something to await."""
    return inspect.iscoroutinefunction(function) or (
        inspect.isfunction(function) and inspect.iscoroutinefunction(inspect.unwrap(function))
    )
