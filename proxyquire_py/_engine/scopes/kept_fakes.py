"""Take the fakes of pyfakefs and freezegun out of a scope's copies when those tools have stopped.

A copy that is made while such a tool is active imports its fakes::

    def test_first(fs):  # pyfakefs is active, inside a scope that lasts for several tests.
        import report  # This makes a copy, whose global `os` is the fake.

When the tool stops, it restores the modules that it patched and those with new names. A copy is
neither, so it would keep the fake ``os`` or ``datetime`` in all later tests. The real module of the
same name has been restored, so the copy takes its values from there.
"""

from typing import NamedTuple

from ..._common.values import namespace_of
from ..._compat.fakes import is_temporary_fake
from ..._state.overlay import Namespace, real_module


class _FakedGlobal(NamedTuple):
    """A global that holds a fake in a copy, and that the real module has too."""

    name: str
    copy_globals: Namespace
    real_globals: Namespace


class KeptFakes:
    """The globals of one scope's copies that still hold a fake. The `ScopeLayer` makes it."""

    def __init__(self) -> None:
        self._faked_globals: list[_FakedGlobal] = []

    def note_copy(self, name: str, copy: object) -> None:
        """Record the fakes among the globals of a copy whose body has just run.

        A fake is an object from pyfakefs or freezegun. Only globals that the real module ``name``
        has too are recorded, since `restore` takes their values from there.
        """
        copy_globals = namespace_of(copy)
        real_globals = namespace_of(real_module(name))
        for variable in copy_globals.keys() & real_globals.keys():
            if is_temporary_fake(copy_globals[variable]):
                self._faked_globals.append(_FakedGlobal(variable, copy_globals, real_globals))

    def restore(self) -> None:
        """Replace each recorded fake with the real module's value, if its tool has restored that.

        This is called between tests.
        """
        pending = self._faked_globals
        self._faked_globals = []
        for faked in pending:
            name, copy_globals, real_globals = faked
            if is_temporary_fake(real_globals.get(name)):
                # A fixture that outlasts the test keeps the tool active, so try again later.
                self._faked_globals.append(faked)
            elif name in real_globals and is_temporary_fake(copy_globals.get(name)):
                copy_globals[name] = real_globals[name]
