"""Make ``logging.config`` import through a scope's hook.

A logging configuration names classes in strings, and ``logging.config`` imports their modules::

    dictConfig({"version": 1, "handlers": {"chat": {"class": "shop.alerts.ChatHandler"}}})

It does so with the ``__import__`` that it saved when it was itself imported, so it would miss a
hook that comes later, and keep a hook whose scope has ended.
"""

import sys
from typing import Any

LOGGING_CONFIG_MODULE = "logging.config"


def set_importer_of_logging(old: object, new: object) -> None:
    """Make ``logging.config`` import with the function ``new``, if it is using ``old``.

    Nothing happens if ``logging.config`` is not imported. Relies on that module saving
    ``__import__`` as ``BaseConfigurator.importer``.
    """
    module = sys.modules.get(LOGGING_CONFIG_MODULE)
    configurator: Any = getattr(module, "BaseConfigurator", None)
    if getattr(configurator, "importer", None) is old:
        configurator.importer = staticmethod(new)  # type: ignore[arg-type]
