"""Recognise the finders that setuptools puts on ``sys.meta_path``.

This library searches for modules without importing them, and two of those finders need care.
"""

import sys
from collections.abc import Iterator


def answers_by_importing(finder: object) -> bool:
    """Return True for the finder that imports setuptools when it is asked for ``distutils``.

    Relies on the class of that finder being defined in the module ``_distutils_hack``.
    """
    return type(finder).__module__ == "_distutils_hack"


def editable_packages() -> Iterator[tuple[str, str]]:
    """Yield the name and the folder of each package that ``pip install -e`` gave a finder.

    Such a package's folder is not on ``sys.path``. Relies on the finder being defined in a module
    whose name starts with ``__editable__``, and on that module's dict ``MAPPING``.
    """
    module_names = [getattr(finder, "__module__", "") for finder in sys.meta_path]
    for module_name in module_names:
        if module_name.startswith("__editable__"):
            folders = getattr(sys.modules.get(module_name), "MAPPING", {})
            yield from folders.items()
