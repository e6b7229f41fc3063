"""What the engines share in which everyone is alike and anyone may meet anyone."""

from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import Kinetics, check_rates, to_kinetics
from epicore.engines.engine import Engine, Settings
from epicore.errors import CannotRun
from epicore.fields import Headcount
from epicore.initial import refuse_names, starting_counts
from epicore.recipes import Inputs

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class MixedSettings(Settings):
    population: Headcount
    """How many people there are."""


class WellMixed(Engine):
    whole_people = True

    def check(self, scenario: "Scenario") -> None:
        for name in scenario.parameters.varying:
            listed = ", ".join(scenario.parameters.varying)
            problem = (
                f"all of its people have the same rates, with no age bands; give one number for {listed}"
            )
            raise CannotRun(problem, (name,), ("network", "walkers"))
        self.check_initial(scenario)
        check_rates(scenario.disease, scenario.parameters, scenario.settings.horizon)

    def check_initial(self, scenario: "Scenario") -> None:
        refuse_names(
            scenario.settings.initial, (), "this engine has no nodes to name; give a count or a share"
        )
        self.start(scenario)

    def start(self, scenario: "Scenario") -> np.ndarray:
        """How many start in each compartment."""
        settings = scenario.settings
        return starting_counts(settings.initial, scenario.disease, settings.population, self.whole_people)

    def kinetics(self, scenario: "Scenario", inputs: Inputs) -> Kinetics:
        """The one place from which these engines get their rates."""
        return to_kinetics(scenario.disease, scenario.parameters)
