"""Provide ``explain``, which reports what a load or a scope has done.

A stub that misses part of the code may be just what the user wants, so that gives no warning. The
report shows such facts on request, and pytest shows it for a failing test.
"""

from __future__ import annotations

from typing import Any

from .._engine.copies.copies import Copies
from .._stubs.stub import Stub
from .arguments import copies_behind
from .scopes import Scope


def explain(module: object) -> Report:
    """Report which modules imported each stub, which modules were copied, and why.

    Args:
        module: A module that `proxyquire` returned, or a scope that `replace` returned. The scope
            must have been started, and may have ended.

    Returns:
        A `Report` of the load or the scope as it stands now. Print it to read it.

    Raises:
        ProxyquireError: No load made the module, or the scope has never been started.

    Example:
        greeter = proxyquire("greeter", {"getpass": {"getuser": lambda: "root"}})
        print(explain(greeter))
    """
    if isinstance(module, Scope):
        return Report(module._latest_copies())
    return Report(copies_behind(module, "explain"))


class Report:
    """What a load or a scope had done at the time when `explain` was called.

    `explain` returns a report. The class is public so that you can name it in annotations: do not
    call it yourself.

    Printing a report shows a tree. For each stub, it lists the modules that imported the stub, the
    names that came from the stub and from the real module, and the modules that imported the real
    module instead. It also says why each copy was made.

    Attributes:
        modules: A dict of the copies by their dotted names, the target included.
        unused: A list of the keys that nothing has imported so far, as you wrote them. A stub
            with ``if_missing=True`` is never listed.

    Example:
        report: Report = explain(proxyquire("greeter", {"getpass.getuser": lambda: "root"}))
        assert list(report.modules) == ["greeter"]
        assert report.unused == []
    """

    __module__ = "proxyquire_py"

    modules: dict[str, Any]
    """The copies by their dotted names, the target included."""

    unused: list[Any]
    """The keys that nothing has imported so far, as you wrote them."""

    def __init__(self, copies: Copies) -> None:
        """Record the present state of a load or a scope. This parameter is not public."""
        from .report_tree import ReportTree  # Most test runs never need it.

        # One stub may be there under several names, such as "os.path" and "posixpath".
        stubs = list(dict.fromkeys(copies.stubs.values()))
        self.modules = dict(copies.modules)
        self.unused = [stub.key for stub in stubs if _is_unused(stub)]
        self._tree = ReportTree(copies, stubs, self.modules)

    def __str__(self) -> str:
        """Return the report as a tree, in lines of text."""
        return self._tree.draw()

    __repr__ = __str__


def _is_unused(stub: Stub) -> bool:
    """Return True if a stub belongs in `Report.unused`, because no module has imported it.

    A stub with ``if_missing=True`` never belongs there. A stub for ``builtins`` needs no import, so
    it is unused until code reads one of the names that it replaces.
    """
    if stub.if_missing:
        return False
    # Code uses builtins without importing them, so what counts is a name that the stub has given.
    if stub.name == "builtins":
        return not any(stub.usage.names_read.values())
    return not stub.usage.importers
