"""Decorators for tests that need another package, a version, a platform, or much time."""

import importlib
import importlib.metadata
import importlib.util
import unittest


def needs(*packages):
    missing = [name for name in packages if importlib.util.find_spec(name) is None]
    return unittest.skipIf(missing, f"not installed: {', '.join(missing)}")


def only_where(condition):
    """For a test of some platforms or versions. A skip would mean a missing package to CI."""
    return (lambda test: test) if condition else (lambda test: None)


def slow(test):
    """For a test of more than a fifth of a second. Only ``python -m tests.quick`` leaves it out."""
    return test


needs_plugin = unittest.skipUnless(
    importlib.util.find_spec("pytest")
    and importlib.metadata.entry_points(group="pytest11", name="proxyquire_py"),
    "not installed: pytest, or this package with its entry point",
)
