"""The base class of the tests that make a mistake, read the message, and write what it says."""

import importlib
import re
from types import SimpleNamespace
from unittest import mock

import proxyquire_py
from proxyquire_py import proxyquire, replace
from tests.support import ProjectTest

DEP = """
    def fetch(): return "real"
    def other(): return "real"
    class Client:
        name = "real"
        def get(self): return "real"
        @classmethod
        def connect(cls): return "real"
        @property
        def parent(self): return "real"
    class Pooled(Client): pass
    client = Client()
"""
FILES = {
    "dep.py": DEP,
    "shop/__init__.py": "",
    "shop/bank.py": DEP,
    "fake_dep.py": "def fetch(): return 'stub'\ndef other(): pass",
}
# It also reads a name that the stubs lack, since some checks wait for call-through.
USES_DEP = "import dep\ndep.other\nresult = dep.fetch()"
USES_BANK = "from shop import bank\nbank.other\nresult = bank.fetch()"
USES_GONE = "import gone\nresult = gone.fetch()"
THROUGH_MIDDLE = {"middle.py": USES_DEP}


def fetch():
    return "stub"


FETCH = {"fetch": fetch}
STUBS = {"dep": {"fetch": fetch}}


def with_fetch(double):
    double.fetch = fetch
    return double


def in_a_load(stubs, **keywords):
    return proxyquire("target", stubs, **keywords).result


def in_a_scope(stubs, **keywords):
    with replace(stubs, **keywords):
        return importlib.import_module("target").result


def in_a_suite_scope(stubs, **keywords):
    return in_a_scope(stubs, reset_each_test=True, **keywords)


LOADS = (in_a_load,)
SCOPES = (in_a_scope, in_a_suite_scope)
EVERYWHERE = (*LOADS, *SCOPES)


def written(spelling, dots="...", **names):
    """Evaluate code from a message, with `dots` in the place of its ``...``."""
    public = {name: getattr(proxyquire_py, name) for name in proxyquire_py.__all__}
    known = {"Mock": mock.Mock, "SimpleNamespace": SimpleNamespace, "dots": dots}
    return eval(spelling.replace("...", "dots"), {**vars(mock), **public, **known, **names})


class AdviceTest(ProjectTest):
    """A StubWarning is an error here, so advice that leads to another warning fails its test."""

    def advice(self, pattern, function, *args, **keywords):
        """Call a function that must raise, and return the pattern's group from the message."""
        with self.assertRaises(Exception) as caught:
            function(*args, **keywords)
        notes = getattr(caught.exception, "__notes__", [])
        return self.spelling(pattern, "\n".join([str(caught.exception), *notes]))

    def spelling(self, pattern, message):
        """Return the pattern's group from a message, or all that it matches if it has none."""
        self.assertRegex(message, pattern)
        match = re.search(pattern, message)
        return match[match.lastindex or 0]

    def follow(self, source, mistake, pattern, *mends, ways=EVERYWHERE, files=None, **keywords):
        """Run a target with mistaken stubs, and then with those of each mend.

        A mend gets the pattern's group from the message, and returns stubs. With these, the
        target's `result` must be "stub".
        """
        for run in ways:
            with self.subTest(run.__name__, pattern=pattern, source=source), self.project():
                self.write({**FILES, **(files or {}), "target.py": source})
                spelling = self.advice(pattern, run, mistake, **keywords)
                for mend in mends:
                    self.assertEqual(run(mend(spelling), **keywords), "stub")
