"""Work that is handed to a second process gets done, whatever becomes of that process."""

import os
import sys
from functools import partial

import psutil
import pytest

from geo_roadrel.support._assistant import assistant, hand_over


def test_a_task_runs_in_another_process_that_ends_with_the_block():
    with assistant(os.getpid):
        other = hand_over(os.getpid)()
        assert other != os.getpid() and hand_over(os.getpid)() == other
    assert not psutil.pid_exists(other)
    assert hand_over(os.getpid)() == os.getpid()


def die_unless_in(pid):
    if os.getpid() != pid:
        os._exit(1)
    return "done here"


def test_a_task_whose_process_dies_is_done_here():
    with assistant(os.getpid):
        assert hand_over(partial(die_unless_in, os.getpid()))() == "done here"


def test_so_is_one_whose_process_cannot_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    with assistant(os.getpid):
        assert hand_over(os.getpid)() == os.getpid()


def test_the_error_of_a_task_is_raised_here():
    with assistant(os.getpid), pytest.raises(ValueError, match="seven"):
        hand_over(partial(int, "seven"))()
