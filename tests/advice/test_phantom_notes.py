"""Which errors get a note about a phantom's value, and where the note shows."""

import struct

from proxyquire_py import phantom, proxyquire
from tests.support import ProjectTest, needs, needs_plugin
from tests.support.hosts import BOARD, HostTest


class PlainPhantomNoteTest(ProjectTest):
    def test_advice_spells_the_preset(self):
        base = "import dataclasses\n@dataclasses.dataclass\nclass D(hub.Description): x: int = 0\n"
        cases = {
            "hub.col('a') > 1": "'col.return_value': <a real value>",
            "size = hub.Window().size()\nw, h = size": "'Window.return_value.size.return_value'",
            "class W(hub.Window): pass\nw, h = W().size()": "'Window.size.return_value'",
            "raise hub.UpdateFailed('x')": "'UpdateFailed': type('UpdateFailed', (Exception,), {})",
            "try:\n 1 / 0\nexcept hub.Timeout:\n pass": "'Timeout': type(",
            "import json\njson.dumps({'a': hub.app.name})": "'app.name'",
            "import re\nre.match('a', hub.version)": "'version'",
            base + "D(key='a')": "'Description': <a real class>",
            "class F(hub.Flow): pass\nF()._known": "'Flow'",
        }
        for source, preset in cases.items():
            with self.subTest(source), self.assertRaises(Exception) as caught:
                self.load(f"import hub\n{source}", {"hub": phantom()})
            note = caught.exception.__notes__[-1]  # On 3.14, json adds one of its own.
            self.assertIn(f"phantom(**{{{preset}", note)
            self.assertIn("phantom(name)", note)

    def test_no_advice_for_another_error(self):
        for source in ("hub.show(1 + 'a')", "hub.f()\nint('a')", "hub.f().x, None.y"):
            with self.assertRaises(Exception) as caught:
                self.load(f"import hub\n{source}", {"hub": phantom()})
            self.assertFalse(hasattr(caught.exception, "__notes__"), source)

    @needs_plugin
    def test_advice_in_a_failing_tests_report(self):
        self.write({"test_it.py": "import hub\ndef test():\n assert hub.width() > 1"})
        output = self.pytest("-o", "proxyquire_phantoms=hub", code=1)
        self.assertRegex(output, r"- proxyquire -+\nA plain phantom .*'width.return_value'")


class HintedPhantomNoteTest(HostTest):
    def notes(self, source, host=None):
        with self.assertRaises(Exception) as caught:
            self.load(f"import host, json, struct\n{source}", {"host": host or self.host(BOARD)})
        return "".join(getattr(caught.exception, "__notes__", ()))

    def test_empty_value(self):
        cases = {
            "struct.unpack('<H', host.Bus().read(2))": "Bus.read.return_value",
            "int(host.setting('a'))": "setting.return_value",
            "1 / host.width()": "width.return_value",
            "size = host.width()\nname = host.setting('a')\n1 / size": "width.return_value",
            "json.loads(host.setting('a'))": "setting.return_value",
            "host.rows()[0]": "rows.return_value",
            "def get(): return host.setting('a')\nfloat(get())": "setting.return_value",
            "if not host.Bus().read(1):\n raise OSError": "Bus.read.return_value",
            "1 / host.Bus().waiting": "Bus.waiting",
            "from host import iface\niface.messageBar()": "iface",
        }
        for source, path in cases.items():
            with self.subTest(source):
                note = self.notes(source)
                self.assertIn(f"phantom('host', **{{{path!r}: <a real value>}}) for the key", note)
                self.assertNotIn("phantom(name)", note)

    def test_no_advice_for_another_error(self):
        for source in ("size = host.width()\nint('a')", "host.width()\nraise ValueError"):
            self.assertEqual(self.notes(source), "")
        self.assertEqual(self.notes("host.width() + 'a'"), "")

    def test_name_that_the_hints_lack(self):
        note = self.notes("host.height() > 1")
        self.assertIn("phantom('host', **{'height.return_value'", note)
        self.assertNotIn("phantom(name)", note)

    def test_preset_that_is_spelled_works(self):
        self.install({"other-stubs/__init__.pyi": "class Bus:\n def read(self) -> bytes: ..."})
        text = "import other\nfrom ._impl import Port as Port\ndef bus() -> other.Bus: ..."
        files = {"_impl.pyi": "class Port:\n def read(self) -> bytes: ..."}
        for call, path in (("bus()", "bus.return_value.read"), ("Port()", "Port.read")):
            source = f"[X] = struct.unpack('B', host.{call}.read())"
            self.assertIn(f"'{path}.return_value'", self.notes(source, self.host(text, files)))
            host = self.host(text, files, **{f"{path}.return_value": struct.pack("B", 7)})
            self.assertEqual(proxyquire("target", {"host": host}).X, 7)

    @needs("pytest_timeout")
    @needs_plugin
    def test_report_of_a_test_that_is_stopped(self):
        self.host(BOARD)
        test = """
            import time, pytest, host
            def stop(): raise KeyboardInterrupt
            @pytest.mark.timeout(1)
            def test_times_out(proxyquire):
                proxyquire("json", {})
                while not host.Bus().try_lock(): time.sleep(0.01)
            def test_is_interrupted():
                while not host.Bus().waiting: stop()
        """
        start = (
            "from proxyquire_py import *\nreplace({'host': phantom('host')}, reset_each_test=True)"
        )
        self.write({"conftest.py": f"{start}.start()", "test_it.py": test})
        output = self.pytest("-p", "no:randomly", code=2)
        self.assertRegex(output, r"- proxyquire -+\n.*'Bus.try_lock.return_value'.*\n\njson\n")
        self.assertRegex(output, r"proxyquire: .*'Bus.waiting'")

    @needs_plugin
    def test_report_when_the_polled_object_is_gone(self):
        self.host(BOARD)
        test = """
            import gc, proxyquire_py as pq
            pq.replace({"host": pq.phantom("host")}, reset_each_test=True).start()
            import host
            def teardown_module(): gc.collect()
            def test_is_interrupted():
                while not host.Bus().try_lock(): raise KeyboardInterrupt
        """
        self.write({"test_it.py": test})
        self.assertRegex(self.pytest(code=2), r"proxyquire: .*'Bus.try_lock.return_value'")

    def test_interrupted_load(self):
        source = "import host\nwhile not host.Bus().try_lock():\n raise KeyboardInterrupt"
        with self.assertRaises(KeyboardInterrupt) as caught:
            self.load(source, {"host": self.host(BOARD)})
        self.assertIn("'Bus.try_lock.return_value'", caught.exception.__notes__[0])
