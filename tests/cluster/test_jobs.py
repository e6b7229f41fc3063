"""A study submitted as `ray job submit` does it, and watched as the dashboard and Prometheus do."""

import json
import os
import re
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.ray_sandbox import Watched, wait_until
from support.studies import SWEEP, assert_same, launch, write_study

import sweeps

MODEL = """
import itertools, os, time

calls = itertools.count(1)

def simulate(params, rng):
    if next(calls) == 120:  # the last run waits for the test to read the metrics, which end with the launch
        while os.path.exists(os.environ.get("HOLD_FILE", "")):
            time.sleep(0.05)
    return {"cases": rng.binomial(params["size"], 0.3)}
"""
STUDY = {"model": "village.py:simulate", "seed": 5, "replicas": 40, "sweep": {"grid": {"size": [10, 20, 30]}}}


def get(cluster, url):
    request = urllib.request.Request(url, headers={"Authorization": f"Bearer {cluster.token}"})
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=30) as reply:
            return reply.read().decode()
    except (urllib.error.URLError, ConnectionError):
        return ""


def metrics(cluster):
    groups = json.loads(get(cluster, f"{cluster.dashboard}/api/prometheus/sd"))
    text = "".join(get(cluster, f"http://{target}/metrics") for each in groups for target in each["targets"])
    found = re.findall(r'^ray_episweep_(\w+)\{.*study="villages".*\} (\S+)$', text, re.MULTILINE)
    return {name: float(value) for name, value in found}


def await_metrics(cluster, client):
    def counting():
        assert client.process.poll() is None, client.stdout + client.stderr
        time.sleep(0.5)  # a scrape is dear
        seen.update(metrics(cluster))
        return seen.get("runs_done") and len(seen) >= 3

    seen = {}
    wait_until(counting)
    return seen


def submit(cluster, study, out):
    ray = Path(sys.executable).with_name("ray")
    command = [ray, "job", "submit", "--address", cluster.dashboard, "--working-dir", study.parent, "--"]
    variables = {name: value for name, value in (os.environ | cluster.variables).items() if value is not None}
    return Watched([*command, *SWEEP, "launch", study.name, "--out", out], env=variables)


@pytest.fixture(scope="module")
def job(cluster, tmp_path_factory):
    source, head = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("head")
    (source / "village.py").write_text(MODEL)
    study, out, hold = write_study(source / "villages.yaml", STUDY), head / "results", head / "hold"
    hold.touch()
    cluster.kill_nodes()
    cluster.add_node(agents=True, HOLD_FILE=str(hold))
    wait_until(lambda: get(cluster, f"{cluster.dashboard}/api/jobs/"))
    with submit(cluster, study, out) as client:
        during = await_metrics(cluster, client)
        hold.unlink()
        assert client.wait() == 0, client.stdout + client.stderr
    return SimpleNamespace(cluster=cluster, study=study, out=out, metrics=during)


@pytest.mark.usefixtures("no_figures")
def test_the_job_gives_the_table_of_a_local_run(job, tmp_path):
    jobs = json.loads(get(job.cluster, f"{job.cluster.dashboard}/api/jobs/"))
    (listed,) = (each for each in jobs if each["type"] == "SUBMISSION")
    assert listed["status"] == "SUCCEEDED"
    results = sweeps.load(job.out)
    assert results.manifest["launches"][-1]["backend"] == "ray"
    assert len(results.runs) == 120
    assert_same(results, launch(job.study, tmp_path / "local"))


def test_the_dashboard_lists_the_tasks_by_study_and_stage(job):
    def finished():
        tasks = json.loads(get(job.cluster, f"{job.cluster.dashboard}/api/v0/tasks?limit=10000"))["data"][
            "result"
        ]["result"]
        return {task["name"] for task in tasks if task["state"] == "FINISHED"}

    wait_until(lambda: any(name.startswith("villages:runs:") for name in finished()), seconds=30)


def test_the_metrics_endpoint_counts_the_runs_during_the_launch(job):
    assert set(job.metrics) == {"runs_done", "runs_failed", "runs_per_second"}
    assert 0 < job.metrics["runs_done"] < 120
    assert job.metrics["runs_failed"] == 0
