"""Classes and functions that a ``Mock`` has turned into mocks, so that their code never runs."""

from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType

from .._common.values import is_class
from .._compat.mock import is_mock
from .._discovery.bytecode import inner_code
from .._discovery.scan import CO_OPTIMIZED, Scan, defined_name, stored_by


def swallowed(name: str, namespace: Mapping[str, object], scan: Scan) -> Iterator[str]:
    """A message for each definition in a copy that is a mock now."""
    for path, code in _mocked(namespace, scan, scan.code) if scan.code else ():
        # A test module makes mocks on purpose.
        if scan.imports_of("unittest.mock") or scan.imports_of("mock"):
            return
        what, cause = "class", "derives from a Mock, or a Mock decorates it"
        if code.co_flags & CO_OPTIMIZED:
            what, cause = "function", "has a Mock as its decorator"
        yield (
            f"The {what} '{name}.{path}' {cause}, so it has become a mock and its own code "
            "never runs. Use phantom() in place of that Mock."
        )


def _mocked(
    namespace: Mapping[str, object], scan: Scan, body: CodeType
) -> Iterator[tuple[str, CodeType]]:
    for name, code in scan.definitions[id(body)].items():
        value = namespace.get(name)
        if type(value) is FunctionType:
            continue
        if is_class(value) and not code.co_flags & CO_OPTIMIZED:
            for path, inner in _mocked(vars(value), scan, code):
                yield f"{name}.{path}", inner
        elif is_mock(value):
            defined = [defined_name(one) for one in inner_code(body)]
            # With more assignments than that, the mock may have come from one of those.
            if stored_by(body).count(name) <= defined.count(name):
                yield name, code
