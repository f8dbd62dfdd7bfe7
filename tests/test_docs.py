"""Run the examples, and every code sample of the README and the docs.

A Python block that starts with ``# <path>`` is a file of the page's project. Other Python blocks
and console sessions run in order, in one namespace. `.ci/run` runs the shell commands.
"""

import contextlib
import doctest
import io
import re
import runpy

from tests.support import ROOT, ProjectTest, needs_plugin, needs_processes

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FILE = re.compile(r"# ([\w/]+\.py|bin/\w+)\n")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def files(page):
    named = ((FILE.match(text), text) for kind, text in blocks(page) if kind == "python")
    return {match[1]: text for match, text in named if match}


class DocsTest(ProjectTest):
    def test_samples(self):
        for page in PAGES:
            with self.subTest(page.name), self.project():
                self.write({**files(page), "page.py": ""})
                namespace = {"__name__": "page", "__file__": str(self.root / "page.py")}
                for kind, text in blocks(page):
                    self.assertIn(kind, ("python", "pycon", "sh"))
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

    def check_test_files(self, runner, passed):
        found = [(page, name) for page in PAGES for name in files(page) if name.startswith("test_")]
        chosen = [one for one in found if ("pytest" in one[1]) == (runner == "pytest")]
        self.assertTrue(chosen)
        for page, name in chosen:
            with self.subTest(name), self.project():
                self.write(files(page))
                self.assertRegex(self.python("-m", runner, name), passed)

    @needs_processes
    def test_unittest_samples(self):
        self.check_test_files("unittest", r"Ran [1-9].*\n\nOK")

    @needs_plugin
    def test_pytest_samples(self):
        self.check_test_files("pytest", r"\d passed")

    def test_shell_commands_are_run_by_ci(self):
        script = (ROOT / ".ci/run").read_text()
        commands = [text for page in PAGES for kind, text in blocks(page) if kind == "sh"]
        for command in "".join(commands).splitlines():
            self.assertIn(command, script)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
                self.assertTrue((page.parent / link).exists(), f"{page.name}: {link}")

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
