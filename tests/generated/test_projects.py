"""Leaks, and which modules see a stub, in projects that Hypothesis generates."""

import importlib
import inspect
import operator
import os
import sys
import types
import unittest
from contextlib import ExitStack, suppress

from proxyquire_py import automock, explain, installed, original, proxyquire, replace, spy, stub
from tests.support import ProjectTest, allow_unused, projects
from tests.support.limits import settle
from tests.support.projects import FAILING, LEAVES, MODULES, SHADOWED, leading_to, walk

try:
    from hypothesis import HealthCheck, given, note, seed, settings
    from hypothesis import strategies as st
except ImportError:
    raise unittest.SkipTest("not installed: hypothesis") from None

SEARCH = settings(
    max_examples=int(os.environ.get("EXAMPLES", 150)),
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
modules, leaves = st.sampled_from(MODULES), st.sampled_from(LEAVES)
spellings = st.sampled_from(sorted(projects.SPELLINGS.keys() - projects.INDIRECT))
one_import = st.builds(projects.Import, modules, modules | leaves, spellings, st.booleans())
failing_import = st.builds(
    projects.Import, modules, st.sampled_from(FAILING), spellings, st.just(False)
)
imports = st.builds(
    operator.add,
    st.lists(one_import, min_size=6, max_size=18),
    st.lists(failing_import, max_size=3),
)
any_spelling = st.sampled_from(projects.INDIRECT) | spellings

# Each project has few spellings, or a plain import would nearly always hide what another misses.
suite_imports = (
    st.lists(any_spelling, min_size=1, max_size=2)
    .map(
        lambda few: st.builds(
            projects.Import, modules, modules, st.sampled_from(few), st.booleans()
        )
    )
    .flatmap(lambda one: st.lists(one, min_size=12, max_size=24))
    .map(projects.without_cycles)
)
users = st.lists(st.tuples(modules, spellings, st.booleans()), min_size=1, max_size=3)
actions = st.sampled_from([importlib.import_module, automock, spy, original])
suite_steps = st.lists(st.tuples(actions, modules), max_size=6)
installers = st.lists(modules, max_size=1)
shadowed = st.lists(st.sampled_from(SHADOWED), unique=True, max_size=3)
beforehand = st.lists(modules | leaves, max_size=4)
reaches = st.sampled_from(["target", "global", "runtime_global"])
scopes = st.dictionaries(leaves, reaches)
ways = st.sampled_from(["target", "runtime_global", "scope", "suite"])
changes = st.sampled_from(["edit", "new file", "search path", "import"])
steps = st.lists(
    st.tuples(
        st.sampled_from(
            ["replace", "suite", "share", "import", "import", "load", "install", "end", "original"]
        ),
        modules,
        leaves,
        st.integers(0, 5),
    ),
    max_size=12,
)


def stub_for(name):
    token = types.SimpleNamespace(name=name, imports=[], is_stub=True)
    return {"ME": token, "EXPORT": token}


def stub_with_shadow(name):
    """A stub that also has the name which a package may import in the module's place."""
    value = stub_for(name)
    shadow = types.SimpleNamespace(ME=value["ME"], is_shadow=True)
    return {**value, name.rpartition(".")[2]: shadow}


def shadows_in(module):
    """The globals for which an import gave the object that shadows a submodule."""
    return {name for name, value in vars(module).items() if is_shadow(value)}


def is_shadow(value):
    return isinstance(value, types.SimpleNamespace) and hasattr(value, "is_shadow")


def is_stub(token):
    return hasattr(token, "is_stub")


def _globals(name):
    return {key: id(value) for key, value in vars(sys.modules[name]).items()}


def outline(module):
    """A module's names, with what each stands for, and all that its imports lead to."""
    values = {
        name: getattr(value, "name", None)
        if name.startswith("bound") and not inspect.ismodule(value)
        else getattr(value, "__name__", type(value).__name__)
        for name, value in vars(module).items()
        if name != "__builtins__" and f"{module.__name__}.{name}" not in (*MODULES, *LEAVES)
    }
    tokens = walk(module.ME, follow_functions=True)
    return values, sorted({(one.name, get().name) for one in tokens for _, _, get in one.imports})


class GeneratedProjectTest(ProjectTest):
    def prepare(self, imports, beforehand, shadowed=(), installers=()):
        note(f"{[tuple(one) for one in dict.fromkeys(imports)]}, after importing {beforehand}")
        self.write(projects.files(imports, shadowed, installers))
        for name in beforehand:
            importlib.import_module(name)
        self.runs.clear()
        return {name for name in (*MODULES, *LEAVES) if name in sys.modules}

    def assert_real_world_is_clean(self, shadowed=()):
        self.assertEqual(sys.modules.keys() & FAILING, set())
        real = {name: importlib.import_module(name) for name in (*MODULES, *LEAVES)}
        for name, module in real.items():
            parent, _, leaf = name.rpartition(".")
            if name in shadowed:
                self.assertIs(getattr(real[parent], leaf), getattr(module, leaf))
            elif parent:
                self.assertIs(getattr(real[parent], leaf), module)
            for imported, _, get in module.ME.imports:
                self.assertIs(get(), real[imported].ME, f"{name} holds a foreign {imported}")

    def assert_all_see(self, expected):
        for name in MODULES:
            self.assert_sees(importlib.import_module(name).ME, expected, [])

    def check_who_sees_what(self, target, scopes, copied_by_load):
        during = {id(token) for token in walk(target.ME, follow_functions=False)}
        for token in walk(target.ME, follow_functions=True):
            for name, _, get in token.imports:
                scope = scopes.get(name)
                if token is target.ME:
                    expected = scope is not None
                elif scope != "global" or id(token) in during:
                    expected = scope in ("global", "runtime_global")
                elif token.name not in copied_by_load:
                    expected = False
                else:
                    continue  # Asked for after the load, by a module that may be a real one.
                self.assertEqual((get().name, is_stub(get())), (name, expected), token.name)

    def check_scope_and_load(self, name, key, value):
        settle()
        for _ in range(2):  # The first round imports real modules, which changes the routes.
            with replace({key: value}):
                self.assert_sees(importlib.import_module(name).ME, {key: value["ME"]}, [])
            copy = proxyquire(name, {key: value}, scope="runtime_global")
            self.assert_sees(copy.ME, {key: value["ME"]}, [])

    def make_change(self, change, module, leaf, folder):
        """Have a module that is not imported lead to a leaf, in one of several ways."""
        package, _, last = module.rpartition(".")
        extra = projects.Import(module, leaf, "as", False)
        [(file, source)] = projects.files([extra]).items() - projects.files([]).items()
        if change == "import":
            importlib.import_module(module)
        elif module in sys.modules or module in projects.PACKAGES:
            return
        elif change == "edit":
            self.write({file: source})
        elif change == "new file":  # A package outranks a module of the same name.
            self.write({file.replace(".py", "/__init__.py"): source})
        elif change == "search path":
            self.write({f"{last}.py": source}, folder)
            searched = importlib.import_module(package).__path__ if package else sys.path
            searched.insert(0, str(folder))

    def take_step(self, active, action, name, key, number):
        expected = {key: token for _, key, token in active if key}
        value = stub_for(key)
        note(f"{action} {name} {key} {number}")
        if action == "end" and active:
            active.pop(number % len(active))[0].__exit__(None, None, None)
        elif action in ("replace", "suite"):
            scope = replace({key: value}, reset_each_test=action == "suite")
            active.append((scope.start(), key, value["ME"]))
        elif action == "original":
            self.assertIs(original(name), original(name))
        elif action == "share":
            shared = [name, *MODULES[: 2 * number]]
            active.append((replace({key: value}, share=shared).start(), None, None))
        elif action == "install":
            active.append((installed(proxyquire(name, {key: value})), None, None))
            active[-1][0].__enter__()
        elif action == "load":
            target = proxyquire(name, {key: stub(value, scope="runtime_global")})
            self.assert_sees(target.ME, {**expected, key: value["ME"]}, active)
        elif action == "import":
            self.assert_sees(importlib.import_module(name).ME, expected, active)

    def assert_sees(self, start, expected, active):
        if not all(key for _, key, _ in active):
            # An installed copy has stubs of its own, and its package may have gone with a scope.
            # A shared module keeps what it worked out at import.
            with suppress(AttributeError):
                walk(start, follow_functions=True)
            return
        for token in walk(start, follow_functions=True):
            if token.name in LEAVES:
                self.assertIs(token if is_stub(token) else None, expected.get(token.name))

    @seed(1)
    @SEARCH
    @given(imports, beforehand, modules, scopes)
    def test_one_load(self, imports, beforehand, name, scopes):
        with self.project():
            imported = self.prepare(imports, beforehand)
            stubs = {key: stub(stub_for(key), scope=scope) for key, scope in scopes.items()}
            with self.unchanged(), allow_unused():
                target = proxyquire(name, stubs)
            ran = [token.name for token in self.runs]
            self.assertEqual((ran.count(name), len(ran)), (1, len(set(ran))), ran)

            wide = {key for key, scope in scopes.items() if scope != "target"}
            on_path = leading_to(wide, imports, imported)
            tied = leading_to({name}, imports, imported) - imported
            copies = explain(target).modules.keys() - {name}
            self.assertLessEqual(copies, on_path | tied | leading_to(tied, imports, imported))
            self.assertEqual((copies - on_path) & imported, set())
            self.assertLessEqual(set(ran) - copies - {name}, sys.modules.keys())

            # The package of a stub runs only when it is needed, but still as part of the load.
            put_off = {parent for key in scopes for parent in projects.parents(key)} - imported
            behind = {one for one in MODULES if put_off & {one, *leading_to({one}, imports, ())}}
            with self.unchanged():
                self.check_who_sees_what(target, scopes, {*copies, *behind, name})
            self.assert_real_world_is_clean()

    @seed(1)
    @SEARCH
    @given(imports, modules, st.dictionaries(modules | leaves, reaches, max_size=3))
    def test_empty_stubs_give_what_a_plain_import_gives(self, imports, name, scopes):
        with self.project():
            self.prepare(imports, [])
            expected = outline(importlib.import_module(name))
        with self.project():
            self.prepare(imports, [])
            stubs = {key: stub({}, scope=scope) for key, scope in scopes.items() if key != name}
            with allow_unused():
                target = proxyquire(name, stubs)
            self.assertEqual([token.name for token in self.runs].count(name), 1)
            self.assertEqual(outline(target), expected)

    @seed(1)
    @SEARCH
    @given(imports, shadowed, beforehand, st.sampled_from(["m", "n"]), leaves, ways)
    def test_packages_that_rebind_a_submodules_name(
        self, imports, shadowed, beforehand, name, key, way
    ):
        with self.project():
            self.prepare(imports, [], shadowed)
            expected = shadows_in(importlib.import_module(name))
        with self.project():
            self.prepare(imports, beforehand, shadowed)
            value = stub_with_shadow(key) if key in shadowed else stub_for(key)
            with self.unchanged(), allow_unused(), ExitStack() as stack:
                if way in ("scope", "suite"):
                    stack.enter_context(replace({key: value}, reset_each_test=way == "suite"))
                    target = importlib.import_module(name)
                else:
                    target = proxyquire(name, {key: value}, scope=way)
                self.assertEqual(shadows_in(target), expected)
                if way != "target":
                    self.assert_sees(target.ME, {key: value["ME"]}, [])
                for imported, _, get in target.ME.imports:
                    self.assertEqual((get().name, is_stub(get())), (imported, imported == key))
            self.assert_real_world_is_clean(shadowed)

    @seed(1)
    @SEARCH
    @given(suite_imports, suite_steps, leaves, users, installers, st.booleans())
    def test_one_suite_scope_after_another(
        self, imports, steps, key, users, installers, has_client
    ):
        if any(action is original for action, _ in steps):
            # What `original` has run is searched, and no search follows a library's function.
            imports = [one for one in imports if one.spelling not in projects.THROUGH_LIBRARY]
        imports = [*imports, *(projects.Import(name, key, *how) for name, *how in users)]
        self.finders_may_grow = True
        with self.project(), allow_unused():
            self.install(projects.LIBRARIES)
            self.write({"hooks.py": projects.HOOKS})
            self.prepare(imports, ["finds"], installers=installers)
            for _ in range(2):
                value = stub_for(key)
                with replace({key: value}, reset_each_test=True):
                    if has_client:
                        wire = importlib.import_module("client").wire
                    for action, name in steps:
                        for package in projects.parents(name):
                            importlib.import_module(package)
                        action(name)
                    self.assert_all_see({key: value["ME"]})
                if has_client:
                    self.assertIs(sys.modules.get("wire"), wire)
                finders = [one for one in sys.meta_path if type(one).__module__ == "hooks"]
                self.assertEqual(finders, getattr(sys.modules.get("hooks"), "finders", []))
            self.assert_all_see({})

    @seed(1)
    @SEARCH
    @given(imports, beforehand, steps)
    def test_nestings_of_loads_and_scopes(self, imports, beforehand, steps):
        with self.project():
            imported = self.prepare(imports, beforehand)
            before = {name: _globals(name) for name in imported}
            active = []  # A context manager, with the stub's name and token if it is a scope.
            with self.unchanged(), allow_unused():
                try:
                    for step in steps:
                        self.take_step(active, *step)
                finally:
                    for manager, *_ in active:
                        manager.__exit__(None, None, None)
            for name, old in before.items():
                self.assertEqual({key: _globals(name)[key] for key in old}, old, name)
            self.assert_real_world_is_clean()

    @seed(1)
    @settings(SEARCH, max_examples=SEARCH.max_examples // 6)  # Each waits for files to settle.
    @given(imports, st.lists(st.tuples(changes, modules, leaves), max_size=3), modules, leaves)
    def test_changes_between_scopes_are_seen(self, imports, changes, name, key):
        with self.project(), allow_unused():
            self.prepare(imports, [])
            value = stub_for(key)
            self.check_scope_and_load(name, key, value)
            for number, (change, module, leaf) in enumerate(changes):
                note(f"{change} {module} {leaf}")
                self.make_change(change, module, leaf, self.base / f"new{number}")
                self.check_scope_and_load(name, key, value)
                self.check_scope_and_load(module, key, value)
            for folder in self.base.glob("new*"):
                with suppress(ValueError):
                    sys.path.remove(str(folder))
