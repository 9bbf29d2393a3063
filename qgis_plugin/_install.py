"""Set the engine up in a folder of its own. QGIS's Python packages are never touched.

An environment cannot be moved, so it is made in its final place, and counts only once it has
analysed a sample and got its stamp. An earlier engine is removed after that.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Callable, Iterator, Mapping, Sequence

from . import _pythons
from ._process import WINDOWS, Ended, Failure, clean_environment, run

_BUNDLE = Path(__file__).with_name("engine")
_STAMP = "ready"
_NEEDED_BYTES = 2e9
_LINES_OF_PIP = 130  # about as many as it prints before it installs
_PROBE_LIMIT_S = 120
# What pip and uv print when a download fails, for each text that explains it. The first fit holds.
_UNTRUSTED = ("certificate_verify_failed", "invalid peer certificate", "sslerror")
_NETWORK_FAULTS = {
    "setup.untrusted": _UNTRUSTED,
    "setup.proxy": ("proxyerror", "tunnel", "proxy authentication"),
    "setup.timed_out": ("timed out", "timeouterror"),
    "setup.no_network": ("retrying (retry", "connection", "error sending request"),
}
_NO_WHEEL = ("no matching distribution", "resolutionimpossible")


def bundled_wheel() -> Path:
    return next(_BUNDLE.glob("*.whl"))


@lru_cache(maxsize=1)
def _stamp() -> str:
    return hashlib.sha256(bundled_wheel().read_bytes()).hexdigest()


def _python_of(folder: Path) -> Path:
    return folder / "env" / ("Scripts/python.exe" if WINDOWS else "bin/python")


def installed_python(home: Path) -> Path | None:
    """The Python of a whole engine that was set up from this plugin's wheel."""
    for stamp in home.glob(f"engine-*/{_STAMP}"):
        if stamp.read_text() == _stamp() and _can_start(stamp.parent):
            return _python_of(stamp.parent)
    return None


def _can_start(folder: Path) -> bool:
    """An update of QGIS may take away the Python that the environment was made from."""
    settings = folder / "env" / "pyvenv.cfg"
    if not (_python_of(folder).exists() and settings.exists()):
        return False
    lines = settings.read_text("utf-8", "replace").splitlines()
    homes = [line.partition("=")[2].strip() for line in lines if line.startswith("home")]
    return all(Path(home).is_dir() for home in homes)


def remove_engines(home: Path, keep: Path | None = None) -> None:
    for folder in home.glob("engine-*"):
        if folder != keep:
            if (folder / _STAMP).exists():
                (folder / _STAMP).unlink()
            shutil.rmtree(folder, ignore_errors=True)


@dataclass
class Installer:
    home: Path
    proxies: Mapping[str, str]
    is_cancelled: Callable[[], bool]
    on_step: Callable[[str, int], None]  # a key under [stage], and the percentage done
    on_line: Callable[[str], None]
    wheels: Path | None = None  # with these, nothing is downloaded

    def install(self) -> None:
        with self._new_folder() as folder:
            python = self._make_environment(folder)
            # The sample compiles the few modules that are used, which is quicker than all.
            self._pip(python, "install", "--no-compile")
            self._try_sample(python)
            (folder / _STAMP).write_text(_stamp())
        remove_engines(self.home, keep=folder)

    def save_wheels(self, target: Path) -> None:
        """Download what `install` needs on a computer like this one that has no internet."""
        with self._new_folder() as folder:
            self._pip(self._make_environment(folder), "download", "--dest", folder / "wheels")
            target.mkdir(parents=True, exist_ok=True)
            for wheel in (folder / "wheels").glob("*.whl"):
                part = shutil.copyfile(wheel, target / "georel.part")
                Path(part).replace(target / wheel.name)

    @contextmanager
    def _new_folder(self) -> Iterator[Path]:
        """A folder that is removed again unless it gets the stamp."""
        if self.wheels is not None and not any(self.wheels.glob("*.whl")):
            raise Failure("setup.no_wheels", folder=self.wheels)
        folder = None
        try:
            self.home.mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(self.home).free < _NEEDED_BYTES:
                raise Failure("setup.no_space", folder=self.home)
            folder = Path(tempfile.mkdtemp(prefix="engine-", dir=self.home))
            yield folder
        except OSError as error:
            place = error.filename or self.home
            raise Failure("setup.cannot_write", folder=place, cause=error.strerror) from error
        finally:
            if folder is not None and not (folder / _STAMP).exists():
                shutil.rmtree(folder, ignore_errors=True)

    def _run(
        self,
        *command: object,
        environment: Mapping[str, str] | None = None,
        on_line: Callable[[str], None] | None = None,
        limit_s: float = float("inf"),
    ) -> Ended:
        # A user's pip.conf may ask for --user, which would install beside QGIS's packages.
        variables = {**self.proxies, **(environment or clean_environment()), "PIP_USER": "0"}
        self.on_line("> " + " ".join(map(str, command)))
        on_line = on_line or self.on_line
        return run(command, variables, self.is_cancelled, on_line, self.home, limit_s)

    def _make_environment(self, folder: Path) -> Path:
        self.on_step("python", 2)
        found = any(self._makes_environment(base, folder) for base in _pythons.candidates())
        if not found and self.wheels is None:
            self.on_step("get_python", 5)
            found = any(self._makes_environment(base, folder) for base in self._get_python(folder))
        if not found:
            raise Failure("setup.no_python")
        return _python_of(folder)

    def _makes_environment(self, base: Path, folder: Path) -> bool:
        """A Python that works inside QGIS may not work in an environment, so both are tried."""
        steps = (
            (base, "-c", _pythons.FIT_FOR_ENGINE),
            (base, "-m", "venv", "--clear", folder / "env"),
            (_python_of(folder), "-c", _pythons.FIT_FOR_ENGINE),
        )
        return all(self._run(*step, limit_s=_PROBE_LIMIT_S).status == 0 for step in steps)

    def _get_python(self, folder: Path) -> list[Path]:
        """Have uv download a Python into the folder. QGIS's own pip fetches uv, into it too."""
        own, tools, target = _pythons.own_python(), folder / "uv", folder / "python"
        if own is None:
            return []
        fetch = own, "-m", "pip", "install", "--only-binary=:all:", "--target", tools, "uv>=0.8"
        ended = _with_system_certificates(
            lambda command: self._run(*command, environment=os.environ), fetch
        )
        _raise_network_fault(ended)
        for program in tools.glob("*/uv.exe" if WINDOWS else "bin/uv"):
            # An office's proxy is trusted through the system's certificates.
            variables = {**clean_environment(), "UV_NATIVE_TLS": "1", "UV_SYSTEM_CERTS": "1"}
            options = "--no-bin", "--no-registry", "--no-cache", "--install-dir", target
            version = _pythons.VERSIONS[0]
            ended = self._run(
                program, "python", "install", *options, version, environment=variables
            )
            _raise_network_fault(ended)
        shutil.rmtree(tools, ignore_errors=True)
        return sorted(target.glob("*/python.exe" if WINDOWS else "*/bin/python3"))

    def _pip(self, python: Path, *action: object) -> None:
        command = [python, "-m", "pip", *action, "--only-binary=:all:", "--progress-bar=off"]
        command += ["--disable-pip-version-check", "--no-input", "--no-cache-dir", "--retries=2"]
        if self.wheels is not None:
            command += ["--no-index", "--find-links", self.wheels]
        command.append(bundled_wheel())
        # The tested versions have no wheels for an older system, and other versions may.
        for pins in (["--constraint", _BUNDLE / "constraints.txt"], []):
            ended = _with_system_certificates(self._follow_pip, [*command, *pins])
            if ended.status == 0:
                return
            if self.wheels is None:
                _raise_network_fault(ended)
            if not _mentions(ended, _NO_WHEEL):
                break
        errors = [line for line in ended.lines if line.startswith("ERROR")] or ended.lines or [""]
        if self.wheels is not None and _mentions(ended, _NO_WHEEL):
            raise Failure("setup.wheel_missing", folder=self.wheels, cause=errors[-1])
        raise Failure("setup.pip_failed", cause=errors[-1])

    def _follow_pip(self, command: Sequence[object]) -> Ended:
        count = 0

        def on_line(line: str) -> None:
            nonlocal count
            if line.startswith("Installing collected"):
                self.on_step("install", 45)
            elif line.lstrip().startswith(("Collecting", "Downloading", "Processing")):
                count += 1
                self.on_step("collect", 10 + min(35 * count // _LINES_OF_PIP, 34))
            self.on_line(line)

        self.on_step("collect", 10)
        return self._run(*command, on_line=on_line)

    def _try_sample(self, python: Path) -> None:
        """This proves the engine, and compiles it, so that the user's first run is quick."""
        self.on_step("try", 70)
        georel = python, "-m", "geo_roadrel"
        with tempfile.TemporaryDirectory(prefix="georel-") as name:
            study = Path(name)
            analysis = "assign-bases", "--bases", study / "bases.geojson", "--out", study / "out"
            for arguments in (("init", study, "--sample", "rivertown"), analysis):
                ended = self._run(*georel, *arguments)
                if ended.status:
                    raise Failure("setup.does_not_run", cause="".join(ended.lines[-1:]))


def _with_system_certificates(
    run_pip: Callable[[Sequence[object]], Ended], command: Sequence[object]
) -> Ended:
    """Before version 24.2, pip trusts the system's certificates only if it is asked to."""
    ended = run_pip(command)
    if ended.status and _mentions(ended, _UNTRUSTED):
        again = run_pip([*command, "--use-feature=truststore"])
        if again.status == 0 or _mentions(again, _NO_WHEEL):
            return again
    return ended


def _raise_network_fault(ended: Ended) -> None:
    for key, signs in _NETWORK_FAULTS.items():
        if ended.status and _mentions(ended, signs):
            raise Failure(key)


def _mentions(ended: Ended, signs: Sequence[str]) -> bool:
    return any(sign in line.lower() for line in ended.lines for sign in signs)
