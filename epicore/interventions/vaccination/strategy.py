"""What a strategy is: settings, and a function from a graph and a number of doses to ranked nodes."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from epicore.inputs.blocks import Block
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import InputError, shown, unknown
from epicore.inputs.fields import People
from epicore.inputs.files import Caution
from epicore.inputs.recipes import Arrays, Spread
from epicore.inputs.roster import Roster
from epicore.kernels.streams import ALLOCATION, generator
from epicore.networks.graph import Graph

if TYPE_CHECKING:
    from epicore.engines.network.outbreak import Outbreak
    from epicore.scenario import Scenario


@dataclass(frozen=True)
class Assumption:
    """Overrides of params. Once they are resolved, it counts by the params that they give."""

    overrides: Mapping[str, Any]
    resolved: Mapping[str, Any] | None = None

    def identity(self) -> Any:
        return self.resolved


def _to_assumption(given: Any) -> Assumption | None:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"must be a mapping of params to the values to assume, not {shown(given)}")
    return Assumption(given) if given else None


@dataclass(frozen=True, eq=False)
class Choice:
    """All that a strategy may know. Under `assume`, it is what is assumed."""

    graph: Graph
    """Never implicit."""
    doses: int
    """At least 1, and no more than are eligible."""
    eligible: np.ndarray
    """By node; false for those that `initial` names."""
    key: int
    """Of its random streams, none of which any evaluation uses. It is the same for any number of doses."""
    outbreak: "Outbreak | None"
    """With nobody vaccinated; given only to a `Simulating` strategy, like `update`."""
    update: str | None

    def rng(self, *path: int) -> np.random.Generator:
        return generator(self.key, ALLOCATION, *path)

    def best(self, scores: np.ndarray) -> np.ndarray:
        """The eligible nodes of highest score, ranked. Ties are broken at random, whatever the labels."""
        candidates = self.rng(0).permutation(np.flatnonzero(self.eligible))
        # Scores that differ by rounding alone are ties too, on any machine.
        level = np.asarray(scores, float)[candidates].astype(np.float32)
        return candidates[np.argsort(-level, kind="stable")[: self.doses]]


class Strategy(Block):
    selector = "strategy"
    revision: ClassVar[int] = 1
    """Raised whenever the nodes for a given choice change."""
    by_replica: ClassVar[bool] = False
    """Whether it chooses anew for each replica, on any graph."""

    strategy: str
    doses: People
    """A count, or a share of all nodes."""
    assume: Annotated[
        Assumption | None, PlainValidator(_to_assumption), WithJsonSchema({"type": "object"})
    ] = None
    """Overrides of params that hold only while choosing."""

    def count(self, size: int) -> int:
        return self.doses.count(size)

    def cautions(self, roster: Roster) -> Iterable[Caution]:
        """What may mislead in its choice among these nodes."""
        return ()

    def corrections(self) -> list[Correction]:
        """Those that change its nodes."""
        return []

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        """Raise an `InputError` for all that would make `choose` fail. `premise` is the scenario as assumed."""

    @abstractmethod
    def choose(self, choice: Choice, spread: Spread) -> Arrays:
        """`nodes`, ranked; other arrays named `table.column` become tables. Heavy work goes through `spread`."""


class Simulating(Strategy):
    """A strategy that depends on the disease and the first cases too."""

    objective: str = "infections"
    """What to lower: infections, secondary_cases, or one of the disease's counters."""

    def objectives(self, premise: "Scenario") -> tuple[str, ...]:
        return ("infections", "secondary_cases", *premise.disease.counters)

    def check(self, premise: "Scenario", roster: Roster, eligible: np.ndarray) -> None:
        if self.objective not in (valid := self.objectives(premise)):
            problem = unknown("objective", self.objective, valid)
            raise InputError(f"for {self.strategy} and this disease, {problem}", ("objective",))
