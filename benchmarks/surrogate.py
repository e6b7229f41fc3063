"""The cost of a surrogate run against the population."""

from collections.abc import Iterator

from benchmarks.harness import Ratio, timed
from epicore.diseases.catalogue import to_disease
from epicore.engines.engine import Batch
from epicore.inputs.files import Files
from epicore.inputs.recipes import prepare_here
from epicore.scenario import resolve

PARAMS = {"beta": 3.5, "gamma": "1/3", "mu": "1/60", "initial": {"I": "1%"}, "horizon": 300}
RUNS = 5000


def _seconds(population: int) -> float:
    params = PARAMS | {"population": population, "training": {"population": 1000, "replicas": 200}}
    scenario = resolve(to_disease("sir"), "surrogate", params, 1, Files())
    batch = Batch(1, range(RUNS), inputs=prepare_here(scenario.recipes))
    return timed(lambda: scenario.run(batch)).seconds / RUNS


def run() -> Iterator[Ratio]:
    small, large = _seconds(10**3), _seconds(10**9)
    yield Ratio(
        "surrogate: time at N = 1e9 against 1e3", large / small, f"{large * 1e6:.0f} us a run", most=1.5
    )
