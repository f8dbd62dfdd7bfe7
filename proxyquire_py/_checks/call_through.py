"""Warn when the real module supplies what a stub was meant to supply.

Call-through hides mistakes, because any name that a stub fails to replace still works. With either
of these stubs, the code really sleeps::

    proxyquire("pump", {"time": {"slep": fake_sleep}})  # The name is misspelt.
    proxyquire("pump", {"time": fake_sleep})  # A function stands for the whole module.

The checks run when a name first comes from the real module. Until then no harm is done, and the
real module may not even be imported.
"""

from types import CodeType, FunctionType, MethodType

from .._common.names import is_dunder
from .._common.values import is_module, namespace_of
from .._compat.frames import SourceLine
from .._discovery.scan import Scan
from .._engine.copies.copies import Copies
from .._engine.copies.plan import ScopePlan
from .._state.overlay import real_module
from .._stubs.stub import Stub
from .project_search import scans_containing
from .reads import may_read_any_name, may_read_from_module
from .stub_users import scans_that_may_see, scans_that_see
from .stubs import message_on_uncalled_maker


def warning_on_wrong_kind(stub: Stub) -> str | None:
    """Return a warning if a function stands for a whole module, or else None.

    A maker of stubs that the user forgot to call, such as ``Mock`` or ``phantom``, always gets a
    warning. Any other function gets none if it has attributes, or if the code has called the
    module.
    """
    if message := message_on_uncalled_maker(stub):
        return message
    function = stub.value
    if type(function) not in (FunctionType, MethodType):
        return None
    # A function is of use as a module if it has attributes, or if the code calls the module.
    if vars(function) or stub.usage.was_called:
        return None
    example = f"{{{stub.name!r}: {{{_name_replaced_by(function, stub.name)!r}: function}}}}"
    return (
        f"The stub for {stub.key!r} is a function, but {stub.name!r} is a module, so all of it "
        f"stays real. To replace one function write {example}. If your function is meant to "
        "return the stub, write factory(function), and give the function one argument, `original`."
    )


def _name_replaced_by(function: FunctionType | MethodType, module: str) -> str:
    """Return the name in a module that a function seems meant to replace, or else ``"<name>"``.

    For a function called ``sleep`` or ``fake_sleep``, and the module ``time``, that is ``sleep``.
    """
    namespace = namespace_of(real_module(module))
    without_prefix = function.__name__.partition("_")[2]
    for name in (function.__name__, without_prefix):
        if name in namespace:
            return name
    return "<name>"


def warnings_on_unknown_names(
    copies: Copies, stub: Stub, real: object, outside_reader: CodeType | None, line: SourceLine
) -> list[str]:
    """Return a warning for each name in a mapping that the real module lacks and no code reads.

    A stub may rightly add a name, such as MicroPython's ``time.sleep_ms``, so a name that the
    module lacks is not enough. Only mappings are checked, since an object may have helpers.

    There is no warning in these doubtful cases:

    - Code passes the module on, or the outside reader uses ``getattr``.
    - No guess shows what was meant, and there is a ``getattr``, an ``import *``, a module
      ``__getattr__`` or an outside reader.
    - The stub is for ``builtins``, and the code uses none of its names. It is reported as unused.

    Args:
        real: The real module behind the stub.
        outside_reader: The code that is reading from the view, if it has not imported the stub and
            is no copy. That is usually the test itself. Otherwise it is None.
        line: The user's line that asked for the load or scope.
    """
    if not stub.is_mapping or not is_module(real):
        return []
    if stub.name == "builtins":
        target_scans = scans_that_see(copies, "builtins")
        if all(scan.names.isdisjoint(stub.names()) for scan in target_scans):
            return []  # The whole stub is reported as unused.

    messages = []
    for name in stub.names():
        if _is_known_name(copies, stub, name, real):
            continue
        from .name_advice import advice_on_unknown_name  # Most test runs never need it.

        scans = [*scans_that_may_see(copies, stub), Scan(outside_reader)]
        advice = advice_on_unknown_name(stub.name, name, real)
        # Code that passes the module on, as in `text.format(settings)`, may read any name.
        if any(may_read_any_name(scan, stub.name) for scan in scans):
            continue
        # Without a near match there is less to go on, so any doubt is enough to stay quiet.
        if not advice and (outside_reader or _may_use_hidden_names(scans, stub.name, real)):
            continue
        # A test that uses `getattr` may read any name.
        if outside_reader and Scan(outside_reader).reads_by_name:
            continue
        if _is_read_by_any(scans, stub.name, name, real):
            continue
        if _is_read_elsewhere_in_scope(copies, stub, name, real, line.file):
            continue
        advice = advice or "Correct the name, or remove it."
        messages.append(
            f"The stub for {stub.key!r} has {name!r}, which the real module lacks and no code "
            f"reads, so it replaces nothing. {advice}"
        )
    return messages


def _is_known_name(copies: Copies, stub: Stub, name: str, real: object) -> bool:
    """Return True if a name in a stub is plainly no mistake.

    That is so for a dunder, for an attribute or a submodule of the real module, and for a name that
    code has read from the stub's view or added to it.
    """
    if name in namespace_of(real):
        return True
    if name in stub.usage.names_read or name in stub.usage.added_names:
        return True
    if is_dunder(name) or name in dir(real):
        return True
    return copies.plan.finder.peek(f"{stub.name}.{name}") is not None


def _may_use_hidden_names(scans: list[Scan], module: str, real: object) -> bool:
    """Return True if a module may have a name, or code may read a name, that no check can see.

    That is so if the code uses ``getattr`` or ``import *``, or if ``real`` has a ``__getattr__``.
    """
    if any(scan.reads_by_name or module in scan.star_imports for scan in scans):
        return True
    return "__getattr__" in namespace_of(real)


def _is_read_by_any(scans: list[Scan], module: str, name: str, real: object) -> bool:
    """Return True if any of the scans may read a name from a module, directly or by ``getattr``."""
    if any(scan.reads_by_name and name in scan.strings() for scan in scans):
        return True
    return any(may_read_from_module(scan, module, name, real) for scan in scans)


def _is_read_elsewhere_in_scope(
    copies: Copies, stub: Stub, name: str, real: object, test_file: str
) -> bool:
    """Return True if a stub is a scope's, and any file of the project may read a name from it.

    A scope's stub is seen by whatever is imported later, so the whole project has to be searched.
    Only files that import the key count. ``test_file`` is left out, since it has the name in its
    stubs. ``real`` is the real module, which tells a read of ``module.name`` from a read of
    ``module.member.name``.
    """
    if not isinstance(copies.plan, ScopePlan):
        return False
    importing_files = [code.co_filename for code in stub.usage.importers.values()]
    for scan in scans_containing(name, near=importing_files, skip=test_file):
        if scan.imports_of(stub.name) and may_read_from_module(scan, stub.name, name, real):
            return True
    return False
