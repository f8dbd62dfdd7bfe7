"""``os.getenv`` follows a stub for ``os.environ``."""

from proxyquire_py import proxyquire, replace
from tests.support import ProjectTest


class GetenvTest(ProjectTest):
    def test_agrees_with_a_stubbed_environ(self):
        sources = ("import os\nget = os.getenv", "from os import getenv as get")
        for source in sources:
            for stubs in ({"os.environ": {"PORT": "1"}}, {"os": {"environ": {"PORT": "1"}}}):
                self.write({"mid.py": source, "t.py": "from mid import get"})
                loaded = [proxyquire("mid", stubs), proxyquire("t", stubs, scope="global")]
                with replace(stubs):
                    loaded.append(__import__("t"))
                for get in (module.get for module in loaded):
                    self.assertEqual(
                        (get("PORT"), get("PATH"), get("A", default=2)), ("1", None, 2)
                    )

    def test_stub_for_getenv_itself_wins(self):
        stubs = {"os.environ": {}, "os.getenv": len}
        self.assertIs(self.load("from os import getenv, environ", stubs).getenv, len)
