"""The trained surrogate, as a prepared input."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from epicore.diseases.kinetics import Kinetics
from epicore.engines.engine import Batch
from epicore.engines.individual.contacts import run_contacts
from epicore.engines.individual.engine import CrowdSettings
from epicore.engines.steps import step_count, time_after
from epicore.engines.surrogate.learning import autoregression, learn
from epicore.inputs.blocks import parse
from epicore.inputs.identity import stream_key
from epicore.inputs.recipes import Arrays, Inputs, Recipe, Spread

PIECES = 20
FEWEST_SURVIVORS = 20


@dataclass(frozen=True, eq=False)
class Training(Recipe):
    """Its arrays are in people, at the size of `start`."""

    kinetics: Kinetics
    start: np.ndarray
    dt: float
    horizon: float
    replicas: int
    seed: int

    kind = "surrogate"

    def identity(self) -> Any:
        moves = [list(move._replace(key=())) for move in self.kinetics.moves]
        disease = self.kinetics.disease
        return [disease, moves, self.start.tolist(), self.dt, self.horizon, self.replicas, self.seed]

    @property
    def times(self) -> np.ndarray:
        steps = np.arange(step_count(self.horizon, self.dt) + 1)
        return np.minimum(time_after(steps, self.dt), self.horizon)

    def prepare(self, inputs: Inputs, spread: Spread) -> Arrays:
        from epicore.engines.ode.solver import solve  # checking a study needs no scipy

        ode = solve(self.kinetics, self.start, self.horizon, self.times).counts
        edges = np.linspace(0, self.replicas, PIECES + 1).astype(int).tolist()
        pieces = spread(_sums, (self, ode), list(map(range, edges, edges[1:])), keep=True)
        sums = {name: sum(piece[name] for piece in pieces) for name in pieces[0]}
        return spread(_fit, (self, ode), [sums])[0]


def _sums(common: tuple[Training, np.ndarray], replicas: range) -> Arrays:
    """Sums of residuals and of their products, first over the runs that survive and then over all."""
    training, ode = common
    kinetics, start = training.kinetics, training.start
    initial = dict(zip(kinetics.disease.compartments[1:], start[1:].tolist(), strict=True))
    given = {"initial": initial, "population": start.sum(), "dt": training.dt, "horizon": training.horizon}
    batch = Batch(stream_key(training.seed, {"training": training.name}), replicas)
    outcomes, counts = run_contacts(kinetics, start, parse(CrowdSettings, given), batch, training.times)
    groups = np.stack([~outcomes.extinct, np.ones(len(replicas))])
    residuals, totals = counts - ode, np.column_stack([outcomes.infections, outcomes.counters]).astype(float)
    return {
        "runs": groups.sum(axis=1),
        "residuals": np.einsum("gr,rti->gti", groups, residuals),
        "products": np.einsum("gr,rti,rtj->gtij", groups, residuals, residuals),
        "lagged": np.einsum("gr,rti,rtj->gtij", groups, residuals[:, 1:], residuals[:, :-1]),
        "totals": groups @ totals,
        "squares": groups @ totals**2,
    }


def _fit(common: tuple[Training, np.ndarray], sums: Arrays) -> Arrays:
    training, ode = common
    group = int(sums["runs"][0] < FEWEST_SURVIVORS)
    means = {name: values[group] / sums["runs"][group] for name, values in sums.items()}
    # The largest compartment takes whoever is left, since that disturbs it least.
    free = np.delete(np.arange(ode.shape[1]), ode.sum(axis=0).argmax())
    mean, among = means["residuals"][:, free], (slice(None), free[:, None], free)
    covariance = means["products"][among] - mean[:, :, None] * mean[:, None, :]
    lagged = means["lagged"][among] - mean[1:, :, None] * mean[:-1, None, :]
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).clip(0))
    scale = np.maximum(np.median(sd, axis=0), 0.1 * sd.max(axis=0)).clip(0.1)
    shares = ode[:, free] / training.start.sum()
    (tried_mean, learnt_mean), (tried_sd, learnt_sd) = (
        learn(shares, mean, scale),
        learn(shares, sd, scale / 4),
    )
    memory, shock, first_shock = autoregression(covariance, lagged)
    report = {
        "compartment": np.array(training.kinetics.disease.compartments)[free],
        "training_population": np.full(len(free), int(training.start.sum())),
        "training_runs": np.full(len(free), int(sums["runs"][group])),
        "survivors": np.full(len(free), int(sums["runs"][0])),
        **_errors("mean", tried_mean - mean),
        **_errors("sd", tried_sd - sd),
    }
    return {
        "free": free,
        "mean": ode[:, free] + learnt_mean,
        "sd": learnt_sd,
        "memory": memory,
        "shock": shock,
        "first_shock": first_shock,
        "totals_mean": means["totals"],
        "totals_sd": np.sqrt((means["squares"] - means["totals"] ** 2).clip(0)),
        **{f"surrogate.{name}": column for name, column in report.items()},
    }


def _errors(name: str, misses: np.ndarray) -> Arrays:
    """Root mean squares over the steps that were learnt from, and over those held out."""
    parts = {"training": misses[1::2], "validation": misses[2::2]}
    return {f"{name}_{part}_error": np.sqrt((rows**2).mean(axis=0)) for part, rows in parts.items()}
