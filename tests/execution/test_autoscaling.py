"""What the autoscaler is asked for, and what a lost node costs."""

from concurrent.futures import Future
from pathlib import Path

import pytest
from support.studies import assert_same, launch, walkers_study

from sweeps.execution.backends.backend import NodeLost
from sweeps.execution.backends.local import LocalBackend
from sweeps.execution.backlog import Backlog
from sweeps.execution.clusters import autoscaling
from sweeps.execution.clusters.autoscaling import Limits, demand_of, read_limits
from sweeps.execution.gpus import Gpus
from sweeps.execution.work import Cost, perform
from sweeps.study.loading import load_study


@pytest.mark.parametrize(
    ("runs", "seconds", "device", "events", "preparing", "expected"),
    [
        (10, 1, "auto", False, (0, 0), (1, 0)),
        (7200, 1, "auto", False, (0, 0), (60, 2)),
        (7200, 1, "cpu", False, (0, 0), (60, 0)),
        (7200, 1, "auto", True, (0, 0), (60, 0)),  # no GPU records events
        (3, 1000, "cpu", False, (0, 0), (3, 0)),
        (10, 1, "auto", False, (40, 4000), (41, 1)),
        (10, 1, "gpu", False, (0, 0), (1, 1)),
    ],
)
def test_the_request_follows_the_work_left(runs, seconds, device, events, preparing, expected):
    study = load_study(walkers_study(record={"events": events}), [])
    backlog = Backlog({0: [range(runs + 1)]})
    backlog.release([0])
    backlog.settle(backlog.take(1, 1)[0], Cost(1, seconds))
    assert demand_of(study, backlog, preparing, Gpus(device, lambda: None, print)) == expected


def test_the_limits_are_those_of_the_clusters_file(monkeypatch, tmp_path):
    monkeypatch.setattr(autoscaling, "CONFIG", file := tmp_path / "config.yaml")
    assert read_limits() == Limits()
    for useless in ("{}", "[", "available_node_types: 3"):
        file.write_text(useless)
        assert read_limits() == Limits()
    file.write_text(
        "max_workers: 5\nhead_node_type: head\navailable_node_types:\n  head: {resources: {CPU: 2}}\n"
        "  cpu: {max_workers: 4, resources: {CPU: 32}}\n  gpu: {max_workers: 3, resources: {CPU: 4, GPU: 1}}\n"
    )
    assert read_limits() == (2 + 4 * 32 + 4, 3)
    monkeypatch.setattr(autoscaling, "CONFIG", Path(__file__).parents[2] / "cluster.yaml")
    assert read_limits().gpus > 0


@pytest.mark.usefixtures("no_figures")
def test_work_on_lost_nodes_is_neither_halved_nor_blamed(monkeypatch, tmp_path):
    clean, submit, seen = launch(walkers_study(), tmp_path / "clean"), LocalBackend.submit, []

    def losing(self, label, function, *arguments, **options):
        if function is perform:
            seen.append(arguments[0].slices)
            if len(seen) <= 40:
                (future := Future()).set_exception(NodeLost())
                return future
        return submit(self, label, function, *arguments, **options)

    monkeypatch.setattr(LocalBackend, "submit", losing)
    assert_same(launch(walkers_study(), tmp_path / "lossy", workers=1), clean)
    assert all(task in seen[:2] for task in seen[:42])
