"""``skip_init`` starts a package empty, and runs its ``__init__.py`` only on demand."""

import sys
from importlib import import_module
from textwrap import dedent
from unittest import mock

from proxyquire_py import explain, original, phantom, proxyquire, replace
from tests.support import COUNT, ProjectTest, needs_plugin, slow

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

    def each_way_with(self, files, check):
        """As `each_way`, with some more files."""

        def write_and_check(get):
            self.write(files)
            check(get)

        self.each_way(write_and_check)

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

    @needs_plugin
    def test_ways_around_the_importlib_mode_of_pytest(self):
        conftest = """
            from proxyquire_py import phantom, replace
            replace({"qgis": phantom(V=3)}, skip_init=["plug"], reset_each_test=True).start()
        """
        test = "from plug.core.convert import run\ndef test(): assert run() == 3"
        self.write({"conftest.py": conftest, "plug/__init__.py": "1 / 0"})
        self.write({"plug/tests/__init__.py": "", "plug/tests/test_in.py": test})
        self.write({"tests/test_out.py": test})
        self.assertIn("1 passed", self.pytest("--import-mode=prepend", "plug/tests"))
        self.assertIn("1 passed", self.pytest("--import-mode=importlib", "tests"))

    @slow
    def test_name_asked_for_in_a_branch_of_a_module_that_init_imports(self):
        guarded = """
            import qgis
            if qgis.V:
                try:
                    from . import VERSION
                except ImportError:
                    VERSION = "fallback"
        """
        in_branch = "import qgis\nif qgis.V:\n    from .guarded import VERSION"

        def check(get):
            self.assertEqual(get("plug.user").VERSION, "1.0")
            self.assertEqual(self.runs, ["plug"])

        for user in (guarded, in_branch):
            for statement in ("from .user import SEEN", "from .sub import SEEN"):
                files = {
                    "plug/__init__.py": COUNT + f"VERSION = '1.0'\n{statement}",
                    "plug/sub/__init__.py": "from ..user import SEEN",
                    "plug/guarded.py": guarded,
                    "plug/user.py": dedent(user) + "\nSEEN = VERSION",
                }
                self.each_way_with(files, check)

    def test_branch_that_is_not_taken_needs_no_init(self):
        user = "import qgis\nif not qgis.V:\n    from . import VERSION\nX = 1"

        def check(get):
            self.assertEqual((get("plug.user").X, self.runs), (1, []))

        for init in (
            COUNT + "VERSION = 1",
            "import nonesuch\nVERSION = 1\nfrom .user import X",
            "import sys\nsys.exit('no host')\nVERSION = 1\nfrom .user import X",
        ):
            self.each_way_with({"plug/__init__.py": init, "plug/user.py": user}, check)

    def test_branch_that_is_taken_gets_the_error_of_init(self):
        def check(get):
            with self.assertRaises(ZeroDivisionError):
                get("plug.user")

        files = {
            "plug/__init__.py": "VERSION = 1 / 0\nfrom . import user",
            "plug/user.py": "import qgis\nif qgis.V:\n    from . import VERSION",
        }
        self.each_way_with(files, check)

    def test_variable_wins_over_a_data_folder(self):
        def check(get):
            self.assertEqual((get("plug.user").config, get("plug.later").read()), (3, 3))

        for init in ("import qgis\nconfig = qgis.V", "from .values import *"):
            files = {
                "plug/__init__.py": init,
                "plug/values.py": "import qgis\nconfig = qgis.V",
                "plug/config/defaults.ini": "",
                "plug/user.py": "from . import config",
                "plug/later.py": "import plug\ndef read(): return plug.config",
            }
            self.each_way_with(files, check)

    def test_stub_that_only_a_later_run_of_init_needs_is_not_unused(self):
        self.write({"plug/config/defaults.ini": "", "plug/values.py": "SIZE = 2"})
        self.write({"plug/__init__.py": "from qgis import V as config\nfrom .values import *"})
        for name, value in (("config", 3), ("SIZE", 2)):
            self.write({"plug/later.py": f"import plug\ndef read(): return plug.{name}"})
            self.assertEqual(proxyquire("plug.later", stubs(), skip_init=["plug"]).read(), value)

    def test_namespace_package_needs_no_init(self):
        def check(get):
            self.assertEqual((get("plug.user").tools.__name__, self.runs), ("plug.tools", []))

        files = {
            "plug/__init__.py": COUNT + "from . import tools",
            "plug/tools/saw.py": "",
            "plug/user.py": "import qgis\nfrom . import tools",
        }
        self.each_way_with(files, check)

    @slow
    def test_version_that_init_does_not_name(self):
        def check(get):
            late = get("plug.later")
            self.assertFalse(hasattr(late.plug, "__wrapped__"))
            self.assertEqual(self.runs, [])
            self.assertEqual(get("plug.user").__version__, "1.0")

        for init in (
            "from .about import *",
            "from .relay import *",
            "exec('__vers' + 'ion__ = str(1.0)')",
            "def __getattr__(name):\n    if name == '__version__':\n        return '1.0'\n"
            "    raise AttributeError(name)",
        ):
            files = {
                "plug/__init__.py": COUNT + init,
                "plug/about.py": "__all__ = ['__version__']\n__version__ = '1.0'",
                "plug/relay.py": "from .about import *\nfrom .about import __all__",
                "plug/later.py": "import plug, qgis",
                "plug/user.py": "import qgis\nfrom . import __version__",
            }
            self.each_way_with(files, check)

    def test_assignments_outlast_the_run_of_init(self):
        def check(get):
            plug = get("plug.late").plug
            plug.DEBUG, plug.errors = True, "fake"
            self.assertEqual(plug.work.__name__, "plug.work")
            self.assertEqual((plug.VERSION, plug.is_debug(), plug.errors), (3, True, "fake"))
            self.assertEqual(plug.work(), "done")

        init = """
            from qgis import V as VERSION
            from .work import work
            DEBUG = errors = False
            def is_debug(): return DEBUG
        """
        files = {"plug/__init__.py": init, "plug/work.py": "def work(): return 'done'"}
        self.each_way_with(files, check)

    def test_assignments_outlast_a_failed_run_whose_own_do_not(self):
        def check(get):
            plug = get("plug.late").plug
            plug.DEBUG = True
            with self.assertRaises(ZeroDivisionError):
                _ = plug.VERSION
            self.assertEqual((plug.VERSION, plug.DEBUG, plug.TRIES), (3, True, 2))

        init = """
            import qgis
            DEBUG, TRIES = False, len(runs.names)
            VERSION = qgis.V / (TRIES - 1)
        """
        self.each_way_with({"plug/__init__.py": COUNT + init}, check)


class PackageFolderOnPathTest(ProjectTest):
    """The plug-in's own folder is on sys.path, and its parent is not."""

    def setUp(self):
        super().setUp()
        self.write(FILES)
        self.folder = self.root / "plug"
        self.enter(mock.patch.object(sys, "path", [str(self.folder), *sys.path[1:]]))

    def check(self, file):
        path = self.folder / file
        loaded = proxyquire(path, stubs(), skip_init=["plug"], scope="runtime_global")
        self.assertEqual(loaded.run(), 3)
        for is_suite in (False, True):
            for names in (["plug"], ["plug", "plug.core"]):
                with replace(stubs(), skip_init=names, reset_each_test=is_suite):
                    self.assertEqual(proxyquire(path, {}).run(), 3)
        self.assertEqual(self.runs, [])

    def test_module_of_the_package(self):
        self.check("core/convert.py")

    def test_script_in_the_package(self):
        self.write({"plug/core/script.py": "from near import run"})
        self.write({"plug/core/near.py": "import qgis\ndef run(): return qgis.V"})
        self.check("core/script.py")

    def test_module_named_like_the_package(self):
        self.write({"plug/plug.py": ""})
        self.check("core/convert.py")

    def test_module_named_like_the_package_is_imported(self):
        self.write({"plug/plug.py": ""})
        import_module("plug")
        self.check("core/convert.py")

    def test_misspelt_name_is_refused(self):
        for name in ("plgu", "plug.croe"):
            with self.refused("skip_init names a package that is not there"):
                replace({}, skip_init=[name])
            with self.refused("skip_init names a package that is not there"):
                proxyquire(self.folder / "errors.py", {}, skip_init=[name])


class SkipInitAdviceTest(ProjectTest):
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
