"""What an engine is: settings, a check, and a function from a batch of replicas to tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from epicore.diseases.definition import Disease
from epicore.engines.recording import Record
from epicore.inputs.blocks import Block
from epicore.inputs.corrections import Correction
from epicore.inputs.fields import Positive
from epicore.inputs.files import Caution, Files
from epicore.inputs.recipes import Arrays, Inputs, Recipe
from epicore.populations.initial import Initial

if TYPE_CHECKING:
    from epicore.scenario import Scenario

Tables = dict[str, Arrays]
"""Columns by table. `runs` has a row a replica, and every table has the column `replica`, in order."""


@dataclass(frozen=True)
class Batch:
    key: int
    """With a replica's number, it decides all of that replica's random numbers."""
    replicas: range
    record: Record = field(default_factory=Record)
    inputs: Inputs = field(default_factory=dict)

    @property
    def numbers(self) -> np.ndarray:
        return np.arange(self.replicas.start, self.replicas.stop)


class Settings(Block):
    nameable: ClassVar[frozenset[str]] = frozenset()
    """The optional settings that an expression may name, which then have one value for the disease and the engine.

    A setting that is added later stays out of this, so that a disease which uses its name keeps its meaning.
    """

    initial: Initial
    """Per compartment a count or a share; everyone else starts in the first."""
    horizon: Positive
    """When a run is cut off."""


class Engine(ABC):
    name: ClassVar[str]
    revision: ClassVar[int] = 1
    """Raised whenever the output for a given stream changes."""
    settings: ClassVar[type[Settings]]
    deterministic: ClassVar[bool] = False
    adds: ClassVar[tuple[str, ...]] = ()
    """Outcomes of its own."""

    def settings_for(self, params: Any) -> type[Settings]:
        return self.settings

    def adapt(self, disease: Disease) -> Disease:
        """The disease as this engine reads it; an `InputError` says why if it cannot run it."""
        return disease

    @abstractmethod
    def check(self, scenario: "Scenario") -> None:
        """Raise an `InputError` for all that would make a run fail."""

    def cautions(self, scenario: "Scenario") -> Iterable[Caution]:
        """What may mislead in the results of a checked scenario."""
        return ()

    def corrections(self, scenario: "Scenario") -> Iterable[Correction]:
        """Those that change the rows of a checked scenario."""
        return ()

    def complete(
        self,
        scenario: "Scenario",
        params: Mapping[str, Any],
        resolve: Callable[..., "Scenario"],
        files: Files,
    ) -> "Scenario":
        """The checked scenario, with whatever rests on other scenarios, which `resolve` makes from params."""
        return scenario

    def records(self, scenario: "Scenario") -> set[str]:
        """The keys of `record` that it can fill."""
        return {"series"}

    def check_record(self, scenario: "Scenario", record: Record) -> None:  # noqa: B027
        """Raise an `InputError` for all that would fail, or never end, because of what is recorded."""

    def gpu_runs(self, scenario: "Scenario", record: Record) -> int:
        """About how many replicas fill a GPU; 0 if no twin can run this. `run` asks `using_gpu()` which to use."""
        return 0

    def rehearsal(self, scenario: "Scenario") -> Callable[[], Any] | None:
        """A tiny job that compiles the scenario's kernel, if its inputs can take long enough to hide that."""
        return None

    def outcomes(self, scenario: "Scenario") -> list[str]:
        """The columns that its runs give, besides `replica`."""
        disease, timed = scenario.disease, ["peak_time", "infectious_time"]
        finals = [f"final_{name}" for name in disease.reported]
        costs = ["control_cost", "objective"] if getattr(scenario.settings, "control", None) else []
        return [
            "duration",
            "extinct",
            "infections",
            "peak",
            *finals,
            *timed,
            *disease.counters,
            *costs,
            *self.adds,
        ]

    def recipes(self, scenario: "Scenario") -> dict[str, Recipe]:
        """The prepared inputs that it needs, besides the graph."""
        return {}

    @abstractmethod
    def run(self, scenario: "Scenario", batch: Batch) -> Tables:
        """A replica's rows depend on the batch's key and its own number, never on its batch-mates."""
