"""The strategies that score each node by simulated outbreaks in which nobody is vaccinated."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator

from epicore.inputs.errors import InputError, unknown
from epicore.inputs.fields import Count
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.strategy import Choice, Simulating
from epicore.interventions.vaccination.structure import Power
from epicore.networks.centralities import CENTRALITIES, DEFAULT_POWER, p_mean

if TYPE_CHECKING:
    from epicore.scenario import Scenario

_ARCS_A_PIECE, _MOST_PIECES = 2 * 10**6, 64


def _known_centrality(name: str) -> str:
    if name not in (valid := ("none", *CENTRALITIES)):
        raise InputError(unknown("centrality", name, valid))
    return name


class _Tracing(Simulating):
    runs: Count = 1000
    """How many outbreaks to simulate."""

    def objectives(self, premise: "Scenario") -> tuple[str, ...]:
        return ("infections", *premise.disease.counters)

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        super().check(premise, roster, eligible)
        counted: dict[tuple[str, str, bool], bool] = {}
        for item in premise.disease.transitions:
            counts = item.counts == self.objective
            for source, target in ((source, target) for source in item.sources for target in item.to):
                if counted.setdefault((source, target, bool(item.contact)), counts) != counts:
                    problem = f"{self.strategy} cannot tell apart the transitions from {source} to {target}"
                    raise InputError(
                        f"{problem}; lead the counted one to its own compartment", ("objective",)
                    )

    def _mean(self, measure: Any, choice: Choice, spread: Spread, *settings: Any) -> np.ndarray:
        """The pieces depend on the graph and the runs alone, so that sums round alike on any workers."""
        work = self.runs * (len(choice.graph.neighbours) + choice.graph.size)
        count = min(1 + work // _ARCS_A_PIECE, _MOST_PIECES, self.runs)
        pieces = [range(self.runs * n // count, self.runs * (n + 1) // count) for n in range(count)]
        return np.sum(spread(measure, (choice, self.objective, *settings), pieces), axis=0) / self.runs


class Weighted(_Tracing):
    """A centrality, times the node's probability of infection."""

    centrality: Annotated[str, AfterValidator(_known_centrality)] = "betweenness"
    """That of any strategy by structure, or none."""
    p: Power = DEFAULT_POWER
    """The power of `p_mean`."""

    def scores(self, choice: Choice, spread: Spread) -> np.ndarray:
        from epicore.interventions.vaccination.lineage import times_struck

        risk = self._mean(times_struck, choice, spread)
        if self.centrality == "p_mean":
            return risk * p_mean(choice.graph, spread, self.p)
        return (
            risk if self.centrality == "none" else risk * CENTRALITIES[self.centrality](choice.graph, spread)
        )

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        return {"nodes": choice.best(self.scores(choice, spread))}


class Tokens(_Tracing):
    """The nodes from which most infections descend."""

    inherit: Literal["union", "multiset", "one"] = "union"
    """From several who infect at once: each token once, every copy, or those of one of them at random."""

    def scores(self, choice: Choice, spread: Spread) -> np.ndarray:
        from epicore.interventions.vaccination.lineage import tokens_left

        tokens = self._mean(tokens_left, choice, spread, self.inherit)
        if not np.isfinite(tokens).all():
            raise InputError(
                "gives too many copies of a token to count; use union", ("vaccination", "inherit")
            )
        return tokens

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        # Copies can multiply beyond the range in which scores are compared.
        return {"nodes": choice.best(np.log1p(self.scores(choice, spread)))}
