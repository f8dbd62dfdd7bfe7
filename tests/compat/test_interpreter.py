"""What the library relies on in CPython's frames, importlib, typing and logging."""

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

from tests.compat.callers import Witness, asker
from tests.support import ProjectTest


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


class ReloadTest(unittest.TestCase):
    def test_the_name_is_read_from_the_spec_before_the_refusal_for_tied_spec(self):
        module = types.ModuleType("nowhere")
        module.__spec__ = Witness()
        self.assertRaises(ImportError, importlib.reload, module)
        self.assertEqual(module.__spec__.read, {"name": ("importlib", "reload")})


class TypingAndLoggingTest(unittest.TestCase):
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
