"""The schemes `pairs`, `timers` and `contacts`, against naive versions, reference values and the ODE."""

import numpy as np
import pytest
from support import schemes
from support.schemes import ENDEMIC, counts_of, naive_counts
from support.statistics import assert_mean, assert_same_mean

from epicore import simulate
from epicore.inputs.errors import InputError

SCHEMES = ["pairs", "timers", "contacts"]
FADING = {"beta": 0.3, "gamma": 1 / 30, "mu": 1 / 600, "initial": {"I": "10%"}, "horizon": 1e5}
SIR = {"beta": 0.8, "gamma": 1 / 15, "mu": 0.005, "horizon": 20}
SIRC = {"beta": 150, "gamma": 365 / 6, "mu": 1 / 75, "alpha": 0.5, "delta": 1, "sigma": 0.078, "horizon": 0.1}


def run(model, scheme, params, replicas=1, every=None):
    record = {"series": {"every": every}} if every else None
    return simulate(model, "individual", params | {"scheme": scheme}, replicas=replicas, record=record)


def assert_same_course(counts, reference):
    for step in (1, 3, -1):
        for compartment in range(4):
            for power in (1, 2):
                assert_same_mean(*(sample[:, step, compartment] ** power for sample in (counts, reference)))


@pytest.mark.parametrize(("scheme", "first"), [("pairs", 3.3), ("timers", 1.9), ("contacts", 3.3)])
def test_matches_a_naive_version_as_the_contact_rate_falls(scheme, first):
    params = schemes.PARAMS | {"beta": f"{first} / (1 + t)"}
    counts = counts_of(run("sirc", scheme, params, 20_000, schemes.DT), "SIRC")
    naive = getattr(schemes, scheme), lambda time: first / (1 + time), 2000
    assert_same_course(counts, naive_counts(*naive))
    with pytest.raises(AssertionError):
        assert_same_course(counts, naive_counts(*naive, wrong=True))


def assert_published_residuals(scheme):
    tables = run("sir", scheme, ENDEMIC, 400 if scheme == "contacts" else 40, 1)
    ode = counts_of(simulate("sir", "ode", ENDEMIC, record={"series": {"every": 1}}), "SI")
    residuals = (counts_of(tables, "SI") - ode)[~tables["runs"].extinct.to_numpy(bool)]
    # The references are simulated too, and give no error. From 30 runs, that of each figure is 2% to 3%.
    assert residuals[..., 1].mean() == pytest.approx(-7.75, rel=0.04)
    assert residuals.std(axis=(0, 1)) == pytest.approx([19.6, 14.65], rel=0.04)


def test_contacts_has_the_published_residuals():
    assert_published_residuals("contacts")
    with pytest.raises(AssertionError):
        assert_published_residuals("pairs")


@pytest.mark.parametrize(
    ("population", "vaccination", "mean", "error"),
    [(100, 0, 272, 3), (300, 0, 1451, 27), (300, 0.005, 481, 7), (300, 0.1, 172.9, 0.7)],
)
def test_contacts_has_the_reference_times_to_eradication(population, vaccination, mean, error):
    params = FADING | {"population": population, "vaccination_rate": vaccination}
    assert_mean(run("sir", "contacts", params, 400)["runs"].duration, mean, error)
    with pytest.raises(AssertionError):
        assert_mean(run("sir", "contacts", params | {"gamma": 1 / 22}, 600)["runs"].duration, mean, error)


def distance(model, scheme, params, wrong=None):
    """The root mean square of run minus ODE, as a share of the population."""
    every, names = params["horizon"] / 10, model.upper()
    given = {name: value for name, value in params.items() if name != "dt"}
    ode = counts_of(simulate(model, "ode", given, record={"series": {"every": every}}), names)
    runs = counts_of(run(model, scheme, params | (wrong or {}), 3, every), names)
    return np.sqrt(((runs - ode) ** 2).mean()) / params["population"]


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("model", "rates", "dt"), [("sir", SIR, 1), ("sirc", SIRC, 0.005)])
def test_approaches_the_ode(scheme, model, rates, dt):
    def at(population, step, wrong=None):
        params = rates | {"initial": {"I": "5%"}, "population": population, "dt": step}
        return distance(model, scheme, params, wrong)

    finest = at(20_000, dt / 20)
    assert finest < 0.008
    assert at(200, dt / 20) > 3 * finest
    assert at(20_000, dt) > 2 * finest
    assert at(20_000, dt / 20, {"beta": 1.2 * rates["beta"]}) > 0.012


@pytest.mark.parametrize("scheme", SCHEMES)
def test_outcomes_are_those_of_the_series_when_the_outbreak_ends(scheme):
    params = {
        "beta": 1,
        "gamma": 0.8,
        "mu": 0.1,
        "population": 40,
        "initial": {"I": 3},
        "dt": 0.5,
        "horizon": 6.2,
    }
    tables = run("sir", scheme, params, 200, 0.5)
    runs, counts = tables["runs"], counts_of(tables, "SIR")
    infectious = counts[..., 1]
    assert 0.1 < runs.extinct.mean() < 0.9
    assert runs.equals(run("sir", scheme, params, 200)["runs"])
    end = np.where(runs.extinct, (infectious == 0).argmax(axis=1), -1)
    times = tables["series"].time.unique()
    assert (runs.duration == times[end]).all()
    assert (runs[["final_S", "final_I", "final_R"]] == counts[np.arange(200), end]).all(axis=None)
    assert (runs.peak == infectious.max(axis=1)).all()
    assert (runs.peak_time == times[infectious.argmax(axis=1)]).all()
    assert runs.infectious_time.to_numpy() == pytest.approx(infectious[:, :-1] @ np.diff(times))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_transmitter_and_branch_has_its_own_rate(scheme):
    disease = {
        "compartments": ["S", "A", "B", "R", "D"],
        "infected": ["A", "B"],
        "transitions": [
            {"from": "S", "to": "A", "rate": 0.5, "contact": "A"},
            {"from": "S", "to": "B", "rate": 1.5, "contact": ["A", "B"]},
            {"from": ["A", "B"], "to": {"R": 0.7, "D": 0.3}, "rate": 1, "counts": "ended"},
        ],
    }
    params = {"population": 10_000, "initial": {"A": "10%"}, "horizon": 3}
    runs, ode = (
        run(disease, scheme, params | {"dt": 0.01}, 8)["runs"],
        simulate(disease, "ode", params)["runs"],
    )
    assert (runs.ended == runs.final_R + runs.final_D).all()
    assert (runs.infections == 10_000 - runs.final_S).all()
    for name in ("final_S", "final_A", "final_B", "final_D"):
        assert_mean(runs[name], ode[name][0], 0.005 * ode[name][0])


@pytest.mark.parametrize(("scheme", "name"), [("pairs", "gamma"), ("timers", "beta"), ("contacts", "mu")])
def test_a_probability_above_one_is_refused_with_a_step_that_works(scheme, name):
    params = ENDEMIC | {"beta": 1, name: 4, "horizon": 5}
    with pytest.raises(InputError, match=r"params\.dt: .*use dt: 0\.2 "):
        run("sir", scheme, params)
    assert len(run("sir", scheme, params | {"dt": 0.2})["runs"]) == 1


def test_steps_that_would_never_end_are_refused():
    with pytest.raises(InputError, match="contacts in one step"):
        run("sir", "contacts", ENDEMIC | {"beta": 1e30})
    with pytest.raises(InputError, match="steps before the horizon"):
        run("sir", "pairs", ENDEMIC | {"dt": 1e-12})
