"""Alvarenga's individuals, the scheme `contacts`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.published.launches import Launches
from benchmarks.published.markdown import difference, interval, table

DURATIONS = {(100, 0): "272 ± 3", (300, 0): "1451 ± 27", (300, 0.005): "481 ± 7", (300, 0.1): "172.9 ± 0.7"}


def residuals(launches: Launches) -> Iterator[str]:
    params = {"scheme": "contacts", "beta": 3.5, "gamma": "1/3", "mu": "1/60", "population": 1000}
    results = launches.study(
        "residuals",
        model="sir",
        engine="individual",
        replicas=1000,
        params=params | {"initial": {"I": "1%"}, "horizon": 300},
        record={"series": {"every": 1}},
        analyses=[{"type": "residuals", "survivors": True}],
    )
    overall = results.tables["residuals"].query("time.isna()").set_index("compartment")
    infectious, series = overall.loc["I"], results.tables["series"]
    survivors = series[series.replica.isin(results.runs.replica[~results.runs.extinct])]
    centre = infectious["mean"]
    ours = interval(centre, infectious.low, infectious.high, ".2f")
    rows = [("Mean of I", ours, "−7.59", "−7.75", difference(centre, -7.59))]
    for name, published, independent in [("I", 14.81, 14.65), ("S", 20.4, 19.6)]:
        sd = overall.sd[name]
        ends = _sd_interval(survivors, results.tables["ode"], name)
        rows.append(
            (f"Sd of {name}", interval(sd, *ends, ".2f"), published, independent, difference(sd, published))
        )
    yield f"""Alvarenga's `sir`: 1,000 people, 1% infectious, `beta` 3.5, `gamma` 1/3, `mu` 1/60, `dt` 1 and
        horizon 300. A residual is a run minus the ODE, over all times, in the
        {infectious.runs:,} of 1,000 runs that survive."""
    yield table(["Residual", "Ours", "Published", "Independent", "Ours against published"], rows)
    yield """**Our standard deviations are a few percent below the published and the independent ones,** which lie
        outside our intervals and have no stated error. Over a few dozen runs, chance alone gives such differences.
        The thesis does not give the order of a step's stages in full, and
        [ours is inferred](engines.md#individual) from these same figures."""


def _sd_interval(series: pd.DataFrame, ode: pd.DataFrame, name: str) -> tuple[float, float]:
    """Resamples whole runs, since a run's times are not independent."""
    apart = series.pivot(index="replica", columns="time", values=name) - ode.set_index("time")[name]
    moments = (apart.mean(axis=1).to_numpy(float), (apart**2).mean(axis=1).to_numpy(float))
    return stats.bootstrap(
        moments,
        lambda first, second, axis: np.sqrt(second.mean(axis) - first.mean(axis) ** 2),
        paired=True,
        method="percentile",
        rng=np.random.default_rng(1),
    ).confidence_interval


def eradication(launches: Launches) -> Iterator[str]:
    params = {"scheme": "contacts", "beta": 0.3, "gamma": "1/30", "mu": "1/600", "initial": {"I": "10%"}}
    summary = launches.study(
        "eradication",
        model="sir",
        engine="individual",
        replicas=1000,
        params=params | {"horizon": 1e5},
        sweep={"cases": [{"population": people, "vaccination_rate": rate} for people, rate in DURATIONS]},
    ).summary
    rows = [
        (*case, interval(row.duration_mean, row.duration_low, row.duration_high, ".1f"), theirs)
        for (case, theirs), row in zip(DURATIONS.items(), summary.itertuples(), strict=True)
    ]
    yield """Mean `duration` under `contacts`, with `beta` 0.3, `gamma` 1/30, `mu` 1/600 and 10% infectious, in
        1,000 runs a row. The thesis plots percentiles, as the example `eradication_published` does."""
    yield table(["`population`", "`vaccination_rate`", "Ours", "Independent"], rows)
