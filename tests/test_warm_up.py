"""The first run compiles every kernel, so that no later one has to."""

import subprocess
import sys

from tests.towns import RIVERTOWN

PROGRAM = """
import gc, sys
from numba.core.dispatcher import Dispatcher
import geo_roadrel as gr
from geo_roadrel.study._warm_up import warm_up

def versions():
    kernels = [one for one in gc.get_objects() if isinstance(one, Dispatcher)]
    return {f"{kernel.__name__}{types}" for kernel in kernels for types in kernel.signatures}

warm_up()
known = versions()
bases, settings = (f"{sys.argv[1]}/{name}" for name in ("bases.geojson", "georel.toml"))
for strategy in ("incremental", "arrival"):
    gr.assign_bases(None, bases, settings=settings, strategy=strategy).summary
gr.reach(None, bases, settings=settings, within_minutes=3).summary
print(len(known), *sorted(versions() - known), sep="\\n")
"""


def test_the_main_commands_need_no_kernel_that_the_warm_up_leaves_out():
    run = subprocess.run([sys.executable, "-c", PROGRAM, RIVERTOWN], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    known, *missing = run.stdout.splitlines()
    assert int(known) > 10 and missing == []
