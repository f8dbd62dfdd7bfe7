"""The advice when a phantom's made-up value fails, or keeps a loop from ending."""

from proxyquire_py import phantom, proxyquire, stub
from tests.advice.phantom_messages import HINTS, PhantomAdviceTest
from tests.support import notes_of
from tests.support.limits import low_loop_limits


class MissingPresetTest(PhantomAdviceTest):
    def test_value_of_a_plain_phantom(self):
        cases = [
            ("X = host.width() > 1", "width.return_value", 2, True),
            ("X, _ = host.Window().size()", "Window.return_value.size.return_value", (3, 4), 3),
            (
                "class W(host.Window): pass\nX, _ = W().size()",
                "Window.size.return_value",
                "ab",
                "a",
            ),
            ("import json\nX = json.dumps(host.app.name)", "app.name", "a", '"a"'),
            ("import json\nX = json.dumps(host.App().name)", "App.return_value.name", 1, "1"),
            ("import re\nX = re.sub('a', 'b', host.version)", "version", "a", "b"),
        ]
        for source, path, value, result in cases:
            with self.subTest(source):
                self.assertEqual(self.follow(source, phantom(), path, value).X, result)

    def test_hints_in_place_of_a_preset(self):
        self.hinted()
        self.assertIn("phantom(name)", notes_of(self.failure("X = host.width() > 1", phantom())))
        self.assertIs(proxyquire("target", {"host": phantom("host")}).X, False)

    def test_exception_class(self):
        source = "try: raise host.Failed('why')\nexcept host.Failed as error: X = error.args"
        self.assertEqual(self.follow(source, phantom(), "Failed", None).X, ("why",))

    def test_base_of_a_dataclass(self):
        source = "import dataclasses\n@dataclasses.dataclass\nclass D(host.Base): x: int = 0\n"
        base = self.load("import dataclasses\n@dataclasses.dataclass\nclass B: key: str").B
        self.assertEqual(self.follow(source + "X = D(key='a')", phantom(), "Base", base).X.key, "a")

    def test_private_name(self):
        for make in (phantom, self.hinted):
            for number, use in enumerate(("_known()", "_known")):
                with self.subTest(use, make=make.__name__):
                    source = f"class Mine(host.Bus): pass\nX = Mine().{use}"
                    host = self.spelled(self.failure(source, make()), 7, number)
                    target = proxyquire("target", {"host": host})
                    self.assertEqual(target.X, 7)
                    self.assertEqual(host.width() == 0, make is not phantom)

    def test_real_base_for_a_private_name(self):
        class Base:
            _known = 7

        error = self.failure("class Mine(host.Bus): pass\nX = Mine()._known", phantom())
        self.assertIn("'Bus': <a real class>", notes_of(error))
        self.assertEqual(proxyquire("target", {"host": self.spelled(error, Base, -1)}).X, 7)

    def test_item_of_a_subclass(self):
        source = "class Mine(host.Table): pass\nX = Mine()[0]"
        self.assertEqual(self.follow(source, phantom(), "Table.__getitem__.return_value", 7).X, 7)

    def test_empty_value_from_hints(self):
        cases = [
            ("X = 8 // host.width()", "width.return_value", 4),
            ("X = host.Bus().read()[0]", "Bus.read.return_value", b"\2"),
            ("X = host.open_bus().read()[0]", "Bus.read.return_value", b"\2"),
            ("X = 8 // host.Bus().waiting", "Bus.waiting", 4),
            ("from host import iface\nX = iface.real", "iface", 2),
        ]
        for source, path, value in cases:
            with self.subTest(source):
                self.assertEqual(self.follow(source, self.hinted(), path, value).X, 2)

    def test_hints_at_a_path(self):
        self.write({"hints/host.pyi": HINTS})
        host = phantom(self.root / "hints" / "host.pyi")
        self.assertEqual(self.follow("X = 8 // host.width()", host, "width.return_value", 4).X, 2)

    def test_name_that_verify_refuses(self):
        for use, path in (("height", "height"), ("Bus().speed", "Bus.speed")):
            error = self.failure(f"X = host.{use}", stub(self.hinted(), verify=True))
            self.assertIn(repr(path), str(error))
            host = stub(self.spelled(error, 7), verify=True)
            self.assertEqual(proxyquire("target", {"host": host}).X, 7)


class LoopAdviceTest(PhantomAdviceTest):
    def check_polls(self, body, cases):
        for make, condition, path, value in cases:
            with self.subTest(condition, make=make.__name__):
                source = f"while {condition}: {body}\nX = 'ended'"
                self.assertEqual(self.follow(source, make(), path, value).X, "ended")

    @low_loop_limits()
    def test_chain_that_never_ends(self):
        for step in ("above", "parent()", "links[0].node"):
            error = self.failure(f"X = host.node\nwhile X is not None: X = X.{step}", phantom())
            self.assertIsNone(proxyquire("target", {"host": self.spelled(error, None)}).X)

    @low_loop_limits()
    def test_poll_that_never_ends(self):
        cases = [
            (phantom, "host.I2C().busy()", "I2C.return_value.busy.return_value", False),
            (phantom, "host.I2C().status & 1", "I2C.return_value.status", 0),
            (self.hinted, "not host.open_bus().waiting", "Bus.waiting", 1),
        ]
        self.check_polls("pass", cases)

    def test_poll_that_is_interrupted(self):
        cases = [
            (phantom, "host.I2C().busy()", "I2C.return_value.busy.return_value", False),
            (phantom, "host.I2C().busy", "I2C.return_value.busy", False),
            (phantom, "host.busy", "busy", False),
            (self.hinted, "not host.Bus().busy()", "Bus.busy.return_value", True),
            (self.hinted, "not host.Bus().waiting", "Bus.waiting", 1),
        ]
        self.check_polls("raise KeyboardInterrupt", cases)
