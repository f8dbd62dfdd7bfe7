"""Give a shared module's globals the stubs that its import statements would have bound."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..._common.names import ancestors, is_within, next_part_below, top_level_of
from ..._common.values import MISSING, namespace_of
from ..._discovery.bindings import Bindings, bindings_of, real_value_of
from ..._isolation.rebound_globals import ReboundGlobals
from ..._state.overlay import real_module, real_value
from ..._stubs.stub import ABSENT, FACTORY, RAISING, Stub
from ..imports.importer import Importer
from ..imports.resolver import stub_for
from ..imports.view_importer import stubs_environ


class StandIn(NamedTuple):
    """What an import of some dotted name gives inside a scope, and outside."""

    stub: object
    real: object
    key: str


class StandIns(dict[str, "StandIn | None"]):
    """By dotted name, as they are asked for. None where the scope's stubs have no part."""

    def __init__(self, stubs: Mapping[str, Stub], importer: Importer) -> None:
        self._stubs, self._importer = stubs, importer
        self._packages = {package: key for key in stubs for package in ancestors(key)}
        self._tops = tuple({top_level_of(key) for key in stubs})
        self._bindings: dict[str, Bindings] = {}

    def __missing__(self, dotted: str) -> StandIn | None:
        self[dotted] = None  # For a circle of re-exports.
        key = self._key_for(dotted) if dotted.startswith(self._tops) else None
        if key is None:
            self[dotted] = self._re_exported(dotted)
        elif (value := self._import(dotted)) is not MISSING:
            self[dotted] = StandIn(value, real_value_of(dotted), key)
        return self[dotted]

    def _re_exported(self, dotted: str) -> StandIn | None:
        module, _, name = dotted.rpartition(".")
        if module not in self._bindings:
            self._bindings[module] = bindings_of(real_module(module))
        for source in self._bindings[module].sources.get(name, ()):
            found = self[source]
            if found and self._bindings[module].holds(name, real_value_of(dotted), found.real):
                return found
        return None

    def _key_for(self, dotted: str) -> str | None:
        if dotted in self._stubs or dotted in self._packages:
            return self._packages.get(dotted, dotted)
        if dotted == "os.getenv" and stubs_environ(self._importer.stubs):
            return self._key_for("os.environ")
        for package in ancestors(dotted):
            if stub := self._stubs.get(package):
                if stub.kind is FACTORY:
                    self._importer.originals.run_factory(stub)
                return package if stub.decides_name(next_part_below(package, dotted)) else None
        return None

    def _import(self, dotted: str) -> object:
        """MISSING if the import would raise, which a global cannot."""
        importer = self._importer
        stub = stub_for(dotted, importer.stubs)
        is_broken = stub and stub.kind is RAISING and not importer.originals.is_attribute(stub)
        if is_broken or (stub and stub.kind is ABSENT):
            return MISSING
        name = top_level_of(dotted)
        value = importer.import_parent_package(name)
        for leaf in dotted.split(".")[1:]:
            name = f"{name}.{leaf}"
            # `from app.config import x` reads from the module, whatever `app` calls `config`.
            if name != dotted and (name in importer.stubs or name in importer.stubbed_children):
                value = importer.stubbed_child(name)
            else:
                value = getattr(value, leaf, MISSING)
        return value


def rebind(name: str, module: Any, stand_ins: StandIns, globals: ReboundGlobals) -> list[str]:
    """Rebind a module's globals until its window closes, and return their names."""
    bindings, rebound = bindings_of(module), []
    for variable, sources in bindings.sources.items():
        for dotted in sources:
            found = stand_ins[dotted]
            # A stubbed module and its submodules never see that stub.
            if found is None or is_within(name, found.key):
                continue
            if bindings.holds(variable, real_value(namespace_of(module), variable), found.real):
                globals.rebind(module, variable, found.stub, found.real)
                rebound.append(variable)
                break
    return rebound
