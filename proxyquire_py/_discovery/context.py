"""What a search for stubs needs to know of the load or scope that it is made for."""

from collections.abc import Callable
from typing import NamedTuple

from .baseline import Baseline
from .finder import Finder


class SearchContext(NamedTuple):
    """How one load or scope finds modules, and which of them it does not run as Python would."""

    finder: Finder
    baseline: Baseline
    # Tells the packages that ``skip_init`` applies to. It is None if there are none.
    starts_empty: Callable[[str], bool] | None = None
