"""The twin of `field` gives numba's rows."""

import numpy as np
import pytest
from support.field import field, kinetics_of

from epicore.diseases.catalogue import to_disease
from epicore.engines.individual import chances
from epicore.engines.individual.cuda import field as twin
from epicore.engines.individual.field_paths import to_paths
from epicore.engines.recording import Record
from epicore.inputs.files import Files
from epicore.kernels.cuda.device import on_gpu
from epicore.scenario import resolve
from epicore.selftest.jobs import tables_of

SIR = {"beta": 0.9, "gamma": 0.4, "mu": 0.05}
CROWD = SIR | {"population": 30, "initial": {"I": 5}, "horizon": 6}
STATES = list("SIABCD")
DENSE = {
    "compartments": STATES,
    "infected": ["I"],
    "transitions": [
        {"from": "S", "to": "I", "rate": 0.9, "contact": "I"},
        *(
            {
                "from": here,
                "to": {there: 0.2 for there in STATES if there != here},
                "rate": 0.5,
                "counts": "moves",
            }
            for here in STATES
        ),
        {"from": STATES, "to": dict.fromkeys("SABC", 0.25), "rate": 0.3, "kind": "death", "counts": "deaths"},
    ],
}


@pytest.fixture
def agree(device, monkeypatch):
    def check(job, *arguments, **options):
        launched, launch = [], twin.launch
        with on_gpu(False):
            expected = job(*arguments, **options)
        with on_gpu(), monkeypatch.context() as patch:
            patch.setattr(twin, "launch", lambda *given, **more: launched.append(launch(*given, **more)))
            np.testing.assert_equal(job(*arguments, **options), expected)
        assert launched
        return len(launched)

    return check


@pytest.mark.parametrize("people", [1, 31, 32, 33, 100, 256, 257, 3001])
def test_populations_of_any_size(agree, people):
    start = [people // 2, people - people // 2, 0]
    agree(field, kinetics_of("sir", **SIR), start, 1, 4, range(3, 5), [0, 0.5, 1, 3.5, 4], 2**63 + people)


def test_many_keys_and_replicas(agree):
    for key in range(10):
        agree(
            field, kinetics_of("seir", sigma=0.7, **SIR), [15, 2, 3, 0], 0.5, 3, range(key, key + 1), key=key
        )
    agree(field, kinetics_of("sir", **SIR), [6, 1, 0], 1, 5.5, range(131))


@pytest.mark.parametrize(
    ("gamma", "start", "horizon"),
    [(1, [9, 9, 0], 3), (0, [9, 9, 0], 3), (1, [9, 0, 0], 3), (1, [9, 9, 0], 0.5)],
)
@pytest.mark.parametrize("series", [False, True])
def test_certain_moves_no_moves_no_cases_and_no_steps(agree, gamma, start, horizon, series):
    agree(field, kinetics_of("sir", beta=0, gamma=gamma), start, 1, horizon, times=[0, horizon] * series)


def test_counters_and_more_paths_than_shared_memory_holds(agree):
    kinetics = kinetics_of(DENSE)
    assert to_paths(kinetics, 1, 1).first[-2] > 128
    agree(field, kinetics, [90, 60, 40, 40, 40, 40], 1, 4, range(2), range(5))


def test_varying_rates_across_spans_launches_and_pieces(agree, monkeypatch):
    monkeypatch.setattr(chances, "_CELLS", 15)
    monkeypatch.setattr(twin, "_PEOPLE_A_LAUNCH", 64)
    monkeypatch.setattr(twin, "in_batches", lambda count, _, work: [work(range(3)), work(range(3, count))])
    kinetics = kinetics_of("sir", **SIR | {"beta": "0.5 + 0.4 * cos(t)"})
    agree(field, kinetics, [20, 2, 0], 1, 14, range(4, 9), range(15))


def test_control(agree):
    pulses = {"type": "pulses", "lever": "treatment", "starts": [1, 4], "width": 0.5, "lag": 1}
    agree(tables_of, "sir", "individual", CROWD | {"dt": 0.5, "control": pulses}, 3, series=True)


def test_launches_cease_soon_after_the_last_outbreak(agree):
    assert agree(field, kinetics_of("sir", beta=0.1, gamma=0.9), [9, 1, 0], 1, 5000, range(2)) < 200


def test_an_outbreak_ends_once_imports_have_stopped(agree):
    transitions = [{"from": "S", "to": "I", "rate": "0.01 * (t < 3)"}, {"from": "I", "to": "S", "rate": 0.5}]
    model = {"compartments": ["S", "I"], "infected": "I", "transitions": transitions}
    params = {"population": 30, "initial": {"I": 0}, "horizon": 9}
    assert tables_of(model, "individual", params, 20)["runs"]["duration"].min() == 3
    agree(tables_of, model, "individual", params, 20)


def test_only_field_is_offered_to_a_gpu():
    def offered(scheme):
        params = CROWD | {"scheme": scheme, "mu": 0}
        return resolve(to_disease("sir"), "individual", params, 0, Files()).gpu_runs(Record())

    assert offered("field") > offered("pairs") == 0
