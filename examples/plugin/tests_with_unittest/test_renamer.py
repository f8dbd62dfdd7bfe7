from unittest import TestCase

from maya import cmds
from renamer import RenamePanel


class RenamePanelTest(TestCase):
    def test_title(self):
        RenamePanel().setWindowTitle.assert_called_once_with("Rename")

    def test_renames_the_selection(self):
        cmds.ls.return_value = ["cube"]
        panel = RenamePanel()
        panel.apply("old_")
        cmds.rename.assert_called_once_with("cube", "old_cube")
        self.assertEqual(panel.status, "Renamed 1")

    def test_reports_a_failure(self):
        cmds.ls.side_effect = cmds.MayaCommandError("no scene")
        panel = RenamePanel()
        panel.apply("old_")
        self.assertEqual(panel.status, "Failed: no scene")
