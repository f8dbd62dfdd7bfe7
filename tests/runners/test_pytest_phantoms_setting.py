"""The pytest setting ``proxyquire_phantoms``, which starts a suite scope."""

from tests.support import ROOT, ProjectTest, needs, needs_plugin
from tests.support.suite_scopes import PhantomsSettingTest


@needs("xdist", "pytest_mock")
@needs_plugin
class SettingTest(ProjectTest):
    def test_setting_in_every_kind_of_file(self):
        files = {
            "pytest.ini": "[pytest]\nproxyquire_phantoms = bpy json\n  maya",
            "tox.ini": "[pytest]\nproxyquire_phantoms = bpy json maya",
            "setup.cfg": "[tool:pytest]\nproxyquire_phantoms =\n  bpy\n  json\n  maya",
            "pyproject.toml": '[tool.pytest.ini_options]\nproxyquire_phantoms = "bpy json maya"',
            "./pyproject.toml": '[tool.pytest]\nproxyquire_phantoms = ["bpy", "json", "maya"]',
            "pytest.toml": '[pytest]\nproxyquire_phantoms = ["bpy", "json", "maya"]',
        }
        test = "import json, maya.cmds\ndef test(): assert json.dumps(1) == '1'"
        self.write({"conftest.py": "import bpy", "test_it.py": test})
        for name, text in files.items():
            with self.subTest(name):
                self.write({name: text})
                output = self.pytest()
                (self.root / name).unlink()
                self.assertIn("proxyquire phantoms: bpy, maya; installed, so real: json", output)
                self.assertIn("1 passed", output)

    def test_name_that_is_no_module_name(self):
        for names in ("bpy; maya", "opencv-python", "PyQt6.*"):
            output = self.pytest("-o", f"proxyquire_phantoms={names}", code=4)
            self.assertRegex(output, "ERROR: proxyquire_phantoms: .* is not a module name")

    def test_conftests_and_test_files_of_one_name(self):
        for name in "ab":
            fixture = f"import bpy, pytest\n@pytest.fixture\ndef name(): return {name!r}"
            test = f"import bpy\ndef test(name):\n    assert [name] == [{name!r}]"
            self.write({f"{name}/conftest.py": fixture, f"{name}/test_{name}.py": test})
        self.write({"test_fails.py": "import bpy\ndef test():\n    assert [1] == [2]"})
        output = self.pytest("-o", "proxyquire_phantoms=bpy", code=1)
        self.assertIn("1 failed, 2 passed", output)
        self.assertIn("At index 0 diff", output)  # Its assertions were rewritten.

    def test_example(self):
        output = self.pytest(str(ROOT / "examples/plugin"))
        self.assertIn("proxyquire phantoms: PyQt6, maya", output)
        self.assertIn("3 passed", output)


@needs("xdist", "pytest_randomly")
@needs_plugin
class EarlyImportTest(PhantomsSettingTest):
    def test_filter_whose_module_needs_a_phantom(self):
        self.write({"app.py": "import bpy\nclass OldWarning(Warning): pass"})
        # The second line is for the pytest versions that apply the filters before any plugin loads.
        filters = "error\n ignore:Failed to import filter module\n ignore::app.OldWarning"
        self.write({"pytest.ini": f"[pytest]\nfilterwarnings =\n {filters}"})
        test = "import app, warnings\ndef test(): warnings.warn('', app.OldWarning)"
        self.check(test, "1 passed in")

    def test_extension_that_is_not_built(self):
        self.write({"seis/__init__.py": "from . import _native"})
        test = "import seis\ndef test(): seis._native.f.assert_not_called()"
        option = "proxyquire_phantoms=seis._native, maya,bpy"
        self.assertIn(
            "phantoms: seis._native, maya, bpy\n", self.check(test, "1 passed", "-o", option)
        )
