"""Classes and functions that a ``Mock`` has turned into mocks, so that their code never runs."""

from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType

from .._common.recent import Recent
from .._common.values import is_class
from .._compat.mock import is_mock
from .._discovery.scan import CO_OPTIMIZED, Scan, defined_name, stored_by


def swallowed(name: str, namespace: Mapping[str, object], scan: Scan) -> Iterator[str]:
    """A message for each definition in a copy that is a mock now."""
    for path, code in _mocked(namespace, scan.code) if scan.code else ():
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


def _mocked(namespace: Mapping[str, object], body: CodeType) -> Iterator[tuple[str, CodeType]]:
    for name, code in _definitions_in(body).items():
        value = namespace.get(name)
        if type(value) is FunctionType:
            continue
        if is_class(value) and not code.co_flags & CO_OPTIMIZED:
            for path, inner in _mocked(vars(value), code):
                yield f"{name}.{path}", inner
        elif is_mock(value) and _is_only_defined(name, body):
            yield name, code


def _is_only_defined(name: str, body: CodeType) -> bool:
    """Otherwise the mock may have come from an import or an assignment."""
    defined = [defined_name(one) for one in body.co_consts if type(one) is CodeType]
    return stored_by(body).count(name) <= defined.count(name)


_definitions: Recent[int, tuple[CodeType, dict[str, CodeType]]] = Recent(4096)


def _definitions_in(body: CodeType) -> dict[str, CodeType]:
    """The functions and classes that a body defines. To hash code would take longer than this."""
    known = _definitions.get(id(body))
    if known is None:
        inner = (one for one in body.co_consts if type(one) is CodeType)
        known = _definitions[id(body)] = body, {defined_name(one): one for one in inner}
    return known[1]
