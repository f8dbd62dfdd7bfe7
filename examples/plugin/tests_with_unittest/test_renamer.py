from unittest import TestCase, mock

from maya import cmds
from renamer import RenamePanel


class RenamePanelTest(TestCase):
    def test_title(self):
        RenamePanel().setWindowTitle.assert_called_once_with("Rename")

    @mock.patch("maya.cmds.rename")
    @mock.patch("maya.cmds.ls", return_value=["cube"])
    def test_renames_the_selection(self, ls, rename):
        panel = RenamePanel()
        panel.apply("old_")
        rename.assert_called_once_with("cube", "old_cube")
        self.assertEqual(panel.status, "Renamed 1")

    def test_reports_a_failure(self):
        panel = RenamePanel()
        with mock.patch("maya.cmds.ls", side_effect=cmds.MayaCommandError("no scene")):
            panel.apply("old_")
        self.assertEqual(panel.status, "Failed: no scene")
