"""How ``logging.config`` imports the classes that a configuration names."""

import sys

LOGGING_CONFIG_MODULE = "logging.config"


def set_importer_of_logging(old: object, new: object) -> None:
    """Relies on ``BaseConfigurator.importer``, which has the ``__import__`` that its body saw."""
    configurator = getattr(sys.modules.get(LOGGING_CONFIG_MODULE), "BaseConfigurator", None)
    if getattr(configurator, "importer", None) is old:
        setattr(configurator, "importer", staticmethod(new))  # type: ignore[arg-type]
