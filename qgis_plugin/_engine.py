"""Which `georel` to run, and how its messages are read."""

from __future__ import annotations

import json
import os
import re
import shlex
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtNetwork import QNetworkProxy

from ._commands import Field
from ._install import installed_python
from ._process import WINDOWS, Failure, clean_environment, run
from ._wording import in_dialog_words

SETTING = "georel/command"
_BAD_INPUT = 2  # the exit status
_SOME_PARTS_FAILED = 3  # the others have results, and a warning names each that has none
_ERROR = re.compile(r"(Error|エラー)\s*[:：]\s*")


def in_main_thread() -> bool:
    return QThread.currentThread() == QgsApplication.instance().thread()


def home() -> Path:
    """The folder of the engine. On Windows the profile may roam, and the engine should not."""
    profile = Path(QgsApplication.qgisSettingsDirPath())
    if WINDOWS and os.environ.get("LOCALAPPDATA"):
        return Path(os.environ["LOCALAPPDATA"], "GeoRoadRel", profile.name)
    return profile / "georel"


def named_command() -> str:
    return QgsSettings().value(SETTING, "", type=str).strip()


def split_command(text: str) -> list[str]:
    """A program's path or name, or a whole command such as `python -m geo_roadrel`."""
    try:
        parts = [text] if Path(text).is_file() else shlex.split(text, posix=not WINDOWS)
    except (OSError, ValueError):  # neither a possible path, nor closed in its quotes
        parts = [text]
    program = shutil.which(parts[0].strip('"')) if parts else None
    if program is None:
        raise Failure("engine.not_found", command=text)
    return [str(Path(program).absolute()), *parts[1:]]


def command() -> list[str]:
    if named_command():
        return split_command(named_command())
    python = installed_python(home())
    if python is None:
        raise Failure("engine.missing")
    return [str(python), "-m", "geo_roadrel"]


def proxies() -> dict[str, str]:
    """The proxy of QGIS's network options, as pip and the engine's downloads take it."""
    # QGIS is asked, since its settings differ by version, and the password may be in its store.
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if proxy.type() not in (kinds.HttpProxy, kinds.HttpCachingProxy) or not proxy.hostName():
        return {}
    user, password = quote(proxy.user(), safe=""), quote(proxy.password(), safe="")
    account = f"{user}:{password}@" if user else ""
    address = f"http://{account}{proxy.hostName()}" + (f":{proxy.port()}" if proxy.port() else "")
    return {"HTTP_PROXY": address, "HTTPS_PROXY": address}


@dataclass
class Analysis:
    """One run of the engine, shown in a Processing dialog as it goes."""

    feedback: QgsProcessingFeedback
    fields: list[Field]
    warnings: list[str] = field(default_factory=list)
    _step: str = ""
    _error: list[str] = field(default_factory=list)

    def run(self, arguments: list[str], folder: Path) -> None:
        environment = {**proxies(), **clean_environment(), "GEOREL_EVENTS": "1"}
        ended = run(arguments, environment, self._is_cancelled, self._read, folder)
        if ended.status == _BAD_INPUT:
            message = _ERROR.sub("", " ".join(self._error or ended.lines[-1:]), count=1)
            raise Failure("run.refused", message=message)
        if ended.status not in (0, _SOME_PARTS_FAILED):
            last = [line for line in ended.lines if not line.startswith("{")][-1:]
            raise Failure("run.crashed", status=ended.status, cause="".join(last))

    def _is_cancelled(self) -> bool:
        # Older versions of QGIS run a batch in the main thread, where Cancel has to be heard too.
        if in_main_thread():
            QgsApplication.processEvents()
        return self.feedback.isCanceled()

    def _read(self, line: str) -> None:
        if self._error or _ERROR.match(line):
            self._error.append(line)
            return
        try:
            event = json.loads(line)
            kind, text = event["event"], event["text"]
        except (ValueError, KeyError, TypeError):
            self.feedback.pushConsoleInfo(line)
            return
        if kind == "step":
            if text != self._step:
                self._step = text
                self.feedback.setProgressText(text)
            self.feedback.setProgress(event["percent"])
        elif kind == "warning":
            self.warnings.append(in_dialog_words(text, self.fields))
            self.feedback.pushWarning(self.warnings[-1])
        elif kind == "answer":
            self.feedback.pushInfo(text)
