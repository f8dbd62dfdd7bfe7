"""Give a shared module's globals the stubs that its import statements would have bound.

A shared module never runs again, so its imports cannot give it a stub::

    # greeter.py
    from getpass import getuser

    # test_greeter.py
    with replace({"getpass": {"getuser": fake}}, share=["greeter"]):
        assert greeter.getuser is fake

Instead, the module's scan shows that the global ``getuser`` came from ``getpass.getuser``. That
dotted name is imported with the stubs, and the global has the result until the scope ends.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._common.names import ancestors, is_within, next_part_below, top_level_of
from ..._common.values import MISSING, namespace_of
from ..._discovery.bindings import Bindings, bindings_of, real_value_of
from ..._isolation.rebound_globals import ReboundGlobals
from ..._state.overlay import real_module, real_value
from ..._stubs.stub import ABSENT, FACTORY, RAISING, Stub, stub_for
from ..imports.importer import Importer
from ..imports.view_importer import is_environ_stubbed


class Substitution(NamedTuple):
    """What an import of one dotted name gives with a scope's stubs, and what it gives without.

    Attributes:
        key: The key of the stub that makes the difference.
    """

    stubbed: object
    real: object
    key: str


class Substitutions(dict[str, "Substitution | None"]):
    """A mapping from any dotted name to its `Substitution`, or to None if no stub changes it.

    Each item is worked out at its first lookup. A scope makes a new mapping whenever it rebinds.
    """

    def __init__(self, stubs: Mapping[str, Stub], importer: Importer) -> None:
        """Prepare to substitute one scope's ``stubs``. The importer may see outer scopes too."""
        self._stubs = stubs
        self._importer = importer
        # For each package above a stub, this has one of the keys below it.
        self._key_below: dict[str, str] = {}
        for key in stubs:
            for package in ancestors(key):
                self._key_below[package] = key
        self._top_level_names = tuple({top_level_of(key) for key in stubs})
        self._bindings_cache: dict[str, Bindings] = {}  # By module name.

    def __missing__(self, dotted: str) -> Substitution | None:
        """Work out, store and return the substitution for a dotted name.

        A name that no key affects may be a re-export of a name that a key does affect, and then has
        that name's substitution. The result is None otherwise, and if the stub makes imports fail.
        """
        # Modules may re-export a name in a circle. This item ends the recursion.
        self[dotted] = None
        key = None
        # Most names have nothing to do with any stub, and this is the quickest way to tell.
        if dotted.startswith(self._top_level_names):
            key = self._key_for(dotted)
        if key is None:
            self[dotted] = self._substitution_for_re_export(dotted)
        else:
            stubbed = self._import_with_stubs(dotted)
            if stubbed is not MISSING:
                self[dotted] = Substitution(stubbed, real_value_of(dotted), key)
        return self[dotted]

    def _substitution_for_re_export(self, dotted: str) -> Substitution | None:
        """Return the substitution for the name that a module has imported as ``dotted``, or None.

        If ``compat.py`` has ``from getpass import getuser``, then ``compat.getuser`` has the same
        substitution as ``getpass.getuser``. But ``compat`` must be imported, and its global must
        still stand for what that import gave it.
        """
        module, _, variable = dotted.rpartition(".")
        if module not in self._bindings_cache:
            self._bindings_cache[module] = bindings_of(real_module(module))
        bindings = self._bindings_cache[module]
        for source in bindings.sources.get(variable, ()):
            substitution = self[source]
            if substitution and bindings.holds(variable, real_value_of(dotted), substitution.real):
                return substitution
        return None

    def _key_for(self, dotted: str) -> str | None:
        """Return the key of the stub that changes what a dotted name gives, or None.

        The first of these cases that applies decides:

        - A package above some keys gives one of those keys.
        - A key gives itself, and ``os.getenv`` gives the key that stubs ``os.environ``.
        - A name below a key gives the nearest such key, unless the stub leaves that name to the
          real module. To tell, this runs the stub's factory, if it has one.
        """
        if dotted in self._key_below:
            return self._key_below[dotted]
        if dotted in self._stubs:
            return dotted
        # `os.getenv` reads from a stub for `os.environ`.
        if dotted == "os.getenv" and is_environ_stubbed(self._importer.stubs):
            return self._key_for("os.environ")
        for package in ancestors(dotted):
            stub = self._stubs.get(package)
            if stub is None:
                continue
            if stub.kind is FACTORY:
                self._importer.originals.run_factory(stub)
            if stub.decides_name(next_part_below(package, dotted)):
                return package
            # The nearest stub leaves this name to the real module.
            return None
        return None

    def _import_with_stubs(self, dotted: str) -> object:
        """Return what importing a dotted name gives with the stubs, or MISSING if that would fail.

        A global cannot raise as an import does, so for MISSING it keeps its real value.
        """
        importer = self._importer
        if stub := stub_for(dotted, importer.stubs):
            # For a key that names an attribute, an exception is just the attribute's value.
            if stub.kind is RAISING and not importer.originals.is_attribute(stub):
                return MISSING
            if stub.kind is ABSENT:
                return MISSING

        # Walk down from the top-level package. `name` is always the dotted name of `value`.
        name, *attributes = dotted.split(".")
        value = importer.import_parent_package(name)
        for attribute in attributes:
            name = f"{name}.{attribute}"
            is_at_or_above_key = name in importer.stubs or name in importer.stubbed_children
            # `from app.config import x` reads from the module, whatever `app` calls `config`.
            if name != dotted and is_at_or_above_key:
                value = importer.import_stubbed_child(name)
            else:
                value = getattr(value, attribute, MISSING)
        return value


def rebind(
    name: str, module: Any, substitutions: Substitutions, rebound_globals: ReboundGlobals
) -> list[str]:
    """Point the imported globals of the module ``name`` at the stubs, and return their names.

    ``rebound_globals`` records each change, and takes it back when its window closes.

    A global is left alone if it no longer stands for what its import gave it, or if the module is
    at or below the stub's key.
    """
    bindings = bindings_of(module)
    rebound = []
    # The sources of a variable are the dotted names that are imported into it. There may be more
    # than one, as with imports in `try` and `except`.
    for variable, sources in bindings.sources.items():
        for dotted in sources:
            substitution = substitutions[dotted]
            # A stubbed module and its submodules never see that stub.
            if substitution is None or is_within(name, substitution.key):
                continue
            value = real_value(namespace_of(module), variable)
            if bindings.holds(variable, value, substitution.real):
                rebound_globals.rebind(module, variable, substitution.stubbed, substitution.real)
                rebound.append(variable)
                break
    return rebound
