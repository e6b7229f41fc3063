"""Galvão Filho's pulses and optimal policies."""

from collections.abc import Iterator

from benchmarks.published.launches import Launches
from benchmarks.published.markdown import difference, table

# By lag: the start and the infectious time as published, and from an independent solution of the equations.
PULSES = {
    0: (19, 11463, 20, 11493),
    5: (15, 11927, 16, 11947),
    10: (12, 13038, 12, 13033),
    15: (9, 14170, 9, 14179),
    20: (6, 14983, 6, 15018),
}
SIR = {"gamma": "1/15", "mu": 0.005, "horizon": 100}
SIRC = {"beta": 150, "gamma": "365/6", "mu": "1/75", "alpha": 0.5, "delta": 1, "sigma": 0.078, "horizon": 1}
PROBLEMS = {
    "sir": SIR | {"beta": 0.8, "population": 8000, "control": {"type": "optimal"}},
    "sirc": SIRC | {"population": 1, "control": {"type": "optimal", "efficacy": 2, "limit": 0.9}},
}
OUTCOMES = ["objective", "control_cost", "infectious_time"]
OPTIMA = {
    "sir": [
        (["vaccination"], 1e-6, (120587, 0.01798, 102611)),
        (["vaccination"], 1e-4, (16052, 0.8863, 7189)),
        (["barrier"], 1e-4, (144078, 0.02034, 143875)),
        (["barrier"], 5e-4, (82933, 39.66, 3614)),
        (["barrier", "vaccination"], 1e-3, (4390, 2.136, 2255)),
    ],
    "sirc": [
        (["vaccination"], 100, (0.0133151, 0.02993, 0.013016)),
        (["treatment"], 100, (0.0144504, 0.01990, 0.014251)),
        (["treatment", "vaccination"], 100, (0.0131209, 0.04885, 0.012633)),
    ],
}


def pulses(launches: Launches) -> Iterator[str]:
    params = SIR | {"beta": "0.55 - 0.45 * cos(2 * pi * t / 100)", "population": 1000, "initial": {"I": 100}}
    params["control"] = {"type": "best_pulses", "lever": "barrier", "budget": 50}
    cases = [{"control.lag": lag, "control.count": 1} for lag in PULSES]
    cases.append({"control.lag": 0, "control.count": 2})
    found = launches.study("pulses", model="sir", engine="ode", params=params, sweep={"cases": cases})
    single, double = (part for _, part in found.tables["pulses"].groupby("control.count"))
    rows = [
        (
            lag,
            f"{ours.start:g}; {ours.infectious_time:,.0f}",
            f"{start}; {cost:,}",
            f"{exact_start}; {exact_cost:,}",
            difference(ours.infectious_time, cost, ".2%"),
        )
        for (lag, (start, cost, exact_start, exact_cost)), ours in zip(
            PULSES.items(), single.itertuples(), strict=True
        )
    ]
    yield """Galvão Filho's seasonal `sir`, as in the example `seasonal_pulses`: the best start of one barrier pulse
        of 50, and its `infectious_time`. These solve the ODE, so they have no sampling error."""
    yield table(["`lag`", "Ours", "Published", "Independent, exact", "Our time against published"], rows)
    starts = " and ".join(f"{start:g}" for start in double.start)
    yield f"""The population of 1,000, the 100 first cases and a lever that starts with no effect are inferred from the
        published costs. The two shortest lags have published starts one step before the exact ones.
        With no lag, our best two pulses of 25 start at {starts} and cost {double.infectious_time.iloc[0]:,.0f}.
        **The thesis's lower costs for two pulses do not reproduce.**"""


def optimal(launches: Launches) -> Iterator[str]:
    rows = []
    for model, optima in OPTIMA.items():
        cases = [{"control.levers": levers, "control.weight": weight} for levers, weight, _ in optima]
        params = PROBLEMS[model] | {"initial": {"I": "1%"}}
        found = launches.study(
            f"optimal_{model}", model=model, engine="ode", params=params, sweep={"cases": cases}
        )
        for (levers, weight, theirs), ours in zip(optima, found.runs[OUTCOMES].to_numpy(), strict=True):
            cells = [
                f"{a:,.6g}; {b:,.6g}; {difference(a, b, '.2%')}" for a, b in zip(ours, theirs, strict=True)
            ]
            rows.append((f"`{model}`", " and ".join(levers), f"{weight:g}", *cells))
    yield """The problems of the examples `optimal_sir` (8,000 people) and `optimal_sirc` (here a population of 1), on
        the ODE. Each cell gives ours, an independent optimum that is good to about 0.5%, and the difference."""
    yield table(["Disease", "Levers", "`weight`", *(f"`{name}`" for name in OUTCOMES)], rows)
    yield """**The published tables cannot be compared directly.** They appear to be sums over time steps: about 4 times
        these integrals for `sir`, and 500 times for `sirc`. Both populations are inferred."""
