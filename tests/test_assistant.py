"""Work that is handed to a second process gets done, whatever becomes of that process."""

import os
import sys
from functools import partial

import psutil
import pytest

from geo_roadrel.support._assistant import assistant, collect, hand_over, start_ahead


def test_a_task_runs_in_another_process_that_ends_with_the_block():
    with assistant():
        other = hand_over(os.getpid)()
        assert other != os.getpid() and hand_over(os.getpid)() == other
    assert not psutil.pid_exists(other)
    assert hand_over(os.getpid)() == os.getpid()


def die_unless_in(pid):
    if os.getpid() != pid:
        os._exit(1)
    return "done here"


def test_a_task_whose_process_dies_is_done_here():
    with assistant():
        assert hand_over(partial(die_unless_in, os.getpid()))() == "done here"


def test_so_is_one_whose_process_cannot_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    with assistant():
        assert hand_over(os.getpid)() == os.getpid()


def test_the_error_of_a_task_is_raised_here_and_not_printed_there(capfd):
    with assistant():
        other = hand_over(os.getpid)()
        with pytest.raises(ValueError, match="seven"):
            hand_over(partial(int, "seven"))()
        assert hand_over(os.getpid)() == other
    assert capfd.readouterr().err == ""


def pid_with(label):
    return label, os.getpid()


def test_a_call_that_was_started_ahead_is_collected_once_and_only_for_its_own_arguments():
    with assistant():
        start_ahead(pid_with, "a")
        assert collect(pid_with, "b") == ("b", os.getpid())
        assert collect(pid_with, "a") == ("a", hand_over(os.getpid)())
        assert collect(pid_with, "a") == ("a", os.getpid())


def test_without_an_assistant_nothing_is_started_ahead():
    calls = []
    start_ahead(calls.append, "a")
    assert calls == []
    collect(calls.append, "a")
    assert calls == ["a"]
