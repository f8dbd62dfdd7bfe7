"""Loads and scopes in several threads, under gevent, and across a fork."""

import gc
import importlib
import os
import sys
import threading
import time
import types
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

from proxyquire_py import replace
from tests.isolation.sample_project import FILES, load
from tests.support import COUNT, ProjectTest, imported_or_not, needs, only_where, slow
from tests.support.limits import short_lock_waits

IN_THREAD = """
    import threading
    found = []
    def work():
        {}
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(20)
"""


class ThreadTest(ProjectTest):
    @slow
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

    @slow
    def test_each_thread_starts_and_stops_its_own_scopes(self):
        for thread in range(8):
            self.write({f"dep{thread}.py": "X = 'real'"})
            self.write({f"user{thread}.py": f"from dep{thread} import X"})

        def work(thread, is_suite):
            found = []
            for number in range(6):
                with replace({f"dep{thread}": {"X": number}}, reset_each_test=is_suite):
                    user = importlib.import_module(f"user{thread}")
                    time.sleep(0)  # Let other threads stop their scopes.
                    found.append((user.X, importlib.import_module(f"user{thread}") is user))
            return found

        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1e-5)
        for kinds in ([False] * 8, [True] * 8, [False, True] * 4):
            with self.subTest(suite_scopes=kinds), ThreadPoolExecutor(8) as pool:
                for found in pool.map(work, range(8), kinds):
                    self.assertEqual(found, [(number, True) for number in range(6)])

    def test_scope_of_another_thread_loses_only_the_copies_that_hold_an_ended_stub(self):
        self.write({**FILES, "own.py": "X = 'real'", "apart.py": "import own"})
        self.write({"both.py": "import own\nfrom pkg.mid import X"})
        for name, is_kept in (("apart", True), ("both", False)):
            outer, inner = replace({"dep": {"X": "outer"}}), replace({"own": {"X": "inner"}})
            outer.start()
            with ThreadPoolExecutor(1) as pool:
                pool.submit(inner.start).result()
            self.assertEqual(importlib.import_module("pkg.mid").X, "outer")
            before = importlib.import_module(name)
            outer.stop()
            after = importlib.import_module(name)
            inner.stop()
            self.assertEqual((after is before, after.own.X), (is_kept, "inner"))
        self.assertEqual((before.X, after.X), ("outer", "real"))

    @imported_or_not(FILES, "pkg.mid")
    def test_target_that_joins_a_thread_that_imports(self):
        work = "import fresh, pkg.mid; found.append(pkg.mid.X)"
        self.write({"fresh.py": "", "t.py": IN_THREAD.format(work)})
        self.assertEqual(load("stub", "t").found, ["stub"])

    @short_lock_waits()
    def test_target_that_joins_a_thread_that_loads(self):
        work = "from dep import X; found.append(X('inner').X)"
        self.write({**FILES, "t.py": IN_THREAD.format(work)})
        with self.assertWarnsRegex(RuntimeWarning, "running for 5 seconds, so this one goes ahead"):
            self.assertEqual(load(load, "t", "target").found, ["inner"])

    @short_lock_waits()
    def test_overlapping_loads_may_end_in_any_order(self):
        self.write({"dep.py": "", "t.py": "from dep import X\nX()"})
        real = importlib.import_module("dep")
        entered, first_done = [threading.Event(), threading.Event()], threading.Event()

        def wait(mine, other):
            return mock.Mock(side_effect=lambda: (mine.set(), self.assertTrue(other.wait(20))))

        values = wait(entered[0], entered[1]), wait(entered[1], first_done)
        with self.assertWarns(RuntimeWarning), ThreadPoolExecutor(2) as pool:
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

    def test_no_thread_gets_a_copy_half_run(self):
        self.write({"dep.py": "", "t.py": "def f():\n import slow\n return slow.DONE"})
        self.write({"slow.py": "import dep, threading\nthreading.Event().wait(0.3)\nDONE = dep.X"})
        target = load("stub", "t", "runtime_global")
        with ThreadPoolExecutor(2) as pool:
            self.assertEqual(list(pool.map(lambda _: target.f(), range(2))), ["stub"] * 2)

    def test_two_threads_that_enter_a_cycle_from_both_ends(self):
        body = "import dep\ndep.X.wait(20)\nimport {}"
        self.write({"a.py": body.format("b"), "b.py": body.format("a"), "dep.py": ""})
        self.write({"t.py": "def f(name): return __import__(name).__name__"})
        target = load(threading.Barrier(2), "t", "runtime_global")
        with ThreadPoolExecutor(2) as pool:
            self.assertEqual(list(pool.map(target.f, "ab")), ["a", "b"])

    def test_body_that_polls_for_a_thread_that_imports(self):
        source = """
            import threading
            done, polls = threading.Event(), 0
            def work():
                import fresh, pkg.mid
                done.X = pkg.mid.X
                done.set()
            threading.Thread(target=work).start()
            while not done.wait(0.01) and polls < 2000:
                polls += 1
        """
        self.write({**FILES, "fresh.py": "", "t.py": source})
        self.assertEqual(load("stub", "t").done.X, "stub")

    def test_body_that_awaits_a_thread_that_imports(self):
        source = """
            import asyncio, warnings
            def f():
                import fresh, pkg.mid
                return pkg.mid.X
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)  # A stall ends in one.
                X = asyncio.run(asyncio.to_thread(f))
        """
        self.write({**FILES, "fresh.py": "", "t.py": source})
        self.assertEqual(load("stub", "t").X, "stub")

    def test_real_import_by_a_copy_holds_up_no_load(self):
        self.write({**FILES, "t.py": "import dep\ndef f():\n import slow"})
        self.write({"slow.py": "import runs\nruns.pause()"})
        paused, resume = threading.Event(), threading.Event()
        sys.modules["runs"].pause = lambda: (paused.set(), resume.wait(20))
        warnings.simplefilter("error", RuntimeWarning)
        with ThreadPoolExecutor(1) as pool:
            slow = pool.submit(load("stub", "t").f)
            paused.wait(20)
            try:
                self.assertEqual(load("other").X, "other")
            finally:
                resume.set()
            slow.result()
        self.assertIn("slow", sys.modules)

    @short_lock_waits()
    def test_overlapping_loads_each_undo_their_own_changes(self):
        source = """
            import sys
            from dep import X
            sys.path.insert(0, X.name)
            sys.modules["by_hand"] = X
            X.wait()
            SEEN = [name for name in ("first", "second") if name in sys.path]
        """
        self.write({"dep.py": "", "t.py": source})
        entered, first_done = [threading.Event(), threading.Event()], threading.Event()

        def waiting(name, mine, other):
            return types.SimpleNamespace(name=name, wait=lambda: (mine.set(), other.wait(20)))

        with self.assertWarns(RuntimeWarning), ThreadPoolExecutor(2) as pool:
            first = pool.submit(load, waiting("first", *entered), "t")
            entered[0].wait(20)
            second = pool.submit(load, waiting("second", entered[1], first_done), "t")
            self.assertEqual(first.result().SEEN, ["first", "second"])
            first_done.set()
            self.assertEqual(second.result().SEEN, ["second"])
        self.assertNotIn("by_hand", sys.modules)

    def test_change_made_while_another_thread_imports(self):
        source = """
            import runs, sys, threading
            thread = threading.Thread(target=__import__, args=("slow",))
            thread.start()
            runs.paused.wait(20)
            sys.path.append("/copy")
            runs.resume.set()
            thread.join(20)
        """
        slow = "import runs, sys\nruns.paused.set()\nruns.resume.wait(20)\n"
        self.write({"slow.py": slow + "sys.path_hooks.append(1)"})
        vars(sys.modules["runs"]).update(paused=threading.Event(), resume=threading.Event())
        self.load(source)
        self.assertEqual((sys.path_hooks.pop(), "/copy" in sys.path), (1, False))

    @needs("gevent")
    def test_under_gevent(self):
        self.write(FILES)
        for early, late in (("pass", "import proxyquire_py"), ("import proxyquire_py", "pass")):
            script = f"""
                import _thread, time
                _thread.start_new_thread(time.sleep, (20,))
                {early}
                from gevent import monkey; monkey.patch_all()
                {late}
                import gevent, threading
                threading.Thread(target=time.sleep, args=(20,), daemon=True).start()
                load = lambda n: proxyquire_py.proxyquire("pkg.target", {{"dep": {{"X": n}}}}).X
                print([job.get() for job in [gevent.spawn(load, n) for n in (1, 2)]], load(3))
            """
            self.assertIn("[1, 2] 3", self.python("-c", script))

    @only_where(hasattr(os, "fork"))
    def test_child_forked_during_another_threads_load(self):
        self.write({**FILES, "t.py": "import sys, pkg.mid, dep\nsys.path.append('/t')\ndep.X()"})
        script = """
            import os, sys, threading, warnings
            from proxyquire_py import proxyquire, stub
            warnings.simplefilter("error", RuntimeWarning)
            entered, done = threading.Event(), threading.Event()
            stubs = {"dep": stub({"X": lambda: (entered.set(), done.wait(20))}, scope="global")}
            before = sys.meta_path[:], sys.path[:]
            threading.Thread(target=proxyquire, args=("t", stubs)).start()
            entered.wait(20)
            if os.fork() == 0:
                clean = (sys.meta_path, sys.path) == before, sys.modules.keys() & {"t", "pkg.mid"}
                print(clean, proxyquire("pkg.mid", {"dep": {"X": "child"}}).X, flush=True)
                os._exit(0)
            os.wait()
            done.set()
        """
        self.assertIn("(True, set()) child", self.python("-c", script))
