"""How ``logging.config`` imports the classes that a configuration names."""

import sys

CONFIGURATOR = "logging.config"


def set_importer_of_logging(old: object, new: object) -> None:
    """Relies on ``BaseConfigurator.importer``, which has the ``__import__`` that its body saw."""
    configurator = getattr(sys.modules.get(CONFIGURATOR), "BaseConfigurator", None)
    if getattr(configurator, "importer", None) is old:
        setattr(configurator, "importer", staticmethod(new))  # type: ignore[arg-type]  # noqa: B010
