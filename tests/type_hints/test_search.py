"""Finding the hints for a name or a path."""

from unittest import mock

from proxyquire_py import ProxyquireError, phantom, proxyquire, replace, stub
from tests.support import COUNT, ProjectTest, needs
from tests.type_hints.sample_hints import SampleHintsTest


class SearchTest(SampleHintsTest):
    def test_order_of_the_search_and_that_no_module_runs(self):
        source = COUNT + "X = {!r}\nraise SystemExit"
        self.write({"lib/__init__.py": source.format("py"), "lib/own.py": source.format("own")})
        self.assertEqual(phantom("lib").X, "py")
        self.write({"lib/__init__.pyi": "X = 'pyi'"})
        self.assertEqual(phantom("lib").X, "pyi")
        self.install({"lib-stubs/__init__.pyi": "X = 'stubs'"})
        self.assertEqual((phantom("lib").X, phantom("lib").own.X, self.runs), ("stubs", "own", []))

    def test_source_serves_as_hints(self):
        lib = self.following(
            """
            import sys
            try:
                from _speedups import LEVEL
            except ImportError:
                LEVEL = FLOOR = 1
            if sys.version_info < (3, 8):
                def size() -> str: ...
            elif sys.platform == "plan9":
                def size() -> int: ...
            else:
                def size() -> bytes: ...
            ALIAS = FLOOR
            class Hub:
                hub: Hub = None
                def __init__(self, port: int, log=f"{x["a"]}"):
                    pass
            class Client:
                def __init__(self, port: int):
                    '''Text.
            class Fake: at the margin
                    '''
                    self.port = port
                    self.rows: list[int] = load()
                    except A, B: pass
            """,
            "lib.py",
        )
        client = lib.Client(1)
        self.assertEqual((lib.ALIAS, lib.size(), client.port, client.rows), (1, b"", 0, []))
        self.assertIsInstance(lib.Hub().hub, lib.Hub)
        self.assertNotIn("Fake", dir(lib))

    def test_paths(self):
        self.write({"typings/machine.pyi": "X = 1", "typings/pkg/__init__.pyi": "from .a import *"})
        self.write({"typings/pkg/a.pyi": "from machine import X as X\nfrom . import a"})
        self.write({"t.py": "import machine\nfrom pkg import *"})
        folder = self.root / "typings"
        target = proxyquire("t", {"machine": phantom(folder), "pkg": phantom(folder / "pkg")})
        self.assertEqual((target.machine.X, target.X), (1, 1))
        for path in ("pkg/__init__.pyi", "pkg/a.pyi", "machine.pyi"):
            self.assertEqual(phantom(str(folder / path)).X, 1)
        self.assertEqual(phantom(self.site / "host-stubs").gui.ONE, 1)

    def test_nothing_found(self):
        self.write({"t.py": "try:\n import PyQt5\nexcept Exception:\n pass"})
        cases = {
            "PyQt5": "Install PyQt5-stubs.* Looked for PyQt5-stubs.*site-packages",
            "host.guis": "Did you mean 'gui'",
            "./nonesuch.pyi": "no type hints at .*tests.type_hints.nonesuch.pyi",
        }
        for name, message in cases.items():
            lacking = phantom(name)
            with self.assertRaisesRegex(ProxyquireError, message):
                proxyquire("t", {"PyQt5": lacking})
            with replace({"json": stub(lacking, if_missing=True)}):
                pass
        for name in ("pyqt6-stubs", "", {"a": 1}):
            with self.refused("takes the name by which a library is imported"):
                phantom(name)

    def test_hints_alone_are_no_installation(self):
        self.write({"rp2/__init__.pyi": "X = 1", "t.py": "from rp2 import X"})
        self.assertEqual(proxyquire("t", {"rp2": stub(phantom("rp2"), if_missing=True)}).X, 1)

    def test_encodings(self):
        text = "# Größe\nclass A:\n\tdef f(self) -> int: ...\n"
        for encoding in ("utf-8-sig", "utf-16", "cp1252"):
            lib = self.following(text.replace("\n", "\r\n").encode(encoding))
            self.assertEqual(lib.A().f(), 0)

    def test_broken_hints_spoil_only_themselves(self):
        doubling = "".join(f"T{n + 1} = tuple[T{n}, T{n}]\n" for n in range(60))
        chain = "".join(f"class C{n + 1}(C{n}): ...\n" for n in range(2000))
        lib = self.following(
            "from lib import loop\nfrom lib import *\nA = B\nB = A\nT0 = int\n"
            f"{doubling}{chain}class Own(Own): ...\ndef bad(: ...\nclass Bad(: ...\n"
            f"def deep() -> {'list[' * 500}int{']' * 500}: ...\n"
            f"def wide() -> {'int | ' * 9000}int: ...\n"
            "def cycle() -> A: ...\ndef huge() -> T60: ...\n"
            "run = exec('1 / 0')\nbig = 9 ** 9 ** 9\n"
            "def twice(a, a) -> int: ...\nnul = '\0'\nquote = 'open\ndef good() -> int: ...\n"
        )
        values = [
            lib.loop,
            lib.A,
            lib.Own,
            lib.Bad,
            lib.run,
            lib.big,
            lib.nul,
            lib.quote,
        ]
        for value in (*values, lib.bad(), lib.deep(), lib.wide(), lib.cycle(), lib.huge()):
            self.assertIsInstance(value, mock.MagicMock)
        self.assertEqual((lib.good(), lib.twice(1), lib.C2000.__name__), (0, 0, "C2000"))


@needs("setuptools")
class EditableInstallTest(ProjectTest):
    def test_hints_that_only_the_finder_of_setuptools_knows(self):
        files = ["lib/__init__.py", "lib/sub.py", "typed/__init__.pyi", "one.py"]
        self.write({f"src/{file}": "def size() -> int: ..." for file in files})
        script = """
            from os.path import abspath
            import sys, types
            from setuptools.command.editable_wheel import _finder_template
            from proxyquire_py import phantom
            places = {"shop": "lib", "space.inner": "lib", "host-stubs": "typed"}
            places |= {"native": "typed", "single": "one"}
            mapping = {name: abspath(f"src/{place}") for name, place in places.items()}
            finder = sys.modules["__editable___finder"] = types.ModuleType("__editable___finder")
            exec(_finder_template("__editable__.all", mapping, {"space": []}), vars(finder))
            finder.install()
            names = ["shop", "shop.sub", "space.inner", "host", "native", "single"]
            print([phantom(name).size() for name in names], phantom("space").inner.size())
        """
        self.assertIn("[0, 0, 0, 0, 0, 0] 0\n", self.python("-c", script))
