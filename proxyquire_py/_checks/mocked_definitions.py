"""Warn of classes and functions that a ``Mock`` has turned into mocks.

With ``{"qt": Mock()}``, both of these definitions succeed, but each name ends up as a mock::

    class Panel(qt.QWidget): ...

    @qt.slot
    def on_click(): ...

A test can then call them and pass, although their code never runs. A phantom keeps them real.
"""

from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType

from .._common.values import is_class
from .._compat.mock import is_mock
from .._discovery.bytecode import CO_OPTIMIZED, inner_code
from .._discovery.scan import Scan, defined_name, stored_by


def warnings_on_mocked_definitions(
    module: str, namespace: Mapping[str, object], scan: Scan
) -> list[str]:
    """Return a warning for each ``class`` or ``def`` in a copy whose result is a mock.

    ``module`` is the copy's name, and ``namespace`` its globals after its body has run. A module
    that imports ``mock`` gets no warnings, since it is a test's and makes mocks on purpose.
    """
    if scan.code is None:
        return []
    messages = []
    for path, code in _mocked_definitions(scan, scan.code, namespace):
        # This is tested only once a mock is found, because decoding the imports is slow.
        if scan.imports_of("unittest.mock") or scan.imports_of("mock"):
            return []
        if _is_function(code):
            mistake = f"The function '{module}.{path}' has a Mock as its decorator"
        else:
            mistake = f"The class '{module}.{path}' derives from a Mock, or a Mock decorates it"
        messages.append(
            f"{mistake}, so it has become a mock and its own code never runs. Use phantom() in "
            "place of that Mock."
        )
    return messages


def _mocked_definitions(
    scan: Scan, body: CodeType, namespace: Mapping[str, object]
) -> Iterator[tuple[str, CodeType]]:
    """Yield the dotted path and the code of each definition in a body that has become a mock.

    ``body`` is the code of a module or a class, and ``namespace`` is what running it has made.
    Classes are searched at any depth, so a path may be ``Panel.on_click``.

    A name is left out if the body also assigns it in another way, as by an import, since the mock
    may have come from there.
    """
    for name, code in scan.definitions[id(body)].items():
        value = namespace.get(name)
        # This runs for each definition in each copy, so the commonest case comes first.
        if type(value) is FunctionType:
            continue
        if is_class(value) and not _is_function(code):
            for path, member_code in _mocked_definitions(scan, code, vars(value)):
                yield f"{name}.{path}", member_code
        elif is_mock(value) and _is_only_defined(name, body):
            yield name, code


def _is_only_defined(name: str, body: CodeType) -> bool:
    """Return True if nothing but ``class`` and ``def`` statements assign a name in a body.

    Otherwise a mock may have come from an import, for which the definition is only a fallback.
    """
    defined_names = [defined_name(code) for code in inner_code(body)]
    return stored_by(body).count(name) <= defined_names.count(name)


def _is_function(code: CodeType) -> bool:
    """Return True for the code of a function, and False for the body of a class."""
    return bool(code.co_flags & CO_OPTIMIZED)
