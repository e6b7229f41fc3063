"""A Ray cluster of several nodes on loopback, in a process of its own, with the product's own guards."""

import json
import os
import re
import secrets
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager, nullcontext
from pathlib import Path
from unittest.mock import patch

from sweeps.execution.clusters import embedded, ray_driver, ray_internals
from sweeps.execution.clusters.ray_head import LOOPBACK, remove


class Cluster:
    """The head only drives. `variables` are what a driver needs in its environment to join."""

    def __init__(self, dashboard=False):
        self.folder, self.token = embedded._short_temp_folder(), secrets.token_hex(16)
        self.variables = {**embedded._RAY_VARIABLES, "RAY_AUTH_TOKEN": self.token}
        self.dashboard = f"http://{LOOPBACK}:{embedded._free_port()}" if dashboard else None
        environment = embedded._head_environment(self.folder, self.variables)
        environment["RAY_metrics_report_interval_ms"] = "1000"
        environment.setdefault("XDG_CACHE_HOME", str(Path.home() / ".cache"))  # to share compiled kernels
        self._host = subprocess.Popen(
            [
                sys.executable,
                "-P",
                __file__,
                self.folder,
                self.dashboard.rpartition(":")[2] if dashboard else "0",
            ],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.address = self._reply()
        self._cpus = {}  # by living node

    def add_node(self, cpus=1, gpus=0, agents=False, **variables):
        """Its id. `variables` go into its workers' environment. Only a job needs Ray's `agents`."""
        node = self._ask("add", cpus, gpus, agents, variables)
        self._cpus[node] = cpus
        return node

    def ensure_node(self):
        if not any(self._cpus.values()):
            self.add_node()

    def kill_node(self, node):
        del self._cpus[node]
        self._ask("kill", node)

    def kill_nodes(self):
        for node in list(self._cpus):
            self.kill_node(node)

    def kill_head(self):
        self._ask("behead")

    def requested(self):
        """The resources that the autoscaler has been asked for."""
        return self._ask("requested")

    def close(self):
        if self._host.returncode is None:
            remove(self._host.pid, self.folder)
            self._host.communicate()

    @contextmanager
    def joined(self):
        """As a program that has called `ray.init` itself."""
        before = {name: os.environ.get(name) for name in self.variables}
        ray_driver.set_variables(self.variables)
        import ray

        constants = ray._private.ray_constants
        outward, constants.ENABLE_RAY_CLUSTER = constants.ENABLE_RAY_CLUSTER, False
        try:
            ray_internals.reload_credentials()
            with ray_driver.process_state_kept():
                ray.init(self.address, _node_ip_address=LOOPBACK, log_to_driver=False)
            yield ray
        finally:
            ray.shutdown()
            constants.ENABLE_RAY_CLUSTER = outward
            ray_driver.set_variables(before)
            ray_internals.reload_credentials()

    def _ask(self, *request):
        print(json.dumps(request), file=self._host.stdin, flush=True)
        return self._reply()

    def _reply(self):
        for line in self._host.stdout:
            if line.startswith("reply "):
                return json.loads(line[6:])
        raise RuntimeError("the cluster's host has ended")


def _host(folder, dashboard_port):
    from ray import cluster_utils

    Path(folder, "ray").mkdir()  # where Ray notes the address
    common = {"node_ip_address": LOOPBACK, "object_store_memory": 100_000_000}
    quick = {
        "health_check_initial_delay_ms": 0,
        "health_check_period_ms": 500,
        "health_check_failure_threshold": 3,
    }
    head = {"num_cpus": 0, "num_gpus": 0, "resources": {"TPU": 0}, "temp_dir": folder, "no_monitor": True}
    head |= {
        "include_dashboard": bool(dashboard_port),
        "include_log_monitor": False,
        "dashboard_port": dashboard_port,
        "dashboard_host": LOOPBACK,
    }
    cluster, nodes = cluster_utils.Cluster(True, head_node_args=common | head | {"_system_config": quick}), {}
    print("reply", json.dumps(cluster.address), flush=True)
    for line in sys.stdin:
        reply = None
        match json.loads(line):
            case ["add", cpus, gpus, agents, variables]:
                own = {"num_cpus": cpus, "num_gpus": gpus, "resources": {"TPU": 0}, "env_vars": variables}
                with nullcontext() if agents else _idle_agents():
                    node = cluster.add_node(**common, **own)
                nodes[reply := node.node_id] = node
            case ["kill", name]:
                cluster.remove_node(nodes.pop(name), allow_graceful=False)
            case ["behead"]:
                for kind in ("gcs_server", "raylet"):
                    cluster.head_node.all_processes[kind][0].process.kill()
            case ["requested"]:
                reply = _requested(cluster.head_node.get_gcs_client())
        print("reply", json.dumps(reply), flush=True)


def _idle_agents():
    """A node's two agents take most of its start. Their ports are noted as unused, as a minimal Ray does."""
    from ray._private import services
    from ray._raylet import persist_port

    start = services.start_ray_process

    def without_agents(command, *rest, **options):
        flags = dict(word.partition("=")[::2] for word in command)
        for service in ("metrics_agent", "metrics_export", "dashboard_agent_listen", "runtime_env_agent"):
            persist_port(flags["--session_dir"], flags["--node_id"], f"{service}_port", -1)
        idle = r"\1sh -c 'exec sleep 86400'"
        return start([re.sub(r"^(--\w+_agent_command=).*", idle, word) for word in command], *rest, **options)

    return patch.object(services, "start_ray_process", without_agents)


def _requested(head):
    """Ray's two autoscalers look for requests in different places."""
    from ray.autoscaler.v2.sdk import get_cluster_resource_state

    bundles = json.loads(head.internal_kv_get(b"autoscaler_resource_request", None) or "[]")
    for constraint in get_cluster_resource_state(head).cluster_resource_constraints:
        for each in constraint.resource_requests:
            bundles += [dict(each.request.resources_bundle)] * each.count
    return sum(map(Counter, bundles), Counter())


if __name__ == "__main__":
    try:
        _host(sys.argv[1], int(sys.argv[2]))
    finally:
        remove(os.getpid(), Path(sys.argv[1]))
