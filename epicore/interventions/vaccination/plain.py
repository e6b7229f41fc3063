"""The strategies that need no measure of the graph."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np

from epicore.inputs.errors import InputError, within
from epicore.inputs.fields import Label, People
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.interventions.vaccination.strategy import Choice, Strategy

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class Nobody(Strategy):
    """No vaccination: the baseline."""

    doses: People | None = None  # type: ignore[assignment]
    """None is given. A swept number still makes a point, for the others to be compared with."""

    def count(self, size: int) -> int:
        return 0

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        return {"nodes": np.zeros(0, np.int64)}


class Given(Strategy):
    """The nodes that you list."""

    nodes: tuple[Label, ...]
    """In order of priority."""
    doses: People | None = None  # type: ignore[assignment]
    """How many of them, from the first; all by default."""

    def count(self, size: int) -> int:
        return len(self.nodes) if self.doses is None else self.doses.count(size)

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        with within("nodes"):
            members = roster.find(self.nodes)
            if len(set(self.nodes)) < len(self.nodes):
                twice = next(label for label in self.nodes if self.nodes.count(label) > 1)
                raise InputError(f"lists {twice!r} twice")
            for label in roster.names(members[~eligible[members]]).tolist():
                raise InputError(f"{label!r} is named under initial, and nobody can be both")
        if self.count(roster.size) > len(self.nodes):
            raise InputError(f"is more than the {len(self.nodes)} nodes that are listed", ("doses",))

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        return {"nodes": choice.graph.roster.find(self.nodes)[: choice.doses]}


class AtRandom(Strategy):
    """Nodes drawn uniformly, anew for each replica."""

    by_replica: ClassVar[bool] = True

    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        return {"nodes": choice.rng(0).permutation(np.flatnonzero(choice.eligible))[: choice.doses]}
