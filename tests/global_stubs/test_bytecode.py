"""A module's imports are found in its bytecode, which differs between versions of Python."""

from proxyquire_py import explain, proxyquire, stub
from tests.support import ProjectTest

DEP = {"dep.py": "x = y = 'real'"}
S = {"dep": {"x": "stub"}}
G = {"dep": stub({"x": "stub"}, scope="global")}


class BytecodeTest(ProjectTest):
    def test_several_imports(self):
        self.write({**DEP, "mid.py": "import os; import dep", "t.py": "import os; import mid"})
        self.assertEqual(proxyquire("t", G).mid.dep.x, "stub")

    def test_function_with_defaults_after_many_constants(self):
        source = "".join(f"c{n} = {n}.5\n" for n in range(300))
        source += "def f(\n a=1,\n b=2,\n):\n import dep\n return dep.x\n"
        self.write({**DEP, "mid.py": source, "t.py": "import mid"})
        self.assertEqual((proxyquire("mid", S).f(), proxyquire("t", G).mid.f()), ("stub", "stub"))

    def test_imports_in_a_function_with_hundreds_of_constants_and_names(self):
        filler = "".join(f"    x = {n}.5, x.name{n}\n" for n in range(300))
        late = "    x = 299.5\n"
        source = f"def f(x):\n{filler}    import os\n{late}    from dep import X\n{late}"
        self.write({"big.py": source, "dep.py": "", "top.py": "import big"})
        top = proxyquire("top", {"dep": {"X": 1}}, scope="global")
        self.assertEqual(list(explain(top).modules), ["top", "big"])
