"""What the library relies on in ``unittest.mock``."""

import types
import unittest
from unittest import mock

from tests.compat.callers import Witness, asker
from tests.support import needs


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
