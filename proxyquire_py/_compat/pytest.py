"""What we rely on in pytest and unittest: which of their modules import for a test."""

IMPORTORSKIP = "_pytest.outcomes"  # It takes its result from its global `sys`, from `modules`.
MONKEYPATCH = "_pytest.monkeypatch"
RUNNERS = ("_pytest.pathlib", "unittest.loader")  # These import the test modules.
# These ask a package for names such as `setUpModule`.
PROBERS = ("_pytest.python", "_pytest.config", "_pytest.mark", "unittest.loader", "unittest.suite")
PROBED = ("pytestmark", "_pytestfixturefunction")  # Marks, and in old versions, fixtures.
