"""The private details of others that `proxyquire_py/_compat` relies on, one class for each file.

A failure here means that a new Python, pytest or setuptools has changed one. The test's name ends
with the function to mend.
"""

import builtins
import dis
import doctest
import functools
import importlib
import importlib.util
import logging.config
import pickle
import sys
import types
import typing
import unittest
from unittest import mock

from tests.support import ProjectTest, needs


def asker(depth=1):
    """The module and the function from which the calling function was called."""
    frame = sys._getframe(depth + 1)
    return frame.f_globals["__name__"], frame.f_code.co_name


class Witness:
    """Notes who reads or deletes each of its attributes. It has none but those that are set."""

    def __init__(self):
        vars(self).update(read={}, deleted={})

    def __getattr__(self, name):
        self.read[name] = asker()
        if name != "anything":
            raise AttributeError(name)

    def __delattr__(self, name):
        self.deleted[name] = asker()
        del vars(self)[name]


class Searches:
    """A finder that notes the two frames above each search, and finds nothing."""

    def __init__(self):
        self.frames = {}

    def find_spec(self, name, path=None, target=None):
        self.frames[name] = (asker(1)[0], asker(2)[0])


class FramesTest(ProjectTest):
    def test_a_doctest_runs_below_a_frame_that_has_it_for_calling_file(self):
        found = []

        def look():
            frame = sys._getframe(1)
            self.assertTrue(frame.f_code.co_filename.startswith("<doctest "))
            while frame.f_code.co_name != "__run":
                frame = frame.f_back
            found.append(frame.f_locals["test"].filename)

        test = doctest.DocTestParser().get_doctest(">>> look()", {"look": look}, "a", "a.txt", 0)
        doctest.DocTestRunner(verbose=False).run(test)
        self.assertEqual(found, ["a.txt"])

    def test_c_code_passes_no_names_and_its_globals_twice_for_is_from_c(self):
        calls, real = [], builtins.__import__

        def hook(name, globals=None, locals=None, fromlist=(), level=0):
            calls.append((name, fromlist is not None and not fromlist, globals is locals))
            return real(name, globals, locals, fromlist, level)

        with mock.patch("builtins.__import__", hook):
            pickle.loads(b"cruns\nnames\n.")
        self.assertIn(("runs", True, True), calls)

    def test_only_an_import_searches_from_two_frames_of_importlib_for_is_search_of_an_import(self):
        finder, system = Searches(), importlib.__import__.__globals__["__name__"]
        with mock.patch("sys.meta_path", [finder, *sys.meta_path]):
            self.assertRaises(ImportError, importlib.import_module, "imported")
            importlib.util.find_spec("asked_for")
        self.assertEqual(finder.frames["imported"], (system, system))
        self.assertNotEqual(finder.frames["asked_for"], (system, system))

    def test_importlib_is_in_the_name_of_its_file_for_is_read_by_importlib(self):
        self.assertIn("importlib", importlib.__import__.__code__.co_filename)

    def test_a_dropped_result_is_freed_at_pop_top_for_is_dropping_a_result(self):
        steps = []

        class Result:
            def __del__(self):
                frame = sys._getframe(1)
                steps.append(dis.opname[frame.f_code.co_code[frame.f_lasti]])

        Result()
        self.assertEqual(steps, ["POP_TOP"])


class MockTest(unittest.TestCase):
    def test_the_common_base_for_is_mock_class(self):
        for kind in (mock.Mock, mock.MagicMock, mock.AsyncMock, mock.NonCallableMagicMock):
            self.assertIn("NonCallableMock", [base.__name__ for base in kind.__mro__])

    def test_the_classes_of_patches_for_is_patcher(self):
        for patcher in (mock.patch("os.sep"), mock.patch.dict({})):
            self.assertEqual(type(patcher).__module__, "unittest.mock")
            self.assertTrue(type(patcher).__name__.startswith("_patch"))

    def test_where_a_patch_deletes_for_is_ending_a_patch(self):
        witness = Witness()
        with mock.patch.object(witness, "anything"):
            pass
        self.assertEqual(witness.deleted, {"anything": ("unittest.mock", "__exit__")})

    @needs("pytest")
    def test_where_monkeypatch_deletes_for_is_ending_a_patch(self):
        import pytest

        witness = Witness()
        with pytest.MonkeyPatch.context() as monkeypatch:
            monkeypatch.setattr(witness, "new", 1, raising=False)
        self.assertEqual(witness.deleted, {"new": ("_pytest.monkeypatch", "undo")})

    def test_who_reads_the_inner_mock_for_is_attaching(self):
        readers = []

        class Wrapper:
            __class__ = types.FunctionType

            @property
            def mock(self):
                readers.append(asker())
                return mock.Mock()

        mock.Mock().attach_mock(Wrapper(), "child")
        self.assertIn(("unittest.mock", "_extract_mock"), readers)


class MockStateTest(unittest.TestCase):
    def test_the_keys_of_what_is_configured_for_is_configured(self):
        made = mock.Mock(spec=["child"], return_value=1, side_effect=KeyError)
        child = made.child
        mock.seal(made)
        expected = {
            "_mock_return_value": 1,
            "_mock_side_effect": KeyError,
            "_mock_children": {"child": child},
            "_mock_methods": ["child"],
            "_mock_sealed": True,
        }
        self.assertLessEqual(expected.items(), vars(made).items())
        del made.child
        self.assertEqual(vars(made)["_mock_children"], {"child": mock.sentinel.DELETED})

    def test_the_links_to_a_parent_for_set_parent(self):
        parent = mock.MagicMock()
        for child, name, owner in (
            (parent.child, "child", parent),
            (parent.return_value, "()", None),
            (parent.__len__, "__len__", None),
        ):
            expected = {"_mock_new_parent": parent, "_mock_new_name": name, "_mock_parent": owner}
            self.assertLessEqual(expected.items(), vars(child).items())

    def test_all_that_a_call_and_an_await_change_for_note_call_and_clear_calls(self):
        made = mock.AsyncMock(return_value=1)
        before = {key: repr(value) for key, value in vars(made).items()}
        self.assertRaises(StopIteration, made(2).send, None)
        changed = {key for key, value in vars(made).items() if repr(value) != before[key]}
        of_a_call = {"called", "call_count", "call_args", "call_args_list", "mock_calls"}
        of_an_await = {"await_count", "await_args", "await_args_list"}
        self.assertEqual(changed, {f"_mock_{key}" for key in of_a_call | of_an_await})
        self.assertIs(vars(made)["method_calls"], made.method_calls)

    def test_a_record_is_a_tuple_for_new_call(self):
        made = mock.Mock()
        made(1, key=2)
        self.assertEqual(tuple(made.call_args), ((1,), {"key": 2}))
        self.assertEqual(tuple(made.mock_calls[0]), ("", (1,), {"key": 2}))

    def test_recording_is_a_step_of_its_own_for_note_whole_call(self):
        parent = mock.Mock(**{"child.side_effect": KeyError})
        parent.child._increment_mock_call(1)
        self.assertEqual(parent.mock_calls, [mock.call.child(1)])


class RunnersTest(ProjectTest):
    SAYS_WHO_IMPORTS = """
        import sys
        frame = sys._getframe(1)
        while "importlib" in frame.f_globals["__name__"] or "rewrite" in frame.f_code.co_filename:
            frame = frame.f_back
        IMPORTER = frame.f_globals["__name__"]
        def test_nothing(): print("imported by", IMPORTER)
    """

    def test_who_imports_a_test_module_under_unittest_for_runners(self):
        self.write({"test_it.py": self.SAYS_WHO_IMPORTS})
        unittest.TestLoader().loadTestsFromName("test_it")
        self.assertEqual(sys.modules["test_it"].IMPORTER, "unittest.loader")

    @needs("pytest")
    def test_who_imports_a_test_module_under_pytest_for_runners(self):
        self.write({"test_it.py": self.SAYS_WHO_IMPORTS})
        self.assertIn("imported by _pytest.pathlib", self.pytest("-s"))

    @needs("pytest")
    def test_collection_asks_for_marks_by_name_for_probed(self):
        source = """
        import pytest
        def test_it(): raise KeyError
        test_it.pytestmark = [pytest.mark.skip.mark]
        """
        self.write({"test_it.py": source})
        self.assertIn("1 skipped", self.pytest())

    @needs("pytest")
    def test_where_a_module_is_taken_from_for_importorskip(self):
        import pytest

        own_sys = types.SimpleNamespace(modules={"runs": "taken"})
        with mock.patch("_pytest.outcomes.sys", own_sys):
            self.assertEqual(pytest.importorskip("runs"), "taken")


class ReloadTest(unittest.TestCase):
    def test_the_name_is_read_from_the_spec_before_the_refusal_for_tied_spec(self):
        module = types.ModuleType("nowhere")
        module.__spec__ = Witness()
        self.assertRaises(ImportError, importlib.reload, module)
        self.assertEqual(module.__spec__.read, {"name": ("importlib", "reload")})


@needs("setuptools")
class SetuptoolsTest(ProjectTest):
    def test_the_module_of_its_finder_for_answers_by_importing(self):
        code = "import _distutils_hack; print(type(_distutils_hack.DISTUTILS_FINDER).__module__)"
        self.assertEqual(self.python("-c", code).split(), ["_distutils_hack"])

    def test_the_finder_of_an_editable_install_for_editable_packages(self):
        printed = self.python(
            "-c",
            """
            from setuptools.command.editable_wheel import _finder_template
            exec(_finder_template("__editable__.shop", {"shop": "/src/shop"}, {}))
            print(MAPPING)
            """,
        )
        self.assertIn("{'shop': '/src/shop'}", printed)


class TypingTest(unittest.TestCase):
    def test_what_a_protocol_keeps_in_its_class_for_bookkeeping(self):
        @typing.runtime_checkable
        class Sized(typing.Protocol):
            pass

        private = {name for name in vars(Sized) if not name.startswith("__")}
        self.assertEqual(private, {"_abc_impl", "_is_protocol", "_is_runtime_protocol"})

    def test_the_importer_of_a_configuration_for_set_importer_of_logging(self):
        configurator = logging.config.BaseConfigurator({})
        with mock.patch.object(logging.config.BaseConfigurator, "importer") as importer:
            self.assertIs(configurator.resolve("nonesuch"), importer.return_value)

    def test_who_asks_for_the_class_for_is_dispatching(self):
        readers = []

        class Value:
            @property
            def __class__(self):
                readers.append(asker()[0])
                return int

        functools.singledispatch(repr)(Value())
        self.assertEqual(readers, ["functools"])
