"""The Processing provider, with one algorithm for each of the engine's commands."""

from __future__ import annotations

import html
import shutil
import tempfile
import time
from pathlib import Path

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFolderDestination,
    QgsProcessingProvider,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QIcon

from . import _engine, _results
from ._commands import COMMANDS, VERSION, Command
from ._dialog import arrange_dialogs
from ._memory import layers_of, recall, study_of
from ._parameters import make_advanced, make_parameter
from ._process import Cancelled, Failure
from ._request import Request
from ._texts import LANGUAGE, NAME, icon, say
from ._window import Outcome, Window
from ._wording import in_dialog_words


class Provider(QgsProcessingProvider):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window

    def id(self) -> str:
        return "georel"

    def name(self) -> str:
        return NAME

    def icon(self) -> QIcon:
        return icon()

    def versionInfo(self) -> str:
        return VERSION

    def loadAlgorithms(self) -> None:
        for command in COMMANDS:
            self.addAlgorithm(Algorithm(command, self._window))


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: Command, window: Window) -> None:
        super().__init__()
        self._command, self._window = command, window
        self._failure: Failure | None = None
        self._outcome: Outcome | None = None

    def createInstance(self) -> Algorithm:
        return Algorithm(self._command, self._window)

    def name(self) -> str:
        return self._command.name.replace("-", "_")

    def displayName(self) -> str:
        return self._command.title

    def group(self) -> str:
        return self._command.group_title

    def groupId(self) -> str:
        return self._command.group

    def icon(self) -> QIcon:
        return icon()

    def tags(self) -> list[str]:
        return ["georel", self._command.name]

    def shortHelpString(self) -> str:
        paragraphs = [html.escape(self._command.help)]
        paragraphs += [
            f"<b>{html.escape(field.label)}</b><br>{html.escape(field.help)}"
            for field in self._command.fields
            if field.help and not field.advanced
        ]
        paragraphs.append(f"<b>{say('field.output')}</b><br>{say('field.output_help')}")
        return "\n".join(paragraphs)

    def createCustomParametersWidget(self, _parent: object = None) -> None:
        """Processing asks for this just before it makes its own dialog, which is then arranged."""
        QTimer.singleShot(0, arrange_dialogs)

    def validateInputCrs(self, _parameters: dict, _context: QgsProcessingContext) -> bool:
        """The engine reads each input in its own coordinate system."""
        return True

    def initAlgorithm(self, _configuration: dict | None = None) -> None:
        fields = self._command.fields
        remembered = recall(QgsProject.instance(), fields) if _engine.in_main_thread() else {}
        for field in fields:
            self.addParameter(make_parameter(field, remembered.get(field.name)))
        load = QgsProcessingParameterBoolean("LOAD_LAYERS", say("field.load"), defaultValue=True)
        # A dialog opens the report, but a script does so only if it asks.
        show = QgsProcessingParameterBoolean("OPEN_REPORT", say("field.open"), defaultValue=False)
        show.setGuiDefaultValueOverride(True)
        for switch in (load, show):
            make_advanced(switch)
            self.addParameter(switch)
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", say("field.output")))
        # As a file, since an HTML output would open one more panel to say where it is.
        self.addOutput(QgsProcessingOutputFile("REPORT", say("output.report")))
        self.addOutput(QgsProcessingOutputFile("SUMMARY", say("output.summary")))
        for layer in self._command.layers:
            label = say("output.layer", layer=layer)
            self.addOutput(QgsProcessingOutputVectorLayer(layer.upper(), label))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        """All that touches the project's layers, before the run gets its own thread."""
        inputs: list[Path] = []
        try:
            self._request = Request(self._command, self, parameters, context)
            inputs = self._request.origins()
            self._georel = self._find_engine()
        except Failure as failure:
            self._failure = failure  # raised here, its text would not reach a script
        self._wanted = Path(self.parameterAsFileOutput(parameters, "OUTPUT", context)).absolute()
        self._folder = _results.free_folder(
            self._wanted, context.project() or QgsProject.instance(), inputs
        )
        return True

    def _find_engine(self) -> list[str]:
        try:
            return _engine.command()
        except Failure:
            if not self._window.offer_setup():
                raise
        return _engine.command()

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        feedback = feedback or QgsProcessingFeedback()
        analysis, folder = _engine.Analysis(feedback, self._command.fields), self._folder
        try:
            self._run(analysis, feedback)
        except Cancelled:
            self._window.cancelled.emit()
            return {}
        except Failure as failure:
            raise self._reported(failure) from None
        message = say("run.done")
        if folder != self._wanted:
            message = say("run.moved", wanted=self._wanted.name, folder=folder.name)
            feedback.pushWarning(message)
        place = folder.name
        if Path(QgsProcessingUtils.tempFolder()) in folder.parents:
            feedback.pushWarning(say("run.temporary"))
            place = say("run.temporary_group", time=time.strftime("%H:%M"))
        self._outcome = Outcome(
            title=f"{self._command.title} ({place})",
            folder=folder,
            message=message,
            warnings=analysis.warnings,
            study=study_of(self._command.fields, parameters),
            inputs=layers_of(self._command.fields, parameters),
            project=context.project(),
            load=self.parameterAsBoolean(parameters, "LOAD_LAYERS", context),
            open_report=self.parameterAsBoolean(parameters, "OPEN_REPORT", context),
        )
        return self._outputs(folder)

    def _run(self, analysis: _engine.Analysis, feedback: QgsProcessingFeedback) -> None:
        if self._failure is not None:
            raise self._failure
        scratch = Path(tempfile.mkdtemp(prefix="georel-"))
        try:
            arguments = self._request.arguments(scratch, feedback)
            arguments += [f"--out={self._folder}", f"--lang={LANGUAGE}"]
            feedback.setProgress(0)
            feedback.setProgressText(say("run.starting"))
            with _results.tidied_on_failure(self._folder):
                analysis.run(self._georel + arguments, scratch)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        if not (self._folder / _results.SUMMARY).is_file():
            raise Failure("engine.no_results", command=" ".join(self._georel))
        feedback.setProgress(100)

    def _outputs(self, folder: Path) -> dict[str, str]:
        outputs = {
            "OUTPUT": str(folder),
            "REPORT": str(folder / _results.REPORT),
            "SUMMARY": str(folder / _results.SUMMARY),
        }
        for layer in self._command.layers:
            # The layers of a network without geometry are tables.
            table, package = folder / f"{layer}.csv", folder / _results.PACKAGE
            outputs[layer.upper()] = (
                f"{package}|layername={layer}" if package.exists() else str(table)
            )
        return outputs

    def postProcessAlgorithm(
        self, _context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        if self._outcome is not None:
            self._window.finished.emit(self._outcome)
        return {}

    def _reported(self, failure: Failure) -> QgsProcessingException:
        message = in_dialog_words(say(failure.key, **failure.values), self._command.fields)
        self._window.failed.emit(message, failure.key.startswith("engine."))
        return QgsProcessingException(message)
