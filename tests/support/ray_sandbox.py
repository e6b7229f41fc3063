"""Running a program that starts Ray, and finding what it leaves behind."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from contextlib import suppress

import psutil


def wait_until(condition, seconds=240):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def find(processes, condition):
    """The first process that meets the condition, or None. Any may end while it is looked at."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if condition(process):
                return process
    return None


def listeners(processes):
    """The addresses on which these processes accept connections."""
    found = set()
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            sockets = process.net_connections("inet")
            found |= {each.laddr for each in sockets if each.status == psutil.CONN_LISTEN}
    return found


class Watched:
    """A command in its own process group, as a shell would start it. Remembers all its descendants.

    As a context manager it kills, by id, whatever of them is left at the end.
    """

    def __init__(self, command, **options):
        self._out, self._err = (tempfile.NamedTemporaryFile() for _ in range(2))  # noqa: SIM115
        # A shell's background jobs ignore Ctrl-C and pass that on, whereas a handler is not inherited.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=self._out, stderr=self._err, process_group=0, **options
            )
        finally:
            signal.signal(signal.SIGINT, before)
        self._seen = {psutil.Process(self.process.pid)}
        self._done = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        for process in self.survivors():
            with suppress(psutil.Error):
                process.kill()
        self._done.set()
        self._watcher.join()
        self._out.close()
        self._err.close()

    @property
    def stdout(self):
        return _text(self._out)

    @property
    def stderr(self):
        return _text(self._err)

    def family(self):
        """The command and its descendants, orphans included, as far as they are alive."""
        for process in self._seen.copy():
            if is_alive(process):
                with suppress(psutil.Error):
                    if process.pid == self.process.pid or process.parent() not in self._seen:
                        self._seen.update(process.children(recursive=True))
        return [process for process in self._seen.copy() if is_alive(process)]

    def await_output(self, text):
        """Wait until `text` has been written to either stream."""
        wait_until(lambda: text in self.stdout + self.stderr or self.process.poll() is not None)
        assert text in self.stdout + self.stderr, self.stderr

    def signal_group(self, number):
        """With SIGINT, this is what Ctrl-C does."""
        self.family()
        os.killpg(self.process.pid, number)

    def wait(self, seconds=120):
        return self.process.wait(seconds)

    def survivors(self, grace=10):
        """The descendants that are still alive `grace` seconds after the command has ended."""
        self.wait()
        deadline = time.monotonic() + grace
        while (alive := self.family()) and time.monotonic() < deadline:
            time.sleep(0.05)
        return alive

    def _watch(self):
        while not self._done.wait(0.2):
            self.family()


def _text(file):
    with open(file.name, encoding="utf-8", errors="replace") as reader:
        return reader.read()
