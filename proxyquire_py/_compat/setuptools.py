"""What we rely on in the finders that setuptools puts on ``sys.meta_path``."""

import sys
from collections.abc import Iterator


def answers_by_importing(finder: object) -> bool:
    """Whether a question would make a finder import. Relies on the name of its module."""
    return type(finder).__module__ == "_distutils_hack"


def editable_packages() -> Iterator[tuple[str, str]]:
    """Each editable package, with its folder. Relies on ``MAPPING`` in the finder's module."""
    for home in [getattr(finder, "__module__", "") for finder in sys.meta_path]:
        if home.startswith("__editable__"):
            yield from getattr(sys.modules.get(home), "MAPPING", {}).items()
