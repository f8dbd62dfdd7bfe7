"""What a callable accepts, and whether it is async. Import this late: `inspect` is slow to."""

import inspect
import sys
from typing import Any

_OPTIONS: list[dict[str, Any]] = [{}]  # Those to try, in turn.
if sys.version_info >= (3, 14):
    from annotationlib import Format, get_annotations

    # An annotation may name what is only imported under TYPE_CHECKING. Even the first of these
    # evaluates what it can.
    _OPTIONS = [{"annotation_format": one} for one in (Format.FORWARDREF, Format.STRING)]


def signature_of(function: Any, skip_first: bool = False) -> inspect.Signature | None:
    """A callable's signature, if it tells. ``skip_first`` leaves out ``self`` or ``cls``."""
    for options in _OPTIONS:
        try:
            signature = inspect.signature(function, **options)
        except Exception:  # A function in C may have none, and an annotation may raise anything.
            continue
        parameters = list(signature.parameters.values())
        has_first = parameters and parameters[0].kind is not parameters[0].VAR_POSITIONAL
        return signature.replace(parameters=parameters[bool(skip_first and has_first) :])
    return None


def annotated_names(cls: type) -> list[str]:
    """The names that a class itself annotates."""
    if sys.version_info >= (3, 14):
        return list(get_annotations(cls, format=Format.STRING))
    return list(vars(cls).get("__annotations__", ()))


def is_async(function: object) -> bool:
    """Whether a call gives something to await."""
    return inspect.iscoroutinefunction(function) or (
        inspect.isfunction(function) and inspect.iscoroutinefunction(inspect.unwrap(function))
    )
