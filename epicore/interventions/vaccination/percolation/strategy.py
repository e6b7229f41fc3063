"""The settings of `percolation`."""

from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import to_kinetics
from epicore.inputs.errors import InputError
from epicore.inputs.fields import Count, Whole
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.percolation.transmission import require_one_wave
from epicore.interventions.vaccination.strategy import Choice, Simulating
from epicore.populations.initial import starting_counts

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class Percolation(Simulating):
    """The nodes whose removal leaves the least to be infected, in samples of the edges that transmit."""

    chains: Count | None = None
    """Independent searches, of which the best is taken. By default, more on a small graph."""
    rounds: Whole | None = None
    """Attempts to improve, in each chain. By default, it depends on the size of the graph."""

    def objectives(self, premise: "Scenario") -> tuple[str, ...]:
        return ("infections", *premise.disease.counters)

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        super().check(premise, roster, eligible)
        kinetics = to_kinetics(premise.disease, premise.parameters)
        require_one_wave(kinetics)
        counts = starting_counts(premise.settings.initial, premise.disease, roster.size)
        if not counts[kinetics.spreading].any():
            raise InputError(
                "percolation needs a first case who can transmit: add one to initial", ("strategy",)
            )

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        from epicore.interventions.vaccination.percolation.problem import to_problem
        from epicore.interventions.vaccination.percolation.search import best_ranked, run_chain, to_search

        assert choice.outbreak and choice.update
        problem = to_problem(choice.outbreak, choice.update, self.objective, choice.eligible, choice.doses)
        search = to_search(problem, choice.key, self.chains, self.rounds)
        chains = spread(run_chain, search, range(search.chains), keep=True)
        return {"nodes": best_ranked(search, np.concatenate([chain["orders"] for chain in chains]))}
