"""The advice on a stub for ``os.environ`` that some code does not see."""

import os
import re
from unittest import mock

from proxyquire_py import proxyquire
from tests.advice.load_messages import LoadAdviceTest
from tests.support import needs


class EnvironmentAdviceTest(LoadAdviceTest):
    SET = "mock.patch.dict(os.environ, ...) around the load"

    def test_library_reads_the_variable(self):
        self.install({"conf.py": "import os\ndef get(): return os.environ.get('DSN')"})
        for head in ("", "import os\n"):
            self.write({"t.py": f"{head}import conf\nDSN = conf.get()"})
            advice = self.warning("t", {"os.environ": {"DSN": "test"}})
            self.assertIn(self.SET, advice)
            self.assertNotIn("reach", advice)
        with mock.patch.dict(os.environ, DSN="test"):
            self.assertEqual(proxyquire("t", {}).DSN, "test")

    @needs("pydantic_settings")
    def test_pydantic_settings(self):
        source = "from pydantic_settings import BaseSettings\nclass S(BaseSettings):\n dsn: str"
        stubs = {"os.environ": {"DSN": "test"}}
        self.write({"t.py": f"{source} = ''", "u.py": f"{source}\nDSN = S().dsn"})
        self.write({"v.py": f"import os\nos.getenv('A')\n{source}\nS()"})
        self.assertIn(self.SET, self.warning("t", stubs))
        self.assertIn(self.SET, self.notes(ValueError, "u", stubs))
        self.assertIn(self.SET, self.notes(ValueError, "v", stubs))
        with mock.patch.dict(os.environ, DSN="test"):
            self.assertEqual(proxyquire("u", {}).DSN, "test")

    def test_standard_library_reads_the_variable(self):
        home = {"HOME": "/x", "USERPROFILE": "/x"}
        sources = [
            "import os\nH = os.path.expanduser('~')",
            "import os.path\nH = os.path.expandvars('$HOME')",
            "import os, pathlib\nH = pathlib.Path.home().as_posix()",
        ]
        for source in sources:
            with self.subTest(source):
                self.write({"t.py": source})
                self.assertIn(self.SET, self.warning("t", {"os.environ": home}))
                self.assertIn(self.SET, self.warning("t", {"os": {"environ": home}}))
                with mock.patch.dict(os.environ, home):
                    self.assertEqual(proxyquire("t", {}).H, "/x")

    def test_right_code_is_quiet(self):
        self.write({"t.py": "import os\nH = os.path.expanduser('~'), os.getenv('HOME')"})
        self.assertEqual(proxyquire("t", {"os.environ": {"HOME": "/x"}}).H[1], "/x")
        self.write({"t.py": "import os\nH = os.path.expanduser('~')"})
        stubs = {"os.environ": {"HOME": "/x"}, "os.path.expanduser": len}
        self.assertEqual(proxyquire("t", stubs).H, 1)

    def test_stub_hides_the_other_variables(self):
        for kind, read in ((KeyError, "os.environ['PATH']"), (TypeError, "os.getenv('PATH') + ''")):
            self.write({"t.py": f"import os\nR = os.environ['A'], {read}"})
            notes = self.notes(kind, "t", {"os.environ": {"A": "1"}})
            self.assertIn("replaces all variables, and has no 'PATH'", notes)
            stubs = re.search(r"write (\{.*\}\})", notes)[1].replace("...", "'A': '1'")
            self.assertEqual(proxyquire("t", eval(stubs)).R, ("1", os.environ["PATH"]))
