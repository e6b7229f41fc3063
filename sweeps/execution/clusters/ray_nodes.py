"""Watching a Ray's nodes come and go, and keeping its autoscaler informed."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress

from sweeps.execution.backends.backend import BackendLost
from sweeps.execution.clusters.autoscaling import Demand
from sweeps.execution.clusters.connection import ANSWER_SECONDS, knock
from sweeps.execution.clusters.ray_internals import head_client, living_resources

SURVEY_SECONDS = 1.0
SILENT_SECONDS = 30
"""A head that is silent for this long is lost. Ray would end this process after a minute."""


class Nodes:
    """Talks to the head in a thread of its own, since a lost head keeps a caller waiting."""

    def __init__(self) -> None:
        import ray

        self._head = head_client()
        self._own = ray.get_runtime_context().get_node_id()
        self.address: str = self._head.address
        self.cpus = 0
        self.gpus: dict[str, float] = {}  # by node
        self.lost = False
        self.wanted = self._requested = Demand()
        self._heard = time.monotonic()
        self._closed = threading.Event()
        self._watcher: threading.Thread | None = None
        try:
            self._survey(SILENT_SECONDS)
        except Exception as error:
            raise BackendLost(f"the Ray head at {self.address} does not answer") from error

    def watch(self, surveyed: Callable[[], None]) -> None:
        self._watcher = threading.Thread(
            target=self._watch, args=(surveyed,), name="sweep-nodes", daemon=True
        )
        self._watcher.start()

    def close(self) -> None:
        """The watcher withdraws the request, so that no later one of its own can overtake that."""
        self._closed.set()
        if self._watcher:
            self._watcher.join(2 * ANSWER_SECONDS)

    def _watch(self, surveyed: Callable[[], None]) -> None:
        while not self.lost and not self._closed.wait(SURVEY_SECONDS):
            try:
                self._survey(2)
                self._request(self.wanted)
                surveyed()
            except Exception:
                refused = isinstance(knock(self.address), ConnectionRefusedError)
                self.lost = refused or time.monotonic() - self._heard > SILENT_SECONDS
        if self._requested != Demand() and not knock(self.address):
            with suppress(Exception):  # the head or the program's connection has just gone
                self._request(Demand())

    def _survey(self, seconds: float) -> None:
        resources = living_resources(self._head, seconds)
        self.cpus = sum(int(each.get("CPU", 0)) for each in resources.values())
        self.gpus = {name: each.get("GPU", 0) for name, each in resources.items()}
        self.lost, self._heard = self._own not in resources, time.monotonic()

    def _request(self, demand: Demand) -> None:
        if demand != self._requested:
            from ray.autoscaler.sdk import request_resources

            self._requested = Demand(-1)  # unknown, should the call fail half way
            request_resources(num_cpus=demand.cpus, bundles=[{"GPU": 1}] * demand.gpus)
            self._requested = demand
