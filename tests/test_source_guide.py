"""The files, classes and functions that docs/internals names must exist in the source or tests."""

import ast
import re
import unittest

from tests.support import ROOT

PAGES = sorted((ROOT / "docs/internals").glob("*.md"))
SAMPLE = re.compile(r"^```.*?^```$", re.DOTALL | re.MULTILINE)
PATH = re.compile(r"[\w/]+(\.py|/)")
# A name such as `classify` or `Load.run`. Dotted names such as `sys.path` are not ours.
NAME = re.compile(r"\w+|_?[A-Z]\w*\.\w+")
# The pages also mention these, which belong to Python or to a user's project.
NOT_OURS = {
    *("MagicMock", "__import__", "__path__", "conftest.py"),
    *("dis", "import", "importlib", "metadata", "os"),
}


def names_defined_in(node):
    """Return the functions, classes, variables, attributes and parameters that a node defines."""
    names = set()
    for child in ast.walk(node):
        if isinstance(child, ast.FunctionDef | ast.ClassDef):
            names.add(child.name)
        elif isinstance(child, ast.arg):
            names.add(child.arg)
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            names.add(child.id)
        elif isinstance(child, ast.Attribute) and isinstance(child.ctx, ast.Store):
            names.add(child.attr)
    return names


def names_in_file(path):
    """Return the names that a file defines. Those in a class also come as ``Class.name``."""
    tree = ast.parse(path.read_text("utf-8"))
    names = names_defined_in(tree)
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            names.update(f"{node.name}.{name}" for name in names_defined_in(node))
    return names


class SourceGuideTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        files = [*ROOT.glob("proxyquire_py/**/*.py"), *ROOT.glob("tests/**/*.py")]
        cls.names_by_path = {
            f"/{file.relative_to(ROOT).as_posix()}": names_in_file(file) for file in files
        }
        cls.names = set().union(*cls.names_by_path.values())

    def missing_from_source(self, page):
        """Return what the text of a page names, and neither the source nor its samples have."""
        words_in_samples = set(re.findall(r"\w+", "".join(SAMPLE.findall(page))))
        prose = SAMPLE.sub("", page)
        missing = []
        for code in re.findall(r"`([^`]+)`", prose):
            if code in NOT_OURS or code in words_in_samples:
                continue
            if PATH.fullmatch(code):
                if not any(f"/{code}" in path for path in self.names_by_path):
                    missing.append(code)
            elif NAME.fullmatch(code) and code not in self.names:
                missing.append(code)

        # The walkthroughs follow a name with its file, in brackets.
        for name, file in re.findall(r"`([\w.]+)`\s+\(`([\w/]+\.py)`\)", prose):
            if name not in self.names_by_path.get(f"/proxyquire_py/{file}", ()):
                missing.append(f"{name} in {file}")
        return missing

    def test_pages_name_only_what_exists(self):
        self.assertTrue(PAGES)
        for page in PAGES:
            with self.subTest(page.name):
                self.assertEqual(self.missing_from_source(page.read_text("utf-8")), [])

    def test_wrong_names_are_noticed(self):
        for wrong in ("Load.classify", "Lode.run", "no_such_function", "_api/load.py", "_gone/"):
            with self.subTest(wrong):
                self.assertEqual(self.missing_from_source(f"See `{wrong}`."), [wrong])

    def test_name_with_the_wrong_file_is_noticed(self):
        page = "`Load.run` (`_api/loader.py`) comes before `Load.run` (`_engine/load.py`)."
        self.assertEqual(self.missing_from_source(page), ["Load.run in _api/loader.py"])
