import queue
import threading
from concurrent.futures import CancelledError

import pytest

import geo_roadrel as gr
from geo_roadrel.support._background import Background
from tests.towns import bases, town

PATIENCE_SECONDS = 60


@pytest.mark.parametrize("threads", [1, 2])
def test_work_leaves_this_thread_only_if_several_are_allowed(threads):
    with Background(lambda advance: threading.get_ident(), threads) as work:
        assert (work.result() != threading.get_ident()) == (threads > 1)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_error_of_the_work_reaches_the_caller(threads):
    with (
        Background(lambda advance: 1 / 0, threads) as work,
        pytest.raises(ZeroDivisionError),
    ):
        work.result()


def test_progress_is_shown_by_the_thread_that_waits():
    shown, showing_threads = threading.Event(), set()

    def half_done(advance):
        advance(0.5)
        return shown.wait(PATIENCE_SECONDS)

    def show(share):
        showing_threads.add(threading.get_ident())
        if share == 0.5:
            shown.set()

    with Background(half_done, threads=2) as work:
        assert work.result(show)
    assert showing_threads == {threading.get_ident()}


def test_an_interrupt_does_not_wait_for_the_work_and_ends_it():
    left, endings = threading.Event(), queue.SimpleQueue()

    def long_work(advance):
        left.wait(PATIENCE_SECONDS)
        try:
            advance(0.5)
        except CancelledError:
            endings.put("cancelled")
        else:
            endings.put("went on")

    with pytest.raises(KeyboardInterrupt), Background(long_work, threads=2):
        raise KeyboardInterrupt
    assert endings.empty()
    left.set()
    assert endings.get(timeout=PATIENCE_SECONDS) == "cancelled"


def test_areas_that_are_explained_and_varied_side_by_side_are_those_of_one_thread():
    alone, shared = (gr.assign_bases(town(8), bases(), threads=threads) for threads in (1, 4))
    assert alone.summary["sensitivity"]
    assert shared.summary == alone.summary
    for name, table in shared.tables.items():
        assert table.equals(alone.tables[name]), name


def test_an_error_beside_the_work_stops_it_and_waits_for_its_end():
    ended = threading.Event()

    def endless(advance):
        try:
            while True:
                advance(0.5)
        finally:
            ended.set()

    with pytest.raises(ZeroDivisionError), Background(endless, threads=2):
        raise ZeroDivisionError
    assert ended.is_set()
