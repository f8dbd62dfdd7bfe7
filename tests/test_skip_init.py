"""skip_init: packages that start empty."""

import sys
from importlib import import_module
from unittest import mock

from proxyquire_py import explain, original, phantom, proxyquire, replace
from tests.support import COUNT, ProjectTest, needs_plugin

FILES = {
    "plug/__init__.py": COUNT
    + "import qgis\nVERSION = __version__ = qgis.V\nfrom .core.named import NAME",
    "plug/errors.py": "class Failed(Exception): pass",
    "plug/core/__init__.py": COUNT + "from .convert import run",
    "plug/core/convert.py": "import qgis\nfrom .. import errors\ndef run(): return qgis.V",
    "plug/core/named.py": COUNT + "import qgis\nfrom . import helper\nNAME = helper.VERSION",
    "plug/core/helper.py": "from .. import VERSION",
    "plug/late.py": "import plug\ndef version(): return plug.VERSION",
    "plug/__main__.py": "from .core.convert import run\nRESULT = run()",
    "outside.py": "from plug.core.convert import run",
    "top.py": "import outside",
}


def stubs():
    return {"qgis": phantom(V=3)}


class SkipInitTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.write(FILES)

    def each_way(self, check):
        """Call a check with a function that gets a module by a load, or in a kind of scope."""
        for way in ("load", "scope", "suite", "load in a scope", "load in a suite"):
            with self.subTest(way), self.project():
                self.write(FILES)
                if way == "load":
                    options = {"skip_init": ["plug"], "scope": "global"}
                    check(lambda name: proxyquire(name, stubs(), **options))  # noqa: B023
                else:
                    with replace(stubs(), skip_init=["plug"], reset_each_test="suite" in way):
                        check((lambda n: proxyquire(n, {})) if "load" in way else import_module)
                self.assertEqual([name for name in sys.modules if name.startswith("plug.")], [])
                self.assertNotIn("plug", sys.modules)

    def test_no_init_runs(self):
        def check(get):
            self.assertEqual((get("plug.core.convert").run(), get("top").outside.run()), (3, 3))
            self.assertEqual(self.runs, [])

        self.each_way(check)

    def test_init_runs_once_for_a_name_that_only_it_gives(self):
        def check(get):
            late = get("plug.late")
            self.assertEqual(late.plug.__spec__.origin, str(self.root / "plug" / "__init__.py"))
            self.assertEqual(late.plug.__path__, [str(self.root / "plug")])
            self.assertFalse(hasattr(late.plug, "nonesuch") or hasattr(late.plug, "__wrapped__"))
            self.assertEqual((late.plug.errors.__name__, self.runs), ("plug.errors", []))
            self.assertEqual((late.version(), late.plug.__version__, late.plug.NAME), (3, 3, 3))
            self.assertEqual(self.runs, ["plug", "plug.core.named"])

        self.each_way(check)

    def test_init_that_imports_the_module_which_asks_for_it(self):
        self.each_way(lambda get: self.assertEqual(get("plug.core.named").NAME, 3))

    def test_star_import_runs_it(self):
        def check(get):
            self.write({"star.py": "from plug import *"})
            self.assertEqual(get("star").VERSION, 3)

        self.each_way(check)

    def test_stubs_of_the_target_alone(self):
        convert = proxyquire("plug.core.convert", stubs(), skip_init=["plug"])
        self.assertEqual((convert.run(), self.runs), (3, []))
        self.assertIn("plug.core: it starts empty", str(explain(convert)))
        self.write({"plug/__init__.py": "from qgis import V as VERSION"})
        self.assertEqual(proxyquire("plug.late", stubs(), skip_init=["plug"]).version(), 3)

    def test_run_main_and_paths(self):
        options = {"skip_init": ["plug"], "scope": "global"}
        self.assertEqual(proxyquire.run_main("plug", stubs(), **options).RESULT, 3)
        sys.path.remove(str(self.root))
        self.assertEqual(
            proxyquire(self.root / "plug/core/convert.py", stubs(), **options).run(), 3
        )
        sys.path.insert(0, str(self.root))
        self.assertEqual(self.runs, [])

    def test_search_does_not_read_an_init_that_nothing_asks_for(self):
        with self.warns("never imported"):
            errors = proxyquire("plug.errors", stubs(), skip_init=["plug"], scope="global")
        self.assertEqual(list(explain(errors).modules), ["plug", "plug.errors"])

    def test_target_and_imported_package_are_not_affected(self):
        self.assertEqual(proxyquire("plug", stubs(), skip_init=["plug"], scope="global").NAME, 3)
        self.write({"plug/__init__.py": "X = 1", "plug/user.py": "import plug"})
        real = import_module("plug")
        self.assertIs(proxyquire("plug.user", {}, skip_init=["plug"]).plug, real)

    def test_patches_original_and_inner_scopes_in_a_suite(self):
        self.write({"qgis.py": "V = 'real'"})
        with replace(stubs(), skip_init=["plug"], reset_each_test=True):
            convert = import_module("plug.core.convert")
            with mock.patch("plug.core.convert.qgis") as qgis:
                self.assertIs(convert.qgis, qgis)
            with replace({"qgis": phantom(V=4)}):
                self.assertEqual(import_module("plug.core.convert").run(), 4)
            self.assertEqual(self.runs, [])
            self.assertEqual(original("plug.core.convert").run(), "real")
            self.assertIs(import_module("plug.core.convert"), convert)
        self.assertEqual(import_module("plug").VERSION, "real")

    def test_bad_values(self):
        for value, message in (
            ("plug", r"must be a list .*\['plug'\]"),
            (True, "must be a list"),
            ([1], "must hold package names"),
            (["plgu"], "Did you mean 'plug'"),
            (["plug.errors"], "'plug.errors' is a module. Did you mean 'plug'"),
        ):
            with self.refused(f"skip_init.*{message}"):
                proxyquire("top", {}, skip_init=value)
            with self.refused(f"skip_init.*{message}"):
                replace({}, skip_init=value)

    def test_failure_in_an_init_spells_the_keyword(self):
        with self.assertRaises(ModuleNotFoundError) as caught:
            proxyquire("plug.core.convert", stubs())
        self.assertRegex("".join(caught.exception.__notes__), r"of 'plug'.*skip_init=\['plug'\]")
        with self.assertRaises(ModuleNotFoundError) as caught:
            proxyquire("plug.core.helper", {}, skip_init=["plug"])
        self.assertIn("since code asked it for a name", "".join(caught.exception.__notes__))

    @needs_plugin
    def test_tests_inside_the_package(self):
        conftest = """
            from proxyquire_py import phantom, replace
            replace({"qgis": phantom(V=3)}, skip_init=["plug"], reset_each_test=True).start()
        """
        test = "from ..core.convert import run\ndef test(): assert run() == 3"
        self.write({"conftest.py": conftest, "plug/tests/test_it.py": test})
        self.write({"plug/tests/__init__.py": "", "plug/__init__.py": "from os import *\n1 / 0"})
        self.assertIn("1 passed", self.pytest())


class AdviceTest(ProjectTest):
    def test_stub_that_keeps_the_package_from_running_is_used(self):
        self.write({"plug/__init__.py": "1 / 0", "plug/units.py": "X = 1"})
        self.assertEqual(proxyquire("plug.units", {"plug": phantom()}).X, 1)

    def test_file_that_the_target_runs_by_its_path(self):
        source = f"""
            from importlib.util import module_from_spec, spec_from_file_location
            def run():
                spec = spec_from_file_location("part", {str(self.root / "part.py")!r})
                spec.loader.exec_module(module := module_from_spec(spec))
                return module
        """
        self.write({"runner.py": source, "part.py": "from qgis import V"})
        with self.warns("runs a file by its path.*replace"):
            runner = proxyquire("runner", stubs())
        with replace(stubs()):
            self.assertEqual(runner.run().V, 3)
