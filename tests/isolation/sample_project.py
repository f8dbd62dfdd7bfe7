"""A target and a dependency that both import ``dep``, and a load of them."""

from proxyquire_py import proxyquire, stub

FILES = {
    "dep.py": "X = 'real'",
    "pkg/__init__.py": "",
    "pkg/mid.py": "from dep import X",
    "pkg/target.py": "import sys, pkg.mid\nfrom dep import X\nME = sys.modules[__name__]",
}


def load(value, name="pkg.target", scope="global"):
    return proxyquire(name, {"dep": stub({"X": value}, scope=scope)})
