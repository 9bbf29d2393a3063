"""Small changes to the dialog that Processing makes for one of our algorithms."""

from __future__ import annotations

from qgis.gui import QgsProcessingParametersWidget
from qgis.PyQt.QtWidgets import QApplication, QGroupBox, QSplitter, QVBoxLayout

from ._texts import say

_ARRANGED = "georel_arranged"


def arrange_dialogs() -> None:
    """Keep the output folder in view, and name the further fields apart from QGIS's own button.

    The parts are Processing's own, so a version of QGIS that lacks one keeps its usual dialog.
    """
    for window in QApplication.topLevelWidgets():
        for panel in window.findChildren(QgsProcessingParametersWidget):
            if panel.algorithm().id().startswith("georel:") and not panel.property(_ARRANGED):
                panel.setProperty(_ARRANGED, True)
                _arrange(panel)


def _arrange(panel: QgsProcessingParametersWidget) -> None:
    for group in panel.findChildren(QGroupBox, "grpAdvanced"):
        group.setTitle(say("field.further"))
    output = getattr(panel, "wrappers", {}).get("OUTPUT")
    form, layout = panel.window().findChild(QSplitter), panel.window().layout()
    if output is not None and isinstance(layout, QVBoxLayout) and layout.indexOf(form) >= 0:
        below_the_form = layout.indexOf(form) + 1
        for widget in filter(None, (output.wrappedWidget(), output.wrappedLabel())):
            layout.insertWidget(below_the_form, widget)
