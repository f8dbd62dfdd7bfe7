"""Run the examples, and every code sample of the README and the docs.

A block that starts with ``# <path>`` is a file of the page's project, and each test file among
those is run by its own runner. Other Python blocks and console sessions run in order, in one
namespace. `.ci/run` runs the shell commands. The signatures in the reference are not run:
``test_reference.py`` compares them with the code.
"""

import ast
import contextlib
import doctest
import inspect
import io
import re
import runpy

from proxyquire_py import proxyquire, replace, stub
from tests.support import ROOT, ProjectTest, needs, needs_plugin

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FRAMEWORKS = ROOT / "docs/frameworks.md"
REFERENCE = ROOT / "docs/reference.md"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
FILE = re.compile(r"# ([\w/]+\.py|bin/\w+|pytest\.ini)\n")
QT_HINTS = {  # So that the samples run with nothing installed.
    "PyQt6-stubs/QtCore.pyi": "def qVersion() -> str: ...",
    "PyQt6-stubs/QtWidgets.pyi": """
        class QWidget:
            def width(self) -> int: ...
        class QLineEdit(QWidget):
            def text(self) -> str: ...
    """,
}


def blocks(page):
    """Return the language and the text of each block in a page, except for signatures."""
    found = BLOCK.findall(page.read_text("utf-8"))
    if page != REFERENCE:
        return found
    return [(kind, text) for kind, text in found if kind != "python" or not is_signature(text)]


def is_signature(code):
    """Return True for a block that is one function or class, and ends in ``: ...``."""
    is_definition = code.startswith(("def ", "class ")) and code.endswith(": ...\n")
    return is_definition and len(ast.parse(code).body) == 1


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def files(page):
    named = ((FILE.match(text), text) for kind, text in blocks(page) if kind != "sh")
    return QT_HINTS | {match[1]: text for match, text in named if match}


class DocsTest(ProjectTest):
    def test_samples(self):
        for page in PAGES:
            with self.subTest(page.name), self.project():
                self.write({**files(page), "page.py": ""})
                namespace = {"__name__": "page", "__file__": str(self.root / "page.py")}
                for kind, text in blocks(page):
                    self.assertIn(
                        kind, ("python", "pycon", "sh") if not FILE.match(text) else (kind,)
                    )
                    if kind == "pycon":
                        self.run_session(text, namespace)
                    elif kind == "python" and not FILE.match(text):
                        exec(compile(text, page.name, "exec"), namespace)

    def run_session(self, text, namespace):
        test = doctest.DocTestParser().get_doctest(text, namespace, "session", None, 0)
        output = []
        result = doctest.DocTestRunner(verbose=False).run(
            test, out=output.append, clear_globs=False
        )
        self.assertEqual((result.failed, bool(result.attempted)), (0, True), "".join(output))
        namespace.update(test.globs)

    def check_test_files(self, runner, pages):
        passed = {"pytest": r"\d passed in", "unittest": r"Ran [1-9].*\n\nOK"}[runner]
        found = [(page, *file) for page in pages for file in files(page).items()]
        tests = [one for one in found if one[1].rpartition("/")[2].startswith("test_")]
        chosen = [one for one in tests if ("\ndef test_" in one[2]) == (runner == "pytest")]
        self.assertTrue(chosen)
        for page, name, _ in chosen:
            with self.subTest(name), self.project():
                self.write(files(page))
                self.assertRegex(self.python("-m", runner, name), passed)

    def test_unittest_samples(self):
        self.check_test_files("unittest", set(PAGES) - {FRAMEWORKS})

    @needs_plugin
    def test_pytest_samples(self):
        self.check_test_files("pytest", set(PAGES) - {FRAMEWORKS})

    @needs("celery", "django", "fastapi", "freezegun", "httpx2", "prometheus_client")
    @needs("pydantic_settings", "pyfakefs", "sqlalchemy")
    @needs_plugin
    def test_framework_samples(self):
        for runner in ("pytest", "unittest"):
            self.check_test_files(runner, [FRAMEWORKS])

    @needs("mypy")
    def test_type_checker_sees_the_loaded_module(self):
        sample = files(ROOT / "docs/recipes.md")
        self.write({**sample, "wrong.py": sample["test_typed.py"].replace("is_open", "is_ajar")})
        options = ("--ignore-missing-imports", "--follow-imports=silent")
        output = self.python(
            "-m", "mypy", "--strict", *options, "test_typed.py", "wrong.py", code=1
        )
        self.assertRegex(
            output, r'^wrong.py:\d+: error: Module has no attribute "is_ajar".*\nFound 1'
        )

    def test_call_tip_describes_each_argument(self):
        for function in (proxyquire.__call__, replace, stub):
            for name in inspect.signature(function).parameters:
                self.assertIn(f"    {name}: ", inspect.getdoc(function))
        described = (inspect.getdoc(one) for one in (proxyquire, proxyquire.__call__))
        self.assertEqual(*(text.partition("Args:")[2] for text in described))

    def test_shell_commands_are_run_by_ci(self):
        script = (ROOT / ".ci/run").read_text()
        commands = [text for page in PAGES for kind, text in blocks(page) if kind == "sh"]
        for command in "".join(commands).splitlines():
            self.assertIn(command, script)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", prose(page)):
                with self.subTest(f"{page.name}: {link}#{anchor}"):
                    linked = page.parent / (link or page.name)
                    self.assertTrue(linked.exists())
                    if anchor:
                        titles = re.findall(r"^#+ (.*)", prose(linked), re.MULTILINE)
                        self.assertIn(anchor, [title.lower().replace(" ", "-") for title in titles])

    def test_examples(self):
        expected = {
            "quickstart": r"call\(17, False\)\]\nwaits: +\[30\]\nleft behind: \[\]",
            "transitive": r"(?s)errors is off the path.*greenhouse.pump: imports 'RPi.GPIO'",
            "doubles": r"automock: .*True.*\nspy: .*False.* \[6\]\nfake: .*True.*\nfactory: .*True",
            "scopes": r"replace: .*True.*\noriginal: .*False.*\nunpickled: .*True",
        }
        names = {path.stem for path in (ROOT / "examples").glob("[a-z]*.py")}
        self.assertEqual(names, expected.keys())
        for name, pattern in expected.items():
            with self.subTest(name), contextlib.redirect_stdout(io.StringIO()) as output:
                runpy.run_module(f"examples.{name}", run_name="__main__")
                self.assertRegex(output.getvalue(), pattern)
