"""Start the real QGIS in a new profile on a virtual screen, and call functions inside it.

It is Debian's QGIS, or the one in the conda environment that GEOREL_TEST_QGIS names.
"""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from typing import Self

# QGIS's own look-ups are off: its news, its version check, its fonts and its list of plugins.
# The news has one setting in QGIS 3.22 and another in later versions.
PROFILE = """\
[locale]
overrideFlag=true
userLocale={locale}
[qgis]
checkVersion=false
allowVersionCheck=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[fonts]
downloadMissingFonts=false
[app]
plugin_repositories\\official\\url=https://plugins.qgis.org/plugins/plugins.xml
plugin_repositories\\official\\enabled=false
plugin_installer\\checkOnStart=false
"""
INSIDE = Path(__file__).with_name("_inside_qgis.py")
_MOST_TRIES = 300


def qgis_environment(home: Path) -> dict[str, str]:
    """Variables with nothing of the user's, under which `qgis` and `python3` are that QGIS's."""
    environment = {"HOME": str(home), "PATH": os.defpath, "LANG": "C.UTF-8"}
    if prefix := os.environ.get("GEOREL_TEST_QGIS"):
        command = [shutil.which("micromamba"), "run", "--prefix", Path(prefix).resolve(), "env"]
        lines = subprocess.check_output(command, env=environment, text=True).splitlines()
        environment = dict(line.split("=", 1) for line in lines)
    return environment | {"PROJ_NETWORK": "OFF"}


def has_qgis(home: Path) -> bool:
    return shutil.which("qgis", path=qgis_environment(home)["PATH"]) is not None


def new_profile(home: Path, locale: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that start QGIS with nothing of the user's."""
    settings = home / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    if not settings.exists():
        settings.parent.mkdir(parents=True)
        settings.write_text(PROFILE.format(locale=locale))
    (home / "tmp").mkdir(exist_ok=True)
    command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(home)]
    return command, qgis_environment(home) | {"TMPDIR": str(home / "tmp")}


def new_screen() -> tuple[subprocess.Popen, str]:
    """Xvfb, and the name of the free display that it took."""
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp"]
    screen = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    return screen, f":{screen.stdout.readline().strip()}"


class Desktop:
    """`desktop.name(...)` calls that function of _inside_qgis.py, or of the file `functions`."""

    def __init__(
        self, home: Path, locale: str, functions: Path = INSIDE, packages: Path | None = None
    ) -> None:
        """`packages` is a folder to put on QGIS's PYTHONPATH."""
        command, environment = new_profile(home, locale)
        if packages:
            paths = str(packages), environment.get("PYTHONPATH")
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        self._screen, environment["DISPLAY"] = new_screen()
        their_input, our_output = os.pipe()
        our_input, their_output = os.pipe()
        start = home / "start.py"
        start.write_text(
            f"import runpy, sys\nsys.path.append({str(INSIDE.parent)!r})\nimport _inside_qgis\n"
            f"_inside_qgis.serve({their_input}, {their_output}, runpy.run_path({str(functions)!r}))"
        )
        self.home, self._log = home, home / "qgis.log"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [*command, "--code", start],
                env=environment,
                pass_fds=(their_input, their_output),
                stdout=log,
                stderr=log,
            )
        os.close(their_input)
        os.close(their_output)
        self._requests, self._answers = os.fdopen(our_output, "w"), os.fdopen(our_input)

    def __getattr__(self, name: str):
        def call(*arguments: object, **keywords: object) -> object:
            for _ in range(_MOST_TRIES):
                answer = self._ask(json.dumps([name, arguments, keywords], default=str))
                if "error" in answer:
                    raise RuntimeError(answer["error"])
                if "value" in answer:
                    return answer["value"]
                time.sleep(0.1)
            raise RuntimeError(f"The dialog that {name} needs did not open.")

        return call

    def _ask(self, request: str) -> dict:
        print(request, file=self._requests, flush=True)
        line = self._answers.readline()
        if not line:
            raise RuntimeError(f"QGIS ended during {request}:\n{self._log.read_text()[-3000:]}")
        return json.loads(line)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._process.kill()
        self._process.wait()
        self._screen.terminate()
        self._screen.communicate()
        self._requests.close()
        self._answers.close()
