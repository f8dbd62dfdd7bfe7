"""The search leaves out an installed library that cannot lead to a stub, and no other."""

import importlib
import os
import py_compile
import sys
import sysconfig
from importlib.machinery import EXTENSION_SUFFIXES
from unittest import mock

from proxyquire_py import explain, proxyquire, replace
from tests.support import COUNT, ProjectTest, needs, slow
from tests.support.limits import settle

SPELLINGS = [
    "import dep.sub",
    "import os, dep.sub as s",
    "import\tdep . sub",
    "import os, \\\n  dep.sub",
    "import \\\r\n dep.sub",
    "import os\rimport dep.sub\r",
    "\ufeffimport dep.sub",
    "\fimport dep.sub",
    "x = 1; import dep.sub",
    "x = 'a: import os'; import dep.sub",
    "x = '''\n'''; import dep.sub",
    "# not continued \\\nimport dep.sub",
    "if 1: import dep.sub",
    "try: import dep.sub\nfinally: pass",
    "def f():\n    import dep.sub",
    "class C:\n\tfrom dep import sub",
    "from dep import sub",
    "from dep import(  # a comment\n  other,\n  sub,\n)",
    "from \\\n dep \\\n import sub",
    "from dep.sub import*",
    "from dep import *",
    "from . import inner; from dep.sub import X",
    "from.import inner\nfrom  dep . sub  import X",
    "import dep\ndef f(): return dep.sub.X",
    "import dep.other\ndef f(): return getattr(dep, 'sub')",
    "import \uff44ep.sub",
    "import dep.\uff53ub",
    "import importlib\nimportlib.import_module('dep.sub')",
    "import importlib\nimportlib.import_module(\n  'dep' '.sub'\n)",
    "import importlib\nimportlib.import_module('d' + 'ep.s' + 'ub')",
    'import importlib\nimportlib.import_module("""dep.sub""")',
    "import importlib\nimportlib.import_module(r'dep.sub')",
    "import importlib\nimportlib.import_module(  # why\n 'dep.sub')",
    "__import__('\\x64ep.sub')",
    "import importlib.util\nimportlib.util.find_spec('dep.sub')",
    "import middle",
    "from space.middle import *",
    "from space import middle",
    "import space.innocent\ndef f(): return space.middle",
    "import ours",
]
OTHERS = {
    "dep/__init__.py": "",
    "dep/sub.py": "X = 'real'",
    "dep/other.py": "",
    "lib/inner.py": "",
    "middle.py": "import dep.sub",
    "space/middle/__init__.py": "import dep.sub",
    "space/innocent/__init__.py": "",
}
STUBS = {"dep.sub": {"X": "stub"}}


def copied(name, stubs=STUBS, **keywords):
    with replace(stubs, **keywords) as scope:
        importlib.import_module(name)
    return list(explain(scope).modules)


class LibraryTest(ProjectTest):
    def setUp(self):
        super().setUp()
        self.install(OTHERS)
        self.write({"ours.py": "import dep.sub"})

    @slow
    def test_each_way_to_spell_an_import(self):
        for source in SPELLINGS:
            with self.subTest(source), self.project():
                self.install({**OTHERS, "lib/__init__.py": source.encode()})
                self.write({"ours.py": "import dep.sub"})
                self.assertIn("lib", copied("lib"))

    def test_neighbour_in_a_namespace_package(self):
        self.install({"space/user/__init__.py": "from .. import middle"})
        self.assertIn("space.user", copied("space.user"))

    def test_library_that_cannot_lead_there_is_not_decoded(self):
        source = '"""\nimport ours\n"""\nimport space.innocent\ndef f(): from . import big'
        self.install({"lib/__init__.py": source, "lib/big.py": "import os"})
        with mock.patch.object(sys, "dont_write_bytecode", False):
            self.assertEqual(copied("lib"), [])
        compiled = [path.name.partition(".")[0] for path in self.site.glob("lib/*/*.pyc")]
        self.assertEqual(compiled, ["__init__"])

    def test_edits_are_seen(self):
        edits = (
            {"lib/inner.py": "import dep.sub"},
            {"lib/new.py": "import dep.sub"},
            {"absent.py": "import dep.sub"},
        )
        for edit in edits:
            with self.subTest(edit), self.project():
                source = "def f():\n from . import inner, new\n import absent"
                self.install({**OTHERS, "lib/__init__.py": source})
                for _ in range(2):
                    settle()
                    self.assertEqual(copied("lib"), [])
                self.install(edit)
                self.assertEqual(copied("lib"), ["lib"])

    def test_edit_that_names_another_neighbour_is_seen(self):
        self.install({"space/user/__init__.py": "def f(): import space.innocent"})
        for _ in range(2):
            settle()
            self.assertEqual(copied("space.user"), [])
        self.install({"space/user/__init__.py": "def f(): import space.middle"})
        self.assertEqual(copied("space.user"), ["space.user"])

    def test_code_that_is_not_in_its_text(self):
        self.install({"lib/__init__.py": "def f(): from . import hidden"})
        self.write({"elsewhere/hidden.py": "import dep.sub"})
        with mock.patch.object(
            importlib.import_module("lib"), "__path__", [str(self.root / "elsewhere")]
        ):
            self.assertEqual(copied("lib"), ["lib"])
        self.assertEqual(copied("lib"), [])
        py_compile.compile(self.root / "elsewhere/hidden.py", self.site / "lib/hidden.pyc")
        importlib.invalidate_caches()
        self.assertEqual(copied("lib"), ["lib"])

    def test_package_with_extension_modules_beyond_a_library(self):
        self.install(
            {"fast/__init__.py": COUNT + "import dep.sub", "lib/__init__.py": "import fast"}
        )
        self.install({f"fast/core{EXTENSION_SUFFIXES[0]}": ""})
        self.write({"top.py": "import lib"})
        with self.warns(r"pass reach=\['fast'\]"):
            top = proxyquire("top", STUBS, scope="global")
        self.assertIn("fast: an installed package with extension", str(explain(top)))
        self.assertEqual(copied("lib", reach=["fast"]), ["lib", "fast"])


@needs("celery", "django", "flask", "openai")
class RealLibrariesTest(ProjectTest):
    """This one test goes beneath the public API, to compare the two ways of reading."""

    def test_text_has_all_that_the_full_scan_finds(self):
        from proxyquire_py._discovery.code import scan_of
        from proxyquire_py._discovery.library import library_of
        from proxyquire_py._discovery.paths import file_spec

        site, count = sysconfig.get_path("purelib"), 0
        for name in sorted(os.listdir(site)):
            file = os.path.join(site, name, "__init__.py")
            file = file if os.path.isfile(file) else os.path.join(site, name)
            if not file.endswith(".py") or name.startswith(("scipy", "numpy", "mypy")):
                continue  # These have extension modules, so the question is never put to them.
            library = library_of(file_spec(name.removesuffix(".py"), file))
            for path in [one for one in library.stamps if one.endswith(".py")]:
                module = os.path.relpath(path, site)[:-3].replace(os.sep, ".")
                imports = scan_of(file_spec(module.removesuffix(".__init__"), path)).imports
                for top in {one.module.partition(".")[0] for one in imports} - {library.name, ""}:
                    self.assertIn(path, [one for _, one in library.files.get(top, ())], top)
                    count += 1
        self.assertGreater(count, 10_000)
