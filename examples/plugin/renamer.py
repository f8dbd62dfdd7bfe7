"""A Maya plug-in with a Qt panel. It imports only inside Maya."""

from maya import cmds
from PyQt6 import QtCore, QtWidgets


class RenamePanel(QtWidgets.QWidget):
    """Gives every selected object a prefix."""

    def __init__(self, parent=None):
        super().__init__(parent)
        self.setWindowTitle("Rename")
        self.status = ""

    @QtCore.pyqtSlot(str)
    def apply(self, prefix):
        try:
            names = [cmds.rename(name, prefix + name) for name in cmds.ls(selection=True)]
        except cmds.MayaCommandError as error:
            self.status = f"Failed: {error}"
        else:
            self.status = f"Renamed {len(names)}"
