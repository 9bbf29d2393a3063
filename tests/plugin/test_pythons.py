"""The set-up where QGIS's own Python will not do. These parts of the plugin need no QGIS."""

import shlex
import shutil
import sys
from pathlib import Path

import psutil
import pytest

from qgis_plugin import _install, _process, _pythons

pytestmark = pytest.mark.skipif(_process.WINDOWS, reason="the stand-ins are shell scripts")


def program(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def installer(tmp_path, monkeypatch):
    monkeypatch.setattr(_install, "_NEEDED_BYTES", 0)
    monkeypatch.setattr(_install, "bundled_wheel", lambda: Path("geo_roadrel.whl"))
    ignore = {"on_step": lambda *_: None, "on_line": lambda _: None}
    return _install.Installer(tmp_path / "home", {}, lambda: False, **ignore)


def new_python(path, pip):
    """A Python that makes environments, and whose pip runs the given script."""
    venv = f'mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; echo home = {path.parent} >"$4/pyvenv.cfg"'
    return program(path, f'case "$2" in venv) {venv};; pip) {pip};; esac')


def test_an_old_qgis_fetches_uv_and_uv_a_python(installer, tmp_path, monkeypatch):
    new = new_python(tmp_path / "base/new", "true")
    uv = program(tmp_path / "uv", f'mkdir -p "$7/cpython/bin"; cp {new} "$7/cpython/bin/python3"')
    old = program(tmp_path / "old", f'[ "$2" = pip ] && mkdir -p "$6/bin" && cp {uv} "$6/bin"')
    monkeypatch.setattr(_pythons, "candidates", lambda: [old])
    monkeypatch.setattr(_pythons, "own_python", lambda: old)
    monkeypatch.setattr(_install, "_stamp", lambda: "first")
    installer.install()
    first = _install.installed_python(installer.home)
    assert first.read_text() == new.read_text()

    # A new version of the plugin does not use that engine, and replaces it.
    monkeypatch.setattr(_install, "_stamp", lambda: "second")
    assert _install.installed_python(installer.home) is None
    installer.install()
    assert _install.installed_python(installer.home).exists()
    assert not first.exists()

    # Nor is an engine used whose Python has been uninstalled.
    shutil.rmtree(new.parent)
    assert _install.installed_python(installer.home) is None


def test_saving_the_wheels_installs_nothing(installer, tmp_path, monkeypatch):
    python = new_python(tmp_path / "python", 'mkdir "$5"; touch "$5/a.whl"')
    monkeypatch.setattr(_pythons, "candidates", lambda: [python])
    installer.save_wheels(tmp_path / "持ち出し")
    assert [path.name for path in (tmp_path / "持ち出し").iterdir()] == ["a.whl"]
    assert list(installer.home.iterdir()) == []


@pytest.mark.parametrize(
    ("pip", "key"),
    [
        (None, "setup.no_python"),
        (
            "echo 'Retrying (Retry(total=0))'; echo No matching distribution; exit 1",
            "setup.no_network",
        ),
        ("echo 'Retrying (Retry()) after ProxyError(407)'; exit 1", "setup.proxy"),
        ("echo 'Retrying (Retry()) after ReadTimeoutError'; exit 1", "setup.timed_out"),
        ("echo 'Retrying (Retry()) after CERTIFICATE_VERIFY_FAILED'; exit 1", "setup.untrusted"),
        ("echo ERROR: No space left on device; exit 1", "setup.pip_failed"),
    ],
)
def test_a_failure_is_named_and_spares_the_earlier_engine(
    installer, tmp_path, monkeypatch, pip, key
):
    earlier = program(installer.home / "engine-earlier/ready", "")
    pythons = [new_python(tmp_path / "python", pip)] if pip else []
    monkeypatch.setattr(_pythons, "candidates", lambda: pythons)
    monkeypatch.setattr(_pythons, "own_python", lambda: None)
    with pytest.raises(_process.Failure, match=key):
        installer.install()
    assert sorted(installer.home.rglob("*")) == [earlier.parent, earlier]


def test_pip_is_asked_to_trust_the_systems_certificates(installer, tmp_path, monkeypatch):
    pip = 'case "$*" in *truststore) ;; *) echo CERTIFICATE_VERIFY_FAILED; exit 1;; esac'
    monkeypatch.setattr(_pythons, "candidates", lambda: [new_python(tmp_path / "python", pip)])
    monkeypatch.setattr(_install, "_stamp", lambda: "first")
    installer.install()
    assert _install.installed_python(installer.home).exists()


@pytest.mark.parametrize("failing", ["pip", "uv"])
def test_a_proxy_that_stops_the_download_of_python_is_named(
    installer, tmp_path, monkeypatch, failing
):
    uv = program(tmp_path / "uv", "echo 'Caused by: unsuccessful tunnel'; exit 2")
    pip = "echo ProxyError; exit 1" if failing == "pip" else f'mkdir -p "$6/bin"; cp {uv} "$6/bin"'
    monkeypatch.setattr(_pythons, "candidates", list)
    monkeypatch.setattr(_pythons, "own_python", lambda: program(tmp_path / "old", pip))
    with pytest.raises(_process.Failure, match=r"setup\.proxy"):
        installer.install()


def test_on_a_mac_the_python_inside_qgis_is_not_taken(tmp_path, monkeypatch):
    bundled = program(tmp_path / "QGIS.app/Contents/MacOS/bin/python3.12", "")
    installed = program(tmp_path / "bin/python3.13", "")
    monkeypatch.setattr(_pythons.sys, "platform", "darwin")
    monkeypatch.setattr(_pythons, "own_python", lambda: bundled)
    monkeypatch.setenv("PATH", f"{bundled.parent}:{installed.parent}")
    assert [path for path in _pythons.candidates() if tmp_path in path.parents] == [installed]


def test_the_variables_of_qgis_do_not_reach_the_engine(monkeypatch):
    of_qgis = ["PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PROJ_LIB", "PROJ_DATA", "GDAL_DATA"]
    for name in [*of_qgis, "HTTPS_PROXY"]:
        monkeypatch.setenv(name, "inherited")
    ended = _process.run(["env"], _process.clean_environment(), lambda: False)
    assert [line for line in ended.lines if line.endswith("=inherited")] == [
        "HTTPS_PROXY=inherited"
    ]


def test_cancel_ends_a_child_that_ignores_interrupts(monkeypatch):
    monkeypatch.setattr(_process, "_TIME_TO_TIDY_S", 0.1)
    child = "import os, time; print(os.getpid(), flush=True); time.sleep(600)"
    command = ["sh", "-c", f"trap '' INT; {shlex.join([sys.executable, '-c', child])}; true"]
    children = []

    def on_line(line):
        children.append(psutil.Process(int(line)))

    with pytest.raises(_process.Cancelled):
        _process.run(command, _process.clean_environment(), lambda: bool(children), on_line)
    _, left = psutil.wait_procs(children, timeout=2)
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
