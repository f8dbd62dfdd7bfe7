"""Loads from several threads, and loads inside a load."""

import gc
import importlib
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from proxyquire_py import proxyquire, stub
from tests.support import COUNT, ProjectTest, imported_or_not, needs_threads

FILES = {
    "dep.py": "X = 'real'",
    "pkg/__init__.py": "",
    "pkg/mid.py": "from dep import X",
    "pkg/target.py": "import sys, pkg.mid\nfrom dep import X\nME = sys.modules[__name__]",
}
IN_THREAD = """
    import threading
    found = []
    def work():
        {}
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(20)
"""


def load(value, name="pkg.target", scope="global"):
    return proxyquire(name, {"dep": stub({"X": value}, scope=scope)})


class NestedTest(ProjectTest):
    @imported_or_not(FILES, "pkg.target")
    def test_load_inside_a_load(self):
        source = """
            import sys, pkg.mid
            from proxyquire_py import proxyquire, stub
            plain = proxyquire("pkg.target", {"dep": {"X": "inner"}})
            wide = proxyquire("pkg.target", {"dep": stub({"X": "wide"}, scope="global")})
            from dep import X
            STILL = sys.modules["pkg.mid"] is pkg.mid
        """
        self.write({"outer.py": source})
        outer = load("outer", "outer")
        seen = [(one.X, one.pkg.mid.X) for one in (outer, outer.plain, outer.wide)]
        self.assertEqual(seen, [("outer", "outer"), ("inner", "real"), ("wide", "wide")])
        self.assertTrue(outer.STILL)


@needs_threads
class ThreadTest(ProjectTest):
    @imported_or_not(FILES, "pkg.target")
    def test_each_thread_gets_its_own_stubs(self):
        def work(thread):
            loads = ((n, load((thread, n))) for n in range(200))
            return sum(m.X == m.pkg.mid.X == (thread, n) and m.ME is m for n, m in loads)

        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1e-5)
        gc.callbacks.append(lambda *_: time.sleep(0))  # Let threads switch inside collections.
        self.addCleanup(gc.callbacks.pop)
        with ThreadPoolExecutor(8) as pool:
            self.assertEqual(list(pool.map(work, range(8))), [200] * 8)

    @imported_or_not(FILES, "pkg.mid")
    def test_target_that_joins_a_thread_that_imports(self):
        work = "import fresh, pkg.mid; found.append(pkg.mid.X)"
        self.write({"fresh.py": "", "t.py": IN_THREAD.format(work)})
        self.assertEqual(load("stub", "t").found, ["stub"])

    def test_target_that_joins_a_thread_that_loads(self):
        work = "from dep import X; found.append(X('inner').X)"
        self.write({**FILES, "t.py": IN_THREAD.format(work)})
        self.assertEqual(load(load, "t", "target").found, ["inner"])

    def test_overlapping_loads_may_end_in_any_order(self):
        self.write({"dep.py": "", "t.py": "from dep import X\nX()"})
        real = importlib.import_module("dep")
        entered, first_done = [threading.Event(), threading.Event()], threading.Event()

        def wait(mine, other):
            return mock.Mock(side_effect=lambda: (mine.set(), self.assertTrue(other.wait(20))))

        values = wait(entered[0], entered[1]), wait(entered[1], first_done)
        with ThreadPoolExecutor(2) as pool:
            first = pool.submit(load, values[0], "t")
            entered[0].wait(20)
            second = pool.submit(load, values[1], "t")
            self.assertIs(first.result().X, values[0])
            first_done.set()
            self.assertIs(second.result().X, values[1])
        self.assertEqual((sys.modules["dep"], "t" in sys.modules), (real, False))

    def test_import_under_way_in_another_thread_is_left_alone(self):
        self.write({"slow.py": "import runs, sys\nruns.pause()\nsys.modules['slow.part'] = sys"})
        self.write({"dep.py": "", "t.py": "import sys\nfrom dep import X\nX(sys.modules)"})
        paused, resume = threading.Event(), threading.Event()
        sys.modules["runs"].pause = lambda: (paused.set(), resume.wait(20))
        with ThreadPoolExecutor(1) as pool:
            slow = pool.submit(importlib.import_module, "slow")
            paused.wait(20)
            load(lambda modules: (resume.set(), slow.result(), modules.update(m=mock.Mock())), "t")
        self.assertEqual(sys.modules.keys() & {"slow", "slow.part", "m"}, {"slow", "slow.part"})

    def test_late_copy_runs_once_for_all_threads(self):
        self.write({"dep.py": "", "t.py": "def f():\n import slow\n return slow.X"})
        self.write({"slow.py": COUNT + "import time\ntime.sleep(0.05)\nfrom dep import X"})
        target = load("stub", "t", "runtime_global")
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda _: target.f(), range(4)))
        self.assertEqual((found, self.runs), (["stub"] * 4, ["slow"]))
