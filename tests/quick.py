"""Check a change in seconds: ``python -m tests.quick``.

This runs the tests that start no process, need no other package, and are neither generated nor
marked ``@slow``. Options such as ``-v`` go to unittest. ``python -m unittest`` runs all tests.
"""

import os
import sys
import unittest
from unittest import mock

from tests import support

LEFT_OUT = "left out of the quick run"


def main():
    tests = support.ROOT / "tests"
    files = [path for path in sorted(tests.rglob("test_*.py")) if path.parent.name != "generated"]
    modules = [".".join(path.relative_to(support.ROOT).with_suffix("").parts) for path in files]
    os.environ.pop("TYPE_HINTS", None)  # Published hints are other packages too.
    with (
        mock.patch.object(support, "needs", return_value=unittest.skip(LEFT_OUT)),
        mock.patch.object(support, "slow", unittest.skip(LEFT_OUT)),
        mock.patch.object(support.ProjectTest, "python", side_effect=unittest.SkipTest(LEFT_OUT)),
    ):
        unittest.main(module=None, argv=[*sys.argv, *modules])


if __name__ == "__main__":
    main()
