"""A value that cannot work as a stub, or that swallows a definition, is reported."""

from unittest import mock

from proxyquire_py import ProxyquireError, phantom
from tests.checks.base import MistakeTest
from tests.support import COUNT, notes_of

DEP = {"dep.py": COUNT + "def fetch(): return 'real'\ndef store(): return 'real'"}


class WrongValueTest(MistakeTest):
    def test_values_that_cannot_work(self):
        self.write(DEP)
        for maker in (mock.Mock, phantom):
            with self.assertRaisesRegex(ProxyquireError, rf"Write {maker.__name__}\(\)"):
                self.load("import ghost", {"ghost": maker})
        with self.assertRaisesRegex(ImportError, r"write fake\('fakes.dep'\)"):
            self.load("from dep import fetch", {"dep": "fakes.dep"})
        with self.assertRaises(AttributeError) as caught:
            self.load("import os\nos.path.exists", {"os": {"path": {"exists": 1}}})
        self.assertIn("use the key 'os.path'", notes_of(caught.exception))
        for name, right in (("global", "the flag '@global'"), ("scope", r"stub\(..., scope=")):
            self.in_both("from dep import fetch as f", {"dep": {name: True}}, right)

    def test_function_or_class_for_a_module(self):
        def fetch():
            pass

        self.write(DEP)
        source = "import dep\ndef f(): dep.fetch()"
        self.in_both(source, {"dep": fetch}, r"is a function.* \{'dep': \{'fetch': function\}\}")
        self.in_both(source, {"dep": mock.MagicMock}, r"Write MagicMock\(\)")
        self.in_both(source, {"dep": phantom}, r"Write phantom\(\)")

    def test_swallowed_mistake_outranks_the_error_that_follows_it(self):
        source = "try:\n import board\nexcept Exception:\n pass\nboard.read()"
        with self.assertRaisesRegex(ProxyquireError, "board") as caught:
            self.load(source, {"board": {"read": print}})
        self.assertIsInstance(caught.exception.__cause__, NameError)


class SwallowedDefinitionTest(MistakeTest):
    """Each stub has a name that the real module lacks, and code that may read it."""

    def test_mock_as_a_base_class_or_a_decorator_warns(self):
        cases = {
            "class Panel(qt.QWidget): pass": "class 't.Panel' derives from a Mock.* phantom",
            "@qt.task\ndef job(): pass": "function 't.job' has a Mock as its decorator.* phantom",
            "class K:\n @qt.slot(int)\n def on(self): pass": "function 't.K.on'",
        }
        for source, message in cases.items():
            with self.subTest(source):
                self.in_both(f"import qt\nf = int\n{source}", {"qt": mock.Mock()}, message)
                self.assertEqual(self.quiet(f"import qt\nf = int\n{source}", {"qt": phantom()}), 0)

    def test_mock_that_came_from_elsewhere_is_quiet(self):
        for source in (
            "try:\n from qt import f\nexcept ImportError:\n def f(): pass",
            "import qt\ndef f(): pass\nf = qt.f",
        ):
            self.assertEqual(self.quiet(source, {"qt": mock.Mock(**{"f.return_value": 1})}), 1)

    def test_decorator_that_is_a_mock_but_no_stub_is_quiet(self):
        source = "from unittest import mock\n@mock.Mock()\ndef f(): pass"
        self.assertIsInstance(self.load(source).f, mock.Mock)
