"""Run Python for Windows under Wine, in Japanese (code page 932), on this checkout's code.

    python3 scripts/windows.py -m pytest -q tests/cli
    python3 scripts/windows.py -m geo_roadrel --help

The first call sets it up in build/windows, or in GEOREL_WINDOWS, which takes 1.6 GB. It needs
x86-64 Linux, micromamba, and Debian's wine, wine64, locales and binutils-mingw-w64-x86-64.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath

from _environment import ROOT

HOME = Path(os.environ.get("GEOREL_WINDOWS", ROOT / "build" / "windows")).absolute()
DRIVE = HOME / "wine" / "drive_c"
PYTHON = DRIVE / "Python"
PACKAGES = PYTHON / "Lib" / "site-packages"
VERSION = "3.12"
# pip judges markers by the system that it runs on, so those for Windows alone are named here.
FOR_TESTS = ("distributed", "hypothesis", "pytest", "pytest-xdist", "colorama", "tzdata")
# Dask waits, without end, to read the same time several times in a row.
CLOCK_OF_64_TICKS = "import time; time.time = lambda *_, now=time.time: now() * 64 // 1 / 64\n"


def wine_environment() -> dict[str, str]:
    unwanted = ("PYTHON", "LC_", "LANG", "DISPLAY")
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(unwanted)},
        "WINEPREFIX": str(DRIVE.parent),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d",
        "LOCPATH": str(HOME),
        "LANG": "ja_JP.UTF-8",  # Wine derives the code page and the language from it
    }


def call(*command: object, environment: dict[str, str] | None = None) -> None:
    subprocess.run(list(map(str, command)), check=True, env=environment)


def make_windows() -> None:
    call("localedef", "--inputfile=ja_JP", "--charmap=UTF-8", HOME / "ja_JP.UTF-8")
    call("wine", "wineboot", "--init", environment=wine_environment())
    call("wine", "winecfg", "-v", "win10", environment=wine_environment())


def install_python() -> None:
    downloads = HOME / "conda"
    where = "--root-prefix", downloads, "--prefix", PYTHON
    what = "--channel=conda-forge", "--platform=win-64", f"python={VERSION}"
    call("micromamba", "create", "--yes", "--quiet", *where, *what)
    shutil.rmtree(downloads)
    shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # Wine would take it for Lib


def install_packages() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    system = "--platform=win_amd64", f"--python-version={VERSION}", "--only-binary=:all:"
    options = "--quiet", "--no-compile", "--constraint", ROOT / "constraints.txt"
    wanted = *project["dependencies"], *FOR_TESTS
    call(sys.executable, "-m", "pip", "install", *system, *options, "--target", PACKAGES, *wanted)


def fill_gaps_of_wine() -> None:
    """Wine 8 lacks four things that Python, pydantic and Dask take for granted."""
    (PYTHON / "DLLs" / "_wmi.pyd").unlink()
    (PACKAGES / "no_copyfile2.pth").write_text("import _winapi; vars(_winapi).pop('CopyFile2')\n")
    (PACKAGES / "coarse_clock.pth").write_text(CLOCK_OF_64_TICKS)
    exports, empty = HOME / "random.def", HOME / "empty.o"
    exports.write_text("EXPORTS\nProcessPrng = advapi32.SystemFunction036\n")
    library = DRIVE / "windows" / "system32" / "bcryptprimitives.dll"
    call("x86_64-w64-mingw32-as", os.devnull, "-o", empty)
    call("x86_64-w64-mingw32-ld", "--shared", "--entry=0", empty, exports, "-o", library)


def windows_path(path: str | Path) -> str:
    """Wine shows the whole file system as drive Z."""
    return str(PureWindowsPath("Z:", Path(path).absolute()))


def run_python(arguments: list[str]) -> int:
    """Its output goes to a pipe in cp932, as when a user redirects it, and is decoded here."""
    paths = {"PYTHONPATH": ROOT, "GEOREL_TEST_DATA": os.environ.get("GEOREL_TEST_DATA")}
    with subprocess.Popen(
        ["wine", str(PYTHON / "python.exe"), "-u", *arguments],
        env=wine_environment() | {name: windows_path(at) for name, at in paths.items() if at},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="cp932",
        errors="replace",
    ) as python:
        for line in python.stdout or ():
            print(line, end="", flush=True)
    return python.returncode


if __name__ == "__main__":
    if not (HOME / "ready").exists():
        shutil.rmtree(DRIVE.parent, ignore_errors=True)
        HOME.mkdir(parents=True, exist_ok=True)
        for step in (make_windows, install_python, install_packages, fill_gaps_of_wine):
            step()
        (HOME / "ready").touch()
    sys.exit(run_python(sys.argv[1:]))
