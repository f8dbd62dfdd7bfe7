"""Provide ``installed``, which lets code that looks a module up by name find a load's copies.

A load takes its copies out of ``sys.modules`` when it ends, so such code would find the real
module, whose classes and functions are other objects.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from .._engine.copies.copies import Copies
from .._engine.copies.layers import Layer, active_layers
from .._state.undo import Undo
from .arguments import copies_behind

_Module = TypeVar("_Module")


def installed(module: _Module) -> AbstractContextManager[_Module]:
    """Put a loaded module, and the other copies of its load, in ``sys.modules`` for a block.

    A module that `proxyquire` returns is not in ``sys.modules``. So ``pickle``, ``doctest``,
    ``typing.get_type_hints`` and ``mock.patch("greeter.x")``, which look modules up by name, find
    the real module instead. Inside the block they find the copy, in all threads. Each copy is also
    set as an attribute of its package.

    Args:
        module: A module that `proxyquire` returned.

    Returns:
        A context manager, which gives ``module`` to ``as``.

    Raises:
        ProxyquireError: No load made the module.

    Example:
        greeter = proxyquire("greeter", {"getpass.getuser": lambda: "root"})
        with installed(greeter):
            greeting = pickle.loads(pickle.dumps(greeter.Greeting()))
    """
    # This function is no generator itself, so that a bad argument raises at the call.
    return _copies_in_sys_modules(copies_behind(module, "installed"), module)


@contextmanager
def _copies_in_sys_modules(copies: Copies, module: _Module) -> Iterator[_Module]:
    """Keep a load's copies in ``sys.modules``, as a layer, for a block that gets ``module``."""
    # After a fork, the child ends each `with Undo()` block that another thread had open. But the
    # copies have to stay in the child whichever thread put them there, so this avoids `with`.
    undo = Undo()
    try:
        window = copies.isolation.install(undo)
        active_layers.push(Layer(copies, window), undo)
        yield module
    finally:
        undo.run()
