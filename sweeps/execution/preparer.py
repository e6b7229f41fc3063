"""Computing each prepared input once, and handing it to the tasks that need it."""

import itertools
import shutil
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

from epicore.inputs.recipes import Arrays, Recipe
from epicore.kernels.halting import Halted, check_halt, new_flag, obeying
from sweeps.execution.backends.backend import NodeLost, WorkerLost
from sweeps.execution.pool import Pool
from sweeps.store.prepared import load_arrays, save_arrays

ATTEMPTS = 3
SHARED_BYTES = 100 << 20
MAX_COORDINATORS = 64


class Preparer:
    """A recipe runs in a thread of the driver, and sends its heavy steps to the backend."""

    def __init__(self, pool: Pool, folder: Path, study: str, earlier: Path | None = None) -> None:
        """`earlier` is a folder that is only read."""
        self._pool, self._folder, self._study, self._earlier = pool, folder, study, earlier or folder
        self._futures: dict[str, Future[None]] = {}
        self._queue: deque[Recipe] = deque()
        self._threads = 0
        self._lock = threading.Lock()
        self._halt = new_flag()
        self._shared: OrderedDict[tuple[str, str], tuple[Any, int]] = OrderedDict()
        self.steps_done = 0
        self._left: dict[int, tuple[int, float]] = {}  # by thread

    @property
    def backlog(self) -> tuple[int, float]:
        """The steps known to be left, and the seconds of one core in those that a GPU could take."""
        left = self._left.copy().values()
        return len(self._queue) + sum(steps for steps, _ in left), sum(steps * twin for steps, twin in left)

    def request(self, recipe: Recipe) -> Future[None]:
        """What a recipe needs is queued before it, so a thread never waits for one that nobody has taken."""
        if recipe.name not in self._futures:
            for needed in recipe.needs().values():
                self.request(needed)
            self._futures[recipe.name] = Future()
            with self._lock:
                self._queue.append(recipe)
            self.staff()
        return self._futures[recipe.name]

    def staff(self) -> None:
        with self._lock:
            while self._queue and self._threads < min(self._pool.backend.slots() + 1, MAX_COORDINATORS):
                self._threads += 1
                threading.Thread(target=self._coordinate, args=[self._queue.popleft()], daemon=True).start()

    def shared(self, name: str) -> Any:
        """The backend's stand-in for a finished input. Only the latest are kept, so memory stays flat."""
        backend = self._pool.backend
        if (key := (backend.name, name)) not in self._shared:
            arrays = self._finished(name)
            self._shared[key] = backend.share(arrays), 10_000 + sum(item.nbytes for item in arrays.values())
            while len(self._shared) > 4 and sum(size for _, size in self._shared.values()) > SHARED_BYTES:
                self._shared.popitem(last=False)
        self._shared.move_to_end(key)
        return self._shared[key][0]

    def close(self) -> None:
        self._halt[0] = 1
        self._shared.clear()

    def _coordinate(self, recipe: Recipe | None) -> None:
        while recipe:
            try:
                with obeying(self._halt):
                    self._prepare(recipe)
            except (Exception, Halted) as error:
                self._futures[recipe.name].set_exception(error)
            else:
                self._futures[recipe.name].set_result(None)
            self._left.pop(threading.get_ident(), None)
            recipe = self._next()

    def _next(self) -> Recipe | None:
        with self._lock:
            if self._queue:
                return self._queue.popleft()
            self._threads -= 1
            return None

    def _prepare(self, recipe: Recipe) -> None:
        check_halt()
        if self._load(recipe.name) is not None:
            return
        for needed in recipe.needs().values():
            self._futures[needed.name].result()
        inputs = {role: self._finished(needed.name) for role, needed in recipe.needs().items()}
        steps, calls = self._folder / recipe.name, itertools.count()

        def spread(
            function: Callable[[Any, Any], Any],
            common: Any,
            items: Sequence[Any],
            keep: bool = False,
            twin: float = 0,
        ) -> Any:
            kept = steps / str(next(calls)) if keep else None
            return self._spread(f"{self._study}:{recipe.kind}", function, common, items, kept, twin)

        arrays = recipe.prepare(inputs, spread)
        check_halt()
        save_arrays(self._folder / f"{recipe.name}.npz", arrays)
        shutil.rmtree(steps, ignore_errors=True)

    def _load(self, name: str) -> Arrays | None:
        arrays = load_arrays(self._earlier / f"{name}.npz")
        return load_arrays(self._folder / f"{name}.npz") if arrays is None else arrays

    def _finished(self, name: str) -> Arrays:
        if (arrays := self._load(name)) is None:
            raise OSError(f"{self._folder / name}.npz was removed or damaged during the launch")
        return arrays

    def _spread(
        self,
        label: str,
        function: Callable[[Any, Any], Any],
        common: Any,
        items: Sequence[Any],
        kept: Path | None,
        twin: float,
    ) -> list[Any]:
        results = [load_arrays(kept / f"{n}.npz") if kept else None for n in range(len(items))]
        waiting = deque((n, 1) for n, result in enumerate(results) if result is None)
        running: dict[Future[Any], tuple[int, int, bool]] = {}
        shared: dict[str, Any] = {}
        while waiting or running:
            check_halt()
            self._left[threading.get_ident()] = len(waiting) + len(running), twin
            backend, gpus = self._pool.backend, self._pool.gpus
            while waiting:
                on_gpu = bool(twin) and gpus.wants(twin)
                if not on_gpu and (
                    len(running) > backend.slots() + (twin and gpus.slots()) or (twin and gpus.only)
                ):
                    break
                if backend.name not in shared:
                    shared[backend.name] = backend.share(common)
                n, attempt = waiting.popleft()
                submit = gpus.submit if on_gpu else backend.submit
                running[submit(label, function, shared[backend.name], items[n])] = n, attempt, on_gpu
            if not running:  # other work has the GPUs
                time.sleep(0.05)
            for future in wait(running, 0.2, FIRST_COMPLETED).done:
                n, attempt, on_gpu = running.pop(future)
                if isinstance(future.exception(), NodeLost) or (on_gpu and gpus.failed(future)):
                    waiting.append((n, attempt))
                    continue
                if isinstance(future.exception(), WorkerLost) and attempt < ATTEMPTS:
                    waiting.append((n, attempt + 1))
                    continue
                result = results[n] = future.result()
                self.steps_done += 1
                if kept:
                    save_arrays(kept / f"{n}.npz", result)
        return results
