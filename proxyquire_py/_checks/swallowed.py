"""Classes and functions that a ``Mock`` has turned into mocks, so that their code never runs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType
from typing import Any

from .._common.values import is_class
from .._compat.mock import is_mock
from .._discovery.scan import CO_OPTIMIZED, Scan, defined_name, definitions_in, stored_by


def swallowed(name: str, namespace: Mapping[str, Any], scan: Scan) -> Iterator[str]:
    """A message for each definition in a copy that is a mock now."""
    for path, code in _mocked(namespace, scan.code, scan.definitions):
        # A test module makes mocks on purpose.
        if scan.matches("unittest.mock") or scan.matches("mock"):
            return
        what, cause = "class", "derives from a Mock, or a Mock decorates it"
        if code.co_flags & CO_OPTIMIZED:
            what, cause = "function", "has a Mock as its decorator"
        yield (
            f"The {what} '{name}.{path}' {cause}, so it has become a mock and its own code "
            "never runs. Use phantom() in place of that Mock."
        )


def _mocked(
    namespace: Mapping[str, Any], body: CodeType | None, definitions: dict[str, CodeType]
) -> Iterator[tuple[str, CodeType]]:
    for name, code in definitions.items():
        value = namespace.get(name)
        if type(value) is FunctionType:
            continue
        if is_class(value) and not code.co_flags & CO_OPTIMIZED:
            for path, inner in _mocked(vars(value), code, definitions_in(code)):
                yield f"{name}.{path}", inner
        elif is_mock(value) and body and _is_only_defined(name, body):
            yield name, code


def _is_only_defined(name: str, body: CodeType) -> bool:
    """Otherwise the mock may have come from an import or an assignment."""
    defined = [defined_name(one) for one in body.co_consts if type(one) is CodeType]
    return stored_by(body).count(name) <= defined.count(name)
