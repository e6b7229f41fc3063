"""Joining a cluster that somebody else started, and saying within seconds why that cannot be done."""

import ipaddress
import os
import socket
from contextlib import ExitStack
from urllib.parse import urlsplit

from epicore.inputs.errors import InputError
from sweeps.execution.backends.backend import BackendLost
from sweeps.execution.clusters.ray_driver import (
    connect,
    import_quietly,
    interrupt_deferred,
    is_connected,
    process_state_kept,
    set_variables,
)
from sweeps.execution.clusters.ray_internals import local_cluster_address, own_node_ip, reload_credentials

ANSWER_SECONDS = 5
_VARIABLES = {
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",
    "RAY_task_events_shutdown_flush_timeout_ms": "1000",  # or disconnecting from a lost head takes 5 s
}
_ONE_TRY = {"RAY_py_gcs_connect_timeout_s": str(ANSWER_SECONDS)}


def chosen_address(given: str | None) -> str | None:
    """The cluster to connect to. None if none is named, or if the program is connected already."""
    if given is None and is_connected():
        return None
    address = (os.environ.get("RAY_ADDRESS") or "local") if given is None else given
    if address not in ("auto", "local") and not endpoint(address):
        raise InputError(
            f"{'RAY_ADDRESS' if given is None else '--address'} must be auto or the head's HOST:PORT, such as "
            f"10.0.0.5:6379, not {address!r}; from outside a cluster, use `ray job submit`"
        )
    if is_connected() and address != "auto" and not _same(address, current := head_address()):
        raise InputError(
            f"this program is connected to Ray at {current}, not {address}; leave the address out"
        )
    return None if address == "local" or is_connected() else address


def endpoint(address: str) -> tuple[str, int] | None:
    try:
        parts = urlsplit(f"//{address}")
        if parts.netloc == address and parts.hostname and parts.port and parts.hostname.encode("idna"):
            return parts.hostname, parts.port
    except ValueError:
        return None
    return None


def head_address() -> str:
    import ray

    return ray.get_runtime_context().gcs_address


def knock(address: str) -> OSError | None:
    """Why nothing answers there, if so. Ray itself would keep trying for minutes."""
    try:
        socket.create_connection(endpoint(address) or ("", 0), ANSWER_SECONDS).close()
    except OSError as error:
        return error
    return None


def _same(address: str, other: str) -> bool:
    """A head goes by several names."""
    return address.rpartition(":")[2] == other.rpartition(":")[2] and (
        _is_loopback(address) or _resolved(address) == _resolved(other)
    )


def _resolved(address: str) -> str:
    try:
        return socket.gethostbyname(address.rpartition(":")[0])
    except OSError:
        return address


def _is_loopback(address: str) -> bool:
    host, _ = endpoint(address) or ("", 0)
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Connection:
    """Closing it disconnects this process, and leaves the cluster running."""

    def __init__(self, address: str) -> None:
        self._undo = ExitStack()
        try:
            self._join(_found() if address == "auto" else address)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with interrupt_deferred():
            self._undo.close()

    def _join(self, address: str) -> None:
        if error := knock(address):
            raise BackendLost(
                f"cannot reach a Ray cluster at {address} ({error.strerror or error}); "
                "check the address, and that the cluster is up"
            )
        with interrupt_deferred():
            import_quietly(self._undo, _is_loopback(address))
            from ray.exceptions import AuthenticationError

            try:
                connect(self._undo, address, self._own_node(address), _VARIABLES)
            except AuthenticationError as error:
                raise BackendLost(
                    f"the Ray cluster at {address} wants its token, and ours is missing or wrong; "
                    "set RAY_AUTH_MODE=token, and RAY_AUTH_TOKEN to the cluster's token"
                ) from error
            except Exception as error:
                cause = " ".join(str(error).split())[:400].rstrip(".")
                raise BackendLost(f"cannot join the Ray cluster at {address}: {cause}") from error

    def _own_node(self, address: str) -> str:
        """The IP address of the cluster's node on this machine, without which Ray has no driver."""
        self._undo.callback(reload_credentials)
        with process_state_kept():
            set_variables(_ONE_TRY)
            reload_credentials()
            if found := own_node_ip(address, ANSWER_SECONDS):
                return found
        raise LookupError("this machine is not one of its nodes; launch on one, or through `ray job submit`")


def _found() -> str:
    with interrupt_deferred(), process_state_kept():
        if not endpoint(os.environ.get("RAY_ADDRESS", "")):
            set_variables({"RAY_ADDRESS": None})
        try:
            return local_cluster_address()
        except ConnectionError as error:
            raise BackendLost(
                "no Ray cluster runs on this machine; start one, or give its address"
            ) from error
