"""``if_missing`` applies a stub only where the real module is not installed."""

import importlib

from proxyquire_py import explain, phantom, proxyquire, replace, stub
from tests.support import ProjectTest


class IfMissingTest(ProjectTest):
    def test_applies_only_where_the_real_module_is_not_installed(self):
        self.write({"real.py": "x = 'real'", "data/rows.csv": ""})
        keys = ("real", "ghost", "data", "never", "os.sep", "os.ghost", "real.x")
        stubs = {key: stub({"x": "stub"}, if_missing=True) for key in keys}
        source = "import real, ghost, data, os\nFOUND = real.x, ghost.x, data.x, os.ghost.x, os.sep"
        target = self.load(source, stubs)
        self.assertEqual(target.FOUND[:4], ("real", "stub", "stub", "stub"))
        self.assertEqual((type(target.FOUND[4]), explain(target).unused), (str, []))
        with replace(stubs):
            self.assertEqual(importlib.import_module("target").FOUND, target.FOUND)

    def test_keeps_other_flags(self):
        self.write({"mid.py": "import ghost", "t.py": "import mid"})
        ghost = phantom()
        stubs = {"ghost": stub(stub(ghost, if_missing=True), scope="global")}
        self.assertIs(proxyquire("t", stubs).mid.ghost, ghost)
