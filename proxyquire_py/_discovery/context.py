"""Give a walk of the imports what it needs to know of the load or scope that it is made for.

Loads and scopes live in the engine, which this folder may not import. So the engine hands down a
`SearchContext`.
"""

from collections.abc import Callable
from typing import NamedTuple

from .baseline import Baseline
from .finder import Finder


class SearchContext(NamedTuple):
    """How one load or scope finds modules, and which of them it does not run as Python would."""

    finder: Finder
    baseline: Baseline
    # This returns True for a package that *starts empty*, because `skip_init` keeps its __init__.py
    # from running at import. It is None without `skip_init`.
    starts_empty: Callable[[str], bool] | None = None
