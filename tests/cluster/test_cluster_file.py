"""cluster.yaml as Ray reads it, with Ray's defaults merged in. Nothing here starts or contacts anything."""

import json
import re
import shlex
import tomllib
from importlib.metadata import version
from pathlib import Path

import jsonschema
import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
CHECKOUT = "/home/ubuntu/episweep"


def validated(without=None, **changes):
    from ray.autoscaler._private.util import prepare_config, validate_config

    written = yaml.safe_load((ROOT / "cluster.yaml").read_text()) | changes
    written.pop(without, None)
    config = prepare_config(written)
    validate_config(config)
    return config


def start_options(config, role):
    """What `ray start` makes of its words; it refuses a flag that it does not know."""
    from ray.scripts.scripts import start

    words = config[f"{role}_start_ray_commands"][-1].partition("ray start ")[2]
    return start.make_context("start", shlex.split(words)).params


@pytest.fixture(scope="module")
def config():
    return validated()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"max_wrokers": 3}, "max_wrokers"),
        ({"auth_mode": "on"}, "'on'"),
        ({"head_node_type": "x"}, "head_node"),
    ],
)
def test_the_validator_rejects_a_broken_file(change, cause):
    with pytest.raises((jsonschema.ValidationError, ValueError), match=cause):
        validated(**change)


def test_the_head_only_drives_and_is_not_spot(config):
    head = config["available_node_types"][config["head_node_type"]]
    assert head["resources"] == {"CPU": 0}
    assert start_options(config, "head")["num_cpus"] == 0
    assert "InstanceMarketOptions" not in head["node_config"]


@pytest.mark.parametrize(("name", "resource"), [("cpu", "CPU"), ("gpu", "GPU")])
def test_spot_workers_scale_from_zero(config, name, resource):
    group = config["available_node_types"][name]
    assert 0 == group["min_workers"] < group["max_workers"] <= config["max_workers"]
    assert group["resources"][resource] > 0
    assert group["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}
    assert "worker_setup_commands" not in group
    assert start_options(config, "head")["autoscaling_config"]


@pytest.mark.parametrize("role", ["head", "worker"])
def test_every_node_installs_the_checkout_and_the_pinned_ray(config, role):
    commands = "\n".join(config[f"{role}_setup_commands"])
    assert "--python 3.11" in commands
    (pin,) = re.findall(rf"pip install .*{CHECKOUT}.*ray\[default\]==([\d.]+)", commands)
    (ray,) = (each for each in map(Requirement, PROJECT["project"]["dependencies"]) if each.name == "ray")
    assert pin in ray.specifier and version("ray") in ray.specifier


def test_all_that_the_build_needs_is_synced(config):
    packages = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = ["pyproject.toml", "LICENSE", PROJECT["project"]["readme"], *packages]
    assert config["file_mounts"] == {f"{CHECKOUT}/{name}": name for name in needed}
    assert all((ROOT / name).exists() for name in needed)


def test_the_cluster_is_private_and_silent(config):
    assert config["auth_mode"] == "token"
    assert "RAY_AUTH_MODE" not in json.dumps(config)
    assert start_options(config, "head")["dashboard_host"] == "127.0.0.1"
    for role in ("head", "worker"):
        assert start_options(config, role)["disable_usage_stats"]
        assert "RAY_USAGE_STATS_ENABLED=0" in config[f"{role}_start_ray_commands"][-1]


@pytest.mark.parametrize(
    ("key", "default"), [("setup_commands", "ray-wheels/latest"), ("head_start_ray_commands", "0.0.0.0")]
)
def test_rays_unsafe_defaults_are_overridden(config, key, default):
    assert default in json.dumps(validated(without=key))
    assert default not in json.dumps(config)
