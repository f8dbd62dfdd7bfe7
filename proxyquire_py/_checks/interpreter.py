"""Refuse an interpreter on which stubs would not apply.

A copy gets its stubs through an ``__import__`` in its own builtins. PyPy ignores that function, so
a test there would run the real modules without a word.
"""

import builtins
import sys
from functools import cache

from .._common.errors import ProxyquireError
from .._engine.copies.body import LiveBuiltins


@cache
def check_interpreter() -> None:
    """Raise `ProxyquireError` unless an import in a function calls its module's ``__import__``.

    PyPy is refused even if it passes that trial. A success is cached, so the trial runs only once.
    """
    calls: list[object] = []
    own_builtins = LiveBuiltins(__import__=lambda *args: calls.append(args))
    # This library's tests replace `builtins.exec`, to imitate an interpreter that fails the trial.
    builtins.exec("def f():\n import sys\nf()", {"__builtins__": own_builtins})
    if not calls or sys.implementation.name == "pypy":
        raise ProxyquireError(
            "This interpreter ignores a module's own __import__, as PyPy does, so stubs would "
            "not apply. Run these tests on CPython 3.10 or later."
        )
