"""The settings of `gasir`. The defaults are the published ones."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from epicore.diseases.kinetics import to_kinetics
from epicore.engines.network.odds import MAX_STEPS, check_steps
from epicore.engines.network.outbreak import to_kinds
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import InputError
from epicore.inputs.fields import Amount, Count, People, Positive, Probability, Whole
from epicore.inputs.memory import require_memory
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.strategy import Choice, Simulating

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class Gasir(Simulating):
    """A genetic algorithm, in which an allocation's cost is the worst of a few short outbreaks."""

    population: Count = 200
    """Chromosomes in a generation."""
    generations: Whole = 200
    """After the first, which is random."""
    tournament: Count = 2
    """A parent is the best of so many, drawn at random."""
    crossover: Probability = 0.9
    """The chance that two parents exchange the genes between two points."""
    mutation: Probability = 0.05
    """The chance that a gene is drawn anew."""
    survival: Literal["positional", "generational", "elitist", "steady_state"] = "positional"
    """Whom the children replace."""
    elite: Count = 1
    """How many of the best stay, under `elitist`."""
    gap: Probability = 0.5
    """The children of a generation as a share of the population, under `steady_state`."""
    fitness_runs: Count = 10
    """A chromosome's cost is the worst of so many `async` runs."""
    fitness_horizon: Positive = 1.0
    """The length of those runs."""
    answer: Literal["frequency", "best"] = "frequency"
    """The nodes most frequent in the `top` of the last generation, or its best chromosome."""
    top: Probability = 0.1
    """The share of the last generation that is counted."""
    searches: Count | None = None
    """Independent GAs, whose counts are pooled: by default 100 if the origin is unknown, and otherwise 1."""
    origins: People = Amount(0.05, True)
    """The first cases that each search draws for itself, if the origin is unknown."""
    trial: Whole = 0
    """Another number gives an independent repeat."""

    @property
    def brood(self) -> int:
        """Children in a generation."""
        if self.survival == "steady_state":
            return max(1, round(self.gap * self.population))
        return self.population - self.elite * (self.survival == "elitist")

    def corrections(self) -> list[Correction]:
        return [Correction.STEADY_STATE] * (self.survival == "steady_state")

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        super().check(premise, roster, eligible)
        if self.brood < 1:
            raise InputError(f"must be less than the population of {self.population}", ("elite",))
        if self.fitness_horizon > MAX_STEPS:
            raise InputError(f"is over the limit of {MAX_STEPS:,} steps", ("fitness_horizon",))
        if not self.origins.value or not (self.origins.is_share or self.origins.value.is_integer()):
            raise InputError("must be a whole number above 0, or a share such as 5%", ("origins",))
        require_memory(
            16 * self.population * (self.count(roster.size) + 8), "the chromosomes", ("population",)
        )
        values, _ = to_kinds(premise.parameters.spread(roster))
        try:
            check_steps(to_kinetics(premise.disease, premise.parameters, values), self.fitness_horizon)
        except InputError as error:
            raise InputError(
                "gasir judges by `async` runs, in which a rate is a probability, and here some are not; "
                "give `assume` the rates for a shorter unit of time",
                ("strategy",),
            ) from error

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        from epicore.interventions.vaccination.gasir.evolution import allocate

        return allocate(self, choice, spread)
