"""Check a change in seconds: ``python -m tests.quick``.

This runs the tests that start no process, need no other package, and are neither generated nor
marked ``@slow``. The test files are dealt out to one process for each core. Options such as ``-v``
go to unittest. ``python -m unittest`` runs all tests.
"""

import os
import subprocess
import sys
import unittest
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from tests import support

LEFT_OUT = "left out of the quick run"
MOST_PROCESSES = 4


def main():
    tests = support.ROOT / "tests"
    files = [path for path in sorted(tests.rglob("test_*.py")) if path.parent.name != "generated"]
    modules = [".".join(path.relative_to(support.ROOT).with_suffix("").parts) for path in files]
    count = min(os.cpu_count() or 1, MOST_PROCESSES)
    shares = [modules[start::count] for start in range(count)]
    with ThreadPoolExecutor(count) as pool:
        results = list(pool.map(run_in_new_process, shares))

    for result in results:
        print(result.stdout)
    if any(result.returncode for result in results):
        sys.exit("Some tests failed.")
    print("All quick tests passed.")


def run_in_new_process(modules):
    script = "from tests import quick; quick.run_named_modules()"
    command = [sys.executable, "-c", script, *sys.argv[1:], *modules]
    return subprocess.run(
        command, cwd=support.ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def run_named_modules():
    """Run the quick tests of the modules that the command line names."""
    os.environ.pop("TYPE_HINTS", None)  # Published hints are other packages too.
    with (
        mock.patch.object(support, "needs", return_value=unittest.skip(LEFT_OUT)),
        mock.patch.object(support, "slow", unittest.skip(LEFT_OUT)),
        mock.patch.object(support.ProjectTest, "python", side_effect=unittest.SkipTest(LEFT_OUT)),
    ):
        unittest.main(module=None)


if __name__ == "__main__":
    main()
