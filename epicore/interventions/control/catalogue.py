"""Every type of control, and the choice among them."""

from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from epicore.inputs.blocks import parse_variant
from epicore.interventions.control.best_pulses import BestPulses
from epicore.interventions.control.control import Control, NoControl
from epicore.interventions.control.optimal.optimal import Optimal
from epicore.interventions.control.pulses import Pulses

CONTROLS: dict[str, type[Control]] = {
    "none": NoControl,
    "pulses": Pulses,
    "best_pulses": BestPulses,
    "optimal": Optimal,
}


def _to_control(given: Any, info: ValidationInfo) -> Control | None:
    return None if given is None else parse_variant(CONTROLS, given, info)


AnyControl = Annotated[Control | None, PlainValidator(_to_control)]
