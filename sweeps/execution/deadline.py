"""A study's `timeout`, enforced in a process that runs nothing else."""

import faulthandler
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from epicore.kernels.compiling import working_time
from epicore.kernels.halting import Halted, new_flag, obeying

GRACE_SECONDS = 5.0


@contextmanager
def limited(seconds: float | None) -> Iterator[None]:
    """Raise `TimeoutError` once the work inside has taken this long, compilation apart.

    A kernel sees the halt flag, and Python code a signal. Whatever heeds neither loses its process.
    """
    if seconds is None:
        yield
        return
    watch = _Watch(seconds)
    before = signal.signal(signal.SIGALRM, watch.interrupt)
    try:
        with open(os.devnull, "w") as nowhere, obeying(watch.flag), watch.running(nowhere.fileno()):
            yield
    except Halted as halt:
        if not watch.flag[0]:
            raise
        error = TimeoutError(f"the run took longer than the timeout of {seconds:g} s")
        raise error.with_traceback(halt.__traceback__) from None
    finally:
        signal.signal(signal.SIGALRM, before)


class _Watch:
    def __init__(self, seconds: float) -> None:
        self.flag, self._done = new_flag(), threading.Event()
        self._thread = threading.get_ident()
        self._end = working_time() + seconds

    def interrupt(self, *_: object) -> None:
        if not self._done.is_set():
            raise Halted

    @contextmanager
    def running(self, log: int) -> Iterator[None]:
        watcher = threading.Thread(target=self._wait, args=(log,), daemon=True)
        watcher.start()
        try:
            yield
        finally:
            self._done.set()
            watcher.join()
            faulthandler.cancel_dump_traceback_later()

    def _wait(self, log: int) -> None:
        """The last resort is set beforehand, since code that holds the GIL would keep this thread from waking."""
        while (left := self._end - working_time(self._thread)) > 0:
            faulthandler.dump_traceback_later(left + GRACE_SECONDS, file=log, exit=True)
            if self._done.wait(max(left, 0.05)):
                return
        self.flag[0] = 1
        signal.pthread_kill(self._thread, signal.SIGALRM)
