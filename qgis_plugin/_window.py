"""What a run shows in QGIS's window. A run has a thread of its own, so it asks through signals."""

from __future__ import annotations

import html
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from qgis.core import Qgis, QgsMessageLog, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSignal, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QMenu, QMessageBox, QPushButton

from ._engine import in_main_thread
from ._memory import remember
from ._printing import export_pdf
from ._results import REPORT, SHEETS, WORKBOOK, hide_inputs, load_group
from ._setup_dialog import SetupDialog
from ._texts import NAME, say

_BRIEFLY_S = 15


@dataclass(frozen=True)
class Outcome:
    title: str
    folder: Path
    message: str
    warnings: list[str]
    study: dict[str, object]
    inputs: list[object]
    project: QgsProject | None
    load: bool
    open_report: bool


def _open(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


class Window(QObject):
    """Without `iface`, as in qgis_process, messages go to the log alone."""

    finished = pyqtSignal(object)
    failed = pyqtSignal(str, bool)  # the message, and whether setting the engine up would help
    cancelled = pyqtSignal()

    def __init__(self, iface: QgisInterface | None) -> None:
        super().__init__()
        self._iface = iface
        self.finished.connect(self._on_finished)
        self.failed.connect(self._on_failed)
        self.cancelled.connect(self._on_cancelled)
        QgsProject.instance().cleared.connect(self.clear)

    @pyqtSlot()
    def clear(self) -> None:
        """Take our message off the bar. Its buttons are about one run in one project."""
        if self._iface is not None:
            bar = self._iface.messageBar()
            for earlier in bar.items():
                if earlier.title() == NAME:
                    bar.popWidget(earlier)

    def offer_setup(self) -> bool:
        """Ask how to get an engine, where there is someone to ask. True once there is one."""
        if self._iface is None or not in_main_thread():
            return False
        dialog = SetupDialog(QApplication.activeWindow() or self._iface.mainWindow())
        dialog.failed.connect(lambda message: self._on_failed(message, False))
        dialog.told.connect(self.tell)
        try:
            return bool(dialog.exec())
        finally:
            dialog.deleteLater()

    def tell(
        self,
        message: str,
        level: Qgis.MessageLevel = Qgis.MessageLevel.Info,
        buttons: dict[str, Callable[[], object] | dict] | None = None,
    ) -> None:
        """A message with buttons stays until it is closed, our next one, or another project.

        A button with a dictionary of actions opens a menu of them.
        """
        QgsMessageLog.logMessage(message, NAME, level, False)
        if self._iface is None:
            return
        self.clear()
        bar = self._iface.messageBar()
        item = bar.createMessage(NAME, html.escape(message))
        for label, action in (buttons or {}).items():
            button = QPushButton(label)
            if isinstance(action, dict):
                button.setMenu(QMenu(button))
                for entry, act in action.items():
                    button.menu().addAction(entry).triggered.connect(lambda _=False, a=act: a())
            else:
                button.clicked.connect(lambda _checked=False, action=action: action())
            item.layout().addWidget(button)
        bar.pushWidget(item, level, 0 if buttons else _BRIEFLY_S)

    def _show_whole(self, paragraphs: list[str]) -> None:
        """The bar has room for one line."""
        text = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in paragraphs)
        QMessageBox.information(self._iface.mainWindow(), NAME, text)

    def _print(self, outcome: Outcome, layout: str) -> None:
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            path = export_pdf(outcome.project, layout)
        finally:
            QApplication.restoreOverrideCursor()
        if path is None:
            self._show_whole([say("bar.not_printed", layout=layout)])
        else:
            _open(path)

    @pyqtSlot(object)
    def _on_finished(self, outcome: Outcome) -> None:
        layout = None
        if outcome.project is not None:
            remember(outcome.project, outcome.study)
            if outcome.load:
                layout = load_group(outcome.folder, outcome.title, outcome.project)
            if layout is not None:
                hide_inputs(outcome.project, outcome.inputs)
        buttons = {say("bar.report"): lambda: _open(outcome.folder / REPORT)}
        if layout is not None:
            buttons[say("bar.print")] = lambda: self._print(outcome, layout)
        files = buttons[say("bar.files")] = {}  # more buttons would squeeze the panel of layers
        for key, name in (("bar.sheets", SHEETS), ("bar.workbook", WORKBOOK), ("bar.folder", "")):
            if (outcome.folder / name).exists():
                files[say(key)] = lambda name=name: _open(outcome.folder / name)
        level = Qgis.MessageLevel.Success
        if outcome.warnings:
            label = say("bar.warnings", count=len(outcome.warnings))
            buttons[label] = lambda: self._show_whole(outcome.warnings)
            level = Qgis.MessageLevel.Warning
        self.tell(outcome.message, level, buttons)
        if outcome.open_report:
            _open(outcome.folder / REPORT)

    @pyqtSlot(str, bool)
    def _on_failed(self, message: str, needs_setup: bool) -> None:
        buttons = {say("bar.whole"): lambda: self._show_whole([message])}
        if needs_setup:
            buttons = {say("menu.setup"): self.offer_setup}
        self.tell(message, Qgis.MessageLevel.Critical, buttons)

    @pyqtSlot()
    def _on_cancelled(self) -> None:
        self.tell(say("run.cancelled"))
