"""What we rely on in pytest and unittest: which of their modules import for a test."""

IMPORTORSKIP_MODULE = (
    "_pytest.outcomes"  # It takes its result from its global `sys`, from `modules`.
)
MONKEYPATCH_MODULE = "_pytest.monkeypatch"
TEST_IMPORTING_MODULES = ("_pytest.pathlib", "unittest.loader")  # These import the test modules.
# These ask a package for names such as `setUpModule`.
PROBING_MODULES = (
    "_pytest.python",
    "_pytest.config",
    "_pytest.mark",
    "unittest.loader",
    "unittest.suite",
)
PROBED_ATTRIBUTES = (
    "pytestmark",
    "_pytestfixturefunction",
)  # Marks, and in old versions, fixtures.
