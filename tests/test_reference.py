"""Hold docs/reference.md and the public docstrings against the code.

An *entry* is a section of the reference that opens with a signature block. ``test_docs.py`` runs
the entries' examples, and this file runs the examples in the docstrings.
"""

import ast
import contextlib
import inspect
import io
import re
import textwrap
import unittest
from dataclasses import dataclass
from unittest import mock

import proxyquire_py
from proxyquire_py import Proxyquire, Report, Scope
from proxyquire_py._common.values import MISSING
from tests.support import ProjectTest, needs
from tests.test_docs import BLOCK, REFERENCE, files, is_signature

PLUGIN_HEADING = "## The pytest plugin\n"
# These need no signature of their own, since each is another name for a method that has one.
ALIASES = {"load", "callThru", "noCallThru", "preserveCache", "noPreserveCache"}
# Users call the special methods through syntax, so these are public too.
SPECIAL_METHODS = {
    Proxyquire: ["__init__"],
    Scope: ["__call__", "__enter__", "__exit__"],
    Report: ["__str__"],
}


@dataclass
class Entry:
    """A function, class, method or attribute in a signature block, with its section's text."""

    node: ast.stmt
    text: str


def sections(text):
    """Split Markdown at its headings. A comment in a code block is no heading."""
    found = [""]
    is_code = False
    for line in text.splitlines(keepends=True):
        if line.startswith("```"):
            is_code = not is_code
        if line.startswith("#") and not is_code:
            found.append("")
        found[-1] += line
    return found


def entries_in(text):
    """Return the entries in some Markdown, by names such as "replace" and "Scope.start"."""
    entries = {}
    for section in sections(text):
        for kind, code in BLOCK.findall(section):
            if kind != "python" or not is_signature(code):
                continue
            [node] = ast.parse(code).body
            entries.setdefault(node.name, Entry(node, section))
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    entries[f"{node.name}.{member.name}"] = Entry(member, section)
                elif isinstance(member, ast.AnnAssign):
                    entries[f"{node.name}.{member.target.id}"] = Entry(member, section)
    return entries


_NAMES_TEXT, _, PLUGIN_TEXT = REFERENCE.read_text("utf-8").partition(PLUGIN_HEADING)
ENTRIES = entries_in(_NAMES_TEXT)
FIXTURE_ENTRIES = entries_in(PLUGIN_TEXT)


def public_objects():
    """Return each public function, class and method, by the name of its entry."""
    objects = {name: getattr(proxyquire_py, name) for name in proxyquire_py.__all__}
    objects["proxyquire"] = Proxyquire().__call__
    for cls, special_names in SPECIAL_METHODS.items():
        names = [name for name in vars(cls) if not name.startswith("_") and name not in ALIASES]
        for name in names + special_names:
            objects[f"{cls.__name__}.{name}"] = getattr(cls, name)
    return objects


def public_functions():
    """Return the functions and methods whose parameters matter to users."""
    functions = {
        name: value for name, value in public_objects().items() if inspect.isroutine(value)
    }
    # Only a `with` statement calls this method, and it passes the arguments by position.
    del functions["Scope.__exit__"]
    return functions


def written_signature(entry):
    """Return the signature that an entry shows, as text."""
    namespace = {}
    exec(ast.unparse(entry.node), namespace)
    return str(inspect.signature(namespace[entry.node.name]))


def true_signature(function):
    """Return a function's signature as the reference has to show it, without annotations."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        # The argument is required. It has this default only for the sake of a better error.
        if default is MISSING:
            default = parameter.empty
        parameters.append(inspect.Parameter(parameter.name, parameter.kind, default=default))
    return str(inspect.Signature(parameters))


def parameter_names(function):
    return sorted(inspect.signature(function).parameters.keys() - {"self"})


def names_in_bullets(entry):
    """Return the names that an entry describes, in lines such as "- `reach`, `share`: Text"."""
    leads = re.findall(r"^- ((?:`\w+`,?\s*)+):\s+\S", entry.text, re.MULTILINE)
    return sorted(re.findall(r"\w+", " ".join(leads)))


def docstring_section(value, title):
    """Return the text below a title such as "Args" in a docstring, or "" if there is none."""
    match = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", inspect.getdoc(value) + "\n", re.MULTILINE)
    if not match:
        return ""
    return textwrap.dedent(match[1])


def names_in_docstring(value, title):
    return sorted(re.findall(r"^\**(\w+): \S", docstring_section(value, title), re.MULTILINE))


class ReferenceTest(unittest.TestCase):
    maxDiff = None

    def test_entries_are_the_public_names(self):
        attributes = {f"Report.{name}" for name in Report.__annotations__}
        self.assertEqual(ENTRIES.keys(), public_objects().keys() | attributes)

    def test_aliases_are_mentioned(self):
        for alias in ALIASES:
            with self.subTest(alias):
                method = getattr(Proxyquire, alias)
                self.assertNotEqual(method.__name__, alias)
                name = f"Proxyquire.{method.__name__}".replace("Proxyquire.__call__", "proxyquire")
                self.assertIn(f"{alias}(", ENTRIES[name].text)

    def test_index_links_to_each_name(self):
        [index] = [text for text in sections(_NAMES_TEXT) if text.startswith("## Index")]
        for name in (*proxyquire_py.__all__, *FIXTURE_ENTRIES):
            self.assertIn(f"[`{name}`](#", index)

    def test_signatures(self):
        for name, function in public_functions().items():
            with self.subTest(name):
                self.assertEqual(written_signature(ENTRIES[name]), true_signature(function))

    def test_base_classes(self):
        for name, value in public_objects().items():
            if isinstance(value, type):
                with self.subTest(name):
                    written = [ast.unparse(base) for base in ENTRIES[name].node.bases]
                    bases = [base.__name__ for base in value.__bases__ if base is not object]
                    self.assertEqual(written, bases)

    def test_each_parameter_is_described(self):
        for name, function in public_functions().items():
            with self.subTest(name):
                expected = parameter_names(function)
                self.assertEqual(names_in_docstring(function, "Args"), expected)
                # The bullets in the entry of `Report` are for its attributes.
                if not name.startswith("Report."):
                    self.assertEqual(names_in_bullets(ENTRIES[name]), expected)

    def test_attributes_of_report(self):
        with proxyquire_py.replace({}) as scope:
            report = proxyquire_py.explain(scope)
        names = sorted(name for name in vars(report) if not name.startswith("_"))
        self.assertEqual(names_in_bullets(ENTRIES["Report"]), names)
        self.assertEqual(names_in_docstring(Report, "Attributes"), names)
        for name in names:
            written = ast.unparse(ENTRIES[f"Report.{name}"].node.annotation)
            self.assertEqual(written, Report.__annotations__[name])

    def test_entry_has_the_result_and_the_errors_of_the_docstring(self):
        for name, function in public_functions().items():
            with self.subTest(name):
                text = ENTRIES[name].text
                if docstring_section(function, "Returns"):
                    self.assertIn("**Returns**", text)
                errors = names_in_docstring(function, "Raises")
                self.assertEqual("**Raises**" in text, bool(errors))
                for error in errors:
                    self.assertIn(f"`{error}`", text.partition("**Raises**")[2])

    def test_each_entry_has_an_example(self):
        for name, entry in (*ENTRIES.items(), *FIXTURE_ENTRIES.items()):
            with self.subTest(name):
                _signature, *examples = BLOCK.findall(entry.text)
                self.assertTrue(examples)

    def test_package_docstring_lists_each_name(self):
        for name in proxyquire_py.__all__:
            self.assertRegex(proxyquire_py.__doc__, rf"\n    {name}[( ]")


@needs("pytest")
class PluginReferenceTest(unittest.TestCase):
    def setUp(self):
        from proxyquire_py import pytest_plugin

        self.plugin = pytest_plugin

    def test_entries_are_the_fixtures(self):
        self.assertEqual(sorted(FIXTURE_ENTRIES), sorted(self.plugin.__all__))

    def test_signatures_and_parameters(self):
        functions = {
            "proxyquire": inspect.unwrap(self.plugin.proxyquire)(request=mock.Mock()),
            # The fixture's own function passes all its arguments on.
            "replace_modules": proxyquire_py.replace,
            "install_module": next(inspect.unwrap(self.plugin.install_module)()),
        }
        for name, entry in FIXTURE_ENTRIES.items():
            with self.subTest(name):
                self.assertEqual(written_signature(entry), true_signature(functions[name]))
                self.assertEqual(names_in_bullets(entry), parameter_names(functions[name]))

    def test_each_setting_has_a_section(self):
        parser = mock.Mock()
        self.plugin.pytest_addoption(parser)
        parser.addini.assert_called()
        parser.addoption.assert_not_called()
        for call in parser.addini.call_args_list:
            self.assertIn(f"\n### {call.args[0]}\n", PLUGIN_TEXT)


class DocstringExampleTest(ProjectTest):
    """The examples in the docstrings test the same modules as those in the reference."""

    def test_examples_run(self):
        for name, value in public_objects().items():
            example = docstring_section(value, "Example")
            with self.subTest(name):
                if example:
                    self.run_example(example)
                else:
                    is_error = isinstance(value, type) and issubclass(value, Exception)
                    self.assertTrue(is_error or name.endswith("__"), "It has no example.")

    def run_example(self, example):
        """Run an example in a new project, and then each test that it has defined."""
        with self.project(), contextlib.redirect_stdout(io.StringIO()):
            self.write(files(REFERENCE))
            namespace = {"__name__": "example", "self": unittest.TestCase()}
            exec("import pickle, sys, unittest; from unittest import mock", namespace)
            exec("from proxyquire_py import *", namespace)
            try:
                exec(example, namespace)
            finally:
                namespace["self"].doCleanups()

            for name, value in list(namespace.items()):
                if name.startswith("test_"):
                    value()
                elif name.endswith("Test"):
                    # Unlike `run`, `debug` lets an error propagate.
                    for test in unittest.TestLoader().loadTestsFromTestCase(value):
                        test.debug()
