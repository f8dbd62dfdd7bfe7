"""``fake`` makes a stub from a file or from text."""

import importlib
import inspect
import traceback

from proxyquire_py import fake
from tests.ready_made_stubs.sample_project import SampleProjectTest


class FakeTest(SampleProjectTest):
    def test_from_a_file(self):
        self.write(
            {
                "fakes/db.py": "ROWS = []",
                "caller.py": "from proxyquire_py import fake\n"
                "def make(): return fake('./fakes/db.py')",
            }
        )
        make = importlib.import_module("caller").make
        db = make()
        self.assertIsNot(db.ROWS, make().ROWS)
        target = self.load("from shop.db import ROWS, LIMIT", {"shop.db": db})
        self.assertEqual((target.ROWS is db.ROWS, target.LIMIT), (True, 3))

    def test_file_that_imports_the_module_that_it_fakes(self):
        self.write({"fakes/colorsys.py": "from colorsys import ONE_THIRD"})
        self.assertEqual(fake(self.root / "fakes/colorsys.py").ONE_THIRD, 1 / 3)

    def test_from_text_with_usable_tracebacks(self):
        db = fake(
            source="""
            import dataclasses
            @dataclasses.dataclass
            class Row:
                key: "int"
            def query():
                raise KeyError("from the fake")
            """
        )
        self.assertEqual(db.Row(1).key, 1)
        try:
            db.query()
        except KeyError:
            text = traceback.format_exc()
        self.assertIn('line 7, in query\n    raise KeyError("from the fake")', text)
        self.assertIn("def query", inspect.getsource(db.query))
        self.assertRaises(SyntaxError, fake, source="def")

    def test_bad_input(self):
        cases = [
            ({}, "either"),
            ({"path": "a", "source": "b"}, "either"),
            ({"path": "./nonesuch.py"}, "No module at './nonesuch.py'"),
            ({"path": "x = 1\n"}, "source="),
            ({"source": 1}, "needs a path, or text"),
        ]
        for arguments, message in cases:
            with self.subTest(arguments), self.refused(message):
                fake(**arguments)
