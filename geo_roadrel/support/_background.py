"""Do some work on another thread, while this one goes on with something else.

That pays where one of the two spends its time in kernels, which need no interpreter.
"""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Generic, Self, TypeVar

from geo_roadrel.support._progress import Advance
from geo_roadrel.support._threads import thread_count

R = TypeVar("R")

_POLL_SECONDS = 0.1


class Background(Generic[R]):
    """The work starts on entering the block or, if `threads` allows only one, when it is asked for.

    It must announce no step and make no note, whose order would depend on who is quick. If the
    block is left early, it ends when it next advances. Only Ctrl+C does not wait for that.
    """

    def __init__(self, work: Callable[[Advance], R], threads: int | None) -> None:
        self._work, self._threaded = work, thread_count(threads) > 1
        self._outcome: Future[R] = Future()
        self._share, self._abandoned = 0.0, False

    def __enter__(self) -> Self:
        if self._threaded:
            threading.Thread(target=self._run, daemon=True).start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *error: object) -> None:
        self._abandoned = True
        # An interpreter that ends while a thread is in a library's C++ may abort.
        if self._threaded and kind is not KeyboardInterrupt:
            self._wait(lambda share: None)

    def result(self, advance: Advance = lambda share: None) -> R:
        if not self._threaded:
            return self._work(advance)
        self._wait(advance)
        return self._outcome.result()

    def _wait(self, advance: Advance) -> None:
        while not wait([self._outcome], _POLL_SECONDS).done:
            advance(self._share)

    def _run(self) -> None:
        try:
            self._outcome.set_result(self._work(self._advance))
        except BaseException as error:  # `result` raises it again
            self._outcome.set_exception(error)

    def _advance(self, share: float) -> None:
        if self._abandoned:
            raise CancelledError
        self._share = share
