"""The backlog, driven by a simulated clock."""

import heapq
import math

from hypothesis import given
from hypothesis import strategies as st

from sweeps.execution.backlog import Backlog
from sweeps.execution.work import Cost
from sweeps.store.stock import merged

spans = st.builds(range, st.integers(0, 40), st.integers(0, 40))


@given(st.lists(spans))
def test_merging_keeps_the_numbers(ranges):
    assert [n for item in merged(ranges) for n in item] == sorted({n for item in ranges for n in item})


@given(st.lists(st.lists(spans, max_size=3), max_size=6), st.randoms(use_true_random=True))
def test_every_run_is_handed_out_once_however_tasks_come_back(points, random):
    missing = {position: merged(gaps) for position, gaps in enumerate(points)}
    backlog, running, done = Backlog(missing), [], []
    backlog.release(backlog.positions)
    while backlog.runs_left:
        running += backlog.take(random.random(), random.randint(1, 9))
        item = running.pop(random.randrange(len(running)))
        finished = item.replicas[: random.randint(0, len(item.replicas))]
        done += [(item.position, replica) for replica in finished]
        backlog.settle(item, Cost(len(finished), random.random()))
    assert sorted(done) == [(position, n) for position, gaps in missing.items() for gap in gaps for n in gap]
    assert not running
    assert (backlog.seconds_left() or 0) < 1e-6


def test_costs_that_differ_ten_thousandfold_leave_no_core_idle_and_are_foreseen():
    costs, cores = [1e-4 * 10 ** (position / 10) for position in range(41)], 8
    backlog, total = Backlog({position: [range(50)] for position in range(41)}), 50 * sum(costs)
    backlog.release(backlog.positions)
    busy, now, foreseen = [], 0.0, None
    while backlog.runs_left:
        while len(busy) < cores and (slices := backlog.take(0.1, math.ceil(backlog.runs_left / cores))):
            done = [
                min(len(item.replicas), math.ceil(min(item.seconds, 1) / costs[item.position]))
                for item in slices
            ]
            spent = [Cost(runs, runs * costs[item.position]) for item, runs in zip(slices, done, strict=True)]
            heapq.heappush(busy, (now + sum(cost.seconds for cost in spent), id(slices), slices, spent))
        now, _, slices, spent = heapq.heappop(busy)
        for item, cost in zip(slices, spent, strict=True):
            backlog.settle(item, cost)
        if backlog.all_tried and foreseen is None:
            foreseen = now + backlog.seconds_left() / cores
    assert now < 1.02 * total / cores
    assert abs(foreseen / now - 1) < 0.05
