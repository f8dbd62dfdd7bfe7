"""Run `pytest` in the folder above. Its pytest.ini has the one setting that this needs."""

from maya import cmds
from renamer import RenamePanel


def test_title():
    RenamePanel().setWindowTitle.assert_called_once_with("Rename")


def test_renames_the_selection():
    cmds.ls.return_value = ["cube"]
    panel = RenamePanel()
    panel.apply("old_")
    cmds.rename.assert_called_once_with("cube", "old_cube")
    assert panel.status == "Renamed 1"


def test_reports_a_failure():
    cmds.ls.side_effect = cmds.MayaCommandError("no scene")
    panel = RenamePanel()
    panel.apply("old_")
    assert panel.status == "Failed: no scene"
