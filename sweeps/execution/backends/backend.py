"""What the scheduler asks of a place that runs functions."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Protocol


class WorkerLost(Exception):
    """The process that ran a task died."""


class NodeLost(WorkerLost):
    """The machine that had a task went away, which says nothing against the task."""


class BackendLost(Exception):
    """The backend can run nothing more."""


class Backend(Protocol):
    """`share` and `submit` may be called from several threads."""

    name: str
    starting: bool
    """Whether a task is waiting for its process to start, which says nothing of the task's cost."""

    def slots(self) -> int:
        """How many tasks can run at once just now."""

    def gpu_slots(self) -> int:
        """The same for tasks that need a GPU, which come on top."""

    def avoid_gpus(self, node: str) -> None:
        """Send no more GPU tasks to this node."""

    def share(self, value: Any) -> Any:
        """A stand-in for a large value, to pass as an argument of many tasks, which receive the value."""

    def submit(
        self, label: str, function: Callable[..., Any], *arguments: Any, gpu: bool = False
    ) -> Future[Any]:
        """Never blocks. The future raises what the function raised, `WorkerLost` or `BackendLost`."""

    def close(self) -> None:
        """Stop all unfinished tasks within seconds, and leave no process of our own behind."""
