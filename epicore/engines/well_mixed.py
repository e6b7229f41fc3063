"""What the engines share in which everyone is alike and anyone may meet anyone."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from epicore.diseases.kinetics import Kinetics, check_rates, to_kinetics
from epicore.engines.engine import Engine, Settings
from epicore.engines.step_errors import Stepping, step_cautions
from epicore.inputs.corrections import Correction
from epicore.inputs.errors import CannotRun, within
from epicore.inputs.fields import Headcount
from epicore.inputs.files import Caution
from epicore.inputs.recipes import Arrays, Inputs, Recipe
from epicore.interventions.control.applying import controlled
from epicore.interventions.control.catalogue import AnyControl
from epicore.interventions.control.control import Control, PolicyRecipe, Problem
from epicore.interventions.control.policy import Policy
from epicore.populations.initial import refuse_names, starting_counts

if TYPE_CHECKING:
    from epicore.scenario import Scenario


class MixedSettings(Settings):
    population: Headcount
    """How many people there are."""


class ControlledSettings(Settings):
    control: AnyControl = None
    """Levers pulled through time, by a policy that is given or is found on the ODE."""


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
        if control := _control(scenario):
            with within("control"):
                self.utmost(scenario)  # refuses a lever that the disease lacks
                control.check(self.problem(scenario))

    def stepping(self, scenario: "Scenario") -> Stepping | None:
        """How it steps, if it has a `dt`."""
        return None

    def cautions(self, scenario: "Scenario") -> Iterator[Caution]:
        if stepping := self.stepping(scenario):
            settings, variants = scenario.settings, [self.uncontrolled(scenario)]
            variants += [self.utmost(scenario)] if _control(scenario) else []
            yield from step_cautions(stepping, variants, self.start(scenario), settings.dt, settings.horizon)

    def corrections(self, scenario: "Scenario") -> list[Correction]:
        kinetics, control = self.utmost(scenario), _control(scenario)
        ends = [Correction.RATES_AT_ZERO] * (kinetics.import_varies and not self.deterministic)
        return ends + (self.problem(scenario).corrections() if control and control.searches else [])

    def check_initial(self, scenario: "Scenario") -> None:
        refuse_names(
            scenario.settings.initial, (), "this engine has no nodes to name; give a count or a share"
        )
        self.start(scenario)

    def start(self, scenario: "Scenario") -> np.ndarray:
        """How many start in each compartment."""
        settings = scenario.settings
        return starting_counts(settings.initial, scenario.disease, settings.population, self.whole_people)

    def kinetics(self, scenario: "Scenario", inputs: Inputs, dt: float | None = None) -> Kinetics:
        """The one place from which these engines get their rates. One that goes in steps gives its `dt`."""
        kinetics = self.uncontrolled(scenario)
        if not _control(scenario):
            return kinetics
        return controlled(kinetics, Policy.from_arrays(inputs["policy"]), dt)

    def uncontrolled(self, scenario: "Scenario") -> Kinetics:
        return to_kinetics(scenario.disease, scenario.parameters)

    def utmost(self, scenario: "Scenario") -> Kinetics:
        """The highest rates that any policy could give, for checks made before one is found."""
        kinetics, control = self.uncontrolled(scenario), _control(scenario)
        if not control:
            return kinetics
        full = {str(lever): np.array([control.limit * (lever != "barrier")]) for lever in control.pulled()}
        return controlled(kinetics, Policy(np.array([0, scenario.settings.horizon]), full, control.efficacy))

    def problem(self, scenario: "Scenario") -> Problem:
        return Problem(self.uncontrolled(scenario), self.start(scenario), scenario.settings.horizon)

    def recipes(self, scenario: "Scenario") -> dict[str, Recipe]:
        control = _control(scenario)
        return {"policy": PolicyRecipe(control, self.problem(scenario))} if control else {}

    def costs(self, scenario: "Scenario", inputs: Inputs, infectious_time: np.ndarray) -> Arrays:
        """The outcomes that `control` adds. A policy is paid for in full, however soon the outbreak ends."""
        if not (control := _control(scenario)):
            return {}
        cost = Policy.from_arrays(inputs["policy"]).cost()
        objective = control.objective(infectious_time, cost)
        return {"control_cost": np.full(len(infectious_time), cost), "objective": objective}


def _control(scenario: "Scenario") -> Control | None:
    return getattr(scenario.settings, "control", None)
