"""Ctrl-C stops the command without a word, and leaves either the earlier results or the new."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import geo_roadrel as gr

TABLE = pd.DataFrame({"u": ["A", "B"], "v": ["B", "C"], "reliability": [0.9, 0.5]})
START = """
import hashlib, runpy, signal, sys, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
def ctrl_c():
    signal.raise_signal(signal.SIGINT)
{preparation}
runpy.run_module("geo_roadrel", run_name="__main__")
"""
DURING_AN_IMPORT = """
class Finder:
    def find_spec(self, name, *others):
        if name == {module!r}:
            try:
                ctrl_c()
            except KeyboardInterrupt:
                raise ImportError("as a compiled library reports it")
sys.meta_path.insert(0, Finder())
"""
# Like a kernel, the call lets other threads run and heeds no signal. It would take many minutes.
DURING_A_KERNEL = """
from geo_roadrel.outputs import _write
def endless(*arguments):
    threading.Timer(0.2, ctrl_c).start()
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
_write.render_report = endless
"""
WHILE_FILES_ARE_MOVED = """
from pathlib import Path
replace = Path.replace
Path.replace = lambda *paths: (replace(*paths), ctrl_c())
"""
TO_THE_WHOLE_CONSOLE = """
import functools, os, signal, time
from geo_roadrel.support.parallel._processes import Process
heard = []
signal.signal(signal.SIGINT, lambda *_: heard.append(True))
process = Process()
child = process.run(os.getpid)
os.kill(0, getattr(signal, "CTRL_C_EVENT", signal.SIGINT))
process.run(functools.partial(time.sleep, 0.5))
assert heard and process.run(os.getpid) == child
process.close()
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def build_until_ctrl_c(preparation, folder):
    TABLE[:1].to_csv(folder / "roads.csv", index=False)
    code = START.format(preparation=preparation)
    command = [sys.executable, "-c", code, "build", "--roads=roads.csv", "--out=out", "--quiet"]
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)
    assert (ended.returncode, ended.stdout, ended.stderr) == (130, "", "")


@pytest.mark.parametrize(
    "preparation",
    [*(DURING_AN_IMPORT.format(module=name) for name in ("typer", "pandas")), DURING_A_KERNEL],
    ids=["first import", "later import", "kernel"],
)
def test_the_earlier_results_stay(tmp_path, preparation):
    before = contents(gr.build(TABLE).write(tmp_path / "out"))
    build_until_ctrl_c(preparation, tmp_path)
    assert contents(tmp_path / "out") == before


def test_results_that_are_being_moved_in_arrive_whole(tmp_path):
    out = gr.build(TABLE).write(tmp_path / "out")
    build_until_ctrl_c(WHILE_FILES_ARE_MOVED, tmp_path)
    summary = json.loads(contents(out)["summary.json"])
    assert sorted(contents(out)) == summary["files"]
    assert summary["network"]["links"] == len(pd.read_csv(out / "links.csv")) == 1


def test_the_process_of_a_part_leaves_ctrl_c_to_the_command():
    own_console = {"creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0)}
    command = [sys.executable, "-c", TO_THE_WHOLE_CONSOLE]
    ended = subprocess.run(
        command, capture_output=True, timeout=200, start_new_session=True, **own_console
    )
    assert (ended.returncode, ended.stderr) == (0, b"")
