"""A second process, which takes over work that would keep this one's interpreter busy."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from geo_roadrel.support._processes import Process, ProcessLostError

R = TypeVar("R")

_submit: ContextVar[Callable[[Callable[[], Any]], Future[Any]] | None] = ContextVar(
    "submit", default=None
)


@contextmanager
def assistant(prepare: Callable[[], object]) -> Iterator[None]:
    """Within the block, `hand_over` uses another process, which starts at once with `prepare`."""
    process, messenger = Process(), ThreadPoolExecutor(1)

    def submit(task: Callable[[], Any]) -> Future[Any]:
        return messenger.submit(lambda: process.run(task))

    token = _submit.set(submit)
    try:
        submit(prepare)
        yield
    finally:
        _submit.reset(token)
        process.close()
        messenger.shutdown(cancel_futures=True)


def hand_over(task: Callable[[], R]) -> Callable[[], R]:
    """Start a task that can be pickled, and give a function that waits for its result.

    Without an assistant, or if that cannot start or dies, the function does the task itself.
    """
    submit = _submit.get()
    if submit is None:
        return task
    started: Future[R] = submit(task)

    def result() -> R:
        try:
            return started.result()
        except (ProcessLostError, OSError):
            return task()

    return result
