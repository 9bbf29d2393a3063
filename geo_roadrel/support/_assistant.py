"""A second process, which takes over work that would keep this one's interpreter busy.

No result depends on it. Where there is none, or it cannot start, dies or meets an error, the work
is done here, and any error is raised here. So a task must be harmless to do twice.
"""

from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from geo_roadrel.support._processes import Process, ProcessLostError

R = TypeVar("R")


class _Assistant:
    def __init__(self) -> None:
        self.process, self.messenger = Process(), ThreadPoolExecutor(1)
        self.ahead: dict[Hashable, Callable[[], Any]] = {}


_current: ContextVar[_Assistant | None] = ContextVar("assistant", default=None)


@contextmanager
def assistant() -> Iterator[None]:
    """Within the block, another process takes the tasks that are handed over, one after another."""
    own = _Assistant()
    token = _current.set(own)
    try:
        yield
    finally:
        _current.reset(token)
        own.process.close()
        own.messenger.shutdown(cancel_futures=True)


def hand_over(task: Callable[[], R]) -> Callable[[], R]:
    """Start a task that can be pickled, and give a function that waits for its result."""
    own = _current.get()
    if own is None:
        return task
    started = own.messenger.submit(own.process.run, partial(_attempt, task))

    def result() -> R:
        results: list[R] = []
        with suppress(ProcessLostError, OSError):
            results = started.result()
        return results[0] if results else task()

    return result


def start_ahead(function: Callable[..., object], *arguments: Hashable) -> None:
    """Hand over a call that this process may come to later, in `collect`."""
    own = _current.get()
    if own is not None:
        own.ahead[function, arguments] = hand_over(partial(function, *arguments))


def collect(function: Callable[..., R], *arguments: Hashable) -> R:
    """Make a call, unless it was started ahead and its result has not been collected yet."""
    own = _current.get()
    started = None if own is None else own.ahead.pop((function, arguments), None)
    return function(*arguments) if started is None else started()


def _attempt(task: Callable[[], R]) -> list[R]:
    """The task's result, or none. An error must not print its traceback among the user's lines."""
    try:
        return [task()]
    except Exception:
        return []
