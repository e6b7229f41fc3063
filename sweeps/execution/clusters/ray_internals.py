"""Every use of Ray's private API. Ray is imported on first use, and is held to one minor version."""

from collections.abc import Callable
from typing import Any, NamedTuple


def driver_switches(loopback: bool) -> list[tuple[Any, str, bool]]:
    """Each a module of Ray, one of its variables, and the value that a driver of ours needs there."""
    from ray._private import ray_constants, worker

    return [
        # Ray reads these two from the environment on import, which may have been long ago.
        (ray_constants, "ENABLE_RAY_CLUSTER", not loopback),
        (ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
        (worker, "_worker_logs_enabled", False),  # Otherwise it prints a page about each lost worker.
    ]


def reload_credentials() -> None:
    """Ray reads its mode of authentication and its token from the environment only once."""
    from ray._raylet import AuthenticationTokenLoader, Config

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def head_client() -> Any:
    """This driver's connection to its head."""
    from ray._private import worker

    return worker.global_worker.gcs_client


def living_resources(head: Any, seconds: float) -> dict[str, Any]:
    """The resources of each living node, by its id."""
    from ray.core.generated.gcs_pb2 import GcsNodeInfo

    nodes = head.get_all_node_info(timeout=seconds, state_filter=GcsNodeInfo.ALIVE)
    return {name.hex(): node.resources_total for name, node in nodes.items()}


def own_node_ip(address: str, seconds: float) -> str | None:
    """That of the cluster's node on this machine, the head before any other; None if there is none."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._private.services import find_node_ids
    from ray._raylet import GcsClient

    ensure_token_if_auth_enabled(
        create_token_if_missing=False
    )  # Without a token, the next line aborts the process.
    nodes, here = GcsClient(address).get_all_node_info(timeout=seconds), find_node_ids()
    for name, node in sorted(nodes.items(), key=lambda item: not item[1].is_head_node):
        if name.hex() in here and node.state == node.ALIVE:
            return node.node_manager_address
    return None


def local_cluster_address() -> str:
    """Raises ConnectionError if no cluster runs on this machine."""
    from ray._private.services import find_gcs_addresses, get_ray_address_from_environment

    find_gcs_addresses.cache_clear()
    return get_ray_address_from_environment("auto", None)


class Head(NamedTuple):
    address: str
    vital: list[int]
    """The ids of the processes that it cannot do without."""
    start_dashboard: Callable[[], Any]


def start_head(**settings: Any) -> Head:
    """Without its dashboard, which is the slowest part to start and which no task needs."""
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class WithoutDashboard(Node):
        def start_api_server(self, **_: Any) -> None:
            pass

    node = WithoutDashboard(RayParams(**settings), head=True, shutdown_at_exit=False, ray_init_cluster=True)
    return Head(
        node.gcs_address,
        [node.all_processes[kind][0].process.pid for kind in ("gcs_server", "raylet")],
        lambda: Node.start_api_server(node, include_dashboard=True, raise_on_failure=False),
    )
