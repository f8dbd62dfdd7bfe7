"""A base class that reads the advice from the warning or the error of a load."""

import re

from proxyquire_py import StubWarning, proxyquire
from tests.support import ProjectTest


class LoadAdviceTest(ProjectTest):
    def notes(self, kind, *arguments, **keywords):
        """Make a load that must raise, and return the error's notes."""
        with self.assertRaises(kind) as caught:
            proxyquire(*arguments, **keywords)
        return "\n".join(getattr(caught.exception, "__notes__", ()))

    def warning(self, *arguments, **keywords):
        """Make a load that must warn, and return the message."""
        with self.assertRaises(StubWarning) as caught:
            proxyquire(*arguments, **keywords)
        return str(caught.exception)

    def keywords_in(self, advice):
        """Return the keywords that some advice spells out."""
        found = re.findall(r"\b(scope|reach|skip_init)=('\w+'|\[.*?\])", advice)
        self.assertTrue(found, advice)
        return {name: eval(value) for name, value in found}

    def key_in(self, advice):
        self.assertIn("Did you mean", advice)
        return re.search(r"Did you mean '([\w.]+)'", advice)[1]
