"""The last use of the cluster."""

import pytest
from support.gated import RUNS, Gated
from support.ray_sandbox import Watched
from support.studies import SWEEP, assert_same, last_launch, launch


@pytest.mark.usefixtures("no_figures", "credentials")
def test_a_lost_head_ends_the_launch_with_a_folder_that_resumes(cluster, tmp_path):
    gated = Gated(tmp_path)
    gated.allow(RUNS // 2)
    cluster.ensure_node()
    with Watched([*SWEEP, "launch", gated.study, "--out", gated.out, "--address", cluster.address]) as driver:
        gated.parts()
        cluster.kill_head()
        assert driver.wait() == 1, driver.stderr
        assert "has lost its head" in driver.stderr
        assert "Traceback" not in driver.stderr
    cluster.close()
    gated.allow(10 * RUNS)
    results = launch(gated.study, gated.out)
    assert_same(results, gated.clean)
    assert 0 < last_launch(results)[1] < RUNS
