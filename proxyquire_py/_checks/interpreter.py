"""Refusing an interpreter on which stubs would not apply."""

import builtins
import sys
from functools import cache

from .._common.errors import ProxyquireError
from .._engine.copies.body import LiveBuiltins


@cache
def check_interpreter() -> None:
    """Refuse an interpreter on which stubs would not apply."""
    calls: list[object] = []
    hooked = LiveBuiltins(__import__=lambda *args: calls.append(args))
    builtins.exec("def f():\n import sys\nf()", {"__builtins__": hooked})
    if not calls or sys.implementation.name == "pypy":
        raise ProxyquireError(
            "This interpreter ignores a module's own __import__, as PyPy does, so stubs would "
            "not apply. Run these tests on CPython 3.10 or later."
        )
