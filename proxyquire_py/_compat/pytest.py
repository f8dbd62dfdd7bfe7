"""Name the modules of pytest and unittest that import or inspect the modules of a test suite.

An import or a read from one of these needs other treatment than the same from any other library.
Each constant relies on where the runner happens to define a function.
"""

# This defines `pytest.importorskip`, which imports a module by name. It then takes its result from
# `sys.modules`, which it reads through its own global `sys`.
IMPORTORSKIP_MODULE = "_pytest.outcomes"

# This imports the module that a string names, as in `monkeypatch.setattr("shop.bank.URL", "")`.
MONKEYPATCH_MODULE = "_pytest.monkeypatch"

# These import the test modules.
TEST_IMPORTING_MODULES = ("_pytest.pathlib", "unittest.loader")

# These, and their submodules, check whether a package has names such as `setUpModule`.
PROBING_MODULES = (
    "_pytest.python",
    "_pytest.config",
    "_pytest.mark",
    "unittest.loader",
    "unittest.suite",
)

# pytest reads these from the objects that it collects, to find marks and, in old versions,
# fixtures. A phantom must not make up a value for them.
PROBED_ATTRIBUTES = ("pytestmark", "_pytestfixturefunction")
